//! A periodic tick from SysTick, which stands in for the rest of a real-time system.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use cortex_m::peripheral::{SYST, syst::SystClkSource};

/// The period in clock cycles. Under QEMU, every slice in these programs fits it even on a Cortex-M0.
const PERIOD: u32 = 32_000;

static TICKS: AtomicU32 = AtomicU32::new(0);

#[cortex_m_rt::exception]
fn SysTick() {
    TICKS.store(TICKS.load(Relaxed).wrapping_add(1), Relaxed);
}

/// Runs one slice of work at each tick.
#[non_exhaustive]
pub struct Ticker {
    pub slices: u32,
    /// The slices that had not ended by the next tick.
    pub late: u32,
}

impl Ticker {
    pub fn new(mut timer: SYST) -> Self {
        timer.set_clock_source(SystClkSource::Core);
        timer.set_reload(PERIOD - 1);
        timer.enable_interrupt();
        timer.enable_counter();
        Self { slices: 0, late: 0 }
    }

    /// Sleeps until the next tick, and then runs `slice`.
    pub fn at_next_tick<R>(&mut self, slice: impl FnOnce() -> R) -> R {
        let before = TICKS.load(Relaxed);
        while TICKS.load(Relaxed) == before {
            cortex_m::asm::wfi();
        }
        let (tick, result) = (TICKS.load(Relaxed), slice());
        self.slices += 1;
        self.late += u32::from(TICKS.load(Relaxed) != tick);
        result
    }
}
