//! The settings of a position.

use super::report::{Position, PositionError};
use super::run::Locating;
use crate::scalar::Float;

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

    /// States the standard deviation of a range. With few anchors that is far better than an estimate. If the
    /// ranges contradict it, the position is not [`consistent`](Position::consistent).
    pub const fn noise(mut self, deviation: T) -> Self {
        self.noise = Some(deviation);
        self
    }

    /// Also fits a length that is added to every range, as an unsynchronised clock adds to pseudoranges, or an
    /// antenna's delay to ultra-wideband ranges.
    pub const fn clock_offset(mut self) -> Self {
        self.clock_offset = true;
        self
    }

    /// Ignores wild ranges, such as reflections, and fits the rest. It needs the [`noise`](Self::noise). To be told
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
            _ => Ok(Locating::new(ranges, self.noise, self.clock_offset, self.robust)),
        }
    }
}
