//! What the two programs share: a fit that yields between its slices, and a watch on a deadline.

#![no_std]

pub mod deadline;
pub mod decay;

use cortex_m_semihosting::{debug, hprintln};
use lm3s6965 as _;

/// The most readings in one slice.
const SLICE: usize = 16;
/// The fit is repeated, so that a tick falls in every part of it.
const FITS: usize = 100;

/// Fits beside the control task, and ends the emulation. It succeeds if the fit is right and the deadline held.
///
/// It then fits again with no pause, which must miss the deadline, or the first result would show nothing.
pub async fn demonstrate() -> ! {
    let codes = decay::simulate();
    deadline::take_record().await;

    let mut outcome = decay::fit_in_slices(&codes, SLICE).await;
    for _ in 1..FITS {
        outcome = decay::fit_in_slices(&codes, SLICE).await;
    }
    let sliced = deadline::take_record().await;
    hprintln!("in slices: {}", sliced);
    let Ok([estimate, errors]) = outcome else { panic!("{outcome:?}") };
    hprintln!("height, time constant and floor: {:.2?} +- {:.2?}", estimate, errors);
    let right = (0..3).all(|j| (estimate[j] - decay::TRUTH[j]).abs() < 4.0 * errors[j]);

    deadline::take_record().await;
    let same = decay::fit_at_once(&codes) == Ok(estimate);
    let at_once = deadline::take_record().await;
    hprintln!("at once: {}", at_once);
    exit(right && same && sliced.runs as usize > FITS && sliced.held() && !at_once.held())
}

fn exit(passed: bool) -> ! {
    debug::exit(if passed { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    loop {
        cortex_m::asm::wfi();
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    hprintln!("{}", info);
    exit(false)
}
