//! The passes that gather the evidence on a fit.

use super::change::{Change, Trends};
use super::direction::{disagreement, variance, worse};
use super::ends::Ends;
use super::fit::Attempt;
use super::information::Information;
use super::report::Correction;
use super::residuals::Residuals;
use super::settings::Calibrator;
use crate::linalg::{add_scaled, larger};
use crate::scalar::Float;
use crate::sensors::coverage::CELLS;
use crate::sensors::sampling::Cursor;

/// The bound on the error of direction is this many times the largest standard deviation on the sphere.
const CAUTION: f64 = 3.3;
/// A real sensor departs from an ellipsoid by about this many radii, in ways that more readings do not average out.
const SYSTEMATIC: f64 = 3e-4;
/// Noise also biases a fit, by about this many times the variance that one reading would leave. This term keeps
/// noise from passing for information where the readings lie on a curve, however many they are.
const BIAS: f64 = 0.08;
/// Readings are well spread if one of them would leave this variance of direction for noise of one radius. The whole
/// sphere gives 11, and a hemisphere several hundred.
const WELL_SPREAD: f64 = 100.0;
/// Readings are flat if their least spread is below this share of their greatest, or is twice the noise at most.
const FLAT: f64 = 0.06;
/// How often the readings of high leverage are dropped. Dropping some raises the leverage of the others.
const TRIMMINGS: u8 = 2;
/// How much of a slice's budget the slope of one reading takes, and the errors in one direction.
const SLOPE_COST: usize = 4;
const PROBE_COST: usize = 8;

/// The evidence on one fit. Angles are in radians, and are the largest on the sphere.
#[derive(Clone, Copy, Debug)]
pub(super) struct Findings<T> {
    pub residuals: Residuals<T>,

    /// Whether the residuals show a change, and whether the outliers at an end of the log do.
    pub trend: bool,
    pub jump: bool,
    /// The share of the residuals' variance that a change would explain.
    pub explained: T,
    pub flat: bool,
    /// Whether the readings contradict what the caller said of the shape.
    pub contradiction: bool,
    /// The variance of direction that the noise leaves.
    variance: T,
    /// The bound on the error from noise, given that the model is right.
    pub chance_error: T,
    /// The error from a change that is suspected.
    pub drift_error: T,
    /// The disagreement with the full model.
    pub model_error: T,
}

impl<T: Float> Findings<T> {
    pub fn is_determined(&self, limit: T) -> bool {
        self.chance_error <= limit || self.is_well_spread()
    }

    /// Whether the readings are so placed that only their noise could leave the model undetermined.
    pub fn is_well_spread(&self) -> bool {
        self.variance * self.residuals.evidence() < T::of(WELL_SPREAD) * self.residuals.effective_variance()
    }
}

#[derive(Debug)]
enum Phase<T> {
    Residuals,
    Information {
        trimmings: u8,
    },
    Trends(Trends<T>),
    Ends(Ends<T>),
    /// Sets the readings against what the caller said of the shape.
    Prior,
    /// Over the sphere, with the systematic error, and then with the noise alone.
    Bound,
    Variance,
    Ended,
}

#[derive(Debug)]
pub(super) struct Audit<T> {
    phase: Phase<T>,
    cursor: Cursor,
    change: Change<T>,
    pub information: Information<T>,
    pub findings: Findings<T>,
}

impl<T: Float> Audit<T> {
    pub const NEW: Self = Self {
        phase: Phase::Residuals,
        cursor: Cursor::START,
        change: Change::NONE,
        information: Information::EMPTY,
        findings: Findings {
            residuals: Residuals::EMPTY,

            trend: false,
            jump: false,
            explained: T::ZERO,
            flat: false,
            contradiction: false,
            variance: T::ZERO,
            chance_error: T::ZERO,
            drift_error: T::ZERO,
            model_error: T::ZERO,
        },
    };

    pub fn has_ended(&self) -> bool {
        matches!(self.phase, Phase::Ended)
    }

