//! The robust fit of one model.

use super::ellipsoid::{Ellipsoid, PARAMETERS};
use super::noise::Shell;
use super::report::Correction;
use super::sample::Sample;
use super::settings::Calibrator;
use crate::linalg::{scaled, zeros};
use crate::scalar::Float;
use crate::sensors::sliced::{Sliced, is_settled};
use crate::{ByHand, Problem, Status, Term, Unconstrained};

#[derive(Debug)]
pub(super) struct Fitting<T: Float>(Sliced<PARAMETERS, T>);

impl<T: Float> Fitting<T> {
    pub const NEW: Self = Self(Sliced::new(40));

    #[inline(never)]
    pub fn step(
        &mut self,
        sample: &Sample<T>,
        model: Correction,
        settings: &Calibrator<T>,
        shell: &mut Shell<T>,
        budget: usize,
    ) -> Option<bool> {
        let belief = settings.belief(sample.extent.radius);
        let s = shell.scale();
        let term = ByHand::new(|p: &[T; 9], &i: &usize| {
            if i < 9 {
                let mut v = zeros();
                v[i] = T::ONE / belief.deviation[i];
                let r = (p[i] - belief.mean[i]) * v[i];
                return Term::new(T::of(-0.5) * r * r, scaled(-r, &v)).rank_one_information(v);
            }
            let (point, w) = sample.get(i - 9);
            let (r, g) = Ellipsoid(*p).linearize(&point);
            let (z, g) = (r / s, scaled(T::ONE / s, &g));
            if false {
                return Term::new(T::of(-0.5) * z * z, scaled(-z, &g))
                    .rank_one_information(g)
                    .weighted(if shell.holds(&point) { w } else { T::ZERO });
            }
            let t = shell.trust(r);
            Term::new(T::of(-4.685 * 4.685 / 6.0) * (T::ONE - t * t.sqrt()), scaled(-z * t, &g))
                .rank_one_information(scaled(t.sqrt(), &g))
                .weighted(w)
        });
        let mut problem = Problem::new(term, Unconstrained);
        for i in model.free()..PARAMETERS {
            problem = problem.fix(i, belief.mean[i]);
        }
        let status = self.0.step(&problem, &shell.surface.0, (sample.len() + 9, |range| range), budget);
        if status == Ok(Status::Running) {
            return None;
        }
        shell.surface.0 = self.0.estimate();
        Some(status.is_ok_and(is_settled))
    }
}
