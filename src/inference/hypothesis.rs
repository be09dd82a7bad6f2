//! Tests of constraints: Lagrange multiplier, likelihood ratio and Wald.

use super::limits::{binding, interior};
use super::tails::chi_square;
use super::{Covariance, Inference, InferenceError, Surface};
use crate::likelihood::Kind;
use crate::linalg::slices::{Entries, diagonal};
use crate::linalg::{add_scaled, dot, larger, product, quadratic};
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
    pub(super) fn new<const P: usize>(
        statistic: T,
        degrees_of_freedom: usize,
    ) -> Result<Self, InferenceError<P, T>> {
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
        let (optimum, means) = (self.optimum(), &self.fit.means);
        let surface = optimum.surface()?;
        interior(&self.fit.bounds, &binding(self.fit))?;
        optimum.has_information(&surface)?;
        let (lifted, mut inverse) = (surface.without(&tested), [[T::ZERO; P]; P]);
        let or_empty_cell =
            |error| if self.has_empty_cell(&lifted) { InferenceError::EmptyCell } else { error };
        let restricted = surface.invert(&means.information, &mut inverse);
        let restricted =
            restricted.map_err(|flat| or_empty_cell(optimum.singular_information(&surface, flat)))?;
        let relaxed = lifted.invert(&means.information, &mut inverse);
        let relaxed = relaxed.map_err(|_| or_empty_cell(InferenceError::OnlyNormalises))?;
        let freedom = relaxed.dimension.saturating_sub(restricted.dimension);
        optimum.has_residuals()?;
        // The force has the same Zᵀg as the gradient, without the large part that Z would have to cancel.
        let force = optimum.force(&lifted);
        let share = quadratic(&inverse, &force) / (means.spread() * means.spread());
        if is_one(share)
            && freedom > 0
            && !means.sample.penalized
            && self.raises_all_alike(&lifted, &force)?
        {
            return Err(or_empty_cell(InferenceError::OnlyNormalises));
        }
        Test::new(means.weight * share / means.dispersion(), freedom)
    }

    /// Whether some move on `surface` raises every log-density alike, which is when gᵀV(G)g is 1 for the outer product G.
    fn raises_all_alike(
        &self,
        surface: &Surface<P, M, T>,
        force: &[T; P],
    ) -> Result<bool, InferenceError<P, T>> {
        let mut matrix = [[T::ZERO; P]; P];
        for j in 0..P {
            matrix[j][j] = T::ONE;
        }
        let mut outer_product = matrix;
        self.window_products(&matrix, 1, &mut outer_product)?;
        Ok(surface.invert(&outer_product, &mut matrix).is_ok() && is_one(quadratic(&matrix, force)))
    }

    /// Whether the outer product lacks the information of a table's cell that has no observations. Either the cell's
    /// parameter has no score and stays tied to the others on `surface`, or the cell is in the data with no weight
    /// and leaves no more scores than there are directions.
    fn has_empty_cell(&self, surface: &Surface<P, M, T>) -> bool {
        let means = &self.fit.means;
        if means.kind != Kind::OuterProduct {
            return false;
        }
        match (0..P)
            .find(|&j| diagonal(means.information.as_flattened(), P, j) == T::ZERO && !surface.held.at(j))
        {
            Some(j) => surface.jacobian.iter().any(|row| row.at(j) != T::ZERO),
            None => {
                let filled = self
                    .problem
                    .walk(self.fit, self.data.clone())
                    .take(means.count)
                    .filter(|term| term.weight() > T::ZERO)
                    .fold(0usize, |n, _| n.saturating_add(1));
                filled < means.count && filled <= surface.span(&means.information).dimension
            }
        }
    }
}

fn is_one<T: Float>(share: T) -> bool {
    (share - T::ONE).abs() < T::TOLERANCE
}

/// The likelihood-ratio test of what `restricted` has and `relaxed` lacks: constraints, or fixed parameters. The two
/// must be fits of one model to the same data, with the same priors. A robust loss must have its scale given, so that
/// both fits have the same.
pub fn likelihood_ratio_test<const P: usize, const M: usize, const N: usize, T: Float>(
    restricted: &Fit<P, M, T>,
    relaxed: &Fit<P, N, T>,
) -> Result<Test<T>, InferenceError<P, T>> {
    let restrictions = restrictions(restricted)?.checked_sub(match relaxed.status {
        Status::NoFiniteMaximum | Status::NotIdentified => return Err(InferenceError::OnlyNormalises),
        _ => restrictions(relaxed)?,
    });
    let statistic = deviance(restricted, relaxed);
    let [first, second] = [&restricted.means, &relaxed.means]
        .map(|means| (means.weight, means.sample.noise.kind.is_robust().then_some(means.sample.divisor)));
    let nested = first == second && statistic >= -deviance_noise(relaxed);
    Test::new(statistic, restrictions.filter(|_| nested).ok_or(InferenceError::Mismatch)?)
}

/// How many dimensions the constraints and the fixed parameters of a regular fit take away.
fn restrictions<const P: usize, const M: usize, T>(
    fit: &Fit<P, M, T>,
) -> Result<usize, InferenceError<P, T>> {
    if !matches!(fit.status, Status::Converged | Status::PrecisionLimit) {
        return Err(InferenceError::NotConverged(fit.status));
    }
    interior(&fit.bounds, &binding(fit))?;
    Ok(fit
        .bounds
        .iter()
        .fold(fit.rank, |count, &bound| count.saturating_add(usize::from(bound == Bound::Fixed))))
}

/// Twice the log-likelihood that `worse` gives up, with any prior. Each K is corrected by λᵀc for the violation that its fit left.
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
            T::of(2.0) * (high - low) / best.means.dispersion()
        }
}

/// How far below zero a deviance from `best` can fall through its tolerance and its rounding.
pub(super) fn deviance_noise<const P: usize, const M: usize, T: Float>(best: &Fit<P, M, T>) -> T {
    T::of(0.01)
        + T::of(64.0)
            * T::epsilon()
            * (best.means.weight
                + larger(best.log_likelihood().abs(), (best.objective() / best.means.spread().powi(2)).abs()))
}

impl<const P: usize, T: Float> Covariance<P, T> {
    /// The Wald test of equalities that this fit did not impose: cᵀ(AVAᵀ)⁺c at the estimate.
    pub fn wald_test<const M: usize>(
        &self,
        constraints: &impl Linearize<P, M, T>,
    ) -> Result<Test<T>, InferenceError<P, T>> {
        interior(&self.active_bounds(), &constraints.inequality_rows())?;
        self.unconditional()?;
        let (mut values, jacobian) = constraints.linearize(&self.estimate);
        let (mut rows, mut statistic, mut rank) = (jacobian, T::ZERO, 0usize);
        // Gram-Schmidt in the inner product V. A row that is left with no variance depends on the earlier ones.
        for i in 0..M {
            let (row, value, image) = (rows[i], values[i], product(&self.matrix, &rows[i]));
            let variance = dot(&row, &image);
            if self.is_rounding(variance, &jacobian[i]) {
                continue;
            }
            (statistic, rank) = (statistic + value * value / variance, rank.saturating_add(1));
            for later in i + 1..M {
                let overlap = dot(&rows[later], &image) / variance;
                add_scaled(&mut rows[later], -overlap, &row);
                values[later] -= overlap * value;
            }
        }
        Test::new(statistic, rank)
    }
}
