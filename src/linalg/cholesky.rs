//! Solving with a symmetric matrix that ought to be positive definite.

use super::{Square, add_scaled, dot, entrywise, larger, norm, scaled, zeros};
use crate::scalar::Float;

/// Bounds the search for a shift. Each try at least quadruples it.
const SHIFT_TRIES: usize = 24;

/// B + μI = LDLᵀ for the leading block of a symmetric matrix B, of which only the lower triangle is read.
#[derive(Clone, Debug)]
pub(crate) struct Cholesky<const P: usize, T> {
    pub matrix: Square<T, P>,
    size: usize,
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
    /// The factorisation of nothing, to be filled in place: these are large for a small stack.
    pub const EMPTY: Self = Self {
        matrix: [[T::ZERO; P]; P],
        size: 0,
        lower: [[T::ZERO; P]; P],
        inverse_pivots: [T::ZERO; P],
        shift: T::ZERO,
        breakdown: None,
    };

    /// Factors the leading block of `matrix` with no shift. It breaks down at a pivot that is NaN, or not above
    /// the rounding of its diagonal entry.
    pub fn factor(&mut self, size: usize) {
        (self.size, self.shift) = (size, T::ZERO);
        self.raise_shift(T::ZERO);
    }

    /// After a breakdown, raises μ to not much above the least that makes B + μI positive definite (section 4.1
    /// of the paper). The breakdown remains only if B is not finite.
    ///
    /// A breakdown gives a direction whose Rayleigh quotient bounds the least eigenvalue, and so the next μ.
    pub fn make_definite(&mut self) {
        for _ in 0..SHIFT_TRIES {
            let Some((_, curvature)) = self.weak_direction() else { break };
            let diagonal =
                (0..self.size.min(P)).fold(T::epsilon(), |most, i| larger(most, self.matrix[i][i].abs()));
            let least = larger(T::of(3.0) * self.shift, T::of(16.0) * T::epsilon() * diagonal);
            self.raise_shift(larger(least, self.shift - curvature - curvature));
        }
    }

    /// Adds to μ, and factors again.
    pub fn raise_shift(&mut self, extra: T) {
        (self.shift, self.inverse_pivots, self.breakdown) = (self.shift + extra, zeros(), None);
        for i in 0..self.size.min(P) {
            // Row i of LD.
            let mut weighted = zeros();
            for j in 0..i {
                weighted[j] =
                    self.matrix[i][j] - if j > 0 { dot(&weighted, &self.lower[j]) } else { T::ZERO };
                self.lower[i][j] = weighted[j] * self.inverse_pivots[j];
            }
            let diagonal = self.matrix[i][i] + self.shift;
            let pivot = diagonal - dot(&weighted, &self.lower[i]);
            if !(pivot > T::of(2.0) * T::epsilon() * diagonal.abs() + T::min_positive_value()) {
                self.breakdown = Some((i, pivot));
                return;
            }
            self.inverse_pivots[i] = T::ONE / pivot;
        }
    }

    /// Whether B + μI is positive definite.
    pub fn is_definite(&self) -> bool {
        self.breakdown.is_none()
    }

    /// After a breakdown, a unit vector d along which B + μI is flat or curves down, and dᵀ(B + μI)d.
    pub fn weak_direction(&self) -> Option<([T; P], T)> {
        let (row, pivot) = self.breakdown?;
        let mut direction = zeros();
        *direction.get_mut(row)? = T::ONE;
        self.back_substitute(&mut direction, row + 1);
        let length = norm(&direction);
        Some((scaled(T::ONE / length, &direction), pivot / (length * length)))
    }

    /// (B + μI)⁻¹x, padded with zeros.
    pub fn solve(&self, x: &[T; P]) -> [T; P] {
        let mut y = entrywise(&self.forward_substitute(x), &self.inverse_pivots);
        self.back_substitute(&mut y, self.size);
        y
    }

    /// xᵀ(B + μI)⁻¹x.
    pub fn inverse_form(&self, x: &[T; P]) -> T {
        let y = self.forward_substitute(x);
        dot(&entrywise(&y, &self.inverse_pivots), &y)
    }

    /// L⁻¹x.
    #[inline(never)]
    fn forward_substitute(&self, x: &[T; P]) -> [T; P] {
        let mut y = *x;
        for i in 1..self.size.min(P) {
            y[i] -= dot(&self.lower[i], &y);
        }
        y
    }

    /// x ← L⁻ᵀx for the first `rows` rows of L.
    fn back_substitute(&self, x: &mut [T; P], rows: usize) {
        for i in (1..rows.min(P)).rev() {
            add_scaled(x, -x[i], &self.lower[i]);
        }
    }
}
