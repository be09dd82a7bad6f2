use super::*;
use crate::linalg::tests::basis;
use crate::linalg::{
    NullSpaceArrays, Square, add_outer, add_scaled, add_transposed, dot, masked, norm, product, quadratic,
    scaled, vector,
};
use crate::problem::{Bounds, Linearize, Restrictions};
use crate::scalar::Float;
use crate::testing::{Random, assert_small, column, matrix, properties, wide};
use nalgebra::DMatrix;

properties!(
    a_free_step_solves_the_quadratic_program,
    a_limited_step_keeps_the_cauchy_decreases,
    a_step_stays_in_the_box_and_goes_downhill,
    a_step_keeps_the_inequalities_and_goes_downhill,
    a_step_with_room_mends_broken_inequalities,
    proposition_3_1_augmenting_leaves_the_step_unchanged,
    proposition_3_2_the_update_stays_definite_on_the_null_space,
    updates_meet_the_secant_equation,
    the_penalty_secures_a_share_of_the_feasibility_gain,
);

/// The constraints c + As, of which some may be inequalities.
#[derive(Clone, Copy)]
struct Rows<T> {
    c: [T; 2],
    a: [[T; 5]; 2],
    inequalities: [bool; 2],
}

impl<T: Float> Linearize<5, 2, T> for Rows<T> {
    fn linearize(&self, s: &[T; 5]) -> ([T; 2], [[T; 5]; 2]) {
        (vector(|i| self.c[i] + dot(&self.a[i], s)), self.a)
    }

    fn inequality_rows(&self) -> [bool; 2] {
        self.inequalities
    }
}

/// min gᵀs + ½sᵀBs under the rows and the bounds, from the origin.
struct Program<T> {
    g: [T; 5],
    b: Square<T, 5>,
    rows: Rows<T>,
    bounds: Bounds<5, T>,
}

impl<T: Float> Program<T> {
    fn new(random: &mut Random, least_eigenvalue: f64) -> Self {
        let (c, a) = (random.vector(), random.rows().map(|row| scaled(T::ONE / norm(&row), &row)));
        let rows = Rows { c, a, inequalities: [false; 2] };
        Self { g: random.vector(), b: random.symmetric(least_eigenvalue), rows, bounds: Bounds::NONE }
    }

    /// Puts a box about the origin, which is on about a third of its faces.
    fn bound(&mut self, random: &mut Random) {
        let mut room = || T::of(random.between(-0.3, 0.6).max(0.0));
        let (lower, upper) = ([(); 5].map(|()| -room()), [(); 5].map(|()| room()));
        self.bounds = Bounds { lower, upper, any: true, stray: None };
    }

    fn in_set<R>(&self, work: impl FnOnce(FeasibleSet<T>, &Scaling<T>) -> R) -> R {
        let (domain, mut scaling) = (
            Restrictions { bounds: self.bounds, constraints: self.rows },
            ScalingArrays::<5, 2, T>::IDENTITY,
        );
        FeasibleSet::of(&domain, |set| work(set, &scaling.lend()))
    }

    fn linearized(&self) -> SubproblemArrays<5, 2, T> {
        let (mut arrays, mut origin) = (SubproblemArrays::NEW, IterateArrays::<5, 2, T>::NEW);
        origin.inactive = self.rows.inequalities;
        self.in_set(|set, scaling| {
            let (mut local, mut origin) = (arrays.lend(), origin.lend());
            assert!(set.visit(&mut origin));
            local.frame.open(set, &origin, scaling, T::ZERO);
            local.frame.settle(set, &self.g, local.first);
        });
        arrays
    }

    fn step(&self, radius: f64, dampings: u8) -> [T; 5] {
        let (mut arrays, b) = (self.linearized(), Hessian(self.b.as_flattened(), &[]));
        self.in_set(|set, scaling| {
            let mut local = arrays.lend();
            local.factor_model(set, scaling, b);
            local.begin(T::of(radius), dampings);
            assert!((0..100).any(|_| local.advance(set, scaling, b)));
        });
        arrays.step
    }

