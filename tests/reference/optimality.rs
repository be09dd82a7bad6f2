//! The harness's own test of a local optimum, to first and second order.
//!
//! It uses none of the library: derivatives come from complex steps, and the algebra is nalgebra's, in `f64`.

use crate::case::{Case, Form};
use nalgebra::{DMatrix, DVector};

type Gradient<'a> = Box<dyn Fn(&[f64]) -> DVector<f64> + 'a>;

/// A constraint or bound that is active, as c = 0 or c ≥ 0.
struct Active<'a> {
    inequality: bool,
    gradient: Gradient<'a>,
}

/// The active constraints and bounds, unless one is broken by over `tolerance` of its terms, or of 1.
fn active_set<'a>(case: &'a Case, x: &[f64], tolerance: f64) -> Option<Vec<Active<'a>>> {
    let (p, mut active) = (x.len(), Vec::new());
    let marked = |formulas: &'a [_], inequality| formulas.iter().map(move |formula| (formula, inequality));
    for (formula, inequality) in marked(&case.equalities, false).chain(marked(&case.inequalities, true)) {
        let (value, slope): (f64, Vec<f64>) = crate::formula::Formula::differentiate(formula, x, p);
        if value.abs() <= tolerance * slope.iter().zip(x).map(|(a, x)| (a * x).abs()).sum::<f64>().max(1.0) {
            active.push(Active {
                inequality,
                gradient: Box::new(move |x| formula.differentiate(x, p).1.into()),
            });
        } else if !(inequality && value > 0.0) {
            return None;
        }
    }
    for (j, &(lower, upper)) in case.bounds.iter().enumerate() {
        for (room, sign) in [(x[j] - lower, 1.0), (upper - x[j], -1.0)] {
            // Rescaling the parameters costs a rounding.
            let rounding = 4.0 * f64::EPSILON * x[j].abs();
            if !(room >= -rounding) {
                return None;
            } else if room <= 1e-9 * x[j].abs().max(1.0) {
                let normal = DVector::from_fn(p, |i, _| if i == j { sign } else { 0.0 });
                active.push(Active { inequality: true, gradient: Box::new(move |_| normal.clone()) });
            }
        }
    }
    Some(active)
}

/// The gradient. For a density, a slope that rises through zero within 12 digits of its parameter is zero: a component
/// that sits on tied readings, with σ on its floor, has no scores by which to measure that slope.
fn gradient(case: &Case, x: &[f64]) -> DVector<f64> {
    let slope = |j: usize, by: f64| {
        let mut moved = x.to_vec();
        moved[j] += by * x[j].abs();
        case.total(&moved).1[j]
    };
    let crosses = |j| matches!(case.form, Form::Density) && slope(j, -1e-12) < 0.0 && slope(j, 1e-12) > 0.0;
    case.total(x).1.map_with_location(|j, _, entry| if crosses(j) { 0.0 } else { entry })
}

/// The matrix in whose inverse norm a gradient counts standard errors, or `None` for a curve that fits exactly.
fn metric(case: &Case, x: &[f64], gradient: &DVector<f64>) -> Option<DMatrix<f64>> {
    let p = x.len();
    if matches!(case.form, Form::Objective) {
        // So a hundredth of a "standard error" is a gradient of 1e-5, relative to the objective's or to 1.
        return Some(DMatrix::identity(p, p) * (1e-3 * gradient.amax().max(1.0)).powi(2));
    }
    let outer: DMatrix<f64> =
        case.terms(x).map(|(_, slope, weight)| &slope * slope.transpose() * weight).sum();
    let (squares, readings) =
        (2.0 * case.total(x).0, case.rows.iter().map(|row| row.0[0].powi(2)).sum::<f64>());
    match case.form {
        Form::Residuals(_) if squares < 1e-20 => None,
        Form::Density => Some(outer),
        // With no more residuals than parameters, the outer product is singular at any minimum that is not zero.
        Form::Residuals(_) => {
            let mut parts = hessian(x, |x| case.total(x).1).symmetric_eigen();
            parts.eigenvalues = parts.eigenvalues.abs();
            Some((outer + parts.recompose()) * (0.5 * squares / case.rows.len() as f64))
        }
        // Residuals below 1e-12 of the readings are rounding, and no measure of noise.
        _ => Some(outer * (squares.max(1e-24 * readings) / case.rows.len() as f64)),
    }
}

/// The multipliers that bring `columns`·λ closest to `target`, with those of inequalities at least zero: Lawson and
/// Hanson's method.
fn multipliers(columns: &DMatrix<f64>, target: &DVector<f64>, active: &[Active]) -> DVector<f64> {
    let (mut used, mut found): (Vec<_>, _) =
        (active.iter().map(|row| !row.inequality).collect(), DVector::zeros(active.len()));
    for _ in 0..if active.is_empty() { 0 } else { 10 * active.len() } {
        let chosen =
            DMatrix::from_fn(columns.nrows(), used.len(), |i, k| if used[k] { columns[(i, k)] } else { 0.0 });
        let best = least_squares(&chosen, target);
        let negative = (0..used.len()).filter(|&k| active[k].inequality && used[k] && best[k] < 0.0);
        if let Some((share, k)) = negative
            .map(|k| (found[k] / (found[k] - best[k]), k))
            .min_by(|a, b| a.partial_cmp(b).expect("finite"))
        {
            (found, used[k]) = (&found + (best - &found) * share, false);
            continue;
        }
        found = best;
        let pull = columns.tr_mul(&(target - columns * &found));
        match (0..used.len())
            .filter(|&k| !used[k] && pull[k] > 0.0)
            .max_by(|&a, &b| pull[a].total_cmp(&pull[b]))
        {
            Some(k) => used[k] = true,
            None => break,
        }
    }
    found
}

