//! Osborne's method of section 2: scoring steps inside Powell-Hestenes multiplier updates.

use super::search::{Point, Search, Strategy};
use crate::likelihood::Kind;
use crate::linalg::{
    Cholesky, NullSpaceArrays, Square, add_matrix, add_outer, add_scaled, add_transposed, all_finite,
    difference, dot, norm, product, scaled, vector,
};
use crate::scalar::Float;
use crate::step::{ScalingArrays, Secant, structured_bfgs};
use crate::{Error, Status};

/// The limits of section 5 on each inner minimisation.
const INNER_STEPS: u32 = 40;
const INNER_TOLERANCE: f64 = 1e-6;
/// The line search halves its step this often, until it gains this share of what the slope promises.
const HALVINGS: usize = 30;
const SUFFICIENT: f64 = 1e-4;

/// Osborne's method. It minimises the augmented Lagrangian with ρ = √n by scoring steps and a line search, sets
/// λ₊ = λ + ρc, and repeats.
///
/// With the outer product of scores, each step is solved by QR as in (2.10), a row at a time. Its iterations are
/// the inner steps. It takes no bounds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Osborne;

/// [`Osborne`] with the structured secant term, which the paper's tables call MOA. It uses y₁ᵖ, so a trial point
/// costs two passes.
#[derive(Clone, Copy, Debug, Default)]
pub struct OsborneAugmented;

impl Strategy for Osborne {
    const ROWS: bool = true;

    #[expect(private_interfaces, reason = "the trait is sealed")]
    fn run<const P: usize, const M: usize, T: Float>(
        &self,
        search: &mut Search<P, M, T>,
    ) -> Result<Status, Error> {
        minimise::<false, P, M, T>(search)
    }
}

impl Strategy for OsborneAugmented {
    #[expect(private_interfaces, reason = "the trait is sealed")]
    fn run<const P: usize, const M: usize, T: Float>(
        &self,
        search: &mut Search<P, M, T>,
    ) -> Result<Status, Error> {
        minimise::<true, P, M, T>(search)
    }
}

fn minimise<const AUGMENTED: bool, const P: usize, const M: usize, T: Float>(
    search: &mut Search<P, M, T>,
) -> Result<Status, Error> {
    let bounds = &search.domain.bounds;
    if bounds.lower.iter().chain(&bounds.upper).any(|bound| bound.is_finite()) {
        return Err(Error::BoundsUnsupported);
    }
    let mut inner =
        Inner::<AUGMENTED, P, T> { penalty: search.point.means.weight.root(), secant: [[T::ZERO; P]; P] };
    search.notify(T::INFINITY, AUGMENTED);
    for _ in 0..search.max_iterations {
        let before = search.iterations;
        let (gradient, blocked) = inner.minimise(search)?;
        search.multipliers = inner.shifted(&search.point, &search.multipliers);
        let mut jacobian = search.point.iterate.jacobian;
        ScalingArrays::natural(&search.point.means.information, &mut jacobian, &[T::ZERO; P]);
        search.rank = NullSpaceArrays::new(&jacobian, &[false; P]).rank();
        search.notify(T::INFINITY, AUGMENTED);
        if search.converged(&gradient) {
            return Ok(Status::Converged);
        }
        if blocked && search.iterations == before {
            return Ok(Status::Stalled);
        }
    }
    Ok(Status::IterationLimit)
}

struct Inner<const AUGMENTED: bool, const P: usize, T> {
    penalty: T,
    secant: Square<T, P>,
}

impl<const AUGMENTED: bool, const P: usize, T: Float> Inner<AUGMENTED, P, T> {
    /// λ + ρc.
    fn shifted<const M: usize>(&self, point: &Point<P, M, T>, multipliers: &[T; M]) -> [T; M] {
        vector(|i| multipliers[i] + self.penalty * point.iterate.constraints[i])
    }

