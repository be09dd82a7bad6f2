//! Errors and tests where a parameter is on a bound, or an inequality binds.

use super::{ONE_SIGMA, assert_relative, digits, tight};
use crate::bases::*;
use crate::support::*;
use mlesol::constraints::{Linear, NonNegative, SumToOne};
use mlesol::inference::CovarianceKind::{Information, Observed, Sandwich};
use mlesol::inference::{Inference, InferenceError, likelihood_ratio_test};
use mlesol::models::Poisson;
use mlesol::*;

in_both_precisions!(
    a_poisson_mean_near_zero_gives_no_error_near_zero,
    a_weakly_pressed_bound_keeps_its_error,
    an_empty_cell_leaves_the_others_their_errors,
    a_likelihood_that_curves_up_at_a_bound_leaves_the_others_their_errors,
    the_multiplier_test_names_an_empty_cell,
    an_idle_slack_changes_no_error,
    an_inequality_counts_only_if_it_binds,
    an_inequality_that_pins_a_parameter_gives_no_zero,
);

const INFINITE: f64 = f64::INFINITY;

/// The counts 0, 1, 1, 4, 5 about a + bx, with a bounded below, have their maximum at (0, 1.1).
fn a_poisson_mean_near_zero_gives_no_error_near_zero<T: Float>() {
    for (least, unit) in
        [0.0, 1e-20, 1e-9, 1e-5].into_iter().flat_map(|least| [1e-4, 1.0, 1e6].map(|unit| (least, unit)))
    {
        let data = [(0.0, 0.0), (1.0, 1.0), (2.0, 1.0), (3.0, 4.0), (4.0, 5.0)]
            .map(|(x, y)| (T::of(x / unit), T::of(y)));
        let problem = Problem::new(Regression::new(Line, Poisson), Unconstrained)
            .at_least(0, T::of(least))
            .at_least(1, T::zero());
        let fit = tight::<2, 0, T>().solve(&problem, &data, narrow([1.0, unit])).unwrap();
        let errors = |kind| Inference::new(&problem, &data, &fit).covariance(kind).unwrap().standard_errors();
        // At zero the first count has no information. Just above, it has so much that the intercept must be held.
        let [a, b] = if least == 0.0 { [66.0 / 29.0, 55.0 / 116.0] } else { [INFINITE, 0.11] }.map(f64::sqrt);
        assert_relative(&errors(Information), &[a, b * unit], 2e-3);
        assert_relative(&errors(Observed), &[1.569_569, 0.670_428 * unit], 2e-3);
    }
}

fn a_weakly_pressed_bound_keeps_its_error<T: Float>() {
    for least in [2.0, 2.01, 2.5] {
        let problem =
            Problem::new(Channels::new(Style::Expected), sum_is_six::<T>()).at_least(0, T::of(least));
        let fit = fit(problem, &A, [least, 6.0 - least]);
        let covariance = Inference::new(&problem, &A, &fit).covariance(Information).unwrap();
        assert_eq!(covariance.active_bounds(), [Bound::Lower, Bound::Free]);
        assert_relative(&covariance.standard_errors(), &[0.5f64.sqrt(); 2], digits::<T>());
    }
}

struct Share(usize);

impl Function<3> for Share {
    fn value<T: Real>(&self, shares: [T; 3]) -> T {
        shares[self.0]
    }
}

fn an_empty_cell_leaves_the_others_their_errors<T: Float>() {
    let (problem, binomial) = (in_unit_box::<3, _, _, T>(Categories, SumToOne([0, 1, 2])), 0.024f64.sqrt());
    let data = counts::<T>([0.0, 4.0, 6.0]);
    let fit = tight().solve(&problem, &data, [T::of(0.3); 3]).unwrap();
    let inference = Inference::new(&problem, &data, &fit);
    for kind in [Information, Observed, Sandwich] {
        let (covariance, held) =
            (inference.covariance(kind).unwrap(), Some(InferenceError::AtBound { parameter: 0 }));
        assert_relative(&covariance.standard_errors(), &[INFINITE, binomial, binomial], digits::<T>());
        assert_relative(covariance.matrix().column(0), &[INFINITE, 0.0, 0.0], 0.0);
        assert_eq!(
            (covariance.wald_interval(0, T::of(0.9)).err(), covariance.delta(&Share(0)).err()),
            (held, held)
        );
        assert_relative(&[covariance.delta(&Share(1)).unwrap().1], &[binomial], digits::<T>());
    }
    let table = inference.summary(Observed, ["a", "b", "c"]).unwrap().to_string();
    assert!(table.contains("0.0000  held on its lower bound") && table.contains("conditional"), "{table}");
}

