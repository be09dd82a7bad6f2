//! How large a parameter is, how much it matters, and how far it has come.

use crate::likelihood::Kind;
use crate::linalg::larger;
use crate::linalg::slices::{Entries, diagonal, numbered};
use crate::scalar::Float;
use crate::search::Workspace;
use crate::step::{FeasibleSet, magnitude};

/// A parameter has grown once it is this many times the magnitude of its start, and is far out at the second figure.
pub(super) const GROWN: f64 = 16.0;
pub(super) const FAR_OUT: f64 = 1e4;
/// The logarithm of a density whose square is near to overflow in `f32`.
const LN_VAST: f64 = 30.0;

/// A parameter at the current point, under the measured Hessian.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach<T> {
    /// Its own value if that is clearly not zero. Otherwise the larger of that and its start, or 1 if both are about zero.
    pub size: T,
    /// Whether a move of that size, alone, is worth less than a standard error, or than a plain objective's fall. If not,
    /// only a trade with other parameters can make it flat.
    pub weak: bool,
}

impl<T: Float> Reach<T> {
    pub fn of(work: &Workspace<T>, j: usize) -> Self {
        let (scales, x, start) = (&work.state.scales, work.current.x.at(j).abs(), work.start.at(j).abs());
        let worth = if work.means.kind == Kind::Objective {
            scales.spread
        } else {
            larger(scales.unit, scales.allowed)
        };
        let matters =
            |size: T| (diagonal(work.learned, work.start.len(), j) * size * size).abs() > worth * worth;
        let size = match larger(x, start) {
            _ if matters(x) => x,
            size if start == T::ZERO && size < T::TOLERANCE * T::TOLERANCE => T::ONE,
            size => size,
        };
        Self { size, weak: !matters(size) }
    }
}

/// How many times the magnitude of its start parameter `j` is at `x`, or zero if a bound will stop it.
pub(super) fn growth<T: Float>(work: &Workspace<T>, set: FeasibleSet<T>, j: usize, x: T) -> T {
    if set.clamp(j, T::INFINITY.copysign(x)).is_finite() {
        T::ZERO
    } else {
        x.abs() / magnitude(work.start.at(j))
    }
}

/// Whether the likelihood is unbounded at a point from which the precision allows no probe.
///
/// It is if a parameter has collapsed and halving it would still gain, or if the density is about to overflow.
pub(super) fn is_unbounded<T: Float>(work: &Workspace<T>, set: FeasibleSet<T>) -> bool {
    let means = &work.means;
    let runs = |(j, &x): (usize, &T)| {
        let elasticity = means.gradient.at(j) * x;
        let end = if elasticity > T::ZERO { T::ZERO } else { T::INFINITY.copysign(x) };
        let collapsed = x.abs() < T::ROOT_EPSILON * work.start.at(j).abs()
            && elasticity * means.observations > T::of(0.1);
        set.clamp(j, end) == end
            && (collapsed || (elasticity.abs() > T::of(LN_VAST) && -means.value > T::of(LN_VAST)))
    };
    let vast = means.value < -T::max_value().quick_root();
    means.value < work.state.first_value
        && (vast || (means.kind < Kind::LeastSquares && numbered(&*work.current.x).any(runs)))
}
