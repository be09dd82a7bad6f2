//! The peers. Each takes a problem and a tolerance, and returns where it stopped, whatever it says of that point.

pub mod basin;
mod interior_point;
pub mod least_squares;
mod nlopt;
pub mod on_lanes;
mod panoc;

use crate::race::Entry;
use crate::smooth::Smooth;
use std::rc::Rc;

type Method = fn(&Smooth, f64) -> Option<Vec<f64>>;

/// Every general peer on a problem and on its `eliminated` form, each plain and scaled.
pub fn general(constrained: &Smooth, eliminated: &Smooth) -> Vec<Entry> {
    let with_constraints: [(&str, Method); 4] = [
        ("NLopt SLSQP", nlopt::slsqp),
        ("basin SLSQP", basin::slsqp),
        ("optimization_engine", panoc::solve),
        ("ripopt", interior_point::solve),
    ];
    let without: [(&str, Method); 3] = [
        ("basin BFGS", basin::bfgs),
        ("basin L-BFGS", basin::lbfgs),
        ("NLopt SLSQP, eliminated", nlopt::slsqp),
    ];
    let with_constraints =
        with_constraints.into_iter().filter(|_| constrained.count > 0).map(|peer| (peer, constrained));
    let peers = with_constraints.chain(without.map(|peer| (peer, eliminated)));
    peers.flat_map(|((name, method), problem)| set_ups(name, method, problem)).collect()
}

/// One method on a problem, plain and scaled.
pub fn set_ups(name: &'static str, method: Method, problem: &Smooth) -> [Entry; 2] {
    [problem.clone(), problem.scaled()].map(|problem| {
        let run = move |tolerance| {
            problem.forget();
            method(&problem, tolerance).map(|x| (problem.parameters)(&x))
        };
        Entry { name, run: Rc::new(run) }
    })
}
