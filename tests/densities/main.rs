//! Fits that depend on a density or a slope being right at an edge.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod names;

use mlesol::densities::{censored_normal, gev, negative_binomial};
use mlesol::models::LeastSquares;
use mlesol::{Curve, Density, Fit, Float, Problem, Real, Regression, Solver, Status, Unconstrained};
use support::*;

in_both_precisions!(
    ranges_are_fitted_from_an_anchor,
    an_onset_is_fitted_where_it_is_flat,
    a_tobit_is_fitted_from_far_in_the_tail,
    a_dispersion_leaves_zero_or_ends_there,
    a_shape_leaves_zero,
    a_bad_reading_or_parameter_is_not_finite,
);

#[derive(Clone, Copy)]
enum Root {
    /// The distance from an anchor, plus an offset.
    Range,
    /// A level, and then a rise as the root of the time since an onset.
    Onset,
}

impl Curve<3, 2> for Root {
    fn curve<T: Real>(&self, [a, b, offset]: [T; 3]) -> impl Fn([T; 2]) -> T {
        move |[x, y]| match self {
            Self::Range => ((x - a).powi(2) + (y - b).powi(2)).sqrt() + offset,
            Self::Onset => b * (x - a).max(T::zero()).sqrt() + offset,
        }
    }
}

fn fit_curve<T: Float>(curve: Root, data: &[([f64; 2], f64)], start: [f64; 3]) -> Fit<3, 0, T> {
    let data: Vec<([T; 2], T)> = data.iter().map(|&(x, y)| (narrow(x), T::of(y))).collect();
    let problem = Problem::new(Regression::new(curve, LeastSquares), Unconstrained);
    Solver::new().solve(&problem, &data, narrow(start)).unwrap()
}

/// Each reading twice, 0.1 above and below, so that the answer is exact and the residuals are not zero.
fn scattered(readings: impl IntoIterator<Item = ([f64; 2], f64)>) -> Vec<([f64; 2], f64)> {
    readings.into_iter().flat_map(|(x, y)| [(x, y - 0.1), (x, y + 0.1)]).collect()
}

fn ranges_are_fitted_from_an_anchor<T: Float>() {
    let anchors: [[f64; 2]; 4] = [[0.0, 0.0], [10.0, 0.0], [0.0, 10.0], [10.0, 10.0]];
    let data = scattered(anchors.map(|[x, y]| ([x, y], (x - 3.0).hypot(y - 4.0))));
    for [x, y] in anchors {
        assert_solved(&fit_curve::<T>(Root::Range, &data, [x, y, 0.0]), [3.0, 4.0, 0.0], 0.1);
    }
}

fn an_onset_is_fitted_where_it_is_flat<T: Float>() {
    let data = scattered((0..10).map(f64::from).map(|t| ([t, 0.0], 1.0 + 2.0 * (t - 2.5).max(0.0).sqrt())));
    // The second start puts the onset on a reading.
    for onset in [2.2, 3.0] {
        assert_solved(&fit_curve::<T>(Root::Onset, &data, [onset, 1.0, 0.0]), [2.5, 2.0, 1.0], 0.1);
    }
}

#[derive(Clone, Copy)]
enum Scatter {
    Tobit,
    Counts,
    Maxima,
}

impl Density<3, 2> for Scatter {
    fn log_density<T: Real>(&self, [a, b, c]: [T; 3]) -> impl Fn([T; 2]) -> T {
        move |[x, y]| match self {
            Self::Tobit => censored_normal(y, a + b * x, c, T::zero(), T::of(f32::INFINITY)),
            Self::Counts => negative_binomial(y, a, b),
            Self::Maxima => gev(y, a, b, c),
        }
    }
}

fn fit_density<T: Float>(density: Scatter, readings: &[f64], start: [f64; 3]) -> Fit<3, 0, T> {
    let data: Vec<[T; 2]> = (0..).zip(readings).map(|(x, &y)| narrow([f64::from(x), y])).collect();
    let mut problem = Problem::new(density, Unconstrained);
    if let Scatter::Counts = density {
        problem = problem.at_least(1, T::zero()).fix(2, T::zero());
    }
    Solver::new().solve(&problem, &data, narrow(start)).unwrap()
}

// The expected values below are SciPy's.

fn a_tobit_is_fitted_from_far_in_the_tail<T: Float>() {
    let fit = fit_density::<T>(Scatter::Tobit, &[0.0, 0.0, 120.0, 350.0, 800.0, 950.0], [0.0, 0.0, 1.0]);
    assert_solved(&fit, [-474.649, 294.162, 61.363], 100.0);
}

fn a_dispersion_leaves_zero_or_ends_there<T: Float>() {
    let counts = [3.0, 8.0, 7.0, 5.0, 5.0, 7.0, 4.0, 2.0, 6.0, 2.0, 1.0, 3.0];
    for dispersion in [0.0, 1.0] {
        let fit = fit_density::<T>(Scatter::Counts, &counts, [1.0, dispersion, 0.0]);
        assert_solved(&fit, [4.416667, 0.0193396, 0.0], 0.6);
    }
    let fit = fit_density::<T>(Scatter::Counts, &[3.0, 4.0, 5.0, 4.0, 2.0, 6.0], [1.0, 1.0, 0.0]);
    assert_solved(&fit, [4.0, 0.0, 0.0], 0.8);
}

fn a_shape_leaves_zero<T: Float>() {
    let maxima = [2.1, 3.4, 2.8, 5.9, 3.1, 2.5, 4.2, 3.7, 2.3, 8.0, 3.0, 2.7];
    let fit = fit_density::<T>(Scatter::Maxima, &maxima, [3.0, 1.0, 0.0]);
    assert_solved(&fit, [2.771439, 0.7059, 0.477691], 0.3);
}

fn a_bad_reading_or_parameter_is_not_finite<T: Float>() {
    let negative_count = fit_density::<T>(Scatter::Counts, &[2.0, -1.0], [1.0, 1.0, 0.0]);
    let negative_scale = fit_density::<T>(Scatter::Maxima, &[2.0, 1.0], [1.0, -1.0, 0.0]);
    for fit in [negative_count, negative_scale] {
        assert!(matches!(fit.status(), Status::NonFiniteStart(_)), "{:?}", fit.status());
    }
}
