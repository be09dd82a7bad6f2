//! Tracks a battery's open-circuit voltage and resistance from its current and voltage, in `f32`.
//!
//! The load rests for hours, when nothing informs the resistance, and stays steady, when nothing tells the two parameters
//! apart. One reading in fifty is a glitch, and a few are NaN.

mod common {
    pub mod random;
}

use common::random::Random;
use mlesol::residuals::Cauchy;
use mlesol::tracking::{Tracker, Update};
use mlesol::{Curve, Problem, Real, Regression, Solver, Unconstrained};

/// Each spell of the load, with its minutes and the least and the most current in amperes. There is a reading a second.
const SPELLS: [(&str, u32, [f64; 2]); 7] = [
    ("rest", 10, [0.0, 0.0]),
    ("varied", 20, [0.0, 3.0]),
    ("steady", 40, [1.5, 1.5]),
    ("rest", 600, [0.0, 0.0]),
    ("steady", 20, [2.0, 2.0]),
    ("rest", 120, [0.0, 0.0]),
    ("varied", 20, [0.0, 3.0]),
];
const NOISE: f64 = 0.002;

/// The voltage at the terminals, as a function of the current.
struct Cell;

impl Curve<2> for Cell {
    fn curve<T: Real>(&self, [open_circuit, resistance]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[current]| open_circuit - resistance * current
    }
}

/// A cell whose voltage falls as it is drained, and whose resistance rises as it cools.
struct Battery {
    open_circuit: f64,
    resistance: f64,
    random: Random,
}

impl Battery {
    /// The current and the voltage after one more second.
    fn reading(&mut self, [least, most]: [f64; 2]) -> (f32, f32) {
        let current = self.random.between(least, most);
        self.open_circuit -= 5e-5 * current;
        self.resistance += 1e-7;
        let voltage = match self.random.uniform() {
            ..0.0002 => f64::NAN,
            ..0.02 => self.random.between(0.0, 5.0),
            _ => self.open_circuit - self.resistance * current + NOISE * self.random.normal(),
        };
        (current as f32, voltage as f32)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem =
        Problem::new(Regression::new(Cell, Cauchy), Unconstrained).between(0, 2.5, 4.3).at_least(1, 0.0);
    // The first guess is 3.7 ± 0.5 V and 50 ± 30 mΩ. In a block of 8 seconds they may drift by 1 mV and 0.05 mΩ.
    let mut tracker =
        Tracker::<2, 0, 8, _, _, _, f32, _>::new(Solver::compact(), problem, [3.7, 0.05], [0.5, 0.03])
            .drift([1e-3f32.powi(2), 5e-5f32.powi(2)]);
    let mut battery = Battery { open_circuit: 4.1, resistance: 0.065, random: Random::new(1) };

    println!("load    minutes   open circuit (V)     truth   resistance (mΩ)    truth   blocks dropped");
    for (load, minutes, currents) in SPELLS {
        let mut dropped = 0;
        for _ in 0..60 * minutes {
            tracker.push(battery.reading(currents));
            dropped += u32::from(matches!(tracker.update(), Update::Failed(_) | Update::Refused(_)));
        }
        let (estimate, errors) = (tracker.estimate(), tracker.covariance()?.standard_errors());
        print!("{load:<8}{minutes:>7}{:>10.4} ± {:.4}{:>10.4}", estimate[0], errors[0], battery.open_circuit);
        println!(
            "{:>10.2} ± {:>5.2}{:>9.2}{dropped:>17}",
            1e3 * estimate[1],
            1e3 * errors[1],
            1e3 * battery.resistance
        );
    }
    let (sigma, _) = tracker.noise().ok_or("the noise is unknown")?;
    println!("The noise is {:.2} mV, and the truth is {:.2}", 1e3 * sigma, 1e3 * NOISE);
    Ok(())
}
