//! Standard errors, profile intervals and likelihood ratios, against the reference values.

use crate::case::{Case, array, formulas, number, numbers, sized, strings};
use crate::{nist, real};
use mlesol::inference::{CovarianceKind, Inference, likelihood_ratio_test};
use mlesol::models::LeastSquares;
use mlesol::{Fit, Regression, Solver};
use serde_json::Value;

fn worst_ratio(actual: &[f64], expected: &[f64]) -> f64 {
    let errors = actual.iter().zip(expected).map(|(actual, expected)| (actual / expected - 1.0).abs());
    errors.fold(0.0, |worst, error| if error <= worst { worst } else { error })
}

fn fit<const P: usize, const M: usize>(case: &Case) -> Fit<P, M> {
    let mut solver = Solver::new().tolerance(1e-6);
    solver.solve(&case.problem(case), &case.rows, array::<P, f64>(&case.starts[0])).expect("sound input")
}

#[test]
#[ignore = "reads the reference data"]
fn errors_and_profiles_match_the_real_problems() {
    for (case, file) in real::load() {
        real::each_size!(case, check::<P, M>(&case, &file));
    }
}

fn check<const P: usize, const M: usize>(case: &Case, file: &Value) {
    let (problem, fit, reference) = (case.problem(case), fit::<P, M>(case), &file["reference"]);
    let inference = Inference::new(&problem, &case.rows, &fit);
    let kinds = [
        (CovarianceKind::Information, "se_outer_product"),
        (CovarianceKind::Observed, "se_observed"),
        (CovarianceKind::Sandwich, "se_sandwich"),
    ];
    let errors = kinds.map(|(kind, key)| {
        worst_ratio(
            inference.covariance(kind).expect(key).standard_errors().as_slice(),
            &numbers(&reference[key]),
        )
    });
    let profile = &reference["profile"];
    let j = strings(&file["parameters"])
        .iter()
        .position(|name| profile["parameter"] == **name)
        .expect("a parameter");
    let (interval, ends) = (
        inference.profile_interval(j, number(&profile["level"])).expect("a profile"),
        numbers(&profile["interval"]),
    );
    let miss = (interval.lower - ends[0]).abs().max((interval.upper - ends[1]).abs())
        / number(&reference["se_observed"][j]);
    println!(
        "{:<24} standard errors {:.0e} {:.0e} {:.0e}  profile {miss:.0e}",
        case.name, errors[0], errors[1], errors[2]
    );
    assert!(errors.iter().all(|&error| error < 1e-6) && miss < 2e-4, "{}", case.name);
    assert_eq!(
        (inference.check_maximum(), fit.rank()),
        (Ok(()), number(&reference["constraint_rank"]) as usize)
    );
    assert!((fit.log_likelihood() - number(&reference["log_likelihood"])).abs() < 1e-6);
    if fit.rank() == M {
        assert!(worst_ratio(fit.multipliers().as_slice(), &numbers(&reference["multipliers"])) < 1e-4);
    }
}

#[test]
#[ignore = "reads the reference data"]
fn likelihood_ratios_match_the_real_problems() {
    let mut freedoms = Vec::new();
    for (case, file) in real::load().iter().filter(|(_, file)| file["reference"]["relaxed"].is_object()) {
        let expected = &file["reference"]["relaxed"];
        let relaxed = Case {
            equalities: formulas(&expected["equalities"], &strings(&file["parameters"])),
            ..case.clone()
        };
        let test = match case.size() {
            (2, 1) => likelihood_ratio_test(&fit::<2, 1>(case), &fit::<2, 0>(&relaxed)).expect("a test"),
            _ => likelihood_ratio_test(&fit::<12, 5>(case), &fit::<12, 1>(&relaxed)).expect("a test"),
        };
        let miss = (test.statistic - number(&expected["likelihood_ratio"])).abs();
        println!("{:<24} likelihood ratio {miss:.0e}", case.name);
        assert!(miss < 1e-7, "{}", case.name);
        freedoms.push(test.degrees_of_freedom);
    }
    assert_eq!(freedoms, [1, 3, 1]);
}

#[test]
#[ignore = "reads the reference data"]
fn deviations_match_nist_to_six_digits() {
    // Lanczos1's residuals are rounding error.
    for nist::Dataset { case, deviations, .. } in
        nist::MODELS.into_iter().filter(|(name, _)| *name != "Lanczos1").map(nist::load)
    {
        let error = nist::each_size!(case, {
            let (problem, data) = (case.problem(Regression::new(&case, LeastSquares)), nist::pairs(&case));
            let fit = nist::solver::<P, M>()
                .solve(&problem, &data, array::<P, f64>(&case.starts[1]))
                .expect("sound input");
            let covariance = Inference::new(&problem, &data, &fit).covariance(CovarianceKind::Information);
            worst_ratio(covariance.expect("a covariance").standard_errors().as_slice(), &deviations)
        });
        println!("{:<24} certified deviations {error:.0e}", case.name);
        assert!(error < 5e-7, "{}", case.name);
    }
}
