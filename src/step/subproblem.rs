//! The Byrd-Omojokun step of section 4.1, a factorisation at a time.
//!
//! The normal step v minimises ‖c + Av‖ within ζΔ, (4.2). The tangential step then minimises gᵀs + ½sᵀBs with
//! As = Av within Δ, (4.3). Each follows a dogleg. Where a dogleg meets a bound or an inequality, that joins the
//! working set and a new dogleg starts from that point, so the first Cauchy decrease is never lost.

use super::dogleg::{Dogleg, Stop};
use super::{Frame, Scaling};
use crate::linalg::{
    Cholesky, Square, add_scaled, difference, discount, dot, masked, product, quadratic, transposed, zeros,
};
use crate::problem::Domain;
use crate::scalar::Float;

/// ζ, the share of the radius that the normal step may use.
const NORMAL_SHARE: f64 = 0.8;
/// The working set suffices for the normal step if it leaves this share of the squared violation.
const SUFFICIENT: f64 = 1e-6;
/// A Newton point is drawn in while its squared length is over this many times the room that is left.
const TOO_FAR: f64 = 4.0;

/// The work that the next call does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Begin,
    /// A dogleg toward feasibility, after the working set has changed.
    Normal,
    /// Back to the working set that the multipliers chose.
    Rejoin,
    /// A new null space, and then a new factor, after the working set has changed.
    Split,
    Factor,
    Tangential,
}

/// The quadratic subproblem at a point, in scaled variables, and the step that solves it.
#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Subproblem<const P: usize, const M: usize, T> {
    stage: Stage,
    /// How many more times a Newton point may be drawn in.
    dampings: u8,
    /// The working set before the normal step.
    held: [bool; P],
    inactive: [bool; M],
    path: Dogleg<P, T>,
    pub frame: Frame<P, M, T>,
    /// The factor of the Hessian on the frame's null space.
    pub factor: Cholesky<P, T>,
}

impl<const P: usize, const M: usize, T: Float> Subproblem<P, M, T> {
    pub const EMPTY: Self = Self {
        stage: Stage::Begin,
        dampings: 0,
        held: [false; P],
        inactive: [false; M],
        path: Dogleg { radius: T::ZERO, s: [T::ZERO; P] },
        frame: Frame::EMPTY,
        factor: Cholesky::EMPTY,
    };

    /// Factors ZᵀBZ, with the diagonal of B discounted by this share.
    #[inline(never)]
    pub fn factor(&mut self, scaling: &Scaling<P, M, T>, b: &Square<T, P>, margin: T) {
        scaling.hessian(&mut self.factor.matrix, b);
        discount(&mut self.factor.matrix, margin);
        self.frame.space.factor(&mut self.factor);
    }

    /// Factors ZᵀBZ for a step. The diagonal gains a few ε, so that a direction that is flat but for rounding is not
    /// taken to be flatter still.
    pub fn factor_model(&mut self, scaling: &Scaling<P, M, T>, b: &Square<T, P>) {
        self.factor(scaling, b, T::of(-4.0) * T::epsilon());
    }

    /// Begins a step within `radius`. The paper's step has no `dampings`.
    pub fn begin(&mut self, radius: T, dampings: u8) {
        (self.stage, self.dampings) = (Stage::Begin, dampings);
        self.path = Dogleg { radius: T::of(NORMAL_SHARE) * radius, s: zeros() };
    }

    /// The step so far.
    pub fn step(&self) -> &[T; P] {
        &self.path.s
    }

    /// Works on the step for the model Hessian `b`, which must have been [factored](Self::factor_model), and returns
    /// whether it is finished. A call does at most one factorisation. Each round adds to the working set, so there
    /// are at most P + M of either kind.
    #[inline(never)]
    pub fn advance(
        &mut self,
        domain: &Domain<P, M, T>,
        scaling: &Scaling<P, M, T>,
        b: &Square<T, P>,
    ) -> bool {
        match self.stage {
            Stage::Begin | Stage::Normal => {
                if !self.advance_normal(domain) {
                    return false;
                }
                self.path.radius /= T::of(NORMAL_SHARE);
                self.stage = if self.stage == Stage::Begin { Stage::Tangential } else { Stage::Rejoin };
                if self.stage == Stage::Rejoin {
                    return false;
                }
            }
            Stage::Tangential => {}
            _ if !domain.has_limits() => return true,
            Stage::Rejoin | Stage::Split => {
                if self.stage == Stage::Rejoin {
                    self.rejoin();
                }
                self.frame.refactor(domain);
                self.stage = Stage::Factor;
                return false;
            }
            Stage::Factor => {
                self.factor_model(scaling, b);
                self.stage = Stage::Tangential;
                return false;
            }
        }
        !self.factor.try_larger_shift() && self.advance_tangential(domain, scaling, b)
    }

