//! Tuning each solver's tolerance, and timing them in turn.

use crate::smooth::PASSES;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::{Linearize, Model, Problem, Solver};
use rustix::time::{ClockId, clock_gettime};
use std::hint::black_box;
use std::rc::Rc;

/// Every answer must be within this many standard errors of the optimum, in each parameter.
const ACCURACY: f64 = 0.01;
/// A short fit is repeated until it fills this many seconds, so that reading the clock costs little.
const SHORTEST_LAP: f64 = 1e-3;

/// A solver, set up for one problem: from a tolerance to the parameters that it finds. The set-ups of one solver
/// share its name.
#[derive(Clone)]
pub struct Entry {
    pub name: &'static str,
    pub run: Rc<dyn Fn(f64) -> Option<Vec<f64>>>,
}

impl Entry {
    pub fn mlesol<const P: usize, const M: usize, O: 'static>(
        name: &'static str,
        problem: Problem<P, impl for<'a> Model<P, &'a O> + 'static, impl Linearize<P, M> + 'static>,
        data: &Rc<[O]>,
        start: [f64; P],
    ) -> Self {
        let data = data.clone();
        let run = move |tolerance| {
            let fit = Solver::<P, M>::new().tolerance(tolerance).solve(&problem, &*data, start).ok()?;
            PASSES.set(fit.passes());
            fit.converged().then(|| fit.estimate().as_slice().into())
        };
        Self { name, run: Rc::new(run) }
    }
}

/// The optimum and its standard errors. The peers reach it too, which checks it.
pub struct Answer {
    pub optimum: Vec<f64>,
    errors: Vec<f64>,
}

impl Answer {
    pub fn new<const P: usize, const M: usize, O>(
        problem: &Problem<P, impl for<'a> Model<P, &'a O>, impl Linearize<P, M>>,
        data: &[O],
        start: [f64; P],
    ) -> Self {
        let exact = Solver::<P, M>::new().tolerance(1e-5).solve(problem, data, start).expect("sound input");
        let covariance = Inference::new(problem, data, &exact).covariance(CovarianceKind::Observed);
        let errors = covariance.expect("a maximum").standard_errors();
        Self { optimum: exact.estimate().as_slice().into(), errors: errors.as_slice().into() }
    }

    fn accepts(&self, found: Option<Vec<f64>>) -> bool {
        found.is_some_and(|x| {
            (0..x.len()).all(|j| (x[j] - self.optimum[j]).abs() <= ACCURACY * self.errors[j])
        })
    }

    /// The loosest tolerance, in steps of √10, at which `entry` lands on this very answer.
    pub fn tune(&self, entry: &Entry) -> Option<f64> {
        (2..20)
            .map(|step| 10f64.powf(-0.5 * f64::from(step)))
            .find(|&tolerance| self.accepts((entry.run)(tolerance)))
    }
}

/// One sample and one start.
pub struct Instance {
    pub answer: Answer,
    /// mlesol comes first. It must reach the answer.
    pub ours: Vec<Entry>,
    /// Published crates with a scalar model. The speed-ups are over the fastest of these.
    pub peers: Vec<Entry>,
    /// What is timed beside them, in rows of its own.
    pub others: Vec<Entry>,
}

/// What one set-up did on one instance.
pub struct Lap {
    pub name: &'static str,
    pub passes: f64,
    pub heap: usize,
    /// The time of each round.
    pub seconds: Vec<f64>,
}

impl Lap {
    /// The median over the rounds of this solver's time over the `other`'s.
    pub fn ratio(&self, other: &Self) -> f64 {
        median(self.seconds.iter().zip(&other.seconds).map(|(this, other)| this / other))
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    0.5 * (values[values.len() / 2] + values[(values.len() - 1) / 2])
}

/// The result of `work`, and the seconds that it took by this thread's CPU clock, which stops while others run.
fn timed<R>(work: impl FnOnce() -> R) -> (R, f64) {
    let before = clock_gettime(ClockId::ThreadCPUTime);
    let result = work();
    let spent = clock_gettime(ClockId::ThreadCPUTime) - before;
    (result, spent.tv_sec as f64 + 1e-9 * spent.tv_nsec as f64)
}

/// The function that a profiler should watch.
#[inline(never)]
pub fn repeat(entry: &Entry, tolerance: f64, times: u32) {
    (0..times).for_each(|_| drop(black_box((entry.run)(black_box(tolerance)))));
}

impl Instance {
    /// The laps of each set-up that can reach the answer. The set-ups take turns in each round.
    pub fn race(&self, rounds: usize) -> Vec<Lap> {
        let ours = self.ours.iter().map(|entry| (entry, self.answer.tune(entry).expect("our answer")));
        let rest =
            self.peers.iter().chain(&self.others).filter_map(|entry| Some((entry, self.answer.tune(entry)?)));
        let mut runners = Vec::new();
        for (entry, tolerance) in ours.chain(rest) {
            PASSES.set(0.0);
            let ((found, heap), seconds) = timed(|| crate::heap::peak(|| (entry.run)(tolerance)));
            assert!(self.answer.accepts(found), "{} missed the answer", entry.name);
            let lap = Lap { name: entry.name, passes: PASSES.get(), heap, seconds: Vec::new() };
            runners.push((entry, tolerance, (SHORTEST_LAP / seconds).ceil() as u32, lap));
        }
        for _ in 0..rounds {
            for (entry, tolerance, times, lap) in &mut runners {
                lap.seconds.push(timed(|| repeat(entry, *tolerance, *times)).1 / f64::from(*times));
            }
        }
        runners.into_iter().map(|(.., lap)| lap).collect()
    }
}
