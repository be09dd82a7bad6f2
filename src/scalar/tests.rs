use super::*;
use crate::testing::{Random, assert_small, properties, wide};
use std::vec::Vec;

properties!(
    lanes_agree_with_scalars,
    values_agree_with_std,
    derivatives_agree_with_differences,
    sines_and_cosines_are_within_two_epsilons
);

/// Each function of [`Real`], at `x` and a second argument `y`.
fn functions<T: Real>(x: T, y: T) -> [T; 20] {
    let (sine, cosine) = x.sin_cos();
    let algebra =
        [x / y - x * y, x.sqrt(), x.recip(), x.powi(5), x.powi(-3), x.powf(y), x.abs(), x.max(y), x.min(y)];
    let others = [
        x.exp(),
        x.exp_m1(),
        x.ln(),
        x.ln_1p(),
        x.ln_add_exp(y),
        x.ln_gamma(),
        x.erfc(),
        x.tanh(),
        sine,
        cosine,
        x.atan2(y),
    ];
    core::array::from_fn(|i| if i < 9 { algebra[i] } else { others[i - 9] })
}

fn by_std(x: f64, y: f64) -> [f64; 20] {
    let algebra =
        [x / y - x * y, x.sqrt(), 1.0 / x, x.powi(5), x.powi(-3), x.powf(y), x.abs(), x.max(y), x.min(y)];
    let ln_add_exp = x.max(y) + (-(x - y).abs()).exp().ln_1p();
    let others = [
        x.exp(),
        x.exp_m1(),
        x.ln(),
        x.ln_1p(),
        ln_add_exp,
        libm::lgamma(x),
        libm::erfc(x),
        x.tanh(),
        x.sin(),
        x.cos(),
        x.atan2(y),
    ];
    core::array::from_fn(|i| if i < 9 { algebra[i] } else { others[i - 9] })
}

/// An ordinary number, one of any size, or one at an edge of the format or of a function's range.
fn awkward<T: Float>(random: &mut Random) -> T {
    let (tiny, most) = (T::min_positive_value(), T::max_value());
    let edges = [
        T::ZERO,
        T::ONE,
        tiny,
        tiny / T::of(64.0),
        most,
        T::INFINITY,
        T::nan(),
        most.ln(),
        tiny.ln(),
        tiny.ln() - T::of(9.0),
    ];
    let size = match (random.uniform() * 3.0) as u8 {
        0 => T::of(random.between(0.0, 8.0)),
        1 => (most.ln() * T::of(random.between(-1.0, 1.0))).exp(),
        _ => edges[(random.uniform() * 10.0) as usize],
    };
    size.copysign(T::of(random.normal()))
}

fn lanes_agree_with_scalars<T: Float>(random: &mut Random) {
    for _ in 0..20 {
        let [x, y] = [(); 2].map(|()| {
            let mut lanes = T::PassLanes::NOUGHT;
            lanes.lanes_mut().fill_with(|| awkward(random));
            lanes
        });
        let together = functions(Dual::<_, 0>::fixed(x), Dual::fixed(y)).map(|result| result.value.unpack());
        for (lane, (&x, &y)) in x.unpack().as_ref().iter().zip(y.unpack().as_ref()).enumerate() {
            for (index, alone) in functions(Dual::<T, 0>::fixed(x), Dual::fixed(y)).iter().enumerate() {
                let (packed, alone) = (wide(together[index].as_ref()[lane]), wide(alone.value));
                // A power magnifies the rounding of its exponent, and these four are accurate absolutely.
                let scale = match index {
                    5 => alone.abs() * (1.0 + alone.ln().abs()),
                    13 | 14 | 17 | 18 => alone.abs() + 10.0,
                    _ => alone.abs(),
                };
                let close = (packed - alone).abs()
                    <= wide(T::epsilon()) * (4.0 * scale + wide(T::min_positive_value()));
                assert!(
                    close || packed == alone || (packed.is_nan() && alone.is_nan()),
                    "{index} at {x}, {y}: {packed} {alone}"
                );
            }
        }
    }
}

fn values_agree_with_std<T: Float>(random: &mut Random) {
    let (x, y) = (T::of(10f64.powf(random.between(-6.0, 0.9))), T::of(random.between(-3.0, 3.0)));
    for x in [x, -x] {
        for (index, (ours, exact)) in
            functions(Dual::<T, 0>::fixed(x), Dual::fixed(y)).iter().zip(by_std(wide(x), wide(y))).enumerate()
        {
            if exact.is_nan() || (index == 14 && x < T::ZERO) {
                assert!(ours.value.is_nan(), "{index} at {x}");
            } else {
                let floor = match index {
                    0 | 13 | 14 | 17 | 18 => 1.0,
                    _ => 0.0,
                };
                assert_small::<T>(
                    (wide(ours.value) - exact) / exact.abs().max(floor),
                    if index == 5 || index == 14 { 50.0 } else { 6.0 },
                );
            }
        }
    }
    let (angle, any) = (T::of(random.between(-4000.0, 4000.0)), awkward::<T>(random).abs());
    assert_small::<T>(wide(angle.sine_cosine().0) - wide(angle).sin(), 2.0);
    assert_small::<T>(
        if any.is_normal() { wide(any.quick_root()) / wide(any).sqrt() - 1.0 } else { 0.0 },
        2.0,
    );
}

