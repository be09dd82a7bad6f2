//! A position in progress: find starts, fit from each, and compare the answers.

use super::answer::{Answer, Misfit, Ranking};
use super::model::{Loss, Move};
use super::ranges::{Ranges, State, UNKNOWNS};
use super::report::{Position, PositionError};
use super::start::Equations;
use crate::linalg::add_scaled;
use crate::scalar::Float;
use crate::sensors::sampling::{Cursor, Dice};
use crate::tracking::Sliced;
use crate::{Compact, Problem, Solver, Status, Unconstrained};

/// A robust fit tries this many subsets of the ranges for its start. With 2 of 8 wild, a fifth of them are clean.
const SUBSETS: u8 = 48;
/// A range is an outlier beyond this many standard deviations.
const WILD: f64 = 4.685;
/// A start from so few ranges is rough, so it is judged, and first fitted with Tukey's biweight, at this wider limit.
const WIDE: f64 = 2.0 * WILD;
/// The fits: from each root of the start, and from the mirror image of the better answer.
const FITS: u8 = 3;
const MOST_ITERATIONS: u32 = 100;

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "the stages share their memory, and there is no heap")]
enum Stage<const D: usize, T: Float> {
    /// Checks the data, and finds its size.
    Measure,
    /// Sums the equations of all the ranges, or of a subset with `wanted` more to choose.
    Equate {
        equations: Equations<T>,
        wanted: usize,
    },
    Score([Misfit<T>; 2]),
    Fit(Sliced<UNKNOWNS, 0, T, Compact>),
    Check(Answer<T>),
    Done(Result<Position<D, T>, PositionError>),
}

/// A position in progress, which does a bounded amount of work at each [`step`](Self::step).
#[derive(Debug)]
#[must_use = "a position is not found until it is stepped"]
pub struct Locating<'a, const D: usize, T: Float = f64> {
    ranges: Ranges<'a, D, T>,
    robust: bool,
    stage: Stage<D, T>,
    cursor: Cursor,
    dice: Dice,
    subsets: u8,
    fits: u8,
    /// Whether a robust fit is still at its wide limit.
    wide: bool,
    whole: Equations<T>,
    /// The two roots of the best subset, and the cost of the better one. The next fit starts from the first.
    starts: [State<T>; 2],
    start_cost: T,
    ranking: Ranking<T>,
    /// Why the last fit failed.
    failure: Status,
}

impl<'a, const D: usize, T: Float> Locating<'a, D, T> {
    pub(super) fn new(data: &'a [([T; D], T)], noise: Option<T>, clock: bool, robust: bool) -> Self {
        Self {
            ranges: Ranges::new(data, clock, noise),
            robust,
            stage: Stage::Measure,
            cursor: Cursor::START,
            dice: Dice::NEW,
            subsets: 0,
            fits: 0,
            wide: true,
            whole: Equations::EMPTY,
            starts: [[T::ZERO; UNKNOWNS]; 2],
            start_cost: T::INFINITY,
            ranking: Ranking::EMPTY,
            failure: Status::Stalled,
        }
    }

