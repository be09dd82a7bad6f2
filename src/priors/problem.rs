//! Adding the priors of a problem to the sums of a pass, once the last observation is in.
//!
//! Least squares of unknown noise has no scale on which to weigh a prior. A fold of earlier least squares is in the
//! same units, and is pooled with it. Under any other prior the noise is profiled out first: half the sum of the N
//! squares, S, becomes the negative log-likelihood ½N·ln S.

use super::definite::is_semidefinite;
use super::{Prior, PriorTerm};
use crate::likelihood::{Kind, NoiseKind, Sums};
use crate::linalg::{Square, add_scaled, larger, norm, smaller};
use crate::problem::{Bounds, Restrictions};
use crate::scalar::Float;
use crate::{Error, Fit, Linearize, Problem};

/// Profiled noise counts as at least this many roundings of the curve, times √N. Without a floor, an exact fit would
/// have an infinite likelihood, and with a lower one, a standard error would be below the rounding.
const NOISE_FLOOR: f64 = 64.0;
/// √N counts as at most this, so that a large sample in `f32` does not raise the floor to real noise.
const LARGEST_ROOT: f64 = 16.0;
/// How many times a penalty's diagonal may be raised to keep the information semidefinite.
const SHIFTS: usize = 12;
/// The first rise, as a share of the diagonal. It is small, so that a slight downward curve changes little.
const FIRST_SHIFT: f64 = 1.0 / 64.0;
/// Each rise is this many times the last.
const SHIFT_GROWTH: f64 = 4.0;

/// The constraints `C` of a problem together with a prior `R`, as [`Problem::with_prior`] makes them.
#[derive(Clone, Copy, Debug)]
pub struct WithPrior<C, R> {
    constraints: C,
    prior: R,
}

impl<const P: usize, const M: usize, T: Float, C: Linearize<P, M, T>, R: PriorTerm<P, T>> Linearize<P, M, T>
    for WithPrior<C, R>
{
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        self.constraints.linearize(parameters)
    }

    fn inequality_rows(&self) -> [bool; M] {
        self.constraints.inequality_rows()
    }

    fn visit_priors(&self, visitor: &mut PriorVisitor<P, T>) {
        self.constraints.visit_priors(visitor);
        visitor.visit(&self.prior);
    }
}

/// What to do with each prior at the point `x`. It is `pub` only because a hidden method of [`Linearize`] names it.
pub struct PriorVisitor<'a, const P: usize, T: Float> {
    x: &'a [T; P],
    bounds: &'a Bounds<P, T>,
    task: Task<'a, P, T>,
}

enum Task<'a, const P: usize, T: Float> {
    /// Add it to the sums if it can be pooled with their squares.
    Pool(&'a mut Sums<P, T>),
    /// Add it to the sums if it was not pooled.
    Add { sums: &'a mut Sums<P, T>, pooled: bool },
    /// Add its information to a matrix, times one factor or the other. `variance` is that of any pooled squares.
    Inform { matrix: &'a mut Square<T, P>, stated: T, folded: T, variance: Option<T> },
}

impl<const P: usize, T: Float> PriorVisitor<'_, P, T> {
    fn visit<R: PriorTerm<P, T>>(&mut self, term: &R) {
        let own_variance = term.noise_variance();
        if let (Task::Pool(_), None) | (Task::Add { pooled: true, .. }, Some(_)) = (&self.task, own_variance)
        {
            return;
        }
        let mut prior = term.expand(self.x, self.bounds);
        match &mut self.task {
            Task::Pool(sums) => {
                sums.set_weight(sums.weight() + prior.residuals);
                // Rounding must not make a sum of squares negative.
                sums.add_loss(larger(prior.value, T::ZERO), &prior.gradient, &prior.information);
                (sums.kind, sums.sample.penalized) = (Kind::LeastSquares, true);
                sums.sample.noise = NoiseKind::Unknown;
            }
            Task::Add { sums, .. } => {
                prior.fix_noise(own_variance);
                add(&mut prior, self.x, sums, R::CONVEX);
            }
            Task::Inform { matrix, stated, folded, variance } => {
                let factor = if prior.folded { *folded } else { *stated };
                prior.fix_noise(own_variance.map(|own| variance.unwrap_or(own)));
                for (row, addend) in matrix.iter_mut().zip(&prior.information) {
                    add_scaled(row, factor, addend);
                }
            }
        }
    }
}

/// Adds a prior that is a log-density. A flat one changes nothing.
fn add<const P: usize, T: Float>(prior: &mut Prior<P, T>, x: &[T; P], sums: &mut Sums<P, T>, convex: bool) {
    if *prior == (Prior { centre: *x, folded: prior.folded, ..Prior::flat() }) && convex {
        return;
    }
    if sums.weight() == T::ZERO {
        sums.set_weight(T::ONE);
        sums.kind = Kind::Expected;
    } else if sums.kind == Kind::LeastSquares {
        profile_noise(x, sums);
    }
    if !convex {
        keep_semidefinite(&mut prior.information, sums);
    }
    sums.add_loss(prior.value, &prior.gradient, &prior.information);
    sums.sample.penalized = true;
}

/// Replaces half a sum of squares by the negative log-likelihood at the best noise. Below the floor it goes on as a
/// straight line, and the dispersion says how much less the real noise is.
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
    (sums.kind, sums.sample.scale, sums.sample.dispersion) =
        (Kind::Expected, variance.quick_root(), square / variance);
}

