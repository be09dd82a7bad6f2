//! The ready-made densities, families and models.

use crate::bases::Line;
use crate::support::*;
use mlesol::densities::*;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::{LeastSquares, Logistic, NormalMixture, Poisson, Probit};
use mlesol::*;

in_both_precisions!(
    values_match_an_independent_table,
    outside_the_support_nothing_is_finite,
    regressions_match_their_closed_forms,
    a_mixture_of_three_is_recovered,
    a_mixture_weight_can_end_at_zero,
);

/// From SciPy's `stats` and from mpmath at 50 digits. The arguments are padded with zeros.
#[rustfmt::skip]
const TABLE: [(&str, [f64; 4], f64); 33] = [
    ("normal", [1.5, 1.0, 2.0, 0.0], -1.6433357137646e+00),
    ("normal", [121.0, 1.0, 2.0, 0.0], -1.8016120857138e+03),
    ("student_t", [1.5, 1.0, 2.0, 3.0], -1.7352746045889e+00),
    ("student_t", [1e+25, 1.0, 2.0, 3.0], -2.2698273203001e+02),
    ("student_t", [1.5, 1.0, 2.0, 41.0], -1.6501704909651e+00),
    ("student_t", [1.5, 1.0, 2.0, 10000000.0], -1.6433357417920e+00),
    ("cauchy", [1.5, 1.0, 2.0, 0.0], -1.8985016882258e+00),
    ("cauchy", [-1e+30, 1.0, 2.0, 0.0], -1.3860668828493e+02),
    ("log_normal", [1.5, 1.0, 2.0, 0.0], -2.0617347890824e+00),
    ("log_normal", [1e-30, 1.0, 2.0, 0.0], -5.4639245855022e+02),
    ("exponential", [1.5, 2.0, 0.0, 0.0], -2.3068528194401e+00),
    ("exponential", [10000.0, 2.0, 0.0, 0.0], -1.9999306852819e+04),
    ("gamma", [1.5, 3.0, 2.0, 0.0], -8.0277542266378e-01),
    ("gamma", [1e-20, 0.5, 2.0, 0.0], 2.2800059577296e+01),
    ("gamma", [900.0, 3.0, 2.0, 0.0], -1.7850089161122e+03),
    ("weibull", [1.5, 1.0, 3.0, 2.0], -5.9177403679540e-01),
    ("weibull", [1.5, 0.0, 3.0, 2.0], -4.2187500000000e-01),
    ("weibull", [80.0, 1.0, 3.0, 2.0], -6.3992216775984e+04),
    ("weibull", [0.0, 0.0, 0.5, 2.0], 0.0000000000000e+00),
    ("poisson", [3.0, 2.5, 0.0, 0.0], -1.5428872736056e+00),
    ("poisson", [0.0, 0.0, 0.0, 0.0], 0.0000000000000e+00),
    ("poisson", [400.0, 2.5, 0.0, 0.0], -1.6364844052336e+03),
    ("binomial_logit", [3.0, 10.0, 0.5, 0.0], -3.4532780990190e+00),
    ("binomial_logit", [3.0, 10.0, 200.0, 0.0], -1.3952125082572e+03),
    ("binomial_logit", [10.0, 10.0, 200.0, 0.0], 0.0000000000000e+00),
    ("binomial_logit", [3.0, 10.0, -200.0, 0.0], -5.9521250825722e+02),
    ("von_mises", [1.5, 1.0, 2.0, 0.0], -9.0670548411156e-01),
    ("von_mises", [1.5, 1.0, 0.0, 0.0], -1.8378770664093e+00),
    ("von_mises", [1.5, 1.0, 19.5, 0.0], -1.8274555341123e+00),
    ("von_mises", [1.5, 1.0, 20.5, 0.0], -1.9245380518052e+00),
    ("von_mises", [4.0, 1.0, 10000.0, 0.0], -1.9896238746852e+04),
    ("log_sum_exp", [-1000.0, -1001.0, -3000.0, 0.0], -9.9968673831248e+02),
    ("mixture", [-1000.0, 0.25, -1001.0, 0.0], -1.0006426259805e+03),
];

