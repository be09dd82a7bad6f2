//! The harness's own test of a claimed success, and its tally.
//!
//! It uses none of the library: derivatives come from complex steps, and the algebra is nalgebra's, in `f64`.

use crate::case::{Case, Form};
use mlesol::{Fit, Float, Status};
use nalgebra::{DMatrix, DVector};

/// A fit with its sizes erased.
pub struct Outcome {
    pub status: Status,
    pub passes: f64,
    pub estimate: Vec<f64>,
    pub single: bool,
}

pub fn widen<T: Float>(x: T) -> f64 {
    x.to_f64().expect("a float")
}

impl<const P: usize, const M: usize, T: Float> From<Fit<P, M, T>> for Outcome {
    fn from(fit: Fit<P, M, T>) -> Self {
        let estimate = fit.estimate().iter().copied().map(widen).collect();
        Self { status: fit.status(), passes: widen(fit.passes()), estimate, single: size_of::<T>() == 4 }
    }
}

#[derive(Default)]
pub struct Tally {
    pub runs: usize,
    pub solved: usize,
    pub false_successes: usize,
}

impl Tally {
    /// Prints a run's row, and counts it as solved if it converged and its `error` is within `limit`.
    pub fn record(&mut self, case: &Case, start: usize, outcome: &Outcome, error: f64, limit: f64) {
        let converged = outcome.status == Status::Converged;
        let (solved, wrong) =
            (converged && error <= limit, converged && !is_optimal(case, &outcome.estimate, outcome.single));
        let verdict = if wrong {
            "FALSE SUCCESS"
        } else if solved {
            "solved"
        } else {
            "missed"
        };
        let (precision, status) = (if outcome.single { "f32" } else { "f64" }, outcome.status.to_string());
        println!(
            "{:<24} start {} {precision}  {status:<18} passes {:>5}  error {error:8.1e}  {verdict}",
            case.name,
            start + 1,
            outcome.passes
        );
        self.runs += 1;
        self.solved += usize::from(solved);
        self.false_successes += usize::from(wrong);
    }
}

/// The gradient of the total objective, and the matrix in whose inverse norm a gradient counts standard errors.
fn gradient_and_metric(case: &Case, x: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
    let p = x.len();
    if case.form == Form::Objective {
        let gradient = DVector::from_vec(case.formula.differentiate(x, p).1);
        // So a hundredth of a "standard error" is a gradient of 1e-5, relative to the objective's or to 1.
        let unit = 1e-3 * gradient.amax().max(1.0);
        return (gradient, DMatrix::identity(p, p) * unit * unit);
    }
    let (mut gradient, mut metric, mut squares, mut readings) =
        (DVector::zeros(p), DMatrix::zeros(p, p), 0.0, 0.0);
    for row in &case.rows {
        let (value, slope) = case.formula.differentiate(&[x, &row.0].concat(), p);
        let (slope, residual) =
            (DVector::from_vec(slope), if case.form == Form::Mean { row.0[0] - value } else { 1.0 });
        gradient -= &slope * (row.1 * residual);
        metric += &slope * slope.transpose() * row.1;
        (squares, readings) = (squares + residual * residual, readings + row.0[0] * row.0[0]);
    }
    // Residuals below 1e-12 of the readings are rounding, and no measure of noise.
    let variance =
        if case.form == Form::Mean { squares.max(1e-24 * readings) / case.rows.len() as f64 } else { 1.0 };
    (gradient, metric * variance)
}

/// Whether `x` is inside the bounds, meets the constraints to 1e-6 of their terms, and is within 0.01 standard
/// errors of stationary, with no bound pulling inward. For an `f32` fit the limits are 1e-4 and 0.05.
pub fn is_optimal(case: &Case, x: &[f64], single: bool) -> bool {
    let (p, (violation, distance)) = (x.len(), if single { (1e-4, 0.05) } else { (1e-6, 0.01) });
    let (gradient, metric) = gradient_and_metric(case, x);
    // The normals of the constraints and of the active bounds, the latter pointing outward.
    let mut normals = Vec::new();
    for equality in &case.equalities {
        let (value, slope) = equality.differentiate(x, p);
        if !(value.abs() <= violation * slope.iter().zip(x).map(|(a, x)| (a * x).abs()).sum::<f64>().max(1.0))
        {
            return false;
        }
        normals.push(DVector::from_vec(slope));
    }
    for (j, &(lower, upper)) in case.bounds.iter().enumerate() {
        if !(lower <= x[j] && x[j] <= upper) {
            return false;
        }
        if x[j] == lower || x[j] == upper {
            normals.push(DVector::from_fn(p, |i, _| {
                if i != j {
                    0.0
                } else if x[j] == lower {
                    -1.0
                } else {
                    1.0
                }
            }));
        }
    }
    // Whiten by the metric, made definite across the constraints, where it may be singular.
    let scale = metric.diagonal().map(|entry| 1.0 / entry.sqrt());
    let normals: Vec<_> = normals.iter().map(|normal| normal.component_mul(&scale).normalize()).collect();
    let scaled = DMatrix::from_fn(p, p, |i, j| metric[(i, j)] * scale[i] * scale[j]);
    let Some(factor) =
        normals.iter().fold(scaled, |sum, normal| sum + normal * normal.transpose()).cholesky()
    else {
        return false;
    };
    let whiten = |v: &DVector<f64>| factor.l().solve_lower_triangular(v).expect("a definite metric");
    let mut residual = whiten(&gradient.component_mul(&scale));
    if !normals.is_empty() {
        let columns = DMatrix::from_columns(&normals.iter().map(whiten).collect::<Vec<_>>());
        let mut multipliers =
            columns.clone().svd(true, true).solve(&-&residual, 1e-10).expect("both factors");
        multipliers
            .iter_mut()
            .skip(case.equalities.len())
            .for_each(|multiplier| *multiplier = multiplier.max(0.0));
        residual += columns * multipliers;
    }
    residual.norm() <= distance
}
