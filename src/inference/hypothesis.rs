//! Tests of constraints: Lagrange multiplier, likelihood ratio and Wald.

use super::covariance::{at_bound, information_margin};
use super::tails::chi_square;
use super::{Covariance, Inference, InferenceError, Surface};
use crate::likelihood::Kind;
use crate::linalg::{add_scaled, add_transposed, dot, larger, product, quadratic, vector};
use crate::scalar::Float;
use crate::{Bound, Fit, Linearize, Model, Status};

/// A test of the hypothesis that some constraints hold.
///
/// A constraint that keeps the density's integral at one, or that only pins down a scale, is part of the model and
/// no hypothesis. Keep it in force, and state the hypothesis as separate constraints.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Test<T = f64> {
    /// Chi-square in large samples, if the constraints hold.
    pub statistic: T,
    /// The number of independent constraints under test.
    pub degrees_of_freedom: usize,
    /// The chance of a statistic at least this large, if the constraints hold.
    pub p_value: T,
}

impl<T: Float> Test<T> {
    fn new<const P: usize>(statistic: T, degrees_of_freedom: usize) -> Result<Self, InferenceError<P, T>> {
        if degrees_of_freedom == 0 {
            return Err(InferenceError::NothingToTest);
        }
        if statistic.is_nan() {
            return Err(InferenceError::NotFinite);
        }
        let statistic = larger(T::ZERO, statistic);
        Ok(Self { statistic, degrees_of_freedom, p_value: chi_square(statistic, degrees_of_freedom) })
    }
}

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The Lagrange multiplier (score) test of the constraints marked in `tested`, with the others in force. It needs
    /// no other fit, and seldom a pass.
    ///
    /// The statistic is n·gᵀZ(ZᵀFZ)⁻¹Zᵀg, where Z spans the directions that the other constraints allow.
    pub fn multiplier_test(&self, tested: [bool; M]) -> Result<Test<T>, InferenceError<P, T>> {
        let (mut jacobian, means) = (self.site()?.jacobian, &self.fit.means);
        at_bound(&self.fit.bounds)?;
        if means.kind == Kind::Objective {
            return Err(InferenceError::NoInformation);
        }
        let restricted = Surface::new(&means.information, &jacobian, &self.fixed());
        super::curvature::definite(&restricted, information_margin())?;
        let (mut gradient, mut multipliers) = (means.gradient, self.fit.multipliers);
        for i in 0..M {
            if tested[i] {
                (jacobian[i], multipliers[i]) = ([T::ZERO; P], T::ZERO);
            }
        }
        // This leaves Zᵀg as it is, and takes out the large part of g that Z would have to cancel.
        add_transposed(&mut gradient, &jacobian, &multipliers);
        let relaxed = Surface::new(&means.information, &jacobian, &self.fixed());
        let share = quadratic(&relaxed.inverse(), &gradient) / (means.spread() * means.spread());
        // With the outer product, the share is 1 just when some direction raises every log-density alike.
        let is_one = |share: T| (share - T::ONE).abs() < T::TOLERANCE;
        let alike = is_one(share)
            && is_one(quadratic(
                &Surface::new(&self.outer_product()?, &jacobian, &self.fixed()).inverse(),
                &gradient,
            ));
        if alike || relaxed.weak_direction(information_margin()).is_some() {
            return Err(InferenceError::OnlyNormalises);
        }
        Test::new(means.weight * share, relaxed.space.dimension.saturating_sub(restricted.space.dimension))
    }
}

/// The likelihood-ratio test of what `restricted` has and `relaxed` lacks: constraints, or fixed parameters. The two
/// must be fits of one model to the same data.
pub fn likelihood_ratio_test<const P: usize, const M: usize, const N: usize, T: Float>(
    restricted: &Fit<P, M, T>,
    relaxed: &Fit<P, N, T>,
) -> Result<Test<T>, InferenceError<P, T>> {
    let restrictions = restrictions(restricted)?.checked_sub(match relaxed.status {
        Status::NoFiniteMaximum | Status::NotIdentified => return Err(InferenceError::OnlyNormalises),
        _ => restrictions(relaxed)?,
    });
    let statistic = deviance(restricted, relaxed);
    let nested = restricted.means.weight == relaxed.means.weight && statistic >= -deviance_noise(relaxed);
    Test::new(statistic, restrictions.filter(|_| nested).ok_or(InferenceError::Mismatch)?)
}

/// How many dimensions the constraints and the fixed parameters of a regular fit take away.
fn restrictions<const P: usize, const M: usize, T>(
    fit: &Fit<P, M, T>,
) -> Result<usize, InferenceError<P, T>> {
    if !matches!(fit.status, Status::Converged | Status::PrecisionLimit) {
        return Err(InferenceError::NotConverged(fit.status));
    }
    at_bound(&fit.bounds)?;
    Ok(fit.rank + fit.bounds.iter().filter(|&&bound| bound == Bound::Fixed).count())
}

/// Twice the log-likelihood that `worse` gives up. Each K is corrected by λᵀc for the violation that its fit left.
pub(super) fn deviance<const P: usize, const M: usize, const N: usize, T: Float>(
    worse: &Fit<P, M, T>,
    best: &Fit<P, N, T>,
) -> T {
    let high = worse.means.value + dot(&worse.multipliers, &worse.constraints);
    let low = best.means.value + dot(&best.multipliers, &best.constraints);
    best.means.weight
        * if best.means.kind == Kind::LeastSquares {
            (high / low).logarithm()
        } else {
            T::of(2.0) * (high - low)
        }
}

/// How far below zero a deviance from `best` can fall through its tolerance and its rounding.
pub(super) fn deviance_noise<const P: usize, const M: usize, T: Float>(best: &Fit<P, M, T>) -> T {
    T::of(0.01) + T::of(64.0) * T::epsilon() * (best.means.weight + best.log_likelihood().abs())
}

impl<const P: usize, T: Float> Covariance<P, T> {
    /// The Wald test of `constraints` that this fit did not impose: cᵀ(AVAᵀ)⁺c at the estimate.
    pub fn wald_test<const M: usize>(
        &self,
        constraints: &impl Linearize<P, M, T>,
    ) -> Result<Test<T>, InferenceError<P, T>> {
        at_bound(&self.active_bounds())?;
        let ((mut values, jacobian), errors) = (constraints.linearize(&self.estimate), self.errors());
        let (mut rows, mut statistic, mut rank) = (jacobian, T::ZERO, 0);
        // Gram-Schmidt in the inner product V. A row that is left with no variance depends on the earlier ones.
        for i in 0..M {
            let (row, value, image) = (rows[i], values[i], product(&self.matrix, &rows[i]));
            let (variance, size) = (dot(&row, &image), dot(&vector(|j| jacobian[i][j].abs()), &errors));
            if variance <= T::of(2.0) * information_margin::<T>() * size * size {
                continue;
            }
            (statistic, rank) = (statistic + value * value / variance, rank + 1);
            for later in i + 1..M {
                let overlap = dot(&rows[later], &image) / variance;
                add_scaled(&mut rows[later], -overlap, &row);
                values[later] -= overlap * value;
            }
        }
        Test::new(statistic, rank)
    }
}
