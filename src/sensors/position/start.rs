//! The two positions that solve the squared range equations, in closed form.
//!
//! With s an anchor and its range, x the position and the clock offset, and ⟨u, v⟩ = u₁v₁ + u₂v₂ + u₃v₃ − u₄v₄, each
//! range says ⟨s − x, s − x⟩ = 0. Differences of these equations are linear in x. They are solved in every direction
//! but their weakest, which is the normal of the anchors' plane if they have one. The mean equation is a quadratic
//! along that direction, and its roots are a position and its mirror image. Bancroft's method is a close relative.

use super::ranges::{Ranges, State, UNKNOWNS};
use crate::linalg::{Square, add_outer, add_scaled, difference, dot, larger, principal_axes, scaled, vector};
use crate::scalar::Float;

/// Where the anchors spread by less than this share of their greatest variance, they do not spread at all.
const FLAT: f64 = 64.0;
/// Two starts are at least this far apart, so that neither is on a plane of symmetry, where the slope vanishes.
const APART: f64 = 1e-3;

fn flip<T: Float>([x, y, z, range]: State<T>) -> State<T> {
    [x, y, z, -range]
}

/// The sums of the squared equations.
#[derive(Clone, Copy, Debug)]
pub(super) struct Equations<T> {
    count: T,
    /// The means of the rows s̄, which are s with the range negated, and of the right sides ½⟨s, s⟩.
    row: State<T>,
    right: T,
    /// The normal equations of the departures from those means.
    matrix: Square<T, UNKNOWNS>,
    products: State<T>,
}

impl<T: Float> Equations<T> {
    pub const EMPTY: Self = Self {
        count: T::ZERO,
        row: [T::ZERO; UNKNOWNS],
        right: T::ZERO,
        matrix: [[T::ZERO; UNKNOWNS]; UNKNOWNS],
        products: [T::ZERO; UNKNOWNS],
    };

    /// Adds one range, by Welford's update.
    pub fn add<const D: usize>(&mut self, ranges: &Ranges<D, T>, index: usize) {
        let given = ranges.get(index);
        let right = T::of(0.5) * dot(&given, &flip(given)) - self.right;
        let row = vector(|i| if ranges.is_free(i) { flip(given)[i] - self.row[i] } else { T::ZERO });
        let share = T::ONE / (self.count + T::ONE);
        let weighted = scaled(self.count * share, &row);
        add_outer(&mut self.matrix, &weighted, &row);
        add_scaled(&mut self.products, right, &weighted);
        add_scaled(&mut self.row, share, &row);
        (self.right, self.count) = (self.right + share * right, self.count + T::ONE);
    }

    /// The spreads of the rows in the `free` unknowns in rising order, their axes, and the sum of all.
    fn axes(&self, free: [bool; UNKNOWNS]) -> (State<T>, Square<T, UNKNOWNS>, T) {
        let mut matrix = self.matrix;
        let size = (0..UNKNOWNS).fold(T::ZERO, |size, i| size + matrix[i][i]);
        for i in 0..UNKNOWNS {
            if !free[i] {
                for j in 0..UNKNOWNS {
                    (matrix[i][j], matrix[j][i]) = (T::ZERO, T::ZERO);
                }
                matrix[i][i] = size + size;
            }
        }
        let (spreads, axes) = principal_axes(matrix);
        (spreads, axes, size)
    }

    /// The two solutions, unless more than one direction is undetermined.
    pub fn solve<const D: usize>(&self, ranges: &Ranges<D, T>) -> Option<[State<T>; 2]> {
        let (spreads, axes, size) = self.axes([true, true, D > 2, ranges.clock]);
        if !(spreads[1] > T::of(FLAT) * T::epsilon() * size) {
            return None;
        }
        let mut base = [T::ZERO; UNKNOWNS];
        for i in 1..UNKNOWNS {
            add_scaled(&mut base, dot(&axes[i], &self.products) / spreads[i], &axes[i]);
        }

        // The mean equation is ½⟨x, x⟩ − mean(s̄)·x + mean(½⟨s, s⟩) = 0. Along x = base + λ·weakest, it is this.
        let (weakest, mean) = (axes[0], &self.row);
        let a = dot(&weakest, &flip(weakest));
        let b = dot(&weakest, &difference(&flip(base), mean));
        let c = dot(&base, &flip(base)) + T::of(2.0) * (self.right - dot(&base, mean));
        let root = larger((b * b - a * c).abs().quick_root(), T::of(APART));
        let (far, real) = (-b - b.signum() * root, b * b > a * c);
        let steps = [far / a, if real && root > T::of(APART) { c / far } else { (-b - b - far) / a }];
        Some(steps.map(|step| vector(|i| base[i] + step * weakest[i])))
    }

    /// The mirror image of a state in the plane that the anchors are nearest to (in two dimensions, the line).
    pub fn reflect<const D: usize>(&self, state: &State<T>) -> State<T> {
        let [normal, ..] = self.axes([true, true, D > 2, false]).1;
        let mut image = *state;
        add_scaled(&mut image, T::of(-2.0) * dot(&normal, &difference(state, &self.row)), &normal);
        image
    }
}
