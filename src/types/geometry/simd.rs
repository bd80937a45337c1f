//! Eight points, boxes or poses side by side, and functions of eight numbers, which the processor works on at once.
//! Each of the eight is an element.

use std::f32::consts::{LN_2, LOG2_E};
use std::ops::{Add, Mul, Sub};

use super::bounds::Bounds;
use super::vec2::Vec2;
pub use super::vector::{Narrow, WIDTH, Wide, vectorized};

#[inline(always)]
pub fn all(value: f32) -> Wide {
    Wide::from(value)
}

/// The exponential function, to five digits, of `x` clamped to ±20. The library's own is not inlined.
#[inline(always)]
pub fn exp(x: Wide) -> Wide {
    // Adding this rounds a number, and leaves it in the lowest bits with the bias of an exponent.
    const ROUNDER: f32 = 12_583_039.0;
    let x = x.fast_max(all(-20.0)).fast_min(all(20.0));
    let rounded = x * LOG2_E + ROUNDER;
    let rest = x - (rounded - ROUNDER) * LN_2;
    let series =
        [24.0, 6.0, 2.0, 1.0, 1.0].iter().fold(all(1.0 / 120.0), |sum, term| sum * rest + 1.0 / term);
    series * rounded.with_low_bits_as_exponent()
}

#[inline(always)]
pub fn logistic(x: Wide) -> Wide {
    1.0 / (1.0 + exp(-x))
}

/// From 0 at `from` to 1 at `to`.
#[inline(always)]
pub fn ramp(value: Wide, from: f32, to: f32) -> Wide {
    ((value - from) * (1.0 / (to - from))).fast_max(Wide::ZERO).fast_min(Wide::ONE)
}

/// The numbers of the bits that are set in a mask, lowest first.
#[inline(always)]
pub fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// A [`Vec2`] in each element.
#[derive(Clone, Copy, Debug, Default)]
pub struct Points {
    pub x: Wide,
    pub y: Wide,
}

impl Points {
    #[inline(always)]
    pub fn all(point: Vec2) -> Self {
        Self { x: all(point.x), y: all(point.y) }
    }

    /// The point for each element's number.
    #[inline(always)]
    pub fn from_fn(numbers: Wide, point: impl Fn(f32) -> Vec2) -> Self {
        let mut points = Self::default();
        for (element, &number) in numbers.as_array().iter().enumerate() {
            Vec2 { x: points.x.as_mut_array()[element], y: points.y.as_mut_array()[element] } = point(number);
        }
        points
    }

    #[inline(always)]
    pub fn get(&self, element: usize) -> Vec2 {
        Vec2::new(self.x.as_array()[element], self.y.as_array()[element])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Wide {
        self.x * other.x + self.y * other.y
    }

    /// The part of this that points to the right of `ahead`.
    #[inline(always)]
    pub fn right_of(self, ahead: Self) -> Wide {
        self.x * ahead.y - self.y * ahead.x
    }

    #[inline(always)]
    pub fn lerp(self, other: Self, share: Wide) -> Self {
        self + (other - self) * share
    }

    /// This where `mask` is set, and `other` elsewhere.
    #[inline(always)]
    pub fn or(self, mask: Wide, other: Self) -> Self {
        Self { x: mask.select(self.x, other.x), y: mask.select(self.y, other.y) }
    }

    /// A box around all elements, each grown by `reach`.
    #[inline(always)]
    pub fn bounds(self, reach: Self) -> Bounds {
        let (low, high) = (self - reach, self + reach);
        let least = |wide: Wide| {
            let [low, high] = wide.halves();
            low.fast_min(high)
        };
        let [a, b, c, d] = Narrow::transpose([least(low.x), least(low.y), least(-high.x), least(-high.y)]);
        let [west, south, east, north] = a.fast_min(b).fast_min(c.fast_min(d)).to_array();
        Bounds { low: Vec2::new(west, south), high: Vec2::new(-east, -north) }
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

impl Mul<Wide> for Points {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Wide) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

/// A [`Bounds`] in each element.
#[derive(Clone, Copy, Debug)]
pub struct Boxes {
    pub low: Points,
    pub high: Points,
}

impl Boxes {
    pub const EMPTY: Self = Self {
        low: Points { x: Wide::from_array([f32::MAX; WIDTH]), y: Wide::from_array([f32::MAX; WIDTH]) },
        high: Points { x: Wide::from_array([f32::MIN; WIDTH]), y: Wide::from_array([f32::MIN; WIDTH]) },
    };

    #[inline(always)]
    pub fn set(&mut self, element: usize, Bounds { low, high }: Bounds) {
        (self.low.x.as_mut_array()[element], self.low.y.as_mut_array()[element]) = (low.x, low.y);
        (self.high.x.as_mut_array()[element], self.high.y.as_mut_array()[element]) = (high.x, high.y);
    }

    /// A bit for each element in which the two overlap.
    #[inline(always)]
    pub fn overlap(&self, other: &Self) -> u32 {
        let (over, under) = (self.low - other.high, other.low - self.high);
        over.x.fast_max(over.y).fast_max(under.x.fast_max(under.y)).simd_le(Wide::ZERO).to_bitmask()
    }
}

/// A place and a facing in each element.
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

    /// One element's pose, in every element.
    #[inline(always)]
    pub fn only(&self, element: usize) -> Self {
        Self::all(self.place.get(element), self.ahead.get(element))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_function_is_right_to_five_digits() {
        for x in (-2500..=2500).map(|hundredths| hundredths as f32 / 100.0) {
            let (found, right) = (exp(all(x)).as_array()[0], x.clamp(-20.0, 20.0).exp());
            assert!((found / right - 1.0).abs() < 1e-5, "{x}: {found}");
        }
    }
}
