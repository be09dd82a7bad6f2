//! Passes that the caller runs, and lending a problem.

use super::constraints::Linearize;
use super::domain::Restrictions;
use super::priors::PriorVisitor;
use super::statement::Problem;
use crate::Error;
use crate::likelihood::{Cursor, LEAST_PROBE, Model, PassRules, Probe, Slice, Sums, Term};
use crate::linalg::Vector;
use crate::scalar::{Float, Lane};

impl<const P: usize, L, C, T: Float> Problem<P, L, C, T> {
    /// Adds the terms of `observations` at `parameters` to `sums`: a part of a pass, for use with
    /// [`Solver::ask`](crate::Solver::ask). Any prior is added later, by [`Solver::tell`](crate::Solver::tell).
    pub fn accumulate<O>(
        &self,
        parameters: impl Vector<P, T>,
        observations: impl IntoIterator<Item = O>,
        sums: &mut Sums<P, T>,
    ) where
        L: Model<P, O, T>,
    {
        let parameters = parameters.into_array();
        if const { L::PASS_RULES.written_once }
            && !sums.probed
            && (T::PassLanes::WIDTH > 1 || sums.count() > 0)
        {
            sums.probed = true;
            if self.model.probe_hidden_state(&parameters, core::iter::empty(), LEAST_PROBE)
                == Probe::HiddenState
            {
                sums.report(Error::HiddenState);
            }
        }
        self.add_all(&parameters, observations.into_iter(), sums);
    }

    /// Adds all of `observations`, through the same code as the passes of a fit.
    #[inline(always)]
    pub(crate) fn add_all<I: Iterator>(&self, x: &[T; P], observations: I, sums: &mut Sums<P, T>)
    where
        L: Model<P, I::Item, T>,
    {
        let mut cursor = Some(Cursor::new(observations, 1));
        self.model.accumulate(x, Slice::<I, T>::new(&mut cursor, usize::MAX), sums);
    }

    /// The same problem by reference, to which other bounds or priors can be added.
    pub(crate) fn lend(&self) -> Problem<P, Lent<'_, L>, Lent<'_, C>, T> {
        let domain = Restrictions { bounds: self.domain.bounds, constraints: Lent(&self.domain.constraints) };
        Problem { model: Lent(&self.model), domain }
    }
}

/// A borrowed model, or borrowed constraints with their priors.
pub(crate) struct Lent<'a, X>(&'a X);

impl<const P: usize, O, T: Float, L: Model<P, O, T>> Model<P, O, T> for Lent<'_, L> {
    const PASS_RULES: PassRules = L::PASS_RULES;

    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        self.0.terms(parameters)
    }

    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        self.0.accumulate(parameters, observations, sums);
    }

    fn terms_at_scale(&self, parameters: &[T; P], scale: T) -> impl Fn(O) -> Term<P, T> {
        self.0.terms_at_scale(parameters, scale)
    }

    fn probe_hidden_state(
        &self,
        parameters: &[T; P],
        observations: impl Iterator<Item = O> + Clone,
        evaluations: usize,
    ) -> Probe<T> {
        self.0.probe_hidden_state(parameters, observations, evaluations)
    }
}

impl<const P: usize, const M: usize, T: Float, C: Linearize<P, M, T>> Linearize<P, M, T> for Lent<'_, C> {
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        self.0.linearize(parameters)
    }

    fn inequality_rows(&self) -> [bool; M] {
        self.0.inequality_rows()
    }

    #[inline(always)]
    fn visit_priors(&self, visitor: &mut impl PriorVisitor<P, T>) {
        self.0.visit_priors(visitor);
    }
}
