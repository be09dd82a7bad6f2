//! The two cases of the paper's section 5, for `mlesol::models::PaperMixture`.

#![allow(dead_code, reason = "each example uses a part")]

use super::random::Random;

/// The σ of both components, in each case.
const SIGMAS: [f64; 2] = [0.5, 0.7];

/// For each case: start (a), the true parameters, and start (b), the hypothesised ones.
pub const STARTS: [[[f64; 6]; 2]; 2] = [
    [[0.33, 1.0, 0.5, 0.67, 2.0, 0.5], [0.3, 0.6, 0.4, 0.7, 2.4, 0.6]],
    [[0.33, 1.0, 0.7, 0.67, 2.0, 0.7], [0.3, 0.6, 1.0, 0.7, 2.4, 0.5]],
];

/// A sample of case 0 or 1, with means 1 and 2 and so weights ⅓ and ⅔.
pub fn sample(case: usize, size: usize, seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed);
    let draw = |_| if random.uniform() < 1.0 / 3.0 { 1.0 } else { 2.0 } + SIGMAS[case] * random.normal();
    (0..size).map(draw).collect()
}
