//! Estimating, merging and fading a level of noise.

use crate::likelihood::{NoiseKind, NoiseLevel};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;

/// A residual that a robust loss trusts is worth this share of a degree of freedom, at least. The loss chooses which to
/// trust, and in a small sample it may choose some that agree by chance.
const ROBUST_SHARE: f64 = 0.5;
/// Student's 95% point on ν degrees of freedom is about 1 + a/ν + b/ν⁴ times the normal one.
const STUDENT: [f64; 2] = [1.6, 4.0];

/// The variance of a score, over its curvature, with the degrees of freedom of that estimate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variance<T> {
    pub value: T,
    pub freedom: T,
}

impl<T: Float> Variance<T> {
    /// That of a likelihood, which needs no estimate.
    pub const UNIT: Self = Self { value: T::ONE, freedom: T::INFINITY };

    /// A variance that may be taken as known: its 95% normal intervals are as wide as Student's are on this one.
    pub fn cautious(self) -> T {
        let inverse = T::ONE / self.freedom;
        let ratio = T::ONE + T::of(STUDENT[0]) * inverse + T::of(STUDENT[1]) * inverse.powi(4);
        self.value * ratio * ratio
    }
}

impl NoiseKind {
    /// Whether the standard errors take their size from the residuals.
    pub fn is_estimated(self) -> bool {
        matches!(self, Self::Estimated | Self::Robust | Self::RobustGiven)
    }

    pub fn is_robust(self) -> bool {
        matches!(self, Self::Robust | Self::RobustGiven)
    }

    /// Whether the residuals are in the readings' own units, with no σ stated.
    pub fn is_unscaled(self) -> bool {
        matches!(self, Self::Estimated | Self::Robust)
    }

    /// Whether readings of the two kinds have one level of noise, to be estimated from them all.
    pub fn pools_with(self, other: Self) -> bool {
        self.is_estimated() && other.is_estimated() && self.is_unscaled() == other.is_unscaled()
    }
}

impl<T: Float> NoiseLevel<T> {
    /// The variance that the residuals show, before they are charged for the parameters.
    pub fn mean_square(&self) -> T {
        if self.curvature > T::ZERO { self.squares / self.curvature } else { T::ZERO }
    }

    /// The variance, if the residuals have had to determine so many parameters. It is `None` while it is unknown.
    pub fn variance(&self, parameters: T) -> Option<Variance<T>> {
        self.variance_even_if_zero(parameters).filter(|variance| variance.value > T::ZERO)
    }

    /// The same for a caller who adds the variance of rounding.
    pub fn variance_even_if_zero(&self, parameters: T) -> Option<Variance<T>> {
        if !self.kind.is_estimated() {
            return Some(Variance::UNIT);
        }
        let spare = self.count - parameters;
        let trusted = T::of(ROBUST_SHARE) * (self.curvature - parameters * self.curvature / self.count);
        let freedom = if self.kind.is_robust() { larger(trusted, T::ONE) } else { spare };
        let value = self.mean_square() * self.count / spare;
        (spare >= T::ONE && value >= T::ZERO).then_some(Variance { value, freedom })
    }

    /// Takes in the readings of `other`, whose kind [pools with](NoiseKind::pools_with) this one.
    pub fn merge(&mut self, other: &Self) {
        let votes = self.votes + other.votes;
        if other.votes > T::ZERO {
            self.scale += (other.scale - self.scale) * (other.votes / votes);
        }
        self.count += other.count;
        self.squares += other.squares;
        self.curvature += other.curvature;
        self.votes = votes;
        self.wild_run += other.wild_run;
    }

    /// Multiplies the weight of every reading by `factor`.
    pub fn fade(&mut self, factor: T) {
        self.count *= factor;
        self.squares *= factor;
        self.curvature *= factor;
        self.votes *= factor;
    }

    /// Allows for a move of the parameters that adds this much to the sum of squares. Rounding cannot make it negative.
    pub fn raise(&mut self, squares: T) {
        self.squares = larger(self.squares + squares, T::ZERO);
    }

    /// Records that the residuals say nothing of the noise, but for the few that so many `parameters` could absorb.
    pub fn disregard(&mut self, parameters: T) {
        (self.squares, self.scale, self.votes) = (T::ZERO, T::ZERO, smaller(self.votes, parameters));
    }
}
