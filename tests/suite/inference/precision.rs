//! A standard error is right, or is refused with the reason, where rounding or a kink threatens it.

use super::{assert_relative, digits, tight};
use crate::bases::Line;
use crate::support::*;
use mlesol::inference::CovarianceKind::{Information, NeweyWest, Observed, Sandwich};
use mlesol::inference::{Inference, InferenceError};
use mlesol::models::LeastSquares;
use mlesol::*;
use workloads::magnetometer;
use workloads::random::Random;

in_both_precisions!(
    a_noisy_hessian_is_right_or_refused,
    a_kink_is_named,
    coarse_rounding_is_no_kink,
    an_exact_fit_has_no_errors_of_zero,
    an_ill_conditioned_sandwich_is_right,
    a_narrow_box_leaves_room_for_two_steps,
    the_steps_suit_an_objective_in_any_units,
);

/// The two densities that are hard to differentiate, in one type so that they are compiled once.
enum Awkward {
    /// Its scores are small differences of digamma functions.
    Beta,
    Laplace,
}

impl Density<2> for Awkward {
    fn log_density<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        let peak = match self {
            Self::Beta => (a + b).ln_gamma() - a.ln_gamma() - b.ln_gamma(),
            Self::Laplace => -b.ln(),
        };
        move |[y]| match self {
            Self::Beta => peak + (a - 1.0) * y.ln() + (b - 1.0) * (-y).ln_1p(),
            Self::Laplace => peak - (y - a).abs() / b,
        }
    }
}

/// The estimate and its observed errors.
fn observed<T: Float>(
    density: Awkward,
    data: &[f64],
    start: [f64; 2],
) -> Result<[[T; 2]; 2], InferenceError<2, T>> {
    let (problem, data) =
        (Problem::new(density, Unconstrained), data.iter().map(|&y| T::of(y)).collect::<Vec<T>>());
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow(start))?;
    let covariance = Inference::new(&problem, &data, &fit).covariance(Observed)?;
    Ok([fit.estimate().into(), covariance.standard_errors().into()])
}

/// The expected values are from SciPy's `beta.fit` and trigamma function.
fn a_noisy_hessian_is_right_or_refused<T: Float>() {
    let [_, errors] = observed::<T>(Awkward::Beta, &[0.2, 0.31, 0.25, 0.18, 0.3, 0.27], [1.0; 2]).unwrap();
    assert_relative(&errors, &[11.283_846, 33.852_066], slack::<T>());

    // The curvature along (1, 3) is 6e-4 of the diagonal, which f32 can only just resolve.
    match observed::<T>(Awkward::Beta, &[0.24, 0.254, 0.252, 0.239, 0.26, 0.243], [1.0; 2]) {
        Err(InferenceError::Imprecise { direction }) if size_of::<T>() == 4 => {
            assert_close(&direction.map(T::abs), &[0.313, 0.950], 0.01)
        }
        found => assert_relative(
            found.unwrap().as_flattened(),
            &[760.36, 2305.61, 438.90, 1331.16],
            by_precision::<T>(0.1, 2e-3),
        ),
    }

    // With large shapes a beta is a normal, so each shape is known to the share √(2/n).
    for seed in seeds(20) {
        let (mut random, spread) = (Random(seed), by_precision::<T>(0.04, 1e-4));
        let data: Vec<f64> = (0..50).map(|_| 0.25 + spread * random.normal()).collect();
        let start = [0.25, 0.75].map(|share| share * 0.1875 / (spread * spread));
        let [estimate, errors] = observed::<T>(Awkward::Beta, &data, start).unwrap();
        assert_close(&[errors[0] / estimate[0], errors[1] / estimate[1]], &[0.2; 2], 0.005);
    }
}

fn a_kink_is_named<T: Float>() {
    let kink = Err(InferenceError::NotSmooth { parameter: 0 });
    for unit in [1e-6, 1e-2, 1.0, 1e5] {
        for start in [[4.0, 3.0], [0.0, 1.0], [5.0, 2.0]] {
            let data = [1.0, 2.0, 4.0, 7.0, 11.0].map(|y| y * unit);
            assert_eq!(
                observed::<T>(Awkward::Laplace, &data, start.map(|x| x * unit)),
                kink,
                "{unit} {start:?}"
            );
        }
    }
    for seed in seeds(10) {
        let mut random = Random(seed);
        let data: Vec<f64> = (0..21).map(|_| 3.0 + (random.uniform() / random.uniform()).ln()).collect();
        assert_eq!(observed::<T>(Awkward::Laplace, &data, [2.0, 2.0]), kink, "seed {seed}");
    }
}

/// A line on a pedestal that no parameter shows, so the residuals move in steps.
struct Raised(f64);

impl Curve<2> for Raised {
    fn curve<T: Real>(&self, parameters: [T; 2]) -> impl Fn([T; 1]) -> T {
        let line = Line.curve(parameters);
        move |x| line(x) + T::of(self.0)
    }
}

