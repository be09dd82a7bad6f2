//! Turns a stream of samples into poses, and says which pose is wanted next.

use super::path::{Path, Segment};
use super::pose::{Cloud, Pose, Rest, Resting, Turn};
use super::stillness::{BLOCK_SECONDS, Block, Calm, Window};
use crate::linalg::{all_finite, difference, dot, larger, smaller, unit};
use crate::scalar::Float;
use crate::sensors::reading::{Reading, convert};
use heapless::Vec;

/// The six faces, which are easiest to rest on, and then the eight corners, which show the cross-axis terms.
const FACES: [[i8; 3]; 6] = [[0, 0, 1], [1, 0, 0], [0, 1, 0], [0, 0, -1], [-1, 0, 0], [0, -1, 0]];
const CORNERS: [[i8; 3]; 8] =
    [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1], [1, 1, -1], [-1, 1, 1], [1, -1, 1], [-1, -1, -1]];
/// A pose within 35° of a wanted one will do. This is the cosine.
const NEAR: f64 = 0.82;

/// Finds the still poses in a stream of samples, and keeps up to `N` of them with the turns between.
///
/// The readings may be in any units. A rest counts once it has lasted half a second, and about two seconds are best.
/// When there is no room for a new pose, one of the two most alike makes way.
#[derive(Clone, Debug)]
pub struct Recorder<const N: usize, T = f64> {
    rate: T,
    /// The last good sample of both sensors, and the time that has been lost since.
    previous: Option<[[T; 3]; 2]>,
    lost: T,
    /// Whether the gyroscope's reading has ever changed.
    has_gyroscope: bool,
    block: Block<T>,
    window: Window<T>,
    /// The sums of the last pose, and whether the board is in it now.
    resting: Resting<T>,
    still: bool,
    /// A steady stretch that is not yet known to be a rest. Until then it is part of the turn.
    pause: Option<Resting<T>>,
    /// The way from the last pose, unless there is none or samples were lost.
    path: Option<Path<T>>,
    poses: Vec<Pose<T>, N>,
}

impl<const N: usize, T: Float> Recorder<N, T> {
    /// An empty recorder for samples that come at `rate`, in hertz. An error in the rate becomes an error in the
    /// gyroscope's gains.
    #[must_use]
    pub const fn new(rate: T) -> Self {
        const { assert!(N >= 6, "a calibration needs at least six poses") };
        Self {
            rate,
            previous: None,
            lost: T::ZERO,
            has_gyroscope: false,
            block: Block::EMPTY,
            window: Window::EMPTY,
            resting: Resting::EMPTY,
            still: false,
            pause: None,
            path: None,
            poses: Vec::new(),
        }
    }

    /// Takes the next sample. One that is not finite, or whose acceleration is all zeros, counts as lost.
    pub fn push<R: Reading>(&mut self, acceleration: [R; 3], rate: [R; 3]) {
        self.push_after(T::ONE / self.rate, acceleration, rate);
    }

    /// Takes the next sample of an accelerometer that has no gyroscope beside it.
    pub fn push_accelerometer<R: Reading>(&mut self, acceleration: [R; 3]) {
        self.take(T::ONE / self.rate, [convert(acceleration), [T::ZERO; 3]]);
    }

    /// Takes a sample that came this many `seconds` after the last, for uneven times or after a loss.
    ///
    /// A gap of up to a tenth of a second is bridged. A turn with a longer one, or with a time that runs back, is left out.
    pub fn push_after<R: Reading>(&mut self, seconds: T, acceleration: [R; 3], rate: [R; 3]) {
        self.take(seconds, [convert(acceleration), convert(rate)]);
    }

    /// Forgets every sample.
    pub fn clear(&mut self) {
        self.poses.clear();
        self.has_gyroscope = false;
        (self.previous, self.lost, self.still, self.path) = (None, T::ZERO, false, None);
        (self.block, self.window, self.pause) = (Block::EMPTY, Window::EMPTY, None);
    }

    /// How many poses are kept.
    pub fn poses(&self) -> usize {
        self.poses.len()
    }

    /// For how many seconds the present pose has been recorded, or `None` while the board moves.
    pub fn resting(&self) -> Option<T> {
        self.poses.last().filter(|_| self.still).map(|pose| pose.rest.seconds)
    }

    /// The direction, in the accelerometer's axes, that should point up next, or `None` if there are poses enough.
    ///
    /// It asks for the six faces and then the eight corners, but not for one that has a pose within 35°.
    pub fn wanted(&self) -> Option<[T; 3]> {
        // Until there is a sphere, the zero is guessed: on a face, two axes read it, even in unsigned counts.
        let [x, y, z] = self.poses.first().map_or([T::ZERO; 3], |pose| pose.rest.gravity.mean);
        let median = larger(smaller(x, y), smaller(larger(x, y), z));
        let centre = Cloud::of(&self.poses).sphere.map_or([median; 3], |(centre, _)| centre);
        let nearness = |wanted: &[T; 3]| {
            let cosine = |pose: &Pose<T>| dot(wanted, &unit(&difference(&pose.rest.gravity.mean, &centre)));
            self.poses.iter().map(cosine).fold(-T::ONE, larger)
        };
        let mut directions = FACES.iter().chain(&CORNERS).map(|&signs| unit(&convert(signs)));
        directions.find(|wanted| nearness(wanted) < T::of(NEAR))
    }

