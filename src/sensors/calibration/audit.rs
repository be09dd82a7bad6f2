//! The passes that gather the evidence on a fit.

use super::change::{Change, Ends, Trends};
use super::direction::{disagreement, variance, worse};
use super::ellipsoid::Ellipsoid;
use super::information::Information;
use super::noise::Shell;
use super::report::Correction;
use super::residuals::Residuals;
use super::sample::Sample;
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
/// A direction costs as much as this many readings.
const PROBE_COST: usize = 4;

/// The evidence on one fit. Angles are in radians, and are the largest on the sphere.
#[derive(Clone, Copy, Debug)]
pub(super) struct Findings<T> {
    pub residuals: Residuals<T>,

    /// Whether the residuals show a change, and whether the outliers at an end of the log do.
    pub trend: bool,
    pub jump: bool,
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

/// What an audit is of: the fit of one model, beside that of the `full` model.
pub(super) struct Subject<'a, T> {
    pub model: Correction,
    pub full: &'a Ellipsoid<T>,
    pub shell: &'a Shell<T>,
    pub settings: &'a Calibrator<T>,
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
    pub fn step(&mut self, sample: &Sample<T>, subject: &Subject<T>, budget: usize) {
        let Subject { model, full, shell, settings } = subject;
        let (fitted, belief) = (&shell.surface, &settings.belief(sample.extent.radius));
        let Self { phase, cursor, change, information, findings } = self;
        let noise = findings.residuals.effective_variance();
        match phase {
            Phase::Residuals => match cursor.take(sample.len(), budget) {
                Some(range) => findings.residuals.add(sample, range, shell),
                None => *phase = Phase::Information { trimmings: 0 },
            },
            Phase::Information { trimmings } => match cursor.take(sample.len(), budget / 2) {
                Some(range) => information.add(sample, range, shell),
                None if *trimmings < TRIMMINGS => {
                    information.close(belief, shell.scale() * shell.scale(), model.free());
                    information.reopen();
                    *trimmings += 1;
                    if *trimmings == 1 && *model == Correction::Full {
                        *phase = Phase::Trends(Trends::NEW);
                    }
                }
                None => {
                    let ([least, _, greatest], _) = information.scatter.spreads();
                    findings.flat = least < larger(T::of(FLAT) * greatest, T::of(2.0) * shell.noise);
                    information.close(&Calibrator::new().belief(T::ONE), noise, model.free());
                    *phase = Phase::Prior;
                }
            },
            Phase::Prior => {
                findings.contradiction =
                    settings.is_informed() && belief.is_contradicted(fitted, &information.posterior);
                let systematic = T::of(SYSTEMATIC) * fitted.radius();
                let lasting = systematic * systematic * findings.residuals.evidence();
                information.close(belief, noise + lasting, model.free());
                *phase = Phase::Bound;
            }
            Phase::Trends(trends) => {
                if trends.step(sample, shell, information, change, budget / 2) {
                    *phase = Phase::Ends(Ends::new(false));
                }
            }
            Phase::Ends(ends) => {
                if let Some(jump) = ends.step(sample, shell, budget) {
                    (findings.jump, findings.trend) = (jump, change.certain);
                    *phase = Phase::Information { trimmings: 1 };
                }
            }
            Phase::Bound => match cursor.take(CELLS, budget / PROBE_COST) {
                Some(cells) => cells.for_each(|cell| {
                    let deviation = variance(fitted, information, cell).quick_root();
                    findings.chance_error = worse(findings.chance_error, T::of(CAUTION) * deviation);
                }),
                None => {
                    information.close(belief, noise, model.free());
                    *phase = Phase::Variance;
                }
            },
            Phase::Variance => {
                let Some(cells) = cursor.take(CELLS, budget / PROBE_COST) else {
                    findings.chance_error += T::of(BIAS) * findings.residuals.evidence() * findings.variance;
                    return *phase = Phase::Ended;
                };
                let mut latest = *fitted;
                add_scaled(&mut latest.0, T::ONE, &change.shift);
                for cell in cells {
                    findings.variance = worse(findings.variance, variance(fitted, information, cell));
                    findings.drift_error = worse(findings.drift_error, disagreement(fitted, &latest, cell));
                    findings.model_error = worse(findings.model_error, disagreement(full, fitted, cell));
                }
            }
            Phase::Ended => {}
        }
    }
}
