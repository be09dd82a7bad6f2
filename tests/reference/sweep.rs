//! Every constrained problem from random starts, in its own units and in others.

use crate::audit::{Tally, is_false_success};
use crate::case::Case;
use crate::collections::{HOCK_SCHITTKOWSKI, MORE_CONSTRAINED, load};
use crate::padded::{Statement, Units};
use mlesol::Status;
use std::collections::BTreeMap;
use workloads::random::Random;

/// A normal move of each parameter by its own size, reflected into the bounds.
fn random_start(case: &Case, random: &mut Random) -> Vec<f64> {
    let draw = |(&x, &(lower, upper)): (&f64, &(f64, f64))| {
        let moved = x.clamp(lower, upper) + random.normal() * x.abs().max(1.0).min(upper - lower);
        (2.0 * moved.clamp(lower, upper) - moved).clamp(lower, upper)
    };
    case.starts[0].iter().zip(&case.bounds).map(draw).collect()
}

/// Runs `starts` random starts of each problem: half of them with slacks, and each also with its parameters and
/// constraints multiplied by up to 1e3 either way. Returns the runs, the false successes and those that ended infeasible.
pub fn run(starts: std::ops::Range<u64>) -> (Tally, usize) {
    let collections =
        [HOCK_SCHITTKOWSKI, MORE_CONSTRAINED].map(load).concat().into_iter().map(|(case, _)| case);
    let (mut tally, mut statuses) = (Tally::default(), BTreeMap::new());
    for (index, case) in collections.chain(crate::real::load().into_iter().map(|(case, _)| case)).enumerate()
    {
        for seed in starts.clone() {
            let mut random = Random(1000 * seed + index as u64);
            let start = random_start(&case, &mut random);
            let [parameters, constraints] =
                [(); 2].map(|()| std::array::from_fn(|_| 10f64.powf(random.between(-3.0, 3.0))));
            let statement = if seed % 2 == 0 { Statement::Direct } else { Statement::Slacks };
            for (label, units) in
                [("natural", Units::natural()), ("rescaled", Units { parameters, constraints })]
            {
                let outcome = statement.solve(&case, &start, &units);
                if matches!(outcome.status, Status::NonFiniteStart(_)) {
                    continue;
                }
                let wrong = is_false_success(&case, &outcome);
                if wrong || outcome.status != Status::Converged {
                    let verdict = if wrong { "FALSE SUCCESS".into() } else { outcome.status.to_string() };
                    println!("{:<24} seed {seed} {label} {statement:?}: {verdict}", case.name);
                }
                (tally.runs, tally.false_successes) =
                    (tally.runs + 1, tally.false_successes + usize::from(wrong));
                *statuses.entry(outcome.status.to_string()).or_insert(0) += 1;
            }
        }
    }
    println!("{} runs from random starts: {statuses:?}", tally.runs);
    (tally, statuses.get(&Status::Infeasible.to_string()).copied().unwrap_or(0))
}
