//! How the values of a curve, or the outputs of a step, become a term.

use super::group::{Group, combined_slope, slope, total};
use super::{Conclusion, Family, Information, Kind, Sample, Scatter, TALLIES, Term};
use crate::Error;
use crate::linalg::add_outer;
use crate::scalar::{Dual, Float, Lane, tabulate};

/// What a model does about a robust scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScaleRule {
    /// It has none.
    None,
    /// The scale ends at 1, which leaves the residuals in units of the σ that was given.
    Given,
    Estimated,
}

/// A [`Family`], or one of the types in [`residuals`](crate::residuals), for observations with `R` responses.
pub(crate) trait Noise<T: Float, const R: usize> {
    const KIND: Kind;
    /// Whether a term depends on the response only through the residual.
    const OF_RESIDUALS: bool = true;
    const SCALE: ScaleRule = ScaleRule::None;
    /// How many tallies a term has. The first is Σ ln σ, unless the loss is robust.
    const TALLIED: usize;
    const CONCLUSION: Option<Conclusion<T>>;

    /// Names a setting that cannot be used.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The function from the curve's values and the responses to their term. `scale` is that of a robust loss, or zero
    /// if none has been chosen.
    fn groups<const P: usize, V: Lane<LaneElement = T>>(
        &self,
        scale: T,
    ) -> impl Fn(&[Dual<V, P>; R], &[V; R]) -> Group<P, R, V>;

    /// One observation's `group`, as a term.
    #[inline(always)]
    fn term<const P: usize>(group: Group<P, R, T>, weight: Option<T>) -> Term<P, T> {
        let Group { value, score, factors, tallies, trust, .. } = group;
        let information = match factors.as_slice() {
            [factor] => Information::RankOne(*factor),
            _ => {
                let mut matrix = [[T::ZERO; P]; P];
                factors.iter().for_each(|factor| add_outer(&mut matrix, factor, factor));
                Information::Full(matrix)
            }
        };
        let scatter = Self::CONCLUSION.map(|conclusion| Scatter { conclusion, tallies, trust });
        Term { value, score, information, weight, kind: Self::KIND, scatter }
    }
}

/// Each response scatters independently as the family says.
impl<T: Float, const R: usize, F: Family> Noise<T, R> for F {
    const KIND: Kind = if F::UNKNOWN_NOISE { Kind::LeastSquares } else { Kind::Expected };
    const OF_RESIDUALS: bool = F::UNKNOWN_NOISE;
    const TALLIED: usize = 0;
    const CONCLUSION: Option<Conclusion<T>> = if R > 1 { Some(count_components::<T, R>) } else { None };

    #[inline(always)]
    fn groups<const P: usize, V: Lane<LaneElement = T>>(
        &self,
        _: T,
    ) -> impl Fn(&[Dual<V, P>; R], &[V; R]) -> Group<P, R, V> {
        #[inline(always)]
        move |eta, y| {
            let responses: [[V; 3]; R] = tabulate(
                #[inline(always)]
                |k| {
                    let response = self.response(Dual::<V, 0>::fixed(eta[k].value), Dual::fixed(y[k]));
                    [response.log_density.value, response.score.value, response.root_information.value]
                },
            );
            let value = total::<R, V>(
                #[inline(always)]
                |k| responses[k][0],
            );
            let scores = tabulate(
                #[inline(always)]
                |k| responses[k][1],
            );
            let factors = tabulate(
                #[inline(always)]
                |k| slope(&eta[k], responses[k][2]),
            );
            let [_, score, root] = responses.first().copied().unwrap_or([V::NOUGHT; 3]);
            let pull = V::choose(root.equals(V::NOUGHT), V::NOUGHT, score / root);
            Group { pull, ..Group::new(value, combined_slope(eta, &scores), factors) }
        }
    }
}

/// The conclusion of a pass over observations with `R` responses, whose first tally is Σw·Σ ln σ.
pub(crate) fn count_components<T: Float, const R: usize>(
    tallies: &[T; TALLIES],
    _: usize,
    sample: &mut Sample<T>,
) -> Result<T, Error> {
    const { assert!(R > 0 && R <= u16::MAX as usize, "an observation needs at least one response") };
    (sample.components, sample.normalization) = (R as u16, tallies[0]);
    Ok(T::ONE)
}
