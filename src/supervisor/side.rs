//! The profile of K along one parameter, on one side of a point: the parameter is pinned, and the others are fitted again.
//!
//! The first probe moves it by a finite share of its size. While K does not rise, the probes go ever further. If the first
//! does rise, they come closer until one does not, so that no dip is missed.

use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::step::magnitude;

/// A move is finite if it is this share of the parameter's size.
pub(super) const FINITE_MOVE: f64 = 0.25;
/// The factor by which a stride grows or shrinks, and by which a parameter closes in on zero.
const GROWTH: f64 = 4.0;
/// It closes in this many times before it may change sign.
const INWARD_PROBES: u8 = 8;
/// A profile is endless if it has levelled off after the first number of far probes, or still falls after the second.
const LEVEL_PROBES: u8 = 6;
const FALLING_PROBES: u8 = 24;
/// A side is given up after this many probes whose other parameters could not be fitted.
const MAX_MISFITS: u8 = 4;
/// A rise is clear if it is this many times the tolerance. It is abrupt if it is the second figure times the rise at a quarter
/// of the distance, which no power up to the sixth is.
const CLEAR: f64 = 16.0;
const ABRUPT: f64 = 4096.0;

/// What a probe found.
#[derive(Clone, Copy, Debug)]
pub(super) enum Probe<T> {
    /// A feasible point with this K and this `noise` in it. The other parameters could still gain `slack`.
    Value { value: T, noise: T, slack: T },
    /// The constraints cannot be met.
    Infeasible,
    /// The model is not finite.
    Undefined,
    /// The search did not reach the constraints in time.
    Unfinished,
}

/// How a side ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    /// K rises smoothly.
    Rises,
    /// K leaps, or the constraints cannot be met.
    Wall,
    /// The model is not finite.
    Undefined,
    /// The parameter meets its bound.
    Bound,
    /// The other parameters could not be fitted.
    Lost,
    /// K is level over a long move, and there is no reason to go further.
    Level,
    /// K never rises, however far the parameter goes or however close it comes to zero.
    Endless,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Side<T> {
    /// The parameter's size, its value at the centre, and its value at the last probe that did not rise.
    size: T,
    centre: T,
    reached: T,
    /// The move from there to the next probe.
    stride: T,
    /// The least change in K that matters, and the lowest that K has been, less what the fit there may have left.
    tolerance: T,
    lowest: T,
    /// Whether the last probe that did not rise fell, and whether any but the first has. That one may only have finished
    /// the fit of the other parameters.
    gaining: bool,
    fallen: bool,
    /// How the nearest probe that went too far would end the side, and its rise.
    barrier: Option<(Ending, T)>,
    far: u8,
    inward: u8,
    misfits: u8,
}

impl<T: Float> Side<T> {
    /// The side of `centre`, where K is `value`, that has this `sign`.
    pub fn new(centre: T, size: T, sign: T, value: T, tolerance: T) -> Self {
        let stride = (T::of(FINITE_MOVE) * size).copysign(sign);
        // A parameter that is as good as zero has no way to go toward it.
        let inward = if centre.abs() < stride.abs() { u8::MAX } else { 0 };
        Self {
            size,
            centre,
            reached: centre,
            stride,
            tolerance,
            lowest: value,
            gaining: false,
            fallen: false,
            barrier: None,
            far: 0,
            inward,
            misfits: 0,
        }
    }

    pub fn sign(&self) -> T {
        T::ONE.copysign(self.stride)
    }

    /// Sends the next probe further than it would have gone.
    pub fn hasten(&mut self) {
        self.stride *= T::of(GROWTH);
    }

    /// How far the parameter has moved with no rise in K.
    pub fn reach(&self) -> T {
        (self.reached - self.centre).abs()
    }

    pub fn is_outward(&self) -> bool {
        self.stride * self.reached >= T::ZERO
    }

    pub fn lowest(&self) -> T {
        self.lowest
    }

    pub fn is_gaining(&self) -> bool {
        self.gaining
    }

    pub fn has_fallen(&self) -> bool {
        self.fallen
    }

