//! The default method: a state machine over a search, a convergence test, a recovery and a diagnosis.
//!
//! Each part does a bounded slice of work at a time, and may ask for a pass at the workspace's trial point. The driver
//! lends each slice either that pass or room for a subproblem.

mod convergence;
mod diagnosis;
mod machine;
mod options;
mod recovery;
mod scales;
mod search;
#[cfg(test)]
mod tests;
mod workspace;

use crate::likelihood::{Kind, Sums};
use crate::problem::{Bounds, Domain};
use crate::scalar::Float;
use crate::step::Subproblem;
use crate::{Error, Fit, Status};
use machine::Phase;
use recovery::Recovery;
use search::Search;
use workspace::{Loan, Point, Workspace};

/// Fits `P` parameters under `M` constraints, in precision `T`.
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
pub struct Solver<const P: usize, const M: usize, T: Float = f64, S: Supervision = Supervised> {
    supervision: core::marker::PhantomData<S>,
    /// Whether the fit began at the caller's start, with nothing learned.
    cold: bool,
    /// Whether a subproblem has been lent since the last pass.
    borrowing: bool,
    inequalities: [bool; M],
    /// The passes since the last start, and those before it in whole ones.
    passes: u32,
    earlier_passes: T,
    phase: Phase<P, M, T>,
    recovery: Recovery<P, M, T>,
    search: Search<P, M, T>,
    work: Workspace<P, M, T>,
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
        Self::idle()
    }

    /// The core of the solver alone, with the default options.
    #[must_use]
    pub const fn compact() -> Solver<P, M, T, Compact> {
        Solver::idle()
    }
}

/// Which solver a [`Solver`] is: [`Supervised`] or [`Compact`].
pub trait Supervision: Copy + core::fmt::Debug + Send + Sync + 'static {}

/// The default solver, from [`Solver::new`].
#[derive(Clone, Copy, Debug)]
pub struct Supervised;

/// The core alone, from [`Solver::compact`].
#[derive(Clone, Copy, Debug)]
pub struct Compact;

impl Supervision for Supervised {}
impl Supervision for Compact {}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Solver<P, M, T, S> {
    const fn idle() -> Self {
        const { assert!(P > 0, "a solver needs at least one parameter") };
        Self {
            supervision: core::marker::PhantomData,
            cold: false,
            borrowing: false,
            inequalities: [false; M],
            passes: 0,
            earlier_passes: T::ZERO,
            phase: Phase::Idle,
            recovery: Recovery::NEW,
            search: Search::NEW,
            work: Workspace::NEW,
        }
    }

    /// Begins a fit from `start`, or with `None` from the last estimate and what was learned on the way to it.
    pub(crate) fn reset(&mut self, domain: &Domain<P, M, T>, start: Option<[T; P]>) -> Result<(), Error> {
        let tolerance = self.work.options.tolerance();
        if !(tolerance >= T::ZERO && tolerance.is_finite()) {
            return Err(Error::BadTolerance);
        }
        if start.is_none() && !self.started() {
            return Err(Error::NotStarted);
        }
        let x = domain.bounds.admit(start.unwrap_or_else(|| self.best().x))?;
        let warm = start.is_none() && self.phase.leaves_a_sound_model() && self.search.can_be_warm();
        if !warm {
            self.search.forget_last_step();
        }
        (self.cold, self.earlier_passes, self.work.iterations) = (!warm, T::ZERO, 0);
        self.begin_at(domain, &x, warm);
        Ok(())
    }

    /// Begins again from `start`, with the work so far still counted. Each pass so far was this `share` of a whole one.
    pub(crate) fn restart(&mut self, domain: &Domain<P, M, T>, start: [T; P], share: T) -> Result<(), Error> {
        let x = domain.bounds.admit(start)?;
        (self.cold, self.earlier_passes) =
            (false, self.earlier_passes + share * T::from_count(self.passes as usize));
        self.begin_at(domain, &x, false);
        Ok(())
    }

    #[inline(never)]
    fn begin_at(&mut self, domain: &Domain<P, M, T>, x: &[T; P], warm: bool) {
        let work = &mut self.work;
        self.recovery.reset(work.iterations);
        self.search.begin(work, domain, x, self.recovery.settings(), warm);
        self.search.allow(work, machine::ROUND);
        (work.start, work.current, work.wants_pass) = (*x, work.trial, true);
        (work.multipliers, work.rank, work.distance) = ([T::ZERO; M], 0, T::INFINITY);
        (work.means.value, work.means.weight) = (T::nan(), T::ZERO);
        (self.phase, self.passes, self.inequalities) = (Phase::Search, 0, domain.inequalities());
    }