    /// Solves (2.6). Returns the gradient that is left, and whether the line search failed.
    fn minimise<const M: usize>(&mut self, search: &mut Search<P, M, T>) -> Result<([T; P], bool), Error> {
        let mut gradient = [T::ZERO; P];
        for step in 0..=INNER_STEPS {
            let shifted = self.shifted(&search.point, &search.multipliers);
            gradient = search.point.means.gradient;
            add_transposed(&mut gradient, &search.point.iterate.jacobian, &shifted);
            let direction = self.direction(&search.point, &shifted, &gradient);
            let slope = dot(&gradient, &direction);
            search.decrement = slope.abs().root();
            if step == INNER_STEPS
                || norm(&gradient) < crate::linalg::smaller(T::of(INNER_TOLERANCE), search.epsilon)
            {
                break;
            }
            let Some(next) = self.line_search(search, &direction, slope)? else {
                return Ok((gradient, true));
            };
            if AUGMENTED {
                let (s, jacobian) =
                    (difference(&next.iterate.x, &search.point.iterate.x), &next.iterate.jacobian);
                let y = search.secant(&next, &s, &self.shifted(&next, &search.multipliers));
                let mut known = product(&next.means.information, &s);
                add_transposed(&mut known, jacobian, &scaled(self.penalty, &product(jacobian, &s)));
                let secant = &mut Secant { s: &s, y: &y, image: &mut [T::ZERO; P], miss: &mut [T::ZERO; P] };
                structured_bfgs(self.secant.as_flattened_mut(), secant, &known, true);
            }
            (search.point, search.iterations) = (next, search.iterations.saturating_add(1));
        }
        Ok((gradient, false))
    }

    /// The scoring step (2.9), by the QR of (2.10) where there are rows of full rank, and otherwise by a shifted
    /// Cholesky factorisation. The secant term is left out whenever it makes the matrix indefinite.
    fn direction<const M: usize>(
        &self,
        point: &Point<P, M, T>,
        shifted: &[T; M],
        gradient: &[T; P],
    ) -> [T; P] {
        let Point { iterate, means, extras } = point;
        if !AUGMENTED && means.kind == Kind::OuterProduct && !means.sample.penalized {
            // The rows were summed without their 1/√n, so these are scaled by √n to match.
            let (mut rows, root) = (extras.rows, (self.penalty * means.weight).root());
            for i in 0..M {
                rows.add_row(scaled(root, &iterate.jacobian[i]), -root * shifted[i] / self.penalty);
            }
            if let Some(direction) = rows.solve().filter(all_finite) {
                return direction;
            }
        }
        let mut factor = Cholesky::EMPTY;
        for with_secant in [AUGMENTED, false] {
            factor.matrix = means.information;
            for row in &iterate.jacobian {
                add_outer(&mut factor.matrix, &scaled(self.penalty, row), row);
            }
            add_matrix(&mut factor.matrix, if with_secant { T::ONE } else { T::ZERO }, &self.secant);
            factor.factor(&[true; P]);
            if factor.is_definite() {
                break;
            }
        }
        factor.make_definite();
        scaled(-T::ONE, &factor.solve(gradient))
    }

    fn line_search<const M: usize>(
        &self,
        search: &mut Search<P, M, T>,
        direction: &[T; P],
        slope: T,
    ) -> Result<Option<Point<P, M, T>>, Error> {
        let (multipliers, mut length) = (search.multipliers, T::ONE);
        for _ in 0..HALVINGS {
            let mut x = search.point.iterate.x;
            add_scaled(&mut x, length, direction);
            if x == search.point.iterate.x {
                break;
            }
            let next = search.visit(&x, AUGMENTED, !AUGMENTED)?;
            let fall = |next: &Point<P, M, T>| {
                search.point.merit_fall(&multipliers, next, &multipliers, self.penalty)
            };
            if next.as_ref().is_some_and(|next| fall(next) >= -T::of(SUFFICIENT) * length * slope) {
                return Ok(next);
            }
            length *= T::of(0.5);
        }
        Ok(None)
    }
}
