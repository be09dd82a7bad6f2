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
    /// The data and the constraints do not determine the parameters.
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
    /// A plain objective has no scores, and those of too few or of identical observations vanish at the estimate.
    /// The observed Hessian can still be used.
    NoInformation,
    /// Least squares has no more observations than free parameters, so the noise cannot be estimated.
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
            Self::NoInformation => {
                f.write_str("there are no scores to give the information; use the observed Hessian")
            }
            Self::NoResiduals => f.write_str("there are too few observations to estimate the noise"),
            Self::BadLevel => f.write_str("the confidence level must be between 0 and 1"),
            Self::ProfileFailed(Status::Converged) => {
                f.write_str("the profile found a point better than the estimate")
            }
            Self::ProfileFailed(status) => write!(f, "a fit along the profile failed: {status}"),
            Self::NothingToTest => f.write_str("the constraints under test restrict nothing"),
            Self::OnlyNormalises => {
                f.write_str("the constraints under test only normalise or identify the model")
            }
        }
    }
}

impl<const P: usize, T: fmt::Debug> core::error::Error for InferenceError<P, T> {}
