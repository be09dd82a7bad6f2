//! The readings as the fits see them: centred, scaled and weighted.

use crate::Float;
use crate::linalg::larger;
use crate::sensors::collector::{Collector, Extent, Pose, is_remote};
use crate::sensors::reading::{Reading, cast, convert};
use core::fmt;

/// Fewer distinct readings than this cannot show their own noise and outliers.
pub(super) const FEWEST_READINGS: usize = 40;
/// A reading within this many radii of the one before it counts for less, in proportion. So the weights measure the
/// path that the sensor took, and a rest, which repeats the errors of one place, counts for little.
const STRIDE: f64 = 0.06;
/// Outliers are judged against noise of at least this many radii, so that noise-free readings have a scale.
const LEAST_SCALE: f64 = 1e-3;
/// The same for poses. A few poses can be fitted exactly, so only one that is far out can be told to be wrong.
const POSE_SCALE: f64 = 0.01;

/// A collector without its type, so that the calibration is compiled once for each precision.
trait Store<T>: Sync {
    fn count(&self) -> usize;
    /// The places of a reading and of the one before it, or NaN where there is none.
    fn places(&self, index: usize, extent: &Extent<T>) -> [[T; 3]; 2];
    fn pose(&self, index: usize) -> Option<Pose<T, T>>;
}

impl<R: Reading, const N: usize, T: Float> Store<T> for Collector<R, N> {
    fn count(&self) -> usize {
        self.readings().len()
    }

    fn places(&self, index: usize, extent: &Extent<T>) -> [[T; 3]; 2] {
        match self.readings().get(..=index) {
            Some(&[.., before, reading]) => [extent.place(reading), extent.place(before)],
            Some(&[reading]) => [extent.place(reading), [T::nan(); 3]],
            _ => [[T::nan(); 3]; 2],
        }
    }

    fn pose(&self, index: usize) -> Option<Pose<T, T>> {
        let &Pose { mean, noise, blocks } = self.poses().nth(index)?;
        Some(Pose { mean: convert(mean), noise: cast(noise), blocks })
    }
}

impl<T> fmt::Debug for dyn Store<T> + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Collector")
    }
}

/// A collector's readings in order of time, or its poses. Lengths are in radii of its extent.
#[derive(Debug)]
pub(super) struct Sample<'a, T> {
    store: &'a dyn Store<T>,
    length: usize,
    pub extent: Extent<T>,
    /// Whether the collector takes its readings for those of a sensor at rest.
    pub at_rest: bool,
    /// Whether z is ignored.
    pub level: bool,
    /// If these are the poses, the noise of one reading, over the time spent in them.
    pub pose_noise: Option<T>,
}

impl<'a, T: Float> Sample<'a, T> {
    pub fn new<R: Reading, const N: usize>(collector: &'a Collector<R, N>, level: bool) -> Self {
        Self {
            store: collector,
            length: collector.readings().len(),
            extent: collector.focus(),
            at_rest: collector.is_at_rest(),
            level,
            pose_noise: None,
        }
    }

    /// Turns to the poses, or back to the readings.
    pub fn select(&mut self, poses: bool) {
        let (mut count, mut time, mut total) = (0usize, T::ZERO, T::ZERO);
        while let Some(Pose { noise, blocks, .. }) = self.store.pose(count) {
            let blocks = T::from_count(blocks.into());
            (count, time, total) = (count.wrapping_add(1), time + blocks, total + blocks * noise);
        }
        let noise = total / (time * self.extent.radius) + T::epsilon();
        (self.length, self.pose_noise) =
            if poses { (count, Some(noise)) } else { (self.store.count(), None) };
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn is_posed(&self) -> bool {
        self.pose_noise.is_some()
    }

    /// The scale of the robust loss, for good readings with this `noise`.
    pub fn scale(&self, noise: T) -> T {
        larger(noise, if self.is_posed() { T::of(POSE_SCALE) } else { T::of(LEAST_SCALE) })
    }

    /// Where a reading lies in all three axes, and its weight, which is zero if it is remote.
    pub fn place(&self, index: usize) -> ([T; 3], T) {
        let (point, square) = if let Some(usual) = self.pose_noise {
            let Some(pose) = self.store.pose(index) else { return ([T::nan(); 3], T::ZERO) };
            // A pose with over twice the usual noise was not quite still.
            let ratio = T::of(2.0) * usual * self.extent.radius / pose.noise;
            (self.extent.locate(&pose.mean), (ratio * ratio) * (ratio * ratio))
        } else {
            let [point @ [x, y, z], [u, v, w]] = self.store.places(index, &self.extent);
            (
                point,
                ((x - u) * (x - u) + (y - v) * (y - v) + (z - w) * (z - w)) * T::of(1.0 / (STRIDE * STRIDE)),
            )
        };
        let weight = if square < T::ONE { square.quick_root() } else { T::ONE };
        (point, if is_remote(&point) { T::ZERO } else { weight })
    }

    /// The point that is fitted, and its weight.
    pub fn get(&self, index: usize) -> ([T; 3], T) {
        let ([x, y, z], weight) = self.place(index);
        ([x, y, if self.level { T::ZERO } else { z }], weight)
    }
}
