//! The covariance of knowledge that is kept as a sum of squares. It never sums the information into a matrix, so a
//! direction that is known a billion times less well than another keeps its error.

use super::covariance::Covariance;
use super::error::InferenceError;
use crate::linalg::{Square, entrywise, first_non_finite, norm, scaled, symmetrise, vector};
use crate::noise::Variance;
use crate::problem::Domain;
use crate::problem::priors::Quadratic;
use crate::scalar::Float;

/// Each variance gains this many roundings of itself, so that rounding cannot understate that of a combination.
const ROUNDINGS: f64 = 8.0;

impl<const P: usize, T: Float> Covariance<P, T> {
    /// `variance` times the inverse Hessian of `squares`, along the equalities at `estimate`.
    pub(crate) fn from_squares<const M: usize>(
        squares: &Quadratic<P, T>,
        variance: Variance<T>,
        estimate: &[T; P],
        domain: &Domain<P, M, T>,
    ) -> Result<Self, InferenceError<P, T>> {
        let (bounds, estimate) = (domain.bounds, domain.bounds.admit(*estimate)?);
        let lengths = vector(|j| squares.hessian(j, j))
            .map(|curvature: T| if curvature > T::ZERO { T::ONE / curvature.quick_root() } else { T::ONE });
        let space = domain.tangent_space(&estimate, &lengths).ok_or(InferenceError::NotFinite)?;
        let mut reduced = Quadratic::ZERO;
        for (weight, _, row) in squares.squares() {
            reduced.add_square(weight, T::ZERO, space.reduce(&entrywise(&row, &lengths)));
        }
        let expand = |reduced: &[T; P]| entrywise(&space.expand(reduced), &lengths);
        if let Some(flat) = reduced.flat_direction(&space.free).map(|flat| expand(&flat)) {
            return Err(InferenceError::NotIdentified { direction: scaled(T::ONE / norm(&flat), &flat) });
        }
        let half: Square<T, P> = reduced.inverse().map(|row| scaled(variance.value, &expand(&row)));
        let mut matrix = half;
        for j in 0..P {
            matrix[j] = expand(&half.map(|row| row[j]));
            let (own, spacing) = (matrix[j][j], T::epsilon() * estimate[j]);
            if own > T::ZERO {
                matrix[j][j] += T::of(ROUNDINGS) * T::epsilon() * own + spacing * spacing;
            }
        }
        symmetrise(&mut matrix);
        if first_non_finite(&matrix).is_some() {
            return Err(InferenceError::NotFinite);
        }
        let (freedom, pinned) = (variance.freedom, [false; P]);
        Ok(Self { matrix, estimate, bounds, freedom, pinned, held: None, binding: None, lags: None })
    }
}
