//! The running sums of a pass.

use super::{Information, Kind, Term};
use crate::linalg::{Square, scaled};
use crate::scalar::{Float, Lane, tabulate, unrolled};
use crate::{Error, NonFinite};

/// How many terms each lane adds plainly before the block goes into the compensated total.
const BLOCK: usize = 64;

/// Σw, Σw·ln f, Σw·score and the lower triangle of Σw·information.
#[derive(Clone, Copy, Debug)]
struct Moments<const P: usize, V> {
    weight: V,
    value: V,
    score: [V; P],
    information: Square<V, P>,
}

impl<const P: usize, V: Lane> Moments<P, V> {
    const ZERO: Self =
        Self { weight: V::NOUGHT, value: V::NOUGHT, score: [V::NOUGHT; P], information: [[V::NOUGHT; P]; P] };
}

/// The terms of as many observations as there are lanes. The information of each is `factor`·`factor`ᵀ.
pub(super) struct Group<const P: usize, V> {
    pub value: V,
    pub score: [V; P],
    pub factor: [V; P],
}

/// The sums of a pass, or of a part of one: all that the solver needs to know of the data.
///
/// Their size is O(P²), and blocks of terms are added with compensation, so a million terms lose no more digits
/// than a hundred. Fill them with [`Problem::accumulate`](crate::Problem::accumulate), and hand them to
/// [`Solver::tell`](crate::Solver::tell).
#[derive(Clone, Debug)]
pub struct Sums<const P: usize, T: Float = f64> {
    block: Moments<P, T::Lanes>,
    total: Moments<P, T>,
    /// What rounding has added to `total`.
    excess: Moments<P, T>,
    count: usize,
    pub(super) kind: Kind,
    fault: Option<Error>,
    /// The first observation whose log-density is not finite.
    culprit: Option<usize>,
}

/// A finished pass: K = −Σw·ln f/n, its gradient, the mean information F, and n = Σw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Means<const P: usize, T> {
    pub value: T,
    pub gradient: [T; P],
    pub information: Square<T, P>,
    pub weight: T,
    pub count: usize,
    pub kind: Kind,
}

impl<const P: usize, T: Float> Means<P, T> {
    pub const EMPTY: Self = Self {
        value: T::ZERO,
        gradient: [T::ZERO; P],
        information: [[T::ZERO; P]; P],
        weight: T::ZERO,
        count: 0,
        kind: Kind::OuterProduct,
    };

    /// The standard deviation of one observation's score, in units that give F a unit diagonal: 1, unless the
    /// residuals give it.
    pub fn spread(&self) -> T {
        if self.kind == Kind::LeastSquares { (self.value + self.value).quick_root() } else { T::ONE }
    }
}

impl<const P: usize, T: Float> Default for Sums<P, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const P: usize, T: Float> Sums<P, T> {
    /// The sums of no observations.
    pub const fn new() -> Self {
        let (total, kind) = (Moments::ZERO, Kind::OuterProduct);
        Self { block: Moments::ZERO, total, excess: total, count: 0, kind, fault: None, culprit: None }
    }

    /// How many observations have been added, whatever their weights.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Adds the sums of the observations that come next, taken at the same parameters.
    pub fn merge(&mut self, mut later: Self) {
        later.flush();
        self.flush();
        self.block.set_first_lane(&later.total);
        self.flush();
        let after = |index: usize| index.saturating_add(self.count);
        self.fault = self.fault.or(later.fault.map(|fault| match fault {
            Error::NanObservation { index } => Error::NanObservation { index: after(index) },
            Error::BadWeight { index } => Error::BadWeight { index: after(index) },
            other => other,
        }));
        self.culprit = self.culprit.or(later.culprit.map(after));
        (self.count, self.kind) = (after(later.count), self.kind.max(later.kind));
    }

    /// Ends the pass, writing its means. The inner error names the first of them that is not finite.
    pub(crate) fn finish(&mut self, means: &mut Means<P, T>) -> Result<Result<(), NonFinite>, Error> {
        self.flush();
        self.fault.map_or(Ok(()), Err)?;
        let total = &self.total;
        if total.weight == T::ZERO {
            return Err(Error::NoObservations);
        }
        let inverse = T::ONE / total.weight;
        (means.value, means.gradient) = (-total.value / total.weight, scaled(-inverse, &total.score));
        (means.weight, means.count, means.kind) = (total.weight, self.count, self.kind);
        // This sum is finite only if its parts are, and if it has merely overflowed the parts are checked singly.
        let mut check = means.value;
        for i in 0..P {
            check += means.gradient[i];
            for j in 0..i + 1 {
                let entry = total.information[i][j] * inverse;
                (means.information[i][j], means.information[j][i], check) = (entry, entry, check + entry);
            }
        }
        Ok(if let Some(observation) = self.culprit {
            Err(NonFinite::LogDensity { observation })
        } else if check.is_finite() {
            Ok(())
        } else if !means.value.is_finite() {
            Err(NonFinite::LogLikelihood)
        } else if let Some(parameter) = means.gradient.iter().position(|entry| !entry.is_finite()) {
            Err(NonFinite::Score { parameter })
        } else if let Some(parameter) = crate::linalg::first_non_finite(&means.information) {
            Err(NonFinite::Information { parameter })
        } else {
            Ok(())
        })
    }

