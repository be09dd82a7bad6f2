//! A queue of readings that can be read by index. That of `heapless` has a panic path under overflow checks.

use heapless::Vec;

#[derive(Debug)]
pub(super) struct Ring<O, const N: usize> {
    slots: Vec<O, N>,
    oldest: usize,
    length: usize,
}

impl<O, const N: usize> Ring<O, N> {
    pub const fn new() -> Self {
        const { assert!(N > 0, "a window needs room for a reading") };
        Self { slots: Vec::new(), oldest: 0, length: 0 }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// The reading that came `index` after the oldest.
    pub fn get(&self, index: usize) -> Option<&O> {
        self.slots.get(self.slot(index)).filter(|_| index < self.length)
    }

    /// Adds the newest reading, if there is room.
    pub fn push(&mut self, reading: O) -> bool {
        if self.length >= N {
            return false;
        }
        let slot = self.slot(self.length);
        self.length += 1;
        match self.slots.get_mut(slot) {
            Some(stale) => *stale = reading,
            None => return self.slots.push(reading).is_ok(),
        }
        true
    }

    /// Drops the oldest readings, until at `most` so many are left.
    pub fn keep_latest(&mut self, most: usize) {
        (self.oldest, self.length) = (self.slot(self.length.saturating_sub(most)), self.length.min(most));
    }

    fn slot(&self, index: usize) -> usize {
        self.oldest.wrapping_add(index) % N
    }
}
