//! Running a curve fit.

use super::builder::{Choice, CurveFit};
use super::differences::Differenced;
use super::error::CurveError;
use super::fitted::FittedCurve;
use super::formula::Formula;
use super::number::Number;
use super::readings::{Observations, Readings, Row, Shape};
use super::start::Start;
use crate::inference::{CovarianceKind, Inference};
use crate::linalg::{larger, smaller};
use crate::models::LeastSquares;
use crate::scalar::Float;
use crate::{Error, Fit, Linearize, Model, Problem, Regression, Unconstrained};

/// A fit by differences starts again with new steps at most this many times.
const ROUNDS: usize = 4;
/// Its default tolerance in either precision, since a model with no derivatives is seldom exact to the last digit.
const TOLERANCE: f64 = 0.01;
/// Other steps may move its estimate by this many standard errors, and change those by this share.
const MOST_SHIFT: f64 = 0.1;
const MOST_CHANGE: f64 = 0.05;

/// The result of a fit to the rows `I`.
type Outcome<const P: usize, const M: usize, const D: usize, T, F, I, N, C> =
    Result<FittedCurve<P, M, T, F, Observations<I, T, D>, N, C>, CurveError<P, T>>;

/// Fits `curve` to `data` by least squares, from `start`. It gives the estimate with its standard errors, or says what
/// went wrong and what to try.
///
/// The closure takes the input and the parameters, as [`Number`]s, and the library differentiates it. It may be called
/// for inputs that are not in the data, such as zero, and must not panic on them. The data is `(&x, &y)`, or another
/// form of [`Readings`]. The noise is estimated from the residuals. For bounds and other options, use [`CurveFit`].
///
/// The start is an array. The precision is that of the start and the data, and is `f64` unless one of them says otherwise,
/// as `[1.0f32, 0.0]` does.
///
/// ```
/// let (seconds, volts) = ([0, 1, 2, 3, 4, 5], [5.02f32, 3.41, 2.49, 1.88, 1.55, 1.32]);
/// let fit = mlesol::fit_curve(|t, [a, tau, c]| a * (-t / tau).exp() + c, (&seconds, &volts), [3.0, 1.0, 0.0])?;
/// let ([_, tau, _], [_, error, _]) = (fit.estimate(), fit.standard_errors());
/// assert!((tau - 2.0).abs() < 3.0 * error);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn fit_curve<const P: usize, const D: usize, const COLUMNS: usize, T: Float, F, H: Shape<D>, I>(
    curve: F,
    data: impl Readings<T, D, COLUMNS, Shape = H, Rows = I>,
    start: impl Start<P, T>,
) -> Outcome<P, 0, D, T, Formula<F, H, T>, I, LeastSquares, Unconstrained>
where
    F: Fn(H::Of<Number<T, P>>, [Number<T, P>; P]) -> Number<T, P> + Clone,
    I: Iterator<Item: Row<T, D>> + Clone,
    Regression<Formula<F, H, T>, LeastSquares>: Model<P, <I::Item as Row<T, D>>::Observation, T>,
{
    CurveFit::new(curve, data, start).solve()
}

impl<const P: usize, const M: usize, const D: usize, T: Float, F: Clone, I, N: Clone, C, S>
    CurveFit<P, M, D, T, F, I, N, C, S>
where
    I: Iterator<Item: Row<T, D>> + Clone,
    Regression<F, N>: Model<P, <I::Item as Row<T, D>>::Observation, T>,
    C: Linearize<P, M, T> + Clone,
    S: Choice<P, M, T>,
{
    fn check_lengths(&self) -> Result<(), CurveError<P, T>> {
        self.job.uneven.map_or(Ok(()), |shortest| Err(CurveError::UnequalLengths { shortest }))
    }

    /// Gives the problem and the data to `solve`, and adds the standard errors to its fit.
    fn fit_by(
        &self,
        solve: impl FnOnce(
            &Problem<P, Regression<F, N>, C, T>,
            Observations<I, T, D>,
        ) -> Result<Fit<P, M, T>, Error>,
    ) -> Outcome<P, M, D, T, F, I, N, C> {
        let (problem, data) = (self.problem(), self.job.data.clone());
        let fit = solve(&problem, data.clone())?;
        let best = fit.estimate().into();
        if !fit.converged() {
            return Err(CurveError::NotConverged { status: fit.status(), best });
        }
        match Inference::new(&problem, data.clone(), &fit).covariance(CovarianceKind::Information) {
            Ok(covariance) => Ok(FittedCurve { curve: self.curve.clone(), problem, data, fit, covariance }),
            Err(cause) => Err(CurveError::NoStandardErrors { cause, best }),
        }
    }
}

