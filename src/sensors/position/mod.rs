//! A position from ranges to known anchors.

mod ranges;
mod run;
mod start;

pub use run::Locating;

use crate::Status;
use crate::scalar::Float;
use core::fmt;

/// Finds a position in two or three dimensions from ranges to known anchors. It needs no start.
///
/// ```
/// use mlesol::sensors::{Geometry, Locator};
///
/// let ranges = [([0.0, 0.0], 5.01), ([6.0, 0.0], 4.99), ([0.0, 8.0], 5.0), ([6.0, 8.0], 5.02)];
/// let position = Locator::<f32>::new().noise(0.02).locate(&ranges)?;
/// assert!(position.geometry == Geometry::Good && (position.point[0] - 3.0).abs() < 0.03);
/// # Ok::<(), mlesol::sensors::PositionError>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Locator<T = f64> {
    noise: Option<T>,
    clock_offset: bool,
    robust: bool,
}

impl<T: Float> Default for Locator<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Float> Locator<T> {
    /// Least squares, with the noise estimated from the residuals, and no clock offset.
    pub const fn new() -> Self {
        Self { noise: None, clock_offset: false, robust: false }
    }

    /// States the standard deviation of a range. With few anchors that is far better than an estimate.
    pub const fn noise(mut self, deviation: T) -> Self {
        self.noise = Some(deviation);
        self
    }

    /// Also fits a length that is added to every range, as an unsynchronised clock adds to pseudoranges.
    pub const fn clock_offset(mut self) -> Self {
        self.clock_offset = true;
        self
    }

    /// Ignores wild ranges, such as reflections, by Tukey's biweight. It needs the [`noise`](Self::noise). To be told
    /// from the others, each wild range needs two good ones beyond the number of unknowns.
    pub const fn robust(mut self) -> Self {
        self.robust = true;
        self
    }

    /// The position that best fits these pairs of an anchor and a range. `D` is 2 or 3.
    pub fn locate<const D: usize>(&self, ranges: &[([T; D], T)]) -> Result<Position<D, T>, PositionError> {
        let mut run = self.start(ranges)?;
        while run.step(usize::MAX) {}
        run.position()
    }

    /// Sets up [`locate`](Self::locate), to be done in slices. No range is looked at yet.
    #[inline(always)]
    pub fn start<'a, const D: usize>(
        &self,
        ranges: &'a [([T; D], T)],
    ) -> Result<Locating<'a, D, T>, PositionError> {
        const { assert!(D == 2 || D == 3, "a position has two or three dimensions") };
        let needed = D + usize::from(self.clock_offset) + usize::from(self.noise.is_none());
        match self.noise {
            Some(noise) if !(noise > T::ZERO && noise.is_finite()) => Err(PositionError::BadNoise),
            None if self.robust => Err(PositionError::BadNoise),
            _ if ranges.len() < needed => Err(PositionError::TooFewRanges { needed }),
            _ => Ok(Locating::new(self, ranges)),
        }
    }
}

/// A position, and how far it can be trusted. Lengths are in the units of the ranges.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Position<const D: usize, T = f64> {
    /// The coordinates.
    pub point: [T; D],
    /// The covariance of the coordinates. It says nothing of a [`mirror`](Self::mirror).
    pub covariance: [[T; D]; D],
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
    /// Whether the anchors are well placed for this position.
    pub geometry: Geometry,
    /// Another position that fits about as well, such as the mirror image in a plane of anchors.
    pub mirror: Option<[T; D]>,
}

/// How well the anchors are placed for a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Geometry {
    /// There is one answer, and the dilution of precision is at most 10.
    Good,
    /// The dilution of precision is above 10. The covariance shows which way, and is only a rough guide.
    Poor,
    /// The [`mirror`](Position::mirror) is at least a hundredth as likely. Choose by what else you know.
    Ambiguous,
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
