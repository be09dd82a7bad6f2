//! Problems that have an answer, and look as though they had none.

use crate::bases::{Line, Normal};
use crate::support::*;
use crate::toy::{Terms::*, Toy};
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::{LeastSquares, Logistic};
use mlesol::*;
use workloads::{magnetometer, random::Random};

in_both_precisions!(
    a_parameter_that_only_a_constraint_sees_is_found,
    a_curved_valley_is_followed,
    an_exact_fit_converges_at_the_origin_and_where_it_is_singular,
    a_singular_minimum_converges,
    a_leap_onto_a_plateau_is_undone,
    a_line_through_timestamps_is_solved_or_owned_up_to,
    an_ellipsoid_far_from_its_start_is_found_or_runs_away,
    a_start_where_the_scores_vanish_converges,
    a_distant_bound_on_a_plateau_is_reached,
    a_weak_maximum_is_finite,
    a_flat_curve_is_not_identified,
    collinear_inputs_are_not_identified,
    an_idle_constraint_has_no_multiplier,
);

fn a_parameter_that_only_a_constraint_sees_is_found<T: Float>() {
    for seed in seeds(50) {
        let mut random = Random(seed);
        let start = [[2.0, -3.0], [4.0, 1.0]]
            .get(seed as usize)
            .copied()
            .unwrap_or(random.normals().map(|x| 3.0 * x));
        let parabola =
            Toy::<2, T>::new(Plain, &|[x, _], _| (x - 2.0).powi(2)).subject_to(&|[x, y], _| x + y * y);
        assert_solved(&parabola.fit::<1>(start), [0.0, 0.0], 0.1);
        let start = if seed == 0 { [1.0, 2.0, 1.0] } else { [(); 3].map(|()| random.between(0.2, 2.0)) };
        let product =
            Toy::<3, T>::new(Plain, &|[x, y, _], _| -x * y).subject_to(&|[x, y, z], _| x + y + z * z - 2.0);
        assert_solved(&product.fit::<1>(start), [1.0, 1.0, 0.0], 0.1);
    }
}

/// The answers are SciPy's.
fn a_curved_valley_is_followed<T: Float>() {
    let sphere = |x: [Dual<T, 4>; 4], j: usize| match x.get(j) {
        Some(&x) => (x - f64::from(j as u8 + 1)) * 0.01,
        None => x.iter().map(|&x| x * x).sum::<Dual<T, 4>>() - 1.0,
    };
    let fit = Toy::new(Residuals(5), &sphere).fit::<0>([100.0, 5.0, 3.0, 30.0]);
    assert_solved(&fit, [1.0, 2.0, 3.0, 4.0].map(|j| 0.182595 * j), 1.0);
    let circle =
        |[x, y]: [Dual<T, 2>; 2], j: usize| [(x - 1.0) * 0.001, (y - 2.0) * 0.001, x * x + y * y - 1.0][j];
    for start in [[20.0, 20.0], [-3.0, 1.0], [5.0, -40.0]] {
        assert_solved(&Toy::new(Residuals(3), &circle).fit::<0>(start), [0.447214, 0.894427], 1.0);
    }
}

fn an_exact_fit_converges_at_the_origin_and_where_it_is_singular<T: Float>() {
    let close = by_precision::<T>(0.2, 1e-3);
    for centre in [0.0, 1.0, -40.0] {
        let singular = |[x, y]: [Dual<T, 2>; 2], j: usize| [x + y - 2.0 * centre, (x - y).powi(2)][j];
        assert_solved(
            &Toy::new(Residuals(2), &singular).fit::<0>([1.0, 2.0]),
            [centre; 2],
            close * (1.0 + centre.abs()),
        );
    }
    let regular = |[x, y]: [Dual<T, 2>; 2], j: usize| [x, y, x * x + y * y][j];
    assert_solved(&Toy::new(Residuals(3), &regular).fit::<0>([10.0, 20.0]), [0.0; 2], 1e-6);
    let zeros = [0.3, 1.0, 2.5, 4.0].map(|x| (T::of(x), T::zero()));
    for start in [[1.0, 1.0], [-300.0, 0.01], [0.0, 0.0]] {
        let line = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
        assert_solved(&Solver::<2, 0, T>::new().solve(&line, &zeros, narrow(start)).unwrap(), [0.0; 2], 1e-6);
    }
}

