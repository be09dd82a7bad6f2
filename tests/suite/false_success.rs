//! Points that look like a maximum and are not one.

use crate::bases::Line;
use crate::support::*;
use crate::toy::{Terms::*, Toy};
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::{LeastSquares, Poisson};
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(
    a_vast_information_is_not_believed,
    a_noisy_model_does_not_converge_on_its_noise,
    noise_on_an_asymptote_is_no_maximum,
    noise_in_a_valley_is_no_maximum,
    an_asymptote_of_a_constraint_is_no_maximum,
    a_vanishing_constraint_gradient_does_not_end_the_fit,
    coarsely_rounded_data_converges_or_is_a_precision_limit,
    a_symmetric_start_does_not_stay_on_its_saddle,
    an_inflection_is_passed,
    an_asymptote_is_no_maximum,
);

/// Where the mean of a count of zero vanishes, its expected information is infinite.
fn a_vast_information_is_not_believed<T: Float>() {
    let problem = Problem::new(Regression::new(Line, Poisson), Unconstrained)
        .at_least(0, T::zero())
        .at_least(1, T::zero());
    let fit = |counts: &[f64], start| {
        let data: Vec<_> =
            counts.iter().zip(0..).map(|(&count, x)| (T::of(x.into()), T::of(count))).collect();
        Solver::<2, 0, T>::new().solve(&problem, &data, narrow(start)).unwrap()
    };
    assert_solved(&fit(&[0.0, 6.0, 4.0, 3.0, 4.0], [0.0, 1.0]), [1.792233, 0.803883], 2.0);
    assert_solved(&fit(&[0.0, 2.0, 2.0, 2.0, 0.0, 4.0], [5.0, 5.0]), [0.424837, 0.496732], 1.0);
    assert_solved(&fit(&[0.0, 1.0, 1.0, 4.0, 5.0], [1.0, 1.0]), [0.0, 1.1], 1.0);
    for seed in seeds(300) {
        let mut random = Random(seed);
        let counts: Vec<_> =
            (0..6).map(|x| f64::from(x > 0) * (1.0 + random.poisson(1.0 + 0.5 * f64::from(x)))).collect();
        // The EM algorithm for a sum of two Poisson processes.
        let answer = (0..20_000).fold([1.0, 1.0], |[a, b], _| {
            let first: f64 = counts
                .iter()
                .zip(0..)
                .map(|(y, x)| if x > 0 { y * a / (a + b * f64::from(x)) } else { 0.0 })
                .sum();
            [first / 6.0, (counts.iter().sum::<f64>() - first) / 15.0]
        });
        for start in [[0.0, 1.0], [1e-12, 2.0], [5.0, 5.0]] {
            assert_solved(&fit(&counts, start), answer, 2.5);
        }
    }
}

/// A negative binomial written with `ln_gamma` is all rounding as its dispersion nears zero.
fn a_noisy_model_does_not_converge_on_its_noise<T: Float>() {
    let mut solved = 0;
    for seed in seeds(200) {
        let mut random = Random(seed);
        let counts = match seed {
            0 => [3.0, 8.0, 7.0, 5.0, 5.0, 7.0, 4.0, 2.0, 6.0, 2.0, 1.0, 3.0],
            _ => [(); 12].map(|()| 4.5 * (0.2 * random.normal()).exp()).map(|mean| random.poisson(mean)),
        };
        let density = |[mean, alpha]: [Dual<T, 2>; 2], i: usize| {
            let (y, size) = (counts[i], alpha.recip());
            (size + y).ln_gamma() - size.ln_gamma()
                + size * (size / (size + mean)).ln()
                + (mean / (size + mean)).ln() * y
        };
        let fit = Toy::new(LogDensities(12), &density).at_least(1, 1e-8).fit::<0>([1.0, 1.0]);
        // The same likelihood with no cancellation, at the sample mean, which is the estimate for every dispersion.
        let mean = counts.iter().sum::<f64>() / 12.0;
        let exact = |alpha: f64| -> f64 {
            let rising = |y: f64| (0..y as u32).map(|k| (f64::from(k) * alpha).ln_1p()).sum::<f64>();
            counts.iter().map(|&y| rising(y) - (y + 1.0 / alpha) * (alpha * mean).ln_1p()).sum()
        };
        let best = (0..2000).map(|k| exact(1e-8 + 5e-4 * f64::from(k))).fold(f64::MIN, f64::max);
        let loss = best - exact(widen(fit.estimate()[1]));
        match fit.status() {
            Status::Converged => {
                assert!(loss < by_precision::<T>(2e-3, 1e-4), "seed {seed} is {loss} short: {fit:?}")
            }
            status => {
                assert!(matches!(status, Status::PrecisionLimit | Status::Stalled), "seed {seed}: {fit:?}")
            }
        }
        solved += u64::from(fit.converged());
    }
    assert!(4 * solved > seeds(200).end, "only {solved} converged, so little was tested");
}

