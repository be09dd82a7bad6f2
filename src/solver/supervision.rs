//! The choice between the core alone and the core under its supervisor.

#![expect(private_bounds, reason = "a private supertrait seals the public one")]

use crate::Status;
use crate::scalar::Float;
use crate::search::{End, Loan, Search};
use crate::step::FeasibleSet;
use crate::supervisor::{PointArrays, ROUND, SupervisorArrays};
use core::fmt::Debug;

/// Which solver a [`Solver`](crate::Solver) is: [`Supervised`] or [`Compact`]. The trait is sealed.
pub trait Supervision: Copy + Debug + Send + Sync + 'static + Choice {}

/// The default solver, from [`Solver::new`](crate::Solver::new).
#[derive(Clone, Copy, Debug)]
pub struct Supervised;

/// The core alone, from [`Solver::compact`](crate::Solver::compact).
#[derive(Clone, Copy, Debug)]
pub struct Compact;

impl Supervision for Supervised {}
impl Supervision for Compact {}

pub(crate) trait Choice {
    type Overseer<const P: usize, const M: usize, T: Float>: Overseer<P, M, T>;
}

impl Choice for Supervised {
    type Overseer<const P: usize, const M: usize, T: Float> = SupervisorArrays<P, M, T>;
}

impl Choice for Compact {
    type Overseer<const P: usize, const M: usize, T: Float> = ();
}

/// What runs the core, and turns its ends into statuses.
pub(crate) trait Overseer<const P: usize, const M: usize, T: Float>:
    Copy + Debug + Send + Sync
{
    const IDLE: Self;
    /// The steps that the core may take before it must report.
    const ROUND: u32;

    /// Begins a fit that has had this many `iterations` already.
    fn begin(&mut self, iterations: u32);

    /// Does one slice, and returns the status if the fit has ended.
    fn advance(&mut self, core: &mut Search<T>, set: FeasibleSet<T>, loan: &mut Loan<T>) -> Option<Status>;

    /// Whether the core is in an ordinary search.
    fn is_searching(&self) -> bool;

    /// The best point so far, unless that is the core's, which has this `value`.
    fn better_point(&self, value: T, feasible: bool) -> Option<&PointArrays<P, M, T>>;
}

impl<const P: usize, const M: usize, T: Float> Overseer<P, M, T> for SupervisorArrays<P, M, T> {
    const IDLE: Self = Self::NEW;
    const ROUND: u32 = ROUND;

    fn begin(&mut self, iterations: u32) {
        self.reset(iterations);
    }

    fn advance(&mut self, core: &mut Search<T>, set: FeasibleSet<T>, loan: &mut Loan<T>) -> Option<Status> {
        // A healthy fit never needs the supervisor's arrays.
        let end = if self.has_the_core_at_work() { Some(core.advance(set, loan)?) } else { None };
        if end == Some(End::Converged) && self.is_on_first_attempt() {
            return Some(Status::Converged);
        }
        self.supervise(core, set, loan, end)
    }

    fn is_searching(&self) -> bool {
        self.is_searching()
    }

    fn better_point(&self, value: T, feasible: bool) -> Option<&PointArrays<P, M, T>> {
        self.better_point(value, feasible)
    }
}

impl<const P: usize, const M: usize, T: Float> Overseer<P, M, T> for () {
    const IDLE: Self = ();
    const ROUND: u32 = u32::MAX;

    fn begin(&mut self, _: u32) {}

    fn advance(&mut self, core: &mut Search<T>, set: FeasibleSet<T>, loan: &mut Loan<T>) -> Option<Status> {
        Some(match core.advance(set, loan)? {
            End::Converged => Status::Converged,
            End::Unconfirmed => Status::Unconfirmed,
            End::Stuck => Status::Stalled,
            End::OutOfBudget => Status::IterationLimit,
            End::Undefined => Status::DomainEdge,
        })
    }

    fn is_searching(&self) -> bool {
        true
    }

    fn better_point(&self, _: T, _: bool) -> Option<&PointArrays<P, M, T>> {
        None
    }
}
