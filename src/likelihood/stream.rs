//! The inner loop of a pass: observations into lanes, lanes into terms, terms into sums.
//!
//! Observation i always goes to lane i mod width, each sum takes its terms in order, and an empty lane adds exactly
//! zero. So the bits do not depend on where one call ends and the next begins.

use super::group::{Group, load, set};
use super::moments::{Linear, Moments, across, in_first_lane};
use super::{Information, Kind, Sums, TALLIES, Term};
use crate::scalar::{Float, Lane, unrolled};

/// How many terms each lane adds plainly before the block goes into the compensated total.
const BLOCK: usize = 64;
/// How many groups of lanes wait for their information to be summed together. It divides `BLOCK`.
const BATCH: usize = 8;
/// The same for vector residuals on a chip, where each observation has several factors and the stack is small.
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
    /// `fill` puts an observation into one lane of an input and returns its weight. `evaluate` then gives the input's
    /// terms.
    #[inline(always)]
    pub(super) fn stream<O, I: Copy, const R: usize>(
        &mut self,
        observations: impl Iterator<Item = O>,
        blank: I,
        extras: Extras,
        fill: impl FnMut(&mut I, usize, O) -> Option<T>,
        evaluate: impl Fn(&I) -> Group<P, R, T::Lanes>,
    ) {
        if const { T::Lanes::WIDTH > 1 } {
            self.stream_batches::<BATCH, _, _, _, _>(observations, [blank; BATCH], extras, fill, evaluate);
        } else if const { R == 1 } {
            self.stream_batches::<BATCH, _, _, _, _>(observations, [blank], extras, fill, evaluate);
        } else {
            self.stream_batches::<SHORT_BATCH, _, _, _, _>(observations, [blank], extras, fill, evaluate);
        }
    }

    /// With lanes, a whole batch is loaded before any of it is evaluated, so that no load waits for a store.
    #[inline(always)]
    fn stream_batches<const GROUPS: usize, const INPUTS: usize, const R: usize, O, I>(
        &mut self,
        mut observations: impl Iterator<Item = O>,
        mut inputs: [I; INPUTS],
        extras: Extras,
        mut fill: impl FnMut(&mut I, usize, O) -> Option<T>,
        evaluate: impl Fn(&I) -> Group<P, R, T::Lanes>,
    ) {
        let (width, capacity, one) = (T::Lanes::WIDTH, GROUPS * T::Lanes::WIDTH, T::Lanes::literal(1.0));
        let mut factors = const { [[[T::Lanes::NOUGHT; P]; R]; GROUPS] };
        let mut more = true;
        while more {
            let (first, mut weights, mut weighted) = (self.count % capacity, [one; GROUPS], false);
            let (base, mut end, mut block) = (self.count.wrapping_sub(first), first, self.moments.block);
            while end < capacity {
                let Some(observation) = observations.next() else { break };
                let (place, lane, index) = (end / width, end % width, base.wrapping_add(end));
                if let Some(weight) = fill(&mut inputs[place % INPUTS], lane, observation) {
                    self.faults.check_weight(weight, index);
                    set(&mut weights[place], lane, weight);
                    weighted = true;
                }
                if const { T::Lanes::WIDTH == 1 } {
                    let weight = weighted.then_some(weights[place]);
                    factors[place] = self.admit(evaluate(&inputs[0]), weight, &mut block, extras, index);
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
                    let (group, index) =
                        (evaluate(&inputs[place % INPUTS]), base.wrapping_add(place * width));
                    let weight = (weighted || ragged).then_some(weights[place]);
                    factors[place] = self.admit(group, weight, &mut block, extras, index);
                }
            }
            self.moments.block = block;
            self.moments.add_products(factors.get(from..to).unwrap_or_default(), |place| {
                if weighted { weights[from.wrapping_add(place) % GROUPS] } else { one }
            });
            self.advance_to(base.wrapping_add(end));
            more = end == capacity;
        }
    }

    /// Adds all of `group` but its information, whose factors it returns. Its first lane holds observation `index`.
    #[inline(always)]
    fn admit<const R: usize>(
        &mut self,
        mut group: Group<P, R, T::Lanes>,
        weights: Option<T::Lanes>,
        block: &mut Linear<P, T::Lanes>,
        extras: Extras,
        index: usize,
    ) -> [[T::Lanes; P]; R] {
        if let Some(weights) = weights {
            group.clear_unweighted(weights);
        }
        if !(group.value + group.inputs).bounded() {
            self.faults.blame(group.value, group.inputs, index);
        }
        let (weights, tallies) = (weights.unwrap_or(Lane::literal(1.0)), &mut self.moments.block_tallies);
        block.add(&group, weights);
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
        group.factors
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
                const { (T::Lanes::NOUGHT, [T::Lanes::NOUGHT; P], [T::Lanes::NOUGHT; P]) },
                Extras::NONE,
                #[inline(always)]
                |input, lane, (term, factor)| {
                    set(&mut input.0, lane, term.value);
                    load(&mut input.1, lane, &term.score);
                    load(&mut input.2, lane, &factor);
                    term.weight
                },
                #[inline(always)]
                |&(value, score, factor)| Group::new(value, score, [factor]),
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
        let mut block = self.moments.block;
        self.admit(
            group,
            Some(weights),
            &mut block,
            Extras { tallies: TALLIES, ..Extras::NONE },
            index.wrapping_sub(lane),
        );
        self.moments.block = block;
        if weight > T::ZERO {
            self.moments.add_matrix(lane, weight, &term.information.matrix());
        }
        self.advance_to(index.wrapping_add(1));
    }
}
