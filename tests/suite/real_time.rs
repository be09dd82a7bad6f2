//! Slices, warm starts, and passes that the caller runs.

use crate::support::*;
use mlesol::heapless::HistoryBuf;
use mlesol::*;
use std::cell::Cell;
use std::sync::Mutex;
use workloads::paper::{CASES, Libm, Mixture, MixtureByHand};
use workloads::{attitude, random::Random};

in_both_precisions!(
    slicing_changes_no_bit,
    merged_sums_give_the_same_fit,
    a_dropped_run_leaves_no_partial_pass,
    a_drifting_mixture_is_tracked_in_three_passes,
    a_turning_body_is_tracked_in_three_passes,
    forgetting_is_a_weighted_mean,
);

fn sample<T: Float>(n: usize) -> Vec<T> {
    CASES[0].sample(5).take(n).map(T::of).collect()
}

fn slicing_changes_no_bit<T: Float>() {
    fn check<'a, T: Float>(model: impl Model<6, &'a T, T>, data: &'a [T], budgets: &[usize]) {
        let (problem, start, seen) = (Problem::new(model, Mixture), narrow(CASES[0].starts[1]), Cell::new(0));
        let whole = Solver::<6, 2, T>::new().solve(&problem, data, start).unwrap();
        assert!(whole.converged());
        for &budget in budgets {
            let (mut solver, mut status) = (Solver::<6, 2, T>::new(), Status::Running);
            let mut run =
                solver.start(&problem, data.iter().inspect(|_| seen.set(seen.get() + 1)), start).unwrap();
            while status == Status::Running {
                assert!(run.fit().estimate().iter().all(|x| x.is_finite()) && !run.fit().converged());
                status = run.step(budget).unwrap();
                // The observations that a subsample skips count too.
                assert!(seen.replace(0) <= budget.max(1));
            }
            assert_eq!(format!("{:?}", run.fit()), format!("{whole:?}"), "budget {budget}");
            assert_eq!((run.step(budget), seen.get()), (Ok(Status::Converged), 0));
        }
    }
    let (data, budgets) = (sample::<T>(70_001), [0, 1, 3, 8, 64, 255, 700, 701]);
    check(Mixture, &data[..700], &budgets);
    check(MixtureByHand(Libm), &data[..700], &budgets);
    check(Mixture, &data, &[7, 37, 5000]);
}

fn merged_sums_give_the_same_fit<T: Float>() {
    let (mut data, problem, start) =
        (sample::<T>(1000), Problem::new(Mixture, Mixture), narrow(CASES[0].starts[1]));
    let by_threads = |data: &[T]| {
        let mut solver = Solver::<6, 2, T>::new();
        solver.begin(&problem, start)?;
        while let Some(point) = solver.ask(&problem) {
            let mut sums = Sums::new();
            for chunk in data.chunks(301) {
                let mut part = Sums::new();
                std::thread::scope(|scope| drop(scope.spawn(|| problem.accumulate(point, chunk, &mut part))));
                sums.merge(part);
            }
            solver.tell(&problem, sums)?;
        }
        assert_eq!(solver.tell(&problem, Sums::new()), Err(Error::NotStarted));
        solver.fit(&problem)
    };
    let (merged, whole) =
        (by_threads(&data).unwrap(), Solver::<6, 2, T>::new().solve(&problem, &data, start).unwrap());
    assert_solved(&merged, whole.estimate().map(widen).into(), 0.01);
    assert_eq!((merged.passes(), merged.sample_size()), (whole.passes(), whole.sample_size()));
    data[950] = T::nan();
    assert_eq!(by_threads(&data).err(), Some(Error::NanObservation { index: 950 }));
}

fn a_dropped_run_leaves_no_partial_pass<T: Float>() {
    let (data, problem, start) =
        (sample::<T>(600), Problem::new(Mixture, Mixture), narrow(CASES[0].starts[1]));
    let fresh = Solver::<6, 2, T>::new().solve(&problem, &data[200..], start).unwrap();
    for steps in 0..90 {
        let mut solver = Solver::<6, 2, T>::new().verify_maximum();
        let mut run = solver.start(&problem, &data[..300], start).unwrap();
        for _ in 0..steps {
            run.step(200).unwrap();
        }
        let fit = solver.update(&problem, &data[200..]).unwrap();
        assert_solved(&fit, fresh.estimate().map(widen).into(), 0.2);
        assert_close(&[fit.log_likelihood()], &[widen(fresh.log_likelihood())], 1e-3);
    }
}