    /// Does a slice.
    #[inline(never)]
    pub fn step(&mut self, attempt: &Attempt<T>, budget: usize) {
        let (Self { phase, cursor, change, information, findings }, Attempt { sample, shell, .. }) =
            (&mut *self, attempt);
        match phase {
            Phase::Residuals => match cursor.take(sample.len(), budget / 2) {
                Some(range) => findings.residuals.add(sample, range, shell),
                None => self.next_phase(attempt),
            },
            Phase::Information { .. } => match cursor.take(sample.len(), budget / SLOPE_COST) {
                Some(range) => information.add(sample, range, shell),
                None => self.next_phase(attempt),
            },
            Phase::Trends(trends) => {
                if trends.step(sample, shell, information, change, budget / SLOPE_COST) {
                    self.next_phase(attempt);
                }
            }
            Phase::Ends(ends) => {
                if let Some(jump) = ends.step(sample, shell, budget) {
                    findings.jump = jump;
                    self.next_phase(attempt);
                }
            }
            Phase::Bound | Phase::Variance => match cursor.take(CELLS, budget / PROBE_COST) {
                Some(cells) => cells.for_each(|cell| self.probe(attempt, cell)),
                None => self.next_phase(attempt),
            },
            Phase::Prior | Phase::Ended => self.next_phase(attempt),
        }
    }

    /// Takes in the errors of direction at one cell.
    #[inline(never)]
    fn probe(&mut self, attempt: &Attempt<T>, cell: usize) {
        let (fitted, findings) = (&attempt.shell.surface, &mut self.findings);
        let variance = variance(fitted, &self.information, cell);
        if let Phase::Bound = self.phase {
            findings.chance_error = worse(findings.chance_error, T::of(CAUTION) * variance.quick_root());
        } else {
            let mut latest = *fitted;
            add_scaled(&mut latest.0, T::ONE, &self.change.shift);
            findings.variance = worse(findings.variance, variance);
            findings.drift_error = worse(findings.drift_error, disagreement(fitted, &latest, cell));
            findings.model_error = worse(findings.model_error, disagreement(&attempt.full, fitted, cell));
        }
    }

    /// Draws the conclusions of a phase, and prepares the next.
    #[inline(never)]
    fn next_phase(&mut self, attempt: &Attempt<T>) {
        let &Attempt { model, ref shell, ref settings, .. } = attempt;
        let Self { phase, change, information, findings, .. } = self;
        let (noise, evidence) = (findings.residuals.effective_variance(), findings.residuals.evidence());
        let belief = &attempt.belief();
        if let Phase::Information { .. } = phase {
            // Any round may show it: once the readings off a plane are dropped, the rest can follow.
            let ([least, _, greatest], _) = information.scatter.spreads();
            findings.flat |= least < larger(T::of(FLAT) * greatest, T::of(2.0) * shell.noise);
        }
        match *phase {
            Phase::Residuals => *phase = Phase::Information { trimmings: 0 },
            Phase::Information { trimmings: trimmings @ ..TRIMMINGS } => {
                information.close(belief, shell.scale() * shell.scale(), model);
                information.reopen();
                if trimmings == 0 && model == Correction::Full {
                    *phase = const { Phase::Trends(Trends::NEW) };
                } else {
                    *phase = Phase::Information { trimmings: trimmings.wrapping_add(1) };
                }
            }
            Phase::Trends(_) => *phase = const { Phase::Ends(Ends::new(false)) },
            Phase::Ends(_) => {
                (findings.trend, findings.explained) = (change.certain, change.chi_square / evidence);
                *phase = Phase::Information { trimmings: 1 };
            }
            Phase::Information { .. } => {
                information.close(&Calibrator::new().belief(T::ONE), noise, model);
                *phase = Phase::Prior;
            }
            Phase::Prior => {
                findings.contradiction =
                    settings.is_informed() && belief.is_contradicted(&shell.surface, &information.posterior);
                let systematic = T::of(SYSTEMATIC) * shell.surface.radius();
                information.close(belief, noise + systematic * systematic * evidence, model);
                *phase = Phase::Bound;
            }
            Phase::Bound => {
                information.close(belief, noise, model);
                *phase = Phase::Variance;
            }
            Phase::Variance => {
                findings.chance_error += T::of(BIAS) * evidence * findings.variance;
                *phase = Phase::Ended;
            }
            Phase::Ended => {}
        }
    }
}
