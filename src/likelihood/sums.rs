//! The running sums of a pass.

use super::moments::{Group, Moments, only, set};
use super::{Information, Kind, Means, Term};
use crate::linalg::scaled;
use crate::scalar::{Float, Lane, unrolled};
use crate::{Error, NonFinite};

/// How many terms each lane adds plainly before the block goes into the compensated total.
const BLOCK: usize = 64;

/// How many groups of lanes are loaded before any is evaluated. It divides `BLOCK`.
const BATCH: usize = 8;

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

impl<const P: usize, T: Float> Default for Sums<P, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const P: usize, T: Float> Sums<P, T> {
    /// The sums of no observations.
    pub const fn new() -> Self {
        const {
            Self {
                block: Moments::ZERO,
                total: Moments::ZERO,
                excess: Moments::ZERO,
                count: 0,
                kind: Kind::OuterProduct,
                fault: None,
                culprit: None,
            }
        }
    }

    /// Empties the sums in place, with no second copy on the stack.
    pub(crate) fn clear(&mut self) {
        for moments in [&mut self.total, &mut self.excess] {
            *moments = Moments::ZERO;
        }
        (self.block, self.count, self.kind, self.fault, self.culprit) =
            (Moments::ZERO, 0, Kind::OuterProduct, None, None);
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

    /// Ends the pass. The inner error names the first sum that is not finite.
    pub(crate) fn close(&mut self) -> Result<Result<(), NonFinite>, Error> {
        self.flush();
        self.fault.map_or(Ok(()), Err)?;
        let Moments { weight, value, score, information } = &self.total;
        if *weight == T::ZERO {
            return Err(Error::NoObservations);
        }
        if let Some(observation) = self.culprit {
            return Ok(Err(NonFinite::LogDensity { observation }));
        }
        let mut outcome = if (*value / *weight).is_finite() { Ok(()) } else { Err(NonFinite::LogLikelihood) };
        for parameter in 0..P {
            if !score[parameter].is_finite() {
                return Ok(Err(NonFinite::Score { parameter }));
            }
            if !information[parameter][parameter].is_finite() && outcome.is_ok() {
                outcome = Err(NonFinite::Information { parameter });
            }
        }
        Ok(outcome)
    }

    /// K and ∇K, once the pass is closed.
    #[inline(always)]
    pub(crate) fn objective(&self) -> (T, [T; P]) {
        (-self.total.value / self.total.weight, scaled(-T::ONE / self.total.weight, &self.total.score))
    }

    /// Writes all the means, once the pass is closed.
    #[inline(never)]
    pub(crate) fn write(&self, means: &mut Means<P, T>) {
        (means.value, means.gradient) = self.objective();
        (means.weight, means.count, means.kind) = (self.total.weight, self.count, self.kind);
        let inverse = T::ONE / self.total.weight;
        for i in 0..P {
            for j in 0..i + 1 {
                let entry = self.total.information[i][j] * inverse;
                (means.information[i][j], means.information[j][i]) = (entry, entry);
            }
        }
    }

    /// [`close`](Self::close) and [`write`](Self::write).
    pub(crate) fn finish(&mut self, means: &mut Means<P, T>) -> Result<Result<(), NonFinite>, Error> {
        self.close().inspect(|_| self.write(means))
    }

    /// Moves the block into the total, by Kahan's compensated addition.
    #[inline(never)]
    pub(crate) fn flush(&mut self) {
        // With no weight in the block, it holds only zeros.
        if self.block.weight == Lane::NOUGHT {
            return;
        }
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

    /// The pass itself. `load` puts an observation into a lane of an input and returns its weight, and `evaluate`
    /// turns the lanes into terms.
    ///
    /// Observation i always goes to lane i mod width, and an empty lane adds exactly zero. So the bits do not
    /// depend on where one call ends and the next begins.
    #[inline(always)]
    pub(super) fn add_groups<O, I: Copy>(
        &mut self,
        observations: impl Iterator<Item = O>,
        blank: I,
        load: impl Fn(&mut Self, &mut I, Place, O) -> Option<T>,
        evaluate: impl Fn(&I) -> Group<P, T::Lanes>,
    ) {
        if const { T::Lanes::WIDTH == 1 } {
            self.add_batches(observations, [(blank, Lane::NOUGHT)], load, evaluate);
        } else {
            self.add_batches(observations, [(blank, Lane::NOUGHT); BATCH], load, evaluate);
        }
    }

    /// Fills `batch` with inputs and their weights, evaluates it, and repeats.
    #[inline(always)]
    fn add_batches<O, I, const GROUPS: usize>(
        &mut self,
        mut observations: impl Iterator<Item = O>,
        mut batch: [(I, T::Lanes); GROUPS],
        load: impl Fn(&mut Self, &mut I, Place, O) -> Option<T>,
        evaluate: impl Fn(&I) -> Group<P, T::Lanes>,
    ) {
        let (width, capacity) = (T::Lanes::WIDTH, GROUPS * T::Lanes::WIDTH);
        let (mut count, mut more) = (self.count, true);
        while more {
            let (first, mut weighted) = (count % capacity, false);
            let (base, mut end) = (count - first, first);
            while end < capacity {
                let Some(observation) = observations.next() else { break };
                let ((input, weights), index) = (&mut batch[end / width], base.wrapping_add(end));
                let weight = load(self, input, Place { lane: end % width, index }, observation);
                if weight.is_some_and(|weight| !(weight >= T::ZERO && weight <= T::max_value())) {
                    self.report(Error::BadWeight { index });
                }
                set(weights, end % width, weight.unwrap_or(T::ONE));
                (weighted, end) = (weighted || weight.is_some(), end + 1);
            }
            (count, more) = (base.wrapping_add(end), end == capacity);
            for place in first / width..end.div_ceil(width).min(GROUPS) {
                let (start, (input, weights)) = (place * width, &batch[place]);
                let (group, whole) =
                    (evaluate(input), width == 1 || (first <= start && start + width <= end));
                let value = if whole && !weighted {
                    self.block.add(
                        Lane::literal(1.0),
                        group.value,
                        &group.score,
                        &group.factor,
                        &group.factor,
                    )
                } else {
                    self.block.add_weighted(only(*weights, first.saturating_sub(start)..end - start), &group)
                };
                if !value.bounded() {
                    self.blame(value, base.wrapping_add(start));
                }
            }
            if more && count % (BLOCK * width) == 0 {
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
        self.add_groups(
            observations,
            const { Group { value: Lane::NOUGHT, score: [Lane::NOUGHT; P], factor: [Lane::NOUGHT; P] } },
            #[inline(always)]
            |sums, group, Place { lane, .. }, observation| {
                let term = term(observation);
                sums.kind = sums.kind.max(term.kind);
                set(&mut group.value, lane, term.value);
                unrolled::<P>(
                    #[inline(always)]
                    |i| {
                        set(&mut group.score[i], lane, term.score[i]);
                        let factor = if let Information::RankOne(factor) = &term.information {
                            factor[i]
                        } else {
                            T::ZERO
                        };
                        set(&mut group.factor[i], lane, factor);
                    },
                );
                if let Information::Full(matrix) = term.information {
                    sums.block.add_matrix(lane, term.weight(), &matrix);
                }
                term.weight
            },
            #[inline(always)]
            |group| *group,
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
