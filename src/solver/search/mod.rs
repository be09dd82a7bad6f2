//! Algorithm MLESOL: propose a step, judge it, and learn from it. It knows nothing of statuses.

mod curvature;
mod judge;
mod progress;
mod region;
mod trial;
mod watchdog;

pub(super) use region::Metric;

use super::scales::Scales;
use super::workspace::{Loan, Workspace};
use crate::likelihood::{Kind, Sums};
use crate::linalg::{add_scaled, difference, dot, larger, masked, norm, product, scaled, transposed};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::{Frame, Scaling, Subproblem};
use curvature::{Curvature, SecantPair};
use progress::Progress;
use region::Region;
use trial::Trial;
use watchdog::Watchdog;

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

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    /// Its own model finds the point feasible and stationary.
    LooksDone,
    Stuck,
    OutOfBudget,
    /// Something is not finite where it was to begin. The current point has not moved.
    Undefined,
}

/// What can differ from one search to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub metric: Metric,
    /// The first radius, as a share of the distance over which the model is trusted.
    pub first_radius: f32,
    /// Whether it may [look ahead](watchdog) from the first step, and not only once it has proved slow.
    pub looks_ahead: bool,
    /// A parameter that stays where it starts.
    pub pinned: Option<usize>,
}

/// What the step to the current point showed about the curvature there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LastStep {
    /// It was accepted at the first try, and changed the gradient about as the model said.
    pub borne_out: bool,
    /// It hardly changed the information.
    pub steady: bool,
    /// Values and gradients disagreed about it, or about an earlier step, by more than rounding explains.
    pub noisy: bool,
}

impl LastStep {
    pub const NONE: Self = Self { borne_out: false, steady: false, noisy: false };
}

/// The work that the next slice does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Arrive {
        warm: bool,
    },
    Linearize,
    Refine,
    Learn,
    Factor,
    Test,
    Solve,
    Propose,
    Judge,
    /// Back to the point that the watchdog holds.
    Retreat,
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Search<const P: usize, const M: usize, T> {
    stage: Stage,
    /// Whether the point is new, so that B is detached, and whether a step led to it.
    fresh: bool,
    stepped: bool,
    local: bool,
    /// How many more steps it must take before it may end as looking done.
    owed_steps: u8,
    feasible: bool,
    last_step: LastStep,
    settings: Settings,
    /// The iteration at which the budget is spent.
    limit: u32,
    progress: Progress<T>,
    curvature: Curvature<T>,
    scales: Scales<T>,
    trial: Trial<T>,
    region: Region<P, M, T>,
    watchdog: Watchdog<P, T>,
    /// For the last step s: its scaled length, and ∇K₊ − ∇K.
    length: T,
    gradient_change: [T; P],
    /// s itself until it is accepted, and then Fs at the point that it left.
    step: [T; P],
}

impl<const P: usize, const M: usize, T: Float> Search<P, M, T> {
    /// A placeholder until [`begin`](Self::begin).
    pub const NEW: Self = Self {
        stage: Stage::Arrive { warm: false },
        fresh: false,
        stepped: false,
        local: false,
        owed_steps: 0,
        feasible: false,
        last_step: LastStep::NONE,
        settings: Settings { metric: Metric::Curvature, first_radius: 0.0, looks_ahead: false, pinned: None },
        limit: 0,
        progress: Progress::NEW,
        curvature: Curvature::NEW,
        scales: Scales::NONE,
        trial: Trial::NEW,
        region: Region::NEW,
        watchdog: Watchdog::NEW,
        length: T::ZERO,
        gradient_change: [T::ZERO; P],
        step: [T::ZERO; P],
    };

    /// Asks for the pass at `x`, to search from there. A `warm` search keeps its scaling and its secant matrix.
    #[inline(never)]
    pub fn begin(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        x: &[T; P],
        settings: Settings,
        warm: bool,
    ) {
        (self.stage, self.settings, self.owed_steps) = (Stage::Arrive { warm }, settings, 0);
        self.last_step.noisy = false;
        self.watchdog.reset(settings.looks_ahead);
        work.trial.inactive = domain.inequalities();
        work.request(domain, x);
    }

    /// Carries on after an end, with at least this many more `steps`.
    pub fn resume(&mut self, steps: u8) {
        (self.stage, self.owed_steps) = (Stage::Linearize, steps);
    }

    /// Starts the region afresh, with the Hessian that has just been measured into the workspace as the model.
    #[inline(never)]
    pub fn adopt_measurement(&mut self, work: &Workspace<P, M, T>, scaling: &Scaling<P, M, T>) {
        self.curvature.adopt_measurement();
        self.region.adopt(scaling);
        self.reopen(work, false);
    }

