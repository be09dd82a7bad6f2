//! Bad input, and models that misbehave.

use crate::bases::*;
use crate::support::*;
use mlesol::constraints::{SumToOne, UnitNorm};
use mlesol::*;
use std::cell::{Cell, RefCell};
use workloads::random::Random;

in_both_precisions!(
    a_start_that_is_not_finite_is_named,
    bad_input_is_an_error_that_names_the_cause,
    a_fit_that_cannot_succeed_ends_at_its_last_good_point,
    the_checker_names_a_wrong_derivative,
    a_wrong_score_stalls,
    hostile_models_never_panic_hang_or_falsely_converge,
);

/// The numbers that a model and its constraint return, for a test to tamper with.
struct Answers<T> {
    value: T,
    score: [T; 2],
    information: [[T; 2]; 2],
    constraint: T,
    gradient: [T; 2],
}

/// Base B, or with `round` false base A, as one observation whose answers pass through `tamper`.
fn tampered<T: Float>(
    mut solver: Solver<2, 1, T>,
    style: Style,
    round: bool,
    tamper: impl Fn(&mut Answers<T>),
) -> Fit<2, 1, T> {
    let answers = |&[x, y]: &[T; 2]| {
        assert!(x.is_finite() && y.is_finite(), "called at ({x}, {y})");
        let [u, v]: [T; 2] = narrow(if round { [3.0, 4.0] } else { [1.0, 3.0] });
        let (constraint, gradient) = if round {
            (x * x + y * y - T::one(), [x + x, y + y])
        } else {
            (x + y - T::of(6.0), [T::one(); 2])
        };
        let (value, information) =
            (T::of(-0.5) * ((u - x).powi(2) + (v - y).powi(2)), [[1.0, 0.0], [0.0, 1.0]].map(narrow));
        let mut answers = Answers { value, score: [u - x, v - y], information, constraint, gradient };
        tamper(&mut answers);
        answers
    };
    let model = ByHand::new(|x: &[T; 2], (): &()| {
        let Answers { value, score, information, .. } = answers(x);
        match style {
            Style::OuterProduct => Term::new(value, score),
            Style::Expected => Term::new(value, score).information(information),
            Style::Objective => Term::objective(-value, score.map(|x| -x)),
        }
    });
    let constraint = ConstraintsByHand(|x: &[T; 2]| {
        let Answers { constraint, gradient, .. } = answers(x);
        ([constraint], [gradient])
    });
    solver.minimize(&Problem::new(model, constraint), narrow([1.0, -0.5])).unwrap()
}

fn part<T>(answers: &mut Answers<T>, index: usize) -> &mut T {
    match index {
        0 => &mut answers.value,
        1 => &mut answers.score[1],
        2 => &mut answers.information[1][1],
        3 => &mut answers.constraint,
        _ => &mut answers.gradient[0],
    }
}

fn a_start_that_is_not_finite_is_named<T: Float>() {
    let problem = Problem::new(Categories, SumToOne([0, 1, 2]));
    let fit = Solver::<3, 1, T>::new()
        .solve(&problem, &counts::<T>([1.0, 3.0, 6.0]), narrow([0.0, 0.5, 0.5]))
        .unwrap();
    assert_eq!(fit.status(), Status::NonFiniteStart(NonFinite::LogDensity { observation: 0 }));
    let parts = [
        NonFinite::LogDensity { observation: 0 },
        NonFinite::Score { parameter: 1 },
        NonFinite::Information { parameter: 1 },
        NonFinite::Constraint { constraint: 0 },
        NonFinite::Jacobian { constraint: 0 },
    ];
    for (index, named) in parts.into_iter().enumerate() {
        for poison in [T::nan(), T::infinity()] {
            let fit =
                tampered(Solver::new(), Style::Expected, false, |answers| *part(answers, index) = poison);
            assert_eq!(fit.status(), Status::NonFiniteStart(named));
            assert_close(&fit.estimate(), &[1.0, -0.5], 0.0);
        }
    }
    let stray = Problem::new(Channels::new(Style::Expected), UnitNorm([0, 2]));
    assert_eq!(crate::bases::fit::<1, T>(stray, &B, [1.0; 2]).status(), Status::NonFiniteStart(parts[3]));
}

