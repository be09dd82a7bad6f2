//! How well a state fits the ranges, which of several is best, and how far that one can be trusted.

use super::ranges::{CLOCK, Ranges, State, UNKNOWNS};
use super::report::{Geometry, Position, PositionError};
use crate::linalg::{
    Cholesky, Square, add_outer, add_scaled, difference, larger, norm, quadratic, scaled, vector,
};
use crate::scalar::Float;

/// One explanation is decisive if it is a hundred times as likely as another. This is that logarithm, doubled.
const DECISIVE: f64 = 9.21;
/// The usual limit on a useful dilution of precision.
const POOR_DILUTION: f64 = 10.0;
/// One standard normal in a thousand is above this.
const RARE: f64 = 3.09;

/// A state, and its residuals.
#[derive(Clone, Copy, Debug)]
pub(super) struct Misfit<T> {
    pub state: State<T>,
    /// Of the ranges that are not outliers.
    squares: T,
    outliers: usize,
    /// The sum of squares, with each outlier counted as a residual at the limit.
    pub cost: T,
}

impl<T: Float> Misfit<T> {
    pub fn new(state: State<T>) -> Self {
        Self { state, squares: T::ZERO, outliers: 0, cost: T::ZERO }
    }

    /// Adds a residual, and says whether it is within the `limit`.
    pub fn add(&mut self, residual: T, limit: T) -> bool {
        if residual.abs() > limit {
            (self.outliers, self.cost) = (self.outliers.saturating_add(1), self.cost + limit * limit);
            return false;
        }
        (self.squares, self.cost) = (self.squares + residual * residual, self.cost + residual * residual);
        true
    }
}

/// The end of a fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Answer<T> {
    pub misfit: Misfit<T>,
    /// JᵀJ of the ranges that are not outliers, with a column for the clock offset whether it is fitted or not.
    information: Square<T, UNKNOWNS>,
    /// JᵀJ, Jᵀr and rᵀr of all the ranges.
    whole: (Square<T, UNKNOWNS>, State<T>, T),
}

impl<T: Float> Answer<T> {
    pub fn new(state: State<T>) -> Self {
        let zeros = [[T::ZERO; UNKNOWNS]; UNKNOWNS];
        Self { misfit: Misfit::new(state), information: zeros, whole: (zeros, [T::ZERO; UNKNOWNS], T::ZERO) }
    }

    pub fn add(&mut self, sight: &[T; 3], residual: T, limit: T) {
        let [x, y, z] = scaled(T::ONE / larger(norm(sight), T::min_positive_value()), sight);
        let (row, (matrix, products, squares)) = ([x, y, z, T::ONE], &mut self.whole);
        add_outer(matrix, &row, &row);
        add_scaled(products, residual, &row);
        *squares += residual * residual;
        if self.misfit.add(residual, limit) {
            add_outer(&mut self.information, &row, &row);
        }
    }

    /// Whether a length that is added to every range would explain the outliers decisively better than chance does.
    fn is_biased<const D: usize>(&self, variance: T) -> bool {
        let (matrix, products, squares) = &self.whole;
        let remainder = *squares - factor::<D, T>(matrix, true).inverse_form(products);
        self.misfit.outliers > 0 && remainder + T::of(DECISIVE) * variance < self.misfit.cost
    }
}

/// A direction that nothing determines gets the variance that rounding allows, which is huge.
fn factor<const D: usize, T: Float>(matrix: &Square<T, UNKNOWNS>, clock: bool) -> Cholesky<UNKNOWNS, T> {
    let mut factors = Cholesky::EMPTY;
    factors.matrix = *matrix;
    for i in 0..UNKNOWNS {
        factors.matrix[i][i] += T::of(8.0) * T::epsilon() * matrix[CLOCK][CLOCK];
    }
    factors.factor(&[true, true, D > 2, clock]);
    factors
}

/// The χ² over its degrees of freedom that is exceeded once in a thousand, by the Wilson-Hilferty approximation.
fn rare_ratio<T: Float>(freedom: T) -> T {
    let variance = T::of(2.0 / 9.0) / freedom;
    let root = T::ONE - variance + T::of(RARE) * variance.quick_root();
    root * root * root
}

/// The best answer so far, and the best of those that are distinct from it.
#[derive(Debug)]
pub(super) struct Ranking<T> {
    pub best: Option<Answer<T>>,
    rival: Option<Misfit<T>>,
}

