//! The costliest call of `step(16)` over seeded fits of every kind.

mod families;

pub use families::{Family, Mixtures, Regressions};

use crate::meter::Counter;
use core::cell::Cell;
use cortex_m_semihosting::hprintln;
use fastrand::Rng;
use mlesol::{Bound, Fit, Linearize, Problem, Solver, Status};

/// The most observations in a slice.
const BUDGET: usize = 16;
/// The observations in a fit. Three slices make a pass, so the first, a middle and the last are all counted.
const N: usize = 40;
/// The fits of each kind in each family. Without an FPU a fit takes thirty times as long to emulate.
const SEEDS: u64 = if cfg!(target_abi = "eabihf") { 20 } else { 10 };

/// What makes a fit hard.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Plain,
    /// Bounds cut off the truth in about half of the parameters, and one parameter may be fixed.
    Bounds,
    /// The constraints are inequalities, which the truth may break.
    Inequalities,
    /// Bounds and inequalities together, from a bad start.
    Corner,
    /// The last constraint cannot be met.
    Infeasible,
    /// The last constraint is a multiple of the first.
    Redundant,
    /// The start is up to twenty times too large or too small.
    BadStart,
    /// The fit is resumed on other data, under bounds that have moved.
    WarmStart,
    /// The Hessian is measured before the fit may converge.
    Verified,
    /// Every observation is the same, so the maximum is at infinity or is not unique.
    Degenerate,
}

use Kind::*;
const KINDS: [Kind; 10] =
    [Plain, Bounds, Inequalities, Corner, Infeasible, Redundant, BadStart, WarmStart, Verified, Degenerate];

/// A family's constraints, altered as the kind of fit requires.
struct Altered<C, const M: usize> {
    constraints: C,
    kind: Kind,
    /// The sign and the shift of each inequality.
    sides: [(f32, f32); M],
}

impl<const P: usize, const M: usize, C: Linearize<P, M, f32>> Linearize<P, M, f32> for Altered<C, M> {
    fn linearize(&self, parameters: &[f32; P]) -> ([f32; M], [[f32; P]; M]) {
        let (mut values, mut rows) = self.constraints.linearize(parameters);
        let mut set = |i: usize, value: &dyn Fn(f32) -> f32, from: usize, slope: &dyn Fn(f32) -> f32| {
            let factor = slope(values[from]);
            (values[i], rows[i]) = (value(values[from]), rows[from].map(|entry| entry * factor));
        };
        match self.kind {
            Infeasible => set(M - 1, &|c| c * c + 0.5, M - 1, &|c| 2.0 * c),
            Redundant => set(M - 1, &|c| 3.0 * c, 0, &|_| 3.0),
            Inequalities | Corner => {
                for (i, (sign, shift)) in self.sides.into_iter().enumerate() {
                    set(i, &|c| sign * c + shift, i, &|_| sign);
                }
            }
            _ => {}
        }
        (values, rows)
    }

    fn inequality_rows(&self) -> [bool; M] {
        [matches!(self.kind, Inequalities | Corner); M]
    }
}

/// The most instructions that each call took, and what the fits came to.
#[derive(Clone, Copy, Default)]
pub struct Worst {
    fits: u32,
    converged: u32,
    /// The fits that ended on a bound, and on an inequality.
    on_bound: u32,
    on_inequality: u32,
    /// A call of `step` that read observations, and one that did not.
    pass: u32,
    algebra: u32,
    /// The seed of the fit with the costliest algebra.
    seed: u64,
    /// A call of `start` or `resume`.
    start: u32,
    /// A call of `Run::fit`.
    report: u32,
}

impl Worst {
    /// Prints the figures, with `suffix` after each name.
    pub fn print(self, suffix: &str) {
        let figures = [
            ("swept_fits", self.fits),
            ("worst_slice_instructions", self.pass.max(self.algebra)),
            ("worst_pass_slice_instructions", self.pass),
            ("worst_algebra_slice_instructions", self.algebra),
            ("worst_start_instructions", self.start),
            ("worst_report_instructions", self.report),
        ];
        figures.into_iter().for_each(|(name, figure)| hprintln!("{}{}: {}", name, suffix, figure));
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            fits: self.fits + other.fits,
            converged: self.converged + other.converged,
            on_bound: self.on_bound + other.on_bound,
            on_inequality: self.on_inequality + other.on_inequality,
            pass: self.pass.max(other.pass),
            algebra: self.algebra.max(other.algebra),
            seed: if other.algebra > self.algebra { other.seed } else { self.seed },
            start: self.start.max(other.start),
            report: self.report.max(other.report),
        }
    }
}

