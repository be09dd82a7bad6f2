//! A position in progress: find starts, fit from each, and compare the answers.

use super::ranges::{CLOCK, Misfit, Move, Ranges, State, UNKNOWNS, inform};
use super::start::Equations;
use super::{Geometry, Locator, Position, PositionError};
use crate::Status;
use crate::linalg::{add_scaled, difference, larger, norm, quadratic, scaled, vector};
use crate::models::LeastSquares;
use crate::residuals::Tukey;
use crate::scalar::Float;
use crate::sensors::algebra::{Normal, identity};
use crate::sensors::sampling::{Cursor, Dice};
use crate::sensors::sliced::{Sliced, is_settled};

/// A robust fit tries this many subsets of the ranges for its start. With 2 of 8 wild, a fifth of them are clean.
const SUBSETS: u8 = 48;
/// A start from so few ranges is rough, so it is judged and first fitted at this many times the noise.
const WIDE: f64 = 4.0;
/// The fits: from each root of the start, and from the mirror image of the better answer.
const FITS: u8 = 3;
const MOST_ITERATIONS: u32 = 100;
/// A second answer is reported unless the best is this many times as likely. This is its logarithm, doubled.
const DECISIVE: f64 = 9.21;
/// The usual limit on a useful dilution of precision.
const POOR_DILUTION: f64 = 10.0;
/// The noise is at least this many roundings of a range.
const ROUNDINGS: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
struct Answer<T> {
    state: State<T>,
    misfit: Misfit<T>,
}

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
    Score([Answer<T>; 2]),
    Fit(Sliced<UNKNOWNS, T>),
    Check {
        answer: Answer<T>,
        information: Normal<UNKNOWNS, T>,
    },
    Done(Result<Position<D, T>, PositionError>),
}

/// A position in progress, which does a bounded amount of work at each [`step`](Self::step).
#[derive(Debug)]
#[must_use = "a position is not found until it is stepped"]
pub struct Locating<'a, const D: usize, T: Float = f64> {
    settings: Locator<T>,
    ranges: Ranges<'a, D, T>,
    stage: Stage<D, T>,
    cursor: Cursor,
    dice: Dice,
    subsets: u8,
    fits: u8,
    /// Whether the robust loss is at its wide scale.
    wide: bool,
    whole: Equations<T>,
    /// The two roots of the best subset, and the cost of the better one. The next fit starts from the first.
    starts: [State<T>; 2],
    start_cost: T,
    /// The best answer with its information, the best other one, and why the last fit failed.
    best: Option<(Answer<T>, Normal<UNKNOWNS, T>)>,
    rival: Option<Answer<T>>,
    failure: Status,
}

impl<'a, const D: usize, T: Float> Locating<'a, D, T> {
    #[inline(always)]
    pub(super) fn new(settings: &Locator<T>, data: &'a [([T; D], T)]) -> Self {
        Self {
            settings: *settings,
            ranges: Ranges::new(data, settings.clock_offset),
            stage: Stage::Measure,
            cursor: Cursor::START,
            dice: Dice::NEW,
            subsets: 0,
            fits: 0,
            wide: true,
            whole: Equations::EMPTY,
            starts: [[T::ZERO; UNKNOWNS]; 2],
            start_cost: T::INFINITY,
            best: None,
            rival: None,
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

    /// The stated noise in the frame's unit, but no less than the rounding.
    fn noise(&self) -> Option<T> {
        self.settings.noise.map(|noise| larger(noise / self.ranges.unit, T::of(ROUNDINGS) * T::epsilon()))
    }

    fn robust_scale(&self) -> Option<T> {
        let factor = if self.wide { T::of(WIDE) } else { T::ONE };
        self.noise().filter(|_| self.settings.robust).map(|noise| factor * noise)
    }

    fn visit(&mut self, index: usize) {
        let (scale, ranges) = (self.robust_scale(), &mut self.ranges);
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
                for Answer { state, misfit } in roots {
                    misfit.add(ranges.sight(index, state).1, scale);
                }
            }
            Stage::Check { answer, information } => {
                let (sight, residual) = ranges.sight(index, &answer.state);
                if answer.misfit.add(residual, scale) {
                    inform(information, &sight, ranges.clock);
                }
            }
            Stage::Fit(_) | Stage::Done(_) => {}
        }
    }

