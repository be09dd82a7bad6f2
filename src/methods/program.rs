//! The quadratic subproblem as the paper has it: in the parameters' own units, and solved in one call.

use super::search::Point;
use crate::linalg::{Square, add_scaled, add_transposed, dot, masked, product, quadratic};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::{FeasibleSet, Hessian, IterateArrays, Prediction, ScalingArrays, SubproblemArrays};

pub(super) struct Program<'a, const P: usize, const M: usize, T: Float> {
    domain: &'a Domain<'a, P, M, T>,
    x: [T; P],
    arrays: SubproblemArrays<P, M, T>,
}

/// A step s to the point x, with the change (4.6) in the multipliers, sᵀBs, and what it should gain.
pub(super) struct Step<const P: usize, const M: usize, T> {
    pub s: [T; P],
    pub x: [T; P],
    pub change: [T; M],
    pub curvature: T,
    pub prediction: Prediction<T>,
}

impl<'a, const P: usize, const M: usize, T: Float> Program<'a, P, M, T> {
    /// Linearises at `point`, and finds the active set.
    pub fn new(domain: &'a Domain<'a, P, M, T>, point: &Point<P, M, T>) -> Self {
        let (mut arrays, mut iterate) = (SubproblemArrays::NEW, IterateArrays::<P, M, T>::NEW);
        (iterate.x, iterate.residuals, iterate.jacobian) =
            (point.iterate.x, point.iterate.constraints, point.iterate.jacobian);
        FeasibleSet::of(domain, |set| {
            let mut local = arrays.lend();
            local.frame.open(set, &iterate.lend(), &{ ScalingArrays::<P, M, T>::IDENTITY }.lend(), T::ZERO);
            local.frame.settle(set, &point.means.gradient, local.first);
        });
        Self { domain, x: point.iterate.x, arrays }
    }

    /// The least-squares multipliers.
    pub fn multipliers(&self) -> [T; M] {
        self.arrays.frame.multipliers
    }

    /// Takes the method's own `multipliers` for this `gradient` of K, and factors its model `b`.
    pub fn adopt(&mut self, gradient: &[T; P], multipliers: [T; M], b: &Square<T, P>) {
        let frame = &mut self.arrays.frame;
        (frame.gradient, frame.multipliers) = (*gradient, multipliers);
        add_transposed(&mut frame.gradient, &frame.jacobian, &multipliers);
        let mut local = self.arrays.lend();
        let (mut identity, b) = (ScalingArrays::<P, M, T>::IDENTITY, Hessian(b.as_flattened(), &[]));
        FeasibleSet::of(self.domain, |set| local.factor_model(set, &identity.lend(), b));
        while local.try_larger_shift() {}
    }

    /// The rank, the length of the Newton step and, if the active set is consistent, the free part of the gradient.
    pub fn standing(&mut self) -> (usize, T, Option<[T; P]>) {
        let gradient = masked(&self.arrays.frame.gradient, &self.arrays.frame.held, false);
        let mut local = self.arrays.lend();
        (local.frame.space.rank(), local.decrement(), local.frame.is_consistent().then_some(gradient))
    }

    pub fn step(&mut self, b: &Square<T, P>, radius: T) -> Step<P, M, T> {
        let (mut x, mut identity) = (self.x, ScalingArrays::<P, M, T>::IDENTITY);
        FeasibleSet::of(self.domain, |set| {
            let (mut local, scaling) = (self.arrays.lend(), identity.lend());
            local.begin(radius, 0);
            while !local.advance(set, &scaling, Hessian(b.as_flattened(), &[])) {}
            scaling.add_step(set, &mut x, local.step);
        });
        let (s, gradient, violation) =
            (self.arrays.step, self.arrays.frame.gradient, self.arrays.frame.values);
        let (mut after, mut change, mut left) = (gradient, [T::ZERO; M], [T::ZERO; M]);
        add_scaled(&mut after, T::ONE, &product(b, &s));
        let frame = self.arrays.frame.lend();
        frame.space.multipliers(&mut change, &after);
        frame.linearised(&mut left, &s);
        let curvature = quadratic(b, &s);
        let lagrangian = -dot(&gradient, &s) - T::of(0.5) * curvature - dot(&change, &left);
        let feasibility = dot(&violation, &violation) - dot(&left, &left);
        Step { s, x, change, curvature, prediction: Prediction { lagrangian, feasibility } }
    }
}