/// Readings of a mean, each with a known variance to which a common variance is added.
struct Heterogeneity;

impl Density<2, 2> for Heterogeneity {
    fn log_density<T: Real>(&self, [mean, common]: [T; 2]) -> impl Fn([T; 2]) -> T {
        move |[y, own]| densities::normal(y, mean, (own + common).sqrt())
    }
}

/// The readings agree far better than their variances allow, so the log-likelihood is convex in the common variance.
fn a_likelihood_that_curves_up_at_a_bound_leaves_the_others_their_errors<T: Float>() {
    let data = [[5.1, 1.0], [4.8, 2.0], [5.2, 4.0], [4.9, 4.0]].map(narrow::<T, 2>);
    let problem = Problem::new(Heterogeneity, Unconstrained).at_least(1, T::zero());
    let fit = tight::<2, 0, T>().solve(&problem, &data, [T::one(); 2]).unwrap();
    let covariance = Inference::new(&problem, &data, &fit).covariance(Observed).unwrap();
    assert_relative(&covariance.standard_errors(), &[0.5f64.sqrt(), INFINITE], digits::<T>());
}

fn the_multiplier_test_names_an_empty_cell<T: Float>() {
    let tied = Linear::new([[1.0; 3], [1.0, -1.0, 0.0]].map(narrow::<T, 3>), narrow([1.0, 0.0]));
    let (problem, data) = (Problem::new(Categories, tied), counts::<T>([0.0, 4.0, 6.0]));
    let fit = tight().solve(&problem, &data, [T::of(0.3); 3]).unwrap();
    let inference = Inference::new(&problem, &data, &fit);
    assert_eq!(inference.multiplier_test([false, true]), Err(InferenceError::EmptyCell));
    assert_eq!(inference.multiplier_test([true, true]), Err(InferenceError::OnlyNormalises));

    // With the expected information it is Pearson's statistic: the counts 0 and 4 against 2 and 2.
    let cells = ByHand::new(|means: &[T; 2], &(cell, count): &(usize, f64)| {
        let (mean, count, along) =
            (means[cell], T::of(count), |x| [0, 1].map(|j| if j == cell { x } else { T::zero() }));
        Term::new(count * mean.ln() - mean, along(count / mean - T::one()))
            .rank_one_information(along(mean.sqrt().recip()))
    });
    let (problem, data) = (Problem::new(cells, lines::<1, T>([[1.0, -1.0]], [0.0])), [(0, 0.0), (1, 4.0)]);
    let fit = tight().solve(&problem, data, [T::one(); 2]).unwrap();
    let test = Inference::new(&problem, &data, &fit).multiplier_test([true]).unwrap();
    assert_relative(&[test.statistic], &[4.0], digits::<T>());
}

/// A point in the unit disc, by way of a slack parameter.
struct InDisc;

impl Density<3, 2> for InDisc {
    fn log_density<T: Real>(&self, [x, y, _]: [T; 3]) -> impl Fn([T; 2]) -> T {
        move |[u, v]| ((u - x).powi(2) + (v - y).powi(2)) * -0.5
    }
}

impl Constraints<3, 1> for InDisc {
    fn constraints<T: Real>(&self, [x, y, slack]: [T; 3]) -> [T; 1] {
        [T::one() - x * x - y * y - slack]
    }
}

