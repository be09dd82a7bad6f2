//! Passes that examine a finished fit, at the robust scale with which it ended.

use crate::Fit;
use crate::likelihood::{Model, PassRules, Sample, ScaleRule, Sums, Term};
use crate::linalg::scaled;
use crate::problem::{Linearize, Problem};
use crate::scalar::Float;

impl<const P: usize, L, C, T: Float> Problem<P, L, C, T> {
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
        data.into_iter().map(self.model.terms_at_scale(&fit.estimate, fit.means.sample.divisor)).map(|term| {
            if term.weight() > T::ZERO {
                term.scatter.map_or(T::ONE, |scatter| scatter.trust)
            } else {
                T::ZERO
            }
        })
    }

    /// The term of each observation at the estimate, in order, with its score in the units of the fit's gradient.
    pub(super) fn walk<const M: usize, O>(
        &self,
        fit: &Fit<P, M, T>,
        data: impl Iterator<Item = O>,
    ) -> impl Iterator<Item = Term<P, T>>
    where
        L: Model<P, O, T>,
    {
        let factor = T::ONE / fit.means.profiled_variance();
        let terms = data.map(self.model.terms_at_scale(&fit.estimate, fit.means.sample.divisor));
        terms.map(move |term| Term { score: scaled(factor, &term.score), ..term })
    }

    /// The problem that `fit` solved, to be fitted again with other bounds.
    pub(super) fn refitting<'a, const M: usize>(
        &'a self,
        fit: &'a Fit<P, M, T>,
    ) -> Problem<P, HeldScale<'a, L, T>, impl Linearize<P, M, T>, T>
    where
        C: Linearize<P, M, T>,
    {
        Problem {
            model: HeldScale { model: &self.model, ended: &fit.means.sample },
            domain: self.lend().domain,
        }
    }
}

/// Gives `sums` the robust scale of a pass that has `ended`, if it had one.
pub(super) fn hold_scale<const P: usize, T: Float>(ended: &Sample<T>, sums: &mut Sums<P, T>) {
    if ended.noise.kind.is_robust() {
        (sums.sample.divisor, sums.sample.free) = (ended.divisor, ended.free);
    }
}

/// A borrowed model whose robust scale does not change.
pub(super) struct HeldScale<'a, L, T> {
    model: &'a L,
    ended: &'a Sample<T>,
}

impl<const P: usize, O, T: Float, L: Model<P, O, T>> Model<P, O, T> for HeldScale<'_, L, T> {
    const PASS_RULES: PassRules = PassRules { written_once: false, scale: ScaleRule::None, ..L::PASS_RULES };

    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        self.model.terms_at_scale(parameters, self.ended.divisor)
    }

    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        hold_scale(self.ended, sums);
        self.model.accumulate(parameters, observations, sums);
    }
}
