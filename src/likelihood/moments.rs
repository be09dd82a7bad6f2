//! Long sums that keep their digits, on lanes or scalars.
//!
//! Terms are added plainly into a block. A flush moves the block into a total, and leaves what rounding kept out of
//! the total in the block. That is Kahan's compensated addition, with no third copy of the sums.

use super::TALLIES;
use super::group::set;
use crate::linalg::Square;
use crate::scalar::{Lane, tabulate, unrolled};

/// How many numbers a chip can keep in its registers for the sums, beside those that it works on.
const REGISTERS: usize = 21;

/// Σw, Σw·ln f and Σw·score.
#[derive(Clone, Copy, Debug)]
pub(super) struct Linear<const P: usize, V> {
    pub weight: V,
    pub value: V,
    pub score: [V; P],
}

impl<const P: usize, V: Lane> Linear<P, V> {
    const ZERO: Self = Self { weight: V::NOUGHT, value: V::NOUGHT, score: [V::NOUGHT; P] };

    #[inline(always)]
    pub fn add_value(&mut self, value: V, weight: V) {
        (self.weight, self.value) = (self.weight + weight, value.times_plus(weight, self.value));
    }

    #[inline(always)]
    pub fn add_score(&mut self, score: &[V; P], weight: V) {
        unrolled::<P>(
            #[inline(always)]
            |i| self.score[i] = score[i].times_plus(weight, self.score[i]),
        );
    }
}

/// The block and the total of every sum of a pass.
#[derive(Clone, Debug)]
pub(super) struct Moments<const P: usize, V> {
    pub block: Linear<P, V>,
    pub total: Linear<P, V>,
    /// Σw·information: the block in the lower triangle, and the total above the diagonal and in `diagonal`.
    information: Square<V, P>,
    diagonal: [V; P],
    /// Σw·score² of the terms with an expected information, and Σw·y² of least squares. Both are only rough sizes, so
    /// they are summed plainly.
    pub score_squares: [V; P],
    pub response_square: V,
    pub block_tallies: [V; TALLIES],
    pub total_tallies: [V; TALLIES],
}

impl<const P: usize, V: Lane> Moments<P, V> {
    /// Whether a chip can keep the [`Linear`] sums in registers beside a model, and the information in one band.
    pub const FITS_IN_REGISTERS: bool =
        cfg!(target_os = "none") && V::WIDTH == 1 && P * (P + 1) / 2 <= REGISTERS;

    pub const ZERO: Self = Self {
        block: Linear::ZERO,
        total: Linear::ZERO,
        information: [[V::NOUGHT; P]; P],
        diagonal: [V::NOUGHT; P],
        score_squares: [V::NOUGHT; P],
        response_square: V::NOUGHT,
        block_tallies: [V::NOUGHT; TALLIES],
        total_tallies: [V::NOUGHT; TALLIES],
    };

    /// Adds vvᵀ for each of `factors` in turn.
    #[inline(always)]
    pub fn add_products(&mut self, factors: &[[V; P]]) {
        /// All the models of one size share this call, and it has the registers to itself.
        #[inline(never)]
        fn call<const P: usize, V: Lane>(moments: &mut Moments<P, V>, factors: &[[V; P]]) {
            moments.sweep(factors, |_| V::literal(1.0));
        }
        if const { Self::FITS_IN_REGISTERS } {
            self.sweep(factors, |_| V::literal(1.0))
        } else {
            call(self, factors)
        }
    }

    /// The same with a weight for each `R` factors.
    #[inline(never)]
    pub fn add_weighted_products<const R: usize>(&mut self, factors: &[[V; P]], weights: &[V]) {
        self.sweep(factors, |place| weights.get(place / R).copied().unwrap_or(V::NOUGHT));
    }

