//! Checks on a matrix that a user gives.

use crate::linalg::{Square, first_non_finite};
use crate::scalar::Float;

/// The rounding that is forgiven, as a share of the diagonal. It allows for a matrix that was found by inverting another.
fn margin<T: Float>() -> T {
    T::ROOT_EPSILON
}

/// Whether `matrix` is finite, and symmetric to rounding.
pub(crate) fn is_symmetric<const N: usize, T: Float>(matrix: &Square<T, N>) -> bool {
    let mut symmetric = first_non_finite(matrix).is_none();
    for i in 0..N {
        for j in 0..i {
            let size = matrix[i][i].abs().quick_root() * matrix[j][j].abs().quick_root();
            symmetric &= (matrix[i][j] - matrix[j][i]).abs() <= margin::<T>() * size;
        }
    }
    symmetric
}

/// Whether the symmetric matrix with this lower triangle has no eigenvalue below zero, to rounding. It eliminates in
/// place, and a zero pivot must have a zero column.
pub(super) fn is_semidefinite<const N: usize, T: Float>(mut lower: Square<T, N>) -> bool {
    for i in 0..N {
        lower[i][i] *= T::ONE + margin();
    }
    for k in 0..N {
        let pivot = lower[k][k];
        if !(pivot >= T::ZERO) {
            return false;
        }
        for i in k + 1..N {
            let ratio = if lower[i][k] == T::ZERO { continue } else { lower[i][k] / pivot };
            for j in k + 1..i + 1 {
                lower[i][j] -= ratio * lower[j][k];
            }
        }
    }
    true
}
