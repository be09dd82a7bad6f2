//! Scaled variables.

use crate::linalg::{Square, entrywise, norm, quotient, scaled, smaller, vector};
use crate::problem::{Bounds, Iterate};
use crate::scalar::{Float, tabulate};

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

    /// The scaling that gives `b` a unit diagonal, as far as that is positive, and `jacobian` unit rows.
    pub fn from_curvature(b: &Square<T, P>, jacobian: &[[T; P]; M]) -> Self {
        let informed =
            vector(
                |j| if b[j][j] > T::min_positive_value() { T::ONE / b[j][j].quick_root() } else { T::ZERO },
            );
        let length =
            |j: usize| if informed[j] > T::ZERO { informed[j] } else { tied_length(jacobian, &informed, j) };
        let mut this = Self {
            lengths: vector(|j| if length(j).is_finite() { length(j) } else { T::ONE }),
            ..Self::IDENTITY
        };
        this.level_rows(jacobian, &[T::ZERO; M]);
        this
    }

    /// Scales each row of `jacobian` to unit length, or as if its length were `least` if that is more. A zero row is
    /// left as it is.
    #[inline(never)]
    pub fn level_rows(&mut self, jacobian: &[[T; P]; M], least: &[T; M]) {
        for i in 0..M {
            let factor =
                smaller(T::ONE / norm(&entrywise(&jacobian[i], &self.lengths)), T::ONE / least[i].abs());
            self.rows[i] =
                if factor > T::min_positive_value() && factor < T::max_value() { factor } else { T::ONE };
        }
    }

    /// D·s, for a change s in the parameters.
    pub fn step(&self, s: &[T; P]) -> [T; P] {
        quotient(s, &self.lengths)
    }

    /// The parameters after the scaled step `s` from `x`. A step that reaches a bound, but for rounding, lands on it
    /// exactly.
    #[inline(never)]
    pub fn destination(&self, x: &[T; P], s: &[T; P], bounds: &Bounds<P, T>) -> [T; P] {
        let (change, mut to) = (entrywise(s, &self.lengths), *x);
        crate::linalg::add_scaled(&mut to, T::ONE, &change);
        for j in 0..if bounds.any { P } else { 0 } {
            let margin = T::of(8.0) * T::epsilon() * change[j].abs();
            if to[j] - margin <= bounds.lower[j] && change[j] <= T::ZERO {
                to[j] = bounds.lower[j];
            } else if to[j] + margin >= bounds.upper[j] && change[j] >= T::ZERO {
                to[j] = bounds.upper[j];
            }
        }
        to
    }

    /// `b` ← D⁻¹(`first` + `second`)D⁻¹.
    #[inline(never)]
    pub fn hessian(&self, b: &mut Square<T, P>, first: &Square<T, P>, second: Option<&Square<T, P>>) {
        let (share, second) = second.map_or((T::ZERO, first), |second| (T::ONE, second));
        for i in 0..P {
            b[i] = tabulate(
                #[inline(always)]
                |j| (first[i][j] + share * second[i][j]) * self.lengths[j] * self.lengths[i],
            );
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
    pub fn violation(&self, site: &Iterate<P, M, T>) -> [T; M] {
        entrywise(&site.violation, &self.rows)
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
    let mut least = T::INFINITY;
    for row in jacobian {
        let length = norm(&entrywise(row, lengths)) / row[j].abs();
        if length > T::ZERO && length < least {
            least = length;
        }
    }
    least
}
