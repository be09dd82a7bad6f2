//! Three series with published or independently computed answers, each fitted at default options in both precisions.

use crate::case::read;
use crate::support::{by_precision, narrow, widen};
use mlesol::constraints::{Linear, NonNegative};
use mlesol::inference::CovarianceKind::{self, Information, Observed, Sandwich};
use mlesol::inference::Inference;
use mlesol::models::LeastSquares;
use mlesol::series::{LogDensity, Recursion, Series};
use mlesol::{Fit, Float, Linearize, Model, Problem, Real, Solver, Unconstrained, densities};

/// The rows of numbers under a file's header.
fn rows(name: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split(',').map(|cell| cell.trim().parse().expect("a number")).collect();
    read(&format!("series/{name}")).lines().skip(1).map(numbers).collect()
}

/// What a fit must give.
struct Answer<'a, const P: usize> {
    estimate: [f64; P],
    log_likelihood: f64,
    /// The first kind is the unit in which the estimate is judged.
    errors: &'a [(CovarianceKind, [f64; P])],
}

/// Solved means converged within 0.001 standard errors (0.05 in `f32`), with every standard error within 1%.
fn solves<'a, const P: usize, const M: usize, O, T: Float>(
    name: &str,
    problem: &Problem<P, impl Model<P, &'a O, T>, impl Linearize<P, M, T>, T>,
    data: &'a [O],
    start: [f64; P],
    answer: Answer<P>,
) -> bool {
    let fit: Fit<P, M, T> = Solver::new().solve(problem, data, narrow(start)).expect("sound input");
    let largest =
        |miss: &dyn Fn(usize) -> f64| (0..P).map(|j| miss(j).abs()).max_by(f64::total_cmp).expect("P > 0");
    let distance = largest(&|j| (widen(fit.estimate()[j]) - answer.estimate[j]) / answer.errors[0].1[j]);
    let mut solved = fit.converged()
        && distance <= by_precision::<T>(0.05, 1e-3)
        && (widen(fit.log_likelihood()) - answer.log_likelihood).abs() <= by_precision::<T>(1e-2, 1e-5);
    print!(
        "{name} in {}: {} after {} passes, {distance:.1e} out",
        size_of::<T>() * 8,
        fit.status(),
        fit.passes()
    );
    for (kind, expected) in answer.errors {
        let errors =
            Inference::new(problem, data, &fit).covariance(*kind).map(|found| found.standard_errors());
        let miss = errors.map(|errors| largest(&|j| widen(errors[j]) / expected[j] - 1.0));
        print!(", {kind:?} errors {miss:.1?}", miss = miss.map(|miss| 100.0 * miss));
        solved &= miss.is_ok_and(|miss| miss <= 0.01);
    }
    println!(" percent out");
    solved
}

/// A level that drifts, seen through noise. The state is the Kalman filter's prediction and its variance.
struct LocalLevel {
    first: f64,
}

impl Recursion<2, 2> for LocalLevel {
    fn initial<T: Real>(&self, [noise, drift]: [T; 2]) -> [T; 2] {
        [T::of(self.first), noise + drift]
    }

    fn step<T: Real>(&self, [noise, drift]: [T; 2]) -> impl Fn([T; 2], [T; 1]) -> ([T; 2], [T; 1]) {
        move |[level, variance], [y]| {
            let gain = variance / (variance + noise);
            (
                [level + gain * (y - level), gain * noise + drift],
                [densities::normal(y, level, (variance + noise).sqrt())],
            )
        }
    }
}

fn nile<T: Float>() -> bool {
    let volumes = rows("nile.txt").concat();
    let data: Vec<T> = volumes[1..].iter().copied().map(T::of).collect();
    let problem = Problem::new(Series::new(LocalLevel { first: volumes[0] }, LogDensity), Unconstrained);
    let answer = Answer {
        estimate: [15098.518, 1469.176],
        log_likelihood: -632.545625,
        errors: &[(Observed, [3145.55, 1280.38])],
    };
    solves("nile", &problem.at_least(0, T::zero()).at_least(1, T::zero()), &data, [1e4, 1e3], answer)
}

/// GARCH(1, 1), whose state is the next variance. It starts from the sample's mean square about μ.
struct Garch {
    mean: f64,
    variance: f64,
}