    #[inline(never)]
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
                    Some(roots) => {
                        self.stage = Stage::Score(roots.map(|state| Answer { state, misfit: Misfit::NONE }))
                    }
                    None => self.next_subset(),
                }
            }
            &Stage::Score([first, second]) => {
                for (answer, other) in [(first, second), (second, first)] {
                    if answer.misfit.cost < self.start_cost {
                        (self.starts, self.start_cost) = ([answer.state, other.state], answer.misfit.cost);
                    }
                }
                self.next_subset();
            }
            &Stage::Check { answer, information } => {
                self.rank(answer, information);
                self.next_fit();
            }
            Stage::Fit(_) | Stage::Done(_) => {}
        }
    }

    fn next_subset(&mut self) {
        self.subsets = self.subsets.saturating_add(1);
        if self.settings.robust && self.subsets <= SUBSETS {
            self.stage = Stage::Equate { equations: Equations::EMPTY, wanted: self.ranges.unknowns() };
        } else if self.start_cost.is_finite() {
            self.fit_from(self.starts[0]);
        } else {
            self.stage = Stage::Done(Err(PositionError::Degenerate));
        }
    }

    /// A slice of the fit of a move from the first start.
    #[inline(never)]
    fn fit(&mut self, budget: usize) {
        let (scale, ranges, [start, _]) = (self.robust_scale(), &self.ranges, self.starts);
        let Stage::Fit(sliced) = &mut self.stage else { return };

        let status = match scale {
            Some(scale) => sliced.step(&Move { ranges, start, loss: Tukey.scale(scale) }, budget),
            None => sliced.step(&Move { ranges, start, loss: LeastSquares }, budget),
        };
        match status {
            Ok(Status::Running) => {}
            // A position on the plane of its anchors is stationary across that plane, and has no slope there.
            Ok(status) if is_settled(status) || status == Status::NotIdentified => {
                let mut state = start;
                add_scaled(&mut state, T::ONE, &sliced.estimate());
                if core::mem::take(&mut self.wide) && scale.is_some() {
                    return self.fit_from(state);
                }
                self.stage = Stage::Check {
                    answer: Answer { state, misfit: Misfit::NONE },
                    information: Normal::EMPTY,
                };
            }
            failure => {
                self.failure = failure.unwrap_or(self.failure);
                self.next_fit();
            }
        }
    }

    fn next_fit(&mut self) {
        (self.fits, self.wide) = (self.fits.saturating_add(1), true);
        match (self.fits, &self.best) {
            (1, _) => self.fit_from(self.starts[1]),
            (..FITS, Some((best, _))) => self.fit_from(self.whole.reflect::<D>(&best.state)),
            _ => self.stage = Stage::Done(self.conclude()),
        }
    }

    #[inline(never)]
    fn fit_from(&mut self, start: State<T>) {
        self.starts[0] = start;
        self.stage = const { Stage::Fit(Sliced::new(MOST_ITERATIONS)) };
    }

    /// The variance of a range.
    fn variance(&self, answer: &Answer<T>) -> T {
        let freedom = T::from_count(self.ranges.data.len().saturating_sub(self.ranges.unknowns()));
        let rounding = T::of(ROUNDINGS) * T::epsilon();
        self.noise()
            .map_or(larger(answer.misfit.squares / freedom, rounding * rounding), |noise| noise * noise)
    }

    /// Keeps an answer if it is the best, or the best of those that are distinct from the best.
    fn rank(&mut self, answer: Answer<T>, information: Normal<UNKNOWNS, T>) {
        let Some((earlier, _)) = self.best else { return self.best = Some((answer, information)) };
        let better = answer.misfit.cost < earlier.misfit.cost;
        if better {
            self.best = Some((answer, information));
        }
        let Some((best, information)) = &self.best else { return };
        let distinct = |other: &Answer<T>| {
            let apart = difference(&other.state, &best.state);
            quadratic(&information.matrix, &apart) > self.variance(best) && norm(&apart) > T::ROOT_EPSILON
        };
        let others = [Some(if better { earlier } else { answer }), self.rival];
        self.rival = others
            .into_iter()
            .flatten()
            .filter(distinct)
            .reduce(|a, b| if b.misfit.cost < a.misfit.cost { b } else { a });
    }

    #[inline(never)]
    fn conclude(&self) -> Result<Position<D, T>, PositionError> {
        let (best, mut information) = self.best.ok_or(PositionError::NotConverged(self.failure))?;
        let Ranges { data, origin, unit, .. } = self.ranges;
        let (spare, Misfit { squares, outliers, cost }) =
            (data.len().saturating_sub(self.ranges.unknowns()), best.misfit);
        if outliers > spare / 2 {
            return Err(PositionError::Inconsistent);
        }
        for i in 0..UNKNOWNS {
            if !self.ranges.is_free(i) {
                information.matrix[i][i] = T::ONE;
            }
        }
        information.factor(UNKNOWNS);
        let (variance, inverse) = (self.variance(&best), identity().map(|axis| information.solve(&axis)));
        let height = if D > 2 { inverse[2][2] } else { T::ZERO };
        let dilution = (inverse[0][0] + inverse[1][1] + height).quick_root();

        // Twice the logarithm of the odds. Where the noise is unknown, it is integrated out.
        let odds = |rival: &Answer<T>| match self.settings.noise {
            Some(_) => (rival.misfit.cost - cost) / variance,
            None => T::from_count(spare) * (self.variance(rival) / variance).logarithm(),
        };
        let restore = |state: &State<T>| -> State<T> { vector(|i| origin[i] + unit * state[i]) };
        let coordinates = |state: State<T>| vector(|i| state[i % UNKNOWNS]);
        let mirror = self.rival.filter(|rival| odds(rival) < T::of(DECISIVE));
        let (state, scale) = (restore(&best.state), variance * unit * unit);
        let mut covariance = [[T::ZERO; D]; D];
        for i in 0..D.min(CLOCK) {
            covariance[i] = scaled(scale, &coordinates(inverse[i]));
        }
        Ok(Position {
            point: coordinates(state),
            covariance,
            clock_offset: state[CLOCK],
            clock_error: if self.ranges.clock {
                (scale * inverse[CLOCK][CLOCK]).quick_root()
            } else {
                T::ZERO
            },
            sum_of_squares: squares * unit * unit,
            outliers,
            dilution,
            geometry: match mirror {
                Some(_) => Geometry::Ambiguous,
                None if dilution <= T::of(POOR_DILUTION) => Geometry::Good,
                None => Geometry::Poor,
            },
            mirror: mirror.map(|mirror| coordinates(restore(&mirror.state))),
        })
    }
}
