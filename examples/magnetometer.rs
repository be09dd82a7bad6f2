//! Calibrates a magnetometer from readings taken while it is turned about: its offset, and a soft-iron matrix with
//! determinant 1. The model is in `firmware/src/models/magnetometer.rs`.

use mlesol::Solver;
use mlesol::inference::{CovarianceKind, Inference};
use workloads::magnetometer::{self, NAMES, TRUTH};
use workloads::random::Random;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = Random(1);
    let readings = [(); 300].map(|()| magnetometer::simulate(random.direction(), &mut random));

    let (problem, data) = (magnetometer::problem(), magnetometer::data(&readings));
    let fit = Solver::<10, 1>::new().solve(&problem, data.clone(), magnetometer::start(&readings))?;
    println!("{}", Inference::new(&problem, data, &fit).summary(CovarianceKind::Information, NAMES)?);
    println!("The simulated sensor has {TRUTH:?}");
    Ok(())
}
