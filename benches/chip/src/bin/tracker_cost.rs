//! Reports what an update of a tracker costs for a linear model with three parameters, beside recursive least squares
//! written by hand. Each figure is a mean over the blocks, and includes the pushes.

#![no_std]
#![no_main]

use chip::meter::{Counter, peak_stack};
use cortex_m_semihosting::hprintln;
use fastrand::Rng;
use mlesol::models::LeastSquares;
use mlesol::residuals::Huber;
use mlesol::tracking::{Tracker, Update};
use mlesol::{Compact, Curve, Model, Problem, Real, Regression, Solver, Unconstrained};

firmware::fail_on_panic!();

const BLOCKS: u32 = 400;
const TRUTH: [f32; 3] = [3.9, -0.06, -0.02];
const NOISE: f32 = 0.002;
const FORGETTING: f32 = 0.99;

type Reading = ([f32; 2], f32);
type Gauge<const N: usize, L> = Tracker<3, 0, N, L, Unconstrained, Reading, f32, Compact>;

struct Plane;

impl Curve<3, 2> for Plane {
    #[inline(always)]
    fn curve<T: Real>(&self, [a, b, c]: [T; 3]) -> impl Fn([T; 2]) -> T {
        move |[x, y]| a + b * x + c * y
    }
}

/// The textbook recursion on the covariance. It knows no noise, checks nothing, and winds up.
struct ByHand {
    estimate: [f32; 3],
    covariance: [[f32; 3]; 3],
}

impl ByHand {
    fn update(&mut self, block: &[Reading]) {
        let dot = |a: &[f32; 3], b: &[f32; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        self.covariance.as_flattened_mut().iter_mut().for_each(|entry| *entry *= 1.0 / FORGETTING);
        for &([x, y], reading) in block {
            let (row, [first, second, third]) = ([1.0, x, y], &self.covariance);
            let spread = [dot(first, &row), dot(second, &row), dot(third, &row)];
            let (inverse, residual) = (1.0 / (1.0 + dot(&spread, &row)), reading - dot(&self.estimate, &row));
            for i in 0..3 {
                self.estimate[i] += spread[i] * inverse * residual;
                for j in 0..3 {
                    self.covariance[i][j] -= spread[i] * spread[j] * inverse;
                }
            }
        }
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let counter = Counter::take();
    compare::<8>(&counter, "update");
    compare::<1>(&counter, "single");

    let (mut tracker, mut costliest) = (gauge::<8, _>(Regression::new(Plane, Huber)), 0);
    for block in blocks::<8>().take(40) {
        block.into_iter().for_each(|reading| assert!(tracker.push(reading)));
        let mut update = Update::Running;
        while update == Update::Running {
            let cost;
            (update, cost) = counter.count(|| tracker.step(8));
            costliest = costliest.max(cost);
        }
    }
    hprintln!("tracker_slice_instructions: {}", costliest);
    hprintln!(
        "tracker_covariance_instructions: {}",
        counter.count(|| tracker.covariance().expect("errors")).1
    );
    let stack =
        blocks::<8>().take(4).map(|block| peak_stack(|| feed(&mut tracker, &block)).1).max().unwrap_or(0);
    hprintln!("tracker_ram_bytes: {}", size_of_val(&tracker) + stack);
    firmware::exit(true)
}

fn compare<const N: usize>(counter: &Counter, name: &str) {
    let plain = || gauge::<N, _>(Regression::new(Plane, LeastSquares));
    let mut by_hand =
        ByHand { estimate: [0.0; 3], covariance: [[1e3, 0.0, 0.0], [0.0, 1e3, 0.0], [0.0, 0.0, 1e3]] };
    hprintln!(
        "tracker_{}_by_hand_instructions: {}",
        name,
        mean(counter, |block: &[_; N]| by_hand.update(block))
    );
    assert_near(&by_hand.estimate);
    hprintln!("tracker_{}_instructions: {}", name, measure(counter, plain().linear()));
    hprintln!("tracker_{}_general_instructions: {}", name, measure(counter, plain()));
    let robust = gauge::<N, _>(Regression::new(Plane, Huber));
    hprintln!("tracker_{}_robust_instructions: {}", name, measure(counter, robust));
}

fn gauge<const N: usize, L>(model: L) -> Gauge<N, L> {
    Tracker::new(Solver::compact(), Problem::new(model, Unconstrained), [3.7, 0.0, 0.0], [0.5; 3])
        .forgetting(FORGETTING)
}

fn measure<const N: usize>(counter: &Counter, mut tracker: Gauge<N, impl Model<3, Reading, f32>>) -> u32 {
    let cost = mean(counter, |block| feed(&mut tracker, block));
    assert_near(tracker.estimate().as_slice());
    cost
}

fn feed<const N: usize>(tracker: &mut Gauge<N, impl Model<3, Reading, f32>>, block: &[Reading; N]) {
    block.iter().for_each(|&reading| assert!(tracker.push(reading)));
    assert!(tracker.update().succeeded());
}

fn mean<const N: usize>(counter: &Counter, mut update: impl FnMut(&[Reading; N])) -> u32 {
    blocks().take(BLOCKS as usize).map(|block| counter.count(|| update(&block)).1).sum::<u32>() / BLOCKS
}

/// With a memory of 100 readings, each standard error is under a third of the noise.
fn assert_near(estimate: &[f32]) {
    assert!(estimate.iter().zip(TRUTH).all(|(estimate, truth)| (estimate - truth).abs() < NOISE));
}

fn blocks<const N: usize>() -> impl Iterator<Item = [Reading; N]> {
    let mut random = Rng::with_seed(1);
    core::iter::repeat_with(move || {
        core::array::from_fn(|_| {
            let [x, y, a, b, c] = [(); 5].map(|()| 2.0 * random.f32() - 1.0);
            ([2.0 * x, 2.0 * y], TRUTH[0] + 2.0 * (TRUTH[1] * x + TRUTH[2] * y) + NOISE * (a + b + c))
        })
    })
}
