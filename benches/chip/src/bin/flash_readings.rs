//! The magnetometer's readings with no fit. Its size is taken from that of the images that fit them.

#![no_std]
#![no_main]

chip::sized_image!(&chip::data::READINGS[..], |_| true);
