//! Fits in progress that own their state.

use crate::models::*;
use crate::series::{Autoregression, autoregression};
use mlesol::models::LeastSquares;
use mlesol::priors::Prior;
use mlesol::residuals::Huber;
use mlesol::series::Series;
use mlesol::tracking::Sliced;
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(a_problem_built_at_each_slice_gives_the_bits_of_solve, a_series_moves_between_threads);

fn a_problem_built_at_each_slice_gives_the_bits_of_solve<T: Float>() {
    let data = line_readings::<T>(&mut Random(1), 50, 0.1, 0.1);
    let prior = Prior::flat().normal(0, T::of(0.9), T::of(0.1)).unwrap();
    let problem = || free(Regression::new(Line, Huber)).with_prior(prior);
    let (mut solver, mut sliced, start) =
        (Solver::<2, 0, T>::new(), Sliced::new(Solver::new()), [T::zero(); 2]);
    assert_eq!(sliced.step(&problem(), |index| data.get(index), 1), Err(Error::NotStarted));
    for budget in [0, 7, 50] {
        let finish = |sliced: &mut Sliced<2, 0, T>, data: &[(T, T)]| loop {
            let read = std::cell::Cell::new(0);
            let observation = |index| data.get(index).inspect(|_| read.set(read.get() + 1));
            let status = sliced.step(&problem(), observation, budget).unwrap();
            assert!(read.get() <= budget.max(1));
            if status != Status::Running {
                return sliced.fit(&problem()).unwrap();
            }
        };
        sliced.start(&problem(), start).unwrap();
        assert_same_bits(&finish(&mut sliced, &data), &solver.solve(&problem(), &data, start).unwrap());
        sliced.resume(&problem()).unwrap();
        assert_same_bits(&finish(&mut sliced, &data[9..]), &solver.update(&problem(), &data[9..]).unwrap());
    }
}

fn a_series_moves_between_threads<T: Float>() {
    let (problem, data) =
        (free(Series::new(Autoregression, LeastSquares)), autoregression::<T>(&mut Random(1), 40, 0.7));
    let whole = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
    let mut sliced = Sliced::new(Solver::<2, 0, T>::new());
    sliced.start(&problem, [T::zero(); 2]).unwrap();
    let mut owned = (sliced, problem, data);
    while owned.0.status() == Some(Status::Running) {
        let slice = move || {
            let (mut sliced, problem, data) = owned;
            sliced.step(&problem, |index| data.get(index), 16).unwrap();
            (sliced, problem, data)
        };
        owned = std::thread::spawn(slice).join().unwrap();
    }
    assert_same_bits(&owned.0.fit(&owned.1).unwrap(), &whole);
}
