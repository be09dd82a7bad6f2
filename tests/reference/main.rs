//! Problems with known answers that were written elsewhere. The data is not part of the project, so these tests
//! run only on request, with `MLESOL_REFERENCE` naming its folder.

mod audit;
mod case;
mod formula;
mod hock_schittkowski;
mod inference;
mod nist;
mod real;

#[test]
#[ignore = "reads the reference data"]
fn the_three_sets_are_solved() {
    let (nist, real, general) = (nist::score(), real::score(1e-4f64, 1e-3), hock_schittkowski::score());
    let single = real::score(1e-2f32, 0.05);
    let false_successes: usize =
        [&nist, &real, &general, &single].iter().map(|tally| tally.false_successes).sum();
    println!("nist_solved: {}", nist.solved);
    println!("real_solved: {}", real.solved);
    println!("hock_schittkowski_solved: {}", general.solved);
    println!("real_f32_solved: {}", single.solved);
    println!("false_successes: {false_successes}");
    assert_eq!([nist.runs, real.runs, general.runs, single.runs], [54, 16, 38, 16]);
    assert_eq!([nist.solved, real.solved, single.solved, false_successes], [54, 16, 16, 0]);
    assert!(general.solved >= 37);
}

#[test]
#[ignore = "reads the reference data"]
fn the_audit_passes_the_known_answers_and_fails_points_beside_them() {
    let moved = |x: &[f64], by: f64| [&[x[0] + by], &x[1..]].concat();
    for nist::Dataset { case, certified, deviations } in nist::MODELS.map(nist::load) {
        // Lanczos1's certified digits are too few to be stationary at its level of noise.
        assert!(audit::is_optimal(&case, &certified, false) || case.name == "Lanczos1", "{}", case.name);
        assert!(!audit::is_optimal(&case, &moved(&certified, 0.1 * deviations[0]), false), "{}", case.name);
    }
    for (case, file) in real::load() {
        let [estimate, errors] =
            ["estimate", "se_observed"].map(|key| case::numbers(&file["reference"][key]));
        assert!(audit::is_optimal(&case, &estimate, false), "{}", case.name);
        assert!(!audit::is_optimal(&case, &moved(&estimate, 0.1 * errors[0]), false), "{}", case.name);
    }
}
