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

/// The terms of as many observations as there are lanes. The information of each is `factor`·`factor`ᵀ.
#[derive(Clone, Copy)]
pub(super) struct Group<const P: usize, V> {
    pub value: V,
    pub score: [V; P],
    pub factor: [V; P],
    /// Σ|x| over each observation's numbers, where those are known. It is NaN just if one of them is.
    pub inputs: V,
}

impl<const P: usize, V: Lane> Group<P, V> {
    pub const ZERO: Self =
        Self { value: V::NOUGHT, score: [V::NOUGHT; P], factor: [V::NOUGHT; P], inputs: V::NOUGHT };

    /// Clears the lanes that have no positive weight, which need not be finite.
    #[inline(always)]
    pub fn clear_unweighted(&mut self, weights: V) {
        let counts = V::NOUGHT.below(weights);
        let keep = |entries: &[V; P]| {
            tabulate(
                #[inline(always)]
                |i| V::choose(counts, entries[i], V::NOUGHT),
            )
        };
        let (value, inputs) =
            (V::choose(counts, self.value, V::NOUGHT), V::choose(counts, self.inputs, V::NOUGHT));
        *self = Self { value, score: keep(&self.score), factor: keep(&self.factor), inputs };
    }
}

impl<const P: usize, V: Lane> Moments<P, V> {
    pub const ZERO: Self =
        Self { weight: V::NOUGHT, value: V::NOUGHT, score: [V::NOUGHT; P], information: [[V::NOUGHT; P]; P] };

    /// Adds each of `groups` with its `weight`, in order. It goes a row at a time, so that the sums stay in registers.
    /// With `outer`, the scores stand for the factors.
    #[inline(always)]
    pub fn add(&mut self, groups: &[Group<P, V>], outer: bool, weight: impl Fn(usize) -> V) {
        let (mut total, mut value, mut score) = (self.weight, self.value, self.score);
        for (place, group) in groups.iter().enumerate() {
            let weight = weight(place);
            (total, value) = (total + weight, group.value.times_plus(weight, value));
            unrolled::<P>(
                #[inline(always)]
                |i| score[i] = group.score[i].times_plus(weight, score[i]),
            );
        }
        (self.weight, self.value, self.score) = (total, value, score);
        unrolled::<P>(
            #[inline(always)]
            |i| {
                let mut row = tabulate::<P, V>(
                    #[inline(always)]
                    |j| if j <= i { self.information[i][j] } else { V::NOUGHT },
                );
                for (place, group) in groups.iter().enumerate() {
                    let factor = if outer { &group.score } else { &group.factor };
                    let left = factor[i] * weight(place);
                    unrolled::<P>(
                        #[inline(always)]
                        |j| {
                            if j <= i {
                                row[j] = left.times_plus(factor[j], row[j])
                            }
                        },
                    );
                }
                unrolled::<P>(
                    #[inline(always)]
                    |j| {
                        if j <= i {
                            self.information[i][j] = row[j]
                        }
                    },
                );
            },
        );
    }

    /// Adds one observation's information, as a whole `matrix`, to one lane.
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

#[inline(always)]
pub(super) fn set<V: Lane>(lanes: &mut V, lane: usize, value: V::Element) {
    if let Some(entry) = lanes.lanes_mut().get_mut(lane) {
        *entry = value;
    }
}

/// Puts `values` into one lane of `columns`.
#[inline(always)]
pub(super) fn load<const D: usize, V: Lane>(columns: &mut [V; D], lane: usize, values: &[V::Element; D]) {
    unrolled::<D>(
        #[inline(always)]
        |column| set(&mut columns[column], lane, values[column]),
    );
}
