//! Log-densities to build a [`Density`](crate::Density) from.
//!
//! Each takes the observation first, includes its normalising constant, and stays finite far into the tails. An
//! observation outside the support gives −∞, with slopes of zero. NaN means a parameter outside its domain, or a NaN
//! argument.
//!
//! ```
//! use mlesol::{Density, Real, densities};
//!
//! /// Normal readings, of which a share are Cauchy outliers.
//! struct Contaminated;
//!
//! impl Density<3> for Contaminated {
//!     fn log_density<T: Real>(&self, [mean, sigma, share]: [T; 3]) -> impl Fn([T; 1]) -> T {
//!         move |[y]| {
//!             let (clean, wild) = (densities::normal(y, mean, sigma), densities::cauchy(y, mean, sigma));
//!             densities::mixture([(T::one() - share, clean), (share, wild)])
//!         }
//!     }
//! }
//! ```
//!
//! These functions work out their constants at each call. Where that matters, take the constant once a pass as the
//! value at the centre, such as `normal(T::zero(), T::zero(), sigma)`, and write the rest in the closure.
//!
//! # Accuracy
//!
//! Each function states its error in units of ε, which is 1.2e-7 in `f32` and 2.2e-16 in `f64`. An error of n ε in a
//! log-density f means n·ε·(1 + |f| + Σ|xᵢ·∂f/∂xᵢ|), where the sum is the change that rounding the arguments xᵢ could
//! cause. For a slope it is the same without the 1. A logit, a shape ξ, a log-density and the mean of a logarithm count
//! as at least 1 in that sum. The figures hold in both precisions and on lanes, and are tested against mpmath.

mod angles;
mod counts;
mod expansions;
mod heavy_tails;
pub(crate) mod kernel;
mod mixtures;
mod normal_tail;
mod normals;
mod positive;

pub use angles::von_mises;
pub use counts::{binomial_logit, negative_binomial, poisson};
pub use heavy_tails::{cauchy, generalized_pareto, gev, student_t};
pub use mixtures::{log_sum_exp, mixture};
pub use normal_tail::{ln_normal_cdf, normal_cdf};
pub use normals::{censored_normal, multivariate_normal, normal, truncated_normal};
pub use positive::{beta, exponential, gamma, log_normal, weibull};
pub(crate) use {counts::poisson_score, expansions::ln_remainder, normal_tail::ln_both_tails};

#[cfg(test)]
mod tests;
