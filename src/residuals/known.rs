//! Normal noise of a known size.

use crate::likelihood::group::{Group, combined_slope, squares, total};
use crate::likelihood::{
    Conclusion, Gaps, Kind, LN_SIGMA, MISSING, Noise, NoiseKind, count_components, count_gaps,
    for_each_component,
};
use crate::linalg::Square;
use crate::problem::is_symmetric;
use crate::scalar::{Dual, Float, Lane, tabulate, unrolled};
use crate::{Error, Matrix, Observation};

/// Independent normal noise with a known σ: one number for every component, or an array with one for each.
///
/// The standard errors then come from σ, and are not rescaled by the residuals. If each reading has a σ of its own,
/// give the data as `(x, y, σ)` and write `KnownNoise(1.0)`, since the two are multiplied. A σ that is not positive and
/// finite is a [`BadSigma`](Error::BadSigma) or a [`BadReadingSigma`](Error::BadReadingSigma).
#[derive(Clone, Copy, Debug)]
pub struct KnownNoise<S>(pub S);

/// Normal noise with a known covariance between the components of a residual: `[[T; R]; R]` or an `SMatrix`.
///
/// A matrix that is not symmetric and positive definite is a [`BadCovariance`](Error::BadCovariance).
#[derive(Clone, Copy, Debug)]
pub struct KnownCovariance<S>(pub S);

/// The Cholesky factor L of a covariance, which turns residuals r into independent ones of unit variance, L⁻¹r.
#[derive(Clone, Copy)]
pub(super) struct Whitener<T, const R: usize> {
    /// L below its diagonal, unless that is all zero.
    lower: Option<Square<T, R>>,
    /// The reciprocals of its diagonal.
    inverse: [T; R],
}

impl<T: Float, const R: usize> Whitener<T, R> {
    pub const IDENTITY: Self = Self { lower: None, inverse: [T::ONE; R] };

    /// L⁻¹(η − y)·`factor`.
    #[inline(always)]
    pub fn apply<const P: usize, V: Lane>(
        &self,
        eta: &[Dual<V, P>; R],
        y: &[V; R],
        factor: T,
    ) -> [Dual<V, P>; R] {
        let number = |value: T| Dual::fixed(value.spread());
        let mut whitened: [Dual<V, P>; R] = tabulate(
            #[inline(always)]
            |k| eta[k] - Dual::fixed(y[k]),
        );
        if let Some(lower) = &self.lower {
            for k in 0..R {
                for j in 0..k {
                    let part = whitened[j] * number(lower[k][j] * self.inverse[j]);
                    whitened[k] -= part;
                }
            }
        }
        unrolled::<R>(
            #[inline(always)]
            |k| whitened[k] *= number(self.inverse[k] * factor),
        );
        whitened
    }

    /// Turns the `whitened` residual into that of the components which are present, and returns the change in ln √det of
    /// the covariance. A missing component takes the value that fits best, which projects its direction out.
    pub fn leave_out<const P: usize, V: Lane>(&self, gaps: &[V; R], whitened: &mut [Dual<V, P>; R]) -> V {
        let mut change = V::NOUGHT;
        if self.lower.is_none() {
            for k in 0..R {
                change = change + gaps[k] * self.inverse[k].logarithm().spread();
            }
            return change;
        }
        let mut directions = [[V::NOUGHT; R]; R];
        for k in 0..R {
            let axis =
                core::array::from_fn(|j| Dual::<V, 0>::fixed(V::literal(if j == k { 1.0 } else { 0.0 })));
            let mut direction = self.apply(&axis, &[V::NOUGHT; R], T::ONE);
            directions.iter().for_each(|earlier| project_out(earlier, &mut direction));
            let length = squares(&direction.map(|entry| entry.value)).root();
            directions[k] = direction.map(|entry| gaps[k] * entry.value / length);
            project_out(&directions[k], whitened);
            change = change + gaps[k] * length.logarithm();
        }
        change
    }
}

/// Takes from `vector` its part along the `unit` one.
fn project_out<const P: usize, const R: usize, V: Lane>(unit: &[V; R], vector: &mut [Dual<V, P>; R]) {
    let parts = vector.iter().zip(unit).map(|(&entry, &unit)| entry * Dual::fixed(unit));
    let along = parts.fold(Dual::fixed(V::NOUGHT), |sum, part| sum + part);
    vector.iter_mut().zip(unit).for_each(|(entry, &unit)| *entry -= along * Dual::fixed(unit));
}

