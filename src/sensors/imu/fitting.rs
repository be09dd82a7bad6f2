//! Weighted least squares on the poses, which finds the error of its own model and leaves out what does not belong.
//!
//! Each pose has a variance v that its noise explains. A real sensor also departs from the model, so the weight is
//! 1/(v + τ²), and τ² is the least that brings χ² down to its degrees of freedom (Paule and Mandel, 1982). After each
//! fit τ² is found again, and the pose with the largest studentised residual is dropped if it is far beyond the median.

use super::audit::Audit;
use super::weighted::{Equations, P, Weighted, Weights};
use crate::scalar::Float;
use crate::tracking::Sliced;
use crate::{Compact, Problem, Solver, Status, Unconstrained};

/// The weights have settled when their sum changes by less than this share.
const SETTLED: f64 = 0.1;
/// A fit has ended if the Newton step that remains is shorter than this, in standard errors.
const CLOSE: f64 = 0.5;
const MOST_ITERATIONS: u32 = 30;
/// How many fits there may be, besides one for each pose that is dropped.
const SPARE_ROUNDS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome<T> {
    pub estimate: [T; P],
    pub errors: [T; P],
    /// τ².
    pub excess: T,
    /// The standard deviation of a typical residual, with τ.
    pub noise: T,
    /// The degrees of freedom of the residuals.
    pub freedom: T,
    pub used: usize,
    pub dropped: usize,
    pub converged: bool,
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "the stages share their memory, and there is no heap")]
enum Stage<const N: usize, T: Float> {
    Fit(Sliced<P, 0, T, Compact>),
    Audit(Audit<N, T>),
}

/// A fit in progress.
#[derive(Debug)]
pub(super) struct Fitting<const N: usize, T: Float> {
    stage: Stage<N, T>,
    estimate: [T; P],
    weights: Weights<N, T>,
    rounds: usize,
    dropped: usize,
}

impl<const N: usize, T: Float> Fitting<N, T> {
    pub const NEW: Self = Self {
        stage: Stage::Audit(Audit::NEW),
        estimate: [T::ZERO; P],
        weights: Weights { dropped: [false; N], excess: T::ZERO },
        rounds: 0,
        dropped: 0,
    };

    /// Drops any fit in progress, and sets up one from `start`.
    pub fn start(&mut self, start: [T; P]) {
        (self.estimate, self.rounds, self.dropped) = (start, 0, 0);
        self.weights = Weights { dropped: [false; N], excess: T::ZERO };
        self.refit();
    }

    fn refit(&mut self) {
        self.stage = Stage::Fit(Sliced::new(Solver::compact().max_iterations(MOST_ITERATIONS)));
    }

    /// Looks at `budget` of the `poses` at most, or does one piece of algebra. At the end it gives the outcome.
    pub fn step(&mut self, equations: &dyn Equations<T>, poses: usize, budget: usize) -> Option<Outcome<T>> {
        let model = Weighted { equations, weights: &self.weights };
        match &mut self.stage {
            Stage::Fit(fit) => {
                let problem = Problem::new(model, Unconstrained);
                let status = match fit.status() {
                    None => fit.start(&problem, self.estimate).map(|()| Status::Running),
                    Some(_) => fit.step_trusting(&problem, |index| (index <= poses).then_some(index), budget),
                };
                // However the fit ended, the audit measures how far it is from the optimum.
                if status != Ok(Status::Running) {
                    self.estimate = fit.estimate().into();
                    self.stage = Stage::Audit(Audit::NEW);
                }
                None
            }
            Stage::Audit(audit) => {
                if audit.step(&model, &self.estimate, poses, budget) {
                    None
                } else {
                    self.end_round()
                }
            }
        }
    }

    /// Gives the outcome if nothing is left to change, or else sets up a fit with new weights.
    ///
    /// It is not inlined, so that its frame does not lie under those of the model.
    #[inline(never)]
    fn end_round(&mut self) -> Option<Outcome<T>> {
        let Stage::Audit(audit) = &mut self.stage else { return None };
        let (excess, dropped) = (self.weights.excess, self.dropped);
        let (used, freedom, weight) = (audit.used(), audit.freedom(), audit.weight(excess));

        // The first weights know nothing of τ. At most a third of the poses go, and enough stay to check each other.
        let may_drop = self.rounds > 0 && dropped < used / 2 && freedom > T::of(3.5);
        let wild = audit.wildest(excess).filter(|_| may_drop);
        if let Some((pose, mark)) = wild.and_then(|pose| Some((pose, self.weights.dropped.get_mut(pose)?))) {
            (*mark, self.dropped) = (true, dropped.saturating_add(1));
            audit.forget(pose);
        }
        self.weights.excess = audit.excess();
        let change = audit.weight(self.weights.excess) / weight - T::ONE;
        let converged = wild.is_none() && change.abs() < T::of(SETTLED) && audit.distance() < T::of(CLOSE);

        self.rounds = self.rounds.saturating_add(1);
        if converged || self.rounds >= SPARE_ROUNDS.saturating_add(dropped) {
            let (estimate, errors, noise) =
                (self.estimate, audit.errors(), (T::from_count(used) / weight).quick_root());
            return Some(Outcome { estimate, errors, excess, noise, freedom, used, dropped, converged });
        }
        self.refit();
        None
    }
}
