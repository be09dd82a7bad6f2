//! A grid of cells on the sphere, and which of them hold readings.

use crate::Float;
use crate::linalg::{dot, larger, norm, scaled};

/// Each face of a cube is cut into 3 × 3 cells.
pub(super) const CELLS: usize = 54;
/// A coarser grid, of 2 × 2 to a face, for where memory matters.
pub(super) const SECTORS: usize = 24;
/// The tangent at the edge of a face's middle cell, which makes the cells nearly equal in area.
const EDGE: f64 = 0.265;
/// The tangent at the middle of an outer cell.
const OUTER_MIDDLE: f64 = 0.58;

/// The face of the cube that a direction passes through, its largest coordinate, and the two others.
#[inline(always)]
fn project<T: Float>(&[x, y, z]: &[T; 3]) -> (usize, [T; 3]) {
    let (axis, major, across, up) = if x.abs() >= larger(y.abs(), z.abs()) {
        (0, x, y, z)
    } else if y.abs() >= z.abs() {
        (1, y, z, x)
    } else {
        (2, z, x, y)
    };
    (2 * axis + usize::from(major < T::ZERO), [major, across, up])
}

/// The quarter of a face that holds a direction of any length.
pub(super) fn sector<T: Float>(direction: &[T; 3]) -> usize {
    let (face, [_, across, up]) = project(direction);
    (4 * face + 2 * usize::from(up < T::ZERO) + usize::from(across < T::ZERO)) % SECTORS
}

/// The cell that holds a direction of any length.
fn cell<T: Float>(direction: &[T; 3]) -> usize {
    let (face, [major, across, up]) = project(direction);
    let edge = T::of(EDGE) * major.abs();
    let strip = |minor: T| usize::from(minor > -edge) + usize::from(minor > edge);
    9 * face + 3 * strip(up) + strip(across)
}

/// The unit vector at the middle of a cell.
pub(super) fn middle<T: Float>(cell: usize) -> [T; 3] {
    let tangent = |strip: usize| (T::from_count(strip % 3) - T::ONE) * T::of(OUTER_MIDDLE);
    let (face, across, up) = (cell / 9, tangent(cell), tangent(cell / 3));
    let major = if face % 2 == 0 { T::ONE } else { -T::ONE };
    let point = match face / 2 {
        0 => [major, across, up],
        1 => [up, major, across],
        _ => [across, up, major],
    };
    scaled(T::ONE / norm(&point), &point)
}

/// Which directions of the field the readings cover, on a grid of 54 cells that are each about 28° wide.
///
/// Directions are those of corrected readings, in the sensor's axes. For a level compass, only the 12 cells
/// round its circle count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Coverage {
    cells: u64,
    /// Whether only the cells round the level circle are asked for.
    level: bool,
}

impl Coverage {
    pub(super) const NONE: Self = Self { cells: 0, level: false };
    pub(super) const LEVEL: Self = Self { cells: 0, level: true };

    fn wanted(&self) -> u64 {
        // The middle row of the two faces across x, and the middle column of those across y.
        if self.level { 0o222_222_070_070 } else { (1 << CELLS) - 1 }
    }

    pub(super) fn add<T: Float>(&mut self, direction: &[T; 3]) {
        self.cells |= 1 << (cell(direction) % 64);
    }

    /// The share of the cells that hold a reading, from 0 to 1.
    pub fn share(&self) -> f32 {
        (self.cells & self.wanted()).count_ones() as f32 / self.wanted().count_ones() as f32
    }

    /// The middle of each empty cell, as a unit vector.
    pub fn gaps(&self) -> impl Iterator<Item = [f32; 3]> + Clone + use<> {
        let empty = self.wanted() & !self.cells;
        (0..CELLS).filter(move |cell| empty >> (cell % 64) & 1 == 1).map(middle)
    }

    /// The middle of the widest gap, or `None` if there is no gap. Turn the sensor until the field, as the sensor
    /// sees it, points this way. For `[0, 0, -1]`, that is with the sensor's z axis against the field.
    pub fn next(&self) -> Option<[f32; 3]> {
        let covered = Self { cells: !self.cells, ..*self };
        let mut widest = (None, f32::INFINITY);
        for gap in self.gaps() {
            let nearest = covered.gaps().fold(-1.0, |cosine, cell| larger(cosine, dot(&gap, &cell)));
            if nearest < widest.1 {
                widest = (Some(gap), nearest);
            }
        }
        widest.0
    }
}
