//! A solver and its pass, for fits whose data and problem are rebuilt at each slice.

use super::sampling::Cursor;
use crate::likelihood::{Model, Sums};
use crate::problem::{Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Solver, Status};
use core::ops::Range;

/// A [`Run`](crate::Run) borrows its solver, so the two cannot be kept in one struct. This owns it.
#[derive(Debug)]
pub(super) struct Sliced<const P: usize, T: Float> {
    solver: Solver<P, 0, T>,
    sums: Sums<P, T>,
    cursor: Cursor,
    summed: bool,
}

impl<const P: usize, T: Float> Sliced<P, T> {
    pub const fn new(max_iterations: u32) -> Self {
        let solver = Solver::new().max_iterations(max_iterations);
        Self { solver, sums: Sums::new(), cursor: Cursor::START, summed: false }
    }

    /// Does one slice of the fit from `start` to `length` observations, of which `data` gives any range.
    #[inline(always)]
    pub fn step<L, C, I>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        start: &[T; P],
        (length, data): (usize, impl FnOnce(Range<usize>) -> I),
        budget: usize,
    ) -> Result<Status, Error>
    where
        I: Iterator,
        L: Model<P, I::Item, T>,
        C: Linearize<P, 0, T>,
    {
        if !self.solver.started() {
            self.solver.begin(problem, *start)?;
        } else if let (Some(point), false) = (self.solver.wanted(), self.summed) {
            match self.cursor.take(length, budget) {
                Some(range) => problem.model.accumulate(point, data(range), &mut self.sums),
                None => self.summed = true,
            }
        } else {
            self.solver.advance(problem.domain(), &mut self.sums)?;
            self.sums.clear();
            self.summed = false;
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
