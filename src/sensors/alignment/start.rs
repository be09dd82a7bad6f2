//! The rotations that the fits start from.

use super::dip::Pair;
use crate::Float;
use crate::linalg::{Cholesky, Square, add_outer, cross, determinant, scaled, unit, vector, zeros};

/// The steps of inverse iteration. Each at least halves the error, unless the readings leave the rotation in doubt.
const STEPS: usize = 16;

/// The normal equations of upᵀ·M·field + constant = 0, which is linear in any matrix M.
#[derive(Debug)]
pub(super) struct Linear<T>(Cholesky<10, T>);

impl<T: Float> Linear<T> {
    pub const EMPTY: Self = Self(Cholesky::EMPTY);

    pub fn add(&mut self, (up, field): &Pair<T>) {
        // A third is the size of the other entries, so wild pairs favour no solution.
        let mut row = [T::of(1.0 / 3.0); 10];
        let products = unit(field).map(|part| scaled(part, &unit(up)));
        row.iter_mut().zip(products.as_flattened()).for_each(|(entry, &product)| *entry = product);
        add_outer(&mut self.0.matrix, &row, &row);
    }

    /// The axes of a rotation near the M that fits best, which is the eigenvector of the least eigenvalue.
    pub fn axes(&mut self) -> Square<T, 3> {
        let ridge = T::ROOT_EPSILON * self.0.matrix[9][9];
        for i in 0..10 {
            self.0.matrix[i][i] += ridge;
        }
        self.0.factor(&[true; 10]);
        // Roots of whole numbers are at right angles to no common mounting.
        let first = vector(|i| T::from_count(i).quick_root());
        let [a, b, c, d, e, f, g, h, i, _] = (0..STEPS).fold(first, |last, _| unit(&self.0.solve(&last)));
        let rows @ [x, y, _] = [[a, b, c], [d, e, f], [g, h, i]];
        // The sign of M is free, and only one makes it a rotation.
        let (x, z) = (unit(&scaled(determinant(&rows), &x)), unit(&cross(&x, &y)));
        [x, cross(&z, &x), z]
    }
}

/// One of the 12 rotations of a tetrahedron: the axes in a cyclic order, with none or two of them reversed.
pub(super) fn tetrahedral<T: Float>(number: u8) -> Square<T, 3> {
    let mut axes = [zeros(); 3];
    for (index, axis) in (0u8..3).zip(&mut axes) {
        let sign = if number % 4 == 3 || number % 4 == index { T::ONE } else { -T::ONE };
        axis[usize::from(index.wrapping_add(number / 4) % 3)] = sign;
    }
    axes
}
