//! The terms of a robust loss.
//!
//! With z the residual in units of σ, u its norm and J its Jacobian, the loss is ρ(u), its gradient is w·Jᵀz with
//! w = ρ′/u, and its Hessian is Jᵀ(w·I + (ρ″ − w)·zzᵀ/u²)J where the curve is straight. That Hessian is the
//! information, so the last steps converge as Newton's do, and not at the linear rate of reweighting.

use super::known::{Known, KnownCovariance, KnownNoise, Whitener};
use super::losses::{Cauchy, Huber, Loss, Shape, Tukey};
use crate::Error;
use crate::likelihood::group::{Group, combined_slope, slope, squares};
use crate::likelihood::{Conclusion, Gaps, Kind, MISSING, Noise, Sample, ScaleRule, TALLIES, count_gaps};
use crate::linalg::larger;
use crate::noise::scale::{self, Ballot};
use crate::noise::{NoiseKind, NoiseLevel};
use crate::scalar::{Dual, Float, Lane, Real, tabulate};
use core::marker::PhantomData;

/// ρ″ counts as at least this share of the weight, so that the information is positive wherever any reading pulls.
const LEAST_CURVATURE: f64 = 0.1;
/// The information is scaled back for what that floor added, but by no more than this factor.
const LEAST_CORRECTION: f64 = 0.5;
/// A given scale is not widened if at most this share of the residuals exceeds the median that it predicts. That means
/// about a fifth of the readings are good, so a good start is kept even if most readings are wild.
const MOST_ABOVE: f64 = 0.9;
/// The loss is flat beyond this many σ. So the fourth power of a residual is finite in `f32`, and a reading of 1e30
/// does not round away the rest of the sum.
const WILDEST: f64 = 1e8;

/// A robust loss `L` whose scale is given by the known noise `N`, as [`Huber::scale`] returns it.
#[derive(Clone, Copy, Debug)]
pub struct Robust<L, N> {
    noise: N,
    loss: PhantomData<L>,
}

impl<L, N> Robust<L, N> {
    pub(super) const fn new(noise: N) -> Self {
        Self { noise, loss: PhantomData }
    }
}

macro_rules! given_scale {
    ($($Loss:ident)*) => {$(
        impl $Loss {
            /// This loss with its scale given, not estimated. `sigma` is the noise of a good reading: one number, or
            /// one for each component. One that is not positive and finite is a [`BadScale`](crate::Error::BadScale).
            pub const fn scale<S>(self, sigma: S) -> Robust<Self, KnownNoise<S>> {
                Robust::new(KnownNoise(sigma))
            }

            /// This loss on the Mahalanobis norm of the residual, for good readings with this `covariance`.
            pub const fn covariance<S>(self, covariance: S) -> Robust<Self, KnownCovariance<S>> {
                Robust::new(KnownCovariance(covariance))
            }
        }
    )*};
}
given_scale!(Huber Cauchy Tukey);

impl<T: Float, const R: usize, L: Loss, N: Known<T, R>> Noise<T, R> for Robust<L, N> {
    const KIND: Kind = Kind::Expected;
    const SCALE: ScaleRule = ScaleRule::Given;
    const TALLIED: usize = MISSING;
    const CONCLUSION: Option<Conclusion<T>> = Some(|tallies, sample| {
        if sample.divisor == T::ZERO {
            sample.divisor = T::ONE;
        }
        let factor = conclude::<T, R>(tallies, NoiseKind::RobustGiven, sample);
        if sample.divisor <= T::ONE && Ballot::new(tallies, sample.size).share_above() <= T::of(MOST_ABOVE) {
            sample.noise.scale = T::ONE;
        }
        Ok(factor)
    });

    fn validate(&self) -> Result<(), Error> {
        let outcome = self.noise.whitener().1;
        outcome.map_err(|error| if error == Error::BadCovariance { error } else { Error::BadScale })
    }

    #[inline(always)]
    fn groups<const P: usize, V: Lane<LaneElement = T>>(
        &self,
        scale: T,
    ) -> impl Fn(&[Dual<V, P>; R], &[V; R], Gaps<R, V>) -> Group<P, R, V> {
        robust_groups::<L, P, R, T, V>(self.noise.whitener().0, scale)
    }
}

macro_rules! estimated_scale {
    ($($Loss:ident)*) => {$(
        impl<T: Float, const R: usize> Noise<T, R> for $Loss {
            const KIND: Kind = Kind::Expected;
            const SCALE: ScaleRule = ScaleRule::Estimated;
            const TALLIED: usize = MISSING;
            const CONCLUSION: Option<Conclusion<T>> = Some(|tallies, sample| match sample.divisor > T::ZERO {
                true => Ok(conclude::<T, R>(tallies, NoiseKind::Robust, sample)),
                false => Err(Error::ScaleRequired),
            });

            #[inline(always)]
            fn groups<const P: usize, V: Lane<LaneElement = T>>(
                &self,
                scale: T,
            ) -> impl Fn(&[Dual<V, P>; R], &[V; R], Gaps<R, V>) -> Group<P, R, V> {
                robust_groups::<Self, P, R, T, V>(Whitener::IDENTITY, scale)
            }
        }
    )*};
}
estimated_scale!(Huber Cauchy Tukey);

