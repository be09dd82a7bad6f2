//! The mixture and the ellipsoid in one image, by the compact solver, for what a further size adds.

#![no_std]
#![no_main]

use chip::data::{READINGS, SAMPLES, STARTS};
use core::hint::black_box;
use mlesol::{Problem, Solver};
use workloads::magnetometer::{data, problem, start};
use workloads::paper::{Libm, Mixture, MixtureByHand};

static PROBLEM: Problem<6, MixtureByHand, Mixture, f32> = Problem::new(MixtureByHand(Libm), Mixture);

chip::sized_image!((&SAMPLES[..200], STARTS[1], &READINGS[..]), |(samples, first, readings)| {
    let mixture = Solver::<6, 2, f32>::compact().solve(&PROBLEM, samples, first);
    let ellipsoid =
        Solver::<10, 1, f32>::compact().solve(&const { problem() }, data(readings), start(readings));
    black_box(mixture).is_ok_and(|fit| fit.converged())
        && black_box(ellipsoid).is_ok_and(|fit| fit.converged())
});
