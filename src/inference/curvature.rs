//! The matrices that cost passes: the observed Hessian, and the outer product of the scores.

use super::{Inference, InferenceError, Surface};
use crate::likelihood::{Kind, Means};
use crate::linalg::{Square, add_scaled, add_transposed, difference, larger, smaller};
use crate::problem::{Site, difference_step, node_weight};
use crate::scalar::Float;
use crate::step::Scaling;
use crate::{Bound, Linearize, Model, NonFinite, Sums, Term};

/// How many times a row of the Hessian is measured again with a shorter step.
const SHORTENINGS: usize = 3;

/// The share of its diagonal by which an observed Hessian must be definite. Three-point differences are good to
/// about ε^⅔.
pub(super) fn observed_margin<T: Float>() -> T {
    T::of(8.0) * T::CUBE_ROOT_EPSILON * T::CUBE_ROOT_EPSILON
}

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The second-order check: `Ok` if the estimate is a strict local maximum, and otherwise the direction in which
    /// it is not. Parameters on a bound stay there. It costs two passes a parameter.
    pub fn check_maximum(&self) -> Result<(), InferenceError<P, T>> {
        let site = self.site()?;
        let held = self.fit.bounds.map(|bound| bound != Bound::Free);
        definite(&Surface::new(&self.observed_hessian(&site)?, &site.jacobian, &held), observed_margin())
    }

    /// The Hessian of K + λᵀc, by three-point differences of its gradient that stay inside the bounds.
    pub(super) fn observed_hessian(
        &self,
        site: &Site<P, M, T>,
    ) -> Result<Square<T, P>, InferenceError<P, T>> {
        let (spread, mut hessian) = (self.fit.means.spread(), [[T::ZERO; P]; P]);
        let lengths = Scaling::from_curvature(&self.fit.means.information, &site.jacobian).lengths;
        for j in 0..P {
            let mut length = smaller(spread * lengths[j], larger(site.x[j].abs(), T::ONE));
            let mut found = self.hessian_row(site, j, length);
            // Where the scores happen to vanish, the information suggests a step that is far too long.
            for _ in 0..SHORTENINGS {
                length = match found {
                    Err(InferenceError::NotFinite) => T::CUBE_ROOT_EPSILON * length,
                    Ok((row, true)) if row[j].abs() * length * length > T::of(4.0) * spread * spread => {
                        spread / row[j].abs().root()
                    }
                    _ => break,
                };
                found = self.hessian_row(site, j, length);
            }
            hessian[j] = found?.0;
        }
        crate::linalg::symmetrise(&mut hessian);
        Ok(hessian)
    }

    /// Row `j`, for a gradient that bends over about `length`, and whether the two nodes saw clearly different slopes.
    #[inline(always)]
    fn hessian_row(
        &self,
        site: &Site<P, M, T>,
        j: usize,
        length: T,
    ) -> Result<([T; P], bool), InferenceError<P, T>> {
        let lagrangian = |mut gradient: [T; P], site: &Site<P, M, T>| {
            add_transposed(&mut gradient, &site.jacobian, &self.fit.multipliers);
            gradient
        };
        let (x, centre) = (site.x[j], lagrangian(self.fit.means.gradient, site));
        let [a, b] = self.problem.domain.bounds.nodes(j, x, difference_step(x, length));
        let (mut row, mut disagreement) = ([T::ZERO; P], T::ZERO);
        for (node, other) in [(a, b), (b, a)].into_iter().filter(|_| a != x && a != b) {
            let mut moved = site.x;
            moved[j] = node;
            let there = self.problem.domain().site(&moved).ok_or(InferenceError::NotFinite)?;
            let seen = self.same_data(self.problem.pass(self.fit, &moved, &self.data)?)?;
            let change = difference(&lagrangian(seen.gradient, &there), &centre);
            add_scaled(&mut row, node_weight(node - x, other - x), &change);
            disagreement = change[j] / (node - x) - disagreement;
        }
        Ok((row, disagreement.abs() > T::of(8.0) * T::CUBE_ROOT_EPSILON * row[j].abs()))
    }

    /// The mean outer product of the scores. It costs a pass unless the fit has summed it already.
    pub(super) fn outer_product(&self) -> Result<Square<T, P>, InferenceError<P, T>> {
        if self.fit.means.kind == Kind::OuterProduct {
            return Ok(self.fit.means.information);
        }
        let (terms, mut sums, mut means) =
            (self.problem.model.terms(&self.fit.estimate), Sums::new(), Means::EMPTY);
        sums.add_terms(self.data.clone(), |observation| {
            let Term { value, score, weight, .. } = terms(observation);
            Term { weight, ..Term::new(value, score) }
        });
        Ok(self.same_data(sums.finish(&mut means)?.map(|()| means))?.information)
    }

    fn same_data(&self, pass: Result<Means<P, T>, NonFinite>) -> Result<Means<P, T>, InferenceError<P, T>> {
        let means = pass.map_err(|_| InferenceError::NotFinite)?;
        if means.count == self.fit.means.count { Ok(means) } else { Err(InferenceError::Mismatch) }
    }
}

/// Whether the surface's matrix is positive definite by `margin`, and if not, whether it is flat or curves down.
pub(super) fn definite<const P: usize, const M: usize, T: Float>(
    surface: &Surface<P, M, T>,
    margin: T,
) -> Result<(), InferenceError<P, T>> {
    let Some((direction, _)) = surface.weak_direction(margin) else { return Ok(()) };
    Err(match surface.weak_direction(T::of(-16.0) * margin) {
        Some((direction, true)) => InferenceError::NotMaximum { direction },
        _ => InferenceError::NotIdentified { direction },
    })
}
