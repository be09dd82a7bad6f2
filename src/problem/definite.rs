//! Checks on a matrix that a user gives.

use crate::linalg::{Cholesky, Square, first_non_finite};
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

/// Whether a symmetric `matrix` has no eigenvalue below zero, to rounding. Its rows that are not zero must be definite
/// once the diagonal has gained the margin.
pub(super) fn is_semidefinite<const N: usize, T: Float>(matrix: &Square<T, N>) -> bool {
    let (mut factor, mut used) = (Cholesky::EMPTY, [false; N]);
    factor.matrix = *matrix;
    for i in 0..N {
        factor.matrix[i][i] *= T::ONE + margin();
        used[i] = matrix[i].iter().any(|&entry| entry != T::ZERO);
    }
    factor.factor(&used);
    factor.is_definite()
}