    /// Looks at `budget` ranges at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    pub fn step(&mut self, budget: usize) -> bool {
        match self.stage {
            Stage::Done(_) => {}
            Stage::Fit(_) => self.fit(budget),
            _ => match self.cursor.take(self.ranges.data.len(), budget) {
                Some(indices) => indices.for_each(|index| self.visit(index)),
                None => self.end_pass(),
            },
        }
        !matches!(self.stage, Stage::Done(_))
    }

    /// The outcome. Before the end it is [`PositionError::NotConverged`].
    pub fn position(&self) -> Result<Position<D, T>, PositionError> {
        if let Stage::Done(outcome) = self.stage {
            outcome
        } else {
            Err(PositionError::NotConverged(Status::Running))
        }
    }

    /// The largest residual that counts.
    fn limit(&self) -> T {
        let factor = if self.wide { T::of(WIDE) } else { T::of(WILD) };
        self.ranges.noise().filter(|_| self.robust).map_or(T::INFINITY, |noise| factor * noise)
    }

    fn visit(&mut self, index: usize) {
        let (limit, ranges) = (self.limit(), &mut self.ranges);
        match &mut self.stage {
            Stage::Measure => {
                if !ranges.widen(index) {
                    self.stage = Stage::Done(Err(PositionError::BadRange { index }));
                }
            }
            Stage::Equate { equations, wanted } => {
                if self.dice.below(ranges.data.len().saturating_sub(index)) < *wanted {
                    equations.add(ranges, index);
                    *wanted = wanted.wrapping_sub(1);
                }
            }
            Stage::Score(roots) => {
                for root in roots {
                    root.add(ranges.sight(index, &root.state).1, limit);
                }
            }
            Stage::Check(answer) => {
                let (sight, residual) = ranges.sight(index, &answer.misfit.state);
                answer.add(&sight, residual, limit);
            }
            Stage::Fit(_) | Stage::Done(_) => {}
        }
    }

    fn end_pass(&mut self) {
        match &self.stage {
            Stage::Measure => {
                self.stage = Stage::Equate { equations: Equations::EMPTY, wanted: self.ranges.data.len() }
            }
            Stage::Equate { equations, .. } => {
                if self.subsets == 0 {
                    self.whole = *equations;
                }
                match equations.solve(&self.ranges) {
                    Some(roots) => self.stage = Stage::Score(roots.map(Misfit::new)),
                    None => self.next_subset(),
                }
            }
            Stage::Score([first, second]) => {
                for (root, other) in [(first, second), (second, first)] {
                    if root.cost < self.start_cost {
                        (self.starts, self.start_cost) = ([root.state, other.state], root.cost);
                    }
                }
                self.next_subset();
            }
            Stage::Check(answer) => {
                self.ranking.add(answer, &self.ranges);
                self.next_fit();
            }
            Stage::Fit(_) | Stage::Done(_) => {}
        }
    }

    fn next_subset(&mut self) {
        self.subsets = self.subsets.saturating_add(1);
        if self.robust && self.subsets <= SUBSETS {
            self.stage = Stage::Equate { equations: Equations::EMPTY, wanted: self.ranges.unknowns() };
        } else if self.start_cost.is_finite() {
            self.fit_from(self.starts[0]);
        } else {
            self.stage = Stage::Done(Err(PositionError::Degenerate));
        }
    }

    /// A slice of the fit of a move from the first start.
    fn fit(&mut self, budget: usize) {
        let (limit, last) = (self.limit(), !(self.robust && self.wide));
        let (ranges, [mut state, _]) = (&self.ranges, self.starts);
        let Stage::Fit(sliced) = &mut self.stage else { return };

        let loss = if last { Loss::Squares(limit) } else { Loss::Biweight(limit) };
        let problem = Problem::new(Move { ranges, start: state, loss }, Unconstrained);
        let count = ranges.spare().saturating_add(UNKNOWNS);
        let status = match sliced.status() {
            None => sliced.start(&problem, [T::ZERO; UNKNOWNS]).map(|()| Status::Running),
            Some(_) => sliced.step_trusting(&problem, |index| (index < count).then_some(index), budget),
        };
        match status {
            Ok(Status::Running) => {}
            // A position on the plane of its anchors is stationary across that plane, and has no slope there.
            Ok(Status::Converged | Status::PrecisionLimit | Status::Unconfirmed | Status::NotIdentified) => {
                add_scaled(&mut state, T::ONE, &sliced.estimate().into());
                if last {
                    self.stage = Stage::Check(Answer::new(state));
                } else {
                    self.wide = false;
                    self.fit_from(state);
                }
            }
            failure => {
                self.failure = failure.unwrap_or(self.failure);
                self.next_fit();
            }
        }
    }

    fn next_fit(&mut self) {
        (self.fits, self.wide) = (self.fits.saturating_add(1), true);
        match (self.fits, &self.ranking.best) {
            (1, _) => self.fit_from(self.starts[1]),
            (..FITS, Some(best)) => self.fit_from(self.whole.reflect::<D>(&best.misfit.state)),
            (_, Some(best)) => self.stage = Stage::Done(self.ranking.conclude(best, &self.ranges)),
            (_, None) => self.stage = Stage::Done(Err(PositionError::NotConverged(self.failure))),
        }
    }

    fn fit_from(&mut self, start: State<T>) {
        self.starts[0] = start;
        self.stage = Stage::Fit(Sliced::new(Solver::compact().max_iterations(MOST_ITERATIONS)));
    }
}
