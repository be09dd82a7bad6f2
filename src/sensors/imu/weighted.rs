//! The equations of the poses, with a weight for each, as a model for the solver.

use crate::linalg::{Square, add_outer, add_scaled, scaled, vector};
use crate::scalar::Float;
use crate::{Model, Term};

/// Every fit has nine parameters, of about unit size.
pub(super) const P: usize = 9;

/// No residual is taken to be more precise than this, so that exact readings need no case of their own.
const LEAST_NOISE: f64 = 1e-5;

/// What one pose says about the parameters.
pub(super) struct Rows<T> {
    /// What was read less what the model gives.
    pub residuals: [T; 3],
    /// The gradients of what the model gives.
    pub slopes: [[T; P]; 3],
    /// How many independent numbers the residuals hold, and the variance of each.
    pub dimension: T,
    pub variance: T,
}

/// A model of the poses.
pub(super) trait Equations<T> {
    /// The rows of the pose at `index`, if it has any.
    fn rows(&self, parameters: &[T; P], index: usize) -> Option<Rows<T>>;

    /// The mean and the standard deviation of a normal prior on each parameter. It keeps the fit from being singular.
    fn prior(&self) -> ([T; P], [T; P]);
}

/// The weights of up to `N` poses.
#[derive(Debug)]
pub(super) struct Weights<const N: usize, T> {
    pub dropped: [bool; N],
    /// τ², the variance that is added to every pose's own.
    pub excess: T,
}

/// The equations with their weights. Observation 0 is the prior, and observation k is pose k − 1.
pub(super) struct Weighted<'a, const N: usize, T> {
    pub equations: &'a dyn Equations<T>,
    pub weights: &'a Weights<N, T>,
}

impl<const N: usize, T: Float> Weighted<'_, N, T> {
    /// The rows of a pose that counts, and its weight.
    pub fn rows(&self, parameters: &[T; P], pose: usize) -> Option<(Rows<T>, T)> {
        self.weights.dropped.get(pose).filter(|dropped| !**dropped)?;
        let mut rows = self.equations.rows(parameters, pose)?;
        rows.variance += T::of(LEAST_NOISE * LEAST_NOISE);
        let weight = T::ONE / (rows.variance + self.weights.excess);
        Some((rows, weight))
    }

    /// Adds the score and the information of an observation, and returns its χ².
    pub fn add(
        &self,
        parameters: &[T; P],
        index: usize,
        score: &mut [T; P],
        information: &mut Square<T, P>,
    ) -> T {
        let mut squares = T::ZERO;
        let mut add_row = |residual: T, slope: &[T; P], weight: T| {
            add_scaled(score, weight * residual, slope);
            add_outer(information, &scaled(weight, slope), slope);
            squares += weight * residual * residual;
        };
        if let Some(pose) = index.checked_sub(1) {
            if let Some((rows, weight)) = self.rows(parameters, pose) {
                rows.residuals
                    .iter()
                    .zip(&rows.slopes)
                    .for_each(|(&miss, slope)| add_row(miss, slope, weight));
            }
        } else {
            let (means, deviations) = self.equations.prior();
            for i in 0..P {
                add_row(means[i] - parameters[i], &axis(i), T::ONE / (deviations[i] * deviations[i]));
            }
        }
        squares
    }
}

impl<const N: usize, T: Float> Model<P, usize, T> for Weighted<'_, N, T> {
    fn terms(&self, parameters: &[T; P]) -> impl Fn(usize) -> Term<P, T> {
        let parameters = *parameters;
        move |index| {
            let (mut score, mut information) = ([T::ZERO; P], [[T::ZERO; P]; P]);
            let squares = self.add(&parameters, index, &mut score, &mut information);
            Term::new(T::of(-0.5) * squares, score).information(information)
        }
    }
}

pub(super) fn axis<T: Float>(index: usize) -> [T; P] {
    vector(|i| if i == index { T::ONE } else { T::ZERO })
}
