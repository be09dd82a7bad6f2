//! What the methods share: the current point, passes over the data, the ε test, and the report.

use crate::likelihood::{Kind, Means};
use crate::linalg::{Triangle, add_scaled, difference, dot, norm, product, scaled, transposed};
use crate::problem::{Domain, Iterate, first_non_finite_constraint};
use crate::scalar::Float;
use crate::step::Prediction;
use crate::{Error, Fit, Iteration, Linearize, Model, NonFinite, Problem, Status, Sums};
use core::cell::Cell;

/// The loop of one method.
pub trait Strategy {
    /// Whether each pass must also reduce the matrix of scores to a triangle.
    const ROWS: bool = false;

    #[expect(private_interfaces, reason = "the trait is sealed")]
    fn run<const P: usize, const M: usize, T: Float>(
        &self,
        search: &mut Search<P, M, T>,
    ) -> Result<Status, Error>;
}

/// A point, and its pass.
#[derive(Clone, Copy)]
pub(super) struct Point<const P: usize, const M: usize, T> {
    pub iterate: Iterate<P, M, T>,
    pub means: Means<P, T>,
    pub extras: Extras<P, T>,
}

impl<const P: usize, const M: usize, T: Float> Point<P, M, T> {
    /// φ here with `multipliers`, less φ at `next` with `updated`, for the merit function (4.8).
    pub fn merit_fall(&self, multipliers: &[T; M], next: &Self, updated: &[T; M], penalty: T) -> T {
        let (before, after) = (&self.iterate.constraints, &next.iterate.constraints);
        let lagrangian =
            self.means.value - next.means.value + (dot(multipliers, before) - dot(updated, after));
        Prediction { lagrangian, feasibility: dot(before, before) - dot(after, after) }.reduction(penalty)
    }
}

/// What only some methods need of a pass.
#[derive(Clone, Copy)]
pub(super) struct Extras<const P: usize, T> {
    /// −Σw(∇f₊ − ∇f)/f₊, the likelihood's part of n·y₁ᵖ, if the pass was paired with an earlier point.
    pub cross: [T; P],
    /// The QR factorisation of the rows √w·scoreᵀ, with the right-hand side √w.
    pub rows: Triangle<P, T>,
}

/// A model with its priors and its data.
pub(super) trait Source<const P: usize, const M: usize, T: Float> {
    /// A pass at `x`. Each observation is evaluated at `earlier` too, if that is given.
    fn pass(&self, x: &[T; P], earlier: Option<&[T; P]>, rows: bool, sums: &mut Sums<P, T>) -> Extras<P, T>;
}

impl<const P: usize, const M: usize, L, C, I, T: Float> Source<P, M, T> for (&Problem<P, L, C, T>, I)
where
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
    I: Iterator + Clone,
{
    fn pass(&self, x: &[T; P], earlier: Option<&[T; P]>, rows: bool, sums: &mut Sums<P, T>) -> Extras<P, T> {
        let (model, data) = (&self.0.model, &self.1);
        let extras = Cell::new(Extras { cross: [T::ZERO; P], rows: Triangle::EMPTY });
        if earlier.is_none() && !rows {
            model.accumulate(x, data.clone(), sums);
            self.0.add_priors(x, sums);
            return extras.get();
        }
        let (now, before) = (model.terms(x), earlier.map(|earlier| model.terms(earlier)));
        sums.add_terms(data.clone().zip(data.clone()), |(observation, again)| {
            let (term, mut sum) = (now(observation), extras.get());
            let weight = term.weight();
            if let Some(old) = before.as_ref().filter(|_| weight > T::ZERO).map(|before| before(again)) {
                let ratio = (old.value - term.value).exponential();
                add_scaled(&mut sum.cross, weight, &difference(&scaled(ratio, &old.score), &term.score));
            }
            if rows && weight > T::ZERO {
                sum.rows.add_row(scaled(weight.root(), &term.score), weight.root());
            }
            extras.set(sum);
            term
        });
        self.0.add_priors(x, sums);
        extras.get()
    }
}

/// One fit by one method.
pub(super) struct Search<'a, const P: usize, const M: usize, T: Float> {
    source: &'a dyn Source<P, M, T>,
    watcher: &'a mut dyn FnMut(Iteration<P, T>),
    pub domain: &'a Domain<'a, P, M, T>,
    pub epsilon: T,
    pub max_iterations: u32,
    pub point: Point<P, M, T>,
    pub multipliers: [T; M],
    pub iterations: u32,
    pub rank: usize,
    /// The length of the method's next step, in the norm of its own Hessian.
    pub decrement: T,
    passes: usize,
}

