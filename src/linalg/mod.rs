//! Small dense linear algebra on arrays, with no panic path. A matrix is an array of rows.

mod cholesky;
mod qr;
mod triangle;

pub(crate) use cholesky::Cholesky;
pub(crate) use qr::NullSpace;
pub(crate) use triangle::Triangle;

use crate::scalar::{Float, unrolled};

pub(crate) type Square<T, const P: usize> = [[T; P]; P];

/// aᵀb.
#[inline]
pub(crate) fn dot<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> T {
    let mut sum = -T::ZERO;
    unrolled::<N>(
        #[inline(always)]
        |i| sum += a[i] * b[i],
    );
    sum
}

/// y ← y + factor·x.
#[inline]
pub(crate) fn add_scaled<T: Float, const N: usize>(y: &mut [T; N], factor: T, x: &[T; N]) {
    unrolled::<N>(
        #[inline(always)]
        |i| y[i] += factor * x[i],
    );
}

/// The vector whose entries are `entry(index)`.
#[inline(always)]
pub(crate) fn vector<T: Float, const N: usize>(mut entry: impl FnMut(usize) -> T) -> [T; N] {
    let mut entries = [T::ZERO; N];
    for index in 0..N {
        entries[index] = entry(index);
    }
    entries
}

/// factor·x.
pub(crate) fn scaled<T: Float, const N: usize>(factor: T, x: &[T; N]) -> [T; N] {
    let mut product = [T::ZERO; N];
    add_scaled(&mut product, factor, x);
    product
}

/// A ← factor·A.
pub(crate) fn scale_rows<T: Float, const R: usize, const C: usize>(a: &mut [[T; C]; R], factor: T) {
    for row in a {
        *row = scaled(factor, row);
    }
}

/// A ← ½(A + Aᵀ).
pub(crate) fn symmetrise<T: Float, const N: usize>(a: &mut Square<T, N>) {
    for i in 0..N {
        for j in 0..i {
            let entry = T::of(0.5) * (a[i][j] + a[j][i]);
            (a[i][j], a[j][i]) = (entry, entry);
        }
    }
}

/// a − b.
pub(crate) fn difference<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> [T; N] {
    let mut result = *a;
    add_scaled(&mut result, -T::ONE, b);
    result
}

/// a and b multiplied entry by entry.
pub(crate) fn entrywise<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> [T; N] {
    crate::scalar::tabulate(
        T::ZERO,
        #[inline(always)]
        |i| a[i] * b[i],
    )
}

/// Ax.
pub(crate) fn product<T: Float, const R: usize, const C: usize>(a: &[[T; C]; R], x: &[T; C]) -> [T; R] {
    vector(|i| dot(&a[i], x))
}

/// y ← y + Aᵀx.
pub(crate) fn add_transposed<T: Float, const R: usize, const C: usize>(
    y: &mut [T; C],
    a: &[[T; C]; R],
    x: &[T; R],
) {
    for i in 0..R {
        add_scaled(y, x[i], &a[i]);
    }
}

/// Aᵀx.
pub(crate) fn transposed<T: Float, const R: usize, const C: usize>(a: &[[T; C]; R], x: &[T; R]) -> [T; C] {
    let mut y = [T::ZERO; C];
    add_transposed(&mut y, a, x);
    y
}

/// xᵀAx.
pub(crate) fn quadratic<T: Float, const N: usize>(a: &Square<T, N>, x: &[T; N]) -> T {
    dot(x, &product(a, x))
}

/// The larger of the two, or `a` if either is NaN. Unlike `max`, it is no library call on a Cortex-M4F.
#[inline(always)]
pub(crate) fn larger<T: Float>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// The smaller of the two, or `a` if either is NaN.
#[inline(always)]
pub(crate) fn smaller<T: Float>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

/// ‖x‖₂. It scales before it squares wherever the squares could overflow or underflow. NaN stays NaN.
pub(crate) fn norm<T: Float, const N: usize>(x: &[T; N]) -> T {
    let square = dot(x, x);
    if square > T::of(1e-30) && square < T::of(1e30) {
        return square.root();
    }
    let size = x.iter().fold(T::ZERO, |size, entry| larger(size, entry.abs()));
    if !(size > T::ZERO && size.is_finite()) {
        return square;
    }
    let unit: [T; N] = vector(|i| x[i] / size);
    size * dot(&unit, &unit).root()
}

/// Whether every entry is finite: 0·x is zero unless x is infinite or NaN.
pub(crate) fn all_finite<T: Float, const N: usize>(x: &[T; N]) -> bool {
    dot(x, &[T::ZERO; N]) == T::ZERO
}

/// The first row with an entry that is infinite or NaN.
pub(crate) fn first_non_finite<T: Float, const R: usize, const C: usize>(a: &[[T; C]; R]) -> Option<usize> {
    a.iter().position(|row| !all_finite(row))
}
