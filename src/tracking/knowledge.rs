//! What a tracker knows, and how that ages.
//!
//! The readings and the first prior are kept apart. So the prior is always weighed by the latest estimate of the noise,
//! and forgetting can fade the readings without ever going below it.

use crate::Error;
use crate::linalg::{add_scaled, difference};
use crate::noise::NoiseKind;
use crate::problem::priors::{Prior, Quadratic, SUMMABLE};
use crate::scalar::Float;

/// With fewer degrees of freedom in the noise, the estimate may be far outside the first prior, whose mean must not follow.
const TRUSTED_FREEDOM: f64 = 3.0;
/// A drift mixes the first prior with the readings for good, so that waits for this many degrees of freedom in the noise.
const SETTLED_FREEDOM: f64 = 8.0;
/// The solver is shown at most this many earlier residuals, so that their squares do not round away the new ones.
const SHOWN_RESIDUALS: f64 = 64.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings<const P: usize, T> {
    /// The σ of the first prior.
    pub errors: [T; P],
    pub forgetting: T,
    pub drift: [T; P],
    pub linear: bool,
}

impl<const P: usize, T: Float> Settings<P, T> {
    pub fn check(&self) -> Result<(), Error> {
        if !(self.forgetting >= T::ZERO && self.forgetting <= T::ONE) {
            return Err(Error::BadForgetting);
        }
        for parameter in 0..P {
            let (error, drift) = (self.errors[parameter], self.drift[parameter]);
            let limit = if self.forgetting < T::ONE { T::max_value() } else { T::INFINITY };
            if !(error > T::ZERO && error * error >= T::min_positive_value() && error <= limit) {
                return Err(Error::BadPrior { parameter });
            }
            if !(drift >= T::ZERO && drift <= T::max_value()) {
                return Err(Error::BadDrift { parameter });
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Knowledge<const P: usize, T> {
    /// The fold of the readings, about the estimate.
    pub readings: Prior<P, T>,
    /// The point at which the last block was linearised.
    pub reference: [T; P],
    /// The mean of the first prior. As that replaces what is forgotten, its mean follows the estimate.
    pub anchor: [T; P],
    /// How much of the first prior is not mixed into `readings`.
    pub share: T,
    /// The variance of the noise, which puts the first prior in the readings' units. It is a guess while they do not show
    /// it, and zero before the first.
    pub variance: T,
}

impl<const P: usize, T: Float> Knowledge<P, T> {
    pub const fn new(start: [T; P]) -> Self {
        Self {
            readings: Prior { centre: start, ..Prior::flat() },
            reference: start,
            anchor: start,
            share: T::ONE,
            variance: T::ZERO,
        }
    }

    pub fn is_new(&self) -> bool {
        self.variance == T::ZERO
    }

    /// Lets the time of one block pass. `free` parameters are charged to the noise, and `fixed` ones do not drift.
    #[inline(never)]
    pub fn age(&mut self, settings: &Settings<P, T>, free: T, fixed: &[bool; P]) {
        if self.is_new() {
            return;
        }
        let freedom = self.freedom(free);
        if settings.forgetting < T::ONE {
            let renewed = T::ONE - settings.forgetting;
            self.readings.fade(settings.forgetting);
            self.share = settings.forgetting * self.share + renewed;
            if freedom >= T::of(TRUSTED_FREEDOM) {
                let distance = difference(&self.readings.centre, &self.anchor);
                add_scaled(&mut self.anchor, renewed / self.share, &distance);
            }
        }
        for j in 0..P {
            if settings.drift[j] > T::ZERO && !fixed[j] {
                if self.share > T::ZERO && freedom >= T::of(SETTLED_FREEDOM) {
                    (self.readings.shape, self.share) = (self.total(settings), T::ZERO);
                }
                self.readings.shape.diffuse(j, settings.drift[j] / self.variance);
            }
        }
    }

    /// The degrees of freedom behind the weight of the first prior.
    fn freedom(&self, free: T) -> T {
        let noise = &self.readings.noise;
        if noise.kind.is_unscaled() {
            noise.variance(free).map_or(T::ZERO, |variance| variance.freedom)
        } else {
            T::INFINITY
        }
    }

    /// The variance that turns [`total`](Self::total) into a log-density.
    pub fn unit(&self) -> T {
        if self.is_new() { T::ONE } else { self.variance }
    }

    /// The readings with the first prior, about the estimate.
    #[inline(never)]
    pub fn total(&self, settings: &Settings<P, T>) -> Quadratic<P, T> {
        let mut total = self.readings.shape;
        for j in 0..P {
            let weight = self.weight(settings.errors[j]);
            total.add_axis(j, weight, weight * (self.readings.centre[j] - self.anchor[j]));
        }
        total
    }

    /// The weight of the first prior on a parameter with this `error`.
    fn weight(&self, error: T) -> T {
        self.share * self.unit() / (error * error)
    }

    /// All of it as one prior.
    pub fn prior(&self, settings: &Settings<P, T>) -> Prior<P, T> {
        Prior { shape: self.total(settings), ..self.readings }
    }

    /// The prior under which the solver fits a block that has about this `diagonal` of information. It is stiffened
    /// a little about the estimate, so that the sums are never singular.
    #[inline(never)]
    pub fn for_solver(&self, settings: &Settings<P, T>, diagonal: &[T; P]) -> Prior<P, T> {
        let mut prior = self.prior(settings);
        for j in 0..P {
            let size = prior.shape.hessian(j, j) + diagonal[j];
            prior.shape.add_axis(j, T::of(SUMMABLE) * T::epsilon() * size, T::ZERO);
        }
        if prior.noise.kind == NoiseKind::Estimated {
            // With the first prior's own squares, the sum cannot fall below zero.
            for j in 0..P {
                let distance = prior.centre[j] - self.anchor[j];
                prior.value += T::of(0.5) * self.weight(settings.errors[j]) * distance * distance;
            }
            if prior.noise.count > T::of(SHOWN_RESIDUALS) {
                prior.noise.fade(T::of(SHOWN_RESIDUALS) / prior.noise.count);
            }
        }
        prior
    }

    /// Moves the estimate to `x`, and charges the noise for the change in the residuals.
    pub fn settle_at(&mut self, x: &[T; P]) {
        let readings = &mut self.readings;
        readings.move_to(x);
        if readings.noise.squares > T::ZERO {
            readings.noise.raise(readings.value + readings.value);
        }
        readings.value = T::ZERO;
    }

    pub fn is_sound(&self) -> bool {
        let Prior { centre, shape, noise, .. } = &self.readings;
        let finite = crate::linalg::all_finite;
        shape.is_sound()
            && finite(centre)
            && finite(&self.reference)
            && finite(&self.anchor)
            && (noise.squares + noise.scale + self.variance).is_finite()
            && self.variance >= T::ZERO
            && self.share >= T::ZERO
            && self.share <= T::of(2.0)
    }
}
