use super::*;
use crate::Real;

const BOWL: Formula = |[x, y]| (x - 1.0).powi(2) + (y - 2.0).powi(2) * 3.0 + x * y * 0.0;

#[test]
fn a_minimum_passes_and_a_point_beside_it_does_not() {
    for (start, verdict) in [([1.0, 2.0], Verdict::Converged), ([1.1, 2.0], Verdict::NotYet)] {
        let mut rig = Rig::new(BOWL, start);
        rig.search(0);
        assert_eq!(rig.test(Occasion::Arrival).0, verdict);
    }
}

#[test]
fn the_measured_hessian_is_the_true_one() {
    let mut rig = Rig::new(|[x, y]| x.exp() + y.powi(4) + x * y, [0.0, 1.0]);
    rig.search(0);
    rig.test(Occasion::Doubt);
    let entries = rig.solver.work.hessian.as_flattened().iter().zip([1.0, 1.0, 1.0, 12.0]);
    assert!(entries.into_iter().all(|(entry, truth)| (entry - truth).abs() < 1e-7));
}

#[test]
fn a_saddle_and_a_flat_direction_name_their_parameter() {
    let formulas: [Formula; 2] =
        [|[x, y]| (x - 1.0).powi(2) - (y - 2.0).powi(2), |[x, y]| (x - 1.0).powi(2) + y * 0.0];
    for formula in formulas {
        let mut rig = Rig::new(formula, [1.0, 2.0]);
        rig.search(0);
        let (verdict, suspects) = rig.test(Occasion::Arrival);
        assert_eq!((verdict, suspects.stationary), (Verdict::Unclear, true));
        assert_eq!(suspects.strides.map(|stride| stride != 0.0), [false, true]);
    }
}

#[test]
fn the_curvature_of_a_constraint_tells_its_minimum_from_its_maximum() {
    for (x, verdict) in [(-1.0, Verdict::Converged), (1.0, Verdict::Unclear)] {
        let mut rig = Rig::under(Circle(2.0), |[x, y]| x + y, [x, x]);
        rig.search(0);
        assert_eq!(rig.test(Occasion::Arrival).0, verdict);
    }
}