fn derivatives_agree_with_differences<T: Float>(random: &mut Random) {
    let (x, y, step) = (T::of(random.between(0.3, 3.0)), T::of(random.between(0.3, 3.0)), 1e-6);
    let [dual_x, dual_y] = Dual::variables([x, y]);
    for (j, (dx, dy)) in [(step, 0.0), (0.0, step)].into_iter().enumerate() {
        let [above, below] = [1.0, -1.0].map(|sign| by_std(wide(x) + sign * dx, wide(y) + sign * dy));
        for (index, ours) in functions(dual_x, dual_y).iter().enumerate() {
            let slope = (above[index] - below[index]) / (2.0 * step);
            assert_small::<T>(
                (wide(ours.gradient()[j]) - slope) / slope.abs().max(1.0),
                30.0 + 1e-7 / wide(T::epsilon()),
            );
        }
    }
}

#[test]
fn edges_have_their_limits() {
    let infinity = f64::INFINITY;
    assert_eq!(
        [Real::ln_1p(-1.0), Real::ln_1p(infinity), Real::ln_1p(1e-300)],
        [-infinity, infinity, 1e-300]
    );
    assert!(
        Real::ln_1p(-2.0).is_nan() && f64::NAN.ln_add_exp(0.0).is_nan() && 0.0.ln_add_exp(f64::NAN).is_nan()
    );
    assert_eq!(
        [(-infinity).ln_add_exp(-infinity), (-infinity).ln_add_exp(3.0), 1e3.ln_add_exp(-1e3)],
        [-infinity, 3.0, 1e3]
    );
    assert_eq!(
        [Real::powf(0.0, 2.5), Real::powf(0.0, 0.0), Real::powi(0.0, 0), Real::powi(2.0, i32::MIN)],
        [0.0, 1.0, 1.0, 0.0]
    );
}

#[test]
fn an_observation_has_no_derivative_even_where_the_slope_is_infinite() {
    let [x] = Dual::variables([2.0]);
    assert_eq!((x * Dual::constant(0.0).sqrt() + x).gradient(), [1.0]);
}

#[test]
fn a_root_is_flat_where_its_argument_is_flat_and_zero() {
    fn check<V: Lane>() {
        let [x, y] = Dual::<V, 2>::seed(&[Float::of(0.0); 2]);
        let clamped = [x - 1.0, x].map(|x| x.max(Dual::of(0.0)));
        for flat in [x * x + y * y, clamped[0], clamped[1] * 2.0] {
            assert_eq!(flat.sqrt().partials, [V::NOUGHT; 2]);
        }
        assert_eq!((x + y * y).sqrt().partials, [V::literal(f64::INFINITY), V::NOUGHT]);
    }
    check::<f32>();
    check::<f64>();
    check::<<f32 as Packed>::PassLanes>();
}

/// A chip with an FPU must give the bits of one without. The roots from 1 to 4 are all that there are, but for scale.
#[test]
fn newtons_root_is_correctly_rounded() {
    let every_scale = (0..=u32::MAX).step_by(40_009).chain([0, 1, 1 << 31, f32::MAX.to_bits(), 0xff << 23]);
    for x in (1f32.to_bits()..=4f32.to_bits()).chain(every_scale).map(f32::from_bits) {
        let (ours, exact) = (single::scaled_newton_sqrt(x), x.sqrt());
        assert!(ours.to_bits() == exact.to_bits() || (ours.is_nan() && exact.is_nan()), "{x}: {ours}");
    }
}

/// On lanes these come from `wide`, which promises no accuracy. The hardest angles are beside multiples of π/2.
fn sines_and_cosines_are_within_two_epsilons<T: Float>(random: &mut Random) {
    for trial in 0..60 {
        let mut angles = T::PassLanes::NOUGHT;
        angles.lanes_mut().fill_with(|| {
            let angle = 10f64.powf(random.between(-3.0, 4.0)).copysign(random.normal());
            let quarter = core::f64::consts::FRAC_PI_4;
            match trial % 3 {
                0 => T::of(angle),
                1 => {
                    T::of((angle / quarter).round() * quarter * (1.0 + random.normal() * wide(T::epsilon())))
                }
                _ => T::of(random.between(-4200.0, 4200.0)),
            }
        });
        let (sines, cosines) = angles.sine_cosine();
        let (angles, sines, cosines) = (angles.unpack(), sines.unpack(), cosines.unpack());
        for ((&angle, &sine), &cosine) in angles.as_ref().iter().zip(sines.as_ref()).zip(cosines.as_ref()) {
            assert_small::<T>(wide(sine) - wide(angle).sin(), 2.0);
            assert_small::<T>(wide(cosine) - wide(angle).cos(), 2.0);
        }
    }
}

#[test]
fn parameters_past_the_thirty_second_keep_their_derivatives() {
    let x = Dual::<f64, 40>::variables(core::array::from_fn(|j| j as f64));
    let squares: Dual<f64, 40> = x.iter().map(|&x| x * x).sum();
    assert_eq!(squares.gradient().to_vec(), (0..40).map(|j| 2.0 * f64::from(j)).collect::<Vec<_>>());
}
