//! The calibration of both sensors, and the verdict on it.

use crate::linalg::{difference, product};
use crate::scalar::Float;
use crate::sensors::reading::{Reading, convert};
use core::fmt;

/// The correction of one sensor: corrected = matrix · (reading − offset).
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Triad<T = f64> {
    /// The reading for no acceleration or no rotation, in the units of the readings.
    pub offset: [T; 3],
    /// By rows. It gives the units of [`gravity`](super::Calibrator::gravity), or radians a second.
    pub matrix: [[T; 3]; 3],
    /// The standard errors of the offset.
    pub offset_errors: [T; 3],
    /// The standard errors of the matrix.
    pub matrix_errors: [[T; 3]; 3],
    /// Whether all the entries off the diagonal were determined. If not, rely only on the offset and the gains.
    pub cross_axis: bool,
    /// The typical misfit: of a pose's length as a share of gravity, or of a turn in radians.
    pub residual: T,
    /// How many poses, or turns, were fitted.
    pub used: usize,
    /// How many more were left out because they disagreed with those.
    pub outliers: usize,
}

impl<T: Float> Triad<T> {
    /// Rebuilds a stored correction. Its other figures are zero.
    pub const fn new(offset: [T; 3], matrix: [[T; 3]; 3]) -> Self {
        let (offset_errors, matrix_errors) = ([T::ZERO; 3], [[T::ZERO; 3]; 3]);
        Self {
            offset,
            matrix,
            offset_errors,
            matrix_errors,
            cross_axis: false,
            residual: T::ZERO,
            used: 0,
            outliers: 0,
        }
    }

    /// Corrects a reading.
    pub fn apply<R: Reading>(&self, reading: [R; 3]) -> [T; 3] {
        product(&self.matrix, &difference(&convert(reading), &self.offset))
    }
}

/// The corrections of both sensors, to the same axes. Those are the accelerometer's, whose matrix is symmetric.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Calibration<T = f64> {
    /// The accelerometer's correction.
    pub accelerometer: Triad<T>,
    /// The gyroscope's, or `None` if it gave no readings, or always the same one.
    pub gyroscope: Option<Triad<T>>,
}

/// How a calibration ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "a calibration may have been refused"]
pub struct Report<T = f64> {
    pub(super) estimate: Option<Calibration<T>>,
    pub(super) refusal: Option<Refusal>,
}

impl<T: Float> Report<T> {
    /// The calibration if it is accepted, or else the cause.
    pub fn verdict(&self) -> Result<Calibration<T>, Refusal> {
        match (self.refusal, self.estimate) {
            (None, Some(calibration)) => Ok(calibration),
            (refusal, _) => Err(refusal.unwrap_or(Refusal::Unfinished)),
        }
    }

    /// The best fit, accepted or not. After [`Refusal::TooFewTurns`] or [`Refusal::TurnsDisagree`], all of it is sound
    /// but the gyroscope's matrix. That is the identity, with infinite errors, if it could not be fitted at all.
    pub fn estimate(&self) -> Option<Calibration<T>> {
        self.estimate
    }
}

/// Why a calibration is not accepted. Its `Display` is a sentence for the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// The board was never still for half a second.
    NeverStill,
    /// Gravity had the same direction in every rest.
    NeverMoved,
    /// The board was turned about one axis only, or tilted by only a few degrees.
    OneAxis,
    /// The poses are too few, or too alike, to determine the accelerometer.
    TooFewPoses,
    /// The poses would do, but no calibration gives them all the same length.
    PosesDisagree,
    /// The turns are too few, or about too few axes, to determine the gyroscope.
    TooFewTurns,
    /// The turns would do, but no calibration makes them match the poses.
    TurnsDisagree,
    /// The rate, gravity or the largest error is not positive and finite.
    BadSetting,
    /// A sliced run has not ended.
    Unfinished,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NeverStill => "the board was never still; put it down for two seconds in each pose",
            Self::NeverMoved => "the board never moved to another pose; rest it on each of its sides",
            Self::OneAxis => "the board was turned about one axis only; turn it about the other two as well",
            Self::TooFewPoses => "there are too few different poses; rest the board on every side, and then tilted",
            Self::PosesDisagree => {
                "gravity differs too much between the poses; keep the board steadier, and check the columns"
            }
            Self::TooFewTurns => {
                "there are too few turns for the gyroscope; turn the board between poses about each of its axes"
            }
            Self::TurnsDisagree => {
                "the gyroscope's turns do not match the poses; turn more slowly, and check that no samples are lost"
            }
            Self::BadSetting => "the rate, gravity and the largest error must be positive and finite",
            Self::Unfinished => "the calibration has not ended",
        })
    }
}

impl core::error::Error for Refusal {}