    pub(super) fn recorded(&self) -> &[Pose<T>] {
        &self.poses
    }

    pub(super) fn rate(&self) -> T {
        self.rate
    }

    pub(super) fn has_gyroscope(&self) -> bool {
        self.has_gyroscope
    }

    fn take(&mut self, seconds: T, sample @ [acceleration, rate]: [[T; 3]; 2]) {
        let seconds = seconds + core::mem::take(&mut self.lost);
        if !(all_finite(&acceleration) && all_finite(&rate)) || acceleration == [T::ZERO; 3] {
            self.lost = seconds;
            return;
        }
        let previous = self.previous.replace(sample).unwrap_or(sample);
        self.window.resolve(&previous, &sample);
        self.has_gyroscope |= previous[1] != rate;

        let period = T::ONE / self.rate;
        let bridged = seconds >= T::ZERO && seconds <= period + T::of(BLOCK_SECONDS);
        let zero = self.poses.last().map_or(rate, |pose| pose.rest.rate.mean);
        let (first, second) = (difference(&previous[1], &zero), difference(&rate, &zero));
        self.block.rotation.extend(&Segment::between(
            &first,
            &second,
            if bridged { seconds } else { period },
        ));
        self.block.broken |= !bridged;
        self.block.readings[0].add(&acceleration);
        self.block.readings[1].add(&rate);
        if self.block.is_full() {
            let calm = self.window.advance(core::mem::replace(&mut self.block, Block::EMPTY));
            let pause = self.pause.take();
            self.still = calm.is_some_and(|calm| self.add_to_rest(&calm, pause));
            if !self.still {
                self.add_to_turn();
            }
        }
    }

    fn add_to_turn(&mut self) {
        let block = self.window.middle();
        if block.broken {
            self.path = None;
        } else if let Some(path) = &mut self.path {
            path.extend(block.rotation, &block.readings[0].mean);
        }
    }

    /// Takes a steady block, and says whether the board is at rest.
    ///
    /// A block that is like the last rest continues it, so a knock on the table makes no new pose.
    fn add_to_rest(&mut self, calm: &Calm<T>, pause: Option<Resting<T>>) -> bool {
        if let Some(pose) = self.poses.last_mut().filter(|_| self.resting.calm().is_like(calm)) {
            self.resting.add(self.window.middle(), calm);
            (pose.rest, pose.unrest) =
                (self.resting.rest(self.window.resolutions()), self.resting.calm().variances);
        } else {
            let mut pause = pause.filter(|pause| pause.calm().is_like(calm)).unwrap_or(Resting::EMPTY);
            pause.add(self.window.middle(), calm);
            if !self.window.is_rest(&pause.calm().variances, pause.seconds()) {
                self.pause = Some(pause);
                return false;
            }
            self.resting = pause;
            self.add_pose();
        }
        self.path = Some(Path::new());
        self.window.rezero(&self.resting.calm().means[1]);
        true
    }

    fn add_pose(&mut self) {
        // A log that begins in motion shows only later how quiet a rest is.
        let stands = |pose: &Pose<T>| self.window.is_rest(&pose.unrest, pose.rest.seconds);
        let from = self.poses.last().filter(|pose| stands(pose)).map(|pose| pose.rest);
        for index in (0..N).rev() {
            if self.poses.get(index).is_some_and(|pose| !stands(pose)) {
                remove(&mut self.poses, index);
            }
        }
        if self.poses.is_full() {
            let spare = self.spare();
            remove(&mut self.poses, spare);
        }
        let path = self.path.take().filter(|path| !path.segments.is_empty());
        let turn = from.zip(path).map(|(from, path)| Turn { from, path });
        _ = self.poses.push(Pose {
            rest: self.resting.rest(self.window.resolutions()),
            turn,
            unrest: self.resting.calm().variances,
        });
    }

    /// Of the two poses that are nearest to each other, the one that was reached by the shorter turn.
    fn spare(&self) -> usize {
        let distance = |first: &Rest<T>, second: &Rest<T>| {
            let apart = difference(&first.gravity.mean, &second.gravity.mean);
            dot(&apart, &apart)
        };
        let travel =
            |pose: &Pose<T>| pose.turn.as_ref().map_or(T::ZERO, |turn| distance(&turn.from, &pose.rest));
        let (mut least, mut spare) = (T::INFINITY, 0);
        for (i, first) in (0..N).zip(&self.poses) {
            for (j, second) in (0..i).zip(&self.poses) {
                let apart = distance(&first.rest, &second.rest);
                if apart < least {
                    (least, spare) = (apart, if travel(first) < travel(second) { i } else { j });
                }
            }
        }
        spare
    }
}

/// Puts the last pose in the place of the one at `index`.
fn remove<const N: usize, T>(poses: &mut Vec<Pose<T>, N>, index: usize) {
    if let (Some(last), Some(slot)) = (poses.pop(), poses.get_mut(index)) {
        *slot = last;
    }
}
