//! The gyroscope: its offset is its reading at rest, and its turns carry each direction of gravity to the next.

use super::accelerometer::{CROSS_AXIS, Lengths};
use super::fitting::Outcome;
use super::path::Segment;
use super::pose::{Level, Pose, Rest, Turn};
use super::rotation::{Rotation, as_matrix, flatten};
use super::weighted::{Equations, P, Rows};
use crate::linalg::{add_scaled, difference, dot, identity, larger, norm, product, scaled, unit, vector};
use crate::scalar::Float;

/// The standard deviation of an entry off the diagonal, where the two sensors have the same axes.
const MISALIGNMENT: f64 = 0.03;
/// The start is out by about this much in each turn, because the hand also accelerates the board.
const HANDLING: f64 = 0.05;
/// A rest whose rate is this many standard deviations from the offset was turning.
const TURNING: f64 = 4.0;

/// The rates at rest, measured from the first in a unit of their own spread. Three parameters are used.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rests<'a, T> {
    poses: &'a [Pose<T>],
    origin: [T; 3],
    unit: T,
}

impl<'a, T: Float> Rests<'a, T> {
    pub fn new(poses: &'a [Pose<T>]) -> Self {
        let origin = poses.first().map_or([T::ZERO; 3], |pose| pose.rest.rate.mean);
        let size =
            |Level { mean, variance }: &Level<T>| norm(&difference(mean, &origin)) + variance.quick_root();
        let unit = poses.iter().map(|pose| size(&pose.rest.rate)).fold(T::ZERO, larger);
        Self { poses, origin, unit: if unit > T::ZERO { unit } else { T::epsilon() } }
    }

    pub fn offset(&self, outcome: &Outcome<T>) -> Offset<T> {
        Offset {
            mean: vector(|i| self.origin[i] + self.unit * as_matrix(&outcome.estimate)[0][i]),
            error: self.unit * outcome.errors[0],
            wander: self.unit * self.unit * outcome.excess,
        }
    }
}

impl<T: Float> Equations<T> for Rests<'_, T> {
    fn rows(&self, parameters: &[T; P], index: usize) -> Option<Rows<T>> {
        let Level { mean, variance } = &self.poses.get(index)?.rest.rate;
        let rate = scaled(T::ONE / self.unit, &difference(mean, &self.origin));
        Some(Rows {
            residuals: difference(&rate, &as_matrix(parameters)[0]),
            slopes: identity().map(|axis| flatten(&[axis, [T::ZERO; 3], [T::ZERO; 3]])),
            dimension: T::of(3.0),
            variance: *variance / self.unit / self.unit,
        })
    }

    fn prior(&self) -> ([T; P], [T; P]) {
        ([T::ZERO; P], [T::of(100.0); P])
    }
}

/// The gyroscope's offset, in its raw units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offset<T> {
    pub mean: [T; 3],
    pub error: T,
    /// Its variance from rest to rest, as the sensor warms or feels gravity.
    wander: T,
}

impl<T: Float> Offset<T> {
    /// The likeliest offset at the time of one rest.
    fn near(&self, rest: &Level<T>) -> [T; 3] {
        let (apart, variance) = (difference(&rest.mean, &self.mean), self.wander + rest.variance);
        let mut offset = self.mean;
        if dot(&apart, &apart) < T::of(3.0 * TURNING * TURNING) * variance {
            add_scaled(&mut offset, self.wander / variance, &apart);
        }
        offset
    }
}

/// The turns, with the directions of gravity at their ends. The parameters are the matrix over `scale`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Turns<'a, T> {
    lengths: Lengths<'a, T>,
    accelerometer: [T; P],
    pub offset: Offset<T>,
    /// Radians a second for one raw unit, roughly.
    pub scale: T,
    /// Whether the sensors have the same axes but for a small misalignment.
    pub aligned: bool,
}

impl<'a, T: Float> Turns<'a, T> {
    /// Guesses the scale. A turn about a level axis sweeps as much as gravity moves.
    pub fn new(lengths: Lengths<'a, T>, accelerometer: [T; P], offset: Offset<T>) -> Self {
        let (mut moved, mut swept) = (T::ZERO, T::ZERO);
        for Pose { rest, turn, .. } in lengths.poses {
            let Some(Turn { from, path }) = turn else { continue };
            moved += norm(&difference(&from.gravity.mean, &rest.gravity.mean));
            swept += norm(&flatten(&path.sweep(&lengths.centre)));
        }
        Self { lengths, accelerometer, offset, scale: moved / swept, aligned: false }
    }