/// Counts whose variance is below their mean have no finite size. On the way out, `ln_gamma`
/// loses the digits that would show it, and in `f32` it does so almost at once.
fn noise_on_an_asymptote_is_no_maximum<T: Float>() {
    let mut named = 0;
    for seed in seeds(30) {
        let mut random = Random(seed);
        let counts = [(); 12].map(|()| random.between(3.0, 7.0).round());
        let density = |[mean, size]: [Dual<T, 2>; 2], i: usize| {
            (size + counts[i]).ln_gamma() - size.ln_gamma()
                + size * (size / (size + mean)).ln()
                + (mean / (size + mean)).ln() * counts[i]
        };
        let fit = Toy::new(LogDensities(12), &density).fit::<0>([(); 2].map(|()| random.between(0.5, 3.0)));
        let blurred = matches!(fit.status(), Status::PrecisionLimit | Status::Stalled);
        assert!(fit.status() == Status::NoFiniteMaximum || blurred, "seed {seed}: {fit:?}");
        named += u64::from(!blurred);
    }
    assert!(size_of::<T>() == 4 || 10 * named >= 9 * seeds(30).end, "only {named} were named");
}

/// For readings less spread than an exponential's, both parameters of a Lomax density run off together, and
/// ln(1 + y/scale) turns into a staircase.
fn noise_in_a_valley_is_no_maximum<T: Float>() {
    for seed in seeds(100) {
        let mut random = Random(seed);
        let readings = [(); 12].map(|()| random.between(1.0, 2.0));
        let density = |[shape, scale]: [Dual<T, 2>; 2], i: usize| {
            shape.ln() - scale.ln() - (shape + 1.0) * (scale.recip() * readings[i] + 1.0).ln()
        };
        let fit = Toy::new(LogDensities(12), &density).fit::<0>([(); 2].map(|()| random.between(0.5, 3.0)));
        let blurred = size_of::<T>() == 4 && matches!(fit.status(), Status::PrecisionLimit | Status::Stalled);
        assert!(fit.status() == Status::NoFiniteMaximum || blurred, "seed {seed}: {fit:?}");
    }
}

/// On xyᵖ = 1, x falls toward zero for ever.
fn an_asymptote_of_a_constraint_is_no_maximum<T: Float>() {
    for seed in seeds(12) {
        let mut random = Random(seed);
        let hyperbola = |[x, y]: [Dual<T, 2>; 2], _| x * y.powi(1 + seed as i32 % 3) - 1.0;
        let toy = Toy::new(Plain, &|[x, _], _| x).subject_to(&hyperbola).at_least(1, 0.0);
        let fit = toy.fit::<1>([(); 2].map(|()| random.between(0.5, 3.0)));
        assert_eq!(fit.status(), Status::NoFiniteMaximum, "seed {seed}: {fit:?}");
    }
}

fn a_vanishing_constraint_gradient_does_not_end_the_fit<T: Float>() {
    for (power, start) in [3, 5, 7].into_iter().flat_map(|power| [2.0, 1.5, 7.0].map(|start| (power, start)))
    {
        let cusp = |[x, y]: [Dual<T, 2>; 2], _| (x - 1.0).powi(power) - y;
        let fit = Toy::new(Plain, &|[x, _], _| x).subject_to(&cusp).at_least(1, 0.0).fit::<1>([start, 0.0]);
        match fit.status() {
            Status::Converged => assert_close(&fit.estimate(), &[1.0, 0.0], by_precision::<T>(1e-4, 1e-7)),
            status => assert!(
                matches!(status, Status::Stalled | Status::PrecisionLimit | Status::IterationLimit),
                "{power} from {start}: {fit:?}"
            ),
        }
    }
}

/// Ranges to satellites are rounded to 2 m in `f32`, which is near to their noise.
fn coarsely_rounded_data_converges_or_is_a_precision_limit<T: Float>() {
    struct Range;
    impl Curve<4, 3> for Range {
        fn curve<T: Real>(&self, [x, y, z, clock]: [T; 4]) -> impl Fn([T; 3]) -> T {
            move |[u, v, w]| ((u - x).powi(2) + (v - y).powi(2) + (w - z).powi(2)).sqrt() + clock
        }
    }
    for k in 1..=12 {
        let data: Vec<_> = (0..8)
            .map(f64::from)
            .map(|i| {
                let (z, (sine, cosine)) = (1.0 - 0.1 * (i + 0.5), (2.399963 * i).sin_cos());
                let across = 2e7 * (1.0 - z * z).sqrt();
                (
                    narrow::<T, 3>([across * cosine, across * sine, 6.4e6 + 2e7 * z]),
                    T::of(2e7 + 5.0 * (f64::from(k) * i).sin()),
                )
            })
            .collect();
        let problem = Problem::new(Regression::new(Range, LeastSquares), Unconstrained);
        let by_curve = Solver::<4, 0, T>::new().solve(&problem, &data, [T::zero(); 4]).unwrap();
        let errors = Inference::new(&problem, &data, &by_curve)
            .covariance(CovarianceKind::Information)
            .unwrap()
            .standard_errors();
        let wide = |x: [Dual<f64, 4>; 4], i: usize| {
            Range.curve(x)(data[i].0.map(|x| Dual::constant(widen(x)))) - widen(data[i].1)
        };
        let optimum = Toy::new(Residuals(8), &wide).fit::<0>([0.0; 4]).estimate();
        for j in 0..4 {
            assert_close(&[by_curve.estimate()[j]], &[optimum[j]], 2.0 * widen(errors[j]));
        }
        let residual = |x: [Dual<T, 4>; 4], i: usize| {
            Range.curve(x)(data[i].0.map(Dual::constant)) - Dual::constant(data[i].1)
        };
        for fit in [by_curve, Toy::new(Residuals(8), &residual).fit([0.0; 4])] {
            assert!(
                fit.converged() || (size_of::<T>() == 4 && fit.status() == Status::PrecisionLimit),
                "{k}: {fit:?}"
            );
            assert_close(&fit.estimate(), &[0.0, 0.0, 6.4e6, 0.0], 50.0);
        }
    }
}

