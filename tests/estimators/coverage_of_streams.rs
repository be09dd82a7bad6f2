//! Every kind of noise, crossed with every way to take the readings in.
//!
//! A 95% interval must cover the truth at least 92% of the time, or be refused with the cause. A case fails if its count
//! is further below that than chance allows at its number of trials.

use crate::models::*;
use crate::support::*;
use mlesol::constraints::Linear;
use mlesol::inference::{Covariance, CovarianceKind, Inference, InferenceError};
use mlesol::models::LeastSquares;
use mlesol::priors::Prior;
use mlesol::residuals::{Cauchy, Huber, KnownNoise, Tukey};
use mlesol::tracking::Tracker;
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(estimated, known, huber, cauchy, tukey, tukey_with_its_scale);

const TRIALS: u64 = 8;
const LEAST: f64 = 0.92;
/// A count fails if it has less than this chance. There are some 2,000 counts.
const RARE: f64 = 1e-5;
const TRUTH: [f64; 2] = [1.0, 2.0];
const SIGMA: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
enum Limit {
    Free,
    Constrained,
    Fixed,
}

#[derive(Clone, Copy, Debug)]
enum Way {
    /// One fit of so many readings.
    Single(usize),
    /// The length of a block, the number of blocks, and the forgetting factor.
    Folded(usize, usize, f64),
    Tracked(usize, usize, f64),
}

type Outcome<T> = Result<Covariance<2, T>, InferenceError<2, T>>;

/// One size of solver serves all three: the constraint 0 = 0 restricts nothing, and 2a = b does.
fn limited<L, T: Float>(model: L, limit: Limit) -> Problem<2, L, impl Linearize<2, 1, T> + Copy, T> {
    let row = if matches!(limit, Limit::Constrained) { [2.0, -1.0] } else { [0.0; 2] };
    let problem = Problem::new(model, Linear::new([narrow::<T, 2>(row)], [T::zero()]));
    if matches!(limit, Limit::Fixed) { problem.fix(0, T::of(TRUTH[0])) } else { problem }
}

fn trial<L: Model<2, (T, T), T> + Copy, T: Float>(
    model: L,
    limit: Limit,
    way: Way,
    wild: f64,
    seed: u64,
) -> Outcome<T> {
    let (problem, mut random) = (limited(model, limit), Random(seed));
    let start = TRUTH.map(|truth| T::of(truth + random.normal()));
    let mut block = |length| -> Vec<(T, T)> {
        let reading = |_| {
            let x = random.between(-1.0, 2.0);
            (T::of(x), T::of(TRUTH[0] + TRUTH[1] * x + SIGMA * (random.normal() + glitch(&mut random, wild))))
        };
        (0..length).map(reading).collect()
    };
    let (length, blocks, factor) = match way {
        Way::Single(length) => (length, 1, 1.0),
        Way::Folded(length, blocks, factor) => (length, blocks, factor),
        Way::Tracked(length, blocks, factor) => {
            let tracker = Tracker::<2, 1, 50, _, _, _, T>::new(Solver::new(), problem, start, [T::one(); 2]);
            let mut tracker = tracker.forgetting(T::of(factor));
            for _ in 0..blocks {
                block(length).into_iter().for_each(|reading| assert!(tracker.push(reading)));
                tracker.flush();
                tracker.update();
            }
            return tracker.covariance();
        }
    };
    let (mut known, mut start, mut outcome) = (Prior::flat(), start, Err(InferenceError::NoResiduals));
    for left in (0..blocks).rev() {
        let (problem, data) = (problem.with_prior(known), block(length));
        let fit = Solver::<2, 1, T>::new().solve(&problem, data.iter().copied(), start)?;
        if let Ok(folded) = Prior::from_fit(&fit) {
            (known, start) = (folded.forget(T::of(factor))?, fit.estimate().into());
        }
        if left == 0 {
            outcome =
                Inference::new(&problem, data.iter().copied(), &fit).covariance(CovarianceKind::Information);
        }
    }
    outcome
}