    /// Goes through the factors once for each band of rows that fits in the registers: [`REGISTERS`] numbers on a chip, and
    /// about 8 groups of lanes on a host.
    #[inline(always)]
    fn sweep(&mut self, factors: &[[V; P]], weight: impl Fn(usize) -> V) {
        macro_rules! bands {
            ($($from:literal..$to:literal)*) => {
                $(if const { $from < P } { self.add_band::<$from, $to>(factors, &weight) })*
            };
        }
        if const { V::WIDTH == 1 } {
            bands!(0..6 6..8 8..10 10..11 11..12);
        } else {
            bands!(0..3 3..4 4..5 5..6 6..7 7..8 8..9 9..10 10..11 11..12);
        }
        for i in 12..P {
            for (place, factor) in factors.iter().enumerate() {
                let left = factor[i] * weight(place);
                for j in 0..i + 1 {
                    self.information[i][j] = left.times_plus(factor[j], self.information[i][j]);
                }
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_band<const FROM: usize, const TO: usize>(
        &mut self,
        factors: &[[V; P]],
        weight: &impl Fn(usize) -> V,
    ) {
        let mut band = const { [[V::NOUGHT; TO]; TO] };
        triangle::<FROM, TO, P>(
            #[inline(always)]
            |i, j| band[i][j] = self.information[i][j],
        );
        for (place, factor) in factors.iter().enumerate() {
            let factor = tabulate::<TO, V>(
                #[inline(always)]
                |j| factor.get(j).copied().unwrap_or(V::NOUGHT),
            );
            let weight = weight(place);
            triangle::<FROM, TO, P>(
                #[inline(always)]
                |i, j| band[i][j] = (factor[i] * weight).times_plus(factor[j], band[i][j]),
            );
        }
        triangle::<FROM, TO, P>(
            #[inline(always)]
            |i, j| self.information[i][j] = band[i][j],
        );
    }

    /// Adds one observation's information, as a whole `matrix`, to one lane of the block.
    pub fn add_matrix(&mut self, lane: usize, weight: V::LaneElement, matrix: &Square<V::LaneElement, P>) {
        for i in 0..P {
            // A sum is checked for NaN by its diagonal alone, so a NaN anywhere in the row is carried there.
            let poison = crate::linalg::dot(&matrix[i], &[Lane::NOUGHT; P]);
            for j in 0..i + 1 {
                if let Some(entry) = self.information[i][j].lanes_mut().get_mut(lane) {
                    *entry += weight * matrix[i][j] + poison;
                }
            }
        }
    }

    /// An entry of the total information, with j ≤ i.
    #[inline(always)]
    pub fn information(&self, i: usize, j: usize) -> V {
        if j < i { self.information[j][i] } else { self.diagonal[i] }
    }

    /// Replaces each entry of the total information, with j ≤ i, by `entry(i, j, the old one)`.
    #[inline(always)]
    pub fn map_information(&mut self, entry: impl Fn(usize, usize, V) -> V) {
        for i in 0..P {
            for j in 0..i {
                self.information[j][i] = entry(i, j, self.information[j][i]);
            }
            self.diagonal[i] = entry(i, i, self.diagonal[i]);
        }
    }

    /// Adds the totals of `other` to the block.
    pub fn add_totals(&mut self, other: &Self) {
        self.block.weight = self.block.weight + other.total.weight;
        self.block.value = self.block.value + other.total.value;
        self.response_square = self.response_square + other.response_square;
        for i in 0..P {
            self.score_squares[i] = self.score_squares[i] + other.score_squares[i];
            self.block.score[i] = self.block.score[i] + other.total.score[i];
            for j in 0..i + 1 {
                self.information[i][j] = self.information[i][j] + other.information(i, j);
            }
        }
        for k in 0..TALLIES {
            self.block_tallies[k] = self.block_tallies[k] + other.total_tallies[k];
        }
    }

    /// Moves the block into the total. The tallies stay unless they are `tallied`.
    #[inline(never)]
    pub fn flush(&mut self, tallied: bool) {
        let carry = |block: V, total: V| {
            let sum = total + block;
            (block - (sum - total), sum)
        };
        let Self { block, total, information, diagonal, block_tallies, total_tallies, .. } = self;
        (block.weight, total.weight) = carry(block.weight, total.weight);
        (block.value, total.value) = carry(block.value, total.value);
        for i in 0..P {
            (block.score[i], total.score[i]) = carry(block.score[i], total.score[i]);
            (information[i][i], diagonal[i]) = carry(information[i][i], diagonal[i]);
            for j in 0..i {
                (information[i][j], information[j][i]) = carry(information[i][j], information[j][i]);
            }
        }
        if tallied {
            for k in 0..TALLIES {
                (block_tallies[k], total_tallies[k]) = carry(block_tallies[k], total_tallies[k]);
            }
        }
    }
}

/// Calls `body(i, j)`, unrolled, for each entry of a P×P lower triangle in the rows `FROM..TO`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn triangle<const FROM: usize, const TO: usize, const P: usize>(mut body: impl FnMut(usize, usize)) {
    macro_rules! rows {
        ($($row:literal)*) => {$(
            if const { FROM <= $row && $row < TO && $row < P } {
                unrolled::<{ $row + 1 }>(#[inline(always)] |j| body($row, j));
            }
        )*};
    }
    rows!(0 1 2 3 4 5 6 7 8 9 10 11);
}

/// The sum of the lanes, by halves.
#[inline(always)]
pub(super) fn across<V: Lane>(lanes: V) -> V::LaneElement {
    const { assert!(V::WIDTH.is_power_of_two() && V::WIDTH <= 16) };
    let mut array = lanes.unpack();
    let lanes = array.as_mut();
    if const { V::WIDTH > 1 } {
        for half in [8, 4, 2, 1] {
            if half < V::WIDTH {
                for lane in 0..half {
                    lanes[lane] += lanes[lane + half];
                }
            }
        }
    }
    lanes.first().copied().unwrap_or(Lane::NOUGHT)
}

pub(super) fn in_first_lane<V: Lane>(value: V::LaneElement) -> V {
    let mut lanes = V::NOUGHT;
    set(&mut lanes, 0, value);
    lanes
}
