//! Reports the costliest slice at P = 6 and M = 2.

#![no_std]
#![no_main]

use chip::meter::Counter;
use chip::sweep::{Mixtures, Regressions, sweep};

firmware::fail_on_panic!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let counter = Counter::take();
    sweep(&counter, Mixtures).merge(sweep::<6, 2, _>(&counter, Regressions)).print("");
    firmware::exit(true)
}
