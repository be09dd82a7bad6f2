//! Measures a fluorescence lifetime from photon counts in time bins, over a flat background.
//!
//! Many bins hold one photon or none, where least squares is biased and the Poisson likelihood is not.

mod common {
    pub mod random;
}

use common::random::Random;
use mlesol::models::Poisson;
use mlesol::{CurveFit, Function, Real};

const BIN_NS: f64 = 0.25;

/// The mean count in a bin. It is generic, so that it serves both the simulation and the fit.
fn decay<T: Real>(time: T, [height, lifetime, background]: [T; 3]) -> T {
    height * (-time / lifetime).exp() + background
}

/// The number of photons that came from the decay.
struct Photons;

impl Function<3> for Photons {
    fn value<T: Real>(&self, [height, lifetime, _]: [T; 3]) -> T {
        height * lifetime / BIN_NS
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (truth, mut random) = ([25.0, 3.8, 0.4], Random::new(1));
    let times = (0..128).map(|bin| BIN_NS * (f64::from(bin) + 0.5));
    let counts: Vec<(f64, f64)> = times.map(|time| (time, random.poisson(decay(time, truth)))).collect();

    let fit = CurveFit::new(decay, &counts, [10.0, 1.0, 1.0])
        .family(Poisson)
        .at_least(1, 0.01)
        .at_least(2, 0.0)
        .solve()?;
    println!("{}", fit.table(["height", "lifetime", "background"]));

    let interval = fit.inference().profile_interval(1, 0.95)?;
    println!(
        "95% profile interval of the lifetime: {:.2} to {:.2} ns (the truth is {})",
        interval.lower, interval.upper, truth[1]
    );
    let (photons, error) = fit.covariance().delta(&Photons)?;
    println!("Photons from the decay: {photons:.0} ± {error:.0}");
    Ok(())
}
