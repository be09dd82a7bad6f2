//! The passes that gather the evidence on a fit.

use super::change::Changes;
use super::fit::Attempt;
use super::information::{Information, Row};
use super::tail::Tail;
use super::verdict::Findings;
use super::wander::Wander;
use crate::Float;
use crate::linalg::{add_scaled, difference, larger, norm};
use crate::sensors::coverage::{CELLS, middle};
use crate::sensors::sampling::Cursor;

/// The bound on the error of direction is this many times the largest standard deviation on the sphere.
const CAUTION: f64 = 3.3;
/// A real sensor departs from an ellipsoid by about this many radii, in ways that more readings do not average out.
const SYSTEMATIC: f64 = 3e-4;
/// Noise also biases a fit, by about this many times the variance that one reading would leave. This term keeps
/// noise from passing for information where the readings lie on a curve, however many they are.
const BIAS: f64 = 0.08;
/// An error of the matrix varies as sin 2θ, so 14° from the middle of a cell it can be this many times larger.
const BETWEEN_CELLS: f64 = 1.14;
/// The log is cut into this many stretches, whose errors are taken as independent. A step is tried in the middle
/// and at the end of each.
const STRETCHES: usize = 16;
/// How often the readings of high leverage are dropped. Dropping some raises the leverage of the others.
const TRIMMINGS: u8 = 2;

#[derive(Debug)]
#[repr(u8)] // A new audit is then all zeros.
enum Phase<T> {
    /// Sums the information. After the first round, it leaves out the readings of high leverage.
    Inform(u8),
    Wander(Wander<T>),
    Change(Changes<T>),
    Tail(Tail<T>),
    /// Sets the readings against what the caller said of the shape.
    Doubt,
    /// Finds the largest variance of direction over the cells of the sphere.
    Bound(T),
    Ended,
}

#[derive(Debug)]
pub(super) struct Audit<T> {
    phase: Phase<T>,
    cursor: Cursor,
    /// The end of the stretch that is being summed.
    pause: usize,
    has_leverage: bool,
    pub information: Information<T>,
    pub findings: Findings<T>,
}

impl<T: Float> Audit<T> {
    /// An audit that has still to be given its `findings`.
    pub const NEW: Self = Self {
        phase: Phase::Inform(0),
        cursor: Cursor::START,
        pause: 0,
        has_leverage: false,
        information: Information::NEW,
        findings: Findings::NONE,
    };

    pub fn has_ended(&self) -> bool {
        matches!(self.phase, Phase::Ended)
    }

    /// Does a slice. Each reading or cell here is several times the work of a reading elsewhere.
    // Its parts are calls, so that the stack holds only one part at a time.
    #[inline(never)]
    pub fn step(&mut self, attempt: &Attempt<T>, budget: usize) {
        let (readings, reached) = (attempt.sample.len(), self.cursor);
        let length = match &self.phase {
            Phase::Wander(_) | Phase::Change(_) => self.pause,
            Phase::Tail(tail) if tail.has_ended() => 0,
            Phase::Inform(_) | Phase::Tail(_) => readings,
            Phase::Bound(_) => CELLS,
            Phase::Doubt | Phase::Ended => 0,
        };
        match self.cursor.take(length, budget / 4) {
            Some(indices) => indices.for_each(|index| self.visit(attempt, index)),
            None if self.end_stretch(attempt) => self.cursor = reached,
            None => self.end_phase(attempt),
        }
    }

    #[inline(never)]
    fn visit(&mut self, attempt: &Attempt<T>, index: usize) {
        let Self { phase, information, has_leverage, findings, .. } = self;
        let (Attempt { sample, shell, .. }, variance) = (attempt, information.variance);
        match phase {
            Phase::Bound(worst) => {
                return probe(attempt, information, index, worst, &mut findings.model_error);
            }
            Phase::Tail(tail) => return tail.add(attempt, sample.len().wrapping_sub(index).wrapping_sub(1)),
            _ => {}
        }
        let Some(row) = Row::of(attempt, index) else { return };
        match phase {
            Phase::Wander(wander) => {
                wander.add(&row, variance);
                *has_leverage |= information.has_leverage(&row);
            }
            Phase::Change(changes) => {
                changes.add(&row, T::from_count(index) / T::from_count(sample.len()), variance)
            }
            Phase::Inform(1..) if information.has_leverage(&row) => {}
            _ => information.add(&row, &shell.surface, &sample.place(index).0),
        }
    }

