//! Problems with known answers that were written elsewhere. The data is not part of the project, so these tests
//! run only on request, with `MLESOL_REFERENCE` naming its folder.

mod audit;
mod case;
mod collections;
mod formula;
mod imu;
mod inference;
mod nist;
mod optimality;
mod padded;
mod position;
mod real;
mod sensors;
mod series;
#[allow(unused_macros, reason = "each test program uses a part")]
#[path = "../support/mod.rs"]
mod support;
mod sweep;

use collections::{HOCK_SCHITTKOWSKI, MORE_CONSTRAINED, constrained};
use optimality::is_optimal;
use padded::Statement::{Direct, Slacks};

#[test]
#[ignore = "reads the reference data"]
fn the_sets_are_solved() {
    let has_inequalities = |case: &case::Case| !case.inequalities.is_empty();
    // Each line, with the published number of runs that it solves and that it has.
    let lines = [
        ("nist_solved", nist::score(false, false), 54, 54),
        ("nist_converged_at_defaults", nist::score(true, false), 54, 54),
        ("real_solved", real::score(1e-4f64, 1e-3, false), 16, 16),
        ("real_f32_solved", real::score(1e-2f32, 0.05, false), 16, 16),
        ("hock_schittkowski_solved", constrained(HOCK_SCHITTKOWSKI, Slacks, |_| true), 38, 38),
        ("native_inequalities_solved", constrained(HOCK_SCHITTKOWSKI, Direct, has_inequalities), 10, 10),
        ("more_constrained_solved", constrained(MORE_CONSTRAINED, Direct, |_| true), 31, 34),
        ("more_constrained_with_slacks_solved", constrained(MORE_CONSTRAINED, Slacks, |_| true), 31, 34),
        ("least_squares_solved", collections::least_squares(), 47, 51),
        ("compact_nist_converged", nist::score(true, true), 50, 54),
        ("compact_real_converged", real::score(1e-3f64, 0.01, true), 14, 16),
    ];
    for (name, tally, ..) in &lines {
        println!("{name}: {}", tally.solved);
    }
    let false_successes: usize = lines.iter().map(|line| line.1.false_successes).sum();
    println!("false_successes: {false_successes}");
    assert_eq!(false_successes, 0);
    for (name, tally, solved, runs) in lines {
        assert!(tally.solved >= solved && tally.runs == runs, "{name} is {} of {}", tally.solved, tally.runs);
    }
}

/// Two starts a problem, or ten with `MLESOL_EFFORT=5`.
#[test]
#[ignore = "reads the reference data"]
fn random_starts_and_units_bring_no_false_claim() {
    let (tally, infeasible) = sweep::run(support::seeds(2));
    assert_eq!(tally.false_successes, 0);
    assert!(200 * infeasible < tally.runs, "{infeasible} of {} ended infeasible", tally.runs);
}

#[test]
#[ignore = "reads the reference data"]
fn the_audit_passes_the_known_answers_and_fails_points_beside_them() {
    let moved = |x: &[f64], by: f64| [&[x[0] + by], &x[1..]].concat();
    for nist::Dataset { case, certified, deviations } in nist::MODELS.map(nist::load) {
        // Lanczos1's certified digits are too few to be stationary at its level of noise.
        assert!(is_optimal(&case, &certified, false) || case.name == "Lanczos1", "{}", case.name);
        assert!(!is_optimal(&case, &moved(&certified, 0.1 * deviations[0]), false), "{}", case.name);
    }
    for (case, file) in real::load() {
        let [estimate, errors] =
            ["estimate", "se_observed"].map(|key| case::numbers(&file["reference"][key]));
        assert!(is_optimal(&case, &estimate, false), "{}", case.name);
        assert!(!is_optimal(&case, &moved(&estimate, 0.1 * errors[0]), false), "{}", case.name);
    }
}

/// x² − y² is stationary at (0, 0). That is a saddle, unless y is held there or may move only where it rises.
#[test]
fn the_audit_fails_a_saddle() {
    let parse = |text: &&str| formula::Formula::parse(text, &["x".into(), "y".into()]);
    for (equalities, inequalities, optimal) in [
        (&[][..], &[][..], false),
        (&[], &["y"], false),
        (&["x"], &[], false),
        (&["y"], &[], true),
        (&["x - 2*y"], &["y"], true),
    ] {
        let case = case::Case {
            name: "saddle".into(),
            form: case::Form::Objective,
            formula: parse(&"x**2 - y**2"),
            equalities: equalities.iter().map(parse).collect(),
            inequalities: inequalities.iter().map(parse).collect(),
            bounds: vec![(-1.0, 1.0); 2],
            rows: vec![mlesol::Weighted(Default::default(), 1.0)],
            starts: Vec::new(),
            optimum: None,
        };
        assert_eq!(is_optimal(&case, &[0.0, 0.0], false), optimal, "{equalities:?} {inequalities:?}");
    }
}
