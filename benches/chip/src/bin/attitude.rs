//! Tracks a unit quaternion over a sliding window of sightings, with one bounded slice of work each timer tick.

#![no_std]
#![no_main]

use chip::data::{SIGHTINGS, TRUE_ATTITUDES};
use core::sync::atomic::{AtomicU32, Ordering};
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_semihosting::hprintln;
use mlesol::heapless::HistoryBuf;
use mlesol::{Error, Solver, Status, forgetting};
use workloads::attitude;

firmware::fail_on_panic!();

const WINDOW: usize = 40;
const NEW_EACH_UPDATE: usize = 2;
/// The most observations in one slice, and the timer's period in clock cycles. A slice fits it on a Cortex-M0.
const SLICE: usize = 8;
const PERIOD: u32 = 16_000;

static TICKS: AtomicU32 = AtomicU32::new(0);

#[cortex_m_rt::exception]
fn SysTick() {
    TICKS.store(TICKS.load(Ordering::Relaxed).wrapping_add(1), Ordering::Relaxed);
}

/// Sleeps until the next tick, and returns its number.
fn next_tick() -> u32 {
    let now = TICKS.load(Ordering::Relaxed);
    while TICKS.load(Ordering::Relaxed) == now {
        cortex_m::asm::wfi();
    }
    TICKS.load(Ordering::Relaxed)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SOLVER: Solver<4, 1, f32> = Solver::new();
    let mut timer = cortex_m::Peripherals::take().expect("the first taker").SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(PERIOD - 1);
    timer.enable_interrupt();
    timer.enable_counter();
    firmware::exit(track(SOLVER).expect("sound input"))
}

fn track(solver: &mut Solver<4, 1, f32>) -> Result<bool, Error> {
    let (problem, mut window) = (attitude::problem(), HistoryBuf::<[f32; 6], WINDOW>::new());
    let (mut updates, mut slices, mut late, mut failed, mut worst) = (0, 0, 0, 0, 0f32);
    for (index, sighting) in SIGHTINGS.iter().enumerate() {
        window.write(*sighting);
        if !window.is_full() || (index + 1) % NEW_EACH_UPDATE != 0 {
            continue;
        }
        // While `run` lives, the window cannot be written to.
        let data = forgetting(window.oldest_ordered().rev(), 0.97);
        let mut run = if updates == 0 {
            solver.start(&problem, data, [1.0, 0.0, 0.0, 0.0])?
        } else {
            solver.resume(&problem, data)?
        };
        let mut status = Status::Running;
        while status == Status::Running {
            let tick = next_tick();
            status = run.step(SLICE)?;
            (slices, late) = (slices + 1, late + u32::from(TICKS.load(Ordering::Relaxed) != tick));
        }
        let miss = run.fit().estimate() - mlesol::nalgebra::Vector4::from(TRUE_ATTITUDES[index]);
        (updates, failed, worst) =
            (updates + 1, failed + u32::from(status != Status::Converged), worst.max(2.0 * miss.norm()));
    }
    hprintln!(
        "{} updates in {} slices, {} late, {} failed, worst error {:.4} rad",
        updates,
        slices,
        late,
        failed,
        worst
    );
    // The error is about 0.004 of noise and 0.003 of lag.
    Ok(updates > 0 && late == 0 && failed == 0 && worst < 0.02)
}