    /// Allows this many more steps, as far as the fit's own limit does.
    pub fn allow(&mut self, work: &Workspace<P, M, T>, steps: u32) {
        self.limit = work.iterations.saturating_add(steps).min(work.options.max_iterations());
    }

    pub fn last_step(&self) -> LastStep {
        self.last_step
    }

    pub fn forget_last_step(&mut self) {
        self.last_step = LastStep::NONE;
    }

    pub fn scales(&self) -> &Scales<T> {
        &self.scales
    }

    pub fn scaling(&self) -> &Scaling<P, M, T> {
        self.region.scaling()
    }

    /// Whether the current point is [nearly feasible](Scales::is_nearly_feasible).
    pub fn is_feasible(&self) -> bool {
        self.feasible
    }

    /// Whether the information has proved a poor guide.
    pub fn distrusts_information(&self) -> bool {
        !self.curvature.is_structured()
    }

    /// Whether the secant matrix is whole, so that a warm search could use it.
    pub fn can_be_warm(&self) -> bool {
        !self.fresh && self.stage != Stage::Arrive { warm: false }
    }

    /// The radius of the trust region, and whether the secant matrix is in use.
    pub fn strategy(&self) -> (T, bool) {
        (self.region.radius(), self.curvature.is_augmented())
    }

    /// Does the next slice of Algorithm MLESOL, whose steps are numbered as in the paper.
    #[inline(never)]
    pub fn advance(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        loan: Loan<P, M, T>,
    ) -> Option<End> {
        match self.stage {
            // Step 0.
            Stage::Arrive { warm } => match loan.pass() {
                Some(pass) => self.arrive(work, pass, warm),
                None => return Some(End::Undefined),
            },
            Stage::Linearize | Stage::Refine => self.linearize(work, loan.subproblem()?, domain),
            // Step 5, which needs the multipliers at the new point.
            Stage::Learn => self.learn(work, loan.subproblem()?),
            // Step 1.
            Stage::Factor | Stage::Test => return self.test(work, loan.subproblem()?, domain),
            // Step 2.
            Stage::Solve => self.solve(work, loan.subproblem()?, domain),
            // Step 3.
            Stage::Propose => return self.propose(work, loan.subproblem()?, domain),
            // Step 4.
            Stage::Judge => self.judge(work, domain, loan.pass()),
            Stage::Retreat => self.retreat(work, loan.pass()),
        }
        None
    }

    #[inline(never)]
    fn arrive(&mut self, work: &mut Workspace<P, M, T>, pass: &Sums<P, T>, warm: bool) {
        self.move_to_trial(work, pass);
        if !warm {
            self.curvature.reset(&mut work.hessian, &work.current.x, &work.means);
        }
        if !warm || self.settings.pinned.is_some() {
            self.region.forget();
        }
        self.stepped = false;
        self.reopen(work, work.means.kind == Kind::OuterProduct);
    }

    /// Makes the trial point current, and leaves the old one in its place for the secant update.
    #[inline(never)]
    fn move_to_trial(&mut self, work: &mut Workspace<P, M, T>, pass: &Sums<P, T>) {
        core::mem::swap(&mut work.current, &mut work.trial);
        self.curvature.detach(&mut work.hessian, &work.means.information);
        pass.write(&mut work.means);
        work.fall = larger(work.fall, (work.means.value - work.first_value).abs());
        (self.stage, self.fresh, self.owed_steps) =
            (Stage::Linearize, true, self.owed_steps.saturating_sub(1));
    }

    #[inline(never)]
    fn rescale(&mut self, work: &Workspace<P, M, T>) -> T {
        let curvature = self.curvature.scaling_matrix(&work.hessian, &work.means.information);
        self.region.rescale(self.settings.metric, &work.current, curvature, work.means.spread())
    }

    /// Rescales, and starts the radius and the penalty afresh.
    ///
    /// The outer product of scores describes the likelihood only over a change that one observation could not
    /// detect, which is one scaled unit. Any other curvature is trusted over the size of the parameters.
    #[inline(never)]
    fn reopen(&mut self, work: &Workspace<P, M, T>, outer_product: bool) {
        let (size, spread) = (self.rescale(work), work.means.spread());
        let trusted = if outer_product || size < spread { spread } else { size };
        self.region.set_radius(T::single(self.settings.first_radius) * trusted);
        (self.stage, self.trial, self.progress) = (Stage::Linearize, Trial::NEW, Progress::NEW);
    }

