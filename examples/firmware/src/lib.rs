//! What the programs share: a tick, simulated sensors, and a way to end under QEMU.

#![no_std]

pub mod filter;
pub mod simulated;
mod ticker;

pub use ticker::Ticker;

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
