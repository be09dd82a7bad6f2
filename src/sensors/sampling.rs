//! Ways through a list of readings: in slices, and at random.

use core::ops::Range;

/// How far a pass has come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor(usize);

impl Cursor {
    pub const START: Self = Self(0);

    /// The next `budget` indices below `length`. At the end it gives `None` once, and starts again.
    pub fn take(&mut self, length: usize, budget: usize) -> Option<Range<usize>> {
        let range = self.0..self.0.saturating_add(budget.max(1)).min(length);
        self.0 = if range.is_empty() { 0 } else { range.end };
        (!range.is_empty()).then_some(range)
    }
}

/// Pseudo-random numbers from a fixed seed, so that the same readings always give the same result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dice(u32);

impl Dice {
    pub const NEW: Self = Self(0);

    /// A number below `limit`, from a Weyl sequence and the finaliser of MurmurHash3.
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9);
        let bits = (self.0 ^ self.0 >> 16).wrapping_mul(0x85eb_ca6b);
        let bits = (bits ^ bits >> 13).wrapping_mul(0xc2b2_ae35);
        (u64::from(bits ^ bits >> 16).wrapping_mul(limit as u64) >> 32) as usize
    }
}
