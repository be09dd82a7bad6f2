//! Covariances, intervals and tests.

mod closed_forms;
mod correlation;
mod estimators;
mod limits;
mod precision;

use crate::support::by_precision;
use mlesol::{Float, Solver};

/// The level at which the log-likelihood has fallen by ½.
const ONE_SIGMA: f64 = 0.682_689_492_137_086;

/// Converges far enough that only the inference is under test.
fn tight<const P: usize, const M: usize, T: Float>() -> Solver<P, M, T> {
    Solver::new().tolerance(T::of(by_precision::<T>(1e-4, 1e-8)))
}

fn digits<T: Float>() -> f64 {
    by_precision::<T>(2e-3, 1e-6)
}

/// Asserts that each value is within the share `tolerance` of what is expected. Infinity matches only itself.
#[track_caller]
fn assert_relative<'a, T: Float>(actual: impl IntoIterator<Item = &'a T>, expected: &[f64], tolerance: f64) {
    let actual: Vec<f64> = actual.into_iter().copied().map(crate::support::widen).collect();
    approx::assert_relative_eq!(&actual[..], expected, epsilon = 0.0, max_relative = tolerance);
}
