//! Fits the paper's mixture to 200 readings in `f32`, checks the answer, and reports what the fit costs.

#![no_std]
#![no_main]

use chip::data::{ESTIMATE_ON_HOST, SAMPLES, STARTS};
use chip::meter::{Counter, peak_stack};
use cortex_m_semihosting::hprintln;
use mlesol::{Error, Model, Problem, Solver, Status, Supervision};
use workloads::paper::{Libm, Mixture, MixtureByHand};

firmware::fail_on_panic!();

const N: usize = 200;

/// The maximum for these readings by SciPy's BFGS in `f64`, with the weights eliminated, and its standard errors.
const EXACT: [f32; 6] = [0.45167, 1.45535, 0.76959, 0.54833, 1.76683, 0.50774];
const ERRORS: [f32; 6] = [0.0352, 0.1467, 0.0767, 0.0352, 0.0943, 0.0648];

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SOLVER: Solver<6, 2, f32> = Solver::new();
    let counter = Counter::take();
    firmware::exit(run(SOLVER, &counter).expect("sound input"))
}

fn run(solver: &mut Solver<6, 2, f32>, counter: &Counter) -> Result<bool, Error> {
    let problem = Problem::new(MixtureByHand(Libm), Mixture);
    let mut solve = |data: &[f32]| {
        let (fit, stack) = peak_stack(|| {
            solver.solve(&problem, data, STARTS[1]).map(|fit| (fit.converged(), fit.estimate(), fit.passes()))
        });
        fit.map(|fit| (fit, stack))
    };
    let ((converged, estimate, passes), stack) = solve(&SAMPLES[..N])?;
    let ((converged_too, ..), long_stack) = solve(&SAMPLES)?;
    let differing: u32 =
        estimate.iter().zip(ESTIMATE_ON_HOST).map(|(a, b)| (a.to_bits() ^ b.to_bits()).count_ones()).sum();
    let (by_hand, automatic) =
        (costs(solver, counter, MixtureByHand(Libm))?, costs(solver, counter, Mixture)?);

    hprintln!("estimate {:?} after {} passes", estimate.as_slice(), passes);
    hprintln!("ram_bytes: {}", size_of_val(solver) + stack);
    hprintln!("instructions_per_observation: {}", by_hand.observation);
    hprintln!("instructions_per_iteration: {}", by_hand.iteration);
    hprintln!("instructions_per_algebra_slice: {}", by_hand.slice);
    hprintln!("bits_differing_from_host: {}", differing);
    hprintln!("automatic_instructions_per_observation: {}", automatic.observation);
    hprintln!(
        "automatic_percent_of_hand_written: {}",
        (100 * automatic.observation).div_ceil(by_hand.observation)
    );
    hprintln!("stack_growth_at_ten_times_n: {}", long_stack.saturating_sub(stack));
    hprintln!("instructions_per_fit: {}", by_hand.fit);
    let compact = costs(&mut Solver::compact(), counter, MixtureByHand(Libm))?;
    hprintln!("compact_instructions_per_fit: {}", compact.fit);
    Ok(compact.correct
        && converged
        && converged_too
        && differing == 0
        && by_hand.correct
        && automatic.correct)
}

#[derive(Default)]
struct Costs {
    correct: bool,
    /// The passes, divided by the observations in them. This includes the work done once a pass.
    observation: u32,
    /// The most that was done between one pass and the next.
    iteration: u32,
    /// The longest call of `step` that was not a pass.
    slice: u32,
    /// The whole fit from the further start.
    fit: u32,
}

/// Steps through a fit from each of the paper's starts, counting instructions.
fn costs<L>(
    solver: &mut Solver<6, 2, f32, impl Supervision>,
    counter: &Counter,
    model: L,
) -> Result<Costs, Error>
where
    L: Model<6, &'static f32, f32>,
{
    let (problem, mut costs) = (Problem::new(model, Mixture), Costs { correct: true, ..Costs::default() });
    let (mut in_passes, mut passes) = (0, 0);
    for start in STARTS {
        let mut run = solver.start(&problem, &SAMPLES[..N], start)?;
        let (mut algebra, mut previous) = (0, 0);
        costs.fit = 0;
        while run.fit().status() == Status::Running {
            let before = run.fit().passes();
            let (status, cost) = counter.count(|| run.step(usize::MAX));
            status?;
            // A pass is the step before the one that takes it in. Every other step is algebra.
            if run.fit().passes() > before {
                (in_passes, passes) = (in_passes + previous, passes + 1);
                (costs.iteration, algebra, previous) = (costs.iteration.max(algebra), cost, 0);
                costs.slice = costs.slice.max(cost);
            } else {
                (costs.slice, algebra, previous) = (costs.slice.max(previous), algebra + previous, cost);
            }
            costs.fit += cost;
        }
        (costs.iteration, costs.slice) = (costs.iteration.max(algebra + previous), costs.slice.max(previous));
        let fit = run.fit();
        costs.correct &=
            fit.converged() && (0..6).all(|j| (fit.estimate()[j] - EXACT[j]).abs() < 0.05 * ERRORS[j]);
    }
    Ok(Costs { observation: in_passes.div_ceil(passes * N as u32), ..costs })
}
