//! A periodic tick from SysTick, which stands in for the rest of a real-time system.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use cortex_m::peripheral::{SYST, syst::SystClkSource};

/// The period in clock cycles, which every slice of these programs fits at two cycles an instruction. With an FPU it is
/// 1 ms at 48 MHz. With none, as on a Cortex-M0 or M3, a slice takes some 40 times as long, and it is 40 ms.
const PERIOD: u32 = if cfg!(target_abi = "eabihf") { 48_000 } else { 1_920_000 };
/// From `build.rs`. It is 1 on a real board.
const CYCLES_A_COUNT: u32 = include!(concat!(env!("OUT_DIR"), "/cycles_a_count.rs"));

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
        timer.set_reload(PERIOD / CYCLES_A_COUNT - 1);
        timer.clear_current();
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
