//! Covariances that take the spread of the scores from the data: the sandwich, and that of Newey and West.
//!
//! With V = V(H), observation t moves the estimate by its influence uₜ = V·sₜ/n. The sandwich is Σuₜuₜᵀ. Newey and West
//! add the products uₜuₛᵀ with the weight 1 − |t − s|/w, up to w − 1 lags. That equals ΣUUᵀ/w, where U runs over the
//! sums of w successive influences. A second reader of the data, w observations behind, takes each influence out of U
//! again, so no score is stored.

use super::noise::Noise;
use super::surface::rounding_margin;
use super::{Covariance, Inference, InferenceError};
use crate::likelihood::{Kind, Means};
use crate::linalg::{Square, add_scaled, larger, product, scale_rows, scaled, smaller, vector};
use crate::scalar::Float;
use crate::{Linearize, Model, Sums, Term};

/// The window is at least this multiple of √n, which suits correlation that is weak and long (Lazarus, Lewis, Stock
/// and Watson's rule).
const ROOT_RULE: f64 = 1.3;
/// The factor in Andrews's rule for these weights, which suits correlation that is strong.
const ANDREWS_RULE: f64 = 1.1447;
/// The data holds at least this many windows of the default width, so that the result has some degrees of freedom.
const FEWEST_WINDOWS: usize = 4;
/// A variance within this factor of what the fit's tolerance leaves in the scores stands for zero.
const BLUR_FACTOR: f64 = 16.0;

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    pub(super) fn fill_from_sandwich(
        &self,
        covariance: &mut Covariance<P, T>,
    ) -> Result<(), InferenceError<P, T>> {
        self.sandwich(covariance).map(drop)
    }

    pub(super) fn fill_from_newey_west(
        &self,
        covariance: &mut Covariance<P, T>,
    ) -> Result<(), InferenceError<P, T>> {
        let ((bread, noise), count) = (self.sandwich(covariance)?, self.fit.means.count);
        let width = match self.lags {
            Some(lags) => lags.saturating_add(1),
            None => self.default_width(&bread)?,
        };
        if width > 1 {
            if count / 2 < width {
                return Err(InferenceError::TooFewObservations { needed: width.saturating_mul(2) });
            }
            covariance.matrix = self.scatter(&bread, width, noise)?;
            // The result is as uncertain as the variance of that many separate windows.
            covariance.freedom = smaller(noise.freedom, T::from_count(count) / T::from_count(width));
        }
        covariance.lags = Some(width.saturating_sub(1));
        Ok(())
    }

    /// Fills in the sandwich, and returns its bread V(H).
    fn sandwich(
        &self,
        covariance: &mut Covariance<P, T>,
    ) -> Result<(Square<T, P>, Noise<T>), InferenceError<P, T>> {
        let (optimum, means) = (self.optimum(), &self.fit.means);
        if means.kind == Kind::Objective {
            return Err(InferenceError::NoInformation);
        }
        let (surface, span) = self.bread(covariance)?;
        let (bread, noise) = (covariance.matrix, self.noise(&covariance.matrix, span.dimension)?);
        optimum.has_scores(span.dimension)?;
        (covariance.matrix, covariance.freedom) = (self.scatter(&bread, 1, noise)?, noise.freedom);
        // Scores that vanish at the true maximum keep a little variance at the estimate. It comes from the fit's
        // tolerance, from rounding, and from the other scores by way of errors in the bread.
        let ratios: [T; P] = vector(|j| {
            if span.moves[j] { covariance.matrix[j][j] * means.weight / bread[j][j] } else { T::nan() }
        });
        let least = T::of(BLUR_FACTOR) * optimum.remaining_gain(&surface, &bread)
            + (optimum.rounding() * means.spread()).powi(2)
            + rounding_margin::<T>() * ratios.into_iter().fold(T::ZERO, larger);
        if ratios.iter().any(|&ratio| ratio <= least) {
            Err(InferenceError::NoInformation)
        } else {
            Ok((bread, noise))
        }
    }

    /// The covariance from windows of this `width`. A prior is one more observation, independent of the others, whose
    /// score varies as its information says.
    fn scatter(
        &self,
        bread: &Square<T, P>,
        width: usize,
        noise: Noise<T>,
    ) -> Result<Square<T, P>, InferenceError<P, T>> {
        let mut matrix = self.window_products(bread, width)?;
        if self.fit.means.sample.penalized {
            self.add_priors_scatter(bread, T::ONE, noise.variance, &mut matrix);
        }
        scale_rows(&mut matrix, T::ONE / self.fit.means.weight);
        Ok(matrix)
    }

    /// The wider of the windows that two rules give. Andrews's is the best for an AR(1) series, and is applied to the
    /// parameter whose successive influences are most strongly correlated.
    fn default_width(&self, bread: &Square<T, P>) -> Result<usize, InferenceError<P, T>> {
        let (alone, paired) = (self.window_products(bread, 1)?, self.window_products(bread, 2)?);
        let correlation =
            (0..P).fold(T::ZERO, |most, j| larger(most, (paired[j][j] / alone[j][j] - T::ONE).abs()));
        let count = self.fit.means.count;
        let (n, memory) =
            (T::from_count(count), (correlation + correlation) / (T::ONE - correlation * correlation));
        let andrews = T::of(ANDREWS_RULE) * ((memory * memory * n).logarithm() / T::of(3.0)).exponential();
        let width = larger(T::of(ROOT_RULE) * n.root(), andrews).to_usize().unwrap_or(usize::MAX);
        Ok(width.min(count / FEWEST_WINDOWS).max(1))
    }

    /// ΣUUᵀ/(n·`width`), where U runs over the sums of `width` successive values of `bread`·√weight·score, and over
    /// the shorter sums at the two ends of the data.
    pub(super) fn window_products(
        &self,
        bread: &Square<T, P>,
        width: usize,
    ) -> Result<Square<T, P>, InferenceError<P, T>> {
        let (mut entering, mut leaving) = (self.scores().fuse(), self.scores());
        let (mut window, mut count, mut sums) = ([T::ZERO; P], 0usize, Sums::new());
        let windows = (0..self.fit.means.count.saturating_add(width.saturating_sub(1))).map(|t| {
            if width == 1 {
                window = [T::ZERO; P];
            } else if let Some(score) = (t >= width).then(|| leaving.next()).flatten() {
                add_scaled(&mut window, -T::ONE, &score);
            }
            if let Some(score) = entering.next() {
                add_scaled(&mut window, T::ONE, &score);
                count = count.saturating_add(1);
            }
            product(bread, &window)
        });
        sums.add_terms(windows, |influence| Term::new(T::ZERO, influence));
        if count != self.fit.means.count || entering.next().is_some() {
            return Err(InferenceError::Mismatch);
        }
        let mut means = Means::EMPTY;
        if count > 0 {
            sums.finish(&mut means)?.map_err(|_| InferenceError::NotFinite)?;
        }
        scale_rows(&mut means.information, means.weight / (self.fit.means.weight * T::from_count(width)));
        Ok(means.information)
    }

    /// Each observation's score at the estimate, in order, times the root of its weight.
    fn scores(&self) -> impl Iterator<Item = [T; P]> {
        self.problem.walk(self.fit, self.data.clone()).map(|term| match term.weight() {
            weight if weight > T::ZERO => scaled(weight.root(), &term.score),
            _ => [T::ZERO; P],
        })
    }
}
