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
use crate::likelihood::{Conclusion, Gaps, Kind, Noise, PassRules, fill_gaps};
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

/// A [`Recursion`] whose step also takes its index, which counts every observation from zero. Use it where the model
/// changes with time, or treats its first steps apart. Every `Recursion` is one.
pub trait IndexedRecursion<const P: usize, const S: usize, const D: usize = 1, const R: usize = 1> {
    /// As [`Recursion::initial`].
    fn first_state<T: Real>(&self, parameters: [T; P]) -> [T; S];

    /// As [`Recursion::step`], with the index first.
    fn step_at<T: Real>(&self, parameters: [T; P]) -> impl Fn(usize, [T; S], [T; D]) -> ([T; S], [T; R]);

    /// As [`Recursion::skip`], with the index first.
    #[inline(always)]
    fn skip_at<T: Real>(&self, parameters: [T; P]) -> impl Fn(usize, [T; S], [T; D]) -> [T; S] {
        let step = self.step_at(parameters);
        move |index, state, observation| step(index, state, observation).0
    }
}

impl<const P: usize, const S: usize, const D: usize, const R: usize, F: Recursion<P, S, D, R>>
    IndexedRecursion<P, S, D, R> for F
{
    #[inline(always)]
    fn first_state<T: Real>(&self, parameters: [T; P]) -> [T; S] {
        self.initial(parameters)
    }

    #[inline(always)]
    fn step_at<T: Real>(&self, parameters: [T; P]) -> impl Fn(usize, [T; S], [T; D]) -> ([T; S], [T; R]) {
        let step = self.step(parameters);
        #[inline(always)]
        move |_, state, observation| step(state, observation)
    }

    #[inline(always)]
    fn skip_at<T: Real>(&self, parameters: [T; P]) -> impl Fn(usize, [T; S], [T; D]) -> [T; S] {
        let skip = self.skip(parameters);
        #[inline(always)]
        move |_, state, observation| skip(state, observation)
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
    ) -> impl Fn(&[Dual<V, P>; 1], &[V; 1], Gaps<1, V>) -> Group<P, 1, V> {
        #[inline(always)]
        |[output], _, _| Group::new(output.value, output.partials, [output.partials])
    }
}

/// The model of a [`Recursion`] or an [`IndexedRecursion`], whose observations come oldest first.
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
    burn_in: usize,
    /// The state after the last slice.
    state: Cell<Option<[Dual<T, P>; S]>>,
    /// A number that changes with each slice, and is copied into its sums. Sums with another number are out of order.
    ticket: Cell<u32>,
}

impl<F, N, const P: usize, const S: usize, const R: usize, T: Float> Series<F, N, P, S, R, T> {
    /// Joins a recursion and the meaning of its `outputs`. That is [`LogDensity`], or for residuals
    /// [`LeastSquares`](crate::models::LeastSquares) or a noise or a loss from [`residuals`](crate::residuals).
    pub const fn new(recursion: F, outputs: N) -> Self {
        Self { recursion, outputs, burn_in: 0, state: Cell::new(None), ticket: Cell::new(0) }
    }

    /// Leaves the first so many `steps` out of the likelihood. They still drive the state, so that a filter can forget its
    /// initial one.
    #[must_use]
    pub const fn burn_in(mut self, steps: usize) -> Self {
        self.burn_in = steps;
        self
    }