fn bad_input_is_an_error_that_names_the_cause<T: Float>() {
    let (problem, start) = (Problem::new(Normal, Unconstrained), narrow::<T, 2>([0.0, 1.0]));
    let (mut solver, good): (_, Vec<T>) =
        (Solver::<2, 0, T>::new(), (0..21).map(|i| T::of(i.into())).collect());
    assert_eq!(solver.update(&problem, &good).err(), Some(Error::NotStarted));
    assert_eq!(solver.solve(&problem, &good[..0], start).err(), Some(Error::NoObservations));
    assert_eq!(
        solver.solve(&problem, weighted(&good, [T::zero(); 21]), start).err(),
        Some(Error::NoObservations)
    );
    assert_eq!(
        solver.solve(&problem, weighted(&good, [T::one(); 20]), start).err(),
        Some(Error::BadWeight { index: 20 })
    );
    for index in [0, 7, 20] {
        let (mut data, mut weights) = (good.clone(), [T::one(); 21]);
        data[index] = T::nan();
        assert_eq!(solver.solve(&problem, &data, start).err(), Some(Error::NanObservation { index }));
        weights[index] = T::zero();
        assert!(solver.solve(&problem, weighted(&data, weights), start).unwrap().converged());
        data[index] = T::infinity();
        let named = Status::NonFiniteStart(NonFinite::LogDensity { observation: index });
        assert_eq!(solver.solve(&problem, &data, start).unwrap().status(), named);
        for weight in [-T::one(), T::nan(), T::infinity()] {
            weights[index] = weight;
            assert_eq!(
                solver.solve(&problem, weighted(&good, weights), start).err(),
                Some(Error::BadWeight { index })
            );
        }
    }
    for [lower, upper] in [[2.0, 1.0], [f64::NAN, 1.0], [f64::INFINITY; 2]].map(narrow::<T, 2>) {
        assert_eq!(
            solver.solve(&problem.between(1, lower, upper), &good, start).err(),
            Some(Error::BadBounds { parameter: 1 })
        );
    }
    assert_eq!(
        solver.solve(&problem.fix(2, T::one()), &good, start).err(),
        Some(Error::NoSuchParameter { parameter: 2 })
    );
    assert_eq!(
        solver.solve(&problem, &good, [T::zero(), T::nan()]).err(),
        Some(Error::BadStart { parameter: 1 })
    );
    assert_eq!(
        solver.clone().tolerance(T::nan()).solve(&problem, &good, start).err(),
        Some(Error::BadTolerance)
    );
    let calls = Cell::new(0);
    let shrinking = good.iter().filter(|_| calls.replace(calls.get() + 1) != 30);
    assert_eq!(solver.solve(&problem, shrinking, start).err(), Some(Error::DataChanged));
    let boxed: Box<dyn std::error::Error> = Error::NanObservation { index: 7 }.into();
    assert_eq!(boxed.to_string(), "observation 7 is NaN");
}

fn a_fit_that_cannot_succeed_ends_at_its_last_good_point<T: Float>() {
    for style in STYLES {
        for round in [false, true] {
            let exact = tampered::<T>(Solver::new().tolerance(T::zero()), style, round, |_| ());
            assert!(
                matches!(exact.status(), Status::Converged | Status::PrecisionLimit),
                "{style:?}: {exact:?}"
            );
            assert_close(&exact.estimate(), &if round { [0.6, 0.8] } else { [2.0, 4.0] }, 1e-5);
        }
        // The constraint takes the first call, and the model the second.
        let calls = Cell::new(0);
        let broken = tampered::<T>(Solver::new(), style, false, |answers| {
            if calls.replace(calls.get() + 1) >= 2 {
                answers.value = T::nan();
            }
        });
        assert_eq!(broken.status(), Status::DomainEdge);
        assert_close(&broken.estimate(), &[1.0, -0.5], 0.0);
        assert_close(&[broken.log_likelihood()], &[-6.125], 0.0);
    }
}

