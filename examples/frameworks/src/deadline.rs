//! A periodic tick, and a record of how long the control task has waited after it.

use core::fmt;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use cortex_m::peripheral::{SYST, syst::SystClkSource};

/// QEMU's machine runs at 25 MHz.
const CYCLES_A_MICROSECOND: u32 = 25;
const PERIOD_MICROSECONDS: u32 = 4000;
/// The control task must start this soon after each tick.
const DEADLINE_MICROSECONDS: u32 = 2000;
const PERIOD: u32 = PERIOD_MICROSECONDS * CYCLES_A_MICROSECOND;

/// The ticks that the control task has not answered.
static WAITING: AtomicU32 = AtomicU32::new(0);
static RUNS: AtomicU32 = AtomicU32::new(0);
static LONGEST_WAIT: AtomicU32 = AtomicU32::new(0);

pub fn start_ticks(mut timer: SYST) {
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(PERIOD - 1);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
}

/// The tick's interrupt calls this.
pub fn note_tick() {
    WAITING.fetch_add(1, Relaxed);
}

/// The control task calls this as it starts.
pub fn note_control() {
    let (ticks, count) = cortex_m::interrupt::free(|_| (WAITING.swap(0, Relaxed), SYST::get_current()));
    if ticks > 0 {
        // The counter falls from `PERIOD - 1`, and the tick comes as it reaches zero.
        let cycles = (ticks - 1) * PERIOD + (PERIOD - count) % PERIOD;
        LONGEST_WAIT.fetch_max(cycles / CYCLES_A_MICROSECOND, Relaxed);
        RUNS.fetch_add(1, Relaxed);
    }
}

/// How the control task has fared.
pub struct Record {
    pub runs: u32,
    longest_wait: u32,
}

/// The record since the last call, once the control task has answered every tick.
pub async fn take_record() -> Record {
    while WAITING.load(Relaxed) > 0 {
        embassy_futures::yield_now().await;
    }
    Record { runs: RUNS.swap(0, Relaxed), longest_wait: LONGEST_WAIT.swap(0, Relaxed) }
}

impl Record {
    pub fn held(&self) -> bool {
        self.longest_wait <= DEADLINE_MICROSECONDS
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { runs, longest_wait }, verdict) = (self, if self.held() { "held" } else { "missed" });
        write!(
            f,
            "deadline of {DEADLINE_MICROSECONDS} us {verdict}; longest wait {longest_wait} us, control runs {runs}"
        )
    }
}
