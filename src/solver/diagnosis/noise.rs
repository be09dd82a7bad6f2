//! The noise in a model, from its values and gradients at evenly spaced points close by, and what it explains.

use super::evidence::is_running_away;
use super::{Diagnosis, NOISE_MARGIN};
use crate::Status;
use crate::linalg::{add_scaled, dot, smaller};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::scales::Scales;
use crate::solver::workspace::{Pass, Workspace};

/// The points come in threes, and the quietest three count, so that one kink does not pass for noise.
const TRIPLES: u8 = 2;
/// Noise does no harm below this share of the change in K that the tolerance allows.
const HARMLESS: f64 = 0.1;
/// A model is losing its digits if its noise is this many times the rounding of its terms.
const CANCELLATION: f64 = 250.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Noise<T> {
    points: u8,
    /// The second differences of the present three, in the value and in the slope, less what is smooth in them.
    sums: [T; 2],
    /// The noise in K, and the noise in its slope as a share of that slope.
    pub value: T,
    pub slope: T,
}

impl<T: Float> Noise<T> {
    pub const NEW: Self = Self { points: 0, sums: [T::ZERO; 2], value: T::INFINITY, slope: T::INFINITY };

    /// Takes the last pass and asks for the next, one more `step` from the current point. Returns whether it is done.
    #[inline(never)]
    pub fn advance<const P: usize, const M: usize>(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        pass: Pass<P, T>,
        step: &[T; P],
    ) -> bool {
        if self.points > 0 {
            let Some(pass) = pass else {
                (self.value, self.slope) = (T::ZERO, T::ZERO);
                return true;
            };
            let (rise, change) = work.lagrangian_change(pass);
            self.record(rise, dot(&change, step), work.slope(step));
        }
        if self.points >= 3 * TRIPLES {
            return true;
        }
        self.points += 1;
        let mut x = work.current.x;
        add_scaled(&mut x, T::from_count(usize::from(self.points)), step);
        work.request(domain, &domain.bounds.project(x));
        false
    }

    /// For a smooth function K₁ − 2K₂ + K₃ = ½(g₃ − g₁) and g₁ − 2g₂ + g₃ = 0, where g is the slope along a step.
    fn record(&mut self, rise: T, change: T, slope: T) {
        let (weight, side) = match self.points % 3 {
            1 => (T::ONE, T::of(0.5)),
            2 => (T::of(-2.0), T::ZERO),
            _ => (T::ONE, T::of(-0.5)),
        };
        self.sums = [self.sums[0] + weight * rise + side * change, self.sums[1] + weight * change];
        if self.points.is_multiple_of(3) {
            // A model that has not changed by one bit is rounded too coarsely to show the step.
            let unseen = if rise == T::ZERO && change == T::ZERO { slope.abs() } else { T::ZERO };
            self.value = smaller(self.value, self.sums[0].abs() + unseen);
            self.slope = smaller(self.slope, (self.sums[1].abs() + unseen) / slope.abs());
            self.sums = [T::ZERO; 2];
        }
    }
}

impl<const P: usize, const M: usize, T: Float> Diagnosis<P, M, T> {
    /// Whether the centre is near to the optimum, and the noise is as large as the slope or the gain that is left.
    #[inline(never)]
    pub(super) fn noise_hides_the_gain(&self) -> bool {
        let (scales, margin) = (&self.suspects.scales, T::of(NOISE_MARGIN));
        let (decrement, noise) =
            (self.centre.distance * scales.unit, margin * self.noise.value + scales.noise);
        self.centre.distance <= margin
            && (margin * self.noise.slope >= T::ONE || noise >= T::of(0.5) * decrement * decrement)
    }

    /// Whether the noise matters at this tolerance, and the rounding of the terms does not explain it.
    #[inline(never)]
    pub(super) fn is_noisy(&self) -> bool {
        let Scales { noise: rounding, allowed, .. } = self.suspects.scales;
        T::of(NOISE_MARGIN) * self.noise.value > rounding + T::of(HARMLESS) * allowed * allowed
    }

    /// Whether such noise hides the gain. A probe that found a lower value would then only have found lower noise.
    #[inline(never)]
    pub fn is_swamped(&self) -> bool {
        self.is_noisy() && self.noise_hides_the_gain() && !self.unbounded
    }

    /// The status that the noise gives before any probe, if it does.
    ///
    /// A parameter that hardly matters may be on its way to infinity. It is if the search has taken it out by several
    /// decades, to where the model loses its digits and no gain can be seen.
    #[inline(never)]
    pub(super) fn explained_by_noise(
        &self,
        work: &Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Status> {
        let cancels = self.noise.value > T::of(CANCELLATION) * self.suspects.scales.noise;
        let (swamped, mut weak) = (self.is_swamped(), false);
        for j in 0..P {
            let far_out = is_running_away(work, domain, &self.centre.x, j);
            if self.suspects.is_weak(j) && far_out && (swamped || (cancels && self.suspects.stationary)) {
                return Some(Status::NoFiniteMaximum);
            }
            weak |= self.suspects.is_weak(j);
        }
        (swamped && self.suspects.noisy && !weak).then_some(Status::PrecisionLimit)
    }
}
