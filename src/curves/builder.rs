//! A curve fit with options.

use super::conditions::{Condition, Conditions};
use super::differences::Differenced;
use super::formula::Formula;
use super::noise::{TakesLoss, TakesSigma};
use super::number::Number;
use super::readings::{Observations, Readings, Row, Shape};
use super::start::Start;
use crate::models::LeastSquares;
use crate::scalar::Float;
use crate::{
    Compact, Family, Linearize, Problem, Regression, Solver, Supervised, Supervision, Unconstrained,
};

/// A curve fit with options. Begin with [`new`](Self::new), add any options, and end with `solve`.
///
/// Parameters are named by their place in the start, from zero. Every type parameter is inferred.
///
/// ```
/// use mlesol::CurveFit;
///
/// let (seconds, volts) = ([0, 1, 2, 3, 4, 5], [5.02f32, 3.41, 2.49, 1.88, 1.55, 1.32]);
/// let fit = CurveFit::new(|t, [a, tau, c]| a * (-t / tau).exp() + c, (&seconds, &volts), [3.0, 1.0, 0.0])
///     .at_least(1, 0.01)
///     .known_noise(0.02)
///     .subject_to(|[a, _, c]| [(a + c).equals(5.0)])
///     .compact()
///     .solve()?;
/// assert!((fit.estimate()[1] - 2.0).abs() < 3.0 * fit.standard_errors()[1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use = "nothing is fitted until `solve` is called"]
pub struct CurveFit<const P: usize, const M: usize, const D: usize, T, F, I, N, C, S> {
    pub(super) curve: F,
    pub(super) job: Job<P, D, T, I>,
    noise: N,
    constraints: C,
    pub(super) solver: S,
}

/// The parts of a fit that no option changes the type of.
#[derive(Clone)]
pub(super) struct Job<const P: usize, const D: usize, T, I> {
    pub data: Observations<I, T, D>,
    /// The length of the shortest column, if they differ.
    pub uneven: Option<usize>,
    pub start: [T; P],
    /// The lower and upper bound of each parameter, if any was set.
    bounds: Option<[[T; 2]; P]>,
    /// An index that was given a bound and names no parameter.
    stray: Option<usize>,
}

impl<const P: usize, const D: usize, T: Float, I> Job<P, D, T, I> {
    pub fn bounds(&self) -> [[T; 2]; P] {
        self.bounds.unwrap_or([[T::NEG_INFINITY, T::INFINITY]; P])
    }
}

/// A fit with no options yet.
type Fresh<const P: usize, const D: usize, T, F, I> =
    CurveFit<P, 0, D, T, F, I, LeastSquares, Unconstrained, DefaultSolver>;

impl<const P: usize, const D: usize, T: Float, F, H: Shape<D>, I> Fresh<P, D, T, Formula<F, H, T>, I>
where
    I: Iterator<Item: Row<T, D>> + Clone,
{
    /// Takes what [`fit_curve`](crate::fit_curve) does.
    pub fn new<const COLUMNS: usize>(
        curve: F,
        data: impl Readings<T, D, COLUMNS, Shape = H, Rows = I>,
        start: impl Start<P, T>,
    ) -> Self
    where
        F: Fn(H::Of<Number<T, P>>, [Number<T, P>; P]) -> Number<T, P>,
    {
        Self::fresh(Formula::new(curve), data.rows(), start.into_start())
    }
}

