//! The rotation of a turn as a function of the gyroscope's matrix, with its gradient.

use super::path::Segment;
use super::weighted::P;
use crate::linalg::{
    Square, add_outer, add_scaled, cross, difference, dot, identity, larger, norm, product, scaled,
};
use crate::scalar::Float;

/// The parameters as the rows of a matrix.
pub(super) fn as_matrix<T: Float>(&[a, b, c, d, e, f, g, h, i]: &[T; P]) -> Square<T, 3> {
    [[a, b, c], [d, e, f], [g, h, i]]
}

pub(super) fn flatten<T: Float>(&[[a, b, c], [d, e, f], [g, h, i]]: &Square<T, 3>) -> [T; P] {
    [a, b, c, d, e, f, g, h, i]
}

/// The rotation of a turn so far, for the gyroscope's matrix G.
pub(super) struct Rotation<T> {
    gains: Square<T, 3>,
    /// It takes the present axes to the first.
    pub matrix: Square<T, 3>,
    /// How a change of G turns it about each of the first axes.
    pub slopes: [[T; P]; 3],
}

impl<T: Float> Rotation<T> {
    pub fn new(gains: Square<T, 3>) -> Self {
        Self { gains, matrix: identity(), slopes: [[T::ZERO; P]; 3] }
    }

    /// Appends a segment, whose rotation vector is φ = G(angle + γ·twist) + cof(G)·area with γ the mean square gain.
    pub fn extend(&mut self, segment: &Segment<T>, scale: T) {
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

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{Matrix3, Rotation3, Vector3};

    const GAINS: [f64; P] = [1.02, 0.03, -0.01, -0.02, 0.97, 0.04, 0.01, 0.02, 1.01];

    /// Half a second of a rate whose axis wanders, in steps of constant rate.
    fn steps() -> impl Iterator<Item = Segment<f64>> {
        (0..50).map(f64::from).map(|k| Segment::steady(&[1.0, 0.02 * k, 0.5 - 3e-4 * k * k], 0.01))
    }

    fn rotation(gains: [f64; P]) -> Rotation<f64> {
        let (mut whole, mut rotation) = (Segment::EMPTY, Rotation::new(as_matrix(&gains)));
        steps().for_each(|step| whole.extend(&step));
        (0..2).for_each(|_| rotation.extend(&whole, 1.0));
        rotation
    }

    fn matrix(rows: &Square<f64, 3>) -> Matrix3<f64> {
        Matrix3::from(*rows).transpose()
    }

    #[test]
    fn a_segment_turns_as_its_steps_do_for_a_matrix_that_was_not_known() {
        let turn =
            |step: Segment<f64>| Rotation3::new(matrix(&as_matrix(&GAINS)) * Vector3::from(step.angle));
        let exact = steps().chain(steps()).fold(Rotation3::identity(), |whole, step| whole * turn(step));
        // The area alone is worth 0.06 rad here, and the twist 0.002.
        assert!((matrix(&rotation(GAINS).matrix) - exact.matrix()).norm() < 3e-4);
    }

    #[test]
    fn the_slopes_are_those_of_the_rotation() {
        let base = rotation(GAINS);
        for j in 0..P {
            let moved = rotation(core::array::from_fn(|i| GAINS[i] + if i == j { 1e-7 } else { 0.0 }));
            let turn = matrix(&moved.matrix) * matrix(&base.matrix).transpose() / 1e-7;
            let about = [turn[(2, 1)], turn[(0, 2)], turn[(1, 0)]];
            assert!((0..3).all(|axis| (about[axis] - base.slopes[axis][j]).abs() < 1e-6), "{j}");
        }
    }
}
