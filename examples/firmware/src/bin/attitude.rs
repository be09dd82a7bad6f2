//! Tracks a unit quaternion over a sliding window of sightings, with one slice of work at each tick.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use firmware::{Ticker, simulated};
use mlesol::constraints::UnitNorm;
use mlesol::heapless::HistoryBuf;
use mlesol::residuals::{KnownNoise, VectorCurve};
use mlesol::{Error, Problem, Real, Regression, Solver, Status, forgetting, math};

firmware::fail_on_panic!();

const WINDOW: usize = 40;
const NEW_EACH_UPDATE: usize = 2;
/// The most sightings in one slice.
const SLICE: usize = 8;

/// A known direction, turned by the unit quaternion `[w, x, y, z]`.
struct Turned;

impl VectorCurve<4, 3, 3> for Turned {
    #[inline(always)]
    fn curves<T: Real>(&self, quaternion: [T; 4]) -> impl Fn([T; 3]) -> [T; 3] {
        math::quaternion_rotation(quaternion)
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SOLVER: Solver<4, 1, f32> = Solver::new();
    let mut ticker = Ticker::new(cortex_m::Peripherals::take().expect("the first taker").SYST);
    firmware::exit(track(SOLVER, &mut ticker).expect("sound input"))
}

fn track(solver: &mut Solver<4, 1, f32>, ticker: &mut Ticker) -> Result<bool, Error> {
    let model = Regression::new(Turned, KnownNoise(simulated::SIGHTING_NOISE));
    let (problem, mut window) = (Problem::new(model, UnitNorm([0, 1, 2, 3])), HistoryBuf::<_, WINDOW>::new());
    let (mut updates, mut failed, mut largest_error) = (0, 0, 0f32);
    for (count, (sighting, truth)) in (1..=200).zip(simulated::sightings()) {
        window.write(sighting);
        if !window.is_full() || count % NEW_EACH_UPDATE != 0 {
            continue;
        }
        // While `run` lives, the window cannot be written to.
        let data = forgetting(window.oldest_ordered().rev(), 0.97);
        let mut run = if updates == 0 {
            solver.start(&problem, data, [1.0, 0.0, 0.0, 0.0])?
        } else {
            solver.resume(&problem, data)?
        };
        while ticker.at_next_tick(|| run.step(SLICE))? == Status::Running {}
        let fit = run.fit();
        let miss = fit.estimate() - mlesol::nalgebra::Vector4::new(truth.w, truth.i, truth.j, truth.k);
        largest_error = largest_error.max(2.0 * miss.norm());
        (updates, failed) = (updates + 1, failed + u32::from(!fit.converged()));
    }
    hprintln!("{} updates in {} slices, {} late, {} failed", updates, ticker.slices, ticker.late, failed);
    hprintln!("largest error {:.4} rad", largest_error);
    // The error is about 0.004 of noise and 0.003 of lag.
    Ok(updates > 0 && ticker.late == 0 && failed == 0 && largest_error < 0.02)
}
