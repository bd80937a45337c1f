//! Two road users, and how their outlines lie to each other.

use super::path::{Path, State};
use crate::types::Vec2;

#[derive(Clone, Copy)]
pub struct Pair<'a>(pub [&'a Path; 2]);

/// The moment at which a measure was least.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// The measure, in seconds.
    pub value_s: f32,
    pub tick: i64,
    pub place: Vec2,
    /// Of the angle between their courses there.
    pub cosine: f32,
    pub speeds: [f32; 2],
}

impl Pair<'_> {
    /// One standard deviation of the distance between them.
    pub fn error_m(&self) -> f32 {
        self.0[0].latest.error_m.hypot(self.0[1].latest.error_m)
    }

    /// With their centres farther apart than this, they cannot touch.
    pub fn reach_m(&self) -> f32 {
        self.0.iter().map(|path| path.latest.half.length()).sum()
    }

    /// The widest gap between the outlines along any of their sides. Negative if they overlap.
    pub fn gap_m(&self, a: &State, b: &State) -> f32 {
        let ([first, second], apart) = (self.0.map(|path| path.latest.half), b.place - a.place);
        let extent = |half: Vec2, ahead: Vec2, axis: Vec2| {
            half.y * ahead.dot(axis).abs() + half.x * ahead.right().dot(axis).abs()
        };
        let along =
            |axis: Vec2| apart.dot(axis).abs() - extent(first, a.ahead, axis) - extent(second, b.ahead, axis);
        [a.ahead, a.ahead.right(), b.ahead, b.ahead.right()].map(along).into_iter().fold(f32::MIN, f32::max)
    }

    /// `a` and `b` are the two as they touch.
    pub fn moment(&self, value_s: f32, tick: i64, [a, b]: [&State; 2]) -> Moment {
        // The point of each outline that is nearest to the other's centre.
        let nearest = |own: &State, half: Vec2, other: &State| {
            let way = (other.place - own.place).seen_facing(own.ahead);
            own.place
                + Vec2::new(way.x.clamp(-half.x, half.x), way.y.clamp(-half.y, half.y)).turned(own.ahead)
        };
        let place = nearest(a, self.0[0].latest.half, b).lerp(nearest(b, self.0[1].latest.half, a), 0.5);
        Moment {
            value_s,
            tick,
            place,
            cosine: a.course().dot(b.course()),
            speeds: [a.speed.abs(), b.speed.abs()],
        }
    }
}
