//! Plain sums of terms, on lanes or scalars.

use crate::linalg::Square;
use crate::scalar::{Lane, tabulate, unrolled};

/// Σw, Σw·ln f, Σw·score and the lower triangle of Σw·information.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moments<const P: usize, V> {
    pub weight: V,
    pub value: V,
    pub score: [V; P],
    pub information: Square<V, P>,
}

impl<const P: usize, V: Lane> Moments<P, V> {
    pub const ZERO: Self =
        Self { weight: V::NOUGHT, value: V::NOUGHT, score: [V::NOUGHT; P], information: [[V::NOUGHT; P]; P] };
}

/// The terms of as many observations as there are lanes. The information of each is `factor`·`factor`ᵀ.
#[derive(Clone, Copy)]
pub(super) struct Group<const P: usize, V> {
    pub value: V,
    pub score: [V; P],
    pub factor: [V; P],
}

/// `lanes`, with zeros outside this `range` of them.
#[inline(always)]
pub(super) fn only<V: Lane>(mut lanes: V, range: core::ops::Range<usize>) -> V {
    if range.start > 0 || range.end < V::WIDTH {
        (0..V::WIDTH)
            .filter(|lane| !range.contains(lane))
            .for_each(|lane| set(&mut lanes, lane, Lane::NOUGHT));
    }
    lanes
}

#[inline(always)]
pub(super) fn set<V: Lane>(lanes: &mut V, lane: usize, value: V::Element) {
    if let Some(entry) = lanes.lanes_mut().get_mut(lane) {
        *entry = value;
    }
}

impl<const P: usize, V: Lane> Moments<P, V> {
    /// Adds terms whose information is `left`·`right`ᵀ, and returns `value`.
    #[inline(always)]
    pub fn add(&mut self, weight: V, value: V, score: &[V; P], left: &[V; P], right: &[V; P]) -> V {
        (self.weight, self.value) = (self.weight + weight, self.value + value);
        unrolled::<P>(
            #[inline(always)]
            |i| {
                self.score[i] = self.score[i] + score[i];
                let row = &mut self.information[i];
                unrolled::<P>(
                    #[inline(always)]
                    |j| {
                        if j <= i {
                            row[j] = left[i].times_plus(right[j], row[j]);
                        }
                    },
                );
            },
        );
        value
    }

    /// Adds the lanes that have a positive weight, and returns the weighted values.
    #[inline(always)]
    pub fn add_weighted(&mut self, weights: V, group: &Group<P, V>) -> V {
        let counts = V::NOUGHT.below(weights);
        let keep = |entries: &[V; P], weight: V| {
            tabulate(
                #[inline(always)]
                |i| V::choose(counts, entries[i] * weight, V::NOUGHT),
            )
        };
        let value = V::choose(counts, group.value * weights, V::NOUGHT);
        let (left, right) = (keep(&group.factor, weights), keep(&group.factor, V::literal(1.0)));
        self.add(weights, value, &keep(&group.score, weights), &left, &right)
    }

    pub fn add_matrix(&mut self, lane: usize, weight: V::Element, matrix: &Square<V::Element, P>) {
        for i in 0..if weight > Lane::NOUGHT { P } else { 0 } {
            // A sum is checked for NaN by its diagonal alone, so a NaN anywhere in the row is carried there.
            let poison = crate::linalg::dot(&matrix[i], &[Lane::NOUGHT; P]);
            for j in 0..i + 1 {
                if let Some(entry) = self.information[i][j].lanes_mut().get_mut(lane) {
                    *entry += weight * matrix[i][j] + poison;
                }
            }
        }
    }

    /// Puts `moments` into the first lane.
    pub fn set_first_lane(&mut self, moments: &Moments<P, V::Element>) {
        set(&mut self.weight, 0, moments.weight);
        set(&mut self.value, 0, moments.value);
        for i in 0..P {
            set(&mut self.score[i], 0, moments.score[i]);
            for j in 0..i + 1 {
                set(&mut self.information[i][j], 0, moments.information[i][j]);
            }
        }
    }
}
