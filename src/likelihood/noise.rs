//! How the values of a curve, or the outputs of a step, become a term.

use super::group::{Group, combined_slope, slope, total};
use super::{Conclusion, Family, Information, Kind, LN_SIGMA, MISSING, Sample, Scatter, TALLIES, Term};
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

/// 1 for each component of a reading that is missing and 0 for the others, unless none can be. The curve's value and the
/// response are zero where it is missing.
pub(crate) type Gaps<'a, const R: usize, V> = Option<&'a [V; R]>;

/// How many components are missing.
#[inline(always)]
pub(crate) fn count_gaps<const R: usize, V: Lane>(gaps: Gaps<R, V>) -> V {
    gaps.map_or(V::NOUGHT, |gaps| total::<R, V>(|k| gaps[k]))
}

/// `entry`, but zero in the lanes where there is a `gap`.
#[inline(always)]
pub(crate) fn unless_gap<V: Lane>(gap: V, entry: V) -> V {
    V::choose(V::NOUGHT.below(gap), V::NOUGHT, entry)
}

/// Zeroes the `values` that have a gap, which need not be finite.
#[inline(always)]
pub(crate) fn fill_gaps<const P: usize, const R: usize, V: Lane>(
    gaps: &[V; R],
    values: &mut [Dual<V, P>; R],
) {
    for (value, &gap) in values.iter_mut().zip(gaps) {
        value.value = unless_gap(gap, value.value);
        value.partials = value.partials.map(|partial| unless_gap(gap, partial));
    }
}

/// A [`Family`], or one of the types in [`residuals`](crate::residuals), for observations with `R` responses.
pub(crate) trait Noise<T: Float, const R: usize> {
    const KIND: Kind;
    /// Whether a term depends on the response only through the residual.
    const OF_RESIDUALS: bool = true;
    const SCALE: ScaleRule = ScaleRule::None;
    /// How many tallies a term has, if no component is missing.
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
    ) -> impl Fn(&[Dual<V, P>; R], &[V; R], Gaps<R, V>) -> Group<P, R, V>;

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
    ) -> impl Fn(&[Dual<V, P>; R], &[V; R], Gaps<R, V>) -> Group<P, R, V> {
        #[inline(always)]
        move |eta, y, gaps| {
            let responses: [[V; 3]; R] = tabulate(
                #[inline(always)]
                |k| {
                    let response = self.response(Dual::<V, 0>::fixed(eta[k].value), Dual::fixed(y[k]));
                    let parts =
                        [response.log_density.value, response.score.value, response.root_information.value];
                    gaps.map_or(parts, |gaps| parts.map(|part| unless_gap(gaps[k], part)))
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
            let mut group = Group::new(value, combined_slope(eta, &scores), factors);
            group.tallies[MISSING] = count_gaps(gaps);
            group
        }
    }
}

/// The conclusion of a pass over observations with `R` responses.
pub(crate) fn count_components<T: Float, const R: usize>(
    tallies: &[T; TALLIES],
    sample: &mut Sample<T>,
) -> Result<T, Error> {
    const { assert!(R > 0, "an observation needs at least one response") };
    sample.residuals = sample.size * T::from_count(R) - tallies[MISSING];
    sample.normalization = tallies[LN_SIGMA];
    Ok(T::ONE)
}
