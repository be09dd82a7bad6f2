//! A model with its constraints and bounds.

mod bounds;
mod check;
mod constraints;
mod convert;
mod objective;

pub use bounds::Bound;
pub(crate) use bounds::{Bounds, difference_step, node_weight};
pub use check::CheckError;
pub use constraints::{Constraints, ConstraintsByHand, Linearize, Unconstrained};
pub use convert::{Matrix, Vector};
pub(crate) use convert::{column, symmetric};
pub use objective::{Function, Objective};

use crate::likelihood::{Means, Model, Sums};
use crate::linalg::first_non_finite;
use crate::scalar::Float;
use crate::{Error, NonFinite};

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
    pub(crate) constraints: C,
    pub(crate) bounds: Bounds<P, T>,
}

impl<const P: usize, L, C, T: Float> Problem<P, L, C, T> {
    /// A problem with no bounds. `model` is a [`Model`], such as a [`Density`](crate::Density), and `constraints`
    /// is [`Constraints`] or [`Unconstrained`].
    pub const fn new(model: L, constraints: C) -> Self {
        Self { model, constraints, bounds: Bounds::NONE }
    }

    /// Sets both bounds of one parameter. Either may be infinite. A fit reports bounds that cross, and an index
    /// that is out of range.
    pub const fn between(self, parameter: usize, lower: T, upper: T) -> Self {
        self.at_least(parameter, lower).at_most(parameter, upper)
    }

    /// Sets the lower bound of one parameter.
    pub const fn at_least(mut self, parameter: usize, lower: T) -> Self {
        if parameter < P {
            self.bounds.lower[parameter] = lower;
        } else {
            self.bounds.stray = Some(parameter);
        }
        self
    }

    /// Sets the upper bound of one parameter.
    pub const fn at_most(mut self, parameter: usize, upper: T) -> Self {
        if parameter < P {
            self.bounds.upper[parameter] = upper;
        } else {
            self.bounds.stray = Some(parameter);
        }
        self
    }

    /// Holds one parameter at `value`, whatever the start says.
    pub const fn fix(self, parameter: usize, value: T) -> Self {
        self.between(parameter, value, value)
    }

    /// Adds the terms of `observations` at `parameters` to `sums`: a part of a pass, for use with
    /// [`Solver::ask`](crate::Solver::ask).
    pub fn accumulate<O>(
        &self,
        parameters: impl Vector<P, T>,
        observations: impl IntoIterator<Item = O>,
        sums: &mut Sums<P, T>,
    ) where
        L: Model<P, O, T>,
    {
        self.model.accumulate(&parameters.into_array(), observations.into_iter(), sums);
    }

    /// A whole pass. The inner error names what is not finite.
    pub(crate) fn pass<I: Iterator + Clone>(
        &self,
        x: &[T; P],
        data: &I,
    ) -> Result<Result<Means<P, T>, NonFinite>, Error>
    where
        L: Model<P, I::Item, T>,
    {
        let (mut sums, mut means) = (Sums::new(), Means::EMPTY);
        self.model.accumulate(x, data.clone(), &mut sums);
        Ok(sums.finish(&mut means)?.map(|()| means))
    }

    pub(crate) fn domain<const M: usize>(&self) -> Domain<'_, P, M, T>
    where
        C: Linearize<P, M, T>,
    {
        Domain { constraints: &self.constraints, bounds: &self.bounds }
    }
}

/// All that the solver knows of a problem. It has no type parameter for the model, so the fits of one size share
/// one copy of the solver's code.
#[derive(Clone, Copy)]
pub(crate) struct Domain<'a, const P: usize, const M: usize, T: Float> {
    pub constraints: &'a dyn Linearize<P, M, T>,
    pub bounds: &'a Bounds<P, T>,
}

/// A point with the constraints c and their Jacobian A there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site<const P: usize, const M: usize, T> {
    pub x: [T; P],
    pub constraints: [T; M],
    pub jacobian: [[T; P]; M],
}

impl<const P: usize, const M: usize, T: Float> Site<P, M, T> {
    pub const ORIGIN: Self = Self { x: [T::ZERO; P], constraints: [T::ZERO; M], jacobian: [[T::ZERO; P]; M] };

    pub fn check_finite(&self) -> Result<(), NonFinite> {
        if let Some(constraint) = self.constraints.iter().position(|value| !value.is_finite()) {
            return Err(NonFinite::Constraint { constraint });
        }
        first_non_finite(&self.jacobian).map_or(Ok(()), |constraint| Err(NonFinite::Jacobian { constraint }))
    }
}

impl<const P: usize, const M: usize, T: Float> Domain<'_, P, M, T> {
    /// Evaluates the constraints at `x`, which must be finite and inside the bounds.
    pub fn site(&self, x: &[T; P]) -> Site<P, M, T> {
        let (constraints, jacobian) = self.constraints.linearize(x);
        Site { x: *x, constraints, jacobian }
    }

    /// The site at `x`, which must be inside the bounds, if `x` and the constraints there are finite.
    pub fn visit(&self, x: &[T; P]) -> Option<Site<P, M, T>> {
        crate::linalg::all_finite(x).then(|| self.site(x)).filter(|site| site.check_finite().is_ok())
    }
}
