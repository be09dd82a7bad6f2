//! Seeded random numbers for simulated data. They use `libm`, so they are the same on every machine.

#![allow(dead_code, reason = "each example uses a part")]

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub struct Random(SplitMix64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed))
    }

    /// Uniform, and never 0 or 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    /// Standard normal, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        let radius = libm::sqrt(-2.0 * libm::log(self.uniform()));
        radius * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    /// Uniform on the unit sphere.
    pub fn direction(&mut self) -> [f64; 3] {
        mlesol::nalgebra::Vector3::from_fn(|_, _| self.normal()).normalize().into()
    }

    /// Poisson: how many unit-rate arrivals come before time `mean`.
    pub fn poisson(&mut self, mean: f64) -> f64 {
        let arrivals = (0..).scan(0.0, |time, _| {
            *time -= libm::log(self.uniform());
            (*time < mean).then_some(())
        });
        arrivals.count() as f64
    }
}
