//! The mixture's data with no fit. Its size is taken from that of the images that fit it.

#![no_std]
#![no_main]

use chip::data::{SAMPLES, STARTS};

chip::sized_image!((&SAMPLES[..200], STARTS[1]), |_| true);
