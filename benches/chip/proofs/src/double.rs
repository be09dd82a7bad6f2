//! Every public part of the library, in `f64`.

#![no_std]
#![no_main]

mod parts;

type F = f64;
