//! Problems that have no answer, or none within reach, each with the status that says why.

use crate::bases::*;
use crate::support::*;
use mlesol::models::{LeastSquares, Logistic};
use mlesol::*;

in_both_precisions!(
    contradictory_constraints_are_infeasible,
    a_small_contradiction_is_infeasible_too,
    a_parameter_with_no_effect_is_flat_even_on_a_bound,
    separation_has_no_finite_maximum,
    equal_readings_have_no_finite_maximum,
    a_flat_direction_is_not_success,
    a_spent_budget_and_a_coarse_parameter_are_told_apart,
    ill_conditioning_is_solved_or_owned_up_to,
);

fn contradictory_constraints_are_infeasible<T: Float>() {
    for model in STYLES.map(Channels::new) {
        let parallel = fit::<2, T>(Problem::new(model, lines([[1.0; 2]; 2], [6.0, 8.0])), &A, [0.0; 2]);
        assert_eq!(parallel.status(), Status::Infeasible, "{model:?}");
        assert_close(&[parallel.violation()], &[1.0], 1e-3);
        let imaginary = ConstraintsByHand(|&[x, y]: &[T; 2]| ([x * x + y * y + T::one()], [[x + x, y + y]]));
        for start in [[1.0, 1.0], [0.0, 0.0], [-30.0, 2.0]] {
            let fit = fit(Problem::new(model, imaginary), &B, start);
            assert_eq!(fit.status(), Status::Infeasible, "{model:?} from {start:?}");
            assert!(fit.violation() >= T::one());
        }
        let boxed = Problem::new(model, sum_is_six::<T>()).at_most(0, T::one()).at_most(1, T::one());
        assert_eq!(fit(boxed, &A, [0.0; 2]).status(), Status::Infeasible, "{model:?}");
    }
}

fn a_small_contradiction_is_infeasible_too<T: Float>() {
    for (model, gap) in LIKELIHOODS
        .map(Channels::new)
        .into_iter()
        .flat_map(|model| [1e-1, 1e-2, 1e-3].map(|gap| (model, gap)))
    {
        let problem = Problem::new(model, lines::<2, T>([[1.0; 2]; 2], [6.0, 6.0 + gap]));
        assert_eq!(fit(problem, &A, [0.0; 2]).status(), Status::Infeasible, "{gap}");
    }
}

fn a_parameter_with_no_effect_is_flat_even_on_a_bound<T: Float>() {
    let problem = Problem::new(Channels::new(Style::Expected), Unconstrained).at_least(1, T::zero());
    assert_eq!(fit::<0, T>(problem, &[(0, 1.0), (0, 2.0)], [0.0; 2]).status(), Status::NotIdentified);
}

fn separation_has_no_finite_maximum<T: Float>() {
    struct Naive;
    impl Density<2, 2> for Naive {
        fn log_density<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 2]) -> T {
            move |[x, y]| y * (a + b * x) - ((a + b * x).exp() + 1.0).ln()
        }
    }
    let complete = [(-2.0, 0.0), (-1.0, 0.0), (1.0, 1.0), (2.0, 1.0)].to_vec();
    let tied = [&complete[..], &[(0.0, 0.0), (0.0, 1.0), (0.0, 1.0)]].concat();
    for (points, shift, stretch, slope) in [
        (&complete, 0.0, 1.0, 0.0),
        (&complete, 0.0, 1.0, 12.0),
        (&complete, 0.0, 1e4, 0.0),
        (&complete, 0.0, 1e-4, 0.0),
        (&complete, 3.0, 1.0, 0.0),
        (&complete.repeat(250), 3.0, 1.0, 0.0),
        (&tied, 0.0, 1.0, 0.0),
        (&tied, 3.0, 1.0, 0.0),
    ] {
        let pairs = points.iter().map(|&(x, y)| (T::of(stretch * x + shift), T::of(y)));
        let (low, high) = if shift == 0.0 && points.len() == 4 {
            (T::zero(), T::zero())
        } else {
            (-T::infinity(), T::infinity())
        };
        let (mut solver, start) = (Solver::<2, 0, T>::new(), narrow([0.0, slope]));
        let expected = Problem::new(Regression::new(Line, Logistic), Unconstrained).between(0, low, high);
        let outer = Problem::new(Naive, Unconstrained).between(0, low, high);
        let fits = [
            solver.solve(&expected, pairs.clone(), start),
            solver.solve(&outer, pairs.map(<[T; 2]>::from), start),
        ];
        let label = (points.len(), shift, stretch, slope);
        assert_eq!(fits.map(|fit| fit.unwrap().status()), [Status::NoFiniteMaximum; 2], "{label:?} {fits:?}");
    }
}

