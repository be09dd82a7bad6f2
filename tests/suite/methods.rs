//! Each of the paper's methods is what it claims to be.

#[path = "../../examples/common/method.rs"]
#[allow(dead_code, reason = "the examples use the rest")]
mod method;

use crate::bases::*;
use crate::support::*;
use mlesol::methods::*;
use mlesol::*;
use workloads::paper::{CASES, Mixture};

in_both_precisions!(
    all_methods_reach_one_answer,
    methods_keep_to_bounds_or_refuse_them,
    methods_report_failure,
    methods_count_a_prior
);

fn all_methods_reach_one_answer<T: Float>() {
    let (data, epsilon) =
        (CASES[0].sample(1).take(1000).map(T::of).collect::<Vec<_>>(), by_precision::<T>(2e-3, 1e-6));
    let start = narrow(CASES[0].starts[1]);
    let best = Solver::<6, 2, T>::new()
        .tolerance(T::of(1e-6))
        .solve(&Problem::new(Mixture, Mixture), &data, start)
        .unwrap();
    for name in method::NAMES {
        let fit = method::fit(name, Some(T::of(epsilon)), &data, start, &mut |_| ()).unwrap().unwrap();
        assert_eq!((fit.status(), fit.rank()), (Status::Converged, 2), "{name}");
        assert_close(&fit.estimate(), best.estimate().map(widen).as_slice(), 20.0 * epsilon);
        assert_close(&fit.multipliers(), best.multipliers().map(widen).as_slice(), 20.0 * epsilon);
    }
}

fn methods_keep_to_bounds_or_refuse_them<T: Float>() {
    let problem = Problem::new(Channels::new(Style::Expected), sum_is_six::<T>()).at_least(0, T::of(2.5));
    let start = narrow([9.0, 0.0]);
    for fit in
        [Method::new(Printed).solve(&problem, &A, start), Method::new(Tapia).solve(&problem, &A, start)]
    {
        assert_solved(&fit.unwrap(), [2.5, 3.5], 1.0);
    }
    assert_eq!(Method::new(Osborne).solve(&problem, &A, start).err(), Some(Error::BoundsUnsupported));
}

fn methods_report_failure<T: Float>() {
    for name in method::NAMES {
        let fit = |data: &[f64], start| {
            let data: Vec<T> = data.iter().copied().map(T::of).collect();
            method::fit(name, None, &data, narrow(start), &mut |_| ()).unwrap().map(|fit| fit.status())
        };
        assert_eq!(fit(&[1.0, f64::NAN], CASES[0].starts[0]), Err(Error::NanObservation { index: 1 }));
        assert!(matches!(fit(&[1.0], [0.5, 1.0, -1.0, 0.5, 1.0, 1.0]), Ok(Status::NonFiniteStart(_))));
        // Equal readings have an unbounded likelihood. Only the solver has the means to show that.
        let status = fit(&[2.0; 9], CASES[0].starts[0]).unwrap();
        if name == "mlesol" {
            assert_eq!(status, Status::NoFiniteMaximum);
        } else {
            assert!(matches!(status, Status::Stalled | Status::IterationLimit), "{name}: {status:?}");
        }
    }
}

/// Readings 1, 2 and 6 of unit variance, with a prior at 7 that is worth one of them, have the mode 4.
fn methods_count_a_prior<T: Float>() {
    let normal = ByHand::new(|&[mean]: &[T; 1], &reading: &T| {
        Term::new(T::of(-0.5) * (reading - mean) * (reading - mean), [reading - mean])
    });
    let problem = Problem::new(normal, Unconstrained)
        .with_prior(priors::Prior::flat().normal(0, T::of(7.0), T::of(1.0)).unwrap());
    let (data, start, epsilon) = (narrow::<T, 3>([1.0, 2.0, 6.0]), [T::of(0.0)], T::of(1e-3));
    for fit in [
        Method::new(Printed).gradient_tolerance(epsilon).solve(&problem, &data, start),
        Method::new(Osborne).gradient_tolerance(epsilon).solve(&problem, &data, start),
    ] {
        assert_close(&fit.unwrap().estimate(), &[4.0], 2e-3);
    }
}

/// The first iterates of a rate fitted to the waiting times 1 and 3, where K = 2r − ln r.
fn rates(algorithm: impl Algorithm, expected_information: bool, start: f64) -> Vec<f64> {
    let waiting = ByHand::new(move |&[rate]: &[f64; 1], time: &f64| {
        let term = Term::new(rate.ln() - rate * time, [1.0 / rate - time]);
        if expected_information { term.rank_one_information([1.0 / rate]) } else { term }
    });
    let mut iterates = Vec::new();
    let fit =
        Method::new(algorithm).watch(&Problem::new(waiting, Unconstrained), [1.0, 3.0], [start], |it| {
            iterates.push(it.estimate[0])
        });
    assert_solved(&fit.unwrap(), [0.5], 1.0);
    iterates[1..].to_vec()
}