/// One of the densities, as a model whose parameters are its arguments after the first.
struct Named(&'static str);

impl Density<3> for Named {
    fn log_density<T: Real>(&self, [a, b, c]: [T; 3]) -> impl Fn([T; 1]) -> T {
        move |[y]| match self.0 {
            "normal" => normal(y, a, b),
            "student_t" => student_t(y, a, b, c),
            "cauchy" => cauchy(y, a, b),
            "log_normal" => log_normal(y, a, b),
            "exponential" => exponential(y, a),
            "gamma" => gamma(y, a, b),
            "weibull" => weibull(y, a.detach(), b, c),
            "poisson" => poisson(y, a),
            "binomial_logit" => binomial_logit(y, a.detach(), b),
            "von_mises" => von_mises(y, a, b),
            "log_sum_exp" => log_sum_exp([y, a, b]),
            _ => mixture([(a, y), (T::one() - a, b)]),
        }
    }
}

/// A fit that does nothing but the first pass.
fn on_lanes<T: Float>(name: &'static str, [y, a, b, c]: [f64; 4]) -> Fit<3, 0, T> {
    let mut solver = Solver::new().max_iterations(0);
    solver.solve(&Problem::new(Named(name), Unconstrained), [T::of(y)], narrow([a, b, c])).unwrap()
}

fn values_match_an_independent_table<T: Float>() {
    for (name, arguments @ [y, a, b, c], expected) in TABLE {
        let tolerance = by_precision::<T>(1e-5, 1e-12) * expected.abs().max(1.0);
        let on_duals =
            Named(name).log_density(Dual::variables(narrow::<T, 3>([a, b, c])))([Dual::constant(T::of(y))]);
        assert_close(&[Named(name).log_density([a, b, c])([y])], &[expected], tolerance);
        assert_close(
            &[on_duals.value(), on_lanes::<T>(name, arguments).log_likelihood()],
            &[expected; 2],
            tolerance,
        );
        assert!(on_duals.gradient().iter().all(|slope| slope.is_finite()), "{name}{arguments:?}");
        let mut problem = Problem::new(Named(name), Unconstrained);
        problem = if ["weibull", "binomial_logit"].contains(&name) { problem.fix(0, a) } else { problem };
        problem = if name == "poisson" { problem.at_least(0, 0.0) } else { problem };
        problem = if name == "von_mises" { problem.at_least(1, 0.0) } else { problem };
        // At 1e7 degrees of freedom the density no longer depends on them visibly.
        assert_eq!(
            if c < 1e6 { problem } else { problem.fix(2, c) }.check([y], [a, b, c]),
            Ok(()),
            "{name}{arguments:?}"
        );
    }
}

fn outside_the_support_nothing_is_finite<T: Float>() {
    let bad_readings = ["log_normal", "exponential", "gamma", "weibull", "poisson", "binomial_logit"]
        .map(|name| (name, [-0.5, 1.0, 1.0, 1.0]));
    let bad_scales = ["normal", "student_t", "cauchy", "log_normal", "gamma", "weibull", "von_mises"]
        .map(|name| (name, [0.5, 1.0, -1.0, 1.0]));
    let others = [
        ("binomial_logit", [2.0, 1.0, 1.0, 0.0]),
        ("poisson", [0.0, -1.0, 0.0, 0.0]),
        ("mixture", [0.0, -0.1, 0.0, 0.0]),
    ];
    for (name, arguments) in bad_readings.into_iter().chain(bad_scales).chain(others) {
        assert!(
            matches!(on_lanes::<T>(name, arguments).status(), Status::NonFiniteStart(_)),
            "{name}{arguments:?}"
        );
    }
}

/// With x only 0 or 1, the line fits each group's mean, and the variances are those of two means.
fn regressions_match_their_closed_forms<T: Float>() {
    fn check<T: Float>(
        family: impl Family,
        responses: [f64; 8],
        link: fn(f64) -> f64,
        variance: impl Fn(f64) -> f64,
    ) -> f64 {
        let data: Vec<(T, T)> = (0..8).map(|i| (T::of(f64::from(i >= 4)), T::of(responses[i]))).collect();
        let problem = Problem::new(Regression::new(Line, family), Unconstrained);
        let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([1.0, 0.0])).unwrap();
        let [first, second] = [0, 4].map(|from| responses[from..from + 4].iter().sum::<f64>() / 4.0);
        assert_solved(&fit, [link(first), link(second) - link(first)], 2.0);
        let covariance =
            Inference::new(&problem, &data, &fit).covariance(CovarianceKind::Information).unwrap();
        let [first, second] = [first, second].map(|mean| variance(mean) / 4.0);
        assert_close(&covariance.matrix(), &[first, -first, -first, first + second], slack::<T>());
        widen(fit.log_likelihood())
    }
    let counts = [1.0, 2.0, 2.0, 3.0, 0.0, 5.0, 5.0, 6.0];
    let likelihoods = [
        check::<T>(LeastSquares, counts, |mean| mean, |_| 24.0 / 6.0),
        check::<T>(Poisson, counts, |mean| mean, |mean| mean),
        check::<T>(
            Logistic,
            [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0],
            |p| (p / (1.0 - p)).ln(),
            |p| 1.0 / (p * (1.0 - p)),
        ),
    ];
    // Φ⁻¹(¼), and the variance p(1 − p)/φ².
    let quartile = |p: f64| if p < 0.5 { -0.674_489_750_196_081_7 } else { 0.0 };
    let variance = |p: f64| p * (1.0 - p) * std::f64::consts::TAU * quartile(p).powi(2).exp();
    let probit = check::<T>(Probit, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0], quartile, variance);
    assert_close(&[probit], &[(27.0 / 256.0 / 16.0f64).ln()], 1e-3);
    let normal = -4.0 * ((std::f64::consts::TAU * 3.0).ln() + 1.0);
    let poisson = 40.0 * 2f64.ln() - 24.0 - (24.0 * 120.0 * 120.0 * 720.0f64).ln();
    assert_close(&likelihoods, &[normal, poisson, (27.0 / 256.0 / 16.0f64).ln()], 1e-3);
}