    /// Finds the active set, the null space and the multipliers.
    #[inline(never)]
    fn linearize(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) {
        let scaling = self.region.scaling();
        if self.stage == Stage::Linearize {
            local.frame.open(domain, &work.current, scaling, self.settings.pinned);
        }
        self.stage = Stage::Refine;
        if work.refine(&mut local.frame, domain, scaling) {
            let curvature = self.curvature.scaling_matrix(&work.hessian, &work.means.information);
            self.scales = Scales::new(work, scaling, curvature);
            self.feasible = self.scales.is_nearly_feasible(scaling, &work.current);
            self.stage = if self.fresh { Stage::Learn } else { Stage::Factor };
        }
    }

    /// Updates the secant matrix from the step that led here, if one did.
    #[inline(never)]
    fn learn(&mut self, work: &mut Workspace<P, M, T>, local: &Subproblem<P, M, T>) {
        let (scaling, mut inflated) = (self.region.scaling(), false);
        if self.stepped {
            add_scaled(&mut self.gradient_change, -T::ONE, &work.constraint_change());
            let (s, y) = (difference(&work.current.x, &work.trial.x), &self.gradient_change);
            let ratio = dot(&s, y) / self.trial.curvature();
            self.last_step.borne_out &= T::of(1.0 / BORNE_OUT) < ratio && ratio < T::of(BORNE_OUT);
            let augmentation = &self.augmentation(&local.frame, &s);
            let pair = SecantPair { s: &s, y, before: &self.step, augmentation, local: self.local };
            inflated = self.curvature.learn(&mut work.hessian, &pair, &work.means, &scaling.lengths);
        }
        let frame = &local.frame;
        let (slope, noise) = (frame.free_part(&frame.gradient), T::of(GRADIENT_NOISE) * self.scales.unit);
        self.curvature.attach(
            &mut work.hessian,
            &work.means.information,
            larger(dot(&slope, &slope), noise * noise),
        );
        (self.stage, self.fresh) = (Stage::Factor, false);
        if inflated {
            // The scaling came from the outer product, and is as wrong as that was.
            self.region.forget();
            self.reopen(work, false);
        }
    }

    /// ρAᵀAs, over the working set.
    #[inline(never)]
    fn augmentation(&self, frame: &Frame<P, M, T>, s: &[T; P]) -> [T; P] {
        let scaling = self.region.scaling();
        let across = scaled(self.trial.penalty(), &product(&frame.jacobian, &scaling.step(s)));
        scaling.step(&transposed(&frame.jacobian, &masked(&across, &frame.inactive, false)))
    }

    /// Factors the preferred model, and decides whether to take another step.
    #[inline(never)]
    fn test(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<End> {
        let information = &work.means.information;
        if core::mem::replace(&mut self.stage, Stage::Test) == Stage::Factor {
            local.factor_model(self.region.scaling(), self.curvature.models(&work.hessian, information).0);
        }
        if local.factor.try_larger_shift() {
            return None;
        }
        if self.curvature.drop_if_wild(&mut work.hessian, information, local.factor.shift) {
            self.stage = Stage::Factor;
            return None;
        }
        let decrement = local.frame.decrement(&local.factor);
        work.set_distance(decrement, self.scales.unit);
        let close = decrement <= self.scales.allowed
            && (!work.options.paper_test || work.passes_the_papers_test(&local.frame, self.region.scaling()));
        if self.watchdog.is_out() {
            // A point that is on trial ends nothing.
        } else if self.owed_steps == 0 && self.feasible && close {
            return Some(End::LooksDone);
        } else if work.iterations >= self.limit {
            return Some(End::OutOfBudget);
        } else if self.progress.is_stuck(work.distance, self.feasible) {
            return Some(End::Stuck);
        }
        let frame = &mut local.frame;
        for j in 0..if domain.bounds.any && work.means.kind == Kind::OuterProduct { P } else { 0 } {
            for limit in [&mut frame.lower[j], &mut frame.upper[j]] {
                *limit *= if limit.abs() > T::of(NEAR_BOUND) { T::of(TO_FAR_BOUND) } else { T::ONE };
            }
        }
        local.begin(self.region.radius(), DAMPINGS);
        self.stage = Stage::Solve;
        None
    }

    #[inline(never)]
    fn solve(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) {
        let model = self.curvature.models(&work.hessian, &work.means.information).0;
        if local.advance(domain, self.region.scaling(), model) {
            (self.stage, self.length) = (Stage::Propose, norm(local.step()));
            self.step = self.region.scaling().times_lengths(local.step());
        }
    }

    fn propose(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<End> {
        self.stage = Stage::Judge;
        let worthwhile =
            self.trial.propose(work, local, domain, self.region.scaling(), &self.curvature, &self.scales);
        (!worthwhile && !self.watchdog.is_out()).then_some(End::Stuck)
    }
}