impl<const P: usize, const D: usize, T: Float, F, H: Shape<D>, I> Fresh<P, D, T, Differenced<P, F, H, T>, I>
where
    I: Iterator<Item: Row<T, D>> + Clone,
{
    /// As [`new`](Self::new), for a model on plain `f32` or `f64` that has no derivatives, such as a simulation.
    ///
    /// Each slope is a central difference, so a reading costs 2P + 1 calls of the model in each pass. The step of each
    /// parameter is chosen from the model's own curvature and rounding, and never crosses a bound. Where a parameter
    /// seems to do nothing, very long steps are tried, so bound any that the model cannot take at every value. The fit
    /// is then repeated with other steps. Unless the estimate holds to a tenth of a standard error, and the errors to
    /// 5%, the result is a [`RoughModel`](crate::CurveError::RoughModel).
    ///
    /// ```
    /// use mlesol::CurveFit;
    ///
    /// /// The temperature of a body that cools by radiation, in Euler's steps of a second.
    /// fn cool(seconds: f64, [first, loss]: [f64; 2]) -> f64 {
    ///     (0..seconds as u32).fold(first, |kelvin, _| kelvin - loss * kelvin.powi(4))
    /// }
    ///
    /// let readings = [(0, 900.4), (20, 796.2), (40, 733.5), (60, 687.1), (80, 653.4)];
    /// let fit = CurveFit::by_differences(cool, &readings, [800.0, 2e-11]).solve()?;
    /// assert!((fit.estimate()[1] / 1e-11 - 1.0).abs() < 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn by_differences<const COLUMNS: usize>(
        model: F,
        data: impl Readings<T, D, COLUMNS, Shape = H, Rows = I>,
        start: [T; P],
    ) -> Self
    where
        F: Fn(H::Of<T>, [T; P]) -> T,
    {
        Self::fresh(Differenced::new(model), data.rows(), start)
    }
}

impl<const P: usize, const D: usize, T, F, I: Iterator<Item: Row<T, D>> + Clone> Fresh<P, D, T, F, I> {
    fn fresh(curve: F, (rows, uneven): (I, Option<usize>), start: [T; P]) -> Self {
        let job = Job { data: Observations::new(rows), uneven, start, bounds: None, stray: None };
        Self { curve, job, noise: LeastSquares, constraints: Unconstrained, solver: DefaultSolver }
    }
}

impl<const P: usize, const M: usize, const D: usize, T: Float, F, I, N, C, S>
    CurveFit<P, M, D, T, F, I, N, C, S>
{
    /// Keeps one parameter from `lower` to `upper`. The curve is never called outside its bounds.
    pub fn between(self, parameter: usize, lower: T, upper: T) -> Self {
        self.at_least(parameter, lower).at_most(parameter, upper)
    }

    /// Sets the lower bound of one parameter.
    pub fn at_least(self, parameter: usize, lower: T) -> Self {
        self.bound(parameter, |[_, upper]| [lower, upper])
    }

    /// Sets the upper bound of one parameter.
    pub fn at_most(self, parameter: usize, upper: T) -> Self {
        self.bound(parameter, |[lower, _]| [lower, upper])
    }

    /// Holds one parameter at `value`, whatever the start says.
    pub fn fix(self, parameter: usize, value: T) -> Self {
        self.between(parameter, value, value)
    }

    fn bound(mut self, parameter: usize, change: impl FnOnce([T; 2]) -> [T; 2]) -> Self {
        let mut bounds = self.job.bounds();
        match bounds.get_mut(parameter) {
            Some(pair) => *pair = change(*pair),
            None => self.job.stray = Some(parameter),
        }
        self.job.bounds = Some(bounds);
        self
    }

    /// The problem that these options state.
    pub(super) fn problem(&self) -> Problem<P, Regression<F, N>, C, T>
    where
        F: Clone,
        N: Clone,
        C: Clone,
    {
        let model = Regression::new(self.curve.clone(), self.noise.clone());
        let mut problem = Problem::new(model, self.constraints.clone());
        if let Some(bounds) = self.job.bounds {
            for (parameter, [lower, upper]) in (0..P).zip(bounds) {
                problem = problem.between(parameter, lower, upper);
            }
            if let Some(parameter) = self.job.stray {
                problem = problem.fix(parameter, T::ZERO);
            }
        }
        problem
    }
}

impl<const P: usize, const M: usize, const D: usize, T, F, I, N, C, S> CurveFit<P, M, D, T, F, I, N, C, S> {
    /// States the standard deviation of the noise, which is otherwise estimated from the residuals. With a robust loss,
    /// it is that of a good reading.
    ///
    /// If the readings come with a σ each, the two are multiplied, so give 1.
    pub fn known_noise(self, sigma: T) -> CurveFit<P, M, D, T, F, I, N::Noise, C, S>
    where
        N: TakesSigma<T>,
    {
        self.map_noise(|noise| noise.with_sigma(sigma))
    }

