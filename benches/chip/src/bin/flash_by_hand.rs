//! The hand-written ellipsoid fit and nothing else, for its size.

#![no_std]
#![no_main]

use workloads::magnetometer::start;

chip::sized_image!(&chip::data::READINGS[..], |readings| {
    core::hint::black_box(chip::gauss_newton::fit(readings, start(readings))).is_some()
});
