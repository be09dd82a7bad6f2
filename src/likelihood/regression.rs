//! A response scattered about a curve, with its expected information.

use super::density::{constants, total_size};
use super::moments::{Group, load};
use super::{Information, Kind, Model, Observation, Sums, Term};
use crate::scalar::{Dual, Float, Lane, Real, tabulate};

/// A function of `D` inputs with `P` parameters, written once like a [`Density`](crate::Density).
pub trait Curve<const P: usize, const D: usize = 1> {
    /// The function from the inputs to the curve's value at `parameters`. Work done before it is returned happens
    /// once a pass.
    fn curve<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; D]) -> T;
}

/// How a response scatters about the value η of a curve. [`models`](crate::models) has the common ones.
pub trait Family {
    /// Whether the log-density is −½·residual², with a noise variance to be estimated from the residuals.
    const UNKNOWN_NOISE: bool = false;

    /// The term of the response `y` when the curve is at `eta`.
    fn response<T: Real>(&self, eta: T, y: T) -> Response<T>;
}

/// A log-density as a function of the value η of a curve.
#[derive(Clone, Copy, Debug)]
pub struct Response<T> {
    log_density: T,
    score: T,
    root_information: T,
}

impl<T> Response<T> {
    /// ln f, its derivative by η, and the square root of the expected information about η.
    #[inline(always)]
    pub const fn new(log_density: T, score: T, root_information: T) -> Self {
        Self { log_density, score, root_information }
    }
}

/// A model of pairs `(x, y)`, in which y scatters about a [`Curve`] of x as a [`Family`] says.
///
/// It supplies the expected information, so it converges where the outer product of scores is poor.
///
/// ```
/// use mlesol::{Curve, Problem, Real, Regression, Solver, Unconstrained, models::LeastSquares};
///
/// struct Decay;
///
/// impl Curve<2> for Decay {
///     fn curve<T: Real>(&self, [height, rate]: [T; 2]) -> impl Fn([T; 1]) -> T {
///         move |[time]| height * (-rate * time).exp()
///     }
/// }
///
/// let problem = Problem::new(Regression::new(Decay, LeastSquares), Unconstrained);
/// let fit = Solver::<2, 0>::new().solve(&problem, &[(0.0, 8.0), (1.0, 4.0), (2.0, 2.0)], [1.0, 1.0])?;
/// assert!(fit.converged() && (fit.estimate()[1] - 2f64.ln()).abs() < 1e-9);
/// # Ok::<(), mlesol::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Regression<C, F> {
    curve: C,
    family: F,
}

impl<C, F: Family> Regression<C, F> {
    const KIND: Kind = if F::UNKNOWN_NOISE { Kind::LeastSquares } else { Kind::Expected };

    /// Joins a curve and a family.
    pub const fn new(curve: C, family: F) -> Self {
        Self { curve, family }
    }

    #[inline(always)]
    fn group<const P: usize, V: Lane>(&self, eta: Dual<V, P>, y: V) -> Group<P, V> {
        let response = self.family.response(Dual::<V, 0>::fixed(eta.value), Dual::fixed(y));
        let slope = |factor: V| {
            tabulate(
                #[inline(always)]
                |i| eta.partials[i] * factor,
            )
        };
        let (score, factor) = (slope(response.score.value), slope(response.root_information.value));
        Group { value: response.log_density.value, score, factor, ..Group::ZERO }
    }
}

impl<const P: usize, const D: usize, T, O, C, F> Model<P, O, T> for Regression<C, F>
where
    T: Float,
    O: Observation<T, Values = ([T; D], [T; 1])>,
    C: Curve<P, D>,
    F: Family,
{
    #[inline(always)]
    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        let curve = self.curve.curve(Dual::<T, P>::seed(parameters));
        move |observation| {
            let (x, [y]) = observation.values();
            let Group { value, score, factor, .. } = self.group(curve(constants(&x)), y);
            let information = Information::RankOne(factor);
            Term { value, score, information, weight: observation.weight(), kind: Self::KIND }
        }
    }

    #[inline(never)]
    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        let curve = self.curve.curve(Dual::<T::Lanes, P>::seed(parameters));
        sums.kind = sums.kind.max(Self::KIND);
        sums.stream(
            observations,
            const { ([T::Lanes::NOUGHT; D], [T::Lanes::NOUGHT; 1]) },
            #[inline(always)]
            |slot, observation| {
                let (x, y) = observation.values();
                load(&mut slot.input.0, slot.lane, &x);
                load(&mut slot.input.1, slot.lane, &y);
                observation.weight()
            },
            #[inline(always)]
            |(x, [y]), group| {
                *group =
                    Group { inputs: total_size(x) + y.magnitude(), ..self.group(curve(constants(x)), *y) }
            },
            || false,
        );
    }
}
