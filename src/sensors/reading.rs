//! The types that a raw reading can have.

use crate::Float;
use core::fmt::Debug;
use num_traits::ToPrimitive;

/// The type of one axis of a raw reading: `i16`, `u16`, `i32`, `f32` or `f64`. It is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a type of raw reading",
    note = "use `i16`, `u16`, `i32`, `f32` or `f64`"
)]
#[expect(private_bounds, reason = "the trait is sealed")]
pub trait Reading: Copy + Debug + PartialEq + Sync + Raw {}

pub(super) trait Raw: ToPrimitive + Sized {
    /// The precision that a collector works in, so that only `f64` readings link `f64` code.
    type Working: Float;

    /// The value of this type that is nearest to a number in its range.
    fn nearest(value: Self::Working) -> Self;
}

macro_rules! reading {
    ($($raw:ty => $working:ty, $half:literal);*) => {$(
        impl Reading for $raw {}
        impl Raw for $raw {
            type Working = $working;

            fn nearest(value: $working) -> Self {
                (value + <$working>::copysign($half, value)) as Self
            }
        }
    )*};
}
reading!(i16 => f32, 0.5; u16 => f32, 0.5; i32 => f32, 0.5; f32 => f32, 0.0; f64 => f64, 0.0);

/// A number in the precision `T`.
#[inline(always)]
pub(super) fn cast<T: Float>(value: impl ToPrimitive) -> T {
    T::from(value).unwrap_or(T::nan())
}

/// A vector in the precision `T`.
#[inline(always)]
pub(super) fn convert<T: Float, R: ToPrimitive>([x, y, z]: [R; 3]) -> [T; 3] {
    [cast(x), cast(y), cast(z)]
}
