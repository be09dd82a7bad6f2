//! What the readings say about the parameters, without the few that the fit would rest on alone.

use super::ellipsoid::PARAMETERS;
use super::noise::Shell;
use super::report::Correction;
use super::sample::Sample;
use super::settings::Belief;
use crate::linalg::scaled;
use crate::scalar::Float;
use crate::sensors::algebra::{Normal, Scatter};
use core::ops::Range;

/// A reading with more leverage than this has too few others to check it. An ellipsoid passes exactly through a
/// ring of good readings and any four outliers, and would seem well determined.
const MOST_LEVERAGE: f64 = 0.3;

#[derive(Debug)]
pub(super) struct Information<T> {
    /// Σw·∇r·∇rᵀ.
    sums: Normal<PARAMETERS, T>,
    /// The readings in the sums.
    pub scatter: Scatter<3, T>,
    /// The factored information of the readings and the belief together, whose inverse is the covariance.
    pub posterior: Normal<PARAMETERS, T>,
    /// The variance of the noise in `posterior`.
    pub variance: T,
}

impl<T: Float> Information<T> {
    pub const EMPTY: Self =
        Self { sums: Normal::EMPTY, scatter: Scatter::EMPTY, posterior: Normal::EMPTY, variance: T::ONE };

    /// Empties the sums. The next readings' leverage is judged by the present `posterior`.
    pub fn reopen(&mut self) {
        self.sums = Normal::EMPTY;
        self.scatter = Scatter::EMPTY;
    }

    /// Adds the readings in `range`, with the weights that `shell` gives them.
    #[inline(never)]
    pub fn add(&mut self, sample: &Sample<T>, range: Range<usize>, shell: &Shell<T>) {
        for (point, weight) in sample.points(range) {
            let (residual, slope) = shell.surface.linearize(&point);
            let trust = shell.trust(residual);
            let leverage = weight * self.posterior.inverse_form(&slope) / self.variance;
            if trust > T::ZERO && leverage < T::of(MOST_LEVERAGE) {
                self.sums.add_row(&slope, T::ZERO, weight * trust);
                self.scatter.add(&point, weight * trust);
            }
        }
    }

    /// Factors the posterior of a model's parameters, for noise of this `variance`.
    #[inline(never)]
    pub fn close(&mut self, belief: &Belief<T>, variance: T, model: Correction) {
        let prior = belief.information();
        for i in 0..PARAMETERS {
            self.posterior.matrix[i] = scaled(T::ONE / variance, &self.sums.matrix[i]);
            self.posterior.matrix[i][i] += prior[i];
        }
        self.posterior.factor(model.free());
        self.variance = variance;
    }
}
