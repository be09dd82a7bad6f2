//! Splits each pass across threads, and merges their sums. The same calls can split one across DMA blocks or machines.

use mlesol::{Error, Problem, Solver, Sums};
use std::thread;
use workloads::paper::{CASES, Mixture};

fn main() -> Result<(), Error> {
    let data: Vec<f64> = CASES[0].sample(1).take(2_000_000).collect();
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let (problem, mut solver) = (Problem::new(Mixture, Mixture), Solver::<6, 2>::new());

    solver.begin(&problem, CASES[0].starts[1])?;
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
