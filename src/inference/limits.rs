//! How bounds and inequalities enter a covariance.
//!
//! A bound is ignored where the likelihood has a usable curvature across it, and otherwise holds its parameter. A
//! binding inequality is an equality, and one that does not bind is ignored.

use super::surface::Span;
use super::{Covariance, InferenceError, Optimum, Surface};
use crate::linalg::{Square, first_non_finite};
use crate::scalar::Float;
use crate::{Bound, Fit};

impl<const P: usize, const M: usize, T: Float> Optimum<'_, P, M, T> {
    /// Whether parameter `j` is on a bound and not fixed.
    pub fn on_bound(self, j: usize) -> bool {
        self.domain.bounds.any && matches!(self.fit.bounds.get(j), Some(Bound::Lower | Bound::Upper))
    }

    /// Which parameters are on a bound and not fixed.
    pub fn on_bounds(self) -> [bool; P] {
        self.fit.bounds.map(|bound| matches!(bound, Bound::Lower | Bound::Upper))
    }

    /// Which parameters the data would carry past their bounds by more than this many standard `errors`, each alone.
    #[inline(never)]
    pub fn pressed(self, surface: &Surface<P, M, T>, b: &Square<T, P>, errors: T) -> [bool; P] {
        let (means, force, mut pressed) = (&self.fit.means, self.force(surface), [false; P]);
        for j in 0..P {
            pressed[j] = self.on_bound(j)
                && force[j].abs() > errors * means.spread() * (b[j][j].abs() / means.weight).root();
        }
        pressed
    }

    /// Runs `attempt` on `surface`. If that fails, it holds the parameters that press on their bounds, and tries again.
    #[inline(always)]
    pub fn holding_if_need_be<R, E>(
        self,
        surface: &mut Surface<P, M, T>,
        b: &Square<T, P>,
        mut attempt: impl FnMut(&Surface<P, M, T>) -> Result<R, E>,
    ) -> Result<R, E> {
        let mut last = !self.domain.bounds.any;
        loop {
            let outcome = attempt(surface);
            if outcome.is_ok() || core::mem::replace(&mut last, true) {
                return outcome;
            }
            surface.hold(&self.pressed(surface, b, T::TOLERANCE));
        }
    }

    /// The finished covariance from this `matrix` on `surface`. It notes what the errors are conditional on, and which
    /// parameters that leaves no room to move.
    #[inline(never)]
    pub fn covariance(
        self,
        surface: &Surface<P, M, T>,
        span: &Span<P>,
        matrix: &Square<T, P>,
        freedom: T,
    ) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        if first_non_finite(matrix).is_some() {
            return Err(InferenceError::NotFinite);
        }
        let held = (0..P).find(|&j| surface.held.get(j) == Some(&true) && self.on_bound(j));
        let binding = first(&binding(self.fit));
        let pinned = if held.or(binding).is_some() { self.pinned(surface, span) } else { [false; P] };
        let (estimate, bounds) = (self.fit.estimate, self.domain.bounds);
        Ok(Covariance { matrix: *matrix, estimate, bounds, freedom, pinned, held, binding, lags: None })
    }

    /// The parameters that cannot move in `span`, but could without the bounds and the inequalities.
    #[inline(never)]
    fn pinned(self, surface: &Surface<P, M, T>, span: &Span<P>) -> [bool; P] {
        let loose = Surface { held: self.fixed(), ..surface.without(&binding(self.fit)) };
        let mut pinned = loose.span(&self.fit.means.information).moves;
        for j in 0..P {
            pinned[j] &= !span.moves[j];
        }
        pinned
    }
}

/// Which constraints are inequalities that bind.
pub(super) fn binding<const P: usize, const M: usize, T>(fit: &Fit<P, M, T>) -> [bool; M] {
    let mut binding = fit.inequalities;
    for i in 0..M {
        binding[i] &= !fit.inactive[i];
    }
    binding
}

fn first(marks: &[bool]) -> Option<usize> {
    marks.iter().position(|&mark| mark)
}

/// An error if any parameter is on a bound and not fixed, or if any of these `inequalities` is marked.
pub(super) fn interior<const P: usize, T>(
    bounds: &[Bound; P],
    inequalities: &[bool],
) -> Result<(), InferenceError<P, T>> {
    let on_bound = first(&bounds.map(|bound| matches!(bound, Bound::Lower | Bound::Upper)));
    on_bound.map_or(Ok(()), |parameter| Err(InferenceError::AtBound { parameter }))?;
    first(inequalities).map_or(Ok(()), |constraint| Err(InferenceError::Inequality { constraint }))
}
