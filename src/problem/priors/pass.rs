//! Adding the priors of a problem to the sums of a pass, once the last observation is in.
//!
//! A fold of earlier readings whose noise is estimated is in the units of the present ones, and is pooled with them. Every
//! other prior is a log-density. Least squares has no scale on which to weigh that, so its noise is profiled out first:
//! half the sum of the N squares, S, becomes the negative log-likelihood ½N·ln S.

use super::normal::Prior;
use super::penalty::{ExpectedCount, Penalty, evaluate};
use super::term::PriorVisitor;
use crate::Error;
use crate::likelihood::{Kind, Sample, Sums};
use crate::linalg::{Square, add_matrix, add_outer, larger, norm, scaled, smaller, vector};
use crate::noise::scale::Ballot;
use crate::noise::{NoiseKind, NoiseLevel};
use crate::problem::bounds::Bounds;
use crate::problem::definite::is_semidefinite;
use crate::problem::objective::Function;
use crate::scalar::Float;

/// Profiled noise counts as at least this many roundings of the curve, times √N. Without a floor, an exact fit would
/// have an infinite likelihood, and with a lower one, a standard error would be below the rounding.
const NOISE_FLOOR: f64 = 64.0;
/// √N counts as at most this, so that a large sample in `f32` does not raise the floor to real noise.
const LARGEST_ROOT: f64 = 16.0;
/// How many times the information may be raised, in one way, to make it semidefinite.
const SHIFTS: usize = 12;
/// The first rise, as a share of the diagonal. It is small, so that a slight downward curve changes little.
const FIRST_SHIFT: f64 = 1.0 / 64.0;
/// Each rise is this many times the last.
const SHIFT_GROWTH: f64 = 4.0;

/// Pools each fold of earlier readings with the sums, if it can be.
pub(crate) struct Pool<'a, const P: usize, T: Float> {
    pub x: &'a [T; P],
    pub sums: &'a mut Sums<P, T>,
}

impl<const P: usize, T: Float> PriorVisitor<P, T> for Pool<'_, P, T> {
    #[inline(never)]
    fn normal(&mut self, prior: &Prior<P, T>) {
        let sums = &mut *self.sums;
        if sums.weight() == T::ZERO && prior.noise.kind.is_unscaled() {
            sums.sample.noise = NoiseLevel { kind: NoiseKind::Estimated, ..NoiseLevel::NONE };
            (sums.kind, sums.sample.divisor) = (Kind::LeastSquares, T::ONE);
        }
        if !is_pooled(prior, &sums.sample) {
            return;
        }
        let (mut value, gradient) = prior.at(self.x);
        let squares = pool_noise(&prior.noise, value, sums);
        if sums.kind == Kind::LeastSquares {
            sums.set_weight(sums.sample.noise.count);
            value = T::of(0.5) * squares;
        }
        add(prior, (value, gradient), T::ONE / sums.sample.divisor.powi(2), sums);
    }
}

/// Whether `prior` stands for earlier readings whose noise is estimated together with that of `sample`.
fn is_pooled<const P: usize, T: Float>(prior: &Prior<P, T>, sample: &Sample<T>) -> bool {
    prior.noise.kind.pools_with(sample.noise.kind)
        && (sample.size > T::ZERO || prior.noise.kind.is_unscaled())
}

/// Merges into the noise of `sums` that of `earlier` readings, whose loss has had this `rise`. Returns their squares.
pub(crate) fn pool_noise<const P: usize, T: Float>(
    earlier: &NoiseLevel<T>,
    rise: T,
    sums: &mut Sums<P, T>,
) -> T {
    let (mut moved, ballot) = (*earlier, Ballot::new(&sums.tallies(), sums.sample.size));
    let sample = &mut sums.sample;
    moved.raise(rise + rise);
    if !(sample.wide_scale > T::ZERO) {
        moved.wild_run = T::ZERO;
    }
    sample.noise.merge(&moved);
    match sample.noise.kind {
        NoiseKind::Robust => ballot.pool(sample, earlier, rise + rise),
        NoiseKind::RobustGiven => sample.noise.scale = T::ONE,
        _ => {}
    }
    moved.squares
}

