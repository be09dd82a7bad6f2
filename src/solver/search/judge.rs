//! Step 4 of the search: whether to move to the trial point.

use super::{Metric, Search, Stage};
use crate::likelihood::{Kind, Sums};
use crate::linalg::{difference, product};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::workspace::{Pass, Workspace};

/// The other model takes over after a rejection only if it predicted this many times better, as in (4.10).
const SWITCH_MARGIN: f64 = 1.5;
/// Within the sampling noise S is nearly constant, so a model that has gathered it is kept by this margin.
const LOCAL_MARGIN: f64 = 10.0;
/// A step that gains less than this in the total log-likelihood is within the sampling noise.
const LOCAL_GAIN: f64 = 2.0;
/// An information is steady if no diagonal entry changes by more than this share.
const STEADY: f64 = 0.25;
/// Two accounts of one gain in the total log-likelihood that differ by this much are a sign of noise.
const NOISY: f64 = 1e-3;

impl<const P: usize, const M: usize, T: Float> Search<P, M, T> {
    /// Accepts the trial point, or tries the other model, or shrinks the region: Scheme 4.1.
    #[inline(never)]
    pub(super) fn judge(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        pass: Pass<P, T>,
    ) {
        let (length, rejections, kind) = (self.length, self.progress.rejections(), work.means.kind);
        self.stage = Stage::Linearize;
        self.progress.note_rejection();
        let Some(pass) = pass else {
            if self.watchdog.is_out() {
                return self.turn_back(work, domain);
            }
            self.region.curb(&work.current.x, &self.step);
            // Each step in a row that leaves the domain shrinks the region faster.
            return self.region.set_radius(length / T::from_count(usize::from(rejections) + 2));
        };
        self.note_changes(work, pass);
        let (actual, gain) = self.trial.actual(
            work,
            pass,
            &self.step,
            self.region.scaling(),
            &self.scales,
            &mut self.progress,
        );
        let supplied = kind.supplies_information();
        let may_switch = kind != Kind::Objective
            && !(supplied && self.settings.metric == Metric::Monotone && !self.curvature.is_augmented());
        if self.watchdog.is_out() {
            let Some(radius) = self.watchdog.settle(gain) else { return self.turn_back(work, domain) };
            self.region.set_radius(radius);
        } else if !self.region.accepts(length, actual, self.trial.predicted()) {
            if let Some(radius) = supplied
                .then(|| self.watchdog.venture(&work.current.x, length, gain, self.trial.predicted()))
                .flatten()
            {
                self.region.set_radius(radius);
                if self.curvature.is_augmented() {
                    self.curvature.switch();
                }
                return self.accept(work, pass);
            }
            let first = rejections == 0 && !self.curvature.is_measured();
            if first && may_switch && self.trial.favours_alternate(actual, T::of(SWITCH_MARGIN)) {
                return self.curvature.switch();
            }
            self.region.shrink(length, actual / self.trial.predicted());
            self.region.curb(&work.current.x, &self.step);
            return self.region.tighten(&self.step, &self.gradient_change);
        }
        let unseen = T::of(NOISY) * self.scales.unit * self.scales.unit + self.scales.noise;
        self.last_step.noisy |= kind == Kind::OuterProduct && (actual - gain).abs() > unseen;
        self.local = kind == Kind::OuterProduct && actual * work.means.weight < T::of(LOCAL_GAIN);
        let keeps = self.local && self.curvature.is_augmented() && self.curvature.is_structured();
        if may_switch
            && self.trial.favours_alternate(actual, if keeps { T::of(LOCAL_MARGIN) } else { T::ONE })
        {
            self.curvature.switch();
        }
        self.progress.note_acceptance(gain > self.scales.resolution());
        self.last_step.borne_out = rejections == 0;
        self.region.set_radius(self.watchdog.note_step(self.region.radius(), length));
        self.accept(work, pass);
        work.count_iteration();
    }

    #[inline(never)]
    fn note_changes(&mut self, work: &Workspace<P, M, T>, pass: &Sums<P, T>) {
        self.step = difference(&work.trial.x, &work.current.x);
        self.gradient_change = difference(&pass.objective().1, &work.means.gradient);
    }

    fn turn_back(&mut self, work: &mut Workspace<P, M, T>, domain: &Domain<P, M, T>) {
        self.stage = Stage::Retreat;
        work.request(domain, self.watchdog.origin());
    }

    #[inline(never)]
    pub(super) fn retreat(&mut self, work: &mut Workspace<P, M, T>, pass: Pass<P, T>) {
        self.stage = Stage::Linearize;
        self.region.set_radius(self.watchdog.give_up());
        if let Some(pass) = pass {
            self.move_to_trial(work, pass);
            self.stepped = false;
            self.rescale(work);
        }
    }

    #[inline(never)]
    fn accept(&mut self, work: &mut Workspace<P, M, T>, pass: &Sums<P, T>) {
        let mut diagonal = self.step;
        for j in 0..P {
            diagonal[j] = work.means.information[j][j];
        }
        self.step = product(&work.means.information, &self.step);
        self.move_to_trial(work, pass);
        (self.stepped, self.last_step.steady) = (true, true);
        for j in 0..P {
            self.last_step.steady &=
                (work.means.information[j][j] - diagonal[j]).abs() <= T::of(STEADY) * diagonal[j];
        }
        self.trial.relax_penalty();
        self.rescale(work);
    }
}
