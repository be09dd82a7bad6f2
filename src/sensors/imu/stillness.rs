//! Tells rest from motion, in any units and with no threshold to set.
//!
//! Samples are summed in blocks of a tenth of a second, and a block is judged with the two on either side. Noise varies
//! as much within a block as over all five, and smooth motion varies far more over the five. Rough handling is like
//! noise, but it is much louder than the quietest stretch so far, or else it is brief.

use super::path::Segment;
use crate::linalg::{add_scaled, difference, dot, larger, smaller};
use crate::scalar::Float;

/// The length of a block, with a margin for the rounding of a sum of periods.
pub(super) const BLOCK_SECONDS: f64 = 0.099;
/// At a low rate, a block lasts until it has enough samples for a variance.
const BLOCK_SAMPLES: f64 = 3.0;
const BLOCKS: usize = 5;
/// At rest, the variance over the window is at most this many times the median variance within a block. White noise
/// gives 1, and a steady change gives 25.
const STEADY: f64 = 4.0;
/// At rest, a straight line through the blocks' means explains at most this many times the variance of such a mean.
const DRIFT: f64 = 10.0;
/// Variances are alike if they are within this factor.
const ALIKE: f64 = 10.0;
/// A board that is held in the hand may have this many times the variance that it has on a table. Such a rest must last
/// this many seconds beyond the window.
const HAND_HELD: (f64, f64) = (1000.0, 0.55);

/// The count, the mean and the summed squared distance from it, by Welford's update.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moments<T> {
    pub count: T,
    pub mean: [T; 3],
    squares: T,
}

impl<T: Float> Moments<T> {
    pub const EMPTY: Self = Self { count: T::ZERO, mean: [T::ZERO; 3], squares: T::ZERO };

    pub fn add(&mut self, point: &[T; 3]) {
        self.merge(&Self { count: T::ONE, mean: *point, squares: T::ZERO });
    }

    fn merge(&mut self, other: &Self) {
        let (step, share) = (difference(&other.mean, &self.mean), other.count / (self.count + other.count));
        self.squares += other.squares + self.count * share * dot(&step, &step);
        self.count += other.count;
        add_scaled(&mut self.mean, share, &step);
    }

    /// The variances of the three axes, summed. It is zero for a single point.
    pub fn variance(&self) -> T {
        if self.count > T::ONE { self.squares / (self.count - T::ONE) } else { T::ZERO }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Block<T> {
    /// Of the accelerometer, and of the gyroscope.
    pub readings: [Moments<T>; 2],
    pub rotation: Segment<T>,
    /// Whether so many samples were lost that the rotation is unknown.
    pub broken: bool,
}

impl<T: Float> Block<T> {
    pub const EMPTY: Self = Self { readings: [Moments::EMPTY; 2], rotation: Segment::EMPTY, broken: false };

    pub fn is_full(&self) -> bool {
        self.rotation.seconds >= T::of(BLOCK_SECONDS) && self.readings[0].count >= T::of(BLOCK_SAMPLES)
    }
}

/// The mean of each sensor over a steady stretch, and the variance of its samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Calm<T> {
    pub means: [[T; 3]; 2],
    pub variances: [T; 2],
}

impl<T: Float> Calm<T> {
    const NONE: Self = Self { means: [[T::ZERO; 3]; 2], variances: [T::ZERO; 2] };

    /// Whether both have the same readings, to within the noise of one sample, and about the same noise.
    pub fn is_like(&self, other: &Self) -> bool {
        (0..2).all(|sensor| {
            let (apart, [first, second]) = (
                difference(&self.means[sensor], &other.means[sensor]),
                [self, other].map(|calm| calm.variances[sensor]),
            );
            let least = smaller(first, second);
            dot(&apart, &apart) <= least && larger(first, second) <= T::of(ALIKE) * least
        })
    }
}

/// The latest blocks of both sensors.
#[derive(Clone, Debug)]
pub(super) struct Window<T> {
    blocks: [Block<T>; BLOCKS],
    /// Each sensor's last change from one sample to the next.
    changes: [[T; 3]; 2],
    /// Each sensor's smallest change that reversed the one before, or zero if there has been none. A coarse sensor
    /// flickers by this much at rest, though most of its blocks have no variance at all.
    resolutions: [T; 2],
    /// Each sensor's least variance over the window, where it varied in every block.
    floors: [T; 2],
}

impl<T: Float> Window<T> {
    pub const EMPTY: Self = Self {
        blocks: [Block::EMPTY; BLOCKS],
        changes: [[T::ZERO; 3]; 2],
        resolutions: [T::ZERO; 2],
        floors: [T::INFINITY; 2],
    };

