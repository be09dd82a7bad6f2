//! The terms of a robust loss.
//!
//! With z the residual in units of σ, u its norm and J its Jacobian, the loss is ρ(u), its gradient is w·Jᵀz with
//! w = ρ′/u, and its Hessian is Jᵀ(w·I + (ρ″ − w)·zzᵀ/u²)J where the curve is straight. That Hessian is the
//! information, so the last steps converge as Newton's do, and not at the linear rate of reweighting.

use super::known::{Known, Whitener};
use super::losses::{Loss, Shape};
use super::{Cauchy, Huber, Tukey, scale};
use crate::Error;
use crate::likelihood::group::{Group, combined_slope, slope, squares};
use crate::likelihood::{Conclusion, Kind, Noise, NoiseKind, Sample, ScaleRule, TALLIES};
use crate::linalg::larger;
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

impl<T: Float, const R: usize, L: Loss, N: Known<T, R>> Noise<T, R> for Robust<L, N> {
    const KIND: Kind = Kind::Expected;
    const SCALE: ScaleRule = ScaleRule::Given;
    const TALLIED: usize = TALLIES;
    const CONCLUSION: Option<Conclusion<T>> = Some(|tallies, parameters, sample| {
        let factor = conclude::<T, R>(tallies, parameters, sample)?;
        if sample.scale <= T::ONE && tallies[3] <= T::of(MOST_ABOVE) * sample.size {
            sample.next_scale = T::ONE;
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
    ) -> impl Fn(&[Dual<V, P>; R], &[V; R]) -> Group<P, R, V> {
        robust_groups::<L, P, R, T, V>(self.noise.whitener().0, scale)
    }
}

macro_rules! estimated_scale {
    ($($Loss:ident)*) => {$(
        impl<T: Float, const R: usize> Noise<T, R> for $Loss {
            const KIND: Kind = Kind::Expected;
            const SCALE: ScaleRule = ScaleRule::Estimated;
            const TALLIED: usize = TALLIES;
            const CONCLUSION: Option<Conclusion<T>> = Some(|tallies, parameters, sample| {
                let chosen = sample.scale > T::ZERO;
                if chosen { conclude::<T, R>(tallies, parameters, sample) } else { Err(Error::ScaleRequired) }
            });

            #[inline(always)]
            fn groups<const P: usize, V: Lane<LaneElement = T>>(
                &self,
                scale: T,
            ) -> impl Fn(&[Dual<V, P>; R], &[V; R]) -> Group<P, R, V> {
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
) -> impl Fn(&[Dual<V, P>; R], &[V; R]) -> Group<P, R, V> {
    let inverse_scale = if scale > T::ZERO { T::ONE / scale } else { T::ONE };
    #[inline(always)]
    move |eta, y| {
        let z = whitener.apply(eta, y, inverse_scale);
        let (threshold, others) =
            const { (L::THRESHOLD[0] + L::THRESHOLD[1] * (R - 1) as f64, (R - 1) as f64) };
        let plain = Dual::<V, 0>::fixed;
        let wildest = V::literal(WILDEST);
        let values: [V; R] = tabulate(
            #[inline(always)]
            |k| plain(z[k].value).min(plain(wildest)).max(plain(-wildest)).value,
        );
        let square = plain(squares(&values)).min(plain(wildest * wildest));
        let Shape { loss, weight, curvature } = L::shape(square * (1.0 / threshold));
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
        let [a, b, c, d] = scale::tallies::<_, R>(square);
        let tallies = [weight * weight * square, curvature + across, radial + across, a, b, c, d];
        Group {
            tallies: tabulate(|k| tallies[k].value),
            trust: weight.value,
            ..Group::new((loss * -threshold).value, score, factors)
        }
    }
}

/// Records the dispersion and the next scale in `sample`, from the tallies of a whole pass. Returns the factor that
/// corrects the information for the floor on its curvature.
fn conclude<T: Float, const R: usize>(
    &[pull, curvature, floored, a, b, c, d]: &[T; TALLIES],
    parameters: usize,
    sample: &mut Sample<T>,
) -> Result<T, Error> {
    (sample.noise, sample.components) = (NoiseKind::Robust, R as u16);
    let spent = T::from_count(parameters) / sample.residuals();
    let scale = if sample.scale > T::ZERO { sample.scale } else { T::ONE };
    sample.next_scale = scale * scale::ratio([a, b, c, d].map(|tally| tally / sample.size), spent);
    if !(floored > T::ZERO) {
        return Ok(T::ONE);
    }
    let curvature = larger(curvature, T::of(LEAST_CORRECTION) * floored);
    sample.dispersion = pull / curvature;
    Ok(curvature / floored)
}
