//! Profile-likelihood intervals.

use super::hypothesis::{deviance, deviance_noise};
use super::tails::critical_value;
use super::{Covariance, CovarianceKind, Inference, InferenceError, Interval};
use crate::linalg::{add_scaled, dot, larger, smaller, vector};
use crate::noise::NoiseKind;
use crate::scalar::{Dual, Float, Real};
use crate::{Error, Fit, Linearize, Model, Solver, Status};

/// The most fits for one end of an interval.
const MAX_FITS: usize = 80;
/// A profile that is still too high this many standard errors out never comes down.
const HORIZON: f64 = 1e6;
/// The first step is this share of the way to the end of the Wald interval.
const FIRST_STEP: f64 = 0.25;
/// A height that is too high by this share, within this share of the distance from one that is not, has jumped.
const JUMP: f64 = 0.1;
/// A fit says nothing of the profile if its rounding is over this share of the noise, and far above the estimate's.
const MOST_BLUR: f64 = 0.05;
/// The first stride where there is no standard error, as a share of the parameter or of 1.
const GUESS: f64 = 0.01;

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The values of `parameter` at which, with the others fitted again, twice the fall in the log-likelihood is
    /// the `level` point of chi-square with one degree of freedom. Where the noise is estimated, the F distribution
    /// takes its place, which makes the interval exact for a linear model.
    ///
    /// It follows a skewed likelihood and respects the bounds, as a Wald interval cannot. Each end takes a few fits,
    /// and at most 80.
    pub fn profile_interval(&self, parameter: usize, level: T) -> Result<Interval<T>, InferenceError<P, T>> {
        let x = *self.fit.estimate.get(parameter).ok_or(Error::NoSuchParameter { parameter })?;
        critical_value(level, T::INFINITY).ok_or(InferenceError::BadLevel)?;
        let (error, target) = (self.first_stride(parameter, x)?, self.profile_height(level)?);
        let (lower, lower_is_cut) = self.profile_end(parameter, -error, target)?;
        let (upper, upper_is_cut) = self.profile_end(parameter, error, target)?;
        Ok(Interval { lower, upper, lower_is_cut, upper_is_cut })
    }

    /// The root of the deviance at the ends. Where the noise is estimated, it is the one at which a linear model's
    /// interval is Student's.
    fn profile_height(&self, level: T) -> Result<T, InferenceError<P, T>> {
        let (means, mut inverse) = (&self.fit.means, [[T::ZERO; P]; P]);
        let (surface, level_of_noise) = (self.optimum().surface()?, &means.sample.noise);
        // Without an inverse, no parameter is put down to the priors.
        let _ = surface.invert(&means.information, &mut inverse);
        self.optimum().has_residuals()?;
        let noise = self.noise(&inverse, surface.span(&means.information).dimension)?;
        let t = critical_value(level, noise.freedom).ok_or(InferenceError::BadLevel)?;
        let (count, square) = (level_of_noise.count, t * t);
        Ok(match level_of_noise.kind {
            _ if noise.freedom.is_infinite() => t,
            NoiseKind::Estimated => {
                (count * Dual::<T, 0>::constant(square / noise.freedom).ln_1p().value).root()
            }
            _ => (square * noise.value / means.dispersion()).root(),
        })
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
    /// point known to be inside and the nearest known to be outside or impossible. No step more than doubles the distance,
    /// so that the search follows one valley of the likelihood, and does not leap a ridge into another.
    fn profile_end(&self, j: usize, error: T, target: T) -> Result<(T, bool), InferenceError<P, T>> {
        let centre = *self.fit.estimate.get(j).ok_or(Error::NoSuchParameter { parameter: j })?;
        let edge = self.problem.domain.bounds.outward(j, error);
        // Distances are in standard errors. `inside` is the fit at `near`, and `wall` is why there is none at `far`.
        let (mut near, mut far, mut inside, mut wall) = (T::ZERO, T::INFINITY, self.fit.estimate, None);
        let (mut last, mut next, mut trend) = ((T::ZERO, T::ZERO), T::of(FIRST_STEP) * target, [T::ZERO; P]);
        let (tolerance, mut doubted) = (T::of(0.1) * T::TOLERANCE, false);
        for _ in 0..MAX_FITS {
            if inside[j] == edge || error == T::ZERO {
                return Ok((inside[j], true));
            }
            let value = self.problem.domain.bounds.clamp(j, centre + next * error);
            let (distance, mut start) = ((value - centre) / error, inside);
            add_scaled(&mut start, if wall.is_none() { distance - near } else { T::ZERO }, &trend);
            let retried = next == far;
            next = T::nan();
            match self.profile_at(j, value, start)? {
                Ok((height, _)) if (height - target).abs() <= tolerance => return Ok((value, false)),
                Ok((height, estimate)) => {
                    let secant = distance + (target - height) * (distance - last.0) / (height - last.1);
                    if height < target {
                        trend = vector(|k| (estimate[k] - inside[k]) / (distance - near));
                        (near, inside, far) = (distance, estimate, if retried { T::INFINITY } else { far });
                    } else {
                        (far, wall, doubted) = (distance, None, height > T::of(1.0 + JUMP) * target);
                    }
                    (next, last) = (secant, (distance, height));
                }
                Err(status) => (far, wall, doubted) = (distance, Some(status), false),
            }
            let rounding = T::of(4.0) * T::epsilon() * (value / error).abs();
            if doubted && far - near <= T::of(JUMP) * near && !retried && far - near > rounding {
                // A height that jumps may be that of a fit which lost the valley. From so near, another will not.
                next = far;
                continue;
            }
            if far - near <= larger(tolerance, rounding) {
                return match wall {
                    None if doubted && rounding < tolerance => {
                        Err(InferenceError::ProfileFailed(Status::Stalled))
                    }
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
            let outermost = smaller(far, near + near);
            if !(near < next && next < outermost) {
                next =
                    if far <= near + near || near == T::ZERO { T::of(0.5) * (near + far) } else { outermost };
            }
        }
        Err(InferenceError::ProfileFailed(Status::IterationLimit))
    }

    /// The root of the deviance with parameter `j` at `value`, and the point that gives it, or how the fit failed.
    #[expect(clippy::type_complexity, reason = "a fit that fails ends only this step of the search")]
    fn profile_at(
        &self,
        j: usize,
        value: T,
        start: [T; P],
    ) -> Result<Result<(T, [T; P]), Status>, InferenceError<P, T>> {
        let fit = self.refit(j, value, start)?;
        // Just past the edge of what the constraints allow, a violation too slight to fail the fit still has a price.
        let price = dot(&fit.multipliers, &fit.constraints) * fit.means.weight / fit.means.spread().powi(2);
        if price.abs() > T::of(0.01) {
            return Ok(Err(Status::Infeasible));
        } else if !fit.is_stationary() {
            return Ok(Err(fit.status));
        }
        let blur = |fit: &Fit<P, M, T>| {
            fit.means.rounding_square(&fit.estimate).root() / (fit.means.spread() * fit.means.sample.divisor)
        };
        if blur(&fit) > larger(T::of(MOST_BLUR), blur(self.fit) / T::of(MOST_BLUR)) {
            return Ok(Err(Status::PrecisionLimit));
        }
        let fall = deviance(&fit, self.fit);
        if fall < -deviance_noise(self.fit) {
            return Err(InferenceError::ProfileFailed(Status::Converged));
        }
        Ok(Ok((larger(T::ZERO, fall).root(), fit.estimate)))
    }

    fn refit(&self, j: usize, value: T, start: [T; P]) -> Result<Fit<P, M, T>, Error> {
        let problem = self.problem.refitting(self.fit);
        let start = if crate::linalg::all_finite(&start) { start } else { self.fit.estimate };
        Solver::new().solve(&problem.fix(j, value), self.data.clone(), start)
    }
}
