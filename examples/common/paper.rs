//! The problem of the paper's section 5: two normal components whose weights are tied to their means.

use super::random::Random;
use mlesol::{Constraints, Density, Real};

pub const NAMES: [&str; 6] = ["β1", "μ1", "σ1", "β2", "μ2", "σ2"];

/// ln √(2π).
pub const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

#[derive(Clone, Copy, Debug)]
pub struct Mixture;

impl Density<6> for Mixture {
    #[inline(always)]
    fn log_density<T: Real>(&self, [b1, m1, s1, b2, m2, s2]: [T; 6]) -> impl Fn([T; 1]) -> T {
        let (peak1, peak2) = (b1.ln() - s1.ln() - LN_ROOT_TAU, b2.ln() - s2.ln() - LN_ROOT_TAU);
        let (sharp1, sharp2) = (s1.powi(-2) * -0.5, s2.powi(-2) * -0.5);
        #[inline(always)]
        move |[y]| (peak1 + sharp1 * (y - m1).powi(2)).ln_add_exp(peak2 + sharp2 * (y - m2).powi(2))
    }
}

impl Constraints<6, 2> for Mixture {
    #[inline(always)]
    fn constraints<T: Real>(&self, [b1, m1, _, b2, m2, _]: [T; 6]) -> [T; 2] {
        [b1 - m1 / (m1 + m2), b2 - m2 / (m1 + m2)]
    }
}

/// One of the paper's two cases.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub sigma: f64,
    /// Start (a), the true parameters, and start (b), the hypothesised ones.
    pub starts: [[f64; 6]; 2],
}

pub const CASES: [Case; 2] = [
    Case { sigma: 0.5, starts: [[0.33, 1.0, 0.5, 0.67, 2.0, 0.5], [0.3, 0.6, 0.4, 0.7, 2.4, 0.6]] },
    Case { sigma: 0.7, starts: [[0.33, 1.0, 0.7, 0.67, 2.0, 0.7], [0.3, 0.6, 1.0, 0.7, 2.4, 0.5]] },
];

impl Case {
    /// An endless sample, with means 1 and 2 and so weights ⅓ and ⅔.
    pub fn sample(self, seed: u64) -> impl Iterator<Item = f64> {
        let mut random = Random(seed);
        core::iter::repeat_with(move || {
            let mean = if random.uniform() < 1.0 / 3.0 { 1.0 } else { 2.0 };
            mean + self.sigma * random.normal()
        })
    }
}
