//! The attitude fit.

use crate::race::{Answer, Entry, Instance};
use crate::results::OURS;
use crate::smooth::{Chart, Smooth};
use mlesol::constraints::UnitNorm;
use mlesol::models::LeastSquares;
use mlesol::{Dual, Problem, Real, Regression};
use std::rc::Rc;
use workloads::attitude::{self, Attitude, rotation};
use workloads::random::Random;

/// The Gibbs vector.
impl Chart<3, 4> for Attitude {
    fn parameters<T: Real>(self, [x, y, z]: [T; 3]) -> [T; 4] {
        let w = (x * x + y * y + z * z + 1.0).sqrt().recip();
        [w, w * x, w * y, w * z]
    }
    fn free(self, [w, x, y, z]: [f64; 4]) -> [f64; 3] {
        [x / w, y / w, z / w]
    }
}

/// Sums the gradient by the nine entries of the rotation, and applies the chain rule once.
fn pass(data: &[[f64; 6]], quaternion: &[f64; 4]) -> (f64, [f64; 4]) {
    let (matrix, mut value, mut by_entry) = (rotation(*quaternion), 0.0, [[0.0; 3]; 3]);
    for sighting in data {
        let residuals: [f64; 3] = std::array::from_fn(|i| {
            (0..3).map(|j| matrix[i][j] * sighting[j]).sum::<f64>() - sighting[3 + i]
        });
        value += residuals.iter().map(|residual| residual * residual).sum::<f64>();
        (0..9).for_each(|k| by_entry[k / 3][k % 3] += residuals[k / 3] * sighting[k % 3]);
    }
    let (entries, n) = (rotation(Dual::variables(*quaternion)), data.len() as f64);
    let total: Dual<f64, 4> = (0..9).map(|k| entries[k / 3][k % 3] * (by_entry[k / 3][k % 3] / n)).sum();
    (0.5 * value / n, total.gradient())
}

pub fn instance(n: usize, seed: u64) -> Instance {
    let (mut random, start) = (Random(seed), [1.0, 0.0, 0.0, 0.0]);
    let data: Rc<[[f64; 6]]> =
        (0..n).map(|_| attitude::simulate(attitude::turned(0.8), &mut random)).collect();
    let pairs: Rc<[_]> = data.iter().map(|&[x, y, z, u, v, w]| ([x, y, z], [u, v, w])).collect();
    let stated = Problem::new(Regression::new(Attitude, LeastSquares), UnitNorm([0, 1, 2, 3]));
    let (answer, ours) = (Answer::new(&stated, &pairs, start), Entry::mlesol(OURS, stated, &pairs, start));
    let problem = Smooth::new(move |x| pass(&data, x), UnitNorm([0, 1, 2, 3]), start);
    Instance {
        answer,
        ours: vec![ours],
        peers: crate::solvers::general(&problem, &problem.eliminated(Attitude)),
        others: Vec::new(),
    }
}
