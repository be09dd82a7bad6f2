//! An alignment in progress: a rough fit from each of several starts, and then a robust one from the best.

use super::dip::{Evidence, Excess, Guess, LEAST_NOISE, Pair};
use super::outcome::{Alignment, AlignmentError};
use super::start::{Linear, tetrahedral};
use crate::linalg::{all_finite, dot, identity, larger, product, smaller, unit};
use crate::residuals::Cauchy;
use crate::sensors::rotation::quaternion;
use crate::sensors::sampling::Cursor;
use crate::tracking::Sliced;
use crate::{Compact, Float, Problem, Regression, Solver, Status, Unconstrained};

const FEWEST_PAIRS: usize = 12;
/// The first start is the linear fit. The others lie all round, to look for a rival.
const STARTS: u8 = 13;
/// A rough fit has this many pairs at most, and a loss with this scale in radians.
const SUBSAMPLE: usize = 48;
const ROUGH: f64 = 0.25;
/// The fits to all the pairs. Each takes its scale from the one before.
const REFITS: u8 = 3;
const MOST_ITERATIONS: u32 = 20;
/// The limits on the noise of the dip and on the standard error of the rotation, in degrees.
const MOST_NOISE: f64 = 12.0;
const MOST_ERROR: f64 = 2.0;
/// Magnetic east must spread by this much along every axis, beyond what noise gives. The whole sphere gives 0.58.
const LEAST_SPREAD: f64 = 0.05;
/// Another rotation is a rival if it leaves less than this many times the noise.
const RIVAL: f64 = 1.2;

/// The rotation that takes a magnetometer's axes to an accelerometer's, at any angle and with no start.
///
/// Each pair is a calibrated reading of the accelerometer, and then one of the magnetometer from the same moment. They
/// are in order of time and in any units. Turn the board gently, or rest it in many poses, about at least two axes.
pub fn align<T: Float>(pairs: &[([T; 3], [T; 3])]) -> Result<Alignment<T>, AlignmentError> {
    let mut run = Aligning::new(pairs)?;
    while run.step(usize::MAX) {}
    run.alignment()
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "the stages share their memory, and there is no heap")]
enum Stage<T: Float> {
    Screen(Linear<T>),
    /// Sums the dips at a start. From any dip but their mean, the first steps would turn the field to suit that dip.
    Centre(T),
    Fit(Sliced<4, 0, T, Compact>),
    Measure(Evidence<T>),
    Done(Result<Alignment<T>, AlignmentError>),
}

/// An [`align`] in progress, which does a bounded amount of work at each [`step`](Self::step).
#[derive(Debug)]
#[must_use = "an alignment is not found until it is stepped"]
pub struct Aligning<'a, T: Float = f64> {
    pairs: &'a [Pair<T>],
    /// How many fits have ended.
    round: u8,
    guess: Guess<T>,
    /// The best rough fit, and the least noise of those that are far from it.
    best: Guess<T>,
    rival: T,
    cursor: Cursor,
    stage: Stage<T>,
}

impl<'a, T: Float> Aligning<'a, T> {
    /// Sets up the fit. No pair is looked at yet.
    pub fn new(pairs: &'a [([T; 3], [T; 3])]) -> Result<Self, AlignmentError> {
        if pairs.len() < FEWEST_PAIRS {
            return Err(AlignmentError::TooFewPairs);
        }
        let guess = Guess { axes: identity(), dip: T::ZERO, noise: T::INFINITY };
        Ok(Self {
            pairs,
            round: 0,
            guess,
            best: guess,
            rival: T::INFINITY,
            cursor: Cursor::START,
            stage: Stage::Screen(Linear::EMPTY),
        })
    }

