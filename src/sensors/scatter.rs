//! The spread of a cloud of points, and that of residuals.

use crate::Float;
use crate::linalg::{Square, add_scaled, difference, larger, principal_axes, vector};

/// The weighted mean and covariance of points, by Welford's update, which loses no digits far from the origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scatter<const D: usize, T> {
    pub weight: T,
    pub mean: [T; D],
    squares: Square<T, D>,
}

impl<const D: usize, T: Float> Scatter<D, T> {
    pub const EMPTY: Self = Self { weight: T::ZERO, mean: [T::ZERO; D], squares: [[T::ZERO; D]; D] };

    /// Adds a point with a positive weight.
    pub fn add(&mut self, point: &[T; D], weight: T) {
        let (step, earlier) = (difference(point, &self.mean), self.weight);
        self.weight += weight;
        let share = weight / self.weight;
        add_scaled(&mut self.mean, share, &step);
        for i in 0..D {
            add_scaled(&mut self.squares[i], share * earlier * step[i], &step);
        }
    }

    /// The standard deviations along the principal axes, in rising order, and those axes.
    pub fn spreads(&self) -> ([T; D], Square<T, D>) {
        let (squares, axes) = principal_axes(self.squares);
        (vector(|i| (larger(squares[i], T::ZERO) / self.weight).quick_root()), axes)
    }
}

/// The weighted geometric mean of the sizes of residuals. It needs no scale, and an outlier adds little to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes<T> {
    logarithms: T,
    weight: T,
}

impl<T: Float> Sizes<T> {
    pub const EMPTY: Self = Self { logarithms: T::ZERO, weight: T::ZERO };

    /// Residuals below `least` count alike, so that a fit gains nothing by passing exactly through a few points.
    pub fn add(&mut self, residual: T, least: T, weight: T) {
        self.logarithms += weight * (residual * residual + least * least).logarithm();
        self.weight += weight;
    }

    /// The standard deviation of the normal noise that would give this mean.
    pub fn deviation(&self) -> T {
        T::of(1.887) * (T::of(0.5) * self.logarithms / self.weight).exponential()
    }
}
