//! The functions of `math`, against the standard library and nalgebra.

use crate::support::{assert_close, narrow, seeds, widen};
use mlesol::math::*;
use mlesol::nalgebra::{Quaternion, UnitQuaternion, Vector3};
use mlesol::{Dual, Float, Real};
use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10, PI};
use workloads::random::Random;

in_both_precisions!(values_and_slopes_are_accurate, edges_have_their_limits, rotations_agree_with_nalgebra);

/// A name, our function, its exact value and slope, and the error allowed in ε.
type Case<T> = (&'static str, fn(Dual<T, 1>) -> Dual<T, 1>, fn(f64) -> [f64; 2], fn(f64) -> f64);

fn cases<T: Float>() -> [Case<T>; 17] {
    [
        ("tan", tan, |x| [x.tan(), x.cos().powi(-2)], |x| 4.0 / (x.sin() * x.cos()).abs()),
        ("asin", asin, |x| [x.asin(), 1.0 / ((1.0 - x) * (1.0 + x)).sqrt()], |_| 4.0),
        ("acos", acos, |x| [x.acos(), -1.0 / ((1.0 - x) * (1.0 + x)).sqrt()], |_| 4.0),
        ("sinh", sinh, |x| [x.sinh(), x.cosh()], |_| 6.0),
        ("cosh", cosh, |x| [x.cosh(), x.sinh()], |_| 6.0),
        ("asinh", asinh, |x| [libm::asinh(x), 1.0 / x.hypot(1.0)], |_| 4.0),
        (
            "acosh",
            acosh,
            |x| [if x < 1.0 { f64::NAN } else { libm::acosh(x) }, 1.0 / ((x - 1.0) * (x + 1.0)).sqrt()],
            |_| 4.0,
        ),
        ("atanh", atanh, |x| [libm::atanh(x), 1.0 / ((1.0 - x) * (1.0 + x))], |_| 4.0),
        ("log10", log10, |x| [x.log10(), 1.0 / (x * LN_10)], |_| 3.0),
        ("log2", log2, |x| [x.log2(), 1.0 / (x * LN_2)], |_| 3.0),
        ("exp10", exp10, |x| [10f64.powf(x), 10f64.powf(x) * LN_10], |x| 2.0 + 3.0 * x.abs()),
        ("exp2", exp2, |x| [x.exp2(), x.exp2() * LN_2], |x| 2.0 + x.abs()),
        ("cbrt", cbrt, |x| [x.cbrt(), x.cbrt() / x / 3.0], |_| 2.0),
        ("hypot", |x| hypot(x, Dual::of(3.0)), |x| [x.hypot(3.0), x / x.hypot(3.0)], |_| 2.0),
        (
            "erf",
            erf,
            |x| [libm::erf(x), FRAC_2_SQRT_PI * (-x * x).exp()],
            |x| 8.0 / libm::erf(x).abs() + x * x,
        ),
        ("sigmoid", sigmoid, |x| [1.0 / (1.0 + (-x).exp()), 0.25 / (0.5 * x).cosh().powi(2)], |_| 4.0),
        ("floor", floor, |x| [x.floor(), 0.0], |_| 0.0),
    ]
}

fn values_and_slopes_are_accurate<T: Float>() {
    let in_range = |x: f64| x == 0.0 || T::of(x * 100.0).is_normal() && T::of(x / 100.0).is_normal();
    for seed in seeds(3000) {
        let mut random = Random(seed);
        let size = match seed % 3 {
            0 => random.between(0.0, 6.0),
            1 => 10f64.powf(random.between(-12.0, 20.0)),
            _ => 1.0 + 10f64.powf(random.between(-6.0, 0.0)).copysign(random.normal()),
        };
        let x = T::of(size.copysign(random.normal()));
        for (name, ours, exact, allowed) in cases::<T>() {
            let (result, [value, slope]) = (ours(Dual::variables([x])[0]), exact(widen(x)));
            let allowed = allowed(widen(x)) * widen(T::epsilon());
            assert_eq!(result.value().is_nan(), value.is_nan(), "{name} at {x}");
            for (ours, exact, allowed) in
                [(result.value(), value, allowed), (result.gradient()[0], slope, 2.0 * allowed)]
            {
                let right = (widen(ours) - exact).abs() <= allowed * exact.abs();
                assert!(
                    right || !in_range(exact) || exact == 0.0 && ours.abs() < T::of(1e-30) || value.is_nan(),
                    "{name} at {x}: {ours} for {exact}"
                );
            }
        }
    }
}

fn edges_have_their_limits<T: Float>() {
    let at = |f: fn(Dual<T, 1>) -> Dual<T, 1>, x: f64| {
        let result = f(Dual::variables([T::of(x)])[0]);
        [result.value(), result.gradient()[0]].map(widen)
    };
    let infinity = f64::INFINITY;
    assert_eq!(
        [at(acos, 1.0), at(atanh, -1.0), at(cbrt, 0.0)],
        [[0.0, -infinity], [-infinity, infinity], [0.0, infinity]]
    );
    assert_eq!(
        [at(sigmoid, -1e4), at(sigmoid, 1e4), at(sinh, -1e4)],
        [[0.0, 0.0], [1.0, 0.0], [-infinity, infinity]]
    );
    assert_eq!(at(|x| hypot(x, x), 0.0), [0.0, 0.0]);
    assert_close(&at(|x| hypot(x * 3e-30, x * 4e-30) * 1e30, 1.0), &[5.0, 5.0], 1e-5);
    assert_eq!(at(|x| polynomial(x, [1.0, 2.0, 3.0].map(Dual::of)), 2.0), [17.0, 14.0]);
    assert_eq!(
        [-3.0, 0.5].map(|x| at(|x| clamp(x, Dual::of(0.0), Dual::of(1.0)), x)),
        [[0.0, 0.0], [0.5, 1.0]]
    );
    assert_close(
        [at(wrap_angle, 7.0), at(wrap_angle, -4.0)].as_flattened(),
        &[7.0 - 2.0 * PI, 1.0, 2.0 * PI - 4.0, 1.0],
        1e-6,
    );
    for (name, ours, ..) in cases::<T>() {
        assert!(at(ours, f64::NAN)[0].is_nan(), "{name}");
    }
}

fn rotations_agree_with_nalgebra<T: Float>() {
    let close = |ours: [T; 3], exact: Vector3<f64>, slack: f64| {
        assert_close(&ours, exact.as_slice(), 60.0 * widen(T::epsilon()) + slack);
    };
    for seed in seeds(200) {
        let mut random = Random(seed);
        let angle = [0.0, 1e-20, 1e-4, random.between(0.0, 2.0), random.between(2.0, 7.0)][seed as usize % 5];
        let (turn, v, q) =
            (Vector3::from(random.direction()) * angle, Vector3::from(random.direction()), random.normals());
        let (constant, values) = (
            |v: Vector3<f64>| narrow(v.into()).map(Dual::<T, 3>::constant),
            |v: [Dual<T, 3>; 3]| v.map(|x| x.value()),
        );

        let turned = vector_rotation(Dual::variables(narrow(turn.into())))(constant(v));
        close(values(turned), UnitQuaternion::new(turn) * v, 0.0);
        for j in 0..3 {
            let [above, below] =
                [1e-5, -1e-5].map(|step| UnitQuaternion::new(turn + Vector3::ith(j, step)) * v);
            close(turned.map(|x| x.gradient()[j]), (above - below) / 2e-5, 1e-9);
        }

        let [w, x, y, z] = q;
        let exact = UnitQuaternion::from_quaternion(Quaternion::new(w, x, y, z)) * v;
        close(values(quaternion_rotation(narrow(q).map(Dual::constant))(constant(v))), exact, 0.0);
        close(values(cross(constant(turn), constant(v))), turn.cross(&v), 0.0);
        close(values(normalize(constant(v * 3.0))), v, 0.0);
        let products = [dot(constant(turn), constant(v)), norm(constant(turn)), Dual::of(0.0)];
        close(values(products), Vector3::new(turn.dot(&v), angle, 0.0), 0.0);
    }
}
