//! The mixture fit by the compact solver and nothing else, for its size.

#![no_std]
#![no_main]

use chip::data::{SAMPLES, STARTS};
use mlesol::{Problem, Solver};
use workloads::paper::{Libm, Mixture, MixtureByHand};

/// As a `static`, the linker can see that it has no bounds.
static PROBLEM: Problem<6, MixtureByHand, Mixture, f32> = Problem::new(MixtureByHand(Libm), Mixture);

chip::sized_image!((&SAMPLES[..200], STARTS[1]), |(data, start)| {
    core::hint::black_box(Solver::<6, 2, f32>::compact().solve(&PROBLEM, data, start))
        .is_ok_and(|fit| fit.converged())
});
