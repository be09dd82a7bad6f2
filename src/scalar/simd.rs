//! Lanes on `wide` vectors.
//!
//! Each elementary function runs on the vector inside the range where that is accurate. A lane outside the range
//! (NaN, an infinity, a subnormal, a huge angle) is recomputed by the scalar function. They are inlined only in
//! a release build, because they are slow to compile.

use super::{Lane, Packed, special};
use core::f64::consts::{FRAC_1_SQRT_2, LOG2_E};
use wide::{f32x16, f64x8};

/// ln 2 in two parts. The first has so few bits that its product with an exponent is exact.
const LN_2_HIGH: f64 = 355.0 / 512.0;
const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;

/// `scalar` of each lane of `argument` whose bit in `good` is clear.
#[cold]
#[inline(never)]
fn by_lane<V: Lane>(good: u32, mut argument: V, scalar: fn(V::LaneElement) -> V::LaneElement) -> V {
    for (index, lane) in argument.lanes_mut().iter_mut().enumerate() {
        if good >> index & 1 == 0 {
            *lane = scalar(*lane);
        }
    }
    argument
}

/// Replaces the lanes of `fast` that are not `good`. The call is not given `fast`, which can so stay in registers.
macro_rules! patch {
    ($fast:expr, $good:expr, $argument:expr, $scalar:expr) => {
        if $good.all() { $fast } else { $good.select($fast, by_lane($good.to_bitmask(), $argument, $scalar)) }
    };
}

macro_rules! vector_lane {
    ($vector:ident, $float:ident, $width:literal, exp: $exp_limit:literal, zero: $exp_zero:literal, terms: $exp_terms:literal by $sum:ident) => {
        impl Packed for $float {
            type PassLanes = $vector;
        }

        impl Lane for $vector {
            type LaneElement = $float;
            type LaneMask = Self;
            type LaneArray = [$float; $width];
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
            fn unpack(self) -> Self::LaneArray {
                self.to_array()
            }
            #[inline(always)]
            fn below(self, other: Self) -> Self {
                self.simd_lt(other)
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> Self {
                self.simd_le(other)
            }
            #[inline(always)]
            fn equals(self, other: Self) -> Self {
                self.simd_eq(other)
            }
            #[inline(always)]
            fn any_lane(mask: Self) -> bool {
                mask.any()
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
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[cfg_attr(debug_assertions, inline(never))]
            fn exponential(self) -> Self {
                // x = k·ln 2 + r. Adding `rounder` leaves k + bias in the low bits, and a shift makes 2ᵏ of them.
                let rounder = Self::splat(1.5 / $float::EPSILON + ($float::MAX_EXP - 1) as $float);
                let biased = self.mul_add(Self::literal(LOG2_E), rounder);
                let k = biased - rounder;
                let r = k.mul_add(Self::literal(-LN_2_LOW), k.mul_add(Self::literal(-LN_2_HIGH), self));
                let value = (r * r).mul_add(special::$sum(r, special::EXP_TERMS, $exp_terms), r) + Self::ONE;
                let power = Self::from_bits(biased.to_bits() << ($float::MANTISSA_DIGITS - 1));
                let vanishes = self.simd_lt(Self::splat($exp_zero));
                let good = self.abs().simd_lt(Self::splat($exp_limit)) | vanishes;
                let fast = !vanishes & (value * power);
                patch!(fast, good, self, Lane::exponential)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[cfg_attr(debug_assertions, inline(never))]
            fn logarithm(self) -> Self {
                let good =
                    self.simd_gt(Self::splat($float::MIN_POSITIVE)) & self.simd_lt(Self::splat($float::MAX));
                // x = 2ᵏ·m with √½ ≤ m < √2. `whole` has one unit in its last place, so k + bias can be laid in it.
                let (digits, whole) = ($float::MANTISSA_DIGITS - 1, Self::splat(1.0 / $float::EPSILON));
                let (low, one) = (Self::literal(FRAC_1_SQRT_2).to_bits(), Self::ONE.to_bits());
                let biased = (self.to_bits() + (one - low)) >> digits;
                let m = Self::from_bits(self.to_bits() + one - (biased << digits));
                let k = Self::from_bits(biased | whole.to_bits())
                    - (whole + Self::splat(($float::MAX_EXP - 1) as $float));
                let rest =
                    k.mul_add(Self::literal(LN_2_LOW), special::ln_ratio((m - Self::ONE) / (m + Self::ONE)));
                let fast = k.mul_add(Self::literal(LN_2_HIGH), rest);
                patch!(fast, good, self, Lane::logarithm)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[cfg_attr(debug_assertions, inline(never))]
            fn sine_cosine(self) -> (Self, Self) {
                let good = self.abs().simd_lt(Self::splat(4096.0));
                let (sine, cosine) = good.select(self, Self::ZERO).sin_cos();
                (
                    patch!(sine, good, self, |x| x.sine_cosine().0),
                    patch!(cosine, good, self, |x| x.sine_cosine().1),
                )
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
vector_lane!(f32x16, f32, 16, exp: 87.0, zero: -104.0, terms: 6 by series);
vector_lane!(f64x8, f64, 8, exp: 708.0, zero: -746.0, terms: 12 by estrin);
