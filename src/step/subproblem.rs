//! The Byrd-Omojokun step of section 4.1, a factorisation at a time.
//!
//! The normal step v minimises ‖c + Av‖ within ζΔ, (4.2). The tangential step then minimises gᵀs + ½sᵀBs with
//! As = Av within Δ, (4.3). Each follows a dogleg. Where a dogleg meets a bound or an inequality, that joins the
//! working set and a new dogleg starts from that point, so the first Cauchy decrease is never lost.

use super::dogleg::{Dogleg, Stop};
use super::feasible_set::FeasibleSet;
use super::frame::{Frame, FrameArrays};
use super::scaling::{Hessian, Scaling};
use crate::linalg::slices::{
    Entries, add_scaled, add_to_diagonal, add_transposed, clear, clear_where, copy, diagonal, dot, multiply,
    numbered, scale, set_entrywise, set_product, square,
};
use crate::linalg::{Factor, FactorArrays, lendable};
use crate::scalar::Float;
use core::iter::zip;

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

#[derive(Clone, Copy, Debug)]
struct Progress<T> {
    stage: Stage,
    /// How many more times a Newton point may be drawn in.
    dampings: u8,
    radius: T,
}

impl<T: Float> Progress<T> {
    const NEW: Self = Self { stage: Stage::Begin, dampings: 0, radius: T::ZERO };
}

lendable! {
    /// The quadratic subproblem at a point, in scaled variables, and the step that solves it.
    pub(crate) struct Subproblem in SubproblemArrays {
        state: Progress<T>,
        arrays {
            /// The step so far.
            pub step: [T; P],
            /// Room for any part's vectors. Nothing in them lasts beyond a slice.
            pub first: [T; P],
            pub second: [T; P],
            pub third: [T; P],
            pub left: [T; M],
            /// The working set before the normal step.
            held: [bool; P],
            inactive: [bool; M],
        }
        parts {
            pub frame: Frame in FrameArrays,
            /// The factor of the Hessian on the frame's null space.
            pub factor: Factor in FactorArrays,
        }
    }
}

