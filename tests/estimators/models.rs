//! The models that these tests share. They have two parameters, so that they share the solver's code too.

use crate::support::*;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::residuals::VectorCurve;
use mlesol::*;
use workloads::random::Random;

/// a + b·x.
#[derive(Clone, Copy, Debug)]
pub struct Line;

impl Curve<2> for Line {
    fn curve<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[x]| a + b * x
    }
}

/// height·exp(−rate·t).
#[derive(Clone, Copy, Debug)]
pub struct Decay;

impl Curve<2> for Decay {
    fn curve<T: Real>(&self, [height, rate]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[time]| height * (-rate * time).exp()
    }
}

/// A point of the plane, times the complex number c + is.
#[derive(Clone, Copy, Debug)]
pub struct Turn;

impl VectorCurve<2, 2, 2> for Turn {
    fn curves<T: Real>(&self, [c, s]: [T; 2]) -> impl Fn([T; 2]) -> [T; 2] {
        move |[x, y]| [c * x - s * y, s * x + c * y]
    }
}

pub fn free<L, T: Float>(model: L) -> Problem<2, L, Unconstrained, T> {
    Problem::new(model, Unconstrained)
}

/// Readings of 1 + 2x on [0, 1] with noise `sigma`, of which this share is `wild`: off by 10 to 1,000 σ either way.
pub fn line_readings<T: Float>(random: &mut Random, n: usize, sigma: f64, wild: f64) -> Vec<(T, T)> {
    let reading = |i| {
        let x = i as f64 / (n - 1) as f64;
        (T::of(x), T::of(1.0 + 2.0 * x + sigma * (random.normal() + glitch(random, wild))))
    };
    (0..n).map(reading).collect()
}

/// Unit vectors turned by (0.6, 0.8), with noise and glitches as for the line.
pub fn turn_readings<T: Float>(
    random: &mut Random,
    n: usize,
    sigma: f64,
    wild: f64,
) -> Vec<([T; 2], [T; 2])> {
    let reading = |_| {
        let ([x, y], way, size) = (random.direction(), random.direction::<2>(), glitch(random, wild));
        let [u, v] = way.map(|part| sigma * (random.normal() + size * part));
        (narrow([x, y]), narrow([0.6 * x - 0.8 * y + u, 0.8 * x + 0.6 * y + v]))
    };
    (0..n).map(reading).collect()
}

pub fn glitch(random: &mut Random, share: f64) -> f64 {
    let size = 10f64.powf(random.between(1.0, 3.0)).copysign(random.normal());
    if random.uniform() < share { size } else { 0.0 }
}

/// The line through `(x, y, weight)` by the normal equations, and the inverse of their matrix's diagonal.
pub fn weighted_line(points: impl Iterator<Item = (f64, f64, f64)>) -> ([f64; 2], [f64; 2]) {
    let [w, x, xx, y, xy] = points.fold([0.0; 5], |[a, b, c, d, e], (x, y, w)| {
        [a + w, b + w * x, c + w * x * x, d + w * y, e + w * x * y]
    });
    let determinant = w * xx - x * x;
    ([(xx * y - x * xy) / determinant, (w * xy - x * y) / determinant], [xx / determinant, w / determinant])
}

pub fn errors<const M: usize, L, C, D, T: Float>(
    problem: &Problem<2, L, C, T>,
    data: D,
    fit: &Fit<2, M, T>,
    kind: CovarianceKind,
) -> [T; 2]
where
    D: IntoIterator<IntoIter: Clone>,
    L: Model<2, D::Item, T>,
    C: Linearize<2, M, T>,
{
    Inference::new(problem, data, fit).covariance(kind).unwrap().standard_errors().into()
}

/// The fit in slices of `budget` observations.
pub fn sliced<const M: usize, L, C, D, T: Float>(
    problem: &Problem<2, L, C, T>,
    data: D,
    start: [T; 2],
    budget: usize,
) -> Result<Fit<2, M, T>, Error>
where
    D: IntoIterator<IntoIter: Clone>,
    L: Model<2, D::Item, T>,
    C: Linearize<2, M, T>,
{
    let mut solver = Solver::new();
    let mut run = solver.start(problem, data, start)?;
    while run.step(budget)? == Status::Running {}
    Ok(run.fit())
}

/// The fit with passes that the caller runs, as the merged sums of blocks of `length` observations.
pub fn merged<'a, L: Model<2, &'a O, T>, C: Linearize<2, 0, T>, O, T: Float>(
    problem: &Problem<2, L, C, T>,
    data: &'a [O],
    start: [T; 2],
    length: usize,
) -> Result<Fit<2, 0, T>, Error> {
    let mut solver = Solver::new();
    solver.begin(problem, start)?;
    while let Some(point) = solver.ask(problem) {
        let mut sums = Sums::new();
        for block in data.chunks(length) {
            let mut part = Sums::new();
            problem.accumulate(point, block, &mut part);
            sums.merge(part);
        }
        solver.tell(problem, sums)?;
    }
    solver.fit(problem)
}

#[track_caller]
pub fn assert_same_bits<const M: usize, T: Float>(a: &Fit<2, M, T>, b: &Fit<2, M, T>) {
    assert_eq!(format!("{a:?}"), format!("{b:?}"));
}
