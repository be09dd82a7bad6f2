//! A solver and its pass, for fits whose data and problem are rebuilt at each slice.

use super::sampling::Cursor;
use crate::driver::Scratch;
use crate::likelihood::{Model, Sums};
use crate::problem::Problem;
use crate::scalar::Float;
use crate::{Error, Solver, Status, Unconstrained};
use core::ops::Range;

/// All that defines a fit. Its observations are given by their indices.
pub(super) trait Task<const P: usize, T: Float> {
    type Observation;

    fn model(&self) -> impl Model<P, Self::Observation, T>;

    /// The value at which a parameter is held, if it is.
    fn fixed(&self, _parameter: usize) -> Option<T> {
        None
    }

    fn start(&self) -> [T; P] {
        [T::ZERO; P]
    }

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
    scratch: Scratch<P, 0, T>,
}

impl<const P: usize, T: Float> Sliced<P, T> {
    pub const fn new(max_iterations: u32) -> Self {
        let solver = Solver::new().max_iterations(max_iterations);
        Self { cursor: Cursor::START, summed: false, solver, scratch: Scratch::Empty }
    }

    /// Does one slice of the fit. Each kind of slice is a call, so that the stack holds only one kind's needs.
    #[inline(always)]
    pub fn step(&mut self, task: &impl Task<P, T>, budget: usize) -> Result<Status, Error> {
        if !self.solver.started() {
            self.begin(task)?;
        } else if self.solver.wanted().is_some() && !self.summed {
            self.sum(task, budget);
        } else {
            self.advance(task)?;
        }
        Ok(self.solver.status())
    }

    #[inline(never)]
    fn begin(&mut self, task: &impl Task<P, T>) -> Result<(), Error> {
        self.solver.begin(&bounds(task), task.start())
    }

    #[inline(never)]
    fn sum(&mut self, task: &impl Task<P, T>, budget: usize) {
        let Some(point) = self.solver.wanted() else { return };
        let sums = self.scratch.sums();
        if let Some(indices) = self.cursor.take(task.len(), budget) {
            task.model().accumulate(point, task.observations(indices), sums);
        } else {
            sums.end();
            task.add_prior(point, sums);
            self.summed = true;
        }
    }

    #[inline(never)]
    fn advance(&mut self, task: &impl Task<P, T>) -> Result<(), Error> {
        self.scratch.advance(&mut self.solver, bounds(task).domain::<0>())?;
        if core::mem::take(&mut self.summed) {
            self.scratch = Scratch::Empty;
        }
        Ok(())
    }

    /// The best point so far.
    pub fn estimate(&self) -> [T; P] {
        self.solver.standing().0
    }
}

#[inline(never)]
fn bounds<const P: usize, T: Float>(task: &impl Task<P, T>) -> Problem<P, (), Unconstrained, T> {
    let mut problem = Problem::new((), Unconstrained);
    for parameter in 0..P {
        if let Some(value) = task.fixed(parameter) {
            problem = problem.fix(parameter, value);
        }
    }
    problem
}

/// Whether a fit ended at its optimum, as nearly as the precision allows.
pub(super) fn is_settled(status: Status) -> bool {
    matches!(status, Status::Converged | Status::PrecisionLimit)
}
