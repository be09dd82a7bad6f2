//! A problem as a general solver sees it.

use mlesol::{Dual, Linearize, Real, heapless};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

type Objective = Rc<dyn Fn(&[f64], &mut [f64]) -> f64>;
type Constraints = Rc<dyn Fn(&[f64], &mut [f64], &mut [f64])>;
type Map = Rc<dyn Fn(&[f64]) -> Vec<f64>>;

/// Scaling copies a point to the stack, so that a peer does not pay for an allocation of ours.
const MOST_PARAMETERS: usize = 10;

thread_local!(pub static PASSES: Cell<f64> = const { Cell::new(0.0) });

/// Minimise a mean over the data, subject to `count` equations.
#[derive(Clone)]
pub struct Smooth {
    /// One pass gives the value and the analytic gradient.
    objective: Objective,
    /// The values, and the Jacobian by rows.
    pub constraints: Constraints,
    pub count: usize,
    pub start: Vec<f64>,
    /// Lower bounds that keep a solver inside the domain, for those that do better with them.
    pub lower: Vec<f64>,
    /// The model's own parameters at a point.
    pub parameters: Map,
    /// The last point, its value and its gradient. A solver that asks for them separately pays once.
    last: RefCell<(Vec<f64>, f64, Vec<f64>)>,
}

pub fn array<const P: usize>(x: &[f64]) -> [f64; P] {
    x.try_into().expect("one value a parameter")
}

/// Constraints solved by hand: the `P` parameters as functions of `Q` free ones.
pub trait Chart<const Q: usize, const P: usize>: Copy + 'static {
    fn parameters<T: Real>(self, free: [T; Q]) -> [T; P];
    fn free(self, parameters: [f64; P]) -> [f64; Q];
}

impl Smooth {
    pub fn new<const P: usize, const M: usize>(
        objective: impl Fn(&[f64; P]) -> (f64, [f64; P]) + 'static,
        constraints: impl Linearize<P, M> + 'static,
        start: [f64; P],
    ) -> Self {
        Self {
            objective: Rc::new(move |x, gradient| {
                let (value, slope) = objective(&array(x));
                gradient.copy_from_slice(&slope);
                value
            }),
            constraints: Rc::new(move |x, values, jacobian| {
                let (c, rows) = constraints.linearize(&array(x));
                values.copy_from_slice(&c);
                jacobian.copy_from_slice(rows.as_flattened());
            }),
            count: M,
            start: start.into(),
            lower: vec![f64::NEG_INFINITY; P],
            parameters: Rc::new(<[f64]>::to_vec),
            last: RefCell::default(),
        }
    }

    /// The same problem with its constraints eliminated.
    pub fn eliminated<const Q: usize, const P: usize>(&self, chart: impl Chart<Q, P>) -> Self {
        let objective = self.objective.clone();
        let reduced = move |free: &[f64; Q]| {
            let (full, mut gradient) = (chart.parameters(Dual::variables(*free)), [0.0; P]);
            let value = objective(&full.map(|x| x.value()), &mut gradient);
            (value, (0..P).map(|j| full[j] * gradient[j]).sum::<Dual<f64, Q>>().gradient())
        };
        let parameters = Rc::new(move |free: &[f64]| chart.parameters(array(free)).into());
        Self { parameters, ..Self::new(reduced, mlesol::Unconstrained, chart.free(array(&self.start))) }
    }

    /// The same problem in variables that have unit curvature at the start. The passes that this takes are free.
    pub fn scaled(&self) -> Self {
        let slope = |j: usize, step: f64| {
            let (mut x, mut gradient) = (self.start.clone(), self.start.clone());
            x[j] += step;
            (self.objective)(&x, &mut gradient);
            gradient[j]
        };
        let curvatures = (0..self.start.len()).map(|j| ((slope(j, 1e-4) - slope(j, -1e-4)) / 2e-4).abs());
        let units: Rc<[f64]> = curvatures
            .map(|curvature| if curvature > 1e-9 { curvature.sqrt().recip() } else { 1.0 })
            .collect();
        let inward = |x: &[f64]| x.iter().zip(&*units).map(|(x, unit)| x / unit).collect();
        let (start, lower, Self { objective, constraints, parameters, .. }) =
            (inward(&self.start), inward(&self.lower), self.clone());
        let stretch = move |values: &mut [f64]| {
            values.iter_mut().zip(units.iter().cycle()).for_each(|(value, unit)| *value *= unit)
        };
        let [first, second, third] = [stretch.clone(), stretch.clone(), stretch];
        let outward = |x: &[f64], stretch: &dyn Fn(&mut [f64])| {
            let mut x = heapless::Vec::<f64, MOST_PARAMETERS>::from_slice(x).expect("a small problem");
            stretch(&mut x);
            x
        };
        Self {
            objective: Rc::new(move |x, gradient| {
                (objective(&outward(x, &first), gradient), first(gradient)).0
            }),
            constraints: Rc::new(move |x, values, jacobian| {
                (constraints(&outward(x, &second), values, jacobian), second(jacobian)).0
            }),
            parameters: Rc::new(move |x| parameters(&outward(x, &third))),
            start,
            lower,
            ..self.clone()
        }
    }

    /// Forgets the last point, so that no run profits from the one before.
    pub fn forget(&self) {
        self.last.borrow_mut().0.clear();
    }

    /// The value at `x`, which is huge outside the domain, and the gradient if it is wanted.
    pub fn evaluate(&self, x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let (at, value, slope) = &mut *self.last.borrow_mut();
        if at != x {
            x.clone_into(at);
            slope.resize(x.len(), 0.0);
            *value = (self.objective)(x, slope);
            PASSES.set(PASSES.get() + 1.0);
            if !value.is_finite() {
                *value = 1e3;
                slope.fill(0.0);
            }
        }
        gradient.into_iter().for_each(|gradient| gradient.copy_from_slice(slope));
        *value
    }

    pub fn linearize(&self, x: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut values, mut jacobian) = (vec![0.0; self.count], vec![0.0; self.count * x.len()]);
        (self.constraints)(x, &mut values, &mut jacobian);
        (values, jacobian)
    }
}
