//! A calibration in progress: screen the readings, find a start, fit, audit, and judge.

use super::audit::{Audit, Subject};
use super::ellipsoid::Ellipsoid;
use super::estimate::calibration;
use super::fit::Fitting;
use super::noise::Shell;
use super::report::{Correction, Report};
use super::sample::{Sample, Screening};
use super::settings::Calibrator;
use super::start::Start;
use super::verdict::{FEWEST_READINGS, Refusal, is_shapeless, judge};
use crate::scalar::Float;
use crate::sensors::{Collector, Reading};

/// The trials of the start. With a third of the readings wild, one of them is clean in 19 logs of 20.
const TRIALS: u8 = 80;
/// The full model is fitted again while its noise differs from the scale of its loss by more than this factor.
const SETTLED: f64 = 1.15;
const MOST_REFITS: u8 = 3;

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "the stages share their memory")]
enum Stage<T: Float> {
    Begin { mostly_repeats: bool },
    Screen(Screening<T>),
    Start(Start<T>),
    Fit(Fitting<T>),
    Audit(Audit<T>),
    Done(Report<T>),
}

/// A calibration in progress, which does a bounded amount of work at each [`step`](Self::step).
///
/// It holds all the working memory, and borrows the collector. The result has the same bits however the work is sliced.
#[derive(Debug)]
#[must_use = "a calibration does nothing until it is stepped"]
pub struct Calibrating<'a, R, T: Float = f64> {
    settings: Calibrator<T>,
    sample: Sample<'a, R, T>,
    /// The model in hand, and its fit. The full model comes first, since it bounds the error of the others.
    model: Correction,
    fitted: Ellipsoid<T>,
    converged: bool,
    refits: u8,
    /// The full model's surface and noise, the verdict on it, and the bound on its error in radians.
    shell: Shell<T>,
    verdict: Result<(), Refusal>,
    error: T,
    stage: Stage<T>,
}

impl<'a, R: Reading, T: Float> Calibrating<'a, R, T> {
    #[inline(always)]
    pub(super) fn new<const N: usize>(settings: &Calibrator<T>, collector: &'a Collector<R, N>) -> Self {
        Self {
            settings: *settings,
            sample: Sample::new(collector.readings(), collector.focus()),
            model: Correction::Full,
            fitted: Ellipsoid::UNIT,
            converged: false,
            refits: 0,
            shell: Shell::UNKNOWN,
            verdict: Ok(()),
            error: T::ZERO,
            stage: Stage::Begin { mostly_repeats: collector.mostly_repeats() },
        }
    }

    /// Looks at `budget` readings at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    pub fn step(&mut self, budget: usize) -> bool {
        match &mut self.stage {
            &mut Stage::Begin { mostly_repeats } => self.begin(mostly_repeats),
            Stage::Screen(screening) => {
                if screening.step(&mut self.sample, budget) {
                    self.stage = const { Stage::Start(Start::new(TRIALS)) };
                }
            }
            Stage::Start(start) => match start.step(&self.sample, budget) {
                Some(shell) if shell.noise.is_finite() => {
                    (self.shell, self.fitted) = (shell, shell.surface);
                    self.fit(Correction::Full);
                }
                Some(_) => self.refuse(Refusal::NoRotation),
                None => {}
            },
            Stage::Fit(fitting) => {
                let belief = || self.settings.belief(self.sample.extent.radius);
                if let Some(converged) =
                    fitting.step(&self.sample, self.model, &self.shell, belief, &mut self.fitted, budget)
                {
                    self.audit(converged);
                }
            }
            Stage::Audit(_) => self.step_audit(budget),
            Stage::Done(_) => {}
        }
        !matches!(self.stage, Stage::Done(_))
    }

    /// The outcome. Before the end it is [`Refusal::Unfinished`].
    pub fn report(&self) -> Report<T> {
        if let Stage::Done(report) = &self.stage { *report } else { Report::empty(Refusal::Unfinished) }
    }

    #[inline(never)]
    fn begin(&mut self, mostly_repeats: bool) {
        if let Err(setting) = self.settings.check() {
            self.refuse(Refusal::BadSetting(setting));
        } else if self.sample.len() < FEWEST_READINGS {
            self.refuse(if mostly_repeats { Refusal::NoRotation } else { Refusal::TooFewReadings });
        } else {
            self.stage = const { Stage::Screen(Screening::NEW) };
        }
    }

    #[inline(never)]
    fn refuse(&mut self, refusal: Refusal) {
        self.stage = Stage::Done(Report::empty(refusal));
    }

    #[inline(never)]
    fn fit(&mut self, model: Correction) {
        self.model = model;
        self.stage = const { Stage::Fit(Fitting::NEW) };
    }

    #[inline(never)]
    fn audit(&mut self, converged: bool) {
        if self.model == Correction::Full {
            self.shell.surface = self.fitted;
        }
        self.converged = converged;
        self.stage = const { Stage::Audit(Audit::NEW) };
    }

    #[inline(never)]
    fn step_audit(&mut self, budget: usize) {
        let Stage::Audit(audit) = &mut self.stage else { return };
        let belief = self.settings.belief(self.sample.extent.radius);
        let subject = Subject { model: self.model, fitted: &self.fitted, shell: &self.shell, belief };
        if !audit.step(&self.sample, &subject, budget) {
            return;
        }
        let (findings, limit) = (&mut audit.findings, self.settings.limit());
        if self.model == Correction::Full {
            let scale = self.shell.scale();
            self.shell.noise = findings.residuals.noise();
            let ratio = self.shell.scale() / scale;
            if self.settings.is_informed() && belief.is_contradicted_by(&self.fitted) {
                self.settings.doubt();
                return self.fit(Correction::Full);
            }
            if self.refits < MOST_REFITS && (ratio > T::of(SETTLED) || ratio * T::of(SETTLED) < T::ONE) {
                self.refits += 1;
                return self.fit(Correction::Full);
            }
            findings.converged = self.converged;
            self.verdict = judge(&self.shell, findings, limit, self.settings.is_informed());
            self.error = findings.chance_error + findings.drift_error;
        }

        let supported = findings.chance_error <= limit || findings.is_well_spread();
        let next = match (self.settings.model, self.model) {
            _ if is_shapeless(&self.shell) => {
                return self.refuse(self.verdict.err().unwrap_or(Refusal::NoRotation));
            }
            (Some(chosen), _) => chosen,
            (None, model) if supported => model,
            (None, Correction::Full) => Correction::Diagonal,
            (None, _) => Correction::Offset,
        };
        if next == self.model { self.finish() } else { self.fit(next) }
    }

    #[inline(never)]
    fn finish(&mut self) {
        let Stage::Audit(Audit { findings, information, .. }) = &self.stage else { return };
        let (extent, error) = (self.sample.extent, self.error + findings.model_error);
        let mut estimate =
            calibration(&self.fitted, &information.posterior, &extent, self.settings.field_strength);
        let gain = estimate.radius / self.fitted.radius();
        (estimate.model, estimate.direction_error) =
            (self.model, crate::linalg::smaller(T::PI(), error).to_degrees());
        (estimate.rms, estimate.outliers) =
            (gain * findings.residuals.rms(), findings.residuals.outliers.into());
        let verdict = match self.verdict {
            Ok(()) if !(error <= self.settings.limit()) => Err(Refusal::ModelTooSimple),
            verdict => verdict,
        };
        let estimate = (self.fitted.is_plausible() && estimate.rms.is_finite()).then_some(estimate);
        let coverage = findings.residuals.coverage;
        self.stage = Stage::Done(Report { verdict, estimate, coverage, shell: self.shell, extent });
    }
}
