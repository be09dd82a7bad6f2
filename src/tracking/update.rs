//! Taking one block of readings into a tracker's knowledge, a slice at a time.
//!
//! The solver finds the point at which to linearise the block. One more pass there, with no prior, gives the block's own
//! sums, which the solver's totals would have rounded away. They are folded in, and a Newton step on the result ends the
//! update. A linear model needs only that pass and that step.

use super::knowledge::{Knowledge, Settings};
use super::outcome::Update;
use crate::driver::Sliced;
use crate::likelihood::{Kind, Means, Model, ScaleRule, Sums};
use crate::linalg::{add_scaled, larger, vector};
use crate::noise::NoiseKind;
use crate::problem::priors::Prior;
use crate::problem::priors::pass::pool_noise;
use crate::problem::{Domain, Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, NonFinite, Solver, Status, Supervision};

/// A block is summed at most this many times.
const MAX_ROUNDS: u8 = 5;
/// A Newton step of more than this many standard errors, squared, is checked by another round. That of a linear model
/// only has to keep its digits.
const LONG_STEP: f64 = 0.25;
const LONG_LINEAR_STEP: f64 = 1e3;
/// So is a change by this factor in the variance by which the first prior was weighed.
const CHANGED_VARIANCE: f64 = 2.0;
/// Until the readings show their noise, this share of their misfit at the estimate is put down to it. So the curve nearly
/// passes through them, and the first prior chooses among the ways to do that.
const NOISE_SHARE: f64 = 1e-3;
/// None of so few readings can be called wild, so a robust scale is widened by this factor, which makes it least squares.
const LEAST_SQUARES_SCALE: f64 = 1e3;

/// What the next slice does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Begin,
    /// Sum the block at the point, which the solver has found or not.
    Sum {
        solved: bool,
    },
    Fold {
        solved: bool,
    },
    Prepare,
    Solve,
}

/// An update in progress.
#[derive(Debug)]
pub(super) struct Updater<const P: usize, const M: usize, T: Float, S: Supervision> {
    sliced: Sliced<P, M, T, S>,
    /// The prior that the solver is given.
    prior: Prior<P, T>,
    phase: Phase,
    round: u8,
    /// How many parameters the readings must determine.
    free: u16,
    /// Where the block is summed next, and at what robust scale.
    point: [T; P],
    scale: T,
    /// What the last sum of this block showed: its kind of noise, the variance, and the diagonal of its information.
    kind: NoiseKind,
    variance: T,
    diagonal: [T; P],
    /// Whether the noise was unknown before this block, and whether the readings are too few to show it even with this one.
    guessing: bool,
    too_few: bool,
}

