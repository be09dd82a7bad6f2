//! Passes that the driver does not run: those of a caller of `ask` and `tell`, and those that examine a finished fit.

use super::{Linearize, Problem, Restrictions, Vector};
use crate::likelihood::{Cursor, LEAST_PROBE, Model, PassRules, Probe, ScaleRule, Slice, Sums, Term};
use crate::linalg::scaled;
use crate::priors::PriorVisitor;
use crate::scalar::{Float, Lane};
use crate::{Error, Fit};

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

    /// The weight that a [robust loss](crate::residuals) gives each observation at the estimate, from 1 for a reading
    /// that is trusted to 0 for one that is ignored.
    ///
    /// A missing observation has 0, and without a robust loss every other has 1. Each is evaluated as it is asked for.
    pub fn robust_weights<const M: usize, O>(
        &self,
        fit: &Fit<P, M, T>,
        data: impl IntoIterator<Item = O>,
    ) -> impl Iterator<Item = T>
    where
        L: Model<P, O, T>,
    {
        data.into_iter().map(self.model.terms_at_scale(&fit.estimate, fit.means.robust_scale())).map(|term| {
            if term.weight() > T::ZERO {
                term.scatter.map_or(T::ONE, |scatter| scatter.trust)
            } else {
                T::ZERO
            }
        })
    }

    /// The term of each observation at the estimate, in order, with its score in the units of the fit's gradient.
    pub(crate) fn walk<const M: usize, O>(
        &self,
        fit: &Fit<P, M, T>,
        data: impl Iterator<Item = O>,
    ) -> impl Iterator<Item = Term<P, T>>
    where
        L: Model<P, O, T>,
    {
        let factor = T::ONE / fit.means.profiled_variance().unwrap_or(T::ONE);
        let terms = data.map(self.model.terms_at_scale(&fit.estimate, fit.means.robust_scale()));
        terms.map(move |term| Term { score: scaled(factor, &term.score), ..term })
    }

    /// Empty sums, for a pass over the objective that `fit` minimised.
    #[inline(always)]
    pub(crate) fn open_pass<const M: usize>(&self, fit: &Fit<P, M, T>) -> Sums<P, T> {
        let mut sums = Sums::new();
        sums.sample.scale = fit.means.robust_scale();
        sums
    }

    /// The problem that `fit` solved, with any robust scale held where it ended, to be fitted again with other bounds.
    pub(crate) fn refitting<const M: usize>(
        &self,
        fit: &Fit<P, M, T>,
    ) -> Problem<P, HeldScale<'_, L, T>, Lent<'_, C>, T> {
        let domain = Restrictions { bounds: self.domain.bounds, constraints: Lent(&self.domain.constraints) };
        Problem { model: HeldScale { model: &self.model, scale: fit.means.robust_scale() }, domain }
    }
}

/// A borrowed model whose robust scale does not change.
pub(crate) struct HeldScale<'a, L, T> {
    model: &'a L,
    scale: T,
}

impl<const P: usize, O, T: Float, L: Model<P, O, T>> Model<P, O, T> for HeldScale<'_, L, T> {
    const PASS_RULES: PassRules = PassRules { written_once: false, scale: ScaleRule::None, ..L::PASS_RULES };

    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        self.model.terms_at_scale(parameters, self.scale)
    }

    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        sums.sample.scale = self.scale;
        self.model.accumulate(parameters, observations, sums);
    }
}

/// Borrowed constraints, with their priors.
pub(crate) struct Lent<'a, C>(&'a C);

impl<const P: usize, const M: usize, T: Float, C: Linearize<P, M, T>> Linearize<P, M, T> for Lent<'_, C> {
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        self.0.linearize(parameters)
    }

    fn inequality_rows(&self) -> [bool; M] {
        self.0.inequality_rows()
    }

    fn visit_priors(&self, visitor: &mut PriorVisitor<P, T>) {
        self.0.visit_priors(visitor);
    }
}
