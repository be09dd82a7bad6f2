//! Covariances that take the spread of the scores from the data: the sandwich, and that of Newey and West.
//!
//! With V = V(H), observation t moves the estimate by its influence uₜ = V·sₜ/n. The sandwich is Σuₜuₜᵀ. Newey and West
//! add the products uₜuₛᵀ with the weight 1 − |t − s|/w, up to w − 1 lags. That equals ΣUUᵀ/w, where U runs over the
//! sums of w successive influences. A second reader of the data, w observations behind, takes each influence out of U
//! again, so no score is stored.

use super::rounding::Rounding;
use super::surface::rounding_margin;
use super::{Covariance, Inference, InferenceError};
use crate::likelihood::Kind;
use crate::linalg::{Square, add_scaled, first_non_finite, larger, product, scale_rows, scaled, smaller};
use crate::noise::Variance;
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
    #[inline(never)]
    pub(super) fn sandwich_covariance(&self) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        self.sandwich(&mut [[T::ZERO; P]; P]).map(|(covariance, ..)| covariance)
    }

    #[inline(never)]
    pub(super) fn newey_west_covariance(&self) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        let (mut bread, count) = ([[T::ZERO; P]; P], self.fit.means.count);
        let (mut covariance, noise, rounding) = self.sandwich(&mut bread)?;
        let width = match self.lags {
            Some(lags) => lags.saturating_add(1),
            None => self.default_width(&bread)?,
        };
        if width > 1 {
            if count / 2 < width {
                return Err(InferenceError::TooFewObservations { needed: width.saturating_mul(2) });
            }
            self.scatter(&bread, width, noise, &mut covariance.matrix)?;
            rounding.add_to(&mut covariance.matrix);
            // The result is as uncertain as the variance of that many separate windows.
            covariance.freedom = smaller(noise.freedom, T::from_count(count) / T::from_count(width));
        }
        Ok(Covariance { lags: Some(width.saturating_sub(1)), ..covariance })
    }

    /// The sandwich, with its noise and its rounding. It leaves V(H) in `bread`.
    #[expect(clippy::type_complexity, reason = "a covariance and two of its parts")]
    fn sandwich(
        &self,
        bread: &mut Square<T, P>,
    ) -> Result<(Covariance<P, T>, Variance<T>, Rounding<P, T>), InferenceError<P, T>> {
        let (optimum, means) = (self.optimum(), &self.fit.means);
        if means.kind == Kind::Objective {
            return Err(InferenceError::NoInformation);
        }
        let (surface, span) = self.bread(bread)?;
        let (noise, mut matrix) = (self.noise(bread, span.dimension)?, [[T::ZERO; P]; P]);
        optimum.has_scores(span.dimension)?;
        self.scatter(bread, 1, noise, &mut matrix)?;
        // Scores that vanish at the true maximum keep a little variance at the estimate. It comes from the fit's
        // tolerance, from rounding, and from the other scores by way of errors in the bread.
        let (mut least, mut most) = (T::INFINITY, T::ZERO);
        for j in 0..P {
            if span.moves[j] {
                let ratio = matrix[j][j] * means.weight / bread[j][j];
                (least, most) = (smaller(least, ratio), larger(most, ratio));
            }
        }
        let blur = T::of(BLUR_FACTOR) * optimum.remaining_gain(&surface, bread)
            + optimum.rounding().powi(2)
            + rounding_margin::<T>() * most;
        if least <= blur {
            return Err(InferenceError::NoInformation);
        }
        let rounding = Rounding::new(optimum, &surface, &span, bread);
        rounding.add_to(&mut matrix);
        Ok((optimum.covariance(&surface, &span, &matrix, noise.freedom)?, noise, rounding))
    }

    /// Writes the covariance from windows of this `width` into `matrix`. A prior is one more observation, independent of
    /// the others, whose score varies as its information says.
    fn scatter(
        &self,
        bread: &Square<T, P>,
        width: usize,
        noise: Variance<T>,
        matrix: &mut Square<T, P>,
    ) -> Result<(), InferenceError<P, T>> {
        self.window_products(bread, width, matrix)?;
        if self.fit.means.sample.penalized {
            self.add_priors_scatter(bread, T::ONE, noise.value, matrix);
        }
        scale_rows(matrix, T::ONE / self.fit.means.weight);
        first_non_finite(matrix).map_or(Ok(()), |_| Err(InferenceError::NotFinite))
    }

    /// The wider of the windows that two rules give. Andrews's is the best for an AR(1) series, and is applied to the
    /// parameter whose successive influences are most strongly correlated.
    #[inline(never)]
    fn default_width(&self, bread: &Square<T, P>) -> Result<usize, InferenceError<P, T>> {
        let [mut alone, mut paired] = [[[T::ZERO; P]; P]; 2];
        self.window_products(bread, 1, &mut alone)?;
        self.window_products(bread, 2, &mut paired)?;
        let mut correlation = T::ZERO;
        for j in 0..P {
            correlation = larger(correlation, (paired[j][j] / alone[j][j] - T::ONE).abs());
        }
        let count = self.fit.means.count;
        let (n, memory) =
            (T::from_count(count), (correlation + correlation) / (T::ONE - correlation * correlation));
        let andrews = T::of(ANDREWS_RULE) * ((memory * memory * n).logarithm() / T::of(3.0)).exponential();
        let width = larger(T::of(ROOT_RULE) * n.root(), andrews).to_usize().unwrap_or(usize::MAX);
        Ok(width.min(count / FEWEST_WINDOWS).max(1))
    }

    /// Writes ΣUUᵀ/(n·`width`), where U runs over the sums of `width` successive values of `bread`·√weight·score, and over
    /// the shorter sums at the two ends of the data.
    #[inline(never)]
    pub(super) fn window_products(
        &self,
        bread: &Square<T, P>,
        width: usize,
        products: &mut Square<T, P>,
    ) -> Result<(), InferenceError<P, T>> {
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
        if count > 0 {
            sums.close()?.map_err(|_| InferenceError::NotFinite)?;
        }
        let divisor = self.fit.means.weight * T::from_count(width);
        for i in 0..P {
            for j in i..P {
                let entry = sums.information(j, i) / divisor;
                (products[i][j], products[j][i]) = (entry, entry);
            }
        }
        Ok(())
    }

    /// Each observation's score at the estimate, in order, times the root of its weight.
    fn scores(&self) -> impl Iterator<Item = [T; P]> {
        self.problem.walk(self.fit, self.data.clone()).map(|term| match term.weight() {
            weight if weight > T::ZERO => scaled(weight.root(), &term.score),
            _ => [T::ZERO; P],
        })
    }
}
