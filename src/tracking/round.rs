//! Folding a block's sums into the knowledge, and judging the point at which they were taken.

use super::knowledge::{Knowledge, Settings};
use super::outcome::Update;
use crate::likelihood::{Kind, Means, Sums};
use crate::linalg::{add_scaled, difference, larger, quadratic, vector};
use crate::noise::NoiseKind;
use crate::noise::scale::least_scale;
use crate::problem::Domain;
use crate::problem::priors::pass::pool_noise;
use crate::problem::priors::{Prior, Quadratic};
use crate::scalar::Float;
use crate::{Error, NonFinite, Status};

/// A block is folded at most this many times, and the solver is called if the first few do not settle.
const MAX_ROUNDS: u8 = 6;
const PLAIN_ROUNDS: u8 = 3;
/// A parameter is linearised anew once it is more than half its standard error from the estimate. This is the square.
const NEAR: f64 = 0.25;
/// The most that a step may change the block's residuals, in mean squared σ, before the solver is called: if the loss is
/// quadratic in them, and if it is not.
const SQUARES_CHANGE: f64 = 100.0;
const OTHER_CHANGE: f64 = 0.25;
/// The step of a linear model only has to keep its digits. It may be this many squared standard errors.
const LINEAR_STEP: f64 = 1e3;
/// The variance by which the first prior was weighed, and a robust scale, may be out by these factors.
const VARIANCE_SLACK: f64 = 2.0;
const SCALE_SLACK: f64 = 1.1;
/// Until the readings show their noise, this share of their misfit at the estimate is put down to it. So the curve nearly
/// passes through them, and the first prior chooses among the ways to do that.
const NOISE_SHARE: f64 = 1e-3;
/// It may not do so by more than this many of the first prior's errors.
const FAR_OUTSIDE: f64 = 4.0;
/// None of so few readings can be called wild, so a robust scale is widened by this factor, which makes it least squares.
const LEAST_SQUARES_SCALE: f64 = 1e3;

/// Why the block is summed where it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// The model is linear, so any point will do.
    Linear,
    /// The point is that of the last block, or near it.
    Reference,
    Solver,
}

pub(super) enum Verdict {
    Kept(Update),
    /// Sum the block again, or give it to the solver, at the point.
    Sum,
    Solve,
    NotFinite(NonFinite),
}

/// What the rounds of one block have found so far.
#[derive(Debug)]
pub(super) struct Round<const P: usize, T> {
    /// Where the block is summed next, and at what robust scale.
    pub point: [T; P],
    pub scale: T,
    pub origin: Origin,
    /// How many parameters the readings must determine.
    pub free: u16,
    number: u8,
    /// The kind of the noise, its variance, and the diagonal of the block's information.
    kind: NoiseKind,
    variance: T,
    diagonal: [T; P],
    /// Whether the noise was unknown before this block, and whether the readings are too few to show it even with this one.
    guessing: bool,
    too_few: bool,
}

impl<const P: usize, T: Float> Round<P, T> {
    pub const NONE: Self = Self {
        point: [T::ZERO; P],
        scale: T::ZERO,
        origin: Origin::Linear,
        free: 0,
        number: 0,
        kind: NoiseKind::Unstated,
        variance: T::ZERO,
        diagonal: [T::ZERO; P],
        guessing: false,
        too_few: false,
    };

    #[inline(never)]
    pub fn begin<const M: usize>(
        &mut self,
        knowledge: &Knowledge<P, T>,
        domain: &Domain<P, M, T>,
        linear: bool,
    ) -> Result<(), Error> {
        let Prior { centre, noise, .. } = &knowledge.readings;
        self.point = domain.bounds.admit(if linear { *centre } else { knowledge.reference })?;
        self.origin = if linear { Origin::Linear } else { Origin::Reference };
        self.scale = if noise.kind == NoiseKind::Robust && noise.scale > T::ZERO {
            larger(noise.scale, least_scale())
        } else {
            T::ONE
        };
        (self.number, self.free, self.too_few) = (0, domain.freedom(&self.point), false);
        (self.kind, self.variance, self.diagonal) = (noise.kind, knowledge.variance, [T::ZERO; P]);
        self.guessing =
            knowledge.is_new() || noise.kind.is_unscaled() && noise.variance(self.free()).is_none();
        Ok(())
    }

    /// Whether the residuals at the point must give a first guess of the noise.
    pub fn is_guessing(&self) -> bool {
        self.guessing
    }

