//! Directions in space, and the principal axes of a small symmetric matrix.

use super::{Square, add_scaled, dot, norm, scaled, vector, zeros};
use crate::scalar::Float;

/// Jacobi's method converges quadratically, so this many sweeps reach the rounding of `f64` on a 3 × 3 matrix.
const SWEEPS: usize = 6;

/// I.
pub(crate) fn identity<const D: usize, T: Float>() -> Square<T, D> {
    let mut matrix = [[T::ZERO; D]; D];
    for i in 0..D {
        matrix[i][i] = T::ONE;
    }
    matrix
}

/// a × b.
pub(crate) fn cross<T: Float>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// det A.
pub(crate) fn determinant<T: Float>(a: &Square<T, 3>) -> T {
    dot(&a[0], &cross(&a[1], &a[2]))
}

/// x/‖x‖, which is NaN for a zero vector.
pub(crate) fn unit<const D: usize, T: Float>(x: &[T; D]) -> [T; D] {
    scaled(T::ONE / norm(x), x)
}

/// The eigenvalues of a small symmetric matrix in rising order, and its unit eigenvectors as rows, by Jacobi's method.
pub(crate) fn principal_axes<const D: usize, T: Float>(mut a: Square<T, D>) -> ([T; D], Square<T, D>) {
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
                (values[p], values[q]) = (values[q], values[p]);
                for k in 0..D {
                    (axes[p][k], axes[q][k]) = (axes[q][k], axes[p][k]);
                }
            }
        }
    }
    (values, axes)
}

/// The symmetric matrix with these eigenvalues and eigenvectors.
pub(crate) fn from_axes<const D: usize, T: Float>(values: &[T; D], axes: &Square<T, D>) -> Square<T, D> {
    let mut matrix = [zeros(); D];
    for k in 0..D {
        for i in 0..D {
            add_scaled(&mut matrix[i], values[k] * axes[k][i], &axes[k]);
        }
    }
    matrix
}
