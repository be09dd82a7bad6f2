//! Solving with a symmetric matrix that ought to be positive definite.

use super::{Square, add_scaled, dot, larger};
use crate::scalar::Float;

/// Bounds the search for a shift. Each try at least quadruples it.
const SHIFT_TRIES: usize = 24;

/// B + μI = LDLᵀ for the leading block of a symmetric matrix B, of which only the lower triangle is read.
#[derive(Clone, Debug)]
pub(crate) struct Cholesky<const P: usize, T> {
    /// L without its unit diagonal.
    lower: Square<T, P>,
    /// D⁻¹, padded with zeros.
    inverse_pivots: [T; P],
    /// The shift μ.
    pub shift: T,
    /// The row at which the factorisation broke down, with its pivot.
    breakdown: Option<(usize, T)>,
}

impl<const P: usize, T: Float> Cholesky<P, T> {
    /// Factors B itself. It breaks down at a pivot that is NaN, or no more than `margin` times its diagonal entry.
    pub fn new(b: &Square<T, P>, size: usize, margin: T) -> Self {
        let mut this =
            Self { lower: [[T::ZERO; P]; P], inverse_pivots: [T::ZERO; P], shift: T::ZERO, breakdown: None };
        this.factor(b, size, margin);
        this
    }

    /// Factors B + μI, with μ = 0 if B is safely positive definite and otherwise not much above the least shift
    /// that makes it so (section 4.1 of the paper). It breaks down only if B is not finite.
    ///
    /// A breakdown gives a direction whose Rayleigh quotient bounds the least eigenvalue, and so the next μ.
    pub fn shifted(b: &Square<T, P>, size: usize) -> Self {
        let margin = T::of(4.0) * T::epsilon();
        let mut this = Self::new(b, size, margin);
        for _ in 0..SHIFT_TRIES {
            let Some((_, curvature)) = this.weak_direction() else { break };
            let diagonal = (0..P).fold(T::epsilon(), |most, i| larger(most, b[i][i].abs()));
            let least = T::of(4.0) * larger(this.shift, margin * diagonal);
            this.shift = larger(least, T::of(2.0) * (this.shift - curvature));
            this.factor(b, size, margin);
        }
        this
    }

    fn factor(&mut self, b: &Square<T, P>, size: usize, margin: T) {
        (self.inverse_pivots, self.breakdown) = ([T::ZERO; P], None);
        for i in 0..size.min(P) {
            // Row i of LD.
            let mut weighted = [T::ZERO; P];
            for j in 0..i {
                weighted[j] = b[i][j] - dot(&weighted, &self.lower[j]);
                self.lower[i][j] = weighted[j] * self.inverse_pivots[j];
            }
            let diagonal = b[i][i] + self.shift;
            let pivot = diagonal - dot(&weighted, &self.lower[i]);
            if !(pivot > margin * diagonal.abs() + T::min_positive_value()) {
                self.breakdown = Some((i, pivot));
                return;
            }
            self.inverse_pivots[i] = T::ONE / pivot;
        }
    }

    /// Whether B is positive definite as it stands.
    pub fn is_definite(&self) -> bool {
        self.breakdown.is_none() && self.shift == T::ZERO
    }

    /// After a breakdown, a unit vector d along which B + μI is flat or curves down, and dᵀ(B + μI)d.
    pub fn weak_direction(&self) -> Option<([T; P], T)> {
        let (row, pivot) = self.breakdown?;
        let mut direction = [T::ZERO; P];
        *direction.get_mut(row)? = T::ONE;
        self.back_substitute(&mut direction, row + 1);
        let length = super::norm(&direction);
        Some((super::scaled(T::ONE / length, &direction), pivot / (length * length)))
    }

    /// (B + μI)⁻¹x, padded with zeros.
    pub fn solve(&self, x: &[T; P]) -> [T; P] {
        let mut y = *x;
        for i in 1..P {
            y[i] -= dot(&self.lower[i], &y);
        }
        y = super::entrywise(&y, &self.inverse_pivots);
        self.back_substitute(&mut y, P);
        y
    }

    /// x ← L⁻ᵀx for the first `rows` rows of L.
    fn back_substitute(&self, x: &mut [T; P], rows: usize) {
        for i in (1..rows.min(P)).rev() {
            let entry = x[i];
            add_scaled(x, -entry, &self.lower[i]);
        }
    }
}
