//! What the two sides of a profile are evidence of.

use super::profile::{Ending, Side};
use super::{Diagnosis, Finding, NOISE_MARGIN, REAL_GAIN, Stage};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{larger, smaller};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::convergence::Effect;
use crate::solver::scales::COARSEST;
use crate::solver::workspace::Workspace;

/// A move is finite if it is this share of the parameter's size.
const FINITE_MOVE: f64 = 0.25;
/// The logarithm of a density whose square is near to overflow in `f32`.
const LN_VAST: f64 = 30.0;

impl<const P: usize, const M: usize, T: Float> Diagnosis<P, M, T> {
    /// Whether K has fallen along the side by more than its fits and the noise explain.
    #[inline(never)]
    pub(super) fn has_fallen(&self) -> bool {
        self.side.has_fallen(self.misfit, self.noise())
    }

    /// Whether the side has led to a point that is better by more than the tolerance, or is better and far away.
    #[inline(never)]
    pub(super) fn has_gained(&self, work: &Workspace<P, M, T>) -> bool {
        let far = self.side.reach() >= T::of(FINITE_MOVE) * work.size_at(&self.centre.x, self.parameter);
        self.side.lowest() < self.value - self.resolution() || (far && self.has_fallen())
    }

    /// Whether the parameter is running away, and downhill is further out still.
    #[inline(never)]
    pub(super) fn is_far_out(&self, work: &Workspace<P, M, T>, domain: &Domain<P, M, T>) -> bool {
        is_running_away(work, domain, &self.side.last, self.parameter)
            && self.downhill.is_none()
            && self.side.is_outward(&self.centre.x)
    }

    /// Draws what follows from a side's `ending`, and moves on to the next side if nothing does yet.
    #[inline(never)]
    pub(super) fn end_side(
        &mut self,
        work: &Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        ending: Ending,
    ) -> Option<Finding> {
        let (j, this) = (self.parameter % P, (ending, self.side.reach()));
        // In a valley too hard for the probes to go further, K has fallen all the way over several decades.
        let lost = matches!(ending, Ending::Unresolved | Ending::Overflows);
        let runs_away =
            lost && self.is_far_out(work, domain) && (self.suspects.moving || self.has_gained(work));
        if runs_away || (ending == Ending::Endless && self.has_fallen()) {
            return Some(Finding::Status(Status::NoFiniteMaximum));
        } else if self.has_gained(work) {
            return Some(Finding::Better);
        }
        self.strayed = !self.side.is_close();
        let Some(other) = self.downhill.take() else {
            if this == (Ending::Undefined, T::ZERO) && !self.suspects.stationary {
                return Some(Finding::Status(if self.unbounded {
                    Status::NoFiniteMaximum
                } else {
                    Status::DomainEdge
                }));
            }
            self.downhill = Some(this);
            return self.next_side(work);
        };
        let ((open, open_reach), (closed, closed_reach)) =
            if ending > other.0 { (this, other) } else { (other, this) };
        let (x, stride) = (self.centre.x[j], self.suspects.strides[j]);
        let finite = larger(open_reach, closed_reach) >= T::of(FINITE_MOVE) * work.size_at(&self.centre.x, j);
        // A plateau is level one way to the end, and rises the other way. So is a trade between parameters that has
        // a limit, but that is level over a finite move both ways, in a parameter that matters by itself.
        let trades = finite
            && self.suspects.effects[j] == Effect::Strong
            && closed_reach >= T::of(2.0 * FINITE_MOVE) * x.abs();
        let fragile = self.suspects.is_weak(j) && (M > 0 || !work.means.kind.supplies_information());
        match (open, closed) {
            (Ending::Endless, Ending::Rises) if !trades => {
                return Some(Finding::Status(Status::NoFiniteMaximum));
            }
            (Ending::Overflows, Ending::Rises) if finite && !trades => {
                return Some(Finding::Status(Status::NoFiniteMaximum));
            }
            (Ending::Bound, Ending::Rises) if !trades && open_reach > T::ZERO => {
                if ending == Ending::Bound {
                    return Some(Finding::Better);
                }
                // Only the last side's point is kept, so the way to the bound is followed again.
                (self.downhill, self.suspects.strides[j]) = (Some(this), -stride);
                return self.next_side(work);
            }
            (Ending::Bound, Ending::Rises) if !trades => {}
            // A weak curvature is level over such a move too, but not all the way.
            _ if finite && (self.suspects.effects[j] != Effect::Weak || closed >= Ending::Bound) => {
                self.flat = true
            }
            // Far out, the rise of a weak parameter may be where a constraint or a density loses its digits.
            (Ending::Rises, Ending::Rises) if fragile && work.has_far_out(&self.centre.x) => {
                self.verdict = Status::Stalled
            }
            (Ending::Rises, Ending::Rises) if self.suspects.noisy => self.verdict = Status::PrecisionLimit,
            (Ending::Rises | Ending::Bound, Ending::Rises | Ending::Bound) => {}
            (Ending::Blurred, _) | (_, Ending::Blurred) => self.verdict = Status::PrecisionLimit,
            _ => self.verdict = Status::Stalled,
        }
        self.parameter = j.saturating_add(1);
        self.next_side(work)
    }