    fn model(&self, s: &[T; 5]) -> f64 {
        wide(dot(&self.g, s) + T::of(0.5) * quadratic(&self.b, s))
    }
}

fn learn<const P: usize, T: Float>(
    s: &[T; P],
    y: &[T; P],
    update: impl FnOnce(&mut Secant<T>) -> bool,
) -> bool {
    update(&mut Secant { s, y, image: &mut [T::ZERO; P], miss: &mut [T::ZERO; P] })
}

fn a_free_step_solves_the_quadratic_program<T: Float>(random: &mut Random) {
    let problem = Program::<T>::new(random, 0.3);
    let (mut system, a) = (DMatrix::zeros(7, 7), matrix(&problem.rows.a));
    system.view_mut((0, 0), (5, 5)).copy_from(&matrix(&problem.b));
    system.view_mut((5, 0), (2, 5)).copy_from(&a);
    system.view_mut((0, 5), (5, 2)).copy_from(&a.transpose());
    let solution = system.lu().solve(&-column(&[&problem.g[..], &problem.rows.c].concat())).unwrap();
    assert_small::<T>((column(&problem.step(1e6, 2)) - solution.rows(0, 5)).norm() / solution.norm(), 100.0);
}

/// The most that gᵀs + ½sᵀBs can be at the Cauchy point within `radius`.
fn cauchy_bound(slope: f64, curvature: f64, radius: f64) -> f64 {
    -0.5 * slope * radius.min(slope / curvature) * (1.0 - 1e-4)
}

fn a_limited_step_keeps_the_cauchy_decreases<T: Float>(random: &mut Random) {
    let (floor, radius) = (random.between(-0.5, 0.3), random.between(0.05, 1.5));
    let mut problem = Program::<T>::new(random, floor);
    let (a, c, b) = (matrix(&problem.rows.a), column(&problem.rows.c), matrix(&problem.b));
    for dampings in [0, 2] {
        let s = column(&problem.step(radius, dampings));
        assert!(s.norm() <= radius * (1.0 + 1e-5));
        let change = 0.5 * ((&c + &a * s).norm_squared() - c.norm_squared());
        assert!(change <= cauchy_bound(a.tr_mul(&c).norm(), a.norm_squared(), 0.8 * radius));
    }
    problem.rows.c = [T::ZERO; 2];
    let slope = column(&problem.linearized().frame.gradient).norm();
    for dampings in [0, 2] {
        // The shift of an indefinite matrix is at most four times its least eigenvalue.
        let s = problem.step(radius, dampings);
        assert!(problem.model(&s) <= cauchy_bound(slope, b.norm() + 2.0, radius));
        assert_small::<T>((&a * column(&s)).norm(), 20.0);
    }
}

fn a_step_stays_in_the_box_and_goes_downhill<T: Float>(random: &mut Random) {
    let mut problem = Program::<T>::new(random, 0.1);
    problem.bound(random);
    for feasible in [false, true] {
        problem.rows.c = scaled(T::of(f64::from(!feasible)), &problem.rows.c);
        let (s, mut local) = (problem.step(1.0, 2), problem.linearized());
        let slope = norm(&masked(&local.frame.gradient, &local.frame.held, false));
        let frame = local.frame.lend();
        assert!(frame.is_consistent());
        assert_small::<T>((0..5).map(|j| wide(problem.bounds.clamp(j, s[j]) - s[j]).abs()).sum(), 4.0);
        assert!(wide(norm(&problem.rows.linearize(&s).0) - norm(&problem.rows.c)) <= 1e-5);
        let stationary = slope < T::of(1e-3);
        assert!(!feasible || stationary || problem.model(&s) < 0.0);
    }
}

