//! mlesol as a static library for C. `include/mlesol.h` is its manual, and states what each caller must uphold.

#![cfg_attr(target_os = "none", no_std)]
#![deny(clippy::undocumented_unsafe_blocks)]

mod code;
mod curve;
mod magnetometer;
mod pointer;

/// Nothing here can panic, so the linker discards this.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
