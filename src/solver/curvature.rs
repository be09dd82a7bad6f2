//! The model Hessian: the information F, a secant matrix, and which of them to believe.

use crate::likelihood::{Kind, Means};
use crate::linalg::{Square, absolute_dot, add_scaled, dot, quadratic, scale_rows, symmetrise};
use crate::scalar::Float;
use crate::step::{Secant, damped_bfgs, structured_bfgs, symmetric_rank_one};

/// The outer product of scores is set aside once it misjudges the curvature along a step by the first factor, or
/// along `MAX_DOUBTS` steps in a row by the second.
const DISTRUST: f64 = 50.0;
const DOUBT: f64 = 8.0;
const MAX_DOUBTS: u8 = 3;
/// A shift that swamps the information, whose scaled diagonal is at most 1.
const WILD: f64 = 4.0;

#[derive(Clone, Debug)]
pub(super) struct Curvature<const P: usize, T> {
    /// S. The augmented model is F + S if `structured`, and S alone if not.
    pub secant: Square<T, P>,
    pub structured: bool,
    /// Whether the augmented model is preferred to the Gauss-Newton one, F.
    pub augmented: bool,
    /// Whether the augmented model is the Hessian of the Lagrangian, measured at the current point.
    pub measured: bool,
    /// Whether S is a first guess, of the right shape and the wrong size.
    guessed: bool,
    doubts: u8,
    /// The `remoteness` last given to [`fade`](Self::fade).
    remoteness: T,
}

/// What an accepted step s showed.
#[derive(Clone, Debug)]
pub(super) struct Lesson<const P: usize, T> {
    pub s: [T; P],
    /// ∇K₊ − ∇K.
    pub gradient_change: [T; P],
    /// Fs before the step, and F₊s after it.
    pub before: [T; P],
    pub after: [T; P],
    /// Whether the step was within the sampling noise of an outer product. There the Hessian less the information
    /// is nearly constant, so S should gather it and not be sized away.
    pub local: bool,
}

impl<const P: usize, T: Float> Lesson<P, T> {
    pub const NONE: Self = Self {
        s: [T::ZERO; P],
        gradient_change: [T::ZERO; P],
        before: [T::ZERO; P],
        after: [T::ZERO; P],
        local: false,
    };
}

impl<const P: usize, T: Float> Curvature<P, T> {
    /// A placeholder until [`reset`](Self::reset). It is all zeros, which take no flash.
    pub const NEW: Self = Self {
        secant: [[T::ZERO; P]; P],
        structured: false,
        augmented: false,
        measured: false,
        guessed: false,
        doubts: 0,
        remoteness: T::ZERO,
    };

    /// Starts from Gauss-Newton. With no information, starts from the identity in units in which each parameter
    /// has size 1 or, if it starts at about zero, moves the objective by its own size.
    pub fn reset(&mut self, x: &[T; P], means: &Means<P, T>) {
        self.restart();
        if means.kind != Kind::Objective {
            return;
        }
        (self.structured, self.augmented, self.guessed) = (false, true, true);
        let (total, value) = (absolute_dot(&means.gradient, x), means.value.abs());
        let size = if total > T::of(1e-12) * value {
            total
        } else if value > T::ZERO {
            value
        } else {
            T::ONE
        };
        for j in 0..P {
            let sized = x[j].abs() > T::of(1e-4) || (means.gradient[j] * x[j]).abs() > T::of(1e-6) * size;
            let inverse_length = if sized { T::ONE / x[j] } else { means.gradient[j] / size };
            self.secant[j][j] = size * inverse_length * inverse_length;
        }
    }

    #[inline(never)]
    fn restart(&mut self) {
        *self = Self::NEW;
        self.structured = true;
    }