/// The components are so far apart that each is the mean and deviation of its own readings.
fn a_mixture_of_three_is_recovered<T: Float>() {
    let data = narrow::<T, 8>([-1.0, 1.0, 98.0, 102.0, 98.0, 102.0, 197.0, 203.0]);
    let start = narrow([0.3, 3.0, 4.0, 0.3, 95.0, 4.0, 0.3, 205.0, 4.0]);
    let fit = Solver::<9, 1, T>::new().solve(&NormalMixture::<3>.problem(T::of(0.01)), &data, start).unwrap();
    assert_solved(&fit, [0.25, 0.0, 1.0, 0.5, 100.0, 2.0, 0.25, 200.0, 3.0], 2.0);
}

fn a_mixture_weight_can_end_at_zero<T: Float>() {
    let problem = NormalMixture::<2>.problem(T::of(0.01)).fix(4, T::of(9.0)).fix(5, T::one());
    let data = narrow::<T, 4>([-2.0, -1.0, 1.0, 2.0]);
    let fit =
        Solver::<6, 1, T>::new().solve(&problem, &data, narrow([0.5, 1.0, 1.0, 0.5, 9.0, 1.0])).unwrap();
    assert_solved(&fit, [1.0, 0.0, 2.5f64.sqrt(), 0.0, 9.0, 1.0], 1.0);
}
