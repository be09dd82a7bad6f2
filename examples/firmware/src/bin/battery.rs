//! Tracks a battery's open-circuit voltage and resistance, with one slice of work at each tick. Readings keep coming
//! while a block is being fitted.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use fastrand::Rng;
use firmware::Ticker;
use mlesol::residuals::Cauchy;
use mlesol::tracking::{Tracker, Update};
use mlesol::{Compact, Curve, Problem, Real, Regression, Solver, Unconstrained};

firmware::fail_on_panic!();

const BLOCK: usize = 8;
const TICKS_A_READING: u32 = 40;
/// Each spell of the load, with its readings and the least and the most current in amperes.
const SPELLS: [(&str, u32, [f32; 2]); 4] = [
    ("varied", 160, [0.0, 3.0]),
    ("steady", 240, [1.5, 1.5]),
    ("rest", 400, [0.0, 0.0]),
    ("varied", 160, [0.0, 3.0]),
];

/// The voltage at the terminals, as a function of the current.
struct Cell;

impl Curve<2> for Cell {
    #[inline(always)]
    fn curve<T: Real>(&self, [open_circuit, resistance]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[current]| open_circuit - resistance * current
    }
}

type Gauge = Tracker<2, 0, BLOCK, Regression<Cell, Cauchy>, Unconstrained, (f32, f32), f32, Compact>;

/// The first guess is 3.7 ± 0.5 V and 50 ± 30 mΩ. In a block they may drift by 1 mV and 0.05 mΩ.
const fn gauge() -> Gauge {
    let problem =
        Problem::new(Regression::new(Cell, Cauchy), Unconstrained).between(0, 2.5, 4.3).at_least(1, 0.0);
    Tracker::new(Solver::compact(), problem, [3.7, 0.05], [0.5, 0.03]).drift([1e-3 * 1e-3, 5e-5 * 5e-5])
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut GAUGE: Gauge = gauge();
    let mut ticker = Ticker::new(cortex_m::Peripherals::take().expect("the first taker").SYST);
    let (mut truth, mut random, mut failed, mut honest) = ([4.1, 0.065], Rng::with_seed(1), 0, true);
    for (load, readings, currents) in SPELLS {
        for _ in 0..readings {
            GAUGE.push(simulate(&mut truth, currents, &mut random));
            for _ in 0..TICKS_A_READING {
                let update = ticker.at_next_tick(|| GAUGE.step(BLOCK));
                failed += u32::from(matches!(update, Update::Failed(_) | Update::Refused(_)));
            }
        }
        let (estimate, errors) =
            (GAUGE.estimate(), GAUGE.covariance().expect("noisy readings").standard_errors());
        hprintln!(
            "{}: {:.4?} ± {:.4?}, and the truth is {:.4?}",
            load,
            estimate.as_slice(),
            errors.as_slice(),
            truth
        );
        honest &= (0..2).all(|j| (estimate[j] - truth[j]).abs() < 4.0 * errors[j] && errors[j] < 0.005);
    }
    hprintln!("{} blocks failed, {} readings lost, {} slices late", failed, GAUGE.lost(), ticker.late);
    firmware::exit(honest && failed == 0 && GAUGE.lost() == 0 && ticker.late == 0)
}

/// The next current and voltage of a cell that is being drained. The noise is 2 mV, and one reading in fifty is a glitch.
/// Put your driver in its place.
fn simulate(
    [open_circuit, resistance]: &mut [f32; 2],
    [least, most]: [f32; 2],
    random: &mut Rng,
) -> (f32, f32) {
    let current = least + (most - least) * random.f32();
    *open_circuit -= 5e-5 * current;
    let noise = 0.004 * (random.f32() + random.f32() + random.f32() - 1.5);
    (
        current,
        if random.u8(..50) == 0 { 5.0 * random.f32() } else { *open_circuit - *resistance * current + noise },
    )
}