/// Adds `factor` times a prior, which has this value and gradient.
fn add<const P: usize, T: Float>(prior: &Prior<P, T>, at: (T, [T; P]), factor: T, sums: &mut Sums<P, T>) {
    sums.add_loss_by(factor * at.0, &scaled(factor, &at.1), |i, j| factor * prior.shape.hessian(i, j));
    sums.sample.penalized = true;
}

/// Adds each prior that was not pooled, as a log-density.
pub(crate) struct Add<'a, const P: usize, T: Float> {
    pub x: &'a [T; P],
    pub bounds: &'a Bounds<P, T>,
    pub sums: &'a mut Sums<P, T>,
}

impl<const P: usize, T: Float> Add<'_, P, T> {
    /// Makes the sums a log-likelihood, to which a log-density can be added.
    fn prepare(&mut self) {
        if self.sums.weight() == T::ZERO {
            self.sums.set_weight(T::ONE);
            self.sums.kind = Kind::Expected;
        } else if self.sums.kind == Kind::LeastSquares {
            profile_noise(self.x, self.sums);
        }
        (self.sums.sample.penalized, self.sums.sample.stated) = (true, true);
    }
}

impl<const P: usize, T: Float> PriorVisitor<P, T> for Add<'_, P, T> {
    #[inline(never)]
    fn normal(&mut self, prior: &Prior<P, T>) {
        if is_pooled(prior, &self.sums.sample) || prior.is_flat() {
            return;
        }
        self.prepare();
        match prior.density_factor() {
            Ok(factor) => add(prior, prior.at(self.x), factor, self.sums),
            Err(error) => self.sums.report(error),
        }
    }

    fn penalty(&mut self, penalty: &Penalty<impl Function<P>>) {
        let (value, gradient) = evaluate(&penalty.0, self.x);
        self.prepare();
        self.sums.add_loss(value, &gradient, &penalty.hessian(self.x, &gradient, self.bounds));
    }

    fn expected_count(&mut self, count: &ExpectedCount<impl Function<P>>) {
        let (value, gradient) = evaluate(&count.0, self.x);
        self.prepare();
        self.sums.add_loss_by(value, &gradient, |_, _| T::ZERO);
    }
}

/// Replaces half a sum of squares by the negative log-likelihood at the best noise. Below the floor it goes on as a
/// straight line.
fn profile_noise<const P: usize, T: Float>(x: &[T; P], sums: &mut Sums<P, T>) {
    let (count, mut size) = (sums.weight(), T::ZERO);
    for j in 0..P {
        size += x[j] * x[j] * sums.information(j, j) / count;
    }
    let rounding = T::of(NOISE_FLOOR) * T::epsilon() * smaller(count.quick_root(), T::of(LARGEST_ROOT));
    let floor = larger(rounding * rounding * size, T::min_positive_value().quick_root());
    let square = (sums.loss() + sums.loss()) / count;
    let variance = larger(square, floor);
    if square < floor && count <= T::from_count(P) {
        sums.report(Error::NoiseRequired);
    }
    sums.transform(T::of(0.5) * count * (variance.logarithm() + square / variance), T::ONE / variance);
    (sums.kind, sums.sample.divisor) = (Kind::Expected, variance.quick_root());
}

/// Where a penalty curves down by more than the data curves up, raises the information until the total does not.
///
/// It first tries to raise it only across the equalities and the fixed parameters, which changes no standard error.
pub(crate) struct Repair<'a, const P: usize, T: Float, N> {
    pub sums: &'a mut Sums<P, T>,
    /// Shows its argument the normal of each equality and each fixed parameter.
    pub normals: N,
}

