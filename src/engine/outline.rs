//! How close two moving rectangles come, for eight pairs at once.

use super::lanes::{Lanes, Points, Poses, all};
use crate::model::Vec2;

/// A vehicle's outline during one step, in which it moves straight and does not turn.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sweep {
    pub from: Points,
    pub by: Points,
    pub ahead: Points,
    /// Half the width (`x`) and half the length (`y`).
    pub half: Vec2,
}

/// Two outlines' relative place and motion along one axis, and how far apart they are when they touch.
#[derive(Clone, Copy)]
struct Axis {
    from: Lanes,
    by: Lanes,
    touch: Lanes,
}

/// Two sweeps, seen along the four directions in which a side of one could separate them.
pub struct Pass {
    axes: [Axis; 4],
    halves: [Vec2; 2],
}

impl Sweep {
    #[inline(always)]
    pub fn between(start: &Poses, end: &Poses, half: Vec2) -> Self {
        Self {
            from: start.place,
            by: end.place - start.place,
            ahead: (start.ahead + end.ahead) * all(0.5),
            half,
        }
    }

    /// The least and the greatest distance to the right of a line.
    #[inline(always)]
    pub fn span(&self, origin: Points, ahead: Points) -> (Lanes, Lanes) {
        let (from, by) = ((self.from - origin).right_of(ahead), self.by.right_of(ahead) * 0.5);
        let reach = by.abs()
            + self.ahead.right_of(ahead).abs() * self.half.y
            + self.ahead.dot(ahead).abs() * self.half.x;
        (from + by - reach, from + by + reach)
    }

    #[inline(always)]
    pub fn pass(&self, other: &Self) -> Pass {
        let (from, by) = (other.from - self.from, other.by - self.by);
        let (cos, sin) = (self.ahead.dot(other.ahead).abs(), self.ahead.right_of(other.ahead).abs());
        let along = |ahead, touch| Axis { from: from.dot(ahead), by: by.dot(ahead), touch };
        let across = |ahead, touch| Axis { from: from.right_of(ahead), by: by.right_of(ahead), touch };
        let (a, b) = (self.half, other.half);
        let axes = [
            along(self.ahead, cos * b.y + sin * b.x + a.y),
            across(self.ahead, sin * b.y + cos * b.x + a.x),
            along(other.ahead, cos * a.y + sin * a.x + b.y),
            across(other.ahead, sin * a.y + cos * a.x + b.x),
        ];
        Pass { axes, halves: [a, b] }
    }

    /// In the first lane: where the outlines meet after this share of the step, and whether side to side.
    pub fn meeting(&self, other: &Self, share: f32) -> (Vec2, bool) {
        let centre = |sweep: &Self| sweep.from.lane(0) + sweep.by.lane(0) * share;
        let nearest = |sweep: &Self, point: Vec2| {
            let (ahead, Vec2 { x, y }) = (sweep.ahead.lane(0), sweep.half);
            let seen = (point - centre(sweep)).seen_facing(ahead);
            centre(sweep) + Vec2::new(seen.x.clamp(-x, x), seen.y.clamp(-y, y)).turned(ahead)
        };
        let point = (0..3)
            .fold(centre(self).lerp(centre(other), 0.5), |point, _| nearest(other, nearest(self, point)));
        let apart = |axis: Axis| ((axis.from + axis.by * share).abs() - axis.touch).as_array()[0];
        let [lengthwise, sideways, ..] = self.pass(other).axes;
        (point, apart(sideways) > apart(lengthwise))
    }
}

impl Pass {
    /// How far one outline moves relative to the other.
    #[inline(always)]
    pub fn closing(&self) -> Lanes {
        let [a, b, ..] = self.axes;
        (a.by * a.by + b.by * b.by).sqrt()
    }

    /// The least gap between the outlines during the step. If they overlap it is negative: how far one
    /// path would have to be moved to clear the other.
    #[inline(always)]
    pub fn gap(&self) -> Lanes {
        let ([a, b, c, d], [first, second]) = (self.axes, self.halves);
        let along = |axis: Axis| (axis.from + axis.by * 0.5).abs() - axis.by.abs() * 0.5 - axis.touch;
        // A fifth axis, across the relative motion, covers the time between the step's ends.
        let reach =
            b.by.abs() * first.y + a.by.abs() * first.x + d.by.abs() * second.y + c.by.abs() * second.x;
        let across = ((a.from * b.by - b.from * a.by).abs() - reach - 1e-3) / (self.closing() + 1e-6);
        along(a).fast_max(along(b)).fast_max(along(c).fast_max(along(d))).fast_max(across)
    }

    /// The share of the step after which the outlines touch. For a near miss, after which they are closest.
    #[inline(always)]
    pub fn contact(&self, gap: Lanes) -> Lanes {
        let ([a, b, c, d], slack) = (self.axes, gap.fast_max(Lanes::ZERO) + 1e-3);
        let entry = |axis: Axis| (axis.from.abs() - axis.touch - slack) / (axis.by.abs() + 1e-6);
        entry(a)
            .fast_max(entry(b))
            .fast_max(entry(c).fast_max(entry(d)))
            .fast_max(Lanes::ZERO)
            .fast_min(Lanes::ONE)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn car(from: (f32, f32), heading_deg: f32, distance: f32) -> Sweep {
        let (from, ahead) = (Vec2::new(from.0, from.1), Vec2::from_heading(heading_deg.to_radians()));
        Sweep::between(
            &Poses::all(from, ahead),
            &Poses::all(from + ahead * distance, ahead),
            Vec2::new(0.9, 2.25),
        )
    }

    fn gap(a: &Sweep, b: &Sweep) -> f32 {
        a.pass(b).gap().as_array()[0]
    }

    #[test]
    fn a_fast_crossing_between_two_samples_is_seen() {
        let (a, b) = (car((0.0, -10.0), 0.0, 20.0), car((-10.0, 0.0), 90.0, 20.0));
        let share = a.pass(&b).contact(a.pass(&b).gap()).as_array()[0];
        assert!(gap(&a, &b) < -2.0);
        assert!((share - (10.0 - 3.15) / 20.0).abs() < 1e-3);
        assert!((a.meeting(&b, share).0 - Vec2::new(-0.9, -0.9)).length() < 0.01);
    }

    #[test]
    fn cars_in_opposite_lanes_keep_the_gap_between_their_sides() {
        assert!((gap(&car((0.0, -10.0), 0.0, 20.0), &car((-3.5, 10.0), 180.0, 20.0)) - 1.7).abs() < 1e-3);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn a_sweep_overlaps_if_and_only_if_one_of_its_instants_does(
            x in -12f32..12.0, y in -12f32..12.0, heading in 0f32..360.0, first in 0f32..10.0, second in 0f32..10.0,
        ) {
            let (a, b) = (car((0.0, 0.0), 20.0, first), car((x, y), heading, second));
            let at = |sweep: Sweep, share| Sweep { from: sweep.from + sweep.by * all(share), by: Points::default(), ..sweep };
            let least = (0..=400).map(|k| k as f32 / 400.0).map(|k| gap(&at(a, k), &at(b, k))).fold(f32::MAX, f32::min);
            prop_assert!(least.abs() < 0.05 || (least < 0.0) == (gap(&a, &b) < 0.0));
        }
    }
}
