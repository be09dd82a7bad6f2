//! An image with a panic path and with double-precision arithmetic. The checks in `run` must find both.

#![no_std]
#![no_main]

use proofs::{any, keep};

#[unsafe(no_mangle)]
extern "C" fn _start() {
    keep(any::<[f64; 2]>()[any::<usize>()] * any::<f64>());
}
