//! What the proof images share. They are linked and inspected, and never run.

#![no_std]

use core::hint::black_box;

/// A value that could be anything, as far as the compiler can tell.
pub fn any<V>() -> V {
    // SAFETY: the image is never run.
    unsafe { black_box(core::ptr::dangling::<V>()).read_volatile() }
}

/// Makes the compiler compute `value`.
pub fn keep<V>(value: V) {
    black_box(&value);
}

/// The linker discards this function if, and only if, nothing in the image can panic.
#[inline(never)]
fn a_panic_path_exists() -> ! {
    loop {
        keep("a panic");
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    a_panic_path_exists()
}