    /// Takes note of the change between two successive samples.
    pub fn resolve(&mut self, earlier: &[[T; 3]; 2], later: &[[T; 3]; 2]) {
        for sensor in 0..2 {
            let least = &mut self.resolutions[sensor];
            let changes = difference(&later[sensor], &earlier[sensor]);
            for (change, before) in
                changes.into_iter().zip(core::mem::replace(&mut self.changes[sensor], changes))
            {
                if change * before < T::ZERO && (*least == T::ZERO || change.abs() < *least) {
                    *least = change.abs();
                }
            }
        }
    }

    pub fn resolutions(&self) -> &[T; 2] {
        &self.resolutions
    }

    /// Adds a block and drops the oldest. If both sensors are then steady, it says what they read.
    pub fn advance(&mut self, block: Block<T>) -> Option<Calm<T>> {
        self.blocks.iter_mut().rev().fold(block, |moved, slot| core::mem::replace(slot, moved));
        let (mut calm, mut steady) = (Calm::NONE, self.blocks[0].is_full());
        for sensor in 0..2 {
            let (parts, mut whole) =
                (self.blocks.each_ref().map(|block| &block.readings[sensor]), Moments::EMPTY);
            parts.iter().for_each(|part| whole.merge(part));
            let (variance, flicker) = (whole.variance(), self.resolutions[sensor] * self.resolutions[sensor]);
            let explains = |part: &&&Moments<T>| variance - flicker <= T::of(STEADY) * part.variance();
            steady &= parts.iter().filter(explains).nth(BLOCKS / 2).is_some() && !is_drifting(parts, flicker);
            (calm.means[sensor], calm.variances[sensor]) = (whole.mean, variance + flicker);
            if parts.iter().all(|part| part.squares > T::ZERO) {
                self.floors[sensor] = smaller(self.floors[sensor], variance + flicker);
            }
        }
        steady.then_some(calm)
    }

    /// The block that is judged.
    pub fn middle(&self) -> &Block<T> {
        &self.blocks[BLOCKS / 2]
    }

    /// Whether a steady stretch with these variances is a rest, by all that has been seen so far.
    pub fn is_rest(&self, variances: &[T; 2], seconds: T) -> bool {
        let limit = T::of(if seconds > T::of(HAND_HELD.1) { HAND_HELD.0 } else { ALIKE });
        variances.iter().zip(self.floors).all(|(&variance, floor)| variance <= limit * floor)
    }

    /// Measures the rotation of the blocks after a still one from this reading at rest.
    pub fn rezero(&mut self, zero: &[T; 3]) {
        for block in &mut self.blocks[BLOCKS / 2 + 1..] {
            let rate = difference(&block.readings[1].mean, zero);
            block.rotation = Segment::steady(&rate, block.rotation.seconds);
        }
    }
}

/// Whether the means of the blocks rise or fall steadily. That shows a slow motion long before the variance does.
fn is_drifting<T: Float>(blocks: [&Moments<T>; BLOCKS], flicker: T) -> bool {
    let (mut means, mut slope, mut white) = (Moments::EMPTY, [T::ZERO; 3], T::ZERO);
    for (block, time) in blocks.into_iter().zip([T::of(-2.0), -T::ONE, T::ZERO, T::ONE, T::of(2.0)]) {
        means.add(&block.mean);
        add_scaled(&mut slope, time, &difference(&block.mean, &blocks[0].mean));
        white += block.variance() / block.count / T::from_count(BLOCKS);
    }
    let explained = dot(&slope, &slope) / T::of(10.0);
    explained > T::of(DRIFT) * larger((means.squares - explained) / T::of(3.0), white + flicker)
}
