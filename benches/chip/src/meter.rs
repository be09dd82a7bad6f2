//! Instruction counts and peak stack, under QEMU.

use core::hint::black_box;
use cortex_m::peripheral::{SYST, syst::SystClkSource};

const WRAP: u32 = 0x00ff_ffff;
const PAINT: u32 = 0xc0ff_ee11;

/// SysTick as an instruction counter. Under `-icount shift=0` each instruction takes one nanosecond, so it counts
/// instructions and not cycles, to the nearest tick (at most 63 instructions).
pub struct Counter {
    /// The ticks that 2²⁰ instructions take.
    calibration: u32,
}

impl Counter {
    /// Takes the timer and calibrates it. It can be called only once.
    pub fn take() -> Self {
        let mut timer = cortex_m::Peripherals::take().expect("the first taker").SYST;
        timer.set_clock_source(SystClkSource::Core);
        timer.set_reload(WRAP);
        timer.clear_current();
        timer.enable_counter();
        // SAFETY: the loop touches one scratch register. Each of its 2¹⁶ rounds is 16 instructions.
        let known = || unsafe {
            core::arch::asm!("2:", ".rept 14", "nop", ".endr", "subs {0}, #1", "bne 2b", inout(reg) 1u32 << 16 => _);
        };
        Self { calibration: ticks(known).1 }
    }

    /// The result of `work`, and the instructions that it took.
    pub fn count<R>(&self, work: impl FnOnce() -> R) -> (R, u32) {
        let (result, ticks) = ticks(work);
        (result, ((u64::from(ticks) << 20) / u64::from(self.calibration)) as u32)
    }
}

fn ticks<R>(work: impl FnOnce() -> R) -> (R, u32) {
    let before = SYST::get_current();
    let result = apart(work);
    (result, before.wrapping_sub(SYST::get_current()) & WRAP)
}

/// Runs `work` in a frame of its own, which nothing is moved into or out of.
#[inline(never)]
fn apart<R>(work: impl FnOnce() -> R) -> R {
    black_box(black_box(work)())
}

/// The result of `work`, and the most bytes of stack that it used. Interrupts must be off.
#[inline(never)]
pub fn peak_stack<R>(work: impl FnOnce() -> R) -> (R, usize) {
    let (bottom, top) = (cortex_m_rt::heap_start() as usize, cortex_m::register::msp::read() as usize);
    let mut address = bottom;
    while address < top {
        // SAFETY: there is no heap, so nothing lives between the statics and the stack pointer.
        unsafe { (address as *mut u32).write_volatile(PAINT) };
        address += 4;
    }
    let result = apart(work);
    address = bottom;
    // SAFETY: as above.
    while address < top && unsafe { (address as *const u32).read_volatile() } == PAINT {
        address += 4;
    }
    assert!(address > bottom, "the stack overflowed");
    (result, top - address)
}
