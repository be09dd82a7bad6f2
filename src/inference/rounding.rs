//! What rounding adds to a covariance, so that errors stay honest where it is as large as the noise, and are never zero.

use super::optimum::Optimum;
use super::surface::{Span, Surface};
use crate::linalg::{Square, add_outer, product, vector};
use crate::scalar::Float;

/// The share of the most that a term could round by which is taken to be the same in every observation.
const SHARED: f64 = 1.0 / 16.0;

/// The part that belongs to the parameters themselves.
pub(super) struct Rounding<const P: usize, T> {
    /// The Newton step that is left, because some parameter is too coarse to take it.
    step: [T; P],
    /// The spacing of each parameter that can move.
    spacings: [T; P],
}

impl<const P: usize, T: Float> Rounding<P, T> {
    /// For this `inverse` of the curvature on the `surface`.
    pub fn new<const M: usize>(
        optimum: Optimum<P, M, T>,
        surface: &Surface<P, M, T>,
        span: &Span<P>,
        inverse: &Square<T, P>,
    ) -> Self {
        let spacing = |j: usize| if span.moves[j] { T::epsilon() * optimum.fit.estimate[j] } else { T::ZERO };
        Self { step: product(inverse, &optimum.free_force(surface)), spacings: vector(spacing) }
    }

    pub fn add_to(&self, covariance: &mut Square<T, P>) {
        add_outer(covariance, &self.step, &self.step);
        for j in 0..P {
            covariance[j][j] += self.spacings[j] * self.spacings[j];
        }
    }
}

/// The part that is carried through the curvature, as a factor on its inverse.
///
/// Each observation rounds in its own way, by up to about half of the most that it could, and that averages out. But some
/// rounding is the same for them all: that of the model's constants, which is taken to shift the responses by a rounding of
/// their own, and that of a small term which is added to a large one, as a phase is.
pub(super) fn carried<const P: usize, const M: usize, T: Float>(optimum: Optimum<P, M, T>) -> T {
    let (means, most) = (&optimum.fit.means, optimum.rounding());
    let constants = T::epsilon() * T::epsilon() * means.response_square / means.profiled_variance();
    let shared = constants + (T::of(SHARED) * most).powi(2);
    (T::of(0.5) * most).powi(2) / means.weight + shared + T::min_positive_value() / T::epsilon()
}