/// Noise whose covariance is known.
pub(super) trait Known<T, const R: usize> {
    /// Its factor, which holds NaN or the like if there is an error.
    fn whitener(&self) -> (Whitener<T, R>, Result<(), Error>);
}

impl<T: Float, const R: usize, const K: usize, S: Observation<T, Values = [T; K]>> Known<T, R>
    for KnownNoise<S>
{
    #[inline(always)]
    fn whitener(&self) -> (Whitener<T, R>, Result<(), Error>) {
        let inverse = for_each_component::<T, K, R>(self.0.values()).map(|sigma| T::ONE / sigma);
        let bad = inverse.iter().position(|&inverse| !(inverse > T::ZERO && inverse.is_finite()));
        (
            Whitener { lower: None, inverse },
            bad.map_or(Ok(()), |component| Err(Error::BadSigma { component })),
        )
    }
}

impl<T: Float, const R: usize, S: Matrix<R, R, T> + Copy> Known<T, R> for KnownCovariance<S> {
    #[inline(always)]
    fn whitener(&self) -> (Whitener<T, R>, Result<(), Error>) {
        let (matrix, mut lower, mut inverse) = (self.0.into_rows(), [[T::ZERO; R]; R], [T::ZERO; R]);
        let mut sound = is_symmetric(&matrix);
        for k in 0..R {
            let mut pivot = matrix[k][k];
            for j in 0..k {
                lower[k][j] = (matrix[k][j] - crate::linalg::dot(&lower[k], &lower[j])) * inverse[j];
                pivot -= lower[k][j] * lower[k][j];
            }
            inverse[k] = T::ONE / pivot.quick_root();
            sound &= pivot > T::from_count(R) * T::epsilon() * matrix[k][k];
        }
        (Whitener { lower: Some(lower), inverse }, if sound { Ok(()) } else { Err(Error::BadCovariance) })
    }
}

macro_rules! known_noise {
    ($($Known:ident)*) => {$(
        impl<T: Float, const R: usize, S> Noise<T, R> for $Known<S>
        where
            Self: Known<T, R>,
        {
            const KIND: Kind = Kind::Expected;
            const TALLIED: usize = 1;
            const CONCLUSION: Option<Conclusion<T>> = Some(|tallies, sample| {
                sample.noise.kind = NoiseKind::Known;
                count_components::<T, R>(tallies, sample)
            });

            fn validate(&self) -> Result<(), Error> {
                self.whitener().1
            }

            #[inline(always)]
            fn groups<const P: usize, V: Lane<LaneElement = T>>(
                &self,
                _: T,
            ) -> impl Fn(&[Dual<V, P>; R], &[V; R], Gaps<R, V>) -> Group<P, R, V> {
                normal_groups(self.whitener().0)
            }
        }
    )*};
}
known_noise!(KnownNoise KnownCovariance);

/// The term −½‖z‖² of the whitened residual z. Its constant is tallied apart, so that χ² keeps its digits.
#[inline(always)]
fn normal_groups<const P: usize, const R: usize, T: Float, V: Lane<LaneElement = T>>(
    whitener: Whitener<T, R>,
) -> impl Fn(&[Dual<V, P>; R], &[V; R], Gaps<R, V>) -> Group<P, R, V> {
    let ln_sigma: V = (-total::<R, T>(|k| whitener.inverse[k].logarithm())).spread();
    #[inline(always)]
    move |eta, y, gaps| {
        let mut z = whitener.apply(eta, y, T::ONE);
        let ln_sigma = gaps.map_or(ln_sigma, |gaps| ln_sigma + whitener.leave_out(gaps, &mut z));
        let pulls: [V; R] = tabulate(
            #[inline(always)]
            |k| -z[k].value,
        );
        let factors = tabulate(
            #[inline(always)]
            |k| z[k].partials,
        );
        let mut group = Group::new(squares(&pulls) * V::literal(-0.5), combined_slope(&z, &pulls), factors);
        (group.tallies[LN_SIGMA], group.tallies[MISSING]) = (ln_sigma, count_gaps(gaps));
        group
    }
}