/// The first three tallies are the traces that give the sandwich: ‖ψ‖², the Hessian by z, and that Hessian as the
/// information has it. The rest measure the scale.
#[inline(always)]
fn robust_groups<L: Loss, const P: usize, const R: usize, T: Float, V: Lane<LaneElement = T>>(
    whitener: Whitener<T, R>,
    scale: T,
) -> impl Fn(&[Dual<V, P>; R], &[V; R], Gaps<R, V>) -> Group<P, R, V> {
    let inverse_scale = if scale > T::ZERO { T::ONE / scale } else { T::ONE };
    #[inline(always)]
    move |eta, y, gaps| {
        let (mut z, plain) = (whitener.apply(eta, y, inverse_scale), Dual::<V, 0>::fixed);
        if let Some(gaps) = gaps {
            whitener.leave_out(gaps, &mut z);
        }
        let missing = count_gaps(gaps);
        let [threshold, per_threshold, per_centre, others] =
            by_count::<L, R, V>(gaps.map(|_| missing)).map(plain);
        let wildest = V::literal(WILDEST);
        let values: [V; R] = tabulate(
            #[inline(always)]
            |k| plain(z[k].value).min(plain(wildest)).max(plain(-wildest)).value,
        );
        let square = plain(squares(&values)).min(plain(wildest * wildest));
        let Shape { loss, weight, curvature } = L::shape(square * per_threshold);
        let weight = square.if_less(plain(wildest * wildest), weight, plain(V::NOUGHT));
        let radial = curvature.max(weight * LEAST_CURVATURE);
        let factors = if const { R == 1 } {
            tabulate(|k| slope(&z[k], radial.value.root()))
        } else {
            // The root of the Hessian by z is √w·I less (√w − √ρ″)·zzᵀ/u².
            let (root, along) = (weight.value.root(), combined_slope(&z, &values));
            let excess = (root - radial.value.root()) / square.max(Real::of(T::min_positive_value())).value;
            tabulate(
                #[inline(always)]
                |k| {
                    tabulate(
                        #[inline(always)]
                        |i| z[k].partials[i] * root - along[i] * (values[k] * excess),
                    )
                },
            )
        };
        let score = combined_slope(&z, &tabulate(|k| -weight.value * values[k]));
        let across = weight * others;
        let [a, b, c, d] = scale::tallies(square * per_centre);
        let tallies =
            [weight * weight * square, curvature + across, radial + across, a, b, c, d, plain(missing)];
        Group {
            tallies: tabulate(|k| tallies[k].value),
            trust: weight.value,
            ..Group::new((loss * -threshold).value, score, factors)
        }
    }
}

/// The constants that depend on how many components are present: k², 1/k², 1/c for the scale, and that number less one.
#[inline(always)]
fn by_count<L: Loss, const R: usize, V: Lane>(missing: Option<V>) -> [V; 4] {
    let [threshold, per_threshold, per_centre, others] = const {
        let others = (R - 1) as f64;
        let threshold = L::THRESHOLD[0] + L::THRESHOLD[1] * others;
        [threshold, 1.0 / threshold, 1.0 / scale::centre(R), others]
    };
    let Some(missing) = missing else {
        return [
            V::literal(threshold),
            V::literal(per_threshold),
            V::literal(per_centre),
            V::literal(others),
        ];
    };
    let (one, others) = (V::literal(1.0), V::literal(others) - missing);
    let threshold = V::literal(L::THRESHOLD[0]) + V::literal(L::THRESHOLD[1]) * others;
    [threshold, one / threshold, one / scale::centre_of_lanes(others + one), others]
}

/// Records the noise in `sample`, from the tallies of a whole pass. Returns the factor that corrects the information for
/// the floor on its curvature.
fn conclude<T: Float, const R: usize>(tallies: &[T; TALLIES], kind: NoiseKind, sample: &mut Sample<T>) -> T {
    let (&[pull, curvature, floored, ..], ballot) = (tallies, Ballot::new(tallies, sample.size));
    let count = sample.size * T::from_count(R) - tallies[MISSING];
    let widening = ballot.widening();
    (sample.residuals, sample.wide_scale) = (count, widening.map_or(T::ZERO, |ratio| ratio * sample.divisor));
    sample.floored = curvature < T::of(LEAST_CORRECTION) * floored;
    let curvature = larger(curvature, T::of(LEAST_CORRECTION) * floored);
    sample.noise = NoiseLevel {
        kind,
        count,
        squares: pull * sample.divisor * sample.divisor,
        curvature,
        scale: if count > T::ZERO { ballot.scale(sample) } else { T::ZERO },
        votes: count,
        wild_run: widening.map_or(T::ZERO, |_| count),
    };
    if floored > T::ZERO { curvature / floored } else { T::ONE }
}
