//! Eight numbers side by side, and the choice of instructions for them while the program runs.
//!
//! A vector library is tied to the instructions of the build, which for x86-64 are SSE2. So [`Wide`] is a plain array,
//! and the compiler turns its arithmetic into whatever the calling function may use. Each operation is that of IEEE 754
//! on each element, so every processor gives the same bits.

use std::ops::{Add, AddAssign, BitAnd, Div, Mul, MulAssign, Neg, Sub};

pub const WIDTH: usize = 8;
/// Half as many elements. Its shuffles and reductions have SSE2 as assembly, which stalls inside [`vectorized`].
pub type Narrow = wide::f32x4;

/// Runs `job` with AVX2, if the processor has it. That reaches only the code that is inlined into it, so the closure and
/// what it calls are `#[inline(always)]`.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn vectorized<T>(job: impl FnOnce() -> T) -> T {
    job()
}

/// As a mask, each element has all its bits set, or none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub struct Wide([f32; WIDTH]);

/// `std::array::from_fn`, but sure to be inlined and unrolled.
macro_rules! each {
    (|$k:ident| $value:expr) => {
        each!($k, $value, 0 1 2 3 4 5 6 7)
    };
    ($k:ident, $value:expr, $($element:literal)*) => {
        Wide([$({ let $k = $element; $value }),*])
    };
}

macro_rules! operators {
    ($($operator:ident $name:ident),*) => {$(
        impl<T: Into<Wide>> $operator<T> for Wide {
            type Output = Wide;
            #[inline(always)]
            fn $name(self, other: T) -> Wide {
                let other: Wide = other.into();
                each!(|k| self.0[k].$name(other.0[k]))
            }
        }

        impl $operator<Wide> for f32 {
            type Output = Wide;
            #[inline(always)]
            fn $name(self, other: Wide) -> Wide {
                Wide::from(self).$name(other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

/// Methods that work element by element.
macro_rules! elementwise {
    ($($(#[$doc:meta])* $name:ident($own:ident $(, $other:ident)*) => $value:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self $(, $other: Self)*) -> Self {
            each!(|k| {
                let $own = self.0[k];
                $(let $other = $other.0[k];)*
                $value
            })
        }
    )*};
}

#[inline(always)]
fn mask(is_set: bool) -> f32 {
    f32::from_bits(if is_set { u32::MAX } else { 0 })
}

impl Wide {
    pub const ZERO: Self = Self([0.0; WIDTH]);
    pub const ONE: Self = Self([1.0; WIDTH]);

    elementwise! {
        abs(a) => a.abs();
        sqrt(a) => a.sqrt();
        /// The second, if either is not a number.
        fast_max(a, b) => if a > b { a } else { b };
        fast_min(a, b) => if a < b { a } else { b };
        simd_lt(a, b) => mask(a < b);
        simd_le(a, b) => mask(a <= b);
        simd_gt(a, b) => mask(a > b);
        simd_ge(a, b) => mask(a >= b);
        /// Of a mask.
        select(own, if_set, if_clear) =>
            f32::from_bits(own.to_bits() & if_set.to_bits() | !own.to_bits() & if_clear.to_bits());
        /// The number whose exponent is in this one's lowest bits.
        with_low_bits_as_exponent(a) => f32::from_bits(a.to_bits() << 23);
    }

    #[inline(always)]
    pub const fn from_array(elements: [f32; WIDTH]) -> Self {
        Self(elements)
    }

    #[inline(always)]
    pub fn to_array(self) -> [f32; WIDTH] {
        self.0
    }

    #[inline(always)]
    pub fn as_array(&self) -> &[f32; WIDTH] {
        &self.0
    }

    #[inline(always)]
    pub fn as_mut_array(&mut self) -> &mut [f32; WIDTH] {
        &mut self.0
    }

    /// The compiler is kept from seeing through this, or it would work out all that comes before in halves too.
    #[inline(always)]
    pub fn halves(self) -> [Narrow; 2] {
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(self).0;
        [Narrow::from([a, b, c, d]), Narrow::from([e, f, g, h])]
    }

    #[inline(always)]
    pub fn from_halves([low, high]: [Narrow; 2]) -> Self {
        let ([a, b, c, d], [e, f, g, h]) = (low.to_array(), high.to_array());
        Self([a, b, c, d, e, f, g, h])
    }

    pub fn ln(self) -> Self {
        Self(wide::f32x8::from(self.0).ln().to_array())
    }

    /// Of a mask: a bit for each element that is set.
    #[inline(always)]
    pub fn to_bitmask(self) -> u32 {
        let [low, high] = self.halves();
        low.to_bitmask() | high.to_bitmask() << 4
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.to_bitmask() != 0
    }

    #[inline(always)]
    pub fn reduce_add(self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        (a + b + c + d) + (e + f + g + h)
    }

    #[inline(always)]
    pub fn fast_reduce_max(self) -> f32 {
        self.reduce(Narrow::fast_max)
    }

    #[inline(always)]
    pub fn fast_reduce_min(self) -> f32 {
        self.reduce(Narrow::fast_min)
    }

    #[inline(always)]
    fn reduce(self, choose: impl Fn(Narrow, Narrow) -> Narrow) -> f32 {
        let [low, high] = self.halves();
        let four = choose(low, high);
        let [a, b, c, d] = four.to_array();
        let two = choose(four, Narrow::from([c, d, a, b]));
        choose(two, Narrow::splat(two.to_array()[1])).to_array()[0]
    }
}

impl From<f32> for Wide {
    #[inline(always)]
    fn from(value: f32) -> Self {
        Self([value; WIDTH])
    }
}

impl From<[f32; WIDTH]> for Wide {
    #[inline(always)]
    fn from(elements: [f32; WIDTH]) -> Self {
        Self(elements)
    }
}

impl AddAssign for Wide {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl MulAssign for Wide {
    #[inline(always)]
    fn mul_assign(&mut self, other: Self) {
        *self = *self * other;
    }
}

impl Neg for Wide {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        each!(|k| -self.0[k])
    }
}

impl BitAnd for Wide {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        each!(|k| f32::from_bits(self.0[k].to_bits() & other.0[k].to_bits()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use wide::f32x8;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn the_chosen_instructions_give_what_the_vector_library_does(a: [i8; WIDTH], b: [i8; WIDTH]) {
            let [a, b] = [a, b].map(|elements| elements.map(|element| f32::from(element) / 7.0));
            macro_rules! worked_out {
                ($vector:ty) => {{
                    let (a, b) = (<$vector>::from(a), <$vector>::from(b));
                    let less = a.simd_lt(b);
                    let mixed = less.select((a * b + 1.5).abs().sqrt(), -a.fast_max(b) / 3.0) - (a & a.simd_ge(b));
                    (mixed.to_array(), less.to_bitmask(), mixed.fast_reduce_max(), mixed.fast_reduce_min())
                }};
            }
            prop_assert_eq!(vectorized(#[inline(always)] || worked_out!(Wide)), worked_out!(f32x8));
        }
    }
}
