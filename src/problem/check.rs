//! Hand-written derivatives, compared with differences.

use super::{Linearize, Problem, Vector, node_weight};
use crate::Error;
use crate::likelihood::Model;
use crate::linalg::{absolute_dot, larger, smaller, vector};
use crate::scalar::Float;
use core::fmt;

/// How many steps are tried for each derivative. Each is a quarter of the one before.
const STEPS: usize = 32;

/// A derivative that [`Problem::check`] could not confirm. Indices count from zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CheckError<T = f64> {
    /// The point, the bounds or the data cannot be used.
    Input(Error),
    /// An entry of a score is wrong or not finite.
    Score {
        /// The observation's place in the data.
        observation: usize,
        /// The parameter.
        parameter: usize,
        /// What the model gives.
        given: T,
        /// What differences of its log-density give.
        measured: T,
    },
    /// An entry of the constraint Jacobian is wrong or not finite.
    Jacobian {
        /// The constraint.
        constraint: usize,
        /// The parameter.
        parameter: usize,
        /// What the constraints give.
        given: T,
        /// What differences of their values give.
        measured: T,
    },
}

impl<T: fmt::Display> fmt::Display for CheckError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (what, index, parameter, given, measured) = match self {
            Self::Input(error) => return error.fmt(f),
            Self::Score { observation, parameter, given, measured } => {
                ("observation", observation, parameter, given, measured)
            }
            Self::Jacobian { constraint, parameter, given, measured } => {
                ("constraint", constraint, parameter, given, measured)
            }
        };
        write!(
            f,
            "the derivative of {what} {index} by parameter {parameter} is {given}; differences give {measured}"
        )
    }
}

impl<T: Float> core::error::Error for CheckError<T> {}

impl<const P: usize, L, C, T: Float> Problem<P, L, C, T> {
    /// Compares each observation's score, and the constraint Jacobian, with differences at the point `at`, and
    /// returns the first that disagrees.
    ///
    /// It searches for a step that suits each derivative, so units do not matter, and it stays inside the bounds.
    /// It finds a relative error above about 1e-5 in `f64` and 1e-2 in `f32`. It calls the model up to 64·P times an
    /// observation, so give it a few observations, and a point where no derivative happens to be zero.
    pub fn check<const M: usize, O: Clone>(
        &self,
        data: impl IntoIterator<Item = O>,
        at: impl Vector<P, T>,
    ) -> Result<(), CheckError<T>>
    where
        L: Model<P, O, T>,
        C: Linearize<P, M, T>,
    {
        let x = self.domain.bounds.admit(at.into_array()).map_err(CheckError::Input)?;
        let (_, jacobian) = self.domain.constraints.linearize(&x);
        for constraint in 0..M {
            let value = |x: &[T; P]| {
                self.domain.constraints.linearize(x).0.get(constraint).copied().unwrap_or(T::nan())
            };
            if let Some((parameter, given, measured)) = self.disagreement(&x, &jacobian[constraint], value) {
                return Err(CheckError::Jacobian { constraint, parameter, given, measured });
            }
        }
        let mut outcome = Err(CheckError::Input(Error::NoObservations));
        for (observation, item) in data.into_iter().enumerate() {
            let term = |x: &[T; P]| self.model.terms(x)(item.clone());
            let here = term(&x);
            if here.weight() == T::ZERO {
                continue;
            }
            if let Some((parameter, given, measured)) = self.disagreement(&x, &here.score, |x| term(x).value)
            {
                return Err(CheckError::Score { observation, parameter, given, measured });
            }
            outcome = Ok(());
        }
        outcome
    }

    /// The first entry of `gradient` that differences of `f` contradict: its index, itself and their value.
    fn disagreement(&self, x: &[T; P], gradient: &[T; P], f: impl Fn(&[T; P]) -> T) -> Option<(usize, T, T)> {
        let (centre, bounds) = (f(x), &self.domain.bounds);
        let noise = T::of(4.0) * T::epsilon() * (centre.abs() + absolute_dot(gradient, x));
        for j in 0..P {
            let (at, given) = (x[j], gradient[j]);
            let difference = |step: T| {
                let [a, b] = bounds.nodes(j, at, step);
                let rise = |node: T| f(&vector(|k| if k == j { node } else { x[k] })) - centre;
                (
                    rise(a) * node_weight(a - at, b - at) + rise(b) * node_weight(b - at, a - at),
                    (a - at).abs(),
                )
            };
            if bounds.lower[j] < bounds.upper[j]
                && let Some(measured) = contradiction(given, at, noise, difference)
            {
                return Some((j, given, measured));
            }
        }
        None
    }
}

/// The slope at `x` that differences give, if it contradicts the `given` one. `difference` turns a step into a slope
/// and the step that it really took, and `noise` is the rounding in the function.
///
/// The error of a difference is taken as an eighth of its change from the last, longer step, plus its rounding. A
/// slope is confirmed by two successive differences that match it, or failing that judged by the most accurate one.
fn contradiction<T: Float>(given: T, x: T, noise: T, difference: impl Fn(T) -> (T, T)) -> Option<T> {
    let tolerance = T::CUBE_ROOT_EPSILON;
    // The first step is long enough to change the function visibly, even if x is zero in units that are large.
    let visible = smaller(noise / (tolerance * tolerance * given.abs()), T::of(1e8));
    let mut step = larger(T::of(0.1) * larger(x.abs(), T::ONE), visible);
    let (mut last, mut best, mut least) = (T::nan(), T::nan(), T::INFINITY);
    for _ in 0..STEPS {
        let (measured, taken) = difference(step);
        let (change, rounding) = ((measured - last).abs(), noise / taken);
        if change + rounding + (measured - given).abs() <= tolerance * given.abs() && given.is_finite() {
            return None;
        }
        // A long step can jump over all the detail, so a shorter one that contradicts it takes its place.
        let error = T::of(0.125) * change + rounding;
        if error < least || (measured - best).abs() > T::of(4.0) * (error + least) {
            (best, least) = (measured, error);
        }
        (last, step) = (measured, T::of(0.25) * taken);
    }
    let agrees = (best - given).abs() <= T::of(2.0) * least + tolerance * best.abs();
    (!agrees).then_some(best)
}
