//! Models with no derivatives, in each precision.

use super::F;
use crate::support::{by_precision, narrow, seeds, widen};
use crate::{ERRORS, ESTIMATE, VOLTS, assert_fit};
use mlesol::{CurveError, CurveFit, Error};
use workloads::random::Random;

type Model<'a> = &'a dyn Fn(F, [F; 3]) -> F;

const DECAY: Model = &|t, [a, tau, c]| a * (-t / tau).exp() + c;
const TIMES: &[F] = &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
const START: [F; 3] = [3.0, 1.0, 0.0];

#[test]
fn a_decay_has_scipys_fit_in_any_units_and_from_any_offset() {
    let volts: &[F] = &narrow(VOLTS);
    for seed in seeds(40) {
        let mut random = Random(seed);
        let units = [(); 3].map(|()| 10f64.powf(random.between(-8.0, 8.0)));
        let model: Model = &|t, p| DECAY(t, core::array::from_fn(|j| p[j] / units[j] as F));
        let scaled = |values: [f64; 3]| core::array::from_fn(|j| values[j] * units[j]);
        let start =
            scaled([random.between(2.0, 6.0), random.between(1.0, 4.0), [0.0, 1e-7, 0.5][seed as usize % 3]]);
        let fit = CurveFit::by_differences(model, (TIMES, volts), narrow(start)).solve();
        assert_fit(
            &fit.unwrap_or_else(|error| panic!("{units:?}: {error}")),
            scaled(ESTIMATE),
            scaled(ERRORS),
        );
    }
}

#[test]
fn a_narrow_peak_far_from_the_origin_has_scipys_errors() {
    let peak: Model = &|x, [height, centre, width]| height * (-0.5 * ((x - centre) / width).powi(2)).exp();
    let x: &[F] = &[629.0, 630.0, 631.0, 632.0, 633.0, 634.0, 635.0, 636.0, 637.0];
    let counts: &[F] = &[121.0, 418.0, 1237.0, 2149.0, 2498.0, 1795.0, 873.0, 237.0, 70.0];
    let fit = CurveFit::by_differences(peak, (x, counts), [2000.0, 633.0, 1.2]).solve().unwrap();
    assert_fit(&fit, [2499.57222, 632.799758, 1.50077134], [18.4469111, 0.0127856974, 0.0128042886]);
}

#[test]
fn exact_readings_give_the_truth() {
    let parabola: Model = &|t, [a, b, c]| a + t * (b + t * c);
    for (seed, model) in seeds(40).zip([DECAY, parabola].into_iter().cycle()) {
        let mut random = Random(seed);
        let truth: [F; 3] = narrow([random.between(1.0, 5.0), random.between(1.0, 3.0), random.normal()]);
        let readings: Vec<F> = TIMES.iter().map(|&t| model(t, truth)).collect();
        let fit = CurveFit::by_differences(model, (TIMES, &readings[..]), START).solve().unwrap();
        assert!(
            (0..3).all(|j| (fit.estimate()[j] - truth[j]).abs() <= 3.0 * fit.standard_errors()[j]),
            "{fit}"
        );
    }
}

#[test]
fn the_model_is_never_called_outside_its_bounds() {
    let guarded: Model = &|t, p| {
        assert!((0.5..=1.9).contains(&p[1]) && p[0] >= 0.0, "{p:?}");
        DECAY(t, p)
    };
    let volts: &[F] = &narrow(VOLTS);
    let job = CurveFit::by_differences(guarded, (TIMES, volts), [0.0, 9.0, 0.0]).at_least(0, 0.0);
    let bounded = job.clone().between(1, 0.5, 1.9).solve().unwrap();
    crate::support::assert_close(&bounded.estimate(), &[3.99422024, 1.9, 1.04679021], 1e-3);
    let fixed = job.clone().fix(1, 1.9).solve().unwrap();
    assert_fit(&fixed, [3.99422024, 1.9, 1.04679021], [0.03160901, 0.0, 0.01384949]);
    assert_eq!(job.between(1, 3.0, 2.0).solve().unwrap_err(), Error::BadBounds { parameter: 1 }.into());
}

#[test]
fn a_redundant_parameter_is_never_given_an_error() {
    let volts: &[F] = &narrow(VOLTS);
    let product: Model = &|t, [a, b, tau]| DECAY(t, [a * b, tau, 1.0]);
    let sum: Model = &|t, [a, b, tau]| DECAY(t, [4.0, tau * (a + b) / (a + b), a + b]);
    let unused: Model = &|t, [a, _, tau]| DECAY(t, [a, tau, 1.0]);
    for seed in seeds(20) {
        let mut random = Random(seed);
        let start = narrow([(); 3].map(|()| random.between(0.5, 3.0)));
        for model in [product, sum, unused] {
            let outcome = CurveFit::by_differences(model, (TIMES, volts), start).solve();
            assert!(outcome.is_err(), "{outcome:?}");
        }
    }
}

/// The decay has a ripple in it, of any height, that changes with every bit of the parameters.
#[test]
fn a_noisy_model_is_right_or_refused() {
    let volts: &[F] = &narrow(VOLTS);
    let (mut accepted, mut rough) = (0, 0);
    for seed in seeds(60) {
        let height = 10f64.powf(Random(seed).between(by_precision::<F>(-7.0, -12.0), -0.5));
        let noisy: Model = &|t, p| {
            let bits = p.iter().fold(seed + t as u64, |bits, x| bits.rotate_left(21) ^ widen(*x).to_bits());
            DECAY(t, p) + (height * Random(bits).normal()) as F
        };
        match CurveFit::by_differences(noisy, (TIMES, volts), START).solve() {
            Ok(fit) => {
                accepted += 1;
                for j in 0..3 {
                    let (estimate, error) = (widen(fit.estimate()[j]), widen(fit.standard_errors()[j]));
                    assert!((estimate - ESTIMATE[j]).abs() < 0.3 * ERRORS[j], "{height}: {fit}");
                    assert!((error / ERRORS[j] - 1.0).abs() < 0.15, "{height}: {fit}");
                }
            }
            Err(error) => {
                // Below this, the ripple in the sum of squares is less than the gain of a hundredth of an error.
                assert!(height > 3e-7, "{height}: {error}");
                rough += usize::from(matches!(error, CurveError::RoughModel { .. }));
            }
        }
    }
    assert!(accepted > 0 && rough > 0, "{accepted} {rough}");
}