fn a_step_keeps_the_inequalities_and_goes_downhill<T: Float>(random: &mut Random) {
    let mut problem = Program::<T>::new(random, 0.1);
    problem.rows.inequalities = [true, random.uniform() < 0.7];
    // The origin is feasible, and is on about a third of the inequalities.
    let slack = |inequality| T::of(if inequality { random.between(-0.3, 0.6).max(0.0) } else { 0.0 });
    problem.rows.c = problem.rows.inequalities.map(slack);
    if random.uniform() < 0.5 {
        problem.bound(random);
    }
    let (s, mut local) = (problem.step(1.0, 2), problem.linearized());
    let slope = norm(&masked(&local.frame.gradient, &local.frame.held, false));
    let frame = local.frame.lend();
    assert!(frame.is_consistent());
    for (i, value) in problem.rows.linearize(&s).0.map(wide).into_iter().enumerate() {
        assert_small::<T>(if problem.rows.inequalities[i] { value.min(0.0) } else { value }, 50.0);
        assert!(!problem.rows.inequalities[i] || frame.multipliers[i] < T::of(1e-4));
    }
    assert_small::<T>((0..5).map(|j| wide(problem.bounds.clamp(j, s[j]) - s[j]).abs()).sum(), 4.0);
    assert!(slope < T::of(1e-3) || problem.model(&s) < 0.0);
}

fn a_step_with_room_mends_broken_inequalities<T: Float>(random: &mut Random) {
    let mut problem = Program::<T>::new(random, 0.3);
    problem.rows.inequalities = [true; 2];
    let s = problem.step(1e6, 2);
    for value in problem.rows.linearize(&s).0 {
        assert_small::<T>(wide(value).min(0.0), 100.0 * (1.0 + wide(norm(&s))));
    }
}

/// The step for the augmented Lagrangian, with B + ρAᵀA and g + ρAᵀc, is the step for the Lagrangian. So Algorithms
/// 3.1 and 3.3 take the steps of 3.2 and 3.4.
fn proposition_3_1_augmenting_leaves_the_step_unchanged<T: Float>(random: &mut Random) {
    let (mut problem, penalty) = (Program::<T>::new(random, 0.3), T::of(random.between(0.1, 10.0)));
    let plain = column(&problem.step(1e6, 0));
    for row in problem.rows.a {
        add_outer(&mut problem.b, &scaled(penalty, &row), &row);
    }
    add_transposed(&mut problem.g, &problem.rows.a, &scaled(penalty, &problem.rows.c));
    assert_small::<T>((column(&problem.step(1e6, 0)) - &plain).norm() / plain.norm(), 300.0);
}

fn proposition_3_2_the_update_stays_definite_on_the_null_space<T: Float>(random: &mut Random) {
    // F + W, and the true Hessian, are definite on the null space and very indefinite across it.
    let Program { b: information, rows: Rows { a: jacobian, .. }, .. } = Program::<T>::new(random, 0.1);
    let (mut w, mut second_order) = (random.symmetric::<T, 5>(0.0), random.symmetric::<T, 5>(0.0));
    for (row, matrix) in jacobian.iter().flat_map(|row| [(row, 0), (row, 1)]) {
        add_outer(if matrix == 0 { &mut w } else { &mut second_order }, &scaled(T::of(-10.0), row), row);
    }
    let s = random.vector();
    let (y, mut known) = (product(&second_order, &s), product(&information, &s));
    add_transposed(&mut known, &jacobian, &scaled(T::of(300.0), &product(&jacobian, &s)));
    assert!(learn(&s, &y, |secant| structured_bfgs(w.as_flattened_mut(), secant, &known, false)));
    assert_small::<T>((column(&product(&w, &s)) - column(&y)).norm(), 3000.0);
    let basis = basis(&NullSpaceArrays::new(&jacobian, &[false; 5]));
    assert!(
        (&basis * (matrix(&w) + matrix(&information)) * basis.transpose()).symmetric_eigenvalues().min()
            > 0.0
    );
}