/// The median passes of 200 updates, each with a twentieth of the window new.
fn median_passes<const N: usize, O, T: Float>(
    mut draw: impl FnMut(f64) -> O,
    mut fit: impl FnMut(&HistoryBuf<O, N>, bool) -> (bool, T),
) -> f64 {
    let (mut window, mut passes) = (HistoryBuf::new(), Vec::new());
    for tick in 1..=N + 200 * N / 20 {
        window.write(draw(tick as f64 / N as f64));
        if tick >= N && tick % (N / 20) == 0 {
            let (converged, count) = fit(&window, tick == N);
            assert!(converged, "at tick {tick}");
            passes.push(widen(count));
        }
    }
    passes.sort_by(f64::total_cmp);
    passes[100]
}

fn a_drifting_mixture_is_tracked_in_three_passes<T: Float>() {
    let (mut random, mut solver, problem) =
        (Random(1), Solver::<6, 2, T>::new(), Problem::new(Mixture, Mixture));
    let draw = |time: f64| {
        let (low, high) = (1.0 + 0.1 * (0.2 * time).sin(), 2.0 + 0.1 * (0.15 * time).sin());
        T::of(if random.uniform() < low / (low + high) { low } else { high } + 0.25 * random.normal())
    };
    let median = median_passes::<1000, _, _>(draw, |window, first| {
        let data = window.oldest_ordered();
        let fit = if first {
            solver.solve(&problem, data, narrow(CASES[0].starts[0]))
        } else {
            solver.update(&problem, data)
        };
        fit.map(|fit| (fit.converged(), fit.passes())).unwrap()
    });
    assert!(median <= 3.0, "{median}");
}

fn a_turning_body_is_tracked_in_three_passes<T: Float>() {
    let (mut random, mut solver, problem) =
        (Random(1), Solver::<4, 1, T>::new().tolerance(T::of(0.01)), attitude::problem());
    let draw =
        |time: f64| narrow::<T, 6>(attitude::simulate(attitude::turned(0.8 + 0.01 * time), &mut random));
    let median = median_passes::<200, _, _>(draw, |window, first| {
        let data = forgetting(window.oldest_ordered().rev(), T::of(0.995));
        let fit = if first {
            solver.solve(&problem, data, narrow([1.0, 0.0, 0.0, 0.0]))
        } else {
            solver.update(&problem, data)
        };
        fit.map(|fit| (fit.converged(), fit.passes())).unwrap()
    });
    assert!(median <= 3.0, "{median}");
}

fn forgetting_is_a_weighted_mean<T: Float>() {
    let (data, problem) = (
        forgetting(narrow::<T, 3>([7.0, 0.0, 0.0]), T::of(0.5)),
        Problem::new(crate::bases::Normal, Unconstrained),
    );
    let fit = Solver::<2, 0, T>::new().solve(&problem, data, [T::one(); 2]).unwrap();
    assert_solved(&fit, [4.0, 12f64.sqrt()], 3.0);
}

#[test]
fn a_static_solver_is_watched_from_another_thread() {
    static SOLVER: Mutex<Solver<6, 2, f32>> = Mutex::new(Solver::new().max_iterations(50));
    let work = || {
        let (data, problem, mut last) =
            (sample::<f32>(200), Problem::new(Mixture, Mixture), HistoryBuf::<_, 3>::new());
        let fit = SOLVER
            .lock()
            .unwrap()
            .start(&problem, &data, narrow(CASES[0].starts[1]))
            .unwrap()
            .watch(|it| last.write(it))
            .unwrap();
        assert!(last.oldest_ordered().map(|it| it.number).eq(fit.iterations() - 2..=fit.iterations()));
        assert_eq!(last.recent().map(|it| it.estimate), Some(fit.estimate().into()));
    };
    std::thread::spawn(work).join().unwrap();
}