#[test]
fn first_steps_match_cases_worked_by_hand() {
    // From 0.4, scoring is r₊ = r + r²(1/r − 2).
    assert_close(&rates(GaussNewton, true, 0.4)[..2], &[0.48, 0.4992], 1e-14);

    // With the outer product, K′ = −½ and F = 5/4. The step of 0.4 raises K, and its half gains 0.005 of a promised
    // 0.075. A quarter of it lands on the answer.
    assert_close(&rates(GaussNewton, false, 0.4), &[0.5], 1e-14);

    // In one dimension every secant update gives B = y/s. From B = 1, the steps 0.5 and 0.25 fail and 0.125 succeeds.
    let secant = 0.525 - (2.0 - 1.0 / 0.525) * 0.125 / (1.0 / 0.4 - 1.0 / 0.525);
    assert_close(&rates(Bfgs, false, 0.4)[..2], &[0.525, secant], 1e-14);
    assert_close(&rates(Tapia, false, 0.4)[..2], &[0.525, secant], 1e-14);

    // The structured model is F₊ + y₁ᵖ/s, with y₁ᵖ = −mean((f₊′ − f′)/f₊) and f′ = (1 − rt)·exp(−rt).
    let first = rates(Structured, false, 0.42)[0];
    let mean = |f: &dyn Fn(f64) -> f64| (f(1.0) + f(3.0)) / 2.0;
    let derivative = |rate: f64, time: f64| (1.0 - rate * time) * (-rate * time).exp();
    let y =
        -mean(&|time| (derivative(first, time) - derivative(0.42, time)) / (first * (-first * time).exp()));
    let model = mean(&|time| (1.0 / first - time).powi(2)) + y / (first - 0.42);
    assert_close(&rates(Structured, false, 0.42)[1..2], &[first - (2.0 - 1.0 / first) / model], 1e-14);
}

/// On base A the inner minimum has c = −2(1 + 2λ)/(1 + 4ρ), and each update takes λ toward −½ by 4ρ/(1 + 4ρ).
#[test]
fn osbornes_multipliers_follow_their_closed_form() {
    let (problem, factor) =
        (Problem::new(Channels::new(Style::Expected), sum_is_six::<f64>()), 1.0 / (1.0 + 4.0 * 2f64.sqrt()));
    for updates in 1..4 {
        let expected = -0.5 * (1.0 - factor.powi(updates as i32));
        let plain = Method::new(Osborne).max_iterations(updates).solve(&problem, &A, [0.0; 2]).unwrap();
        let augmented =
            Method::new(OsborneAugmented).max_iterations(updates).solve(&problem, &A, [0.0; 2]).unwrap();
        assert_close(&[plain.multipliers()[0], augmented.multipliers()[0]], &[expected; 2], 1e-12);
        assert_eq!((plain.status(), plain.iterations()), (Status::IterationLimit, updates));
    }
}

/// The readings are uniform, so the normal mixture is wrong and its outer product is not its Hessian.
#[test]
fn structured_methods_are_superlinear_where_gauss_newton_is_linear() {
    let data: Vec<f64> = (0..200).map(|i| 3.0 * (f64::from(i) + 0.5) / 200.0).collect();
    let (start, problem) = ([0.3, 0.7, 0.5, 0.7, 2.0, 0.6], Problem::new(Mixture, Mixture));
    let exact = Solver::<6, 2>::new().tolerance(0.0).solve(&problem, &data, start).unwrap().estimate();
    // The mean factor by which an iteration cuts the error, over an early and a late range of errors.
    let rates = |name: &str| {
        let mut errors = Vec::new();
        let mut note = |it: Iteration<6>| errors.push((nalgebra::Vector6::from(it.estimate) - exact).norm());
        method::fit(name, Some(1e-12), &data, start, &mut note).unwrap().map(drop).unwrap();
        [(1e-2, 1e-4), (1e-4, 1e-7)].map(|(high, low)| {
            let [from, to] =
                [high, low].map(|level| errors.iter().position(|&error| error < level).expect(name));
            (errors[to] / errors[from]).powf(1.0 / (to - from) as f64)
        })
    };
    let [early, late] = rates("gauss-newton");
    println!("gauss-newton: {early:.3} then {late:.3}");
    assert!(late > 0.4 && (late - early).abs() < 0.1);
    for name in ["structured", "printed", "mlesol"] {
        let [early, late] = rates(name);
        println!("{name}: {early:.3} then {late:.3}");
        assert!(late < 0.15 && late < 0.7 * early, "{name}");
    }
}