impl<const P: usize, T: Float, N: Fn(&mut dyn FnMut(&[T; P]))> PriorVisitor<P, T> for Repair<'_, P, T, N> {
    fn penalty(&mut self, _: &Penalty<impl Function<P>>) {
        let mut total = [[T::ZERO; P]; P];
        for i in 0..P {
            for j in 0..i + 1 {
                let entry = self.sums.information(i, j);
                (total[i][j], total[j][i]) = (entry, entry);
            }
        }
        if is_semidefinite(&total) {
            return;
        }
        let (sizes, mut rise) = (total.map(|row| norm(&row)), [[T::ZERO; P]; P]);
        let sizes: [T; P] = vector(|i| if total[i][i] == T::ZERO { sizes[i] } else { total[i][i].abs() });
        (self.normals)(&mut |normal| {
            let parts = normal.iter().zip(&sizes).filter(|(_, size)| **size > T::ZERO);
            let square = parts.fold(T::ZERO, |sum, (&entry, &size)| sum + entry * entry / size);
            if square > T::ZERO {
                add_outer(&mut rise, normal, &scaled(T::ONE / square, normal));
            }
        });
        let mut shift = least_shift(&total, &rise);
        if shift.is_none() {
            for i in 0..P {
                rise[i][i] += sizes[i];
            }
            (shift, self.sums.sample.repaired) = (least_shift(&total, &rise), true);
        }
        let shift = shift.unwrap_or(T::ZERO);
        crate::linalg::scale_rows(&mut rise, shift);
        self.sums.add_loss(T::ZERO, &[T::ZERO; P], &rise);
    }
}

/// A small multiple of `rise` that makes `matrix` semidefinite with room to spare, if there is one.
fn least_shift<const P: usize, T: Float>(matrix: &Square<T, P>, rise: &Square<T, P>) -> Option<T> {
    let shifts = core::iter::successors(Some(T::of(FIRST_SHIFT)), |&shift| Some(shift * T::of(SHIFT_GROWTH)));
    let is_enough = |&shift: &T| {
        let mut raised = *matrix;
        add_matrix(&mut raised, shift, rise);
        is_semidefinite(&raised)
    };
    shifts.take(SHIFTS).find(is_enough).map(|shift| shift + shift)
}

/// Adds to `matrix` the information of each prior in a pass at `x` that gave `sample`, times one factor or the other.
pub(crate) struct Inform<'a, const P: usize, T> {
    pub x: &'a [T; P],
    pub bounds: &'a Bounds<P, T>,
    pub sample: &'a Sample<T>,
    pub stated: T,
    pub pooled: T,
    pub matrix: &'a mut Square<T, P>,
}

impl<const P: usize, T: Float> PriorVisitor<P, T> for Inform<'_, P, T> {
    fn normal(&mut self, prior: &Prior<P, T>) {
        let factor = match is_pooled(prior, self.sample) {
            true => self.pooled / self.sample.divisor.powi(2),
            false => self.stated * prior.density_factor().unwrap_or(T::nan()),
        };
        prior.add_information(factor, self.matrix);
    }

    fn penalty(&mut self, penalty: &Penalty<impl Function<P>>) {
        let hessian = penalty.hessian(self.x, &evaluate(&penalty.0, self.x).1, self.bounds);
        add_matrix(self.matrix, self.stated, &hessian);
    }
}

/// Finds whether there is any prior, and the centre and the scale of the last fold that has a scale for readings of this
/// `kind`.
pub(crate) struct Survey<const P: usize, T> {
    pub kind: NoiseKind,
    pub fold: Option<([T; P], T)>,
    pub any: bool,
}

impl<const P: usize, T: Float> PriorVisitor<P, T> for Survey<P, T> {
    #[inline(always)]
    fn normal(&mut self, prior: &Prior<P, T>) {
        self.any = true;
        if prior.noise.kind.pools_with(self.kind) && (prior.noise.scale > T::ZERO || !self.kind.is_unscaled())
        {
            self.fold = Some((prior.centre, prior.noise.scale));
        }
    }

    fn penalty(&mut self, _: &Penalty<impl Function<P>>) {
        self.any = true;
    }

    fn expected_count(&mut self, _: &ExpectedCount<impl Function<P>>) {
        self.any = true;
    }
}