/// Halfway between two Cauchy readings the likelihood is least, and the maxima are at ±√24.
fn a_symmetric_start_does_not_stay_on_its_saddle<T: Float>() {
    let readings = [[-5.0, 1.0], [5.0, 1.0], [-5.0, 3.0], [5.0, 3.0]];
    let density = |[x, y]: [Dual<T, 2>; 2], i: usize| {
        -(x - readings[i][0]).powi(2).ln_1p() - (y - readings[i][1]).powi(2) * 0.5
    };
    for start in [[0.0, 2.0], [0.0, -1.0]] {
        let fit = Toy::new(LogDensities(4), &density).fit::<0>(start);
        assert_eq!(fit.status(), Status::Converged);
        assert_close(&fit.estimate().map(T::abs), &[24f64.sqrt(), 2.0], slack::<T>());
    }
}

fn an_inflection_is_passed<T: Float>() {
    // t³ + t⁴ is least at t = −¾, and Newton's method creeps up to its inflection at 0 from above.
    for (centre, tilt) in [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (30.0, -0.5)] {
        let objective = |[x, y]: [Dual<T, 2>; 2], _| {
            let t = x - centre + y * tilt;
            t.powi(3) + t.powi(4) + (y - 2.0).powi(2)
        };
        let fit = Toy::new(Plain, &objective).fit::<0>([centre + 0.4 - 2.0 * tilt, 2.0]);
        assert_solved(&fit, [centre - 0.75 - 2.0 * tilt, 2.0], 0.1);
    }
    // So is the normal fit, for a skew-normal.
    let data = [0.1, 0.3, 0.4, 0.6, 0.7, 0.9, 1.2, 1.6, 2.3, -0.4, 0.5, 0.8];
    let skewed = |[place, scale, skew]: [Dual<T, 3>; 3], i: usize| {
        let z = (Dual::of(data[i]) - place) / scale;
        z.powi(2) * -0.5 - scale.ln() + (skew * z * -std::f64::consts::FRAC_1_SQRT_2).erfc().ln()
    };
    let values = nalgebra::SVector::from(data);
    let fit = Toy::new(LogDensities(12), &skewed).fit::<0>([values.mean(), values.variance().sqrt(), 0.0]);
    assert_solved(&fit, [0.02762, 0.99046, 2.41135], 3.0);
}

fn an_asymptote_is_no_maximum<T: Float>() {
    type Formula<T> = fn([Dual<T, 2>; 2], usize) -> Dual<T, 2>;
    let times = |i: usize| f64::from(i as u8);
    let cases: [(_, Formula<T>); 6] = [
        (Plain, |[x, y], _| (-x).exp() + (y - 1.0).powi(2)),
        (Plain, |[x, y], _| (x * x + 1.0).recip() + (y - x).powi(2)),
        (Plain, |[x, y], _| (y - 1.0).powi(2) - x),
        (Plain, |[x, y], _| (y * x - 1.0).powi(2) - (x * x + 1.0).ln()),
        // A step in the data is a decay that is infinitely fast.
        (Residuals(4), |[k, a], i| a + (k * -f64::from(i as u8)).exp() - [2.0, 0.9, 1.1, 1.0][i]),
        // A normal with a log scale, on equal readings.
        (LogDensities(3), |[u, mean], _| -u - ((mean - 2.0) * (-u).exp()).powi(2) * 0.5),
    ];
    for (index, (terms, formula)) in cases.into_iter().enumerate() {
        for start in [[1.0, 0.5], [3.0, 3.0]] {
            let fit = Toy::new(terms, &formula).fit::<0>(start);
            assert_eq!(fit.status(), Status::NoFiniteMaximum, "case {index} from {start:?}: {fit:?}");
        }
    }
    // Data that curves upward is best fitted by a saturation that never sets in.
    let saturation = |[top, rate]: [Dual<T, 2>; 2], i: usize| {
        -top * (rate * -times(i)).exp_m1() - (times(i) + 0.1 * times(i).powi(2))
    };
    let fit = Toy::new(Residuals(6), &saturation).at_least(1, 0.0).fit::<0>([5.0, 0.5]);
    assert_eq!(fit.status(), Status::NoFiniteMaximum, "{fit:?}");
}
