//! Covariances, intervals and tests, against closed forms.

use super::{ONE_SIGMA, digits, tight};
use crate::bases::*;
use crate::support::*;
use mlesol::constraints::{SumToOne, UnitNorm};
use mlesol::inference::CovarianceKind::{Information, Observed, Sandwich};
use mlesol::inference::{Inference, InferenceError, likelihood_ratio_test};
use mlesol::models::LeastSquares;
use mlesol::*;

in_both_precisions!(
    the_covariance_lies_along_the_constraints,
    multinomial_errors_and_the_delta_method,
    a_flat_direction_is_named,
    a_failed_fit_has_no_covariance,
    a_saddle_is_told_from_a_maximum,
    two_groups_under_one_mean,
    a_normalising_constraint_is_no_hypothesis,
    a_bound_is_marked_and_cuts_the_interval,
    a_profile_follows_the_likelihood_to_its_edges,
    least_squares_estimates_its_noise,
    vanishing_scores_do_not_spoil_the_hessian,
);

fn the_covariance_lies_along_the_constraints<T: Float>() {
    for style in STYLES {
        let problem = Problem::new(Channels::new(style), lines::<2, T>([[1.0; 2], [2.0; 2]], [6.0, 12.0]));
        let fit = tight().solve(&problem, &A, [T::zero(); 2]).unwrap();
        let inference = Inference::new(&problem, &A, &fit);
        for kind in [Information, Observed, Sandwich] {
            if style == Style::Objective && kind != Observed {
                assert_eq!(inference.covariance(kind).err(), Some(InferenceError::NoInformation));
                continue;
            }
            let covariance = inference.covariance(kind).unwrap();
            assert_close(&covariance.matrix(), &[0.5, -0.5, -0.5, 0.5], digits::<T>());
            assert_close(&covariance.correlations(), &[1.0, -1.0, -1.0, 1.0], digits::<T>());
        }
        assert_eq!(inference.free_parameters(), Ok(1));
        assert_close(
            &[inference.aic().unwrap(), inference.bic().unwrap()],
            &[4.0, 2.0 + 2f64.ln()],
            digits::<T>(),
        );
    }
}

fn multinomial_errors_and_the_delta_method<T: Float>() {
    struct LogOdds;
    impl Function<3> for LogOdds {
        fn value<T: Real>(&self, p: [T; 3]) -> T {
            (p[2] / p[1]).ln()
        }
    }
    let (problem, data) =
        (in_unit_box::<3, _, _, T>(Categories, SumToOne([0, 1, 2])), counts::<T>([1.0, 3.0, 6.0]));
    let fit = tight().solve(&problem, &data, [T::of(0.3); 3]).unwrap();
    assert_close(&total_multipliers(&fit), &[10.0], digits::<T>());
    for kind in [Information, Observed, Sandwich] {
        let covariance = Inference::new(&problem, &data, &fit).covariance(kind).unwrap();
        assert_close(&covariance.standard_errors(), &[0.094_868, 0.144_914, 0.154_919], digits::<T>());
        let (value, error) = covariance.delta(&LogOdds).unwrap();
        assert_close(&[value, error], &[2f64.ln(), 0.5f64.sqrt()], digits::<T>());
        let interval = covariance.wald_interval(0, T::of(0.95)).unwrap();
        assert_close(
            &[interval.lower, interval.upper],
            &[0.0, 0.1 + 1.959_964 * 0.009f64.sqrt()],
            digits::<T>(),
        );
        assert!(interval.lower_is_cut && !interval.upper_is_cut);
        assert_eq!(covariance.wald_interval(0, T::of(95.0)), Err(InferenceError::BadLevel));
        assert_eq!(
            covariance.wald_interval(3, T::of(0.95)),
            Err(Error::NoSuchParameter { parameter: 3 }.into())
        );
    }
}

fn a_flat_direction_is_named<T: Float>() {
    struct Total;
    impl Density<2> for Total {
        fn log_density<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
            move |[y]| (y - a - b).powi(2) * -0.5
        }
    }
    let data = narrow::<T, 2>([1.0, 3.0]);
    for kind in [Information, Observed, Sandwich] {
        let covariance = |row, target| {
            let problem = Problem::new(Total, lines::<1, T>([row], [target]));
            let fit = tight().solve(&problem, &data, narrow([0.3, -0.4])).unwrap();
            assert_eq!(
                fit.status(),
                if row[1] < 0.0 { Status::Converged } else { Status::NotIdentified },
                "{fit:?}"
            );
            Inference::new(&problem, &data, &fit).covariance(kind)
        };
        assert_close(&covariance([1.0, -1.0], 0.0).unwrap().matrix(), &[0.125; 4], digits::<T>());
        let refusal = covariance([1.0, 1.0], 2.0);
        let Err(InferenceError::NotIdentified { direction: [a, b] }) = refusal else { panic!("{refusal:?}") };
        assert_close(&[a + b, a * b], &[0.0, -0.5], digits::<T>());
    }
}