/// A least-squares solution for columns of at most unit length, with a ridge that settles any dependence among them.
fn least_squares(columns: &DMatrix<f64>, target: &DVector<f64>) -> DVector<f64> {
    let (p, m) = columns.shape();
    let stacked =
        DMatrix::from_fn(
            p + m,
            m,
            |i, k| if i < p { columns[(i, k)] } else { 1e-10 * f64::from(i - p == k) },
        );
    let (q, r) = stacked.qr().unpack();
    r.solve_upper_triangular(&q.rows(0, p).tr_mul(target)).expect("a ridge")
}

/// Whether `x` is inside the bounds, meets the constraints to 1e-6 of their terms, is within 0.01 standard errors of
/// stationary with multipliers of the right sign, and is no saddle. For an `f32` fit the limits are 1e-4 and 0.05.
pub fn is_optimal(case: &Case, x: &[f64], single: bool) -> bool {
    let (p, (violation, distance)) = (x.len(), if single { (1e-4, 0.05) } else { (1e-6, 0.01) });
    let (Some(active), gradient) = (active_set(case, x, violation), gradient(case, x)) else { return false };
    let Some(metric) = metric(case, x, &gradient) else { return true };
    // Whiten by the metric, made definite across the constraints, where it may be singular.
    let scale = metric.diagonal().map(|entry| if entry > 0.0 { 1.0 / entry.sqrt() } else { 1.0 });
    let unit = |v: DVector<f64>| v.try_normalize(0.0).unwrap_or(v);
    let normals: Vec<_> = active.iter().map(|row| (row.gradient)(x).component_mul(&scale)).collect();
    let scaled =
        DMatrix::from_fn(p, p, |i, j| metric[(i, j)] * scale[i] * scale[j] + 1e-14 * f64::from(i == j));
    let across =
        normals.iter().cloned().map(unit).fold(scaled, |sum, normal| sum + &normal * normal.transpose());
    let Some(factor) = across.cholesky() else { return false };
    let whiten = |v: &DVector<f64>| factor.l().solve_lower_triangular(v).expect("a definite metric");
    let (target, whitened) =
        (whiten(&gradient.component_mul(&scale)), normals.iter().map(whiten).collect::<Vec<_>>());
    let columns = DMatrix::from_fn(p, active.len(), |i, k| unit(whitened[k].clone())[i]);
    let pulls = multipliers(&columns, &target, &active);
    if !((&target - &columns * &pulls).norm() <= distance) {
        return false;
    }
    let multiplier = |k: usize| if whitened[k].norm() > 0.0 { pulls[k] / whitened[k].norm() } else { 0.0 };
    let lagrangian = |x: &[f64]| {
        (0..active.len()).fold(case.total(x).1, |sum, k| sum - (active[k].gradient)(x) * multiplier(k))
    };
    let (binding, weak): (Vec<_>, Vec<_>) =
        (0..active.len()).partition(|&k| !active[k].inequality || pulls[k] > distance);
    let gradients = |rows: Vec<usize>| rows.iter().map(|&k| (active[k].gradient)(x)).collect::<Vec<_>>();
    !curves_down(x, lagrangian, &gradients(binding), &gradients(weak))
}

/// Whether the Lagrangian, given by its gradient, curves down along a direction that is tangent to the `binding`
/// constraints and does not leave the `weak` ones. The Hessian is scaled to a unit diagonal.
fn curves_down(
    x: &[f64],
    lagrangian: impl Fn(&[f64]) -> DVector<f64>,
    binding: &[DVector<f64>],
    weak: &[DVector<f64>],
) -> bool {
    let p = x.len();
    let hessian = hessian(x, lagrangian);
    // A curvature that a parameter could not feel over its own size is none.
    let scale =
        DVector::from_fn(p, |j, _| 1.0 / hessian[(j, j)].abs().max(x[j].abs().max(1.0).powi(-2)).sqrt());
    let scaled = DMatrix::from_fn(p, p, |i, j| hessian[(i, j)] * scale[i] * scale[j]);
    let unit = |v: &DVector<f64>| v.component_mul(&scale).try_normalize(0.0).unwrap_or(v.clone());
    let gram =
        binding.iter().map(unit).fold(DMatrix::zeros(p, p), |sum, normal| sum + &normal * normal.transpose());
    let gram = gram.symmetric_eigen();
    let tangent =
        DMatrix::from_fn(
            p,
            p,
            |i, k| if gram.eigenvalues[k] < 1e-13 { gram.eigenvectors[(i, k)] } else { 0.0 },
        );
    let reduced = (tangent.transpose() * scaled * &tangent).symmetric_eigen();
    (0..p).filter(|&k| reduced.eigenvalues[k] < -1e-3).any(|k| {
        let direction = &tangent * reduced.eigenvectors.column(k);
        [1.0, -1.0].iter().any(|sign| weak.iter().all(|normal| sign * unit(normal).dot(&direction) > -1e-9))
    })
}

/// Central differences of a `gradient`, made symmetric.
fn hessian(x: &[f64], gradient: impl Fn(&[f64]) -> DVector<f64>) -> DMatrix<f64> {
    let p = x.len();
    let column = |j: usize| {
        let step = 1e-6 * x[j].abs().max(1e-3);
        let moved =
            |by: f64| gradient(&(0..p).map(|i| if i == j { x[i] + by } else { x[i] }).collect::<Vec<_>>());
        ((moved(step) - moved(-step)) / (2.0 * step)).map(|entry| if entry.is_finite() { entry } else { 0.0 })
    };
    let hessian = DMatrix::from_columns(&(0..p).map(column).collect::<Vec<_>>());
    (&hessian + hessian.transpose()) * 0.5
}
