//! Kernels whose sizes are known only at run time, so that one copy serves fits of every size.
//!
//! A matrix is its rows laid end to end, and takes its width from the vector beside it. A kernel stops at the shorter of
//! its arguments, so none can panic. Each is a call, which takes far less flash than a loop at every use.

use super::larger;
use crate::scalar::Float;
use core::iter::{from_fn, zip};

/// Reading an entry by its index, with no panic path.
pub(crate) trait Entries<E> {
    /// The entry at `index`, or zero or false if there is none.
    fn at(&self, index: usize) -> E;

    /// Writes the entry at `index`, if there is one.
    fn set(&mut self, index: usize, entry: E);
}

impl<E: Copy + Default> Entries<E> for [E] {
    fn at(&self, index: usize) -> E {
        self.get(index).copied().unwrap_or_default()
    }

    fn set(&mut self, index: usize, entry: E) {
        if let Some(place) = self.get_mut(index) {
            *place = entry;
        }
    }
}

/// `enumerate`, whose count has no check for overflow.
pub(crate) fn numbered<I: IntoIterator>(items: I) -> impl Iterator<Item = (usize, I::Item)> {
    zip(0..usize::MAX, items)
}

/// The rows of a matrix, whose `width` must not be zero. `chunks_exact` would divide, and could panic.
pub(crate) fn rows<T>(mut matrix: &[T], width: usize) -> impl Iterator<Item = &[T]> {
    from_fn(move || {
        let row;
        (row, matrix) = matrix.split_at_checked(width)?;
        Some(row)
    })
}

pub(crate) fn rows_mut<T>(mut matrix: &mut [T], width: usize) -> impl Iterator<Item = &mut [T]> {
    from_fn(move || {
        let row;
        (row, matrix) = core::mem::take(&mut matrix).split_at_mut_checked(width)?;
        Some(row)
    })
}

/// One row, which is empty if there is no such row.
#[inline(never)]
pub(crate) fn row<T>(matrix: &[T], width: usize, index: usize) -> &[T] {
    matrix.get(index.wrapping_mul(width)..).and_then(|rest| rest.get(..width)).unwrap_or_default()
}

pub(crate) fn row_mut<T>(matrix: &mut [T], width: usize, index: usize) -> &mut [T] {
    matrix.get_mut(index.wrapping_mul(width)..).and_then(|rest| rest.get_mut(..width)).unwrap_or_default()
}

/// The place of the entry in row `i` and column `j`.
pub(crate) fn place(width: usize, i: usize, j: usize) -> usize {
    i.wrapping_mul(width).wrapping_add(j)
}

/// Entry `j` of the diagonal.
#[inline(never)]
pub(crate) fn diagonal<T: Float>(matrix: &[T], width: usize, j: usize) -> T {
    matrix.at(place(width, j, j))
}

/// Aⱼⱼ ← Aⱼⱼ + `amount`.
#[inline(never)]
pub(crate) fn add_to_diagonal<T: Float>(matrix: &mut [T], width: usize, j: usize, amount: T) {
    if let Some(entry) = matrix.get_mut(place(width, j, j)) {
        *entry += amount;
    }
}

/// x ← 0. The zeros are negative, since positive ones would become a call of `memset`, which is slow for so few.
#[inline(never)]
pub(crate) fn clear<T: Float>(x: &mut [T]) {
    x.fill(-T::ZERO);
}

/// y ← x.
#[inline(never)]
pub(crate) fn copy<E: Copy>(y: &mut [E], x: &[E]) {
    for (y, x) in zip(y, x) {
        *y = *x;
    }
}

#[inline(never)]
pub(crate) fn swap<E>(a: &mut [E], b: &mut [E]) {
    for (a, b) in zip(a, b) {
        core::mem::swap(a, b);
    }
}

/// aᵀb.
#[inline(never)]
pub(crate) fn dot<T: Float>(a: &[T], b: &[T]) -> T {
    inner(a, b)
}

/// The same as a loop, for the kernels on matrices.
fn inner<T: Float>(a: &[T], b: &[T]) -> T {
    zip(a, b).fold(T::ZERO, |sum, (&a, &b)| sum + a * b)
}

/// Σ|aᵢbᵢ|.
#[inline(never)]
pub(crate) fn absolute_dot<T: Float>(a: &[T], b: &[T]) -> T {
    zip(a, b).fold(T::ZERO, |sum, (&a, &b)| sum + (a * b).abs())
}

