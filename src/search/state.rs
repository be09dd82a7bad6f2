//! What the core keeps from one slice to the next, and what can be asked of it.

use super::confirm::{Confirmation, Evidence};
use super::curvature::Curvature;
use super::progress::Progress;
use super::region::Metric;
use super::resolution::Finishing;
use super::trial::Trial;
use super::workspace::{Standing, Workspace, WorkspaceArrays};
use crate::linalg::lendable;
use crate::linalg::slices::copy;
use crate::scalar::Float;
use crate::step::FeasibleSet;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    Converged,
    /// Its own model finds the point feasible and stationary, but the information cannot confirm that.
    Unconfirmed,
    /// No step helps.
    Stuck,
    OutOfBudget,
    /// Something is not finite where it was to begin. The current point has not moved.
    Undefined,
}

/// What can differ from one search to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub metric: Metric,
    /// The first radius, as a share of the distance over which the model is trusted.
    pub first_radius: f32,
    /// A parameter that stays where it starts. Such a search is never confirmed.
    pub pinned: Option<usize>,
}

impl Settings {
    pub const USUAL: Self = Self { metric: Metric::Curvature, first_radius: 0.3, pinned: None };
}

/// The work that the next slice does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)] // The first is then zero, so a new solver is not copied from flash.
pub(super) enum Stage {
    Arrive,
    Linearize,
    Refine,
    Learn,
    Factor,
    Check,
    Solve,
    Propose,
    Judge,
    Confirm(Confirmation),
    /// The end has a slice of its own, in which a supervisor can act on it.
    Report(End),
}

/// What is new at the current point since it was last linearised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum News {
    /// The search began there, with nothing learned or with what the last one learned.
    ColdStart,
    WarmStart,
    /// The Hessian has been measured there.
    Measurement,
    Step,
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct State<T> {
    pub stage: Stage,
    pub news: News,
    pub settings: Settings,
    /// The iteration at which the budget is spent.
    pub limit: u32,
    /// How many more steps it must take before it may end as looking done.
    pub owed_steps: u8,
    pub false_alarms: u8,
    /// Whether the Newton step here is within the rounding, and how the steps like that have gone.
    pub rounded: bool,
    pub finishing: Finishing<T>,
    /// Whether the last step was within the sampling noise.
    pub local: bool,
    /// Whether the information has been far from singular at any point of the fit.
    pub regular: bool,
    /// K where a tangent limit was last crossed.
    pub crossed: Option<T>,
    /// Δ, and the scaled length of the last step.
    pub radius: T,
    pub length: T,
    pub evidence: Evidence,
    pub progress: Progress<T>,
    pub curvature: Curvature<T>,
    pub trial: Trial<T>,
}

impl<T: Float> State<T> {
    const NEW: Self = Self {
        stage: Stage::Arrive,
        news: News::ColdStart,
        settings: Settings { first_radius: 0.0, ..Settings::USUAL },
        limit: 0,
        owed_steps: 0,
        false_alarms: 0,
        rounded: false,
        finishing: Finishing::NEW,
        local: false,
        regular: false,
        crossed: None,
        radius: T::ZERO,
        length: T::ZERO,
        evidence: Evidence::NONE,
        progress: Progress::NEW,
        curvature: Curvature::NEW,
        trial: Trial::NEW,
    };
}

lendable! {
    pub(crate) struct Search in SearchArrays {
        state: pub(super) State<T>,
        arrays {
            /// The last step s, and ∇K₊ − ∇K over it.
            pub(super) step: [T; P],
            pub(super) gradient_change: [T; P],
            /// Fs and the diagonal of F, at the point that it left.
            pub(super) expected: [T; P],
            pub(super) diagonal: [T; P],
        }
        parts {
            pub work: Workspace in WorkspaceArrays,
        }
    }
}

impl<const P: usize, const M: usize, T: Float> SearchArrays<P, M, T> {
    /// Begins a fit at `x`, whose constraints the solver must then evaluate. A `warm` one keeps the scaling, the secant
    /// matrix and what the last step showed. A `cold` one has still to show that `x` is no saddle. It may take a `round` of steps.
    pub fn reset(&mut self, x: [T; P], inequalities: [bool; M], warm: bool, cold: bool, round: u32) {
        let work = &mut self.work;
        (work.start, work.current.x, work.trial.x) = (x, x, x);
        (work.current.inactive, work.trial.inactive, work.multipliers) =
            (inequalities, inequalities, [T::ZERO; M]);
        (work.means.0.value, work.means.0.weight) = (T::nan(), T::ZERO);
        self.state.reset(&mut work.state, warm, cold, round);
    }

    /// Whether the secant matrix comes from a search, so that a warm one could use it.
    pub fn can_be_warm(&self) -> bool {
        self.state.news != News::ColdStart
    }

    /// The radius of the trust region, and whether the secant matrix is in use.
    pub fn strategy(&self) -> (T, bool) {
        (self.state.radius, self.state.curvature.is_augmented())
    }
}

impl<T: Float> State<T> {
    fn reset(&mut self, standing: &mut Standing<T>, warm: bool, cold: bool, round: u32) {
        let kept = if warm { self.evidence } else { Evidence::NONE };
        self.evidence = Evidence { cold, noisy: false, ..kept };
        (self.limit, self.regular, self.crossed) = (standing.limit_after(round), false, None);
        self.begin(Settings::USUAL, warm);
        let (options, iterations) = (standing.options, standing.iterations);
        *standing = Standing { options, iterations, ..Standing::NEW };
        (standing.wants_pass, standing.distance) = (true, T::INFINITY);
    }

    fn begin(&mut self, settings: Settings, warm: bool) {
        let news = if warm { News::WarmStart } else { News::ColdStart };
        (self.stage, self.news, self.settings) = (Stage::Arrive, news, settings);
        (self.owed_steps, self.false_alarms, self.finishing) = (0, 0, Finishing::NEW);
    }
}

/// What a supervisor can ask of the core.
impl<T: Float> Search<'_, T> {
    /// Searches from the trial point's x. A `warm` search keeps its scaling and its secant matrix.
    pub fn begin(&mut self, set: FeasibleSet<T>, settings: Settings, warm: bool) {
        let Evidence { cold, noisy, .. } = self.state.evidence;
        self.state.evidence = Evidence { cold, noisy, ..Evidence::NONE };
        self.state.begin(settings, warm);
        copy(self.work.trial.inactive, set.inequalities());
        self.work.request(set);
    }

    /// Allows this many more steps, as far as the fit's own limit does.
    pub fn allow(&mut self, steps: u32) {
        self.state.limit = self.work.state.limit_after(steps);
    }

    /// Carries on after an end, with at least this many more `steps`.
    pub fn resume(&mut self, steps: u8) {
        (self.state.stage, self.state.owed_steps) = (Stage::Linearize, steps);
    }

    /// Takes the Hessian that has just been measured into the workspace as the model, and starts the region afresh.
    pub fn adopt_measurement(&mut self) {
        (self.state.curvature, self.state.news, self.state.false_alarms) =
            (Curvature::MEASURED, News::Measurement, 0);
    }

    /// Accepts the current point, which is linearised, as a maximum, unless a limit there is tangent to the constraints.
    pub fn accept_maximum(&mut self) {
        self.state.stage = Stage::Confirm(Confirmation::Tangent(0));
    }

    /// Whether the information has been far from singular anywhere.
    pub fn has_been_regular(&self) -> bool {
        self.state.regular
    }
}
