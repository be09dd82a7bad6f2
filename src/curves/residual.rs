//! A residual that is written by hand, under any noise that a regression takes.

use crate::likelihood::PassRules;
use crate::scalar::{Float, Real, unrolled};
use crate::{Curve, Model, Regression, Sums, Term};
use core::borrow::Borrow;
use core::marker::PhantomData;

/// A model from a closure that gives the residual of an observation of any type, with a robust loss or known noise.
///
/// The closure returns what [`Term::residual`] takes: the reading less the mean, and the gradient of the mean. The
/// noise is any of those in [`residuals`](crate::residuals).
///
/// ```
/// use mlesol::{Problem, ResidualByHand, Solver, Tukey, Unconstrained};
///
/// let gain = ResidualByHand::new(|&[gain]: &[f32; 1], &(x, y): &(f32, f32)| (y - gain * x, [x]), Tukey.scale(0.1));
/// let readings = [(1.0, 2.1), (2.0, 3.9), (3.0, 60.0), (4.0, 8.0)];
/// let fit = Solver::<1, 0, f32>::new().solve(&Problem::new(gain, Unconstrained), &readings, [1.0])?;
/// assert!(fit.converged() && (fit.estimate()[0] - 2.0).abs() < 0.02);
/// # Ok::<(), mlesol::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ResidualByHand<F, O, N> {
    residual: F,
    observation: PhantomData<fn(&O)>,
    regression: Regression<Tangent, N>,
}

/// An observation of [`Tangent`]: the gradient of the mean, and the residual.
type Linearized<const P: usize, T> = ([T; P], T);

/// A curve that is zero at the present parameters, and whose gradient is its input.
#[derive(Clone, Copy, Debug)]
pub struct Tangent;

impl<const P: usize> Curve<P, P> for Tangent {
    #[inline(always)]
    fn curve<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; P]) -> T {
        #[inline(always)]
        move |slopes| {
            let mut sum = T::zero();
            unrolled::<P>(
                #[inline(always)]
                |j| sum += (parameters[j] - parameters[j].detach()) * slopes[j],
            );
            sum
        }
    }
}

impl<F, O, N> ResidualByHand<F, O, N> {
    /// Wraps a function of the parameters and one observation, with its `noise`.
    pub const fn new<const P: usize, T>(residual: F, noise: N) -> Self
    where
        F: Fn(&[T; P], &O) -> (T, [T; P]),
    {
        Self { residual, observation: PhantomData, regression: Regression::new(Tangent, noise) }
    }

    fn linearize<const P: usize, T: Float>(&self, parameters: &[T; P], observation: &O) -> Linearized<P, T>
    where
        F: Fn(&[T; P], &O) -> (T, [T; P]),
    {
        let (residual, slopes) = (self.residual)(parameters, observation);
        // A regression would blame a NaN on the data and give up. An infinite slope makes the model NaN instead, and the
        // solver takes a shorter step.
        let undefined = residual.is_nan() || slopes.iter().any(|slope| slope.is_nan());
        if undefined { ([T::INFINITY; P], T::ZERO) } else { (slopes, residual) }
    }
}

impl<const P: usize, T: Float, O, I: Borrow<O>, F, N> Model<P, I, T> for ResidualByHand<F, O, N>
where
    F: Fn(&[T; P], &O) -> (T, [T; P]),
    Regression<Tangent, N>: Model<P, Linearized<P, T>, T>,
{
    const PASS_RULES: PassRules = Regression::<Tangent, N>::PASS_RULES;

    fn terms(&self, parameters: &[T; P]) -> impl Fn(I) -> Term<P, T> {
        self.terms_at_scale(parameters, T::ZERO)
    }

    fn accumulate(&self, parameters: &[T; P], observations: impl Iterator<Item = I>, sums: &mut Sums<P, T>) {
        let linearized = observations.map(|observation| self.linearize(parameters, observation.borrow()));
        self.regression.accumulate(parameters, linearized, sums);
    }

    fn terms_at_scale(&self, parameters: &[T; P], scale: T) -> impl Fn(I) -> Term<P, T> {
        let terms = self.regression.terms_at_scale(parameters, scale);
        move |observation| terms(self.linearize(parameters, observation.borrow()))
    }
}
