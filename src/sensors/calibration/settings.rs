//! What a caller can choose, and what that says about the parameters.

use super::correction::Correction;
use super::ellipsoid::{CROSS, Ellipsoid, PARAMETERS, RADIUS, SHAPE};
use super::refusal::Setting;
use super::report::Calibration;
use crate::Float;
use crate::linalg::{Cholesky, all_finite, difference, dot, entrywise, larger, norm, vector};

/// With nothing given, each parameter of the shape is believed to within this much of a sphere's. It keeps a fit
/// finite, and is far too loose to win an acceptance.
const ANY_SHAPE: f64 = 0.5;
/// An earlier calibration is believed no more closely than this, since gains move with temperature and age.
const AGEING: f64 = 0.003;
/// A field strength from a model of the Earth's field is good to about this share of itself.
const FIELD_ERROR: f64 = 0.01;
/// The default limit on the error of direction, in degrees.
const MAX_ERROR: f64 = 3.0;
/// The readings contradict a belief when χ² exceeds this, which chance does once in 3,000 on 6 degrees of freedom.
const CONTRADICTION: f64 = 25.0;

/// Calibrates a three-axis sensor that was turned in a constant field: a magnetometer, or an accelerometer.
///
/// It holds only settings. The readings are in a [`Collector`](crate::sensors::Collector).
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Calibrator<T = f64> {
    pub(super) model: Option<Correction>,
    pub(super) field_strength: Option<T>,
    max_error: Option<T>,
    cross_axis: Option<T>,
    earlier: Option<Earlier<T>>,
}

/// The part of an earlier calibration that outlives a change of offset.
#[derive(Clone, Copy, Debug)]
struct Earlier<T> {
    /// The diagonal of the matrix, and then its entries xy, xz and yz.
    entries: [T; 6],
    /// The standard errors of the diagonal, and of the rest.
    errors: [T; 2],
}

impl<T: Float> Default for Calibrator<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Float> Calibrator<T> {
    /// The default settings: the richest model that the readings support, to within 3°.
    pub const fn new() -> Self {
        Self { model: None, field_strength: None, max_error: None, cross_axis: None, earlier: None }
    }

    /// Fits this model and no other. What it leaves out counts toward its error.
    ///
    /// [`Correction::Level`] is for a compass that cannot be turned over. It is judged on headings alone, and takes no
    /// notice of [`earlier`](Self::earlier) and [`cross_axis`](Self::cross_axis).
    pub const fn model(mut self, model: Correction) -> Self {
        self.model = Some(model);
        self
    }

    /// Scales the matrix so that a corrected reading has this length, in any units: 9.81, or 48.5 µT.
    ///
    /// With an [`earlier`](Self::earlier) calibration, whose matrix gives the same units, it also fixes the radius.
    pub const fn field_strength(mut self, strength: T) -> Self {
        self.field_strength = Some(strength);
        self
    }

    /// Accepts a calibration whose [`direction_error`](Calibration::direction_error) is at most this many degrees.
    /// The default is 3.
    pub const fn max_error(mut self, degrees: T) -> Self {
        self.max_error = Some(degrees);
        self
    }

    /// States the sensor's cross-axis sensitivity, as a standard deviation: 0.005 for 0.5%.
    ///
    /// An accelerometer that rests on its six faces does not show it, and so is refused unless it is stated.
    pub const fn cross_axis(mut self, deviation: T) -> Self {
        self.cross_axis = Some(deviation);
        self
    }

    /// Takes the matrix of an earlier calibration as a prior, within its errors and 0.3%, so that less turning is
    /// enough. The offset is found afresh. If the readings contradict the matrix, it is set aside.
    pub fn earlier(mut self, calibration: &Calibration<T>) -> Self {
        let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = calibration.matrix;
        let [[exx, exy, exz], [_, eyy, eyz], [_, _, ezz]] = calibration.matrix_errors;
        // An entry that was not fitted is known only as well as the verdict bounded it.
        let unfitted = calibration.direction_error.to_radians() * xx / T::of(3.0);
        let error = |[a, b, c]: [T; 3], model: Correction| match calibration.model >= model {
            true => larger(larger(a, b), c),
            false => unfitted,
        };
        let symmetric = norm(&[xy - yx, xz - zx, yz - zy]) <= T::of(0.1 * AGEING) * xx;
        let usable = symmetric && calibration.model != Correction::Level;
        self.earlier = Some(Earlier {
            entries: [if usable { xx } else { T::nan() }, yy, zz, xy, xz, yz],
            errors: [error([exx, eyy, ezz], Correction::Diagonal), error([exy, exz, eyz], Correction::Full)],
        });
        self
    }

