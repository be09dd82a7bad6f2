//! Measures a fluorescence lifetime from photon counts in time bins, over a flat background.
//!
//! Many bins hold one photon or none, where least squares is biased and the Poisson likelihood is not.

mod common {
    pub mod random;
}

use common::random::Random;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::Poisson;
use mlesol::{Curve, Function, Problem, Real, Regression, Solver, Unconstrained};

const BIN_NS: f64 = 0.25;

struct Decay;

impl Curve<3> for Decay {
    fn curve<T: Real>(&self, [height, lifetime, background]: [T; 3]) -> impl Fn([T; 1]) -> T {
        let rate = lifetime.recip();
        move |[time]| height * (-rate * time).exp() + background
    }
}

/// The number of photons that came from the decay.
impl Function<3> for Decay {
    fn value<T: Real>(&self, [height, lifetime, _]: [T; 3]) -> T {
        height * lifetime / BIN_NS
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (truth, mut random) = ([25.0, 3.8, 0.4], Random::new(1));
    let times = (0..128).map(|bin| BIN_NS * (f64::from(bin) + 0.5));
    let counts: Vec<(f64, f64)> =
        times.map(|time| (time, random.poisson(Decay.curve(truth)([time])))).collect();

    let problem =
        Problem::new(Regression::new(Decay, Poisson), Unconstrained).at_least(1, 0.01).at_least(2, 0.0);
    let fit = Solver::<3, 0>::new().solve(&problem, &counts, [10.0, 1.0, 1.0])?;
    let inference = Inference::new(&problem, &counts, &fit);
    println!("{}", inference.summary(CovarianceKind::Information, ["height", "lifetime", "background"])?);

    let interval = inference.profile_interval(1, 0.95)?;
    println!(
        "95% profile interval of the lifetime: {:.2} to {:.2} ns (the truth is {})",
        interval.lower, interval.upper, truth[1]
    );
    let (photons, error) = inference.covariance(CovarianceKind::Information)?.delta(&Decay)?;
    println!("Photons from the decay: {photons:.0} ± {error:.0}");
    Ok(())
}