/// The line through (0, 1), (1, 3), (2, 2), (3, 6) has the variances 1.47 and 0.42. On these pedestals the curve is
/// rounded to between 1/500 and 1/16.
fn coarse_rounding_is_no_kink<T: Float>() {
    for steps in [500.0, 100.0, 40.0, 16.0] {
        let pedestal = (1.0 / (steps * widen(T::epsilon()))).round();
        let data =
            [(0.0, 1.0), (1.0, 3.0), (2.0, 2.0), (3.0, 6.0)].map(|(x, y)| (T::of(x), T::of(y + pedestal)));
        let problem = Problem::new(Regression::new(Raised(pedestal), LeastSquares), Unconstrained);
        // The solver would not vouch for a staircase. The paper's test accepts the answer where it starts.
        let fit = mlesol::methods::Method::new(mlesol::methods::Printed)
            .gradient_tolerance(T::of(0.5))
            .solve(&problem, &data, narrow([0.9, 1.4]))
            .unwrap();
        let covariance = Inference::new(&problem, &data, &fit).covariance(Observed);
        assert_relative(&covariance.unwrap().standard_errors(), &[1.47, 0.42].map(f64::sqrt), 0.04);
    }
}

fn an_exact_fit_has_no_errors_of_zero<T: Float>() {
    let problem = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    for [offset, slope] in [[0.0, 0.0], [5.0, 0.0], [1.0, 2.0], [3e7, -2e6], [0.1, 0.7]] {
        let data = [0.0, 1.0, 2.0, 3.0].map(|x| (T::of(x), T::of(offset) + T::of(slope) * T::of(x)));
        let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([offset, slope])).unwrap();
        for kind in [Information, Observed, Sandwich, NeweyWest] {
            // They are those of rounding: a few units in the last place of the largest reading.
            let errors = Inference::new(&problem, &data, &fit).covariance(kind).unwrap().standard_errors();
            let most = 4.0 * widen(T::epsilon()) * (offset.abs() + 3.0 * slope.abs()) + 1e-15;
            assert!(
                errors.iter().all(|&error| error > T::zero() && widen(error) < most),
                "{offset} + {slope}x: {errors}"
            );
        }
    }
}

/// An ellipsoid from readings on the cap z ≥ 25 of a sphere of radius 50. The expected errors are from SciPy's least
/// squares with a₃₃ eliminated, and complex-step derivatives.
fn an_ill_conditioned_sandwich_is_right<T: Float>() {
    let errors = [
        3.92346e-2, 4.30344e-2, 0.266708, 1.21988e-3, 1.19488e-3, 2.38429e-3, 1.99259e-4, 5.81545e-4,
        6.35757e-4, 0.155674,
    ];
    for unit in [1e-5, 1.0, 1e3] {
        let reading = |i: f64| {
            let (z, (sine, cosine)) = (1.0 - (i + 0.5) / 400.0, (2.399_963 * i).sin_cos());
            let (across, radius) = ((1.0 - z * z).sqrt(), unit * (50.0 + 0.07 * (i * i).sin()));
            narrow([across * cosine, across * sine, z].map(|x| x * radius))
        };
        let readings: Vec<[T; 3]> = (0..200).map(f64::from).map(reading).collect();
        let (problem, data) = (magnetometer::problem::<T>(), magnetometer::data(&readings));
        let start = narrow([0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 50.0 * unit]);
        let fit = Solver::<10, 1, T>::new().solve(&problem, data.clone(), start).unwrap();
        let covariance = Inference::new(&problem, data, &fit).covariance(Sandwich).unwrap();
        let expected: [f64; 10] =
            std::array::from_fn(|j| errors[j] * if (3..9).contains(&j) { 1.0 } else { unit });
        assert_relative(&covariance.standard_errors(), &expected, by_precision::<T>(1e-2, 1e-4));
    }
}

fn a_narrow_box_leaves_room_for_two_steps<T: Float>() {
    let data = [(0.0, 1.0), (1.0, 3.0), (2.0, 2.0), (3.0, 6.0)].map(|(x, y)| (T::of(x), T::of(y)));
    let half = 2.0 * widen(T::epsilon()).cbrt();
    let problem = Problem::new(Regression::new(Line, LeastSquares), Unconstrained).between(
        1,
        T::of(1.4 - half),
        T::of(1.4 + half),
    );
    let fit = tight::<2, 0, T>().solve(&problem, &data, narrow([0.9, 1.4])).unwrap();
    let covariance = Inference::new(&problem, &data, &fit).covariance(Observed).unwrap();
    assert_relative(&covariance.standard_errors(), &[1.47, 0.42].map(f64::sqrt), digits::<T>());
}

/// `size`·(eˣ − x + 2·cosh(y + x/2)), with x and y in this `unit`. At its minimum, the origin, the inverse Hessian has the
/// diagonal (1, ¾).
struct Bowl {
    unit: f64,
    size: f64,
}

impl Function<2> for Bowl {
    fn value<T: Real>(&self, parameters: [T; 2]) -> T {
        let [x, y] = parameters.map(|value| value / T::of(self.unit));
        (x.exp() - x + (y + x * 0.5).exp() + (-y - x * 0.5).exp()) * T::of(self.size)
    }
}

fn the_steps_suit_an_objective_in_any_units<T: Float>() {
    for (unit, size) in
        [1e-8, 1e-3, 1.0, 1e8].into_iter().flat_map(|unit| [1e-3, 1.0, 1e10].map(|size| (unit, size)))
    {
        let problem = Problem::new(Objective(Bowl { unit, size }), Unconstrained);
        let fit = Solver::<2, 0, T>::new().minimize(&problem, narrow([0.3 * unit, 0.2 * unit])).unwrap();
        let errors = Inference::new(&problem, [()], &fit).covariance(Observed).unwrap().standard_errors();
        assert_relative(&errors, &[1.0, 0.75].map(|variance| unit * f64::sqrt(variance / size)), 0.01);
    }
}
