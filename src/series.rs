//! Models with state, whose observations depend on those before them: filters, simulations and time series.
//!
//! Write the initial state and one step as a [`Recursion`], and put it in a [`Series`]. The derivatives are carried
//! forward with the state, so the memory is O(P × state) however long the series is.
//!
//! ```
//! use mlesol::models::LeastSquares;
//! use mlesol::series::{Recursion, Series};
//! use mlesol::{Problem, Real, Solver, Unconstrained};
//!
//! /// A first-order lag. An observation is the input, and the output that followed it.
//! struct Lag;
//!
//! impl Recursion<2, 1, 2> for Lag {
//!     fn initial<T: Real>(&self, _: [T; 2]) -> [T; 1] {
//!         [T::zero()]
//!     }
//!
//!     fn step<T: Real>(&self, [gain, rate]: [T; 2]) -> impl Fn([T; 1], [T; 2]) -> ([T; 1], [T; 1]) {
//!         move |[level], [input, output]| {
//!             let level = level + rate * (gain * input - level);
//!             ([level], [output - level])
//!         }
//!     }
//! }
//!
//! let data = [[1.0, 1.0], [1.0, 1.5], [1.0, 1.75], [0.0, 0.875]];
//! let problem = Problem::new(Series::new(Lag, LeastSquares), Unconstrained);
//! let fit = Solver::<2, 0>::new().solve(&problem, &data, [1.0, 0.3])?;
//! assert!(fit.converged() && (fit.estimate()[0] - 2.0).abs() < 1e-9);
//! # Ok::<(), mlesol::Error>(())
//! ```

use crate::likelihood::group::{Group, constants};
use crate::likelihood::{Conclusion, Kind, Noise, PassRules};
use crate::scalar::{Dual, Float, Lane, Real};
use crate::{Error, Model, Observation, Sums, Term};
use core::cell::Cell;

/// A model with `P` parameters and `S` numbers of state, of observations that have `D` numbers each. Each step gives
/// `R` outputs: a log-density, or residuals. It is written once, like a [`Density`](crate::Density).
pub trait Recursion<const P: usize, const S: usize, const D: usize = 1, const R: usize = 1> {
    /// The state before the first observation.
    fn initial<T: Real>(&self, parameters: [T; P]) -> [T; S];

    /// The function from the state and an observation to the next state and the outputs. Work done before it is
    /// returned happens once a pass, or once a slice.
    fn step<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; S], [T; D]) -> ([T; S], [T; R]);

    /// The function that advances the state over a missing observation, which adds no term. That is `None`, whose
    /// numbers are all NaN, or any observation with weight zero.
    ///
    /// By default it is the step. That suits a simulation, whose state does not depend on the readings. A filter
    /// should predict here, and not correct.
    #[inline(always)]
    fn skip<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; S], [T; D]) -> [T; S] {
        let step = self.step(parameters);
        move |state, observation| step(state, observation).0
    }
}

/// Says that the one output of a step is the log-density of the observation, given those before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct LogDensity;

impl<T: Float> Noise<T, 1> for LogDensity {
    const KIND: Kind = Kind::OuterProduct;
    const TALLIED: usize = 0;
    const CONCLUSION: Option<Conclusion<T>> = None;

    #[inline(always)]
    fn groups<const P: usize, V: Lane<LaneElement = T>>(
        &self,
        _: T,
    ) -> impl Fn(&[Dual<V, P>; 1], &[V; 1]) -> Group<P, 1, V> {
        #[inline(always)]
        |[output], _| Group::new(output.value, output.partials, [output.partials])
    }
}

/// The model of a [`Recursion`], whose observations come oldest first.
///
/// It is never run on lanes or on a subsample. It holds the state of a paused pass, so that a sliced fit gives exactly
/// the same answer. For that reason it cannot be shared between threads, and it serves one paused pass at a time: give
/// each sliced fit a clone. Breaking that rule, or merging its sums, is an [`OutOfOrder`](Error::OutOfOrder) error.
///
/// ```compile_fail,E0277
/// fn shared_by_threads(_: &impl Sync) {}
/// shared_by_threads(&mlesol::series::Series::<(), (), 1, 1>::new((), ()));
/// ```
#[derive(Clone, Debug)]
pub struct Series<F, N, const P: usize, const S: usize, const R: usize = 1, T: Float = f64> {
    recursion: F,
    outputs: N,
    /// The state after the last slice.
    state: Cell<Option<[Dual<T, P>; S]>>,
    /// A number that changes with each slice, and is copied into its sums. Sums with another number are out of order.
    ticket: Cell<u32>,
}

