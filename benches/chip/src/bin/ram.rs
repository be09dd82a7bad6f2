//! Measures RAM as P and M grow: the solver, and the peak stack of a fit.

#![no_std]
#![no_main]

use chip::{data::SAMPLES, meter::peak_stack};
use cortex_m_semihosting::hprintln;
use mlesol::{ByHand, ConstraintsByHand, Problem, Solver, Term};

firmware::fail_on_panic!();

/// Fits P means, of which the first M must each have a product of 3 with the next.
#[inline(never)]
fn measure<const P: usize, const M: usize>() -> bool {
    let means = ByHand::new(|means: &[f32; P], &(index, &y): &(usize, &f32)| {
        Term::residual(y - means[index % P], core::array::from_fn::<_, P, _>(|j| f32::from(j == index % P)))
    });
    let products = ConstraintsByHand(|x: &[f32; P]| {
        let gradient = |i: usize| {
            core::array::from_fn(|j| {
                if j == i {
                    x[i + 1]
                } else if j == i + 1 {
                    x[i]
                } else {
                    0.0
                }
            })
        };
        (core::array::from_fn(|i| x[i] * x[i + 1] - 3.0), core::array::from_fn(gradient))
    });
    let (problem, mut solver) = (Problem::new(means, products), Solver::<P, M, f32>::new());
    let (converged, stack) = peak_stack(|| {
        solver.solve(&problem, SAMPLES.iter().enumerate(), [1.0; P]).is_ok_and(|fit| fit.converged())
    });
    hprintln!("ram_bytes_p{}_m{}: {}", P, M, size_of_val(&solver) + stack);
    converged
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let converged = [measure::<3, 1>(), measure::<6, 2>(), measure::<12, 4>(), measure::<24, 8>()];
    firmware::exit(converged == [true; 4])
}
