//! Limits, supports and domains.

use super::both_ways;
use crate::Family;
use crate::inference::tails::{chi_square, critical_value, two_sided};
use crate::models::{Poisson, Probit};
use crate::scalar::{Dual, Float};
use crate::testing::wide;
use approx::{assert_relative_eq, relative_eq};
use core::f64::consts::{LN_2, PI};
use std::{format, string::String, vec::Vec};

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;
/// In place of a slope that has no limit.
const ANY: f64 = 12_345.0;
/// ln √(2π).
const PEAK: f64 = 0.918_938_533_204_672_8;

/// A function, its arguments, and its value followed by some of its slopes. Long numbers are from mpmath.
#[rustfmt::skip]
const LIMITS: &[(&str, &[f64], &[f64])] = &[
    ("sqrt", &[0.0], &[0.0, INF]),
    ("sqrt", &[-0.0], &[0.0, INF]),
    ("sqrt", &[INF], &[INF, 0.0]),
    ("exp", &[-INF], &[0.0, 0.0]),
    ("exp", &[INF], &[INF]),
    ("exp_m1", &[-INF], &[-1.0, 0.0]),
    ("ln", &[0.0], &[-INF, INF]),
    ("ln", &[INF], &[INF, 0.0]),
    ("ln_1p", &[-1.0], &[-INF, INF]),
    ("ln_1p", &[INF], &[INF, 0.0]),
    ("ln_1p", &[-INF], &[NAN]),
    ("ln_gamma", &[0.0], &[INF, -INF]),
    ("ln_gamma", &[INF], &[INF, INF]),
    ("powf", &[0.0, 1.0], &[0.0, 1.0, 0.0]),
    ("tanh", &[-INF], &[-1.0, 0.0]),
    ("sin", &[1e5], &[0.035_748_797_972_016_51]),
    ("sin", &[INF], &[NAN]),
    ("atan", &[INF], &[PI / 2.0, 0.0]),
    ("atan2", &[1e-23, 1e-23], &[PI / 4.0, 5e22, -5e22]),
    ("atan2", &[0.0, 0.0], &[0.0, 0.0, 0.0]),
    ("normal_cdf", &[-INF], &[0.0, 0.0]),
    ("normal_cdf", &[INF], &[1.0, 0.0]),
    ("ln_normal_cdf", &[-INF], &[-INF, INF]),
    ("ln_normal_cdf", &[INF], &[0.0, 0.0]),
    ("censored_normal", &[0.0, 0.0, 1.0, 0.0, INF], &[-LN_2]),
    ("censored_normal", &[1.0, 0.0, 1.0, -INF, INF], &[-PEAK - 0.5, -1.0, 1.0, 0.0, 0.0, 0.0]),
    ("truncated_normal", &[1.0, 0.0, 1.0, -INF, INF], &[-PEAK - 0.5, -1.0, 1.0, 0.0, 0.0, 0.0]),
    ("truncated_normal", &[0.0, 0.0, 1.0, 0.0, INF], &[LN_2 - PEAK, 0.0, -0.797_884_560_802_865_4, -1.0]),
    ("truncated_normal", &[-1.0, 0.0, 1.0, -INF, -1.0], &[0.422_083_111_804_590_8, 1.0, 0.525_135_276_160_981_2]),
    ("truncated_normal", &[1.0, 0.0, 1e20, 0.0, 2.0], &[-LN_2, ANY, ANY, ANY, 0.5, -0.5]),
    ("truncated_normal", &[3.0, 0.0, 1.0, 0.0, 2.0], &[-INF, 0.0, 0.0, 0.0]),
    ("student_t", &[2.0, 0.0, 1.0, INF], &[-PEAK - 2.0, -2.0, 2.0, 3.0, 0.0]),
    // For large ν the slope by ν is (1 + 2z² − z⁴)/4ν².
    ("student_t", &[1.0, 0.0, 1.0, 1e15], &[-PEAK - 0.5, ANY, ANY, ANY, 5e-31]),
    ("gev", &[0.0, 0.0, 1.0, 0.0], &[-1.0, 0.0, 0.0, -1.0, 0.0]),
    ("gev", &[-2.0, 0.0, 1.0, 0.5], &[-INF]),
    ("gev", &[3.0, 0.0, 1.0, -0.5], &[-INF, 0.0, 0.0, 0.0, 0.0]),
    ("gev", &[1.0, 0.0, 1.0, -1.0], &[0.0, 1.0]),
    ("generalized_pareto", &[0.0, 0.0, 2.0, 0.5], &[-LN_2, -0.75, 0.75, -0.5, 0.0]),
    ("generalized_pareto", &[-1.0, 0.0, 2.0, 0.0], &[-INF, 0.0]),
    ("generalized_pareto", &[2.0, 0.0, 2.0, -1.0], &[-LN_2, 0.0]),
    ("log_normal", &[-1.0, 0.0, 1.0], &[-INF, 0.0, 0.0, 0.0]),
    ("log_normal", &[0.0, 0.0, 1.0], &[-INF]),
    ("exponential", &[1.0, 0.0], &[-INF, 0.0, INF]),
    ("gamma", &[-1.0, 2.0, 1.0], &[-INF, 0.0, 0.0, 0.0]),
    ("gamma", &[0.0, 1.0, 2.0], &[LN_2, -2.0, -INF, 0.5]),
    ("gamma", &[0.0, 0.5, 2.0], &[INF]),
    ("gamma", &[0.0, 20.0, 2.0], &[-INF]),
    ("gamma", &[1e-30, 2.0, 1e-30], &[-207.232_658_369_464_1]),
    ("beta", &[0.0, 1.0, 2.0], &[LN_2, -1.0, -INF, 0.5]),
    ("beta", &[1.0, 2.0, 1.0], &[LN_2, 1.0, 0.5]),
    ("beta", &[1.0, 2.0, 0.5], &[INF]),
    ("beta", &[1.5, 2.0, 2.0], &[-INF, 0.0, 0.0, 0.0]),
    ("weibull", &[0.0, 1.0, 2.0], &[-LN_2, -0.5, -INF, -0.5]),
    ("weibull", &[1.0, -1.0, 2.0], &[NAN]),
    ("survival", &[1.0, -1.0, 2.0], &[NAN]),
    ("survival", &[0.0, 0.5, 2.0], &[0.0, -INF, 0.0, 0.0]),
    ("poisson", &[3_100_160.0, 3_099_098.0], &[-8.57436318710176]),
    ("poisson", &[0.0, 1e-310], &[-1e-310, ANY, -1.0]),
    ("poisson", &[0.0, 0.0], &[0.0, ANY, -1.0]),
    ("poisson", &[2.0, 0.0], &[-INF, ANY, INF]),
    ("binomial_logit", &[0.0, 5.0, -INF], &[0.0, ANY, ANY, 0.0]),
    ("binomial_logit", &[5.0, 5.0, INF], &[0.0, ANY, ANY, 0.0]),
    ("binomial_logit", &[1.0, 5.0, -INF], &[-INF, ANY, ANY, 1.0]),
    ("binomial_logit", &[0.0, 0.0, 1.0], &[0.0, ANY, ANY, 0.0]),
    ("binomial_logit", &[6.0, 5.0, 1.0], &[-INF, 0.0, 0.0, 0.0]),
    // At α = 0 the slope by α is ((k − μ)² − k)/2.
    ("negative_binomial", &[2.0, 1.0, 0.0], &[-1.0 - LN_2, ANY, 1.0, -0.5]),
    ("negative_binomial", &[0.0, 0.0, 2.0], &[0.0, ANY, -1.0, 0.0]),
    ("von_mises", &[0.0, 0.0, 0.0], &[-2.0 * PEAK, 0.0, 0.0, 1.0]),
    ("log_sum_exp", &[-INF, -INF, -INF], &[-INF]),
    ("log_sum_exp", &[-INF, -INF, 1.0], &[1.0, 0.0, 0.0, 1.0]),
    ("mixture", &[0.5, -INF, 0.5, -INF], &[-INF, 0.0, 0.0, 0.0, 0.0]),
    ("mixture", &[0.5, -INF, 0.5, 0.0], &[-LN_2, 0.0, 0.0, 2.0, 1.0]),
    ("mixture", &[0.5, INF, 0.5, 0.0], &[INF]),
    ("mixture", &[-0.5, 0.0, 1.5, 0.0], &[NAN]),
    ("logistic", &[INF], &[-INF, -0.75]),
    ("probit", &[-INF], &[-INF, INF]),
];

