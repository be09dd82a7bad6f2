//! Two least-squares curves on 0 ≤ t < 10, with noise 0.05.

use crate::race::{Answer, Entry, Instance};
use crate::results::OURS;
use crate::smooth::Smooth;
use crate::solvers::{self, least_squares};
use mlesol::models::LeastSquares;
use mlesol::{Curve, Problem, Real, Regression, Unconstrained};
use multicalc::scalar::{Numeric, VectorFn};
use std::rc::Rc;
use workloads::random::Random;

/// A curve, written for each of the three kinds of solver.
pub trait Shape<const P: usize>: Curve<P> + Default + 'static {
    const TRUTH: [f64; P];
    const START: [f64; P];
    fn with_gradient(x: &[f64; P], t: f64) -> (f64, [f64; P]);
    fn for_multicalc<S: Numeric>(x: &[S; P], t: S) -> S;
}

#[derive(Default)]
pub struct Decay;

impl Curve<3> for Decay {
    #[inline(always)]
    fn curve<T: Real>(&self, [height, rate, base]: [T; 3]) -> impl Fn([T; 1]) -> T {
        move |[t]| height * (-rate * t).exp() + base
    }
}

impl Shape<3> for Decay {
    const TRUTH: [f64; 3] = [2.0, 0.6, 0.5];
    const START: [f64; 3] = [1.0, 1.0, 0.0];
    fn with_gradient(&[height, rate, base]: &[f64; 3], t: f64) -> (f64, [f64; 3]) {
        let decay = (-rate * t).exp();
        (height * decay + base, [decay, -height * t * decay, 1.0])
    }
    fn for_multicalc<S: Numeric>(&[height, rate, base]: &[S; 3], t: S) -> S {
        height * (-rate * t).exp() + base
    }
}

#[derive(Default)]
pub struct Peak;

impl Curve<4> for Peak {
    #[inline(always)]
    fn curve<T: Real>(&self, [height, centre, width, base]: [T; 4]) -> impl Fn([T; 1]) -> T {
        let sharpness = width.powi(-2) * -0.5;
        move |[t]| height * (sharpness * (t - centre).powi(2)).exp() + base
    }
}

impl Shape<4> for Peak {
    const TRUTH: [f64; 4] = [2.0, 4.5, 0.8, 0.5];
    const START: [f64; 4] = [1.0, 5.0, 1.2, 0.0];
    fn with_gradient(&[height, centre, width, base]: &[f64; 4], t: f64) -> (f64, [f64; 4]) {
        let z = (t - centre) * width.recip();
        let bell = (-0.5 * z * z).exp();
        let slope = height * bell * z * width.recip();
        (height * bell + base, [bell, slope, slope * z, 1.0])
    }
    fn for_multicalc<S: Numeric>(&[height, centre, width, base]: &[S; 4], t: S) -> S {
        let z = (t - centre) / width;
        height * (-S::HALF * z * z).exp() + base
    }
}

struct Residuals<C>(Rc<[(f64, f64)]>, std::marker::PhantomData<C>);

impl<const P: usize, const N: usize, C: Shape<P>> VectorFn<P, N> for Residuals<C> {
    fn eval<S: Numeric>(&self, x: &[S; P]) -> [S; N] {
        std::array::from_fn(|i| C::for_multicalc(x, S::from_f64(self.0[i].0)) - S::from_f64(self.0[i].1))
    }
}

pub fn instance<const P: usize, C: Shape<P>>(n: usize, seed: u64) -> Instance {
    let mut random = Random(seed);
    let times = (0..n).map(|i| 10.0 * i as f64 / n as f64);
    let data: Rc<[(f64, f64)]> =
        times.map(|t| (t, C::with_gradient(&C::TRUTH, t).0 + 0.05 * random.normal())).collect();
    let stated = Problem::new(Regression::new(C::default(), LeastSquares), Unconstrained);
    let (answer, ours) =
        (Answer::new(&stated, &data, C::START), Entry::mlesol(OURS, stated, &data, C::START));
    let residuals = Residuals::<C>(data.clone(), std::marker::PhantomData);
    let rows = move |x: [f64; P]| {
        let data = data.clone();
        move |i: usize| {
            let (mean, slope) = C::with_gradient(&x, data[i].0);
            (mean - data[i].1, slope)
        }
    };
    let for_smooth = rows.clone();
    let problem = Smooth::new(move |x| super::half_mean_square(n, for_smooth(*x)), Unconstrained, C::START);
    let mut peers = solvers::general(&problem, &problem);
    peers.push(least_squares::levenberg_marquardt(n, rows, C::START, Vec::from));
    match n {
        100 => peers.push(least_squares::multicalc::<P, 100>(residuals, C::START)),
        10_000 => peers.push(least_squares::multicalc::<P, 10_000>(residuals, C::START)),
        _ => {}
    }
    Instance { answer, ours: vec![ours], peers, others: Vec::new() }
}
