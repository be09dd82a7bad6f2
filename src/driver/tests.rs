use crate::scalar::Float;
use crate::testing::wide;
use crate::{ByHand, Problem, Solver, Status, Sums, Term, Unconstrained};

/// The best cube is the mean of the readings, 3, after whichever slice the run is dropped.
fn asking_carries_on_from_a_dropped_run<T: Float>() {
    let cube = ByHand::new(|&[x]: &[T; 1], y: &T| Term::residual(*y - x * x * x, [T::of(3.0) * x * x]));
    let (problem, readings) = (Problem::new(cube, Unconstrained), [1.0, 2.0, 4.0, 5.0].map(T::of));
    for slices in 0..40 {
        let mut solver = Solver::<1, 0, T>::new();
        let mut run = solver.start(&problem, &readings, [T::of(3.0)]).unwrap();
        for _ in 0..slices {
            run.step(usize::MAX).unwrap();
        }
        while let Some(point) = solver.ask(&problem) {
            let mut sums = Sums::new();
            problem.accumulate(point, readings, &mut sums);
            solver.tell(&problem, sums).unwrap();
        }
        let fit = solver.fit(&problem).unwrap();
        assert_eq!(fit.status(), Status::Converged);
        assert!((wide(fit.estimate()[0]).powi(3) - 3.0).abs() < 0.02, "after {slices} slices");
    }
}

#[test]
fn asking_carries_on_from_a_dropped_run_in_both_precisions() {
    asking_carries_on_from_a_dropped_run::<f32>();
    asking_carries_on_from_a_dropped_run::<f64>();
}
