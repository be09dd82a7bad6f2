//! Input that no fit can start from.

use core::fmt;

/// What is wrong with the input to a fit. How a fit with sound input ended is a [`Status`](crate::Status).
///
/// Indices count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// There are no observations, or every weight is zero.
    NoObservations,
    /// An observation with a positive weight holds a NaN.
    NanObservation {
        /// The observation's place in the data.
        index: usize,
    },
    /// A weight is negative, infinite or NaN.
    BadWeight {
        /// The observation's place in the data.
        index: usize,
    },
    /// No finite value lies between a parameter's bounds, or a bound is NaN.
    BadBounds {
        /// The parameter.
        parameter: usize,
    },
    /// A parameter was named by an index that is not below `P`.
    NoSuchParameter {
        /// The index given.
        parameter: usize,
    },
    /// A starting value is infinite or NaN.
    BadStart {
        /// The parameter.
        parameter: usize,
    },
    /// The tolerance is negative, infinite or NaN.
    BadTolerance,
    /// Two passes of one fit saw different numbers of observations.
    DataChanged,
    /// The call continues a fit, and the solver has none to continue.
    NotStarted,
    /// The problem has bounds, and the chosen method cannot keep to them.
    BoundsUnsupported,
    /// The problem has inequalities, and the chosen method takes only equalities.
    InequalitiesUnsupported,
    /// A known σ is not positive and finite.
    BadSigma {
        /// The component of the residual.
        component: usize,
    },
    /// The σ that comes with an observation is not positive and finite.
    BadReadingSigma {
        /// The observation's place in the data.
        index: usize,
    },
    /// The covariance of the noise is not finite, symmetric and positive definite.
    BadCovariance,
    /// The scale given to a robust loss is not positive and finite.
    BadScale,
    /// A robust scale is to be estimated, which only [`solve`](crate::Solver::solve), [`update`](crate::Solver::update)
    /// and a [`Run`](crate::Run) do. Give the loss a scale.
    ScaleRequired,
    /// A prior's mean is not finite, or its σ is not positive and finite.
    BadPrior {
        /// The parameter.
        parameter: usize,
    },
    /// A prior's information matrix is not finite, symmetric and positive semidefinite.
    BadInformation,
    /// The forgetting factor is not between 0 and 1.
    BadForgetting,
    /// A fit that did not reach a maximum of a likelihood cannot become a prior.
    UnfinishedFit,
    /// The curve can pass through every observation, or did so in a fit that was folded. So their noise is unknown, and
    /// they cannot be weighed against other knowledge. State it with [`KnownNoise`](crate::residuals::KnownNoise).
    NoiseRequired,
    /// The model keeps state from one observation to the next, which lanes and slices would break. Write it as a
    /// [`Recursion`](crate::series::Recursion).
    HiddenState,
    /// A pass over a [`Series`](crate::series::Series) did not run in order: its sums were merged, or another pass
    /// used the same series while it was paused.
    OutOfOrder,
    /// These are not the numbers of a [`Prior`](crate::priors::Prior) or a tracker of this size.
    BadNumbers,
    /// The variance of a parameter's drift is negative, infinite or NaN.
    BadDrift {
        /// The parameter.
        parameter: usize,
    },
    /// A tracker's problem has a prior, which would count again with every block. Give it to the tracker itself.
    PriorsUnsupported,
    /// A tracker was given a prior from readings whose noise was estimated while its own is stated, or the reverse.
    NoiseMismatch,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoObservations => f.write_str("there are no observations with a positive weight"),
            Self::NanObservation { index } => write!(f, "observation {index} is NaN"),
            Self::BadWeight { index } => {
                write!(f, "the weight of observation {index} is negative or not finite")
            }
            Self::BadBounds { parameter } => {
                write!(f, "no value lies between the bounds of parameter {parameter}")
            }
            Self::NoSuchParameter { parameter } => write!(f, "there is no parameter {parameter}"),
            Self::BadStart { parameter } => write!(f, "the start of parameter {parameter} is not finite"),
            Self::BadTolerance => f.write_str("the tolerance is negative or not finite"),
            Self::DataChanged => f.write_str("the number of observations changed during the fit"),
            Self::NotStarted => f.write_str("the solver has no fit to continue"),
            Self::BoundsUnsupported => f.write_str("this method does not take bounds"),
            Self::InequalitiesUnsupported => f.write_str("this method does not take inequalities"),
            Self::BadSigma { component } => {
                write!(f, "the known σ of component {component} is not positive and finite")
            }
            Self::BadReadingSigma { index } => {
                write!(f, "the σ of observation {index} is not positive and finite")
            }
            Self::BadCovariance => {
                f.write_str("the covariance of the noise is not symmetric and positive definite")
            }
            Self::BadScale => f.write_str("the scale of the robust loss is not positive and finite"),
            Self::ScaleRequired => {
                f.write_str("this way of fitting cannot estimate a robust scale; give the loss a scale")
            }
            Self::BadPrior { parameter } => {
                write!(f, "the prior on parameter {parameter} needs a finite mean and a positive, finite σ")
            }
            Self::BadInformation => {
                f.write_str("the prior's information matrix is not symmetric and positive semidefinite")
            }
            Self::BadForgetting => f.write_str("the forgetting factor is not between 0 and 1"),
            Self::UnfinishedFit => f.write_str("a fit that did not reach a maximum cannot become a prior"),
            Self::NoiseRequired => f.write_str(
                "the noise is unknown, as the curve passes through every observation; state it with KnownNoise",
            ),
            Self::HiddenState => {
                f.write_str("the model keeps state between observations; write it as a series::Recursion")
            }
            Self::OutOfOrder => f.write_str(
                "a series must be summed in order: its sums were merged, or two passes used it at once",
            ),
            Self::BadNumbers => f.write_str("these are not the numbers of a prior or a tracker of this size"),
            Self::BadDrift { parameter } => write!(f, "the drift of parameter {parameter} is negative or not finite"),
            Self::NoiseMismatch => f.write_str("the prior and the model must both estimate the noise, or both state it"),
            Self::PriorsUnsupported => f.write_str("a tracker's problem takes no prior; give it to the tracker itself"),
        }
    }
}

impl core::error::Error for Error {}
