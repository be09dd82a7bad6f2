//! Constrained likelihoods on public data.

use crate::audit::{Outcome, Tally};
use crate::case::{Case, Form, array, bounds, formulas, list, locate, numbers, read, sized, strings};
use crate::formula::Formula;
use mlesol::{Float, Solver, Weighted};
use serde_json::Value;

/// Each problem with its whole file.
pub fn load() -> Vec<(Case, Value)> {
    let folder = std::fs::read_dir(locate("real")).expect("the folder of real problems");
    let mut names: Vec<_> =
        folder.map(|entry| entry.expect("an entry").file_name().into_string().expect("a name")).collect();
    names.sort();
    names
        .iter()
        .map(|name| parse(serde_json::from_str(&read(&format!("real/{name}"))).expect(name)))
        .collect()
}

fn parse(file: Value) -> (Case, Value) {
    let names = [strings(&file["parameters"]), strings(&file["columns"])].concat();
    let weight = list(&file["columns"]).iter().position(|column| *column == file["weight_column"]);
    let row = |row: Vec<f64>| Weighted(array(&row), weight.map_or(1.0, |column| row[column]));
    let case = Case {
        name: file["name"].as_str().expect("a name").into(),
        form: Form::Density,
        formula: Formula::parse(file["log_density"].as_str().expect("a formula"), &names),
        equalities: formulas(&file["equalities"], &names),
        inequalities: Vec::new(),
        optimum: None,
        bounds: bounds(&file),
        rows: list(&file["rows"]).iter().map(numbers).map(row).collect(),
        starts: ["reasonable", "rough"].map(|start| numbers(&file["starts"][start])).into(),
    };
    (case, file)
}

macro_rules! each_size {
    ($case:expr, $body:expr) => {
        sized!($case, [(2, 1), (3, 1), (4, 1), (6, 1), (11, 1), (12, 5)], $body)
    };
}
pub(crate) use each_size;

/// The largest error of an estimate in standard errors, with a mixture's components in either order.
fn error(case: &Case, reference: &Value, estimate: &[f64]) -> f64 {
    let (exact, errors) = (numbers(&reference["estimate"]), numbers(&reference["se_observed"]));
    let worst = |swap: usize| {
        (0..exact.len()).map(|j| (estimate[j ^ swap] - exact[j]).abs() / errors[j]).fold(0.0, f64::max)
    };
    if case.name.ends_with("mixture") { worst(0).min(worst(1)) } else { worst(0) }
}

/// A run is solved when every estimate is within `limit` standard errors of the reference.
pub fn score<T: Float>(tolerance: T, limit: f64, compact: bool) -> Tally {
    let mut tally = Tally::default();
    for (case, file) in load() {
        for (index, start) in case.starts.iter().enumerate() {
            let outcome: Outcome = each_size!(case, {
                let (problem, data, start) = (case.problem(&case), &case.data::<T>(), array::<P, T>(start));
                let fit = match compact {
                    true => Solver::<P, M, T>::compact().tolerance(tolerance).solve(&problem, data, start),
                    false => Solver::<P, M, T>::new().tolerance(tolerance).solve(&problem, data, start),
                };
                fit.expect("sound input").into()
            });
            tally.record(&case, index, &outcome, error(&case, &file["reference"], &outcome.estimate), limit);
        }
    }
    tally
}
