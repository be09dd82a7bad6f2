//! Elementary functions of one `f32`, short enough to inline into a pass on a microcontroller.
//!
//! They use only correctly rounded `f32` operations and integers, so every machine gives the same bits. Each has a
//! straight path for ordinary arguments, and leaves the others to a call. The polynomials are minimax fits
//! of the relative error.

use super::cold_path;
use super::special::{horner, wide_ln_ratio};
use core::f32::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

/// The number of bits below the exponent.
const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// 2ⁿ, for −126 ≤ n ≤ 127.
const fn power_of_two(n: i32) -> f32 {
    f32::from_bits(((n + 127) as u32) << FRACTION_BITS)
}

/// Whether 0 < `low` ≤ x < `high`, by one comparison of integers.
#[inline]
fn within(x: f32, low: f32, high: f32) -> bool {
    x.to_bits().wrapping_sub(low.to_bits()) < high.to_bits().wrapping_sub(low.to_bits())
}

/// eˣ.
#[cfg_attr(target_abi = "eabihf", inline(always))]
#[cfg_attr(not(target_abi = "eabihf"), inline)]
pub(super) fn exp(x: f32) -> f32 {
    /// Up to this size of x, eˣ is a normal number.
    const ORDINARY: f32 = 87.0;
    if x.abs() < ORDINARY { scaled_exp(x, 0.0) } else { extreme_exp(x) }
}

/// 2^`shift`·eˣ, for a whole `shift` that makes the result a normal number.
#[inline(always)]
fn scaled_exp(x: f32, shift: f32) -> f32 {
    // x = k·ln 2 + r. Adding `rounder` leaves k + bias in the low bits, and a shift makes 2ᵏ of them.
    let rounder = 1.5 / f32::EPSILON + 127.0 + shift;
    let biased = x * LOG2_E + rounder;
    let k = biased - rounder;
    // The first part of ln 2 has so few bits that its product with k is exact.
    let r = x - k * (355.0 / 512.0) + k * 2.121_944_4e-4;
    let tail: f32 = horner!(r; 0.008_312_499, 0.041_890_27, 0.166_671_16, 0.499_992_3);
    let power = f32::from_bits(biased.to_bits() << FRACTION_BITS);
    (r + r * r * tail + 1.0) * power
}

#[cold]
#[inline(never)]
fn extreme_exp(x: f32) -> f32 {
    /// Beyond this size of x, eˣ is 0 or ∞.
    const LIMIT: f32 = 110.0;
    let (shift, undo) = if x < 0.0 { (64.0, power_of_two(-64)) } else { (-64.0, power_of_two(64)) };
    scaled_exp(if x.abs() > LIMIT { LIMIT.copysign(x) } else { x }, shift) * undo
}

/// ln x.
#[cfg_attr(target_abi = "eabihf", inline(always))]
#[cfg_attr(not(target_abi = "eabihf"), inline)]
pub(super) fn ln(x: f32) -> f32 {
    if within(x, f32::MIN_POSITIVE, f32::INFINITY) { ln_of_bits(x.to_bits()) } else { extreme_ln(x) }
}

#[inline(always)]
fn ln_of_bits(bits: u32) -> f32 {
    // x = 2ᵏ·m with √½ ≤ m < √2.
    let k = bits.wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> FRACTION_BITS;
    let m = f32::from_bits(bits.wrapping_sub((k as u32) << FRACTION_BITS));
    wide_ln_ratio((m - 1.0) / (m + 1.0)) + k as f32 * LN_2
}

#[cold]
#[inline(never)]
fn extreme_ln(x: f32) -> f32 {
    if within(x, f32::from_bits(1), f32::INFINITY) {
        // A subnormal x is given the bits that it would have if the exponent could be negative.
        ln_of_bits((x * power_of_two(32)).to_bits().wrapping_sub(32 << FRACTION_BITS))
    } else if x == 0.0 {
        f32::NEG_INFINITY
    } else {
        edge_root(x)
    }
}

/// √x where x is zero, negative, infinite or NaN.
fn edge_root(x: f32) -> f32 {
    if x < 0.0 { f32::NAN } else { x }
}

/// Whether the target has an FPU whose square root `libm` cannot reach, as a Cortex-M4F has. Newton's iteration is then
/// quicker than `libm`'s routine on integers. Both round correctly, so the choice changes no bit.
const NEWTON_ROOT: bool = cfg!(target_abi = "eabihf");

/// The range in which no residual of [`newton_sqrt`] underflows or overflows.
const ORDINARY_SQUARES: [f32; 2] = [power_of_two(-95), power_of_two(97)];

/// √x, correctly rounded.
#[inline(always)]
pub(super) fn sqrt(x: f32) -> f32 {
    if !NEWTON_ROOT {
        libm::sqrtf(x)
    } else if within(x, ORDINARY_SQUARES[0], ORDINARY_SQUARES[1]) {
        newton_sqrt(x)
    } else {
        cold_path();
        shared_sqrt(x)
    }
}

