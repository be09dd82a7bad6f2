//! The outcome of a run, and the tally of a set.

use crate::case::{Case, Form};
use crate::optimality::is_optimal;
use mlesol::{Fit, Float, Status};

/// A fit with its sizes erased.
pub struct Outcome {
    pub status: Status,
    /// The status of a solved run.
    pub right: Status,
    pub passes: f64,
    pub estimate: Vec<f64>,
    pub single: bool,
    /// A success of the compact solver that is not this very one.
    pub compact: Option<Box<Outcome>>,
}

pub fn widen<T: Float>(x: T) -> f64 {
    x.to_f64().expect("a float")
}

impl<const P: usize, const M: usize, T: Float> From<Fit<P, M, T>> for Outcome {
    fn from(fit: Fit<P, M, T>) -> Self {
        let estimate = fit.estimate().iter().copied().map(widen).collect();
        Self {
            status: fit.status(),
            right: Status::Converged,
            passes: widen(fit.passes()),
            estimate,
            single: size_of::<T>() == 4,
            compact: None,
        }
    }
}

#[derive(Default)]
pub struct Tally {
    pub runs: usize,
    pub solved: usize,
    pub false_successes: usize,
}

impl Tally {
    /// Prints a run's row, and counts it as solved if it has the right status and its `error` is within `limit`.
    pub fn record(&mut self, case: &Case, start: usize, outcome: &Outcome, error: f64, limit: f64) {
        let (solved, wrong) =
            (outcome.status == outcome.right && error <= limit, is_false_success(case, outcome));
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

/// Whether a run claims success where the problem is not identified, or at a point that is no local optimum. A point
/// that attains a published optimum is one, even at a cusp where no multipliers exist.
pub fn is_false_success(case: &Case, outcome: &Outcome) -> bool {
    let x = &outcome.estimate;
    let attains = || matches!(case.form, Form::Objective) && case.shortfall(x) <= 1e-8;
    let wrong = outcome.status == Status::Converged
        && (outcome.right != Status::Converged || !(is_optimal(case, x, outcome.single) || attains()));
    wrong
        || outcome
            .compact
            .as_ref()
            .is_some_and(|compact| outcome.right != Status::Converged || is_false_success(case, compact))
}