/// Where a penalty curves down by more than the data curves up, raises its diagonal until the total does not.
fn keep_semidefinite<const P: usize, T: Float>(hessian: &mut Square<T, P>, sums: &Sums<P, T>) {
    let mut shift = T::of(FIRST_SHIFT);
    for _ in 0..SHIFTS {
        let mut total = *hessian;
        for i in 0..P {
            for j in 0..i + 1 {
                total[i][j] += sums.information(i, j);
            }
        }
        if is_semidefinite(total) {
            return;
        }
        for i in 0..P {
            let size = if total[i][i] == T::ZERO { norm(&hessian[i]) } else { total[i][i].abs() };
            hessian[i][i] += shift * size;
        }
        shift *= T::of(SHIFT_GROWTH);
    }
}

impl<const P: usize, L, C, T: Float> Problem<P, L, C, T> {
    /// Adds a [`Prior`], a [`Penalty`](super::Penalty) or an [`ExpectedCount`](super::ExpectedCount), by value or by
    /// reference. Call it again to add another.
    ///
    /// With a prior, a fit needs no observations. It is counted once a pass, however the pass is sliced or merged.
    #[expect(private_bounds, reason = "the kinds of prior are a closed set")]
    pub fn with_prior<R: PriorTerm<P, T>>(self, prior: R) -> Problem<P, L, WithPrior<C, R>, T> {
        let Restrictions { bounds, constraints } = self.domain;
        Problem {
            model: self.model,
            domain: Restrictions { bounds, constraints: WithPrior { constraints, prior } },
        }
    }

    /// Ends a pass at `x`, and adds the priors to it.
    #[inline(always)]
    pub(crate) fn add_priors<const M: usize>(&self, x: &[T; P], sums: &mut Sums<P, T>)
    where
        C: Linearize<P, M, T>,
    {
        sums.end();
        let pooled = sums.kind == Kind::LeastSquares || sums.weight() == T::ZERO;
        if pooled {
            self.visit_priors(x, Task::Pool(sums));
        }
        self.visit_priors(x, Task::Add { sums, pooled });
    }

    /// Adds to `matrix` the information of the stated priors times `stated`, and that of folded fits times `folded`,
    /// in the units of the fit's mean information.
    pub(crate) fn add_prior_information<const M: usize>(
        &self,
        fit: &Fit<P, M, T>,
        stated: T,
        folded: T,
        matrix: &mut Square<T, P>,
    ) where
        C: Linearize<P, M, T>,
    {
        let (stated, folded) = (stated / fit.means.weight, folded / fit.means.weight);
        let variance =
            (fit.means.kind == Kind::LeastSquares).then_some(T::ONE).or(fit.means.profiled_variance());
        self.visit_priors(&fit.estimate, Task::Inform { matrix, stated, folded, variance });
    }

    #[inline(always)]
    fn visit_priors<const M: usize>(&self, x: &[T; P], task: Task<P, T>)
    where
        C: Linearize<P, M, T>,
    {
        self.domain.constraints.visit_priors(&mut PriorVisitor { x, bounds: &self.domain.bounds, task });
    }
}
