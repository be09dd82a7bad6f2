//! The data of the mixture and the ellipsoid with no fit. Its size is taken from that of the images that fit both.

#![no_std]
#![no_main]

use chip::data::{READINGS, SAMPLES, STARTS};

chip::sized_image!((&SAMPLES[..200], STARTS[1], &READINGS[..]), |_| true);
