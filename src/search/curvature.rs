//! The model Hessian: the information F, the learned matrix W, and which of them to believe.

use super::summary::Summary;
use super::workspace::Workspace;
use crate::likelihood::Kind;
use crate::linalg::slices::{
    Entries, absolute_dot, add_scaled, add_to_diagonal, bilinear, clear, copy, dot, numbered, scale,
};
use crate::scalar::Float;
use crate::step::{Hessian, Secant, damped_bfgs, is_length, structured_bfgs, symmetric_rank_one};

/// The outer product of scores is set aside once it misjudges the curvature along a step by this factor.
const DISTRUST: f64 = 50.0;
/// An information that was set aside is taken up again once it is right to within this factor.
const AGREEMENT: f64 = 2.0;
/// An outer product that is set aside may be singular, so it gains this share of its diagonal to start BFGS from.
const FIRST_RIDGE: f64 = 0.01;
/// A shift that swamps the information, whose scaled diagonal is at most 1.
const WILD: f64 = 4.0;
/// A start is taken for zero if it is below this, and moves the objective by less than this share.
const TINY: f64 = 1e-5;

/// How W, which the workspace holds, is kept up and used.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curvature<T> {
    /// Whether W is the whole Hessian. If not, it is the structured term S, and the Hessian is F + S.
    whole: bool,
    /// Whether that Hessian is preferred to the Gauss-Newton model, F.
    augmented: bool,
    /// Whether W is a first guess, of the right shape and the wrong size.
    guessed: bool,
    /// The `remoteness` last given to [`fade`](Self::fade).
    remoteness: T,
}

/// An accepted step s, and what it showed.
pub(super) struct Lesson<'a, T> {
    pub s: &'a [T],
    /// The change in the gradient of the Lagrangian, which is overwritten.
    pub y: &'a mut [T],
    /// ½(F + F₊)s.
    pub expected: &'a [T],
    /// (F₊ + ρA₊ᵀA₊)s.
    pub known: &'a [T],
    /// Whether the step was within the sampling noise of an outer product. There the Hessian less the information
    /// is nearly constant, so S should gather it and not be sized away.
    pub local: bool,
}

impl<T: Float> Curvature<T> {
    /// Gauss-Newton, if W is zero.
    pub const NEW: Self = Self { whole: false, augmented: false, guessed: false, remoteness: T::ZERO };
    /// W has just been measured.
    pub const MEASURED: Self = Self { whole: true, augmented: true, ..Self::NEW };
    const GUESSED: Self = Self { guessed: true, ..Self::MEASURED };

    /// Starts from Gauss-Newton. With no information, starts from the identity in units in which each parameter has
    /// size 1 or, if it starts at about zero, moves the objective by its own size.
    pub fn reset(&mut self, work: &mut Workspace<T>) {
        let Workspace { learned: w, means, current, .. } = work;
        *self = Self::NEW;
        clear(w);
        if means.kind != Kind::Objective {
            return;
        }
        *self = Self::GUESSED;
        let (total, value) = (absolute_dot(means.gradient, current.x), means.value.abs());
        let size = if total > T::of(TINY * TINY) * value { total } else { value };
        let size = if size > T::ZERO { size } else { T::ONE };
        for (j, &x) in numbered(&*current.x) {
            let slope = means.gradient.at(j);
            let sized = x.abs() > T::of(TINY) || (slope * x).abs() > T::of(TINY) * size;
            let inverse_length = if sized { T::ONE / x } else { slope / size };
            add_to_diagonal(w, current.x.len(), j, size * inverse_length * inverse_length);
        }
    }

    pub fn is_augmented(&self) -> bool {
        self.augmented
    }

    pub fn is_whole(&self) -> bool {
        self.whole
    }

    /// Prefers the other model.
    pub fn switch(&mut self) {
        self.augmented ^= true;
    }

