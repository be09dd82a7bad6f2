//! The profile of K along one parameter, on one side of a point: the parameter is pinned ever further off, and the
//! others are fitted again.

use crate::linalg::{larger, smaller};
use crate::problem::Bounds;
use crate::scalar::Float;
use crate::step::magnitude;

/// Each probe goes this many times as far as the last, until it is `CLOSE` of the parameter's size away. From there it
/// doubles, and once it is beyond the parameter's magnitude, with the last fit an easy one, it quadruples.
const CLOSE_GROWTH: f64 = 8.0;
const CLOSE: f64 = 1.0 / 64.0;
/// A profile is endless if it has levelled off after the first number of far probes, or still falls after the second.
/// If it has fallen all the way until it could be followed no further, the third number is enough.
const LEVEL_PROBES: u8 = 5;
const FALLING_PROBES: u8 = 24;
const CURTAILED_PROBES: u8 = 4;
/// Noise is all but sure not to fall this many times in a row.
const REGULAR_FALLS: u8 = 8;
/// On the way to zero, the parameter is divided by `INWARD_FACTOR` this many times before it may change sign.
const INWARD_PROBES: u8 = 3;
const INWARD_FACTOR: f64 = 16.0;
/// The gains on that way are undiminished if each is at least this share of the last.
const UNDIMINISHED: f64 = 0.5;

/// A parameter is dragged along if it grows by this factor from one probe to the next.
const DRAGGED: f64 = 1.25;
/// A faint rise is followed for this many more probes, to see whether it grows.
const FAINT_PROBES: u8 = 5;

/// How a side ends, from the most closed to the most open.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Ending {
    /// K rises, or the constraints cannot be met.
    Rises,
    /// K seems to rise, but the other parameters could not be fitted, or the rise stays faint.
    Unresolved,
    /// K seems to rise, but by no more than the rounding there.
    Blurred,
    /// The model is not finite.
    Undefined,
    /// The same, on the way out and far off or in a parameter that hardly matters, which is how a plateau meets overflow.
    Overflows,
    /// K does not rise before the parameter, or another that moves with it, meets its bound.
    Bound,
    /// K never rises, however far the parameter goes or however close it comes to zero.
    Endless,
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Side<const P: usize, T> {
    parameter: usize,
    probes: u8,
    far: u8,
    /// How many probes in a row have each been lower than the last.
    falls: u8,
    inward: u8,
    /// How many probes in a row have risen faintly.
    faint: u8,
    /// The parameter's size, and its move from the centre in the probe under way.
    size: T,
    offset: T,
    /// The offset of the last probe that did not rise, and K at the last two, the later one first.
    reached: T,
    values: [T; 2],
    /// K at the first probe, and the lowest K.
    first: T,
    lowest: T,
    /// The highest of the faint rises since the last probe that did not rise.
    peak: T,
    /// The parameters at the last probe that did not rise.
    pub last: [T; P],
}

impl<const P: usize, T: Float> Side<P, T> {
    /// The side of `centre`, where K is `value`, on which the first probe is `stride` away.
    pub fn new(parameter: usize, size: T, stride: T, centre: &[T; P], value: T) -> Self {
        Self {
            parameter,
            probes: 0,
            far: 0,
            falls: 0,
            inward: 0,
            faint: 0,
            size,
            offset: stride,
            reached: T::ZERO,
            values: [value; 2],
            first: value,
            lowest: value,
            peak: T::ZERO,
            last: *centre,
        }
    }

    /// How far the parameter has moved with no rise in K.
    pub fn reach(&self) -> T {
        self.reached.abs()
    }

    /// Whether it has gone far enough that a failure to go further is no sign of an end.
    pub fn has_gone_far(&self) -> bool {
        self.far >= CURTAILED_PROBES
    }

    /// Whether the parameter has been taken as close to zero as it will be, and this probe is the first beyond that.
    pub fn has_reached_zero(&self, centre: &[T; P]) -> bool {
        let (x, last) = (centre[self.parameter % P], self.last[self.parameter % P]);
        self.inward == INWARD_PROBES
            && self.faint == 0
            && last * x > T::ZERO
            && (x + self.offset) * x <= T::ZERO
    }

    pub fn is_outward(&self, centre: &[T; P]) -> bool {
        self.offset * centre[self.parameter % P] >= T::ZERO
    }

    pub fn lowest(&self) -> T {
        self.lowest
    }

    pub fn peak(&self) -> T {
        self.peak
    }

    /// Whether K has fallen since the first probe, which may only have finished the fit of the other parameters. The
    /// fall must be over the `misfit` of the probes, and over the `noise` too unless it is too regular to be noise.
    pub fn has_fallen(&self, misfit: T, noise: T) -> bool {
        self.first - self.lowest > misfit + if self.falls >= REGULAR_FALLS { T::ZERO } else { noise }
    }

