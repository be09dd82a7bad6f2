//! Convergence under the measured Hessian, allowing for its error.

use super::{Occasion, Stage, Test, Verdict};
use crate::linalg::{add_scaled, larger, norm, scaled, smaller, zeros};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::scales::Scales;
use crate::solver::workspace::Workspace;

/// The Hessian must stay positive definite over this many Newton steps. On an asymptote or at an inflection, it is
/// gone after one or two.
const STEPS_AHEAD: f64 = 4.0;
/// The first probe of a parameter is this many times the tolerance.
const FIRST_PROBE: f64 = 4.0;
/// No probe is shorter than this many roundings of its parameter.
const PROBE_ROUNDINGS: f64 = 16.0;
/// The steps that look for noise are at most this many standard errors, over which a smooth gradient is linear.
const NOISE_REACH: f64 = 0.1;

/// What the test leaves for the diagnosis.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(in crate::solver) struct Suspects<const P: usize, T> {
    /// Whether the point is feasible and the Newton step is within the tolerance.
    pub stationary: bool,
    /// The parameters that matter by themselves, so that only a trade with others can make them flat.
    pub influential: [bool; P],
    pub scales: Scales<T>,
    /// For each parameter that is in question, a move of about the tolerance, signed downhill. The rest are zero.
    pub strides: [T; P],
    /// A short step down the gradient.
    pub downhill: [T; P],
}

impl<const P: usize, const M: usize, T: Float> Test<P, M, T> {
    /// Factors the Hessian with these multiples of its `errors` added to the diagonal.
    #[inline(never)]
    fn factor_measured(&self, work: &mut Workspace<P, M, T>, sign: T) {
        let factor = &mut work.subproblem.factor;
        self.scaling.hessian(&mut factor.matrix, &work.hessian);
        for j in 0..P {
            let length = self.scaling.lengths[j];
            factor.matrix[j][j] += sign * self.measurement.errors[j] * length * length;
        }
        work.subproblem.frame.space.factor(factor);
    }

    /// Finds the Newton step under the most that the Hessian can be, and whether it is within the tolerance.
    #[inline(never)]
    pub(super) fn find_newton_step(&mut self, work: &mut Workspace<P, M, T>) -> Option<Verdict> {
        if core::mem::replace(&mut self.stage, Stage::Shift) == Stage::Newton {
            self.factor_measured(work, T::ONE);
            return None;
        }
        if work.subproblem.factor.try_larger_shift() {
            return None;
        }
        let (frame, factor) = (&work.subproblem.frame, &work.subproblem.factor);
        let (decrement, newton) =
            (frame.decrement(factor), self.scaling.times_lengths(&frame.newton(factor)));
        for j in 0..P {
            self.measurement.errors[j] +=
                T::of(STEPS_AHEAD) * self.measurement.third_derivatives[j] * newton[j].abs();
        }
        // The third derivatives have been used, and their place keeps the step.
        self.measurement.third_derivatives = newton;
        work.set_distance(decrement, self.scales.unit);
        (self.stage, self.stationary) =
            (Stage::Definiteness, self.feasible && decrement <= self.scales.allowed);
        (!self.stationary && self.occasion < Occasion::LastResort).then_some(Verdict::NotYet)
    }

    /// Whether the least that the Hessian can be, anywhere within a few Newton steps, is positive definite.
    pub(super) fn check_definiteness(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        self.factor_measured(work, -T::ONE);
        if self.stationary && work.subproblem.factor.is_definite() {
            self.passed(work, domain)
        } else {
            Some(Verdict::Unclear)
        }
    }

    /// After [`Verdict::Unclear`]: the parameters whose curvature is in doubt or, if there are none, the one that the
    /// Newton step moves furthest for its size.
    #[inline(never)]
    pub fn suspects(&self, work: &Workspace<P, M, T>) -> Suspects<P, T> {
        let (frame, factor, scales) = (&work.subproblem.frame, &work.subproblem.factor, self.scales);
        let (newton, curvature) = (&self.measurement.third_derivatives, self.curvature(work));
        let (mut furthest, mut most) = (P, T::ZERO);
        for j in 0..if factor.is_definite() { P } else { 0 } {
            let share = newton[j].abs() / (work.current.x[j].abs() + scales.unit * self.scaling.lengths[j]);
            if share > most {
                (furthest, most) = (j, share);
            }
        }
        let (mut strides, mut influential, mut downhill) = (zeros(), [false; P], zeros());
        for j in 0..P {
            let (x, size) = (work.current.x[j], work.size_at(&work.current.x, j));
            influential[j] = (curvature[j][j] * size * size).abs() > scales.unit * scales.unit;
            downhill[j] = (T::of(PROBE_ROUNDINGS) * T::epsilon() * x).copysign(-frame.gradient[j]);
            if j == furthest || factor.is_weak(j) {
                let stride = smaller(
                    T::of(FIRST_PROBE) * scales.allowed * self.scaling.lengths[j],
                    T::TOLERANCE * size,
                );
                strides[j] =
                    larger(stride, T::of(PROBE_ROUNDINGS) * T::epsilon() * size).copysign(-newton[j]);
            }
        }
        let gradient = frame.free_part(&frame.gradient);
        let slope = norm(&gradient);
        let length = larger(smaller(slope, T::of(NOISE_REACH) * scales.unit), scales.allowed);
        downhill = frame.free_part(&downhill);
        if slope > T::ZERO {
            add_scaled(
                &mut downhill,
                -length,
                &self.scaling.times_lengths(&scaled(T::ONE / slope, &gradient)),
            );
        }
        Suspects { stationary: self.stationary, influential, scales, strides, downhill }
    }
}
