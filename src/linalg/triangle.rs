//! Least squares by Givens rotations, a row at a time.

use super::{Square, dot, norm};
use crate::scalar::Float;

/// R and Qᵀb for min ‖Ax − b‖, where A = QR has had any number of rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Triangle<const P: usize, T> {
    upper: Square<T, P>,
    right: [T; P],
}

impl<const P: usize, T: Float> Triangle<P, T> {
    pub const EMPTY: Self = Self { upper: [[T::ZERO; P]; P], right: [T::ZERO; P] };

    /// Appends a row of A and its entry of b.
    pub fn add_row(&mut self, mut row: [T; P], mut right: T) {
        for i in 0..P {
            if row[i] == T::ZERO {
                continue;
            }
            let length = norm(&[self.upper[i][i], row[i]]);
            let (cosine, sine) = (self.upper[i][i] / length, row[i] / length);
            let rotate = |kept: &mut T, new: &mut T| {
                (*kept, *new) = (cosine * *kept + sine * *new, cosine * *new - sine * *kept)
            };
            for j in i..P {
                rotate(&mut self.upper[i][j], &mut row[j]);
            }
            rotate(&mut self.right[i], &mut right);
        }
    }

    /// The solution, unless a column of A depends on the earlier ones to within rounding, or is NaN.
    pub fn solve(&self) -> Option<[T; P]> {
        let mut x = [T::ZERO; P];
        for i in (0..P).rev() {
            let column = norm(&super::vector::<T, P>(|k| self.upper[k][i]));
            if !(self.upper[i][i] > T::of(64.0) * T::epsilon() * column) {
                return None;
            }
            x[i] = (self.right[i] - dot(&self.upper[i], &x)) / self.upper[i][i];
        }
        Some(x)
    }
}
