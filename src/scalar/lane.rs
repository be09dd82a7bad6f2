//! The arithmetic that a plain float and a SIMD vector have in common.

use super::{Float, single, special};
use core::fmt::Debug;
use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// One or several floats, worked on in step. No lane's result depends on its neighbours.
///
/// The method names differ from those of `num_traits::Float`, so that one type can have both.
pub(crate) trait Lane:
    Copy
    + Debug
    + PartialEq
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type LaneElement: Float;
    type LaneMask: Copy
        + BitAnd<Output = Self::LaneMask>
        + BitOr<Output = Self::LaneMask>
        + Not<Output = Self::LaneMask>;
    type LaneArray: Copy + AsRef<[Self::LaneElement]> + AsMut<[Self::LaneElement]>;
    const WIDTH: usize;
    /// Whether the lanes are `f32`.
    const SINGLE: bool = size_of::<Self::LaneElement>() == 4;
    const NOUGHT: Self;
    const NEGATIVE_NOUGHT: Self;

    fn literal(value: f64) -> Self;
    fn single(value: f32) -> Self;
    fn unpack(self) -> Self::LaneArray;
    fn below(self, other: Self) -> Self::LaneMask;
    fn at_most(self, other: Self) -> Self::LaneMask;
    fn equals(self, other: Self) -> Self::LaneMask;
    fn any_lane(mask: Self::LaneMask) -> bool;
    fn choose(mask: Self::LaneMask, yes: Self, no: Self) -> Self;
    /// `self · factor + addend`, fused only on lanes, and only where the processor does that for free.
    fn times_plus(self, factor: Self, addend: Self) -> Self;
    fn magnitude(self) -> Self;
    fn root(self) -> Self;
    fn exponential(self) -> Self;
    fn logarithm(self) -> Self;
    fn sine_cosine(self) -> (Self, Self);
    #[inline]
    fn exponential_less_one(self) -> Self {
        special::exp_m1(self)
    }
    fn angle(self, x: Self) -> Self;
    fn error_complement(self) -> Self;
    /// Whether every lane is finite.
    fn bounded(self) -> bool;
    fn lanes_mut(&mut self) -> &mut [Self::LaneElement];
}

macro_rules! scalar_lane {
    ($float:ident, $sqrt:path, $exp:path, $ln:path, $sin_cos:path, $atan2:path, $erfc:path) => {
        impl Lane for $float {
            type LaneElement = Self;
            type LaneMask = bool;
            type LaneArray = [Self; 1];
            const WIDTH: usize = 1;
            const NOUGHT: Self = 0.0;
            const NEGATIVE_NOUGHT: Self = -0.0;

            #[inline(always)]
            fn literal(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn single(value: f32) -> Self {
                value as Self
            }
            #[inline(always)]
            fn unpack(self) -> [Self; 1] {
                [self]
            }
            #[inline(always)]
            fn below(self, other: Self) -> bool {
                self < other
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> bool {
                self <= other
            }
            #[inline(always)]
            fn equals(self, other: Self) -> bool {
                self == other
            }
            #[inline(always)]
            fn any_lane(mask: bool) -> bool {
                mask
            }
            #[inline(always)]
            fn choose(mask: bool, yes: Self, no: Self) -> Self {
                if mask { yes } else { no }
            }
            #[inline(always)]
            fn times_plus(self, factor: Self, addend: Self) -> Self {
                self * factor + addend
            }
            #[inline(always)]
            fn magnitude(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn root(self) -> Self {
                $sqrt(self)
            }
            #[inline(always)]
            fn exponential(self) -> Self {
                $exp(self)
            }
            #[inline(always)]
            fn logarithm(self) -> Self {
                $ln(self)
            }
            #[inline(always)]
            fn sine_cosine(self) -> (Self, Self) {
                $sin_cos(self)
            }
            #[inline(always)]
            fn angle(self, x: Self) -> Self {
                $atan2(self, x)
            }
            #[inline(always)]
            fn error_complement(self) -> Self {
                $erfc(self)
            }
            #[inline(always)]
            fn bounded(self) -> bool {
                self.is_finite()
            }
            #[inline(always)]
            fn lanes_mut(&mut self) -> &mut [Self] {
                core::slice::from_mut(self)
            }
        }
    };
}
use libm::{atan2, atan2f, erfc, erfcf, exp, log, sincos, sqrt};
scalar_lane!(f32, single::sqrt, single::exp, single::ln, single::sin_cos, atan2f, erfcf);
scalar_lane!(f64, sqrt, exp, log, sincos, atan2, erfc);