/// Runs every case, with clean readings and with this share of `wild` ones.
fn cross<T: Float>(name: &str, model: impl Model<2, (T, T), T> + Copy, wild: &[f64]) {
    let mut ways: Vec<_> = [4, 6, 12, 50].map(Way::Single).into();
    for (length, blocks) in [(1, 8), (1, 30), (3, 3), (3, 12), (8, 5), (50, 3)] {
        for factor in [1.0, 0.9] {
            ways.extend([Way::Folded(length, blocks, factor), Way::Tracked(length, blocks, factor)]);
        }
    }
    let (trials, mut case, mut all, mut lowest) =
        (seeds(TRIALS).end, size_of::<T>() as u64 * 1000, [0; 3], 1f64);
    for way in ways {
        let mut of_way = [0; 3];
        for limit in [Limit::Free, Limit::Constrained, Limit::Fixed] {
            for &wild in wild {
                case += 1;
                let covers = |seed| {
                    let parameter = if matches!(limit, Limit::Free) { seed as usize % 2 } else { 1 };
                    let covariance = trial(model, limit, way, wild, case << 32 | seed).ok()?;
                    Some(
                        covariance
                            .wald_interval(parameter, T::of(0.95))
                            .unwrap()
                            .contains(T::of(TRUTH[parameter])),
                    )
                };
                let hits: Vec<bool> = (0..trials).filter_map(covers).collect();
                let counts = [hits.iter().filter(|&&hit| hit).count() as u64, hits.len() as u64, trials];
                judge(&format!("{name}, {limit:?}, {way:?}, {wild} wild"), counts, &mut of_way);
            }
        }
        lowest = lowest.min(judge(&format!("{name}, {way:?}"), of_way, &mut all));
    }
    let (share, refused) = (judge(name, all, &mut [0; 3]), all[2] - all[1]);
    println!(
        "{name}: {:.1}% in all, {:.1}% in the worst way, {refused} of {} refused",
        100.0 * share,
        100.0 * lowest,
        all[2]
    );
}

/// Checks the counts of intervals that cover, of intervals and of trials, and adds them to a `total`. Returns the share that
/// cover. Refusals are allowed, but not so many as to be a way to pass.
fn judge(case: &str, counts: [u64; 3], total: &mut [u64; 3]) -> f64 {
    let [covered, given, trials] = counts;
    assert!(
        is_enough(covered, given) && is_enough(given, trials),
        "{case}: {covered} of {given} in {trials} trials"
    );
    total.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    covered as f64 / given as f64
}

/// Whether as few `successes` as these are not `RARE`, under the binomial distribution with a chance of `LEAST`.
fn is_enough(successes: u64, trials: u64) -> bool {
    let chance =
        |count| densities::binomial_logit(count as f64, trials as f64, (LEAST / (1.0 - LEAST)).ln()).exp();
    (0..=successes).map(chance).sum::<f64>() >= RARE
}

#[test]
fn too_few_successes_are_not_enough() {
    assert!(is_enough(900, 1000) && !is_enough(870, 1000) && !is_enough(1, 8));
}

fn estimated<T: Float>() {
    cross::<T>("estimated", Regression::new(Line, LeastSquares), &[0.0]);
}

fn known<T: Float>() {
    cross::<T>("known", Regression::new(Line, KnownNoise(T::of(SIGMA))), &[0.0]);
}

fn huber<T: Float>() {
    cross::<T>("Huber", Regression::new(Line, Huber), &[0.0, 0.05]);
}

fn cauchy<T: Float>() {
    cross::<T>("Cauchy", Regression::new(Line, Cauchy), &[0.0, 0.05]);
}

fn tukey<T: Float>() {
    cross::<T>("Tukey", Regression::new(Line, Tukey), &[0.0, 0.05]);
}

fn tukey_with_its_scale<T: Float>() {
    cross::<T>("Tukey with its scale", Regression::new(Line, Tukey.scale(T::of(SIGMA))), &[0.0, 0.05]);
}