/// Runs every kind of fit on one family, and prints a line for each kind.
///
/// It panics if a kind does not do what it is there for, as when no bound ever binds. To trace one fit, build with
/// its seed in `SWEEP_SEED`.
#[inline(never)]
pub fn sweep<const P: usize, const M: usize, F: Family<P, M>>(counter: &Counter, family: F) -> Worst {
    let only = option_env!("SWEEP_SEED").map(|seed| seed.parse::<u64>().expect("a number"));
    hprintln!("{}, P = {}, M = {}", F::NAME, P, M);
    let mut all = Worst::default();
    for (hundreds, kind) in (F::FIRST_SEED / 100..).zip(KINDS) {
        let seeds =
            (100 * hundreds..100 * hundreds + SEEDS).filter(|&seed| only.is_none_or(|only| only == seed));
        let worst = seeds.map(|seed| fit(counter, &family, kind, seed)).fold(Worst::default(), Worst::merge);
        let Worst { fits, converged, on_bound, on_inequality, pass, algebra, seed, .. } = worst;
        hprintln!(
            "  {:?}: {} of {} converged; pass {}, algebra {} (seed {})",
            kind,
            converged,
            fits,
            pass,
            algebra,
            seed
        );
        let served = match kind {
            Infeasible => converged == 0,
            Bounds => on_bound > 0,
            Inequalities => on_inequality > 0,
            Plain | Redundant | WarmStart | Verified => converged > 0,
            Corner | BadStart | Degenerate => true,
        };
        assert!(served || only.is_some(), "these fits were not of their kind");
        all = all.merge(worst);
    }
    all
}

/// Draws one fit of this kind, and steps through it.
fn fit<const P: usize, const M: usize, F: Family<P, M>>(
    counter: &Counter,
    family: &F,
    kind: Kind,
    seed: u64,
) -> Worst {
    let random = &mut Rng::with_seed(seed);
    let sides = [(); M].map(|()| (if random.u8(..4) == 0 { 1.0 } else { -1.0 }, 0.1 * random.f32() - 0.08));
    let mut problem =
        Problem::new(family.model(), Altered { constraints: family.constraints(), kind, sides });
    let mut data = [(); N].map(|()| family.draw(random));
    let spread = if matches!(kind, BadStart | Corner) { 3.0 } else { 0.3 };
    let start = family.truth().map(|x| x * libm::expf(spread * (2.0 * random.f32() - 1.0)));
    let mut solver = if kind == Verified { Solver::new().verify_maximum() } else { Solver::new() };
    match kind {
        Degenerate => data = [data[0]; N],
        // With one constraint gone, only a bound keeps the weights of a mixture finite.
        Redundant => problem = (0..P).fold(problem, |problem, j| problem.at_most(j, 2.0 * family.truth()[j])),
        WarmStart => {
            let _ = solver.solve(&problem, &data, start).expect("sound input");
            data[..random.usize(1..=N)].fill_with(|| family.draw(random));
        }
        _ => {}
    }
    if matches!(kind, Bounds | Corner | WarmStart) {
        for (j, truth) in family.truth().into_iter().enumerate() {
            let margin = 1.0 + 0.3 * random.f32();
            problem = match random.u8(..12) {
                0..3 => problem.at_least(j, truth * margin),
                3..6 => problem.at_most(j, truth / margin),
                6 => problem.fix(j, truth),
                _ => problem,
            };
        }
    }

    let has_read = Cell::new(false);
    let (data, solver) = (data.iter().inspect(|_| has_read.set(true)), &mut solver);
    let (run, start) = counter.count(|| {
        if kind == WarmStart { solver.resume(&problem, data) } else { solver.start(&problem, data, start) }
    });
    let (mut run, mut status) = (run.expect("sound input"), Ok(Status::Running));
    let mut worst = Worst { fits: 1, seed, start, ..Worst::default() };
    while status.expect("sound input") == Status::Running {
        let cost;
        (status, cost) = counter.count(|| run.step(BUDGET));
        let most = if has_read.take() { &mut worst.pass } else { &mut worst.algebra };
        *most = cost.max(*most);
    }
    let (fit, report): (Fit<P, M, f32>, _) = counter.count(|| run.fit());
    Worst {
        converged: fit.converged().into(),
        on_bound: (fit.active_bounds() != [Bound::Free; P]).into(),
        on_inequality: fit.active_constraints().contains(&true).into(),
        report,
        ..worst
    }
}
