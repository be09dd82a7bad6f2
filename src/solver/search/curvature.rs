//! The model Hessian: the information F, the secant estimate B, and which of them to believe.

use crate::likelihood::{Kind, Means};
use crate::linalg::{Square, absolute_dot, add_matrix, add_scaled, dot, product, quadratic, scale_rows};
use crate::scalar::Float;
use crate::step::{Secant, damped_bfgs, structured_bfgs, symmetric_rank_one};

/// The outer product of scores is set aside once it misjudges the curvature along a step by this factor.
const DISTRUST: f64 = 50.0;
/// An information that was set aside is taken up again once it is right to within this factor.
const AGREEMENT: f64 = 2.0;
/// An outer product that is set aside may be singular, so it gains this share of its diagonal to start BFGS from.
const FIRST_RIDGE: f64 = 0.01;
/// A shift that swamps the information, whose scaled diagonal is at most 1.
const WILD: f64 = 4.0;
/// A start is taken for zero if it is below the first of these, and moves the objective by less than the second.
const TINY_START: f64 = 1e-4;
const TINY_EFFECT: f64 = 1e-6;

/// How the matrix B, which the workspace holds, is kept up and used.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curvature<T> {
    /// Whether B is F + S, with only S learned. If not, all of B is.
    structured: bool,
    /// Whether B is preferred to the Gauss-Newton model, F.
    augmented: bool,
    /// Whether B was measured at the current point.
    measured: bool,
    /// Whether B is a first guess, of the right shape and the wrong size.
    guessed: bool,
    /// The `remoteness` last given to [`attach`](Self::attach).
    remoteness: T,
}

/// An accepted step s, and what it showed.
pub(super) struct SecantPair<'a, const P: usize, T> {
    pub s: &'a [T; P],
    /// The change in the gradient of the Lagrangian.
    pub y: &'a [T; P],
    /// Fs before the step.
    pub before: &'a [T; P],
    /// ρA₊ᵀA₊s.
    pub augmentation: &'a [T; P],
    /// Whether the step was within the sampling noise of an outer product. There the Hessian less the information
    /// is nearly constant, so S should gather it and not be sized away.
    pub local: bool,
}

impl<T: Float> Curvature<T> {
    /// A placeholder until [`reset`](Self::reset). It is all zeros, which take no flash.
    pub const NEW: Self =
        Self { structured: false, augmented: false, measured: false, guessed: false, remoteness: T::ZERO };

    /// Starts from Gauss-Newton, with B detached. With no information, starts from the identity in units in which
    /// each parameter has size 1 or, if it starts at about zero, moves the objective by its own size.
    #[inline(never)]
    pub fn reset<const P: usize>(&mut self, b: &mut Square<T, P>, x: &[T; P], means: &Means<P, T>) {
        self.restart(b);
        if means.kind != Kind::Objective {
            return;
        }
        (self.structured, self.augmented, self.guessed) = (false, true, true);
        let (total, value) = (absolute_dot(&means.gradient, x), means.value.abs());
        let size = if total > T::of(TINY_EFFECT * TINY_EFFECT) * value {
            total
        } else if value > T::ZERO {
            value
        } else {
            T::ONE
        };
        for j in 0..P {
            let sized = x[j].abs() > T::of(TINY_START)
                || (means.gradient[j] * x[j]).abs() > T::of(TINY_EFFECT) * size;
            let inverse_length = if sized { T::ONE / x[j] } else { means.gradient[j] / size };
            b[j][j] = size * inverse_length * inverse_length;
        }
    }

    #[inline(never)]
    fn restart<const P: usize>(&mut self, b: &mut Square<T, P>) {
        *self = Self { structured: true, ..Self::NEW };
        *b = [[T::ZERO; P]; P];
    }

    /// Takes B to be the Hessian, just measured.
    pub fn adopt_measurement(&mut self) {
        *self = Self { augmented: true, measured: true, ..Self::NEW };
    }

    pub fn is_augmented(&self) -> bool {
        self.augmented
    }

    pub fn is_structured(&self) -> bool {
        self.structured
    }

    pub fn is_measured(&self) -> bool {
        self.measured
    }

    /// Prefers the other model.
    pub fn switch(&mut self) {
        self.augmented ^= true;
    }

