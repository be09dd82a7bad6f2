//! Operations on vectors whose length is a constant, for the code around the solver.
//!
//! On a chip each is unrolled once and then called, which is both smaller and faster than a loop at every use.

use super::Square;
use crate::scalar::{Float, unrolled};

/// The vector whose entry `$i` is `$entry`, with no loop.
macro_rules! entries {
    (|$i:ident| $entry:expr) => {
        crate::scalar::tabulate(
            #[inline(always)]
            |$i| $entry,
        )
    };
}

/// The sum of `$term` over `$i`, with no loop.
macro_rules! total {
    (|$i:ident| $term:expr) => {{
        let mut sum = -T::ZERO;
        unrolled::<N>(
            #[inline(always)]
            |$i| sum += $term,
        );
        sum
    }};
}

/// A vector of zeros. They are negative, since a compiler would turn positive ones into a slow `memset`.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn zeros<T: Float, const N: usize>() -> [T; N] {
    entries!(|_i| -T::ZERO)
}

/// aᵀb.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn dot<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> T {
    total!(|i| a[i] * b[i])
}

/// Σ|aᵢbᵢ|.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn absolute_dot<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> T {
    total!(|i| (a[i] * b[i]).abs())
}

/// y ← y + factor·x.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn add_scaled<T: Float, const N: usize>(y: &mut [T; N], factor: T, x: &[T; N]) {
    *y = entries!(|i| y[i] + factor * x[i]);
}

/// x, with zeros wherever `marks` is not `kept`.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn masked<T: Float, const N: usize>(x: &[T; N], marks: &[bool; N], kept: bool) -> [T; N] {
    entries!(|i| if marks[i] == kept { x[i] } else { T::ZERO })
}

/// factor·x.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn scaled<T: Float, const N: usize>(factor: T, x: &[T; N]) -> [T; N] {
    entries!(|i| factor * x[i])
}

/// a − b.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn difference<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> [T; N] {
    entries!(|i| a[i] - b[i])
}

/// a times b, entry by entry.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn entrywise<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> [T; N] {
    entries!(|i| a[i] * b[i])
}

/// Ax.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn product<T: Float, const R: usize, const N: usize>(a: &[[T; N]; R], x: &[T; N]) -> [T; R] {
    let mut y = zeros();
    for (entry, row) in y.iter_mut().zip(a) {
        *entry = total!(|i| row[i] * x[i]);
    }
    y
}

/// y ← y + Aᵀx, for as many rows as both have.
#[inline(always)]
pub(crate) fn add_transposed<T: Float, const N: usize>(y: &mut [T; N], a: &[[T; N]], x: &[T]) {
    for (row, &factor) in a.iter().zip(x) {
        add_scaled(y, factor, row);
    }
}

/// Aᵀx.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn transposed<T: Float, const N: usize>(a: &[[T; N]], x: &[T]) -> [T; N] {
    let mut y = entries!(|_i| -T::ZERO);
    for (row, &factor) in a.iter().zip(x) {
        y = entries!(|i| y[i] + factor * row[i]);
    }
    y
}

/// A ← A + uvᵀ.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn add_outer<T: Float, const N: usize>(a: &mut [[T; N]], u: &[T], v: &[T; N]) {
    for (row, &factor) in a.iter_mut().zip(u) {
        add_scaled(row, factor, v);
    }
}

/// A ← A + factor·B.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn add_matrix<T: Float, const N: usize>(a: &mut Square<T, N>, factor: T, b: &Square<T, N>) {
    for (row, other) in a.iter_mut().zip(b) {
        *row = entries!(|i| row[i] + factor * other[i]);
    }
}

/// A ← factor·A.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn scale_rows<T: Float, const N: usize>(a: &mut [[T; N]], factor: T) {
    for row in a {
        *row = entries!(|i| factor * row[i]);
    }
}

/// A ← A − margin·|diag A|. Whether that is still positive definite does not depend on the variables' scales.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn discount<T: Float, const N: usize>(a: &mut Square<T, N>, margin: T) {
    for i in 0..N {
        a[i][i] -= margin * a[i][i].abs();
    }
}

/// xᵀAx.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn quadratic<T: Float, const N: usize>(a: &Square<T, N>, x: &[T; N]) -> T {
    dot(x, &product(a, x))
}

/// ‖x‖₂.
pub(crate) fn norm<T: Float, const N: usize>(x: &[T; N]) -> T {
    super::slices::norm(x)
}

/// Whether every entry is finite: 0·x is zero unless x is infinite or NaN.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn all_finite<T: Float, const N: usize>(x: &[T; N]) -> bool {
    total!(|i| x[i] * T::ZERO) == T::ZERO
}

/// The vector whose entries are `entry(index)`.
#[inline(always)]
pub(crate) fn vector<T: Float, const N: usize>(mut entry: impl FnMut(usize) -> T) -> [T; N] {
    let mut entries = zeros();
    for index in 0..N {
        entries[index] = entry(index);
    }
    entries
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

/// The first row with an entry that is infinite or NaN.
pub(crate) fn first_non_finite<T: Float, const N: usize>(a: &[[T; N]]) -> Option<usize> {
    a.iter().position(|row| !all_finite(row))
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
