//! Eight numbers or points side by side, which the processor works on at once.

use std::ops::{Add, Mul, Sub};

use super::grid::Bounds;
use crate::model::Vec2;

pub type Lanes = wide::f32x8;
pub const LANES: usize = 8;

#[inline(always)]
pub fn all(value: f32) -> Lanes {
    Lanes::splat(value)
}

#[inline(always)]
pub fn logistic(x: Lanes) -> Lanes {
    1.0 / (1.0 + (-x).fast_max(all(-20.0)).fast_min(all(20.0)).exp())
}

/// From 0 at `from` to 1 at `to`.
#[inline(always)]
pub fn ramp(value: Lanes, from: f32, to: f32) -> Lanes {
    ((value - from) * (1.0 / (to - from))).fast_max(Lanes::ZERO).fast_min(Lanes::ONE)
}

/// A [`Vec2`] in each lane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Points {
    pub x: Lanes,
    pub y: Lanes,
}

impl Points {
    #[inline(always)]
    pub fn all(point: Vec2) -> Self {
        Self { x: all(point.x), y: all(point.y) }
    }

    /// The point for each lane's number.
    #[inline(always)]
    pub fn from_fn(numbers: Lanes, point: impl Fn(f32) -> Vec2) -> Self {
        let mut points = Self::default();
        for (lane, &number) in numbers.as_array().iter().enumerate() {
            Vec2 { x: points.x.as_mut_array()[lane], y: points.y.as_mut_array()[lane] } = point(number);
        }
        points
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vec2 {
        Vec2::new(self.x.as_array()[lane], self.y.as_array()[lane])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes {
        self.x * other.x + self.y * other.y
    }

    /// The part of this that points to the right of `ahead`.
    #[inline(always)]
    pub fn right_of(self, ahead: Self) -> Lanes {
        self.x * ahead.y - self.y * ahead.x
    }

    /// Turned clockwise by an angle below one radian.
    #[inline(always)]
    pub fn turned(self, angle: Lanes) -> Self {
        let square = angle * angle;
        let (sin, cos) = (angle - angle * square * (1.0 / 6.0), 1.0 - square * (0.5 - square * (1.0 / 24.0)));
        Self { x: self.x * cos + self.y * sin, y: self.y * cos - self.x * sin }
    }

    #[inline(always)]
    pub fn lerp(self, other: Self, share: Lanes) -> Self {
        self + (other - self) * share
    }

    /// This where `mask` is set, and `other` elsewhere.
    #[inline(always)]
    pub fn or(self, mask: Lanes, other: Self) -> Self {
        Self { x: mask.select(self.x, other.x), y: mask.select(self.y, other.y) }
    }

    /// A box around all lanes, each grown by `reach`.
    #[inline(always)]
    pub fn bounds(self, reach: Self) -> Bounds {
        let (low, high) = (self - reach, self + reach);
        Bounds {
            low: Vec2::new(low.x.fast_reduce_min(), low.y.fast_reduce_min()),
            high: Vec2::new(high.x.fast_reduce_max(), high.y.fast_reduce_max()),
        }
    }
}

impl Add for Points {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Points {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<Lanes> for Points {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Lanes) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

/// A [`Bounds`] in each lane.
#[derive(Clone, Copy, Debug)]
pub struct Boxes {
    pub low: Points,
    pub high: Points,
}

impl Boxes {
    pub const EMPTY: Self = Self {
        low: Points { x: Lanes::from_array([f32::MAX; LANES]), y: Lanes::from_array([f32::MAX; LANES]) },
        high: Points { x: Lanes::from_array([f32::MIN; LANES]), y: Lanes::from_array([f32::MIN; LANES]) },
    };

    #[inline(always)]
    pub fn set(&mut self, lane: usize, Bounds { low, high }: Bounds) {
        (self.low.x.as_mut_array()[lane], self.low.y.as_mut_array()[lane]) = (low.x, low.y);
        (self.high.x.as_mut_array()[lane], self.high.y.as_mut_array()[lane]) = (high.x, high.y);
    }

    /// A bit for each lane in which the two overlap.
    #[inline(always)]
    pub fn overlap(&self, other: &Self) -> u32 {
        let (over, under) = (self.low - other.high, other.low - self.high);
        over.x.fast_max(over.y).fast_max(under.x.fast_max(under.y)).simd_le(Lanes::ZERO).to_bitmask()
    }
}

/// A place and a facing in each lane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Poses {
    pub place: Points,
    pub ahead: Points,
}

impl Poses {
    #[inline(always)]
    pub fn all(place: Vec2, ahead: Vec2) -> Self {
        Self { place: Points::all(place), ahead: Points::all(ahead) }
    }

    /// One lane's pose, in every lane.
    #[inline(always)]
    pub fn only(&self, lane: usize) -> Self {
        Self::all(self.place.lane(lane), self.ahead.lane(lane))
    }
}
