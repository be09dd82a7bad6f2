//! What the readings say about the parameters, without the few that the fit would rest on alone.

use super::correction::Correction;
use super::ellipsoid::{Ellipsoid, PARAMETERS};
use super::fit::Attempt;
use super::settings::Belief;
use crate::Float;
use crate::linalg::{Cholesky, Square, add_outer, add_scaled, identity, quadratic, scaled, zeros};
use crate::sensors::scatter::Scatter;

/// A reading with more leverage than this has too few others to check it. An ellipsoid passes exactly through a
/// ring of good readings and any four outliers, and would seem well determined.
const MOST_LEVERAGE: f64 = 0.3;

/// A reading's part in the fit.
pub(super) struct Row<T> {
    pub distance: T,
    pub slope: [T; PARAMETERS],
    /// Its own weight, times that which the robust loss gives it.
    pub weight: T,
}

impl<T: Float> Row<T> {
    /// `None` if the reading has no weight.
    pub fn of(Attempt { sample, shell, .. }: &Attempt<T>, index: usize) -> Option<Self> {
        let (point, weight) = sample.get(index);
        let (distance, slope) = shell.surface.linearize(&point);
        let weight = weight * shell.trust(distance);
        (weight > T::ZERO).then_some(Self { distance, slope, weight })
    }
}

#[derive(Debug)]
pub(super) struct Information<T> {
    /// Σw·∇r·∇rᵀ.
    sums: Square<T, PARAMETERS>,
    /// The corrected readings in the sums, in radii.
    pub scatter: Scatter<3, T>,
    /// The factored information of the readings and the belief together, whose inverse is the covariance.
    pub posterior: Cholesky<PARAMETERS, T>,
    /// The variance of the noise in `posterior`.
    pub variance: T,
}

impl<T: Float> Information<T> {
    pub const NEW: Self = Self {
        sums: [[T::ZERO; PARAMETERS]; PARAMETERS],
        scatter: Scatter::EMPTY,
        posterior: Cholesky::EMPTY,
        variance: T::ZERO,
    };

    /// Empties the sums. The next readings' leverage is judged by the present `posterior`.
    pub fn reopen(&mut self) {
        self.sums.fill(zeros());
        self.scatter = Scatter::EMPTY;
    }

    pub fn has_leverage(&self, row: &Row<T>) -> bool {
        !(row.weight * self.posterior.inverse_form(&row.slope) < T::of(MOST_LEVERAGE) * self.variance)
    }

    /// The squared length of a step of the parameters, in the standard errors of the readings.
    pub fn chi_square(&self, step: &[T; PARAMETERS]) -> T {
        quadratic(&self.sums, step) / self.variance
    }

    /// Adds the reading at `place`.
    pub fn add(&mut self, row: &Row<T>, surface: &Ellipsoid<T>, place: &[T; 3]) {
        add_outer(&mut self.sums, &scaled(row.weight, &row.slope), &row.slope);
        self.scatter.add(&scaled(T::ONE / surface.radius(), &surface.correct(place)), row.weight);
    }

    /// Factors the posterior of a model's parameters, for noise of this `variance`.
    pub fn close(&mut self, belief: &Belief<T>, variance: T, model: Correction) {
        for i in 0..PARAMETERS {
            let row = &mut self.posterior.matrix[i];
            *row = scaled(T::ONE / variance, &self.sums[i]);
            // With its rounding added, a singular matrix gives a huge variance and not a breakdown.
            row[i] += belief.information[i] + T::of(32.0) * T::epsilon() * row[i];
        }
        self.posterior.factor(model.free());
        self.variance = variance;
    }

    /// The variance of the corrected direction of a point of the surface, in square radians.
    pub fn direction_variance(&self, surface: &Ellipsoid<T>, point: &[T; 3]) -> T {
        let (outward, mut total) = (surface.direction(point), T::ZERO);
        for (mut across, &part) in identity::<3, T>().into_iter().zip(&outward) {
            add_scaled(&mut across, -part, &outward);
            total += self.posterior.inverse_form(&surface.correction_slope(point, &across));
        }
        if self.posterior.is_definite() { total / (surface.radius() * surface.radius()) } else { T::INFINITY }
    }
}
