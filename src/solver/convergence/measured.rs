//! Convergence under the measured Hessian, allowing for its error.

use super::{Occasion, Stage, Test, Verdict};
use crate::likelihood::Kind;
use crate::linalg::{Square, add_scaled, larger, norm, scaled, smaller, zeros};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::scales::Scales;
use crate::solver::workspace::Workspace;
use crate::step::{Subproblem, magnitude};

/// The Hessian must stay positive definite over this many Newton steps. On an asymptote or at an inflection, it is
/// gone after one or two.
const STEPS_AHEAD: f64 = 4.0;
/// A Newton step is long if it moves a parameter by this share of its magnitude.
const LONG: f64 = 0.02;
/// A curvature that matters must be measured to this share of itself.
const MEASURABLE: f64 = 0.25;
/// A Hessian that is this many times the information is not believed until the scores cancel.
const STEEP: f64 = 100.0;
/// The first probe of a search that was still moving is its Newton step, up to this share of the parameter.
const FIRST_LEAP: f64 = 0.25;
/// The first probe of a parameter is this many times the tolerance.
const FIRST_PROBE: f64 = 4.0;
/// No probe is shorter than this many roundings of its parameter.
const PROBE_ROUNDINGS: f64 = 16.0;
/// The steps that look for noise are at most this many standard errors, over which a smooth gradient is linear.
const NOISE_REACH: f64 = 0.1;

/// A parameter has no effect if its whole magnitude is worth this share of the tolerance.
const UNSEEN: f64 = 0.1;

/// What a parameter does to K when it moves alone, by its own size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::solver) enum Effect {
    None,
    /// Less than a standard error's worth.
    Weak,
    /// More, so that only a trade with other parameters can make it flat.
    Strong,
}

/// What the test leaves for the diagnosis.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(in crate::solver) struct Suspects<const P: usize, T> {
    /// Whether the point is feasible and the Newton step is within the tolerance.
    pub stationary: bool,
    /// Whether the search was still moving.
    pub moving: bool,
    /// Whether the information shows that no parameter in question is flat.
    pub identified: bool,
    /// Whether the search met noise in the model.
    pub noisy: bool,
    pub effects: [Effect; P],
    pub scales: Scales<T>,
    /// For each parameter that is in question, a move of about the tolerance, signed downhill. The rest are zero.
    pub strides: [T; P],
    /// A short step down the gradient.
    pub downhill: [T; P],
}

impl<const P: usize, T: Float> Suspects<P, T> {
    /// Whether parameter `j` is in question, and matters little.
    pub fn is_weak(&self, j: usize) -> bool {
        self.strides[j % P] != T::ZERO && self.effects[j % P] != Effect::Strong
    }
}

impl<const P: usize, const M: usize, T: Float> Test<P, M, T> {
    /// Factors the Hessian with these multiples of its `errors` added to the diagonal.
    #[inline(never)]
    fn factor_measured(&self, work: &Workspace<P, M, T>, local: &mut Subproblem<P, M, T>, sign: T) {
        let factor = &mut local.factor;
        self.scaling.hessian(&mut factor.matrix, &work.hessian);
        for j in 0..P {
            let length = self.scaling.lengths[j];
            factor.matrix[j][j] += sign * self.measurement.errors[j] * length * length;
        }
        local.frame.space.factor(factor);
    }

    /// Finds the Newton step under the most that the Hessian can be, and whether it is within the tolerance.
    #[inline(never)]
    pub(super) fn find_newton_step(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
    ) -> Option<Verdict> {
        if core::mem::replace(&mut self.stage, Stage::Shift) == Stage::Newton {
            self.factor_measured(work, local, T::ONE);
            return None;
        }
        if local.factor.try_larger_shift() {
            return None;
        }
        let (frame, factor) = (&local.frame, &local.factor);
        let (decrement, newton) =
            (frame.decrement(factor), self.scaling.times_lengths(&frame.newton(factor)));
        let (mut share, mut measurable) = (T::ZERO, true);
        for j in 0..P {
            share = larger(share, newton[j].abs() / self.measurement.lengths[j]);
            // Noise or a kink can pass for a curvature of any size, under which any gradient looks small.
            let blurred = self.measurement.errors[j] > T::of(MEASURABLE) * work.hessian[j][j].abs();
            measurable &=
                frame.held[j] || !(blurred && self.effect(work, &work.hessian, j) == Effect::Strong);
            // Between two jumps of its rounding, a noisy gradient is smooth and steep. The scores do not cancel there.
            let (information, slope) =
                (work.means.information[j][j], frame.gradient[j] / self.scaling.lengths[j]);
            let cancel =
                slope * slope <= T::of(STEEP) * information * self.scales.allowed * self.scales.allowed;
            if work.means.kind < Kind::LeastSquares
                && work.hessian[j][j] > T::of(STEEP) * information
                && (self.last_step.noisy || !cancel)
            {
                self.measurement.errors[j] += work.hessian[j][j];
            }
        }
        self.measurement.variations = scaled(T::of(STEPS_AHEAD) * share, &self.measurement.variations);
        // The lengths have been used, and their place keeps the step.
        self.measurement.lengths = newton;
        work.set_distance(decrement, self.scales.unit);
        (self.stage, self.stationary) =
            (Stage::Definiteness, self.feasible && measurable && decrement <= self.scales.allowed);
        (!self.stationary && self.occasion < Occasion::Impasse).then_some(Verdict::NotYet)
    }