    /// The one or two matrices whose sum is the preferred model.
    pub fn preferred<'a>(
        &'a self,
        information: &'a Square<T, P>,
    ) -> (&'a Square<T, P>, Option<&'a Square<T, P>>) {
        if self.augmented {
            (&self.secant, self.structured.then_some(information))
        } else {
            (information, None)
        }
    }

    /// The matrix whose diagonal scales the parameters.
    pub fn scaling_matrix<'a>(&'a self, means: &'a Means<P, T>) -> &'a Square<T, P> {
        if self.structured { &means.information } else { &self.secant }
    }

    /// Updates S. `y` is the change in the gradient of the Lagrangian, `augmentation` is ρA₊ᵀA₊s, and `lengths` is D⁻¹.
    ///
    /// The structured secant is yᵖ = y − ½(F + F₊)s. Far from the data, or with a misjudged noise level, the outer
    /// product is no Hessian at all and changes faster than S can follow. Then S becomes a plain BFGS matrix, until
    /// the outer product predicts better than it does. Returns whether it has just been set aside as far too large.
    pub fn learn(
        &mut self,
        lesson: &Lesson<P, T>,
        y: &[T; P],
        augmentation: &[T; P],
        means: &Means<P, T>,
        lengths: &[T; P],
    ) -> bool {
        let (s, mut partial, mut known) = (&lesson.s, *y, *augmentation);
        add_scaled(&mut partial, T::of(-0.5), &lesson.before);
        add_scaled(&mut partial, T::of(-0.5), &lesson.after);
        let seen = dot(s, y);
        let ratio = (seen / (seen - dot(s, &partial))).abs();
        let inflated = self.structured && ratio < T::of(1.0 / DISTRUST);
        if means.kind == Kind::OuterProduct {
            self.weigh_outer_product(ratio, means, lengths);
        }
        if self.structured {
            let secant = Secant { s, y: &partial };
            if !(lesson.local && symmetric_rank_one(&mut self.secant, secant, lengths)) {
                add_scaled(&mut known, T::ONE, &lesson.after);
                structured_bfgs(&mut self.secant, secant, &known, !lesson.local);
            }
            return false;
        }
        let size = seen.abs() / quadratic(&self.secant, s);
        if core::mem::take(&mut self.guessed) && size > T::min_positive_value() && size < T::max_value() {
            scale_rows(&mut self.secant, size);
        }
        if !damped_bfgs(&mut self.secant, Secant { s, y }) {
            self.secant = [[T::ZERO; P]; P];
            self.stiffen(T::ONE, lengths);
        }
        inflated
    }

    /// Sets the outer product aside or takes it up again, when the curvature along a step was `ratio` times its own.
    fn weigh_outer_product(&mut self, ratio: T, means: &Means<P, T>, lengths: &[T; P]) {
        let error = if ratio < T::ONE { T::ONE / ratio } else { ratio };
        self.doubts = if error < T::of(DOUBT) { 0 } else { self.doubts.saturating_add(1) };
        if self.structured && (self.doubts >= MAX_DOUBTS || !(error < T::of(DISTRUST))) {
            (self.secant, self.structured, self.augmented, self.guessed) =
                (means.information, false, true, true);
            self.stiffen(T::of(0.01), lengths);
        } else if !self.structured && !self.augmented && error < T::of(2.0) {
            self.restart();
        }
    }

    /// Shrinks a structured S as the fit closes in. `remoteness` is the squared length of the gradient, or of its
    /// sampling noise if that is more.
    ///
    /// For a correct model, the Hessian less the information falls with the gradient. So what S learned from the
    /// long early steps is soon far too large, while what it learns within the noise is kept.
    pub fn fade(&mut self, remoteness: T) {
        let ratio = remoteness / core::mem::replace(&mut self.remoteness, remoteness);
        if self.structured && !self.measured && ratio < T::ONE {
            scale_rows(&mut self.secant, ratio);
        }
    }

    /// Forgets a learned S that made the model so indefinite as to need this `shift`, and says whether it did.
    ///
    /// The shift keeps each step short and away from the bad direction, so no step would ever correct it.
    pub fn drop_if_wild(&mut self, shift: T) -> bool {
        let wild = self.augmented && self.structured && !self.measured && shift > T::of(WILD);
        if wild {
            self.restart();
        }
        wild
    }

    /// S ← S + amount·D².
    #[inline(never)]
    fn stiffen(&mut self, amount: T, lengths: &[T; P]) {
        for j in 0..P {
            self.secant[j][j] += amount / lengths[j] / lengths[j];
        }
    }

    /// Makes the augmented model the Hessian whose rows have been measured into S.
    pub fn adopt_measurement(&mut self, means: &Means<P, T>) {
        self.structured = matches!(means.kind, Kind::Expected | Kind::LeastSquares);
        (self.augmented, self.measured, self.guessed) = (true, true, false);
        symmetrise(&mut self.secant);
        for j in 0..if self.structured { P } else { 0 } {
            add_scaled(&mut self.secant[j], -T::ONE, &means.information[j]);
        }
    }
}
