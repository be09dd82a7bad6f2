//! The accelerometer: every corrected reading at rest has the length of gravity.

use super::pose::{Level, Pose};
use super::weighted::{Equations, P, Rows};
use crate::linalg::{Square, difference, dot, norm, product, scaled, vector};
use crate::scalar::Float;

/// The standard deviation of a cross-axis term that is not measured. Data sheets allow up to about 2%.
pub(super) const CROSS_AXIS: f64 = 0.01;
/// Where the cross-axis terms begin among the parameters. The offset and the gains come before them.
pub(super) const CROSS: usize = 6;
/// A pose is tilted if it is 20° from the nearest face. This is the sine of twice that.
const TILTED: f64 = 0.64;

/// The parameters of a perfect sensor.
pub(super) fn perfect<T: Float>() -> [T; P] {
    vector(|i| if (3..CROSS).contains(&i) { T::ONE } else { T::ZERO })
}

/// The offset and the symmetric matrix that these parameters stand for.
pub(super) fn unpack<T: Float>(&[x, y, z, xx, yy, zz, xy, xz, yz]: &[T; P]) -> ([T; 3], Square<T, 3>) {
    ([x, y, z], [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
}

/// The poses, measured from the centre of a rough sphere in units of its radius.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lengths<'a, T> {
    pub poses: &'a [Pose<T>],
    pub centre: [T; 3],
    pub radius: T,
    /// The cross-axis terms that are held at zero. What they might do counts as noise.
    pub held: [bool; 3],
}

impl<T: Float> Lengths<'_, T> {
    /// The offset and the matrix.
    pub fn unpack(&self, parameters: &[T; P]) -> ([T; 3], Square<T, 3>) {
        unpack(&vector(|i| if self.is_held(i) { T::ZERO } else { parameters[i] }))
    }

    fn is_held(&self, parameter: usize) -> bool {
        parameter.checked_sub(CROSS).and_then(|term| self.held.get(term)) == Some(&true)
    }

    /// Whether every term is fitted.
    pub fn is_full(&self) -> bool {
        self.held == [false; 3]
    }

    /// How each cross-axis term would change the length of a reading.
    fn leverage(&self, level: &Level<T>) -> [T; 3] {
        let [x, y, z] = self.scaled(&level.mean);
        scaled(T::of(2.0), &[x * y, x * z, y * z])
    }

    /// Whether any pose is far from resting on a face.
    pub fn has_tilted_pose(&self) -> bool {
        self.poses.iter().any(|pose| norm(&self.leverage(&pose.rest.gravity)) > T::of(TILTED))
    }

    fn scaled(&self, reading: &[T; 3]) -> [T; 3] {
        scaled(T::ONE / self.radius, &difference(reading, &self.centre))
    }

    /// A raw reading less the offset, and then that times the matrix.
    pub fn correct(&self, parameters: &[T; P], reading: &[T; 3]) -> ([T; 3], [T; 3]) {
        let (offset, matrix) = self.unpack(parameters);
        let centred = difference(&self.scaled(reading), &offset);
        (centred, product(&matrix, &centred))
    }

    /// The variance of one axis of a corrected mean.
    pub fn variance(&self, level: &Level<T>) -> T {
        level.variance / self.radius / self.radius
    }
}

impl<T: Float> Equations<T> for Lengths<'_, T> {
    fn rows(&self, parameters: &[T; P], index: usize) -> Option<Rows<T>> {
        let level = &self.poses.get(index)?.rest.gravity;
        let ([x, y, z], corrected) = self.correct(parameters, &level.mean);
        let length = norm(&corrected);
        let direction @ [u, v, w] = scaled(T::ONE / length, &corrected);
        let [a, b, c] = product(&self.unpack(parameters).1, &direction);
        let slope = [-a, -b, -c, u * x, v * y, w * z, u * y + v * x, u * z + w * x, v * z + w * y];
        let leverage = self.leverage(level);
        let unknown: [T; 3] =
            vector(|i| if self.held[i] { T::of(CROSS_AXIS) * leverage[i] } else { T::ZERO });
        Some(Rows {
            residuals: [T::ONE - length, T::ZERO, T::ZERO],
            slopes: [
                vector(|i| if self.is_held(i) { T::ZERO } else { slope[i] }),
                [T::ZERO; P],
                [T::ZERO; P],
            ],
            dimension: T::ONE,
            variance: self.variance(level) + dot(&unknown, &unknown),
        })
    }

    fn prior(&self) -> ([T; P], [T; P]) {
        (perfect(), vector(|i| if self.is_held(i) { T::of(CROSS_AXIS) } else { T::of(0.3) }))
    }
}
