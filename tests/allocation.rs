//! A fit, and the inference after it, allocate nothing.

#[path = "../examples/common/method.rs"]
#[allow(dead_code, reason = "the examples use the rest")]
mod method;

use mlesol::inference::{CovarianceKind, Inference};
use mlesol::priors::Prior;
use mlesol::residuals::Huber;
use mlesol::series::{Recursion, Series};
use mlesol::{Problem, Real, Solver, Unconstrained};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use workloads::paper::{CASES, Mixture};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

#[test]
fn nothing_allocates() {
    let data: Vec<f64> = CASES[0].sample(1).take(500).collect();
    let count = allocations(|| {
        let (problem, mut solver) = (Problem::new(Mixture, Mixture).at_least(2, 0.01), Solver::<6, 2>::new());
        assert!(solver.solve(&problem, &data[50..], CASES[0].starts[1]).unwrap().converged());
        let fit = solver.update(&problem, &data).unwrap();
        let inference = Inference::new(&problem, &data, &fit);
        assert!(
            inference.covariance(CovarianceKind::Sandwich).is_ok()
                && inference.profile_interval(4, 0.95).is_ok()
        );
        for name in method::NAMES {
            assert!(
                method::fit(name, None, &data, CASES[0].starts[1], &mut |_| ()).unwrap().unwrap().converged()
            );
        }
    });
    assert_eq!(count, 0);
}

/// A level that the readings pull on, at an unknown rate from an unknown start.
struct Smoother;

impl Recursion<2, 1> for Smoother {
    fn initial<T: Real>(&self, [start, _]: [T; 2]) -> [T; 1] {
        [start]
    }

    fn step<T: Real>(&self, [_, rate]: [T; 2]) -> impl Fn([T; 1], [T; 1]) -> ([T; 1], [T; 1]) {
        move |[level], [y]| ([level + rate * (y - level)], [y - level])
    }
}

#[test]
fn a_robust_series_with_a_prior_does_not_allocate() {
    let data: Vec<f64> = CASES[0].sample(1).take(500).collect();
    let count = allocations(|| {
        let prior = Prior::flat().normal(1, 0.1, 0.01).unwrap();
        let problem = Problem::new(Series::new(Smoother, Huber), Unconstrained).with_prior(prior);
        let fit = Solver::<2, 0>::new().solve(&problem, &data, [1.0, 0.1]).unwrap();
        assert!(fit.converged() && Prior::from_fit(&fit).is_ok());
        assert_eq!(problem.robust_weights(&fit, &data).count(), 500);
    });
    assert_eq!(count, 0);
}

#[test]
fn the_counter_sees_an_allocation() {
    assert_eq!(allocations(|| drop(std::hint::black_box(Box::new(1)))), 1);
}
