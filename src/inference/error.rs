//! Why a question about a fit has no answer.

use crate::{Error, Status};
use core::fmt;

/// Why a covariance, an interval or a test does not exist.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum InferenceError<const P: usize, T = f64> {
    /// The data, the bounds or an index cannot be used.
    Input(Error),
    /// The fit ended with this status, so its estimate is no optimum.
    NotConverged(Status),
    /// The fit was not made from this problem and data, or two fits are not nested.
    Mismatch,
    /// The data and the constraints do not determine the parameters: the fit ended with [`Status::NotIdentified`].
    NotIdentified {
        /// A unit vector along which the estimate can move with no change in the likelihood.
        direction: [T; P],
    },
    /// The estimate is a saddle or a constrained minimum of the likelihood. Start again a little way along
    /// `direction`.
    NotMaximum {
        /// A unit vector along which the likelihood curves upward.
        direction: [T; P],
    },
    /// A parameter is on a bound, where this does not apply. Fix the parameter, or use a profile interval.
    AtBound {
        /// The parameter.
        parameter: usize,
    },
    /// The model is not finite just beside the estimate, or the result overflows.
    NotFinite,
    /// The scores do not vary in every direction: a plain objective has none, and those of identical observations
    /// vanish at the estimate. Or a penalty curves down by more than the information curves up. The observed Hessian can
    /// still be used.
    NoInformation,
    /// The noise cannot be estimated: there are no more observations than free parameters. Or a test, a profile or a
    /// tracker has residuals that are only rounding.
    NoResiduals,
    /// The confidence level is not strictly between 0 and 1.
    BadLevel,
    /// A fit along the profile ended with this status, or (if it is `Converged`) beat the estimate itself.
    ProfileFailed(Status),
    /// The constraints under test restrict nothing that is not already restricted.
    NothingToTest,
    /// The constraints under test only normalise or identify the model, and are no hypothesis about the data.
    /// Without them the likelihood is flat or unbounded, or the observations are too few to disagree.
    OnlyNormalises,
    /// There are too few observations for the outer product of the scores, or for this many lags. The observed Hessian
    /// can still be used.
    TooFewObservations {
        /// The fewest that could do.
        needed: usize,
    },
    /// In some direction the curvature is too slight to be told from rounding or from the model's noise. Use `f64`,
    /// centre the data, or choose parameters that are less strongly correlated.
    Imprecise {
        /// A unit vector along which the curvature is least certain.
        direction: [T; P],
    },
    /// The gradient jumps at or beside the estimate, so there is no Hessian. The model has a kink, as `abs` and `max`
    /// do.
    NotSmooth {
        /// The parameter along which the jump was seen.
        parameter: usize,
    },
    /// This does not apply to an inequality that binds, or as a test of an inequality. State it as an equality, or use
    /// a profile interval.
    Inequality {
        /// The constraint.
        constraint: usize,
    },
    /// A cell of a table has no observations, so the outer product of the scores lacks its information. Give the
    /// expected information, as a [`Poisson`](crate::models::Poisson) regression of the counts does.
    EmptyCell,
    /// The fit has no likelihood to compare: it minimised a robust loss, or it had no observations.
    NoLikelihood,
    /// χ² needs least squares with [known noise](crate::residuals).
    NoiseNotKnown,
    /// Most residuals are equal, as those of a coarse sensor at rest are, so a robust loss finds a scale of zero. Give the
    /// loss a scale, such as the sensor's step.
    Ties,
}

impl<const P: usize, T> From<Error> for InferenceError<P, T> {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

impl<const P: usize, T: fmt::Debug> fmt::Display for InferenceError<P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(error) => error.fmt(f),
            Self::NotConverged(status) => write!(f, "the fit did not converge: {status}"),
            Self::Mismatch => f.write_str("the fit does not belong with this problem, data or other fit"),
            Self::NotIdentified { direction } => {
                write!(f, "not identified: the likelihood is flat along {direction:.3?}")
            }
            Self::NotMaximum { direction } => {
                write!(f, "not a maximum: the likelihood rises along {direction:.3?}")
            }
            Self::AtBound { parameter } => {
                write!(f, "this does not apply with parameter {parameter} on a bound")
            }
            Self::NotFinite => {
                f.write_str("the model is not finite beside the estimate, or the result overflows")
            }
            Self::NoInformation => f.write_str(
                "the scores are absent or too alike to give the information; use the observed Hessian",
            ),
            Self::NoResiduals => f.write_str(
                "there are no residuals to estimate the noise from: too few observations, or an exact fit",
            ),
            Self::BadLevel => f.write_str("the confidence level must be between 0 and 1"),
            Self::ProfileFailed(Status::Converged) => {
                f.write_str("the profile found a point better than the estimate")
            }
            Self::ProfileFailed(status) => write!(f, "a fit along the profile failed: {status}"),
            Self::NothingToTest => f.write_str("the constraints under test restrict nothing"),
            Self::OnlyNormalises => {
                f.write_str("the constraints under test only normalise or identify the model")
            }
            Self::TooFewObservations { needed } => {
                write!(f, "too few observations for the outer product of the scores, which needs {needed}")
            }
            Self::Imprecise { direction } => {
                write!(
                    f,
                    "too little precision: the curvature along {direction:.3?} is lost in rounding or noise"
                )
            }
            Self::NotSmooth { parameter } => {
                write!(
                    f,
                    "not smooth: the gradient jumps at a kink along parameter {parameter}, so there is no Hessian"
                )
            }
            Self::Inequality { constraint } => {
                write!(f, "this does not apply with the inequality in constraint {constraint}")
            }
            Self::NoLikelihood => {
                f.write_str("there is no likelihood: the loss is robust, or there are no observations")
            }
            Self::NoiseNotKnown => f.write_str("chi-square needs least squares with known noise"),
            Self::Ties => {
                f.write_str("most residuals are ties, so their robust scale is zero; give the loss a scale")
            }
            Self::EmptyCell => f.write_str(
                "a cell is empty, so the scores lack its information; give the expected information",
            ),
        }
    }
}

impl<const P: usize, T: fmt::Debug> core::error::Error for InferenceError<P, T> {}
