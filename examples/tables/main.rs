//! Regenerates the paper's Tables 1 to 9 from one seeded sample, then compares the methods over a hundred.
//!
//! With `--plot FILE` it draws the convergence plot as an SVG instead.

#[path = "../common"]
mod common {
    pub mod method;
    pub mod paper;
    pub mod random;
}
mod comparison;
mod layouts;
mod plot;
mod published;

use common::paper;
use mlesol::{Fit, Iteration};
use std::process::ExitCode;

const SIZES: [usize; 4] = [10, 100, 1000, 10_000];

/// A case of the paper's, a start, and a sample size, each by its index.
#[derive(Clone, Copy)]
struct Setting {
    case: usize,
    start: usize,
    size: usize,
}

impl Setting {
    /// One fit to the paper's ε = 1e-4, with its iterations.
    fn fit(self, method: &str, seed: u64) -> (Fit<6, 2>, Vec<Iteration<6>>) {
        let (data, start) =
            (paper::sample(self.case, SIZES[self.size], seed), paper::STARTS[self.case][self.start]);
        let mut iterations = Vec::new();
        let fit = common::method::fit(method, Some(1e-4), &data, start, &mut |it| iterations.push(it));
        (fit.expect("a known method").expect("sound input"), iterations)
    }
}

/// The paper's n_f counts points. A method that uses y₁ᵖ takes two passes at each point but the first.
fn points(method: &str, passes: f64) -> f64 {
    if ["printed", "structured", "osborne-augmented"].contains(&method) {
        0.5 * (passes + 1.0)
    } else {
        passes
    }
}

fn main() -> ExitCode {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => {
            layouts::print();
            comparison::print();
        }
        [flag, path] if flag == "--plot" => {
            if let Err(error) = std::fs::write(path, plot::draw()) {
                eprintln!("error: {path}: {error}");
                return ExitCode::FAILURE;
            }
        }
        _ => {
            eprintln!("usage: tables [--plot FILE]");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
