//! The inner loop of a pass: observations into lanes, lanes into terms, terms into sums.
//!
//! Observation i always goes to lane i mod width, and an empty lane adds exactly zero. So the bits do not depend on
//! where one call ends and the next begins.

use super::moments::{Group, Moments, load, set};
use super::{Information, Kind, Sums, Term};
use crate::Error;
use crate::scalar::{Float, Lane};
use core::cell::Cell;

/// How many terms each lane adds plainly before the block goes into the compensated total.
const BLOCK: usize = 64;
/// How many groups of lanes are loaded before any is evaluated. It divides `BLOCK`.
const BATCH: usize = 8;

/// A group of lanes being filled: with the observations' numbers, or with their finished terms.
pub(super) struct Slot<'a, const P: usize, I, V> {
    pub input: &'a mut I,
    /// The whole batch, and this group's place in it.
    pub groups: &'a mut [Group<P, V>],
    pub place: usize,
    pub block: &'a mut Moments<P, V>,
    pub lane: usize,
}

impl<const P: usize, T: Float> Sums<P, T> {
    /// `fill` puts an observation into its slot and returns its weight. `evaluate` then finishes each group of terms
    /// from its input. While `outer` holds, the factors of the information are the scores, and need not be written.
    #[inline(always)]
    pub(super) fn stream<O, I: Copy>(
        &mut self,
        observations: impl Iterator<Item = O>,
        blank: I,
        fill: impl Fn(Slot<P, I, T::Lanes>, O) -> Option<T>,
        evaluate: impl Fn(&I, &mut Group<P, T::Lanes>),
        outer: impl Fn() -> bool,
    ) {
        if const { T::Lanes::WIDTH == 1 } {
            self.stream_batches(observations, [blank], fill, evaluate, outer);
        } else {
            self.stream_batches(observations, [blank; BATCH], fill, evaluate, outer);
        }
    }

    #[inline(always)]
    fn stream_batches<O, I, const GROUPS: usize>(
        &mut self,
        mut observations: impl Iterator<Item = O>,
        mut inputs: [I; GROUPS],
        fill: impl Fn(Slot<P, I, T::Lanes>, O) -> Option<T>,
        evaluate: impl Fn(&I, &mut Group<P, T::Lanes>),
        outer: impl Fn() -> bool,
    ) {
        let (width, capacity, one) = (T::Lanes::WIDTH, GROUPS * T::Lanes::WIDTH, T::Lanes::literal(1.0));
        let (mut groups, mut count, mut more) = (const { [Group::ZERO; GROUPS] }, self.count, true);
        while more {
            let (first, mut weights, mut weighted) = (count % capacity, [one; GROUPS], false);
            let (base, mut end) = (count - first, first);
            while end < capacity {
                let Some(observation) = observations.next() else { break };
                let (place, lane) = (end / width, end % width);
                let slot = Slot {
                    input: &mut inputs[place],
                    groups: &mut groups,
                    place,
                    block: &mut self.block,
                    lane,
                };
                if let Some(weight) = fill(slot, observation) {
                    if !(weight >= T::ZERO && weight <= T::max_value()) {
                        self.report(Error::BadWeight { index: base.wrapping_add(end) });
                    }
                    set(&mut weights[place], lane, weight);
                    weighted = true;
                }
                end += 1;
            }
            if end == first {
                break;
            }
            let (from, to) =
                if GROUPS == 1 { (0, 1) } else { (first / width, end.div_ceil(width).min(GROUPS)) };
            let ragged = width > 1 && (first | end) % width != 0;
            for empty in (from * width..first).chain(end..to * width).filter(|_| ragged) {
                set(&mut weights[empty / width % GROUPS], empty % width, T::ZERO);
            }
            for place in from..to {
                let group = &mut groups[place];
                evaluate(&inputs[place], group);
                if weighted || ragged {
                    group.clear_unweighted(weights[place]);
                }
                if !(group.value + group.inputs).bounded() {
                    self.blame(group.value, group.inputs, base.wrapping_add(place * width));
                }
            }
            self.block.add(groups.get(from..to).unwrap_or_default(), outer(), |place| {
                weights[(from + place) % GROUPS]
            });
            (count, more) = (base.wrapping_add(end), end == capacity);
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
        let kind = Cell::new(Kind::OuterProduct);
        let outer = || T::Lanes::WIDTH > 1 && kind.get() == Kind::OuterProduct;
        self.stream(
            observations,
            (),
            #[inline(always)]
            |Slot { groups, place, block, lane, .. }, observation| {
                let term = term(observation);
                if outer() && term.kind != Kind::OuterProduct {
                    groups.iter_mut().for_each(|group| group.factor = group.score);
                }
                kind.set(kind.get().max(term.kind));
                let group = groups.get_mut(place)?;
                set(&mut group.value, lane, term.value);
                load(&mut group.score, lane, &term.score);
                match &term.information {
                    _ if outer() => {}
                    Information::RankOne(factor) => load(&mut group.factor, lane, factor),
                    Information::Full(_) => load(&mut group.factor, lane, &[T::ZERO; P]),
                }
                if let Information::Full(matrix) = term.information {
                    block.add_matrix(lane, term.weight(), &matrix);
                }
                term.weight
            },
            |(), _| (),
            outer,
        );
        self.kind = self.kind.max(kind.get());
    }

    #[cold]
    fn report(&mut self, fault: Error) {
        self.fault.get_or_insert(fault);
    }

    /// Notes the first lane whose `inputs` are NaN, and the first whose value is not finite. Lane 0 holds observation
    /// `base`.
    #[cold]
    fn blame(&mut self, values: T::Lanes, inputs: T::Lanes, base: usize) {
        if let Some(lane) = inputs.unpack().as_ref().iter().position(|input| input.is_nan()) {
            self.report(Error::NanObservation { index: base.wrapping_add(lane) });
        }
        let lane = values.unpack().as_ref().iter().position(|value| !value.is_finite());
        self.culprit = self.culprit.or(lane.map(|lane| base.wrapping_add(lane)));
    }
}
