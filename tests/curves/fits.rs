//! Answers and refusals, in each precision.

use super::F;
use crate::support::{assert_close, narrow, seeds, widen};
use crate::{ERRORS, ESTIMATE, VOLTS, assert_fit};
use mlesol::math::Table;
use mlesol::{CurveError, CurveFit, Error, NonFinite, Number, Solver, Status, fit_curve};
use workloads::random::Random;

type N = Number<F, 3>;
type Model<'a> = &'a dyn Fn(N, [N; 3]) -> N;

const DECAY: Model = &|t, [a, tau, c]| a * (-t / tau).exp() + c;
const TIMES: &[F] = &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
const START: [F; 3] = [3.0, 1.0, 0.0];

#[test]
fn a_decay_has_scipys_estimate_errors_and_prediction() {
    let volts: &[F] = &narrow(VOLTS);
    let fit = fit_curve(DECAY, (TIMES, volts), START).unwrap();
    assert_fit(&fit, ESTIMATE, ERRORS);
    let (value, error) = fit.predict(2.5);
    assert_close([&value], &[2.143984], 3e-4);
    assert_close([&error], &[0.0090347], 3e-5);
    assert!(fit.predict(F::NAN).1.is_nan());
    // Student's t on five degrees of freedom.
    assert_close(
        [&fit.covariance().wald_interval(1, 0.95).unwrap().upper],
        &[1.989446 + 2.570582 * ERRORS[1]],
        1e-3,
    );
    assert_eq!(
        fit.table(["height", "time constant", "floor"]).to_string(),
        "parameter           estimate      std error\n\
         height                 4.012          0.019\n\
         time constant          1.989          0.025\n\
         floor                  1.002          0.015\n\
         8 readings, rms residual 0.013"
    );
}

#[test]
fn bounds_and_fixed_parameters_hold() {
    let volts: &[F] = &narrow(VOLTS);
    let plain = CurveFit::new(DECAY, (TIMES, volts), START);
    let fixed = plain.clone().fix(2, 1.0).solve().unwrap();
    assert_fit(&fixed, [4.01392982, 1.99228971, 1.0], [0.01378195, 0.01231966, 0.0]);
    assert!(fixed.to_string().contains("\n2                1.00000          fixed\n"), "{fixed}");
    let bounded = plain.clone().between(1, 0.1, 1.9).solve().unwrap();
    assert_close(&bounded.estimate(), &[3.99422024, 1.9, 1.04679021], 1e-3);
    assert!(bounded.to_string().contains("on its upper bound"), "{bounded}");
    assert_fit(&plain.at_least(1, 0.1).at_most(0, 9.0).solve().unwrap(), ESTIMATE, ERRORS);
}

#[test]
fn a_closure_may_branch_and_have_numbers_on_either_side() {
    let half: F = 0.5;
    let restated: Model = &|t, [a, tau, c]| {
        let mut sum = if t == 0.0 { 1.0.into() } else { 1.0 / (2.0 * t / tau * half).exp() };
        sum *= 2.0 * a / 2.0;
        if t > 100.0 || t < tau - 50.0 { 0.0.into() } else { half - (half - sum) + (1.0 + c) - 1.0 }
    };
    assert_fit(&fit_curve(restated, (TIMES, &narrow::<F, 8>(VOLTS)[..]), START).unwrap(), ESTIMATE, ERRORS);
}

#[test]
fn a_hand_written_gradient_gives_the_same_fit() {
    let by_hand: Model = &|t, parameters| {
        mlesol::math::with_gradient(parameters, |[a, tau, c]: [F; 3]| {
            let fall = (-t.value() / tau).exp();
            (a * fall + c, [fall, a * fall * t.value() / (tau * tau), 1.0])
        })
    };
    assert_fit(&fit_curve(by_hand, (TIMES, &narrow::<F, 8>(VOLTS)[..]), START).unwrap(), ESTIMATE, ERRORS);
}

