//! The box that the parameters stay in.

use crate::Error;
use crate::linalg::slices::{Entries, numbered};
use crate::linalg::{larger, smaller, vector};
use crate::scalar::Float;
use core::iter::zip;

/// Where a parameter stands in relation to its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Bound {
    /// Strictly between them.
    Free,
    /// On its lower bound.
    Lower,
    /// On its upper bound.
    Upper,
    /// Its bounds are equal.
    Fixed,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds<const P: usize, T> {
    pub lower: [T; P],
    pub upper: [T; P],
    /// Whether any bound has been set. The loops over them are skipped if not.
    pub any: bool,
    /// An index that was given a bound and names no parameter.
    pub stray: Option<usize>,
}

impl<const P: usize, T: Float> Bounds<P, T> {
    pub const NONE: Self =
        Self { lower: [T::NEG_INFINITY; P], upper: [T::INFINITY; P], any: false, stray: None };

    /// Checks the bounds and `start`, and moves a start that is outside to a little way inside, since many models
    /// are not finite on the bound itself.
    pub fn admit(&self, mut start: [T; P]) -> Result<[T; P], Error> {
        self.stray.map_or(Ok(()), |parameter| Err(Error::NoSuchParameter { parameter }))?;
        for (parameter, x) in numbered(&mut start) {
            let (lower, upper) = self.of(parameter);
            if self.any && !(lower <= upper && lower < T::INFINITY && upper > T::NEG_INFINITY) {
                return Err(Error::BadBounds { parameter });
            } else if !x.is_finite() {
                return Err(Error::BadStart { parameter });
            } else if self.any {
                let edge = confine(*x, (lower, upper));
                let inside =
                    edge + T::of(0.1) * smaller((edge - *x).abs(), upper - lower).copysign(edge - *x);
                *x = if inside.is_finite() { confine(inside, (lower, upper)) } else { edge };
            }
        }
        Ok(start)
    }

    /// The lower and the upper bound of parameter `j`.
    pub fn of(&self, j: usize) -> (T, T) {
        (self.lower.at(j), self.upper.at(j))
    }

    pub fn clamp(&self, j: usize, x: T) -> T {
        confine(x, self.of(j))
    }

    /// The limit that parameter `j` meets on going outward from `x`, which may be infinite.
    pub fn outward(&self, j: usize, x: T) -> T {
        self.clamp(j, T::INFINITY.copysign(x))
    }

    /// The nearest point to `x` that is inside.
    pub fn project(&self, x: [T; P]) -> [T; P] {
        vector(|j| self.clamp(j, x.at(j)))
    }

    pub fn sides(&self, x: &[T; P]) -> [Bound; P] {
        let mut sides = [Bound::Free; P];
        if self.any {
            for (side, (&x, (&lower, &upper))) in zip(&mut sides, zip(x, zip(&self.lower, &self.upper))) {
                *side = match (x <= lower, x >= upper) {
                    (false, false) => Bound::Free,
                    (true, false) => Bound::Lower,
                    (false, true) => Bound::Upper,
                    (true, true) => Bound::Fixed,
                };
            }
        }
        sides
    }

    /// [`difference_nodes`] for parameter `j`.
    pub fn nodes(&self, j: usize, x: T, step: T) -> [T; 2] {
        difference_nodes(self.of(j), x, step)
    }
}

/// Two values about `step` from `x`, for a three-point difference: one on each side, or both on the roomier side if one
/// of the `bounds` is in the way.
pub(crate) fn difference_nodes<T: Float>(bounds: (T, T), x: T, step: T) -> [T; 2] {
    let (above, below) = (bounds.1 - x, x - bounds.0);
    let near = smaller(step, T::of(0.5) * larger(above, below)).copysign(above - below);
    let [first, second] = if step <= above && step <= below { [step, -step] } else { [near, near + near] };
    [confine(x + first, bounds), confine(x + second, bounds)]
}

/// The weight of f(a) − f(0) in the three-point estimate of f′(0) from 0, a and b, whose error is O(ab).
pub(crate) fn node_weight<T: Float>(a: T, b: T) -> T {
    b / (b - a) / a
}

/// The step for a three-point difference at `x`, of a function that bends over about `length`.
pub(crate) fn difference_step<T: Float>(x: T, length: T) -> T {
    let length = larger(length, T::of(1024.0) * T::epsilon() * x.abs());
    T::CUBE_ROOT_EPSILON * length * larger(T::ONE, x.abs() / length).quick_root().quick_root()
        + T::of(4.0) * T::epsilon() * x.abs()
}

fn confine<T: Float>(x: T, (lower, upper): (T, T)) -> T {
    smaller(larger(x, lower), upper)
}
