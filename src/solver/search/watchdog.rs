//! Looking one step past a rejected one, in a narrow curved valley.
//!
//! A long step along such a valley ends on its side, and is rejected, though a short step from there down to the floor
//! would end far ahead. So the pair is judged as one. This is the watchdog technique, used only once a search has proved
//! slow.

use crate::linalg::larger;
use crate::scalar::Float;

/// A search has proved slow after this many steps.
const SLOW: u8 = 15;
/// The step down may be this many times as long as the rise says that it must be, and this share of the step out.
const STEP_DOWN: f64 = 2.0;
const SHORT: f64 = 0.5;
/// A pair is accepted if it gains this share of what was predicted of its first step.
const ACCEPTABLE: f64 = 0.1;
/// The radius grows by this factor after each success, and shrinks by the second after a failed pair.
const GROWTH: f64 = 1.5;
const SHRINKAGE: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Watchdog<const P: usize, T> {
    steps: u8,
    /// Whether the current point is the end of a step that was rejected, and whether a pair from `origin` has failed.
    out: bool,
    failed: bool,
    /// The length of that step, and what the next must gain.
    length: T,
    owed: T,
    origin: [T; P],
}

impl<const P: usize, T: Float> Watchdog<P, T> {
    pub const NEW: Self =
        Self { steps: 0, out: false, failed: false, length: T::ZERO, owed: T::ZERO, origin: [T::ZERO; P] };

    pub fn reset(&mut self, slow: bool) {
        (self.steps, self.out, self.failed) = (if slow { SLOW } else { 0 }, false, false);
    }

    pub fn is_out(&self) -> bool {
        self.out
    }

    pub fn origin(&self) -> &[T; P] {
        &self.origin
    }

    /// Counts an accepted step of this `length`, and returns the radius to go on with in place of `radius`.
    pub fn note_step(&mut self, radius: T, length: T) -> T {
        (self.steps, self.failed) = (self.steps.saturating_add(1), false);
        if self.steps > SLOW { larger(radius, T::of(GROWTH) * length) } else { radius }
    }

    /// If a rejected step from `origin` is worth following up, returns the radius for the step down.
    pub fn venture(&mut self, origin: &[T; P], length: T, gain: T, predicted: T) -> Option<T> {
        let down = T::of(STEP_DOWN) * (T::of(2.0) * (predicted - gain)).quick_root();
        self.out = self.steps >= SLOW && !self.failed && down < T::of(SHORT) * length;
        (self.origin, self.length, self.owed) = (*origin, length, T::of(ACCEPTABLE) * predicted - gain);
        self.out.then_some(down)
    }

    /// If the step down has this `gain` and so makes up for the step out, returns the radius to go on with.
    pub fn settle(&mut self, gain: T) -> Option<T> {
        self.out = !(gain > self.owed);
        (!self.out).then(|| T::of(GROWTH) * self.length)
    }

    /// Returns the radius to go on with from the origin.
    pub fn give_up(&mut self) -> T {
        (self.out, self.failed) = (false, true);
        T::of(SHRINKAGE) * self.length
    }
}
