//! Tuning each solver's tolerance, and timing them in turn.

use crate::smooth::PASSES;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::{Linearize, Model, Problem, Solver};
use std::hint::black_box;
use std::rc::Rc;
use std::time::Instant;

/// Every answer must be within this many standard errors of the optimum, in each parameter.
const ACCURACY: f64 = 0.01;

/// A solver, set up for one problem: from a tolerance to the parameters that it finds.
#[derive(Clone)]
pub struct Entry {
    pub name: &'static str,
    pub run: Rc<dyn Fn(f64) -> Option<Vec<f64>>>,
}

/// One sample and one start.
pub struct Instance {
    /// The optimum and its standard errors. The peers reach it too, which checks it.
    pub answer: (Vec<f64>, Vec<f64>),
    pub ours: Vec<Entry>,
    pub peers: Vec<Entry>,
}

/// mlesol as an entry, and the answer.
pub fn mlesol<const P: usize, const M: usize, O: 'static, L, C>(
    name: &'static str,
    problem: Problem<P, L, C>,
    data: &Rc<[O]>,
    start: [f64; P],
) -> (Entry, (Vec<f64>, Vec<f64>))
where
    L: for<'a> Model<P, &'a O> + 'static,
    C: Linearize<P, M> + 'static,
{
    let (data, exact) = (
        data.clone(),
        Solver::<P, M>::new().tolerance(1e-5).solve(&problem, &**data, start).expect("sound input"),
    );
    let errors = Inference::new(&problem, &*data, &exact)
        .covariance(CovarianceKind::Observed)
        .expect("a maximum")
        .standard_errors();
    let run = move |tolerance| {
        let fit = Solver::<P, M>::new().tolerance(tolerance).solve(&problem, &*data, start).ok()?;
        PASSES.set(fit.passes());
        fit.converged().then(|| fit.estimate().as_slice().into())
    };
    (Entry { name, run: Rc::new(run) }, (exact.estimate().as_slice().into(), errors.as_slice().into()))
}

/// What one solver did on one instance.
pub struct Lap {
    pub name: &'static str,
    pub passes: f64,
    pub heap: usize,
    /// The time of each round.
    pub seconds: Vec<f64>,
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    0.5 * (values[values.len() / 2] + values[(values.len() - 1) / 2])
}

impl Lap {
    /// The median over the rounds of this solver's time over the `other`'s.
    pub fn ratio(&self, other: &Self) -> f64 {
        median(self.seconds.iter().zip(&other.seconds).map(|(this, other)| this / other))
    }
}

impl Instance {
    fn accepts(&self, found: Option<Vec<f64>>) -> bool {
        let (answer, errors) = &self.answer;
        found.is_some_and(|x| (0..x.len()).all(|j| (x[j] - answer[j]).abs() <= ACCURACY * errors[j]))
    }

    /// The loosest tolerance, in steps of √10, at which `entry` lands on the answer of this very instance.
    fn tune(&self, entry: &Entry) -> Option<f64> {
        (2..20)
            .map(|step| 10f64.powf(-0.5 * f64::from(step)))
            .find(|&tolerance| self.accepts((entry.run)(tolerance)))
    }

    /// The laps of our entries, and of each peer set-up that can reach the answer.
    pub fn race(&self, rounds: usize) -> (Vec<Lap>, Vec<Lap>) {
        let ours = self.ours.iter().map(|entry| (entry, self.tune(entry).expect("our answer")));
        let tuned: Vec<_> =
            ours.chain(self.peers.iter().filter_map(|entry| Some((entry, self.tune(entry)?)))).collect();
        let (mut laps, mut repeats) = (Vec::new(), Vec::new());
        for (entry, tolerance) in &tuned {
            PASSES.set(0.0);
            let (clock, (found, heap)) = (Instant::now(), crate::heap::peak(|| (entry.run)(*tolerance)));
            assert!(self.accepts(found), "{} missed the answer", entry.name);
            repeats.push((1e-3 / clock.elapsed().as_secs_f64()).ceil() as u32);
            laps.push(Lap { name: entry.name, passes: PASSES.get(), heap, seconds: Vec::new() });
        }
        for _ in 0..rounds {
            for (((entry, tolerance), lap), &repeats) in tuned.iter().zip(&mut laps).zip(&repeats) {
                let clock = Instant::now();
                (0..repeats).for_each(|_| drop(black_box((entry.run)(black_box(*tolerance)))));
                lap.seconds.push(clock.elapsed().as_secs_f64() / f64::from(repeats));
            }
        }
        let peers = laps.split_off(self.ours.len());
        (laps, peers)
    }
}
