//! Random problems built around a known optimum.
//!
//! Each is a linear or Poisson regression on the surface of a ball, with linear equations (the last of them
//! redundant) and bounds of which some bind. The planted point is the global optimum, since it solves the convex
//! problem on the solid ball. The surface can hold other local ones.

use crate::bases::{STYLES, Style};
use crate::support::*;
use mlesol::nalgebra::{DMatrix, SMatrix, SVector};
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(two_parameters, five_parameters, twelve_parameters);

fn two_parameters<T: Float>() {
    recover::<2, 1, T>(300);
}

fn five_parameters<T: Float>() {
    recover::<5, 3, T>(300);
}

fn twelve_parameters<T: Float>() {
    recover::<12, 5, T>(100);
}

struct Planted<const P: usize, const M: usize> {
    optimum: SVector<f64, P>,
    rows: Vec<(SVector<f64, P>, f64)>,
    poisson: bool,
    /// The constraints' gradients at the optimum. The first constraint also has the Hessian `bend`·I.
    normals: SMatrix<f64, M, P>,
    bend: f64,
    bounds: [(f64, f64); P],
    start: SVector<f64, P>,
}

impl<const P: usize, const M: usize> Planted<P, M> {
    fn new(seed: u64) -> Self {
        let mut random = Random(seed);
        let mut vector = || SVector::<f64, P>::from(random.normals());
        let (optimum, away, poisson) = (vector(), vector(), seed.is_multiple_of(2));
        let mut normals = SMatrix::<f64, M, P>::from_rows(&[(); M].map(|()| vector().transpose()));
        if M > 2 {
            normals.set_row(M - 1, &(normals.row(1) * 2.0 - normals.row(M - 2) * 0.5));
        }
        let design: Vec<_> = (0..10 * P).map(|_| vector() / (P as f64).sqrt()).collect();
        // The score that the optimality conditions call for: the constraints' pull, and that of the active bounds.
        let multipliers =
            SVector::<f64, M>::from_fn(
                |i, _| if i == 0 { random.between(0.5, 2.0) } else { random.normal() },
            );
        let mut score = normals.transpose() * multipliers;
        let bounds = std::array::from_fn(|j| {
            let (x, room) = (optimum[j], random.between(0.05, 3.0));
            match (random.uniform() * 5.0) as u8 {
                0 if j < P - M => (score[j] -= room, (x, f64::INFINITY)).1,
                1 if j < P - M => (score[j] += room, (x - 2.0, x)).1,
                2 => (x - room, x + 1.0),
                _ => (-f64::INFINITY, f64::INFINITY),
            }
        });
        // Residuals are noise, corrected by least squares to give exactly that score.
        let noise: Vec<f64> = design.iter().map(|_| random.normal()).collect();
        let gram: SMatrix<f64, P, P> = design.iter().map(|x| x * x.transpose()).sum();
        let shortfall = score - design.iter().zip(&noise).map(|(x, &e)| x * e).sum::<SVector<f64, P>>();
        let correction = gram.cholesky().expect("a full design").solve(&shortfall);
        let mean = |x: &SVector<f64, P>| if poisson { x.dot(&optimum).exp() } else { x.dot(&optimum) };
        let rows = design.iter().zip(&noise).map(|(x, e)| (*x, mean(x) + e + x.dot(&correction))).collect();
        Self {
            optimum,
            rows,
            poisson,
            normals,
            bend: random.between(0.0, 0.5),
            bounds,
            start: optimum + away,
        }
    }

    fn constraints(&self, x: &SVector<f64, P>) -> (SVector<f64, M>, SMatrix<f64, M, P>) {
        let offset = x - self.optimum;
        let (mut values, mut normals) = (self.normals * offset, self.normals);
        values[0] += 0.5 * self.bend * offset.norm_squared();
        normals.set_row(0, &(self.normals.row(0) + offset.transpose() * self.bend));
        (values, normals)
    }

    /// Whether `x` is feasible, and the score there is balanced by the constraints and the bounds that it is on.
    fn is_stationary(&self, x: &SVector<f64, P>, tolerance: f64) -> bool {
        let mean = |row: &SVector<f64, P>| if self.poisson { row.dot(x).exp() } else { row.dot(x) };
        let score: SVector<f64, P> = self.rows.iter().map(|(row, y)| row * (y - mean(row))).sum();
        let size =
            self.rows.iter().map(|(row, y)| (row * (y - mean(row))).norm_squared()).sum::<f64>().sqrt();
        let outward =
            |j: usize| f64::from(x[j] > self.bounds[j].1 - 1e-6) - f64::from(x[j] < self.bounds[j].0 + 1e-6);
        let (values, normals) = self.constraints(x);
        let free = DMatrix::from_fn(P, M, |j, i| if outward(j) == 0.0 { normals[(i, j)] } else { 0.0 });
        let multipliers = free.svd(true, true).solve(&score, 1e-9).expect("both factors");
        let left = score - normals.transpose() * multipliers;
        let balanced = |j: usize| left[j].abs() < tolerance * size || left[j] * outward(j) > 0.0;
        values.amax() < 1e-4 && (0..P).all(balanced)
    }

