//! A plain function of the parameters.

use crate::likelihood::{Model, Term};
use crate::scalar::{Dual, Float, Real};

/// A function of `P` parameters, written once: an [`Objective`], or a quantity whose standard error is wanted.
pub trait Function<const P: usize> {
    /// The value at `parameters`.
    fn value<T: Real>(&self, parameters: [T; P]) -> T;
}

/// Makes a [`Function`] the model of a problem, for [`Solver::minimize`](crate::Solver::minimize).
#[derive(Clone, Copy, Debug)]
pub struct Objective<F>(pub F);

impl<const P: usize, T: Float, F: Function<P>> Model<P, (), T> for Objective<F> {
    fn terms(&self, parameters: &[T; P]) -> impl Fn(()) -> Term<P, T> {
        let objective = self.0.value(Dual::variables(*parameters));
        move |()| Term::objective(objective.value, objective.partials)
    }
}