fn updates_meet_the_secant_equation<T: Float>(random: &mut Random) {
    let (start, s) = (random.symmetric::<T, 5>(0.3), random.vector::<T, 5>());
    let (mut y, big_b, big_s) = (product(&random.symmetric::<T, 5>(1.0), &s), matrix(&start), column(&s));
    let (mut b, mut w, image, big_y) = (start, start, &big_b * &big_s, column(&y));
    assert!(learn(&s, &y, |secant| damped_bfgs(b.as_flattened_mut(), secant)));
    let textbook = &big_b - &image * image.transpose() / image.dot(&big_s)
        + &big_y * big_y.transpose() / big_y.dot(&big_s);
    assert_small::<T>((matrix(&b) - textbook).norm(), 100.0);
    if learn(&s, &y, |secant| symmetric_rank_one(w.as_flattened_mut(), secant, &[T::ONE; 5])) {
        assert_small::<T>((matrix(&w) * &big_s - big_y).norm(), 200.0);
        assert_eq!((matrix(&w) - big_b).rank(1e-4), 1);
    }
    // Against negative curvature, damping leaves a fifth of what there was.
    add_scaled(&mut y, T::of(-9.0), &s);
    b = start;
    assert!(learn(&s, &y, |secant| damped_bfgs(b.as_flattened_mut(), secant)));
    assert_small::<T>(wide(quadratic(&b, &s) / quadratic(&start, &s)) - 0.2, 50.0);
    assert!(matrix(&b).symmetric_eigenvalues().min() > 0.0);
    let before = b;
    assert!(!learn(&s, &[T::nan(); 5], |secant| damped_bfgs(b.as_flattened_mut(), secant)) && b == before);
}

fn the_penalty_secures_a_share_of_the_feasibility_gain<T: Float>(random: &mut Random) {
    let prediction = Prediction { lagrangian: T::of(random.normal()), feasibility: T::of(random.uniform()) };
    let penalty = prediction.penalty(T::ONE);
    assert!(
        penalty >= T::ONE && prediction.reduction(penalty) >= T::of(0.25) * penalty * prediction.feasibility
    );
    assert_eq!(penalty == T::ONE, prediction.reduction(T::ONE) >= T::of(0.25) * prediction.feasibility);
    assert_eq!(Prediction { feasibility: T::ZERO, ..prediction }.penalty(T::ONE), T::ONE);
}

/// With s = (1, 0), yᵖ = (1, 2), W = 2I and (F + ρAᵀA)s = (3, 1): γ = ½, so γW = I, y = (4, 3), Bˢs = (4, 1), σ = 1 and
/// v = (8, 4). Then yᵖ − γWs = (0, 2), and U = [(0, 2)vᵀ + v(0, 2)ᵀ]/8.
#[test]
fn the_structured_update_matches_a_case_worked_by_hand() {
    let mut w = [[2.0, 0.0], [0.0, 2.0]];
    assert!(learn(&[1.0, 0.0], &[1.0, 2.0], |secant| structured_bfgs(
        w.as_flattened_mut(),
        secant,
        &[3.0, 1.0],
        true
    )));
    assert_eq!(w, [[1.0, 2.0], [2.0, 3.0]]);
}

#[test]
fn the_radius_follows_scheme_4_1() {
    let after = |length: f64, actual| RadiusRule { growth: 1.5, limit: 5.0 }.after(4.0, length, actual, 1.0);
    assert_eq!([after(2.0, 0.09), after(2.0, f64::NAN)], [None; 2]);
    assert_eq!(
        [after(2.0, 0.1), after(4.0, 0.7), after(2.0, 0.75), after(3.0, 1.0), after(4.0, 1.0)],
        [3.0, 4.0, 4.0, 4.5, 5.0].map(Some)
    );
    assert!(prefers_alternate(0.0, 1.6, 1.0, 1.5) && !prefers_alternate(0.0, 1.4, -1.0, 1.5));
}
