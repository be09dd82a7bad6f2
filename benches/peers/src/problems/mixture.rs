//! The paper's mixture, in both cases and from both starts.

use crate::race::{Answer, Entry, Instance};
use crate::results::OURS;
use crate::smooth::{Chart, Smooth, array};
use crate::solvers::{self, on_lanes};
use mlesol::nalgebra::Vector6;
use mlesol::{Model, Problem, Real, Unconstrained};
use std::hint::black_box;
use std::rc::Rc;
use workloads::paper::{CASES, Elementary, Mixture, MixtureByHand};

pub const SAME_MODEL: &str = "mlesol, same scalar model";
pub const BARE_PASS: &str = "one bare pass";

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
    let answer = Answer::new(&Problem::new(Mixture, Mixture), &data, start);
    let ours = vec![
        Entry::mlesol(OURS, Problem::new(Mixture, Mixture), &data, start),
        Entry::mlesol(SAME_MODEL, Problem::new(MixtureByHand(Std), Mixture), &data, start),
        bare_pass(data.clone(), start, answer.optimum.clone()),
    ];
    let others = stronger_rivals(data.clone(), Mixture.free(start));
    let mut problem = Smooth::new(move |x| pass(&data, x), Mixture, start);
    [0, 2, 3, 5].into_iter().for_each(|j| problem.lower[j] = 0.01);
    Instance { answer, ours, peers: solvers::general(&problem, &problem.eliminated(Mixture)), others }
}

/// One pass, as a unit of time. It is given the answer.
fn bare_pass(data: Rc<[f64]>, at: [f64; 6], optimum: Vec<f64>) -> Entry {
    let run = move |_| {
        crate::smooth::PASSES.set(1.0);
        black_box(pass(&data, black_box(&at)));
        Some(optimum.clone())
    };
    Entry { name: BARE_PASS, run: Rc::new(run) }
}

fn stronger_rivals(data: Rc<[f64]>, start: [f64; 4]) -> Vec<Entry> {
    let for_newton = data.clone();
    let newton =
        move |tolerance| Some(Mixture.parameters(on_lanes::newton(&for_newton, start, tolerance)?).into());
    let pass = move |x: &[f64; 4]| {
        let (value, gradient, _) = on_lanes::pass::<false>(&data, x);
        (value, gradient.into())
    };
    let mut problem = Smooth::new(pass, Unconstrained, start);
    problem.parameters = Rc::new(|free| Mixture.parameters(array(free)).into());
    let mut rivals = Vec::from(solvers::set_ups("basin BFGS, pass on lanes", solvers::basin::bfgs, &problem));
    rivals.push(Entry { name: "hand-written Newton on lanes", run: Rc::new(newton) });
    rivals
}
