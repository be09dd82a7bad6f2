//! The mixture fit and nothing else, for its size.

#![no_std]
#![no_main]

use core::hint::black_box;
use firmware::data::{SAMPLES, STARTS};
use firmware::models::paper::{Libm, Mixture, MixtureByHand};
use mlesol::{Problem, Solver};

firmware::forbid_panic!();

/// As a `static`, the linker can see that it has no bounds.
static PROBLEM: Problem<6, MixtureByHand, Mixture, f32> = Problem::new(MixtureByHand(Libm), Mixture);

#[cortex_m_rt::entry]
fn main() -> ! {
    let (data, start) = black_box((&SAMPLES[..200], STARTS[1]));
    let problem = if cfg!(feature = "bounded") { black_box(&PROBLEM) } else { &PROBLEM };
    let fit = Solver::<6, 2, f32>::new().solve(problem, data, start);
    firmware::exit(black_box(fit).is_ok_and(|fit| fit.converged()))
}
