//! Three small problems with closed-form answers, in each way that a model can be stated.

use crate::support::narrow;
use mlesol::constraints::Linear;
use mlesol::{Constraints, Density, Fit, Float, Linearize, Model, Problem, Real, Solver, Term, Weighted};

/// Where a model's curvature comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    OuterProduct,
    Expected,
    Objective,
}

pub const STYLES: [Style; 3] = [Style::OuterProduct, Style::Expected, Style::Objective];
pub const LIKELIHOODS: [Style; 2] = [Style::OuterProduct, Style::Expected];

/// Unit-variance readings `(channel, y)` of two parameters. The parameters are the means times `units`.
#[derive(Clone, Copy, Debug)]
pub struct Channels {
    pub style: Style,
    pub units: [f64; 2],
    /// Added to each negative log-density.
    pub offset: f64,
}

impl Channels {
    pub const fn new(style: Style) -> Self {
        Self { style, units: [1.0; 2], offset: 0.0 }
    }
}

impl<'a, T: Float> Model<2, &'a (usize, f64), T> for Channels {
    fn terms(&self, parameters: &[T; 2]) -> impl Fn(&'a (usize, f64)) -> Term<2, T> {
        assert!(parameters.iter().all(|x| x.is_finite()), "the model was called at {parameters:?}");
        move |&(channel, y)| {
            let unit = T::of(self.units[channel]);
            let residual = T::of(y) - parameters[channel] / unit;
            let slope = [0, 1].map(|j| if j == channel { unit.recip() } else { T::zero() });
            let (value, score) =
                (T::of(-0.5) * residual * residual - T::of(self.offset), slope.map(|x| x * residual));
            match self.style {
                Style::OuterProduct => Term::new(value, score),
                Style::Expected => Term::new(value, score).rank_one_information(slope),
                Style::Objective => Term::objective(-value, score.map(|x| -x)),
            }
        }
    }
}

/// Base A: under θ₁ + θ₂ = 6 the answer is (2, 4), with a total multiplier of −1.
pub const A: [(usize, f64); 2] = [(0, 1.0), (1, 3.0)];
/// Base B: on the unit circle the answer is (0.6, 0.8), with a total multiplier of 2.
pub const B: [(usize, f64); 2] = [(0, 3.0), (1, 4.0)];

pub fn lines<const M: usize, T: Float>(rows: [[f64; 2]; M], targets: [f64; M]) -> Linear<2, M, T> {
    Linear::new(rows.map(narrow), narrow(targets))
}

pub fn sum_is_six<T: Float>() -> Linear<2, 1, T> {
    lines([[1.0, 1.0]], [6.0])
}

/// A default fit of two parameters.
pub fn fit<const M: usize, T: Float>(
    problem: Problem<2, Channels, impl Linearize<2, M, T>, T>,
    data: &[(usize, f64)],
    start: [f64; 2],
) -> Fit<2, M, T> {
    Solver::new().solve(&problem, data, narrow(start)).expect("sound input")
}

/// The multipliers of the total negative log-likelihood.
pub fn total_multipliers<const P: usize, const M: usize, T: Float>(fit: &Fit<P, M, T>) -> [T; M] {
    std::array::from_fn(|i| fit.multipliers()[i] * fit.sample_size())
}

/// Base C: the probabilities of three categories, observed as indicator rows.
#[derive(Clone, Copy, Debug)]
pub struct Categories;

impl Density<3, 3> for Categories {
    fn log_density<T: Real>(&self, p: [T; 3]) -> impl Fn([T; 3]) -> T {
        move |[a, b, c]| (a * p[0] + b * p[1] + c * p[2]).ln()
    }
}

pub fn counts<T: Float>(counts: [f64; 3]) -> [Weighted<[T; 3], T>; 3] {
    [0, 1, 2].map(|i| Weighted([0, 1, 2].map(|j| T::of(f64::from(i == j))), T::of(counts[i])))
}

/// A model that panics if it is called outside the unit box.
pub struct InUnitBox<L>(pub L);

impl<const P: usize, O, T: Float, L: Model<P, O, T>> Model<P, O, T> for InUnitBox<L> {
    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        assert!(parameters.iter().all(|x| (T::zero()..=T::one()).contains(x)), "called at {parameters:?}");
        self.0.terms(parameters)
    }
}

impl<const P: usize, const M: usize, T: Float, C: Linearize<P, M, T>> Linearize<P, M, T> for InUnitBox<C> {
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        assert!(parameters.iter().all(|x| (T::zero()..=T::one()).contains(x)), "called at {parameters:?}");
        self.0.linearize(parameters)
    }
}

pub fn in_unit_box<const P: usize, L, C, T: Float>(
    model: L,
    constraints: C,
) -> Problem<P, InUnitBox<L>, InUnitBox<C>, T> {
    let problem = Problem::new(InUnitBox(model), InUnitBox(constraints));
    (0..P).fold(problem, |problem, j| problem.between(j, T::zero(), T::one()))
}

/// A normal density with unknown mean and σ.
#[derive(Clone, Copy, Debug)]
pub struct Normal;

impl Density<2> for Normal {
    fn log_density<T: Real>(&self, [mean, sigma]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[y]| mlesol::densities::normal(y, mean, sigma)
    }
}

/// The line a + bx.
#[derive(Clone, Copy, Debug)]
pub struct Line;

impl mlesol::Curve<2> for Line {
    fn curve<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[x]| a + b * x
    }
}

/// Unit-variance readings of a point that must lie in the unit disc, by way of a slack.
pub struct InDisc;

impl Density<3, 2> for InDisc {
    fn log_density<T: Real>(&self, [x, y, _slack]: [T; 3]) -> impl Fn([T; 2]) -> T {
        move |[u, v]| ((u - x).powi(2) + (v - y).powi(2)) * -0.5
    }
}

impl Constraints<3, 1> for InDisc {
    fn constraints<T: Real>(&self, [x, y, slack]: [T; 3]) -> [T; 1] {
        [T::one() - x * x - y * y - slack]
    }
}
