//! Every public part of the library, in `f32`.

#![no_std]
#![no_main]

mod parts;

type F = f32;
