//! Vector residuals, and noise of a known size.

use crate::models::*;
use crate::support::*;
use mlesol::inference::CovarianceKind::{Information, Observed};
use mlesol::models::LeastSquares;
use mlesol::residuals::{KnownCovariance, KnownNoise};
use mlesol::*;
use std::f64::consts::TAU;
use workloads::random::Random;

in_both_precisions!(
    known_sigmas_are_not_rescaled,
    relative_sigmas_are_rescaled,
    a_vector_counts_each_of_its_residuals,
    a_covariance_gives_generalised_least_squares,
    bad_noise_is_named,
);

const READINGS: [(f64, f64, f64); 4] = [(0.0, 0.1, 1.0), (1.0, 0.9, 1.0), (2.0, 2.1, 2.0), (3.0, 3.0, 2.0)];

fn readings<T: Float>() -> Vec<(T, T, T)> {
    READINGS.map(|(x, y, sigma)| (T::of(x), T::of(y), T::of(sigma))).into()
}

/// The weighted line through `READINGS`, and its χ².
fn exact() -> ([f64; 2], f64) {
    let ([a, b], _) = weighted_line(READINGS.iter().map(|&(x, y, sigma)| (x, y, sigma.powi(-2))));
    ([a, b], READINGS.iter().map(|(x, y, sigma)| ((y - a - b * x) / sigma).powi(2)).sum())
}

fn known_sigmas_are_not_rescaled<T: Float>() {
    let (problem, data) = (free(Regression::new(Line, KnownNoise(T::one()))), readings::<T>());
    let (fit, (line, square)) =
        (Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap(), exact());
    assert_solved(&fit, line, 0.6);
    for kind in [Information, Observed] {
        assert_close(&errors(&problem, &data, &fit, kind), &[0.874097, 0.670402], 1e-4);
    }
    let likelihood = -0.5 * square - 2.0 * TAU.ln() - 4f64.ln();
    assert_close(
        &[fit.log_likelihood(), fit.residual_rms().unwrap()],
        &[likelihood, (square / 4.0).sqrt()],
        1e-3,
    );
}

fn relative_sigmas_are_rescaled<T: Float>() {
    let (problem, data) = (free(Regression::new(Line, LeastSquares)), readings::<T>());
    let (fit, (line, square)) =
        (Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap(), exact());
    assert_solved(&fit, line, 0.06);
    let expected = [0.874097, 0.670402].map(|error| error * (square / 2.0).sqrt());
    assert_close(&errors(&problem, &data, &fit, Information), &expected, 1e-4);
    assert_close(&[fit.log_likelihood()], &[-2.0 * ((TAU * square / 4.0).ln() + 1.0) - 4f64.ln()], 1e-3);
}

/// For unit inputs the estimate is the mean of y·conj(x), and each error is σ/√n.
fn a_vector_counts_each_of_its_residuals<T: Float>() {
    let exact = turn_readings::<f64>(&mut Random(1), 37, 0.1, 0.0);
    let mean =
        |term: &dyn Fn([f64; 2], [f64; 2]) -> f64| exact.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / 37.0;
    let (c, s) = (mean(&|[x, y], [u, v]| x * u + y * v), mean(&|[x, y], [u, v]| x * v - y * u));
    let variance = 0.5 * (mean(&|_, [u, v]| u * u + v * v) - c * c - s * s);

    let (problem, data) =
        (free(Regression::new(Turn, LeastSquares)), turn_readings::<T>(&mut Random(1), 37, 0.1, 0.0));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::one(); 2]).unwrap();
    assert_solved(&fit, [c, s], 0.02);
    assert_close(&errors(&problem, &data, &fit, Information), &[(variance / 36.0).sqrt(); 2], 1e-5);
    let figures = [fit.sample_size(), fit.residual_rms().unwrap(), fit.log_likelihood() / T::of(37.0)];
    assert_close(&figures, &[37.0, variance.sqrt(), -(TAU * variance).ln() - 1.0], 1e-4);
    for budget in [1, 5] {
        assert_same_bits(&sliced(&problem, &data, [T::one(); 2], budget).unwrap(), &fit);
    }
    assert_close(
        &[merged(&problem, &data, [T::one(); 2], 10).unwrap().residual_rms().unwrap()],
        &[variance.sqrt()],
        1e-5,
    );
}

/// At the input (1, 0) the curve is the parameters, so the estimate is the mean and its covariance is Σ/n.
fn a_covariance_gives_generalised_least_squares<T: Float>() {
    let data = [[1.0, 2.0], [3.0, 1.0], [2.0, 6.0], [2.0, 3.0]]
        .map(|y| (narrow::<T, 2>([1.0, 0.0]), narrow::<T, 2>(y)));
    let problem = free(Regression::new(Turn, KnownCovariance([[4.0, 3.0], [3.0, 9.0]].map(narrow::<T, 2>))));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
    assert_solved(&fit, [2.0, 3.0], 1.0);
    let covariance = inference::Inference::new(&problem, &data, &fit).covariance(Information).unwrap();
    assert_close(&covariance.matrix(), &[1.0, 0.75, 0.75, 2.25], 1e-5);
    // Σ rᵀΣ⁻¹r = (9·2 − 6·(−1) + 4·14)/27.
    assert_close(&[fit.log_likelihood()], &[-40.0 / 27.0 - 4.0 * TAU.ln() - 2.0 * 27f64.ln()], 1e-3);

    let problem = free(Regression::new(Turn, KnownNoise(narrow::<T, 2>([2.0, 3.0]))));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
    assert_close(&errors(&problem, &data, &fit, Information), &[1.0, 1.5], 1e-5);
}

fn bad_noise_is_named<T: Float>() {
    let (mut solver, start) = (Solver::<2, 0, T>::new(), [T::zero(); 2]);
    let pairs = [(narrow::<T, 2>([1.0, 0.0]), narrow::<T, 2>([1.0, 2.0]))];
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY].map(T::of) {
        let problem = free(Regression::new(Turn, KnownNoise([T::one(), bad])));
        assert_eq!(solver.solve(&problem, &pairs, start).err(), Some(Error::BadSigma { component: 1 }));
        let (problem, mut data) = (free(Regression::new(Line, KnownNoise(T::one()))), readings::<T>());
        data[2].2 = bad;
        assert_eq!(solver.solve(&problem, &data, start).err(), Some(Error::BadReadingSigma { index: 2 }));
    }
    for bad in [
        [[1.0, 2.0], [2.0, 1.0]],
        [[1.0, 1.0], [1.0, 1.0]],
        [[1.0, 0.5], [0.0, 1.0]],
        [[1.0, f64::NAN], [0.0, 1.0]],
    ] {
        let problem = free(Regression::new(Turn, KnownCovariance(bad.map(narrow::<T, 2>))));
        assert_eq!(solver.solve(&problem, &pairs, start).err(), Some(Error::BadCovariance));
    }
}
