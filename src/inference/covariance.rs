//! The covariance of an estimate, and what follows from it.

use super::surface::rounding_margin;
use super::tails::{critical_value, two_sided};
use super::{InferenceError, Interval};
use crate::linalg::{Square, absolute_dot, larger, quadratic, smaller, vector};
use crate::problem::{Bounds, column, symmetric};
use crate::scalar::{Dual, Float};
use crate::{Bound, Error, Function};
use nalgebra::{SMatrix, SVector};

/// Which curvature a covariance comes from. With Z a basis of the tangent space, each is built from
/// V(B) = Z(ZᵀBZ)⁻¹Zᵀ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CovarianceKind {
    /// V(F)/n, from the information that the fit has summed: the expected information if the model gives it, and
    /// otherwise the outer product of the scores. It costs no pass, but for at most one for each parameter that is on
    /// a bound.
    Information,
    /// V(H)/n, from the observed Hessian of the Lagrangian. It costs four passes a parameter, and more where
    /// those steps prove too short or too long.
    Observed,
    /// V(H)·G·V(H)/n, with G the outer product of the scores. It holds even if the model is wrong, so long as the
    /// observations are independent. It costs one pass more than `Observed`.
    Sandwich,
    /// The sandwich of Newey and West, whose G also sums the products of scores that are near each other in the data.
    /// It holds when successive observations are correlated, as a sensor's readings usually are.
    ///
    /// The data must be in order of time. The number of lags is chosen from the data, unless
    /// [`with_lags`](super::Inference::with_lags) gives it. It costs at most six passes more than `Observed`.
    NeweyWest,
}

/// The covariance of an estimate, and what follows from it.
///
/// A parameter that is fixed, or that the equalities determine, has no variance.
///
/// A parameter on a bound is marked in [`active_bounds`](Self::active_bounds), and the errors are those that the fit
/// would have without the bound. Where those do not exist, as for an empty cell of a table, the errors are conditional
/// on the parameter staying where it is. They are always conditional on a
/// [binding inequality](Self::binding_inequality).
///
/// A parameter that such a condition leaves no room to move has an infinite error, never a zero that might pass for
/// precision. Use a [profile interval](super::Inference::profile_interval) for it.
#[derive(Clone, Copy, Debug)]
pub struct Covariance<const P: usize, T = f64> {
    pub(super) matrix: Square<T, P>,
    pub(super) estimate: [T; P],
    pub(super) bounds: Bounds<P, T>,
    /// The degrees of freedom of an estimated noise variance, or infinity.
    pub(super) freedom: T,
    /// The parameters that only a bound or an inequality keeps from moving. Their rows of `matrix` are zero.
    pub(super) pinned: [bool; P],
    /// The first parameter that is held on its bound.
    pub(super) held: Option<usize>,
    pub(super) binding: Option<usize>,
    pub(super) lags: Option<usize>,
}

impl<const P: usize, T: Float> Covariance<P, T> {
    /// The P×P matrix. It is singular across the constraints.
    pub fn matrix(&self) -> SMatrix<T, P, P> {
        let mut rows = self.matrix;
        for j in 0..P {
            if self.pinned[j] {
                rows[j][j] = T::INFINITY;
            }
        }
        symmetric(rows)
    }

    /// The roots of the diagonal.
    pub fn standard_errors(&self) -> SVector<T, P> {
        let errors = self.errors();
        column(vector(|j| if self.pinned[j] { T::INFINITY } else { errors[j] }))
    }

    /// The standard errors, with zero for a pinned parameter.
    pub(super) fn errors(&self) -> [T; P] {
        vector(|j| larger(T::ZERO, self.matrix[j][j]).root())
    }

