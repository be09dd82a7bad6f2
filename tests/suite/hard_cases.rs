//! Small problems of the kinds that break other solvers, each with its answer.

use crate::bases::*;
use crate::support::*;
use mlesol::constraints::{SumToOne, UnitNorm};
use mlesol::models::{LeastSquares, Logistic};
use mlesol::*;
use workloads::paper::{CASES, Mixture};

in_both_precisions!(
    a_start_where_the_constraint_is_flat_moves_on,
    a_redundant_constraint_changes_nothing,
    any_number_of_constraints_works,
    a_constrained_maximum_is_left,
    a_saddle_is_left,
    a_start_at_the_answer_takes_one_pass,
    a_tiny_start_is_like_zero,
    units_do_not_matter,
    a_far_start_or_a_wrong_noise_level_is_survived,
    a_saturated_start_is_survived,
    no_start_crawls,
    a_step_outside_the_domain_shrinks,
    bounds_are_found_and_released,
    an_estimate_on_a_bound_is_reached_from_inside,
    a_tangent_bound_is_crossed,
    an_inequality_is_a_slack,
    long_sums_stay_accurate,
    a_warm_start_reuses_no_sums,
    an_exact_fit_converges,
);

const CIRCLE: UnitNorm<2> = UnitNorm([0, 1]);

fn a_start_where_the_constraint_is_flat_moves_on<T: Float>() {
    for model in STYLES.map(Channels::new) {
        for start in [0.0, 1e-20, 1e-6, 1e-3] {
            let fit = fit::<1, T>(Problem::new(model, CIRCLE), &B, [start; 2]);
            assert_solved(&fit, [0.6, 0.8], 1.0);
            assert_close(&total_multipliers(&fit), &[2.0], slack::<T>());
        }
        // Here the likelihood is stationary at the origin too, and its lesser axis is the answer.
        let centred = fit::<1, T>(
            Problem::new(Channels { units: [1.0, 2.0], ..model }, CIRCLE),
            &[(0, 0.0), (1, 0.0)],
            [0.0; 2],
        );
        assert_eq!(centred.status(), Status::Converged, "{model:?}");
        assert_close(&centred.estimate().map(T::abs), &[0.0, 1.0], slack::<T>());
    }
}

fn a_redundant_constraint_changes_nothing<T: Float>() {
    for model in STYLES.map(Channels::new) {
        let twice = fit::<2, T>(Problem::new(model, lines([[1.0; 2], [2.0; 2]], [6.0, 12.0])), &A, [0.0; 2]);
        assert_solved(&twice, [2.0, 4.0], 1.0);
        let [first, second] = total_multipliers(&twice);
        assert_close(&[first + second + second], &[-1.0], slack::<T>());
        assert_eq!(twice.rank(), 1);
        // The second of these follows from the first only where the first holds.
        let implied = ConstraintsByHand(|&[x, y]: &[T; 2]| {
            let (c, factor) = (x + y - T::of(6.0), T::one() + x * x);
            ([c, c * factor], [[T::one(); 2], [factor + c * (x + x), factor]])
        });
        assert_solved(&fit(Problem::new(model, implied), &A, [0.0; 2]), [2.0, 4.0], 1.0);
    }
}

fn any_number_of_constraints_works<T: Float>() {
    for model in STYLES.map(Channels::new) {
        assert_solved(
            &fit::<1, T>(Problem::new(model, lines([[0.0; 2]], [0.0])), &A, [0.0; 2]),
            [1.0, 3.0],
            1.0,
        );
        assert_solved(&fit::<0, T>(Problem::new(model, Unconstrained), &A, [0.0; 2]), [1.0, 3.0], 1.0);
        let square = lines([[1.0, 0.0], [0.0, 1.0]], [2.0, 4.0]);
        assert_solved(&fit::<2, T>(Problem::new(model, square), &A, [0.0; 2]), [2.0, 4.0], 1e-2);
        let three = lines([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], [2.0, 4.0, 6.0]);
        assert_solved(&fit::<3, T>(Problem::new(model, three), &A, [0.0; 2]), [2.0, 4.0], 1e-2);
    }
}

