use super::*;
use crate::scalar::Float;
use crate::testing::{Random, assert_small, column, matrix, properties, wide};
use nalgebra::DMatrix;
use std::vec::Vec;

properties!(
    kernels_agree_with_nalgebra,
    kernels_on_slices_agree_with_nalgebra,
    the_norm_neither_overflows_nor_underflows,
    the_null_space_and_inverse_agree_with_nalgebra,
    rank_does_not_depend_on_the_scales,
    cholesky_agrees_with_nalgebra,
    the_shift_is_enough_and_not_much_more,
    givens_rows_solve_least_squares,
);

fn kernels_agree_with_nalgebra<T: Float>(random: &mut Random) {
    // 14 is past the length that is unrolled.
    let (mut a, x, u) = (random.rows::<T, 3, 14>(), random.vector::<T, 14>(), random.vector::<T, 3>());
    let (big_a, big_x, big_u) = (matrix(&a), column(&x), column(&u));
    assert_small::<T>((column(&product(&a, &x)) - &big_a * &big_x).norm(), 50.0);
    assert_small::<T>((column(&transposed(&a, &u)) - big_a.tr_mul(&big_u)).norm(), 50.0);
    assert_small::<T>(wide(absolute_dot(&a[0], &x)) - big_a.row(0).abs().tr_dot(&big_x.abs()), 50.0);
    add_outer(&mut a, &u, &x);
    assert_small::<T>((matrix(&a) - big_a - big_u * big_x.transpose()).norm(), 50.0);
}

fn kernels_on_slices_agree_with_nalgebra<T: Float>(random: &mut Random) {
    let (a, x, u, mut b) = (
        random.rows::<T, 3, 5>(),
        random.vector::<T, 5>(),
        random.vector::<T, 3>(),
        random.symmetric::<T, 5>(0.0),
    );
    let (big_a, big_x, big_u, big_b) = (matrix(&a), column(&x), column(&u), matrix(&b));
    let (mut image, mut sum) = (u, x);
    slices::set_product(&mut image, a.as_flattened(), &x);
    slices::add_transposed(&mut sum, T::of(2.0), a.as_flattened(), &u);
    slices::add_symmetric(b.as_flattened_mut(), &x, &a[0]);
    let outer = &big_x * big_a.row(0);
    assert_small::<T>((column(&image) - &big_a * &big_x).norm(), 50.0);
    assert_small::<T>((column(&sum) - &big_x - 2.0 * big_a.tr_mul(&big_u)).norm(), 50.0);
    assert_small::<T>((matrix(&b) - big_b - outer.transpose() - outer).norm(), 50.0);
    assert_small::<T>(wide(slices::bilinear(&u, a.as_flattened(), &x)) - big_u.dot(&(big_a * big_x)), 50.0);
}

fn the_norm_neither_overflows_nor_underflows<T: Float>(random: &mut Random) {
    let x = random.vector::<T, 5>();
    for size in [T::ONE, T::max_value() / T::of(100.0), T::min_positive_value() * T::of(1e4)] {
        assert_small::<T>(wide(norm(&scaled(size, &x)) / size) / column(&x).norm() - 1.0, 6.0);
    }
    assert!(norm(&[T::ZERO, T::nan()]).is_nan() && norm(&[T::ZERO; 2]) == T::ZERO);
}

/// Zᵀ.
pub(crate) fn basis<const P: usize, const M: usize, T: Float>(
    space: &NullSpaceArrays<P, M, T>,
) -> DMatrix<f64> {
    let column = |j| space.expand(&vector(|i| if i == j { T::ONE } else { T::ZERO }));
    matrix(&Vec::from_iter((0..P).filter(|&j| space.free[j]).map(column)))
}