impl<T: Float> Ranking<T> {
    pub const EMPTY: Self = Self { best: None, rival: None };

    pub fn add<const D: usize>(&mut self, answer: &Answer<T>, ranges: &Ranges<D, T>) {
        let best = self.best.get_or_insert(*answer);
        let other = if answer.misfit.cost < best.misfit.cost {
            core::mem::replace(best, *answer).misfit
        } else {
            answer.misfit
        };
        let variance = ranges
            .noise()
            .map_or(estimate_variance(best.misfit.squares, ranges.spare()), |noise| noise * noise);
        let distinct = |other: &Misfit<T>| {
            let apart = difference(&other.state, &best.misfit.state);
            quadratic(&best.information, &apart) > variance && norm(&apart) > T::ROOT_EPSILON
        };
        self.rival = match (Some(other).filter(distinct), self.rival.filter(distinct)) {
            (Some(new), Some(old)) if old.cost < new.cost => Some(old),
            (new, old) => new.or(old),
        };
    }

    /// The position of the `best` answer.
    pub fn conclude<const D: usize>(
        &self,
        best: &Answer<T>,
        ranges: &Ranges<D, T>,
    ) -> Result<Position<D, T>, PositionError> {
        let (Misfit { state, squares, outliers, cost }, spare) = (best.misfit, ranges.spare());
        if outliers > spare / 2 {
            return Err(PositionError::Inconsistent);
        }
        // Even with no range to spare, spheres that do not meet leave a residual.
        let freedom = spare.saturating_sub(outliers).max(1);
        let shown = estimate_variance(squares, freedom);
        // The variance that the ranges show, where it takes the place of the stated one.
        let estimate = ranges.noise().map_or(Some(shown), |noise| {
            if !ranges.clock && best.is_biased::<D>(noise * noise) {
                return Some(estimate_variance(best.whole.2, spare));
            }
            // The rounding of a long range may be above the noise that was stated for it.
            let least = noise * noise + (T::epsilon() * norm(&state)) * (T::epsilon() * norm(&state));
            (shown > rare_ratio(T::from_count(freedom)) * least).then_some(shown)
        });
        let consistent = ranges.noise().is_none() || estimate.is_none();
        let noise = estimate.map(T::quick_root).or(ranges.noise()).unwrap_or(T::ZERO);

        // Twice the logarithm of the odds. Where the noise is unknown, it is integrated out.
        let odds = |rival: &Misfit<T>| match ranges.noise() {
            Some(_) => (rival.cost - cost) / (noise * noise),
            None => T::from_count(spare) * (estimate_variance(rival.squares, spare) / shown).logarithm(),
        };
        let mirror = self.rival.filter(|rival| odds(rival) < T::of(DECISIVE));

        let (factors, noise) = (factor::<D, T>(&best.information, ranges.clock), noise * ranges.unit);
        let column = |axis: usize| factors.solve(&vector(|i| if i == axis { T::ONE } else { T::ZERO }));
        let (mut covariance, mut trace) = ([[T::ZERO; D]; D], T::ZERO);
        for i in 0..D {
            let column = coordinates(&column(i));
            (covariance[i], trace) = (scaled(noise * noise, &column), trace + column[i]);
        }
        let restore =
            |state: &State<T>| -> State<T> { vector(|i| ranges.origin[i] + ranges.unit * state[i]) };
        let (state, dilution) = (restore(&state), trace.quick_root());
        Ok(Position {
            point: coordinates(&state),
            covariance,
            noise,
            consistent,
            clock_offset: state[CLOCK],
            clock_error: noise * column(CLOCK)[CLOCK].quick_root(),
            sum_of_squares: squares * ranges.unit * ranges.unit,
            outliers,
            dilution,
            geometry: match mirror {
                Some(_) => Geometry::Ambiguous,
                None if !consistent => Geometry::Inconsistent,
                None if dilution <= T::of(POOR_DILUTION) => Geometry::Good,
                None => Geometry::Poor,
            },
            mirror: mirror.map(|mirror| coordinates(&restore(&mirror.state))),
        })
    }
}

/// The variance of a range, which is at least its rounding.
fn estimate_variance<T: Float>(squares: T, freedom: usize) -> T {
    larger(squares / T::from_count(freedom), T::epsilon() * T::epsilon())
}

fn coordinates<const D: usize, T: Float>(state: &State<T>) -> [T; D] {
    vector(|i| state.get(i).copied().unwrap_or(T::ZERO))
}
