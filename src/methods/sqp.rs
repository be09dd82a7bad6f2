//! Algorithm MLESOL of section 4, with a choice of model Hessian.

use super::program::{Program, Step};
use super::search::{Point, Search};
use crate::linalg::{
    Square, add_matrix, add_scaled, difference, identity, norm, product, quadratic, scaled, transposed,
    vector,
};
use crate::scalar::Float;
use crate::step::{RadiusRule, Secant, damped_bfgs, prefers_alternate, structured_bfgs};
use crate::{Error, Status};

/// Halving the largest radius this often takes it below its floor.
const MAX_TRIALS: usize = 40;

/// B, from the information F and the secant matrix W.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hessian {
    Information,
    /// F + W.
    Augmented,
    /// F or F + W, whichever has predicted better.
    Switching,
    /// W alone.
    Secant,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Update {
    None,
    /// Structured, with y₁ᵖ.
    FirstSecant,
    /// Structured, with y₂ᵖ.
    SecondSecant,
    AugmentedScale,
    Damped,
}

pub(super) trait Recipe {
    const HESSIAN: Hessian;
    const UPDATE: Update;
}

struct State<const P: usize, T> {
    secant: Square<T, P>,
    /// Whether the preferred model includes the secant matrix.
    augmented: bool,
    radius: T,
    penalty: T,
}

pub(super) fn minimise<R: Recipe, const P: usize, const M: usize, T: Float>(
    search: &mut Search<P, M, T>,
) -> Result<Status, Error> {
    let augmented = matches!(R::HESSIAN, Hessian::Augmented | Hessian::Secant);
    let mut state = State { secant: [[T::ZERO; P]; P], augmented, radius: T::ONE, penalty: T::ONE };
    if R::HESSIAN == Hessian::Secant {
        state.secant = identity();
    }
    for iterations in 0..=search.max_iterations {
        search.iterations = iterations;
        let converged = state.test::<R, M>(search);
        search.notify(state.radius, state.augmented);
        if converged {
            return Ok(Status::Converged);
        }
        if iterations < search.max_iterations {
            let Some((next, multipliers)) = state.find_step::<R, M>(search)? else {
                // Only a step brings new multipliers, so at the answer itself they may be all that is wrong.
                search.multipliers = Program::new(search.domain, &search.point).multipliers();
                return Ok(if state.test::<R, M>(search) { Status::Converged } else { Status::Stalled });
            };
            state.update::<R, M>(search, &next, &multipliers);
            (search.point, search.multipliers) = (next, multipliers);
        }
    }
    Ok(Status::IterationLimit)
}

impl<const P: usize, T: Float> State<P, T> {
    fn hessian<R: Recipe>(&self, information: &Square<T, P>, augmented: bool) -> Square<T, P> {
        let mut b = if R::HESSIAN == Hessian::Secant { [[T::ZERO; P]; P] } else { *information };
        if augmented {
            add_matrix(&mut b, T::ONE, &self.secant);
        }
        b
    }

    /// The linearised problem with the method's own multipliers, the preferred model, and its reduced factor.
    fn local<'a, R: Recipe, const M: usize>(
        &self,
        search: &Search<'a, P, M, T>,
    ) -> (Program<'a, P, M, T>, Square<T, P>) {
        let b = self.hessian::<R>(&search.point.means.information, self.augmented);
        let mut program = Program::new(search.domain, &search.point);
        program.adopt(&search.point.means.gradient, search.multipliers, &b);
        (program, b)
    }

    /// Step 1.
    fn test<R: Recipe, const M: usize>(&self, search: &mut Search<P, M, T>) -> bool {
        let gradient;
        (search.rank, search.decrement, gradient) = self.local::<R, M>(search).0.standing();
        gradient.is_some_and(|gradient| search.converged(&gradient))
    }

    /// Steps 2 to 4: trial steps until Scheme 4.1 accepts one, which is returned with λ₊, or the radius is spent.
    #[expect(clippy::type_complexity, reason = "a point and its multipliers")]
    fn find_step<R: Recipe, const M: usize>(
        &mut self,
        search: &mut Search<P, M, T>,
    ) -> Result<Option<(Point<P, M, T>, [T; M])>, Error> {
        let rule = RadiusRule { growth: T::of(1.5), limit: T::of(1000.0) };
        for trial in 0..MAX_TRIALS {
            let (mut program, b) = self.local::<R, M>(search);
            let Step { s, x, change, curvature, prediction } = program.step(&b, self.radius);
            let multipliers: [T; M] = vector(|i| search.multipliers[i] + change[i]);

            self.penalty = prediction.penalty(self.penalty);
            let predicted = prediction.reduction(self.penalty);
            let other = quadratic(&self.hessian::<R>(&search.point.means.information, !self.augmented), &s);
            let alternate = predicted + T::of(0.5) * (curvature - other);

            if let Some(next) = search.visit(&x, R::UPDATE == Update::FirstSecant, false)? {
                let actual = search.point.merit_fall(&search.multipliers, &next, &multipliers, self.penalty);
                let switch = |margin: T| {
                    R::HESSIAN == Hessian::Switching
                        && prefers_alternate(actual, predicted, alternate, margin)
                };
                if let Some(radius) = rule.after(self.radius, norm(&s), actual, predicted) {
                    (self.radius, self.augmented) = (radius, self.augmented ^ switch(T::ONE));
                    return Ok(Some((next, multipliers)));
                }
                if trial == 0 && switch(T::of(1.5)) {
                    self.augmented ^= true;
                    continue;
                }
            }
            // The floor is the paper's, or the precision if that is coarser.
            self.radius = T::of(0.5) * norm(&s);
            if !(self.radius > T::of(1e-8) + T::epsilon()) {
                break;
            }
        }
        Ok(None)
    }

    /// Step 5.
    fn update<R: Recipe, const M: usize>(
        &mut self,
        search: &Search<P, M, T>,
        next: &Point<P, M, T>,
        multipliers: &[T; M],
    ) {
        let s = difference(&next.iterate.x, &search.point.iterate.x);
        let mut y = if R::UPDATE == Update::FirstSecant {
            search.secant(next, &s, multipliers)
        } else {
            search.bend(next, multipliers)
        };
        if R::HESSIAN == Hessian::Secant {
            add_scaled(&mut y, T::ONE, &difference(&next.means.gradient, &search.point.means.gradient));
        }
        let secant = &mut Secant { s: &s, y: &y, image: &mut [T::ZERO; P], miss: &mut [T::ZERO; P] };
        let (w, jacobian) = (self.secant.as_flattened_mut(), &next.iterate.jacobian);
        let mut known = transposed(jacobian, &scaled(self.penalty, &product(jacobian, &s)));
        match R::UPDATE {
            Update::None => false,
            Update::Damped => damped_bfgs(w, secant),
            Update::AugmentedScale => structured_bfgs(w, secant, &known, false),
            Update::FirstSecant | Update::SecondSecant => {
                add_scaled(&mut known, T::ONE, &product(&next.means.information, &s));
                structured_bfgs(w, secant, &known, true)
            }
        };
    }
}
