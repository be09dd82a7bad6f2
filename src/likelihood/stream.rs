//! The inner loop of a pass: observations into lanes, lanes into terms, terms into sums.
//!
//! Observation i always goes to lane i mod width, each sum takes its terms in order, and an empty lane adds exactly
//! zero. So the bits do not depend on where one call ends and the next begins.

use super::group::{Group, set};
use super::moments::{Linear, Moments};
use super::{Kind, Sums, TALLIES};
use crate::scalar::{Float, Lane, unrolled};
use core::ops::Range;

/// How many terms each lane adds plainly before the block goes into the compensated total.
const BLOCK: usize = 64;
/// How many groups of lanes wait for their information to be summed together. It divides `BLOCK`.
const BATCH: usize = 8;
/// Without lanes the batch is on a small stack, so it is halved if its slopes would come to over this many numbers.
const MOST_SLOPES: usize = 64;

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

/// Moves an iterator that was passed in memory into a local one, which is not written back at each observation.
#[inline(always)]
pub(super) fn in_registers<I: Iterator>(mut iterator: I) -> impl Iterator<Item = I::Item> {
    core::iter::from_fn(
        #[inline(always)]
        move || iterator.next(),
    )
}

impl<const P: usize, T: Float> Sums<P, T> {
    /// `fill` puts an observation into one lane of an input that was `blank`, and returns its weight. `evaluate` then
    /// gives the input's terms.
    #[inline(always)]
    pub(super) fn stream<O, I: Copy, const R: usize>(
        &mut self,
        observations: impl Iterator<Item = O>,
        blank: I,
        extras: Extras,
        mut fill: impl FnMut(&mut I, usize, O) -> Option<T>,
        evaluate: impl Fn(&I) -> Group<P, R, T::PassLanes>,
    ) {
        if const { T::PassLanes::WIDTH > 1 } {
            return self.stream_lanes(observations, [blank; BATCH], extras, fill, evaluate);
        }
        let mut observations = in_registers(observations);
        let mut next = {
            #[inline(always)]
            || {
                let mut input = blank;
                let weight = fill(&mut input, 0, observations.next()?);
                Some((evaluate(&input), weight))
            }
        };
        if const { T::PassLanes::WIDTH == 1 && BATCH * R * P <= MOST_SLOPES } {
            self.stream_scalars::<BATCH, R>(&mut next, extras);
        } else if const { T::PassLanes::WIDTH == 1 } {
            self.stream_scalars::<{ BATCH / 2 }, R>(&mut next, extras);
        }
    }

    /// Without lanes, each term is added as it is computed, and only its information waits.
    #[inline(always)]
    fn stream_scalars<const GROUPS: usize, const R: usize>(
        &mut self,
        next: &mut impl FnMut() -> Option<(Group<P, R, T::PassLanes>, Option<T>)>,
        extras: Extras,
    ) {
        let (mut factors, mut more) = ([[[T::PassLanes::NEGATIVE_NOUGHT; P]; R]; GROUPS], true);
        while more {
            let (first, mut weights) = (self.count % GROUPS, None);
            let (base, mut end) = (self.count.wrapping_sub(first), first);
            let mut held = Moments::<P, T::PassLanes>::FITS_IN_REGISTERS.then_some(self.moments.block);
            while end < GROUPS {
                let Some((group, weight)) = next() else { break };
                let index = base.wrapping_add(end);
                if let Some(weight) = weight {
                    self.weigh(&mut weights, (end, 0), weight, index);
                }
                let weight = weights.as_ref().map(|weights: &[_; GROUPS]| weights[end]);
                self.admit(group, weight, extras, index, held.as_mut(), &mut factors[end]);
                end += 1;
            }
            if let Some(block) = held {
                self.moments.block = block;
            }
            self.close_batch(&factors, weights.as_ref(), first..end, base.wrapping_add(end));
            more = end == GROUPS;
        }
    }

