//! A solver and its pass, for fits whose data and problem are rebuilt at each slice.

use super::sampling::Cursor;
use crate::likelihood::{Model, Sums};
use crate::problem::Problem;
use crate::scalar::Float;
use crate::{Error, Solver, Status, Unconstrained};
use core::ops::Range;

/// The observations of a fit, by their indices, and any prior.
pub(super) trait Evidence<const P: usize, T: Float> {
    type Observation;

    fn len(&self) -> usize;

    fn observations(&self, indices: Range<usize>) -> impl Iterator<Item = Self::Observation>;

    /// Adds the prior at `point` to a pass that has ended.
    fn add_prior(&self, _point: &[T; P], _sums: &mut Sums<P, T>) {}
}

/// A [`Run`](crate::Run) borrows its solver, so the two cannot be kept in one struct. This owns it.
#[derive(Debug)]
pub(super) struct Sliced<const P: usize, T: Float> {
    cursor: Cursor,
    summed: bool,
    solver: Solver<P, 0, T>,
    sums: Sums<P, T>,
}

impl<const P: usize, T: Float> Sliced<P, T> {
    pub const fn new(max_iterations: u32) -> Self {
        let solver = Solver::new().max_iterations(max_iterations);
        Self { cursor: Cursor::START, summed: false, solver, sums: Sums::new() }
    }

    /// Does one slice of the fit from `start`.
    #[inline(always)]
    pub fn step<E: Evidence<P, T>, L: Model<P, E::Observation, T>>(
        &mut self,
        problem: &Problem<P, L, Unconstrained, T>,
        start: &[T; P],
        evidence: &E,
        budget: usize,
    ) -> Result<Status, Error> {
        if !self.solver.started() {
            self.solver.begin(problem, *start)?;
        } else if let (Some(point), false) = (self.solver.wanted(), self.summed) {
            if let Some(indices) = self.cursor.take(evidence.len(), budget) {
                problem.model.accumulate(point, evidence.observations(indices), &mut self.sums);
            } else {
                self.sums.end();
                evidence.add_prior(point, &mut self.sums);
                self.summed = true;
            }
        } else {
            self.solver.advance(problem.domain::<0>(), &mut self.sums)?;
            if core::mem::take(&mut self.summed) {
                self.sums.clear();
            }
        }
        Ok(self.solver.status())
    }

    /// The best point so far.
    pub fn estimate(&self) -> [T; P] {
        self.solver.standing().0
    }
}

/// Whether a fit ended at its optimum, as nearly as the precision allows.
pub(super) fn is_settled(status: Status) -> bool {
    matches!(status, Status::Converged | Status::PrecisionLimit)
}
