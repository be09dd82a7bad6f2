//! Problems whose verdict is easily mistaken for another, and what the compact solver makes of them.

use crate::bases::{Line, Normal};
use crate::support::*;
use crate::toy::{Terms::*, Toy};
use mlesol::models::{LeastSquares, Logistic};
use mlesol::residuals::{Cauchy, Huber};
use mlesol::*;
use workloads::paper::{CASES, Mixture};
use workloads::random::Random;

in_both_precisions!(
    a_steep_parabola_is_feasible,
    a_constraint_with_no_slope_at_its_root_is_feasible,
    a_level_profile_is_not_identified,
    a_redundant_parameter_is_found_quickly,
    a_product_of_amplitudes_is_not_identified,
    a_robust_loss_is_not_believed_where_it_does_not_curve,
    the_compact_solver_takes_the_same_steps,
    the_compact_solver_claims_nothing_that_needs_a_measurement,
);

/// The `given` start, and then random ones around it.
fn starts(given: [f64; 2], count: u64) -> impl Iterator<Item = [f64; 2]> {
    seeds(count).map(move |seed| {
        let mut random = Random(seed);
        given.map(|x| if seed == 0 { x } else { x * random.between(0.5, 2.0) })
    })
}

fn a_steep_parabola_is_feasible<T: Float>() {
    for (steepness, start) in
        [1e3, 30.0, 1e5].into_iter().flat_map(|k| starts([0.1, 0.1], 100).map(move |start| (k, start)))
    {
        let above = |[x, y]: [Dual<T, 2>; 2], _| y - (x * x + 1.0) * steepness;
        let fit = Toy::new(Plain, &|[_, y], _| y).subject_to(&above).inequalities_from(0).fit::<1>(start);
        assert_eq!(fit.status(), Status::Converged, "{steepness} from {start:?}: {fit:?}");
        assert_close(&[fit.estimate()[0], fit.estimate()[1] / T::of(steepness)], &[0.0, 1.0], slack::<T>());
    }
}

fn a_constraint_with_no_slope_at_its_root_is_feasible<T: Float>() {
    for start in starts([2.0, 5.0], 10) {
        let bowl = Toy::<2, T>::new(Plain, &|[x, y], _| (x - 1.0).powi(2) + (y - 1.0).powi(2));
        assert_solved(&bowl.subject_to(&|[_, y], _| y * y).fit::<1>(start), [1.0, 0.0], 0.1);
    }
    for start in starts([3.0, 2.0], 10) {
        let point = Toy::<2, T>::new(Plain, &|[x, _], _| x * 0.0).subject_to(&|[x, y], _| x * x + y * y);
        assert_solved(&point.fit::<1>(start), [0.0, 0.0], 0.1);
    }
}

fn a_level_profile_is_not_identified<T: Float>() {
    let check = |fit: (Status, T), value: f64, start| {
        assert_eq!(fit.0, Status::NotIdentified, "{value} from {start:?}");
        assert_close(&[fit.1], &[value], by_precision::<T>(1e-4, 1e-6));
    };
    for start in starts([7.0, 7.0], 100) {
        let limits = |[x, y]: [Dual<T, 2>; 2], i: usize| [-y / x + 2.0, x * y - 200.0, -x * y + 250.0][i];
        let fit =
            Toy::new(Plain, &|[x, y], _| x / y).subject_to(&limits).inequalities_from(0).fit::<3>(start);
        check((fit.status(), fit.objective()), 0.5, start);
    }
    for start in starts([2.0, 1.5], 10) {
        let fit = Toy::<2, T>::new(Plain, &|[x, y], _| (x - y).powi(4)).fit::<0>(start);
        check((fit.status(), fit.objective()), 0.0, start);
        let fit = Toy::<2, T>::new(Residuals(2), &|[x, y], i| y - x * x - [1.0, 1.2][i]).fit::<0>(start);
        check((fit.status(), fit.objective()), 0.01, start);
    }
}

fn a_redundant_parameter_is_found_quickly<T: Float>() {
    for start in starts([1.0, 2.0], 10) {
        let product = |[x, y]: [Dual<T, 2>; 2], i: usize| x * y * (i as f64 + 1.0) - [2.1, 3.9, 6.2][i];
        let fit = Toy::new(Residuals(3), &product).fit::<0>(start);
        assert!(fit.status() == Status::NotIdentified && fit.passes() <= T::of(40.0), "{start:?}: {fit:?}");
    }
}

