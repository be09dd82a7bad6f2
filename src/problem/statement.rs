//! What to fit.

use super::bounds::Bounds;
use super::constraints::Linearize;
use super::domain::{Domain, Restrictions};
use crate::scalar::Float;

/// What to fit: a model with `P` parameters, its constraints, and any bounds. The data is given to each fit.
///
/// The model and the constraints are never called outside the bounds.
///
/// ```
/// # use mlesol::{Problem, Unconstrained};
/// # struct Peak;
/// // The height is a share, the centre is known, and the width is positive.
/// const PROBLEM: Problem<3, Peak, Unconstrained> =
///     Problem::new(Peak, Unconstrained).between(0, 0.0, 1.0).fix(1, 656.3).at_least(2, 1e-3);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Problem<const P: usize, L, C, T = f64> {
    pub(crate) model: L,
    pub(crate) domain: Restrictions<P, T, C>,
}

impl<const P: usize, L, C, T: Float> Problem<P, L, C, T> {
    /// A problem with no bounds. `model` is a [`Model`](crate::Model), such as a [`Density`](crate::Density), and `constraints`
    /// is [`Constraints`](crate::Constraints) or [`Unconstrained`](crate::Unconstrained).
    pub const fn new(model: L, constraints: C) -> Self {
        Self { model, domain: Restrictions { bounds: Bounds::NONE, constraints } }
    }

    /// Sets both bounds of one parameter. Either may be infinite. A fit reports bounds that cross, and an index
    /// that is out of range.
    pub const fn between(self, parameter: usize, lower: T, upper: T) -> Self {
        self.at_least(parameter, lower).at_most(parameter, upper)
    }

    /// Sets the lower bound of one parameter.
    pub const fn at_least(mut self, parameter: usize, lower: T) -> Self {
        if parameter < P {
            (self.domain.bounds.lower[parameter], self.domain.bounds.any) = (lower, true);
        } else {
            self.domain.bounds.stray = Some(parameter);
        }
        self
    }

    /// Sets the upper bound of one parameter.
    pub const fn at_most(mut self, parameter: usize, upper: T) -> Self {
        if parameter < P {
            (self.domain.bounds.upper[parameter], self.domain.bounds.any) = (upper, true);
        } else {
            self.domain.bounds.stray = Some(parameter);
        }
        self
    }

    /// Holds one parameter at `value`, whatever the start says.
    pub const fn fix(self, parameter: usize, value: T) -> Self {
        self.between(parameter, value, value)
    }

    pub(crate) fn domain<const M: usize>(&self) -> &Domain<'_, P, M, T>
    where
        C: Linearize<P, M, T>,
    {
        &self.domain
    }
}
