//! What counts as small at a point, free of units. Every test here fails on NaN.

use super::workspace::Workspace;
use crate::likelihood::Kind;
use crate::linalg::slices::{Entries, absolute_dot, numbered, rows};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::step::{Iterate, magnitude};
use core::iter::zip;

/// Unless the search has shown that rounding is all that is left, it excuses at most this many standard errors of a
/// likelihood. Beside a scale that has collapsed, the rounding of a location is vast.
const COARSEST: f64 = 0.05;
/// A sum of terms is taken to be good to this many roundings of them.
pub(crate) const SUM_ROUNDINGS: f64 = 16.0;
/// A point is nearly feasible within this many times what success asks at the default tolerance.
const NEARLY: f64 = 10.0;
/// A constraint that holds to this many roundings of its terms shows that it can be met.
pub(crate) const FEASIBLE_ROUNDINGS: f64 = 64.0;

/// Lengths at the current point, in scaled units. A step of length ℓ changes K by about ½ℓ².
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales<T> {
    /// The standard deviation of one observation or, for a plain objective, the root of its fall up to 1.
    pub spread: T,
    /// One standard error.
    pub unit: T,
    /// ‖Dx‖.
    pub size: T,
    /// The caller's tolerance.
    pub tolerance: T,
    /// The longest Newton step that the rounding of the parameters, the data and the model could cause.
    pub rounding: T,
    /// The tolerance, or as much of the rounding as is excused without evidence if that is more.
    pub allowed: T,
    /// The rounding in K.
    pub noise: T,
}

impl<T: Float> Scales<T> {
    pub const NONE: Self = Self {
        spread: T::ZERO,
        unit: T::ZERO,
        size: T::ZERO,
        tolerance: T::ZERO,
        rounding: T::ZERO,
        allowed: T::ZERO,
        noise: T::ZERO,
    };

    /// The scales under this `curvature`, for parameters of this `size` of which some are `held`.
    ///
    /// A plain objective has no standard error, and takes a small share of the root of its fall so far. So its
    /// tolerance is relative for a small objective, and absolute for a large one.
    pub fn new(work: &Workspace<T>, curvature: &[T], held: &[bool], size: T) -> Self {
        let (means, options) = (&work.means, &work.state.options);
        let (mut spread, mut share) = (means.spread, (T::ONE / means.observations).quick_root());
        if means.kind == Kind::Objective {
            let terms = terms(curvature, work.current.x, held) + terms(curvature, work.start, held);
            let fall = larger(work.state.fall, T::epsilon() * (terms + means.value.abs()));
            (spread, share) =
                (if fall > T::ZERO { smaller(fall, T::ONE).quick_root() } else { T::ONE }, T::TOLERANCE);
        }
        let (unit, rounding) = (spread * share, work.rounding(curvature, held));
        let tolerance = if options.paper_test {
            options.tolerance().quick_root() * means.spread
        } else {
            options.tolerance() * unit
        };
        let excused = if means.kind < Kind::LeastSquares {
            smaller(rounding, T::of(COARSEST) * unit)
        } else {
            rounding
        };
        // The terms of a sum of squares do not cancel, but any others may.
        let hidden = if means.kind == Kind::LeastSquares { T::ZERO } else { spread * size };
        let terms = means.value.abs() + absolute_dot(means.gradient, work.current.x) + hidden;
        let noise = T::of(SUM_ROUNDINGS) * T::epsilon() * terms + T::of(2.0) * unit * rounding;
        Self { spread, unit, size, tolerance, rounding, allowed: larger(tolerance, excused), noise }
    }

    /// The least change in K that matters and can be seen.
    pub fn resolution(&self) -> T {
        self.allowed * self.allowed + self.noise
    }
}

/// Σ|Bⱼⱼ|·xⱼ² over the parameters that are not held.
fn terms<T: Float>(b: &[T], x: &[T], held: &[bool]) -> T {
    let terms = zip(numbered(x), zip(rows(b, x.len()), held));
    terms.fold(
        T::ZERO,
        |sum, ((j, &x), (row, &held))| if held { sum } else { sum + (row.at(j) * x * x).abs() },
    )
}

impl<T: Float> Workspace<'_, T> {
    /// [`Scales::rounding`], if some parameters are `held`. It is zero if it is not finite, so that it excuses nothing.
    pub fn rounding(&self, curvature: &[T], held: &[bool]) -> T {
        let square = terms(curvature, self.current.x, held) + self.means.response_square;
        // Below this the squares of residuals underflow.
        let floor = if self.means.kind == Kind::LeastSquares {
            T::min_positive_value() / T::epsilon()
        } else {
            T::ZERO
        };
        let rounding = (T::of(4.0) * T::epsilon() * T::epsilon() * square + floor).quick_root();
        if rounding.is_finite() { rounding } else { T::ZERO }
    }

    /// Whether this is a curve whose residuals are only rounding, so that no point can be better.
    pub fn is_exact(&self) -> bool {
        self.means.kind == Kind::LeastSquares && self.means.spread <= T::of(4.0) * self.state.scales.rounding
    }

    /// Whether `iterate` is feasible enough for its value to be compared with others.
    pub fn is_nearly_feasible(&self, iterate: &Iterate<T>) -> bool {
        let Scales { allowed, unit, .. } = self.state.scales;
        let share = T::TOLERANCE * larger(T::of(NEARLY) * T::TOLERANCE, smaller(T::ONE, allowed / unit));
        self.is_feasible(iterate, share, T::of(FEASIBLE_ROUNDINGS))
    }

    /// Whether each constraint could be met by moving each parameter by this `share` of its standard error, and by this
    /// many `roundings`. A standard error counts for no more than the parameter's magnitude.
    pub fn is_feasible(&self, iterate: &Iterate<T>, share: T, roundings: T) -> bool {
        iterate.gradients().all(|(i, gradient)| {
            let mut room = T::ZERO;
            for (&slope, (&x, &length)) in zip(gradient, zip(&*iterate.x, &*self.scaling.lengths)) {
                let error = smaller(self.state.scales.unit * length, magnitude(x));
                room += slope.abs() * (share * error + roundings * T::epsilon() * x.abs());
            }
            iterate.violation(i).abs() <= room
        })
    }
}
