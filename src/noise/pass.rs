//! What a finished pass says of its noise.

use crate::likelihood::{Kind, Means, NoiseKind, NoiseLevel};
use crate::linalg::larger;
use crate::scalar::Float;

/// Residuals within this many roundings of the curve are an exact fit.
const EXACT: f64 = 4.0;
/// A fit ends with its scale within a few percent of what its residuals suggest, unless that is falling without end.
const COLLAPSING: f64 = 0.8;
/// A tie has a loss of about zero, a good reading one of about ½, and a wild one more than this.
const WILD_LOSS: f64 = 1.0;

impl<const P: usize, T: Float> Means<P, T> {
    /// The variance of the data's score, divided by its information and by [`spread`](Self::spread)².
    pub fn dispersion(&self) -> T {
        let (noise, divisor) = (&self.sample.noise, self.sample.divisor);
        let measured =
            self.kind != Kind::LeastSquares && noise.kind.is_estimated() && noise.curvature > T::ZERO;
        if measured { noise.mean_square() / (divisor * divisor) } else { T::ONE }
    }

    /// The variance that least squares was divided by, if its noise was profiled out under a prior, and otherwise 1.
    pub fn profiled_variance(&self) -> T {
        if self.sample.noise.kind == NoiseKind::Estimated { self.sample.divisor.powi(2) } else { T::ONE }
    }

    /// Whether the information of a robust loss is mostly the floor on its curvature, so that the truth is far flatter.
    pub fn overstates_curvature(&self) -> bool {
        self.sample.floored
    }

    /// The square of the largest residual that is put down to rounding of the curve at `x`, in the residuals' units.
    pub fn rounding_square(&self, x: &[T; P]) -> T {
        let mut square = T::ZERO;
        for j in 0..P {
            square += x[j] * (self.sample.divisor.powi(2) * self.information[j][j]) * x[j];
        }
        // A robust loss does not count earlier readings in its weight, though their information is here.
        let count = if self.sample.penalized { self.sample.noise.count } else { T::ZERO };
        let share = self.weight / larger(self.weight, count);
        // Squares lose their digits to underflow below the second term.
        (T::of(EXACT) * T::epsilon()).powi(2) * square * share + T::min_positive_value() / T::epsilon()
    }

    /// Whether most residuals at `x` are equal and others are not, so that an estimated robust scale falls toward zero
    /// until rounding stops it.
    pub fn has_ties(&self, x: &[T; P]) -> bool {
        let sample = &self.sample;
        let falling = sample.noise.scale < T::of(COLLAPSING) * sample.divisor;
        let fallen = || {
            sample.loss > T::of(WILD_LOSS) * sample.residuals
                && (sample.divisor / T::of(EXACT)).powi(2) < self.rounding_square(x)
        };
        sample.noise.kind == NoiseKind::Robust && sample.loss > T::of(WILD_LOSS) && (falling || fallen())
    }

    /// The noise of a fit that ended at `x`, to be handed on to later readings. Residuals that are only rounding, or
    /// mostly ties, leave it unknown.
    pub fn lasting_noise(&self, x: &[T; P]) -> NoiseLevel<T> {
        let (mut noise, parameters) = (self.sample.noise, T::from_count(P));
        let parameters =
            if noise.kind.is_robust() { T::from_count(self.sample.free.into()) } else { parameters };
        let tied = self.has_ties(x);
        if noise.kind == NoiseKind::Estimated {
            (noise.scale, noise.votes) = (noise.mean_square().quick_root(), noise.count);
        }
        if tied && noise.count > parameters {
            noise.fade(parameters / noise.count);
        }
        // Only the latest readings are allowed their rounding, so that many exact ones cannot hide a few that are not.
        if tied || noise.squares <= self.rounding_square(x) * larger(self.sample.residuals, T::ONE) {
            noise.disregard(parameters);
        }
        noise
    }
}