fn a_singular_minimum_converges<T: Float>() {
    for (centre, offset) in [(0.0, 0.0), (1.0, 0.0), (1.0, 5.0)] {
        let quartic = |[x, y]: [Dual<T, 2>; 2], _| (x - y).powi(4) + (x + y - 2.0 * centre).powi(2) + offset;
        let fit = Toy::new(Plain, &quartic).fit::<0>([3.0, -1.0]);
        assert_eq!(fit.status(), Status::Converged, "{fit:?}");
        assert_close(&fit.estimate(), &[centre; 2], by_precision::<T>(3e-2, 1e-3));
    }
}

fn a_leap_onto_a_plateau_is_undone<T: Float>() {
    let decay = |[a, k]: [Dual<T, 2>; 2], i: usize| {
        let time: f64 = [0.5, 1.0, 2.0, 3.0][i];
        a + (k * -time).exp() - (1.0 + (-time).exp())
    };
    for start in [[10.0, 10.0], [0.0, 30.0], [5.0, 800.0], [-20.0, 3.0]] {
        assert_solved(&Toy::new(Residuals(4), &decay).fit::<0>(start), [1.0, 1.0], 1e-2);
    }
}

fn a_line_through_timestamps_is_solved_or_owned_up_to<T: Float>() {
    let line = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    for epoch in [1e4, 1e6, 1.7e9, 1.7e12] {
        let readings = [20.1, 20.9, 22.2, 22.8, 24.1, 25.0].into_iter().zip(0..);
        let data: Vec<_> = readings.map(|(y, second)| (T::of(epoch + f64::from(second)), T::of(y))).collect();
        let fit = Solver::<2, 0, T>::new().solve(&line, &data, [T::zero(); 2]).unwrap();
        match fit.status() {
            // One standard error is 0.04.
            Status::Converged => assert_close(&[fit.estimate()[1]], &[0.991429], 0.05 * 0.04),
            // The times are all the same once they are rounded.
            Status::NotIdentified => assert_eq!(data[0].0, data[5].0, "{epoch}: {fit:?}"),
            status => assert!(
                status == Status::PrecisionLimit && epoch > by_precision::<T>(1e3, 1e7),
                "{epoch}: {fit:?}"
            ),
        }
    }
}

fn an_ellipsoid_far_from_its_start_is_found_or_runs_away<T: Float>() {
    for seed in seeds(4) {
        let mut random = Random(seed);
        let readings = [(); 200]
            .map(|()| narrow::<T, 3>(random.direction().map(|x| 150.0 + 50.0 * x + 0.3 * random.normal())));
        let start = narrow([0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 50.0]);
        let fit = Solver::<10, 1, T>::new()
            .solve(&magnetometer::problem(), magnetometer::data(&readings), start)
            .unwrap();
        match fit.status() {
            Status::Converged => assert_close(&fit.estimate().as_slice()[..3], &[150.0; 3], 0.3),
            status => assert_eq!(status, Status::NoFiniteMaximum, "seed {seed}: {fit:?}"),
        }
    }
}

fn a_start_where_the_scores_vanish_converges<T: Float>() {
    for (mean, sigma) in [(0.0, 1.0), (0.0, 1e-5), (0.0, 1e-7), (3e-5, 1e-5), (0.0, 1e5)] {
        let (data, start) = (narrow::<T, 2>([mean - sigma, mean + sigma]), narrow([mean, sigma]));
        let fit = Solver::<2, 0, T>::new().solve(&Problem::new(Normal, Unconstrained), &data, start).unwrap();
        assert_solved(&fit, [mean, sigma], sigma);
    }
}

fn a_distant_bound_on_a_plateau_is_reached<T: Float>() {
    let separated = [(-2.0, 0.0), (-1.0, 0.0), (1.0, 1.0), (2.0, 1.0)].map(|(x, y)| (T::of(x), T::of(y)));
    for bound in [20.0, 60.0, 1e3, 1e6] {
        let problem = Problem::new(Regression::new(Line, Logistic), Unconstrained)
            .fix(0, T::zero())
            .at_most(1, T::of(bound));
        assert_solved(
            &Solver::<2, 0, T>::new().solve(&problem, &separated, [T::zero(); 2]).unwrap(),
            [0.0, bound],
            0.0,
        );
        let decay =
            Toy::<2, T>::new(Plain, &|[x, y], _| (-x).exp() + (y - 1.0).powi(2)).between(0, 0.0, bound);
        assert_solved(&decay.fit::<0>([1.0, 0.0]), [bound, 1.0], 0.1);
    }
}