/// Each density, ordinary arguments, and the places of those that may not be negative.
#[rustfmt::skip]
const DOMAINS: [(&str, &[f64], &[usize]); 17] = [
    ("normal", &[1.0, 0.5, 2.0], &[2]),
    ("censored_normal", &[1.0, 0.5, 2.0, 0.0, 3.0], &[2, 4]),
    ("truncated_normal", &[1.0, 0.5, 2.0, 0.0, 3.0], &[2, 4]),
    ("multivariate_normal", &[1.0, 2.0, 3.0, 0.5, 2.0, 0.0, 1.0], &[4, 6]),
    ("student_t", &[1.0, 0.5, 2.0, 3.0], &[2, 3]),
    ("cauchy", &[1.0, 0.5, 2.0], &[2]),
    ("gev", &[1.0, 0.5, 2.0, 0.0], &[2]),
    ("generalized_pareto", &[1.0, 0.5, 2.0, 0.1], &[2]),
    ("log_normal", &[1.0, 0.5, 2.0], &[2]),
    ("exponential", &[1.0, 0.5], &[1]),
    ("gamma", &[1.0, 0.5, 2.0], &[1, 2]),
    ("beta", &[0.3, 0.5, 2.0], &[1, 2]),
    ("weibull", &[1.0, 0.5, 2.0], &[1, 2]),
    ("poisson", &[1.0, 0.5], &[1]),
    ("binomial_logit", &[1.0, 3.0, 2.0], &[1]),
    ("negative_binomial", &[1.0, 0.5, 2.0], &[1, 2]),
    ("von_mises", &[1.0, 0.5, 2.0], &[2]),
];