fn equal_readings_have_no_finite_maximum<T: Float>() {
    let free = Problem::new(Normal, Unconstrained);
    for (reading, start) in
        [(2.0, [0.0, 1.0]), (2.0, [2.0, 1.0]), (0.0, [1.0, 1.0]), (1e3, [990.0, 30.0]), (0.1, [0.3, 0.1])]
    {
        for problem in [free, free.at_least(1, T::zero())] {
            let fit = Solver::<2, 0, T>::new().solve(&problem, &[T::of(reading); 5], narrow(start)).unwrap();
            assert_eq!(fit.status(), Status::NoFiniteMaximum, "{reading} from {start:?}: {fit:?}");
        }
        let floored = Solver::<2, 0, T>::new().solve(
            &free.at_least(1, T::of(0.05)),
            &[T::of(reading); 5],
            narrow(start),
        );
        assert_solved(&floored.unwrap(), [reading, 0.05], 0.05);
    }
}

fn a_flat_direction_is_not_success<T: Float>() {
    for model in STYLES.map(Channels::new) {
        let unseen = fit::<0, T>(Problem::new(model, Unconstrained), &[(0, 0.0), (0, 2.0)], [5.0, 5.0]);
        assert_eq!(unseen.status(), Status::NotIdentified, "{model:?}");
        assert_close(&unseen.estimate(), &[1.0, 5.0], slack::<T>());
    }
    let one_place = [1.0, 2.0, 4.0].map(|y| (T::of(3.0), T::of(y)));
    let line = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    assert_eq!(
        Solver::<2, 0, T>::new().solve(&line, &one_place, [T::zero(); 2]).unwrap().status(),
        Status::NotIdentified
    );
}

fn a_spent_budget_and_a_coarse_parameter_are_told_apart<T: Float>() {
    let problem = Problem::new(Normal, Unconstrained);
    let mut solver = Solver::<2, 0, T>::new().max_iterations(2);
    let fit = solver.solve(&problem, &narrow::<T, 3>([1.0, 2.0, 6.0]), narrow([0.0, 1.0])).unwrap();
    assert_eq!((fit.status(), fit.iterations()), (Status::IterationLimit, 2));
    assert!(widen(fit.objective()) < 20.5 + 3.0 * 0.919, "the start was better");

    // The mean of these falls between two floats, each of them half a standard error away.
    let base = T::epsilon().recip();
    let data = [0.0, 1.0, 2.0, 3.0, -1.0, 4.0].map(|y| base + T::of(y));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [base, T::of(3.0)]).unwrap();
    assert_eq!(fit.status(), Status::Converged, "{fit:?}");
    assert_close(&[(fit.estimate()[0] - base - T::of(1.5)).abs()], &[0.5], 0.0);
    // Either float is a root mean square of √(19/6) from the readings.
    assert_close(&[fit.estimate()[1]], &[(19.0f64 / 6.0).sqrt()], 0.05);
}

/// A line through times far from zero. With a unit diagonal, its information has condition number about 4·offset².
fn ill_conditioning_is_solved_or_owned_up_to<T: Float>() {
    let line = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    for (decade, seed) in (1..20).flat_map(|decade| (0..20).map(move |seed| (decade, seed))) {
        let (offset, mut random) =
            (0.5 * 10f64.powf(0.5 * f64::from(decade)), workloads::random::Random(seed));
        let points =
            [(); 100].map(|()| random.normals::<2>()).map(|[u, noise]| (T::of(offset + u), T::of(u + noise)));
        let fit = Solver::<2, 0, T>::new().solve(&line, &points, [T::zero(); 2]).unwrap();
        let [x, y] = [points.map(|point| widen(point.0)), points.map(|point| widen(point.1))]
            .map(nalgebra::SVector::from);
        let centred = x.add_scalar(-x.mean());
        let error = (widen(fit.estimate()[1]) - centred.dot(&y) / centred.norm_squared()) * centred.norm();
        assert!(!fit.converged() || error.abs() < 0.05, "1e{decade}: {error} standard errors");
        assert!(
            fit.converged() || f64::from(decade) > by_precision::<T>(5.0, 13.0),
            "1e{decade}: {}",
            fit.status()
        );
    }
}
