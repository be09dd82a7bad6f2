//! Splits each pass across threads, and merges their sums. The same calls can split one across DMA blocks or machines.

mod common {
    pub mod paper;
    pub mod random;
}

use common::paper;
use mlesol::models::PaperMixture;
use mlesol::{Error, Problem, Solver, Sums};
use std::thread;

fn main() -> Result<(), Error> {
    let data = paper::sample(0, 2_000_000, 1);
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let (problem, mut solver) = (Problem::new(PaperMixture, PaperMixture), Solver::<6, 2>::new());

    solver.begin(&problem, paper::STARTS[0][1])?;
    while let Some(point) = solver.ask(&problem) {
        let mut parts = vec![Sums::new(); threads];
        thread::scope(|scope| {
            for (chunk, part) in data.chunks(data.len().div_ceil(threads)).zip(&mut parts) {
                scope.spawn(move || problem.accumulate(point, chunk, part));
            }
        });
        // Merging in a fixed order keeps the answer the same from run to run.
        let mut sums = Sums::new();
        parts.into_iter().for_each(|part| sums.merge(part));
        solver.tell(&problem, sums)?;
    }

    let fit = solver.fit(&problem)?;
    println!(
        "{} after {} passes on {threads} threads: {:.4?}",
        fit.status(),
        fit.passes(),
        fit.estimate().as_slice()
    );
    Ok(())
}
