use super::super::diagnosis::{Diagnosis, Finding};
use super::*;
use crate::{Real, Status};

/// What the diagnosis makes of the point where a search from (3, 2) ends.
fn finding(formula: Formula, iterations: u32) -> Finding {
    let mut rig = Rig::new(formula, [3.0, 2.0]);
    rig.search(iterations);
    let suspects = rig.test(Occasion::Impasse).1;
    let mut diagnosis = Diagnosis::new(&rig.solver.work, rig.problem.domain(), suspects);
    rig.run(|solver, domain, loan| diagnosis.advance(&mut solver.work, domain, &mut solver.search, loan))
}

#[test]
fn a_level_valley_is_not_identified() {
    assert_eq!(finding(|[x, y]| (x + y - 1.0).powi(2), 100), Finding::Status(Status::NotIdentified));
}

#[test]
fn an_asymptote_has_no_finite_maximum() {
    let asymptote: Formula = |[x, y]| (x - 1.0).powi(2) + (-y).exp();
    assert_eq!(finding(asymptote, 100), Finding::Status(Status::NoFiniteMaximum));
}

#[test]
fn a_saddle_leads_to_a_better_point() {
    let saddle: Formula = |[x, y]| (x - 1.0).powi(2) + ((y - 2.0).powi(2) - 1.0).powi(2);
    assert_eq!(finding(saddle, 100), Finding::Better);
}

#[test]
fn a_minimum_with_no_curvature_is_a_minimum() {
    let quartic: Formula = |[x, y]| (x - 1.0).powi(2) + (y - 2.0).powi(4);
    assert_eq!(finding(quartic, 100), Finding::Status(Status::Converged));
}
