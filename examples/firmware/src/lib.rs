//! What the firmware programs share: the models, simulated data, and meters for instructions and stack.

#![no_std]

pub mod meter;
pub use workloads as models;

/// Simulated readings, from the build script.
#[allow(clippy::approx_constant, reason = "a random number may resemble any constant")]
pub mod data {
    include!(concat!(env!("OUT_DIR"), "/data.rs"));
}

use cortex_m_semihosting::debug;

/// Ends the emulation, with exit code 0 if `passed` and 1 if not.
pub fn exit(passed: bool) -> ! {
    debug::exit(if passed { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    loop {
        cortex_m::asm::wfi();
    }
}

/// Defines handlers that report a panic or a fault to the host, and exit with failure.
#[macro_export]
macro_rules! fail_on_panic {
    () => {
        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo) -> ! {
            cortex_m_semihosting::hprintln!("{}", info);
            $crate::exit(false)
        }

        #[cortex_m_rt::exception]
        unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
            $crate::exit(false)
        }
    };
}

/// Defines a panic handler that calls a function that exists nowhere, so the image links only if nothing can panic.
#[macro_export]
macro_rules! forbid_panic {
    () => {
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo) -> ! {
            unsafe extern "C" {
                safe fn a_panic_path_exists() -> !;
            }
            a_panic_path_exists()
        }
    };
}
