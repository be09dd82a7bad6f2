//! Why a fit stopped.

use core::fmt;

/// How a fit ended. Only [`Converged`](Status::Converged) is success.
///
/// Unless a variant says otherwise, the estimate is the best point reached: finite, and inside the bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Status {
    /// The fit has not ended. Call [`Run::step`](crate::Run::step) again.
    Running,
    /// The estimate is feasible, and a local maximum to the tolerance.
    Converged,
    /// The iterations were spent. Allow more, or continue with [`Solver::update`](crate::Solver::update).
    IterationLimit,
    /// Rounding or noise in the model hides any further gain, before the tolerance is met.
    /// [`Fit::distance`](crate::Fit::distance) says how close the estimate is, but understates it if the information is
    /// singular to this precision. Centre the data, use `f64`, or ask for less.
    PrecisionLimit,
    /// No point that meets the constraints was found. [`Fit::violation`](crate::Fit::violation) says by how much
    /// the estimate misses. Check the constraints against each other and the bounds, or start nearer to them.
    Infeasible,
    /// The likelihood keeps rising as a parameter runs to infinity or a scale to zero. The estimate is just a point on
    /// the way. Add a bound, a prior or more data, or start elsewhere.
    NoFiniteMaximum,
    /// The estimate is feasible and stationary, but the likelihood is flat in some direction, so it is not the only
    /// such point. Fix a parameter, add a constraint, or start elsewhere.
    NotIdentified,
    /// The model or the constraints are not finite at the start, which is returned. Start inside the domain.
    NonFiniteStart(NonFinite),
    /// The model is not finite just beyond the estimate, where the fit needs to go. State the edge as a bound.
    DomainEdge,
    /// No step improves the estimate, and no experiment showed why. Check the derivatives with
    /// [`Problem::check`](crate::Problem::check); the model may also be noisy, or have a kink.
    Stalled,
    /// Only from [`Solver::compact`](crate::Solver::compact). The estimate is feasible and stationary, but the
    /// information cannot show that it is a maximum, or the only one. [`Solver::new`](crate::Solver::new) measures that.
    Unconfirmed,
}

/// The first quantity found to be infinite or NaN. Indices count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum NonFinite {
    /// The log-density of one observation: it is outside the model's support or is itself not finite, or the
    /// parameters are outside the domain.
    LogDensity {
        /// The observation's place in the data.
        observation: usize,
    },
    /// The sum of the log-densities, each of which is finite.
    LogLikelihood,
    /// The score.
    Score {
        /// The parameter.
        parameter: usize,
    },
    /// The information.
    Information {
        /// The parameter.
        parameter: usize,
    },
    /// The value of a constraint.
    Constraint {
        /// The constraint.
        constraint: usize,
    },
    /// The gradient of a constraint.
    Jacobian {
        /// The constraint.
        constraint: usize,
    },
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Running => "running",
            Self::Converged => "converged",
            Self::IterationLimit => "iteration limit",
            Self::PrecisionLimit => "precision limit",
            Self::Infeasible => "infeasible",
            Self::NoFiniteMaximum => "no finite maximum",
            Self::NotIdentified => "not identified",
            Self::NonFiniteStart(part) => return write!(f, "{part} is not finite at the start"),
            Self::DomainEdge => "at the edge of the model's domain",
            Self::Stalled => "stalled",
            Self::Unconfirmed => "unconfirmed",
        })
    }
}

impl fmt::Display for NonFinite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LogDensity { observation } => write!(f, "the log-density of observation {observation}"),
            Self::LogLikelihood => f.write_str("the log-likelihood"),
            Self::Score { parameter } => write!(f, "the score of parameter {parameter}"),
            Self::Information { parameter } => write!(f, "the information of parameter {parameter}"),
            Self::Constraint { constraint } => write!(f, "constraint {constraint}"),
            Self::Jacobian { constraint } => write!(f, "the gradient of constraint {constraint}"),
        }
    }
}
