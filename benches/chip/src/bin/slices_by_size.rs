//! Reports the costliest slice at other sizes than the mixture's.

#![no_std]
#![no_main]

use chip::meter::Counter;
use chip::sweep::{Regressions, sweep};

firmware::fail_on_panic!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let counter = Counter::take();
    sweep::<3, 2, _>(&counter, Regressions).print("_p3");
    sweep::<10, 3, _>(&counter, Regressions).print("_p10");
    sweep::<12, 4, _>(&counter, Regressions).print("_p12");
    firmware::exit(true)
}
