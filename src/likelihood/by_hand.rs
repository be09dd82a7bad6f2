//! A model whose score is a closure.

use super::{Model, Term};
use crate::scalar::Float;
use core::borrow::Borrow;
use core::marker::PhantomData;

/// A model from a closure that gives the [`Term`] of an observation of any type.
///
/// To do some work once a pass, implement [`Model`] instead. [`Problem::check`](crate::Problem::check) tests the
/// score against differences.
///
/// ```
/// use mlesol::{ByHand, Problem, Solver, Term, Unconstrained};
///
/// let coin = ByHand::new(|&[p]: &[f64; 1], &heads: &bool| match heads {
///     true => Term::new(p.ln(), [1.0 / p]),
///     false => Term::new((1.0 - p).ln(), [-1.0 / (1.0 - p)]),
/// });
/// let fit = Solver::<1, 0>::new().solve(&Problem::new(coin, Unconstrained), [true, true, true, false], [0.5])?;
/// assert!((fit.estimate()[0] - 0.75).abs() < 1e-3);
/// # Ok::<(), mlesol::Error>(())
/// ```
pub struct ByHand<F, O> {
    term: F,
    observation: PhantomData<fn(&O)>,
}

impl<F, O> ByHand<F, O> {
    /// Wraps a function of the parameters and one observation.
    pub const fn new<const P: usize, T>(term: F) -> Self
    where
        F: Fn(&[T; P], &O) -> Term<P, T>,
    {
        Self { term, observation: PhantomData }
    }
}

impl<F: Clone, O> Clone for ByHand<F, O> {
    fn clone(&self) -> Self {
        Self { term: self.term.clone(), observation: PhantomData }
    }
}

impl<F: Copy, O> Copy for ByHand<F, O> {}

impl<F, O> core::fmt::Debug for ByHand<F, O> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("ByHand")
    }
}

impl<const P: usize, T: Float, O, I: Borrow<O>, F: Fn(&[T; P], &O) -> Term<P, T>> Model<P, I, T>
    for ByHand<F, O>
{
    #[inline(always)]
    fn terms(&self, parameters: &[T; P]) -> impl Fn(I) -> Term<P, T> {
        let parameters = *parameters;
        #[inline(always)]
        move |observation| (self.term)(&parameters, observation.borrow())
    }
}
