//! A calibration in progress: screen the readings, find a start, fit, audit, and judge.

use super::audit::{Audit, Findings, Subject};
use super::ellipsoid::Ellipsoid;
use super::estimate::calibration;
use super::fit::Fitting;
use super::noise::Shell;
use super::report::{Correction, Report};
use super::sample::{Sample, Screening};
use super::settings::Calibrator;
use super::start::Start;
use super::verdict::{FEWEST_READINGS, Refusal, judge};
use crate::linalg::smaller;
use crate::scalar::Float;
use crate::sensors::{Collector, Reading};

/// The trials of a start. With a quarter of the readings wild, a draw for an ellipsoid is clean in 9 logs of 10, and
/// one for a sphere nearly always.
const TRIALS: u8 = 80;
/// A model is fitted again while its noise differs from the scale of its loss by more than this factor.
const SETTLED: f64 = 1.15;
const MOST_REFITS: u8 = 3;
/// Readings that are only a few counts apart, so that a count is this many radii, are the noise of a sensor at rest.
const COARSEST: f64 = 0.2;

#[derive(Debug)]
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
pub struct Calibrating<'a, T: Float = f64> {
    settings: Calibrator<T>,
    sample: Sample<'a, T>,
    /// The model in hand, and its fit. The full model comes first, since it bounds the error of the others.
    model: Correction,
    shell: Shell<T>,
    converged: bool,
    refits: u8,
    /// The full model's surface, the verdict on it, and the bound on its error in radians.
    full: Ellipsoid<T>,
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
            settings: *settings,
            sample: Sample::new(collector),
            model: Correction::Full,
            shell: Shell::UNKNOWN,
            converged: false,
            refits: 0,
            full: Ellipsoid::UNIT,
            verdict: Err(Refusal::NoRotation),
            error: T::ZERO,
            stage: Stage::Begin { mostly_repeats: collector.mostly_repeats() },
        }
    }

    /// Looks at `budget` readings at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    pub fn step(&mut self, budget: usize) -> bool {
        let Self { settings, sample, model, shell, full, .. } = self;
        match &mut self.stage {
            &mut Stage::Begin { mostly_repeats } => self.begin(mostly_repeats),
            Stage::Screen(screening) => {
                if screening.step(sample, budget) {
                    if sample.resolution > T::of(COARSEST) {
                        self.refuse(Refusal::NoRotation)
                    } else {
                        self.start(Correction::Full)
                    }
                }
            }
            Stage::Start(start) => {
                if let Some(found) = start.step(sample, *model, budget) {
                    *shell = found;
                    self.fit();
                }
            }
            Stage::Fit(fitting) => {
                if let Some(converged) = fitting.step(sample, *model, settings, shell, budget) {
                    self.audit(converged);
                }
            }
            Stage::Audit(audit) if audit.has_ended() => self.review(),
            Stage::Audit(audit) => {
                audit.step(sample, &Subject { model: *model, full, shell, settings }, budget)
            }
            Stage::Done(_) => {}
        }
        !matches!(self.stage, Stage::Done(_))
    }

    /// The outcome. Before the end it is [`Refusal::Unfinished`].
    pub fn report(&self) -> Report<T> {
        if let Stage::Done(report) = &self.stage { *report } else { Report::empty(Refusal::Unfinished) }
    }

    // Each change of stage is a call that writes a constant, so that no stage is built on the stack.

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
    fn start(&mut self, model: Correction) {
        (self.model, self.refits) = (model, 0);
        self.stage = const { Stage::Start(Start::new(TRIALS)) };
    }

    #[inline(never)]
    fn fit(&mut self) {
        if self.shell.noise.is_finite() {
            self.stage = const { Stage::Fit(Fitting::NEW) };
        } else {
            self.refuse(self.verdict.err().unwrap_or(Refusal::ModelTooSimple));
        }
    }

    #[inline(never)]
    fn audit(&mut self, converged: bool) {
        if self.model == Correction::Full {
            self.full = self.shell.surface;
        }
        self.converged = converged;
        self.stage = const { Stage::Audit(Audit::NEW) };
    }

    /// Decides what follows an audit: the same model again, a simpler one, or the end.
    #[inline(never)]
    fn review(&mut self) {
        let Stage::Audit(Audit { findings, .. }) = &self.stage else { return };
        let (scale, limit, informed) =
            (self.shell.scale(), self.settings.limit(), self.settings.is_informed());
        self.shell.noise = findings.residuals.noise();
        let ratio = self.shell.scale() / scale;
        if self.model == Correction::Full && findings.contradiction {
            self.settings.doubt();
            return self.start(Correction::Full);
        }
        if self.refits < MOST_REFITS && (ratio > T::of(SETTLED) || ratio * T::of(SETTLED) < T::ONE) {
            self.refits += 1;
            return self.fit();
        }
        if self.model == Correction::Full {
            self.verdict = judge(&self.shell, findings, self.converged, limit, informed);
            self.error = findings.chance_error + findings.drift_error;
        }
        let next = match (self.settings.model, self.model) {
            _ if self.verdict == Err(Refusal::NoRotation) => return self.refuse(Refusal::NoRotation),
            (Some(chosen), _) => chosen,
            (None, model) if findings.is_determined(limit) && self.shell.surface.is_plausible() => model,
            (None, Correction::Full) => Correction::Diagonal,
            (None, _) => Correction::Offset,
        };
        if next == self.model { self.finish() } else { self.start(next) }
    }

    #[inline(never)]
    fn finish(&mut self) {
        let Stage::Audit(Audit { findings, information, .. }) = &self.stage else { return };
        let (Findings { residuals, model_error, .. }, Self { shell, settings, .. }) = (findings, &*self);
        let (extent, error) = (self.sample.extent, self.error + *model_error);
        let mut estimate =
            calibration(&shell.surface, &information.posterior, &extent, settings.field_strength);
        estimate.model = self.model;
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
