//! What the measuring programs share: seeded data, meters for instructions and stack, and the hand-written rival.

#![no_std]

pub mod gauss_newton;
pub mod meter;
pub mod sweep;

/// Simulated readings, from the build script.
#[allow(clippy::approx_constant, reason = "a random number may resemble any constant")]
pub mod data {
    include!(concat!(env!("OUT_DIR"), "/data.rs"));
}

/// Defines the entry point of an image that is built for its size. It passes `input` through a black box to `fit`,
/// which says whether it succeeded.
///
/// The panic handler calls a function that exists nowhere, so the image links only if nothing can panic.
#[macro_export]
macro_rules! sized_image {
    ($input:expr, |$pattern:pat_param| $fit:expr) => {
        #[cortex_m_rt::entry]
        fn main() -> ! {
            let $pattern = core::hint::black_box($input);
            firmware::exit(core::hint::black_box($fit))
        }

        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo) -> ! {
            unsafe extern "C" {
                safe fn a_panic_path_exists() -> !;
            }
            a_panic_path_exists()
        }
    };
}
