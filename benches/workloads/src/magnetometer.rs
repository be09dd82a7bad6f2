//! Magnetometer calibration. Raw readings lie on an ellipsoid, and A(reading − offset) should lie on a sphere.
//!
//! The parameters are the offset, the six entries of the symmetric soft-iron matrix A, and the sphere's radius.
//! Without det A = 1, the best fit would shrink everything to a point.

use super::random::Random;
use mlesol::models::LeastSquares;
use mlesol::{Constraints, Curve, Float, Problem, Real, Regression};

pub const NAMES: [&str; 10] = ["bx", "by", "bz", "a11", "a22", "a33", "a12", "a13", "a23", "radius"];

#[derive(Clone, Copy, Debug)]
pub struct Ellipsoid;

/// How far a corrected reading is from the sphere. Its target is zero.
impl Curve<10, 3> for Ellipsoid {
    #[inline(always)]
    fn curve<T: Real>(
        &self,
        [bx, by, bz, a11, a22, a33, a12, a13, a23, radius]: [T; 10],
    ) -> impl Fn([T; 3]) -> T {
        #[inline(always)]
        move |[x, y, z]| {
            let (x, y, z) = (x - bx, y - by, z - bz);
            let (u, v, w) =
                (a11 * x + a12 * y + a13 * z, a12 * x + a22 * y + a23 * z, a13 * x + a23 * y + a33 * z);
            (u.powi(2) + v.powi(2) + w.powi(2)).sqrt() - radius
        }
    }
}

impl Constraints<10, 1> for Ellipsoid {
    #[inline(always)]
    fn constraints<T: Real>(&self, [_, _, _, a11, a22, a33, a12, a13, a23, _]: [T; 10]) -> [T; 1] {
        [a11 * (a22 * a33 - a23 * a23) + a12 * (a13 * a23 * 2.0 - a12 * a33) - a22 * a13 * a13 - 1.0]
    }
}

pub const fn problem<T: Float>() -> Problem<10, Regression<Ellipsoid, LeastSquares>, Ellipsoid, T> {
    Problem::new(Regression::new(Ellipsoid, LeastSquares), Ellipsoid)
}

/// Each reading with its target.
pub fn data<T: Float>(readings: &[[T; 3]]) -> impl Iterator<Item = (&[T; 3], T)> + Clone {
    readings.iter().map(|reading| (reading, T::zero()))
}

/// The sphere that spans the readings.
pub fn start<T: Float>(readings: &[[T; 3]]) -> [T; 10] {
    let mut start = [T::zero(); 10];
    for axis in 0..3 {
        let (mut low, mut high) = (T::infinity(), T::neg_infinity());
        // `min` and `max` are calls into software on a Cortex-M, even with an FPU.
        for value in readings.iter().map(|reading| reading[axis]) {
            (low, high) = (if value < low { value } else { low }, if value > high { value } else { high });
        }
        (start[axis], start[3 + axis]) = ((low + high) * T::of(0.5), T::one());
        start[9] += (high - low) / T::of(6.0);
    }
    start
}

/// A simulated sensor, in µT. Its matrix has determinant 1, and `UNDO` is the inverse.
pub const TRUTH: [f64; 10] = [12.0, -30.0, 7.0, 1.25, 0.85, 1.0, 0.25, 0.0, 0.0, 48.0];
const UNDO: [[f64; 3]; 3] = [[0.85, -0.25, 0.0], [-0.25, 1.25, 0.0], [0.0, 0.0, 1.0]];
pub const NOISE: f64 = 0.3;

/// What the simulated sensor reads when the field lies along the unit vector `field`.
pub fn simulate(field: [f64; 3], random: &mut Random) -> [f64; 3] {
    let noisy = field.map(|component| TRUTH[9] * component + NOISE * random.normal());
    core::array::from_fn(|i| TRUTH[i] + (0..3).map(|j| UNDO[i][j] * noisy[j]).sum::<f64>())
}
