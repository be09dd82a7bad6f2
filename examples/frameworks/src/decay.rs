//! A fit as an `async` function, which any executor can run.

use embassy_futures::yield_now;
use mlesol::{CovarianceKind, CurveError, CurveFit, Inference, Number, Solver, Status};

const READINGS: usize = 200;
/// The height in codes, the time constant in samples, and the floor in codes.
pub const TRUTH: [f32; 3] = [3000.0, 40.0, 500.0];
const START: [f32; 3] = [2000.0, 20.0, 0.0];

fn decay(t: Number<f32, 3>, [height, tau, floor]: [Number<f32, 3>; 3]) -> Number<f32, 3> {
    height * (-t / tau).exp() + floor
}

/// The estimate and its standard errors. Other tasks run after each `slice` of readings, and each piece of algebra.
pub async fn fit_in_slices(codes: &[u16], slice: usize) -> Result<[[f32; 3]; 2], CurveError<3, f32>> {
    let (problem, data, start) = CurveFit::new(decay, codes.iter().enumerate(), START).into_parts()?;
    let mut solver = Solver::<3, 0, f32>::new();
    let mut run = solver.start(&problem, data.clone(), start)?;
    while run.step(slice)? == Status::Running {
        yield_now().await;
    }
    yield_now().await;
    let fit = run.fit();
    let (status, best) = (fit.status(), fit.estimate().into());
    if status != Status::Converged {
        return Err(CurveError::NotConverged { status, best });
    }
    // With no parameter on a bound, these errors read no data, so they are one more short slice.
    match Inference::new(&problem, data, &fit).covariance(CovarianceKind::Information) {
        Ok(covariance) => Ok([best, covariance.standard_errors().into()]),
        Err(cause) => Err(CurveError::NoStandardErrors { cause, best }),
    }
}

/// The estimate, with no pause. That suits a task which the others can interrupt.
pub fn fit_at_once(codes: &[u16]) -> Result<[f32; 3], CurveError<3, f32>> {
    Ok(mlesol::fit_curve(decay, codes.iter().enumerate(), START)?.estimate())
}

/// The codes of a 12-bit converter on a discharging capacitor. Put your driver in its place.
pub fn simulate() -> [u16; READINGS] {
    let ([height, tau, floor], mut random) = (TRUTH, fastrand::Rng::with_seed(1));
    core::array::from_fn(|t| {
        (height * libm::expf(-(t as f32) / tau) + floor + 20.0 * (random.f32() - 0.5) + 0.5) as u16
    })
}
