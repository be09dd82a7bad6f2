//! The peak of the heap during a run.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static IN_USE_AND_PEAK: Cell<(isize, isize)> = const { Cell::new((0, 0)) });

struct Counting;

fn note(change: isize) {
    let (used, peak) = IN_USE_AND_PEAK.get();
    IN_USE_AND_PEAK.set((used + change, peak.max(used + change)));
}

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        note(layout.size() as isize);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The result of `work`, and the most bytes that it held at once beyond that result. C code's heap is not seen.
pub fn peak<R>(work: impl FnOnce() -> R) -> (R, usize) {
    IN_USE_AND_PEAK.set((0, 0));
    let result = work();
    let (kept, peak) = IN_USE_AND_PEAK.get();
    (result, (peak - kept.max(0)) as usize)
}
