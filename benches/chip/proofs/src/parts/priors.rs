//! Priors, penalties and folded fits.

use super::models::Line;
use crate::F;
use mlesol::inference::Inference;
use mlesol::priors::{ExpectedCount, Penalty, Prior};
use mlesol::residuals::Huber;
use mlesol::*;
use proofs::{any, keep};

struct Product;

impl Function<2> for Product {
    fn value<T: Real>(&self, [a, b]: [T; 2]) -> T {
        a * b
    }
}

pub fn all() {
    let (prior, fit) = any::<(Prior<2, F>, Fit<2, 0, F>)>();
    keep((prior.normal(any(), any(), any()), prior.forget(any()), prior.centre(), Prior::from_fit(&fit)));
    keep((Prior::<2, F>::flat(), Prior::from_information(any::<[F; 2]>(), any::<[[F; 2]; 2]>())));
    keep((Prior::<2, F>::independent(any::<[F; 2]>(), any::<[F; 2]>()), prior.information(), prior.noise()));
    prior.numbers().for_each(keep);
    keep(Prior::<2, F>::from_numbers(any::<&[F]>().iter().copied()));

    let problem = Problem::new(Regression::new(Line, Huber), Unconstrained);
    let problem = problem.with_prior(&prior).with_prior(Penalty(Product)).with_prior(ExpectedCount(Product));
    let data = any::<&[(F, F)]>();
    keep(any::<&mut Solver<2, 0, F>>().solve(&problem, data, any::<[F; 2]>()));
    let inference = Inference::new(&problem, data, &fit);
    keep((inference.covariance(any()), inference.profile_interval(any(), any())));
}
