//! Every way to run a fit.

use super::models::Line;
use crate::F;
use mlesol::residuals::Huber;
use mlesol::tracking::{Sliced, Tracker, Window};
use mlesol::*;
use proofs::{any, keep};
use workloads::paper::{Libm, Mixture, MixtureByHand};

pub fn all() {
    keep((drive(Solver::<6, 2, F>::new()), drive(Solver::<6, 2, F>::compact())));
    track::<2, 0, _, _, (F, F)>(Problem::new(Regression::new(Line, Huber), Unconstrained));
    track::<6, 2, _, _, &F>(Problem::new(MixtureByHand(Libm), Mixture));
    let problem = Problem::new(Regression::new(Line, Huber), Unconstrained);
    keep(Window::<2, 0, 5, _, _, (F, F), F>::new(any(), problem, any(), any()));
    let window = any::<&mut Window<2, 0, 5, Regression<Line, Huber>, Unconstrained, (F, F), F>>();
    keep((window.push(any()), window.step(any()), window.fit(), window.lost(), window.problem()));
    window.readings().for_each(keep);
}

fn track<const P: usize, const M: usize, L, C, O>(problem: Problem<P, L, C, F>)
where
    L: Model<P, O, F> + 'static,
    C: Linearize<P, M, F> + 'static,
    O: Clone + 'static,
{
    keep(
        Tracker::<P, M, 3, L, C, O, F>::new(any(), problem, any(), any())
            .forgetting(any())
            .drift(any())
            .linear(),
    );
    let tracker = any::<&mut Tracker<P, M, 3, L, C, O, F>>();
    tracker.flush();
    tracker.set_prior(any());
    tracker.numbers().for_each(keep);
    keep((
        tracker.push(any()),
        tracker.step(any()),
        tracker.update().succeeded(),
        tracker.status(),
        tracker.lost(),
    ));
    keep((tracker.estimate(), tracker.covariance(), tracker.noise(), tracker.prior()));
    keep(tracker.restore(any::<&[F]>().iter().copied()));
}

fn drive(solver: Solver<6, 2, F, impl Supervision>) -> Result<(), Error> {
    let problem = Problem::new(MixtureByHand(Libm), Mixture).between(any(), any(), any()).fix(any(), any());
    let mut solver = solver.max_iterations(any()).tolerance(any());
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
