//! Adding terms that are computed one at a time, by hand or by a model with state.

use super::group::{Group, load, set};
use super::moments::{across, in_first_lane};
use super::stream::{Extras, in_registers};
use super::{Information, Kind, Sums, TALLIES, Term};
use crate::scalar::{Float, Lane, unrolled};
use core::cell::Cell;

/// Terms whose information has rank one, gathered into lanes.
#[derive(Clone, Copy)]
struct Gathered<const P: usize, V> {
    value: V,
    score: [V; P],
    factor: [V; P],
    /// Until this is set, every factor has been its score, and has not been stored.
    has_factors: bool,
}

impl<const P: usize, V: Lane> Gathered<P, V> {
    const ZERO: Self =
        Self { value: V::NOUGHT, score: [V::NOUGHT; P], factor: [V::NOUGHT; P], has_factors: false };

    /// `seen` is the highest kind of term so far. Where a model has only scores, it lets the compiler drop the factors.
    #[inline(always)]
    fn put(&mut self, lane: usize, term: &Term<P, V::LaneElement>, factor: &[V::LaneElement; P], seen: Kind) {
        if term.kind != Kind::OuterProduct && !self.has_factors {
            (self.factor, self.has_factors) = (self.score, true);
        }
        set(&mut self.value, lane, term.value);
        load(&mut self.score, lane, &term.score);
        if seen != Kind::OuterProduct && self.has_factors {
            load(&mut self.factor, lane, factor);
        }
    }

    #[inline(always)]
    fn group(&self, seen: Kind) -> Group<P, 1, V> {
        let has_factors = seen != Kind::OuterProduct && self.has_factors;
        Group::new(self.value, self.score, [if has_factors { self.factor } else { self.score }])
    }
}

impl<const P: usize, T: Float> Sums<P, T> {
    /// Adds terms that are computed one at a time. Plain ones go in batches, and any other ends its batch.
    #[inline(always)]
    pub(crate) fn add_terms<O>(
        &mut self,
        observations: impl Iterator<Item = O>,
        mut term: impl FnMut(O) -> Term<P, T>,
    ) {
        let (mut observations, mut more, mut squares) = (in_registers(observations), true, None);
        let earlier = self.moments.score_squares.map(across);
        while more {
            let (seen, mut other) = (Cell::new(Kind::OuterProduct), None);
            let plain = core::iter::from_fn(
                #[inline(always)]
                || {
                    let term = term(observations.next()?);
                    seen.set(seen.get().max(term.kind));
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
                Gathered::ZERO,
                Extras::NONE,
                #[inline(always)]
                |gathered, lane, (term, factor)| {
                    gathered.put(lane, &term, &factor, seen.get());
                    term.weight
                },
                #[inline(always)]
                |gathered| gathered.group(seen.get()),
            );
            (self.kind, more) = (self.kind.max(seen.get()), other.is_some());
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
        let (index, lane, weight) = (self.count, self.count % T::PassLanes::WIDTH, term.weight());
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
            None,
            &mut [],
        );
        if weight > T::ZERO {
            self.moments.add_matrix(lane, weight, &term.information.matrix());
        }
        self.advance_to(index.wrapping_add(1));
    }
}
