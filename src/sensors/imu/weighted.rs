//! Weighted least squares on the poses, which finds the error of its own model and leaves out what does not belong.
//!
//! Each pose has a variance v that its noise explains. A real sensor also departs from the model, so the weight is
//! 1/(v + τ²), and τ² is the least that brings χ² down to its degrees of freedom (Paule and Mandel, 1982). After each
//! fit τ² is found again, and the pose with the largest studentised residual is dropped if it is far beyond the median.

use crate::linalg::{Cholesky, Square, add_outer, add_scaled, dot, larger, scaled, vector};
use crate::scalar::Float;
use crate::sensors::sampling::Cursor;
use crate::tracking::Sliced;
use crate::{Compact, Model, Problem, Solver, Status, Term, Unconstrained};

/// Every fit has nine parameters, of about unit size.
pub(super) const P: usize = 9;

/// No residual is taken to be more precise than this, so that exact readings need no case of their own.
const LEAST_NOISE: f64 = 1e-5;
/// A pose is dropped if its χ² is above this, on the scale of the median: four standard deviations.
const WILD: f64 = 16.0;
/// The median of χ² is about this much less than its degrees of freedom.
const SKEW: f64 = 0.6;
/// The weights have settled when their sum changes by less than this share.
const SETTLED: f64 = 0.1;
/// A fit has ended if the Newton step that remains is shorter than this, in standard errors.
const CLOSE: f64 = 0.5;
const MOST_ITERATIONS: u32 = 30;
/// How many fits there may be, besides one for each pose that is dropped.
const SPARE_ROUNDS: usize = 8;
const NEWTON_STEPS: usize = 4;

/// What one pose says about the parameters.
pub(super) struct Rows<T> {
    /// What was read less what the model gives.
    pub residuals: [T; 3],
    /// The gradients of what the model gives.
    pub slopes: [[T; P]; 3],
    /// How many independent numbers the residuals hold, and the variance of each.
    pub dimension: T,
    pub variance: T,
}

/// A model of the poses.
pub(super) trait Equations<T> {
    /// The rows of the pose at `index`, if it has any.
    fn rows(&self, parameters: &[T; P], index: usize) -> Option<Rows<T>>;

    /// The mean and the standard deviation of a normal prior on each parameter. It keeps the fit from being singular.
    fn prior(&self) -> ([T; P], [T; P]);
}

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

/// The weights of up to `N` poses.
#[derive(Debug)]
struct Weights<const N: usize, T> {
    dropped: [bool; N],
    excess: T,
}

/// The equations with their weights. Observation 0 is the prior, and observation k is pose k − 1.
struct Weighted<'a, const N: usize, T> {
    equations: &'a dyn Equations<T>,
    weights: &'a Weights<N, T>,
}

impl<const N: usize, T: Float> Weighted<'_, N, T> {
    /// The rows of a pose that counts, and its weight.
    fn rows(&self, parameters: &[T; P], pose: usize) -> Option<(Rows<T>, T)> {
        self.weights.dropped.get(pose).filter(|dropped| !**dropped)?;
        let mut rows = self.equations.rows(parameters, pose)?;
        rows.variance += T::of(LEAST_NOISE * LEAST_NOISE);
        let weight = T::ONE / (rows.variance + self.weights.excess);
        Some((rows, weight))
    }

    /// Adds the score and the information of an observation, and returns its χ².
    fn add(
        &self,
        parameters: &[T; P],
        index: usize,
        score: &mut [T; P],
        information: &mut Square<T, P>,
    ) -> T {
        let mut squares = T::ZERO;
        let mut add_row = |residual: T, slope: &[T; P], weight: T| {
            add_scaled(score, weight * residual, slope);
            add_outer(information, &scaled(weight, slope), slope);
            squares += weight * residual * residual;
        };
        if let Some(pose) = index.checked_sub(1) {
            if let Some((rows, weight)) = self.rows(parameters, pose) {
                rows.residuals
                    .iter()
                    .zip(&rows.slopes)
                    .for_each(|(&miss, slope)| add_row(miss, slope, weight));
            }
        } else {
            let (means, deviations) = self.equations.prior();
            for i in 0..P {
                add_row(means[i] - parameters[i], &axis(i), T::ONE / (deviations[i] * deviations[i]));
            }
        }
        squares
    }
}

impl<const N: usize, T: Float> Model<P, usize, T> for Weighted<'_, N, T> {
    fn terms(&self, parameters: &[T; P]) -> impl Fn(usize) -> Term<P, T> {
        let parameters = *parameters;
        move |index| {
            let (mut score, mut information) = ([T::ZERO; P], [[T::ZERO; P]; P]);
            let squares = self.add(&parameters, index, &mut score, &mut information);
            Term::new(T::of(-0.5) * squares, score).information(information)
        }
    }
}

fn axis<T: Float>(index: usize) -> [T; P] {
    vector(|i| if i == index { T::ONE } else { T::ZERO })
}

/// How one pose fits.
#[derive(Clone, Copy, Debug)]
struct Misfit<T> {
    squares: T,
    variance: T,
    dimension: T,
    /// Its dimension less its leverage.
    freedom: T,
}

impl<T: Float> Misfit<T> {
    /// The studentised χ² at this τ². A pose that the fit must pass through has only rounding, over no freedom.
    fn chi_square(&self, excess: T) -> T {
        self.squares / (self.variance + excess) * self.dimension / larger(self.freedom, T::of(0.05))
    }
}

