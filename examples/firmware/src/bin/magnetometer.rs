//! Calibrates a magnetometer: feeds its readings to a collector, fits in slices, and acts on the verdict.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use firmware::{Ticker, simulated};
use mlesol::sensors::{Calibration, Calibrator, Collector, Refusal};

firmware::fail_on_panic!();

/// The most readings in one slice of the fit.
const SLICE: usize = 8;
/// Readings are collected in rounds, until they cover this share of the sphere or the rounds run out.
const ENOUGH_COVERAGE: f32 = 0.9;
const ROUNDS: usize = 8;
const READINGS_A_ROUND: usize = 250;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut COLLECTOR: Collector<i16, 256> = Collector::new();
    let mut ticker = Ticker::new(cortex_m::Peripherals::take().expect("the first taker").SYST);

    // The operator first turns the sensor on a table, which cannot calibrate it, and then tumbles it.
    for flat in [true, false] {
        let mut sensor = simulated::magnetometer(flat);
        collect(COLLECTOR, &mut sensor);
        match calibrate(COLLECTOR, &mut ticker) {
            Err(refusal) => hprintln!("refused: {}", refusal),
            Ok(calibration) => {
                // These three are all that must be stored. `Calibration::new` rebuilds the rest.
                let Calibration { offset, matrix, radius, .. } = calibration;
                hprintln!("accepted: offset {:.1?}, matrix {:.4?}, radius {:.1}", offset, matrix, radius);
                hprintln!("the field is now {:.1?}", calibration.apply(sensor.next().expect("a reading")));
                hprintln!("{} slices, {} late", ticker.slices, ticker.late);
                let right = (0..3).all(|i| (offset[i] - simulated::OFFSET[i]).abs() < 2.0);
                firmware::exit(right && !flat && ticker.late == 0)
            }
        }
    }
    firmware::exit(false)
}

fn collect(collector: &mut Collector<i16, 256>, sensor: &mut impl Iterator<Item = [i16; 3]>) {
    collector.clear();
    for _ in 0..ROUNDS {
        sensor.take(READINGS_A_ROUND).for_each(|reading| collector.push(reading));
        // `coverage().next()` is the direction to show to the operator.
        if collector.coverage().share() >= ENOUGH_COVERAGE {
            break;
        }
    }
}

fn calibrate(collector: &Collector<i16, 256>, ticker: &mut Ticker) -> Result<Calibration<f32>, Refusal> {
    let mut run = Calibrator::new().start(collector);
    while ticker.at_next_tick(|| run.step(SLICE)) {}
    run.verdict()
}
