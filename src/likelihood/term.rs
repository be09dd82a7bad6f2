//! What one observation contributes.

use super::{Conclusion, TALLIES};
use crate::linalg::{Matrix, Square, Vector, column, scaled};
use crate::scalar::Float;
use nalgebra::SVector;

/// Where the curvature of a sum comes from, and so what a standard error is. A mixed sum has the greatest kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// A likelihood, with the outer product of its scores.
    OuterProduct,
    /// A likelihood that supplies its expected information.
    Expected,
    /// Half a sum of squares, whose noise variance the residuals give.
    LeastSquares,
    /// A function with no statistical meaning and no information.
    Objective,
}

impl Kind {
    /// Whether the model supplies the information, so that it is no mere outer product of scores.
    pub fn supplies_information(self) -> bool {
        matches!(self, Self::Expected | Self::LeastSquares)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Information<const P: usize, T> {
    /// vvᵀ.
    RankOne([T; P]),
    Full(Square<T, P>),
}

impl<const P: usize, T: Float> Information<P, T> {
    pub(super) fn matrix(&self) -> Square<T, P> {
        match self {
            Self::RankOne(factor) => factor.map(|entry| scaled(entry, factor)),
            Self::Full(matrix) => *matrix,
        }
    }
}

/// What a noise model adds to a term.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scatter<T> {
    pub conclusion: Conclusion<T>,
    pub tallies: [T; TALLIES],
    /// The weight that a robust loss gives the observation.
    pub trust: T,
}

/// One observation's log-density and score, and perhaps its information and weight.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Term<const P: usize, T = f64> {
    pub(crate) value: T,
    pub(crate) score: [T; P],
    pub(crate) information: Information<P, T>,
    pub(crate) weight: Option<T>,
    pub(crate) kind: Kind,
    pub(crate) scatter: Option<Scatter<T>>,
}

impl<const P: usize, T: Float> Term<P, T> {
    /// ln f and its gradient. The information is the outer product of the score unless you give a better one.
    #[inline(always)]
    pub fn new(log_density: T, score: impl Vector<P, T>) -> Self {
        let score = score.into_array();
        let information = Information::RankOne(score);
        Self { value: log_density, score, information, weight: None, kind: Kind::OuterProduct, scatter: None }
    }

    /// A term of least squares with unknown noise: `residual` is the reading less the mean, and `slope` is the
    /// gradient of the mean. The noise variance is estimated from the residuals.
    #[inline(always)]
    pub fn residual(residual: T, slope: impl Vector<P, T>) -> Self {
        let slope = slope.into_array();
        let term = Self::new(T::of(-0.5) * residual * residual, scaled(residual, &slope));
        Self { kind: Kind::LeastSquares, ..term.rank_one_information(slope) }
    }

    /// A value to be minimised that is no log-density, and its gradient. See
    /// [`Solver::minimize`](crate::Solver::minimize).
    #[inline(always)]
    pub fn objective(value: T, gradient: impl Vector<P, T>) -> Self {
        let term = Self::new(-value, scaled(-T::ONE, &gradient.into_array()));
        Self { kind: Kind::Objective, ..term.rank_one_information([T::ZERO; P]) }
    }

    /// Gives the expected information of this observation, a symmetric matrix with no negative eigenvalue.
    #[inline(always)]
    pub fn information(self, matrix: impl Matrix<P, P, T>) -> Self {
        Self {
            information: Information::Full(matrix.into_rows()),
            kind: self.kind.max(Kind::Expected),
            ..self
        }
    }

    /// Gives the expected information as vvᵀ. For a response with mean μ and variance V, v is ∇μ/√V.
    #[inline(always)]
    pub fn rank_one_information(self, v: impl Vector<P, T>) -> Self {
        Self {
            information: Information::RankOne(v.into_array()),
            kind: self.kind.max(Kind::Expected),
            ..self
        }
    }

    /// Counts the observation `weight` times. With weight zero it is skipped, even if it is not finite.
    #[inline(always)]
    pub fn weighted(self, weight: T) -> Self {
        Self { weight: Some(weight), ..self }
    }

    /// ln f, without the weight.
    pub fn log_density(&self) -> T {
        self.value
    }

    /// The gradient of ln f, without the weight.
    pub fn score(&self) -> SVector<T, P> {
        column(self.score)
    }

    /// The frequency weight.
    pub fn weight(&self) -> T {
        self.weight.unwrap_or(T::ONE)
    }
}