impl<F, N, const P: usize, const S: usize, const R: usize, T: Float> Series<F, N, P, S, R, T> {
    /// Joins a recursion and the meaning of its `outputs`. That is [`LogDensity`], or for residuals
    /// [`LeastSquares`](crate::models::LeastSquares) or a noise or a loss from [`residuals`](crate::residuals).
    pub const fn new(recursion: F, outputs: N) -> Self {
        Self { recursion, outputs, state: Cell::new(None), ticket: Cell::new(0) }
    }

    /// The function from a state and an observation to their term, which advances the state.
    #[inline(always)]
    fn stepper<const D: usize>(
        &self,
        parameters: &[T; P],
        scale: T,
    ) -> impl Fn(&mut [Dual<T, P>; S], &[T; D], Option<T>) -> Term<P, T>
    where
        F: Recursion<P, S, D, R>,
        N: Noise<T, R>,
    {
        const { assert!(N::OF_RESIDUALS, "the outputs of a series are a log-density or residuals") };
        let parameters = Dual::seed(parameters);
        let (step, skip) = (self.recursion.step(parameters), self.recursion.skip(parameters));
        let groups = self.outputs.groups(scale);
        #[inline(always)]
        move |state, values, weight| {
            let (before, mut outputs) = (state.map(Dual::dense), [Dual::fixed(T::ZERO); R]);
            if weight == Some(T::ZERO) {
                *state = skip(before, constants(values));
            } else {
                (*state, outputs) = step(before, constants(values));
            }
            N::term(groups(&outputs, &[T::ZERO; R]), weight)
        }
    }
}

impl<const P: usize, const S: usize, const D: usize, const R: usize, T, O, F, N> Model<P, O, T>
    for Series<F, N, P, S, R, T>
where
    T: Float,
    O: Observation<T, Values = [T; D]>,
    F: Recursion<P, S, D, R>,
    N: Noise<T, R>,
{
    const PASS_RULES: PassRules = PassRules { ordered: true, scale: N::SCALE, ..PassRules::BY_HAND };

    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        self.terms_at_scale(parameters, T::ZERO)
    }

    fn terms_at_scale(&self, parameters: &[T; P], scale: T) -> impl Fn(O) -> Term<P, T> {
        let (stepper, state) =
            (self.stepper(parameters, scale), self.recursion.initial(Dual::seed(parameters)));
        let state = Cell::new(state);
        move |observation| {
            let mut next = state.get();
            let term = stepper(&mut next, &observation.values(), observation.weight());
            state.set(next);
            term
        }
    }

    #[inline(never)]
    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        if let Err(error) = self.outputs.validate() {
            sums.report(error);
        }
        let paused = self.state.get().filter(|_| sums.count() > 0 && sums.ticket == self.ticket.get());
        if sums.count() > 0 && paused.is_none() {
            sums.report(Error::OutOfOrder);
        }
        let mut state = paused.unwrap_or_else(|| self.recursion.initial(Dual::seed(parameters)));
        let (stepper, mut index, mut spoilt) =
            (self.stepper(parameters, sums.sample.scale), sums.count(), None);
        let is_sound = |state: &[Dual<T, P>; S]| state.iter().all(|entry| !entry.value.is_nan());
        sums.add_terms(
            observations,
            #[inline(always)]
            |observation| {
                let (values, weight) = (observation.values(), observation.weight());
                let holds_nan = values.iter().any(|value| value.is_nan()) && is_sound(&state);
                let term = stepper(&mut state, &values, weight);
                // A missing observation may hold NaN, so long as that stays out of the state.
                if holds_nan && (weight != Some(T::ZERO) || !is_sound(&state)) {
                    spoilt.get_or_insert(index);
                }
                index = index.wrapping_add(1);
                term
            },
        );
        if let Some(index) = spoilt {
            sums.report(Error::NanObservation { index });
        }
        // Zero is kept for sums that have no ticket.
        sums.ticket = self.ticket.get().wrapping_add(1).max(1);
        self.ticket.set(sums.ticket);
        self.state.set(Some(state));
    }
}
