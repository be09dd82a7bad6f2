//! The result of a curve fit.

use super::readings::Input;
use super::report::Report;
use crate::inference::{Covariance, Inference, InferenceError};
use crate::scalar::{Float, Real};
use crate::{Curve, Fit, Function, Linearize, Model, Problem, Regression};
use core::fmt;

/// A curve fit that converged, with its standard errors. It prints as a small table.
///
/// It holds the curve and borrows the data. To keep the answer alone, copy its [`covariance`](Self::covariance), or the
/// arrays.
#[derive(Clone)]
pub struct FittedCurve<const P: usize, const M: usize, T, F, I, N, C> {
    pub(super) curve: F,
    pub(super) problem: Problem<P, Regression<F, N>, C, T>,
    pub(super) data: I,
    pub(super) fit: Fit<P, M, T>,
    pub(super) covariance: Covariance<P, T>,
}

impl<const P: usize, const M: usize, T: Float, F, I, N, C> FittedCurve<P, M, T, F, I, N, C> {
    /// The parameters, in the order of the start.
    pub fn estimate(&self) -> [T; P] {
        self.fit.estimate().into()
    }

    /// The standard error of each parameter, from [the information](crate::CovarianceKind::Information).
    ///
    /// That of a fixed parameter is zero. [`Covariance`] says how a bound or an inequality affects them.
    pub fn standard_errors(&self) -> [T; P] {
        self.covariance.standard_errors().into()
    }

    /// The curve's value at `x`, and the standard error of that value. A new reading there has its own noise besides.
    ///
    /// The error is infinite if a bound or an inequality leaves it unknown, and NaN where the curve is not finite.
    pub fn predict<const D: usize>(&self, x: impl Input<T, D>) -> (T, T)
    where
        F: Curve<P, D>,
    {
        let at = At { curve: &self.curve, inputs: x.inputs() };
        self.covariance.delta(&at).unwrap_or_else(|refusal| {
            let error = if matches!(refusal, InferenceError::NotFinite) { T::nan() } else { T::INFINITY };
            (super::formula::evaluate(&self.curve, self.estimate(), at.inputs), error)
        })
    }

    /// The covariance, with correlations and confidence intervals.
    pub fn covariance(&self) -> &Covariance<P, T> {
        &self.covariance
    }

    /// The solver's own result, with the size of the residuals and the work that it took.
    pub fn fit(&self) -> &Fit<P, M, T> {
        &self.fit
    }
}

impl<const P: usize, const M: usize, T: Float, F, I: Iterator + Clone, N, C> FittedCurve<P, M, T, F, I, N, C>
where
    Regression<F, N>: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// Profile intervals, other kinds of covariance, and tests.
    pub fn inference(&self) -> Inference<'_, P, M, Regression<F, N>, C, I, T> {
        Inference::new(&self.problem, self.data.clone(), &self.fit)
    }

    /// The weight that a robust loss gave each reading, from 1 for one that is trusted to 0 for one that is ignored.
    pub fn robust_weights(&self) -> impl Iterator<Item = T> {
        self.problem.robust_weights(&self.fit, self.data.clone())
    }

    /// The table that `Display` prints, with a name for each parameter.
    pub fn table<'a>(&'a self, names: [&'a str; P]) -> impl fmt::Display + 'a {
        self.report(Some(names))
    }

    fn report<'a>(&'a self, names: Option<[&'a str; P]>) -> Report<'a, P, M, T> {
        Report {
            fit: &self.fit,
            covariance: &self.covariance,
            names,
            goodness: self.inference().goodness_of_fit().ok(),
        }
    }
}

/// A curve at one input, as a function of its parameters.
struct At<'a, F, T, const D: usize> {
    curve: &'a F,
    inputs: [T; D],
}

impl<const P: usize, const D: usize, F: Curve<P, D>, T: Float> Function<P> for At<'_, F, T, D> {
    fn value<R: Real>(&self, parameters: [R; P]) -> R {
        self.curve.curve(parameters)(self.inputs.map(R::of))
    }
}

impl<const P: usize, const M: usize, T: Float, F, I: Iterator + Clone, N, C> fmt::Display
    for FittedCurve<P, M, T, F, I, N, C>
where
    Regression<F, N>: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report(None).fmt(f)
    }
}

impl<const P: usize, const M: usize, T: Float, F, I, N, C> fmt::Debug for FittedCurve<P, M, T, F, I, N, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FittedCurve")
            .field("estimate", &self.estimate())
            .field("standard_errors", &self.standard_errors())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<const P: usize, const M: usize, T: Float + defmt::Format, F, I, N, C> defmt::Format
    for FittedCurve<P, M, T, F, I, N, C>
{
    fn format(&self, f: defmt::Formatter) {
        defmt::write!(f, "estimate {}, standard errors {}", self.estimate(), self.standard_errors());
    }
}
