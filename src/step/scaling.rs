//! Scaled variables.

use crate::linalg::{Square, add_scaled, entrywise, larger, norm, quotient, scaled, smaller, zeros};
use crate::problem::{Bounds, Iterate};
use crate::scalar::{Float, tabulate};

/// A constraint whose slope vanishes is scaled as if it could be met by a step this many times the parameters.
pub(crate) const FURTHEST: f64 = 1e3;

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

    /// The scaling that gives `b` a unit diagonal, as far as that is not zero, and `jacobian` unit rows.
    pub fn from_curvature(b: &Square<T, P>, jacobian: &[[T; P]; M]) -> Self {
        let mut this = Self { lengths: natural_lengths(b, jacobian, &zeros(), T::ONE), ..Self::IDENTITY };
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
            self.rows[i] = if is_length(factor) { factor } else { T::ONE };
        }
    }

    /// D·s, for a change s in the parameters.
    pub fn step(&self, s: &[T; P]) -> [T; P] {
        quotient(s, &self.lengths)
    }

    /// D⁻¹·v: a scaled step as a change in the parameters, or a gradient in scaled variables.
    pub fn times_lengths(&self, v: &[T; P]) -> [T; P] {
        entrywise(v, &self.lengths)
    }

    /// The parameters after the scaled step `s` from `x`. A step that reaches a bound, but for rounding, lands on it
    /// exactly.
    #[inline(never)]
    pub fn destination(&self, x: &[T; P], s: &[T; P], bounds: &Bounds<P, T>) -> [T; P] {
        let mut to = self.times_lengths(s);
        add_scaled(&mut to, T::ONE, x);
        for j in 0..if bounds.any { P } else { 0 } {
            let change = s[j] * self.lengths[j];
            let margin = T::of(8.0) * T::epsilon() * change.abs();
            if to[j] - margin <= bounds.lower[j] && change <= T::ZERO {
                to[j] = bounds.lower[j];
            } else if to[j] + margin >= bounds.upper[j] && change >= T::ZERO {
                to[j] = bounds.upper[j];
            }
        }
        to
    }

    /// `scaled` ← D⁻¹BD⁻¹.
    #[inline(never)]
    pub fn hessian(&self, scaled: &mut Square<T, P>, b: &Square<T, P>) {
        let lengths = self.lengths;
        for i in 0..P {
            let (row, length) = (&b[i], self.lengths[i]);
            scaled[i] = tabulate(
                #[inline(always)]
                |j| row[j] * lengths[j] * length,
            );
        }
    }

    pub fn jacobian(&self, a: &[[T; P]; M]) -> [[T; P]; M] {
        let mut a = *a;
        for (row, &factor) in a.iter_mut().zip(&self.rows) {
            *row = scaled(factor, &self.times_lengths(row));
        }
        a
    }

    /// The scaled violation at `iterate`.
    #[inline(never)]
    pub fn violation(&self, iterate: &Iterate<P, M, T>) -> [T; M] {
        entrywise(&iterate.violation(), &self.rows)
    }
}

#[inline(always)]
pub(crate) fn is_length<T: Float>(length: T) -> bool {
    length > T::min_positive_value() && length < T::max_value()
}

/// max(|x|, 1): the size of a parameter, where nothing better is known.
#[inline(always)]
pub(crate) fn magnitude<T: Float>(x: T) -> T {
    larger(x.abs(), T::ONE)
}

/// 1/√|Bⱼⱼ| for each parameter. One with no curvature, such as a slack, gets the length that lets it keep up with
/// the others in a constraint. Any entry of the Jacobian may be vanishing, so that is held between |xⱼ| and its
/// magnitude, over `spread`.
#[inline(never)]
pub(crate) fn natural_lengths<const P: usize, const M: usize, T: Float>(
    b: &Square<T, P>,
    jacobian: &[[T; P]; M],
    x: &[T; P],
    spread: T,
) -> [T; P] {
    let mut informed = zeros();
    for j in 0..P {
        let length = T::ONE / b[j][j].abs().quick_root();
        if is_length(length) {
            informed[j] = length;
        }
    }
    let mut lengths = informed;
    for j in 0..P {
        if informed[j] == T::ZERO {
            let (least, most) = (x[j].abs() / spread, magnitude(x[j]) / spread);
            lengths[j] = if is_length(most) { most } else { T::ONE };
            for row in jacobian {
                let length = norm(&entrywise(row, &informed)) / row[j].abs();
                if is_length(length) {
                    lengths[j] = smaller(lengths[j], larger(length, least));
                }
            }
        }
    }
    lengths
}