fn limits_are_right<T: Float>() {
    let mut faults = String::new();
    for &(name, arguments, expected) in LIMITS {
        let agrees = |(&actual, &expected): (&f64, &f64)| {
            let (rounded, tolerance) = (wide(T::of(expected)), 16.0 * wide(T::epsilon()));
            let floor = if expected == 0.0 { tolerance } else { 0.0 };
            let close = relative_eq!(actual, rounded, epsilon = floor, max_relative = tolerance);
            close || expected == ANY || actual.is_nan() && expected.is_nan()
        };
        for actual in both_ways::<T>(name, &[arguments]).concat() {
            if !actual.iter().zip(expected).all(agrees) {
                faults += &format!("{name}{arguments:?}: {actual:?}\n");
            }
        }
    }
    assert!(faults.is_empty(), "{faults}");
}

fn nan_means_a_bad_parameter_or_a_nan_argument<T: Float>() {
    for (name, ordinary, not_negative) in DOMAINS {
        for place in 0..ordinary.len() {
            let changes = [NAN, -1.0, -INF, INF, 1e30, 1e-30];
            let rows = changes.map(|x| [&ordinary[..place], &[x], &ordinary[place + 1..]].concat());
            let results = both_ways::<T>(name, &rows.iter().map(Vec::as_slice).collect::<Vec<_>>());
            for (x, result) in changes.into_iter().cycle().zip(results.concat()) {
                let must_be_finite = [("gev", 3), ("generalized_pareto", 3), ("von_mises", 1)]
                    .contains(&(name, place))
                    || (name, place) == ("multivariate_normal", 5);
                let crossed = name.ends_with("ed_normal") && place == 3 && x > 3.0;
                let invalid = x.is_nan()
                    || x < 0.0 && not_negative.contains(&place)
                    || x.is_infinite() && must_be_finite
                    || crossed;
                assert_eq!(result[0].is_nan(), invalid, "{name} with {x} at {place}");
                assert!(
                    place > 0 || !x.is_infinite() || name == "censored_normal" || result[0] == -INF,
                    "{name} of {x}"
                );
                assert!(
                    !result[0].is_finite() || !result.iter().any(|slope| slope.is_nan()),
                    "{name} with {x} at {place}: {result:?}"
                );
            }
        }
    }
}

