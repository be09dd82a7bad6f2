//! What holds over many seeded fits: intervals cover, tests hold their size, and saddles are rare.

use crate::support::{narrow, seeds};
use mlesol::constraints::SumToOne;
use mlesol::inference::{CovarianceKind, Inference, InferenceError, likelihood_ratio_test};
use mlesol::{Constraints, Float, Problem, Real, Solver};
use workloads::paper::{CASES, Mixture};

const TRUTH: [f64; 6] = [1.0 / 3.0, 1.0, 0.25, 2.0 / 3.0, 2.0, 0.25];

/// The paper's two constraints, restated as the one that normalises and the one that is a hypothesis.
struct Tied;

impl Constraints<6, 2> for Tied {
    fn constraints<T: Real>(&self, parameters: [T; 6]) -> [T; 2] {
        [parameters[0] + parameters[3] - 1.0, Mixture.constraints(parameters)[0]]
    }
}

#[test]
fn intervals_cover_and_tests_hold_their_size() {
    let (tied, free) = (Problem::new(Mixture, Tied), Problem::new(Mixture, SumToOne([0, 3])));
    let (mut wald, mut profile, mut kept) = ([[0; 6]; 3], 0, [0; 3]);
    let fits = seeds(500).end;
    for seed in 0..fits {
        let data: Vec<f64> =
            workloads::paper::Case { sigma: TRUTH[2], ..CASES[0] }.sample(seed).take(1000).collect();
        let restricted = Solver::<6, 2>::new().solve(&tied, &data, TRUTH).unwrap();
        let relaxed = Solver::<6, 1>::new().solve(&free, &data, restricted.estimate()).unwrap();
        let inference = Inference::new(&tied, &data, &restricted);
        for (kind, hits) in [CovarianceKind::Information, CovarianceKind::Observed, CovarianceKind::Sandwich]
            .into_iter()
            .zip(&mut wald)
        {
            let covariance = inference.covariance(kind).unwrap();
            (0..6).for_each(|j| {
                hits[j] += u64::from(covariance.wald_interval(j, 0.95).unwrap().contains(TRUTH[j]))
            });
        }
        profile += u64::from(inference.profile_interval(2, 0.95).unwrap().contains(TRUTH[2]));
        let unrestricted =
            Inference::new(&free, &data, &relaxed).covariance(CovarianceKind::Information).unwrap();
        let tests = [
            inference.multiplier_test([false, true]),
            likelihood_ratio_test(&restricted, &relaxed),
            unrestricted.wald_test(&Tied),
        ];
        for (test, kept) in tests.map(Result::unwrap).into_iter().zip(&mut kept) {
            assert_eq!(test.degrees_of_freedom, 1);
            *kept += u64::from(test.p_value > 0.05);
        }
    }
    let percent = |hits: &u64| 100.0 * *hits as f64 / fits as f64;
    let shares: Vec<f64> = wald.as_flattened().iter().chain([&profile]).chain(&kept).map(percent).collect();
    println!(
        "Wald intervals {:?}\nprofile interval {}\ntests not rejected {:?}",
        &shares[..18],
        shares[18],
        &shares[19..]
    );
    // Three standard deviations of a binomial share, and half a point because n is finite.
    let allowed = 0.5 + 300.0 * (0.95 * 0.05 / fits as f64).sqrt();
    assert!(shares.iter().all(|share| (share - 95.0).abs() <= allowed));
}

in_both_precisions!(saddles_are_rare_and_verification_leaves_none);

/// A small sample's likelihood has shoulders, which are stationary to the tolerance and yet no maximum.
fn saddles_are_rare_and_verification_leaves_none<T: Float>() {
    let (problem, mut converged, mut saddles) = (Problem::new(Mixture, Mixture), [0; 2], [0; 2]);
    let mut undecided = 0;
    for (case, seed) in CASES.into_iter().flat_map(|case| seeds(200).map(move |seed| (case, seed))) {
        for (n, start) in [10, 30, 100].into_iter().flat_map(|n| case.starts.map(|start| (n, start))) {
            let data: Vec<T> = case.sample(seed).take(n).map(T::of).collect();
            for (k, mut solver) in
                [Solver::<6, 2, T>::new(), Solver::new().verify_maximum()].into_iter().enumerate()
            {
                let fit = solver.solve(&problem, &data, narrow(start)).unwrap();
                if fit.converged() {
                    let verdict = Inference::new(&problem, &data, &fit).check_maximum();
                    converged[k] += 1;
                    saddles[k] += u32::from(matches!(verdict, Err(InferenceError::NotMaximum { .. })));
                    undecided +=
                        u32::from(!matches!(verdict, Ok(()) | Err(InferenceError::NotMaximum { .. })));
                }
            }
        }
    }
    println!(
        "by default and verified: {saddles:?} saddles in {converged:?} converged fits, {undecided} undecided"
    );
    assert!(undecided <= converged[0] / 500);
    assert!(saddles[0] <= converged[0] / 1000 && saddles[1] == 0 && converged[1] >= converged[0] / 100 * 99);
}