    /// Whether the least that the Hessian can be is positive definite: here, and then anywhere within a few Newton steps.
    pub(super) fn check_definiteness(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        let ahead = core::mem::replace(&mut self.stage, Stage::DefinitenessAhead) == Stage::DefinitenessAhead;
        if ahead {
            add_scaled(&mut self.measurement.errors, T::ONE, &self.measurement.variations);
        }
        self.factor_measured(work, local, -T::ONE);
        match (self.stationary && local.factor.is_definite(), ahead) {
            (true, false) => None,
            (true, true) if (0..P).any(|j| self.has_far_to_go(work, j)) => Some(Verdict::Premature),
            (true, true) if self.may_be_noise(work) => Some(Verdict::Unclear),
            (true, true) => self.passed(work, domain),
            (false, false) => Some(Verdict::Unclear),
            (false, true) => Some(Verdict::Premature),
        }
    }

    /// Whether the Newton step is long beside parameter `j`. On an asymptote of the constraints, such as xy = 1, it is
    /// the multipliers that fade, and the Hessian at fixed multipliers does not show that.
    #[inline(never)]
    fn has_far_to_go(&self, work: &Workspace<P, M, T>, j: usize) -> bool {
        let newton = self.measurement.lengths[j % P];
        M > 0 && newton.abs() > T::of(LONG) * magnitude(work.size_at(&work.current.x, j))
    }

    /// Whether the diagnosis must measure the noise, as a noisy gradient can vanish by chance. It must if the search has
    /// met noise, or has taken a log-density far out, where one written by hand is apt to cancel.
    fn may_be_noise(&self, work: &Workspace<P, M, T>) -> bool {
        self.last_step.noisy || (work.means.kind == Kind::OuterProduct && work.has_far_out(&work.current.x))
    }

    /// The effect of parameter `j` under this `curvature`. For a plain objective the measure is its fall.
    #[inline(never)]
    fn effect(&self, work: &Workspace<P, M, T>, curvature: &Square<T, P>, j: usize) -> Effect {
        let share = if work.means.kind == Kind::Objective { T::TOLERANCE } else { T::ONE };
        let (size, unit, entry) =
            (share * work.size_at(&work.current.x, j), self.scales.unit, curvature[j % P][j % P]);
        let (whole, unseen) =
            (magnitude(work.size_at(&work.current.x, j)), T::of(UNSEEN) * self.scales.allowed);
        if (entry * size * size).abs() > unit * unit {
            Effect::Strong
        } else if (entry * whole * whole).abs() <= unseen * unseen {
            Effect::None
        } else {
            Effect::Weak
        }
    }

    /// After [`Verdict::Unclear`]: at a stationary point, the parameters whose curvature is in doubt. At any other, the
    /// one that the Newton step moves furthest for its size, which counts for more if it has been growing all along.
    #[inline(never)]
    pub fn suspects(&self, work: &Workspace<P, M, T>, local: &Subproblem<P, M, T>) -> Suspects<P, T> {
        let (frame, factor, scales) = (&local.frame, &local.factor, self.scales);
        let (newton, mut furthest, mut most) = (&self.measurement.lengths, P, T::ZERO);
        let (mut strides, mut effects, mut downhill, mut identified) =
            (zeros(), [Effect::None; P], zeros(), self.full_rank);
        for j in 0..P {
            let x = work.current.x[j];
            let growth = if x * newton[j] < T::ZERO {
                larger(T::ONE, x.abs() / magnitude(work.start[j]))
            } else {
                T::ONE
            };
            let share = growth * newton[j].abs() / (x.abs() + scales.unit * self.scaling.lengths[j]);
            if share > most {
                (furthest, most) = (j, share);
            }
        }
        for j in 0..P {
            let (x, size) = (work.current.x[j], work.size_at(&work.current.x, j));
            effects[j] = self.effect(work, self.curvature(work), j);
            downhill[j] = (T::of(PROBE_ROUNDINGS) * T::epsilon() * x).copysign(-frame.gradient[j]);
            if if self.stationary { factor.is_weak(j) || self.has_far_to_go(work, j) } else { j == furthest }
            {
                let mut stride = smaller(
                    T::of(FIRST_PROBE) * scales.allowed * self.scaling.lengths[j],
                    T::TOLERANCE * size,
                );
                identified &= self.effect(work, &work.means.information, j) == Effect::Strong;
                if scales.exact {
                    // No better point can be missed.
                    stride = T::TOLERANCE * size;
                } else if self.occasion == Occasion::Crawl && !self.stationary {
                    stride = larger(stride, smaller(newton[j].abs(), T::of(FIRST_LEAP) * x.abs()));
                }
                let negligible =
                    x == T::ZERO || (self.stationary && x.abs() < scales.unit * self.scaling.lengths[j]);
                let least = T::of(PROBE_ROUNDINGS) * T::epsilon() * if negligible { size } else { x.abs() };
                strides[j] = larger(stride, least).copysign(-newton[j]);
                if effects[j] != Effect::Strong {
                    // Terms that cancel keep the same rounding over a shorter step.
                    downhill[j] = strides[j];
                }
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
        Suspects {
            stationary: self.stationary,
            moving: self.occasion == Occasion::Crawl && !self.stationary,
            identified,
            noisy: self.last_step.noisy,
            effects,
            scales,
            strides,
            downhill,
        }
    }
}