    /// Limits the pull of wild readings. The `loss` is [`Huber`](crate::Huber), [`Cauchy`](crate::Cauchy) or
    /// [`Tukey`](crate::Tukey).
    pub fn robust<L>(self, loss: L) -> CurveFit<P, M, D, T, F, I, N::Noise, C, S>
    where
        N: TakesLoss<L>,
    {
        self.map_noise(|noise| noise.with_loss(loss))
    }

    fn map_noise<Z>(self, change: impl FnOnce(N) -> Z) -> CurveFit<P, M, D, T, F, I, Z, C, S> {
        let Self { curve, job, noise, constraints, solver } = self;
        CurveFit { curve, job, noise: change(noise), constraints, solver }
    }
}

impl<const P: usize, const M: usize, const D: usize, T, F, I, C, S>
    CurveFit<P, M, D, T, F, I, LeastSquares, C, S>
{
    /// Takes the readings as counts or successes, with a `family` such as [`Poisson`](crate::models::Poisson).
    pub fn family<L: Family>(self, family: L) -> CurveFit<P, M, D, T, F, I, L, C, S> {
        self.map_noise(|_| family)
    }
}

impl<const P: usize, const D: usize, T: Float, F, I, N, S> CurveFit<P, 0, D, T, F, I, N, Unconstrained, S> {
    /// Adds equations and inequalities between the parameters, as in `|[a, b, c]| [(a + b).equals(1.0), c.at_most(a)]`.
    ///
    /// The closure is called here at the start, to learn which are inequalities. That must not depend on the parameters.
    pub fn subject_to<const M: usize, G>(
        self,
        conditions: G,
    ) -> CurveFit<P, M, D, T, F, I, N, Conditions<G, M>, S>
    where
        G: Fn([Number<T, P>; P]) -> [Condition<T, P>; M],
    {
        let conditions = Conditions::new(conditions, self.job.start);
        self.constraints(conditions)
    }

    /// Adds ready-made [`constraints`](crate::constraints), or a [`Constraints`](crate::Constraints) of your own.
    pub fn constraints<const M: usize, C: Linearize<P, M, T>>(
        self,
        constraints: C,
    ) -> CurveFit<P, M, D, T, F, I, N, C, S> {
        let Self { curve, job, noise, solver, .. } = self;
        CurveFit { curve, job, noise, constraints, solver }
    }
}

impl<const P: usize, const M: usize, const D: usize, T, F, I, N, C>
    CurveFit<P, M, D, T, F, I, N, C, DefaultSolver>
{
    /// Uses [`Solver::compact`], which takes less flash, and says less about a failure.
    pub fn compact(self) -> CurveFit<P, M, D, T, F, I, N, C, CompactSolver> {
        self.solver(CompactSolver)
    }

    /// Uses a [`Solver`] with options of its own, as in `Solver::new().max_iterations(20)`.
    pub fn solver<S>(self, solver: S) -> CurveFit<P, M, D, T, F, I, N, C, S> {
        let Self { curve, job, noise, constraints, .. } = self;
        CurveFit { curve, job, noise, constraints, solver }
    }
}

/// A solver, or the choice of one whose sizes are not known until the constraints are.
pub trait Choice<const P: usize, const M: usize, T: Float> {
    /// Whether the user has set the options.
    const HAS_OPTIONS: bool = false;
    type Supervision: Supervision;
    fn build(&self) -> Solver<P, M, T, Self::Supervision>;
}

#[derive(Clone, Copy)]
pub struct DefaultSolver;

#[derive(Clone, Copy)]
pub struct CompactSolver;

impl<const P: usize, const M: usize, T: Float> Choice<P, M, T> for DefaultSolver {
    type Supervision = Supervised;
    fn build(&self) -> Solver<P, M, T> {
        Solver::new()
    }
}

impl<const P: usize, const M: usize, T: Float> Choice<P, M, T> for CompactSolver {
    type Supervision = Compact;
    fn build(&self) -> Solver<P, M, T, Compact> {
        Solver::compact()
    }
}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Choice<P, M, T> for Solver<P, M, T, S> {
    const HAS_OPTIONS: bool = true;
    type Supervision = S;
    fn build(&self) -> Self {
        self.clone()
    }
}
