//! The mixture fit and nothing else, for its size.

#![no_std]
#![no_main]

use core::hint::black_box;
use firmware::data::{SAMPLES, STARTS};
use firmware::models::paper::{Libm, Mixture, MixtureByHand};
use mlesol::{Problem, Solver};

firmware::forbid_panic!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let (data, start) = black_box((&SAMPLES[..200], STARTS[1]));
    let fit = Solver::<6, 2, f32>::new().solve(&Problem::new(MixtureByHand(Libm), Mixture), data, start);
    firmware::exit(black_box(fit).is_ok_and(|fit| fit.converged()))
}
