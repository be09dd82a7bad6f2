//! Slopes by differences, and the choice of their steps.
//!
//! No fixed rule suits every parameter: a peak's centre needs a step far below its size, and an offset near zero needs
//! one far above. So each step is measured. Its error is how far the slopes over all the data move when it is
//! shortened, plus what the rounding of the model could do. That shows curvature and noise alike.

use super::readings::Shape;
use crate::Curve;
use crate::linalg::{larger, smaller};
use crate::math::by_lane;
use crate::scalar::{Float, Real};
use core::marker::PhantomData;

/// A step is compared with this share of itself, which no period of the model is likely to divide as well.
const SHORTER: f64 = 0.618;
/// The search multiplies or divides a step by this factor, at most so many times each way.
const FACTOR: f64 = 8.0;
const TRIALS: usize = 16;
/// For a parameter that seems to do nothing, it gives up at this multiple of the parameter.
const REACH: f64 = 1e4;
/// A step is good enough if its relative error is within this multiple of ε^⅔, which is the best that one can be.
const GOOD: f64 = 40.0;
/// No step longer than the parameter is tried, once the error is within this multiple of ∛ε.
const ADEQUATE: f64 = 0.2;
/// With a larger relative error, a step says nothing, not even which way a better one lies.
const USELESS: f64 = 0.1;

/// A model on plain numbers in precision `T`, whose inputs have the shape `H`.
#[derive(Clone, Copy)]
pub struct Differenced<const P: usize, F, H, T> {
    model: F,
    /// Zero for a parameter that is fixed, or has none yet.
    steps: [T; P],
    bounds: [[T; 2]; P],
    shape: PhantomData<H>,
}

/// How a choice of steps went.
#[derive(Clone, Copy, Default)]
pub(super) struct Tuning {
    /// Whether any step had to change.
    pub changed: bool,
    /// Whether some parameter moves the model, and no step gives its slope.
    pub rough: bool,
}

/// A step, with the relative error of its slopes. That is infinite if the parameter does not move the model.
#[derive(Clone, Copy)]
struct Trial<T> {
    step: T,
    error: T,
    /// The largest value of the model.
    height: T,
}

impl<const P: usize, F, H, T: Float> Differenced<P, F, H, T> {
    pub(super) fn new(model: F) -> Self {
        Self { model, steps: [T::ZERO; P], bounds: [[T::ZERO; 2]; P], shape: PhantomData }
    }

    /// Gives every parameter another step that is about as good.
    pub(super) fn vary_steps(&mut self) {
        self.steps = self.steps.map(|step| step * T::of(SHORTER));
    }

    /// Chooses the steps at a `point` within `bounds`. A step that is still good stays.
    pub(super) fn tune<const D: usize>(
        &mut self,
        inputs: impl Iterator<Item = [T; D]> + Clone,
        point: [T; P],
        bounds: [[T; 2]; P],
    ) -> Tuning
    where
        H: Shape<D>,
        F: Fn(H::Of<T>, [T; P]) -> T,
    {
        self.bounds = bounds;
        let (mut tuning, mut steps) = (Tuning::default(), self.steps);
        for (j, ((step, x), [lower, upper])) in (0..P).zip(steps.iter_mut().zip(point).zip(bounds)) {
            if lower < upper {
                let best = search(*step, x, |step| self.try_step(inputs.clone(), point, j, step));
                tuning.changed |= best.step != *step;
                tuning.rough |= best.error.is_finite() && best.error > T::of(USELESS);
                *step = best.step;
            }
        }
        self.steps = steps;
        tuning
    }

    /// Measures one step of parameter `j`. Sums of sizes stand in for norms, since squares could leave the range.
    fn try_step<const D: usize>(
        &self,
        inputs: impl Iterator<Item = [T; D]>,
        point: [T; P],
        j: usize,
        step: T,
    ) -> Trial<T>
    where
        H: Shape<D>,
        F: Fn(H::Of<T>, [T; P]) -> T,
    {
        let (mut doubt, mut size, mut height) = (T::ZERO, T::ZERO, T::ZERO);
        for x in inputs {
            let value = self.value(x, point);
            // The fit itself reports a reading that is not finite.
            if value.is_finite() {
                let [long, short] =
                    [step, step * T::of(SHORTER)].map(|step| self.slope(x, point, value, j, step));
                doubt += (long - short).abs() + T::epsilon() * value.abs() / step;
                (size, height) = (size + short.abs(), larger(height, value.abs()));
            }
        }
        Trial { step, error: if doubt / size >= T::ZERO { doubt / size } else { T::INFINITY }, height }
    }

