//! The kinds of prior, and how a problem shows them to the code that needs them.

use super::normal::Prior;
use super::penalty::{ExpectedCount, Penalty};
use crate::problem::objective::Function;
use crate::scalar::Float;

/// Something to do with each prior of a problem. A kind that the problem lacks is never called, so its code is not
/// linked. It is `pub` only because a hidden method of [`Linearize`](crate::Linearize) names it.
pub trait PriorVisitor<const P: usize, T: Float> {
    fn normal(&mut self, _prior: &Prior<P, T>) {}

    fn penalty(&mut self, _penalty: &Penalty<impl Function<P>>) {}

    fn expected_count(&mut self, _count: &ExpectedCount<impl Function<P>>) {}
}

/// A [`Prior`], a [`Penalty`] or an [`ExpectedCount`], or a reference to one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a prior on {P} parameters in `{T}`",
    note = "`with_prior` takes a `Prior`, or a `Function` in a `Penalty` or an `ExpectedCount`",
    note = "most ways to make a `Prior` return a `Result`, which needs a `?`"
)]
pub(crate) trait PriorTerm<const P: usize, T: Float> {
    fn show(&self, visitor: &mut impl PriorVisitor<P, T>);
}

impl<const P: usize, T: Float, R: PriorTerm<P, T>> PriorTerm<P, T> for &R {
    fn show(&self, visitor: &mut impl PriorVisitor<P, T>) {
        R::show(self, visitor);
    }
}

impl<const P: usize, T: Float> PriorTerm<P, T> for Prior<P, T> {
    fn show(&self, visitor: &mut impl PriorVisitor<P, T>) {
        visitor.normal(self);
    }
}

impl<const P: usize, T: Float, F: Function<P>> PriorTerm<P, T> for Penalty<F> {
    fn show(&self, visitor: &mut impl PriorVisitor<P, T>) {
        visitor.penalty(self);
    }
}

impl<const P: usize, T: Float, F: Function<P>> PriorTerm<P, T> for ExpectedCount<F> {
    fn show(&self, visitor: &mut impl PriorVisitor<P, T>) {
        visitor.expected_count(self);
    }
}