impl Recursion<4, 1> for Garch {
    fn initial<T: Real>(&self, [mu, omega, alpha, beta]: [T; 4]) -> [T; 1] {
        [omega + (alpha + beta) * ((mu - self.mean).powi(2) + self.variance)]
    }

    fn step<T: Real>(&self, [mu, omega, alpha, beta]: [T; 4]) -> impl Fn([T; 1], [T; 1]) -> ([T; 1], [T; 1]) {
        move |[h], [y]| ([omega + alpha * (y - mu).powi(2) + beta * h], [densities::normal(y, mu, h.sqrt())])
    }
}

fn garch<T: Float>() -> bool {
    let returns = rows("dem2gbp.txt").concat();
    let mean = returns.iter().sum::<f64>() / returns.len() as f64;
    let variance = returns.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / returns.len() as f64;
    let stationary = NonNegative(Linear::new([narrow([0.0, 0.0, -1.0, -1.0])], narrow([-1.0])));
    let problem = Problem::new(Series::new(Garch { mean, variance }, LogDensity), stationary);
    let problem = problem.at_least(1, T::of(1e-8)).at_least(2, T::zero()).at_least(3, T::zero());
    let answer = Answer {
        estimate: [-0.0061904, 0.0107614, 0.1531341, 0.8059737],
        log_likelihood: -1106.607881,
        errors: &[
            (Observed, [0.0084621, 0.0028527, 0.0265228, 0.0335527]),
            (Information, [0.0084336, 0.0013230, 0.0139738, 0.0165604]),
            (Sandwich, [0.0091894, 0.0064932, 0.0535317, 0.0724614]),
        ],
    };
    let data: Vec<T> = returns.into_iter().map(T::of).collect();
    solves("garch", &problem, &data, [-0.01, 0.02, 0.1, 0.8], answer)
}

/// Two heaters on one board, each with a core and a sensor. An observation is the time step, both powers and both readings.
struct Heaters {
    first: [f64; 2],
}

impl Recursion<6, 4, 5, 2> for Heaters {
    fn initial<T: Real>(&self, _: [T; 6]) -> [T; 4] {
        [0, 1, 0, 1].map(|heater| T::of(self.first[heater]))
    }

    fn step<T: Real>(
        &self,
        [g1, g2, cooling, coupling, lag, ambient]: [T; 6],
    ) -> impl Fn([T; 4], [T; 5]) -> ([T; 4], [T; 2]) {
        move |[c1, c2, s1, s2], [dt, q1, q2, y1, y2]| {
            let core = |own: T, other: T, heat: T| {
                own + dt * (heat + (ambient - own) / cooling + (other - own) / coupling)
            };
            let (s1, s2) = (s1 + dt * (c1 - s1) / lag, s2 + dt * (c2 - s2) / lag);
            ([core(c1, c2, g1 * q1), core(c2, c1, g2 * q2), s1, s2], [y1 - s1, y2 - s2])
        }
    }
}

fn heaters<T: Float>() -> bool {
    let log = rows("heaters.csv");
    let step =
        |rows: &[Vec<f64>]| narrow([rows[1][0] - rows[0][0], rows[0][1], rows[0][2], rows[1][3], rows[1][4]]);
    let data: Vec<[T; 5]> = log.windows(2).map(step).collect();
    let problem =
        Problem::new(Series::new(Heaters { first: [log[0][3], log[0][4]] }, LeastSquares), Unconstrained);
    let answer = Answer {
        estimate: [3.4439275e-3, 1.4699045e-3, 194.35500, 533.32282, 18.611815, 21.338271],
        log_likelihood: -200.0 * ((std::f64::consts::TAU * 146.543292 / 400.0).ln() + 1.0),
        errors: &[(Information, [6.32003e-5, 2.96409e-5, 2.95519, 43.9780, 0.673927, 0.479970])],
    };
    solves("heaters", &problem, &data, [0.005, 0.005, 100.0, 300.0, 20.0, 20.0], answer)
}

#[test]
#[ignore = "reads the reference data"]
fn the_series_are_solved() {
    let runs =
        [nile::<f64>(), nile::<f32>(), garch::<f64>(), garch::<f32>(), heaters::<f64>(), heaters::<f32>()];
    let solved = runs.iter().filter(|&&solved| solved).count();
    println!("series_solved: {solved}");
    assert_eq!(solved, 6);
}
