//! Two blocks of readings: one fills while the other is fitted.

use heapless::Vec;

#[derive(Debug)]
pub(super) struct Blocks<O, const N: usize> {
    blocks: [Vec<O, N>; 2],
    /// Whether the second is the one that fills.
    swapped: bool,
    pub lost: u32,
}

impl<O: Clone, const N: usize> Blocks<O, N> {
    /// Adds a reading, unless both blocks are taken.
    pub fn push(&mut self, reading: O) -> bool {
        let kept = self.parts().0.push(reading).is_ok();
        self.lost = self.lost.saturating_add((!kept).into());
        self.hand_over(N);
        kept
    }

    /// Makes the block that is filling due, if it has at `least` so many readings and no other is due.
    pub fn hand_over(&mut self, least: usize) {
        let (filling, due) = self.parts();
        if due.is_empty() && filling.len() >= least {
            self.swapped = !self.swapped;
        }
    }

    pub fn is_due(&self) -> bool {
        !self.due().is_empty()
    }

    /// The readings of the block that is due, by their index.
    pub fn reader(&self) -> impl Fn(usize) -> Option<O> {
        let due = self.due();
        move |index| due.get(index).cloned()
    }

    /// Drops the block that was due.
    pub fn release(&mut self) {
        self.parts().1.clear();
        self.hand_over(N);
    }

    fn due(&self) -> &[O] {
        &self.blocks[usize::from(!self.swapped)]
    }

    fn parts(&mut self) -> (&mut Vec<O, N>, &mut Vec<O, N>) {
        let [first, second] = &mut self.blocks;
        if self.swapped { (second, first) } else { (first, second) }
    }
}

impl<O, const N: usize> Blocks<O, N> {
    pub const fn new() -> Self {
        const { assert!(N > 0, "a block needs room for a reading") };
        Self { blocks: [Vec::new(), Vec::new()], swapped: false, lost: 0 }
    }
}