    /// With lanes, each group is evaluated once the next has been loaded. So no load waits for a store, and data that
    /// is not in the cache arrives during the arithmetic.
    #[inline(always)]
    fn stream_lanes<const R: usize, O, I>(
        &mut self,
        mut observations: impl Iterator<Item = O>,
        mut inputs: [I; BATCH],
        extras: Extras,
        mut fill: impl FnMut(&mut I, usize, O) -> Option<T>,
        evaluate: impl Fn(&I) -> Group<P, R, T::PassLanes>,
    ) {
        let (width, capacity) = (T::PassLanes::WIDTH, BATCH * T::PassLanes::WIDTH);
        let (mut factors, mut more) = (const { [[[T::PassLanes::NOUGHT; P]; R]; BATCH] }, true);
        while more {
            let (first, mut weights) = (self.count % capacity, None);
            let (base, mut end) = (self.count.wrapping_sub(first), first);
            for next in first / width..BATCH + 1 {
                macro_rules! fill_lanes {
                    ($input:expr, $lanes:expr) => {
                        for lane in $lanes {
                            let Some(observation) = observations.next() else { break };
                            if let Some(weight) = fill($input, lane, observation) {
                                self.weigh(&mut weights, (next, lane), weight, base.wrapping_add(end));
                            }
                            end = end.wrapping_add(1);
                        }
                    };
                }
                // Where a whole group is sure to come, the compiler unrolls the loop and drops its tests.
                match inputs.get_mut(next).filter(|_| end / width == next) {
                    Some(input) if end % width == 0 && observations.size_hint().0 >= width => {
                        fill_lanes!(input, 0..width)
                    }
                    Some(input) => fill_lanes!(input, end % width..width),
                    None => {}
                }
                if next == first / width {
                    continue;
                }
                let place = next.wrapping_sub(1) % BATCH;
                let (start, mut weight) = (place * width, weights.as_ref().map(|weights| weights[place]));
                if end <= start.max(first) {
                    break;
                } else if start < first || end < start + width {
                    let lanes = weight.get_or_insert(Lane::literal(1.0));
                    for lane in (0..width).filter(|lane| !(first..end).contains(&(start + lane))) {
                        set(lanes, lane, T::ZERO);
                    }
                }
                let (group, index, factors) =
                    (evaluate(&inputs[place]), base.wrapping_add(start), &mut factors[place]);
                // The usual case gets a copy of the sums with no weights in it. The model must keep its one call, or
                // the compiler may not inline it.
                if weight.is_none() {
                    self.admit(group, None, extras, index, None, factors);
                } else {
                    self.admit(group, weight, extras, index, None, factors);
                }
            }
            let places = first / width..if end > first { end.div_ceil(width).min(BATCH) } else { 0 };
            self.close_batch(&factors, weights.as_ref(), places, base.wrapping_add(end));
            more = end == capacity;
        }
    }

    /// Checks the `weight` of observation `index`, and notes it at its place and lane in the batch.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn weigh<const GROUPS: usize>(
        &mut self,
        weights: &mut Option<[T::PassLanes; GROUPS]>,
        (place, lane): (usize, usize),
        weight: T,
        index: usize,
    ) {
        self.faults.check_weight(weight, index);
        if let Some(lanes) = weights.get_or_insert([Lane::literal(1.0); GROUPS]).get_mut(place) {
            set(lanes, lane, weight);
        }
    }

    /// Adds the information of the groups at these `places`, which bring the observations to `count`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close_batch<const GROUPS: usize, const R: usize>(
        &mut self,
        factors: &[[[T::PassLanes; P]; R]; GROUPS],
        weights: Option<&[T::PassLanes; GROUPS]>,
        places: Range<usize>,
        count: usize,
    ) {
        let weights = weights.and_then(|weights| weights.get(places.start..));
        let Some(factors) = factors.get(places).filter(|factors| !factors.is_empty()) else { return };
        let (moments, factors) = (&mut self.moments, factors.as_flattened());
        match weights {
            Some(weights) => moments.add_weighted_products::<R>(factors, weights),
            None => moments.add_products(factors),
        }
        self.advance_to(count);
    }

    /// Adds all of `group` but its information, whose `factors` it stores. A `block`
    /// stands in for that of the sums. Its first lane holds observation `index`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn admit<const R: usize>(
        &mut self,
        mut group: Group<P, R, T::PassLanes>,
        weights: Option<T::PassLanes>,
        extras: Extras,
        index: usize,
        block: Option<&mut Linear<P, T::PassLanes>>,
        factors: &mut [[T::PassLanes; P]; R],
    ) {
        if let Some(weights) = weights {
            group.clear_unweighted(weights);
        }
        *factors = group.factors;
        let (weights, tallies) = (weights.unwrap_or(Lane::literal(1.0)), &mut self.moments.block_tallies);
        let block = block.unwrap_or(&mut self.moments.block);
        block.add_value(group.value, weights);
        block.add_score(&group.score, weights);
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
        // This comes last, so that little is live across its call.
        if !(group.value + group.inputs).bounded() {
            self.faults.blame(group.value, group.inputs, index);
        }
    }

    /// Counts the observations so far, and flushes a block that they fill.
    #[inline(always)]
    pub(super) fn advance_to(&mut self, count: usize) {
        self.count = count;
        if count.is_multiple_of(BLOCK * T::PassLanes::WIDTH) {
            self.moments.flush(self.conclusion.is_some());
        }
    }
}
