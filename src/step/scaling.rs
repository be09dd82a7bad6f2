//! Scaled variables.

use super::feasible_set::{FeasibleSet, Iterate};
use crate::linalg::slices::{
    Entries, absolute_dot, add_product, add_scaled, bilinear, copy, norm, numbered, rows, rows_mut,
    set_entrywise, set_product,
};
use crate::linalg::{larger, lendable, smaller};
use crate::scalar::Float;
use core::iter::zip;

/// A constraint whose slope vanishes is scaled as if it could be met by a step this many times the parameters.
pub(crate) const FURTHEST: f64 = 1e3;

/// A model Hessian B, as the sum of two symmetric matrices. The second is empty if there is only one.
#[derive(Clone, Copy)]
pub(crate) struct Hessian<'a, T>(pub &'a [T], pub &'a [T]);

impl<T: Float> Hessian<'_, T> {
    /// y ← Bx.
    pub fn times(self, y: &mut [T], x: &[T]) {
        set_product(y, self.0, x);
        add_product(y, self.1, x);
    }

    /// xᵀBx.
    pub fn form(self, x: &[T]) -> T {
        bilinear(x, self.0, x) + bilinear(x, self.1, x)
    }
}

lendable! {
    /// The change of variables in which the elliptical trust region is a ball and each constraint has unit slope.
    pub(crate) struct Scaling in ScalingArrays {
        arrays {
            /// D⁻¹: the change in each parameter that one scaled unit stands for.
            pub lengths: [T; P],
            /// The factor on each constraint.
            pub rows: [T; M],
        }
    }
}

impl<const P: usize, const M: usize, T: Float> ScalingArrays<P, M, T> {
    pub const IDENTITY: Self = Self { lengths: [T::ONE; P], rows: [T::ONE; M] };

    /// The scaling that gives `b` a unit diagonal, as far as that is not zero, and `jacobian` unit rows, to which it scales
    /// them. `sizes` are those of the parameters, over the spread.
    pub fn natural(b: &[[T; P]; P], jacobian: &mut [[T; P]; M], sizes: &[T; P]) -> Self {
        let (mut this, a, spare) = (Self::NEW, *jacobian, &mut [T::ZERO; P]);
        natural_lengths(&mut this.lengths, b.as_flattened(), a.as_flattened(), sizes, T::ONE, spare);
        let mut scaling = this.lend();
        scaling.level_rows(a.as_flattened(), &|_| T::ZERO, spare);
        scaling.jacobian(jacobian.as_flattened_mut(), a.as_flattened());
        this
    }
}

impl<T: Float> Scaling<'_, T> {
    /// Scales each row of `jacobian` to unit length, or as if its length were `least` of its index if that is more. A
    /// zero row is left as it is.
    pub fn level_rows(&mut self, jacobian: &[T], least: &dyn Fn(usize) -> T, spare: &mut [T]) {
        for ((i, factor), row) in zip(numbered(&mut *self.rows), rows(jacobian, self.lengths.len())) {
            set_entrywise(spare, row, self.lengths);
            let inverse = T::ONE / larger(norm(spare), least(i).abs());
            *factor = if is_length(inverse) { inverse } else { T::ONE };
        }
    }

    /// Moves `x` by the scaled step `s`. A step that reaches a bound, but for rounding, lands on it exactly.
    pub fn add_step(&self, set: FeasibleSet<T>, x: &mut [T], s: &[T]) {
        for ((j, x), (&s, &length)) in zip(numbered(x), zip(s, &*self.lengths)) {
            let change = s * length;
            *x += change;
            if set.has_bounds() {
                let ((lower, upper), margin) = (set.bounds(j), T::of(8.0) * T::epsilon() * change.abs());
                if *x - margin <= lower && change <= T::ZERO {
                    *x = lower;
                } else if *x + margin >= upper && change >= T::ZERO {
                    *x = upper;
                }
            }
        }
    }

    /// `scaled` ← D⁻¹BD⁻¹.
    pub fn hessian(&self, scaled: &mut [T], b: Hessian<T>) {
        copy(scaled, b.0);
        add_scaled(scaled, T::ONE, b.1);
        scale_both_ways(scaled, self.lengths, self.lengths);
    }

    /// `scaled` ← the Jacobian A in scaled variables.
    pub fn jacobian(&self, scaled: &mut [T], a: &[T]) {
        copy(scaled, a);
        scale_both_ways(scaled, self.rows, self.lengths);
    }

    /// ‖c‖² in scaled variables, for the violation c at `iterate`.
    pub fn squared_violation(&self, iterate: &Iterate<T>) -> T {
        numbered(&*self.rows).fold(T::ZERO, |sum, (i, &factor)| sum + (factor * iterate.violation(i)).powi(2))
    }
}

/// Multiplies each entry of a matrix by the factor of its column, and by that of its row.
fn scale_both_ways<T: Float>(matrix: &mut [T], by_row: &[T], by_column: &[T]) {
    for (&own, row) in zip(by_row, rows_mut(matrix, by_column.len())) {
        for (entry, &other) in zip(row, by_column) {
            *entry = *entry * other * own;
        }
    }
}

pub(crate) fn is_length<T: Float>(length: T) -> bool {
    length > T::min_positive_value() && length < T::max_value()
}

/// max(|x|, 1): the size of a parameter, where nothing better is known.
pub(crate) fn magnitude<T: Float>(x: T) -> T {
    larger(x.abs(), T::ONE)
}

/// Writes 1/√|Bⱼⱼ| for each parameter. One with no curvature, such as a slack, gets the length that lets it keep up with
/// the others in a constraint. Any entry of the Jacobian may be vanishing, so that is held between |xⱼ| and its
/// magnitude, over `spread`.
pub(crate) fn natural_lengths<T: Float>(
    lengths: &mut [T],
    b: &[T],
    jacobian: &[T],
    x: &[T],
    spread: T,
    spare: &mut [T],
) {
    let informed = spare;
    for ((j, informed), row) in zip(numbered(&mut *informed), rows(b, x.len())) {
        let length = T::ONE / row.at(j).abs().quick_root();
        *informed = if is_length(length) { length } else { T::ZERO };
    }
    for ((j, length), (&own, &at)) in zip(numbered(lengths), zip(&*informed, x)) {
        *length = own;
        if own == T::ZERO {
            let (least, most) = (at.abs() / spread, magnitude(at) / spread);
            *length = if is_length(most) { most } else { T::ONE };
            for row in rows(jacobian, x.len()) {
                let keeping_up = absolute_dot(row, informed) / row.at(j).abs();
                if is_length(keeping_up) {
                    *length = smaller(*length, larger(keeping_up, least));
                }
            }
        }
    }
}
