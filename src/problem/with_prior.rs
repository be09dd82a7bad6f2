//! The priors of a problem.

use super::constraints::Linearize;
use super::domain::Restrictions;
use super::priors::pass::{Add, Inform, Pool, Repair, Survey};
use super::priors::{PriorTerm, PriorVisitor};
use super::statement::Problem;
use crate::likelihood::{Means, Sums};
use crate::linalg::{Square, vector};
use crate::noise::NoiseKind;
use crate::scalar::Float;

/// The constraints `C` of a problem with a prior `R` beside them, as [`Problem::with_prior`] makes them.
#[derive(Clone, Copy, Debug)]
pub struct WithPrior<C, R> {
    constraints: C,
    prior: R,
}

impl<const P: usize, const M: usize, T: Float, C: Linearize<P, M, T>, R: PriorTerm<P, T>> Linearize<P, M, T>
    for WithPrior<C, R>
{
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        self.constraints.linearize(parameters)
    }

    fn inequality_rows(&self) -> [bool; M] {
        self.constraints.inequality_rows()
    }

    #[inline(always)]
    fn visit_priors(&self, visitor: &mut impl PriorVisitor<P, T>) {
        self.constraints.visit_priors(visitor);
        self.prior.show(visitor);
    }
}

impl<const P: usize, L, C, T: Float> Problem<P, L, C, T> {
    /// Adds a [`Prior`](crate::priors::Prior), a [`Penalty`](crate::priors::Penalty) or an
    /// [`ExpectedCount`](crate::priors::ExpectedCount), by value or by reference. Call it again to add another.
    ///
    /// With a prior, a fit needs no observations. It is counted once a pass, however the pass is sliced or merged.
    #[expect(private_bounds, reason = "the kinds of prior are a closed set")]
    pub fn with_prior<R: PriorTerm<P, T>>(self, prior: R) -> Problem<P, L, WithPrior<C, R>, T> {
        let Restrictions { bounds, constraints } = self.domain;
        Problem {
            model: self.model,
            domain: Restrictions { bounds, constraints: WithPrior { constraints, prior } },
        }
    }

    /// Ends a pass at `x`, and adds the priors to it.
    #[inline(always)]
    pub(crate) fn add_priors<const M: usize>(&self, x: &[T; P], sums: &mut Sums<P, T>)
    where
        C: Linearize<P, M, T>,
    {
        let Restrictions { bounds, constraints } = &self.domain;
        sums.end();
        constraints.visit_priors(&mut Pool { x, sums });
        constraints.visit_priors(&mut Add { x, bounds, sums });
        let normals = |show: &mut dyn FnMut(&[T; P])| {
            let rows = constraints.linearize(x).1.into_iter().zip(constraints.inequality_rows());
            rows.filter(|(_, inequality)| !inequality).for_each(|(row, _)| show(&row));
            for j in 0..P {
                if bounds.lower[j] == bounds.upper[j] {
                    show(&vector(|k| if k == j { T::ONE } else { T::ZERO }));
                }
            }
        };
        constraints.visit_priors(&mut Repair { sums, normals });
    }

    /// Adds to `matrix` the information of the priors in the `means` of a pass at `x`: that of earlier readings which
    /// were pooled with the present ones times `pooled`, and that of the others times `stated`.
    pub(crate) fn add_prior_information<const M: usize>(
        &self,
        (x, means): (&[T; P], &Means<P, T>),
        stated: T,
        pooled: T,
        matrix: &mut Square<T, P>,
    ) where
        C: Linearize<P, M, T>,
    {
        let (stated, pooled, bounds) = (stated / means.weight, pooled / means.weight, &self.domain.bounds);
        let mut inform = Inform { x, bounds, sample: &means.sample, stated, pooled, matrix };
        self.domain.constraints.visit_priors(&mut inform);
    }

    /// What the priors hold for readings with this `kind` of noise.
    #[inline(always)]
    pub(crate) fn survey_priors<const M: usize>(&self, kind: NoiseKind) -> Survey<P, T>
    where
        C: Linearize<P, M, T>,
    {
        let mut survey = Survey { kind, fold: None, any: false };
        self.domain.constraints.visit_priors(&mut survey);
        survey
    }
}
