//! Identifies a heater from its step response: its gain, its two time constants and the ambient temperature.
//!
//! The model is a simulation with state, so it is a `Recursion`. The thermometer sometimes glitches and sometimes drops
//! a reading, which a robust loss and a weight of zero deal with.

mod common {
    pub mod random;
}

use common::random::Random;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::residuals::Cauchy;
use mlesol::series::{Recursion, Series};
use mlesol::{Problem, Real, Solver, Unconstrained, Weighted};

const NAMES: [&str; 4] = ["gain (K/W)", "block (s)", "sensor (s)", "ambient (°C)"];
const TRUTH: [f64; 4] = [8.0, 120.0, 15.0, 21.0];
const STEP_SECONDS: f64 = 2.0;
const NOISE: f64 = 0.1;

/// A heated block that cools to the air, and a sensor that lags behind it. The state is their two temperatures, and an
/// observation is the power during a step and the reading after it.
struct Heater;

impl Recursion<4, 2, 2> for Heater {
    fn initial<T: Real>(&self, [.., ambient]: [T; 4]) -> [T; 2] {
        [ambient; 2]
    }

    fn step<T: Real>(
        &self,
        [gain, block_lag, sensor_lag, ambient]: [T; 4],
    ) -> impl Fn([T; 2], [T; 2]) -> ([T; 2], [T; 1]) {
        let [block_share, sensor_share] =
            [block_lag, sensor_lag].map(|lag| -(lag.recip() * -STEP_SECONDS).exp_m1());
        move |[block, sensor], [power, reading]| {
            let block = block + block_share * (ambient + gain * power - block);
            let sensor = sensor + sensor_share * (block - sensor);
            ([block, sensor], [reading - sensor])
        }
    }
}

/// Twenty minutes of readings, with 5 W from the first minute to the eleventh. A lost reading has weight zero.
fn record() -> Vec<Weighted<[f64; 2]>> {
    let (step, mut state, mut random) = (Heater.step(TRUTH), Heater.initial(TRUTH), Random::new(1));
    let reading = |index| {
        let power = if (30..330).contains(&index) { 5.0 } else { 0.0 };
        (state, _) = step(state, [power, 0.0]);
        match random.uniform() {
            ..0.02 => Weighted([power, f64::NAN], 0.0),
            ..0.05 => Weighted([power, 85.0], 1.0),
            _ => Weighted([power, state[1] + NOISE * random.normal()], 1.0),
        }
    };
    (0..600).map(reading).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let log = record();
    let problem = Problem::new(Series::new(Heater, Cauchy), Unconstrained).at_least(1, 1.0).at_least(2, 1.0);
    let fit = Solver::<4, 0>::new().solve(&problem, &log, [5.0, 60.0, 5.0, 20.0])?;
    println!("{}", Inference::new(&problem, &log, &fit).summary(CovarianceKind::Information, NAMES)?);
    println!("The truth is {TRUTH:?}");

    let ignored = problem.robust_weights(&fit, &log).filter(|&weight| weight < 0.1).count();
    let noise = fit.robust_scale().ok_or("the loss is not robust")?;
    println!("The noise is {noise:.3} K, and {ignored} of {} readings were lost or wild", log.len());
    Ok(())
}