fn a_robust_loss_is_not_believed_where_it_does_not_curve<T: Float>() {
    let data = [-5.0, 5.0].map(|y| (T::zero(), T::of(y)));
    let cauchy = Problem::new(Regression::new(Line, Cauchy.scale(T::one())), Unconstrained).fix(1, T::zero());
    let fit = Solver::<2, 0, T>::new().solve(&cauchy, &data, [T::zero(); 2]).unwrap();
    assert_solved(&fit, [4.3945f64.copysign(widen(fit.estimate()[0])), 0.0], 1.0);
    let huber = Problem::new(Regression::new(Line, Huber.scale(T::one())), Unconstrained).fix(1, T::zero());
    for start in [-5.0, 0.0, 2.0, 30.0] {
        let fit = Solver::<2, 0, T>::new().solve(&huber, &data, narrow([start, 0.0])).unwrap();
        assert_eq!(fit.status(), Status::NotIdentified, "from {start}: {fit:?}");
    }
}

/// Where it converges, which it must on 95% of the paper's samples, the default solver has done the very same.
fn the_compact_solver_takes_the_same_steps<T: Float>() {
    let (problem, mut converged, mut fits) = (Problem::new(Mixture, Mixture), 0, 0);
    for (case, seed) in CASES.into_iter().flat_map(|case| seeds(50).map(move |seed| (case, seed))) {
        let data: Vec<T> = case.sample(seed).take(200).map(T::of).collect();
        for start in case.starts.map(narrow::<T, 6>) {
            let fit = Solver::<6, 2, T>::compact().solve(&problem, &data, start).unwrap();
            (fits, converged) = (fits + 1, converged + u32::from(fit.converged()));
            // The default solver steps in after 40 iterations.
            if fit.converged() && fit.iterations() < 40 {
                assert_eq!(
                    format!("{fit:?}"),
                    format!("{:?}", Solver::new().solve(&problem, &data, start).unwrap())
                );
            }
        }
    }
    println!("{converged} of {fits} converged");
    assert!(100 * converged >= 95 * fits);
}

fn the_compact_solver_claims_nothing_that_needs_a_measurement<T: Float>() {
    let compact = Solver::<2, 0, T>::compact;
    let bowl =
        Toy::new(Plain, &|[x, y], _| (x - 1.0).powi(2) + (y - 2.0).powi(2)).fit_with(compact(), [0.0; 2]);
    assert_close(&bowl.estimate(), &[1.0, 2.0], 1e-3);
    let flat = Toy::new(Residuals(2), &|[x, y], i| x * y - [2.1, 3.9][i]).fit_with(compact(), [1.0, 2.0]);
    let between = |[x, y]: [Dual<T, 2>; 2], i: usize| {
        -(x - [-5.0, 5.0][i % 2]).powi(2).ln_1p() - (y - [1.0, 3.0][i / 2]).powi(2) * 0.5
    };
    let saddle = Toy::new(LogDensities(4), &between).fit_with(compact(), [0.0, -1.0]);
    let data = [(0.0, 1.0), (1.0, 3.0), (2.0, 4.0)].map(|(x, y)| (T::of(x), T::of(y)));
    let line = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    let verified = compact().verify_maximum().solve(&line, &data, [T::zero(); 2]).unwrap();
    assert_eq!([bowl, flat, saddle, verified].map(|fit| fit.status()), [Status::Unconfirmed; 4]);

    let separated = [(-2.0, 0.0), (-1.0, 0.0), (1.0, 1.0), (2.0, 1.0)].map(|(x, y)| (T::of(x), T::of(y)));
    let logistic = Problem::new(Regression::new(Line, Logistic), Unconstrained);
    assert!(!compact().solve(&logistic, &separated, [T::zero(); 2]).unwrap().converged());
    for start in [[0.0, 1.0], [0.3, 0.1]] {
        let equal = compact().solve(&Problem::new(Normal, Unconstrained), &[T::of(0.1); 5], narrow(start));
        assert!(!equal.unwrap().converged());
    }
}

fn a_product_of_amplitudes_is_not_identified<T: Float>() {
    let volts = [5.02, 3.41, 2.49, 1.88, 1.55, 1.32, 1.21, 1.11];
    let data: Vec<_> = (0..8).map(|t| (T::of(t as f64), T::of(volts[t]))).collect();
    for [a, b] in starts([1.0, 2.0], 40).filter(|[a, b]| a * b > 0.0) {
        let problem = Problem::new(Regression::new(Product, LeastSquares), Unconstrained);
        let fit = Solver::<3, 0, T>::new().solve(&problem, &data, narrow([a, b, 1.0])).unwrap();
        assert_eq!(fit.status(), Status::NotIdentified, "from {a}, {b}: {fit:?}");
    }
}

struct Product;

impl Curve<3> for Product {
    fn curve<T: Real>(&self, [a, b, tau]: [T; 3]) -> impl Fn([T; 1]) -> T {
        move |[t]| a * b * (-t / tau).exp() + 1.0
    }
}
