//! One pass over the observations gives K, ∇K and the information, in O(P²) memory.

mod by_hand;
mod density;
mod family;
mod faults;
pub(crate) mod group;
mod hidden_state;
mod means;
mod moments;
mod noise;
mod observation;
mod regression;
mod sample;
mod single_terms;
mod slice;
mod stream;
mod sums;
mod term;

pub use crate::scalar::Observation;
pub use by_hand::ByHand;
pub use density::Density;
pub use family::{Family, Response};
pub(crate) use hidden_state::{LEAST_PROBE, Probe};
pub(crate) use means::Means;
pub(crate) use noise::{Gaps, Noise, ScaleRule, count_components, count_gaps, fill_gaps, unless_gap};
pub(crate) use observation::for_each_component;
pub use observation::{Weighted, forgetting, weighted};
pub use regression::{Curve, Regression, VectorCurve};
pub(crate) use sample::{Conclusion, LN_SIGMA, MISSING, NoiseKind, NoiseLevel, Sample, TALLIES};
pub(crate) use slice::{Cursor, Slice};
pub use sums::Sums;
pub use term::Term;
pub(crate) use term::{Information, Kind, Scatter};

use crate::scalar::Float;

/// A model of observations of type `O`, with `P` parameters, in precision `T`.
///
/// Every [`Density`] is one, as are [`Regression`] and [`ByHand`]. Implement it yourself to write the score by hand
/// with some work done once a pass. `O` is the item that the data yields, so `&f32` for a slice of `f32`.
///
/// ```
/// use mlesol::{Model, Problem, Solver, Term, Unconstrained};
///
/// struct Waiting;
///
/// impl<'a> Model<1, &'a f64> for Waiting {
///     fn terms(&self, &[rate]: &[f64; 1]) -> impl Fn(&'a f64) -> Term<1> {
///         let (ln_rate, mean) = (rate.ln(), 1.0 / rate);
///         move |time| Term::new(ln_rate - rate * time, [mean - time]).rank_one_information([mean])
///     }
/// }
///
/// let fit = Solver::<1, 0>::new().solve(&Problem::new(Waiting, Unconstrained), &[1.0, 3.0], [0.1])?;
/// assert!(fit.converged() && (fit.estimate()[0] - 0.5).abs() < 1e-3);
/// # Ok::<(), mlesol::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model with {P} parameters for observations of type `{O}` in `{T}`",
    note = "a `Density<P, D>` takes observations `[T; D]` (or plain `T` if D is 1) in the solver's precision",
    note = "a `Curve` or `VectorCurve` goes in `Regression::new(curve, noise)`, which takes pairs `(x, y)`",
    note = "a `Recursion` goes in `Series::new(recursion, LogDensity)`, or in `Series::new(recursion, noise)` if it returns residuals",
    note = "the noise is a `Family` such as `LeastSquares`, or `KnownNoise(σ)`, or a loss such as `Huber`; any σ must be an `{T}`",
    note = "`Solver<P, M>` must have the model's P"
)]
pub trait Model<const P: usize, O, T: Float = f64> {
    /// The function that gives each observation's term at `parameters`. Work done before it is returned happens
    /// once a pass, or once a slice if the pass is sliced. So it should keep no state from one observation to the
    /// next: [`series`](crate::series) is for that.
    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T>;

    /// Adds the terms of `observations` to `sums`. The sums have the same bits however the data is cut into calls.
    #[inline(never)]
    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        sums.add_terms(observations, self.terms(parameters));
    }

    /// What the driver must know of the library's own models.
    #[doc(hidden)]
    const PASS_RULES: PassRules = PassRules::BY_HAND;

    /// [`terms`](Self::terms), with a robust loss at this `scale`.
    #[doc(hidden)]
    #[inline(always)]
    fn terms_at_scale(&self, parameters: &[T; P], _scale: T) -> impl Fn(O) -> Term<P, T> {
        self.terms(parameters)
    }

    /// Tests by a few `evaluations` whether a term depends on those before it.
    #[doc(hidden)]
    fn probe_hidden_state(
        &self,
        parameters: &[T; P],
        observations: impl Iterator<Item = O> + Clone,
        evaluations: usize,
    ) -> Probe<T> {
        hidden_state::in_terms(self.terms(parameters), observations, evaluations)
    }
}

/// How the passes of a model must be run.
#[derive(Clone, Copy, Debug)]
pub struct PassRules {
    /// It runs on lanes, and is tested for hidden state on made-up observations.
    pub(crate) written_once: bool,
    /// It has state, and needs every observation in order.
    pub(crate) ordered: bool,
    pub(crate) scale: ScaleRule,
}

impl PassRules {
    pub(crate) const BY_HAND: Self = Self { written_once: false, ordered: false, scale: ScaleRule::None };
    pub(crate) const WRITTEN_ONCE: Self = Self { written_once: true, ..Self::BY_HAND };
}
