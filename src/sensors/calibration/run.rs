//! A calibration in progress: screen the readings, find a start, fit, audit, and judge.

use super::audit::{Audit, Findings};
use super::ellipsoid::{Ellipsoid, PARAMETERS};
use super::estimate::calibration;
use super::fit::{Attempt, MOST_ITERATIONS};
use super::noise::Shell;
use super::report::{Calibration, Correction, Report};
use super::sample::{Sample, Screening};
use super::settings::Calibrator;
use super::start::Start;
use super::verdict::{FEWEST_READINGS, Refusal, judge};
use crate::Status;
use crate::linalg::smaller;
use crate::scalar::Float;
use crate::sensors::sliced::{Sliced, is_settled};
use crate::sensors::{Collector, Reading};

/// The trials of a start. With a quarter of the readings wild, a draw for an ellipsoid is clean in 9 logs of 10, and
/// one for a sphere nearly always.
const TRIALS: u8 = 80;
/// A model is fitted again while its noise differs from the scale of its loss by more than this factor.
const SETTLED: f64 = 1.15;
const MOST_REFITS: u8 = 3;

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "the stages share their memory, and there is no heap")]
enum Stage<T: Float> {
    Begin { mostly_repeats: bool },
    Screen(Screening<T>),
    Start(Start<T>),
    Fit(Sliced<PARAMETERS, T>),
    Audit(Audit<T>),

    Done(Report<T>),
}

/// A calibration in progress, which does a bounded amount of work at each [`step`](Self::step).
///
/// It holds all the working memory, and borrows the collector. The result has the same bits however the work is sliced.
#[derive(Debug)]
#[must_use = "a calibration does nothing until it is stepped"]
pub struct Calibrating<'a, T: Float = f64> {
    attempt: Attempt<'a, T>,
    converged: bool,
    refits: u8,
    /// The verdict on the full model, and the bound on its error in radians.
    verdict: Result<(), Refusal>,
    error: T,
    stage: Stage<T>,
}

impl<'a, T: Float> Calibrating<'a, T> {
    #[inline(always)]
    pub(super) fn new<R: Reading, const N: usize>(
        settings: &Calibrator<T>,
        collector: &'a Collector<R, N>,
    ) -> Self {
        Self {
            attempt: Attempt {
                settings: *settings,
                sample: Sample::new(collector),
                model: Correction::Full,
                shell: Shell::UNKNOWN,
                full: Ellipsoid::UNIT,
            },
            converged: false,
            refits: 0,
            verdict: Err(Refusal::NoRotation),
            error: T::ZERO,
            stage: Stage::Begin { mostly_repeats: collector.mostly_repeats() },
        }
    }

    /// Looks at `budget` readings at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    #[inline(never)]
    pub fn step(&mut self, budget: usize) -> bool {
        let attempt = &mut self.attempt;
        match &mut self.stage {
            &mut Stage::Begin { mostly_repeats } => self.begin(mostly_repeats),
            Stage::Screen(screening) => {
                if screening.step(&mut attempt.sample, budget) {
                    self.start(Correction::Full);
                }
            }
            Stage::Start(start) => {
                if start.step(&attempt.sample, attempt.model, &mut attempt.shell, budget) {
                    self.fit();
                }
            }
            Stage::Fit(fit) => match fit.step(attempt, budget / 2) {
                Ok(Status::Running) => {}
                ending => self.audit(ending.is_ok_and(is_settled)),
            },
            Stage::Audit(audit) if audit.has_ended() => self.review(),
            Stage::Audit(audit) => audit.step(attempt, budget),
            Stage::Done(_) => {}
        }
        !matches!(self.stage, Stage::Done(_))
    }

    /// The outcome. Before the end it is [`Refusal::Unfinished`].
    #[inline(never)]
    pub fn report(&self) -> Report<T> {
        if let Stage::Done(report) = &self.stage { *report } else { Report::empty(Refusal::Unfinished) }
    }

    /// The report's [`verdict`](Report::verdict) alone, which takes less stack.
    #[inline(never)]
    pub fn verdict(&self) -> Result<Calibration<T>, Refusal> {
        if let Stage::Done(report) = &self.stage { report.verdict() } else { Err(Refusal::Unfinished) }
    }

    // Each change of stage is a call that writes a constant, so that no stage is built on the stack.