/// xᵀx.
#[inline(never)]
pub(crate) fn square<T: Float>(x: &[T]) -> T {
    x.iter().fold(T::ZERO, |sum, &x| sum + x * x)
}

/// ‖x‖₂. It scales before it squares wherever the squares could overflow or underflow. NaN stays NaN.
#[inline(never)]
pub(crate) fn norm<T: Float>(x: &[T]) -> T {
    let plain = square(x);
    if plain > T::of(1e-30) && plain < T::of(1e30) {
        return plain.quick_root();
    }
    let size = x.iter().fold(T::ZERO, |size, entry| larger(size, entry.abs()));
    if !(size > T::min_positive_value() && size < T::max_value()) {
        return size + plain;
    }
    size * x.iter().fold(T::ZERO, |sum, &entry| sum + (entry / size) * (entry / size)).quick_root()
}

/// Whether every entry is finite: 0·x is zero unless x is infinite or NaN.
#[inline(never)]
pub(crate) fn all_finite<T: Float>(x: &[T]) -> bool {
    x.iter().fold(T::ZERO, |sum, &x| sum + x * T::ZERO) == T::ZERO
}

/// x ← factor·x.
#[inline(never)]
pub(crate) fn scale<T: Float>(x: &mut [T], factor: T) {
    for x in x {
        *x *= factor;
    }
}

/// y ← y + factor·x.
#[inline(never)]
pub(crate) fn add_scaled<T: Float>(y: &mut [T], factor: T, x: &[T]) {
    for (y, &x) in zip(y, x) {
        *y += factor * x;
    }
}

/// y ← a − b.
#[inline(never)]
pub(crate) fn set_difference<T: Float>(y: &mut [T], a: &[T], b: &[T]) {
    for (y, (&a, &b)) in zip(y, zip(a, b)) {
        *y = a - b;
    }
}

/// y ← a times b, entry by entry.
#[inline(never)]
pub(crate) fn set_entrywise<T: Float>(y: &mut [T], a: &[T], b: &[T]) {
    for (y, (&a, &b)) in zip(y, zip(a, b)) {
        *y = a * b;
    }
}

/// y ← a over b, entry by entry.
#[inline(never)]
pub(crate) fn set_quotient<T: Float>(y: &mut [T], a: &[T], b: &[T]) {
    for (y, (&a, &b)) in zip(y, zip(a, b)) {
        *y = a / b;
    }
}

/// y ← y times x, entry by entry.
#[inline(never)]
pub(crate) fn multiply<T: Float>(y: &mut [T], x: &[T]) {
    for (y, &x) in zip(y, x) {
        *y *= x;
    }
}

/// Zeroes each entry of x whose mark is `marked`.
#[inline(never)]
pub(crate) fn clear_where<T: Float>(x: &mut [T], marks: &[bool], marked: bool) {
    for (x, &mark) in zip(x, marks) {
        if mark == marked {
            *x = T::ZERO;
        }
    }
}

/// y ← Ax.
#[inline(never)]
pub(crate) fn set_product<T: Float>(y: &mut [T], a: &[T], x: &[T]) {
    clear(y);
    add_product(y, a, x);
}

/// y ← y + Ax.
#[inline(never)]
pub(crate) fn add_product<T: Float>(y: &mut [T], a: &[T], x: &[T]) {
    for (y, row) in zip(y, rows(a, x.len())) {
        *y += inner(row, x);
    }
}

/// y ← y + factor·Aᵀx.
#[inline(never)]
pub(crate) fn add_transposed<T: Float>(y: &mut [T], factor: T, a: &[T], x: &[T]) {
    for (&entry, row) in zip(x, rows(a, y.len())) {
        add_scaled(y, factor * entry, row);
    }
}

/// uᵀAv.
#[inline(never)]
pub(crate) fn bilinear<T: Float>(u: &[T], a: &[T], v: &[T]) -> T {
    zip(u, rows(a, v.len())).fold(T::ZERO, |sum, (&u, row)| sum + u * inner(row, v))
}

/// A ← A + uvᵀ + vuᵀ, which keeps a symmetric A exactly so.
#[inline(never)]
pub(crate) fn add_symmetric<T: Float>(a: &mut [T], u: &[T], v: &[T]) {
    for ((&left, &right), row) in zip(zip(u, v), rows_mut(a, u.len())) {
        for (entry, (&u, &v)) in zip(row, zip(u, v)) {
            *entry += left * v + right * u;
        }
    }
}
