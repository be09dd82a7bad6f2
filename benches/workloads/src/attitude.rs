//! Attitude from vector sightings: the unit quaternion that turns known directions into measured ones.

use super::random::Random;
use mlesol::constraints::UnitNorm;
use mlesol::residuals::VectorCurve;
use mlesol::{Density, Float, Problem, Real};

/// The noise on each component of a measured direction.
pub const NOISE: f64 = 0.02;

/// The rows of the rotation by the unit quaternion w + xi + yj + zk.
#[inline(always)]
pub fn rotation<T: Real>([w, x, y, z]: [T; 4]) -> [[T; 3]; 3] {
    let (ww, xx, yy, zz) = (w * w, x * x, y * y, z * z);
    let (wx, wy, wz, xy, xz, yz) = (w * x, w * y, w * z, x * y, x * z, y * z);
    // Doubled by addition, these have the same slopes as the squares, and the compiler shares the work on them.
    let (wx, wy, wz, xy, xz, yz) = (wx + wx, wy + wy, wz + wz, xy + xy, xz + xz, yz + yz);
    [
        [ww + xx - yy - zz, xy - wz, xz + wy],
        [xy + wz, ww - xx + yy - zz, yz - wx],
        [xz - wy, yz + wx, ww - xx - yy + zz],
    ]
}

/// An observation is a known unit vector followed by its measurement.
#[derive(Clone, Copy, Debug)]
pub struct Attitude;

impl Density<4, 6> for Attitude {
    #[inline(always)]
    fn log_density<T: Real>(&self, quaternion: [T; 4]) -> impl Fn([T; 6]) -> T {
        let [first, second, third] = rotation(quaternion);
        #[inline(always)]
        move |[x, y, z, u, v, w]| {
            let u = u - (first[0] * x + first[1] * y + first[2] * z);
            let v = v - (second[0] * x + second[1] * y + second[2] * z);
            let w = w - (third[0] * x + third[1] * y + third[2] * z);
            (u.powi(2) + v.powi(2) + w.powi(2)) * (-0.5 / (NOISE * NOISE))
        }
    }
}

/// The same model as three residuals: the measurement that is expected of a known unit vector.
impl VectorCurve<4, 3, 3> for Attitude {
    #[inline(always)]
    fn curves<T: Real>(&self, quaternion: [T; 4]) -> impl Fn([T; 3]) -> [T; 3] {
        let [first, second, third] = rotation(quaternion);
        #[inline(always)]
        move |[x, y, z]| {
            [
                first[0] * x + first[1] * y + first[2] * z,
                second[0] * x + second[1] * y + second[2] * z,
                third[0] * x + third[1] * y + third[2] * z,
            ]
        }
    }
}

pub const fn problem<T: Float>() -> Problem<4, Attitude, UnitNorm<4>, T> {
    Problem::new(Attitude, UnitNorm([0, 1, 2, 3]))
}

/// A turn by `angle` about a fixed oblique axis.
pub fn turned(angle: f64) -> [f64; 4] {
    let (sine, cosine) = libm::sincos(0.5 * angle);
    [cosine, sine * 2.0 / 7.0, sine * 3.0 / 7.0, sine * 6.0 / 7.0]
}

/// A sighting of a random direction.
pub fn simulate(quaternion: [f64; 4], random: &mut Random) -> [f64; 6] {
    let [x, y, z] = random.direction();
    let [u, v, w] =
        rotation(quaternion).map(|row| row[0] * x + row[1] * y + row[2] * z + NOISE * random.normal());
    [x, y, z, u, v, w]
}
