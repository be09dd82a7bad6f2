//! Algorithm MLESOL: propose a step, judge it, and learn from it.

use super::confirm::{Confirmation, Verdict};
use super::curvature::Lesson;
use super::progress::Progress;
use super::region::{Metric, after_acceptance, after_rejection};
use super::resolution::{Finishing, hold_coarse};
use super::state::{End, News, Search, Stage};
use super::summary::{Loan, Pass};
use super::trial::{Gain, Trial};
use super::workspace::Workspace;
use crate::likelihood::Kind;
use crate::linalg::larger;
use crate::linalg::slices::{
    add_scaled, add_transposed, clear, clear_where, copy, diagonal, dot, norm, numbered, scale,
    set_difference, set_product, set_quotient, square,
};
use crate::scalar::Float;
use crate::step::{FeasibleSet, Subproblem};

/// How many times a Newton point far outside the region is drawn in.
const DAMPINGS: u8 = 2;
/// A step under the outer product stops this share of the way to a bound that is over `NEAR_BOUND` scaled units off.
/// One leap to σ ≈ 0 or a weight of 0 would lose a mixture's component for good.
const TO_FAR_BOUND: f64 = 0.75;
const NEAR_BOUND: f64 = 0.1;
/// The sampling noise of the gradient, in standard errors.
const GRADIENT_NOISE: f64 = 3.0;
/// A step bears a model out if the curvature along it is right to within this factor.
const BORNE_OUT: f64 = 4.0;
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
/// A point may look done this many times, and fail the test, before it is left unconfirmed.
const MAX_FALSE_ALARMS: u8 = 3;