    /// Ends a stretch of the log, if the phase has stretches, and says whether another follows.
    #[inline(never)]
    fn end_stretch(&mut self, attempt: &Attempt<T>) -> bool {
        let Self { phase, pause, information, findings, .. } = self;
        let readings = attempt.sample.len();
        let more = *pause < readings;
        let stretches = match phase {
            Phase::Wander(wander) => {
                wander.end_stretch(attempt, information);
                STRETCHES
            }
            Phase::Change(changes) => {
                let total =
                    findings.residuals.evidence * findings.noise * findings.noise / information.variance;
                let kind = if more { &changes.step } else { &changes.drift };
                let effect = kind.effect(attempt, information, findings.inflation, total);
                findings.change.error = larger(findings.change.error, effect.error);
                findings.change.explained = larger(findings.change.explained, effect.explained);
                2 * STRETCHES
            }
            _ => return false,
        };
        *pause = if more { pause.saturating_add(readings.div_ceil(stretches)).min(readings) } else { 0 };
        more
    }

    /// Draws the conclusions of a phase, and begins the next.
    #[inline(never)]
    fn end_phase(&mut self, attempt: &Attempt<T>) {
        let (&Attempt { model, ref shell, ref sample, .. }, belief) = (attempt, attempt.belief());
        let Self { phase, information, findings, .. } = self;
        let (noise, evidence) = (findings.noise * findings.noise, findings.residuals.evidence);
        match phase {
            &mut Phase::Inform(round) => {
                findings.note_spreads(&information.scatter);
                information.close(&belief, shell.scale * shell.scale, model);
                *phase = match round {
                    0 => Phase::Wander(Wander::NEW),
                    TRIMMINGS.. => Phase::Doubt,
                    _ => Phase::Inform(round + 1),
                };
            }
            Phase::Wander(wander) => {
                let mut gradient = belief.pull(&shell.surface);
                add_scaled(&mut gradient, T::ONE, &wander.gradient);
                findings.settled = information.posterior.inverse_form(&gradient) < T::ONE;
                // Poses are in no order, and each of a few has much leverage.
                if sample.is_posed() {
                    *phase = Phase::Doubt;
                } else {
                    findings.inflation = wander.inflation(model);
                    *phase = Phase::Change(Changes::NEW);
                    if let Phase::Change(changes) = phase {
                        changes.overshoot = information.posterior.solve(&gradient);
                    }
                }
            }
            Phase::Change(_) => *phase = Phase::Tail(Tail::NEW),
            Phase::Tail(tail) => {
                findings.tail_error = tail.error;
                *phase = if self.has_leverage { Phase::Inform(1) } else { Phase::Doubt };
            }
            Phase::Doubt => {
                let (wandering, systematic) =
                    (noise * findings.inflation, T::of(SYSTEMATIC) * shell.surface.radius());
                if attempt.informed {
                    information.close(&attempt.settings.belief(T::ONE, false), wandering, model);
                    findings.contradiction = belief.is_contradicted(&shell.surface, &information.posterior);
                }
                information.close(&belief, wandering + systematic * systematic * evidence, model);
                *phase = Phase::Bound(T::ZERO);
            }
            &mut Phase::Bound(variance) => {
                findings.unit_variance = variance * evidence / information.variance;
                let bias = T::of(BIAS) * noise * findings.unit_variance;
                findings.chance_error = T::of(CAUTION) * variance.quick_root() + bias;
                // The standard errors are those of the noise alone.
                information.close(&belief, noise * findings.inflation, model);
                *phase = Phase::Ended;
            }
            Phase::Ended => {}
        }
        if let Phase::Inform(_) = phase {
            information.reopen();
        }
    }
}

/// Raises the largest `variance` of direction and the largest `disagreement` with the richest model to those at a cell.
fn probe<T: Float>(
    attempt: &Attempt<T>,
    information: &Information<T>,
    cell: usize,
    variance: &mut T,
    disagreement: &mut T,
) {
    let raise =
        |worst: &mut T, value: T| *worst = if value.is_nan() { T::INFINITY } else { larger(*worst, value) };
    let (surface, toward) = (&attempt.shell.surface, middle::<T>(cell));
    if attempt.sample.level && toward[2] != T::ZERO {
        return;
    }
    raise(variance, information.direction_variance(surface, &surface.point_toward(&toward)));
    if !attempt.is_richest() {
        // The chord is within 0.1% of the arc up to 9°.
        let point = attempt.richest.point_toward(&toward);
        let chord = norm(&difference(&attempt.richest.direction(&point), &surface.direction(&point)));
        raise(disagreement, T::of(BETWEEN_CELLS) * chord);
    }
}
