//! The state machine: it proposes a point, is told the sums there, and accepts or rejects it.

mod curvature;
mod judge;
mod measure;
mod options;
mod plan;
mod record;
mod region;
mod restore;
mod stop;
mod touch;
mod yardstick;

use crate::likelihood::{Kind, Means, Sums};
use crate::problem::{Domain, Iterate};
use crate::scalar::Float;
use crate::{Error, Fit, NonFinite, Status};
use curvature::{Curvature, Lesson};
use judge::Proposal;
use options::Options;
use plan::Local;
use record::Record;
use region::Region;
use restore::Restoration;
use yardstick::Yardstick;

/// The first radius, as a share of the distance over which the model is trusted.
const FIRST_RADIUS: f64 = 0.3;

/// Fits `P` parameters under `M` equality constraints, in precision `T`.
///
/// It holds no observations, never allocates, and its size does not depend on the data. It can be built in a
/// `const` and kept in a `static`.
///
/// | To | Call |
/// |---|---|
/// | fit | [`solve`](Self::solve), or [`minimize`](Self::minimize) for a plain function |
/// | fit again after the data has changed a little | [`update`](Self::update) |
/// | do either in slices of bounded work | [`start`](Self::start) or [`resume`](Self::resume), then [`Run::step`](crate::Run::step) |
/// | run the passes yourself | [`begin`](Self::begin), [`ask`](Self::ask) and [`tell`](Self::tell) |
///
/// ```
/// use mlesol::Solver;
/// use std::sync::Mutex;
///
/// static SOLVER: Mutex<Solver<6, 2, f32>> = Mutex::new(Solver::new().max_iterations(30).tolerance(0.05));
/// ```
#[derive(Clone, Debug)]
// Small fields come first, where a Cortex-M can reach them with short instructions.
#[repr(C)]
pub struct Solver<const P: usize, const M: usize, T: Float = f64> {
    record: Record<T>,
    phase: Phase<T>,
    options: Options<T>,
    yardstick: Yardstick<T>,
    multipliers: [T; M],
    region: Region<P, M, T>,
    /// The best point so far, and the point whose pass is wanted.
    site: Iterate<P, M, T>,
    trial: Iterate<P, M, T>,
    lesson: Lesson<P, T>,
    /// The pass at the best point.
    means: Means<P, T>,
    curvature: Curvature<P, T>,
    /// The subproblem. It is kept here so that an iteration can be done in two slices.
    local: Local<P, M, T>,
}

/// What the solver is waiting for.
#[derive(Clone, Copy, Debug)]
enum Phase<T> {
    Idle,
    /// The first pass of a fit.
    Start {
        warm: bool,
    },
    /// The pass that judges a step.
    Trial(Proposal<T>),
    /// A pass that measures the Hessian: two for each parameter.
    Measure {
        index: usize,
        weight: T,
    },
    /// The pass at a point that restoration or a crossing found.
    Landing,
    /// No pass: the subproblem is to be formed.
    Survey,
    /// No pass: the subproblem is to be solved. `moved` says that the point is new.
    Plan {
        moved: bool,
    },
    /// No pass: a search for a feasible point.
    Restore(Restoration<T>),
    Done(Status),
}

