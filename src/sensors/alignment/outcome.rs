//! The outcome of an alignment.

use crate::Float;
use crate::linalg::product;
use core::fmt;
use nalgebra::UnitQuaternion;

/// How a magnetometer is turned against an accelerometer. Angles are in degrees.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Alignment<T = f64> {
    /// The rotation that takes a vector in the magnetometer's axes to the accelerometer's. Its scalar part is not
    /// negative.
    pub quaternion: UnitQuaternion<T>,
    /// The rows of its matrix.
    pub matrix: [[T; 3]; 3],
    /// How far the field points below the horizon, for an accelerometer that reads upward at rest.
    ///
    /// Check its sign, which is positive in the north. The wrong sign means that one sensor's axes are left-handed,
    /// and then the negative of the matrix is the right one.
    pub dip: T,
    /// The standard error of the rotation, as the root of the summed variances about the three axes.
    pub rotation_error: T,
    /// The standard error of the dip.
    pub dip_error: T,
    /// A robust standard deviation of the dip that one pair gives.
    pub noise: T,
}

impl<T: Float> Alignment<T> {
    /// A calibrated reading of the magnetometer, in the accelerometer's axes.
    #[must_use]
    pub fn apply(&self, field: [T; 3]) -> [T; 3] {
        product(&self.matrix, &field)
    }
}

/// Why there is no alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum AlignmentError {
    /// There are fewer than 12 pairs.
    TooFewPairs,
    /// A vector is zero or not finite.
    BadPair {
        /// Its place in the data, from zero.
        index: usize,
    },
    /// No rotation makes the dip constant to 12°. Calibrate both sensors first, and turn the board gently.
    DipVaries,
    /// The board stayed still, or turned about one axis. Turn it about another too.
    OneAxis,
    /// The standard error is over 2°, or a very different rotation fits nearly as well. Tilt the board further, and
    /// for longer.
    Undetermined,
    /// The fit did not reach its optimum.
    NotConverged,
    /// The alignment has not ended. Call [`step`](crate::sensors::Aligning::step) again.
    Unfinished,
}

impl fmt::Display for AlignmentError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFewPairs => "at least 12 pairs of readings are needed",
            Self::BadPair { index } => {
                return write!(f, "pair {index} has a vector that is zero or not finite");
            }
            Self::DipVaries => {
                "no rotation makes the dip constant: calibrate both sensors, and turn the board gently"
            }
            Self::OneAxis => "the board turned about one axis at most: turn it about another too",
            Self::Undetermined => {
                "the readings leave the rotation uncertain: tilt the board further, and for longer"
            }
            Self::NotConverged => "the fit did not reach its optimum",
            Self::Unfinished => "the alignment has not ended",
        })
    }
}

impl core::error::Error for AlignmentError {}

#[cfg(feature = "defmt")]
impl<T: defmt::Format> defmt::Format for Alignment<T> {
    fn format(&self, f: defmt::Formatter) {
        let Self { matrix, rotation_error, dip, dip_error, .. } = self;
        defmt::write!(f, "matrix {} to {} degrees, dip {} to {}", matrix, rotation_error, dip, dip_error);
    }
}
