//! The small linear problems that give the fits their starts and their errors.

pub(super) use super::scatter::Scatter;
use crate::linalg::{Square, add_scaled, dot, larger, vector, zeros};
pub(super) use crate::linalg::{cross, determinant, from_axes, identity, principal_axes, unit};
use crate::scalar::{Float, Real};

/// The normal equations AᵀWA·x = AᵀWb of a linear fit, built a row at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Normal<const P: usize, T> {
    /// AᵀWA, or after [`factor`](Self::factor) its L below the diagonal and D⁻¹ on it.
    pub matrix: Square<T, P>,
    pub right: [T; P],
}

impl<const P: usize, T: Float> Normal<P, T> {
    pub const EMPTY: Self = Self { matrix: [[T::ZERO; P]; P], right: [T::ZERO; P] };

    pub fn add_row(&mut self, row: &[T; P], right: T, weight: T) {
        for i in 0..P {
            add_scaled(&mut self.matrix[i], weight * row[i], row);
        }
        add_scaled(&mut self.right, weight * right, row);
    }

    /// Factors the matrix in place as LDLᵀ, with the unknowns from `size` on held at zero. A pivot that rounding
    /// has swallowed is raised to that rounding, so an unknown that nothing determines gets a huge variance.
    pub fn factor(&mut self, size: usize) {
        for i in 0..P {
            let mut weighted = zeros();
            for j in 0..i {
                weighted[j] = self.matrix[i][j] - dot(&weighted, &self.matrix[j]);
                self.matrix[i][j] = weighted[j] * self.matrix[j][j];
            }
            let diagonal = self.matrix[i][i];
            let least = T::epsilon() * diagonal + T::of(1e-20);
            let pivot = larger(diagonal - dot(&weighted, &self.matrix[i]), least);
            self.matrix[i][i] = if i < size { T::ONE / pivot } else { T::ZERO };
        }
    }

    /// (AᵀWA)⁻¹x, once factored.
    pub fn solve(&self, x: &[T; P]) -> [T; P] {
        let mut y = self.forward(x);
        for i in 0..P {
            y[i] *= self.matrix[i][i];
        }
        for i in (0..P).rev() {
            for j in 0..i {
                y[j] -= self.matrix[i][j] * y[i];
            }
        }
        y
    }

    /// xᵀ(AᵀWA)⁻¹x, once factored.
    pub fn inverse_form(&self, x: &[T; P]) -> T {
        let y = self.forward(x);
        dot(&y, &vector(|i| y[i] * self.matrix[i][i]))
    }

    /// L⁻¹x.
    fn forward(&self, x: &[T; P]) -> [T; P] {
        let mut y = zeros();
        for i in 0..P {
            y[i] = x[i] - dot(&self.matrix[i], &y);
        }
        y
    }
}

/// The length of a vector in a model. It is never zero, so that it can be divided by.
#[inline(always)]
pub(super) fn length<T: Real>([x, y, z]: [T; 3]) -> T {
    (x * x + y * y + z * z + 1e-30).sqrt()
}