    pub fn is_close(&self) -> bool {
        self.offset.abs() < T::of(CLOSE) * self.size
    }

    /// The start of the next probe, or `None` if the parameter is on its bound. The other parameters carry on in a
    /// straight line from the `centre`, if they `extrapolate`.
    #[inline(never)]
    pub fn start(&mut self, bounds: &Bounds<P, T>, centre: &[T; P], extrapolate: bool) -> Option<[T; P]> {
        let (j, mut x) = (self.parameter % P, self.last);
        let pinned = bounds.clamp(j, centre[j] + self.offset);
        self.offset = pinned - centre[j];
        for k in 0..if extrapolate && self.probes > 0 { P } else { 0 } {
            // One that has all but vanished is more likely a reciprocal than a straight line.
            if x[k].abs() >= T::of(1.0 / INWARD_FACTOR) * centre[k].abs() {
                x[k] += (self.offset / self.reached - T::ONE) * (x[k] - centre[k]);
            }
        }
        x[j] = pinned;
        (pinned != self.last[j]).then(|| bounds.project(x))
    }

    /// Records a probe that did not rise, and chooses the next. Returns how the side ends, if it does.
    ///
    /// K has this `value`, and is rounded by `coarser` more than at the centre, which must not pass for a fall.
    #[inline(never)]
    pub fn extend(
        &mut self,
        bounds: &Bounds<P, T>,
        centre: &[T; P],
        x: &[T; P],
        (value, coarser): (T, T),
        resolution: T,
        easy: bool,
    ) -> Option<Ending> {
        let (j, [last, earlier]) = (self.parameter % P, self.values);
        let dragged = self.dragged(bounds, x);
        (self.last, self.reached, self.values) = (*x, self.offset, [value, last]);
        self.first = if self.probes == 0 { smaller(self.first, value) } else { self.first };
        self.lowest = smaller(self.lowest, value + coarser);
        (self.probes, self.faint, self.peak) = (self.probes.saturating_add(1), 0, T::ZERO);
        if self.falls < REGULAR_FALLS {
            self.falls = if value < last { self.falls + 1 } else { 0 };
        }
        let (gain, is_far) = (last - value, self.offset.abs() >= magnitude(self.size));
        if self.inward == INWARD_PROBES
            && self.far == 0
            && gain > larger(resolution, T::of(UNDIMINISHED) * (earlier - last))
            && x[j] * centre[j] > T::ZERO
            && bounds.clamp(j, T::ZERO) == T::ZERO
        {
            return Some(Ending::Endless);
        } else if dragged.is_some_and(|(value, bound)| value == bound) {
            return Some(Ending::Bound);
        }
        let growth = if self.is_close() {
            T::of(CLOSE_GROWTH)
        } else if is_far && easy {
            T::of(4.0)
        } else {
            T::of(2.0)
        };
        self.lengthen(centre, growth);
        self.far = self.far.saturating_add((is_far && dragged.is_none()).into());
        if self.far < if gain > resolution { FALLING_PROBES } else { LEVEL_PROBES } {
            return None;
        }
        // The end of a plateau is as far as the parameter can go.
        self.offset = bounds.outward(j, self.offset) - centre[j];
        (!self.offset.is_finite()).then_some(Ending::Endless)
    }

    /// Another parameter that the move to `x` has taken well on toward a bound, and that bound.
    fn dragged(&self, bounds: &Bounds<P, T>, x: &[T; P]) -> Option<(T, T)> {
        let mut dragged = None;
        for k in 0..if bounds.any { P } else { 0 } {
            let (bound, grown) =
                (bounds.outward(k, x[k]), x[k].abs() > T::of(DRAGGED) * magnitude(self.last[k]));
            if k != self.parameter && bound.is_finite() && (grown || (x[k] == bound && self.last[k] != bound))
            {
                dragged = Some((x[k], bound));
            }
        }
        dragged
    }

    /// After a probe that rose faintly, sends the next one further. Returns false if the rise has been followed enough.
    pub fn look_further(&mut self, centre: &[T; P], rise: T) -> bool {
        self.lengthen(centre, T::of(2.0));
        (self.faint, self.peak) = (self.faint.saturating_add(1), larger(self.peak, rise));
        self.faint <= FAINT_PROBES
    }

    /// Multiplies the offset by `growth`, unless the parameter is to close in on zero first.
    #[inline(never)]
    fn lengthen(&mut self, centre: &[T; P], growth: T) {
        let centre = centre[self.parameter % P];
        let last = centre + self.offset;
        self.offset *= growth;
        if (centre + self.offset) * centre <= T::ZERO
            && last * centre > T::ZERO
            && self.inward < INWARD_PROBES
        {
            (self.offset, self.inward) = (last * T::of(1.0 / INWARD_FACTOR) - centre, self.inward + 1);
        }
    }
}