    /// Takes the scale and the mounting from the fit of the [`Sweeps`], and returns the start that it gives.
    pub fn adopt(&mut self, outcome: &Outcome<T>) -> [T; P] {
        let size = norm(&outcome.estimate) / T::of(3.0).quick_root();
        let departure = difference(&outcome.estimate, &scaled(size, &flatten(&identity())));
        let allowed = |i: usize| T::of(0.25) * size + T::of(3.0) * outcome.errors[i];
        self.aligned = (0..P).all(|i| departure[i].abs() < allowed(i));
        self.scale *= size;
        scaled(T::ONE / size, &outcome.estimate)
    }

    fn get(&self, index: usize) -> Option<(&'a Turn<T>, &'a Rest<T>)> {
        let pose = self.lengths.poses.get(index)?;
        Some((pose.turn.as_ref()?, &pose.rest))
    }

    fn up(&self, rest: &Rest<T>) -> [T; 3] {
        unit(&self.lengths.correct(&self.accelerometer, &rest.gravity.mean).1)
    }

    /// The variance of one component of a turn's residual.
    fn variance(&self, turn: &Turn<T>, to: &Rest<T>) -> T {
        let seconds: T = turn.path.segments.iter().map(|segment| segment.seconds).sum();
        let of_end = |rest: &Rest<T>| {
            let walk = T::of(0.5) * rest.rate.variance * rest.seconds * seconds;
            let unknown = if self.lengths.is_full() { T::ZERO } else { T::of(CROSS_AXIS * CROSS_AXIS) };
            self.lengths.variance(&rest.gravity) + unknown + walk * self.scale * self.scale
        };
        of_end(&turn.from) + of_end(to)
    }
}

impl<T: Float> Equations<T> for Turns<'_, T> {
    /// The residual is gravity before the turn less gravity after it, both in the axes that the board had before.
    fn rows(&self, parameters: &[T; P], index: usize) -> Option<Rows<T>> {
        let (turn, to) = self.get(index)?;
        let mut drift = scaled(T::of(0.5), &self.offset.near(&turn.from.rate));
        add_scaled(&mut drift, T::of(0.5), &self.offset.near(&to.rate));
        drift = difference(&drift, &turn.from.rate.mean);

        let mut rotation = Rotation::new(as_matrix(parameters));
        for segment in &turn.path.segments {
            let mut angle = segment.angle;
            add_scaled(&mut angle, -segment.seconds, &drift);
            rotation.extend(&Segment { angle, ..*segment }, self.scale);
        }
        let carried @ [x, y, z] = product(&rotation.matrix, &self.up(to));
        let [about_x, about_y, about_z] = &rotation.slopes;
        let combine = |a: T, first: &[T; P], b: T, second: &[T; P]| vector(|i| a * first[i] - b * second[i]);
        Some(Rows {
            residuals: difference(&self.up(&turn.from), &carried),
            slopes: [
                combine(z, about_y, y, about_z),
                combine(x, about_z, z, about_x),
                combine(y, about_x, x, about_y),
            ],
            dimension: T::of(2.0),
            variance: self.variance(turn, to),
        })
    }

    fn prior(&self) -> ([T; P], [T; P]) {
        let (same, off) = (flatten(&identity()), if self.aligned { T::of(MISALIGNMENT) } else { T::ONE });
        (same, vector(|i| if same[i] == T::ONE { T::ONE } else { off }))
    }
}

/// The same turns, for a start. Gravity moves as du/dt = u × Gw, which is linear in G if u is taken as it was measured.
pub(super) struct Sweeps<'a, T>(pub &'a Turns<'a, T>);

impl<T: Float> Equations<T> for Sweeps<'_, T> {
    fn rows(&self, parameters: &[T; P], index: usize) -> Option<Rows<T>> {
        let (turn, to) = self.0.get(index)?;
        let Turns { lengths, scale, .. } = self.0;
        let [x, y, z] = turn.path.sweep(&lengths.centre).map(|row| scaled(*scale / lengths.radius, &row));
        let none = [T::ZERO; 3];
        let less = |row: &[T; 3]| scaled(-T::ONE, row);
        let slopes =
            [flatten(&[none, less(&z), y]), flatten(&[z, none, less(&x)]), flatten(&[less(&y), x, none])];
        let moved = difference(&self.0.up(to), &self.0.up(&turn.from));
        Some(Rows {
            residuals: difference(&moved, &product(&slopes, parameters)),
            slopes,
            dimension: T::of(3.0),
            variance: T::of(HANDLING * HANDLING) * (T::ONE + dot(&x, &x) + dot(&y, &y) + dot(&z, &z)),
        })
    }

    fn prior(&self) -> ([T; P], [T; P]) {
        (flatten(&identity()), [T::ONE; P])
    }
}