    /// If the solver's `estimate` passes through too few readings by going far outside the first prior, sets up a last round
    /// at the last block's point in its place, with all their misfit put down to noise, and returns true.
    pub fn rein_in(
        &mut self,
        estimate: &[T; P],
        knowledge: &Knowledge<P, T>,
        settings: &Settings<P, T>,
    ) -> bool {
        let mut distances = difference(estimate, &knowledge.anchor).into_iter().zip(settings.errors);
        let far = distances.any(|(distance, error)| distance.abs() > T::of(FAR_OUTSIDE) * error);
        let astray = far && self.too_few && !knowledge.is_new();
        if astray {
            self.variance /= T::of(NOISE_SHARE);
            self.take_solution(knowledge.reference, self.variance.quick_root());
            self.number = MAX_ROUNDS;
        }
        astray
    }

    pub fn take_solution(&mut self, estimate: [T; P], scale: T) {
        let widening = if self.too_few { T::of(LEAST_SQUARES_SCALE) } else { T::ONE };
        (self.point, self.scale, self.origin) = (estimate, widening * scale, Origin::Solver);
    }

    /// Makes the next round the last, and from this `point`.
    pub fn retreat(&mut self, point: [T; P]) {
        (self.point, self.number, self.origin) = (point, MAX_ROUNDS, Origin::Solver);
    }

    /// Writes the `prior` under which the solver is to fit the block.
    #[inline(never)]
    pub fn write_prior<const M: usize>(
        &self,
        prior: &mut Prior<P, T>,
        knowledge: &Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) {
        let mut aged = *knowledge;
        self.age(&mut aged, settings, domain);
        (aged.variance, aged.readings.noise.kind) = (self.variance, self.kind);
        if self.guessing && self.kind == NoiseKind::Robust {
            aged.readings.noise.scale = self.scale;
        }
        *prior = aged.for_solver(settings, &self.diagonal);
    }

