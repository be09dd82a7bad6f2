//! The solver's memory, whose sizes are constants, and the thin shell that lends it to the core and the supervisor.
//!
//! The driver gives each slice either the pass that the solver asked for, or room for a subproblem.

mod options;
mod supervision;

pub use supervision::{Compact, Supervised, Supervision};

use crate::likelihood::{Kind, Sums};
use crate::linalg::smaller;
use crate::problem::{Bounds, Domain, first_non_finite_constraint};
use crate::scalar::Float;
use crate::search::{Loan, Pass, SearchArrays};
use crate::step::{FeasibleSet, SubproblemArrays};
use crate::{Error, Fit, Status};
use supervision::{Choice, Overseer};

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
/// | save flash | [`compact`](Self::compact) in place of [`new`](Self::new) |
///
/// ```
/// use mlesol::{Compact, Solver};
/// use std::sync::Mutex;
///
/// static SOLVER: Mutex<Solver<6, 2, f32>> = Mutex::new(Solver::new().max_iterations(30).tolerance(0.05));
/// static SMALL: Mutex<Solver<6, 2, f32, Compact>> = Mutex::new(Solver::compact());
/// ```
#[derive(Clone, Debug)]
pub struct Solver<const P: usize, const M: usize, T: Float = f64, S: Supervision = Supervised> {
    core: SearchArrays<P, M, T>,
    overseer: <S as Choice>::Overseer<P, M, T>,
    /// How the fit stands, if one has begun.
    status: Option<Status>,
    /// Whether a subproblem has been lent since the last pass.
    borrowing: bool,
    inequalities: [bool; M],
    /// The passes since the last start, and those before it in whole ones.
    passes: u32,
    earlier_passes: T,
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