fn the_null_space_and_inverse_agree_with_nalgebra<T: Float>(random: &mut Random) {
    let (mut a, held) = (random.rows::<T, 4, 7>(), [(); 7].map(|()| random.uniform() < 0.25));
    scale_rows(&mut a, T::of(0.25));
    if random.uniform() < 0.5 {
        a[1] = difference(&a[0], &scaled(T::of(0.7), &a[3]));
    }
    let free = DMatrix::from_fn(4, 7, |i, j| if held[j] { 0.0 } else { wide(a[i][j]) });
    let (mut space, svd) = (NullSpaceArrays::new(&a, &held), free.clone().svd(false, false));
    let (rank, basis) = (svd.rank(1e-5), basis(&space));
    assert_eq!((space.rank(), space.dimension()), (rank, held.iter().filter(|&&held| !held).count() - rank));
    assert_small::<T>((matrix(&a) * basis.transpose()).norm(), 10.0);
    assert_small::<T>(
        (&basis * basis.transpose() - DMatrix::identity(space.dimension(), space.dimension())).norm(),
        20.0,
    );
    assert!((0..7).all(|j| !held[j] || basis.column(j).norm() == 0.0));
    // A complete orthogonal decomposition gives A⁺. nalgebra's singular vectors are unreliable once rank is lost.
    let (q, _, _) = free.clone().col_piv_qr().unpack();
    let range = q.columns(0, rank).into_owned();
    let (inner, triangle) = (free.transpose() * &range).qr().unpack();
    let inverse = inner * triangle.transpose().try_inverse().unwrap() * range.transpose();
    let (c, g, allowed) = (random.vector::<T, 4>(), random.vector::<T, 7>(), 50.0 * inverse.norm_squared());
    let (space, mut preimage, mut multipliers) = (space.lend(), g, c);
    space.preimage(&mut preimage, &c);
    space.multipliers(&mut multipliers, &g);
    assert_small::<T>((column(&preimage) - &inverse * column(&c)).norm(), allowed);
    assert_small::<T>((column(&multipliers) + inverse.tr_mul(&column(&g))).norm(), allowed);
}

fn rank_does_not_depend_on_the_scales<T: Float>(random: &mut Random) {
    let small = T::of(10f64.powf(random.between(-5.0, 0.0)));
    let (sum, gap) = ([T::ONE, small, T::ZERO], [T::ONE, -small, T::ZERO]);
    assert_eq!(NullSpaceArrays::new(&[sum, gap], &[false; 3]).rank(), 2);
    assert_eq!(NullSpaceArrays::new(&[sum, scaled(T::of(0.3), &sum), [T::ZERO; 3]], &[false; 3]).rank(), 1);
}

fn factor<T: Float>(b: [[T; 6]; 6], free: [bool; 6]) -> Cholesky<6, T> {
    let mut factor = Cholesky::EMPTY;
    factor.matrix = b;
    factor.factor(&free);
    factor
}

fn cholesky_agrees_with_nalgebra<T: Float>(random: &mut Random) {
    let (b, x) = (random.symmetric::<T, 6>(0.2), random.vector::<T, 6>());
    let free = [(); 6].map(|()| random.uniform() < 0.7);
    let rows = Vec::from_iter((0..6).filter(|&j| free[j]));
    let (block, right) = (matrix(&b).select_rows(&rows).select_columns(&rows), column(&x).select_rows(&rows));
    let (factor, expected) = (factor(b, free), block.cholesky().unwrap().solve(&right));
    let solution = factor.solve(&x);
    assert!(factor.is_definite() && (0..6).all(|j| free[j] || solution[j] == T::ZERO));
    assert_small::<T>((column(&solution).select_rows(&rows) - &expected).norm(), 300.0);
    assert_small::<T>(wide(factor.inverse_form(&x)) - expected.dot(&right), 1000.0);
}

fn the_shift_is_enough_and_not_much_more<T: Float>(random: &mut Random) {
    let mut b = random.symmetric::<T, 6>(-0.7);
    let (mut shifted, least) = (factor(b, [true; 6]), matrix(&b).symmetric_eigenvalues().min());
    let mut direction = [T::ZERO; 6];
    let curvature = shifted.lend().weak_direction(&mut direction).unwrap();
    assert_small::<T>(wide(quadratic(&b, &direction) - curvature), 1e3);
    shifted.make_definite();
    assert!(shifted.is_definite() && (-least..-4.01 * least).contains(&wide(shifted.lend().shift())));
    b[0][0] = T::nan();
    let mut broken = factor(b, [true; 6]);
    broken.make_definite();
    assert!(!broken.is_definite());
}

fn givens_rows_solve_least_squares<T: Float>(random: &mut Random) {
    let (a, b) = (random.rows::<T, 20, 4>(), random.vector::<T, 20>());
    let (mut full, mut deficient) = (Triangle::EMPTY, Triangle::EMPTY);
    for (row, right) in a.into_iter().zip(b) {
        full.add_row(row, right);
        deficient.add_row([row[0], row[1], row[0] + row[1]], right);
    }
    let (q, r) = matrix(&a).qr().unpack();
    let expected = r.solve_upper_triangular(&q.tr_mul(&column(&b))).unwrap();
    assert_small::<T>((column(&full.solve().unwrap()) - expected).norm(), 50.0);
    assert_eq!(deficient.solve(), None);
}
