//! A response scattered about a curve, with its expected information.

use super::group::{Group, add_squares, constants, load, squares, total};
use super::observation::Reading;
use super::stream::Extras;
use super::{
    Gaps, LN_SIGMA, Model, Noise, Observation, PassRules, Probe, ScaleRule, Scatter, Sums, TALLIES, Term,
    count_components, fill_gaps, hidden_state, unless_gap,
};
use crate::scalar::{Dual, Float, Lane, Real, tabulate};

/// A function of `D` inputs with `P` parameters, written once like a [`Density`](crate::Density).
pub trait Curve<const P: usize, const D: usize = 1> {
    /// The function from the inputs to the curve's value at `parameters`. Work done before it is returned happens
    /// once a pass.
    fn curve<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; D]) -> T;
}

/// A function of `D` inputs with `P` parameters and `R` values, written once. Every [`Curve`] is one, with one value.
///
/// In a [`Regression`] its observations are pairs `(x, y)` in which y is `[T; R]`. See [`residuals`](crate::residuals).
pub trait VectorCurve<const P: usize, const D: usize, const R: usize> {
    /// The function from the inputs to the curve's values at `parameters`. Work done before it is returned happens
    /// once a pass.
    fn curves<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; D]) -> [T; R];
}

impl<const P: usize, const D: usize, C: Curve<P, D>> VectorCurve<P, D, 1> for C {
    #[inline(always)]
    fn curves<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; D]) -> [T; 1] {
        let curve = self.curve(parameters);
        #[inline(always)]
        move |inputs| [curve(inputs)]
    }
}

/// The σ of each component of a reading, if it comes with them.
type Sigmas<const R: usize, V> = Option<[V; R]>;

/// A model of pairs `(x, y)`, in which y scatters about a [`Curve`] of x as a [`Family`](crate::Family) says.
///
/// [`residuals`](crate::residuals) has curves with several values, known noise and robust losses, which all go here
/// too. With least squares or any of those, an observation may be `(x, y, σ)`.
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

impl<C, F> Regression<C, F> {
    /// Joins a curve and a [`Family`](crate::Family), or a noise or a loss from [`residuals`](crate::residuals).
    pub const fn new(curve: C, family: F) -> Self {
        Self { curve, family }
    }

    /// The function from the inputs, the responses and any σ to their term.
    #[inline(always)]
    fn groups<const P: usize, const D: usize, const R: usize, V: Lane>(
        &self,
        parameters: &[V::LaneElement; P],
        scale: V::LaneElement,
    ) -> impl Fn(&[V; D], &[V; R], Sigmas<R, V>, Gaps<R, V>) -> Group<P, R, V>
    where
        C: VectorCurve<P, D, R>,
        F: Noise<V::LaneElement, R>,
    {
        let (curves, groups) = (self.curve.curves(Dual::<V, P>::seed(parameters)), self.family.groups(scale));
        #[inline(always)]
        move |x, y, mut sigma, gaps| {
            let (mut eta, mut y) = (curves(constants(x)), *y);
            if let Some(gaps) = gaps {
                fill_gaps(gaps, &mut eta);
                y = tabulate(|k| unless_gap(gaps[k], y[k]));
                sigma = sigma.map(|sigma| tabulate(|k| gaps[k] + unless_gap(gaps[k], sigma[k])));
            }
            let response_square = squares(&y);
            let inputs = add_squares(response_square, x);
            let Some(sigma) = sigma else {
                return Group { inputs, response_square, ..groups(&eta, &y, gaps) };
            };
            let standardized = tabulate(
                #[inline(always)]
                |k| (eta[k] - Dual::fixed(y[k])) / Dual::fixed(sigma[k]),
            );
            let mut group = groups(&standardized, &[V::NOUGHT; R], gaps);
            let ln_sigma = total::<R, V>(|k| sigma[k].logarithm());
            if F::SCALE == ScaleRule::None {
                group.tallies[LN_SIGMA] = group.tallies[LN_SIGMA] + ln_sigma;
            }
            let infinity = V::literal(f64::INFINITY);
            let inputs = V::choose(ln_sigma.magnitude().below(infinity), inputs, -infinity);
            Group { inputs, response_square: squares::<R, V>(&tabulate(|k| y[k] / sigma[k])), ..group }
        }
    }
}