impl<const P: usize, const M: usize, T: Float> Default for Solver<P, M, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// A solver with the default options.
    #[must_use]
    pub const fn new() -> Self {
        const { assert!(P > 0, "a solver needs at least one parameter") };
        Self {
            options: Options::DEFAULT,
            phase: Phase::Idle,
            site: Iterate::ORIGIN,
            means: Means::EMPTY,
            trial: Iterate::ORIGIN,
            multipliers: [T::ZERO; M],
            curvature: Curvature::NEW,
            region: Region::NEW,
            yardstick: Yardstick::NEW,
            local: Local::EMPTY,
            lesson: Lesson::NONE,
            record: Record::NEW,
        }
    }

    /// Begins a fit from `start`, or with `None` from the last estimate and what was learned on the way to it.
    pub(crate) fn reset(&mut self, domain: &Domain<P, M, T>, start: Option<[T; P]>) -> Result<(), Error> {
        if !(self.options.tolerance >= T::ZERO && self.options.tolerance.is_finite()) {
            return Err(Error::BadTolerance);
        }
        if start.is_none() && matches!(self.phase, Phase::Idle) {
            return Err(Error::NotStarted);
        }
        let x = domain.bounds.admit(start.unwrap_or(self.site.x))?;
        domain.visit(&mut self.site, &x);
        // What a fit learned on its way to failure is not worth keeping, and a half-measured Hessian is no Hessian.
        let warm = start.is_none()
            && matches!(
                self.phase,
                Phase::Start { warm: true }
                    | Phase::Trial(_)
                    | Phase::Plan { .. }
                    | Phase::Done(Status::Converged | Status::IterationLimit | Status::PrecisionLimit)
            );
        (self.trial, self.multipliers, self.record) = (self.site, [T::ZERO; M], Record::NEW);
        (self.means.value, self.means.weight, self.phase) = (T::nan(), T::ZERO, Phase::Start { warm });
        Ok(())
    }

    /// Begins again from `start`, with the work so far still counted. Each pass so far was this `share` of a whole one.
    pub(crate) fn restart(&mut self, domain: &Domain<P, M, T>, start: [T; P], share: T) -> Result<(), Error> {
        let Record { iterations, passes, earlier_passes, .. } = self.record;
        self.reset(domain, Some(start))?;
        self.record.earlier_passes = earlier_passes + share * T::from_count(passes as usize);
        self.record.iterations = iterations;
        Ok(())
    }

    /// The best point, how many standard errors it is from the optimum (infinitely many unless it is near to feasible),
    /// and the passes since the last start.
    pub(crate) fn standing(&self) -> ([T; P], T, u32) {
        let near = crate::linalg::norm(&self.local.frame.violation) <= self.yardstick.unit;
        (self.site.x, if near { self.record.distance } else { T::INFINITY }, self.record.passes)
    }

    /// The point whose pass is wanted now, if there is one.
    pub(crate) fn wanted(&self) -> Option<&[T; P]> {
        matches!(self.phase, Phase::Start { .. } | Phase::Trial(_) | Phase::Measure { .. } | Phase::Landing)
            .then_some(&self.trial.x)
    }

    /// Does about half of an iteration's algebra. `sums` is the pass at [`wanted`](Self::wanted), and is ignored if none was.
    pub(crate) fn advance(&mut self, domain: &Domain<P, M, T>, sums: &mut Sums<P, T>) -> Result<(), Error> {
        match self.phase {
            Phase::Idle | Phase::Done(_) => return Err(Error::NotStarted),
            Phase::Restore(restoration) => self.restore(domain, restoration),
            Phase::Plan { moved } => self.plan(domain, moved),
            _ => {
                let moved = !matches!(self.phase, Phase::Survey) && self.receive(domain, sums)?;
                if matches!(self.phase, Phase::Survey) {
                    self.survey(domain, moved);
                }
            }
        }
        Ok(())
    }

    /// Takes in a pass. Returns whether it was that of a step, and the step was accepted.
    #[inline(never)]
    fn receive(&mut self, domain: &Domain<P, M, T>, sums: &mut Sums<P, T>) -> Result<bool, Error> {
        let finite = sums.close()?;
        if self.record.passes > 0 && sums.count() != self.means.count {
            return Err(Error::DataChanged);
        }
        self.record.passes = self.record.passes.saturating_add(1);
        let seen = finite.is_ok().then_some(&*sums);
        match core::mem::replace(&mut self.phase, Phase::Survey) {
            Phase::Trial(proposal) => return Ok(self.judge(&domain.bounds, &proposal, seen)),
            Phase::Measure { index, weight } => self.note_measurement(domain, index, weight, seen),
            Phase::Start { warm } => self.settle(sums, finite.and(self.trial.check_finite()), warm),
            _ if finite.is_ok() => self.settle(sums, finite, false),
            _ => self.phase = Phase::Done(Status::DomainEdge),
        }
        Ok(false)
    }

    /// Makes the trial point the current one, with no step that led to it.
    fn settle(&mut self, seen: &Sums<P, T>, finite: Result<(), NonFinite>, warm: bool) {
        self.site = self.trial;
        seen.write(&mut self.means);
        if let Err(part) = finite {
            return self.phase = Phase::Done(Status::NonFiniteStart(part));
        }
        // A crossing carries on the same descent, and a plain objective's tolerance rests on the whole of its fall.
        if self.record.crossed == T::INFINITY {
            self.record.first_value = self.means.value;
        }
        self.curvature.measured = false;
        if !warm {
            self.region.reset();
            self.curvature.reset(&self.site.x, &self.means);
        }
        self.reopen(self.means.kind == Kind::OuterProduct);
        if !warm {
            self.region.first_lengths = self.region.scaling.lengths;
        }
    }

    /// Rescales, and starts the radius and the penalty afresh.
    ///
    /// The outer product of scores describes the likelihood only over a change that one observation could not
    /// detect, which is one scaled unit. Any other curvature is trusted over the size of the parameters.
    #[inline(never)]
    fn reopen(&mut self, outer_product: bool) {
        self.rescale();
        let Yardstick { spread, size, .. } = self.yardstick;
        self.region.radius = T::of(FIRST_RADIUS) * if outer_product || size < spread { spread } else { size };
        (self.region.penalty, self.record.rejections, self.record.unconfirmed) = (T::ONE, 0, 0);
        self.phase = Phase::Survey;
    }

    /// How the fit stands.
    pub(crate) fn status(&self) -> Status {
        if let Phase::Done(status) = self.phase { status } else { Status::Running }
    }

    pub(crate) fn started(&self) -> bool {
        !matches!(self.phase, Phase::Idle)
    }

    /// The radius of the trust region, and whether the secant correction is in use.
    pub(crate) fn strategy(&self) -> (T, bool) {
        (self.region.radius, self.curvature.augmented)
    }

    /// The best point so far.
    pub(crate) fn report(&self, bounds: &crate::problem::Bounds<P, T>) -> Fit<P, M, T> {
        let Record { iterations, passes, rank, distance, .. } = self.record;
        Fit {
            status: self.status(),
            estimate: self.site.x,
            constraints: self.site.constraints,
            means: self.means,
            multipliers: self.multipliers,
            bounds: bounds.sides(&self.site.x),
            inactive: [false; M],
            passes: self.record.earlier_passes + T::from_count(passes as usize),
            iterations,
            rank,
            distance,
        }
    }
}
