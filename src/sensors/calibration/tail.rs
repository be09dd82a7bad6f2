//! Whether the log ends with outliers that lie on a sphere about another centre, as they do after the offset changes.
//!
//! Other outliers are simply left out. Garbage lies on no sphere. A field of another strength, as on a desk, has the
//! same centre. And a disturbance at the start or in the middle of the log has passed by its end.

use super::ellipsoid::length;
use super::fit::Attempt;
use crate::Float;
use crate::linalg::{Cholesky, add_outer, add_scaled, difference, dot, larger, norm, scaled, zeros};

/// Readings are taken this many radii apart, so that a rest counts once.
const APART: f64 = 0.25;
/// The last of this many are tried on a sphere. They span at least 85°, which is more than a board turns as it is put
/// down on a desk.
const GROUP: usize = 7;
/// A group may be this many radii from its sphere, beside the noise, as a root mean square.
const MISFIT: f64 = 0.005;
/// The log is sound once this many more readings are good than are outliers, from its end.
const SOUND: i16 = 12;

/// A pass from the end of the log.
#[derive(Debug)]
pub(super) struct Tail<T> {
    /// How far the outliers outweigh the good readings. One counts as two, since readings fit both spheres where they
    /// cross.
    lead: i16,
    /// The latest corrected readings, in radii, and how many have been taken.
    group: [[T; 3]; GROUP],
    places: usize,
    /// The largest move of the centre, in radii.
    pub error: T,
}

impl<T: Float> Tail<T> {
    pub const NEW: Self = Self { lead: 0, group: [[T::ZERO; 3]; GROUP], places: 0, error: T::ZERO };

    /// Whether the earlier readings do not matter.
    pub fn has_ended(&self) -> bool {
        self.lead <= -SOUND
    }

    /// Takes in the reading before the last one.
    pub fn add(&mut self, Attempt { sample, shell, .. }: &Attempt<T>, index: usize) {
        let (point, radius) = (sample.get(index).0, shell.surface.radius());
        let correct = |point: &[T; 3]| scaled(T::ONE / radius, &shell.surface.correct(point));
        let is_taken =
            |place: &[T; 3]| self.group.iter().any(|taken| length(&difference(place, taken)) < T::of(APART));
        // A spike is no move to a new place: the reading before it is still in the old one.
        let (corrected, before) = (correct(&point), correct(&sample.get(index.wrapping_sub(1)).0));
        if self.has_ended() || is_taken(&corrected) || is_taken(&before) {
            return;
        }
        if let Some(slot) = self.group.get_mut(self.places % GROUP) {
            (*slot, self.places) = (corrected, self.places.saturating_add(1));
        }
        let wild = !shell.admits(shell.surface.distance(&point));
        self.lead = self.lead.saturating_add(if wild { 2 } else { -1 });
        // A group that reached back past the outliers would take a step in strength for a slope.
        if wild && self.lead > 0 && self.places >= GROUP {
            self.error = larger(self.error, self.displacement(T::of(MISFIT) + shell.scale / radius));
        }
    }

    /// How far the centre of the group's sphere is from the fit's. It is zero if the group lies on no sphere of about
    /// the same size, or if one about the fit's centre would do.
    fn displacement(&self, misfit: T) -> T {
        // ½‖u‖² = centreᵀu + constant. Where the group does not determine the centre, a ridge leaves it in place.
        let (mut normal, mut right) = (Cholesky::<4, T>::EMPTY, [T::ZERO; 4]);
        for point @ &[x, y, z] in &self.group {
            let row = [x, y, z, T::ONE];
            add_outer(&mut normal.matrix, &row, &row);
            add_scaled(&mut right, T::of(0.5) * dot(point, point), &row);
        }
        for i in 0..3 {
            normal.matrix[i][i] += misfit;
        }
        normal.factor(&[true; 4]);
        let [x, y, z, _] = normal.solve(&right);
        let ((radius, spread), (_, concentric)) = (self.lengths(&[x, y, z]), self.lengths(&zeros()));
        // The errors of the fit's matrix and the ridge add a misfit that grows with the move.
        let moved = spread < misfit + T::of(0.05) * concentric
            && concentric > larger(misfit, T::of(2.0) * spread)
            && (radius - T::ONE).abs() < T::of(0.5);
        if moved { norm(&[x, y, z]) } else { T::ZERO }
    }

    /// The mean and the standard deviation of the group's distances from a centre.
    fn lengths(&self, centre: &[T; 3]) -> (T, T) {
        let (mut mean, mut square) = (T::ZERO, T::ZERO);
        for point in &self.group {
            let length = norm(&difference(point, centre));
            mean += length / T::from_count(GROUP);
            square += length * length / T::from_count(GROUP);
        }
        (mean, larger(square - mean * mean, T::ZERO).quick_root())
    }
}
