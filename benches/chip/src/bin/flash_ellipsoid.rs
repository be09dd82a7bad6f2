//! The ellipsoid fit and nothing else, for its size.

#![no_std]
#![no_main]

use mlesol::Solver;
use workloads::magnetometer::{data, problem, start};

chip::sized_image!(&chip::data::READINGS[..], |readings| {
    let fit = Solver::<10, 1, f32>::new().solve(&const { problem() }, data(readings), start(readings));
    core::hint::black_box(fit).is_ok_and(|fit| fit.converged())
});
