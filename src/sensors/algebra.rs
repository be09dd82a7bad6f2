//! The small linear problems that give the fits their starts and their errors.

use crate::linalg::{Square, add_scaled, dot, larger, norm, scaled, vector, zeros};
use crate::scalar::{Float, Real};

/// Jacobi's method converges quadratically, so this many sweeps reach the rounding of `f64` on a 3 × 3 matrix.
const SWEEPS: usize = 6;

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

/// The eigenvalues of a small symmetric matrix in rising order, and its unit eigenvectors as rows, by Jacobi's method.
pub(super) fn principal_axes<const D: usize, T: Float>(mut a: Square<T, D>) -> ([T; D], Square<T, D>) {
    let mut axes = identity();
    for _ in 0..SWEEPS {
        for q in 0..D {
            for p in 0..q {
                if !(a[p][q].abs() > T::epsilon() * (a[p][p].abs() + a[q][q].abs())) {
                    continue;
                }
                let cotangent = (a[q][q] - a[p][p]) / (a[p][q] + a[p][q]);
                let tangent = cotangent.signum() / (cotangent.abs() + norm(&[cotangent, T::ONE]));
                let cosine = T::ONE / norm(&[tangent, T::ONE]);
                let rotate = |x: T, y: T| (cosine * (x - tangent * y), cosine * (y + tangent * x));
                for k in 0..D {
                    (a[p][k], a[q][k]) = rotate(a[p][k], a[q][k]);
                    (axes[p][k], axes[q][k]) = rotate(axes[p][k], axes[q][k]);
                }
                for k in 0..D {
                    (a[k][p], a[k][q]) = rotate(a[k][p], a[k][q]);
                }
            }
        }
    }
    let mut values = vector(|i| a[i][i]);
    for p in 0..D {
        for q in p..D {
            if values[q] < values[p] {
                (values[p], values[q], axes[p], axes[q]) = (values[q], values[p], axes[q], axes[p]);
            }
        }
    }
    (values, axes)
}

/// The symmetric matrix with these eigenvalues and eigenvectors.
pub(super) fn from_axes<const D: usize, T: Float>(values: &[T; D], axes: &Square<T, D>) -> Square<T, D> {
    let mut matrix = [zeros(); D];
    for k in 0..D {
        for i in 0..D {
            add_scaled(&mut matrix[i], values[k] * axes[k][i], &axes[k]);
        }
    }
    matrix
}

pub(super) fn identity<const D: usize, T: Float>() -> Square<T, D> {
    let mut matrix = [[T::ZERO; D]; D];
    for i in 0..D {
        matrix[i][i] = T::ONE;
    }
    matrix
}

pub(super) fn cross<T: Float>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub(super) fn determinant<T: Float>(a: &Square<T, 3>) -> T {
    dot(&a[0], &cross(&a[1], &a[2]))
}

pub(super) fn unit<const D: usize, T: Float>(x: &[T; D]) -> [T; D] {
    scaled(T::ONE / norm(x), x)
}

/// The length of a vector in a model. It is never zero, so that it can be divided by.
#[inline(always)]
pub(super) fn length<T: Real>([x, y, z]: [T; 3]) -> T {
    (x * x + y * y + z * z + 1e-30).sqrt()
}

/// The weighted mean and covariance of points, by Welford's update, which loses no digits far from the origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scatter<const D: usize, T> {
    pub weight: T,
    pub mean: [T; D],
    squares: Square<T, D>,
}

impl<const D: usize, T: Float> Scatter<D, T> {
    pub const EMPTY: Self = Self { weight: T::ZERO, mean: [T::ZERO; D], squares: [[T::ZERO; D]; D] };

    /// Adds a point with a positive weight.
    pub fn add(&mut self, point: &[T; D], weight: T) {
        let (step, earlier) = (crate::linalg::difference(point, &self.mean), self.weight);
        self.weight += weight;
        let share = weight / self.weight;
        add_scaled(&mut self.mean, share, &step);
        for i in 0..D {
            add_scaled(&mut self.squares[i], share * earlier * step[i], &step);
        }
    }

    /// The standard deviations along the principal axes, in rising order, and those axes.
    pub fn spreads(&self) -> ([T; D], Square<T, D>) {
        let (squares, axes) = principal_axes(self.squares);
        (vector(|i| (larger(squares[i], T::ZERO) / self.weight).quick_root()), axes)
    }
}
