//! A robust scale, from four sums.
//!
//! The scale s solves mean χ(u/s) = ½ over the norms u of the residuals, where χ(x) = x⁴/(x⁴ + c²) is a smooth step
//! at the median of normal noise. So it is a smoothed median, and like the median it holds until half the readings are
//! wild. Each pass gives one step toward it, from the scale at which the pass was made. Earlier readings, whose residuals
//! are gone, vote as normal noise of their own scale would.

use crate::likelihood::{NoiseLevel, Sample, TALLIES};
use crate::linalg::{larger, smaller};
use crate::scalar::{Float, Lane, Real};

/// c for one component, and a and b in c = n + a + b/n for more, which is good to 0.5%.
const CENTRE: [f64; 3] = [0.4189, -0.88, 0.35];
/// What ln(x²/c) counts as for a residual of exactly zero.
const LN_OF_ZERO: f64 = -16.0;
/// The largest share of the residuals' degrees of freedom that the parameters are taken to use.
const MOST_SPENT: f64 = 0.75;
/// For normal noise of scale e, the mean of χ is near q/(1 + q), where q is e/s to this power.
const NORMAL_POWER: f64 = 1.5;
/// Readings are wild as a whole if this share is above the median, and those suggest this many times the scale.
const WILD_SHARE: f64 = 0.75;
const WILD_RATIO: f64 = 6.0;
/// A run of wild blocks is a change, and no glitch, once it is longer than this many residuals and than two blocks.
/// Earlier readings then have only the votes of this many blocks, so that the scale soon follows.
const LONGEST_GLITCH: f64 = 16.0;
const VOTING_BLOCKS: f64 = 4.0;

/// The c for which normal noise in so many `components` has a scale of 1.
pub(crate) const fn centre(components: usize) -> f64 {
    let count = components as f64;
    if components <= 1 { CENTRE[0] } else { count + CENTRE[1] + CENTRE[2] / count }
}

/// The same for a `count` that is not known until the pass.
#[inline(always)]
pub(crate) fn centre_of_lanes<V: Lane>(count: V) -> V {
    let several = count + V::literal(CENTRE[1]) + V::literal(CENTRE[2]) / count;
    V::choose(count.below(V::literal(1.5)), V::literal(CENTRE[0]), several)
}

/// The least scale of a pass. The information, which goes as 1/scale², must stay finite.
pub(crate) fn least_scale<T: Float>() -> T {
    T::min_positive_value().quick_root() / T::epsilon()
}

/// For a residual with this `ratio` x²/c: χ, its slope χ(1 − χ), and the ratio's logarithm shared between the readings
/// below the step and those above it.
#[inline(always)]
pub(crate) fn tallies<T: Real>(ratio: T) -> [T; 4] {
    let below = (ratio * ratio + 1.0).recip();
    let above = T::one() - below;
    let logarithm = T::zero().if_less(ratio, ratio.ln(), T::zero() + LN_OF_ZERO);
    [above, above * below, below * logarithm, above * logarithm]
}

/// The sums of [`tallies`] over so many `readings`.
#[derive(Clone, Copy)]
pub(crate) struct Ballot<T> {
    readings: T,
    above: T,
    slope: T,
    ln_below: T,
    ln_above: T,
}

impl<T: Float> Ballot<T> {
    /// From the tallies of a robust loss, in which they follow its three traces.
    pub fn new(tallies: &[T; TALLIES], readings: T) -> Self {
        let &[_, _, _, above, slope, ln_below, ln_above, _] = tallies;
        Self { readings, above, slope, ln_below, ln_above }
    }

    /// The share of the residuals that exceeds the median which the scale predicts.
    pub fn share_above(&self) -> T {
        self.above / self.readings
    }

    /// If the readings are wild as a whole, the factor by which the scale would have to grow for them.
    pub fn widening(&self) -> Option<T> {
        let ratio = (T::of(0.5) * self.ln_above / self.above).exponential();
        (self.share_above() > T::of(WILD_SHARE) && ratio > T::of(WILD_RATIO)).then_some(ratio)
    }

    /// The scale that the readings of `sample` suggest.
    pub fn scale(&self, sample: &Sample<T>) -> T {
        sample.divisor * self.ratio(spare_share(sample, sample.residuals))
    }

    /// Sets the scale of `sample` from its readings and `earlier` ones, whose sum of squares has had this `rise` since
    /// their scale was found.
    pub fn pool(mut self, sample: &mut Sample<T>, earlier: &NoiseLevel<T>, rise: T) {
        let changed = earlier.wild_run > larger(T::of(LONGEST_GLITCH), sample.residuals + sample.residuals);
        let most = if changed { T::of(VOTING_BLOCKS) * sample.residuals } else { T::INFINITY };
        let votes = smaller(earlier.votes, most);
        let spare = spare_share(sample, votes + sample.residuals);
        if votes > T::ZERO {
            let had = larger(T::ONE - T::from_count(sample.free.into()) / votes, T::ZERO);
            let square = (earlier.scale * earlier.scale * had + rise / votes) / spare;
            let readings = votes * sample.size / sample.residuals;
            match square > T::ZERO {
                true => self.add_normal(
                    readings,
                    spare,
                    square.logarithm() - T::of(2.0) * sample.divisor.logarithm(),
                ),
                false => self.add_exact(readings),
            }
        }
        let noise = &mut sample.noise;
        (noise.scale, noise.votes) = (sample.divisor * self.ratio(spare), votes + sample.residuals);
    }

    /// Adds `readings` of normal noise, whose variance is e to the `ln_ratio` times the square of the scale.
    fn add_normal(&mut self, readings: T, spare: T, ln_ratio: T) {
        let share = T::ONE / (T::ONE + (T::of(-0.5 * NORMAL_POWER) * ln_ratio).exponential());
        let above = readings * spare * share;
        self.readings += readings;
        self.above += above;
        self.slope += T::of(0.25 * NORMAL_POWER) * above * (T::ONE - share);
        self.ln_below += (readings - above) * smaller(ln_ratio, T::ZERO);
        self.ln_above += above * larger(ln_ratio, T::ZERO);
    }

    /// Adds `readings` that were fitted exactly. They are below any scale, and say nothing of how far.
    fn add_exact(&mut self, readings: T) {
        let below = self.readings - self.above;
        if below > T::ZERO {
            self.ln_below += readings * self.ln_below / below;
        }
        self.readings += readings;
    }

    /// The factor by which to change the scale. A fit leaves its residuals smaller than the noise, which is allowed for by
    /// the share of them that is `spare`.
    ///
    /// It is Newton's step in ln s. Far from the solution χ is flat, and the step goes no further than the geometric mean
    /// of the residuals on that side.
    fn ratio(&self, spare: T) -> T {
        let half = T::of(0.5);
        let excess = self.above - half * spare * self.readings;
        let side = if excess < T::ZERO {
            self.ln_below / (self.readings - self.above)
        } else {
            self.ln_above / self.above
        };
        let step = smaller(larger(side.abs(), T::ONE), (half * excess / self.slope).abs());
        (half * step.copysign(excess)).exponential()
    }
}

/// The share of so many `residuals` that the free parameters leave.
fn spare_share<T: Float>(sample: &Sample<T>, residuals: T) -> T {
    T::ONE - smaller(T::from_count(sample.free.into()) / residuals, T::of(MOST_SPENT))
}
