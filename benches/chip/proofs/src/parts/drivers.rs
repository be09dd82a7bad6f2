//! Every way to run a fit.

use crate::F;
use mlesol::tracking::Sliced;
use mlesol::*;
use proofs::{any, keep};
use workloads::paper::{Libm, Mixture, MixtureByHand};

pub fn all() {
    keep(drive());
}

fn drive() -> Result<(), Error> {
    let problem = Problem::new(MixtureByHand(Libm), Mixture).between(any(), any(), any()).fix(any(), any());
    let mut solver = Solver::<6, 2, F>::new().max_iterations(any()).tolerance(any());
    let (data, start) = any::<(&[F], [F; 6])>();
    keep(solver.clone().gradient_tolerance(any()).verify_maximum().solve(&problem, data, start));
    keep(solver.start(&problem, data, start)?.watch(keep));
    keep(solver.resume(&problem, data)?.step(any()));
    keep(solver.update(&problem, data));
    solver.begin(&problem, start)?;
    solver.begin_again(&problem)?;
    if let Some(point) = solver.ask(&problem) {
        let mut sums = Sums::new();
        problem.accumulate(point, data, &mut sums);
        sums.merge(any());
        solver.tell(&problem, sums)?;
    }
    let fit = solver.fit(&problem)?;
    keep((fit.estimate(), fit.log_likelihood(), fit.multipliers(), fit.violation(), fit.active_bounds()));
    keep((fit.active_constraints(), fit.residual_rms(), fit.robust_scale()));
    keep((fit.status(), fit.converged(), fit.objective(), fit.sample_size(), fit.rank(), fit.distance()));
    keep((fit.iterations(), fit.passes()));
    keep(problem.check(data, start));

    let (mut sliced, observation) = (Sliced::new(solver), |index: usize| data.get(index));
    keep((sliced.start(&problem, start), sliced.refine(&problem, start), sliced.resume(&problem)));
    keep((sliced.step(&problem, observation, any()), sliced.step_trusting(&problem, observation, any())));
    keep((sliced.status(), sliced.estimate(), sliced.fit(&problem)));
    Ok(())
}