/// The same as [`sqrt`], in one copy.
#[inline]
pub(super) fn shared_sqrt(x: f32) -> f32 {
    if NEWTON_ROOT { scaled_newton_sqrt(x) } else { libm::sqrtf(x) }
}

/// [`newton_sqrt`] for any x.
#[inline(never)]
pub(super) fn scaled_newton_sqrt(mut x: f32) -> f32 {
    let mut undo = 1.0;
    if !within(x, ORDINARY_SQUARES[0], ORDINARY_SQUARES[1]) {
        if !within(x, f32::from_bits(1), f32::INFINITY) {
            return edge_root(x);
        }
        undo = if x < 1.0 { power_of_two(-32) } else { power_of_two(32) };
        x /= undo * undo;
    }
    newton_sqrt(x) * undo
}

/// √x by Newton's iteration with no division, and then correctly rounded by an exact test on integers.
#[inline(always)]
fn newton_sqrt(x: f32) -> f32 {
    // Halving the exponent guesses 1/√x, and one step with tuned constants gives 1/(2√x) to 7e-4.
    let guess = f32::from_bits(0x5f1f_fff9_u32.wrapping_sub(x.to_bits() >> 1));
    let slope = 0.351_976_13 * guess * (2.389_244_6 - x * guess * guess);
    // Each correction multiplies the error by no more than that, and the last leaves under one unit.
    let root = (x + x) * slope;
    let root = root + (x - root * root) * slope;
    let root = (root + (x - root * root) * slope).to_bits();
    // In units of the true root's last place, this one is a whole number m, and x is X. The true root is above m + ½ if
    // X − m² > m, and below m − ½ if X − m² ≤ −m. That difference is small, so the low 32 bits of each side give it.
    let exponent = (x.to_bits() >> FRACTION_BITS) + 125;
    let m = root.wrapping_sub(exponent >> 1 << FRACTION_BITS);
    let excess = (x.to_bits() << FRACTION_BITS << (exponent & 1)).wrapping_sub(m.wrapping_mul(m));
    // The sign bits make the two comparisons, with no branch.
    let (up, down) = (m.wrapping_sub(excess) >> 31, excess.wrapping_add(m).wrapping_sub(1) >> 31);
    f32::from_bits(root.wrapping_add(up).wrapping_sub(down))
}

/// (sin x, cos x). An infinite or NaN argument gives NaN.
pub(super) fn sin_cos(x: f32) -> (f32, f32) {
    let (quadrant, r) = if x.abs() < 4096.0 {
        // π/2 in three parts, of which the first two have exact products with the quadrant.
        let quadrant = (x * FRAC_2_PI + 0.5f32.copysign(x)) as i32;
        let turns = quadrant as f32;
        (quadrant, x - turns * (201.0 / 128.0) - turns * (2029.0 / 4_194_304.0) - turns * 7.549_79e-8)
    } else {
        reduce_large_angle(x)
    };
    let q = r * r;
    let sine = r + r * q * horner!(q; 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0);
    let cosine = horner!(q; -1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0);
    match quadrant & 3 {
        0 => (sine, cosine),
        1 => (cosine, -sine),
        2 => (-sine, -cosine),
        _ => (-cosine, sine),
    }
}

/// The nearest multiple of π/2 to x, modulo 4, and what is left over, for |x| ≥ 4096 (Payne and Hanek's method).
///
/// x is a whole number times 2ᵉ, so the bits of 1/2π above 2⁻ᵉ only add whole turns, and the next 64 are enough.
#[cold]
fn reduce_large_angle(x: f32) -> (i32, f32) {
    /// 1/2π in base 2³², from the units down.
    const TURNS: [u32; 7] = [0, 0x28be_60db, 0x9391_054a, 0x7f09_d5f4, 0x7d4d_3770, 0x36d8_a566, 0x4f10_e410];
    // The number of bits of the table to skip is e + 32.
    let skip = (x.abs().to_bits() >> FRACTION_BITS).wrapping_sub(127 + FRACTION_BITS - 32);
    let (Some(&[high, middle, low, ..]), true) = (TURNS.get(skip as usize / 32..), x.is_finite()) else {
        return (0, f32::NAN);
    };
    let join = |upper: u32, lower: u32| u64::from(upper) << 32 | u64::from(lower);
    let window = join(high, middle) << (skip % 32) | (u64::from(low) << (skip % 32)) >> 32;
    let whole = x.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    // The angle in units of 2⁻³² of a turn.
    let angle = (window.wrapping_mul(u64::from(whole)) >> 32) as i32;
    let angle = if x < 0.0 { angle.wrapping_neg() } else { angle };
    (angle.wrapping_add(1 << 29) >> 30, (angle << 2) as f32 * (FRAC_PI_2 * power_of_two(-32)))
}
