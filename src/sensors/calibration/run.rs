//! A calibration in progress: find a start, fit, audit, and judge.

use super::audit::Audit;
use super::correction::Correction;
use super::ellipsoid::Ellipsoid;
use super::estimate::calibration;
use super::fit::{Attempt, Fitting, fitting};
use super::refusal::Refusal;
use super::report::{Calibration, Report};
use super::residuals::Residuals;
use super::round::{Outline, Round};
use super::sample::{FEWEST_READINGS, Sample};
use super::settings::Calibrator;
use super::shell::Shell;
use super::start::{Effort, Start};
use super::verdict::Findings;
use crate::Float;
use crate::linalg::smaller;
use crate::sensors::collector::Collector;
use crate::sensors::reading::Reading;
use crate::sensors::sampling::Cursor;

/// With a fifth of the readings wild, some draw for an ellipsoid is clean in 19 logs of 20, and one for a sphere
/// nearly always.
const THOROUGH: Effort = Effort { trials: 40, refinements: 4, subsample: 64 };
/// A model is fitted again while its noise differs from the scale of its loss by more than this factor.
const SETTLED: f64 = 1.15;
const MOST_FITS: u8 = 4;
/// Fewer poses than the six faces are not worth a fit.
const FEWEST_POSES: usize = 6;

impl<T: Float> Calibrator<T> {
    /// Calibrates from the readings in `collector`, and judges the result.
    pub fn calibrate<R: Reading, const N: usize>(&self, collector: &Collector<R, N>) -> Report<T> {
        let mut run = self.start(collector);
        while run.step(usize::MAX) {}
        run.report()
    }

    /// Sets up [`calibrate`](Self::calibrate), to be done in slices. No reading is looked at yet.
    // Inlined so that the run is built in its caller's frame, and not copied there.
    #[inline(always)]
    pub fn start<'a, R: Reading, const N: usize>(
        &self,
        collector: &'a Collector<R, N>,
    ) -> Calibrating<'a, T> {
        Calibrating {
            attempt: Attempt {
                settings: *self,
                informed: false,
                sample: Sample::new(collector, self.model == Some(Correction::Level)),
                model: Correction::Full,
                shell: Shell::UNKNOWN,
                richest: Ellipsoid::UNIT,
            },
            fits: 0,
            verdict: Err(Refusal::NoRotation),
            error: T::ZERO,
            round: Round::Poses,
            stage: Stage::Begin,
        }
    }
}

#[derive(Debug)]
#[repr(u8)]
enum Stage<T: Float> {
    // As the first, a new one is all zeros, and is written in place.
    Audit(Audit<T>),
    Begin,
    Start(Start<T>),
    Measure(Cursor, Residuals<T>),
    Fit(Fitting<T>),
    Done(Report<T>),
}

/// A calibration in progress, which does a bounded amount of work at each [`step`](Self::step).
///
/// It holds all the working memory, and borrows the collector. The result has the same bits however the work is sliced.
#[derive(Debug)]
#[must_use = "a calibration does nothing until it is stepped"]
pub struct Calibrating<'a, T: Float = f64> {
    attempt: Attempt<'a, T>,
    /// How often the present model has been fitted.
    fits: u8,
    /// The verdict on the richest model, and the bound on its error in radians.
    verdict: Result<(), Refusal>,
    error: T,
    round: Round<T>,
    stage: Stage<T>,
}

