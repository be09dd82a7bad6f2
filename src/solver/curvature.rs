//! The model Hessian: the information F, a secant matrix, and which of them to believe.

use crate::likelihood::{Kind, Means};
use crate::linalg::{
    Square, add_scaled, difference, dot, entrywise, larger, scale_rows, scaled, symmetrise, vector,
};
use crate::scalar::Float;
use crate::step::{Secant, damped_bfgs, structured_bfgs, symmetric_rank_one};

/// The outer product of scores is set aside once it misjudges the curvature along a step by the first factor, or
/// along `MAX_DOUBTS` steps in a row by the second.
const DISTRUST: f64 = 50.0;
const DOUBT: f64 = 8.0;
const MAX_DOUBTS: u8 = 3;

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

impl<const P: usize, T: Float> Curvature<P, T> {
    pub const NEW: Self = Self {
        secant: [[T::ZERO; P]; P],
        structured: true,
        augmented: false,
        measured: false,
        guessed: false,
        doubts: 0,
        remoteness: T::ZERO,
    };

    /// Starts from Gauss-Newton. With no information, starts from the identity in units in which each parameter
    /// has size 1 or, if it starts at about zero, moves the objective by its own size.
    pub fn reset(&mut self, x: &[T; P], means: &Means<P, T>) {
        *self = Self::NEW;
        if means.kind != Kind::Objective {
            return;
        }
        (self.structured, self.augmented, self.guessed) = (false, true, true);
        let effects: [T; P] = vector(|j| (means.gradient[j] * x[j]).abs());
        let (total, value) = (dot(&effects, &[T::ONE; P]), means.value.abs());
        let size = if total > T::of(1e-12) * value {
            total
        } else if value > T::ZERO {
            value
        } else {
            T::ONE
        };
        for j in 0..P {
            let sized = x[j].abs() > T::of(1e-4) || effects[j] > T::of(1e-6) * size;
            let inverse_length = if sized { T::ONE / x[j] } else { means.gradient[j] / size };
            self.secant[j][j] = size * inverse_length * inverse_length;
        }
    }

    /// The augmented or the Gauss-Newton model.
    pub fn hessian(&self, information: &Square<T, P>, augmented: bool) -> Square<T, P> {
        let mut b = if augmented { self.secant } else { *information };
        for j in (0..P).filter(|_| augmented && self.structured) {
            add_scaled(&mut b[j], T::ONE, &information[j]);
        }
        b
    }

    /// The curvature by which each parameter is scaled.
    pub fn diagonal(&self, means: &Means<P, T>) -> [T; P] {
        vector(|j| if self.structured { means.information[j][j] } else { self.secant[j][j].abs() })
    }

    /// Updates S. `bend` is (A₊ − A)ᵀλ₊, `rows` is √ρ·A₊, and `lengths` is D⁻¹.
    ///
    /// The structured secant is yᵖ = ∇K₊ − ∇K − ½(F + F₊)s + (A₊ − A)ᵀλ₊. Far from the data, or with a misjudged
    /// noise level, the outer product is no Hessian at all and changes faster than S can follow. Then S becomes a
    /// plain BFGS matrix, until the outer product predicts better than it does.
    pub fn learn<const M: usize>(
        &mut self,
        lesson: &Lesson<P, T>,
        bend: &[T; P],
        rows: &[[T; P]; M],
        means: &Means<P, T>,
        lengths: &[T; P],
    ) {
        let mut total = Secant { s: lesson.s, y: lesson.gradient_change };
        add_scaled(&mut total.y, T::ONE, bend);
        let mut known = scaled(T::of(0.5), &lesson.before);
        add_scaled(&mut known, T::of(0.5), &lesson.after);
        let (seen, expected) = (dot(&total.s, &total.y), dot(&total.s, &known));
        let off_by = |factor: T| !(seen.abs() < factor * expected && expected < factor * seen.abs());
        if means.kind == Kind::OuterProduct {
            self.doubts = if off_by(T::of(DOUBT)) { self.doubts.saturating_add(1) } else { 0 };
            if self.structured && (self.doubts >= MAX_DOUBTS || off_by(T::of(DISTRUST))) {
                (self.secant, self.structured, self.augmented, self.guessed) =
                    (means.information, false, true, true);
                self.stiffen(T::of(0.01), lengths);
            } else if !self.structured && !self.augmented && !off_by(T::of(2.0)) {
                *self = Self::NEW;
            }
        }
        if self.structured {
            let partial = Secant { s: total.s, y: difference(&total.y, &known) };
            if !(lesson.local && symmetric_rank_one(&mut self.secant, &partial, lengths)) {
                structured_bfgs(&mut self.secant, &partial, &lesson.after, rows, !lesson.local);
            }
            return;
        }
        if core::mem::take(&mut self.guessed) {
            let size = seen.abs() / crate::linalg::quadratic(&self.secant, &total.s);
            let size = if size > T::ZERO && size.is_finite() { size } else { T::ONE };
            scale_rows(&mut self.secant, size);
        }
        if !damped_bfgs(&mut self.secant, &total) {
            self.secant = [[T::ZERO; P]; P];
            self.stiffen(T::ONE, lengths);
        }
    }

    /// Shrinks a structured S as the fit closes in. `remoteness` is the gradient's length, or its sampling noise
    /// if that is more.
    ///
    /// For a correct model, the Hessian less the information is of that order. So what S learned from the long
    /// early steps is soon far too large, while what it learns within the noise is kept.
    pub fn fade(&mut self, remoteness: T) {
        let ratio = remoteness / core::mem::replace(&mut self.remoteness, remoteness);
        if self.structured && !self.measured && ratio < T::ONE {
            scale_rows(&mut self.secant, ratio * ratio);
        }
    }

    /// S ← S + amount·D².
    fn stiffen(&mut self, amount: T, lengths: &[T; P]) {
        let squares = entrywise(lengths, lengths);
        for j in 0..P {
            self.secant[j][j] += amount / larger(squares[j], T::min_positive_value());
        }
    }

    /// Makes the augmented model the Hessian whose rows have been measured into S.
    pub fn adopt_measurement(&mut self, means: &Means<P, T>) {
        self.structured = matches!(means.kind, Kind::Expected | Kind::LeastSquares);
        (self.augmented, self.measured, self.guessed) = (true, true, false);
        symmetrise(&mut self.secant);
        for j in (0..P).filter(|_| self.structured) {
            add_scaled(&mut self.secant[j], -T::ONE, &means.information[j]);
        }
    }
}
