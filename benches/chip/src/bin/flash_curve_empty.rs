//! The decay's data with no fit. Its size is taken from that of the image that fits it.

#![no_std]
#![no_main]

chip::sized_image!((&chip::data::DECAY[..], [1.0f32, 1.0, 0.0]), |_| true);