impl<const P: usize, const M: usize, const D: usize, T: Float, F: Clone, H: Shape<D>, I, N: Clone, C, S>
    CurveFit<P, M, D, T, Formula<F, H, T>, I, N, C, S>
where
    I: Iterator<Item: Row<T, D>> + Clone,
    Regression<Formula<F, H, T>, N>: Model<P, <I::Item as Row<T, D>>::Observation, T>,
    C: Linearize<P, M, T> + Clone,
    S: Choice<P, M, T>,
{
    /// Fits the curve. It succeeds only if the fit converged and has standard errors.
    pub fn solve(self) -> Outcome<P, M, D, T, Formula<F, H, T>, I, N, C> {
        self.check_lengths()?;
        self.fit_by(|problem, data| self.solver.build().solve(problem, data, self.job.start))
    }

    /// The problem, the data and the start, for a [`Solver`](crate::Solver) of your own: to fit in slices, to update a
    /// fit, or to add a prior.
    #[expect(clippy::type_complexity, reason = "every type is inferred")]
    pub fn into_parts(
        self,
    ) -> Result<
        (Problem<P, Regression<Formula<F, H, T>, N>, C, T>, Observations<I, T, D>, [T; P]),
        CurveError<P, T>,
    > {
        self.check_lengths()?;
        Ok((self.problem(), self.job.data, self.job.start))
    }
}

impl<const P: usize, const M: usize, const D: usize, T: Float, F, H: Shape<D>, I, N: Clone, C, S>
    CurveFit<P, M, D, T, Differenced<P, F, H, T>, I, N, C, S>
where
    F: Fn(H::Of<T>, [T; P]) -> T + Clone,
    I: Iterator<Item: Row<T, D>> + Clone,
    Regression<Differenced<P, F, H, T>, N>: Model<P, <I::Item as Row<T, D>>::Observation, T>,
    C: Linearize<P, M, T> + Clone,
    S: Choice<P, M, T>,
{
    /// Fits the model by differences. It succeeds only if the fit converged, has standard errors, and gives the same
    /// answer with other steps.
    pub fn solve(mut self) -> Outcome<P, M, D, T, Differenced<P, F, H, T>, I, N, C> {
        self.check_lengths()?;
        let mut solver = self.solver.build();
        if !S::HAS_OPTIONS {
            solver = solver.tolerance(T::of(TOLERANCE));
        }
        // This checks the start and the bounds before the model is called, and moves the start inside.
        solver.begin(&self.problem(), self.job.start)?;
        let mut point = solver.fit(&self.problem())?.estimate().into();
        self.curve.tune(self.job.data.inputs(), point, self.job.bounds());
        for round in 0..=ROUNDS {
            let outcome = self.fit_by(|problem, data| match round {
                0 => solver.solve(problem, data, point),
                _ => solver.update(problem, data),
            });
            point = match &outcome {
                Ok(fitted) => fitted.estimate(),
                Err(error) => error.best().ok_or(*error)?,
            };
            let tuning = self.curve.tune(self.job.data.inputs(), point, self.job.bounds());
            if tuning.changed && round < ROUNDS {
                continue;
            } else if tuning.rough {
                break;
            }
            let fitted = outcome?;
            self.curve.vary_steps();
            let again =
                self.fit_by(|problem, data| solver.tolerance(T::of(0.5 * MOST_SHIFT)).update(problem, data));
            if again.is_ok_and(|again| agree(&fitted, &again)) {
                return Ok(fitted);
            }
            break;
        }
        Err(CurveError::RoughModel { best: point })
    }
}

/// Whether two fits have the same estimate and standard errors, for practical purposes.
///
/// On exact data the residuals are only rounding. A fit may then stop further from the optimum, and any move changes
/// the size of its residuals. Neither is the fault of the slopes.
fn agree<const P: usize, const M: usize, T: Float, F, I, N, C>(
    first: &FittedCurve<P, M, T, F, I, N, C>,
    second: &FittedCurve<P, M, T, F, I, N, C>,
) -> bool {
    let shift = T::of(MOST_SHIFT) + smaller(T::ONE, first.fit.distance());
    let [before, after] = [first, second].map(|fitted| fitted.fit.residual_rms().unwrap_or(T::ZERO));
    let change = T::of(MOST_CHANGE) + larger(T::ZERO, (before - after).abs() / larger(before, after));
    let estimates = first.estimate().into_iter().zip(second.estimate());
    let errors = first.standard_errors().into_iter().zip(second.standard_errors());
    estimates.zip(errors).all(|((a, b), (error, other))| {
        (a - b).abs() <= shift * error + T::of(2.0) * T::epsilon() * a.abs()
            && (error == other || smaller(error, other) >= (T::ONE - change) * larger(error, other))
    })
}
