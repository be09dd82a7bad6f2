//! A log-density written once, run on dual numbers and lanes.

use super::group::{Group, constants, load, squares};
use super::stream::Extras;
use super::{Model, Observation, PassRules, Probe, Sums, Term, hidden_state};
use crate::scalar::{Dual, Float, Lane, Real};

/// A log-density with `P` parameters, of observations that have `D` numbers each.
///
/// The library differentiates it, and runs it in either precision and on SIMD lanes. Return ln f, not f. Outside
/// the model's domain, return NaN or −∞ (as `ln` does by itself): the solver then takes a shorter step.
///
/// ```
/// use mlesol::{Density, Problem, Real, Solver, Unconstrained};
///
/// struct Normal;
///
/// impl Density<2> for Normal {
///     #[inline(always)]
///     fn log_density<T: Real>(&self, [mean, sigma]: [T; 2]) -> impl Fn([T; 1]) -> T {
///         let (peak, precision) = (-sigma.ln(), sigma.recip()); // once a pass
///         move |[y]| peak - ((y - mean) * precision).powi(2) * 0.5 // once an observation
///     }
/// }
///
/// let problem = Problem::new(Normal, Unconstrained);
/// let fit = Solver::<2, 0>::new().solve(&problem, &[2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0], [0.0, 1.0])?;
/// assert!(fit.converged());
/// assert!((fit.estimate()[0] - 5.0).abs() < 1e-3 && (fit.estimate()[1] - 2.0).abs() < 1e-3);
/// # Ok::<(), mlesol::Error>(())
/// ```
///
/// Most derivatives inside a model are zero, and the compiler removes the work on them if it sees the whole model
/// at once. For speed, put `#[inline(always)]` on this method, on any function that it calls, and, if the model is
/// large or built for size, on the closure.
pub trait Density<const P: usize, const D: usize = 1> {
    /// The function from an observation to its log-density at `parameters`. Work done before it is returned
    /// happens once a pass, or once a slice if the pass is sliced. It must keep no state from one observation to
    /// the next: [`series`](crate::series) is for that.
    fn log_density<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; D]) -> T;
}

#[diagnostic::do_not_recommend]
impl<const P: usize, const D: usize, T, O, L> Model<P, O, T> for L
where
    T: Float,
    O: Observation<T, Values = [T; D]>,
    L: Density<P, D>,
{
    #[inline(always)]
    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        let density = self.log_density(Dual::<T, P>::seed(parameters));
        move |observation| {
            let term = density(constants(&observation.values()));
            Term { weight: observation.weight(), ..Term::new(term.value, term.partials) }
        }
    }

    #[inline(never)]
    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        let density = self.log_density(Dual::<T::PassLanes, P>::seed(parameters));
        sums.stream(
            observations,
            const { [T::PassLanes::NOUGHT; D] },
            Extras::NONE,
            #[inline(always)]
            |columns, lane, observation| {
                load(columns, lane, &observation.values());
                observation.weight()
            },
            #[inline(always)]
            |columns| {
                let term = density(constants(columns));
                Group { inputs: squares(columns), ..Group::new(term.value, term.partials, [term.partials]) }
            },
        );
    }

    const PASS_RULES: PassRules = PassRules::WRITTEN_ONCE;

    #[inline(never)]
    fn probe_hidden_state(
        &self,
        parameters: &[T; P],
        _: impl Iterator<Item = O>,
        evaluations: usize,
    ) -> Probe<T> {
        let density = self.log_density(Dual::<T, P>::seed(parameters));
        hidden_state::in_function(|observation| [density(observation)], evaluations)
    }
}