    /// Folds in the block's `sums` at the point, and keeps the result unless it calls for another round.
    #[inline(never)]
    pub fn fold<const M: usize>(
        &mut self,
        sums: &mut Sums<P, T>,
        knowledge: &mut Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Result<Verdict, Update> {
        let mut next = *knowledge;
        let mut means = Means::EMPTY;
        self.age(&mut next, settings, domain);
        if let Err(part) = close(sums, &next.readings, &mut means)? {
            return Ok(Verdict::NotFinite(part));
        }
        let (noise, square) = (&means.sample.noise, means.sample.divisor * means.sample.divisor);
        next.readings.add_pass(&means, square);
        self.too_few = noise.kind.is_unscaled() && noise.count < self.free() + T::ONE;
        if self.too_few {
            next.readings.noise.scale = T::ZERO;
        }
        (next.reference, next.variance) = (self.point, self.best_variance(&next, &means));
        self.number = self.number.saturating_add(1);
        let verdict = self.judge(&mut next, &means, knowledge, settings, domain);
        if !next.is_sound() {
            return Err(Update::Failed(Status::NonFiniteStart(NonFinite::LogLikelihood)));
        }
        if let Verdict::Kept(_) = verdict {
            *knowledge = next;
        } else {
            (self.kind, self.variance) = (noise.kind, next.variance);
            self.scale =
                if noise.kind == NoiseKind::Robust { larger(noise.scale, least_scale()) } else { T::ONE };
            self.diagonal = vector(|j| means.weight * square * means.information[j][j]);
        }
        Ok(verdict)
    }

    /// Takes the Newton step of `next` if it can be trusted, and says what is left to do. `before` is the knowledge without
    /// this block.
    fn judge<const M: usize>(
        &mut self,
        next: &mut Knowledge<P, T>,
        means: &Means<P, T>,
        before: &Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Verdict {
        let (sample, weighed, last) = (&means.sample, next.variance, self.number >= MAX_ROUNDS);
        let wild = sample.wide_scale > T::ZERO;
        let kept = Verdict::Kept(if wild { Update::Wild } else { Update::Done });
        let rescaled = sample.noise.kind == NoiseKind::Robust
            && (self.guessing || !is_within(T::of(SCALE_SLACK), sample.noise.scale, sample.divisor));
        let doubted = self.origin == Origin::Reference && (before.is_new() || wild || rescaled);
        let step = if M == 0 && !doubted { NewtonStep::new(next, settings, domain) } else { None };
        let Some(step) = step else {
            return match self.origin {
                Origin::Solver if last || is_within(T::of(VARIANCE_SLACK), weighed, self.variance) => kept,
                Origin::Solver => Verdict::Solve,
                _ => self.solve_from_estimate(before),
            };
        };
        next.settle_at(&step.target);
        next.variance = next.readings.noise.variance(self.free()).map_or(weighed, |variance| variance.value);
        let weighed_well = is_within(T::of(VARIANCE_SLACK), next.variance, weighed);
        let (longest, again) = match self.origin {
            Origin::Linear => (T::of(LINEAR_STEP), Verdict::Sum),
            Origin::Solver => (T::of(NEAR), Verdict::Solve),
            Origin::Reference => {
                let quadratic_loss = matches!(sample.noise.kind, NoiseKind::Known | NoiseKind::Estimated);
                let most = if quadratic_loss { T::of(SQUARES_CHANGE) } else { T::of(OTHER_CHANGE) };
                let offset = difference(&step.target, &self.point);
                let modest = quadratic(&means.information, &offset) * sample.divisor * sample.divisor
                    <= most * next.variance;
                return match modest && !self.relinearise(&step, weighed) && weighed_well {
                    true => kept,
                    false if modest && self.number < PLAIN_ROUNDS => Verdict::Sum,
                    false => {
                        next.variance = weighed;
                        self.solve_from_estimate(before)
                    }
                };
            }
        };
        self.point = step.target;
        if last || (weighed_well && step.gain <= longest * next.variance) { kept } else { again }
    }

    fn solve_from_estimate(&mut self, before: &Knowledge<P, T>) -> Verdict {
        if !before.is_new() {
            self.point = before.readings.centre;
        }
        Verdict::Solve
    }

    /// Moves each parameter of the point that is far from the target of `step`, and returns whether there was one.
    fn relinearise(&mut self, step: &NewtonStep<P, T>, variance: T) -> bool {
        let (inverse, mut moved) = (step.total.inverse(), false);
        for j in 0..P {
            if !((step.target[j] - self.point[j]).powi(2) <= T::of(NEAR) * variance * inverse[j][j]) {
                (self.point[j], moved) = (step.target[j], true);
            }
        }
        moved
    }

    /// The variance of the noise in `next`, which has just taken in these `means`, or the best guess of it.
    fn best_variance(&self, next: &Knowledge<P, T>, means: &Means<P, T>) -> T {
        let (noise, measured) = (&next.readings.noise, &means.sample.noise);
        // A robust loss may have been summed at a scale that has nothing to do with the noise.
        let unscaled = noise.kind.is_robust() && self.guessing && self.origin != Origin::Solver;
        let misfit = if unscaled { measured.scale.powi(2) } else { measured.mean_square() };
        let guess = match noise.variance(self.free()) {
            _ if self.guessing && self.number == 0 && noise.kind.is_unscaled() => T::of(NOISE_SHARE) * misfit,
            _ if self.too_few => self.variance,
            Some(variance) if !unscaled => return variance.value,
            _ if noise.kind == NoiseKind::RobustGiven => T::ONE,
            _ => misfit,
        };
        larger(larger(guess, means.rounding_square(&self.point)), T::min_positive_value().quick_root())
    }

    /// Brings `knowledge` to the time of this block, and restates it about the point.
    fn age<const M: usize>(
        &self,
        knowledge: &mut Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) {
        knowledge.age(settings, self.free(), &domain.fixed_parameters());
        if self.point != knowledge.readings.centre {
            knowledge.readings.move_to(&self.point);
        }
    }

    fn free(&self) -> T {
        T::from_count(self.free.into())
    }
}

/// The move to the best point of some knowledge, with the fixed parameters held.
struct NewtonStep<const P: usize, T> {
    total: Quadratic<P, T>,
    target: [T; P],
    /// Twice the fall on the way.
    gain: T,
}

impl<const P: usize, T: Float> NewtonStep<P, T> {
    /// It is `None` unless there is one such point, inside the bounds.
    fn new<const M: usize>(
        knowledge: &Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Self> {
        let (mut total, fixed) = (knowledge.total(settings), domain.fixed_parameters());
        if fixed.contains(&true) {
            total = total.holding(&fixed);
        }
        let ((step, gain), mut target) = (total.newton_step()?, knowledge.readings.centre);
        add_scaled(&mut target, T::ONE, &step);
        (domain.bounds.project(target) == target).then_some(Self { total, target, gain })
    }
}

fn is_within<T: Float>(factor: T, a: T, b: T) -> bool {
    a <= factor * b && b <= factor * a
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
