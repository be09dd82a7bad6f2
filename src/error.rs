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
        }
    }
}

impl core::error::Error for Error {}
