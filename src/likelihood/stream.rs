//! The inner loop of a pass: observations into lanes, lanes into terms, terms into sums.
//!
//! Observation i always goes to lane i mod width, each sum takes its terms in order, and an empty lane adds exactly
//! zero. So the bits do not depend on where one call ends and the next begins.

use super::group::{BATCH, Columns, Group, load, set};
use super::moments::{Linear, Moments, across, in_first_lane};
use super::{Information, Kind, Sums, TALLIES, Term};
use crate::scalar::{Float, Lane, unrolled};

/// How many terms each lane adds plainly before the block goes into the compensated total.
const BLOCK: usize = 64;
/// The batch for vector residuals on a chip, where each observation has several factors and the stack is small.
const SHORT_BATCH: usize = 4;

/// Which further sums a model needs. The work on the others is compiled away.
#[derive(Clone, Copy)]
pub(super) struct Extras {
    /// An expected information needs the squares of the scores, and least squares those of the responses.
    pub kind: Kind,
    /// How many of the tallies count.
    pub tallies: usize,
}

impl Extras {
    pub const NONE: Self = Self { kind: Kind::OuterProduct, tallies: 0 };
}

impl<const P: usize, T: Float> Sums<P, T> {
    /// `fill` puts an observation at its index in the `inputs` and returns its weight. `evaluate` then gives the terms of
    /// the group of lanes at one place in them.
    #[inline(always)]
    pub(super) fn stream<O, I, const R: usize>(
        &mut self,
        observations: impl Iterator<Item = O>,
        inputs: I,
        extras: Extras,
        fill: impl FnMut(&mut I, usize, O) -> Option<T>,
        evaluate: impl Fn(&I, usize) -> Group<P, R, T::Lanes>,
    ) {
        if const { T::Lanes::WIDTH > 1 || R == 1 } {
            self.stream_batches::<BATCH, R, O, I>(observations, inputs, extras, fill, evaluate);
        } else {
            self.stream_batches::<SHORT_BATCH, R, O, I>(observations, inputs, extras, fill, evaluate);
        }
    }

    /// With lanes, a whole batch is loaded before any of it is evaluated, so that no load waits for a store. Without,
    /// only the first place of the inputs is used, and they take no memory.
    #[inline(always)]
    fn stream_batches<const GROUPS: usize, const R: usize, O, I>(
        &mut self,
        mut observations: impl Iterator<Item = O>,
        mut inputs: I,
        extras: Extras,
        mut fill: impl FnMut(&mut I, usize, O) -> Option<T>,
        evaluate: impl Fn(&I, usize) -> Group<P, R, T::Lanes>,
    ) {
        let (width, capacity, one) = (T::Lanes::WIDTH, GROUPS * T::Lanes::WIDTH, T::Lanes::literal(1.0));
        let mut factors = const { [[[T::Lanes::NOUGHT; P]; R]; GROUPS] };
        let mut more = true;
        while more {
            let (first, mut weights, mut weighted) = (self.count % capacity, [one; GROUPS], false);
            let (base, mut end) = (self.count.wrapping_sub(first), first);
            let mut held = Moments::<P, T::Lanes>::FITS_IN_REGISTERS.then_some(self.moments.block);
            while end < capacity {
                let Some(observation) = observations.next() else { break };
                let (place, index) = (end / width, base.wrapping_add(end));
                if let Some(weight) = fill(&mut inputs, if width > 1 { end } else { 0 }, observation) {
                    self.faults.check_weight(weight, index);
                    set(&mut weights[place], end % width, weight);
                    weighted = true;
                }
                if const { T::Lanes::WIDTH == 1 } {
                    let weight = weighted.then_some(weights[place]);
                    self.admit(
                        evaluate(&inputs, 0),
                        weight,
                        extras,
                        index,
                        (held.as_mut(), &mut factors[place]),
                    );
                }
                end += 1;
            }
            if end == first {
                break;
            }
            let (from, to) = (first / width, end.div_ceil(width).min(GROUPS));
            if const { T::Lanes::WIDTH > 1 } {
                let ragged = (first | end) % width != 0;
                for empty in (from * width..first).chain(end..to * width).filter(|_| ragged) {
                    set(&mut weights[empty / width % GROUPS], empty % width, T::ZERO);
                }
                for place in from..to {
                    let weight = (weighted || ragged).then_some(weights[place]);
                    let index = base.wrapping_add(place * width);
                    self.admit(
                        evaluate(&inputs, place),
                        weight,
                        extras,
                        index,
                        (held.as_mut(), &mut factors[place]),
                    );
                }
            }
            if let Some(block) = held {
                self.moments.block = block;
            }
            let waiting = factors.get(from..to).unwrap_or_default().as_flattened();
            if weighted {
                self.moments.add_weighted_products::<R>(waiting, weights.get(from..).unwrap_or_default());
            } else {
                self.moments.add_products(waiting);
            }
            self.advance_to(base.wrapping_add(end));
            more = end == capacity;
        }
    }

