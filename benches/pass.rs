//! The time of one pass over the paper's mixture, in ns an observation: `cargo bench --bench pass`.
//!
//! The variants take turns, and each figure is a median.

use mlesol::{Float, Model, Sums, Term};
use std::hint::black_box;
use std::time::Instant;
use workloads::paper::{CASES, Libm, Mixture, MixtureByHand};

const N: usize = 10_000;
const ROUNDS: usize = 301;

/// Hides a model's own pass, so that its terms are computed one at a time through `libm`.
struct Scalar<L>(L);

impl<O, T: Float, L: Model<6, O, T>> Model<6, O, T> for Scalar<L> {
    #[inline(always)]
    fn terms(&self, parameters: &[T; 6]) -> impl Fn(O) -> Term<6, T> {
        self.0.terms(parameters)
    }
}

fn time<'a, T: Float>(model: &impl Model<6, &'a T, T>, data: &'a [T]) -> f64 {
    let (at, mut sums, clock) = (CASES[0].starts[0].map(T::of), Sums::new(), Instant::now());
    model.accumulate(black_box(&at), black_box(data).iter(), &mut sums);
    black_box(&sums);
    clock.elapsed().as_secs_f64() * 1e9 / N as f64
}

fn report<T: Float>() {
    let data: Vec<T> = CASES[0].sample(1).take(N).map(T::of).collect();
    let rounds = [(); ROUNDS]
        .map(|()| [time(&Mixture, &data), time(&Scalar(Mixture), &data), time(&MixtureByHand(Libm), &data)]);
    let median = |figure: fn([f64; 3]) -> f64| {
        let mut figures = rounds.map(figure);
        figures.sort_by(f64::total_cmp);
        figures[ROUNDS / 2]
    };
    println!(
        "f{}: lanes {:.2} ns, scalar duals {:.2} ns, scalar by hand {:.2} ns; lanes are {:.2} times as fast as the faster scalar pass",
        8 * size_of::<T>(),
        median(|round| round[0]),
        median(|round| round[1]),
        median(|round| round[2]),
        median(|round| round[1].min(round[2]) / round[0]),
    );
}

fn main() {
    report::<f64>();
    report::<f32>();
}
