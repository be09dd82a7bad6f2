//! Finds a position from ranges to known beacons, when some ranges are echoes that come in metres late.
//!
//! Student's t gives the echoes little weight. Least squares, for comparison, is dragged by them.

mod common {
    pub mod random;
}

use common::random::Random;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::LeastSquares;
use mlesol::{Curve, Density, Problem, Real, Regression, Solver, Unconstrained, densities};

struct Distance;

impl Curve<2, 2> for Distance {
    fn curve<T: Real>(&self, [x, y]: [T; 2]) -> impl Fn([T; 2]) -> T {
        move |[east, north]| ((x - east).powi(2) + (y - north).powi(2)).sqrt()
    }
}

struct RobustRange;

impl Density<3, 3> for RobustRange {
    fn log_density<T: Real>(&self, [x, y, scale]: [T; 3]) -> impl Fn([T; 3]) -> T {
        let distance = Distance.curve([x, y]);
        move |[east, north, range]| densities::student_t(range, distance([east, north]), scale, T::of(2.0))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (truth, beacons, mut random) =
        ([12.0, 7.0], [[0.0, 0.0], [30.0, 0.0], [30.0, 20.0], [0.0, 20.0]], Random::new(1));
    let measure = |[east, north]: [f64; 2]| {
        let echo = if east == 0.0 && random.uniform() < 0.25 { random.between(2.0, 10.0) } else { 0.0 };
        [east, north, Distance.curve(truth)([east, north]) + 0.1 * random.normal() + echo]
    };
    let rows: Vec<[f64; 3]> = beacons.into_iter().cycle().take(60).map(measure).collect();

    let pairs = rows.iter().map(|&[east, north, range]| ([east, north], range));
    let plain = Solver::<2, 0>::new().solve(
        &Problem::new(Regression::new(Distance, LeastSquares), Unconstrained),
        pairs,
        [15.0, 10.0],
    )?;

    let problem = Problem::new(RobustRange, Unconstrained).at_least(2, 0.001);
    let fit = Solver::<3, 0>::new().solve(&problem, &rows, [15.0, 10.0, 1.0])?;
    // The echoes are not really t-distributed, so take the errors that hold for a wrong model.
    println!(
        "{}",
        Inference::new(&problem, &rows, &fit).summary(CovarianceKind::Sandwich, ["x", "y", "scale"])?
    );
    println!(
        "The truth is {truth:?}, and least squares ({}) gives {:.2?}",
        plain.status(),
        plain.estimate().as_slice()
    );
    Ok(())
}
