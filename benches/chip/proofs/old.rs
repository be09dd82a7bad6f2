//! Calls each public part of the library, but for formatting, on input that the compiler cannot see.
//!
//! It links only if none of them can panic. It is never run. Add each new public part here.

#![no_std]
#![no_main]

use core::hint::black_box;
use firmware::models::magnetometer;
use firmware::models::paper::{Libm, Mixture, MixtureByHand};
use mlesol::constraints::{Linear, Stack, SumToOne, UnitNorm};
use mlesol::inference::{Inference, likelihood_ratio_test};
use mlesol::methods::{self, Method};
use mlesol::models::{Logistic, NormalMixture, Poisson};
use mlesol::nalgebra::Matrix2;
use mlesol::*;

firmware::forbid_panic!();

#[cfg(not(feature = "double"))]
type F = f32;
#[cfg(feature = "double")]
type F = f64;

/// A value that could be anything.
fn any<V>() -> V {
    // SAFETY: this image is linked and inspected, and never run.
    unsafe { black_box(core::ptr::dangling::<V>()).read_volatile() }
}

fn keep<V>(value: V) {
    black_box(&value);
}

struct Everything;

impl Function<2> for Everything {
    fn value<T: Real>(&self, [x, y]: [T; 2]) -> T {
        let powers =
            x.powi(any()) + x.powf(y) + x.sqrt() + x.recip() + x.max(y) + x.min(y) + x.abs() + x.detach();
        let logs =
            x.exp() + x.exp_m1() + x.ln() + x.ln_1p() + x.ln_add_exp(y) + x.ln_gamma() + x.erfc() + x.tanh();
        (powers + logs + x.sin() * x.cos() - x.atan() / x.atan2(y)) * 0.3
    }
}

impl Density<2, 2> for Everything {
    fn log_density<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 2]) -> T {
        use mlesol::densities::*;
        move |[y, n]| {
            let real =
                log_sum_exp([normal(y, a, b), student_t(y, a, b, n), cauchy(y, a, b), von_mises(y, a, b)]);
            let positive = log_normal(y, a, b) + exponential(y, a) + gamma(y, a, b) + weibull(y, n, a, b);
            mixture([(a, real), (b, positive)]) + poisson(y, a) + binomial_logit(y, n, a)
        }
    }
}

impl Curve<2> for Everything {
    fn curve<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[x]| a + b * x
    }
}

fn drivers() -> Result<(), Error> {
    let problem = Problem::new(MixtureByHand(Libm), Mixture).between(any(), any(), any()).fix(any(), any());
    let mut solver = Solver::<6, 2, F>::new().max_iterations(any()).tolerance(any());
    let (data, start) = any::<(&[F], [F; 6])>();
    keep(solver.clone().gradient_tolerance(any()).verify_maximum().solve(&problem, data, start));
    keep(solver.start(&problem, data, start)?.watch(keep));
    keep(solver.resume(&problem, data)?.step(any()));
    keep(solver.update(&problem, data));
    solver.begin(&problem, start)?;
    solver.begin_again(&problem)?;
    if let Some(point) = solver.ask(&problem) {
        let mut sums = Sums::new();
        problem.accumulate(point, data, &mut sums);
        sums.merge(any());
        solver.tell(&problem, sums)?;
    }
    let fit = solver.fit(&problem)?;
    keep((fit.estimate(), fit.log_likelihood(), fit.multipliers(), fit.violation(), fit.active_bounds()));
    keep(problem.check(data, start));
    Ok(())
}

fn models() {
    let (mut solver, start) = any::<(Solver<2, 0, F>, [F; 2])>();
    let (rows, pairs, values) = any::<(&[[F; 2]], &[(F, F)], &[F])>();
    keep(solver.solve(&Problem::new(Everything, Unconstrained), weighted(rows, values), start));
    keep(solver.solve(&Problem::new(Regression::new(Everything, Poisson), Unconstrained), pairs, start));
    keep(solver.solve(
        &Problem::new(Regression::new(Everything, Logistic), Unconstrained),
        forgetting(pairs, any::<F>()),
        start,
    ));
    keep(solver.minimize(&Problem::new(Objective(Everything), Unconstrained), start));
    let by_hand =
        ByHand::new(|&x: &[F; 2], &y: &F| Term::new(y, x).information(any::<Matrix2<F>>()).weighted(y));
    let pair = Stack::<_, _, 1, 1>::new(SumToOne(any::<[usize; 2]>()), UnitNorm(any::<[usize; 2]>()));
    let stack = Stack::<_, _, 2, 2>::new(pair, Linear::new(any::<Matrix2<F>>(), start));
    keep(Solver::<2, 4, F>::new().solve(&Problem::new(by_hand, stack), values, start));
    keep(Solver::<9, 1, F>::new().solve(&NormalMixture::<3>.problem(any()), values, any::<[F; 9]>()));
}

fn inference() {
    let (problem, fit) = (magnetometer::problem::<F>(), any::<Fit<10, 1, F>>());
    let inference = Inference::new(&problem, magnetometer::data(any()), &fit);
    keep((inference.check_maximum(), inference.aic(), inference.bic(), inference.multiplier_test(any())));
    keep((inference.profile_interval(any(), any()), inference.summary(any(), any())));
    keep(likelihood_ratio_test(&fit, &any::<Fit<10, 0, F>>()));
    if let Ok(covariance) = inference.covariance(any()) {
        keep((
            covariance.matrix(),
            covariance.standard_errors(),
            covariance.correlations(),
            covariance.active_bounds(),
        ));
        keep((covariance.wald_interval(any(), any()), covariance.wald_test(&magnetometer::Ellipsoid)));
    }
    keep(any::<mlesol::inference::Covariance<2, F>>().delta(&Everything));
}

fn method(algorithm: impl methods::Algorithm) {
    let method = Method::new(algorithm).gradient_tolerance(any()).max_iterations(any());
    keep(method.solve::<6, 2, _, _, _>(&Problem::new(Mixture, Mixture), any::<&[F]>(), any::<[F; 6]>()));
}

#[cortex_m_rt::entry]
fn main() -> ! {
    keep((drivers(), models as fn(), inference as fn()));
    method(methods::Printed);
    method(methods::PrintedY2);
    method(methods::GaussNewton);
    method(methods::Structured);
    method(methods::Tapia);
    method(methods::Bfgs);
    method(methods::Osborne);
    method(methods::OsborneAugmented);
    #[cfg(feature = "twin")]
    keep(any::<Fit<6, 2, F>>().estimate()[any::<usize>()]);
    firmware::exit(true)
}
