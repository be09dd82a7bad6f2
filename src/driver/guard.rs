//! When to test a model for hidden state, so that the tests cost little beside the fit.

use crate::Error;
use crate::likelihood::{LEAST_PROBE, Probe};
use crate::scalar::Float;

/// A longer test finds a longer memory. It makes one evaluation for this many of the fit's own.
const SHARE: usize = 64;
/// Made-up observations are tried after so many passes of a cold fit, since the start may hide the state's effect.
const COLD_PASSES: u8 = 2;
/// The first pass is tested at every pause until the data has been seen to change this many times.
const CHANGES: u8 = 3;

#[derive(Debug)]
pub(super) struct Guard<T> {
    /// How many more passes on lanes end with a test.
    passes: u8,
    /// How many more changes are awaited, and the log-density that the last test saw.
    changes: u8,
    last: T,
    /// How many times a pass has paused. A test is due each time that this reaches a power of two.
    pauses: usize,
    due: bool,
    failed: bool,
}

impl<T: Float> Guard<T> {
    pub const fn new(cold: bool) -> Self {
        let passes = if cold { COLD_PASSES } else { 1 };
        Self { passes, changes: CHANGES, last: T::INFINITY, pauses: 0, due: false, failed: false }
    }

    /// Notes a pause, which may be the first of its pass.
    pub fn pause(&mut self, first_of_pass: bool) {
        if first_of_pass && self.pauses > 0 {
            self.changes = 0;
        }
        self.pauses = self.pauses.saturating_add(1);
        self.due = self.changes > 0 || self.pauses.is_power_of_two();
    }

    /// The evaluations of the test that is due at this pause, if one is. A slice has read about `length` observations.
    pub fn due_in_pause(&mut self, length: usize) -> Option<usize> {
        let long = if self.pauses.is_power_of_two() { self.pauses.saturating_mul(length) / SHARE } else { 0 };
        core::mem::take(&mut self.due).then_some(long.max(LEAST_PROBE))
    }

    /// The evaluations of the test that is due after a pass over so many `groups` of lanes, if one is.
    pub fn due_after_pass(&mut self, groups: usize) -> Option<usize> {
        self.passes = self.passes.checked_sub(1)?;
        Some((groups / SHARE).clamp(LEAST_PROBE, SHARE))
    }

    pub fn record(&mut self, probe: Probe<T>) {
        match probe {
            Probe::HiddenState => self.failed = true,
            Probe::Passed(value) => {
                self.changes = self.changes.saturating_sub(u8::from(value != self.last));
                self.last = value;
            }
        }
    }

    pub fn verdict(&self) -> Result<(), Error> {
        if self.failed { Err(Error::HiddenState) } else { Ok(()) }
    }
}
