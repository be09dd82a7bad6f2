//! The Byrd-Omojokun step of section 4.1, inside a box.
//!
//! The normal step v minimises ‖c + Av‖ within ζΔ, (4.2). The tangential step then minimises gᵀs + ½sᵀBs with
//! As = Av within Δ, (4.3). Each follows a dogleg. Where a dogleg meets a bound, that parameter is held there and
//! a new dogleg starts from that point, so the first Cauchy decrease is never lost.
//!
//! `boxed` says whether there are bounds at all. It is an argument so that the linker can drop their code.

use super::Frame;
use crate::linalg::{
    Cholesky, Square, add_scaled, add_transposed, difference, dot, larger, norm, product, quadratic,
    transposed, zeros,
};
use crate::scalar::Float;

/// ζ, the share of the radius that the normal step may use.
const NORMAL_SHARE: f64 = 0.8;

/// What ended a move.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stop {
    Arrived,
    Sphere,
    /// A bound, on which the frame now holds that parameter.
    Bound,
}

/// A step in scaled variables, built by moves that stay inside a ball and the frame's box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step<const P: usize, T> {
    pub s: [T; P],
    radius: T,
}

impl<const P: usize, T: Float> Step<P, T> {
    /// Solves (4.2) within `radius`. It leaves the frame holding the parameters that it held and that have not moved.
    #[inline(never)]
    pub fn normal<const M: usize>(frame: &mut Frame<P, M, T>, boxed: bool, radius: T) -> Self {
        let (mut step, held, size) =
            (Self { s: zeros(), radius }, frame.held, dot(&frame.violation, &frame.violation));
        if size == T::ZERO {
            return step;
        }
        if boxed {
            // Unless the full step fits and suffices as things are, a bound that stands in its way is released.
            let newton = frame.space.preimage(&frame.violation);
            let left = difference(&frame.violation, &product(&frame.jacobian, &newton));
            if dot(&left, &left) <= T::of(1e-6) * size && step.leap(frame, boxed, &newton) {
                return step;
            }
            let uphill = transposed(&frame.jacobian, &frame.violation);
            for j in 0..P {
                frame.held[j] &=
                    (if uphill[j] < T::ZERO { frame.upper[j] } else { frame.lower[j] }) == T::ZERO;
            }
            frame.refactor();
        }
        for _ in 0..P {
            let left = frame.linearised(&step.s);
            let newton = frame.space.preimage(&left);
            if step.leap(frame, boxed, &newton) {
                break;
            }
            let uphill = frame.free_part(&transposed(&frame.jacobian, &left));
            let image = product(&frame.jacobian, &uphill);
            if step.dogleg(frame, boxed, &uphill, dot(&image, &image), &newton) != Stop::Bound || !boxed {
                break;
            }
            frame.refactor();
        }
        if boxed {
            for j in 0..P {
                frame.held[j] = held[j] && step.s[j] == T::ZERO;
            }
            frame.refactor();
        }
        step
    }

    /// The whole step for the model Hessian `b`. `factor` is that of its projection on the frame's null space; both
    /// follow the parameters that the step comes to hold. The paper's step has no `dampings`.
    #[inline(never)]
    pub fn byrd_omojokun<const M: usize>(
        frame: &mut Frame<P, M, T>,
        boxed: bool,
        b: &mut Square<T, P>,
        factor: &mut Cholesky<P, T>,
        radius: T,
        dampings: usize,
    ) -> Self {
        let held = frame.held;
        let mut step = Self { radius, ..Self::normal(frame, boxed, T::of(NORMAL_SHARE) * radius) };
        for round in 0..P {
            if boxed && (round > 0 || frame.held != held) {
                frame.refactor();
                frame.space.factor_shifted(factor, b);
            }
            let mut gradient = frame.gradient;
            add_transposed(&mut gradient, b, &step.s);
            let (reduced, shift) = (frame.space.reduce(&gradient), factor.shift);
            let newton = frame.space.expand(&step.damped_solve(factor, &reduced, dampings));
            if step.leap(frame, boxed, &newton) {
                break;
            }
            let uphill = frame.space.expand(&reduced);
            let curvature = quadratic(b, &uphill) + shift * dot(&uphill, &uphill);
            if step.dogleg(frame, boxed, &uphill, curvature, &newton) != Stop::Bound || !boxed {
                break;
            }
        }
        step
    }

