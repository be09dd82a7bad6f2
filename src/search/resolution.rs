//! The one rule for rounding.
//!
//! Once the Newton step is short enough for rounding to explain it, each parameter whose part of it is under its own
//! spacing cannot move. It is held, and the others are finished: their step must be within the tolerance, or within what
//! their own rounding causes in it, or must have stopped shrinking. So one coarse parameter does not excuse the rest.

use super::workspace::Workspace;
use crate::linalg::slices::{Entries, numbered};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::step::{FeasibleSet, Subproblem};
use core::iter::zip;

/// What is left is rounding too, once this many steps have left over this share of the shortest Newton step before them.
const IDLE_STEPS: u8 = 2;
const SHRINKING: f64 = 0.8;
/// A second step is not worth a pass if it is under this many standard errors, and rounding may be all that it is.
const SLIGHT: f64 = 0.1;

/// The steps that a search has taken within the rounding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finishing<T> {
    /// The shortest Newton step so far, once there has been one.
    shortest: Option<T>,
    idle: u8,
}

impl<T: Float> Finishing<T> {
    pub const NEW: Self = Self { shortest: None, idle: 0 };

    pub fn has_begun(&self) -> bool {
        self.shortest.is_some()
    }

    /// Notes a Newton step of this length in the parameters that are not `held`, and returns whether it is only rounding.
    /// Each observation rounds in its own way, by about a quarter of the most that it could, so the step that they cause
    /// falls as 1/√n.
    pub fn is_done(&mut self, work: &Workspace<T>, decrement: T, held: &[bool], learned: bool) -> bool {
        let (scales, root) = (&work.state.scales, work.means.observations.quick_root());
        let mut resolution =
            larger(scales.tolerance, T::of(0.25) * work.rounding(work.curvature(learned), held) / root);
        let shortest = self.shortest.unwrap_or(T::INFINITY);
        if self.has_begun() {
            // A term of the model can round as coarsely as the parameter in it, even while that is held.
            resolution = larger(resolution, smaller(scales.rounding / root, T::of(SLIGHT) * scales.unit));
        }
        self.idle = self.idle.saturating_add((decrement > T::of(SHRINKING) * shortest).into());
        self.shortest = Some(smaller(shortest, decrement));
        decrement <= resolution || self.idle >= IDLE_STEPS
    }
}

/// Holds the coarsest of the free parameters that their part of the Newton step would leave as they are, with any that are
/// nearly as coarse, and returns whether there was one. The finer ones wait, since their steps then change.
///
/// `Loosely`, a step must be a whole spacing, since a parameter may go back and forth between two floats.
pub(crate) fn hold_coarse<T: Float>(
    work: &Workspace<T>,
    local: &mut Subproblem<T>,
    set: FeasibleSet<T>,
    loosely: bool,
) -> bool {
    local.take_newton_step();
    let (share, mut coarsest) = (if loosely { T::of(0.5) } else { T::ONE }, T::ZERO);
    for ((j, size), (&x, &length)) in
        zip(numbered(&mut *local.step), zip(&*work.current.x, &*work.scaling.lengths))
    {
        let stays = !local.frame.held.at(j) && x + share * *size * length == x;
        *size = if stays { x.abs() / length } else { T::ZERO };
        coarsest = larger(coarsest, *size);
    }
    for (j, _) in
        numbered(&*local.step).filter(|&(_, &size)| size > T::ZERO && size >= T::of(0.25) * coarsest)
    {
        local.frame.fix(j);
    }
    if coarsest > T::ZERO {
        local.frame.refactor(set);
    }
    coarsest > T::ZERO
}