impl<'a, const P: usize, const M: usize, T: Float> Search<'a, P, M, T> {
    pub fn new(
        source: &'a dyn Source<P, M, T>,
        domain: &'a Domain<'a, P, M, T>,
        start: [T; P],
        epsilon: T,
        max_iterations: u32,
        watcher: &'a mut dyn FnMut(Iteration<P, T>),
    ) -> Result<Self, Error> {
        let extras = Extras { cross: [T::ZERO; P], rows: Triangle::EMPTY };
        let x = domain.bounds.admit(start)?;
        let (constraints, jacobian) = domain.constraints.linearize(&x);
        let point = Point { iterate: Iterate { x, constraints, jacobian }, means: Means::EMPTY, extras };
        let (multipliers, decrement) = ([T::ZERO; M], T::INFINITY);
        Ok(Self {
            source,
            watcher,
            domain,
            epsilon,
            max_iterations,
            point,
            multipliers,
            iterations: 0,
            rank: 0,
            decrement,
            passes: 1,
        })
    }

    /// The pass at the start.
    pub fn begin(&mut self, rows: bool) -> Result<Result<(), NonFinite>, Error> {
        let mut sums = Sums::new();
        self.point.extras = self.source.pass(&self.point.iterate.x, None, rows, &mut sums);
        let finite = sums.finish(&mut self.point.means)?;
        if rows && finite.is_err() {
            // Only the model's own pass can tell a NaN observation from a bad start.
            return self.begin(false);
        }
        let Iterate { constraints, jacobian, .. } = &self.point.iterate;
        Ok(finite.and(first_non_finite_constraint(constraints, jacobian)))
    }

    /// The point `x`, unless something is not finite there. With `paired`, it has what [`secant`](Self::secant) needs.
    pub fn visit(&mut self, x: &[T; P], paired: bool, rows: bool) -> Result<Option<Point<P, M, T>>, Error> {
        let Some(iterate) = self.domain.iterate_at(x) else { return Ok(None) };
        let earlier =
            (paired && self.point.means.kind == Kind::OuterProduct).then_some(&self.point.iterate.x);
        let (mut sums, mut means) = (Sums::new(), Means::EMPTY);
        let extras = self.source.pass(x, earlier, rows, &mut sums);
        self.passes = self.passes.saturating_add(1 + usize::from(earlier.is_some()));
        let finite = sums.finish(&mut means)?;
        if means.count != self.point.means.count {
            return Err(Error::DataChanged);
        }
        Ok(finite.ok().map(|()| Point { iterate, means, extras }))
    }

    /// y₂ᵖ = (A₊ − A)ᵀλ, for the step to `next`.
    pub fn bend(&self, next: &Point<P, M, T>, multipliers: &[T; M]) -> [T; P] {
        difference(
            &transposed(&next.iterate.jacobian, multipliers),
            &transposed(&self.point.iterate.jacobian, multipliers),
        )
    }

    /// y₁ᵖ, for the step `s` to a `next` that was paired. Its formula holds for the outer product alone, so a model
    /// with another information has ∇K₊ − ∇K − F₊s in place of the likelihood's part.
    pub fn secant(&self, next: &Point<P, M, T>, s: &[T; P], multipliers: &[T; M]) -> [T; P] {
        let (mut y, means) = (self.bend(next, multipliers), &next.means);
        if means.kind == Kind::OuterProduct {
            add_scaled(&mut y, T::ONE / means.weight, &next.extras.cross);
        } else {
            add_scaled(&mut y, T::ONE, &difference(&means.gradient, &self.point.means.gradient));
            add_scaled(&mut y, -T::ONE, &product(&means.information, s));
        }
        y
    }

    /// Step 1 of Algorithm MLESOL for this `gradient` of the Lagrangian, with a guard against large units.
    pub fn converged(&self, gradient: &[T; P]) -> bool {
        let spread = self.point.means.spread();
        norm(&[norm(gradient), norm(&self.point.iterate.constraints)]) <= self.epsilon
            && self.decrement <= self.epsilon.root() * if spread > self.epsilon { spread } else { T::ONE }
    }

    pub fn notify(&mut self, radius: T, augmented: bool) {
        let iteration = Iteration::new(&self.report(Status::Running), radius, augmented);
        (self.watcher)(iteration);
    }

    pub fn report(&self, status: Status) -> Fit<P, M, T> {
        let Point { iterate, means, .. } = self.point;
        Fit {
            status,
            estimate: iterate.x,
            constraints: iterate.constraints,
            means,
            multipliers: self.multipliers,
            bounds: self.domain.bounds.sides(&iterate.x),
            inactive: [false; M],
            inequalities: [false; M],
            iterations: self.iterations,
            passes: T::from_count(self.passes),
            rank: self.rank,
            distance: if self.decrement == T::ZERO {
                T::ZERO
            } else {
                self.decrement * means.weight.root() / means.spread()
            },
        }
    }
}