    /// The preferred model.
    pub fn model<'a>(&self, work: &'a Workspace<T>) -> Hessian<'a, T> {
        match (self.augmented, self.whole) {
            (false, _) => Hessian(work.means.information, &[]),
            (true, false) => Hessian(work.means.information, work.learned),
            (true, true) => Hessian(work.learned, &[]),
        }
    }

    /// sᵀBs under the preferred model, and under the alternate.
    pub fn along(&self, work: &Workspace<T>, s: &[T]) -> (T, T) {
        let (information, learned) = (bilinear(s, work.means.information, s), bilinear(s, work.learned, s));
        let hessian = if self.whole { learned } else { information + learned };
        if self.augmented { (hessian, information) } else { (information, hessian) }
    }

    /// Shrinks S as the fit closes in. `remoteness` is the squared length of the gradient, or of its sampling noise if
    /// that is more.
    ///
    /// For a correct model, the Hessian less the information falls with the gradient. So what S learned from the
    /// long early steps is soon far too large, while what it learns within the noise is kept.
    pub fn fade(&mut self, w: &mut [T], remoteness: T) {
        let ratio = remoteness / core::mem::replace(&mut self.remoteness, remoteness);
        if !self.whole && ratio < T::ONE {
            scale(w, ratio);
        }
    }

    /// Updates W, with `image` and `miss` as room to work in.
    ///
    /// The structured secant is yᵖ = y − ½(F + F₊)s. Far from the data, or with a misjudged noise level, the outer
    /// product is no Hessian at all and changes faster than S can follow. Then W becomes a plain BFGS matrix, until
    /// the outer product predicts better than it does. Returns whether it has just been set aside as far too large.
    pub fn learn(
        &mut self,
        work: &mut Workspace<T>,
        lesson: Lesson<T>,
        image: &mut [T],
        miss: &mut [T],
    ) -> bool {
        let (Lesson { s, y, expected, known, local }, w, lengths) =
            (lesson, &mut *work.learned, &*work.scaling.lengths);
        let seen = dot(s, y);
        let ratio = (seen / dot(s, expected)).abs();
        let inflated = !self.whole && ratio < T::of(1.0 / DISTRUST);
        self.weigh_information(w, ratio, &work.means, lengths);
        if !self.whole {
            add_scaled(y, -T::ONE, expected);
            let secant = &mut Secant { s, y, image, miss };
            if !(local && symmetric_rank_one(w, secant, lengths)) {
                structured_bfgs(w, secant, known, !local);
            }
            return false;
        }
        if core::mem::take(&mut self.guessed) {
            let size = seen.abs() / bilinear(s, w, s);
            scale(w, if is_length(size) { size } else { T::ONE });
        }
        if !damped_bfgs(w, &mut Secant { s, y, image, miss }) {
            clear(w);
            stiffen(w, T::ONE, lengths);
        }
        inflated
    }

    /// Sets the information aside or takes it up again, when the curvature along a step was `ratio` times its own.
    fn weigh_information(&mut self, w: &mut [T], ratio: T, means: &Summary<T>, lengths: &[T]) {
        let error = if ratio < T::ONE { T::ONE / ratio } else { ratio };
        if !self.whole && means.kind == Kind::OuterProduct && !(error < T::of(DISTRUST)) {
            *self = Self::GUESSED;
            copy(w, means.information);
            stiffen(w, T::of(FIRST_RIDGE), lengths);
        } else if self.whole && !self.augmented && error < T::of(AGREEMENT) {
            *self = Self::NEW;
            clear(w);
        }
    }

    /// Forgets a learned S that made the model so indefinite as to need this `shift`, and says whether it did.
    ///
    /// The shift keeps each step short and away from the bad direction, so no step would ever correct it.
    pub fn drop_if_wild(&mut self, w: &mut [T], shift: T) -> bool {
        let wild = self.augmented && !self.whole && shift > T::of(WILD);
        if wild {
            self.augmented = false;
            clear(w);
        }
        wild
    }
}

/// W ← W + amount·D².
fn stiffen<T: Float>(w: &mut [T], amount: T, lengths: &[T]) {
    for (j, &length) in numbered(lengths) {
        add_to_diagonal(w, lengths.len(), j, amount / length / length);
    }
}
