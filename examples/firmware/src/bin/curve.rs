//! Fits a cooling curve in one call, and then again with one slice of work at each tick. It ends docs/tutorial.md.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use firmware::Ticker;
use mlesol::{CurveError, CurveFit, Huber, Solver, Status};

firmware::fail_on_panic!();

/// The most readings in one slice.
const SLICE: usize = 8;
/// A probe in tenths of a degree, once a minute. One reading is a glitch.
const TENTHS: [i16; 12] = [843, 704, 603, 521, 450, 402, 510, 331, 302, 285, 266, 257];

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut ticker = Ticker::new(cortex_m::Peripherals::take().expect("the first taker").SYST);
    firmware::exit(fit(&mut ticker).expect("a fit"))
}

fn fit(ticker: &mut Ticker) -> Result<bool, CurveError<3, f32>> {
    let job = CurveFit::new(
        |t, [rise, tau, room]| 10.0 * (rise * (-t / tau).exp() + room),
        (0..12, &TENTHS),
        [50.0f32, 3.0, 20.0],
    )
    .at_least(1, 0.1)
    .robust(Huber);

    let at_once = job.clone().compact().solve()?;
    hprintln!("{}", at_once.table(["rise", "tau", "room"]));

    let (problem, data, start) = job.into_parts()?;
    let mut solver = Solver::<3, 0, f32>::compact();
    let mut run = solver.start(&problem, data, start)?;
    while ticker.at_next_tick(|| run.step(SLICE))? == Status::Running {}
    let sliced = run.fit();
    hprintln!("{} after {} slices, {} late", sliced.status(), ticker.slices, ticker.late);

    // The readings were made with a time constant of 4.2 minutes.
    let right = (at_once.estimate()[1] - 4.2).abs() < 3.0 * at_once.standard_errors()[1];
    Ok(right && sliced.estimate().as_slice() == at_once.estimate() && ticker.late == 0)
}
