//! The methods by name, on the paper's mixture.

use mlesol::methods::{self, Algorithm, Method};
use mlesol::models::PaperMixture;
use mlesol::{Error, Fit, Float, Iteration, Problem, Solver};

pub const NAMES: [&str; 9] = [
    "mlesol",
    "printed",
    "printed-y2",
    "gauss-newton",
    "structured",
    "tapia",
    "bfgs",
    "osborne",
    "osborne-augmented",
];

/// Fits with the method of this `name`, or returns `None` if there is none. An `epsilon` selects the paper's test;
/// without one, each method stops as it does by default.
pub fn fit<T: Float>(
    name: &str,
    epsilon: Option<T>,
    data: &[T],
    start: [T; 6],
    watcher: &mut dyn FnMut(Iteration<6, T>),
) -> Option<Result<Fit<6, 2, T>, Error>> {
    let job = Job { epsilon, data, start, watcher };
    Some(match name {
        "mlesol" => job.by_default(),
        "printed" => job.by(methods::Printed),
        "printed-y2" => job.by(methods::PrintedY2),
        "gauss-newton" => job.by(methods::GaussNewton),
        "structured" => job.by(methods::Structured),
        "tapia" => job.by(methods::Tapia),
        "bfgs" => job.by(methods::Bfgs),
        "osborne" => job.by(methods::Osborne),
        "osborne-augmented" => job.by(methods::OsborneAugmented),
        _ => return None,
    })
}

struct Job<'a, T> {
    epsilon: Option<T>,
    data: &'a [T],
    start: [T; 6],
    watcher: &'a mut dyn FnMut(Iteration<6, T>),
}

impl<T: Float> Job<'_, T> {
    fn by_default(self) -> Result<Fit<6, 2, T>, Error> {
        // In `f64`, one more pass buys all the digits that are printed.
        let solver = if size_of::<T>() == 8 { Solver::new().tolerance(T::of(1e-5)) } else { Solver::new() };
        let mut solver = self.epsilon.into_iter().fold(solver, Solver::gradient_tolerance);
        solver.start(&Problem::new(PaperMixture, PaperMixture), self.data, self.start)?.watch(self.watcher)
    }

    fn by(self, algorithm: impl Algorithm) -> Result<Fit<6, 2, T>, Error> {
        let method = self.epsilon.into_iter().fold(Method::new(algorithm), Method::gradient_tolerance);
        method.watch(&Problem::new(PaperMixture, PaperMixture), self.data, self.start, self.watcher)
    }
}
