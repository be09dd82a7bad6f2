//! `flash_mixture` without the fit.

#![no_std]
#![no_main]

use core::hint::black_box;
use firmware::data::{SAMPLES, STARTS};

firmware::forbid_panic!();

#[cortex_m_rt::entry]
fn main() -> ! {
    black_box((&SAMPLES[..200], STARTS[1]));
    firmware::exit(black_box(true))
}