impl<T: Float> Calibrating<'_, T> {
    /// Looks at `budget` readings at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    #[inline(never)]
    pub fn step(&mut self, budget: usize) -> bool {
        let attempt = &mut self.attempt;
        match &mut self.stage {
            Stage::Begin => self.begin(),
            Stage::Start(start) => {
                if start.step(&attempt.sample, attempt.model, &mut attempt.shell, budget / 2) {
                    self.measure();
                }
            }
            Stage::Measure(cursor, residuals) => match cursor.take(attempt.sample.len(), budget / 2) {
                Some(indices) => residuals.add(attempt, indices),
                None => self.fit_or_audit(),
            },
            Stage::Fit(fitting) => {
                if attempt.fit(fitting, budget / 2) {
                    self.measure();
                }
            }
            Stage::Audit(audit) if audit.has_ended() => self.review(),
            Stage::Audit(audit) => audit.step(attempt, budget),
            Stage::Done(_) => return false,
        }
        self.next_round();
        !matches!(self.stage, Stage::Done(_))
    }

    /// The outcome. Before the end it is [`Refusal::Unfinished`].
    pub fn report(&self) -> Report<T> {
        if let Stage::Done(report) = &self.stage { *report } else { Report::empty(Refusal::Unfinished) }
    }

    /// The report's [`verdict`](Report::verdict) alone, which takes less stack.
    pub fn verdict(&self) -> Result<Calibration<T>, Refusal> {
        if let Stage::Done(report) = &self.stage { report.verdict() } else { Err(Refusal::Unfinished) }
    }

    // Each change of stage is a call, so that the stack holds only one stage at a time.

    #[inline(never)]
    fn begin(&mut self) {
        let Attempt { settings, sample, informed, .. } = &mut self.attempt;
        sample.select(!matches!(self.round, Round::Readings { .. }));
        (*informed, self.verdict) = (settings.is_informed(), Err(Refusal::NoRotation));
        let fewest = if sample.is_posed() { FEWEST_POSES } else { FEWEST_READINGS };
        let richest = if sample.level { Correction::Level } else { Correction::Full };
        match settings.check() {
            Err(setting) => self.refuse(Refusal::BadSetting(setting)),
            Ok(()) if sample.len() < fewest => self.refuse(Refusal::TooFewReadings),
            Ok(()) => self.start(richest),
        }
    }

    #[inline(never)]
    fn start(&mut self, model: Correction) {
        (self.attempt.model, self.attempt.shell, self.fits) = (model, Shell::UNKNOWN, 0);
        self.stage = Stage::Start(Start::new(THOROUGH));
    }

    #[inline(never)]
    fn measure(&mut self) {
        self.stage = Stage::Measure(Cursor::START, Residuals::new(self.attempt.sample.level));
    }

    /// Fits the model, and again until the scale of its loss agrees with the noise that it leaves.
    #[inline(never)]
    fn fit_or_audit(&mut self) {
        let Stage::Measure(_, residuals) = self.stage else { return };
        let noise = residuals.noise(&self.attempt);
        let scale = self.attempt.sample.scale(noise);
        let ratio = scale / self.attempt.shell.scale;
        let settled = ratio < T::of(SETTLED) && ratio * T::of(SETTLED) > T::ONE;
        if !noise.is_finite() {
            self.refuse(self.verdict.err().unwrap_or(Refusal::ModelTooSimple));
        } else if self.fits == MOST_FITS || (self.fits > 0 && settled) {
            self.audit(&residuals, noise);
        } else {
            (self.attempt.shell.scale, self.fits) = (scale, self.fits.wrapping_add(1));
            self.fit();
        }
    }

    #[inline(never)]
    fn fit(&mut self) {
        self.stage = Stage::Fit(fitting());
    }

    #[inline(never)]
    fn audit(&mut self, residuals: &Residuals<T>, noise: T) {
        self.stage = const { Stage::Audit(Audit::NEW) };
        if let Stage::Audit(audit) = &mut self.stage {
            audit.findings = Findings::new(*residuals, noise);
        }
    }

    /// Decides what follows an audit: the same model with no prior, a simpler model, or the end.
    #[inline(never)]
    fn review(&mut self) {
        let Self { attempt, stage: Stage::Audit(Audit { findings, .. }), .. } = self else { return };
        let model = attempt.model;
        if attempt.is_richest() {
            if findings.contradiction {
                attempt.informed = false;
                return self.start(model);
            }
            (self.verdict, self.error) = (findings.judge(attempt), findings.error());
            attempt.richest = attempt.shell.surface;
        }
        let determined =
            findings.is_determined(attempt.settings.limit()) && attempt.shell.surface.is_plausible();
        let next = match (attempt.settings.model, model) {
            _ if self.verdict == Err(Refusal::NoRotation) => return self.refuse(Refusal::NoRotation),
            (Some(chosen), _) => chosen,
            (None, _) if determined => model,
            (None, Correction::Full) => Correction::Diagonal,
            (None, _) => Correction::Offset,
        };
        if next == model { self.finish() } else { self.start(next) }
    }

    #[inline(never)]
    fn finish(&mut self) {
        let Self { attempt, stage: Stage::Audit(Audit { findings, information, .. }), .. } = &*self else {
            return;
        };
        let (residuals, error) = (&findings.residuals, self.error + findings.model_error);
        let mut estimate = calibration(attempt, &information.posterior);
        estimate.direction_error = smaller(T::PI(), error).to_degrees();
        estimate.rms = residuals.rms() * estimate.radius / attempt.shell.surface.radius();
        estimate.outliers = residuals.outliers.into();
        let verdict = match self.verdict {
            Ok(()) if !(error <= attempt.settings.limit()) => Err(Refusal::ModelTooSimple),
            verdict => verdict,
        };
        let estimate = (estimate.rms + estimate.radius).is_finite().then_some(estimate);
        let (shell, extent) = (attempt.shell, attempt.sample.extent);
        self.stage = Stage::Done(Report { verdict, estimate, coverage: residuals.coverage, shell, extent });
    }

    #[inline(never)]
    fn refuse(&mut self, refusal: Refusal) {
        self.stage = Stage::Done(Report::empty(refusal));
    }

    /// After a report, begins the next round if there is one.
    fn next_round(&mut self) {
        let Stage::Done(report) = &self.stage else { return };
        let outline = Outline::of(report);
        match self.round {
            Round::Poses => self.again(Round::Readings { poses: outline }),
            Round::Readings { poses } if poses.beats(&outline) => self.again(Round::PosesAgain),
            Round::Readings { .. } => match outline.verdict {
                Ok(_) | Err(Refusal::BadSetting(_)) => {}
                Err(_) if self.attempt.sample.at_rest => self.refuse(Refusal::NoRotation),
                Err(_) => {}
            },
            Round::PosesAgain => {}
        }
    }

    fn again(&mut self, round: Round<T>) {
        self.round = round;
        self.stage = Stage::Begin;
    }
}
