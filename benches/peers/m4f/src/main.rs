//! One sphere fit in `f32`, by mlesol and by `multicalc`, each with its own automatic derivatives.

#![no_std]
#![no_main]

use chip::data::NOISY_DIRECTIONS;
use chip::meter::{Counter, peak_stack};
use core::hint::black_box;
use cortex_m_semihosting::hprintln;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::LeastSquares;
use mlesol::{Curve, Fit, Problem, Real, Regression, Solver, Unconstrained};
use multicalc::numerical_derivative::AutoDiffMulti;
use multicalc::optimization::LevenbergMarquardt;
use multicalc::scalar::{Numeric, VectorFn};

const N: usize = NOISY_DIRECTIONS.len();
const START: [f32; 4] = [0.2, -0.1, 0.3, 0.7];

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    firmware::exit(false)
}

/// Unit vectors with noise.
fn points() -> impl Iterator<Item = ([f32; 3], f32)> + Clone {
    black_box(&NOISY_DIRECTIONS[..]).iter().map(|&point| (point, 0.0))
}

struct Sphere;

impl Curve<4, 3> for Sphere {
    #[inline(always)]
    fn curve<T: Real>(&self, [a, b, c, radius]: [T; 4]) -> impl Fn([T; 3]) -> T {
        #[inline(always)]
        move |[x, y, z]| ((x - a).powi(2) + (y - b).powi(2) + (z - c).powi(2)).sqrt() - radius
    }
}

impl VectorFn<4, N> for Sphere {
    fn eval<S: Numeric>(&self, &[a, b, c, radius]: &[S; 4]) -> [S; N] {
        let mut residuals = [S::ZERO; N];
        for (residual, (point, _)) in residuals.iter_mut().zip(points()) {
            // Its numbers are made only from `f64`. The compiler removes the conversion there and back.
            let [x, y, z] = point;
            let (x, y, z) = (S::from_f64(x.into()) - a, S::from_f64(y.into()) - b, S::from_f64(z.into()) - c);
            *residual = (x * x + y * y + z * z).sqrt() - radius;
        }
        residuals
    }
}

static PROBLEM: Problem<4, Regression<Sphere, LeastSquares>, Unconstrained, f32> =
    Problem::new(Regression::new(Sphere, LeastSquares), Unconstrained);

fn ours(tolerance: f32) -> Option<Fit<4, 0, f32>> {
    Solver::new().tolerance(tolerance).solve(&PROBLEM, points(), black_box(START)).ok()
}

fn theirs(tolerance: f32) -> Option<[f32; 4]> {
    let solver = LevenbergMarquardt::from_derivator(AutoDiffMulti::<f32>::default());
    Some(
        solver
            .with_ftol(tolerance * tolerance)
            .with_gtol(tolerance)
            .minimize(&Sphere, &black_box(START))
            .ok()?
            .solution,
    )
}

#[cortex_m_rt::entry]
fn main() -> ! {
    if cfg!(feature = "measure") {
        firmware::exit(measure().is_some());
    }
    black_box(&points());
    black_box(cfg!(feature = "ours").then(|| ours(0.01)));
    black_box(cfg!(feature = "theirs").then(|| theirs(black_box(0.01))));
    firmware::exit(true)
}

/// Counts each at the loosest tolerance that lands within 0.01 standard errors, or fails if there is none.
fn measure() -> Option<()> {
    let (counter, exact) = (Counter::take(), ours(1e-4)?);
    let errors = Inference::new(&PROBLEM, points(), &exact)
        .covariance(CovarianceKind::Information)
        .ok()?
        .standard_errors();
    let right = |x: [f32; 4]| (0..4).all(|j| (x[j] - exact.estimate()[j]).abs() <= 0.01 * errors[j]);
    let by_us: fn(f32) -> Option<[f32; 4]> = |_| Some(ours(0.01)?.estimate().into());
    for (name, fit) in [("mlesol", by_us), ("multicalc", theirs)] {
        let tolerance = [1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4]
            .into_iter()
            .find(|&tolerance| fit(tolerance).is_some_and(right))?;
        hprintln!("{}_instructions: {}", name, counter.count(|| fit(tolerance)).1);
        hprintln!("{}_ram_bytes: {}", name, peak_stack(|| fit(tolerance)).1);
    }
    Some(())
}