fn a_failed_fit_has_no_covariance<T: Float>() {
    let problem = Problem::new(Channels::new(Style::Expected), lines::<2, T>([[1.0; 2]; 2], [6.0, 8.0]));
    let failed = fit(problem, &A, [0.0; 2]);
    let refusal = Some(InferenceError::NotConverged(Status::Infeasible));
    assert_eq!(Inference::new(&problem, &A, &failed).covariance(Information).err(), refusal);
    assert_eq!(Inference::new(&problem, &A, &failed).profile_interval(0, T::of(0.9)).err(), refusal);
    let problem = Problem::new(Channels::new(Style::Expected), sum_is_six::<T>());
    let sound = fit(problem, &A, [0.0; 2]);
    assert_eq!(
        Inference::new(&problem, &A[..1], &sound).covariance(Observed).err(),
        Some(InferenceError::Mismatch)
    );
}

fn a_saddle_is_told_from_a_maximum<T: Float>() {
    // The paper's test stops at the constrained minimum of the likelihood, if it starts on the line to it.
    let problem = Problem::new(Channels::new(Style::Expected), UnitNorm([0, 1]));
    let method = methods::Method::<_, T>::new(methods::GaussNewton).gradient_tolerance(T::of(1e-3));
    let data = [(0, 3.0), (1, 0.0)];
    let [worst, best] = [-1.0, 1.0].map(|x| method.solve(&problem, &data, narrow([1.1 * x, 0.0])).unwrap());
    assert_eq!(Inference::new(&problem, &data, &best).check_maximum(), Ok(()));
    let Err(InferenceError::NotMaximum { direction }) =
        Inference::new(&problem, &data, &worst).check_maximum()
    else {
        panic!("the minimum passed: {worst:?}");
    };
    assert_close(&direction.map(T::abs), &[0.0, 1.0], digits::<T>());
}

fn two_groups_under_one_mean<T: Float>() {
    for (weight, expected) in [(1.0, false), (1.0, true), (2.0, false), (2.0, true)] {
        let model = ByHand::new(move |means: &[T; 2], &(group, y): &(usize, f64)| {
            let (z, slope) = (
                (T::of(y) - means[group]) / T::of(2.0),
                narrow::<T, 2>(if group == 0 { [0.5, 0.0] } else { [0.0, 0.5] }),
            );
            let term = Term::new(T::of(-0.5) * z * z, slope.map(|slope| slope * z)).weighted(T::of(weight));
            if expected { term.rank_one_information(slope) } else { term }
        });
        let (data, equal) =
            ([(0, 0.0), (0, 2.0), (1, 3.0), (1, 7.0)], lines::<2, T>([[1.0, -1.0], [-3.0, 3.0]], [0.0; 2]));
        let (tied, free) = (Problem::new(model, equal), Problem::new(model, Unconstrained));
        let (restricted, relaxed) = (
            tight().solve(&tied, data, [T::zero(); 2]).unwrap(),
            tight().solve(&free, data, [T::zero(); 2]).unwrap(),
        );
        assert_solved(&restricted, [3.0; 2], 1.0);
        let inference = Inference::new(&tied, &data, &restricted);
        let variances = [Observed, Sandwich].map(|kind| inference.covariance(kind).unwrap().matrix()[(0, 0)]);
        assert_close(&variances, &[1.0 / weight, 1.625 / weight], digits::<T>());

        let ratio = likelihood_ratio_test(&restricted, &relaxed).unwrap();
        let wald =
            Inference::new(&free, &data, &relaxed).covariance(Observed).unwrap().wald_test(&equal).unwrap();
        let score = inference.multiplier_test([true; 2]).unwrap();
        // With the outer product, each group adds (Σz)²/Σz².
        let statistics =
            [4.0, 4.0, if expected { 4.0 } else { 1.6 + 1.0 }].map(|statistic| statistic * weight);
        assert_close(&[ratio, wald, score].map(|test| test.statistic), &statistics, 8.0 * digits::<T>());
        assert_eq!([ratio, wald, score].map(|test| test.degrees_of_freedom), [1; 3]);
        assert_close(&[ratio.p_value], &[if weight == 1.0 { 0.045_500 } else { 0.004_678 }], 1e-5);
        assert_eq!(inference.multiplier_test([true, false]), Err(InferenceError::NothingToTest));
        assert_eq!(likelihood_ratio_test(&relaxed, &restricted), Err(InferenceError::Mismatch));
    }
}