/// Two passes at the estimate: one for the information, and one for each pose's misfit.
#[derive(Debug)]
struct Audit<const N: usize, T> {
    cursor: Cursor,
    score: [T; P],
    information: Cholesky<P, T>,
    factored: bool,
    misfits: [Option<Misfit<T>>; N],
}

impl<const N: usize, T: Float> Audit<N, T> {
    const NEW: Self = Self {
        cursor: Cursor::START,
        score: [T::ZERO; P],
        information: Cholesky::EMPTY,
        factored: false,
        misfits: [None; N],
    };

    /// Does a slice, and says whether there is more.
    fn step(&mut self, model: &Weighted<N, T>, estimate: &[T; P], poses: usize, budget: usize) -> bool {
        match (self.cursor.take(poses.saturating_add(1), budget), self.factored) {
            (Some(indices), false) => {
                indices.for_each(|index| {
                    _ = model.add(estimate, index, &mut self.score, &mut self.information.matrix)
                });
            }
            (None, false) => {
                self.information.factor(&[true; P]);
                self.factored = true;
            }
            (Some(indices), true) => {
                for pose in indices {
                    let (Some((rows, weight)), Some(misfit)) =
                        (model.rows(estimate, pose), self.misfits.get_mut(pose))
                    else {
                        continue;
                    };
                    let leverage: T =
                        rows.slopes.iter().map(|slope| self.information.inverse_form(slope)).sum();
                    let freedom = larger(rows.dimension - weight * leverage, T::ZERO);
                    let squares = dot(&rows.residuals, &rows.residuals);
                    *misfit =
                        Some(Misfit { squares, variance: rows.variance, dimension: rows.dimension, freedom });
                }
            }
            (None, true) => return false,
        }
        true
    }

    fn total(&self, part: impl Fn(&Misfit<T>) -> T) -> T {
        self.misfits.iter().flatten().map(part).sum()
    }

    /// The pose that fits worst at this τ², if it is wild against both its own noise and the median.
    fn wildest(&self, excess: T) -> Option<usize> {
        let misfits =
            || (0..N).zip(&self.misfits).filter_map(|(pose, misfit)| Some((pose, misfit.as_ref()?)));
        let worse = |a: (usize, _), b: (usize, _)| {
            if Misfit::chi_square(b.1, excess) > Misfit::chi_square(a.1, excess) { b } else { a }
        };
        let (pose, worst) = misfits().reduce(worse)?;
        let bar = worst.chi_square(excess) * (worst.dimension - T::of(SKEW)) / T::of(WILD);
        let below = misfits().filter(|(_, misfit)| misfit.chi_square(excess) < bar).count();
        (worst.chi_square(T::ZERO) > T::of(WILD) && below > misfits().count() / 2).then_some(pose)
    }

    /// τ², by Newton's method on 1/χ², which is nearly linear in it.
    fn excess(&self) -> T {
        let (mut excess, freedom) = (T::ZERO, self.total(|misfit| misfit.freedom));
        for _ in 0..NEWTON_STEPS {
            let squares = self.total(|m| m.squares / (m.variance + excess));
            let slope = self.total(|m| m.squares / (m.variance + excess) / (m.variance + excess));
            if squares > freedom && freedom > T::of(0.5) {
                excess += squares / slope * (squares / freedom - T::ONE);
            }
        }
        excess
    }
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
}

impl<const N: usize, T: Float> Fitting<N, T> {
    pub const NEW: Self = Self {
        stage: Stage::Audit(Audit::NEW),
        estimate: [T::ZERO; P],
        weights: Weights { dropped: [false; N], excess: T::ZERO },
        rounds: 0,
    };

    /// Drops any fit in progress, and sets up one from `start`.
    pub fn start(&mut self, start: [T; P]) {
        (self.estimate, self.rounds) = (start, 0);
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

    fn end_round(&mut self) -> Option<Outcome<T>> {
        let Stage::Audit(audit) = &mut self.stage else { return None };
        let Weights { dropped: marks, excess } = &mut self.weights;
        let (used, dropped) =
            (audit.misfits.iter().flatten().count(), marks.iter().filter(|mark| **mark).count());
        let (freedom, weight) =
            (audit.total(|m| m.freedom), audit.total(|m| T::ONE / (m.variance + *excess)));

        // The first weights know nothing of τ. At most a third of the poses go, and enough stay to check each other.
        let may_drop = self.rounds > 0 && dropped < used / 2 && freedom > T::of(3.5);
        let wild = audit.wildest(*excess).filter(|_| may_drop);
        if let Some((mark, misfit)) =
            wild.and_then(|pose| marks.get_mut(pose).zip(audit.misfits.get_mut(pose)))
        {
            (*mark, *misfit) = (true, None);
        }
        let next = audit.excess();
        let change = audit.total(|m| T::ONE / (m.variance + next)) / weight - T::ONE;
        let distance = audit.information.inverse_form(&audit.score);
        let converged = wild.is_none()
            && change.abs() < T::of(SETTLED)
            && distance < T::of(CLOSE * CLOSE)
            && audit.information.is_definite();

        self.rounds = self.rounds.saturating_add(1);
        if converged || self.rounds >= SPARE_ROUNDS.saturating_add(dropped) {
            let errors = vector(|i| audit.information.inverse_form(&axis(i)).quick_root());
            let noise = (T::from_count(used) / weight).quick_root();
            let (estimate, excess) = (self.estimate, *excess);
            return Some(Outcome { estimate, errors, excess, noise, freedom, used, dropped, converged });
        }
        *excess = next;
        self.refit();
        None
    }
}
