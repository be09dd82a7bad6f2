//! One pass that sums up the residuals of a fit.

use super::noise::{Noise, Shell};
use super::sample::Sample;
use crate::linalg::{larger, norm, smaller};
use crate::scalar::Float;
use crate::sensors::Coverage;
use core::ops::Range;

/// The correlation of successive residuals is believed up to this value.
const MOST_CORRELATED: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub(super) struct Residuals<T> {
    noise: Noise<T>,
    /// Σw·r·r₋₁, and the last residual.
    products: T,
    last: T,
    /// Σw·(‖corrected‖ − radius)².
    corrected_squares: T,
    /// The weight of the readings that are neither remote nor saturated.
    usable: T,
    pub outliers: u16,
    pub coverage: Coverage,
}

impl<T: Float> Residuals<T> {
    pub const EMPTY: Self = Self {
        noise: Noise::EMPTY,
        products: T::ZERO,
        last: T::ZERO,
        corrected_squares: T::ZERO,
        usable: T::ZERO,
        outliers: 0,
        coverage: Coverage::NONE,
    };

    /// Adds the residuals of the readings in `range`.
    #[inline(never)]
    pub fn add(&mut self, sample: &Sample<T>, range: Range<usize>, shell: &Shell<T>) {
        for (point, weight) in range.map(|index| sample.get(index)) {
            self.usable += weight;
            let residual = shell.surface.residual(&point);
            if !shell.admits(residual) {
                self.outliers = self.outliers.saturating_add(1);
            } else if weight > T::ZERO {
                let corrected = shell.surface.correct(&point);
                let excess = norm(&corrected) - shell.surface.radius();
                self.noise.add(shell, residual, weight);
                self.products += weight * residual * core::mem::replace(&mut self.last, residual);
                self.corrected_squares += weight * excess * excess;
                self.coverage.add(&corrected);
            }
        }
    }

    pub fn noise(&self) -> T {
        self.noise.estimate()
    }

    /// How many distinct readings are not outliers.
    pub fn evidence(&self) -> T {
        self.noise.weight
    }

    pub fn outlier_share(&self) -> T {
        T::ONE - self.noise.weight / self.usable
    }

    pub fn rms(&self) -> T {
        (self.corrected_squares / self.noise.weight).quick_root()
    }

    /// The variance of independent noise that would give the same errors. Successive residuals with a correlation ρ
    /// carry (1 − ρ)/(1 + ρ) of the information of independent ones.
    pub fn effective_variance(&self) -> T {
        let correlation =
            smaller(larger(T::ZERO, self.products / self.noise.squares), T::of(MOST_CORRELATED));
        let noise = self.noise() + T::epsilon();
        noise * noise * (T::ONE + correlation) / (T::ONE - correlation)
    }
}
