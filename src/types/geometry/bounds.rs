//! Axis-aligned boxes.

use super::vec2::Vec2;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Vec2,
    pub high: Vec2,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: Vec2::new(f32::MAX, f32::MAX), high: Vec2::new(f32::MIN, f32::MIN) };

    pub fn at(point: Vec2) -> Self {
        Self { low: point, high: point }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: Vec2::new(lesser(self.low.x, other.low.x), lesser(self.low.y, other.low.y)),
            high: Vec2::new(greater(self.high.x, other.high.x), greater(self.high.y, other.high.y)),
        }
    }

    pub fn grown(self, margin: f32) -> Self {
        let margin = Vec2::new(margin, margin);
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (self.low.x <= other.high.x)
            & (other.low.x <= self.high.x)
            & (self.low.y <= other.high.y)
            & (other.low.y <= self.high.y)
    }
}

/// `f32::min` without its care for NaN, which costs three instructions in four.
pub fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// See [`lesser`].
pub fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