    /// Adds all of `group` but its information, whose `factors` it stores. A `block` stands in for that of the
    /// sums. Its first lane holds observation `index`.
    #[inline(always)]
    fn admit<const R: usize>(
        &mut self,
        mut group: Group<P, R, T::Lanes>,
        weights: Option<T::Lanes>,
        extras: Extras,
        index: usize,
        (block, factors): (Option<&mut Linear<P, T::Lanes>>, &mut [[T::Lanes; P]; R]),
    ) {
        if let Some(weights) = weights {
            group.clear_unweighted(weights);
        }
        let (weights, tallies) = (weights.unwrap_or(Lane::literal(1.0)), &mut self.moments.block_tallies);
        block.unwrap_or(&mut self.moments.block).add(&group, weights);
        unrolled::<TALLIES>(
            #[inline(always)]
            |k| {
                if k < extras.tallies {
                    tallies[k] = group.tallies[k].times_plus(weights, tallies[k]);
                }
            },
        );
        let Moments { score_squares, response_square, .. } = &mut self.moments;
        match extras.kind {
            Kind::Expected => unrolled::<P>(
                #[inline(always)]
                |i| {
                    score_squares[i] = (group.score[i] * weights).times_plus(group.score[i], score_squares[i])
                },
            ),
            Kind::LeastSquares => {
                *response_square = group.response_square.times_plus(weights, *response_square)
            }
            Kind::OuterProduct | Kind::Objective => {}
        }
        *factors = group.factors;
        // This comes last, so that little is live across its call.
        if !(group.value + group.inputs).bounded() {
            self.faults.blame(group.value, group.inputs, index);
        }
    }

    #[inline(always)]
    fn advance_to(&mut self, count: usize) {
        self.count = count;
        if count.is_multiple_of(BLOCK * T::Lanes::WIDTH) {
            self.moments.flush(self.conclusion.is_some());
        }
    }

    /// Adds terms that are computed one at a time. Plain ones go in batches, and any other ends its batch.
    #[inline(always)]
    pub(crate) fn add_terms<O>(
        &mut self,
        mut observations: impl Iterator<Item = O>,
        mut term: impl FnMut(O) -> Term<P, T>,
    ) {
        let (mut more, mut squares) = (true, None);
        let earlier = self.moments.score_squares.map(across);
        while more {
            let (mut kind, mut other) = (self.kind, None);
            let plain = core::iter::from_fn(
                #[inline(always)]
                || {
                    let term = term(observations.next()?);
                    kind = kind.max(term.kind);
                    if term.kind == Kind::Expected && term.weight() > T::ZERO {
                        let squares = squares.get_or_insert(earlier);
                        unrolled::<P>(
                            #[inline(always)]
                            |i| squares[i] += term.weight() * term.score[i] * term.score[i],
                        );
                    }
                    match (term.information, term.scatter) {
                        (Information::RankOne(factor), None) => Some((term, factor)),
                        _ => {
                            other = Some(term);
                            None
                        }
                    }
                },
            );
            self.stream(
                plain,
                (Columns::<1, _>::ZERO, Columns::ZERO, Columns::ZERO),
                Extras::NONE,
                #[inline(always)]
                |(value, score, factors), index, (term, factor)| {
                    value.store(index, &[term.value]);
                    score.store(index, &term.score);
                    factors.store(index, &factor);
                    term.weight
                },
                #[inline(always)]
                |(value, score, factors), place| {
                    Group::new(value.at(place)[0], score.at(place), [factors.at(place)])
                },
            );
            (self.kind, more) = (kind, other.is_some());
            if let Some(term) = &other {
                self.add_term(term);
            }
        }
        if let Some(squares) = squares {
            self.moments.score_squares = squares.map(in_first_lane);
        }
    }

    /// Adds any one term, but for the squares of its score.
    fn add_term(&mut self, term: &Term<P, T>) {
        let (index, lane, weight) = (self.count, self.count % T::Lanes::WIDTH, term.weight());
        self.faults.check_weight(weight, index);
        let (mut group, mut weights) = (Group::new(Lane::NOUGHT, [Lane::NOUGHT; P], []), Lane::NOUGHT);
        set(&mut weights, lane, weight);
        set(&mut group.value, lane, term.value);
        load(&mut group.score, lane, &term.score);
        if let Some(scatter) = &term.scatter {
            self.conclusion = Some(scatter.conclusion);
            load(&mut group.tallies, lane, &scatter.tallies);
        }
        self.admit(
            group,
            Some(weights),
            Extras { tallies: TALLIES, ..Extras::NONE },
            index.wrapping_sub(lane),
            (None, &mut []),
        );
        if weight > T::ZERO {
            self.moments.add_matrix(lane, weight, &term.information.matrix());
        }
        self.advance_to(index.wrapping_add(1));
    }
}