    /// Sets up the next side to follow, or concludes if there is none.
    #[inline(never)]
    pub(super) fn next_side(&mut self, work: &Workspace<P, M, T>) -> Option<Finding> {
        for j in self.parameter.min(P)..P {
            let stride = self.suspects.strides[j];
            if stride != T::ZERO {
                let (stride, size) =
                    (if self.downhill.is_some() { -stride } else { stride }, work.size_at(&self.centre.x, j));
                (self.parameter, self.stage, self.misfit) = (j, Stage::Probe, T::ZERO);
                self.side = Side::new(j, size, stride, &self.centre.x, self.value);
                return None;
            }
        }
        if self.suspects.moving {
            self.side.last = self.centre.x;
            return Some(Finding::Better);
        }
        Some(Finding::Status(self.conclusion(work)))
    }

    /// The status when no probe has found a better point.
    fn conclusion(&self, work: &Workspace<P, M, T>) -> Status {
        let (scales, margin) = (&self.suspects.scales, T::of(NOISE_MARGIN));
        let (decrement, coarsest) = (self.centre.distance * scales.unit, T::of(COARSEST) * scales.unit);
        if self.unbounded && !self.suspects.stationary {
            return Status::NoFiniteMaximum;
        } else if !self.suspects.stationary {
            let limited = decrement <= margin * scales.rounding || self.noise_hides_the_gain();
            return if limited { Status::PrecisionLimit } else { Status::Stalled };
        }
        // Noise can make a profile look level, and can pass for its rise.
        let statistical = !scales.exact && work.means.kind != Kind::Objective;
        if (statistical && self.is_noisy()) || (self.flat && self.suspects.identified) {
            Status::PrecisionLimit
        } else if self.flat {
            Status::NotIdentified
        } else if statistical && !(self.noise() <= margin * coarsest * coarsest) {
            Status::PrecisionLimit
        } else {
            self.verdict
        }
    }
}

/// Whether parameter `j` at `x` is far out, and no bound will stop it or any other that is.
#[inline(never)]
pub(super) fn is_running_away<const P: usize, const M: usize, T: Float>(
    work: &Workspace<P, M, T>,
    domain: &Domain<P, M, T>,
    x: &[T; P],
    j: usize,
) -> bool {
    let mut free = work.is_far_out(x, j);
    for k in 0..if domain.bounds.any { P } else { 0 } {
        free &= !(work.is_far_out(x, k) && domain.bounds.outward(k, x[k]).is_finite());
    }
    free
}

/// Whether the likelihood is unbounded at a point from which the precision allows no probe.
///
/// It is if a parameter has collapsed and halving it would still gain, or if the density is about to overflow.
#[inline(never)]
pub(in crate::solver) fn is_unbounded<const P: usize, const M: usize, T: Float>(
    work: &Workspace<P, M, T>,
    domain: &Domain<P, M, T>,
) -> bool {
    let means = &work.means;
    let mut unbounded = means.value < -T::max_value().quick_root();
    for j in 0..if means.kind < Kind::LeastSquares { P } else { 0 } {
        let (x, elasticity) = (work.current.x[j], (means.gradient[j] * work.current.x[j]).abs());
        let inward = means.gradient[j] * x > T::ZERO;
        let end = if inward { T::ZERO } else { T::INFINITY.copysign(x) };
        let collapsed = inward && x.abs() < T::ROOT_EPSILON * work.start[j].abs();
        unbounded |= !work.held[j]
            && domain.bounds.clamp(j, end) == end
            && ((collapsed && elasticity * means.weight > T::of(REAL_GAIN))
                || smaller(elasticity, -means.value) > T::of(LN_VAST));
    }
    unbounded && means.value < work.first_value
}
