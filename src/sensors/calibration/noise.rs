//! The noise about a surface, and which readings are outliers.

use super::ellipsoid::{Ellipsoid, PARAMETERS};
use crate::linalg::larger;
use crate::scalar::Float;

/// A reading further from the surface than this many standard deviations is an outlier. Normal noise goes so far
/// once in 2,000 readings.
const OUTLIER: f64 = 3.5;
/// Where Tukey's biweight reaches zero, in standard deviations.
const BIWEIGHT: f64 = 4.685;
/// Outliers are judged against noise of at least this many radii, so that noise-free readings have a scale.
const LEAST_NOISE: f64 = 1e-3;

/// A surface, and the standard deviation of the good readings about it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shell<T> {
    pub surface: Ellipsoid<T>,
    pub noise: T,
}

impl<T: Float> Shell<T> {
    pub const UNKNOWN: Self = Self { surface: Ellipsoid::UNIT, noise: T::INFINITY };

    /// The scale of the robust loss.
    pub fn scale(&self) -> T {
        larger(self.noise, T::of(LEAST_NOISE))
    }

    /// Whether a residual is small enough to be noise. NaN is not.
    pub fn admits(&self, residual: T) -> bool {
        residual.abs() <= T::of(OUTLIER) * self.scale()
    }

    pub fn holds(&self, point: &[T; 3]) -> bool {
        self.admits(self.surface.residual(point))
    }

    /// The weight that the robust loss gives to a residual.
    pub fn trust(&self, residual: T) -> T {
        let ratio = residual / (T::of(BIWEIGHT) * self.scale());
        let root = larger(T::ZERO, T::ONE - ratio * ratio);
        root * root
    }
}

/// Estimates the noise from the readings that are not outliers. Repeated, it settles on the noise of the good ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise<T> {
    pub weight: T,
    pub squares: T,
}

impl<T: Float> Noise<T> {
    pub const EMPTY: Self = Self { weight: T::ZERO, squares: T::ZERO };

    pub fn add(&mut self, shell: &Shell<T>, residual: T, weight: T) {
        if shell.admits(residual) {
            self.weight += weight;
            self.squares += weight * residual * residual;
        }
    }

    pub fn estimate(&self) -> T {
        // Six faces at rest give hardly more places than there are parameters, but many readings of the noise.
        let freedom = larger(self.weight - T::from_count(PARAMETERS), T::of(0.5) * self.weight);
        (self.squares / freedom).quick_root()
    }
}