    /// One copy of the model serves every call.
    #[inline(never)]
    fn value<const D: usize>(&self, inputs: [T; D], parameters: [T; P]) -> T
    where
        H: Shape<D>,
        F: Fn(H::Of<T>, [T; P]) -> T,
    {
        (self.model)(H::arrange(inputs), parameters)
    }

    /// The slope by parameter `j` of the parabola through `value` at `point` and two more points within the bounds.
    fn slope<const D: usize>(&self, inputs: [T; D], point: [T; P], value: T, j: usize, step: T) -> T
    where
        H: Shape<D>,
        F: Fn(H::Of<T>, [T; P]) -> T,
    {
        let (Some(&x), Some(&[lower, upper])) = (point.get(j), self.bounds.get(j)) else { return T::nan() };
        if step == T::ZERO {
            return T::ZERO;
        }
        let (step, above, below) = (larger(step, least_step(x)), upper - x, x - lower);
        let inward = smaller(step, larger(above, below) * T::of(0.5)).copysign(above - below);
        let moves = if step <= smaller(above, below) { [step, -step] } else { [inward, inward + inward] };
        let [(a, first), (b, second)] = moves.map(|change| {
            let (mut moved, to) = (point, smaller(larger(x + change, lower), upper));
            if let Some(entry) = moved.get_mut(j) {
                *entry = to;
            }
            (to - x, (self.value(inputs, moved) - value) / (to - x))
        });
        first + (first - second) * (a / (b - a))
    }
}

/// The shortest step that `x` can take in several different sizes.
fn least_step<T: Float>(x: T) -> T {
    larger(T::of(4.0) * T::epsilon() * x.abs(), T::min_positive_value())
}

/// The best step for a parameter at `x`, from `step` if it has one: first down, and then up, for as long as that helps.
fn search<T: Float>(step: T, x: T, trial: impl Fn(T) -> Trial<T>) -> Trial<T> {
    let usual = T::CUBE_ROOT_EPSILON * if x == T::ZERO { T::ONE } else { x.abs() };
    let first = trial(larger(if step > T::ZERO { step } else { usual }, least_step(x) * T::of(2.0)));
    let (good, mut best) = (T::of(GOOD) * T::CUBE_ROOT_EPSILON * T::CUBE_ROOT_EPSILON, first);
    // A parameter near zero may be small beside 1 or, as an offset is, beside the model. Zero gives no hint of a size.
    let longest =
        if x == T::ZERO { T::INFINITY } else { larger(T::of(REACH) * x.abs(), larger(T::ONE, first.height)) };
    let range = least_step(x) * T::of(2.0)..=longest;
    for factor in [T::of(1.0 / FACTOR), T::of(FACTOR)] {
        let mut step = first.step;
        for _ in 0..TRIALS {
            step *= factor;
            let enough = if step > x.abs() { T::of(ADEQUATE) * T::CUBE_ROOT_EPSILON } else { good };
            if best.error <= enough || !range.contains(&step) {
                break;
            }
            match trial(step) {
                // A clear gain is needed, so that a noisy model's steps settle.
                next if next.error < best.error * T::of(0.5) => best = next,
                _ if best.error < T::of(USELESS) => break,
                _ => {}
            }
        }
    }
    best
}

impl<const P: usize, const D: usize, F, H: Shape<D>, T: Float> Curve<P, D> for Differenced<P, F, H, T>
where
    F: Fn(H::Of<T>, [T; P]) -> T,
{
    fn curve<R: Real>(&self, parameters: [R; P]) -> impl Fn([R; D]) -> R {
        move |inputs| {
            by_lane(inputs, parameters, |inputs, point| {
                let (value, mut slopes) = (self.value(inputs, point), self.steps);
                for (j, slope) in (0..P).zip(&mut slopes) {
                    *slope = self.slope(inputs, point, value, j, *slope);
                }
                (value, slopes)
            })
        }
    }
}