    /// (ZᵀBZ + μI)⁻¹g, raising the shift μ in `factor` up to `dampings` times, while the result is over twice too
    /// long for the region.
    ///
    /// A Newton point far outside the region lies along the direction that is known least, and a dogleg toward it
    /// can run off to infinity. Hebden's iteration on μ brings it in, and never overshoots.
    fn damped_solve(&self, factor: &mut Cholesky<P, T>, g: &[T; P], dampings: usize) -> [T; P] {
        let (mut u, room) = (factor.solve(g), self.radius * self.radius - dot(&self.s, &self.s));
        for _ in 0..dampings {
            let square = dot(&u, &u);
            if !(square > T::of(4.0) * room) {
                break;
            }
            let extra = ((square / room).quick_root() - T::ONE) * square / factor.inverse_form(&u);
            if !extra.is_finite() {
                break;
            }
            factor.raise_shift(extra);
            u = factor.solve(g);
        }
        u
    }

    /// A step of length `radius` along the direction of negative curvature at which `factor` broke down: downhill,
    /// unless a bound is in the way.
    pub fn escape<const M: usize>(
        frame: &mut Frame<P, M, T>,
        boxed: bool,
        factor: &Cholesky<P, T>,
        radius: T,
    ) -> Self {
        let mut step = Self { s: zeros(), radius };
        let Some((reduced, _)) = factor.weak_direction() else { return step };
        let direction = &frame.space.expand(&reduced);
        let downhill = radius.copysign(-dot(&frame.gradient, direction));
        step.advance(frame, boxed, downhill, direction);
        if dot(&step.s, &step.s) == T::ZERO {
            step.advance(frame, boxed, -downhill, direction);
        }
        step
    }

    /// Moves by −`newton`, if that ends inside the ball and the box.
    #[inline(never)]
    fn leap<const M: usize>(&mut self, frame: &Frame<P, M, T>, boxed: bool, newton: &[T; P]) -> bool {
        let end = difference(&self.s, newton);
        let mut fits = dot(&end, &end) < self.radius * self.radius;
        for j in 0..if boxed { P } else { 0 } {
            fits &= frame.lower[j] <= end[j] && end[j] <= frame.upper[j];
        }
        if fits {
            self.s = end;
        }
        fits
    }

    /// Moves to the Cauchy point (4.5) of a model with gradient `uphill` and `curvature` along it, and on toward
    /// its Newton point, which is −`newton` away. A leg that is not finite is left out.
    #[inline(never)]
    fn dogleg<const M: usize>(
        &mut self,
        frame: &mut Frame<P, M, T>,
        boxed: bool,
        uphill: &[T; P],
        curvature: T,
        newton: &[T; P],
    ) -> Stop {
        let (end, slope) = (difference(&self.s, newton), dot(uphill, uphill));
        match self.advance(
            frame,
            boxed,
            -slope / larger(curvature, slope * T::epsilon() * T::epsilon()),
            uphill,
        ) {
            Stop::Arrived => self.advance(frame, boxed, T::ONE, &difference(&end, &self.s)),
            stop => stop,
        }
    }

    /// Adds as much of `factor`·`direction` as the ball and the box allow.
    #[inline(never)]
    fn advance<const M: usize>(
        &mut self,
        frame: &mut Frame<P, M, T>,
        boxed: bool,
        factor: T,
        direction: &[T; P],
    ) -> Stop {
        let length = norm(direction);
        let (mut distance, unit) =
            (factor.abs() * length, crate::linalg::scaled((T::ONE / length).copysign(factor), direction));
        // The positive root of ‖s + t·unit‖ = Δ.
        let (along, room) =
            (dot(&self.s, &unit), larger(T::ZERO, self.radius * self.radius - dot(&self.s, &self.s)));
        let reach = (along * along + room).quick_root() - along;
        if !(distance > T::ZERO && reach.is_finite() && length.is_finite()) {
            return Stop::Arrived;
        }
        let mut stop = Stop::Arrived;
        if reach < distance {
            (distance, stop) = (reach, Stop::Sphere);
        }
        let mut blocked = (P, T::ZERO);
        for j in 0..if boxed { P } else { 0 } {
            let limit = if unit[j] < T::ZERO { frame.lower[j] } else { frame.upper[j] };
            let reach = (limit - self.s[j]) / unit[j];
            if unit[j] != T::ZERO && reach < distance {
                (distance, blocked) = (larger(T::ZERO, reach), (j, limit));
            }
        }
        add_scaled(&mut self.s, distance, &unit);
        if let (Some(entry), Some(held)) = (self.s.get_mut(blocked.0), frame.held.get_mut(blocked.0)) {
            (*entry, *held, stop) = (blocked.1, true, Stop::Bound);
        }
        stop
    }
}