    /// The value of the parameter for the next probe.
    pub fn target(&self) -> T {
        self.reached + self.stride
    }

    /// Whether K at a `probe` is no higher than the lowest so far, as far as is clear.
    pub fn is_level(&self, probe: Probe<T>) -> bool {
        let clear = |noise: T| T::of(CLEAR) * self.tolerance + noise;
        matches!(probe, Probe::Value { value, noise, .. } if value - self.lowest <= clear(noise))
    }

    /// Takes a level probe with the parameter at `x`, and aims the next. `limit` is the bound on this side.
    pub fn extend(&mut self, x: T, limit: T, value: T, noise: T, slack: T) -> Option<Ending> {
        let abrupt = T::of(ABRUPT) * larger(value - self.lowest, self.tolerance + noise);
        self.gaining = value < self.lowest - noise;
        self.fallen |= self.gaining && self.reached != self.centre;
        self.lowest = if self.gaining { value - smaller(slack, self.tolerance) } else { self.lowest };
        (self.stride, self.reached) = (T::of(GROWTH) * (x - self.reached), x);
        self.far = self.far.saturating_add((self.reach() >= magnitude(self.size)).into());
        if x == limit {
            return Some(Ending::Bound);
        } else if let Some((ending, rise)) = self.barrier {
            return Some(if ending == Ending::Rises && rise > abrupt { Ending::Wall } else { ending });
        } else if self.far >= if self.gaining { FALLING_PROBES } else { LEVEL_PROBES } {
            // The end of a plateau is as far as the parameter can go.
            self.stride = limit - x;
            return (!limit.is_finite()).then_some(Ending::Endless);
        }
        let nearest = x / T::of(GROWTH);
        if !self.is_outward()
            && self.inward <= INWARD_PROBES
            && (self.inward > 0 || self.stride.abs() > (x - nearest).abs())
        {
            self.inward = self.inward.saturating_add(1);
            let beyond = (T::of(FINITE_MOVE) * self.size).copysign(self.stride);
            self.stride = if self.inward <= INWARD_PROBES { nearest } else { beyond } - x;
        }
        None
    }

    /// Takes a probe that was not level, and aims the next. A parameter that `matters` is level only by a trade, which
    /// zero may end as infinity does. There is no dip to find just beside a `stationary` centre.
    pub fn retreat(&mut self, probe: Probe<T>, matters: bool, stationary: bool) -> Option<Ending> {
        let rise = if let Probe::Value { value, .. } = probe { value - self.lowest } else { T::INFINITY };
        let ending = match probe {
            Probe::Value { slack, .. } if !(slack < rise) => Ending::Lost,
            Probe::Value { .. } => Ending::Rises,
            Probe::Infeasible => Ending::Wall,
            Probe::Undefined => Ending::Undefined,
            Probe::Unfinished => Ending::Lost,
        };
        let moved = self.reached != self.centre;
        let crossing = self.inward == INWARD_PROBES + 1 && !self.is_outward();
        let overflows =
            self.is_outward() && ending == Ending::Undefined && moved && (self.far > 0 || !matters);
        if overflows || (crossing && (matters || self.gaining || ending == Ending::Undefined)) {
            return Some(Ending::Endless);
        } else if ending == Ending::Lost {
            self.misfits = self.misfits.saturating_add(1);
        } else if moved {
            return Some(ending);
        } else {
            self.barrier = Some((ending, rise));
        }
        // A search that fails to meet the constraints is dear, so those probes close in faster and stop sooner.
        let (shrinkage, least) = match probe {
            Probe::Infeasible => (T::of(GROWTH * GROWTH), T::TOLERANCE * T::TOLERANCE),
            _ if stationary => (T::of(GROWTH), T::TOLERANCE * T::TOLERANCE),
            _ => (T::of(GROWTH), T::of(GROWTH * GROWTH) * T::epsilon()),
        };
        self.stride /= shrinkage;
        let spent =
            self.misfits >= MAX_MISFITS || self.stride.abs() < least * larger(self.size, self.reached.abs());
        spent.then_some(ending)
    }
}
