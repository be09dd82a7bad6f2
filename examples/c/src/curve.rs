//! A curve fit through a function pointer.
//!
//! Sizes are constants in mlesol. So every fit has `MAX` parameters, and those that the caller lacks are fixed.

use crate::code::Code;
use crate::pointer;
use core::ffi::c_void;
use mlesol::{CurveError, CurveFit, math};

/// `MLESOL_MAX_PARAMETERS`. A smaller number in both places saves stack and time.
const MAX: usize = 8;

type Curve = unsafe extern "C" fn(f32, *const f32, *mut c_void) -> f32;
type CurveWithGradient = unsafe extern "C" fn(f32, *const f32, *mut f32, *mut c_void) -> f32;

/// The estimate and its standard errors.
type Outcome = Result<[[f32; MAX]; 2], CurveError<MAX, f32>>;

/// `mlesol_problem`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Problem {
    parameter_count: usize,
    reading_count: usize,
    x: *const f32,
    y: *const f32,
    lower: *const f32,
    upper: *const f32,
    noise: f32,
    context: *mut c_void,
}

/// A problem and a start, with their pointers followed.
struct Job<'a> {
    data: (&'a [f32], &'a [f32]),
    start: [f32; MAX],
    lower: [f32; MAX],
    upper: [f32; MAX],
    noise: f32,
    context: *mut c_void,
}

/// Adds the options of a `job` to a `CurveFit`, and solves it. It is a macro because each option changes the type.
macro_rules! solve {
    ($job:ident, $fit:expr) => {{
        let limits = $job.lower.into_iter().zip($job.upper).enumerate();
        let fit = limits.fold($fit, |fit, (j, (lower, upper))| fit.between(j, lower, upper));
        if $job.noise == 0.0 {
            fit.solve().map(|fit| [fit.estimate(), fit.standard_errors()])
        } else {
            fit.known_noise($job.noise).solve().map(|fit| [fit.estimate(), fit.standard_errors()])
        }
    }};
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mlesol_fit_curve(
    curve: Option<Curve>,
    problem: *const Problem,
    parameters: *mut f32,
    errors: *mut f32,
) -> Code {
    let Some(curve) = curve else { return Code::BAD_POINTER };
    let fit = |job: &Job| {
        // SAFETY: the caller's function reads at most `MAX` parameters.
        let model = |x, at: [f32; MAX]| unsafe { curve(x, at.as_ptr(), job.context) };
        solve!(job, CurveFit::by_differences(model, job.data, job.start))
    };
    // SAFETY: the header asks this of the caller.
    Code::of(|| unsafe { run(problem, parameters, errors, &fit) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mlesol_fit_curve_with_gradient(
    curve: Option<CurveWithGradient>,
    problem: *const Problem,
    parameters: *mut f32,
    errors: *mut f32,
) -> Code {
    let Some(curve) = curve else { return Code::BAD_POINTER };
    let fit = |job: &Job| {
        let model = |x, at: [f32; MAX]| {
            let mut gradient = [0.0; MAX];
            // SAFETY: the caller's function reads and writes at most `MAX` numbers.
            (unsafe { curve(x, at.as_ptr(), gradient.as_mut_ptr(), job.context) }, gradient)
        };
        solve!(
            job,
            CurveFit::new(|x, at| math::with_gradient(at, |at| model(x.value(), at)), job.data, job.start)
        )
    };
    // SAFETY: the header asks this of the caller.
    Code::of(|| unsafe { run(problem, parameters, errors, &fit) })
}

/// Reads the arguments, fits, and writes the answer.
///
/// # Safety
///
/// Each pointer that is not null must point to what the header says.
unsafe fn run(
    problem: *const Problem,
    parameters: *mut f32,
    errors: *mut f32,
    fit: &dyn Fn(&Job) -> Outcome,
) -> Result<(), Code> {
    // SAFETY: the caller vouches for it.
    let Problem { parameter_count: count, reading_count, x, y, lower, upper, noise, context } =
        unsafe { pointer::read(problem) }?;
    if !(1..=MAX).contains(&count) {
        return Err(Code::BAD_PARAMETER_COUNT);
    }
    pointer::check(parameters)?;
    if !errors.is_aligned() {
        return Err(Code::BAD_POINTER);
    }
    // SAFETY: the caller vouches for them, and nothing is written until the slices have gone.
    let outcome = unsafe {
        let data = (pointer::slice(x, reading_count)?, pointer::slice(y, reading_count)?);
        let (lower, upper) = (padded(lower, count, f32::NEG_INFINITY)?, padded(upper, count, f32::INFINITY)?);
        fit(&Job { data, start: padded(parameters, count, 0.0)?, lower, upper, noise, context })
    };
    let [estimate, standard_errors] = match outcome {
        Ok(answer) => answer,
        Err(error) => [error.best().ok_or(error)?, [f32::NAN; MAX]],
    };
    for (target, source) in [(parameters, estimate), (errors, standard_errors)] {
        if !target.is_null() {
            // SAFETY: the target has been checked, and both it and the source hold `count` numbers.
            unsafe { target.copy_from_nonoverlapping(source.as_ptr(), count) };
        }
    }
    outcome.map(drop).map_err(Code::from)
}

/// The `count` numbers at `source`, or that many of `default` if it is null, and then zeros.
///
/// # Safety
///
/// Unless `source` is null, it must point to `count` numbers.
unsafe fn padded(source: *const f32, count: usize, default: f32) -> Result<[f32; MAX], Code> {
    // SAFETY: the caller vouches for it.
    let given = if source.is_null() { &[] } else { unsafe { pointer::slice(source, count) }? };
    Ok(core::array::from_fn(|j| given.get(j).copied().unwrap_or(if j < count { default } else { 0.0 })))
}
