//! A mixture of normal densities.

use crate::constraints::SumToOne;
use crate::{Density, Float, Problem, Real, densities};

/// A mixture of `K` normal densities. Its 3·K parameters are (weight, mean, σ) for each component in turn.
///
/// ```
/// use mlesol::{Solver, models::NormalMixture};
///
/// let data = [0.9, 1.0, 1.1, 4.8, 4.9, 5.0, 5.0, 5.1, 5.2];
/// let fit = Solver::<6, 1>::new().solve(&NormalMixture::<2>.problem(0.01), &data, [0.5, 0.0, 1.0, 0.5, 6.0, 1.0])?;
/// assert!(fit.converged() && (fit.estimate()[0] - 1.0 / 3.0).abs() < 1e-3);
/// # Ok::<(), mlesol::Error>(())
/// ```
///
/// Any other number of parameters does not compile:
///
/// ```compile_fail,E0080
/// # use mlesol::{Solver, models::NormalMixture};
/// let fit = Solver::<5, 1>::new().solve(&NormalMixture::<2>.problem(0.01), &[1.0], [1.0; 5]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct NormalMixture<const K: usize>;

impl<const K: usize> NormalMixture<K> {
    /// The mixture with weights in [0, 1] that sum to one, and every σ at least `least_sigma`.
    ///
    /// The likelihood has no maximum without that floor, since a component can close in on one observation. The
    /// resolution of the readings is a good choice.
    pub fn problem<const P: usize, T: Float>(self, least_sigma: T) -> Problem<P, Self, SumToOne<K>, T> {
        let problem = Problem::new(self, SumToOne(core::array::from_fn(|k| 3 * k)));
        (0..K).fold(problem, |problem, k| {
            problem.between(3 * k, T::zero(), T::one()).at_least(3 * k + 2, least_sigma)
        })
    }
}

impl<const K: usize, const P: usize> Density<P> for NormalMixture<K> {
    #[inline(always)]
    fn log_density<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; 1]) -> T {
        const { assert!(P == 3 * K, "a mixture of K normal densities has 3·K parameters") };
        let mut components = [[T::zero(); 4]; K];
        for k in 0..K {
            let sigma = parameters[3 * k + 2];
            components[k] = [
                parameters[3 * k],
                parameters[3 * k + 1],
                sigma.recip(),
                densities::normal(T::zero(), T::zero(), sigma),
            ];
        }
        #[inline(always)]
        move |[y]| {
            let mut parts = [(T::zero(), T::zero()); K];
            for k in 0..K {
                let [weight, mean, precision, peak] = components[k];
                parts[k] = (weight, peak - ((y - mean) * precision).powi(2) * 0.5);
            }
            densities::mixture(parts)
        }
    }
}
