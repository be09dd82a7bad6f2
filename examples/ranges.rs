//! Finds a position from ranges to known beacons, when some ranges are echoes that come in metres late.
//!
//! A robust loss gives the echoes no say. Least squares, for comparison, is dragged by them.

mod common {
    pub mod random;
}

use common::random::Random;
use mlesol::sensors::{Geometry, Locator, Position};

const TRUTH: [f64; 2] = [12.0, 7.0];
const BEACONS: [[f64; 2]; 4] = [[0.0, 0.0], [30.0, 0.0], [30.0, 20.0], [0.0, 20.0]];
/// The standard deviation of a direct range, in metres.
const NOISE: f64 = 0.1;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = Random::new(1);
    let measure = |[east, north]: [f64; 2]| {
        let echo = if east == 0.0 && random.uniform() < 0.25 { random.between(2.0, 10.0) } else { 0.0 };
        ([east, north], (TRUTH[0] - east).hypot(TRUTH[1] - north) + NOISE * random.normal() + echo)
    };
    let ranges: Vec<([f64; 2], f64)> = BEACONS.into_iter().cycle().take(60).map(measure).collect();

    println!("The truth is {TRUTH:?}");
    show("robust", &Locator::new().noise(NOISE).robust().locate(&ranges)?);
    show("least squares", &Locator::new().locate(&ranges)?);

    // Beacons along one line cannot tell which side of it we are on.
    let southern: Vec<_> = ranges.into_iter().filter(|([_, north], _)| *north == 0.0).collect();
    show("two beacons", &Locator::new().noise(NOISE).robust().locate(&southern)?);
    Ok(())
}

fn show(label: &str, position: &Position<2, f64>) {
    let ([x, y], [dx, dy]) = (position.point, [0, 1].map(|axis| position.covariance[axis][axis].sqrt()));
    print!("{label:<14} x = {x:.3} ± {dx:.3}, y = {y:.3} ± {dy:.3}, with {} outliers", position.outliers);
    match (position.geometry, position.mirror) {
        (Geometry::Good, _) => println!(),
        (Geometry::Ambiguous, Some(mirror)) => println!("; its mirror image {mirror:.3?} fits as well"),
        _ => println!("; the beacons are poorly placed"),
    }
}
