//! A fit and a control loop on one Embassy executor. Neither can interrupt the other, so the fit yields between slices.

#![no_std]
#![no_main]

use embassy_executor::Spawner;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex;
use embassy_sync::signal::Signal;
use frameworks::deadline;

/// With a HAL that has a time driver, use `embassy_time::Ticker` in place of this signal and its interrupt.
static TICK: Signal<CriticalSectionRawMutex, ()> = Signal::new();

#[cortex_m_rt::exception]
fn SysTick() {
    deadline::note_tick();
    TICK.signal(());
}

#[embassy_executor::task]
async fn control() {
    loop {
        TICK.wait().await;
        deadline::note_control();
    }
}

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    deadline::start_ticks(cortex_m::Peripherals::take().expect("the first taker").SYST);
    spawner.spawn(control().expect("the only such task"));
    frameworks::demonstrate().await
}
