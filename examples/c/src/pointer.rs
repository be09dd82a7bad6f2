//! Pointers from C, checked as far as they can be.

use crate::code::Code;

/// Refuses a pointer that is null or misaligned.
pub fn check<T>(pointer: *const T) -> Result<(), Code> {
    if !pointer.is_null() && pointer.is_aligned() { Ok(()) } else { Err(Code::BAD_POINTER) }
}

/// The `length` values at `pointer`, which may be anything if there are none.
///
/// # Safety
///
/// Unless the pointer is refused, it must point to that many values, which do not change during `'a`.
pub unsafe fn slice<'a, T>(pointer: *const T, length: usize) -> Result<&'a [T], Code> {
    if length == 0 {
        return Ok(&[]);
    }
    check(pointer)?;
    core::alloc::Layout::array::<T>(length).map_err(|_| Code::BAD_POINTER)?;
    // SAFETY: the pointer and the length have been checked, and the caller vouches for the memory.
    Ok(unsafe { core::slice::from_raw_parts(pointer, length) })
}

/// A copy of the value at `pointer`.
///
/// # Safety
///
/// Unless the pointer is refused, it must point to a value.
pub unsafe fn read<T: Copy>(pointer: *const T) -> Result<T, Code> {
    check(pointer)?;
    // SAFETY: the pointer has been checked, and the caller vouches for the memory.
    Ok(unsafe { pointer.read() })
}