#[inline(always)]
fn gaps_of<const R: usize, T: Float>(observation: &impl Observation<T>) -> [T; R] {
    tabulate(|k| if observation.lacks_component(k) { T::ONE } else { T::ZERO })
}

impl<const P: usize, const D: usize, const R: usize, T, O, C, F> Model<P, O, T> for Regression<C, F>
where
    T: Float,
    O: Observation<T, Values: Reading<T, Inputs = [T; D], Responses = [T; R]>>,
    C: VectorCurve<P, D, R>,
    F: Noise<T, R>,
{
    #[inline(always)]
    fn terms(&self, parameters: &[T; P]) -> impl Fn(O) -> Term<P, T> {
        self.terms_at_scale(parameters, T::ZERO)
    }

    #[inline(never)]
    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = O>, sums: &mut Sums<P, T>) {
        const {
            assert!(F::OF_RESIDUALS || !O::Values::WITH_SIGMA, "this family takes pairs (x, y), with no σ");
        }
        if let Err(error) = self.family.validate() {
            sums.report(error);
        }
        let with_sigma = O::Values::WITH_SIGMA;
        let groups = self.groups::<P, D, R, T::PassLanes>(parameters, sums.sample.divisor);
        sums.kind = sums.kind.max(F::KIND);
        sums.conclusion =
            F::CONCLUSION.or(with_sigma.then_some(count_components::<T, R>)).or(sums.conclusion);
        let tallies = if O::can_lack() { TALLIES } else { F::TALLIED.max(with_sigma.into()) };
        sums.stream(
            observations,
            const { ([T::PassLanes::NOUGHT; D], [[T::PassLanes::NOUGHT; R]; 3]) },
            Extras { kind: F::KIND, tallies },
            #[inline(always)]
            |(inputs, [responses, sigmas, gaps]), lane, observation| {
                let (x, y, sigma) = observation.values().split();
                load(inputs, lane, &x);
                load(responses, lane, &y);
                if O::Values::WITH_SIGMA {
                    load(sigmas, lane, &sigma);
                }
                if O::can_lack() {
                    load(gaps, lane, &gaps_of(&observation));
                }
                observation.weight()
            },
            #[inline(always)]
            |(x, [y, sigma, gaps])| {
                groups(x, y, O::Values::WITH_SIGMA.then_some(*sigma), O::can_lack().then_some(gaps))
            },
        );
    }

    const PASS_RULES: PassRules = PassRules { scale: F::SCALE, ..PassRules::WRITTEN_ONCE };

    #[inline(always)]
    fn terms_at_scale(&self, parameters: &[T; P], scale: T) -> impl Fn(O) -> Term<P, T> {
        let groups = self.groups(parameters, scale);
        move |observation| {
            let (x, y, sigma) = observation.values().split();
            let gaps = O::can_lack().then(|| gaps_of(&observation));
            let group = groups(&x, &y, O::Values::WITH_SIGMA.then_some(sigma), gaps.as_ref());
            let (term, Group { tallies, trust, .. }) = (F::term(group, observation.weight()), group);
            let of_sigma = Scatter { conclusion: count_components::<T, R>, tallies, trust };
            Term { scatter: term.scatter.or(O::Values::WITH_SIGMA.then_some(of_sigma)), ..term }
        }
    }

    #[inline(never)]
    fn probe_hidden_state(
        &self,
        parameters: &[T; P],
        _: impl Iterator<Item = O>,
        evaluations: usize,
    ) -> Probe<T> {
        hidden_state::in_function(self.curve.curves(Dual::<T, P>::seed(parameters)), evaluations)
    }
}
