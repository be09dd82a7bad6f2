//! A position, or why there is none.

use crate::Status;
use core::fmt;

/// A position, and how far it can be trusted. Lengths are in the units of the ranges.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Position<const D: usize, T = f64> {
    /// The coordinates.
    pub point: [T; D],
    /// The covariance of the coordinates. It says nothing of a [`mirror`](Self::mirror).
    pub covariance: [[T; D]; D],
    /// The standard deviation of a range that the covariance rests on. It is the stated one, unless none was stated or
    /// the ranges are not `consistent`. Then it comes from the residuals.
    pub noise: T,
    /// Whether the ranges agree to within the stated noise, by a χ² test that fails one good set in a thousand.
    /// It is true if no noise was stated.
    pub consistent: bool,
    /// The length that was added to every range, or zero if it was not fitted.
    pub clock_offset: T,
    /// The standard error of the clock offset.
    pub clock_error: T,
    /// The sum of the squared residuals of the ranges that are not outliers.
    pub sum_of_squares: T,
    /// How many ranges the robust loss ignored.
    pub outliers: usize,
    /// The dilution of precision: the root mean square error of the position over the noise of one range.
    pub dilution: T,
    /// Whether the position is good, or else why not.
    pub geometry: Geometry,
    /// Another position that fits about as well, such as the mirror image in a plane of anchors.
    pub mirror: Option<[T; D]>,
}

/// Whether the anchors and their ranges fix a position well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Geometry {
    /// There is one answer, the ranges agree, and the dilution of precision is at most 10.
    Good,
    /// The dilution of precision is above 10. The covariance shows which way, and is only a rough guide.
    Poor,
    /// The [`mirror`](Position::mirror) is at least a hundredth as likely. Choose by what else you know.
    Ambiguous,
    /// There is one answer, but the ranges are not [`consistent`](Position::consistent): one is wild, all are biased,
    /// or they are noisier than was stated. The covariance is widened to match, and is only a rough guide.
    Inconsistent,
}

/// Why there is no position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PositionError {
    /// There must be a range for each unknown, and one more unless the noise is given.
    TooFewRanges {
        /// The least number of ranges.
        needed: usize,
    },
    /// A range or its anchor is not finite.
    BadRange {
        /// Its place in the data, from zero.
        index: usize,
    },
    /// The noise is not positive and finite, or a robust fit was not given one.
    BadNoise,
    /// A whole curve of positions fits, as when the anchors are on one line in three dimensions.
    Degenerate,
    /// Too few of the ranges agree with each other to tell which are wild.
    Inconsistent,
    /// No fit converged, for this reason. It is [`Status::Running`] until a sliced fit ends.
    NotConverged(Status),
}

impl fmt::Display for PositionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewRanges { needed } => write!(f, "at least {needed} ranges are needed"),
            Self::BadRange { index } => write!(f, "range {index} or its anchor is not finite"),
            Self::BadNoise => f.write_str("the noise must be positive and finite, and a robust fit needs it"),
            Self::Degenerate => f.write_str("the anchors are so placed that a whole curve of positions fits"),
            Self::Inconsistent => f.write_str("too few of the ranges agree with each other"),
            Self::NotConverged(status) => write!(f, "the fit did not converge: {status}"),
        }
    }
}

impl core::error::Error for PositionError {}