    /// The function from an index, a state and an observation to their term, which advances the state.
    #[inline(always)]
    fn stepper<const D: usize, O: Observation<T, Values = [T; D]>>(
        &self,
        parameters: &[T; P],
        scale: T,
    ) -> impl Fn(usize, &mut [Dual<T, P>; S], &O) -> Term<P, T>
    where
        F: IndexedRecursion<P, S, D, R>,
        N: Noise<T, R>,
    {
        const { assert!(N::OF_RESIDUALS, "the outputs of a series are a log-density or residuals") };
        let parameters = Dual::seed(parameters);
        let (step, skip) = (self.recursion.step_at(parameters), self.recursion.skip_at(parameters));
        let (groups, burn_in) = (self.outputs.groups(scale), self.burn_in);
        #[inline(always)]
        move |index, state, observation| {
            let (before, mut outputs) = (state.map(Dual::dense), [Dual::fixed(T::ZERO); R]);
            let (values, mut weight) = (constants(&observation.values()), observation.weight());
            if weight == Some(T::ZERO) {
                *state = skip(index, before, values);
            } else {
                (*state, outputs) = step(index, before, values);
            }
            let gaps = O::can_lack().then(|| find_gaps(&outputs, missing::<D, T>(observation)));
            if let Some(gaps) = &gaps {
                fill_gaps(gaps, &mut outputs);
            }
            if index < burn_in || gaps == Some([T::ONE; R]) {
                // A bad weight stays, to be reported.
                weight =
                    weight.filter(|weight| !(*weight >= T::ZERO && weight.is_finite())).or(Some(T::ZERO));
            }
            N::term(groups(&outputs, &[T::ZERO; R], gaps.as_ref()), weight)
        }
    }
}

/// How many `marks` are set.
#[inline(always)]
fn count(marks: impl IntoIterator<Item = bool>) -> usize {
    marks.into_iter().fold(0, |count, mark| count.saturating_add(mark.into()))
}

/// How many numbers `observation` lacks.
#[inline(always)]
fn missing<const D: usize, T: Float>(observation: &impl Observation<T>) -> usize {
    count((0..D).map(|k| observation.lacks_component(k)))
}

/// Marks the outputs that are NaN, if so many `missing` numbers can account for them.
fn find_gaps<const P: usize, const R: usize, T: Float>(outputs: &[Dual<T, P>; R], missing: usize) -> [T; R] {
    let explained = count(outputs.iter().map(|output| output.value.is_nan())) <= missing;
    outputs.map(|output| if explained && output.value.is_nan() { T::ONE } else { T::ZERO })
}

impl<const P: usize, const S: usize, const D: usize, const R: usize, T, O, F, N> Model<P, O, T>
    for Series<F, N, P, S, R, T>
where
    T: Float,
    O: Observation<T, Values = [T; D]>,
    F: IndexedRecursion<P, S, D, R>,
    N: Noise<T, R>,
{
    const PASS_RULES: PassRules = PassRules { ordered: true, scale: N::SCALE, ..PassRules::BY_HAND };

    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        self.terms_at_scale(parameters, T::ZERO)
    }

    fn terms_at_scale(&self, parameters: &[T; P], scale: T) -> impl Fn(O) -> Term<P, T> {
        let (stepper, state) =
            (self.stepper(parameters, scale), self.recursion.first_state(Dual::seed(parameters)));
        let state = Cell::new((0usize, state));
        move |observation| {
            let (index, mut next) = state.get();
            let term = stepper(index, &mut next, &observation);
            state.set((index.wrapping_add(1), next));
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
        let mut state = paused.unwrap_or_else(|| self.recursion.first_state(Dual::seed(parameters)));
        let (stepper, mut index, mut spoilt) =
            (self.stepper(parameters, sums.sample.divisor), sums.count(), None);
        let is_sound = |state: &[Dual<T, P>; S]| state.iter().all(|entry| !entry.value.is_nan());
        sums.add_terms(
            observations,
            #[inline(always)]
            |observation| {
                let nans = count(observation.values().map(T::is_nan));
                let holds_nan = nans > 0 && is_sound(&state);
                let term = stepper(index, &mut state, &observation);
                // What is missing may be NaN, so long as that stays out of the state.
                let excused = observation.weight() == Some(T::ZERO) || nans == missing::<D, T>(&observation);
                if holds_nan && !(excused && is_sound(&state)) {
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
