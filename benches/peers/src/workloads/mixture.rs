//! The paper's mixture, in both cases and from both starts.

use crate::race::{self, Entry, Instance};
use crate::smooth::{Chart, Smooth};
use ::workloads::paper::{CASES, Elementary, Mixture, MixtureByHand};
use mlesol::nalgebra::Vector6;
use mlesol::{Model, Problem, Real};
use std::hint::black_box;
use std::rc::Rc;

#[derive(Clone, Copy)]
struct Std;

impl Elementary<f64> for Std {
    fn exp(x: f64) -> f64 {
        x.exp()
    }
    fn ln(x: f64) -> f64 {
        x.ln()
    }
}

impl Chart<4, 6> for Mixture {
    fn parameters<T: Real>(self, [m1, s1, m2, s2]: [T; 4]) -> [T; 6] {
        [m1 / (m1 + m2), m1, s1, m2 / (m1 + m2), m2, s2]
    }
    fn free(self, [_, m1, s1, _, m2, s2]: [f64; 6]) -> [f64; 4] {
        [m1, s1, m2, s2]
    }
}

/// One bare pass of value and score, through the same scalar density that mlesol is given.
fn pass(data: &[f64], x: &[f64; 6]) -> (f64, [f64; 6]) {
    let (term, factor) = (MixtureByHand(Std).terms(x), -1.0 / data.len() as f64);
    let (value, score) = data
        .iter()
        .map(term)
        .fold((0.0, Vector6::zeros()), |sum, term| (sum.0 + term.log_density(), sum.1 + term.score()));
    (factor * value, (score * factor).into())
}

pub fn instance(n: usize, seed: u64) -> Instance {
    let case = CASES[seed as usize / 2 % 2];
    let (data, start): (Rc<[f64]>, _) =
        (case.sample(seed / 2).take(n).collect(), case.starts[seed as usize % 2]);
    let (on_lanes, answer) = race::mlesol("mlesol", Problem::new(Mixture, Mixture), &data, start);
    let (same_model, _) =
        race::mlesol("mlesol, same scalar model", Problem::new(MixtureByHand(Std), Mixture), &data, start);
    let (for_floor, found) = (data.clone(), answer.0.clone());
    let floor = move |_| {
        crate::smooth::PASSES.set(1.0);
        black_box(pass(&for_floor, black_box(&start)));
        Some(found.clone())
    };
    let mut problem = Smooth::new(move |x| pass(&data, x), Mixture, start);
    [0, 2, 3, 5].into_iter().for_each(|j| problem.lower[j] = 0.01);
    let peers = crate::solvers::general(&problem, &problem.eliminated(Mixture));
    Instance {
        answer,
        ours: vec![on_lanes, same_model, Entry { name: "one bare pass", run: Rc::new(floor) }],
        peers,
    }
}
