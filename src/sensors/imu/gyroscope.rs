//! The gyroscope: its offset is its reading at rest, and its turns carry each direction of gravity to the next.

use super::accelerometer::{CROSS_AXIS, Lengths};
use super::path::Segment;
use super::pose::{Level, Pose, Rest, Turn};
use super::weighted::{Equations, Outcome, P, Rows};
use crate::linalg::{
    Square, add_outer, add_scaled, cross, difference, dot, identity, larger, norm, product, scaled, unit,
    vector,
};
use crate::scalar::Float;

/// The standard deviation of an entry off the diagonal, where the two sensors have the same axes.
const MISALIGNMENT: f64 = 0.03;
/// The start is out by about this much in each turn, because the hand also accelerates the board.
const HANDLING: f64 = 0.05;
/// A rest whose rate is this many standard deviations from the offset was turning.
const TURNING: f64 = 4.0;

/// The parameters as the rows of a matrix.
pub(super) fn as_matrix<T: Float>(&[a, b, c, d, e, f, g, h, i]: &[T; P]) -> Square<T, 3> {
    [[a, b, c], [d, e, f], [g, h, i]]
}

fn flatten<T: Float>(&[[a, b, c], [d, e, f], [g, h, i]]: &Square<T, 3>) -> [T; P] {
    [a, b, c, d, e, f, g, h, i]
}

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
        let mut turns = Self { lengths, accelerometer, offset, scale: T::ONE, aligned: false };
        let (mut moved, mut swept) = (T::ZERO, T::ZERO);
        for (turn, to) in (0..lengths.poses.len()).filter_map(|index| turns.get(index)) {
            moved += norm(&difference(&turns.up(&turn.from), &turns.up(to)));
            swept += norm(&flatten(&turns.sweep(turn)));
        }
        turns.scale = moved / swept;
        turns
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

    /// ∫w uᵀ dt, for the raw rate w and the corrected acceleration u.
    fn sweep(&self, turn: &Turn<T>) -> Square<T, 3> {
        let ((offset, matrix), Lengths { centre, radius, .. }) =
            (self.lengths.unpack(&self.accelerometer), self.lengths);
        let mut angle = [T::ZERO; 3];
        turn.path.segments.iter().for_each(|segment| add_scaled(&mut angle, T::ONE, &segment.angle));
        let mut sweep = [[T::ZERO; 3]; 3];
        for j in 0..3 {
            let centred =
                |i: usize| (turn.path.sweep[i][j] - centre[i] * angle[j]) / radius - offset[i] * angle[j];
            sweep[j] = product(&matrix, &vector(centred));
        }
        sweep
    }

    /// The variance of one component of a turn's residual.
    fn variance(&self, turn: &Turn<T>, to: &Rest<T>) -> T {
        let seconds: T = turn.path.segments.iter().map(|segment| segment.seconds).sum();
        let of_end = |rest: &Rest<T>| {
            let walk = T::of(0.5) * rest.rate.variance * rest.seconds * seconds;
            let unknown = if self.lengths.full { T::ZERO } else { T::of(CROSS_AXIS * CROSS_AXIS) };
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
        let sweep = self.0.sweep(turn);
        let along = |axis: usize| -> [T; 3] { vector(|j| self.0.scale * sweep[j][axis]) };
        let (x, y, z, none) = (along(0), along(1), along(2), [T::ZERO; 3]);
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

/// The rotation of a turn so far, for the gyroscope's matrix G.
struct Rotation<T> {
    gains: Square<T, 3>,
    /// It takes the present axes to the first.
    matrix: Square<T, 3>,
    /// How a change of G turns it about each of the first axes.
    slopes: [[T; P]; 3],
}

impl<T: Float> Rotation<T> {
    fn new(gains: Square<T, 3>) -> Self {
        Self { gains, matrix: identity(), slopes: [[T::ZERO; P]; 3] }
    }

    /// Appends a segment, whose rotation vector is φ = G(angle + γ·twist) + cof(G)·area with γ the mean square gain.
    fn extend(&mut self, segment: &Segment<T>, scale: T) {
        let ([g0, g1, g2], flat) = (&self.gains, flatten(&self.gains));
        let (mut line, twist) =
            (scaled(scale, &segment.angle), scaled(scale * scale * scale, &segment.twist));
        // The fourth term of a smooth arc is along its area.
        let area = scaled(scale * scale * (T::ONE + dot(&line, &line) / T::of(60.0)), &segment.area);
        add_scaled(&mut line, dot(&flat, &flat) / T::of(3.0), &twist);
        let mut vector = product(&self.gains, &line);
        add_scaled(&mut vector, T::ONE, &product(&[cross(g1, g2), cross(g2, g0), cross(g0, g1)], &area));

        // With K = [φ]×, the rotation is I + aK + bK², and a change of φ turns it by (I + bK + cK²) times that change.
        let angle = larger(norm(&vector), T::epsilon());
        let (sine, cosine) = (T::of(0.5) * angle).sine_cosine();
        let (a, b) = ((sine + sine) * cosine / angle, (sine + sine) * sine / (angle * angle));
        let c = (T::ONE - a) / (angle * angle);
        for (row, slope) in self.matrix.iter_mut().zip(&mut self.slopes) {
            let once = cross(row, &vector);
            let twice = cross(&once, &vector);
            let mut lever = *row;
            add_scaled(&mut lever, b, &once);
            add_scaled(&mut lever, c, &twice);
            add_scaled(row, a, &once);
            add_scaled(row, b, &twice);

            // The gradient of lever·φ by G.
            let pair =
                |m: T, g: &[T; 3], n: T, h: &[T; 3]| cross(&difference(&scaled(m, g), &scaled(n, h)), &area);
            let [x, y, z] = lever;
            let mut gradient = [pair(z, g1, y, g2), pair(x, g2, z, g0), pair(y, g0, x, g1)];
            add_outer(&mut gradient, &lever, &line);
            add_scaled(slope, T::ONE, &flatten(&gradient));
            add_scaled(slope, T::of(2.0 / 3.0) * dot(&lever, &product(&self.gains, &twist)), &flat);
        }
    }
}
