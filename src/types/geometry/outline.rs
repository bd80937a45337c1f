//! How close two moving rectangles come, for eight pairs at once.

use super::simd::{Points, Poses, Wide, all};
use super::vec2::Vec2;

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
    from: Wide,
    by: Wide,
    touch: Wide,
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
    pub fn span(&self, origin: Points, ahead: Points) -> (Wide, Wide) {
        let half_way = self.by.right_of(ahead) * 0.5;
        let middle = (self.from - origin).right_of(ahead) + half_way;

        let by_length = self.ahead.right_of(ahead).abs() * self.half.y;
        let by_width = self.ahead.dot(ahead).abs() * self.half.x;
        let reach = half_way.abs() + by_length + by_width;
        (middle - reach, middle + reach)
    }

    #[inline(always)]
    pub fn pass(&self, other: &Self) -> Pass {
        let (from, by) = (other.from - self.from, other.by - self.by);
        let along = |ahead, touch| Axis { from: from.dot(ahead), by: by.dot(ahead), touch };
        let across = |ahead, touch| Axis { from: from.right_of(ahead), by: by.right_of(ahead), touch };

        let cos = self.ahead.dot(other.ahead).abs();
        let sin = self.ahead.right_of(other.ahead).abs();
        let (a, b) = (self.half, other.half);
        let axes = [
            along(self.ahead, cos * b.y + sin * b.x + a.y),
            across(self.ahead, sin * b.y + cos * b.x + a.x),
            along(other.ahead, cos * a.y + sin * a.x + b.y),
            across(other.ahead, sin * a.y + cos * a.x + b.x),
        ];
        Pass { axes, halves: [a, b] }
    }

    /// In the first element: where the outlines meet after this share of the step, and whether side to side.
    pub fn meeting(&self, other: &Self, share: f32) -> (Vec2, bool) {
        let centre = |sweep: &Self| sweep.from.get(0) + sweep.by.get(0) * share;
        let nearest_on = |sweep: &Self, point: Vec2| {
            let (ahead, half) = (sweep.ahead.get(0), sweep.half);
            let seen = (point - centre(sweep)).seen_facing(ahead);
            let inside = Vec2::new(seen.x.clamp(-half.x, half.x), seen.y.clamp(-half.y, half.y));
            centre(sweep) + inside.turned(ahead)
        };

        // Going to and fro between the outlines soon ends where they are closest.
        let midway = centre(self).lerp(centre(other), 0.5);
        let point = (0..3).fold(midway, |point, _| nearest_on(other, nearest_on(self, point)));

        let apart = |axis: Axis| ((axis.from + axis.by * share).abs() - axis.touch).as_array()[0];
        let [lengthwise, sideways, ..] = self.pass(other).axes;
        (point, apart(sideways) > apart(lengthwise))
    }
}

impl Pass {
    /// How far one outline moves relative to the other.
    #[inline(always)]
    pub fn closing(&self) -> Wide {
        let [a, b, ..] = self.axes;
        (a.by * a.by + b.by * b.by).sqrt()
    }

    /// The least gap between the outlines during the step. If they overlap it is negative: how far one
    /// path would have to be moved to clear the other.
    #[inline(always)]
    pub fn gap(&self) -> Wide {
        let [a, b, c, d] = self.axes;
        let along = |axis: Axis| (axis.from + axis.by * 0.5).abs() - axis.by.abs() * 0.5 - axis.touch;
        let by_sides = along(a).fast_max(along(b)).fast_max(along(c).fast_max(along(d)));

        // A fifth axis, across the relative motion, covers the time between the step's ends.
        let [first, second] = self.halves;
        let reach =
            b.by.abs() * first.y + a.by.abs() * first.x + d.by.abs() * second.y + c.by.abs() * second.x;
        let off_course = (a.from * b.by - b.from * a.by).abs();
        let across = (off_course - reach - 1e-3) / (self.closing() + 1e-6);

        by_sides.fast_max(across)
    }

    /// The share of the step after which the outlines touch. For a near miss, after which they are closest.
    #[inline(always)]
    pub fn contact(&self, gap: Wide) -> Wide {
        let margin = gap.fast_max(Wide::ZERO) + 1e-3;
        let entry = |axis: Axis| (axis.from.abs() - axis.touch - margin) / (axis.by.abs() + 1e-6);

        let [a, b, c, d] = self.axes;
        let last_entry = entry(a).fast_max(entry(b)).fast_max(entry(c).fast_max(entry(d)));
        last_entry.fast_max(Wide::ZERO).fast_min(Wide::ONE)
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
