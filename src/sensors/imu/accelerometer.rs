//! The accelerometer: every corrected reading at rest has the length of gravity.

use super::pose::{Level, Pose};
use super::weighted::{Equations, P, Rows};
use crate::linalg::{Square, difference, norm, product, scaled, vector};
use crate::scalar::Float;

/// The standard deviation of a cross-axis term that is not measured. Data sheets allow up to about 2%.
pub(super) const CROSS_AXIS: f64 = 0.01;
/// Where the cross-axis terms begin among the parameters. The offset and the gains come before them.
pub(super) const CROSS: usize = 6;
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
    /// Whether the cross-axis terms are fitted. If not they stay at zero, and what they might do counts as noise.
    pub full: bool,
}

impl<T: Float> Lengths<'_, T> {
    /// The offset and the matrix.
    pub fn unpack(&self, parameters: &[T; P]) -> ([T; 3], Square<T, 3>) {
        unpack(&vector(|i| if self.full || i < CROSS { parameters[i] } else { T::ZERO }))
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
        let ([xy, xz, yz], unknown) = if self.full {
            ([u * y + v * x, u * z + w * x, v * z + w * y], T::ZERO)
        } else {
            let [x, y, z] = self.scaled(&level.mean);
            ([T::ZERO; 3], T::of(2.0 * CROSS_AXIS) * norm(&[x * y, x * z, y * z]))
        };
        Some(Rows {
            residuals: [T::ONE - length, T::ZERO, T::ZERO],
            slopes: [[-a, -b, -c, u * x, v * y, w * z, xy, xz, yz], [T::ZERO; P], [T::ZERO; P]],
            dimension: T::ONE,
            variance: self.variance(level) + unknown * unknown,
        })
    }

    fn prior(&self) -> ([T; P], [T; P]) {
        let cross = if self.full { T::of(10.0 * CROSS_AXIS) } else { T::of(CROSS_AXIS) };
        (perfect(), vector(|i| if i < CROSS { T::of(0.3) } else { cross }))
    }
}
