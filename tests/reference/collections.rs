//! The collections of general problems: Hock and Schittkowski's, the harder constrained ones, and least squares.

use crate::audit::{Outcome, Tally};
use crate::case::{Case, Form, bounds, formulas, list, number, numbers, read};
use crate::formula::Formula;
use crate::padded::{Statement, Units};
use mlesol::{Status, Weighted};
use serde_json::Value;

pub const HOCK_SCHITTKOWSKI: &str = "hock_schittkowski.json";
pub const MORE_CONSTRAINED: &str = "more_constrained.json";
pub const LEAST_SQUARES: &str = "least_squares.json";

/// Each problem of the file with this `name`, and its note.
pub fn load(name: &str) -> Vec<(Case, String)> {
    let parse = |file: &Value| {
        let names: Vec<_> = (1..=list(&file["lower"]).len()).map(|j| format!("x{j}")).collect();
        let (form, formula, starts) = match file["objective"].as_str() {
            Some(text) => (Form::Objective, Formula::parse(text, &names), vec![numbers(&file["start"])]),
            None => {
                let starts = file["starts"].as_object().expect("starts").values().map(numbers).collect();
                (Form::Residuals(formulas(&file["residuals"], &names)), Formula::Number(0.0), starts)
            }
        };
        let terms = if let Form::Residuals(residuals) = &form { residuals.len() } else { 1 };
        let case = Case {
            name: file["name"].as_str().expect("a name").into(),
            form,
            formula,
            equalities: formulas(&file["equalities"], &names),
            inequalities: formulas(&file["inequalities"], &names),
            bounds: bounds(file),
            rows: vec![Weighted(Default::default(), 1.0); terms],
            starts,
            optimum: Some(number(&file["optimum_refined"])),
        };
        (case, file["note"].as_str().unwrap_or_default().to_owned())
    };
    list(&serde_json::from_str(&read(name)).expect("JSON")).iter().map(parse).collect()
}

/// A problem is solved when its objective is at most 1e-6·max(1, |optimum|) above the optimum, and every constraint
/// and bound holds within 1e-6. Only the problems that are `chosen` are run.
pub fn constrained(name: &str, statement: Statement, chosen: impl Fn(&Case) -> bool) -> Tally {
    let mut tally = Tally::default();
    for (case, _) in load(name).iter().filter(|(case, _)| chosen(case)) {
        let outcome = statement.solve(case, &case.starts[0], &Units::natural());
        tally.record(case, 0, &outcome, case.shortfall(&outcome.estimate), 1e-6);
    }
    tally
}

/// A run is solved when its sum of squares is within 1e-5 of the optimum, relative, or within 1e-12. Where the
/// problem is not identified, that is the status that counts.
pub fn least_squares() -> Tally {
    let mut tally = Tally::default();
    for (case, note) in load(LEAST_SQUARES) {
        let optimum = case.optimum.expect("an optimum");
        for (index, start) in case.starts.iter().enumerate() {
            let outcome = Statement::Direct.solve(&case, start, &Units::natural());
            let error = (2.0 * case.total(&outcome.estimate).0 - optimum).abs() / optimum.max(1e-7);
            let right = if note == "not identified" { Status::NotIdentified } else { Status::Converged };
            tally.record(&case, index, &Outcome { right, ..outcome }, error, 1e-5);
        }
    }
    tally
}
