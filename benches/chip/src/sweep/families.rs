//! The problems that the sweep draws from.

use crate::data::{SAMPLES, STARTS};
use core::array::from_fn;
use fastrand::Rng;
use mlesol::{ByHand, ConstraintsByHand, Linearize, Model, Term};
use workloads::paper::{Libm, Mixture, MixtureByHand};

/// A model and constraints, with data drawn at a known truth. The truth is positive and meets the constraints.
pub trait Family<const P: usize, const M: usize> {
    const NAME: &str;
    /// The family's fits take their seeds from the thousand that begin here.
    const FIRST_SEED: u64;
    type Observation: Copy;
    fn model(&self) -> impl for<'a> Model<P, &'a Self::Observation, f32>;
    fn constraints(&self) -> impl Linearize<P, M, f32>;
    fn truth(&self) -> [f32; P];
    fn draw(&self, random: &mut Rng) -> Self::Observation;
}

/// The paper's mixture, which is a likelihood with the outer product for its information.
pub struct Mixtures;

impl Family<6, 2> for Mixtures {
    const NAME: &str = "mixtures";
    const FIRST_SEED: u64 = 0;
    type Observation = f32;

    fn model(&self) -> impl for<'a> Model<6, &'a f32, f32> {
        MixtureByHand(Libm)
    }

    fn constraints(&self) -> impl Linearize<6, 2, f32> {
        Mixture
    }

    fn truth(&self) -> [f32; 6] {
        STARTS[0]
    }

    fn draw(&self, random: &mut Rng) -> f32 {
        SAMPLES[random.usize(..SAMPLES.len())]
    }
}

/// Least squares for a sensor that saturates: y = u/(1 + |u|) with u = θᵀx. Constraint i holds θᵢ·θᵢ₊₁ at its true value.
pub struct Regressions;

const NOISE: f32 = 0.05;

fn true_parameter(j: usize) -> f32 {
    0.4 + 0.05 * j as f32
}

/// The sensor's mean reading, and its gradient.
#[inline(always)]
fn saturating<const P: usize>(parameters: &[f32; P], x: &[f32; P]) -> (f32, [f32; P]) {
    let u: f32 = (0..P).map(|j| parameters[j] * x[j]).sum();
    let gain = 1.0 / (1.0 + u.abs());
    let mut slope = *x;
    slope.iter_mut().for_each(|x| *x *= gain * gain);
    (u * gain, slope)
}

impl<const P: usize, const M: usize> Family<P, M> for Regressions {
    const NAME: &str = "regressions";
    const FIRST_SEED: u64 = 1000 * P as u64;
    type Observation = ([f32; P], f32);

    fn model(&self) -> impl for<'a> Model<P, &'a Self::Observation, f32> {
        ByHand::new(
            #[inline(always)]
            |parameters: &[f32; P], (x, y): &Self::Observation| {
                let (mean, slope) = saturating(parameters, x);
                Term::residual(y - mean, slope)
            },
        )
    }

    fn constraints(&self) -> impl Linearize<P, M, f32> {
        ConstraintsByHand(|x: &[f32; P]| {
            let (mut values, mut rows) = ([0.0; M], [[0.0; P]; M]);
            for i in 0..M {
                values[i] = x[i] * x[i + 1] - true_parameter(i) * true_parameter(i + 1);
                (rows[i][i], rows[i][i + 1]) = (x[i + 1], x[i]);
            }
            (values, rows)
        })
    }

    fn truth(&self) -> [f32; P] {
        from_fn(true_parameter)
    }

    fn draw(&self, random: &mut Rng) -> Self::Observation {
        let mut uniform = || 2.0 * random.f32() - 1.0;
        let x = from_fn(|_| uniform());
        (x, saturating(&from_fn(true_parameter), &x).0 + NOISE * uniform())
    }
}