    /// Moves the block into the total, by Kahan's compensated addition.
    #[inline(never)]
    fn flush(&mut self) {
        let add = |block: &mut T::Lanes, total: &mut T, excess: &mut T| {
            let lanes = core::mem::replace(block, Lane::NOUGHT).unpack();
            let addend = lanes.as_ref().iter().fold(-*excess, |sum, &lane| sum + lane);
            let sum = *total + addend;
            (*excess, *total) = ((sum - *total) - addend, sum);
        };
        let Self { block, total, excess, .. } = self;
        add(&mut block.weight, &mut total.weight, &mut excess.weight);
        add(&mut block.value, &mut total.value, &mut excess.value);
        for i in 0..P {
            add(&mut block.score[i], &mut total.score[i], &mut excess.score[i]);
            for j in 0..i + 1 {
                add(
                    &mut block.information[i][j],
                    &mut total.information[i][j],
                    &mut excess.information[i][j],
                );
            }
        }
    }

    /// The pass itself. `load` puts an observation into a lane of `input` and returns its weight, and `evaluate`
    /// turns the lanes into terms.
    ///
    /// Observation i always goes to lane i mod width, and an empty lane adds exactly zero. So the bits do not
    /// depend on where one call ends and the next begins.
    #[inline(always)]
    pub(super) fn add_groups<O, I>(
        &mut self,
        mut observations: impl Iterator<Item = O>,
        blank: impl Fn() -> I,
        load: impl Fn(&mut Self, &mut I, Place, O) -> Option<T>,
        evaluate: impl Fn(I) -> Group<P, T::Lanes>,
    ) {
        let width = T::Lanes::WIDTH;
        let (mut count, mut more) = (self.count, true);
        while more {
            let (mut input, mut weights, mut plain) = (blank(), T::Lanes::NOUGHT, true);
            let (before, first) = (count, count % width);
            unrolled::<8>(
                #[inline(always)]
                |lane| {
                    if lane < width && lane >= first && more {
                        let Some(observation) = observations.next() else { return more = false };
                        let weight = load(self, &mut input, Place { lane, index: count }, observation);
                        if weight.is_some_and(|weight| !(weight >= T::ZERO && weight.is_finite())) {
                            self.report(Error::BadWeight { index: count });
                        }
                        plain &= weight.is_none();
                        set(&mut weights, lane, weight.unwrap_or(T::ONE));
                        count = count.wrapping_add(1);
                    }
                },
            );
            if count == before {
                break;
            }
            let group = evaluate(input);
            let value = if plain && count.wrapping_sub(before) == width {
                self.block.add(Lane::literal(1.0), group.value, &group.score, &group.factor, &group.factor)
            } else {
                self.block.add_weighted(weights, &group)
            };
            if !value.bounded() {
                self.blame(value, before - first);
            }
            if count % (BLOCK * width) == 0 {
                self.flush();
            }
        }
        self.count = count;
    }

    /// Adds terms that are computed one at a time.
    #[inline(always)]
    pub(crate) fn add_terms<O>(
        &mut self,
        observations: impl Iterator<Item = O>,
        term: impl Fn(O) -> Term<P, T>,
    ) {
        let zero = T::Lanes::NOUGHT;
        self.add_groups(
            observations,
            #[inline(always)]
            || Group { value: zero, score: [zero; P], factor: [zero; P] },
            #[inline(always)]
            |sums, group, Place { lane, .. }, observation| {
                let term = term(observation);
                sums.kind = sums.kind.max(term.kind);
                set(&mut group.value, lane, term.value);
                unrolled::<P>(
                    #[inline(always)]
                    |i| {
                        set(&mut group.score[i], lane, term.score[i]);
                        if let Information::RankOne(factor) = &term.information {
                            set(&mut group.factor[i], lane, factor[i]);
                        }
                    },
                );
                if let Information::Full(matrix) = &term.information {
                    sums.block.add_matrix(lane, term.weight(), matrix);
                }
                term.weight
            },
            #[inline(always)]
            |group| group,
        );
    }

    #[cold]
    pub(super) fn report(&mut self, fault: Error) {
        self.fault.get_or_insert(fault);
    }

    /// Notes the first lane of `values` that is not finite. Lane 0 holds observation `base`.
    #[cold]
    fn blame(&mut self, values: T::Lanes, base: usize) {
        let lane = values.unpack().as_ref().iter().position(|value| !value.is_finite());
        self.culprit = self.culprit.or(lane.map(|lane| base.wrapping_add(lane)));
    }
}

/// Where an observation goes: its lane, and its index in the data.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub lane: usize,
    pub index: usize,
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
    fn add(&mut self, weight: V, value: V, score: &[V; P], left: &[V; P], right: &[V; P]) -> V {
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
    fn add_weighted(&mut self, weights: V, group: &Group<P, V>) -> V {
        let counts = V::NOUGHT.below(weights);
        let keep = |entries: &[V; P], weight: V| {
            tabulate(
                V::NOUGHT,
                #[inline(always)]
                |i| V::choose(counts, entries[i] * weight, V::NOUGHT),
            )
        };
        let value = V::choose(counts, group.value * weights, V::NOUGHT);
        let (left, right) = (keep(&group.factor, weights), keep(&group.factor, V::literal(1.0)));
        self.add(weights, value, &keep(&group.score, weights), &left, &right)
    }

    fn add_matrix(&mut self, lane: usize, weight: V::Element, matrix: &Square<V::Element, P>) {
        for i in (0..P).filter(|_| weight > Lane::NOUGHT) {
            for j in 0..i + 1 {
                if let Some(entry) = self.information[i][j].lanes_mut().get_mut(lane) {
                    // Both triangles are read, so that a NaN in either is seen.
                    *entry += weight * (matrix[i][j] + matrix[j][i]) * Float::of(0.5);
                }
            }
        }
    }

    /// Puts `moments` into the first lane.
    fn set_first_lane(&mut self, moments: &Moments<P, V::Element>) {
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