/// The expected values are from SciPy's `t.ppf`, `norm.ppf` and `chi2.sf`.
fn tails_match_published_values<T: Float>() {
    let close = |actual: T, expected: f64| {
        assert_relative_eq!(
            wide(actual),
            expected,
            epsilon = 0.0,
            max_relative = if T::SINGLE { 1e-5 } else { 1e-7 }
        )
    };
    for (freedom, z) in [(1.0, 12.706205), (1.9, 4.52711808), (401.0, 1.96589747), (INF, 1.959964)] {
        close(critical_value(T::of(0.95), T::of(freedom)).unwrap(), z);
    }
    close(chi_square(T::of(220.0), 60), 4.09740523e-20);
    close(chi_square(T::of(4.0), 1), 0.045500264);
    assert_eq!([T::ZERO, T::ONE, T::nan()].map(|level| critical_value(level, T::INFINITY)), [None; 3]);
    assert_eq!([T::ZERO, T::INFINITY].map(|x| chi_square(x, 3)), [T::ONE, T::ZERO]);
    for freedom in [T::ONE, T::INFINITY] {
        assert_eq!([T::ZERO, T::INFINITY].map(|z| two_sided(z, freedom)), [T::ONE, T::ZERO]);
        assert!(two_sided(T::nan(), freedom).is_nan() && two_sided(T::max_value(), freedom) < T::of(1e-37));
    }
}

fn families_have_their_information<T: Float>() {
    let at = |x| Dual::<T, 0>::constant(T::of(x));
    let probit =
        [0.0, 2.0, -INF].map(|eta| wide(Probit.response(at(eta), at(1.0)).root_information.value).powi(2));
    // φ²/(Φ(1 − Φ)).
    assert_relative_eq!(
        probit[..],
        [2.0 / PI, 0.1311150858650423, 0.0][..],
        max_relative = 8.0 * wide(T::epsilon())
    );
    let poisson = [4.0, 0.0].map(|mean| Poisson.response(at(mean), at(0.0)));
    assert_eq!(
        poisson.map(|term| [term.score, term.root_information]),
        [[at(-1.0), at(0.5)], [at(-1.0), at(0.0)]]
    );
}

fn quantiles_invert_tails<T: Float>() {
    for freedom in [0.3, 1.0, 2.5, 30.0, 1e4, 1e12, INF].map(T::of) {
        for outside in [0.75, 0.5, 1.0 / 1024.0, wide(T::epsilon())].map(T::of) {
            let z = critical_value(T::ONE - outside, freedom).unwrap();
            assert_relative_eq!(
                wide(two_sided(z, freedom) / outside),
                1.0,
                epsilon = 256.0 * wide(T::epsilon())
            );
        }
    }
}

macro_rules! tests {
    ($($name:ident),*) => {
        mod in_f32 { $(#[test] fn $name() { super::$name::<f32>() })* }
        mod in_f64 { $(#[test] fn $name() { super::$name::<f64>() })* }
    };
}
tests!(
    limits_are_right,
    nan_means_a_bad_parameter_or_a_nan_argument,
    tails_match_published_values,
    quantiles_invert_tails,
    families_have_their_information
);
