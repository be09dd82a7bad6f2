//! The magnetometer calibration.

use crate::race::{Answer, Entry, Instance};
use crate::results::OURS;
use crate::smooth::{Chart, Smooth};
use crate::solvers::{self, least_squares};
use mlesol::{Dual, Real};
use std::rc::Rc;
use workloads::magnetometer::{self, Ellipsoid};
use workloads::random::Random;

/// a33 follows from the determinant.
impl Chart<9, 10> for Ellipsoid {
    fn parameters<T: Real>(self, [bx, by, bz, a11, a22, a12, a13, a23, radius]: [T; 9]) -> [T; 10] {
        let a33 = (a11 * a23 * a23 + a22 * a13 * a13 - a12 * a13 * a23 * 2.0 + 1.0) / (a11 * a22 - a12 * a12);
        [bx, by, bz, a11, a22, a33, a12, a13, a23, radius]
    }
    fn free(self, x: [f64; 10]) -> [f64; 9] {
        std::array::from_fn(|j| x[j + usize::from(j >= 5)])
    }
}

#[inline(always)]
fn row(
    &[bx, by, bz, a11, a22, a33, a12, a13, a23, radius]: &[f64; 10],
    [x, y, z]: [f64; 3],
) -> (f64, [f64; 10]) {
    let apply =
        |x, y, z| [a11 * x + a12 * y + a13 * z, a12 * x + a22 * y + a23 * z, a13 * x + a23 * y + a33 * z];
    let (x, y, z) = (x - bx, y - by, z - bz);
    let [u, v, w]: [f64; 3] = apply(x, y, z);
    let length = (u * u + v * v + w * w).sqrt();
    let [u, v, w] = [u, v, w].map(|component| component * length.recip());
    let [p, q, r] = apply(u, v, w);
    (length - radius, [-p, -q, -r, u * x, v * y, w * z, u * y + v * x, u * z + w * x, v * z + w * y, -1.0])
}

pub fn instance(n: usize, seed: u64) -> Instance {
    let mut random = Random(seed);
    let readings: Rc<[[f64; 3]]> =
        (0..n).map(|_| magnetometer::simulate(random.direction(), &mut random)).collect();
    let (pairs, start): (Rc<[_]>, _) =
        (readings.iter().map(|&reading| (reading, 0.0)).collect(), magnetometer::start(&readings));
    let answer = Answer::new(&magnetometer::problem(), &pairs, start);
    let ours = Entry::mlesol(OURS, magnetometer::problem(), &pairs, start);
    let data = readings.clone();
    let problem = Smooth::new(move |x| super::half_mean_square(n, |i| row(x, data[i])), Ellipsoid, start);
    let rows = move |free| {
        let (full, readings) = (Ellipsoid.parameters(Dual::variables(free)), readings.clone());
        let (x, a33) = (full.map(|x| x.value()), full[5].gradient());
        move |i: usize| {
            let (residual, slope) = row(&x, readings[i]);
            let mut reduced = Ellipsoid.free(slope);
            (3..8).for_each(|j| reduced[j] += slope[5] * a33[j]);
            (residual, reduced)
        }
    };
    let mut peers = solvers::general(&problem, &problem.eliminated(Ellipsoid));
    peers.push(least_squares::levenberg_marquardt(n, rows, Ellipsoid.free(start), |free| {
        Ellipsoid.parameters(free).into()
    }));
    Instance { answer, ours: vec![ours], peers, others: Vec::new() }
}