fn the_checker_names_a_wrong_derivative<T: Float>() {
    let circle = |sign: T| {
        ConstraintsByHand(move |&[x, y]: &[T; 2]| ([x * x + y * y - T::one()], [[x + x, sign * (y + y)]]))
    };
    let (model, at) = (Channels::new(Style::OuterProduct), narrow::<T, 2>([0.6, 0.8]));
    assert_eq!(Problem::new(model, circle(T::one())).check(&B, at), Ok(()));
    let Err(CheckError::Jacobian { constraint: 0, parameter: 1, given, measured }) =
        Problem::new(model, circle(-T::one())).check(&B, at)
    else {
        panic!("the wrong sign was not named");
    };
    assert_close(&[given, measured], &[-1.6, 1.6], 1e-2);

    for (unit, centre) in [(1.0, 0.0), (1e-8, 0.0), (1e6, 0.0), (1e-8, 0.4), (1e6, 0.4), (1.0, 300.0)] {
        for (error, outcome) in
            [(0.0, None), (by_precision::<T>(3e-2, 1e-4), Some((1, 0))), (-1.0, Some((1, 0)))]
        {
            let cauchy = ByHand::new(|&[at]: &[T; 1], &(y, wrong): &(f64, f64)| {
                let z = T::of(centre + y) - at / T::of(unit);
                Term::new(-(z * z).ln_1p(), [z * T::of(2.0 * (1.0 + wrong) / unit) / (T::one() + z * z)])
            });
            let found = match Problem::new(cauchy, Unconstrained)
                .check([(2.0, 0.0), (0.7, error)], [T::of(centre * unit)])
            {
                Err(CheckError::Score { observation, parameter, .. }) => Some((observation, parameter)),
                _ => None,
            };
            assert_eq!(found, outcome, "unit {unit}, centre {centre}, error {error}");
        }
    }
}

fn a_wrong_score_stalls<T: Float>() {
    let biased = ByHand::new(|&[mean]: &[T; 1], &y: &T| {
        Term::new(T::of(-0.5) * (y - mean).powi(2), [y - mean + T::of(3.0)])
    });
    let fit = Solver::<1, 0, T>::new().solve(
        &Problem::new(biased, Unconstrained),
        narrow::<T, 2>([1.0, 3.0]),
        [T::of(2.0)],
    );
    assert_eq!(fit.unwrap().status(), Status::Stalled);
}

fn hostile_models_never_panic_hang_or_falsely_converge<T: Float>() {
    let poisons =
        [T::nan(), T::infinity(), -T::infinity(), T::max_value(), T::min_positive_value() / T::of(8.0)];
    let mut converged = 0;
    for seed in seeds(1500) {
        let (style, round, index, mode) =
            (STYLES[seed as usize % 3], seed / 3 % 2 == 0, seed as usize / 6 % 5, seed as usize / 30 % 6);
        let mut random = Random(seed);
        let (rate, noise) = (random.uniform().powi(2), 10f64.powf(random.between(-9.0, 0.0)));
        let (random, calls) = (RefCell::new(random), Cell::new(0));
        let fit = tampered::<T>(Solver::new(), style, round, |answers| {
            assert!(calls.replace(calls.get() + 1) < 100_000, "seed {seed} does not end");
            let (mut random, entry) = (random.borrow_mut(), part(answers, index));
            match poisons.get(mode) {
                // A finite lie about a derivative, a constraint or a vast information is a different problem, which has its own answer.
                Some(poison) if poison.is_finite() && index != 0 && (index != 2 || *poison > T::one()) => {
                    *entry += poisons[4]
                }
                Some(&poison) if random.uniform() < rate => *entry = poison,
                Some(_) => {}
                None => *entry += T::of(noise * random.normal()),
            }
        });
        assert!(fit.estimate().iter().all(|x| x.is_finite()), "seed {seed}");
        if fit.converged() {
            converged += 1;
            let lie = if mode == 5 && ![0, 2].contains(&index) { 10.0 * noise } else { 0.0 };
            let error = (fit.estimate().map(widen)
                - nalgebra::Vector2::from(if round { [0.6, 0.8] } else { [2.0, 4.0] }))
            .amax();
            assert!(error <= slack::<T>() + lie, "seed {seed}: {fit:?}");
        }
    }
    assert!(converged > seeds(1500).end / 3, "only {converged} converged, so little was tested");
}
