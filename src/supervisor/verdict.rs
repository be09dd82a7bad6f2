//! What the profiles of a point are evidence of. Every doubt about such a verdict is here.

use super::side::Ending;
use crate::Status;
use crate::scalar::Float;

/// Two values differ only if they are this many times the measured noise apart.
pub(super) const NOISE_MARGIN: f64 = 4.0;

/// What the two sides of one parameter's profile showed, when neither led to a better point.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Shape {
    /// K rises both ways, or a limit stops the parameter.
    Bowl,
    /// A side could not be followed.
    Unknown,
    /// Other values fit as well.
    Flat,
    /// K is level one way to the end, and rises the other way.
    Plateau,
}

/// One side of a profile.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finding {
    pub ending: Ending,
    /// Whether the parameter moved at all with no rise in K, and whether that move was finite.
    pub moved: bool,
    pub finite: bool,
}

/// The shape of a profile with these two sides. If the parameter may be `fading` out of the model, a side that is level
/// can be a plateau. Otherwise it is a trade with other parameters, unless the other side rises at once.
pub(super) fn shape(sides: [Finding; 2], fading: bool) -> Shape {
    use Ending::{Bound, Endless, Level, Rises, Wall};
    let any = |test: &dyn Fn(&Finding) -> bool| sides.iter().any(test);
    let rises = any(&|side| {
        if fading { matches!(side.ending, Rises | Wall) } else { side.ending == Rises && !side.finite }
    });
    let endless = any(&|side| matches!(side.ending, Endless | Level));
    if rises && endless {
        Shape::Plateau
    } else if rises && fading && any(&|side| side.ending == Bound) {
        Shape::Bowl
    } else if endless || any(&|side| side.finite || (side.moved && side.ending == Wall && !fading)) {
        Shape::Flat
    } else if any(&|side| !matches!(side.ending, Rises | Wall | Bound)) {
        Shape::Unknown
    } else {
        Shape::Bowl
    }
}

/// What the examination found at the centre of the profiles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Centre<T> {
    /// The Lagrangian, its noise by rounding and as measured, and the least change in it that matters.
    pub value: T,
    pub noise: T,
    pub tolerance: T,
    /// What the Newton step would gain, times two.
    pub gain: T,
    /// Whether the point is feasible, and that step is within the tolerance.
    pub stationary: bool,
    /// Whether the noise in K is above the tolerance, in a model that has standard errors.
    pub noisy: bool,
    /// Whether the gradient [shows](super::reach::is_unbounded) that the likelihood has no bound.
    pub unbounded: bool,
    /// Whether the search has taken the parameters that are in doubt out by several decades.
    pub far_out: bool,
    /// Whether one of them has also faded out of a log-density, which is apt to lose its digits there.
    pub faded: bool,
    /// Whether the noise would hide a maximum that is several tolerances away.
    pub coarse: bool,
}

impl<T: Float> Centre<T> {
    /// Whether the noise is as large as the gain that is left. A lower value nearby would then be only lower noise.
    pub fn is_swamped(&self) -> bool {
        self.gain <= T::of(NOISE_MARGIN) * self.noise
    }

    /// The status of a point whose least promising profile has this `shape`.
    ///
    /// Success needs a stationary point in a bowl, in a model that is quiet enough for the profile to be believed. Noise
    /// can pass for a rise, and can hide one. A point that is far out, and is not shown to be in a bowl, is on its way to infinity.
    pub fn status(&self, shape: Shape) -> Status {
        match shape {
            _ if self.unbounded && !self.stationary => Status::NoFiniteMaximum,
            Shape::Plateau => Status::NoFiniteMaximum,
            _ if self.faded && self.noisy => Status::NoFiniteMaximum,
            Shape::Flat | Shape::Unknown if self.far_out && !self.stationary => Status::NoFiniteMaximum,
            _ if self.noisy && (self.stationary || self.is_swamped()) => Status::PrecisionLimit,
            Shape::Flat if self.far_out && self.coarse => Status::PrecisionLimit,
            Shape::Flat if self.stationary => Status::NotIdentified,
            Shape::Bowl if self.faded => Status::Stalled,
            Shape::Bowl if self.stationary && self.coarse => Status::PrecisionLimit,
            Shape::Bowl if self.stationary => Status::Converged,
            _ if !self.stationary && self.is_swamped() => Status::PrecisionLimit,
            _ => Status::Stalled,
        }
    }
}
