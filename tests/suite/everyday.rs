//! Everyday curves in `f32`, on readings of every resolution, from starts near the truth.

use crate::support::*;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::LeastSquares;
use mlesol::*;
use std::f64::consts::TAU;
use workloads::random::Random;

/// Each has up to five parameters, of which the rest are fixed.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Line,
    Parabola,
    Cubic,
    Decay,
    Charging,
    Peak,
    Resonance,
    Sine,
    Ringing,
    Thermistor,
    Power,
}
use Shape::*;

impl Curve<5> for Shape {
    fn curve<T: Real>(&self, [a, b, c, d, e]: [T; 5]) -> impl Fn([T; 1]) -> T {
        move |[x]| match self {
            Line | Parabola | Cubic => a + x * (b + x * (c + x * d)),
            Decay => a * (-x / b).exp() + c,
            Charging => c - a * (-x * b).exp(),
            Peak => a * (((x - b) / c).powi(2) * -0.5).exp() + d,
            Resonance => a / (((x - b) / c).powi(2) + 1.0),
            Sine => a * (b * x * TAU + c).sin() + d,
            Ringing => a * (-x / e).exp() * (b * x * TAU + c).cos() + d,
            Thermistor => a * (b * (x.recip() - 1.0 / 298.15)).exp(),
            Power => a * (x.ln() * b).exp(),
        }
    }
}

impl Shape {
    /// The true parameters for readings that span about `full`, how far off a start may be, and the range of the input.
    fn draw(self, full: f64, n: usize, random: &mut Random) -> (Vec<(f64, f64)>, [f64; 2]) {
        let mut about = |value: f64| value * random.between(0.8, 1.2);
        let [height, base] = [0.6, 0.1].map(|share| about(share * full)).map(|value| (value, 0.1 * value));
        let near = |value: f64| (value, 0.1 * value);
        // At most a cycle in six readings, and a start that is in phase throughout.
        let span = (n as f64 / 6.0).min(20.0) / 1000.0;
        let (frequency, phase) = ((about(1000.0), 0.03 / span), (about(0.7), 0.2));
        let (swing, middle) = (near(about(0.35 * full)), near(0.5 * full));
        match self {
            Line => (vec![base, near(height.0 / 100.0)], [0.0, 100.0]),
            Parabola => (vec![base, near(height.0 / 60.0), near(-height.0 / 2e4)], [-20.0, 85.0]),
            Cubic => (vec![middle, swing, near(-0.5 * base.0), base], [-1.0, 1.0]),
            Decay => (vec![height, near(about(2e-3)), base], [0.0, 0.01]),
            Charging => (vec![height, near(about(0.02)), near(0.9 * full)], [0.0, 200.0]),
            Peak => (vec![height, (632.0 + about(0.8), 0.3), near(about(1.5)), base], [628.0, 638.0]),
            Resonance => (vec![height, (32767.0 + about(1.4), 1.0), near(about(4.0))], [32756.0, 32780.0]),
            Sine => (vec![swing, frequency, phase, middle], [0.0, span]),
            Ringing => (vec![swing, frequency, phase, middle, near(about(span))], [0.0, span]),
            Thermistor => (vec![near(about(0.2 * full)), near(about(3500.0))], [273.0, 358.0]),
            Power => (vec![near(about(0.005 * full)), near(about(1.3))], [1.0, 25.0]),
        }
    }
}

/// The share of the fits that converge with standard errors, and their mean passes.
fn sweep(solver: Solver<5, 0, f32, impl Supervision>) -> (f64, f64) {
    let (mut fits, mut solved, mut passes) = (0.0, 0.0, 0.0);
    let shapes = [Line, Parabola, Cubic, Decay, Charging, Peak, Resonance, Sine, Ringing, Thermistor, Power];
    for (shape, bits) in
        shapes.into_iter().flat_map(|shape| [Some(8), Some(12), Some(16), None].map(|bits| (shape, bits)))
    {
        for (n, seed) in [6, 16, 64, 256, 1024].into_iter().flat_map(|n| seeds(4).map(move |seed| (n, seed)))
        {
            let mut random = Random(fits as u64 + (seed << 32));
            let (truth, [from, to]) = shape.draw(2f64.powi(bits.unwrap_or(10)), n, &mut random);
            let [start, exact] = [1.0, 0.0].map(|off| {
                std::array::from_fn(|j| {
                    truth.get(j).map_or(0.0, |(value, by)| value + off * by * random.between(-1.0, 1.0))
                })
            });
            let curve = shape.curve(exact.map(Dual::<f64, 0>::constant));
            let data: Vec<_> = (0..n)
                .map(|i| (from + (to - from) * i as f64 / (n - 1) as f64) as f32)
                .map(|x| (x, curve([Dual::constant(x.into())]).value()))
                .map(|(x, y)| (x, if bits.is_some() { y.round() } else { y } as f32))
                .collect();
            let fit = solver.clone().solve(&problem(shape, truth.len()), &data, narrow(start)).unwrap();
            let errors = Inference::new(&problem(shape, truth.len()), &data, &fit)
                .covariance(CovarianceKind::Information);
            (fits, passes) = (fits + 1.0, passes + widen(fit.passes()));
            let label = format!("{shape:?} on {bits:?} bits, {n} readings, seed {seed}");
            let (true, Ok(errors)) = (fit.converged(), &errors) else {
                println!("{label}: {} after {} passes, {:?}", fit.status(), fit.passes(), errors.err());
                continue;
            };
            solved += 1.0;
            let wide: Vec<_> = data.iter().map(|&(x, y)| (f64::from(x), f64::from(y))).collect();
            let optimum = Solver::<5, 0>::new().solve(&problem(shape, truth.len()), &wide, exact).unwrap();
            assert!(optimum.converged(), "{label}: {optimum:?}");
            for j in 0..truth.len() {
                let (miss, error) =
                    (widen(fit.estimate()[j]) - optimum.estimate()[j], widen(errors.standard_errors()[j]));
                assert!(miss.abs() <= 2.0 * error, "{label}: parameter {j} is {} errors out", miss / error);
            }
        }
    }
    println!("{solved} of {fits} solved, in a mean of {:.2} passes", passes / fits);
    (solved / fits, passes / fits)
}

pub fn problem<T: Float>(
    shape: Shape,
    parameters: usize,
) -> Problem<5, Regression<Shape, LeastSquares>, Unconstrained, T> {
    let free = Problem::new(Regression::new(shape, LeastSquares), Unconstrained);
    (parameters..5).fold(free, |problem, j| problem.fix(j, T::zero()))
}

#[test]
fn the_default_solver_fits_them() {
    let (solved, passes) = sweep(Solver::new());
    assert!(solved >= 0.99 && passes <= 4.2);
}

#[test]
fn the_compact_solver_fits_them() {
    let (solved, passes) = sweep(Solver::compact());
    assert!(solved >= 0.99 && passes <= 4.2);
}