    /// Looks at `budget` pairs at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    pub fn step(&mut self, budget: usize) -> bool {
        let (pairs, guess, rough) = (self.pairs, &mut self.guess, self.round < STARTS);
        let length = if rough { pairs.len().min(SUBSAMPLE) } else { pairs.len() };
        // Evenly spaced, without a product that could overflow.
        let (stride, extra) =
            (pairs.len().checked_div(length).unwrap_or(0), pairs.len().checked_rem(length).unwrap_or(0));
        let pair = |place: usize| {
            pairs
                .get(place.saturating_mul(stride).saturating_add(place.saturating_mul(extra) / SUBSAMPLE))
                .filter(|_| place < length)
        };
        match &mut self.stage {
            Stage::Screen(linear) => match self.cursor.take(pairs.len(), budget) {
                Some(indices) => {
                    for (index, pair) in indices.filter_map(|index| Some((index, pairs.get(index)?))) {
                        if !(all_finite(&unit(&pair.0)) && all_finite(&unit(&pair.1))) {
                            self.stage = Stage::Done(Err(AlignmentError::BadPair { index }));
                            break;
                        }
                        linear.add(pair);
                    }
                }
                None => {
                    let axes = linear.axes();
                    self.start(axes);
                }
            },
            Stage::Centre(sum) => match self.cursor.take(length, budget) {
                Some(places) => places.filter_map(pair).for_each(|pair| *sum += guess.excess(pair)),
                None => {
                    guess.dip = *sum / T::from_count(length);
                    self.fit();
                }
            },
            Stage::Fit(fit) => {
                let problem = Problem::new(Regression::new(Excess, Cauchy.scale(guess.noise)), Unconstrained);
                let status = match fit.status() {
                    None => {
                        fit.refine(&problem, [T::ZERO, T::ZERO, T::ZERO, guess.dip]).map(|()| Status::Running)
                    }
                    Some(_) => fit.step_trusting(
                        &problem,
                        |place| Some((guess.observe(pair(place)?), T::ZERO)),
                        budget,
                    ),
                };
                // The gradient is tested where the last fit ends, so the status is not kept.
                if !matches!(status, Ok(Status::Running)) {
                    guess.advance(fit.estimate().into());
                    self.stage = Stage::Measure(Evidence::new());
                }
            }
            Stage::Measure(evidence) => match self.cursor.take(length, budget / 2) {
                Some(places) => {
                    for (place, pair) in places.filter_map(|place| Some((place, pair(place)?))) {
                        evidence.add(guess, pair, place, length);
                    }
                }
                None => self.review(),
            },
            Stage::Done(_) => {}
        }
        !matches!(self.stage, Stage::Done(_))
    }

    /// The outcome. Before the end it is [`AlignmentError::Unfinished`].
    pub fn alignment(&self) -> Result<Alignment<T>, AlignmentError> {
        if let Stage::Done(outcome) = self.stage { outcome } else { Err(AlignmentError::Unfinished) }
    }

    fn start(&mut self, axes: [[T; 3]; 3]) {
        (self.guess, self.stage) =
            (Guess { axes, dip: T::ZERO, noise: T::of(ROUGH) }, Stage::Centre(T::ZERO));
    }

    fn fit(&mut self) {
        self.stage = Stage::Fit(Sliced::new(Solver::compact().max_iterations(MOST_ITERATIONS)));
    }

    fn review(&mut self) {
        let Self { guess, best, stage: Stage::Measure(evidence), .. } = self else { return };
        guess.noise = evidence.noise();
        self.round = self.round.saturating_add(1);
        if self.round <= STARTS {
            // The trace of the rotation between them is 2 at 60°.
            let trace: T = guess.axes.iter().zip(&best.axes).map(|(one, other)| dot(one, other)).sum();
            if trace < T::of(2.0) {
                self.rival = smaller(self.rival, larger(guess.noise, best.noise));
            }
            if guess.noise < best.noise {
                *best = *guess;
            }
        }
        if self.round < STARTS {
            self.start(tetrahedral(self.round));
        } else if self.round < STARTS + REFITS {
            if self.round == STARTS {
                *guess = *best;
            }
            self.fit();
        } else {
            self.stage = Stage::Done(judge(guess, evidence, self.rival < T::of(RIVAL) * best.noise));
        }
    }
}

fn judge<T: Float>(
    guess: &Guess<T>,
    evidence: &mut Evidence<T>,
    rivalled: bool,
) -> Result<Alignment<T>, AlignmentError> {
    let refuse_if = |failed: bool, error| if failed { Err(error) } else { Ok(()) };
    refuse_if(!(guess.noise.to_degrees() <= T::of(MOST_NOISE)), AlignmentError::DipVaries)?;
    // Noise turns east too, and the more so the steeper the field is.
    let ([spread, ..], cosine) = (evidence.east.spreads().0, guess.dip.sine_cosine().1);
    refuse_if(!(spread > T::of(LEAST_SPREAD) + guess.noise / cosine.abs()), AlignmentError::OneAxis)?;
    let (variances @ [x, y, z, dip], step) = evidence.conclude().ok_or(AlignmentError::Undetermined)?;
    let rotation_error = (x + y + z).quick_root().to_degrees();
    refuse_if(rivalled || !(rotation_error <= T::of(MOST_ERROR)), AlignmentError::Undetermined)?;
    let near = |(step, variance): (&T, T)| *step * *step <= variance + T::of(LEAST_NOISE * LEAST_NOISE);
    refuse_if(!step.iter().zip(variances).all(near), AlignmentError::NotConverged)?;
    Ok(Alignment {
        quaternion: quaternion(&guess.axes),
        matrix: identity().map(|axis| product(&guess.axes, &axis)),
        dip: guess.dip.to_degrees(),
        rotation_error,
        dip_error: dip.quick_root().to_degrees(),
        noise: guess.noise.to_degrees(),
    })
}
