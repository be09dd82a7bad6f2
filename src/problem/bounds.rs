//! The box that the parameters stay in.

use crate::Error;
use crate::linalg::{larger, smaller};
use crate::scalar::Float;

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
        for parameter in 0..P {
            let (lower, upper, x) = (self.lower[parameter], self.upper[parameter], start[parameter]);
            if self.any && !(lower <= upper && lower < T::INFINITY && upper > T::NEG_INFINITY) {
                return Err(Error::BadBounds { parameter });
            }
            if !x.is_finite() {
                return Err(Error::BadStart { parameter });
            }
            if !self.any {
                continue;
            }
            // Not `clamp`, which is a call on a chip: `start` has a budget of instructions.
            let edge = smaller(larger(x, lower), upper);
            let inward = smaller((edge - x).abs(), upper - lower).copysign(edge - x);
            let inside = edge + T::of(0.1) * inward;
            start[parameter] = if inside.is_finite() { smaller(larger(inside, lower), upper) } else { edge };
        }
        Ok(start)
    }

    #[inline(always)]
    pub fn clamp(&self, j: usize, x: T) -> T {
        if self.any { confine(x, self.lower[j], self.upper[j]) } else { x }
    }

    /// The limit that parameter `j` meets on going outward from `x`, which may be infinite.
    #[inline(always)]
    pub fn outward(&self, j: usize, x: T) -> T {
        self.clamp(j, T::INFINITY.copysign(x))
    }

    /// The nearest point to `x` that is inside.
    #[inline(always)]
    pub fn project(&self, mut x: [T; P]) -> [T; P] {
        for j in 0..if self.any { P } else { 0 } {
            x[j] = self.clamp(j, x[j]);
        }
        x
    }

    pub fn sides(&self, x: &[T; P]) -> [Bound; P] {
        let mut sides = [Bound::Free; P];
        for j in 0..if self.any { P } else { 0 } {
            sides[j] = match (x[j] <= self.lower[j], x[j] >= self.upper[j]) {
                (false, false) => Bound::Free,
                (true, false) => Bound::Lower,
                (false, true) => Bound::Upper,
                (true, true) => Bound::Fixed,
            };
        }
        sides
    }

    /// Two values of parameter `j` about `step` from `x`, for a three-point difference: one on each side, or both
    /// on the roomier side if a bound is in the way.
    #[inline(always)]
    pub fn nodes(&self, j: usize, x: T, step: T) -> [T; 2] {
        let (above, below) = (self.upper[j] - x, x - self.lower[j]);
        let near = smaller(step, T::of(0.5) * larger(above, below)).copysign(above - below);
        let [first, second] =
            if !self.any || (step <= above && step <= below) { [step, -step] } else { [near, near + near] };
        [self.clamp(j, x + first), self.clamp(j, x + second)]
    }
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

/// On a chip, all the callers share one copy.
#[cfg_attr(target_os = "none", inline(never))]
fn confine<T: Float>(x: T, lower: T, upper: T) -> T {
    smaller(larger(x, lower), upper)
}