    /// Works on the normal step alone, and returns whether it is finished.
    #[inline(never)]
    pub fn advance_normal(&mut self, domain: &Domain<P, M, T>) -> bool {
        let (frame, path) = (&mut self.frame, &mut self.path);
        if domain.has_limits() && self.stage == Stage::Normal {
            frame.refactor(domain);
        }
        let left = frame.linearised(&path.s);
        let (newton, size) = (frame.space.preimage(&left), dot(&left, &left));
        if size == T::ZERO {
            return true;
        }
        if domain.has_limits() && self.stage == Stage::Begin {
            let unmet = frame.linearised(&difference(&path.s, &newton));
            if dot(&unmet, &unmet) <= T::of(SUFFICIENT) * size && path.leap(domain, frame, &newton) {
                return true;
            }
            self.clear_the_way(domain);
            return false;
        }
        if path.leap(domain, frame, &newton) {
            return true;
        }
        let uphill = frame.free_part(&transposed(&frame.jacobian, &left));
        let image = masked(&product(&frame.jacobian, &uphill), &frame.inactive, false);
        path.follow(domain, frame, &uphill, dot(&image, &image), &newton) != Stop::Limit
    }

    /// Makes the working set suit the normal step: it takes in every broken inequality, and lets go of each bound and
    /// inequality that the way downhill in the violation leaves behind.
    fn clear_the_way(&mut self, domain: &Domain<P, M, T>) {
        let (frame, inequalities) = (&mut self.frame, domain.inequalities());
        (self.held, self.inactive, self.stage) = (frame.held, frame.inactive, Stage::Normal);
        let uphill = transposed(&frame.jacobian, &frame.violation);
        for j in 0..P {
            frame.held[j] &= (if uphill[j] < T::ZERO { frame.upper[j] } else { frame.lower[j] }) == T::ZERO;
        }
        let uphill = frame.free_part(&uphill);
        for i in 0..if domain.has_inequalities() { M } else { 0 } {
            let left_behind = frame.violation[i] == T::ZERO && dot(&frame.jacobian[i], &uphill) < T::ZERO;
            frame.inactive[i] =
                frame.violation[i] >= T::ZERO && (frame.inactive[i] || (inequalities[i] && left_behind));
        }
    }

    /// Goes back to the working set from before the normal step, less what that step has moved away from.
    fn rejoin(&mut self) {
        for j in 0..P {
            self.frame.held[j] = self.held[j] && self.path.s[j] == T::ZERO;
        }
        for i in 0..M {
            self.frame.inactive[i] |= self.inactive[i];
        }
    }

    #[inline(never)]
    fn advance_tangential(
        &mut self,
        domain: &Domain<P, M, T>,
        scaling: &Scaling<P, M, T>,
        b: &Square<T, P>,
    ) -> bool {
        let Self { frame, factor, path, .. } = self;
        let mut gradient = frame.gradient;
        if dot(&path.s, &path.s) > T::ZERO {
            add_scaled(
                &mut gradient,
                T::ONE,
                &scaling.times_lengths(&product(b, &scaling.times_lengths(&path.s))),
            );
        }
        let reduced = frame.space.reduce(&gradient);
        let (solution, room) = (factor.solve(&reduced), path.room());
        let square = dot(&solution, &solution);
        // A Newton point far outside the region lies along the direction that is known least, and a dogleg toward it
        // can run off to infinity. Hebden's iteration on the shift brings it in, and never overshoots.
        if self.dampings > 0 && square > T::of(TOO_FAR) * room {
            let extra = ((square / room).quick_root() - T::ONE) * square / factor.inverse_form(&solution);
            if extra.is_finite() {
                factor.raise_shift(extra);
                self.dampings = self.dampings.saturating_sub(1);
                return false;
            }
        }
        let newton = frame.space.expand(&solution);
        if path.leap(domain, frame, &newton) {
            return true;
        }
        let uphill = frame.space.expand(&reduced);
        let curvature = quadratic(b, &scaling.times_lengths(&uphill)) + factor.shift * dot(&uphill, &uphill);
        self.stage = Stage::Split;
        path.follow(domain, frame, &uphill, curvature, &newton) != Stop::Limit
    }
}
