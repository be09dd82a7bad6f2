//! Models with state.

use crate::F;
use mlesol::inference::Inference;
use mlesol::residuals::Tukey;
use mlesol::series::{LogDensity, Recursion, Series};
use mlesol::*;
use proofs::{any, keep};

struct Lag;

impl Recursion<2, 2> for Lag {
    fn initial<T: Real>(&self, parameters: [T; 2]) -> [T; 2] {
        parameters
    }

    fn step<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 2], [T; 1]) -> ([T; 2], [T; 1]) {
        move |[x, v], [y]| ([a * x + v, b * v], [y - x])
    }
}

pub fn all() {
    let (solver, start, data) = any::<(&mut Solver<2, 0, F>, [F; 2], &[Option<F>])>();
    keep(solver.solve(
        &Problem::new(Series::new(Lag, Tukey).burn_in(any()), Unconstrained),
        any::<&[[Option<F>; 1]]>(),
        start,
    ));
    let problem = Problem::new(Series::new(Lag, LogDensity), Unconstrained);
    keep(solver.start(&problem, data, start).and_then(|mut run| run.step(any())));
    let fit = any::<Fit<2, 0, F>>();
    let inference = Inference::new(&problem, data, &fit);
    keep((inference.covariance(any()), inference.profile_interval(any(), any())));
}
