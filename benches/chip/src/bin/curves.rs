//! What the curve fit in one call costs beside a `Curve`, and what a lookup table and a square root cost.

#![no_std]
#![no_main]

use chip::meter::{Counter, peak_stack};
use core::hint::black_box;
use cortex_m_semihosting::hprintln;
use mlesol::math::Table;
use mlesol::{CovarianceKind, Curve, CurveFit, Dual, Inference, LeastSquares, Problem, Real, Regression};
use mlesol::{Solver, Unconstrained};

firmware::fail_on_panic!();

const READINGS: usize = 64;
const START: [f32; 3] = [3.0, 10.0, 0.0];
/// Calls are counted this many at a time, since the counter is coarse.
const CALLS: u8 = 100;

type Input = Dual<f32, 1>;

struct Decay;

impl Curve<3> for Decay {
    #[inline(always)]
    fn curve<T: Real>(&self, [a, tau, c]: [T; 3]) -> impl Fn([T; 1]) -> T {
        #[inline(always)]
        move |[t]| a * (-t / tau).exp() + c
    }
}

/// A way to fit the decay, which gives the time constant and its standard error.
type Way = fn(&[(f32, f32)]) -> Option<[f32; 2]>;

const WAYS: [(&str, Way); 3] = [
    ("curve_by_trait", |data| {
        let problem = Problem::new(Regression::new(Decay, LeastSquares), Unconstrained);
        let fit = Solver::<3, 0, f32>::compact().solve(&problem, data, START).ok()?;
        let covariance = Inference::new(&problem, data, &fit).covariance(CovarianceKind::Information).ok()?;
        Some([fit.estimate()[1], covariance.standard_errors()[1]])
    }),
    ("curve_by_closure", |data| {
        let fit =
            CurveFit::new(|t, [a, tau, c]| a * (-t / tau).exp() + c, data, START).compact().solve().ok()?;
        Some([fit.estimate()[1], fit.standard_errors()[1]])
    }),
    ("curve_by_differences", |data| {
        let plain = |t, parameters| mlesol::evaluate(&Decay, parameters, [t]);
        let fit = CurveFit::by_differences(plain, data, START).compact().solve().ok()?;
        Some([fit.estimate()[1], fit.standard_errors()[1]])
    }),
];

#[cortex_m_rt::entry]
fn main() -> ! {
    let (counter, mut random, mut right) = (Counter::take(), fastrand::Rng::with_seed(1), true);
    let data: [_; READINGS] = core::array::from_fn(|t| {
        (t as f32, 4.0 * libm::expf(t as f32 / -16.0) + 1.0 + 0.05 * (random.f32() - 0.5))
    });
    for (name, way) in WAYS {
        let ((answer, instructions), stack) = peak_stack(|| counter.count(|| way(black_box(&data))));
        hprintln!("{}_instructions: {}\n{}_ram_bytes: {}", name, instructions, name, stack);
        right &= answer.is_some_and(|[tau, error]| (tau - 16.0).abs() < 4.0 * error);
    }

    let x: [f32; 101] = core::array::from_fn(|k| k as f32);
    let y = x.map(libm::sqrtf);
    let (listed, even) = black_box((Table::new(&x, &y), Table::evenly_spaced(0.0, 100.0, &y)));
    let (listed, even) = (listed.expect("a table"), even.expect("a table"));
    let functions: [(&str, &dyn Fn(Input) -> Input); 4] = [
        ("table_linear", &|x| listed.linear(x)),
        ("table_cubic", &|x| listed.cubic(x)),
        ("table_evenly_spaced", &|x| even.linear(x)),
        ("square_root", &|x| Dual::constant(x.sqrt().value())),
    ];
    for (name, function) in functions {
        let call = |k| black_box(function(Dual::variables([f32::from(k) + 0.5])[0])).value();
        let (total, instructions) = counter.count(|| (0..CALLS).map(call).sum::<f32>());
        hprintln!("{}_instructions: {}", name, instructions / u32::from(CALLS));
        // Each is a midpoint rule for the integral of √x from 0 to 100.
        right &= (total - 2000.0 / 3.0).abs() < 0.3;
    }
    firmware::exit(right)
}
