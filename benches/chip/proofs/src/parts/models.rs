//! The ready-made models and constraints, and the curve fit in one call.

use crate::F;
use mlesol::constraints::{Linear, NonNegative, Stack, SumToOne, UnitNorm};
use mlesol::models::{Logistic, NormalMixture, PaperMixture, Poisson, Probit};
use mlesol::nalgebra::Matrix2;
use mlesol::*;
use proofs::{any, keep};

pub struct Line;

impl Curve<2> for Line {
    fn curve<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[x]| a + b * x
    }
}

fn decay(t: Number<F, 2>, [a, tau]: [Number<F, 2>; 2]) -> Number<F, 2> {
    if t < tau { 2.0 * a } else { a * (-t / tau).exp().powi(any()).to_degrees() - 1.0 }
}

fn curve_fits() {
    let (x, y, sigma, start) = any::<(&[F], &[i32], &[u16], [F; 2])>();
    match fit_curve(decay, (x, y), start) {
        Ok(fit) => keep((fit.estimate(), fit.standard_errors(), fit.predict(any::<u64>()), fit.inference())),
        Err(error) => keep(error.best()),
    }
    let job = CurveFit::new(decay, (x, y, sigma), start).between(any(), any(), any()).known_noise(any());
    keep(job.clone().into_parts());
    keep(job.subject_to(|[a, b]| [a.equals(b), a.at_least(1.0), b.at_most(a), a.equals(2.0)]).solve());
    let job = CurveFit::by_differences(any::<fn([F; 2], [F; 2]) -> F>(), any::<&[([F; 2], F)]>(), start);
    keep(job.fix(any(), any()).robust(Huber).compact().solve().map(|fit| fit.robust_weights().last()));
}

pub fn all() {
    curve_fits();
    let (mut solver, start) = any::<(Solver<2, 0, F>, [F; 2])>();
    let (pairs, values) = any::<(&[(F, F)], &[F])>();
    keep(solver.solve(&Problem::new(Regression::new(Line, Poisson), Unconstrained), pairs, start));
    keep(solver.solve(&Problem::new(Regression::new(Line, Probit), Unconstrained), pairs, start));
    let logistic = Problem::new(Regression::new(Line, Logistic), Unconstrained);
    keep(solver.solve(&logistic, forgetting(pairs, any::<F>()), start));
    let by_hand =
        ByHand::new(|&x: &[F; 2], &y: &F| Term::new(y, x).information(any::<Matrix2<F>>()).weighted(y));
    let pair =
        Stack::<_, _, 1, 1>::new(SumToOne(any::<[usize; 2]>()), NonNegative(UnitNorm(any::<[usize; 2]>())));
    let stack = Stack::<_, _, 2, 2>::new(pair, Linear::new(any::<Matrix2<F>>(), start));
    keep(Solver::<2, 4, F>::new().solve(&Problem::new(by_hand, stack), values, start));
    let residual = ResidualByHand::new(|&[a, b]: &[F; 2], &(x, y): &(F, F)| (y - a - b * x, [1.0, x]), Tukey);
    keep(solver.solve(&Problem::new(residual, Unconstrained), pairs, start));
    keep(NormalMixture::<2>.problem::<6, F>(any()));
    let mixture = Problem::new(NormalMixture::<2>, PaperMixture);
    keep(Solver::<6, 2, F>::new().solve(&mixture, values, any::<[F; 6]>()));
}
