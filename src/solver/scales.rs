//! What counts as small at a point, free of units. Every test here fails on NaN.

use super::workspace::Workspace;
use crate::likelihood::Kind;
use crate::linalg::{Square, absolute_dot, larger, norm, smaller};
use crate::problem::Iterate;
use crate::scalar::Float;
use crate::step::{Scaling, magnitude};

/// Rounding excuses at most this many standard errors.
pub(super) const COARSEST: f64 = 0.05;
/// A curve fits exactly if its residuals are within this many roundings of the parameters and the data.
const EXACT_ROUNDINGS: f64 = 8.0;
/// A sum of terms is taken to be good to this many roundings of them.
const SUM_ROUNDINGS: f64 = 16.0;
/// A point is nearly feasible within this many times what success asks at the default tolerance.
const NEARLY: f64 = 10.0;
/// A constraint that holds to this many roundings of its terms shows that it can be met.
pub(super) const FEASIBLE_ROUNDINGS: f64 = 64.0;

/// Lengths at the current point, in scaled units. A step of length ℓ changes K by about ½ℓ².
#[derive(Clone, Copy, Debug)]
pub(super) struct Scales<T> {
    /// The standard deviation of one observation or, for a plain objective, the root of its fall up to 1.
    pub spread: T,
    /// One standard error.
    pub unit: T,
    /// ‖Dx‖.
    pub size: T,
    /// The Newton step that the rounding of the parameters and the data can cause.
    pub rounding: T,
    /// The longest Newton step that counts as converged.
    pub allowed: T,
    /// The rounding in K.
    pub noise: T,
    /// Whether this is a curve whose residuals are only rounding.
    pub exact: bool,
}

impl<T: Float> Scales<T> {
    pub const NONE: Self = Self {
        spread: T::ZERO,
        unit: T::ZERO,
        size: T::ZERO,
        rounding: T::ZERO,
        allowed: T::ZERO,
        noise: T::ZERO,
        exact: false,
    };

    /// The scales under this `scaling` and `curvature`.
    ///
    /// A plain objective has no standard error, and takes a small share of the root of its fall so far. So its
    /// tolerance is relative for a small objective, and absolute for a large one. Rounding is excused in full only
    /// where there are no standard errors to compare it with: for such an objective, and for an exact fit.
    #[inline(never)]
    pub fn new<const P: usize, const M: usize>(
        work: &Workspace<P, M, T>,
        scaling: &Scaling<P, M, T>,
        curvature: &Square<T, P>,
    ) -> Self {
        let (means, options, epsilon) = (&work.means, &work.options, T::epsilon());
        let (mut spread, size, mut square) = (means.spread(), norm(&scaling.step(&work.current.x)), T::ZERO);
        for j in 0..P {
            if !work.held[j] {
                square += (curvature[j][j] * work.current.x[j] * work.current.x[j]).abs();
            }
        }
        let share = if means.kind == Kind::Objective {
            let fall = larger(work.fall, epsilon * (square + means.value.abs()));
            spread = smaller(fall, T::ONE).quick_root();
            T::TOLERANCE * T::TOLERANCE
        } else {
            T::ONE / larger(means.weight, T::from_count(means.count))
        }
        .quick_root();
        let (unit, mut rounding, mut exact) =
            (spread * share, T::of(2.0) * epsilon * square.quick_root(), false);
        let mut terms = means.value.abs() + absolute_dot(&means.gradient, &work.current.x) + spread * size;
        if means.kind == Kind::LeastSquares {
            // Squares underflow below the floor. The rounding of the responses averages out over the sample.
            let (response, floor) =
                (means.response_square.quick_root(), (T::min_positive_value() / epsilon).quick_root());
            exact = spread <= T::of(0.5 * EXACT_ROUNDINGS) * (rounding + epsilon * response) + floor;
            rounding += epsilon * response * share + floor;
            terms += spread * response * share;
        }
        let excused = (exact || means.kind == Kind::Objective) && rounding.is_finite();
        let allowed = if options.paper_test && !exact {
            options.tolerance().quick_root() * means.spread()
        } else {
            let most = if excused { rounding } else { smaller(rounding, T::of(COARSEST) * unit) };
            larger(options.tolerance() * unit, most)
        };
        Self { spread, unit, size, rounding, allowed, noise: T::of(SUM_ROUNDINGS) * epsilon * terms, exact }
    }

    /// The least change in K that matters and can be seen.
    pub fn resolution(&self) -> T {
        self.allowed * self.allowed + self.noise
    }

    /// Limits `noise` in K, so that a `gain` of this much in the total log-likelihood is never put down to it, unless
    /// that is within the rounding of `value` itself.
    pub fn cap(&self, noise: T, gain: T, value: T) -> T {
        smaller(noise, gain * self.unit * self.unit + T::of(SUM_ROUNDINGS) * T::epsilon() * value.abs())
    }

    /// Whether `iterate` is feasible enough for its value to be compared with others.
    #[inline(never)]
    pub fn is_nearly_feasible<const P: usize, const M: usize>(
        &self,
        scaling: &Scaling<P, M, T>,
        iterate: &Iterate<P, M, T>,
    ) -> bool {
        let share =
            T::TOLERANCE * larger(T::of(NEARLY) * T::TOLERANCE, smaller(T::ONE, self.allowed / self.unit));
        is_feasible(scaling, iterate, self.unit, share, T::of(FEASIBLE_ROUNDINGS))
    }
}

/// Whether each constraint could be met by moving each parameter by this `share` of its standard error, and by
/// this many `roundings`. A standard error is `unit` scaled units, and counts for no more than the parameter's magnitude.
#[inline(never)]
pub(super) fn is_feasible<const P: usize, const M: usize, T: Float>(
    scaling: &Scaling<P, M, T>,
    iterate: &Iterate<P, M, T>,
    unit: T,
    share: T,
    roundings: T,
) -> bool {
    let mut moves = iterate.x;
    for j in 0..if M > 0 { P } else { 0 } {
        let x = moves[j];
        moves[j] =
            share * smaller(unit * scaling.lengths[j], magnitude(x)) + roundings * T::epsilon() * x.abs();
    }
    iterate.violation().iter().zip(&iterate.jacobian).all(|(c, row)| c.abs() <= absolute_dot(row, &moves))
}
