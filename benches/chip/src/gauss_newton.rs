//! The rival on a chip: the Gauss-Newton loop that an engineer writes for the ellipsoid alone.
//!
//! It minimises the same sum of squares as the library's fit, from the same start and to the same tolerance. The
//! constraint det A = 1 is solved for a₃₃, which leaves nine unknowns. There is no trust region, no compensated sum
//! and no diagnosis: a fit that goes wrong just returns `None`.

const FREE: usize = 9;
const MOST_PASSES: u32 = 20;
/// The fit ends when its step is shorter than this many standard errors. It is the library's default in `f32`.
const TOLERANCE: f32 = 0.01;

/// The gradient of one residual by the nine unknowns, and then the residual.
type Row = [f32; FREE + 1];
/// The lower triangle of Σ row·rowᵀ, by rows. It holds JᵀJ, then Jᵀr, then rᵀr.
type Triangle = [f32; at(FREE + 1, 0)];

const fn at(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// Repeats `body` for each index of a [`Row`]. At `opt-level = "s"` the compiler does not unroll a loop itself.
macro_rules! unrolled {
    ($index:ident, $body:expr) => {
        unrolled!($index, $body, 0 1 2 3 4 5 6 7 8 9)
    };
    ($index:ident, $body:expr, $($value:literal)+) => {{
        $({ let $index: usize = $value; $body })+
    }};
}

/// The ten parameters of `workloads::magnetometer`, and the passes that they took.
pub fn fit(readings: &[[f32; 3]], start: [f32; 10]) -> Option<([f32; 10], u32)> {
    let mut x = start;
    for passes in 1..=MOST_PASSES {
        let mut sums = pass(readings, &mut x);
        let variance = sums[at(FREE, FREE)] / (readings.len() as f32 - FREE as f32);
        let (step, gain) = solve(&mut sums)?;
        if gain < TOLERANCE * TOLERANCE * variance {
            return Some((x, passes));
        }
        for j in 0..FREE {
            x[j + usize::from(j >= 5)] -= step[j];
        }
    }
    None
}

/// Sets a₃₃ from the other entries, and sums the normal equations.
fn pass(readings: &[[f32; 3]], x: &mut [f32; 10]) -> Triangle {
    let [bx, by, bz, a11, a22, _, a12, a13, a23, radius] = *x;
    let over_minor = 1.0 / (a11 * a22 - a12 * a12);
    let a33 = (a11 * a23 * a23 + a22 * a13 * a13 - 2.0 * a12 * a13 * a23 + 1.0) * over_minor;
    x[5] = a33;
    // The derivative of a₃₃ by each other entry is a ratio of cofactors.
    let (by11, by22) = ((a23 * a23 - a22 * a33) * over_minor, (a13 * a13 - a11 * a33) * over_minor);
    let twice = 2.0 * over_minor;
    let (by12, by13, by23) =
        ((a12 * a33 - a13 * a23) * twice, (a22 * a13 - a12 * a23) * twice, (a11 * a23 - a12 * a13) * twice);

    let mut sums: Triangle = [0.0; _];
    // Four rows are added at once, so that each sum is loaded and stored a quarter as often.
    for block in readings.chunks(4) {
        let mut rows: [Row; 4] = [[0.0; _]; _];
        for (row, &[x, y, z]) in rows.iter_mut().zip(block) {
            let (x, y, z) = (x - bx, y - by, z - bz);
            let (u, v, w) =
                (a11 * x + a12 * y + a13 * z, a12 * x + a22 * y + a23 * z, a13 * x + a23 * y + a33 * z);
            let length = square_root(u * u + v * v + w * w);
            let over_length = 1.0 / length;
            let (u, v, w) = (u * over_length, v * over_length, w * over_length);
            let by33 = w * z;
            *row = [
                -(a11 * u + a12 * v + a13 * w),
                -(a12 * u + a22 * v + a23 * w),
                -(a13 * u + a23 * v + a33 * w),
                u * x + by33 * by11,
                v * y + by33 * by22,
                u * y + v * x + by33 * by12,
                u * z + w * x + by33 * by13,
                v * z + w * y + by33 * by23,
                -1.0,
                length - radius,
            ];
        }
        add_products(&mut sums, &rows);
    }
    sums
}

#[inline(never)]
fn add_products(sums: &mut Triangle, [a, b, c, d]: &[Row; 4]) {
    unrolled!(
        i,
        unrolled!(
            j,
            if j <= i {
                sums[at(i, j)] += a[i] * a[j] + b[i] * b[j] + c[i] * c[j] + d[i] * d[j];
            }
        )
    );
}

/// Solves JᵀJ·step = Jᵀr by an LDLᵀ factorisation in place. Also gives stepᵀJᵀr, the fall in rᵀr that it predicts.
fn solve(sums: &mut Triangle) -> Option<([f32; FREE], f32)> {
    let (mut scaled, mut gain) = ([0.0; FREE + 1], 0.0);
    for k in 0..FREE {
        let over_pivot = 1.0 / Some(*sums.get(at(k, k))?).filter(|&pivot| pivot > 0.0)?;
        for i in k + 1..=FREE {
            let (entry, rest) = sums.get_mut(at(i, k)..=at(i, i))?.split_first_mut()?;
            scaled[i] = *entry;
            *entry *= over_pivot;
            rest.iter_mut().zip(scaled.get(k + 1..)?).for_each(|(sum, other)| *sum -= *entry * other);
        }
        gain += sums.get(at(FREE, k))? * scaled[FREE];
    }
    let mut step: [f32; FREE] = *sums[at(FREE, 0)..].first_chunk()?;
    for i in (1..FREE).rev() {
        let known = *step.get(i)?;
        step.iter_mut().zip(sums.get(at(i, 0)..at(i, i))?).for_each(|(x, factor)| *x -= factor * known);
    }
    Some((step, gain))
}

/// The FPU's own instruction, which safe and stable Rust cannot reach without `std`.
#[cfg(target_abi = "eabihf")]
#[inline(always)]
fn square_root(mut x: f32) -> f32 {
    // SAFETY: the instructions touch only the named registers, and the target has an FPU.
    unsafe {
        core::arch::asm!(
            "vmov s0, {0}", "vsqrt.f32 s0, s0", "vmov {0}, s0",
            inout(reg) x, out("s0") _, options(pure, nomem, nostack),
        );
    }
    x
}

#[cfg(not(target_abi = "eabihf"))]
use libm::sqrtf as square_root;
