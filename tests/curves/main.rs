//! The curve fit in one call, and the functions for writing models.
//!
//! Each type of closure or data compiles a pass again, so most tests share function pointers and slices.

#![expect(clippy::duplicate_mod, reason = "some files are compiled once for each precision")]

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod forms;
mod functions;
mod tables;

#[path = "."]
mod single {
    type F = f32;
    mod differences;
    mod fits;
}

#[path = "."]
mod double {
    type F = f64;
    mod differences;
    mod fits;
}

/// A decay at t = 0 to 7. The expected fits to it are SciPy's, by `curve_fit` and `least_squares`.
const VOLTS: [f64; 8] = [5.02, 3.41, 2.49, 1.88, 1.55, 1.32, 1.21, 1.11];
const ESTIMATE: [f64; 3] = [4.01242938, 1.98944642, 1.00200175];
const ERRORS: [f64; 3] = [0.01874824, 0.02496833, 0.0148395];

/// Asserts that a fit has this `estimate`, to a twentieth of an error, and these `errors`, to half a percent.
#[track_caller]
fn assert_fit<const P: usize, const M: usize, T: mlesol::Float, F, I, N, C>(
    fit: &mlesol::FittedCurve<P, M, T, F, I, N, C>,
    estimate: [f64; P],
    errors: [f64; P],
) {
    for j in 0..P {
        support::assert_close([&fit.estimate()[j]], &[estimate[j]], 0.05 * errors[j] + 1e-6);
        support::assert_close([&fit.standard_errors()[j]], &[errors[j]], 0.005 * errors[j] + 1e-6);
    }
}