/// A reading on the wrong side, with a small weight w, gives a logistic slope of ln(1/w).
fn a_weak_maximum_is_finite<T: Float>() {
    for weight in [1e-2, 1e-4, 1e-6, by_precision::<T>(1e-5, 1e-9)] {
        let data =
            [(1.0, 1.0), (0.0, weight)].map(|(y, weight)| Weighted((T::one(), T::of(y)), T::of(weight)));
        let problem = Problem::new(Regression::new(Line, Logistic), Unconstrained).fix(0, T::zero());
        assert_solved(
            &Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap(),
            [0.0, -weight.ln()],
            0.3 / slack::<T>(),
        );
    }
    let shallow = |[x, y]: [Dual<T, 2>; 2], _| x.recip() + x * 1e-6 + (y - 1.0).powi(2);
    assert_solved(&Toy::new(Plain, &shallow).at_least(0, 0.1).fit::<0>([1.0, 0.0]), [1e3, 1.0], 200.0);
}

/// Far along the flat direction the rounding grows, and must not be taken for a gain.
fn collinear_inputs_are_not_identified<T: Float>() {
    for seed in seeds(20) {
        let mut random = Random(seed);
        // Both outcomes at both ends rule out a separation.
        let data: Vec<_> =
            (0..16).map(|i| (f64::from(i / 2 - 4) + random.uniform(), f64::from(i % 2))).collect();
        let density = |[a, b, c]: [Dual<T, 3>; 3], i: usize| {
            let (x, y) = data[i];
            let logit = a + b * x + c * (2.0 * x + 1.0);
            logit * y - logit.ln_add_exp(Dual::constant(T::zero()))
        };
        let fit = Toy::new(LogDensities(16), &density).fit::<0>([(); 3].map(|()| random.between(0.5, 3.0)));
        assert_eq!(fit.status(), Status::NotIdentified, "seed {seed}: {fit:?}");
    }
}

fn a_flat_curve_is_not_identified<T: Float>() {
    type Formula<T> = fn([Dual<T, 2>; 2]) -> Dual<T, 2>;
    let curves: [Formula<T>; 5] =
        [|[a, b]| a + b, |[a, b]| a * b, |[a, b]| a / b, |[a, b]| a + b * b, |[a, b]| a * a + b * b];
    for (index, curve) in curves.into_iter().enumerate() {
        for (terms, unit) in [(Residuals(3), 1.0), (Residuals(3), 1e-5), (LogDensities(3), 1.0), (Plain, 1.0)]
        {
            let term = |x: [Dual<T, 2>; 2], i: usize| {
                let residual = curve(x.map(|x| x / unit)) - [4.0, 3.0, 5.5][i];
                if let Residuals(_) = terms {
                    residual
                } else {
                    residual.powi(2) * if terms == Plain { 1.0 } else { -0.5 }
                }
            };
            let fit = Toy::new(terms, &term).fit::<0>([1.5 * unit, unit]);
            assert_eq!(fit.status(), Status::NotIdentified, "curve {index}, {terms:?} in {unit}: {fit:?}");
        }
    }
}

fn an_idle_constraint_has_no_multiplier<T: Float>() {
    let problem = Problem::new(crate::bases::InDisc, crate::bases::InDisc).at_least(2, T::zero());
    let data = [[1.0, 2.0], [-1.0, 0.5], [0.5, -1.0], [-0.5, -1.5]].map(narrow::<T, 2>);
    let fit = Solver::<3, 1, T>::new().solve(&problem, &data, narrow([0.5; 3])).unwrap();
    assert_solved(&fit, [0.0, 0.0, 1.0], 1.0);
    assert_close(&fit.multipliers(), &[0.0], 1e-4);
    let errors =
        Inference::new(&problem, &data, &fit).covariance(CovarianceKind::Observed).unwrap().standard_errors();
    assert_close(&errors.as_slice()[..2], &[0.5; 2], 1e-2);
}
