//! Inequalities that are stated directly.

use crate::bases::*;
use crate::support::*;
use crate::toy::{Terms::*, Toy};
use mlesol::constraints::{NonNegative, Stack};
use mlesol::methods::{Method, Printed};
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(
    an_inequality_binds_or_is_idle,
    the_nearest_point_of_a_polygon_is_found,
    contradictory_inequalities_are_infeasible,
    a_tangent_inequality_is_crossed,
    a_saddle_on_an_idle_inequality_is_left,
    the_papers_methods_refuse_inequalities,
);

/// Base A with θ₁ ≥ 2.5 has multipliers −0.5 and −1. With θ₁ ≥ 1 it is base A.
fn an_inequality_binds_or_is_idle<T: Float>() {
    for model in STYLES.map(Channels::new) {
        for (least, answer, multipliers) in [(2.5, [2.5, 3.5], [-0.5, -1.0]), (1.0, [2.0, 4.0], [-1.0, 0.0])]
        {
            for start in [[0.0, 0.0], [least, 6.0 - least], [9.0, -9.0]] {
                let constraints = Stack::new(sum_is_six::<T>(), NonNegative(lines([[1.0, 0.0]], [least])));
                let fit = fit::<2, T>(Problem::new(model, constraints), &A, start);
                assert_solved(&fit, answer, 1.0);
                assert_eq!(fit.active_constraints(), [true, least > 2.0]);
                assert_close(&total_multipliers(&fit), &multipliers, slack::<T>());
                assert_close(&[fit.violation()], &[0.0], 1e-4);
            }
        }
    }
}

/// The answer is the target itself, its foot on an edge, or a corner. Two of the edges are the same.
fn the_nearest_point_of_a_polygon_is_found<T: Float>() {
    for seed in seeds(300) {
        let mut random = Random(seed);
        let mut edges =
            [(); 5].map(|()| (nalgebra::Vector2::from(random.direction()), random.between(0.0, 1.0)));
        edges[4] = edges[0];
        let (target, start) =
            (nalgebra::Vector2::from(random.normals()) * 2.0, random.normals().map(|x| 3.0 * x));
        let feet = edges.map(|(normal, room)| target - normal * (normal.dot(&target) + room));
        let corner = |(a, b): (usize, usize)| {
            let rows = nalgebra::Matrix2::from_rows(&[edges[a].0.transpose(), edges[b].0.transpose()]);
            rows.try_inverse().map(|inverse| inverse * -nalgebra::Vector2::new(edges[a].1, edges[b].1))
        };
        let candidates =
            (0..4).flat_map(|a| (0..a).map(move |b| (a, b))).filter_map(corner).chain(feet).chain([target]);
        let inside = candidates.filter(|x| edges.iter().all(|(normal, room)| normal.dot(x) + room > -1e-9));
        let nearest = inside.min_by(|a, b| (a - target).norm().total_cmp(&(b - target).norm())).unwrap();
        for model in STYLES.map(Channels::new) {
            let polygon =
                NonNegative(lines::<5, T>(edges.map(|edge| edge.0.into()), edges.map(|edge| -edge.1)));
            let fit = fit(
                Problem::new(model, polygon),
                &[(0, target.x - 1.0), (0, target.x + 1.0), (1, target.y - 1.0), (1, target.y + 1.0)],
                start,
            );
            assert_solved(&fit, nearest.into(), 3.0);
            assert!(
                fit.multipliers().iter().all(|&multiplier| widen(multiplier) <= 1e-5),
                "seed {seed}: {fit:?}"
            );
        }
    }
}

fn contradictory_inequalities_are_infeasible<T: Float>() {
    let discs = |[x, y]: [Dual<T, 2>; 2], i: usize| -(x - [-2.0, 2.0][i]).powi(2) - y * y + 1.0;
    for start in [[0.0, 0.0], [-2.0, 0.5], [7.0, 3.0]] {
        let toy = Toy::new(Plain, &|[x, y], _| x * x + y * y).subject_to(&discs).inequalities_from(0);
        assert_eq!(toy.fit::<2>(start).status(), Status::Infeasible);
    }
}

/// y ≤ 1 touches the unit circle, and cuts off none of it.
fn a_tangent_inequality_is_crossed<T: Float>() {
    let constraints = |[x, y]: [Dual<T, 2>; 2], i: usize| [x * x + y * y - 1.0, -y + 1.0][i];
    for turn in 0..30 {
        let (sine, cosine) = (f64::from(turn) * std::f64::consts::TAU / 30.0).sin_cos();
        for [a, b] in [[3.0, 4.0], [0.0, 5.0]] {
            let distance = |[x, y]: [Dual<T, 2>; 2], i: usize| [x - a, y - b][i];
            let toy = Toy::new(Residuals(2), &distance).subject_to(&constraints).inequalities_from(1);
            assert_solved(&toy.fit::<2>([cosine, sine]), [a / 5.0, b / 5.0], 3.0);
        }
    }
}

fn a_saddle_on_an_idle_inequality_is_left<T: Float>() {
    let toy = Toy::<2, T>::new(Plain, &|[x, y], _| x * x - y * y).subject_to(&|[_, y], i| [y, -y + 1.0][i]);
    assert_solved(&toy.inequalities_from(0).fit::<2>([1.0, 0.0]), [0.0, 1.0], 0.1);
}

fn the_papers_methods_refuse_inequalities<T: Float>() {
    let problem = Problem::new(Channels::new(Style::Expected), NonNegative(sum_is_six::<T>()));
    assert_eq!(
        Method::new(Printed).solve(&problem, &A, [T::zero(); 2]).err(),
        Some(Error::InequalitiesUnsupported)
    );
}