/// What an update works on.
pub(super) struct Subject<'a, const P: usize, L, C, T> {
    pub problem: &'a Problem<P, L, C, T>,
    pub settings: &'a Settings<P, T>,
    pub knowledge: &'a mut Knowledge<P, T>,
}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Updater<P, M, T, S> {
    pub const fn new(solver: Solver<P, M, T, S>) -> Self {
        Self {
            sliced: Sliced::new(solver),
            prior: Prior::flat(),
            phase: Phase::Begin,
            round: 0,
            free: 0,
            point: [T::ZERO; P],
            scale: T::ZERO,
            kind: NoiseKind::Unstated,
            variance: T::ZERO,
            diagonal: [T::ZERO; P],
            guessing: false,
            too_few: false,
        }
    }

    /// Drops the update in progress.
    pub fn reset(&mut self) {
        self.phase = Phase::Begin;
        self.sliced.drop_pass();
    }

    /// Does one slice. An update that ends, well or badly, is the error.
    pub fn step<L: Model<P, O, T>, C: Linearize<P, M, T>, O>(
        &mut self,
        Subject { problem, settings, knowledge }: Subject<P, L, C, T>,
        readings: impl Fn(usize) -> Option<O>,
        budget: usize,
    ) -> Result<(), Update> {
        let domain = problem.domain();
        let direct = settings.linear && M == 0 && L::PASS_RULES.scale == ScaleRule::None;
        match self.phase {
            Phase::Begin if problem.survey_priors(self.kind).any => Err(Error::PriorsUnsupported.into()),
            Phase::Begin => Ok(self.begin(knowledge, settings, domain, direct)?),
            Phase::Sum { solved } => {
                let robust = (L::PASS_RULES.scale != ScaleRule::None).then_some((self.scale, self.free));
                if self.sliced.sum(&problem.model, (&self.point, robust), &readings, budget) {
                    self.phase = Phase::Fold { solved };
                }
                Ok(())
            }
            Phase::Fold { solved } => self.fold(knowledge, settings, domain, solved, direct),
            Phase::Prepare => Ok(self.prepare(knowledge, settings, domain)?),
            Phase::Solve => {
                match self.sliced.step(&problem.lend().with_prior(&self.prior), readings, budget)? {
                    Status::Running => Ok(()),
                    _ => self.take_solution(knowledge, domain),
                }
            }
        }
    }

    #[inline(never)]
    fn begin(
        &mut self,
        knowledge: &Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
        direct: bool,
    ) -> Result<(), Error> {
        settings.check()?;
        let noise = &knowledge.readings.noise;
        self.point = domain.bounds.admit(knowledge.readings.centre)?;
        self.free = domain.freedom(&self.point);
        (self.round, self.scale, self.diagonal, self.too_few) = (0, T::ONE, [T::ZERO; P], false);
        (self.kind, self.variance) = (noise.kind, knowledge.variance);
        // Until the noise is known, the residuals at the estimate give a first guess of it.
        self.guessing =
            knowledge.is_new() || noise.kind.is_unscaled() && noise.variance(self.free()).is_none();
        self.phase = if direct || self.guessing { Phase::Sum { solved: false } } else { Phase::Prepare };
        Ok(())
    }

    /// Sets the solver to fit the block, from the point.
    #[inline(never)]
    fn prepare(
        &mut self,
        knowledge: &Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Result<(), Error> {
        let mut aged = *knowledge;
        self.age(&mut aged, settings, domain);
        (aged.variance, aged.readings.noise.kind) = (self.variance, self.kind);
        if self.guessing && self.kind == NoiseKind::Robust {
            aged.readings.noise.scale = self.scale;
        }
        (self.prior, self.phase) = (aged.for_solver(settings, &self.diagonal), Phase::Solve);
        self.sliced.follow(domain, self.point)
    }

    fn free(&self) -> T {
        T::from_count(self.free.into())
    }

    /// Brings `knowledge` to the time of this block, and restates it about the point.
    fn age(&self, knowledge: &mut Knowledge<P, T>, settings: &Settings<P, T>, domain: &Domain<P, M, T>) {
        knowledge.age(settings, self.free(), &domain.fixed_parameters());
        if self.point != knowledge.readings.centre {
            knowledge.readings.move_to(&self.point);
        }
    }

    #[inline(never)]
    fn take_solution(&mut self, knowledge: &Knowledge<P, T>, domain: &Domain<P, M, T>) -> Result<(), Update> {
        let fit = self.sliced.report(domain);
        if !fit.is_stationary() {
            return self.fail(fit.status, knowledge, domain);
        }
        let widening = if self.too_few { T::of(LEAST_SQUARES_SCALE) } else { T::ONE };
        (self.point, self.scale) = (fit.estimate, widening * fit.robust_scale().unwrap_or(T::ONE));
        self.phase = Phase::Sum { solved: true };
        Ok(())
    }

    /// Ends the update, unless the fault may be that of an estimate just outside the model's domain. Then it tries once
    /// more, from the mean of the first prior.
    fn fail(
        &mut self,
        status: Status,
        knowledge: &Knowledge<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Result<(), Update> {
        if !matches!(status, Status::NonFiniteStart(_)) || self.round > 0 || self.point == knowledge.anchor {
            return Err(Update::Failed(status));
        }
        self.point = domain.bounds.admit(knowledge.anchor)?;
        (self.round, self.phase) = (1, Phase::Sum { solved: false });
        Ok(())
    }

    /// Folds in the block's sums at the point, and keeps the result unless it calls for another round.
    #[inline(never)]
    fn fold(
        &mut self,
        knowledge: &mut Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
        solved: bool,
        direct: bool,
    ) -> Result<(), Update> {
        let mut next = *knowledge;
        let mut means = Means::EMPTY;
        self.age(&mut next, settings, domain);
        if let Err(part) = close(self.sliced.sums(), &next.readings, &mut means)? {
            return self.fail(Status::NonFiniteStart(part), knowledge, domain);
        }
        let (noise, square) = (&means.sample.noise, means.sample.divisor * means.sample.divisor);
        next.readings.add_pass(&means, square);
        self.too_few = noise.kind.is_unscaled() && noise.count < self.free() + T::ONE;
        if self.too_few {
            next.readings.noise.scale = T::ZERO;
        }
        next.variance = self.best_variance(&next, &means, solved);
        let weighed = next.variance;
        let gain = if M == 0 && (solved || direct) {
            self.take_newton_step(&mut next, settings, domain)
        } else {
            None
        };
        if !next.is_sound() {
            return Err(Update::Failed(Status::NonFiniteStart(NonFinite::LogLikelihood)));
        }
        self.round = self.round.saturating_add(1);
        let longest = next.variance * if solved { T::of(LONG_STEP) } else { T::of(LONG_LINEAR_STEP) };
        let settled = match gain {
            Some(gain) => gain <= longest && is_alike(next.variance, weighed),
            None => is_alike(next.variance, self.variance),
        };
        if (solved || gain.is_some()) && (settled || self.round >= MAX_ROUNDS) {
            *knowledge = next;
            return Err(if means.sample.wide_scale > T::ZERO { Update::Wild } else { Update::Done });
        }
        (self.kind, self.variance, self.scale) = (noise.kind, next.variance, noise.scale);
        self.diagonal = vector(|j| means.weight * square * means.information[j][j]);
        self.phase = if gain.is_some() && !solved { Phase::Sum { solved: false } } else { Phase::Prepare };
        Ok(())
    }

    /// Moves `next` and the point to the best point with the fixed parameters held, if there is one inside the bounds.
    /// Returns twice the fall to it.
    fn take_newton_step(
        &mut self,
        next: &mut Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<T> {
        let (mut total, fixed) = (next.total(settings), domain.fixed_parameters());
        if fixed.contains(&true) {
            total = total.holding(&fixed);
        }
        let ((step, gain), mut target) = (total.newton_step()?, self.point);
        add_scaled(&mut target, T::ONE, &step);
        if domain.bounds.project(target) != target {
            return None;
        }
        self.point = target;
        next.settle_at(&target);
        next.variance =
            next.readings.noise.variance(self.free()).map_or(next.variance, |variance| variance.value);
        Some(gain)
    }

    /// The variance of the noise in `next`, which has just taken in these `means`, or the best guess of it.
    fn best_variance(&self, next: &Knowledge<P, T>, means: &Means<P, T>, solved: bool) -> T {
        let (noise, measured) = (&next.readings.noise, &means.sample.noise);
        // Before the solver has run, a robust loss was summed at an arbitrary scale.
        let misfit = if noise.kind == NoiseKind::Robust && !solved {
            measured.scale.powi(2)
        } else {
            measured.mean_square()
        };
        let guess = match noise.variance(self.free()) {
            _ if self.guessing && self.round == 0 && noise.kind.is_unscaled() => T::of(NOISE_SHARE) * misfit,
            _ if self.too_few => self.variance,
            Some(variance) if solved || !noise.kind.is_robust() => return variance.value,
            _ if noise.kind == NoiseKind::RobustGiven => T::ONE,
            _ => misfit,
        };
        larger(larger(guess, means.rounding_square(&self.point)), T::min_positive_value().quick_root())
    }
}

fn is_alike<T: Float>(a: T, b: T) -> bool {
    a <= T::of(CHANGED_VARIANCE) * b && b <= T::of(CHANGED_VARIANCE) * a
}

/// Ends the pass over a block, pools its noise with that of the `earlier` readings, and writes its `means`.
fn close<const P: usize, T: Float>(
    sums: &mut Sums<P, T>,
    earlier: &Prior<P, T>,
    means: &mut Means<P, T>,
) -> Result<Result<(), NonFinite>, Error> {
    let finite = sums.close()?;
    let kind = sums.sample.noise.kind;
    if sums.kind == Kind::Objective {
        return Err(Error::UnfinishedFit);
    } else if kind.is_unscaled() != earlier.noise.kind.is_unscaled() && !earlier.is_flat() {
        return Err(Error::NoiseMismatch);
    } else if kind.pools_with(earlier.noise.kind) {
        pool_noise(&earlier.noise, earlier.value, sums);
    }
    sums.write(means);
    Ok(finite)
}
