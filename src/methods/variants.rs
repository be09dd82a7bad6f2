//! The trust-region SQP methods. They differ only in their model Hessian and its update.

use super::search::{Search, Strategy};
use super::sqp::{Hessian, Recipe, Update, minimise};
use crate::scalar::Float;
use crate::{Error, Status};

macro_rules! variant {
    ($(#[$doc:meta])* $name:ident, $hessian:ident, $update:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name;

        impl Recipe for $name {
            const HESSIAN: Hessian = Hessian::$hessian;
            const UPDATE: Update = Update::$update;
        }

        impl Strategy for $name {
            #[expect(private_interfaces, reason = "the trait is sealed")]
            fn run<const P: usize, const M: usize, T: Float>(&self, search: &mut Search<P, M, T>) -> Result<Status, Error> {
                minimise::<Self, P, M, T>(search)
            }
        }
    };
}

variant! {
    /// Algorithm MLESOL as published: the secant y₁ᵖ, model switching, a spherical region, the multipliers (4.6) and
    /// the constants (4.11). y₁ᵖ needs each observation at two points, so a trial point costs two passes.
    Printed, Switching, FirstSecant
}
variant! {
    /// [`Printed`] with the secant y₂ᵖ, which learns the curvature of the constraints alone, at one pass a point.
    PrintedY2, Switching, SecondSecant
}
variant! {
    /// SQP Gauss-Newton, (3.11). With no constraints and the expected information it is scoring, (2.5).
    GaussNewton, Information, None
}
variant! {
    /// Algorithm 3.4, always on the augmented model. Like [`Printed`], it takes two passes a point.
    Structured, Augmented, FirstSecant
}
variant! {
    /// Algorithm 3.2, Tapia's augmented-scale secant method, from the identity. It makes no use of the information.
    Tapia, Secant, AugmentedScale
}
variant! {
    /// The SQP Lagrangian BFGS method (3.2) with Powell's damping, from the identity.
    ///
    /// It is this crate's stand-in for NLPQL, and is not that program: it has a trust region where NLPQL has a line
    /// search.
    Bfgs, Secant, Damped
}