    /// The preferred model, and then the alternate.
    pub fn models<'a, B>(&self, b: &'a B, information: &'a B) -> (&'a B, &'a B) {
        if self.augmented { (b, information) } else { (information, b) }
    }

    /// The matrix whose diagonal scales the parameters.
    pub fn scaling_matrix<'a, B>(&self, b: &'a B, information: &'a B) -> &'a B {
        if self.structured { information } else { b }
    }

    /// Takes F out of B, before the point moves.
    pub fn detach<const P: usize>(&mut self, b: &mut Square<T, P>, information: &Square<T, P>) {
        self.measured = false;
        if self.structured {
            add_matrix(b, -T::ONE, information);
        }
    }

    /// Puts the new F into B, after shrinking S as the fit closes in. `remoteness` is the squared length of the
    /// gradient, or of its sampling noise if that is more.
    ///
    /// For a correct model, the Hessian less the information falls with the gradient. So what S learned from the
    /// long early steps is soon far too large, while what it learns within the noise is kept.
    #[inline(never)]
    pub fn attach<const P: usize>(
        &mut self,
        b: &mut Square<T, P>,
        information: &Square<T, P>,
        remoteness: T,
    ) {
        let ratio = remoteness / core::mem::replace(&mut self.remoteness, remoteness);
        if self.structured {
            if ratio < T::ONE {
                scale_rows(b, ratio);
            }
            add_matrix(b, T::ONE, information);
        }
    }

    /// Updates a detached B. `lengths` is D⁻¹.
    ///
    /// The structured secant is yᵖ = y − ½(F + F₊)s. Far from the data, or with a misjudged noise level, the outer
    /// product is no Hessian at all and changes faster than S can follow. Then B becomes a plain BFGS matrix, until
    /// the outer product predicts better than it does. Returns whether it has just been set aside as far too large.
    #[inline(never)]
    pub fn learn<const P: usize>(
        &mut self,
        b: &mut Square<T, P>,
        pair: &SecantPair<P, T>,
        means: &Means<P, T>,
        lengths: &[T; P],
    ) -> bool {
        let &SecantPair { s, y, local, .. } = pair;
        let (mut known, mut partial) = (product(&means.information, s), *y);
        add_scaled(&mut partial, T::of(-0.5), pair.before);
        add_scaled(&mut partial, T::of(-0.5), &known);
        let seen = dot(s, y);
        let ratio = (seen / (seen - dot(s, &partial))).abs();
        let inflated = self.structured && ratio < T::of(1.0 / DISTRUST);
        self.weigh_information(b, ratio, means, lengths);
        if self.structured {
            let secant = Secant { s, y: &partial };
            if !(local && symmetric_rank_one(b, secant, lengths)) {
                add_scaled(&mut known, T::ONE, pair.augmentation);
                structured_bfgs(b, secant, &known, !local);
            }
            return false;
        }
        if core::mem::take(&mut self.guessed) {
            let size = seen.abs() / quadratic(b, s);
            if crate::step::is_length(size) {
                scale_rows(b, size);
            }
        }
        if !damped_bfgs(b, Secant { s, y }) {
            *b = [[T::ZERO; P]; P];
            stiffen(b, T::ONE, lengths);
        }
        inflated
    }

    /// Sets the information aside or takes it up again, when the curvature along a step was `ratio` times its own.
    fn weigh_information<const P: usize>(
        &mut self,
        b: &mut Square<T, P>,
        ratio: T,
        means: &Means<P, T>,
        lengths: &[T; P],
    ) {
        let error = if ratio < T::ONE { T::ONE / ratio } else { ratio };
        if self.structured && means.kind == Kind::OuterProduct && !(error < T::of(DISTRUST)) {
            (*b, self.structured, self.augmented, self.guessed) = (means.information, false, true, true);
            stiffen(b, T::of(FIRST_RIDGE), lengths);
        } else if !self.structured && !self.augmented && error < T::of(AGREEMENT) {
            self.restart(b);
        }
    }

    /// Forgets a learned S that made the model so indefinite as to need this `shift`, and says whether it did.
    ///
    /// The shift keeps each step short and away from the bad direction, so no step would ever correct it.
    pub fn drop_if_wild<const P: usize>(
        &mut self,
        b: &mut Square<T, P>,
        information: &Square<T, P>,
        shift: T,
    ) -> bool {
        let wild = self.augmented && self.structured && shift > T::of(WILD);
        if wild {
            (*b, self.augmented) = (*information, false);
        }
        wild
    }
}

/// B ← B + amount·D².
#[inline(never)]
fn stiffen<const P: usize, T: Float>(b: &mut Square<T, P>, amount: T, lengths: &[T; P]) {
    for j in 0..P {
        b[j][j] += amount / lengths[j] / lengths[j];
    }
}
