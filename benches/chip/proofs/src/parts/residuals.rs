//! Vector residuals, known noise and robust losses.

use super::models::Line;
use crate::F;
use mlesol::models::LeastSquares;
use mlesol::residuals::{Cauchy, Huber, KnownCovariance, KnownNoise, Tukey, VectorCurve};
use mlesol::*;
use proofs::{any, keep};

struct Pair;

impl VectorCurve<2, 1, 2> for Pair {
    fn curves<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> [T; 2] {
        move |[x]| [a * x, b * x]
    }
}

fn fit<O: 'static>(model: impl Model<2, &'static O, F>) {
    let (problem, data) = (Problem::new(model, Unconstrained), any::<&[O]>());
    keep(any::<&mut Solver<2, 0, F>>().solve(&problem, data, any::<[F; 2]>()));
    problem.robust_weights(&any::<Fit<2, 0, F>>(), data).for_each(keep);
}

pub fn all() {
    fit::<(F, F)>(Regression::new(Line, LeastSquares));
    fit::<(F, F, F)>(Regression::new(Line, KnownNoise(any::<F>())));
    fit::<(F, Option<F>)>(Regression::new(Line, Huber));
    fit::<(F, [Option<F>; 2])>(Regression::new(Pair, LeastSquares));
    fit::<(F, [Option<F>; 2], F)>(Regression::new(Pair, Huber.covariance(any::<[[F; 2]; 2]>())));
    fit::<(F, [F; 2])>(Regression::new(Pair, KnownCovariance(any::<[[F; 2]; 2]>())));
    fit::<(F, [F; 2], [F; 2])>(Regression::new(Pair, Cauchy.scale(any::<[F; 2]>())));
    fit::<(F, [F; 2])>(Regression::new(Pair, Tukey.covariance(any::<[[F; 2]; 2]>())));
}
