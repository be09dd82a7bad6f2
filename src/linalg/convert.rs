//! Arrays and nalgebra's types, taken alike.

use crate::scalar::Float;
use nalgebra::{ArrayStorage, SMatrix, SVector};

pub trait Sealed {}
impl<T, const N: usize> Sealed for [T; N] {}
impl<T, const R: usize, const C: usize> Sealed for SMatrix<T, R, C> {}

/// `[T; N]` or `SVector<T, N>`.
#[diagnostic::on_unimplemented(
    message = "expected {N} values of type `{T}`, found `{Self}`",
    label = "this must be `[{T}; {N}]` or `SVector<{T}, {N}>`"
)]
pub trait Vector<const N: usize, T>: Sealed {
    /// The entries.
    fn into_array(self) -> [T; N];
}

#[diagnostic::do_not_recommend]
impl<const N: usize, T> Vector<N, T> for [T; N] {
    #[inline(always)]
    fn into_array(self) -> Self {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<const N: usize, T> Vector<N, T> for SVector<T, N> {
    #[inline(always)]
    fn into_array(self) -> [T; N] {
        let [column] = self.data.0;
        column
    }
}

/// `SMatrix<T, R, C>`, or an array of `R` rows.
#[diagnostic::on_unimplemented(
    message = "expected {R} rows of {C} values of type `{T}`, found `{Self}`",
    label = "this must be `[[{T}; {C}]; {R}]` or `SMatrix<{T}, {R}, {C}>`"
)]
pub trait Matrix<const R: usize, const C: usize, T>: Sealed {
    /// The rows.
    fn into_rows(self) -> [[T; C]; R];
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize, T> Matrix<R, C, T> for [[T; C]; R] {
    #[inline(always)]
    fn into_rows(self) -> Self {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize, T: Float> Matrix<R, C, T> for SMatrix<T, R, C> {
    #[inline(always)]
    fn into_rows(self) -> [[T; C]; R] {
        core::array::from_fn(|row| core::array::from_fn(|column| self.data.0[column][row]))
    }
}

pub(crate) const fn column<T, const N: usize>(entries: [T; N]) -> SVector<T, N> {
    SVector::from_array_storage(ArrayStorage([entries]))
}

pub(crate) const fn symmetric<T, const N: usize>(rows: [[T; N]; N]) -> SMatrix<T, N, N> {
    SMatrix::from_array_storage(ArrayStorage(rows))
}