    /// The correlations. Those of a parameter with no variance are zero, but for the 1 on the diagonal.
    pub fn correlations(&self) -> SMatrix<T, P, P> {
        let (errors, mut rows) = (self.errors(), self.matrix);
        for i in 0..P {
            let ratio =
                |j: usize| smaller(larger(self.matrix[i][j] / (errors[i] * errors[j]), -T::ONE), T::ONE);
            rows[i] = vector(|j| if errors[i] * errors[j] > T::ZERO { ratio(j) } else { T::ZERO });
            rows[i][i] = T::ONE;
        }
        symmetric(rows)
    }

    /// Which bound each parameter is on.
    pub fn active_bounds(&self) -> [Bound; P] {
        self.bounds.sides(&self.estimate)
    }

    /// The first inequality that binds. Each one that does is treated as an equality, so the errors say nothing of how
    /// far inside it the truth may be. [`Fit::active_constraints`](crate::Fit::active_constraints) marks them all.
    pub fn binding_inequality(&self) -> Option<usize> {
        self.binding
    }

    /// How many lags [`CovarianceKind::NeweyWest`] used. It is `None` for the other kinds.
    pub fn lags(&self) -> Option<usize> {
        self.lags
    }

    /// The estimate ± z standard errors at a confidence `level` such as 0.95, cut at the bounds. Where the noise was
    /// estimated, z is from Student's t.
    pub fn wald_interval(&self, parameter: usize, level: T) -> Result<Interval<T>, InferenceError<P, T>> {
        let x = *self.estimate.get(parameter).ok_or(Error::NoSuchParameter { parameter })?;
        let half =
            critical_value(level, self.freedom).ok_or(InferenceError::BadLevel)? * self.errors()[parameter];
        if self.pinned[parameter] {
            self.unconditional()?;
        }
        let (lower, upper) = (self.bounds.clamp(parameter, x - half), self.bounds.clamp(parameter, x + half));
        Ok(Interval { lower, upper, lower_is_cut: lower > x - half, upper_is_cut: upper < x + half })
    }

    /// The delta method: the value of `function` at the estimate, and its standard error.
    ///
    /// It refuses a function that a bound or a binding inequality pins, or that depends on a parameter so pinned.
    pub fn delta(&self, function: &impl Function<P>) -> Result<(T, T), InferenceError<P, T>> {
        let result = function.value(Dual::variables(self.estimate));
        let (value, gradient) = (result.value(), result.gradient());
        let variance = quadratic(&self.matrix, &gradient);
        if !(value.is_finite() && variance.is_finite()) {
            return Err(InferenceError::NotFinite);
        }
        if self.is_rounding(variance, &gradient) || (0..P).any(|j| self.pinned[j] && gradient[j] != T::ZERO) {
            self.unconditional()?;
        }
        Ok((value, larger(T::ZERO, variance).root()))
    }

    /// Whether the `variance` of a function with this `gradient` is what rounding leaves of zero.
    pub(super) fn is_rounding(&self, variance: T, gradient: &[T; P]) -> bool {
        let size = absolute_dot(gradient, &self.errors());
        variance <= T::of(2.0) * rounding_margin::<T>() * size * size
    }

    /// An error that names the inequality or the bound on which the errors are conditional, if there is one.
    pub(super) fn unconditional(&self) -> Result<(), InferenceError<P, T>> {
        self.binding.map_or(Ok(()), |constraint| Err(InferenceError::Inequality { constraint }))?;
        self.held.map_or(Ok(()), |parameter| Err(InferenceError::AtBound { parameter }))
    }

    /// The chance of an estimate at least `z` standard errors from the truth.
    pub(super) fn p_value(&self, z: T) -> T {
        two_sided(z.abs(), self.freedom)
    }
}

#[cfg(feature = "defmt")]
impl<const P: usize, T: Float + defmt::Format> defmt::Format for Covariance<P, T> {
    fn format(&self, f: defmt::Formatter) {
        let errors: [T; P] = self.standard_errors().into();
        defmt::write!(f, "estimate {}, standard errors {}", self.estimate, errors);
    }
}