fn a_constrained_maximum_is_left<T: Float>() {
    for model in STYLES.map(Channels::new) {
        for start in [[-0.6, -0.8], [-3.0, -4.0]] {
            assert_solved(&fit::<1, T>(Problem::new(model, CIRCLE), &B, start), [0.6, 0.8], 1.0);
        }
    }
}

fn a_saddle_is_left<T: Float>() {
    // Two equal components stay equal under every gradient step.
    let data: Vec<T> =
        CASES[0].sample(1).take(400).map(|y| T::of(y + if y > 1.3 { 2.0 } else { 0.0 })).collect();
    let solve = |start| {
        Solver::<6, 2, T>::new().solve(&Problem::new(Mixture, Mixture), &data, narrow(start)).unwrap()
    };
    let (equal, apart) = (solve([0.5, 3.0, 1.0, 0.5, 3.0, 1.0]), solve([0.2, 1.0, 0.5, 0.8, 4.0, 0.5]));
    // The components may come out in either order.
    assert_eq!([equal.status(), apart.status()], [Status::Converged; 2]);
    assert_close(&[equal.log_likelihood()], &[widen(apart.log_likelihood())], 1e-2);
}

fn a_start_at_the_answer_takes_one_pass<T: Float>() {
    for (style, offset) in STYLES.into_iter().flat_map(|style| [(style, 0.0), (style, 1e10)]) {
        let problem = Problem::new(Channels { offset, ..Channels::new(style) }, sum_is_six::<T>());
        let there = fit(problem, &A, [2.0, 4.0]);
        assert_solved(&there, [2.0, 4.0], 0.0);
        // With no information, the Hessian is measured as well.
        assert_eq!(widen(there.passes()), if style == Style::Objective { 5.0 } else { 1.0 });
        assert_solved(&fit(problem, &A, [0.0; 2]), [2.0, 4.0], 1.0);
    }
}

fn a_tiny_start_is_like_zero<T: Float>() {
    for model in STYLES.map(Channels::new) {
        let [zero, tiny] =
            [0.0, 1e-20].map(|start| fit(Problem::new(model, sum_is_six::<T>()), &A, [start; 2]));
        assert_solved(&tiny, [2.0, 4.0], 1.0);
        assert_eq!(tiny.passes(), zero.passes());
    }
}

fn units_do_not_matter<T: Float>() {
    for style in STYLES {
        let plain = fit(Problem::new(Channels::new(style), sum_is_six::<T>()), &A, [0.0; 2]);
        for (units, factor) in
            [([1e-8, 1e6], 1e-10), ([1e-8, 1e6], 1e10), ([1.0; 2], 1e-23), ([1.0; 2], 1e20)]
        {
            let constraint = lines::<1, T>([units.map(|unit| factor / unit)], [6.0 * factor]);
            let scaled =
                fit(Problem::new(Channels { units, ..Channels::new(style) }, constraint), &A, [0.0; 2]);
            assert!(scaled.converged(), "{style:?} {units:?} {factor}: {}", scaled.status());
            assert_close(&[0, 1].map(|j| scaled.estimate()[j] / T::of(units[j])), &[2.0, 4.0], slack::<T>());
            assert!(scaled.iterations().abs_diff(plain.iterations()) <= 2, "{style:?} {units:?} {factor}");
        }
    }
}

fn a_far_start_or_a_wrong_noise_level_is_survived<T: Float>() {
    for model in STYLES.map(Channels::new) {
        for start in [[1e3, -1e3], [10.0, 50.0], [1.0 + 1e-6, 0.0], [1.0, 3.0]] {
            assert_solved(&fit(Problem::new(model, sum_is_six::<T>()), &A, start), [2.0, 4.0], 1.0);
            assert_solved(&fit::<0, T>(Problem::new(model, Unconstrained), &A, start), [1.0, 3.0], 1.0);
        }
        for spread in [1e-4, 0.1, 5.0, 100.0] {
            let data = [(0, 1.0 - spread), (0, 1.0 + spread), (1, 3.0 - spread), (1, 3.0 + spread)];
            assert_solved(
                &fit::<0, T>(Problem::new(model, Unconstrained), &data, [0.0; 2]),
                [1.0, 3.0],
                spread.max(1.0),
            );
        }
    }
}

