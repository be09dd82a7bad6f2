//! What is kept of each pose, and the sphere that the poses lie on.

use super::path::Path;
use super::stillness::{Block, Calm, Moments};
use crate::linalg::{add_scaled, difference, dot, larger, scaled, vector};
use crate::scalar::Float;
use crate::sensors::scatter::Scatter;

/// Poses are in one plane if they spread across it by less than this share of their greatest spread.
const FLAT: f64 = 0.1;
/// The variance of three axes together, in squared steps of the reading, at which rounding no longer biases a mean.
const DITHER: f64 = 0.7;

/// The mean reading of a sensor at rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level<T> {
    pub mean: [T; 3],
    /// The variance of one axis of that mean.
    pub variance: T,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rest<T> {
    pub gravity: Level<T>,
    pub rate: Level<T>,
    pub seconds: T,
}

/// How the board came to a pose. It has its own copy of the rest before, so any pose can be dropped alone.
#[derive(Clone, Debug)]
pub(super) struct Turn<T> {
    pub from: Rest<T>,
    /// Its rates are measured from the mean rate of `from`.
    pub path: Path<T>,
}

#[derive(Clone, Debug)]
pub(super) struct Pose<T> {
    pub rest: Rest<T>,
    pub turn: Option<Turn<T>>,
    /// The variance of each sensor's samples during the rest.
    pub unrest: [T; 2],
}

/// The sums of a rest that may not have ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resting<T> {
    /// For each sensor, the moments of the blocks' means.
    means: [Moments<T>; 2],
    /// For each sensor, the sum of the variances that those means would have if the noise were white.
    white: [T; 2],
    /// For each sensor, the mean variance of the windows round those blocks.
    unrest: [T; 2],
    seconds: T,
}

impl<T: Float> Resting<T> {
    pub const EMPTY: Self =
        Self { means: [Moments::EMPTY; 2], white: [T::ZERO; 2], unrest: [T::ZERO; 2], seconds: T::ZERO };

    pub fn add(&mut self, block: &Block<T>, window: &Calm<T>) {
        for sensor in 0..2 {
            let readings = &block.readings[sensor];
            self.means[sensor].add(&readings.mean);
            self.white[sensor] += readings.variance() / readings.count;
            self.unrest[sensor] +=
                (window.variances[sensor] - self.unrest[sensor]) / self.means[sensor].count;
        }
        self.seconds += block.rotation.seconds;
    }

    pub fn calm(&self) -> Calm<T> {
        Calm { means: [self.means[0].mean, self.means[1].mean], variances: self.unrest }
    }

    pub fn seconds(&self) -> T {
        self.seconds
    }

    /// The rest, for sensors with these `resolutions`.
    pub fn rest(&self, resolutions: &[T; 2]) -> Rest<T> {
        let level = |sensor: usize| {
            let (means, step) = (&self.means[sensor], resolutions[sensor] * resolutions[sensor]);
            // Filtered noise and an unsteady hand show in the scatter of the blocks, so the larger variance counts.
            let scatter =
                larger(means.variance(), self.white[sensor] / means.count) / (T::of(3.0) * means.count);
            // The error of rounding to a step stays in the mean, unless noise of about half a step dithers it.
            let undithered = larger(T::ZERO, T::ONE - (self.unrest[sensor] - step) / (T::of(DITHER) * step));
            let rounding =
                if step > T::ZERO { undithered * undithered * step / T::of(12.0) } else { T::ZERO };
            Level { mean: means.mean, variance: scatter + rounding }
        };
        Rest { gravity: level(0), rate: level(1), seconds: self.seconds }
    }
}

/// Where the accelerometer's readings at rest lie.
pub(super) struct Cloud<T> {
    /// The greatest standard deviation in any direction.
    pub size: T,
    /// The centre and the radius of the algebraic fit of a sphere, unless the poses are in one plane.
    pub sphere: Option<([T; 3], T)>,
}

impl<T: Float> Cloud<T> {
    /// For points p about their mean, with covariance C, the centre is ½C⁻¹·mean(p‖p‖²).
    pub fn of(poses: &[Pose<T>]) -> Self {
        let mut scatter = Scatter::EMPTY;
        poses.iter().for_each(|pose| scatter.add(&pose.rest.gravity.mean, T::ONE));
        let (spreads @ [thickness, _, size], axes) = scatter.spreads();
        let (spreads, mut skew, mut centre) = (scaled(T::ONE / size, &spreads), [T::ZERO; 3], [T::ZERO; 3]);
        for pose in poses {
            let point = scaled(T::ONE / size, &difference(&pose.rest.gravity.mean, &scatter.mean));
            add_scaled(&mut skew, T::of(0.5) * dot(&point, &point) / T::from_count(poses.len()), &point);
        }
        for (axis, spread) in axes.iter().zip(spreads) {
            add_scaled(&mut centre, dot(axis, &skew) / (spread * spread), axis);
        }
        let radius = size * (dot(&spreads, &spreads) + dot(&centre, &centre)).quick_root();
        let centre = vector(|i| scatter.mean[i] + size * centre[i]);
        Self { size, sphere: (thickness > T::of(FLAT) * size).then_some((centre, radius)) }
    }
}
