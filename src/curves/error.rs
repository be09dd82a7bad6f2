//! Why a curve fit has no answer, and what to try.

use crate::inference::InferenceError;
use crate::{Error, NonFinite, Status};
use core::fmt;

/// Why a curve fit gave no estimate with standard errors.
///
/// `Display` says what went wrong and what to try. So does `Debug`, since that is what `unwrap` and `main` print.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CurveError<const P: usize, T = f64> {
    /// The data, the start or an option cannot be used.
    Input(Error),
    /// The columns of the data differ in length.
    UnequalLengths {
        /// The length of the shortest.
        shortest: usize,
    },
    /// The fit did not converge.
    NotConverged {
        /// How it ended.
        status: Status,
        /// The best point that it reached.
        best: [T; P],
    },
    /// The fit converged, but it has no standard errors.
    NoStandardErrors {
        /// Why not.
        cause: InferenceError<P, T>,
        /// The estimate.
        best: [T; P],
    },
    /// In a fit [by differences](crate::CurveFit::by_differences), the answer depends on the size of the steps.
    RoughModel {
        /// The best point that it reached.
        best: [T; P],
    },
}

impl<const P: usize, T: Copy> CurveError<P, T> {
    /// The best point that the fit reached, unless the input kept it from starting.
    pub fn best(&self) -> Option<[T; P]> {
        match *self {
            Self::Input(_) | Self::UnequalLengths { .. } => None,
            Self::NotConverged { best, .. }
            | Self::NoStandardErrors { best, .. }
            | Self::RoughModel { best } => Some(best),
        }
    }
}

impl<const P: usize, T> From<Error> for CurveError<P, T> {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

impl<const P: usize, T: Copy + fmt::Debug> fmt::Display for CurveError<P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(error @ Error::NanObservation { .. }) => {
                write!(f, "{error}: leave it out of the data")
            }
            Self::Input(error @ Error::NoSuchParameter { .. }) => {
                write!(f, "{error}: the {P} are counted from zero")
            }
            Self::Input(Error::NoObservations) => f.write_str("the data is empty: give at least one reading"),
            Self::Input(error) => write!(f, "{error}"),
            Self::UnequalLengths { shortest } => {
                write!(
                    f,
                    "the columns of the data differ in length, and the shortest has {shortest}: give one y for each x"
                )
            }
            Self::NotConverged { status, .. } => explain(*status, f),
            Self::NoStandardErrors { cause: InferenceError::NoResiduals, .. } => f.write_str(
                "the curve passes through every reading, so the noise is unknown: \
                 add readings, or state the noise with `known_noise`",
            ),
            Self::NoStandardErrors { cause: InferenceError::Ties, .. } => f.write_str(
                "most readings lie exactly on the curve, so the robust loss finds no noise: \
                 give the sensor's step as `known_noise`",
            ),
            Self::NoStandardErrors { cause, .. } => write!(
                f,
                "the fit has no standard errors ({cause}): fix a parameter, measure x from the middle of the data, \
                 or add readings"
            ),
            Self::RoughModel { .. } => f.write_str(
                "the model is too rough for differences to give its slopes: \
                 compute it more accurately, use f64, or fix a parameter that the data hardly determine",
            ),
        }?;
        self.best().map_or(Ok(()), |best| write!(f, ". The best point was {best:?}"))
    }
}

/// What `status` means for a curve, and what to try.
fn explain(status: Status, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str(match status {
        Status::NonFiniteStart(NonFinite::LogDensity { observation }) => {
            return write!(
                f,
                "at the start, the curve or its distance from reading {observation} is not finite: \
                 check that reading, and look for a division by zero, an overflow, or the root or logarithm of a \
                 negative number"
            );
        }
        Status::NonFiniteStart(NonFinite::Score { parameter } | NonFinite::Information { parameter }) => {
            return write!(
                f,
                "at the start, the curve's slope by parameter {parameter} is not finite: \
                 start further from where the formula overflows or breaks down"
            );
        }
        Status::NonFiniteStart(_) => return write!(f, "{status}: start elsewhere"),
        Status::IterationLimit => "the fit ran out of iterations: start nearer to the answer",
        Status::PrecisionLimit => {
            "rounding, or a kink in the curve, hides the best fit: \
             measure x from the middle of the data, fix a parameter that may be redundant, smooth the kink, or use f64"
        }
        Status::Infeasible => {
            "no parameters that meet the constraints were found: \
             check the constraints against each other and the bounds, or start nearer to them"
        }
        Status::NoFiniteMaximum => {
            "the fit keeps improving as a parameter runs away: \
             start nearer to the answer, bound that parameter, or check that the curve has the data's shape"
        }
        Status::NotIdentified => {
            "the data do not determine every parameter: \
             fix one that is redundant, add readings, or start where each parameter changes the curve"
        }
        Status::DomainEdge => {
            "the fit ran into parameters at which the curve is not finite: keep it out with `at_least` or `at_most`"
        }
        Status::Unconfirmed => {
            "the compact solver cannot confirm that this is the one best fit: \
             fix a redundant parameter, start nearer to the answer, or leave out `compact`"
        }
        Status::Stalled | Status::Running | Status::Converged => {
            "no step improves the fit, though it has not converged: \
             start nearer to the answer, and check that the curve has no jump or kink as a parameter changes"
        }
    })
}

impl<const P: usize, T: Copy + fmt::Debug> fmt::Debug for CurveError<P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<const P: usize, T: Copy + fmt::Debug> core::error::Error for CurveError<P, T> {}
