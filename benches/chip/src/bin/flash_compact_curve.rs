//! A decay with three parameters by the compact solver, and nothing else, for its size.

#![no_std]
#![no_main]

use chip::data::DECAY;
use mlesol::models::LeastSquares;
use mlesol::{Curve, Problem, Real, Regression, Solver, Unconstrained};

struct Decay;

impl Curve<3> for Decay {
    fn curve<T: Real>(&self, [height, rate, floor]: [T; 3]) -> impl Fn([T; 1]) -> T {
        move |[time]| height * (-rate * time).exp() + floor
    }
}

static PROBLEM: Problem<3, Regression<Decay, LeastSquares>, Unconstrained, f32> =
    Problem::new(Regression::new(Decay, LeastSquares), Unconstrained);

chip::sized_image!((&DECAY[..], [1.0, 1.0, 0.0]), |(data, start)| {
    core::hint::black_box(Solver::<3, 0, f32>::compact().solve(&PROBLEM, data, start))
        .is_ok_and(|fit| fit.converged())
});