    /// The limit on the error of direction, in radians.
    pub(super) fn limit(&self) -> T {
        self.max_error.unwrap_or(T::of(MAX_ERROR)).to_radians()
    }

    pub(super) fn check(&self) -> Result<(), Setting> {
        let positive = |value: Option<T>| value.is_none_or(|value| value > T::ZERO && value.is_finite());
        let sound = |earlier: &Earlier<T>| earlier.surface().is_plausible() && all_finite(&earlier.errors);
        if !positive(self.field_strength) {
            Err(Setting::FieldStrength)
        } else if !positive(self.max_error) {
            Err(Setting::MaxError)
        } else if !positive(self.cross_axis) {
            Err(Setting::CrossAxis)
        } else if !self.earlier.as_ref().is_none_or(sound) {
            Err(Setting::Earlier)
        } else {
            Ok(())
        }
    }

    /// Whether the caller has said anything that bears on the shape.
    pub(super) fn is_informed(&self) -> bool {
        (self.earlier.is_some() || self.cross_axis.is_some()) && self.model != Some(Correction::Level)
    }

    /// The prior on the parameters, with lengths in this `unit`. It holds what the caller said only if that is `heeded`.
    pub(super) fn belief(&self, unit: T, heeded: bool) -> Belief<T> {
        let mut belief = Belief { mean: Ellipsoid::UNIT.0, information: [T::ZERO; PARAMETERS] };
        let information = |deviation: T| T::ONE / (deviation * deviation);
        let mut shape = [T::of(ANY_SHAPE), self.cross_axis.filter(|_| heeded).unwrap_or(T::of(ANY_SHAPE))];
        if let (Some(earlier), true) = (&self.earlier, heeded) {
            // The surface's radius is that of a unit field, which is the inverse of the gain.
            belief.mean = earlier.surface().0;
            let inverse_gain = belief.mean[RADIUS];
            shape = vector(|part| norm(&[earlier.errors[part] * inverse_gain, T::of(AGEING)]));
            if let Some(strength) = self.field_strength {
                belief.mean[RADIUS] = strength * inverse_gain / unit;
                belief.information[RADIUS] =
                    information(larger(shape[0], T::of(FIELD_ERROR)) * belief.mean[RADIUS]);
            }
        }
        for parameter in SHAPE..PARAMETERS {
            belief.information[parameter] = information(shape[usize::from(parameter >= CROSS)]);
        }
        belief
    }
}

impl<T: Float> Earlier<T> {
    fn surface(&self) -> Ellipsoid<T> {
        let [xx, yy, zz, xy, xz, yz] = self.entries;
        Ellipsoid::new([T::ZERO; 3], &[[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], T::ONE)
    }
}

/// Independent normal priors on the parameters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Belief<T> {
    pub mean: [T; PARAMETERS],
    /// The inverse variances. Zero says nothing.
    pub information: [T; PARAMETERS],
}

impl<T: Float> Belief<T> {
    /// The gradient of the belief's loss at a surface.
    pub fn pull(&self, surface: &Ellipsoid<T>) -> [T; PARAMETERS] {
        entrywise(&self.information, &difference(&surface.0, &self.mean))
    }

    /// Whether the readings contradict the belief, given the `surface` fitted to both and the factored information
    /// of the `readings` alone. The χ² is the belief's own misfit, and what the readings lose by its pull.
    pub fn is_contradicted(&self, surface: &Ellipsoid<T>, readings: &Cholesky<PARAMETERS, T>) -> bool {
        let pull = self.pull(surface);
        dot(&pull, &difference(&surface.0, &self.mean)) + readings.inverse_form(&pull) > T::of(CONTRADICTION)
    }
}
