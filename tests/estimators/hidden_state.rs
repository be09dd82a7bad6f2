//! Models that keep state in a `Cell`. Each is y = a + b·(an earlier y), on data for which a = 0 and b = 13/15.

use crate::models::*;
use crate::support::*;
use mlesol::models::LeastSquares;
use mlesol::*;
use std::cell::Cell;

in_both_precisions!(a_density_or_a_curve_is_right_or_refused, a_model_is_right_whole_and_refused_in_slices);

const READINGS: [f64; 12] = [1.0, 2.0, 3.0, 2.0, 1.0, 0.0, -1.0, -1.0, -2.0, -2.0, -1.0, -1.0];
const ON_LANES: bool = cfg!(all(feature = "simd", any(target_arch = "x86_64", target_arch = "aarch64")));

struct Remembers;

impl Density<2> for Remembers {
    fn log_density<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        let last = Cell::new(T::zero());
        move |[y]| (y - a - b * last.replace(y)).powi(2) * -0.5
    }
}

impl Curve<2> for Remembers {
    fn curve<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        let last = Cell::new(T::zero());
        move |[y]| a + b * last.replace(y)
    }
}

/// The same by hand, with the reading of `lag` steps before.
struct Delayed {
    lag: usize,
}

impl<'a, T: Float> Model<2, &'a T, T> for Delayed {
    fn terms(&self, &[a, b]: &[T; 2]) -> impl Fn(&'a T) -> Term<2, T> {
        let (line, place) = (vec![Cell::new(T::zero()); self.lag], Cell::new(0));
        move |&y| {
            let last = line[place.replace((place.get() + 1) % self.lag)].replace(y);
            Term::residual(y - a - b * last, [T::one(), last])
        }
    }
}

fn through_zero<L, T: Float>(model: L) -> Problem<2, L, Unconstrained, T> {
    free(model).fix(0, T::zero())
}

fn a_density_or_a_curve_is_right_or_refused<T: Float>() {
    let (data, start) = (narrow::<T, 12>(READINGS), [T::zero(); 2]);
    let (density, curve) = (through_zero(Remembers), through_zero(Regression::new(Remembers, LeastSquares)));
    let (pairs, mut solver) = (data.map(|y| (y, y)), Solver::<2, 0, T>::new());
    for whole in [
        solver.solve(&density, &data, start),
        solver.solve(&curve, &pairs, start),
        merged(&density, &data, start, 12),
    ] {
        if ON_LANES {
            assert_eq!(whole.err(), Some(Error::HiddenState));
        } else {
            assert_solved(&whole.unwrap(), [0.0, 13.0 / 15.0], 0.2);
        }
    }
    for budget in [1, 2, 5] {
        assert_eq!(sliced::<0, _, _, _, T>(&density, &data, start, budget).err(), Some(Error::HiddenState));
    }
    let long: Vec<T> = data.into_iter().cycle().take(20_000).collect();
    assert_eq!(sliced::<0, _, _, _, T>(&density, &long, start, 5000).err(), Some(Error::HiddenState));
}

fn a_model_is_right_whole_and_refused_in_slices<T: Float>() {
    let (data, start, problem) =
        (narrow::<T, 12>(READINGS), [T::zero(); 2], through_zero(Delayed { lag: 1 }));
    let mut solver = Solver::<2, 0, T>::new();
    assert_solved(&solver.solve(&problem, &data, start).unwrap(), [0.0, 13.0 / 15.0], 0.2);
    assert_solved::<2, 0, T>(&sliced(&problem, &data, start, 13).unwrap(), [0.0, 13.0 / 15.0], 0.2);
    // Each repeat but the first adds (−1)·1 to Σ y·last, and 1 to Σ last². This many are first subsampled.
    let long: Vec<T> = data.into_iter().cycle().take(12_000).collect();
    assert_solved(&solver.solve(&problem, &long, start).unwrap(), [0.0, 25_001.0 / 30_999.0], 0.005);

    let after_a_rest: Vec<T> = [T::zero(); 100].into_iter().chain(long[..120].iter().copied()).collect();
    for (lag, data, budget) in
        [(1, &data[..], 2), (1, &data, 11), (1, &after_a_rest, 4), (10, &long[..2000], 100)]
    {
        let outcome = sliced::<0, _, _, _, T>(&through_zero(Delayed { lag }), data, start, budget);
        assert_eq!(outcome.err(), Some(Error::HiddenState), "lag {lag}, budget {budget}");
    }
}
