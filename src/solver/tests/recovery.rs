use super::super::recovery::{Next, Recovery, Remedy, Restoration, Restored};
use super::super::workspace::{Point, Workspace};
use super::*;
use crate::Status::{self, *};

/// Ends attempts with these statuses and values of K. Returns what follows the last, and the best value.
fn after(attempts: &[(Status, f64)]) -> (Next, f64) {
    let (mut recovery, work) = (Recovery::<2, 0, f64>::NEW, Workspace::NEW);
    let conclude = |&(status, value): &(Status, f64)| {
        recovery.conclude(&work, &Point { value, ..Point::ORIGIN }, status, status != Infeasible, 1e-6)
    };
    let next = attempts.iter().map(conclude).fold(Next::FromStart, |_, next| next);
    (next, recovery.best().unwrap().value)
}

#[test]
fn success_ends_the_fit_and_failure_is_tried_three_times() {
    assert_eq!(after(&[(Converged, 1.0)]), (Next::End(Converged), 1.0));
    assert_eq!(after(&[(Stalled, 2.0), (Stalled, 1.0)]), (Next::FromStart, 1.0));
    assert_eq!(after(&[(Stalled, 2.0), (DomainEdge, 1.0), (Stalled, 3.0)]), (Next::End(DomainEdge), 1.0));
}

#[test]
fn the_best_attempt_goes_on_if_it_was_short_of_iterations() {
    assert_eq!(after(&[(IterationLimit, 1.0), (Stalled, 2.0), (Stalled, 3.0)]), (Next::FromBest, 1.0));
}

#[test]
fn a_local_maximum_beats_a_runaway_and_any_feasible_point_beats_none() {
    assert_eq!(after(&[(NoFiniteMaximum, 1.0), (Converged, 2.0)]), (Next::End(Converged), 2.0));
    assert_eq!(after(&[(Infeasible, 1.0), (Stalled, 2.0), (Infeasible, 0.0)]), (Next::End(Stalled), 2.0));
}

#[test]
fn a_stall_is_measured_before_it_is_diagnosed() {
    let mut recovery = Recovery::<2, 0, f64>::NEW;
    let remedies = [false, true, true].map(|feasible| recovery.remedy(feasible, feasible));
    assert_eq!(remedies, [Remedy::Restore, Remedy::Measure, Remedy::Diagnose]);
}

/// The origin is stationary for the violation of either circle, and only one of them has a solution.
#[test]
fn restoration_tells_a_bad_start_from_no_solution() {
    for (square, expected) in [(2.0, Restored::Feasible), (-2.0, Restored::Infeasible)] {
        let mut rig = Rig::under(Circle(square), |[x, y]| x + y, [0.0, 0.0]);
        rig.search(0);
        let mut restoration = Restoration::new(&mut rig.solver.work, rig.problem.domain());
        let outcome =
            rig.run(|solver, domain, loan| restoration.advance(&mut solver.work, loan.subproblem()?, domain));
        assert_eq!(outcome, expected);
    }
}