fn a_normalising_constraint_is_no_hypothesis<T: Float>() {
    let (data, start) = (counts::<T>([10.0, 30.0, 60.0]), [T::of(0.3); 3]);
    let both = constraints::Linear::new([[1.0; 3], [1.0, -1.0, 0.0]].map(narrow::<T, 3>), narrow([1.0, 0.0]));
    let problem = Problem::new(Categories, both);
    let fit = tight().solve(&problem, &data, start).unwrap();
    let inference = Inference::new(&problem, &data, &fit);
    assert_eq!(inference.multiplier_test([true; 2]), Err(InferenceError::OnlyNormalises));
    // At (0.2, 0.2, 0.6), in the directions (1, −1, 0) and (1, 1, −2), the score is (−100, 0) and the outer product is
    // [[1000, −500], [−500, 5000/3]].
    let statistic = 1e4 / (1000.0 - 500.0 * 500.0 * 3.0 / 5000.0);
    assert_close(
        &[inference.multiplier_test([false, true]).unwrap().statistic],
        &[statistic],
        20.0 * digits::<T>(),
    );
    let unbounded =
        Solver::<3, 0, T>::new().solve(&Problem::new(Categories, Unconstrained), &data, start).unwrap();
    assert_eq!(likelihood_ratio_test(&fit, &unbounded), Err(InferenceError::OnlyNormalises), "{unbounded:?}");
}

fn a_bound_is_marked_and_cuts_the_interval<T: Float>() {
    for style in LIKELIHOODS {
        let problem = Problem::new(Channels::new(style), sum_is_six::<T>()).at_least(0, T::of(2.5));
        let fit = fit(problem, &A, [0.0; 2]);
        let inference = Inference::new(&problem, &A, &fit);
        let covariance = inference.covariance(Observed).unwrap();
        assert_close(&covariance.standard_errors(), &[0.5f64.sqrt(); 2], digits::<T>());
        assert_eq!(covariance.active_bounds(), [Bound::Lower, Bound::Free]);
        assert_eq!(inference.multiplier_test([true]), Err(InferenceError::AtBound { parameter: 0 }));
        assert!(
            inference
                .summary(Observed, ["a", "b"])
                .unwrap()
                .to_string()
                .contains("0.7071  on its lower bound")
        );
        let [first, second] = [0, 1].map(|j| inference.profile_interval(j, T::of(ONE_SIGMA)).unwrap());
        assert_close(
            &[first.lower, first.upper, second.lower, second.upper],
            &[2.5, 2.866_025, 3.133_975, 3.5],
            slack::<T>() / 4.0,
        );
        assert_eq!(
            [first.lower_is_cut, first.upper_is_cut, second.lower_is_cut, second.upper_is_cut],
            [true, false, false, true]
        );
    }
}

fn a_profile_follows_the_likelihood_to_its_edges<T: Float>() {
    // With no count in ten, the likelihood is (1 − p)¹⁰.
    let (problem, data) =
        (in_unit_box::<3, _, _, T>(Categories, SumToOne([0, 1, 2])), counts::<T>([0.0, 4.0, 6.0]));
    let fit = tight().solve(&problem, &data, [T::of(0.3); 3]).unwrap();
    let inference = Inference::new(&problem, &data, &fit);
    let interval = inference.profile_interval(0, T::of(ONE_SIGMA)).unwrap();
    assert_close(&[interval.lower, interval.upper], &[0.0, 1.0 - (-0.05f64).exp()], slack::<T>() / 10.0);
    assert_eq!(inference.check_maximum(), Ok(()));

    // On the circle the fall is 5(1 − cos δ), and y reaches 1 before that is ½·1.96².
    let problem = Problem::new(Channels::new(Style::Expected), UnitNorm([0, 1]));
    let fit = tight::<2, 1, T>().solve(&problem, &B, [T::one(); 2]).unwrap();
    let interval = Inference::new(&problem, &B, &fit).profile_interval(1, T::of(0.95)).unwrap();
    let lowest = (0.8f64.asin() - (1.0 - 3.841_459 / 10.0f64).acos()).sin();
    assert_close(&[interval.lower, interval.upper], &[lowest, 1.0], slack::<T>());
    assert_eq!([interval.lower_is_cut, interval.upper_is_cut], [false, true]);
}

