//! A sliced fit of the latest readings.

use super::ring::Ring;
use crate::driver::Sliced;
use crate::likelihood::Model;
use crate::problem::{Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Fit, Solver, Status, Supervised, Supervision};

/// Fits the latest readings of type `O`, oldest first, whenever there are new ones. It owns them and its problem, which
/// may be a [`Series`](crate::series::Series).
///
/// It has room for `N` readings. Those beyond its length are for the ones that come during a fit, which wait there
/// for the next.
///
/// ```
/// use mlesol::tracking::Window;
/// use mlesol::{ByHand, Problem, Solver, Status, Term, Unconstrained};
///
/// let mean = ByHand::new(|&[mean]: &[f64; 1], y: &f64| Term::residual(y - mean, [1.0]));
/// let mut window = Window::<1, 0, 6, _, _, f64>::new(Solver::new(), Problem::new(mean, Unconstrained), [0.0], 4);
/// for reading in [9.0, 1.0, 2.0, 4.0, 5.0] {
///     window.push(reading);
/// }
/// while window.step(16)? == Some(Status::Running) {}
/// assert!((window.fit()?.estimate()[0] - 3.0).abs() < 1e-3);
/// # Ok::<(), mlesol::Error>(())
/// ```
#[derive(Debug)]
pub struct Window<
    const P: usize,
    const M: usize,
    const N: usize,
    L,
    C,
    O,
    T: Float = f64,
    S: Supervision = Supervised,
> {
    problem: Problem<P, L, C, T>,
    sliced: Sliced<P, M, T, S>,
    readings: Ring<O, N>,
    length: usize,
    /// The last estimate that was good, or the first start.
    start: [T; P],
    state: State,
    /// Whether a reading has come since the last fit began.
    fresh: bool,
    lost: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    /// No fit is in progress, and the last left nothing to build on.
    Cold,
    Warm,
    Running,
}

impl<const P: usize, const M: usize, const N: usize, L, C, O, T: Float, S: Supervision>
    Window<P, M, N, L, C, O, T, S>
{
    /// A window of `length` readings, which counts as at least 1 and at most `N`. The first fit is from `start`, once the
    /// window is full. Each later one is from the last good estimate.
    #[must_use]
    pub const fn new(
        solver: Solver<P, M, T, S>,
        problem: Problem<P, L, C, T>,
        start: [T; P],
        length: usize,
    ) -> Self {
        let length = if length > N {
            N
        } else if length == 0 {
            1
        } else {
            length
        };
        let (sliced, state) = (Sliced::new(solver), State::Cold);
        Self { problem, sliced, readings: Ring::new(), length, start, state, fresh: false, lost: 0 }
    }

    /// Adds a reading, and drops the oldest unless a fit is using it. If there is then no room, the new one is
    /// [lost](Self::lost), and the result is `false`.
    pub fn push(&mut self, reading: O) -> bool {
        self.trim(self.length.saturating_sub(1));
        let kept = self.readings.push(reading);
        (self.fresh, self.lost) = (self.fresh || kept, self.lost.saturating_add((!kept).into()));
        kept
    }

    /// Does one slice, as [`Sliced::step`] does, and first begins a fit if one is due.
    ///
    /// It gives [`Running`](Status::Running) until the fit ends, then its status or its error, once, and then `None` until
    /// there is a new reading. A reading that cannot be used fails each fit until it has left the window.
    pub fn step(&mut self, budget: usize) -> Result<Option<Status>, Error>
    where
        L: Model<P, O, T>,
        C: Linearize<P, M, T>,
        O: Clone,
    {
        if self.state != State::Running {
            return self.begin();
        }
        let (readings, length) = (&self.readings, self.length);
        let status = self.sliced.step(
            &self.problem,
            |index| readings.get(index).filter(|_| index < length).cloned(),
            budget,
        );
        match status {
            Ok(Status::Running) => {}
            Ok(Status::Converged | Status::PrecisionLimit | Status::Unconfirmed) => {
                (self.start, self.state) = (self.sliced.estimate().into(), State::Warm);
            }
            _ => self.state = State::Cold,
        }
        status.map(Some)
    }

    fn begin(&mut self) -> Result<Option<Status>, Error>
    where
        C: Linearize<P, M, T>,
    {
        if !self.fresh || self.readings.len() < self.length {
            return Ok(None);
        }
        self.trim(self.length);
        self.fresh = false;
        match self.state {
            State::Warm => self.sliced.resume(&self.problem)?,
            _ => self.sliced.start(&self.problem, self.start)?,
        }
        self.state = State::Running;
        Ok(Some(Status::Running))
    }

    /// The best point of the present fit, or of the last.
    pub fn fit(&self) -> Result<Fit<P, M, T>, Error> {
        self.sliced.fit(&self.problem)
    }

    /// The problem, for [`Inference`](crate::inference::Inference).
    pub fn problem(&self) -> &Problem<P, L, C, T> {
        &self.problem
    }

    /// The readings of the present fit, oldest first. Those of the last fit stay until the next push or step.
    pub fn readings(&self) -> impl Iterator<Item = O> + Clone
    where
        O: Clone,
    {
        (0..self.length).map_while(|index| self.readings.get(index).cloned())
    }

    /// How many readings have been lost, because they came during a fit and found no room.
    pub fn lost(&self) -> u32 {
        self.lost
    }

    /// Drops the oldest readings down to this `length`, unless a fit is using them.
    fn trim(&mut self, length: usize) {
        if self.state != State::Running {
            self.readings.keep_latest(length);
        }
    }
}
