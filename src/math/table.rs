//! Interpolation in a lookup table.

use super::with_slope;
use crate::linalg::{larger, smaller};
use crate::scalar::{Float, Real};
use core::fmt;

/// A function that is known at some points, such as a battery's voltage against its charge.
///
/// It borrows the points, so they can stay in flash. A look-up is a binary search. Beyond the first and the last point
/// it goes on in a straight line, which leads a fit back. To hold the end values, [`clamp`](super::clamp) x first.
///
/// ```
/// use mlesol::{fit_curve, math::Table};
///
/// let cell = Table::new(&[0.0f32, 0.1, 0.5, 0.9, 1.0], &[3.0, 3.5, 3.7, 4.0, 4.2])?;
/// let (drawn_mah, volts) = ([0, 300, 600, 900, 1200, 1500], [4.002f32, 3.85, 3.754, 3.68, 3.635, 3.556]);
/// let fit = fit_curve(|mah, [charge, capacity]| cell.cubic(charge - mah / capacity), (drawn_mah, volts), [0.8, 2500.0])?;
/// assert!((fit.estimate()[1] - 2000.0).abs() < 100.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Table<'a, F> {
    x: Axis<'a, F>,
    y: &'a [F],
}

#[derive(Clone, Copy, Debug)]
enum Axis<'a, F> {
    Listed { points: &'a [F], falling: bool },
    Even { first: F, step: F },
}

/// Why these points make no [`Table`]. Indices count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum TableError {
    /// There are fewer than two points.
    TooShort,
    /// x and y differ in length.
    UnequalLengths,
    /// A point is infinite or NaN.
    NotFinite {
        /// The point.
        index: usize,
    },
    /// x does not rise throughout, or fall throughout.
    NotSorted {
        /// The first point that repeats the last, or turns back.
        index: usize,
    },
}

impl<'a, F: Float> Table<'a, F> {
    /// The table through the points (`x[i]`, `y[i]`). x may rise or fall, and need not be evenly spaced.
    pub fn new(x: &'a [F], y: &'a [F]) -> Result<Self, TableError> {
        if x.len() != y.len() {
            return Err(TableError::UnequalLengths);
        }
        Self { x: Axis::Listed { points: x, falling: x.get(1) < x.first() }, y }.checked()
    }

    /// The table whose values `y` are evenly spaced from x = `first` to x = `last`. A look-up needs no search.
    pub fn evenly_spaced(first: F, last: F, y: &'a [F]) -> Result<Self, TableError> {
        let step = (last - first) / F::from_count(y.len().saturating_sub(1));
        Self { x: Axis::Even { first, step }, y }.checked()
    }

    /// The value at x, on straight lines between the points.
    ///
    /// Each point is a kink, and a fit whose best answer lies on one may not converge. Prefer [`cubic`](Self::cubic)
    /// where x depends on a parameter.
    #[inline(always)]
    pub fn linear<T: Real>(&self, x: T) -> T {
        with_slope(x, |x| self.on_line(x))
    }

    /// The value at x, on a curve through the points whose slope is continuous, and which overshoots none of them.
    ///
    /// It is the piecewise cubic of Fritsch and Butland (PCHIP). At each end it has the slope of the last interval.
    #[inline(always)]
    pub fn cubic<T: Real>(&self, x: T) -> T {
        with_slope(x, |x| self.on_cubic(x))
    }

    fn checked(self) -> Result<Self, TableError> {
        let (Some(first), Some(second)) = (self.point(0), self.point(1)) else {
            return Err(TableError::TooShort);
        };
        let mut last = None;
        for (index, (x, y)) in (0..self.y.len()).filter_map(|index| Some((index, self.point(index)?))) {
            if !(x.is_finite() && y.is_finite()) {
                return Err(TableError::NotFinite { index });
            }
            if last.replace(x).is_some_and(|last| x == last || (x < last) != (second.0 < first.0)) {
                return Err(TableError::NotSorted { index });
            }
        }
        Ok(self)
    }

    fn point(&self, index: usize) -> Option<(F, F)> {
        let x = match self.x {
            Axis::Listed { points, .. } => *points.get(index)?,
            Axis::Even { first, step } => first + step * F::from_count(index),
        };
        Some((x, *self.y.get(index)?))
    }

    /// The interval that holds x, or the nearest.
    fn locate(&self, x: F) -> usize {
        let index = match self.x {
            Axis::Listed { points, falling: false } => {
                points.partition_point(|&point| point <= x).saturating_sub(1)
            }
            Axis::Listed { points, falling: true } => {
                points.partition_point(|&point| point >= x).saturating_sub(1)
            }
            Axis::Even { first, step } => {
                larger(F::ZERO, (x - first) / step).to_usize().unwrap_or(usize::MAX)
            }
        };
        index.min(self.y.len().saturating_sub(2))
    }

    fn interval(&self, index: usize) -> Option<Interval<F>> {
        let ((x, y), (next_x, next_y)) = (self.point(index)?, self.point(index.checked_add(1)?)?);
        Some(Interval { x, y, width: next_x - x, slope: (next_y - y) / (next_x - x) })
    }

    fn on_line(&self, x: F) -> (F, F) {
        self.interval(self.locate(x)).map_or((F::nan(), F::nan()), |interval| interval.line(x))
    }

    fn on_cubic(&self, x: F) -> (F, F) {
        let index = self.locate(x);
        let Some(here) = self.interval(index) else { return (F::nan(), F::nan()) };
        // An end has the interval's own slope, so the line beyond it joins smoothly.
        let excess =
            |other| self.interval(other).map_or(F::ZERO, |other| here.joint_slope(&other) - here.slope);
        let (start, end) = (excess(index.wrapping_sub(1)), excess(index.wrapping_add(1)));
        // The cubic is the line plus width·t(1 − t)·(start·(1 − t) − end·t).
        let t = smaller(F::ONE, larger(F::ZERO, (x - here.x) / here.width));
        let (rest, (value, slope)) = (F::ONE - t, here.line(x));
        let bend = start * rest - end * t;
        (value + here.width * t * rest * bend, slope + (rest - t) * bend - t * rest * (start + end))
    }
}

/// The straight line from one point of a table to the next.
struct Interval<F> {
    x: F,
    y: F,
    width: F,
    slope: F,
}

impl<F: Float> Interval<F> {
    fn line(&self, x: F) -> (F, F) {
        (self.y + self.slope * (x - self.x), self.slope)
    }

    /// The slope where this meets its `neighbour`: a weighted harmonic mean of theirs, or zero at a turning point.
    fn joint_slope(&self, neighbour: &Self) -> F {
        let share = (F::ONE + neighbour.width / (self.width + neighbour.width)) / F::of(3.0);
        if self.slope / neighbour.slope > F::ZERO {
            F::ONE / (share / self.slope + (F::ONE - share) / neighbour.slope)
        } else {
            F::ZERO
        }
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooShort => f.write_str("a table needs at least two points"),
            Self::UnequalLengths => f.write_str("the table's x and y differ in length"),
            Self::NotFinite { index } => write!(f, "point {index} of the table is not finite"),
            Self::NotSorted { index } => write!(f, "the table's x repeats or turns back at point {index}"),
        }
    }
}

impl core::error::Error for TableError {}
