//! An attitude from directions that are known in one frame and measured in another: Wahba's problem.
//!
//! The most precise pair and the pair that best complements it give a set of axes in each frame, and so a start (the
//! TRIAD method). The solver then fits the rotation that remains between those axes. In them, the weakly determined
//! turn about the most precise direction is a parameter of its own, so `f32` bears weights that are far apart.

use super::rotation::{Rotated, displacement, quaternion, rotate};
use super::sampling::Cursor;
use crate::linalg::{
    Cholesky, Square, add_outer, all_finite, cross, difference, identity, larger, norm, product, scaled,
    smaller, transposed, unit,
};
use crate::residuals::KnownNoise;
use crate::tracking::Sliced;
use crate::{Compact, Float, Problem, Regression, Solver, Status, Unconstrained};
use core::fmt;
use nalgebra::UnitQuaternion;

/// Two directions are parallel if the sine between them is below this many times their noise, and below `APART`.
const RESOLVED: f64 = 3.0;
const APART: f64 = 0.3;
/// The noise of a direction is at least this many roundings.
const ROUNDINGS: f64 = 16.0;
const MOST_ITERATIONS: u32 = 100;

/// One direction, such as that of gravity or a star, in the reference frame and as measured in the body's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VectorPair<T = f64> {
    reference: [T; 3],
    measured: [T; 3],
    noise: T,
}

impl<T: Float> VectorPair<T> {
    /// The vectors may have any length. `noise` is the standard deviation of the measured direction about each
    /// axis, in radians.
    pub const fn new(reference: [T; 3], measured: [T; 3], noise: T) -> Self {
        Self { reference, measured, noise }
    }

    fn directions(&self) -> [[T; 3]; 2] {
        [unit(&self.reference), unit(&self.measured)]
    }

    fn deviation(&self) -> T {
        larger(self.noise, T::of(ROUNDINGS) * T::epsilon())
    }
}

/// An attitude, and how well it is known.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attitude<T = f64> {
    /// The rotation that takes a measured vector to its reference. Its scalar part is not negative.
    pub quaternion: UnitQuaternion<T>,
    /// The covariance of the small-angle error about the body's axes, in square radians.
    pub covariance: [[T; 3]; 3],
    /// The sum of the squared residuals over their variances. For n pairs it is χ² on 2n − 3 degrees of freedom, and
    /// a much larger value means that a vector is disturbed.
    pub chi_square: T,
}

/// Why there is no attitude.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum AttitudeError {
    /// There are fewer than two pairs.
    TooFewPairs,
    /// A vector is zero or not finite, or its noise is not positive and finite.
    BadPair {
        /// Its place in the data, from zero.
        index: usize,
    },
    /// In one of the frames, all the vectors are parallel to within their noise, so the turn about them is unknown.
    Parallel,
    /// The fit did not converge, for this reason. It is [`Status::Running`] until a sliced fit ends.
    NotConverged(Status),
}

/// The rotation that best takes each measured vector to its reference. It needs no start.
///
/// ```
/// use mlesol::sensors::{VectorPair, attitude};
///
/// let gravity = VectorPair::new([0.0, 0.0, 1.0], [0.0, 0.0, 9.8], 0.01);
/// let north = VectorPair::new([1.0, 0.0, 0.0], [0.0, -20.0, 0.0], 0.05);
/// let found = attitude::<f64>(&[gravity, north])?;
/// assert!((found.quaternion.euler_angles().2.to_degrees() - 90.0).abs() < 1e-6);
/// # Ok::<(), mlesol::sensors::AttitudeError>(())
/// ```
pub fn attitude<T: Float>(pairs: &[VectorPair<T>]) -> Result<Attitude<T>, AttitudeError> {
    let mut run = Orienting::new(pairs)?;
    while run.step(usize::MAX) {}
    run.attitude()
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "the stages share their memory, and there is no heap")]
enum Stage<T: Float> {
    /// Finds the most precise pair.
    First,
    /// Finds the pair that best fixes the turn about the first, and how well it does.
    Second {
        merit: T,
    },
    Fit(Sliced<3, 0, T, Compact>),
    Check {
        turn: [T; 3],
        information: Cholesky<3, T>,
        chi_square: T,
    },
    Done(Result<Attitude<T>, AttitudeError>),
}

/// An [`attitude`] in progress, which does a bounded amount of work at each [`step`](Self::step).
#[derive(Debug)]
#[must_use = "an attitude is not found until it is stepped"]
pub struct Orienting<'a, T: Float = f64> {
    pairs: &'a [VectorPair<T>],
    first: &'a VectorPair<T>,
    /// The axes of the start, as rows, in the reference frame and in the body's.
    axes: [Square<T, 3>; 2],
    cursor: Cursor,
    stage: Stage<T>,
}

impl<'a, T: Float> Orienting<'a, T> {
    /// Sets up the fit. No pair is looked at yet.
    #[inline(always)]
    pub fn new(pairs: &'a [VectorPair<T>]) -> Result<Self, AttitudeError> {
        let [first, _, ..] = pairs else { return Err(AttitudeError::TooFewPairs) };
        Ok(Self { pairs, first, axes: [identity(); 2], cursor: Cursor::START, stage: Stage::First })
    }

