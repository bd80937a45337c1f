//! Points and directions on the local plane.

use std::f32::consts::{PI, TAU};
use std::ops::{Add, AddAssign, Mul, Sub};

/// Metres east (`x`) and north (`y`) of the node.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vec2 {
    pub x: f32,
    pub y: f32,
}

impl Vec2 {
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }

    /// The unit vector of a heading, in radians clockwise from north.
    pub fn from_heading(heading: f32) -> Self {
        let (x, y) = heading.sin_cos();
        Self { x, y }
    }

    pub fn heading(self) -> f32 {
        self.x.atan2(self.y)
    }

    pub fn dot(self, other: Self) -> f32 {
        self.x * other.x + self.y * other.y
    }

    pub fn length(self) -> f32 {
        self.dot(self).sqrt()
    }

    /// The same direction, with a length of 1.
    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-6))
    }

    /// A quarter turn clockwise.
    pub fn right(self) -> Self {
        Self::new(self.y, -self.x)
    }

    /// Turned clockwise by the heading of the unit vector `turn`.
    pub fn turned(self, turn: Self) -> Self {
        self * turn.y + self.right() * turn.x
    }

    /// As seen by someone who faces along the unit vector `ahead`: `x` to the right and `y` in front.
    pub fn seen_facing(self, ahead: Self) -> Self {
        Self::new(self.dot(ahead.right()), self.dot(ahead))
    }

    pub fn lerp(self, other: Self, share: f32) -> Self {
        self + (other - self) * share
    }
}

/// The same direction, between −π and π.
pub fn wrap_angle(angle: f32) -> f32 {
    if angle.abs() <= PI { angle } else { (angle + PI).rem_euclid(TAU) - PI }
}

impl Add for Vec2 {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl AddAssign for Vec2 {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Vec2 {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f32> for Vec2 {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}