    /// The core of the solver alone, in about 15 KB less flash, with the default options.
    ///
    /// It takes the same steps, and is [`Converged`](Status::Converged) on the same evidence. It cannot measure the
    /// Hessian, so where the information is in doubt it ends [`Unconfirmed`](Status::Unconfirmed), as it always does for
    /// a plain objective. It makes one attempt, and does not find out why that failed.
    #[must_use]
    pub const fn compact() -> Solver<P, M, T, Compact> {
        Solver::idle()
    }
}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Solver<P, M, T, S> {
    pub(crate) const fn idle() -> Self {
        const { assert!(P > 0, "a solver needs at least one parameter") };
        Self {
            core: SearchArrays::NEW,
            overseer: Overseer::IDLE,
            status: None,
            borrowing: false,
            inequalities: [false; M],
            passes: 0,
            earlier_passes: T::ZERO,
        }
    }

    /// Begins a fit from `start`, or with `None` from the last estimate and what was learned on the way to it.
    pub(crate) fn reset(&mut self, domain: &Domain<P, M, T>, start: Option<[T; P]>) -> Result<(), Error> {
        let tolerance = self.core.work.state.options.tolerance();
        if !(tolerance >= T::ZERO && tolerance.is_finite()) {
            return Err(Error::BadTolerance);
        }
        if start.is_none() && !self.started() {
            return Err(Error::NotStarted);
        }
        let x = domain.bounds.admit(start.unwrap_or_else(|| self.standing().0))?;
        // What a fit learned on its way to failure is not worth keeping, and a half-measured Hessian is no Hessian.
        let sound = match self.status() {
            Status::Running => self.overseer.is_searching(),
            status => matches!(status, Status::Converged | Status::IterationLimit | Status::PrecisionLimit),
        };
        let warm = start.is_none() && sound && self.core.can_be_warm();
        (self.earlier_passes, self.core.work.state.iterations) = (T::ZERO, 0);
        self.begin_at(domain, x, warm, !warm);
        Ok(())
    }

    /// Begins again from `start`, with the work so far still counted. Each pass so far was this `share` of a whole one.
    pub(crate) fn restart(&mut self, domain: &Domain<P, M, T>, start: [T; P], share: T) -> Result<(), Error> {
        let x = domain.bounds.admit(start)?;
        self.earlier_passes += share * T::from_count(self.passes as usize);
        self.begin_at(domain, x, false, false);
        Ok(())
    }

    fn begin_at(&mut self, domain: &Domain<P, M, T>, x: [T; P], warm: bool, cold: bool) {
        (self.status, self.passes, self.inequalities) = (Some(Status::Running), 0, domain.inequalities());
        self.overseer.begin(self.core.work.state.iterations);
        self.core.reset(x, self.inequalities, warm, cold, <S::Overseer<P, M, T>>::ROUND);
        let work = &mut self.core.work;
        (work.trial.constraints, work.trial.jacobian) = domain.constraints.linearize(&x);
        work.current.constraints = work.trial.constraints;
    }

    /// The best point, how many standard errors it is from the optimum (infinitely many unless it is near to feasible),
    /// and the passes since the last start.
    pub(crate) fn standing(&self) -> ([T; P], T, u32) {
        let (work, x) =
            (&self.core.work, self.better_point().map_or(&self.core.work.current.x, |point| &point.x));
        (*x, if work.state.near { work.state.distance } else { T::INFINITY }, self.passes)
    }

    fn better_point(&self) -> Option<&crate::supervisor::PointArrays<P, M, T>> {
        let work = &self.core.work;
        self.overseer
            .better_point(work.means.0.value, work.state.feasible)
            .filter(|_| self.status() == Status::Running)
    }

    /// The point whose pass is wanted now, if there is one.
    pub(crate) fn wanted(&self) -> Option<&[T; P]> {
        self.core.work.state.wants_pass.then_some(&self.core.work.trial.x)
    }

    /// Judges the pass at [`wanted`](Self::wanted), which is one slice. If the first is not finite, the fit ends.
    #[inline(never)] // This frame and the next must not be on the stack during a pass.
    pub(crate) fn take_pass(&mut self, set: FeasibleSet<T>, sums: &mut Sums<P, T>) -> Result<(), Error> {
        let (mut finite, work) = (sums.close()?, &mut self.core.work);
        if self.passes > 0 && sums.count() != work.means.0.count {
            return Err(Error::DataChanged);
        }
        let (value, gradient) = sums.objective();
        (self.passes, work.state.wants_pass, self.borrowing) = (self.passes.saturating_add(1), false, false);
        if self.passes == 1 {
            work.state.first_value = value;
            finite = finite.and(first_non_finite_constraint(&work.trial.constraints, &work.trial.jacobian));
        }
        match finite {
            Err(part) if self.passes == 1 => {
                (self.status, work.state.moved) = (Some(Status::NonFiniteStart(part)), true)
            }
            _ => self.step(set, &mut Loan::Pass(finite.ok().map(|()| Pass { value, gradient: &gradient }))),
        }
        if core::mem::take(&mut self.core.work.state.moved) {
            sums.write(&mut self.core.work.means.0);
        }
        Ok(())
    }

    /// Does a slice of algebra, when no pass is wanted. Every slice between two passes must get the same `subproblem`.
    #[inline(never)]
    pub(crate) fn advance(&mut self, set: FeasibleSet<T>, subproblem: &mut SubproblemArrays<P, M, T>) {
        self.borrowing = true;
        self.step(set, &mut Loan::Subproblem(&mut subproblem.lend()));
    }

    #[inline(never)] // One copy of the code that lends the arrays.
    fn step(&mut self, set: FeasibleSet<T>, loan: &mut Loan<T>) {
        self.status = self.overseer.advance(&mut self.core.lend(), set, loan).or(self.status);
    }

    /// Whether the next slice needs the subproblem that the last was lent.
    pub(crate) fn is_borrowing(&self) -> bool {
        self.borrowing && self.wanted().is_none() && self.status() == Status::Running
    }

    /// How the fit stands.
    pub(crate) fn status(&self) -> Status {
        self.status.unwrap_or(Status::Running)
    }

    /// The kind of the information at the current point.
    pub(crate) fn kind(&self) -> Kind {
        self.core.work.means.0.kind
    }

    pub(crate) fn started(&self) -> bool {
        self.status.is_some()
    }

    /// The radius of the trust region, and whether the secant correction is in use.
    pub(crate) fn strategy(&self) -> (T, bool) {
        self.core.strategy()
    }

    /// The best point so far, and how the fit stands.
    pub(crate) fn report(&self, bounds: &Bounds<P, T>) -> Fit<P, M, T> {
        let (work, current) = (&self.core.work, &self.core.work.current);
        let mut fit = Fit {
            status: self.status(),
            estimate: current.x,
            constraints: current.constraints,
            means: work.means.0,
            multipliers: work.multipliers,
            bounds: [crate::Bound::Free; P],
            inactive: current.inactive,
            inequalities: self.inequalities,
            passes: self.earlier_passes + T::from_count(self.passes as usize),
            iterations: work.state.iterations,
            rank: work.state.rank,
            distance: work.state.distance,
        };
        for (c, inactive) in core::iter::zip(&mut fit.constraints, fit.inactive) {
            *c = if inactive { smaller(*c, T::ZERO) } else { *c };
        }
        if let Some(point) = self.better_point() {
            (fit.estimate, fit.constraints, fit.inactive) = (point.x, point.violation, point.inactive);
            (fit.means.value, fit.distance) = (point.state.value, point.state.distance);
        }
        fit.bounds = bounds.sides(&fit.estimate);
        fit
    }
}
