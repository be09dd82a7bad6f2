//! Profile-likelihood intervals.

use super::hypothesis::{deviance, deviance_noise};
use super::tails::critical_value;
use super::{Covariance, CovarianceKind, Inference, InferenceError, Interval};
use crate::linalg::{add_scaled, dot, larger, smaller};
use crate::scalar::Float;
use crate::{Error, Fit, Linearize, Model, Solver, Status};

/// The most fits for one end of an interval.
const MAX_FITS: usize = 80;
/// A profile that is still too high this many standard errors out never comes down.
const HORIZON: f64 = 1e6;
/// The first stride where there is no standard error, as a share of the parameter or of 1.
const GUESS: f64 = 0.01;

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The values of `parameter` at which, with the others fitted again, twice the fall in the log-likelihood is
    /// the `level` point of chi-square with one degree of freedom.
    ///
    /// It follows a skewed likelihood and respects the bounds, as a Wald interval cannot. Each end takes a few fits,
    /// and at most 80.
    pub fn profile_interval(&self, parameter: usize, level: T) -> Result<Interval<T>, InferenceError<P, T>> {
        let x = *self.fit.estimate.get(parameter).ok_or(Error::NoSuchParameter { parameter })?;
        let target = critical_value(level, T::INFINITY).ok_or(InferenceError::BadLevel)?;
        let error = self.first_stride(parameter, x)?;
        let (lower, lower_is_cut) = self.profile_end(parameter, -error, target)?;
        let (upper, upper_is_cut) = self.profile_end(parameter, error, target)?;
        Ok(Interval { lower, upper, lower_is_cut, upper_is_cut })
    }

    /// The standard error of parameter `j`, whose estimate is `x`. A profile needs no curvature, so where there is no
    /// error to be had, a guess will do.
    fn first_stride(&self, j: usize, x: T) -> Result<T, InferenceError<P, T>> {
        use InferenceError::{Imprecise, NotFinite, NotSmooth};
        let error = |covariance: Covariance<P, T>| covariance.standard_errors().as_slice().get(j).copied();
        let found = match self.covariance(CovarianceKind::Observed) {
            Ok(covariance) => error(covariance),
            Err(Imprecise { .. } | NotSmooth { .. } | NotFinite) => {
                self.covariance(CovarianceKind::Information).ok().and_then(error)
            }
            Err(error) => return Err(error),
        };
        Ok(found.filter(|error| error.is_finite()).unwrap_or(T::of(GUESS) * larger(x.abs(), T::ONE)))
    }

    /// Finds where the root of the deviance reaches `target`, on the side of the signed standard `error`, and says
    /// whether something else came first.
    ///
    /// That root is nearly linear in the parameter, so secant steps find it. They are kept between the furthest
    /// point known to be inside and the nearest known to be outside or impossible.
    fn profile_end(&self, j: usize, error: T, target: T) -> Result<(T, bool), InferenceError<P, T>> {
        let centre = *self.fit.estimate.get(j).ok_or(Error::NoSuchParameter { parameter: j })?;
        let edge = self.problem.domain.bounds.outward(j, error);
        // Distances are in standard errors. `inside` is the fit at `near`, and `wall` is why there is none at `far`.
        let (mut near, mut far, mut inside, mut wall) = (T::ZERO, T::INFINITY, self.fit.estimate, None);
        let (mut last, mut next, mut trend) = ((T::ZERO, T::ZERO), target, [T::ZERO; P]);
        let tolerance = T::of(0.1) * T::TOLERANCE;
        for _ in 0..MAX_FITS {
            if inside[j] == edge || error == T::ZERO {
                return Ok((inside[j], true));
            }
            let value = self.problem.domain.bounds.clamp(j, centre + next * error);
            let (distance, mut start) = ((value - centre) / error, inside);
            add_scaled(&mut start, if wall.is_none() { distance - near } else { T::ZERO }, &trend);
            let fit = self.refit(j, value, start)?;
            next = T::nan();
            // Just past the edge of what the constraints allow, a violation too slight to fail the fit still has a price.
            let price =
                dot(&fit.multipliers, &fit.constraints) * fit.means.weight / fit.means.spread().powi(2);
            let status = if price.abs() > T::of(0.01) { Status::Infeasible } else { fit.status };
            if matches!(status, Status::Converged | Status::PrecisionLimit | Status::NotIdentified) {
                let fall = deviance(&fit, self.fit);
                if fall < -deviance_noise(self.fit) {
                    return Err(InferenceError::ProfileFailed(Status::Converged));
                }
                let height = larger(T::ZERO, fall).root();
                if (height - target).abs() <= tolerance {
                    return Ok((value, false));
                }
                next = distance + (target - height) * (distance - last.0) / (height - last.1);
                last = (distance, height);
                if height < target {
                    trend = crate::linalg::vector(|k| (fit.estimate[k] - inside[k]) / (distance - near));
                    (near, inside) = (distance, fit.estimate);
                } else {
                    (far, wall) = (distance, None);
                }
            } else {
                (far, wall) = (distance, Some(status));
            }
            if far - near <= larger(tolerance, T::of(4.0) * T::epsilon() * (value / error).abs()) {
                return match wall {
                    None => Ok((value, false)),
                    Some(Status::Infeasible | Status::NonFiniteStart(_) | Status::DomainEdge) => {
                        Ok((inside[j], true))
                    }
                    Some(status) => Err(InferenceError::ProfileFailed(status)),
                };
            }
            if near > T::of(HORIZON) {
                return Ok((edge, edge.is_finite()));
            }
            let outermost = smaller(far, T::of(4.0) * larger(near, target));
            if !(near < next && next < outermost) {
                next = if far.is_finite() { T::of(0.5) * (near + far) } else { outermost };
            }
        }
        Err(InferenceError::ProfileFailed(Status::IterationLimit))
    }

    fn refit(&self, j: usize, value: T, start: [T; P]) -> Result<Fit<P, M, T>, Error> {
        let problem = self.problem.refitting(self.fit);
        let start = if crate::linalg::all_finite(&start) { start } else { self.fit.estimate };
        Solver::new().solve(&problem.fix(j, value), self.data.clone(), start)
    }
}