    /// Fits in parameters multiplied by `units`, with constraints multiplied by `factors`.
    fn fit<T: Float>(
        &self,
        style: Style,
        units: [f64; P],
        factors: [f64; M],
    ) -> (Status, SVector<f64, P>, u32) {
        let limits: [(T, T); P] =
            std::array::from_fn(|j| (T::of(self.bounds[j].0 * units[j]), T::of(self.bounds[j].1 * units[j])));
        let natural = |x: &[T; P]| {
            assert!(
                x.iter().zip(limits).all(|(x, (lower, upper))| (lower..=upper).contains(x)),
                "called at {x:?}"
            );
            SVector::<f64, P>::from_fn(|j, _| widen(x[j]) / units[j])
        };
        let gradient = |g: SVector<f64, P>| -> [T; P] { std::array::from_fn(|j| T::of(g[j] / units[j])) };
        let model = ByHand::new(|x: &[T; P], (row, y): &(SVector<f64, P>, f64)| {
            let eta = row.dot(&natural(x));
            let (value, mean, variance) = if self.poisson {
                (y * eta - eta.exp(), eta.exp(), eta.exp())
            } else {
                (-0.5 * (y - eta).powi(2), eta, 1.0)
            };
            let term = Term::new(T::of(value), gradient(row * (y - mean)));
            match style {
                Style::OuterProduct => term,
                Style::Expected => term.rank_one_information(gradient(row * variance.sqrt())),
                Style::Objective => Term::objective(T::of(-value), gradient(row * (mean - y))),
            }
        });
        let constraints = ConstraintsByHand(|x: &[T; P]| {
            let (values, normals) = self.constraints(&natural(x));
            let values: [T; M] = std::array::from_fn(|i| T::of(values[i] * factors[i]));
            (values, std::array::from_fn(|i| gradient(normals.row(i).transpose() * factors[i])))
        });
        let problem = (0..P).fold(Problem::new(model, constraints), |problem, j| {
            problem.between(j, limits[j].0, limits[j].1)
        });
        let start: [T; P] = std::array::from_fn(|j| T::of(self.start[j] * units[j]));
        let fit = Solver::<P, M, T>::new().solve(&problem, &self.rows, start).expect("sound input");
        (fit.status(), natural(&fit.estimate().into()), fit.iterations())
    }
}

fn recover<const P: usize, const M: usize, T: Float>(quick: u64) {
    let (mut fits, mut elsewhere, mut misses, mut iterations) = (0, 0, Vec::new(), [0; 2]);
    for seed in seeds(quick) {
        let (planted, mut random) = (Planted::<P, M>::new(seed), Random(!seed));
        let mut scale = || 10f64.powf(random.between(-8.0, 8.0));
        let scalings = [([1.0; P], [1.0; M]), ([(); P].map(|()| scale()), [(); M].map(|()| scale()))];
        for style in STYLES {
            for (index, (units, factors)) in scalings.into_iter().enumerate() {
                let (status, estimate, steps) = planted.fit::<T>(style, units, factors);
                let error = (estimate - planted.optimum).amax();
                (fits, iterations[index]) = (fits + 1, iterations[index] + steps);
                // Standard errors are at most about 1.
                let (converged, found) = (status == Status::Converged, error < slack::<T>());
                assert!(
                    !converged || found || planted.is_stationary(&estimate, slack::<T>()),
                    "seed {seed} {style:?}"
                );
                elsewhere += usize::from(converged && !found);
                if !converged {
                    misses.push((seed, style, index, status, error as f32));
                }
            }
        }
    }
    assert!(elsewhere * 25 <= fits, "{elsewhere} of {fits} ended at another optimum");
    assert!(misses.len() * 1000 <= fits, "{} of {fits}: {misses:?}", misses.len());
    assert!(
        iterations[0].abs_diff(iterations[1]) * 20 <= iterations[0],
        "units changed the iterations: {iterations:?}"
    );
}