    #[inline(never)]
    fn begin(&mut self, mostly_repeats: bool) {
        if let Err(setting) = self.attempt.settings.check() {
            self.refuse(Refusal::BadSetting(setting));
        } else if self.attempt.sample.len() < FEWEST_READINGS {
            self.refuse(if mostly_repeats { Refusal::NoRotation } else { Refusal::TooFewReadings });
        } else {
            self.stage = const { Stage::Screen(Screening::NEW) };
        }
    }

    #[inline(never)]
    fn start(&mut self, model: Correction) {
        if self.attempt.sample.is_coarse() {
            return self.refuse(Refusal::NoRotation);
        }
        (self.attempt.model, self.attempt.shell, self.refits) = (model, Shell::UNKNOWN, 0);
        self.stage = const { Stage::Start(Start::new(TRIALS)) };
    }

    #[inline(never)]
    fn fit(&mut self) {
        if self.attempt.shell.noise.is_finite() {
            self.stage = const { Stage::Fit(Sliced::new(MOST_ITERATIONS)) };
        } else {
            self.refuse(self.verdict.err().unwrap_or(Refusal::ModelTooSimple));
        }
    }

    #[inline(never)]
    fn audit(&mut self, converged: bool) {
        if let Stage::Fit(fit) = &self.stage {
            self.attempt.shell.surface.0 = fit.estimate();
        }
        if self.attempt.model == Correction::Full {
            self.attempt.full = self.attempt.shell.surface;
        }
        self.converged = converged;
        self.stage = const { Stage::Audit(Audit::NEW) };
    }

    /// Decides what follows an audit: the same model again, a simpler one, or the end.
    #[inline(never)]
    fn review(&mut self) {
        let Stage::Audit(Audit { findings, .. }) = &self.stage else { return };
        let (scale, limit, informed) =
            (self.attempt.shell.scale(), self.attempt.settings.limit(), self.attempt.settings.is_informed());
        self.attempt.shell.noise = findings.residuals.noise();
        let ratio = self.attempt.shell.scale() / scale;
        if self.attempt.model == Correction::Full && findings.contradiction {
            self.attempt.settings.doubt();
            return self.start(Correction::Full);
        }
        if self.refits < MOST_REFITS && (ratio > T::of(SETTLED) || ratio * T::of(SETTLED) < T::ONE) {
            self.refits = self.refits.wrapping_add(1);
            return self.fit();
        }
        if self.attempt.model == Correction::Full {
            self.verdict = judge(&self.attempt.shell, findings, self.converged, limit, informed);
            self.error = findings.chance_error + findings.drift_error;
        }
        let next = match (self.attempt.settings.model, self.attempt.model) {
            _ if self.verdict == Err(Refusal::NoRotation) => return self.refuse(Refusal::NoRotation),
            (Some(chosen), _) => chosen,
            (None, model) if findings.is_determined(limit) && self.attempt.shell.surface.is_plausible() => {
                model
            }
            (None, Correction::Full) => Correction::Diagonal,
            (None, _) => Correction::Offset,
        };
        if next == self.attempt.model { self.finish() } else { self.start(next) }
    }

    #[inline(never)]
    fn finish(&mut self) {
        let Stage::Audit(Audit { findings, information, .. }) = &self.stage else { return };
        let (Findings { residuals, model_error, .. }, Attempt { shell, settings, .. }) =
            (findings, &self.attempt);
        let (extent, error) = (self.attempt.sample.extent, self.error + *model_error);
        let mut estimate =
            calibration(&shell.surface, &information.posterior, &extent, settings.field_strength);
        estimate.model = self.attempt.model;
        estimate.direction_error = smaller(T::PI(), error).to_degrees();
        estimate.rms = residuals.rms() * estimate.radius / shell.surface.radius();
        estimate.outliers = residuals.outliers.into();
        let verdict = match self.verdict {
            Ok(()) if !(error <= settings.limit()) => Err(Refusal::ModelTooSimple),
            verdict => verdict,
        };
        let estimate = (estimate.rms + estimate.radius).is_finite().then_some(estimate);
        self.stage =
            Stage::Done(Report { verdict, estimate, coverage: residuals.coverage, shell: *shell, extent });
    }

    #[inline(never)]
    fn refuse(&mut self, refusal: Refusal) {
        self.stage = Stage::Done(Report::empty(refusal));
    }
}