/// Far out on a logistic curve the expected information all but vanishes, and the first step is astronomical.
fn a_saturated_start_is_survived<T: Float>() {
    let problem = Problem::new(Regression::new(Line, Logistic), Unconstrained);
    let groups =
        [(0.0, 0.25), (1.0, 0.75)].map(|(x, share)| Weighted((T::of(x), T::of(share)), T::of(100.0)));
    for start in [[20.0, 0.0], [60.0, 1.0], [-75.0, 2.0], [40.0, 20.0]] {
        let fit = Solver::<2, 0, T>::new().solve(&problem, &groups, narrow(start)).unwrap();
        assert_solved(&fit, [-3f64.ln(), 9f64.ln()], 0.33);
    }
}

/// From a few starts in ten thousand, one secant update makes the model wildly indefinite.
fn no_start_crawls<T: Float>() {
    for seed in seeds(10_000) {
        let mut random = workloads::random::Random(seed);
        let (data, start) = (random.normals::<10>(), [random.normal(), 0.2 + 2.0 * random.uniform().powi(2)]);
        let (values, problem) = (nalgebra::SVector::from(data), Problem::new(Normal, Unconstrained));
        let fit = Solver::<2, 0, T>::new().solve(&problem, narrow::<T, 10>(data), narrow(start)).unwrap();
        assert_solved(&fit, [values.mean(), values.variance().sqrt()], 1.0);
    }
}

fn a_step_outside_the_domain_shrinks<T: Float>() {
    let outside = std::cell::Cell::new(0);
    for expected in [false, true] {
        let waiting = ByHand::new(|rates: &[T; 2], &(channel, time): &(usize, f64)| {
            let (rate, only) =
                (rates[channel], |x: T| [0, 1].map(|j| if j == channel { x } else { T::zero() }));
            outside.set(outside.get() + usize::from(rate <= T::zero()));
            let term = Term::new(rate.ln() - rate * T::of(time), only(rate.recip() - T::of(time)));
            if expected { term.rank_one_information(only(rate.recip())) } else { term }
        });
        for start in [5.0, 500.0] {
            let problem = Problem::new(waiting, lines::<1, T>([[1.0, -1.0]], [0.0]));
            assert_solved(&Solver::new().solve(&problem, A, narrow([start; 2])).unwrap(), [0.5, 0.5], 0.5);
        }
    }
    assert!(outside.get() > 0, "no trial point left the domain");
}

fn bounds_are_found_and_released<T: Float>() {
    for problem in STYLES.map(|style| Problem::new(Channels::new(style), sum_is_six::<T>())) {
        let released = fit(problem.at_least(0, T::zero()), &A, [0.0, 6.0]);
        assert_solved(&released, [2.0, 4.0], 1.0);
        assert_eq!(released.active_bounds(), [Bound::Free; 2]);
        for start in [[2.5, 3.5], [0.0, 0.0], [9.0, -9.0]] {
            for (problem, marks) in [
                (problem.at_least(0, T::of(2.5)), [Bound::Lower, Bound::Free]),
                (problem.at_most(1, T::of(3.5)), [Bound::Free, Bound::Upper]),
                (problem.fix(0, T::of(2.5)), [Bound::Fixed, Bound::Free]),
            ] {
                let held = fit(problem, &A, start);
                assert_solved(&held, [2.5, 3.5], 1e-2);
                assert_eq!(held.active_bounds(), marks);
                assert_close(
                    &total_multipliers(&held),
                    &[if marks[0] == Bound::Free { -1.5 } else { -0.5 }],
                    1e-3,
                );
            }
        }
    }
}

fn an_estimate_on_a_bound_is_reached_from_inside<T: Float>() {
    let problem = in_unit_box::<3, _, _, T>(Categories, SumToOne([0, 1, 2]));
    for (data, answer) in [
        ([0.0, 4.0, 6.0], [0.0, 0.4, 0.6]),
        ([0.0, 0.0, 6.0], [0.0, 0.0, 1.0]),
        ([1.0, 3.0, 6.0], [0.1, 0.3, 0.6]),
    ] {
        for start in [[0.3, 0.3, 0.4], [0.98, 0.01, 0.01], [1.0; 3], [2.0, -1.0, 0.1]] {
            for mut solver in [Solver::new(), Solver::new().verify_maximum()] {
                let fit = solver.solve(&problem, &counts::<T>(data), narrow(start)).unwrap();
                assert_solved(&fit, answer, 0.16);
                // At the corner, the constraint alone holds one of the three, to within its rounding.
                let on_bounds = fit.active_bounds().iter().filter(|&&bound| bound != Bound::Free).count();
                assert!(on_bounds >= data.iter().filter(|&&count| count == 0.0).count(), "{fit:?}");
                assert!(data[0] > 0.0 || fit.estimate()[0] <= T::of(4.0) * T::epsilon());
                assert_eq!(problem.check(counts::<T>(data), fit.estimate()), Ok(()));
            }
        }
    }
}

