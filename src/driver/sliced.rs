//! A fit in progress that borrows nothing.

use super::pass::{Pass, Source};
use super::scratch::Scratch;
use crate::likelihood::{Cursor, Model, Slice, Sums};
use crate::linalg::{Vector, column};
use crate::problem::{Domain, Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Fit, Solver, Status, Supervised, Supervision};
use nalgebra::SVector;

/// A solver with its fit in progress. It borrows nothing between calls, so it can share a struct with its readings, and
/// live in a `static` or an RTIC resource.
///
/// Each call is lent the problem, and a function from an index to the observation there, which gives `None` past the
/// end. Both may be built afresh each time, but must mean the same until the fit ends. Only a
/// [`Series`](crate::series::Series) must be kept, since it holds the state of a paused pass.
///
/// The answer has the same bits however the work is sliced.
///
/// ```
/// use mlesol::tracking::Sliced;
/// use mlesol::{ByHand, Error, Problem, Solver, Status, Term, Unconstrained};
///
/// struct Level {
///     readings: [f32; 4],
///     fit: Sliced<1, 0, f32>,
/// }
///
/// impl Level {
///     fn tick(&mut self) -> Result<Status, Error> {
///         let model = ByHand::new(|&[mean]: &[f32; 1], y: &f32| Term::residual(y - mean, [1.0]));
///         let problem = Problem::new(model, Unconstrained);
///         if self.fit.status().is_none() {
///             self.fit.start(&problem, [0.0])?;
///         }
///         self.fit.step(&problem, |index| self.readings.get(index), 3)
///     }
/// }
///
/// let mut level = const { Level { readings: [1.0, 2.0, 4.0, 5.0], fit: Sliced::new(Solver::new()) } };
/// while level.tick()? == Status::Running {}
/// assert!((level.fit.estimate()[0] - 3.0).abs() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct Sliced<const P: usize, const M: usize, T: Float = f64, S: Supervision = Supervised> {
    solver: Solver<P, M, T, S>,
    scratch: Scratch<P, M, T>,
    pass: Pass<P, T>,
    /// The index at which an open pass has paused.
    paused: Option<usize>,
}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Sliced<P, M, T, S> {
    /// Takes either solver, with its options.
    #[must_use]
    pub const fn new(solver: Solver<P, M, T, S>) -> Self {
        Self { solver, scratch: Scratch::Empty, pass: Pass::COLD, paused: None }
    }

    /// Drops any fit in progress, and sets up one from `start`, as [`Solver::start`] does.
    pub fn start<L, C: Linearize<P, M, T>>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        start: impl Vector<P, T>,
    ) -> Result<(), Error> {
        self.solver.begin(problem, start)?;
        (self.pass, self.paused) = (Pass::COLD, None);
        Ok(())
    }

    /// As [`start`](Self::start), from a point that is known to be good. The scale given to a robust loss is then not
    /// widened for the start's sake, so readings that are wild there stay so.
    pub fn refine<L, C: Linearize<P, M, T>>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        start: impl Vector<P, T>,
    ) -> Result<(), Error> {
        self.solver.begin(problem, start)?;
        (self.pass, self.paused) = (Pass::warm(T::ONE), None);
        Ok(())
    }

    /// Sets up a fit from the last estimate, after the data or the problem has changed, as [`Solver::resume`] does.
    pub fn resume<L, C: Linearize<P, M, T>>(&mut self, problem: &Problem<P, L, C, T>) -> Result<(), Error> {
        let scale = self.solver.last_scale(problem);
        self.solver.begin_again(problem)?;
        (self.pass, self.paused) = (Pass::warm(scale), None);
        Ok(())
    }

    /// Reads at most `budget` observations or does a bounded piece of algebra, never both, and says how the fit
    /// stands. A budget of 0 counts as 1. Once the fit has ended, it does nothing.
    pub fn step<L: Model<P, O, T>, C: Linearize<P, M, T>, O>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        observation: impl Fn(usize) -> Option<O>,
        budget: usize,
    ) -> Result<Status, Error> {
        let mut source = self.source(&observation)?;
        let status =
            self.pass.slice(&mut self.solver, problem, &mut source, &mut self.scratch, budget.max(1));
        self.paused = source.cursor.map(|cursor| cursor.rest.index);
        status
    }

    /// As [`step`](Self::step), for a model that is known to keep no [hidden state](Error::HiddenState). A chip then
    /// makes no test for it, and links one copy of the model fewer.
    pub fn step_trusting<L: Model<P, O, T>, C: Linearize<P, M, T>, O>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        observation: impl Fn(usize) -> Option<O>,
        budget: usize,
    ) -> Result<Status, Error> {
        let mut source = self.source(&observation)?;
        let status = self.pass.step(&mut self.solver, problem, &mut source, &mut self.scratch, budget.max(1));
        self.paused = source.cursor.map(|cursor| cursor.rest.index);
        status
    }

    /// How the fit stands, or `None` before the first is set up.
    pub fn status(&self) -> Option<Status> {
        self.solver.started().then(|| self.solver.status())
    }

    /// The best point so far. It needs far less stack than [`fit`](Self::fit).
    pub fn estimate(&self) -> SVector<T, P> {
        column(self.solver.standing().0)
    }

    /// The best point so far, with all that is known of it.
    pub fn fit<L, C>(&self, problem: &Problem<P, L, C, T>) -> Result<Fit<P, M, T>, Error> {
        self.solver.fit(problem)
    }

    fn source<'a, F>(&self, observation: &'a F) -> Result<Source<Indexed<'a, F>>, Error> {
        let from = |index| Indexed { observation, index };
        let source = Source { data: from(0), cursor: self.paused.map(|index| Cursor::new(from(index), 1)) };
        if self.solver.started() { Ok(source) } else { Err(Error::NotStarted) }
    }
}