impl<T: Float> Subproblem<'_, T> {
    /// Factors ZᵀBZ, with the diagonal of B discounted by this share. Whether that is positive definite does not depend
    /// on the variables' scales.
    pub fn factor(&mut self, set: FeasibleSet<T>, scaling: &Scaling<T>, b: Hessian<T>, margin: T) {
        let (matrix, width) = (&mut *self.factor.matrix, self.step.len());
        scaling.hessian(matrix, b);
        for j in 0..width {
            add_to_diagonal(matrix, width, j, -margin * diagonal(matrix, width, j).abs());
        }
        self.factor_scaled(set);
    }

    /// Factors ZᵀBZ, for the scaled B that the factor holds.
    pub fn factor_scaled(&mut self, set: FeasibleSet<T>) {
        if set.has_constraints() {
            self.frame.space.reduce_matrix(self.factor.matrix, self.first);
        }
        self.factor.factor(self.frame.space.free);
    }

    /// Factors ZᵀBZ for a step. The diagonal gains a few ε, so that a direction that is flat but for rounding is not
    /// taken to be flatter still.
    pub fn factor_model(&mut self, set: FeasibleSet<T>, scaling: &Scaling<T>, b: Hessian<T>) {
        self.factor(set, scaling, b, T::of(-4.0) * T::epsilon());
    }

    /// After a breakdown, factors again with a larger shift and returns true.
    pub fn try_larger_shift(&mut self) -> bool {
        self.factor.try_larger_shift(self.first)
    }

    /// The length of the Newton step Z(ZᵀBZ)⁻¹Zᵀg in the norm of B, which is infinite after a breakdown.
    pub fn decrement(&mut self) -> T {
        copy(self.first, self.frame.gradient);
        self.frame.space.reduce(self.first);
        if self.factor.is_definite() {
            self.factor.inverse_form(self.first).quick_root()
        } else {
            T::INFINITY
        }
    }

    /// Makes that the [`step`](Self::step), whatever the limits.
    pub fn take_newton_step(&mut self) {
        copy(self.step, self.frame.gradient);
        self.frame.space.reduce(self.step);
        self.factor.solve(self.step);
        self.frame.space.expand(self.step);
        scale(self.step, -T::ONE);
    }

    /// Begins a step within `radius`. The paper's step has no `dampings`.
    pub fn begin(&mut self, radius: T, dampings: u8) {
        *self.state = Progress { stage: Stage::Begin, dampings, radius };
        clear(self.step);
    }

    /// Works on the step for the model Hessian `b`, which must have been [factored](Self::factor_model), and returns
    /// whether it is finished. A call does at most one factorisation. Each round adds to the working set, so there
    /// are at most P + M of either kind.
    pub fn advance(&mut self, set: FeasibleSet<T>, scaling: &Scaling<T>, b: Hessian<T>) -> bool {
        match self.state.stage {
            Stage::Begin | Stage::Normal if set.has_constraints() => {
                if self.advance_normal(set) {
                    let changed = self.state.stage == Stage::Normal;
                    self.state.stage = if changed { Stage::Rejoin } else { Stage::Tangential };
                }
            }
            Stage::Begin | Stage::Normal | Stage::Tangential => {
                return !self.try_larger_shift() && self.advance_tangential(set, scaling, b);
            }
            _ if !set.has_limits() => return true,
            Stage::Rejoin | Stage::Split => {
                if self.state.stage == Stage::Rejoin {
                    self.rejoin();
                }
                self.frame.refactor(set);
                self.state.stage = Stage::Factor;
            }
            Stage::Factor => {
                self.factor_model(set, scaling, b);
                self.state.stage = Stage::Tangential;
            }
        }
        false
    }

    /// Works on the normal step alone, and returns whether it is finished.
    pub fn advance_normal(&mut self, set: FeasibleSet<T>) -> bool {
        let Self { frame, left, first: end, second: uphill, .. } = self;
        let mut path = Dogleg { radius: T::of(NORMAL_SHARE) * self.state.radius, s: self.step };
        if set.has_limits() && self.state.stage == Stage::Normal {
            frame.refactor(set);
        }
        frame.linearised(left, path.s);
        let size = square(left);
        if size == T::ZERO {
            return true;
        }
        frame.space.preimage(end, left);
        scale(end, -T::ONE);
        add_scaled(end, T::ONE, path.s);
        if set.has_limits() && self.state.stage == Stage::Begin {
            frame.linearised(left, end);
            let done = square(left) <= T::of(SUFFICIENT) * size && path.leap(set, frame, end);
            if !done {
                self.clear_the_way(set);
            }
            return done;
        }
        if path.leap(set, frame, end) {
            return true;
        }
        clear(uphill);
        add_transposed(uphill, T::ONE, frame.jacobian, left);
        clear_where(uphill, frame.held, true);
        set_product(left, frame.jacobian, uphill);
        clear_where(left, frame.inactive, true);
        path.follow(set, frame, uphill, square(left), end) != Stop::Limit
    }

    /// Makes the working set suit the normal step: it takes in every broken inequality, and lets go of each bound and
    /// inequality that the way downhill in the violation leaves behind.
    fn clear_the_way(&mut self, set: FeasibleSet<T>) {
        let Self { frame, left: violation, first: uphill, .. } = self;
        copy(self.held, frame.held);
        copy(self.inactive, frame.inactive);
        self.state.stage = Stage::Normal;
        frame.linearised(violation, &[]);
        clear(uphill);
        add_transposed(uphill, T::ONE, frame.jacobian, violation);
        for (j, &slope) in numbered(&**uphill) {
            frame.held.set(j, frame.held.at(j) && frame.is_blocked(j, slope));
        }
        clear_where(uphill, frame.held, true);
        for (i, &violation) in numbered(&**violation).filter(|&(i, _)| set.inequalities().at(i)) {
            let left_behind = violation == T::ZERO && dot(frame.row(i), uphill) < T::ZERO;
            frame.inactive.set(i, violation >= T::ZERO && (frame.inactive.at(i) || left_behind));
        }
    }

    /// Goes back to the working set from before the normal step, less what that step has moved away from.
    fn rejoin(&mut self) {
        for (held, (&was, &moved)) in zip(&mut *self.frame.held, zip(&*self.held, &*self.step)) {
            *held = was && moved == T::ZERO;
        }
        for (inactive, &was) in zip(&mut *self.frame.inactive, &*self.inactive) {
            *inactive |= was;
        }
    }

    fn advance_tangential(&mut self, set: FeasibleSet<T>, scaling: &Scaling<T>, b: Hessian<T>) -> bool {
        let Self { frame, factor, first: end, second: uphill, third: spare, .. } = self;
        let mut path = Dogleg { radius: self.state.radius, s: self.step };
        copy(uphill, frame.gradient);
        if (set.has_constraints() || set.has_limits()) && square(path.s) > T::ZERO {
            set_entrywise(spare, path.s, scaling.lengths);
            b.times(end, spare);
            multiply(end, scaling.lengths);
            add_scaled(uphill, T::ONE, end);
        }
        frame.space.reduce(uphill);
        copy(end, uphill);
        factor.solve(end);
        // A Newton point far outside the region lies along the direction that is known least, and a dogleg toward it
        // can run off to infinity. Hebden's iteration on the shift brings it in, and never overshoots.
        let (length, room) = (square(end), path.room());
        if self.state.dampings > 0 && length > T::of(TOO_FAR) * room {
            copy(spare, end);
            let extra = ((length / room).quick_root() - T::ONE) * length / factor.inverse_form(spare);
            if extra.is_finite() {
                factor.raise_shift(extra);
                self.state.dampings = self.state.dampings.saturating_sub(1);
                return false;
            }
        }
        frame.space.expand(end);
        scale(end, -T::ONE);
        add_scaled(end, T::ONE, path.s);
        if path.leap(set, frame, end) {
            return true;
        }
        frame.space.expand(uphill);
        set_entrywise(spare, uphill, scaling.lengths);
        let curvature = b.form(spare) + factor.shift() * square(uphill);
        self.state.stage = Stage::Split;
        path.follow(set, frame, uphill, curvature, end) != Stop::Limit
    }
}
