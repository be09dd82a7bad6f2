//! How bounds and inequalities enter a covariance.
//!
//! A bound is ignored where the likelihood has a usable curvature across it, and otherwise holds its parameter. A
//! binding inequality is an equality, and one that does not bind is ignored.

use super::surface::Span;
use super::{Covariance, InferenceError, Optimum, Surface};
use crate::linalg::Square;
use crate::scalar::Float;
use crate::{Bound, Fit};

impl<const P: usize, const M: usize, T: Float> Optimum<'_, P, M, T> {
    /// Whether parameter `j` is on a bound and not fixed.
    pub fn on_bound(self, j: usize) -> bool {
        self.domain.bounds.any && matches!(self.fit.bounds.get(j), Some(Bound::Lower | Bound::Upper))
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
        attempt(surface).or_else(|_| {
            let pressed = self.pressed(surface, b, T::TOLERANCE);
            surface.hold(|j| pressed[j]);
            attempt(surface)
        })
    }

    /// Notes in `covariance` what its errors are conditional on, and which parameters that leaves no room to move.
    #[inline(never)]
    pub fn mark_conditions(
        self,
        surface: &Surface<P, M, T>,
        b: &Square<T, P>,
        span: &Span<P>,
        covariance: &mut Covariance<P, T>,
    ) {
        let binding = binding(self.fit);
        covariance.binding = first(&binding);
        covariance.held = (0..P).find(|&j| surface.held.get(j) == Some(&true) && self.on_bound(j));
        if covariance.unconditional().is_err() {
            let loose = Surface { held: self.fixed(), ..surface.without(&binding) }.span(b);
            for j in 0..P {
                covariance.pinned[j] = loose.moves[j] && !span.moves[j];
            }
        }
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