#[test]
fn unusable_input_is_named() {
    let volts: &[F] = &narrow(VOLTS);
    let refusal = |x: &[F], y: &[F], start| fit_curve(DECAY, (x, y), start).unwrap_err();
    assert_eq!(refusal(TIMES, &volts[..7], START), CurveError::UnequalLengths { shortest: 7 });
    assert_eq!(refusal(&TIMES[..2], volts, START), CurveError::UnequalLengths { shortest: 2 });
    assert_eq!(refusal(&[], &[], START), Error::NoObservations.into());
    assert_eq!(refusal(&TIMES[..2], &[1.0, F::NAN], START), Error::NanObservation { index: 1 }.into());
    assert_eq!(refusal(TIMES, volts, [1.0, F::INFINITY, 0.0]), Error::BadStart { parameter: 1 }.into());
    let plain = CurveFit::new(DECAY, (TIMES, volts), START);
    assert_eq!(
        plain.clone().fix(3, 0.0).solve().unwrap_err(),
        Error::NoSuchParameter { parameter: 3 }.into()
    );
    assert_eq!(plain.between(0, 2.0, 1.0).solve().unwrap_err(), Error::BadBounds { parameter: 0 }.into());
}

#[test]
fn a_failure_keeps_its_best_point_and_says_what_to_try() {
    let volts: &[F] = &narrow(VOLTS);
    let undefined = fit_curve(DECAY, (TIMES, volts), [3.0, 0.0, 0.0]).unwrap_err();
    let status = Status::NonFiniteStart(NonFinite::LogDensity { observation: 0 });
    assert_eq!(undefined, CurveError::NotConverged { status, best: [3.0, 0.0, 0.0] });
    assert!(format!("{undefined:?}").contains("division by zero"), "{undefined}");

    let redundant: Model = &|t, [a, b, tau]| a * b * (-t / tau).exp() + 1.0;
    let flat = fit_curve(redundant, (TIMES, volts), [1.0, 2.0, 1.0]).unwrap_err();
    assert!(flat.to_string().starts_with("the data do not determine every parameter"), "{flat}");
    let [a, b, tau] = flat.best().unwrap();
    assert_close(&[a * b, tau], &[4.01392982, 1.99228971], 2e-3);

    let unknown_noise = fit_curve(DECAY, (&TIMES[..3], &volts[..3]), START).unwrap_err();
    assert!(unknown_noise.to_string().contains("known_noise"), "{unknown_noise}");

    let hurried = CurveFit::new(DECAY, (TIMES, volts), START).solver(Solver::new().max_iterations(1)).solve();
    assert!(matches!(hurried, Err(CurveError::NotConverged { status: Status::IterationLimit, .. })));
}

#[test]
fn the_parts_fit_in_slices_to_the_same_bits() {
    let volts: &[F] = &narrow(VOLTS);
    let job = CurveFit::new(DECAY, (TIMES, volts), START).at_least(1, 0.1);
    let ((problem, data, start), mut solver) = (job.clone().into_parts().unwrap(), Solver::<3, 0, F>::new());
    let mut run = solver.start(&problem, data, start).unwrap();
    while run.step(3).unwrap() == Status::Running {}
    assert_eq!(run.fit().estimate().as_slice(), job.solve().unwrap().estimate());
}

#[test]
fn intervals_through_a_lookup_table_cover() {
    let charge: Vec<F> = (0..=20u8).map(|k| F::from(k) / 20.0).collect();
    let open_circuit: Vec<F> =
        charge.iter().map(|s| 3.4 + 0.5 * s + 0.3 * s.powi(4) - 0.4 * (-12.0 * s).exp()).collect();
    let cell = Table::new(&charge, &open_circuit).unwrap();
    let model: Model = &|mah, [full, capacity, drop]| cell.cubic(full - mah / capacity) - drop;
    let (truth, drawn) = ([0.95, 2000.0, 0.05], (0..40u8).map(|k| F::from(k) * 46.0).collect::<Vec<_>>());
    let (mut trials, mut covered) = (0.0, 0.0);
    for seed in seeds(300) {
        let mut random = Random(seed);
        let read = |&mah: &F| model(mah.into(), truth.map(N::from)).value() + 0.003 * random.normal() as F;
        let volts: Vec<F> = drawn.iter().map(read).collect();
        let fit = fit_curve(model, (&drawn[..], &volts[..]), [0.9, 2200.0, 0.0]).unwrap();
        trials += 1.0;
        covered += f64::from(fit.covariance().wald_interval(1, 0.95).unwrap().contains(truth[1]));
    }
    // Four standard deviations of a binomial share.
    assert_close([&widen(covered / trials)], &[0.95], 4.0 * (0.95 * 0.05 / trials).sqrt());
}
