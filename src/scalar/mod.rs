//! Numbers: the solver's precision, and the duals and lanes that a model runs on.
//!
//! The traits behind [`Float`] and [`Real`] are private to the crate, so their methods and constants can neither be
//! used by a program nor collide with its own.

#![expect(private_bounds, reason = "private supertraits seal the public ones")]

mod chain;
mod dual;
mod lane;
mod observation;
mod real;
#[cfg(all(
    feature = "simd",
    any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon")
    )
))]
mod simd;
mod single;
pub(crate) mod special;

pub(crate) use chain::Chain;
pub use dual::Dual;
pub(crate) use lane::Lane;
pub use observation::Observation;
pub use real::Real;

use core::fmt::{Debug, Display, LowerExp};
use core::iter::Sum;
use num_traits::{FloatConst, NumAssignOps};

/// The precision of a fit: `f32` or `f64`.
///
/// It extends [`num_traits::Float`], and is sealed. The body of a model is generic over [`Real`] instead.
pub trait Float:
    num_traits::Float
    + FloatConst
    + NumAssignOps
    + Sum
    + Default
    + Debug
    + Display
    + LowerExp
    + Send
    + Sync
    + Precision
    + Observation<Self, Values = [Self; 1]>
{
    /// Converts a literal. The conversion happens at compile time, so it links no `f64` code into `f32` firmware.
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::literal(value)
    }
}

impl Float for f32 {}
impl Float for f64 {}

/// What the library knows of a precision and users need not.
pub(crate) trait Precision: Lane<LaneElement = Self> + Packed {
    const ZERO: Self;
    const ONE: Self;
    const INFINITY: Self;
    const NEG_INFINITY: Self;
    /// √ε, the relative step of a forward difference.
    const ROOT_EPSILON: Self;
    /// ∛ε, the relative step of a central difference.
    const CUBE_ROOT_EPSILON: Self;
    /// The default distance from the optimum, in standard errors, at which a fit stops.
    const TOLERANCE: Self;
    fn spread<V: Lane>(self) -> V;
    fn from_count(count: usize) -> Self;
    /// √x by a call, for code outside a pass, where flash matters more than a few instructions.
    fn quick_root(self) -> Self;
}

/// The lanes that a pass in this precision runs on.
pub(crate) trait Packed: Sized {
    type PassLanes: Lane<LaneElement = Self>;
}

#[cfg(not(all(
    feature = "simd",
    any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon")
    )
)))]
impl<T: Lane<LaneElement = T>> Packed for T {
    type PassLanes = T;
}

macro_rules! precision {
    ($float:ident, $spread:ident, $root:path, $root_epsilon:literal, $cube_root_epsilon:literal, $tolerance:literal) => {
        impl Precision for $float {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const INFINITY: Self = $float::INFINITY;
            const NEG_INFINITY: Self = $float::NEG_INFINITY;
            const ROOT_EPSILON: Self = $root_epsilon;
            const CUBE_ROOT_EPSILON: Self = $cube_root_epsilon;
            const TOLERANCE: Self = $tolerance;
            #[inline(always)]
            fn spread<V: Lane>(self) -> V {
                V::$spread(self)
            }
            #[inline(always)]
            fn from_count(count: usize) -> Self {
                count as Self
            }
            #[inline(always)]
            fn quick_root(self) -> Self {
                $root(self)
            }
        }
    };
}
precision!(f32, single, single::shared_sqrt, 3.45e-4, 4.92e-3, 1e-2);
precision!(f64, literal, libm::sqrt, 1.49e-8, 6.06e-6, 1e-3);

/// Tells the compiler that a branch is rare, as `core::hint::cold_path` does from Rust 1.95.
#[cold]
#[inline]
pub(crate) const fn cold_path() {}

/// Runs `body` for each index below `N`, with the first twelve unrolled at any optimisation level.
///
/// Firmware is built for size, where the compiler unrolls nothing. The pass needs it: unrolling is what lets the
/// zeros in a dual number fold away.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn unrolled<const N: usize>(mut body: impl FnMut(usize)) {
    macro_rules! first {
        ($($index:literal)*) => { $(if const { $index < N } { body($index) })* };
    }
    first!(0 1 2 3 4 5 6 7 8 9 10 11);
    if const { N > 12 } {
        for index in 12..N {
            body(index);
        }
    }
}

/// A value to fill an array with until it is written. A constant fill costs nothing; any other is a loop.
pub(crate) trait Blank: Copy {
    const BLANK: Self;
}

impl<V: Lane> Blank for V {
    const BLANK: Self = V::NOUGHT;
}

/// An array whose entries are `entry(index)`, built by [`unrolled`].
#[inline(always)]
pub(crate) fn tabulate<const N: usize, V: Blank>(mut entry: impl FnMut(usize) -> V) -> [V; N] {
    let mut entries = const { [V::BLANK; N] };
    unrolled::<N>(
        #[inline(always)]
        |index| entries[index] = entry(index),
    );
    entries
}

#[cfg(test)]
mod tests;
