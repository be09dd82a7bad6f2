use super::*;
use crate::Real;

const ROSENBROCK: Formula = |[x, y]| (y - x * x).powi(2) * 100.0 + (x - 1.0).powi(2);

#[test]
fn it_follows_a_curved_valley_to_the_minimum() {
    let mut rig = Rig::new(ROSENBROCK, [-1.2, 1.0]);
    assert_eq!(rig.search(200), End::LooksDone);
    rig.assert_at([1.0, 1.0], 1e-3);
}

#[test]
fn it_finds_the_multiplier_of_a_constraint() {
    let mut rig = Rig::under(Circle(2.0), |[x, y]| x + y, [0.5, -2.0]);
    assert_eq!(rig.search(200), End::LooksDone);
    rig.assert_at([-1.0, -1.0], 1e-3);
    assert!((rig.solver.work.multipliers[0] - 0.5).abs() < 1e-3);
}

#[test]
fn it_keeps_to_its_budget() {
    let mut rig = Rig::new(ROSENBROCK, [-1.2, 1.0]);
    assert_eq!((rig.search(3), rig.solver.work.iterations), (End::OutOfBudget, 3));
}

#[test]
fn it_leaves_a_pinned_parameter_alone() {
    let mut rig = Rig::new(ROSENBROCK, [3.0, 1.0]);
    let Solver { search, work, recovery, .. } = &mut rig.solver;
    let settings = super::super::search::Settings { pinned: Some(0), ..recovery.settings() };
    search.begin(work, rig.problem.domain(), &[3.0, 1.0], settings, false);
    assert_eq!(rig.search(50), End::LooksDone);
    rig.assert_at([3.0, 9.0], 1e-3);
}

#[test]
fn it_is_stuck_at_the_edge_of_the_domain() {
    let mut rig = Rig::new(|[x, y]| x + y * y + (x - 1.0).sqrt() * 0.0, [2.0, 0.0]);
    assert_eq!(rig.search(1000), End::Stuck);
    rig.assert_at([1.0, 0.0], 1e-3);
}
