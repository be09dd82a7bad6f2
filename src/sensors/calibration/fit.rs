//! The fit of one model, by Tukey's biweight on the distances from the surface.

use super::correction::Correction;
use super::ellipsoid::{Ellipsoid, PARAMETERS};
use super::sample::Sample;
use super::settings::{Belief, Calibrator};
use super::shell::{BIWEIGHT, Shell};
use crate::linalg::{masked, scaled, vector, zeros};
use crate::tracking::Sliced;
use crate::{ByHand, Compact, Float, Problem, Solver, Status, Term, Unconstrained};

/// From its start a fit takes a handful of steps. One that takes this many is not determined.
const MOST_ITERATIONS: u32 = 20;

pub(super) type Fitting<T> = Sliced<PARAMETERS, 0, T, Compact>;

pub(super) const fn fitting<T: Float>() -> Fitting<T> {
    Sliced::new(Solver::compact().max_iterations(MOST_ITERATIONS))
}

/// One model of one sample, as far as its fit has come.
#[derive(Debug)]
pub(super) struct Attempt<'a, T> {
    pub settings: Calibrator<T>,
    /// Whether what the caller said of the shape is used.
    pub informed: bool,
    pub sample: Sample<'a, T>,
    pub model: Correction,
    pub shell: Shell<T>,
    /// The fit of the richest model. It comes first, since it bounds the error of the others.
    pub richest: Ellipsoid<T>,
}

impl<T: Float> Attempt<'_, T> {
    pub fn belief(&self) -> Belief<T> {
        self.settings.belief(self.sample.extent.radius, self.informed)
    }

    /// Whether this is the fit that the verdict rests on, and not that of a simpler model.
    pub fn is_richest(&self) -> bool {
        matches!(self.model, Correction::Full | Correction::Level)
    }

    /// Does a slice of the fit, and says whether it has ended. The audit tests the gradient where it did, so the
    /// status is not kept.
    #[inline(never)]
    pub fn fit(&mut self, fitting: &mut Fitting<T>, budget: usize) -> bool {
        let terms = self.sample.len().saturating_add(PARAMETERS);
        // Inlined so that no term, with its room for a whole matrix, is built on the stack.
        let model = ByHand::new(
            #[inline(always)]
            |parameters: &[T; PARAMETERS], &index: &usize| {
                let (loss, pull, root) = match index.checked_sub(PARAMETERS) {
                    Some(reading) => self.reading_term(&Ellipsoid(*parameters), reading),
                    None => self.belief_term(parameters, index),
                };
                Term::new(-loss, scaled(-pull, &root)).rank_one_information(root)
            },
        );
        let problem = Problem::new(model, Unconstrained);
        let status = match fitting.status() {
            Some(_) => fitting.step_trusting(&problem, |index| (index < terms).then_some(index), budget),
            None => return !self.begin(fitting),
        };
        let ended = !matches!(status, Ok(Status::Running));
        if ended {
            self.end(fitting);
        }
        ended
    }

    // These two and `belief_term` are calls, to keep the belief off the stack of a pass.

    #[inline(never)]
    fn begin(&self, fitting: &mut Fitting<T>) -> bool {
        fitting.refine(&Problem::new((), Unconstrained), self.held(&self.shell.surface.0)).is_ok()
    }

    #[inline(never)]
    fn end(&mut self, fitting: &Fitting<T>) {
        self.shell.surface.0 = self.held(&fitting.estimate().into());
    }

    /// The parameters, with those that the model leaves out at their means.
    fn held(&self, parameters: &[T; PARAMETERS]) -> [T; PARAMETERS] {
        let belief = self.belief();
        vector(|i| if self.model.free()[i] { parameters[i] } else { belief.mean[i] })
    }

    /// A reading's loss, and p and v such that its gradient is p·v and its information vvᵀ.
    fn reading_term(&self, surface: &Ellipsoid<T>, index: usize) -> (T, T, [T; PARAMETERS]) {
        let (point, weight) = self.sample.get(index);
        let (distance, slope) = surface.linearize(&point);
        let (trust, ceiling) = (self.shell.trust(distance), weight * T::of(BIWEIGHT * BIWEIGHT / 6.0));
        if !(weight * trust > T::ZERO) {
            return (ceiling, T::ZERO, zeros());
        }
        let (root, ratio) = ((weight * trust).quick_root() / self.shell.scale, distance / self.shell.scale);
        // 1 − (1 − t)³, with no cancellation.
        let t = ratio * ratio / T::of(BIWEIGHT * BIWEIGHT);
        let loss = ceiling * t * (T::of(2.0) - t + trust);
        (loss, root * distance, scaled(root, &masked(&slope, self.model.free(), true)))
    }

    /// The same for the belief in one parameter. One solver serves every model: a parameter that the model leaves out
    /// has no slope in the readings, so this holds it at its mean.
    #[inline(never)]
    fn belief_term(&self, parameters: &[T; PARAMETERS], index: usize) -> (T, T, [T; PARAMETERS]) {
        let (belief, mut pull, mut root) = (self.belief(), T::ZERO, zeros());
        if index < PARAMETERS {
            root[index] =
                if self.model.free()[index] { belief.information[index].quick_root() } else { T::ONE };
            pull = root[index] * (parameters[index] - belief.mean[index]);
        }
        (T::of(0.5) * pull * pull, pull, root)
    }
}
