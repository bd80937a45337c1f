//! How close two moving rectangles come.

use super::grid::{greater, lesser};
use crate::model::Vec2;

/// A vehicle's outline during one step, in which it moves straight and does not turn.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    pub from: Vec2,
    pub by: Vec2,
    pub ahead: Vec2,
    /// Half the width (`x`) and half the length (`y`).
    pub half: Vec2,
}

/// The two outlines' relative place and motion along one axis, and how far apart they are when they touch.
#[derive(Clone, Copy)]
struct Axis {
    from: f32,
    by: f32,
    touch: f32,
}

impl Sweep {
    /// The four directions in which a side of one outline could separate the two.
    #[inline(always)]
    fn axes(&self, other: &Self) -> [Axis; 4] {
        let (from, by) = (other.from - self.from, other.by - self.by);
        let (cos, sin) = (self.ahead.dot(other.ahead).abs(), self.ahead.right().dot(other.ahead).abs());
        let axis = |direction: Vec2, touch| Axis { from: from.dot(direction), by: by.dot(direction), touch };
        let (a, b) = (self.half, other.half);
        [
            axis(self.ahead, a.y + b.y * cos + b.x * sin),
            axis(self.ahead.right(), a.x + b.y * sin + b.x * cos),
            axis(other.ahead, b.y + a.y * cos + a.x * sin),
            axis(other.ahead.right(), b.x + a.y * sin + a.x * cos),
        ]
    }

    /// The least gap between the outlines during the step. If they overlap it is negative: how far one
    /// path would have to be moved to clear the other. No branch, so that callers' loops vectorise.
    #[inline(always)]
    pub fn gap(&self, other: &Self) -> f32 {
        let [a, b, c, d] = self.axes(other);
        let along = |axis: Axis| (axis.from + axis.by / 2.0).abs() - axis.by.abs() / 2.0 - axis.touch;
        // A fifth axis, across the relative motion, covers the time between the step's ends.
        let across = (a.from * b.by - b.from * a.by).abs()
            - (self.half.y * b.by.abs() + self.half.x * a.by.abs())
            - (other.half.y * d.by.abs() + other.half.x * c.by.abs());
        let across = (across - 1e-3) / ((a.by * a.by + b.by * b.by).sqrt() + 1e-6);
        greater(greater(greater(along(a), along(b)), greater(along(c), along(d))), across)
    }

    /// The share of the step after which the outlines touch. For a near miss, after which they are closest.
    pub fn contact(&self, other: &Self) -> f32 {
        let slack = greater(self.gap(other), 0.0);
        let entry = |axis: Axis| {
            let outside = axis.from.abs() - axis.touch - slack;
            if outside > 0.0 { outside / greater(axis.by.abs(), 1e-6) } else { 0.0 }
        };
        lesser(self.axes(other).into_iter().map(entry).fold(0.0, greater), 1.0)
    }

    /// Where the outlines meet after this share of the step, and whether they do so side to side.
    pub fn meeting(&self, other: &Self, share: f32) -> (Vec2, bool) {
        let nearest = |sweep: &Self, point: Vec2| {
            let centre = sweep.from + sweep.by * share;
            let seen = (point - centre).seen_facing(sweep.ahead);
            let (x, y) = (sweep.half.x, sweep.half.y);
            centre + Vec2::new(seen.x.clamp(-x, x), seen.y.clamp(-y, y)).turned(sweep.ahead)
        };
        let midway = (self.from + self.by * share).lerp(other.from + other.by * share, 0.5);
        let point = (0..3).fold(midway, |point, _| nearest(other, nearest(self, point)));
        let [lengthwise, sideways, ..] =
            self.axes(other).map(|axis| (axis.from + axis.by * share).abs() - axis.touch);
        (point, sideways > lengthwise)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn car(from: (f32, f32), heading_deg: f32, distance: f32) -> Sweep {
        let ahead = Vec2::from_heading(heading_deg.to_radians());
        Sweep { from: Vec2::new(from.0, from.1), by: ahead * distance, ahead, half: Vec2::new(0.9, 2.25) }
    }

    #[test]
    fn a_fast_crossing_between_two_samples_is_seen() {
        let (a, b) = (car((0.0, -10.0), 0.0, 20.0), car((-10.0, 0.0), 90.0, 20.0));
        assert!(a.gap(&b) < -2.0);
        assert!((a.contact(&b) - (10.0 - 3.15) / 20.0).abs() < 1e-3);
        assert!((a.meeting(&b, a.contact(&b)).0 - Vec2::new(-0.9, -0.9)).length() < 0.01);
    }

    #[test]
    fn cars_in_opposite_lanes_keep_the_gap_between_their_sides() {
        assert!((car((0.0, -10.0), 0.0, 20.0).gap(&car((-3.5, 10.0), 180.0, 20.0)) - 1.7).abs() < 1e-3);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn a_sweep_overlaps_if_and_only_if_one_of_its_instants_does(
            x in -12f32..12.0, y in -12f32..12.0, heading in 0f32..360.0, first in 0f32..10.0, second in 0f32..10.0,
        ) {
            let (a, b) = (car((0.0, 0.0), 20.0, first), car((x, y), heading, second));
            let at = |sweep: Sweep, share| Sweep { from: sweep.from + sweep.by * share, by: Vec2::default(), ..sweep };
            let least = (0..=400).map(|k| k as f32 / 400.0).map(|k| at(a, k).gap(&at(b, k))).fold(f32::MAX, f32::min);
            prop_assert!(least.abs() < 0.05 || (least < 0.0) == (a.gap(&b) < 0.0));
        }
    }
}
