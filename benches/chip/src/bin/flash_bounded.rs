//! The mixture fit, for its size when the linker cannot see that it has no bounds.

#![no_std]
#![no_main]

use chip::data::{SAMPLES, STARTS};
use core::hint::black_box;
use mlesol::{Problem, Solver};
use workloads::paper::{Libm, Mixture, MixtureByHand};

chip::sized_image!((&SAMPLES[..200], STARTS[1]), |(data, start)| {
    let problem = black_box(&const { Problem::new(MixtureByHand(Libm), Mixture) });
    black_box(Solver::<6, 2, f32>::new().solve(problem, data, start)).is_ok_and(|fit| fit.converged())
});
