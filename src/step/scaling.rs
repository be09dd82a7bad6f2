//! Scaled variables.

use crate::linalg::{Square, entrywise, norm, scaled, smaller, vector};
use crate::problem::{Bounds, Site};
use crate::scalar::Float;

/// The change of variables in which the elliptical trust region is a ball and each constraint has unit slope.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaling<const P: usize, const M: usize, T> {
    /// D⁻¹: the change in each parameter that one scaled unit stands for.
    pub lengths: [T; P],
    /// The factor on each constraint.
    pub rows: [T; M],
}

impl<const P: usize, const M: usize, T: Float> Scaling<P, M, T> {
    pub const IDENTITY: Self = Self { lengths: [T::ONE; P], rows: [T::ONE; M] };

    /// These lengths, with the rows of `jacobian` scaled to unit norm. A zero row is left as it is.
    pub fn with_unit_rows(lengths: [T; P], jacobian: &[[T; P]; M]) -> Self {
        let factor = |i: usize| T::ONE / norm(&entrywise(&jacobian[i], &lengths));
        Self {
            lengths,
            rows: vector(|i| Some(factor(i)).filter(|factor| factor.is_finite()).unwrap_or(T::ONE)),
        }
    }

    /// The scaling that gives `b` a unit diagonal, as far as that is positive.
    pub fn from_curvature(b: &Square<T, P>, jacobian: &[[T; P]; M]) -> Self {
        let informed =
            vector(|j| if b[j][j] > T::min_positive_value() { T::ONE / b[j][j].root() } else { T::ZERO });
        let length =
            |j: usize| if informed[j] > T::ZERO { informed[j] } else { tied_length(jacobian, &informed, j) };
        Self::with_unit_rows(vector(|j| if length(j).is_finite() { length(j) } else { T::ONE }), jacobian)
    }

    /// D·s, for a change s in the parameters.
    pub fn step(&self, s: &[T; P]) -> [T; P] {
        vector(|j| s[j] / self.lengths[j])
    }

    /// The parameters after the scaled step `s` from `x`. A step that reaches a bound, but for rounding, lands on it
    /// exactly.
    pub fn destination(&self, x: &[T; P], s: &[T; P], bounds: &Bounds<P, T>) -> [T; P] {
        vector(|j| {
            let (change, lower, upper) = (s[j] * self.lengths[j], bounds.lower[j], bounds.upper[j]);
            let generous = change * (T::ONE + T::of(8.0) * T::epsilon());
            if generous <= lower - x[j] {
                lower
            } else if generous >= upper - x[j] {
                upper
            } else {
                bounds.clamp(j, x[j] + change)
            }
        })
    }

    /// D⁻¹BD⁻¹, in place.
    pub fn hessian(&self, b: &mut Square<T, P>) {
        for (row, &length) in b.iter_mut().zip(&self.lengths) {
            *row = scaled(length, &entrywise(row, &self.lengths));
        }
    }

    pub fn jacobian(&self, a: &[[T; P]; M]) -> [[T; P]; M] {
        let mut a = *a;
        for (row, &factor) in a.iter_mut().zip(&self.rows) {
            *row = scaled(factor, &entrywise(row, &self.lengths));
        }
        a
    }

    /// The scaled constraints at `site`. One that rounding of the parameters could explain counts as zero.
    pub fn violation(&self, site: &Site<P, M, T>) -> [T; M] {
        vector(|i| {
            let (c, parts) = (site.constraints[i], entrywise(&site.jacobian[i], &site.x));
            let rounding = T::epsilon() * parts.iter().fold(T::ZERO, |sum, part| sum + part.abs());
            if c.abs() <= rounding { T::ZERO } else { c * self.rows[i] }
        })
    }
}

/// The length that the constraints give parameter `j`, from the `lengths` of those it is tied to (zero for one that
/// has none). It is infinite if there is no tie.
#[inline(always)]
pub(crate) fn tied_length<const P: usize, const M: usize, T: Float>(
    jacobian: &[[T; P]; M],
    lengths: &[T; P],
    j: usize,
) -> T {
    let tied = |row: &[T; P]| norm(&entrywise(row, lengths)) / row[j].abs();
    jacobian.iter().map(tied).filter(|&length| length > T::ZERO).fold(T::INFINITY, smaller)
}
