//! The Byrd-Omojokun step of section 4.1, inside a box.
//!
//! The normal step v minimises ‖c + Av‖ within ζΔ, (4.2). The tangential step then minimises gᵀs + ½sᵀBs with
//! As = Av within Δ, (4.3). Each follows a dogleg. Where a dogleg meets a bound, that parameter is held there and
//! a new dogleg starts from that point, so the first Cauchy decrease is never lost.

use super::Frame;
use crate::linalg::{
    Cholesky, Square, add_scaled, add_transposed, difference, dot, larger, norm, product, quadratic, scaled,
    transposed,
};
use crate::scalar::Float;

/// ζ, the share of the radius that the normal step may use.
const NORMAL_SHARE: f64 = 0.8;

/// What ended a move.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stop {
    Arrived,
    Sphere,
    Bound(usize),
}

/// A step in scaled variables, built by moves that stay inside a ball and the frame's box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step<const P: usize, T> {
    pub s: [T; P],
    radius: T,
}

/// Solves (4.2) within `radius`. It leaves the frame holding the parameters that it held and that have not moved.
pub(crate) fn normal_step<const P: usize, const M: usize, T: Float>(
    frame: &mut Frame<P, M, T>,
    radius: T,
) -> [T; P] {
    let start = Step { s: [T::ZERO; P], radius };
    let (mut step, held) = (start, frame.held);
    let arrived = step.advance(frame, &frame.space.restoring(&frame.violation)) == Stop::Arrived;
    let left = frame.linearised(&step.s);
    if arrived && dot(&left, &left) <= T::of(1e-6) * dot(&frame.violation, &frame.violation) {
        return step.s;
    }
    // The full step does not fit, or does not suffice. A bound that stands in its way is released.
    step = start;
    let uphill = transposed(&frame.jacobian, &frame.violation);
    for j in 0..P {
        frame.held[j] &= (if uphill[j] < T::ZERO { frame.upper[j] } else { frame.lower[j] }) == T::ZERO;
    }
    if frame.held != held {
        frame.refactor();
    }
    for _ in 0..P {
        let left = frame.linearised(&step.s);
        let mut uphill = transposed(&frame.jacobian, &left);
        for j in (0..P).filter(|&j| frame.held[j]) {
            uphill[j] = T::ZERO;
        }
        let image = product(&frame.jacobian, &uphill);
        match step.dogleg(frame, &uphill, dot(&image, &image), &frame.space.restoring(&left)) {
            Stop::Bound(j) => frame.hold(j, true),
            _ => break,
        }
    }
    let after = frame.held;
    for j in 0..P {
        frame.held[j] = held[j] && step.s[j] == T::ZERO;
    }
    if frame.held != after {
        frame.refactor();
    }
    step.s
}

impl<const P: usize, T: Float> Step<P, T> {
    /// The whole step for the model Hessian `b`. `factor` is that of its projection on the frame's null
    /// space; both follow the parameters that the step comes to hold. The paper's step has no `dampings`.
    pub fn byrd_omojokun<const M: usize>(
        frame: &mut Frame<P, M, T>,
        b: &Square<T, P>,
        factor: &mut Cholesky<P, T>,
        radius: T,
        dampings: usize,
    ) -> Self {
        let mut factored = frame.held;
        let mut step = Self { s: normal_step(frame, T::of(NORMAL_SHARE) * radius), radius };
        for _ in 0..P {
            if frame.held != factored {
                frame.space.factor_shifted(factor, b);
                factored = frame.held;
            }
            let mut gradient = frame.gradient;
            add_transposed(&mut gradient, b, &step.s);
            let reduced = frame.space.reduce(&gradient);
            let uphill = frame.space.expand(&reduced);
            let curvature = quadratic(b, &uphill) + factor.shift * dot(&uphill, &uphill);
            let newton = scaled(-T::ONE, &frame.space.expand(&step.damped_solve(factor, &reduced, dampings)));
            match step.dogleg(frame, &uphill, curvature, &newton) {
                Stop::Bound(j) => frame.hold(j, true),
                _ => break,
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
            let extra = ((square / room).root() - T::ONE) * square / dot(&u, &factor.solve(&u));
            if !extra.is_finite() {
                break;
            }
            factor.raise_shift(extra);
            u = factor.solve(g);
        }
        u
    }

    /// A step of length `radius` along a unit `direction` of negative curvature: downhill, unless a bound is in
    /// the way.
    pub fn escape<const M: usize>(frame: &Frame<P, M, T>, direction: &[T; P], radius: T) -> Self {
        let mut step = Self { s: [T::ZERO; P], radius };
        let downhill = radius.copysign(-dot(&frame.gradient, direction));
        for length in [downhill, -downhill] {
            if step.s == [T::ZERO; P] {
                step.advance(frame, &scaled(length, direction));
            }
        }
        step
    }

    /// Moves to the Cauchy point (4.5) of a model with gradient `uphill` and `curvature` along it, and on toward
    /// its `newton` point. A leg that is not finite is left out.
    fn dogleg<const M: usize>(
        &mut self,
        frame: &Frame<P, M, T>,
        uphill: &[T; P],
        curvature: T,
        newton: &[T; P],
    ) -> Stop {
        let (origin, slope) = (self.s, dot(uphill, uphill));
        let factor = slope / larger(curvature, slope * T::epsilon() * T::epsilon());
        match self.advance(frame, &scaled(-factor, uphill)) {
            Stop::Arrived => self.advance(frame, &difference(newton, &difference(&self.s, &origin))),
            stop => stop,
        }
    }

    /// Adds as much of `direction` as the ball and the box allow.
    fn advance<const M: usize>(&mut self, frame: &Frame<P, M, T>, direction: &[T; P]) -> Stop {
        let mut end = self.s;
        add_scaled(&mut end, T::ONE, direction);
        let (mut share, mut stop) = (T::ONE, Stop::Arrived);
        if !(dot(&end, &end) < self.radius * self.radius) {
            // The positive root of ‖s + t·u‖ = Δ for the unit vector u, in units of Δ.
            let (length, inside) = (norm(direction), scaled(T::ONE / self.radius, &self.s));
            let (along, room) =
                (dot(&inside, direction) / length, larger(T::ZERO, T::ONE - dot(&inside, &inside)));
            let reach = ((along * along + room).root() - along) * self.radius / length;
            if !(reach >= T::ZERO && length.is_finite()) {
                return Stop::Arrived;
            }
            if reach < share {
                (share, stop) = (reach, Stop::Sphere);
            }
        }
        let limit = |j: usize| if direction[j] < T::ZERO { frame.lower[j] } else { frame.upper[j] };
        for j in (0..P).filter(|&j| direction[j] != T::ZERO) {
            let reach = (limit(j) - self.s[j]) / direction[j];
            if reach < share {
                (share, stop) = (larger(T::ZERO, reach), Stop::Bound(j));
            }
        }
        add_scaled(&mut self.s, share, direction);
        if let Stop::Bound(j) = stop
            && j < P
        {
            self.s[j] = limit(j);
        }
        stop
    }
}