/// What a tracker needs besides: fits that follow each other closely, and passes of its own in the same memory.
impl<const P: usize, const M: usize, T: Float, S: Supervision> Sliced<P, M, T, S> {
    /// Sets up a fit from an earlier estimate, which owes nothing else to the fits before it.
    pub(crate) fn follow(&mut self, domain: &Domain<P, M, T>, start: [T; P]) -> Result<(), Error> {
        (self.pass, self.paused) = (Pass::COLD, None);
        self.solver.reset(domain, Some(start))?;
        // The solver doubts a parameter that never leaves a cold start, but not one that stays at a restart.
        self.solver.restart(domain, start, T::ZERO)
    }

    pub(crate) fn report(&self, domain: &Domain<P, M, T>) -> Fit<P, M, T> {
        self.solver.report(&domain.bounds)
    }

    /// Does a slice of a pass at `point` with no priors, and returns whether it has ended. A `robust` loss has a scale,
    /// and a count of the free parameters.
    pub(crate) fn sum<O, F: Fn(usize) -> Option<O>>(
        &mut self,
        model: &impl Model<P, O, T>,
        (point, robust): (&[T; P], Option<(T, u16)>),
        observation: &F,
        budget: usize,
    ) -> bool {
        if self.paused.is_none() {
            self.scratch = Scratch::Empty;
        }
        let (sums, index) = (self.scratch.sums(), self.paused.unwrap_or(0));
        if let Some(robust) = robust {
            (sums.sample.divisor, sums.sample.free) = robust;
        }
        let mut cursor = Some(Cursor::new(Indexed { observation, index }, 1));
        model.accumulate(point, Slice::<_, T>::new(&mut cursor, budget), sums);
        self.paused = cursor.map(|cursor| cursor.rest.index);
        self.paused.is_none()
    }

    /// The sums of that pass.
    pub(crate) fn sums(&mut self) -> &mut Sums<P, T> {
        self.scratch.sums()
    }

    pub(crate) fn drop_pass(&mut self) {
        self.paused = None;
    }
}

/// The observations from `index` on.
struct Indexed<'a, F> {
    observation: &'a F,
    index: usize,
}

impl<F> Clone for Indexed<'_, F> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<O, F: Fn(usize) -> Option<O>> Iterator for Indexed<'_, F> {
    type Item = O;

    #[inline(always)]
    fn next(&mut self) -> Option<O> {
        let observation = (self.observation)(self.index)?;
        self.index = self.index.wrapping_add(1);
        Some(observation)
    }
}
