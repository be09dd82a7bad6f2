//! A fit and a control loop as RTIC tasks of one priority, at which they could share resources with no lock. Neither
//! can interrupt the other, so the fit yields between slices. At a lower priority it would not need to.

#![no_std]
#![no_main]

#[rtic::app(device = lm3s6965, peripherals = false, dispatchers = [GPIOA])]
mod app {
    use frameworks::deadline;

    #[shared]
    struct Shared {}

    #[local]
    struct Local {}

    #[init]
    fn init(context: init::Context) -> (Shared, Local) {
        deadline::start_ticks(context.core.SYST);
        estimate::spawn().expect("the only such task");
        (Shared {}, Local {})
    }

    #[task(binds = SysTick, priority = 2)]
    fn tick(_: tick::Context) {
        deadline::note_tick();
        // If the last one has not run yet, it will find this tick waiting too.
        control::spawn().ok();
    }

    #[task(priority = 1)]
    async fn control(_: control::Context) {
        deadline::note_control();
    }

    #[task(priority = 1)]
    async fn estimate(_: estimate::Context) {
        frameworks::demonstrate().await
    }
}
