//! The problem of the paper's section 5.

use crate::{Constraints, Density, Real};

/// ln √(2π).
const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// The paper's test problem: two normal components whose weights are tied to their means.
///
/// The parameters are (β₁, μ₁, σ₁, β₂, μ₂, σ₂). It is both the density and its two constraints, βₖ = μₖ/(μ₁ + μ₂).
/// For free weights, use [`NormalMixture`](super::NormalMixture).
///
/// ```
/// use mlesol::{Problem, Solver, models::PaperMixture};
///
/// let data = [0.9, 1.0, 1.1, 1.8, 1.9, 2.0, 2.0, 2.1, 2.2];
/// let problem = Problem::new(PaperMixture, PaperMixture);
/// let fit = Solver::<6, 2>::new().solve(&problem, &data, [0.3, 0.9, 0.2, 0.7, 2.1, 0.2])?;
/// assert!(fit.converged() && (fit.estimate()[0] - 1.0 / 3.0).abs() < 1e-3);
/// # Ok::<(), mlesol::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct PaperMixture;

impl Density<6> for PaperMixture {
    #[inline(always)]
    fn log_density<T: Real>(&self, [b1, m1, s1, b2, m2, s2]: [T; 6]) -> impl Fn([T; 1]) -> T {
        let (peak1, peak2) = (b1.ln() - s1.ln() - LN_ROOT_TAU, b2.ln() - s2.ln() - LN_ROOT_TAU);
        let (sharp1, sharp2) = (s1.powi(-2) * -0.5, s2.powi(-2) * -0.5);
        #[inline(always)]
        move |[y]| (peak1 + sharp1 * (y - m1).powi(2)).ln_add_exp(peak2 + sharp2 * (y - m2).powi(2))
    }
}

impl Constraints<6, 2> for PaperMixture {
    #[inline(always)]
    fn constraints<T: Real>(&self, [b1, m1, _, b2, m2, _]: [T; 6]) -> [T; 2] {
        [b1 - m1 / (m1 + m2), b2 - m2 / (m1 + m2)]
    }
}