    /// Looks at `budget` pairs at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    pub fn step(&mut self, budget: usize) -> bool {
        match self.stage {
            Stage::Done(_) => {}
            Stage::Fit(_) => self.fit(budget),
            _ => match self.cursor.take(self.pairs.len(), budget) {
                Some(indices) => indices.for_each(|index| self.visit(index)),
                None => self.end_pass(),
            },
        }
        !matches!(self.stage, Stage::Done(_))
    }

    /// The outcome. Before the end it is [`AttitudeError::NotConverged`].
    pub fn attitude(&self) -> Result<Attitude<T>, AttitudeError> {
        if let Stage::Done(outcome) = self.stage {
            outcome
        } else {
            Err(AttitudeError::NotConverged(Status::Running))
        }
    }

    fn visit(&mut self, index: usize) {
        let Some(pair) = self.pairs.get(index) else { return };
        match &mut self.stage {
            Stage::First
                if !(pair.directions().iter().all(all_finite)
                    && pair.noise > T::ZERO
                    && pair.noise.is_finite()) =>
            {
                self.stage = Stage::Done(Err(AttitudeError::BadPair { index }));
            }
            Stage::First if pair.noise < self.first.noise => self.first = pair,
            Stage::Second { merit } => {
                let ([a, b], [c, d]) = (self.first.directions(), pair.directions());
                let (normals, noise) =
                    ([cross(&a, &c), cross(&b, &d)], norm(&[self.first.deviation(), pair.deviation()]));
                let sine = smaller(norm(&normals[0]), norm(&normals[1]));
                if sine > smaller(T::of(RESOLVED) * noise, T::of(APART)) && sine / noise > *merit {
                    (*merit, self.axes) = (sine / noise, [triad(a, &normals[0]), triad(b, &normals[1])]);
                }
            }
            Stage::Check { turn, information, chi_square } => {
                let (measured, gap, deviation) = observe(pair, &self.axes);
                let miss = norm(&difference(&gap, &displacement(turn, &measured))) / deviation;
                *chi_square += miss * miss;
                for axis in identity() {
                    let slope = scaled(T::ONE / deviation, &cross(&axis, &measured));
                    add_outer(&mut information.matrix, &slope, &slope);
                }
            }
            _ => {}
        }
    }

    fn end_pass(&mut self) {
        match self.stage {
            Stage::First => self.stage = Stage::Second { merit: T::ZERO },
            Stage::Second { merit } if merit > T::ZERO => {
                self.stage = Stage::Fit(Sliced::new(Solver::compact().max_iterations(MOST_ITERATIONS)))
            }
            Stage::Second { .. } => self.stage = Stage::Done(Err(AttitudeError::Parallel)),
            Stage::Check { turn, ref mut information, chi_square } => {
                let [reference, body] = &self.axes;
                information.factor(&[true; 3]);
                // The body's own axes, in the axes of the start.
                let own = identity().map(|axis| product(body, &axis));
                let covariance = own.map(|axis| product(&own, &information.solve(&axis)));
                let columns = own.map(|axis| transposed(reference, &rotate(&turn, &axis)));
                self.stage =
                    Stage::Done(Ok(Attitude { quaternion: quaternion(&columns), covariance, chi_square }));
            }
            Stage::Fit(_) | Stage::Done(_) => {}
        }
    }

    fn fit(&mut self, budget: usize) {
        let Self { pairs, axes, stage: Stage::Fit(sliced), .. } = self else { return };
        let problem = Problem::new(Regression::new(Rotated, KnownNoise(T::ONE)), Unconstrained);
        let status = match sliced.status() {
            None => sliced.refine(&problem, [T::ZERO; 3]).map(|()| Status::Running),
            Some(_) => sliced.step_trusting(&problem, |index| Some(observe(pairs.get(index)?, axes)), budget),
        };
        match status.unwrap_or(Status::Stalled) {
            Status::Running => {}
            // Wahba's loss has no minimum but the true one, so a fit that came to rest needs no confirming.
            Status::Converged | Status::PrecisionLimit | Status::Unconfirmed => {
                self.stage = Stage::Check {
                    turn: sliced.estimate().into(),
                    information: Cholesky::EMPTY,
                    chi_square: T::ZERO,
                };
            }
            status => self.stage = Stage::Done(Err(AttitudeError::NotConverged(status))),
        }
    }
}

/// In the axes of the start: the measured direction, the move that would take it to the reference, and its noise.
fn observe<T: Float>(pair: &VectorPair<T>, axes: &[Square<T, 3>; 2]) -> ([T; 3], [T; 3], T) {
    let [reference, measured] = pair.directions();
    let measured = product(&axes[1], &measured);
    (measured, difference(&product(&axes[0], &reference), &measured), pair.deviation())
}

/// Orthonormal axes whose first is `first`, and whose second is nearly along `normal`.
fn triad<T: Float>(first: [T; 3], normal: &[T; 3]) -> Square<T, 3> {
    let third = unit(&cross(&first, normal));
    [first, cross(&third, &first), third]
}

impl fmt::Display for AttitudeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewPairs => f.write_str("at least two pairs of vectors are needed"),
            Self::BadPair { index } => {
                write!(f, "pair {index} has a vector that is zero or not finite, or a bad noise")
            }
            Self::Parallel => f.write_str("the vectors are parallel, so the turn about them is unknown"),
            Self::NotConverged(status) => write!(f, "the fit did not converge: {status}"),
        }
    }
}

impl core::error::Error for AttitudeError {}

#[cfg(feature = "defmt")]
impl<T: Float + defmt::Format> defmt::Format for Attitude<T> {
    fn format(&self, f: defmt::Formatter) {
        let [[x, y, z, w]] = self.quaternion.coords.data.0;
        defmt::write!(
            f,
            "quaternion {} (w first), covariance {}, chi-square {}",
            [w, x, y, z],
            self.covariance,
            self.chi_square
        );
    }
}
