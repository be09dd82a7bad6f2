//! The terms of as many observations as there are lanes.

use super::TALLIES;
use crate::scalar::{Blank, Dual, Lane, tabulate, unrolled};

/// One term in each lane. Its information is Σvvᵀ over the `R` `factors`.
#[derive(Clone, Copy)]
pub(crate) struct Group<const P: usize, const R: usize, V> {
    pub value: V,
    pub score: [V; P],
    pub factors: [[V; P]; R],
    /// Further sums, whose meaning is the noise model's.
    pub tallies: [V; TALLIES],
    /// Σy² over the responses, where those are known.
    pub response_square: V,
    /// The weight that a robust loss gives the observation.
    pub trust: V,
    /// Σx² over the observation's numbers, where those are known. It is NaN just if one of them is, and −∞ for an
    /// unusable σ.
    pub inputs: V,
}

impl<const P: usize, const R: usize, V: Lane> Group<P, R, V> {
    /// A term with no tallies and full trust.
    #[inline(always)]
    pub fn new(value: V, score: [V; P], factors: [[V; P]; R]) -> Self {
        let (tallies, trust) = ([V::NOUGHT; TALLIES], V::literal(1.0));
        let (response_square, inputs) = (V::NOUGHT, V::NEGATIVE_NOUGHT);
        Self { value, score, factors, tallies, trust, response_square, inputs }
    }

    /// Zeroes the lanes that have no positive weight, which need not be finite.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn clear_unweighted(&mut self, weights: V) {
        let counts = V::NOUGHT.below(weights);
        let kept = |entry| V::choose(counts, entry, V::NOUGHT);
        (self.value, self.inputs) = (kept(self.value), kept(self.inputs));
        self.response_square = kept(self.response_square);
        keep(counts, &mut self.score);
        keep(counts, &mut self.tallies);
        unrolled::<R>(
            #[inline(always)]
            |k| keep(counts, &mut self.factors[k]),
        );
    }
}

impl<const P: usize, V: Lane> Blank for [V; P] {
    const BLANK: Self = [V::NOUGHT; P];
}

#[inline(always)]
fn keep<const N: usize, V: Lane>(mask: V::LaneMask, entries: &mut [V; N]) {
    unrolled::<N>(
        #[inline(always)]
        |i| entries[i] = V::choose(mask, entries[i], V::NOUGHT),
    );
}

/// The gradient of `dual`, times `factor`.
#[inline(always)]
pub(crate) fn slope<const P: usize, V: Lane>(dual: &Dual<V, P>, factor: V) -> [V; P] {
    tabulate(
        #[inline(always)]
        |i| dual.partials[i] * factor,
    )
}

/// Σ factorₖ·∇dualₖ.
#[inline(always)]
pub(crate) fn combined_slope<const P: usize, const R: usize, V: Lane>(
    duals: &[Dual<V, P>; R],
    factors: &[V; R],
) -> [V; P] {
    if const { V::WIDTH > 1 && R > 1 } {
        // Lanes can fuse the products, which saves more than skipping the zeros does.
        let mut sum = [V::NEGATIVE_NOUGHT; P];
        unrolled::<R>(
            #[inline(always)]
            |k| {
                sum = tabulate(
                    #[inline(always)]
                    |i| duals[k].partials[i].times_plus(factors[k], sum[i]),
                )
            },
        );
        return sum;
    }
    let mut sum = Dual::<V, P>::BLANK;
    unrolled::<R>(
        #[inline(always)]
        |k| sum += duals[k] * Dual::fixed(factors[k]),
    );
    sum.partials
}

/// Σ `term(k)` for k below `N`.
#[inline(always)]
pub(crate) fn total<const N: usize, V: Lane>(term: impl Fn(usize) -> V) -> V {
    let mut total = V::NEGATIVE_NOUGHT;
    unrolled::<N>(
        #[inline(always)]
        |k| total = total + term(k),
    );
    total
}

/// `sum` + Σx².
#[inline(always)]
pub(crate) fn add_squares<const D: usize, V: Lane>(mut sum: V, columns: &[V; D]) -> V {
    unrolled::<D>(
        #[inline(always)]
        |column| sum = columns[column].times_plus(columns[column], sum),
    );
    sum
}

/// Σx².
#[inline(always)]
pub(crate) fn squares<const D: usize, V: Lane>(columns: &[V; D]) -> V {
    add_squares(V::NEGATIVE_NOUGHT, columns)
}

#[inline(always)]
pub(crate) fn constants<const P: usize, const D: usize, V: Lane>(values: &[V; D]) -> [Dual<V, P>; D] {
    tabulate(
        #[inline(always)]
        |column| Dual::fixed(values[column]),
    )
}

#[inline(always)]
pub(super) fn set<V: Lane>(lanes: &mut V, lane: usize, value: V::LaneElement) {
    if let Some(entry) = lanes.lanes_mut().get_mut(lane) {
        *entry = value;
    }
}

/// Puts `values` into one lane of `columns`.
#[inline(always)]
pub(super) fn load<const D: usize, V: Lane>(columns: &mut [V; D], lane: usize, values: &[V::LaneElement; D]) {
    unrolled::<D>(
        #[inline(always)]
        |column| set(&mut columns[column], lane, values[column]),
    );
}
