//! General constrained problems from Hock and Schittkowski's collection.

use crate::audit::{Outcome, Tally};
use crate::case::{Case, Form, array, bounds, formulas, list, number, numbers, read, sized};
use crate::formula::Formula;
use mlesol::{Objective, Solver};
use serde_json::Value;

/// Each inequality h ≥ 0 becomes h − s = 0, with a slack s ≥ 0 that starts at h or zero.
fn parse(file: &Value) -> Case {
    let (mut start, mut bounds) = (numbers(&file["start"]), bounds(file));
    let names: Vec<_> = (1..=start.len()).map(|j| format!("x{j}")).collect();
    let mut equalities = formulas(&file["equalities"], &names);
    for inequality in formulas(&file["inequalities"], &names) {
        let slack = Formula::Variable(start.len());
        start.push(inequality.value(&start).max(0.0));
        bounds.push((0.0, f64::INFINITY));
        equalities.push(Formula::Binary('-', inequality.into(), slack.into()));
    }
    let formula = Formula::parse(file["objective"].as_str().expect("a formula"), &names);
    let name = file["name"].as_str().expect("a name").into();
    Case { name, form: Form::Objective, formula, equalities, bounds, rows: Vec::new(), starts: vec![start] }
}

/// A problem is solved when its objective is at most 1e-6·max(1, |optimum|) above the optimum, and every constraint
/// and bound holds within 1e-6.
pub fn score() -> Tally {
    let mut tally = Tally::default();
    for file in list(&serde_json::from_str(&read("hock_schittkowski.json")).expect("JSON")) {
        let case = parse(file);
        #[rustfmt::skip]
        let outcome: Outcome = sized!(
            case,
            [(2, 0), (2, 1), (2, 2), (3, 1), (3, 2), (4, 0), (4, 1), (4, 2), (4, 3), (5, 0), (5, 2), (5, 3), (10, 0), (10, 3), (11, 4)],
            {
                let (problem, start) = (case.problem(Objective(&case)), array::<P, f64>(&case.starts[0]));
                Solver::<P, M>::new().max_iterations(1000).tolerance(1e-5).minimize(&problem, start).expect("sound input").into()
            }
        );
        let (x, optimum) = (&outcome.estimate, number(&file["optimum_refined"]));
        let excess = (case.formula.differentiate(x, 0).0 - optimum) / optimum.abs().max(1.0);
        let violations = case.equalities.iter().map(|equality| equality.differentiate(x, 0).0.abs());
        let trespasses = case.bounds.iter().zip(x).map(|((lower, upper), x)| (lower - x).max(x - upper));
        tally.record(&case, 0, &outcome, violations.chain(trespasses).fold(excess, f64::max), 1e-6);
    }
    tally
}
