//! What a fit says about the point that it reached, with no further pass.

use super::{InferenceError, Surface};
use crate::likelihood::Kind;
use crate::linalg::{Square, add_transposed, quadratic, scaled, vector};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::{Bound, Fit, Status};

/// A fit with its constraints and bounds. It has no type parameter for the model or the data, so the fits of one size
/// share one copy of its code.
#[derive(Clone, Copy)]
pub(super) struct Optimum<'a, const P: usize, const M: usize, T: Float> {
    pub fit: &'a Fit<P, M, T>,
    pub domain: &'a Domain<'a, P, M, T>,
}

impl<const P: usize, const M: usize, T: Float> Optimum<'_, P, M, T> {
    /// The moves that the equalities, the binding inequalities and the fixed parameters allow, if the fit is one to
    /// draw conclusions from.
    pub fn surface(self) -> Result<Surface<P, M, T>, InferenceError<P, T>> {
        match self.fit.status {
            Status::Converged | Status::PrecisionLimit | Status::NotIdentified => self.surface_at_estimate(),
            status => Err(InferenceError::NotConverged(status)),
        }
    }

    /// The same, whatever the status.
    #[inline(never)]
    pub fn surface_at_estimate(self) -> Result<Surface<P, M, T>, InferenceError<P, T>> {
        let x = &self.fit.estimate;
        let iterate = (self.domain.bounds.admit(*x)? == *x).then(|| self.domain.iterate_at(x));
        let jacobian = iterate.flatten().ok_or(InferenceError::Mismatch)?.jacobian;
        let sizes = scaled(T::ONE / self.fit.means.spread(), x);
        Ok(Surface { sizes, jacobian, held: self.fixed(), margin: self.fit.means.margin() }
            .without(&self.fit.inactive))
    }

    pub fn fixed(self) -> [bool; P] {
        self.fit.bounds.map(|bound| bound == Bound::Fixed)
    }

    /// The gradient of the Lagrangian. For a parameter on a bound, it is the force with which the data presses on it.
    pub fn force(self, surface: &Surface<P, M, T>) -> [T; P] {
        let mut force = self.fit.means.gradient;
        add_transposed(&mut force, &surface.jacobian, &self.fit.multipliers);
        force
    }

    /// gᵀVg, for the gradient g that the fit's tolerance has left in the parameters that no bound stops.
    #[inline(never)]
    pub fn remaining_gain(self, surface: &Surface<P, M, T>, inverse: &Square<T, P>) -> T {
        quadratic(inverse, &self.free_force(surface))
    }

    /// The force on the parameters that no bound stops.
    pub fn free_force(self, surface: &Surface<P, M, T>) -> [T; P] {
        let force = self.force(surface);
        vector(|j| if self.on_bound(j) { T::ZERO } else { force[j] })
    }

    /// How far rounding the parameters and the responses can move a score, in units that give it unit information.
    #[inline(never)]
    pub fn rounding(self) -> T {
        let means = &self.fit.means;
        let mut size = (means.response_square / means.profiled_variance()).root();
        for j in 0..P {
            size += self.fit.estimate[j].abs() * means.information[j][j].abs().root();
        }
        T::epsilon() * size
    }

    /// Whether the covariance takes its scale from the residuals.
    pub fn estimates_noise(self) -> bool {
        let noise = &self.fit.means.sample.noise;
        noise.kind.is_estimated() && noise.count > T::ZERO
    }

    /// Whether the noise must come from residuals that are only rounding.
    pub fn is_exact(self) -> bool {
        let means = &self.fit.means;
        self.estimates_noise() && !((self.rounding() / means.spread()).powi(2) < means.dispersion())
    }

    /// An error if the noise must come from residuals that are only rounding, or mostly ties.
    pub fn has_residuals(self) -> Result<(), InferenceError<P, T>> {
        if self.fit.means.has_ties(&self.fit.estimate) {
            return Err(InferenceError::Ties);
        }
        if self.is_exact() { Err(InferenceError::NoResiduals) } else { Ok(()) }
    }

    /// An error for a plain objective, for a fit that is not identified, and for information that a penalty outweighs.
    pub fn has_information(self, surface: &Surface<P, M, T>) -> Result<(), InferenceError<P, T>> {
        match (self.fit.means.kind, self.fit.status) {
            (Kind::Objective, _) => Err(InferenceError::NoInformation),
            (_, Status::NotIdentified) => Err(not_identified(surface, &self.fit.means.information)),
            _ if self.fit.means.sample.repaired => Err(InferenceError::NoInformation),
            _ => Ok(()),
        }
    }

    /// An error if the scores cannot span this many directions. With no prior they sum to zero, so it takes one more.
    pub fn has_scores(self, dimension: usize) -> Result<(), InferenceError<P, T>> {
        match self.fit.means.count > dimension || self.fit.means.sample.penalized {
            true => Ok(()),
            false => Err(InferenceError::TooFewObservations { needed: dimension.saturating_add(1) }),
        }
    }

    /// Why the information is singular along `direction`, though the solver did not find the likelihood flat.
    #[inline(never)]
    pub fn singular_information(self, surface: &Surface<P, M, T>, direction: [T; P]) -> InferenceError<P, T> {
        if self.fit.means.kind != Kind::OuterProduct {
            return InferenceError::Imprecise { direction };
        }
        // Scores that are merely ill-conditioned leave the solver short of precision too.
        let otherwise = match self.fit.status {
            Status::PrecisionLimit => InferenceError::Imprecise { direction },
            _ => InferenceError::NoInformation,
        };
        self.has_scores(surface.span(&self.fit.means.information).dimension).err().unwrap_or(otherwise)
    }
}

/// The refusal for a fit in which the solver found a flat direction. It names the flattest that `curvature` has.
#[inline(never)]
pub(super) fn not_identified<const P: usize, const M: usize, T: Float>(
    surface: &Surface<P, M, T>,
    curvature: &Square<T, P>,
) -> InferenceError<P, T> {
    let unnamed = InferenceError::NotConverged(Status::NotIdentified);
    surface.flattest(curvature).map_or(unnamed, |direction| InferenceError::NotIdentified { direction })
}
