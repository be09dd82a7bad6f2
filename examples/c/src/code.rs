//! The numbers by which C knows each outcome. Add to them, and never change one.

use core::ffi::c_char;
use mlesol::sensors::Refusal;
use mlesol::{CurveError, Error, Status};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Code(i32);

macro_rules! codes {
    ($($name:ident = $number:literal,)*) => {
        impl Code {
            $(pub const $name: Self = Self($number);)*
        }

        #[unsafe(no_mangle)]
        extern "C" fn mlesol_code_name(code: Code) -> *const c_char {
            let name = match code {
                $(Code::$name => concat!("MLESOL_", stringify!($name), "\0"),)*
                _ => "unknown\0",
            };
            name.as_ptr().cast()
        }
    };
}

codes! {
    OK = 0,
    OTHER_FAILURE = 1,

    BAD_POINTER = 100,
    BAD_PARAMETER_COUNT = 101,
    NO_READINGS = 102,
    NAN_READING = 103,
    BAD_START = 104,
    BAD_BOUNDS = 105,
    BAD_SETTING = 106,
    NOT_INITIALIZED = 107,

    ITERATION_LIMIT = 200,
    PRECISION_LIMIT = 201,
    NO_FINITE_MAXIMUM = 202,
    NOT_IDENTIFIED = 203,
    NON_FINITE_START = 204,
    DOMAIN_EDGE = 205,
    STALLED = 206,
    UNCONFIRMED = 207,
    NO_STANDARD_ERRORS = 208,
    ROUGH_MODEL = 209,
    INFEASIBLE = 210,

    TOO_FEW_READINGS = 300,
    NO_ROTATION = 301,
    ONE_PLANE = 302,
    POOR_COVERAGE = 303,
    TOO_NOISY = 304,
    TOO_MANY_OUTLIERS = 305,
    CHANGED = 306,
    MODEL_TOO_SIMPLE = 307,
    NO_FIT = 308,
    NOT_LEVEL = 309,
}

impl Code {
    /// How `call` ends.
    pub fn of(call: impl FnOnce() -> Result<(), Self>) -> Self {
        call().err().unwrap_or(Self::OK)
    }
}

impl<const P: usize> From<CurveError<P, f32>> for Code {
    fn from(error: CurveError<P, f32>) -> Self {
        match error {
            CurveError::Input(Error::NoObservations) => Self::NO_READINGS,
            CurveError::Input(Error::NanObservation { .. }) => Self::NAN_READING,
            CurveError::Input(Error::BadStart { .. }) => Self::BAD_START,
            CurveError::Input(Error::BadBounds { .. }) => Self::BAD_BOUNDS,
            CurveError::Input(Error::BadSigma { .. }) => Self::BAD_SETTING,
            CurveError::NotConverged { status, .. } => status.into(),
            CurveError::NoStandardErrors { .. } => Self::NO_STANDARD_ERRORS,
            CurveError::RoughModel { .. } => Self::ROUGH_MODEL,
            _ => Self::OTHER_FAILURE,
        }
    }
}

impl From<Status> for Code {
    fn from(status: Status) -> Self {
        match status {
            Status::Converged => Self::OK,
            Status::IterationLimit => Self::ITERATION_LIMIT,
            Status::PrecisionLimit => Self::PRECISION_LIMIT,
            Status::NoFiniteMaximum => Self::NO_FINITE_MAXIMUM,
            Status::NotIdentified => Self::NOT_IDENTIFIED,
            Status::NonFiniteStart(_) => Self::NON_FINITE_START,
            Status::DomainEdge => Self::DOMAIN_EDGE,
            Status::Infeasible => Self::INFEASIBLE,
            Status::Stalled => Self::STALLED,
            Status::Unconfirmed => Self::UNCONFIRMED,
            _ => Self::OTHER_FAILURE,
        }
    }
}

impl From<Refusal> for Code {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::TooFewReadings => Self::TOO_FEW_READINGS,
            Refusal::NoRotation => Self::NO_ROTATION,
            Refusal::OnePlane => Self::ONE_PLANE,
            Refusal::PoorCoverage => Self::POOR_COVERAGE,
            Refusal::TooNoisy => Self::TOO_NOISY,
            Refusal::TooManyOutliers => Self::TOO_MANY_OUTLIERS,
            Refusal::Changed => Self::CHANGED,
            Refusal::ModelTooSimple => Self::MODEL_TOO_SIMPLE,
            Refusal::NoFit => Self::NO_FIT,
            Refusal::NotLevel => Self::NOT_LEVEL,
            Refusal::BadSetting(_) => Self::BAD_SETTING,
            _ => Self::OTHER_FAILURE,
        }
    }
}
