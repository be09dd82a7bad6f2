//! The fit of a move from a start, by least squares or a robust loss.

use super::ranges::{CLOCK, Ranges, State, UNKNOWNS};
use crate::linalg::{add_scaled, dot, larger, norm, scaled, vector};
use crate::scalar::Float;
use crate::{Model, Term};

/// The tip of a cusp is rounded off over this share of the negative range that causes it.
const BLUNT: f64 = 1e-3;

/// What a residual counts for. Each robust loss ignores a residual beyond its limit.
#[derive(Clone, Copy, Debug)]
pub(super) enum Loss<T> {
    /// Tukey's biweight, whose pull fades toward the limit.
    Biweight(T),
    /// Least squares, up to the limit.
    Squares(T),
}

impl<T: Float> Loss<T> {
    /// The residual whose square is this loss, and its slope by the true residual.
    fn apply(self, residual: T) -> (T, T) {
        match self {
            Self::Squares(limit) if residual.abs() > limit => (limit, T::ZERO),
            Self::Squares(_) => (residual, T::ONE),
            Self::Biweight(limit) => {
                let residual = if residual.abs() > limit { limit } else { residual };
                let square = (residual / limit) * (residual / limit);
                let (rest, third) = (T::ONE - square, square * square / T::of(3.0));
                let shrinkage = (rest + third).quick_root();
                (residual * shrinkage, rest * rest / shrinkage)
            }
        }
    }
}

/// The observations are indices. After the ranges comes one for each unknown that is not fitted, to hold it at zero.
pub(super) struct Move<'a, const D: usize, T> {
    pub ranges: &'a Ranges<'a, D, T>,
    pub start: State<T>,
    pub loss: Loss<T>,
}

impl<const D: usize, T: Float> Move<'_, D, T> {
    fn row(&self, shift @ &[dx, dy, dz, clock]: &State<T>, index: usize) -> (T, State<T>) {
        if let Some(extra) = index.checked_sub(self.ranges.data.len()) {
            let held = if D == 2 && extra == 0 { 2 } else { CLOCK };
            let axis = vector(|i| if i == held { T::ONE } else { T::ZERO });
            return (-dot(&axis, shift), axis);
        }
        let (before, residual) = self.ranges.sight(index, &self.start);
        let (step, mut after) = ([dx, dy, dz], before);
        add_scaled(&mut after, T::ONE, &step);
        let clocked = if self.ranges.clock { T::ONE } else { T::ZERO };
        let (residual, reach) = (residual - clocked * clock, norm(&before));
        // Beside its anchor a range can be negative. Its square then has a cusp at the anchor, which is rounded off.
        let blunting = T::of(BLUNT) * larger(T::ZERO, -residual - reach);
        let length = |&[x, y, z]: &[T; 3]| larger(norm(&[x, y, z, blunting]), T::min_positive_value());
        let (first, distance) = (length(&before), length(&after));
        // The difference of two long distances would be mostly rounding in `f32`, so it is taken from their squares.
        let growth = (dot(&step, &before) + dot(&step, &after)) / (first + distance) + (first - reach);
        let [x, y, z] = scaled(T::ONE / distance, &after);
        let (residual, slope) = self.loss.apply(residual - growth);
        (residual, scaled(slope, &[x, y, z, clocked * (T::ONE + T::of(BLUNT) * blunting / distance)]))
    }
}

impl<const D: usize, T: Float> Model<UNKNOWNS, usize, T> for Move<'_, D, T> {
    fn terms(&self, shift: &State<T>) -> impl Fn(usize) -> Term<UNKNOWNS, T> {
        let shift = *shift;
        move |index| {
            let (residual, slope) = self.row(&shift, index);
            Term::residual(residual, slope)
        }
    }
}
