//! The poses in which the sensor rested.
//!
//! The stream is cut into short blocks. The sensor rests while each block's mean is within twice the noise of the mean
//! of the blocks before it. That needs no idea of the units or the rate: a steady movement takes the mean 5.7 times as
//! far as the noise that it adds, and independent noise 0.9 times.

use crate::Float;
use crate::linalg::{add_scaled, difference, dot, larger, norm, scaled, smaller};
use crate::sensors::reading::{Reading, convert};

const BLOCK: u8 = 8;
/// How many poses are kept.
const POSES: usize = 16;
/// Poses within this many radii, or this many times their noise, are one.
const SAME_POSE: [f64; 2] = [0.2, 10.0];
/// A rest with noise of more than this many radii is a slow movement.
const STILL: f64 = 0.015;

/// The mean of a rest.
#[derive(Clone, Copy, Debug)]
pub(in crate::sensors) struct Pose<R, T> {
    pub mean: [R; 3],
    /// The standard deviation of one reading on one axis.
    pub noise: T,
    /// How long the rest was.
    pub blocks: u16,
}

impl<R, T: Float> Pose<R, T> {
    /// In proportion to the variance of the mean.
    fn variance(&self) -> T {
        self.noise * self.noise / T::from_count(self.blocks.into())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Rests<R: Reading> {
    poses: heapless::Vec<Pose<R, R::Working>, POSES>,
    /// The blocks so far that agree.
    rest: Pose<R::Working, R::Working>,
    /// Of the open block: its mean, its sum of squares about that, and its count.
    mean: [R::Working; 3],
    squares: R::Working,
    count: u8,
}

impl<T: Float, R: Reading<Working = T>> Rests<R> {
    pub const fn new() -> Self {
        let (mean, squares) = ([T::ZERO; 3], T::ZERO);
        Self {
            poses: heapless::Vec::new(),
            rest: Pose { mean, noise: T::ZERO, blocks: 0 },
            mean,
            squares,
            count: 0,
        }
    }

    /// The poses that are still, for a field of about this `radius`.
    pub fn poses(&self, radius: T) -> impl Iterator<Item = &Pose<R, T>> {
        self.poses.iter().filter(move |pose| pose.noise < T::of(STILL) * radius)
    }

    pub fn push(&mut self, reading: &[T; 3], radius: T) {
        if self.count == 0 {
            (self.mean, self.squares) = (*reading, T::ZERO);
        }
        self.count = self.count.wrapping_add(1);
        let (step, share) = (difference(reading, &self.mean), T::ONE / T::from_count(self.count.into()));
        add_scaled(&mut self.mean, share, &step);
        self.squares += dot(&step, &scaled(T::ONE - share, &step));
        if self.count >= BLOCK {
            self.count = 0;
            self.end_block(radius);
        }
    }

    fn end_block(&mut self, radius: T) {
        let (rest, noise) = (&mut self.rest, (self.squares / T::of(3.0 * (BLOCK - 1) as f64)).quick_root());
        let step = difference(&self.mean, &rest.mean);
        if !(rest.blocks > 0 && norm(&step) <= T::of(2.0) * smaller(noise, rest.noise)) {
            *rest = Pose { mean: self.mean, noise, blocks: 1 };
            return;
        }
        rest.blocks = rest.blocks.saturating_add(1);
        let share = T::ONE / T::from_count(rest.blocks.into());
        add_scaled(&mut rest.mean, share, &step);
        rest.noise += share * (noise - rest.noise);
        self.keep(radius);
    }

    /// Keeps the present rest, if it is better than the pose in the same place, or else than the worst.
    fn keep(&mut self, radius: T) {
        let Self { poses, rest, .. } = self;
        let (pose, mut rival) =
            (Pose { mean: rest.mean.map(R::nearest), noise: rest.noise, blocks: rest.blocks }, None);
        let full = poses.is_full();
        for kept in poses.iter_mut() {
            let near =
                larger(T::of(SAME_POSE[0]) * radius, T::of(SAME_POSE[1]) * smaller(kept.noise, rest.noise));
            if norm(&difference(&convert(kept.mean), &rest.mean)) <= near {
                rival = Some(kept);
                break;
            }
            if full && rival.as_ref().is_none_or(|worst| kept.variance() > worst.variance()) {
                rival = Some(kept);
            }
        }
        match rival {
            Some(rival) if pose.variance() < rival.variance() => *rival = pose,
            Some(_) => {}
            None => _ = poses.push(pose),
        }
    }
}
