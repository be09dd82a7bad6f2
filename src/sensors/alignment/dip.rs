//! The dip that a pair of readings gives, and what a pass over the pairs says of a rotation.

use crate::linalg::{
    Cholesky, Square, add_outer, add_scaled, all_finite, cross, identity, larger, quadratic, scaled,
    transposed, unit, zeros,
};
use crate::residuals::VectorCurve;
use crate::sensors::rotation::{Rotated, rotate};
use crate::sensors::scatter::{Scatter, Sizes};
use crate::{Curve, Dual, Float, Real};

/// Where the weight of the [`Cauchy`](crate::residuals::Cauchy) loss is a half, in standard deviations.
const CAUCHY: f64 = 2.385;
/// The least noise that is told apart, in radians, so that noise-free readings have a scale.
pub(super) const LEAST_NOISE: f64 = 1e-4;
/// The log is cut into this many stretches, whose errors are taken as independent.
const STRETCHES: usize = 12;

/// A reading of the accelerometer, and then one of the magnetometer.
pub(super) type Pair<T> = ([T; 3], [T; 3]);

/// How far a pair's dip is above the fitted one, in radians. The parameters are a turn of the field, and the dip.
pub(super) struct Excess;

impl Curve<4, 6> for Excess {
    fn curve<T: Real>(&self, [a, b, c, dip]: [T; 4]) -> impl Fn([T; 6]) -> T {
        let displace = Rotated.curves([a, b, c]);
        move |[u, v, w, x, y, z]| {
            let [dx, dy, dz] = displace([x, y, z]);
            let (x, y, z) = (x + dx, y + dy, z + dz);
            let (p, q, r) = (v * z - w * y, w * x - u * z, u * y - v * x);
            (-(u * x + v * y + w * z)).atan2((p * p + q * q + r * r + 1e-12).sqrt()) - dip
        }
    }
}

/// A rotation and a dip, with the noise that they leave.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guess<T> {
    /// The magnetometer's axes, as the accelerometer sees them.
    pub axes: Square<T, 3>,
    pub dip: T,
    pub noise: T,
}

impl<T: Float> Guess<T> {
    /// Unit vectors upward and along the field, in the accelerometer's axes.
    pub fn observe(&self, (up, field): &Pair<T>) -> [T; 6] {
        let ([u, v, w], [x, y, z]) = (unit(up), unit(&transposed(&self.axes, field)));
        [u, v, w, x, y, z]
    }

    /// The [`Excess`] of a pair.
    pub fn excess(&self, pair: &Pair<T>) -> T {
        let parameters = [T::ZERO, T::ZERO, T::ZERO, self.dip].map(Dual::<T, 0>::constant);
        Excess.curve(parameters)(self.observe(pair).map(Dual::constant)).value
    }

    /// Moves to the parameters that a fit from here has found.
    pub fn advance(&mut self, [a, b, c, dip]: [T; 4]) {
        (self.axes, self.dip) = (self.axes.map(|axis| rotate(&[a, b, c], &axis)), dip);
    }
}

/// The sums of a pass at a guess. Their parameters are a small rotation in radians, and the dip.
#[derive(Debug)]
pub(super) struct Evidence<T> {
    sizes: Sizes<T>,
    /// The direction of magnetic east. A turn about it changes the dip, so it must vary for all turns to show.
    pub east: Scatter<3, T>,
    information: Cholesky<4, T>,
    /// The gradient of the open stretch, and of all.
    open: [T; 4],
    gradient: [T; 4],
    /// The outer products of the gradients of single pairs, and of stretches.
    products: [Square<T, 4>; 2],
}

impl<T: Float> Evidence<T> {
    pub fn new() -> Self {
        Self {
            sizes: Sizes::EMPTY,
            east: Scatter::EMPTY,
            information: Cholesky::EMPTY,
            open: zeros(),
            gradient: zeros(),
            products: [[zeros(); 4]; 2],
        }
    }

    /// Adds the pair at `index` of `length`.
    pub fn add(&mut self, guess: &Guess<T>, pair: &Pair<T>, index: usize, length: usize) {
        let ([u, v, w, x, y, z], excess) = (guess.observe(pair), guess.excess(pair));
        let ratio = excess / (T::of(CAUCHY) * guess.noise);
        let (weight, east @ [p, q, r]) =
            (T::ONE / (T::ONE + ratio * ratio), unit(&cross(&[x, y, z], &[u, v, w])));
        self.sizes.add(excess, T::of(LEAST_NOISE), T::ONE);
        if all_finite(&east) {
            let slope = [p, q, r, T::ONE];
            let curvature = weight * weight * (T::ONE - ratio * ratio);
            let gradient = scaled(weight * excess, &slope);
            add_outer(&mut self.information.matrix, &scaled(curvature, &slope), &slope);
            add_outer(&mut self.products[0], &gradient, &gradient);
            add_scaled(&mut self.open, T::ONE, &gradient);
            self.east.add(&east, weight);
        }
        let next = index.saturating_add(1);
        if next.is_multiple_of(length.div_ceil(STRETCHES)) || next == length {
            let open = core::mem::replace(&mut self.open, zeros());
            add_outer(&mut self.products[1], &open, &open);
            add_scaled(&mut self.gradient, T::ONE, &open);
        }
    }

    /// The standard deviation of the good pairs.
    pub fn noise(&self) -> T {
        self.sizes.deviation()
    }

    /// The variances of the parameters, and the Newton step. A variance is the larger of the sandwich estimates over
    /// pairs and over stretches, since the errors of a moving sensor are alike from one pair to the next.
    pub fn conclude(&mut self) -> Option<([T; 4], [T; 4])> {
        self.information.factor(&[true; 4]);
        // The fit absorbs a part of each stretch's gradient.
        let absorbed = T::of(STRETCHES as f64 / (STRETCHES - 4) as f64);
        let variances = identity().map(|axis| {
            let influence = self.information.solve(&axis);
            larger(
                quadratic(&self.products[0], &influence),
                absorbed * quadratic(&self.products[1], &influence),
            )
        });
        self.information.is_definite().then(|| (variances, self.information.solve(&self.gradient)))
    }
}