impl<T: Float> Search<'_, T> {
    /// Does the next slice of Algorithm MLESOL, whose steps are numbered as in the paper. The large ones are not
    /// inlined, so that each has only its own frame on the stack.
    #[inline(never)] // Every size shares it.
    pub fn advance(&mut self, set: FeasibleSet<T>, loan: &mut Loan<T>) -> Option<End> {
        match self.state.stage {
            // Step 0.
            Stage::Arrive => match loan.pass() {
                Some(pass) => {
                    set.find_residuals(&mut self.work.trial);
                    self.move_to_trial(pass);
                }
                None => self.end(End::Undefined),
            },
            Stage::Linearize => self.linearize(loan.subproblem()?, set),
            Stage::Refine => self.refine(loan.subproblem()?, set),
            // Step 5, which needs the multipliers at the new point.
            Stage::Learn => self.learn(loan.subproblem()?, set),
            // Step 1.
            Stage::Factor => self.factor(loan.subproblem()?, set),
            Stage::Check => self.check(loan.subproblem()?, set),
            Stage::Confirm(test) => self.confirm(test, loan.subproblem()?, set),
            // Step 2.
            Stage::Solve => self.solve(loan.subproblem()?, set),
            // Step 3.
            Stage::Propose => self.propose(loan.subproblem()?, set),
            // Step 4.
            Stage::Judge => self.judge(set, loan.pass()),
            Stage::Report(end) => return Some(end),
        }
        None
    }

    fn end(&mut self, end: End) {
        self.state.stage = Stage::Report(end);
    }

    /// Makes the trial point current, and leaves the old one in its place for the secant update.
    fn move_to_trial(&mut self, pass: Pass<T>) {
        let Workspace { current, trial, state: standing, .. } = &mut self.work;
        current.swap(trial);
        (standing.moved, standing.fall) =
            (true, larger(standing.fall, (pass.value - standing.first_value).abs()));
        (self.state.stage, self.state.owed_steps) =
            (Stage::Linearize, self.state.owed_steps.saturating_sub(1));
    }

    #[inline(never)]
    fn linearize(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        self.rescale(local, set);
        self.work.open(local, set);
        if let Some(j) = self.state.settings.pinned {
            local.frame.fix(j);
        }
        self.state.stage = Stage::Refine;
    }

    /// Finds the active set, the null space and the multipliers.
    fn refine(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        if self.work.refine(local, set, self.state.curvature.is_whole()) {
            let stage = if self.state.news == News::Nothing { Stage::Factor } else { Stage::Learn };
            (self.state.stage, self.state.rounded) = (stage, false);
        }
    }

    /// Brings the trust region up to date with the news. After any but a step, the radius and the penalty start afresh.
    ///
    /// The outer product of scores describes the likelihood only over a change that one observation could not
    /// detect, which is one scaled unit. Any other curvature is trusted over the size of the parameters.
    fn rescale(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        let Self { state, work, .. } = self;
        match state.news {
            News::Nothing => return,
            News::ColdStart => {
                state.curvature.reset(work);
                work.scaling.lengths.fill(T::INFINITY);
            }
            News::WarmStart if state.settings.pinned.is_some() => work.scaling.lengths.fill(T::INFINITY),
            _ => {}
        }
        let size = work.rescale(local, set, state.settings.metric, state.curvature.is_whole());
        if state.news != News::Step {
            let local = work.means.kind == Kind::OuterProduct && state.news != News::Measurement;
            let trusted = if local { work.means.spread } else { larger(work.means.spread, size) };
            state.radius = T::single(state.settings.first_radius) * trusted;
            (state.trial, state.progress) = (Trial::NEW, Progress::NEW);
        }
    }

    /// Updates the secant matrix from the step that led here, if one did and it was more than rounding.
    #[inline(never)]
    fn learn(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        let stepped = core::mem::replace(&mut self.state.news, News::Nothing) == News::Step;
        if stepped {
            let (information, width) = (self.work.means.information, self.step.len());
            let steady =
                |(j, &old): (usize, &T)| (diagonal(information, width, j) - old).abs() <= T::of(STEADY) * old;
            self.state.evidence.steady = numbered(&*self.diagonal).all(steady);
        }
        let only_rounding = self.state.finishing.has_begun() && self.work.means.kind.supplies_information();
        let inflated = stepped && !only_rounding && self.update_secant(local, set);
        copy(local.first, local.frame.gradient);
        clear_where(local.first, local.frame.held, true);
        let noise = T::of(GRADIENT_NOISE) * self.work.state.scales.unit;
        self.state.curvature.fade(self.work.learned, larger(square(local.first), noise * noise));
        self.state.stage = Stage::Factor;
        if inflated {
            // The scaling came from the outer product, and is as wrong as that was.
            self.work.scaling.lengths.fill(T::INFINITY);
            (self.state.stage, self.state.news) = (Stage::Linearize, News::Measurement);
        }
    }

    /// Returns whether the information has been set aside as far too large.
    fn update_secant(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) -> bool {
        let Self { state, work, step: s, gradient_change: y, expected, .. } = self;
        let Subproblem { frame, first: known, second: image, third: miss, left: across, .. } = local;
        set_product(known, work.means.information, s);
        add_scaled(expected, T::ONE, known);
        scale(expected, T::of(0.5));
        if set.has_constraints() {
            work.add_constraint_change(y, -T::ONE);
            // ρAᵀAs, over the working set.
            set_quotient(image, s, work.scaling.lengths);
            set_product(across, frame.jacobian, image);
            clear_where(across, frame.inactive, true);
            clear(image);
            add_transposed(image, state.trial.penalty(), frame.jacobian, across);
            set_quotient(miss, image, work.scaling.lengths);
            add_scaled(known, T::ONE, miss);
        }
        let ratio = dot(s, y) / state.trial.curvature();
        state.evidence.borne_out &= T::of(1.0 / BORNE_OUT) < ratio && ratio < T::of(BORNE_OUT);
        state.curvature.learn(work, Lesson { s, y, expected, known, local: state.local }, image, miss)
    }

    /// Factors the preferred model.
    fn factor(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        let Self { state, work, .. } = self;
        local.factor_model(set, &work.scaling, state.curvature.model(work));
        let plain = !(state.curvature.is_augmented() || state.rounded || state.settings.pinned.is_some());
        state.regular |= plain && local.factor.is_firm();
        state.stage = Stage::Check;
    }

    /// Decides whether to take another step.
    #[inline(never)]
    fn check(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        let Self { state, work, .. } = self;
        if local.try_larger_shift() {
            return;
        } else if state.curvature.drop_if_wild(work.learned, local.factor.shift()) {
            state.stage = Stage::Factor;
            return;
        }
        let (decrement, scales) = (local.decrement(), work.state.scales);
        if !state.rounded {
            work.state.set_distance(decrement);
            state.rounded = scales.tolerance < decrement && decrement <= scales.rounding;
            state.finishing = if state.rounded { state.finishing } else { Finishing::NEW };
        }
        if state.rounded && hold_coarse(work, local, set, state.finishing.has_begun()) {
            state.stage = Stage::Factor;
            return;
        }
        let close = match state.rounded {
            true => state.finishing.is_done(work, decrement, local.frame.held, state.curvature.is_whole()),
            false => decrement <= scales.tolerance,
        };
        if state.owed_steps == 0 && work.state.feasible && close && work.passes_the_papers_test(local) {
            return self.look_done();
        } else if work.state.iterations >= state.limit {
            return self.end(End::OutOfBudget);
        } else if state.progress.is_stuck(work.state.distance, work.state.feasible) {
            return self.end(End::Stuck);
        }
        if set.has_bounds() && work.means.kind == Kind::OuterProduct {
            for limit in local.frame.lower.iter_mut().chain(&mut *local.frame.upper) {
                *limit *= if limit.abs() > T::of(NEAR_BOUND) { T::of(TO_FAR_BOUND) } else { T::ONE };
            }
        }
        local.begin(state.radius, DAMPINGS);
        state.stage = Stage::Solve;
    }

    /// Begins the test of a point that looks done, unless the information is already in doubt.
    fn look_done(&mut self) {
        let Self { state, work, .. } = self;
        let distrusted = match work.means.kind {
            Kind::Objective => true,
            Kind::OuterProduct => state.curvature.is_whole() || state.evidence.noisy,
            Kind::Expected | Kind::LeastSquares => work.means.overstated,
        };
        (state.stage, state.evidence.rounded) = (Stage::Confirm(Confirmation::Linearize), state.rounded);
        let wanted = state.settings.pinned.is_none() && !work.state.options.verify;
        if distrusted || !wanted || state.false_alarms >= MAX_FALSE_ALARMS {
            self.end(End::Unconfirmed);
        }
    }

    #[inline(never)]
    fn confirm(&mut self, mut test: Confirmation, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        let verdict = test.advance(&mut self.work, local, set, &self.state.evidence);
        self.state.stage = Stage::Confirm(test);
        let Some(verdict) = verdict else { return };
        match verdict {
            Verdict::NotYet => {
                self.state.false_alarms = self.state.false_alarms.saturating_add(1);
                self.resume(1);
            }
            Verdict::Tangent if set.has_limits() => self.cross_tangent_limit(set),
            Verdict::Converged | Verdict::Tangent => self.end(End::Converged),
            Verdict::Unconfirmed => self.end(End::Unconfirmed),
        }
    }

    /// Searches again from the trial point, beyond a tangent limit, unless the last crossing gained nothing.
    fn cross_tangent_limit(&mut self, set: FeasibleSet<T>) {
        let (value, standing) = (self.work.means.value, &mut self.work.state);
        if self
            .state
            .crossed
            .replace(value)
            .is_some_and(|last| !(value < last - standing.scales.resolution()))
        {
            return self.end(End::Converged);
        } else if standing.is_out_of_iterations() {
            return self.end(End::OutOfBudget);
        }
        standing.count_iteration();
        self.begin(set, self.state.settings, false);
    }

    #[inline(never)]
    fn solve(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        if local.advance(set, &self.work.scaling, self.state.curvature.model(&self.work)) {
            (self.state.stage, self.state.length) = (Stage::Propose, norm(local.step));
        }
    }

    #[inline(never)]
    fn propose(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        let Self { state, work, .. } = self;
        state.stage = Stage::Judge;
        if state.trial.propose(work, local, set, &state.curvature) {
            return;
        }
        if state.rounded && state.owed_steps == 0 && work.state.feasible && !work.state.options.paper_test {
            self.look_done()
        } else {
            self.end(End::Stuck)
        }
    }

    /// Accepts the trial point, or tries the other model, or shrinks the region: Scheme 4.1.
    #[inline(never)]
    fn judge(&mut self, set: FeasibleSet<T>, pass: Option<Pass<T>>) {
        let Self { state, work, step: s, gradient_change: y, .. } = self;
        let rejections = state.progress.rejections();
        state.stage = Stage::Linearize;
        state.progress.note_rejection();
        set_difference(s, work.trial.x, work.current.x);
        let Some(pass) = pass else {
            // Each step in a row that leaves the domain shrinks the region faster.
            state.radius = state.length / (T::from_count(rejections.into()) + T::of(2.0));
            return work.curb(s);
        };
        set_difference(y, pass.gradient, work.means.gradient);
        let (gain, predicted) = (state.trial.gain(work, set, pass, s), state.trial.predicted());
        if set.has_constraints() {
            state.progress.note_feasibility(work.scaling.squared_violation(&work.current), gain.feasibility);
        }
        if let Some(radius) = after_acceptance(state.radius, state.length, gain.actual, predicted) {
            (state.radius, state.evidence.borne_out) = (radius, rejections == 0);
            self.accept(pass, &gain);
        } else if !(rejections == 0 && self.switch_model(gain.actual, T::of(SWITCH_MARGIN))) {
            self.state.radius = after_rejection(self.state.length, gain.actual / predicted);
            self.work.curb(self.step);
            self.work.tighten(self.step, self.gradient_change);
        }
    }

    /// Prefers the other model if it predicted the `actual` gain `margin` times better, and says whether it did. Under
    /// MINPACK's metric, a model that supplies its information keeps to that.
    fn switch_model(&mut self, actual: T, margin: T) -> bool {
        let (state, kind) = (&mut self.state, self.work.means.kind);
        let plain = kind.supplies_information()
            && state.settings.metric == Metric::Monotone
            && !state.curvature.is_augmented();
        let switch = kind != Kind::Objective && !plain && state.trial.favours_alternate(actual, margin);
        if switch {
            state.curvature.switch();
        }
        switch
    }

    fn accept(&mut self, pass: Pass<T>, gain: &Gain<T>) {
        let Self { state, work, .. } = self;
        let (scales, outer_product) = (work.state.scales, work.means.kind == Kind::OuterProduct);
        let unseen = T::of(NOISY) * scales.unit * scales.unit + scales.noise;
        state.evidence.noisy |= outer_product && (gain.actual - gain.by_values).abs() > unseen;
        state.local = outer_product && gain.actual < T::of(LOCAL_GAIN) * scales.unit * scales.unit;
        state.progress.note_acceptance(gain.by_values > scales.resolution());
        state.trial.relax_penalty();
        (state.news, state.evidence.stepped) = (News::Step, true);
        work.state.count_iteration();
        set_product(self.expected, work.means.information, self.step);
        for (j, entry) in numbered(&mut *self.diagonal) {
            *entry = diagonal(work.means.information, self.step.len(), j);
        }
        let keeps = state.local && state.curvature.is_augmented() && !state.curvature.is_whole();
        self.switch_model(gain.actual, if keeps { T::of(LOCAL_MARGIN) } else { T::ONE });
        self.move_to_trial(pass);
    }
}
