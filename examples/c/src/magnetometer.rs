//! The calibration of a magnetometer, in the caller's memory.

use crate::code::Code;
use crate::pointer;
use mlesol::sensors::{self, Calibrator, Collector};

/// Marks memory that has been prepared.
const READY: u32 = u32::from_be_bytes(*b"mles");

/// What a `mlesol_magnetometer` holds.
#[repr(C)]
struct Magnetometer {
    mark: u32,
    collector: Collector<i16, 256>,
}

/// The type that the header gives it.
type Opaque = [u64; 384];
const _: () = assert!(
    size_of::<Magnetometer>() <= size_of::<Opaque>() && align_of::<Magnetometer>() <= align_of::<Opaque>()
);

/// `mlesol_calibration`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Calibration {
    offset: [f32; 3],
    matrix: [[f32; 3]; 3],
    radius: f32,
    direction_error: f32,
}

/// Refuses memory that has not been prepared.
///
/// # Safety
///
/// Unless the pointer is null or misaligned, it must point to a `mlesol_magnetometer`.
unsafe fn check_ready(magnetometer: *const Magnetometer) -> Result<(), Code> {
    pointer::check(magnetometer)?;
    // SAFETY: the pointer has been checked, and only the mark is read.
    if unsafe { (*magnetometer).mark } == READY { Ok(()) } else { Err(Code::NOT_INITIALIZED) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mlesol_magnetometer_init(magnetometer: *mut Magnetometer) -> Code {
    Code::of(|| {
        pointer::check(magnetometer)?;
        // SAFETY: the pointer has been checked, and the header's type is large enough.
        unsafe { magnetometer.write(Magnetometer { mark: READY, collector: Collector::new() }) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mlesol_magnetometer_push(
    magnetometer: *mut Magnetometer,
    readings: *const [i16; 3],
    count: usize,
) -> Code {
    // SAFETY: the header asks this of the caller, and the mark shows that the collector was written.
    Code::of(|| unsafe {
        check_ready(magnetometer)?;
        (*magnetometer).collector.extend(pointer::slice(readings, count)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mlesol_magnetometer_calibrate(
    magnetometer: *const Magnetometer,
    field_strength: f32,
    calibration: *mut Calibration,
) -> Code {
    Code::of(|| {
        pointer::check(calibration)?;
        // SAFETY: the header asks this of the caller, and the mark shows that the collector was written.
        let collector = unsafe { check_ready(magnetometer).map(|()| &(*magnetometer).collector) }?;
        let calibrator = Calibrator::<f32>::new();
        let calibrator =
            if field_strength == 0.0 { calibrator } else { calibrator.field_strength(field_strength) };
        let sensors::Calibration { offset, matrix, radius, direction_error, .. } =
            calibrator.calibrate(collector).verdict()?;
        // SAFETY: the pointer has been checked.
        unsafe { calibration.write(Calibration { offset, matrix, radius, direction_error }) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mlesol_calibration_apply(
    calibration: *const Calibration,
    reading: *const [i16; 3],
    field: *mut [f32; 3],
) -> Code {
    // SAFETY: the header asks this of the caller, and each pointer is checked.
    Code::of(|| unsafe {
        pointer::check(field)?;
        let Calibration { offset, matrix, radius, .. } = pointer::read(calibration)?;
        field.write(sensors::Calibration::new(offset, matrix, radius).apply(pointer::read(reading)?));
        Ok(())
    })
}