/// The box [−1, 1]² touches the unit circle at four points, and cuts off none of it.
fn a_tangent_bound_is_crossed<T: Float>() {
    for (model, turn) in
        STYLES.map(Channels::new).into_iter().flat_map(|model| (0..60).map(move |turn| (model, turn)))
    {
        let (sine, cosine) = (f64::from(turn) * std::f64::consts::TAU / 60.0).sin_cos();
        for ([a, b], answer) in [([3.0, 4.0], [0.6, 0.8]), ([0.0, 5.0], [0.0, 1.0])] {
            let problem =
                Problem::new(model, CIRCLE).between(0, -T::one(), T::one()).between(1, -T::one(), T::one());
            let fit = fit::<1, T>(problem, &[(0, a), (1, b)], [cosine, sine]);
            assert_solved(&fit, answer, 1.0);
        }
    }
}

fn an_inequality_is_a_slack<T: Float>() {
    let problem = Problem::new(InDisc, InDisc).at_least(2, T::zero());
    for ([u, v], answer, mark) in
        [([3.0, 4.0], [0.6, 0.8, 0.0], Bound::Lower), ([0.3, 0.4], [0.3, 0.4, 0.75], Bound::Free)]
    {
        let data = [[u - 1.0, v - 1.0], [u + 1.0, v - 1.0], [u, v + 2.0]].map(narrow::<T, 2>);
        for start in [[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [5.0, 5.0, 0.0]] {
            let fit = Solver::new().solve(&problem, &data, narrow(start)).unwrap();
            assert_solved(&fit, answer, 1.0);
            assert_eq!(fit.active_bounds()[2], mark);
        }
    }
}

fn long_sums_stay_accurate<T: Float>() {
    for (model, each) in
        LIKELIHOODS.map(Channels::new).into_iter().flat_map(|model| [(model, 50_000), (model, 500_000)])
    {
        let data = [(0, 0.0), (0, 2.0), (1, 2.0), (1, 4.0)].repeat(each / 2);
        let fit = fit(Problem::new(model, sum_is_six::<T>()), &data, [0.0; 2]);
        assert_solved(&fit, [2.0, 4.0], 2.5 * (0.5 / each as f64).sqrt());
        assert_close(&[fit.log_likelihood() / fit.sample_size()], &[-1.0], 2e-6);
    }
}

fn a_warm_start_reuses_no_sums<T: Float>() {
    for problem in STYLES.map(|style| Problem::new(Channels::new(style), sum_is_six::<T>())) {
        let mut solver = Solver::new();
        assert_solved(&solver.solve(&problem, &A, [T::zero(); 2]).unwrap(), [2.0, 4.0], 1.0);
        let changed = [(0, 0.0), (1, 10.0)];
        assert!(solver.resume(&problem, &changed).unwrap().fit().log_likelihood().is_nan());
        let fit = solver.update(&problem, &changed).unwrap();
        assert_solved(&fit, [-2.0, 8.0], 1.0);
        assert_close(&[fit.log_likelihood()], &[-4.0], 1e-3);
    }
}

fn an_exact_fit_converges<T: Float>() {
    let line = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    for [a, b] in [[0.3, 0.7], [0.0, 0.7], [1e-9, -3e-9]] {
        let data = (0..50).map(|i| 0.37 * f64::from(i)).map(|x| (T::of(x), T::of(a + b * x)));
        for start in [[0.0, 0.0], [1.0, 1.0], [a, b]] {
            let fit = Solver::<2, 0, T>::new().solve(&line, data.clone(), narrow(start)).unwrap();
            assert_solved(&fit, [a, b], 1e-2 * f64::abs(b) + 1e-15);
        }
    }
}