    /// The best point, how many standard errors it is from the optimum (infinitely many unless it is near to feasible),
    /// and the passes since the last start.
    pub(crate) fn standing(&self) -> ([T; P], T, u32) {
        let near = crate::linalg::norm(&self.work.violation) <= self.search.scales().unit;
        (self.best().x, if near { self.work.distance } else { T::INFINITY }, self.passes)
    }

    /// The point whose pass is wanted now, if there is one.
    pub(crate) fn wanted(&self) -> Option<&[T; P]> {
        self.work.wants_pass.then_some(&self.work.trial.x)
    }

    /// Judges the pass at [`wanted`](Self::wanted), which is one slice.
    #[inline(always)]
    pub(crate) fn take_pass(&mut self, domain: &Domain<P, M, T>, sums: &mut Sums<P, T>) -> Result<(), Error> {
        let finite = self.admit(sums)?;
        self.step(domain, Loan::Pass(finite.then_some(sums)));
        Ok(())
    }

    /// Closes and counts a pass, and returns whether it is finite. If the first is not, the fit ends.
    #[inline(never)]
    fn admit(&mut self, sums: &mut Sums<P, T>) -> Result<bool, Error> {
        let (finite, work) = (sums.close()?, &mut self.work);
        if self.passes > 0 && sums.count() != work.means.count {
            return Err(Error::DataChanged);
        }
        (self.passes, work.wants_pass, self.borrowing) = (self.passes.saturating_add(1), false, false);
        if self.passes == 1 {
            (work.first_value, work.fall) = (sums.objective().0, T::ZERO);
            if let Err(part) = finite.and(work.trial.check_finite()) {
                sums.write(&mut work.means);
                self.phase = Phase::Done(Status::NonFiniteStart(part));
            }
        }
        Ok(finite.is_ok())
    }

    /// Does a slice of algebra, when no pass is wanted. Every slice between two passes must get the same `subproblem`.
    #[inline(always)]
    pub(crate) fn advance(&mut self, domain: &Domain<P, M, T>, subproblem: &mut Subproblem<P, M, T>) {
        self.borrowing = true;
        self.step(domain, Loan::Subproblem(subproblem));
    }

    /// Whether the next slice needs the subproblem that the last was lent.
    pub(crate) fn is_borrowing(&self) -> bool {
        self.borrowing && !self.work.wants_pass && self.status() == Status::Running
    }

    /// How the fit stands.
    pub(crate) fn status(&self) -> Status {
        if let Phase::Done(status) = self.phase { status } else { Status::Running }
    }

    /// The kind of the information at the current point.
    pub(crate) fn kind(&self) -> Kind {
        self.work.means.kind
    }

    pub(crate) fn started(&self) -> bool {
        !matches!(self.phase, Phase::Idle)
    }

    /// The radius of the trust region, and whether the secant correction is in use.
    pub(crate) fn strategy(&self) -> (T, bool) {
        self.search.strategy()
    }

    /// The best point so far. A further search or a probe may have left it for the moment.
    #[inline(never)]
    fn best(&self) -> Point<P, M, T> {
        let point = if let Phase::Diagnose(diagnosis) = &self.phase {
            *diagnosis.centre()
        } else {
            self.work.point()
        };
        match (&self.phase, self.recovery.best()) {
            (Phase::Done(_), _) | (_, None) => point,
            (Phase::Return(_), Some(best)) => *best,
            (_, Some(best)) => {
                if self.recovery.improves(&point, self.search.is_feasible(), T::ZERO) {
                    point
                } else {
                    *best
                }
            }
        }
    }

    /// The best point so far, and how the fit stands.
    pub(crate) fn report(&self, bounds: &Bounds<P, T>) -> Fit<P, M, T> {
        let (work, Point { value, distance, inactive, violation, x }) = (&self.work, self.best());
        let mut fit = Fit {
            status: self.status(),
            estimate: x,
            constraints: violation,
            means: work.means,
            multipliers: work.multipliers,
            bounds: bounds.sides(&x),
            inactive,
            inequalities: self.inequalities,
            passes: self.earlier_passes + T::from_count(self.passes as usize),
            iterations: work.iterations,
            rank: work.rank,
            distance,
        };
        fit.means.value = value;
        fit
    }
}
