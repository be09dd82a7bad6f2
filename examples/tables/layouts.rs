//! Tables 1 to 9, laid out as in the paper.

use crate::{SIZES, Setting, points};

const SEED: u64 = 1;
/// A row longer than this is cut short.
const COLUMNS: usize = 18;

pub fn print() {
    for table in 0..8 {
        let (case, start) = (table / 4, table / 2 % 2);
        let (method, title) = [("osborne", "Osborne's algorithm"), ("osborne-augmented", "MOA")][table % 2];
        let origin = ["true", "hypothesised"][start];
        println!("Table {}. {title} starting from the {origin} parameters for case {}.", table + 1, case + 1);
        multiplier_updates(method, case, start);
    }
    table_9();
}

/// The scoring steps and the function evaluations in each Powell-Hestenes iteration.
fn multiplier_updates(method: &str, case: usize, start: usize) {
    let fits = [0, 1, 2, 3].map(|size| Setting { case, start, size }.fit(method, SEED));
    let cells = |values: &mut dyn Iterator<Item = f64>| {
        values.take(COLUMNS).map(|value| format!("{value:>5}")).collect::<String>()
    };
    let longest = fits.iter().map(|(_, iterations)| iterations.len() - 1).max().unwrap_or(0);
    println!("{:>6}  Iteration{}", "n", cells(&mut (1..=longest).map(|number| number as f64)));
    for (n, (fit, iterations)) in SIZES.iter().zip(&fits) {
        let steps = cells(&mut iterations.windows(2).map(|pair| f64::from(pair[1].number - pair[0].number)));
        let evaluations = cells(
            &mut iterations
                .windows(2)
                .map(|pair| points(method, pair[1].passes) - points(method, pair[0].passes)),
        );
        let whole = fit.converged() && iterations.len() <= COLUMNS + 1;
        let note = if whole {
            String::new()
        } else {
            format!("  ({} after {})", fit.status(), iterations.len() - 1)
        };
        println!("{n:>6}  n_scor   {steps}{note}\n{:6}  n_f      {evaluations}", "");
    }
    println!();
}

fn table_9() {
    println!(
        "Table 9. MLESOL as printed, and damped BFGS as a stand-in for NLPQL: (a) from the true parameters, (b) from"
    );
    println!("the hypothesised values. A * marks a fit that did not converge.");
    println!("{:15}{:^28}{:^28}", "", "(a)", "(b)");
    println!("{:15}{}", "", format!("{:>14}{:>14}", "MLESOL", "BFGS").repeat(2));
    println!("{:>15}{}", "n", "  n_iter   n_f".repeat(4));
    for (case, size) in (0..2).flat_map(|case| (0..4).map(move |size| (case, size))) {
        print!(
            "{:<8}{:>7}",
            if size == 0 { format!("case {}", case + 1) } else { String::new() },
            SIZES[size]
        );
        for (start, method) in [(0, "printed"), (0, "bfgs"), (1, "printed"), (1, "bfgs")] {
            let (fit, _) = Setting { case, start, size }.fit(method, SEED);
            let mark = if fit.converged() { "" } else { "*" };
            print!("{:>8}{:>6}", format!("{mark}{}", fit.iterations()), points(method, fit.passes()).round());
        }
        println!();
    }
}
