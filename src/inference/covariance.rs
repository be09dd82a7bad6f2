//! The covariance of an estimate on the constraint surface.

use super::curvature::{definite, observed_margin};
use super::tails::{critical_value, two_sided};
use super::{Inference, InferenceError, Interval, Surface};
use crate::likelihood::Kind;
use crate::linalg::{
    Square, first_non_finite, larger, product, quadratic, scale_rows, smaller, symmetrise, vector,
};
use crate::problem::{Bounds, column, symmetric};
use crate::scalar::{Dual, Float};
use crate::{Bound, Error, Function, Linearize, Model, Status};
use nalgebra::{SMatrix, SVector};

/// Which curvature a covariance comes from. With Z a basis of the tangent space, each is built from
/// V(B) = Z(ZᵀBZ)⁻¹Zᵀ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CovarianceKind {
    /// V(F)/n, from the information that the fit has summed: the expected information if the model gives it, and
    /// otherwise the outer product of the scores. It costs no pass.
    Information,
    /// V(H)/n, from the observed Hessian of the Lagrangian. It costs two passes a parameter.
    Observed,
    /// V(H)·G·V(H)/n, with G the outer product of the scores. It holds even if the model is wrong, and costs at most
    /// one pass more than `Observed`.
    Sandwich,
}

/// The covariance of an estimate, and what follows from it.
///
/// A fixed parameter has no variance. A parameter on a bound has the variance that it would have without the bound,
/// never a zero that might pass for precision, and is marked in [`active_bounds`](Self::active_bounds). Its
/// distribution is not normal, so prefer a [profile interval](Inference::profile_interval) there.
#[derive(Clone, Copy, Debug)]
pub struct Covariance<const P: usize, T = f64> {
    pub(super) matrix: Square<T, P>,
    pub(super) estimate: [T; P],
    pub(super) bounds: Bounds<P, T>,
    /// The degrees of freedom of an estimated noise variance, or infinity.
    pub(super) freedom: T,
}

/// The share of its diagonal by which a summed information must be definite.
pub(super) fn information_margin<T: Float>() -> T {
    T::of(32.0) * T::epsilon()
}

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The covariance of the estimate. For least squares, the noise variance is the sum of squares over n less the
    /// free parameters.
    #[inline]
    pub fn covariance(&self, kind: CovarianceKind) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        let (site, means) = (self.site()?, &self.fit.means);
        if means.kind == Kind::Objective && kind != CovarianceKind::Observed {
            return Err(InferenceError::NoInformation);
        }
        let (surface, margin) = match kind {
            CovarianceKind::Information => {
                (Surface::new(&means.information, &site.jacobian, &self.fixed()), information_margin())
            }
            _ => (
                Surface::new(&self.observed_hessian(&site)?, &site.jacobian, &self.fixed()),
                observed_margin(),
            ),
        };
        self.identified(&surface, margin)?;
        let (mut matrix, mut variance, mut freedom) = (surface.inverse(), T::ONE, T::INFINITY);
        // At a maximum the scores sum to zero. If there are too few, or they are all alike, only rounding is left.
        if (kind, means.kind) == (CovarianceKind::Information, Kind::OuterProduct)
            && at_bound::<P, T>(&self.fit.bounds).is_ok()
            && (means.count <= surface.space.dimension || quadratic(&matrix, &means.gradient) > T::of(0.25))
        {
            return Err(InferenceError::NoInformation);
        }
        if means.kind == Kind::LeastSquares {
            freedom = means.weight - T::from_count(surface.space.dimension);
            variance = T::of(2.0) * self.fit.objective() / freedom;
            if !(freedom >= T::ONE) {
                return Err(InferenceError::NoResiduals);
            }
        }
        if kind == CovarianceKind::Sandwich {
            let (bread, filling) = (matrix, self.outer_product()?);
            for row in &mut matrix {
                *row = product(&bread, &product(&filling, row));
            }
            symmetrise(&mut matrix);
            variance = T::ONE;
        }
        scale_rows(&mut matrix, variance / means.weight);
        if first_non_finite(&matrix).is_some() {
            return Err(InferenceError::NotFinite);
        }
        Ok(Covariance { matrix, estimate: site.x, bounds: self.problem.domain.bounds, freedom })
    }

    fn identified(&self, surface: &Surface<P, M, T>, mut margin: T) -> Result<(), InferenceError<P, T>> {
        if self.fit.status != Status::NotIdentified {
            return definite(surface, margin).map_err(|error| match (error, at_bound(&self.fit.bounds)) {
                (InferenceError::NotMaximum { .. }, Err(bound)) => bound,
                _ => error,
            });
        }
        // The solver found a flat direction, so report the flattest that this matrix has.
        for _ in 0..16 {
            definite(surface, margin)?;
            margin *= T::of(16.0);
        }
        Err(InferenceError::NotConverged(Status::NotIdentified))
    }
}

/// An error if any parameter is on a bound, unless it is fixed.
pub(super) fn at_bound<const P: usize, T>(bounds: &[Bound; P]) -> Result<(), InferenceError<P, T>> {
    let found = bounds.iter().position(|bound| matches!(bound, Bound::Lower | Bound::Upper));
    found.map_or(Ok(()), |parameter| Err(InferenceError::AtBound { parameter }))
}

impl<const P: usize, T: Float> Covariance<P, T> {
    /// The P×P matrix. It is singular across the constraints.
    pub fn matrix(&self) -> SMatrix<T, P, P> {
        symmetric(self.matrix)
    }

    /// The roots of the diagonal.
    pub fn standard_errors(&self) -> SVector<T, P> {
        column(self.errors())
    }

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

    /// The estimate ± z standard errors at a confidence `level` such as 0.95, cut at the bounds. For least squares,
    /// z is from Student's t.
    pub fn wald_interval(&self, parameter: usize, level: T) -> Result<Interval<T>, InferenceError<P, T>> {
        let x = *self.estimate.get(parameter).ok_or(Error::NoSuchParameter { parameter })?;
        let half =
            critical_value(level, self.freedom).ok_or(InferenceError::BadLevel)? * self.errors()[parameter];
        let (lower, upper) = (self.bounds.clamp(parameter, x - half), self.bounds.clamp(parameter, x + half));
        Ok(Interval { lower, upper, lower_is_cut: lower > x - half, upper_is_cut: upper < x + half })
    }

    /// The delta method: the value of `function` at the estimate, and its standard error.
    pub fn delta(&self, function: &impl Function<P>) -> Result<(T, T), InferenceError<P, T>> {
        let result = function.value(Dual::variables(self.estimate));
        let (value, variance) = (result.value(), quadratic(&self.matrix, &result.gradient()));
        let finite = value.is_finite() && variance.is_finite();
        finite.then(|| (value, larger(T::ZERO, variance).root())).ok_or(InferenceError::NotFinite)
    }

    /// The chance of an estimate at least `z` standard errors from the truth.
    pub(super) fn p_value(&self, z: T) -> T {
        two_sided(z.abs(), self.freedom)
    }
}
