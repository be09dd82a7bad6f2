//! Lanes on `wide` vectors.
//!
//! Each elementary function runs on the vector inside the range where that is accurate. A lane outside the range
//! (NaN, an infinity, a subnormal, a huge angle) is recomputed by the scalar function.

use super::{Lane, Packed};
use wide::{f32x8, f64x4};

/// Replaces the lanes of `fast` whose bit in `good` is clear by `scalar` of the same lane of `argument`.
#[cold]
#[inline(never)]
fn patch<V: Lane>(fast: V, good: u32, argument: V, scalar: fn(V::Element) -> V::Element) -> V {
    let mut lanes = fast.unpack();
    for (index, (lane, &x)) in lanes.as_mut().iter_mut().zip(argument.unpack().as_ref()).enumerate() {
        if good >> index & 1 == 0 {
            *lane = scalar(x);
        }
    }
    V::pack(lanes)
}

macro_rules! vector_lane {
    ($vector:ident, $float:ident, $width:literal, exp: $exp_limit:literal, zero: $exp_zero:literal) => {
        impl Packed for $float {
            type Lanes = $vector;
        }

        impl Lane for $vector {
            type Element = $float;
            type Mask = Self;
            type Array = [$float; $width];
            const WIDTH: usize = $width;
            const NOUGHT: Self = Self::ZERO;
            const NEGATIVE_NOUGHT: Self = Self::from_array([-0.0; $width]);

            #[inline(always)]
            fn literal(value: f64) -> Self {
                Self::splat(value as $float)
            }
            #[inline(always)]
            fn single(value: f32) -> Self {
                Self::splat(value as $float)
            }
            #[inline(always)]
            fn pack(lanes: Self::Array) -> Self {
                Self::from_array(lanes)
            }
            #[inline(always)]
            fn unpack(self) -> Self::Array {
                self.to_array()
            }
            #[inline(always)]
            fn below(self, other: Self) -> Self {
                self.simd_lt(other)
            }
            #[inline(always)]
            fn choose(mask: Self, yes: Self, no: Self) -> Self {
                mask.select(yes, no)
            }
            #[inline(always)]
            fn times_plus(self, factor: Self, addend: Self) -> Self {
                self.mul_add(factor, addend)
            }
            #[inline(always)]
            fn magnitude(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn root(self) -> Self {
                self.sqrt()
            }
            #[inline(always)]
            fn exponential(self) -> Self {
                let vanishes = self.simd_lt(Self::splat($exp_zero));
                let good = self.abs().simd_lt(Self::splat($exp_limit)) | vanishes;
                let fast = vanishes.select(Self::ZERO, self.exp());
                if good.all() { fast } else { patch(fast, good.to_bitmask(), self, Lane::exponential) }
            }
            #[inline(always)]
            fn logarithm(self) -> Self {
                let good =
                    self.simd_gt(Self::splat($float::MIN_POSITIVE)) & self.simd_lt(Self::splat($float::MAX));
                let fast = self.ln();
                if good.all() { fast } else { patch(fast, good.to_bitmask(), self, Lane::logarithm) }
            }
            #[inline(always)]
            fn sine_cosine(self) -> (Self, Self) {
                let good = self.abs().simd_lt(Self::splat(4096.0));
                let (sine, cosine) = good.select(self, Self::ZERO).sin_cos();
                if good.all() {
                    return (sine, cosine);
                }
                let good = good.to_bitmask();
                (
                    patch(sine, good, self, |x| x.sine_cosine().0),
                    patch(cosine, good, self, |x| x.sine_cosine().1),
                )
            }
            #[inline]
            fn exponential_less_one(self) -> Self {
                Self::from_array(self.to_array().map(Lane::exponential_less_one))
            }
            #[inline]
            fn angle(self, x: Self) -> Self {
                let (y, x) = (self.to_array(), x.to_array());
                Self::from_array(core::array::from_fn(|lane| y[lane].angle(x[lane])))
            }
            #[inline]
            fn error_complement(self) -> Self {
                Self::from_array(self.to_array().map(Lane::error_complement))
            }
            #[inline(always)]
            fn bounded(self) -> bool {
                self.abs().simd_lt(Self::splat($float::INFINITY)).all()
            }
            #[inline(always)]
            fn lanes_mut(&mut self) -> &mut [$float] {
                self.as_mut_array()
            }
        }
    };
}
vector_lane!(f32x8, f32, 8, exp: 87.0, zero: -104.0);
vector_lane!(f64x4, f64, 4, exp: 708.0, zero: -746.0);
