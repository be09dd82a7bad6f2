//! The fit of one model, by Tukey's biweight on the distances from the surface.

use super::ellipsoid::{Distance, Ellipsoid, PARAMETERS};
use super::noise::Shell;
use super::report::Correction;
use super::sample::Sample;
use super::settings::{Belief, Calibrator};
use crate::likelihood::{Model, Sums};
use crate::linalg::{difference, dot, entrywise};
use crate::residuals::Tukey;
use crate::scalar::Float;
use crate::sensors::sliced::Task;
use crate::{Regression, Weighted};
use core::ops::Range;

/// From its start a fit takes a handful of steps. One that takes this many is not determined.
pub(super) const MOST_ITERATIONS: u32 = 30;

/// The fit of one model, as far as it has come.
#[derive(Debug)]
pub(super) struct Attempt<'a, T> {
    pub settings: Calibrator<T>,
    pub sample: Sample<'a, T>,
    pub model: Correction,
    pub shell: Shell<T>,
    /// The fit of the full model. It comes first, since it bounds the error of the others.
    pub full: Ellipsoid<T>,
}

impl<T: Float> Attempt<'_, T> {
    pub fn belief(&self) -> Belief<T> {
        self.settings.belief(self.sample.extent.radius)
    }
}

impl<T: Float> Task<PARAMETERS, T> for Attempt<'_, T> {
    type Observation = Weighted<([T; 3], T), T>;

    fn model(&self) -> impl Model<PARAMETERS, Self::Observation, T> {
        Regression::new(Distance, Tukey.scale(self.shell.scale()))
    }

    /// One solver serves all three models: a simpler one holds the other parameters at their prior means.
    fn fixed(&self, parameter: usize) -> Option<T> {
        if parameter < self.model.free() { None } else { self.belief().mean.get(parameter).copied() }
    }

    fn start(&self) -> [T; PARAMETERS] {
        self.shell.surface.0
    }

    fn len(&self) -> usize {
        self.sample.len()
    }

    fn observations(&self, indices: Range<usize>) -> impl Iterator<Item = Self::Observation> {
        self.sample.points(indices).map(|(point, weight)| Weighted((point, T::ZERO), weight))
    }

    /// A [`Prior`](crate::priors::Prior) would do the same, but its full matrix and copies cost a kilobyte of stack.
    #[inline(never)]
    fn add_prior(&self, point: &[T; PARAMETERS], sums: &mut Sums<PARAMETERS, T>) {
        let belief = self.belief();
        let (distance, diagonal) = (difference(point, &belief.mean), belief.information());
        let (gradient, mut information) =
            (entrywise(&diagonal, &distance), [[T::ZERO; PARAMETERS]; PARAMETERS]);
        for i in 0..PARAMETERS {
            information[i][i] = diagonal[i];
        }
        sums.add_loss(T::of(0.5) * dot(&gradient, &distance), &gradient, &information);
    }
}
