//! The noise about a surface, and which readings are outliers.

use super::ellipsoid::Ellipsoid;
use crate::Float;
use crate::linalg::{larger, smaller};

/// A reading further from the surface than this many standard deviations is an outlier. Normal noise goes so far
/// once in 2,000 readings.
const OUTLIER: f64 = 3.5;
/// Where Tukey's biweight reaches zero, in standard deviations.
pub(super) const BIWEIGHT: f64 = 4.685;
/// Noise of this share of the radius is no shell. A ball of normal noise gives about 0.4.
const SHAPELESS: f64 = 0.2;

/// A surface, and the standard deviation of the good readings about it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shell<T> {
    pub surface: Ellipsoid<T>,
    pub scale: T,
}

impl<T: Float> Shell<T> {
    pub const UNKNOWN: Self = Self { surface: Ellipsoid::UNIT, scale: T::INFINITY };

    /// Whether a distance is small enough to be noise. NaN is not.
    pub fn admits(&self, distance: T) -> bool {
        distance.abs() <= T::of(OUTLIER) * self.scale
    }

    /// The weight that the robust loss gives to a distance. It is zero for NaN.
    pub fn trust(&self, distance: T) -> T {
        let ratio = distance / (T::of(BIWEIGHT) * self.scale);
        let root = larger(T::ZERO, T::ONE - ratio * ratio);
        root * root
    }

    /// Whether the readings are so far from the surface that they cannot be said to lie on it.
    pub fn is_shapeless(&self) -> bool {
        !(self.scale < T::of(SHAPELESS) * smaller(T::ONE, self.surface.radius()))
    }
}
