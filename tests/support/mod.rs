//! What the tests share.

#![allow(dead_code, reason = "each test program uses a part")]

use mlesol::{Fit, Float, Status};

/// Runs each of these generic functions as two tests, in `f32` and in `f64`.
macro_rules! in_both_precisions {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn f32() {
                super::$name::<f32>();
            }
            #[test]
            fn f64() {
                super::$name::<f64>();
            }
        }
    )*};
}

pub fn narrow<T: Float, const N: usize>(values: [f64; N]) -> [T; N] {
    values.map(T::of)
}

pub fn widen<T: Float>(value: T) -> f64 {
    value.to_f64().expect("a float")
}

/// `single` in `f32`, and `double` in `f64`.
pub fn by_precision<T: Float>(single: f64, double: f64) -> f64 {
    if size_of::<T>() == 4 { single } else { double }
}

/// How far from the optimum a default fit may stop, in standard errors: twice its tolerance.
pub fn slack<T: Float>() -> f64 {
    by_precision::<T>(2e-2, 2e-3)
}

/// How many seeds a property test tries: `quick`, times `MLESOL_EFFORT` if that is set.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    0..quick * std::env::var("MLESOL_EFFORT").map_or(1, |effort| effort.parse().expect("a whole number"))
}

#[track_caller]
pub fn assert_close<'a, T: Float>(actual: impl IntoIterator<Item = &'a T>, expected: &[f64], tolerance: f64) {
    let actual: Vec<f64> = actual.into_iter().copied().map(widen).collect();
    assert_eq!(actual.len(), expected.len());
    let close = actual.iter().zip(expected).all(|(a, e)| approx::abs_diff_eq!(a, e, epsilon = tolerance));
    assert!(close, "{actual:?} is not within {tolerance:e} of {expected:?}");
}

/// Asserts convergence to `expected`, for a problem whose standard errors are about `error`.
#[track_caller]
pub fn assert_solved<const P: usize, const M: usize, T: Float>(
    fit: &Fit<P, M, T>,
    expected: [f64; P],
    error: f64,
) {
    assert_eq!(fit.status(), Status::Converged, "at {:?} after {} passes", fit.estimate(), fit.passes());
    assert_close(&fit.estimate(), &expected, slack::<T>() * error);
}