/// The line through (0, 1), (1, 3), (2, 2), (3, 6) is 0.9 + 1.4x, with squares 4.2 on 2 degrees of freedom.
fn least_squares_estimates_its_noise<T: Float>() {
    let data = [(0.0, 1.0), (1.0, 3.0), (2.0, 2.0), (3.0, 6.0)].map(|(x, y)| (T::of(x), T::of(y)));
    let problem = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    let fit = tight::<2, 0, T>().solve(&problem, &data, [T::zero(); 2]).unwrap();
    let inference = Inference::new(&problem, &data, &fit);
    // The sandwich is Σ(x − x̄)²r²/25, with residuals 0.1, 0.7, −1.7 and 0.9.
    let variances =
        [Information, Observed, Sandwich].map(|kind| inference.covariance(kind).unwrap().matrix()[(1, 1)]);
    assert_close(&variances, &[0.42, 0.42, 2.69 / 25.0], digits::<T>());
    let table = inference.summary(Information, ["intercept", "slope"]).unwrap().to_string();
    let row: Vec<_> =
        table.lines().find(|line| line.starts_with("slope")).unwrap().split_whitespace().collect();
    // t(2) has its 97.5% point at 4.302653, and a two-sided p of 1 − t/√(2 + t²).
    assert_eq!(row, ["slope", "1.4000", "0.6481", "2.1602", "0.163", "-1.3884", "4.1884"], "{table}");
    assert_eq!(inference.free_parameters(), Ok(3));
    let exact = tight::<2, 0, T>().solve(&problem, &data[..2], [T::zero(); 2]).unwrap();
    assert_eq!(
        Inference::new(&problem, &data[..2], &exact).covariance(Information).err(),
        Some(InferenceError::NoResiduals)
    );
}

/// With readings at μ ± σ alone, every score for σ is zero at the estimate, and so is its outer product.
fn vanishing_scores_do_not_spoil_the_hessian<T: Float>() {
    let known = Problem::new(Normal, Unconstrained).fix(1, T::one());
    let (same, mut solver) = ([T::of(0.3); 9], Solver::<2, 0, T>::new());
    let fit = solver.solve(&known, &same, [T::one(); 2]).unwrap();
    let inference = Inference::new(&known, &same, &fit);
    assert_close(
        &inference.covariance(Observed).unwrap().standard_errors(),
        &[1.0 / 3.0, 0.0],
        digits::<T>(),
    );
    assert_eq!(
        [Information, Sandwich].map(|kind| inference.covariance(kind).err()),
        [Some(InferenceError::NoInformation); 2]
    );

    let problem = Problem::new(Normal, Unconstrained);
    for sigma in (-9..=9).map(|decade| 10f64.powi(decade)) {
        for start in [[2.5, 1.3], [0.0, 3.0], [2.0, 0.5]] {
            let (data, start) = (narrow::<T, 2>([sigma, 3.0 * sigma]), start.map(|x| x * sigma));
            let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow(start)).unwrap();
            assert_solved(&fit, [2.0 * sigma, sigma], sigma);
            let inference = Inference::new(&problem, &data, &fit);
            let too_few = Some(InferenceError::TooFewObservations { needed: 3 });
            assert_eq!([Information, Sandwich].map(|kind| inference.covariance(kind).err()), [too_few; 2]);
            let errors = inference.covariance(Observed).unwrap().standard_errors();
            assert_close(&errors, &[sigma * 0.5f64.sqrt(), sigma * 0.5], sigma * slack::<T>());

            let repeated = [data[0], data[1], data[0], data[1], data[0], data[1]];
            let fit = Solver::<2, 0, T>::new().solve(&problem, &repeated, narrow(start)).unwrap();
            let refusals = [Information, Sandwich]
                .map(|kind| Inference::new(&problem, &repeated, &fit).covariance(kind).err());
            assert_eq!(refusals, [Some(InferenceError::NoInformation); 2], "{fit:?}");
        }
    }
}
