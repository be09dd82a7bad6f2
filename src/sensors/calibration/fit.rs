//! The fit of one model, by Tukey's biweight on the distances from the surface.

use super::ellipsoid::{Distance, PARAMETERS};
use super::noise::Shell;
use super::report::Correction;
use super::sample::Sample;
use super::settings::Calibrator;
use crate::likelihood::Sums;
use crate::linalg::{difference, dot, entrywise};
use crate::residuals::Tukey;
use crate::scalar::Float;
use crate::sensors::sliced::{Evidence, Sliced, is_settled};
use crate::{Problem, Regression, Status, Unconstrained, Weighted};
use core::ops::Range;

/// From its start a fit takes a handful of steps. One that takes this many is not determined.
const MOST_ITERATIONS: u32 = 30;
/// A reading costs about as much here as two do in the other passes.
const COST: usize = 2;

#[derive(Debug)]
pub(super) struct Fitting<T: Float>(Sliced<PARAMETERS, T>);

impl<T: Float> Fitting<T> {
    pub const NEW: Self = Self(Sliced::new(MOST_ITERATIONS));

    /// Does a slice of the fit from `shell`. At the end it moves `shell` to the fit, and says whether that converged.
    #[inline(never)]
    pub fn step(
        &mut self,
        sample: &Sample<T>,
        model: Correction,
        settings: &Calibrator<T>,
        shell: &mut Shell<T>,
        budget: usize,
    ) -> Option<bool> {
        let known = Known { sample, settings };
        let problem = known.problem(model, shell.scale());
        let status = self.0.step(&problem, &shell.surface.0, &known, budget / COST);
        if status == Ok(Status::Running) {
            return None;
        }
        shell.surface.0 = self.0.estimate();
        Some(status.is_ok_and(is_settled))
    }
}

type Loss<T> = crate::residuals::Robust<Tukey, crate::residuals::KnownNoise<T>>;

struct Known<'a, T> {
    sample: &'a Sample<'a, T>,
    settings: &'a Calibrator<T>,
}

impl<T: Float> Known<'_, T> {
    /// One solver serves all three models: a simpler one holds the other parameters at their prior means.
    #[inline(never)]
    fn problem(
        &self,
        model: Correction,
        scale: T,
    ) -> Problem<PARAMETERS, Regression<Distance, Loss<T>>, Unconstrained, T> {
        let mut problem = Problem::new(Regression::new(Distance, Tukey.scale(scale)), Unconstrained);
        for parameter in model.free()..PARAMETERS {
            problem = problem.fix(parameter, self.settings.belief(self.sample.extent.radius).mean[parameter]);
        }
        problem
    }
}

impl<T: Float> Evidence<PARAMETERS, T> for Known<'_, T> {
    type Observation = Weighted<([T; 3], T), T>;

    fn len(&self) -> usize {
        self.sample.len()
    }

    fn observations(&self, indices: Range<usize>) -> impl Iterator<Item = Self::Observation> {
        self.sample.points(indices).map(|(point, weight)| Weighted((point, T::ZERO), weight))
    }

    /// A [`Prior`](crate::priors::Prior) would do the same, but its full matrix and copies cost a kilobyte of stack.
    #[inline(never)]
    fn add_prior(&self, point: &[T; PARAMETERS], sums: &mut Sums<PARAMETERS, T>) {
        let belief = self.settings.belief(self.sample.extent.radius);
        let (distance, diagonal) = (difference(point, &belief.mean), belief.information());
        let (gradient, mut information) =
            (entrywise(&diagonal, &distance), [[T::ZERO; PARAMETERS]; PARAMETERS]);
        for i in 0..PARAMETERS {
            information[i][i] = diagonal[i];
        }
        sums.add_loss(T::of(0.5) * dot(&gradient, &distance), &gradient, &information);
    }
}