fn an_idle_slack_changes_no_error<T: Float>() {
    let problem = Problem::new(InDisc, InDisc).at_least(2, T::zero());
    for (shift, start) in [(0.0, [0.5; 3]), (0.0, [-0.2, 0.9, 0.1]), (0.3, [0.5; 3])] {
        let data =
            [[1.0, 2.0], [-1.0, 0.5], [0.5, -1.0], [-0.5, -1.5]].map(|[x, y]| narrow::<T, 2>([x + shift, y]));
        let fit = Solver::<3, 1, T>::new().solve(&problem, &data, narrow(start)).unwrap();
        let covariance = Inference::new(&problem, &data, &fit).covariance(Observed).unwrap();
        // The slack moves by 2x for each unit of x.
        assert_close(&covariance.standard_errors(), &[0.5, 0.5, shift], slack::<T>());
    }
}

/// Base A under `row`·θ ≥ `least`.
fn at_least<T: Float>(row: [f64; 2], least: f64) -> Problem<2, Channels, NonNegative<Linear<2, 1, T>>, T> {
    Problem::new(Channels::new(Style::Expected), NonNegative(lines([row], [least])))
}

fn an_inequality_counts_only_if_it_binds<T: Float>() {
    let free = fit(Problem::new(Channels::new(Style::Expected), Unconstrained), &A, [0.0; 2]);
    let (idle, binding) = (at_least::<T>([1.0; 2], 3.5), at_least::<T>([1.0; 2], 6.0));
    let (inside, on_edge) = (fit(idle, &A, [0.0; 2]), fit(binding, &A, [0.0; 2]));

    let inference = Inference::new(&idle, &A, &inside);
    let covariance = inference.covariance(Observed).unwrap();
    assert_close(&covariance.matrix(), &[1.0, 0.0, 0.0, 1.0], digits::<T>());
    assert_eq!((covariance.binding_inequality(), inference.free_parameters()), (None, Ok(2)));
    assert_eq!(likelihood_ratio_test(&inside, &free), Err(InferenceError::NothingToTest));
    // Below θ₁ = 0.5 the inequality pushes θ₂ up, and the fall is ½ where d² + (d − 0.5)² = 1.
    let interval = inference.profile_interval(0, T::of(ONE_SIGMA)).unwrap();
    assert_close(&[interval.lower, interval.upper], &[1.0 - 0.911_438, 2.0], slack::<T>());
    let refusal = Err(InferenceError::Inequality { constraint: 0 });
    assert_eq!(covariance.wald_test(&NonNegative(sum_is_six::<T>())), refusal);

    let inference = Inference::new(&binding, &A, &on_edge);
    for kind in [Information, Observed, Sandwich] {
        let covariance = inference.covariance(kind).unwrap();
        assert_close(&covariance.matrix(), &[0.5, -0.5, -0.5, 0.5], digits::<T>());
        assert_eq!(
            (covariance.binding_inequality(), covariance.wald_test(&sum_is_six::<T>())),
            (Some(0), refusal)
        );
    }
    assert_eq!([inference.multiplier_test([true]), likelihood_ratio_test(&on_edge, &free)], [refusal; 2]);
    assert_eq!(inference.free_parameters(), Ok(2));
    let table = inference.summary(Information, ["a", "b"]).unwrap().to_string();
    assert!(
        table.ends_with("Inequality 0 binds. The errors are conditional on it, as if it were an equality."),
        "{table}"
    );
}

fn an_inequality_that_pins_a_parameter_gives_no_zero<T: Float>() {
    let problem = at_least::<T>([1.0, 0.0], 1.5);
    let fit = fit(problem, &A, [0.0; 2]);
    let inference = Inference::new(&problem, &A, &fit);
    let covariance = inference.covariance(Information).unwrap();
    assert_relative(&covariance.standard_errors(), &[INFINITE, 1.0], digits::<T>());
    assert_eq!(covariance.wald_interval(0, T::of(0.9)), Err(InferenceError::Inequality { constraint: 0 }));
    // The fall is ½ where (θ₁ − 1)² is 1.25.
    let interval = inference.profile_interval(0, T::of(ONE_SIGMA)).unwrap();
    assert_close(&[interval.lower, interval.upper], &[1.5, 1.0 + 1.25f64.sqrt()], slack::<T>());
    assert_eq!([interval.lower_is_cut, interval.upper_is_cut], [true, false]);
}
