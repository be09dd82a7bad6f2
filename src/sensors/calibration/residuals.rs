//! One pass that sums up the distances from a surface.

use super::correction::count;
use super::ellipsoid::length;
use super::fit::Attempt;
use crate::Float;
use crate::linalg::larger;
use crate::sensors::coverage::Coverage;
use core::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(super) struct Residuals<T> {
    /// The weight of the readings that are not outliers.
    pub evidence: T,
    /// Over those, Σw·distance² and Σw·(‖corrected‖ − radius)².
    squares: T,
    corrected_squares: T,
    /// The weight of the outliers in each half of the log.
    wild: [T; 2],
    pub outliers: u16,
    pub coverage: Coverage,
}

impl<T: Float> Residuals<T> {
    pub const fn new(level: bool) -> Self {
        Self {
            evidence: T::ZERO,
            squares: T::ZERO,
            corrected_squares: T::ZERO,
            wild: [T::ZERO; 2],
            outliers: 0,
            coverage: if level { Coverage::LEVEL } else { Coverage::NONE },
        }
    }

    pub fn add(&mut self, Attempt { sample, shell, .. }: &Attempt<T>, indices: Range<usize>) {
        for index in indices {
            let (point, weight) = sample.get(index);
            let distance = shell.surface.distance(&point);
            if !shell.admits(distance) {
                self.outliers = self.outliers.saturating_add(1);
                self.wild[usize::from(index >= sample.len() / 2)] += weight;
            } else if weight > T::ZERO {
                let corrected = shell.surface.correct(&point);
                let excess = length(&corrected) - shell.surface.radius();
                self.evidence += weight;
                self.squares += weight * distance * distance;
                self.corrected_squares += weight * excess * excess;
                self.coverage.add(&corrected);
            }
        }
    }

    /// The standard deviation of the good readings about the surface.
    pub fn noise(&self, attempt: &Attempt<T>) -> T {
        let spare = self.evidence - T::from_count(count(attempt.model.free()));
        match attempt.sample.pose_noise {
            // There may be no more poses than parameters.
            Some(least) => larger(least, (self.squares / larger(spare, T::ONE)).quick_root()),
            // A few rests have little weight, but many readings of the noise.
            None => (self.squares / larger(spare, T::of(0.5) * self.evidence)).quick_root() + T::epsilon(),
        }
    }

    pub fn outlier_share(&self) -> T {
        let wild = self.wild[0] + self.wild[1];
        wild / (wild + self.evidence)
    }

    /// Whether three quarters of the outliers are in one half of the log, as they are after a change.
    pub fn is_lopsided(&self) -> bool {
        let [early, late] = self.wild;
        T::of(2.0) * (early - late).abs() > early + late
    }

    pub fn rms(&self) -> T {
        (self.corrected_squares / self.evidence).quick_root()
    }
}
