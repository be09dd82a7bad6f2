//! The pass over the data, and how many of them the paper's problem takes.

use crate::bases::Normal;
use crate::support::*;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::*;
use workloads::paper::{CASES, Libm, Mixture, MixtureByHand};

in_both_precisions!(
    lanes_agree_with_a_hand_written_score_at_every_length,
    an_outlier_at_sixty_sigma_does_not_underflow,
    a_million_terms_keep_their_digits,
    weights_are_frequencies_and_order_does_not_matter,
    a_large_sample_is_safe_in_any_order,
    terms_of_mixed_forms_are_summed_alike_in_any_slices,
);

fn sample<T: Float>(seed: u64, n: usize) -> Vec<T> {
    CASES[0].sample(seed).take(n).map(T::of).collect()
}

/// The log-likelihood, the multipliers and the Newton step at the start, which between them use every sum.
fn first_pass<'a, T: Float>(model: impl Model<6, &'a T, T>, data: &'a [T]) -> Fit<6, 2, T> {
    Solver::new()
        .max_iterations(0)
        .solve(&Problem::new(model, Mixture), data, narrow(CASES[0].starts[1]))
        .unwrap()
}

fn lanes_agree_with_a_hand_written_score_at_every_length<T: Float>() {
    for n in (1..40).chain([255, 256, 257, 511, 512, 513, 1031]) {
        let data = sample::<T>(1, n);
        let [lanes, scalars] =
            [first_pass(Mixture, &data), first_pass(MixtureByHand(Libm), &data)].map(|fit| {
                let distance = if n >= 20 { fit.distance() } else { T::zero() };
                [
                    fit.objective() / fit.sample_size(),
                    fit.multipliers()[0],
                    fit.multipliers()[1],
                    distance / T::of(10.0),
                ]
            });
        assert_close(&lanes, &scalars.map(widen), 200.0 * widen(T::epsilon()));
    }
    let at = narrow::<T, 6>(CASES[0].starts[1]);
    assert_eq!(Problem::new(MixtureByHand(Libm), Mixture).check(&sample::<T>(1, 20), at), Ok(()));
}

fn an_outlier_at_sixty_sigma_does_not_underflow<T: Float>() {
    let expected = (0.7 / 0.6 / std::f64::consts::TAU.sqrt()).ln() - 1800.0;
    assert_close(&[first_pass(Mixture, &[T::of(2.4 + 60.0 * 0.6)]).log_likelihood()], &[expected], 2e-3);
}

fn a_million_terms_keep_their_digits<T: Float>() {
    let data: Vec<T> = CASES[0].sample(2).take(1_000_000).map(|y| T::of(y + 10.0)).collect();
    let n = data.len() as f64;
    let mean = data.iter().copied().map(widen).sum::<f64>() / n;
    let sigma = (data.iter().map(|&y| (widen(y) - mean).powi(2)).sum::<f64>() / n).sqrt();
    let problem = Problem::new(Normal, Unconstrained);
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([11.0, 1.0])).unwrap();
    assert_solved(&fit, [mean, sigma], sigma / n.sqrt());
    let likelihood = -0.5 * ((std::f64::consts::TAU * sigma * sigma).ln() + 1.0);
    assert_close(&[fit.log_likelihood() / T::of(n)], &[likelihood], by_precision::<T>(5e-7, 1e-11));
    let errors =
        Inference::new(&problem, &data, &fit).covariance(CovarianceKind::Observed).unwrap().standard_errors();
    assert_close(&errors.map(|error| error * T::of(n.sqrt() / sigma)), &[1.0, 0.5f64.sqrt()], 1e-3);
}

fn weights_are_frequencies_and_order_does_not_matter<T: Float>() {
    let (values, problem) = (sample::<T>(3, 150), Problem::new(Mixture, Mixture));
    let counts = (0..150).map(|i| i % 4);
    let repeated: Vec<T> = values.iter().zip(counts.clone()).flat_map(|(&y, count)| vec![y; count]).collect();
    let (mut solver, start) = (Solver::<6, 2, T>::new(), narrow(CASES[0].starts[0]));
    let plain = solver.solve(&problem, &repeated, start).unwrap();
    let by_weight =
        solver.solve(&problem, weighted(&values, counts.map(|count| T::of(count as f64))), start).unwrap();
    for other in [by_weight, solver.solve(&problem, repeated.iter().rev(), start).unwrap()] {
        assert_solved(&other, plain.estimate().map(widen).into(), 0.2);
        assert_close(
            &[other.log_likelihood(), other.sample_size()],
            &[widen(plain.log_likelihood()), 223.0],
            1e-3,
        );
    }
}

/// A large sample is first fitted on a subsample. Whatever that looks like, the answer is that of the whole.
fn a_large_sample_is_safe_in_any_order<T: Float>() {
    const N: usize = 1 << 17;
    let mut sorted = sample::<T>(4, N);
    sorted.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let (problem, start) = (Problem::new(Mixture, Mixture), narrow::<T, 6>(CASES[0].starts[1]));
    // An iterator of unknown length is never subsampled.
    let whole = Solver::<6, 2, T>::new().solve(&problem, sorted.iter().filter(|_| true), start).unwrap();
    for period in [1, 2, 16, 64, 1024] {
        let data: Vec<T> = (0..N).map(|i| sorted[i % period * (N / period) + i / period]).collect();
        let fit = Solver::<6, 2, T>::new().solve(&problem, &data, start).unwrap();
        assert_solved(&fit, whole.estimate().map(widen).into(), 0.01);
        assert_eq!(widen(fit.sample_size()), N as f64);
        assert!(fit.passes() <= whole.passes() + T::one(), "period {period}: {} passes", fit.passes());
    }
    // One reading alone carries the second mean, and another is NaN.
    let mut data: Vec<(usize, f64)> = (0..N).map(|i| (0, (i % 3) as f64)).collect();
    data[77_777] = (1, 5.0);
    let rare = Problem::new(crate::bases::Channels::new(crate::bases::Style::Expected), Unconstrained);
    assert_solved(&Solver::<2, 0, T>::new().solve(&rare, &data, [T::zero(); 2]).unwrap(), [1.0, 5.0], 1.0);
    for index in (0..64).map(|i| 100_000 + i) {
        let kept = std::mem::replace(&mut sorted[index], T::nan());
        assert_eq!(
            Solver::<6, 2, T>::new().solve(&problem, &sorted, start).err(),
            Some(Error::NanObservation { index })
        );
        sorted[index] = kept;
    }
}

/// Readings of a line with unit variance, whose information is stated as a matrix, as a factor, or not at all.
fn terms_of_mixed_forms_are_summed_alike_in_any_slices<T: Float>() {
    let model = ByHand::new(|&[a, b]: &[T; 2], &(form, y): &(usize, T)| {
        let slope = narrow::<T, 2>([1.0, 0.1 * form as f64]);
        let residual = y - a - b * slope[1];
        let term = Term::new(residual * residual * T::of(-0.5), slope.map(|entry| entry * residual));
        match form % 5 {
            0 => term.information(slope.map(|row| slope.map(|column| row * column))),
            1 | 2 => term.rank_one_information(slope),
            _ => term,
        }
    });
    // Each form has the readings 0 and 2 in turn, so the line is flat at 1.
    let data: Vec<_> = (0..2200).map(|i| (i % 11, T::of((i % 2 * 2) as f64))).collect();
    let (problem, mut solver) = (Problem::new(model, Unconstrained), Solver::<2, 0, T>::new());
    let whole = solver.solve(&problem, &data, [T::zero(); 2]).unwrap();
    assert_solved(&whole, [1.0, 0.0], 0.07);
    for budget in [1, 3, 100] {
        let mut run = solver.start(&problem, &data, [T::zero(); 2]).unwrap();
        while run.step(budget).unwrap() == Status::Running {}
        assert_eq!(format!("{:?}", run.fit()), format!("{whole:?}"), "budget {budget}");
    }
}

#[test]
fn the_papers_problem_takes_few_passes() {
    for (n, limit) in [(100, 13.0), (1000, 9.0), (10_000, 7.0)] {
        let mut fits = Vec::new();
        for (case, seed) in CASES.into_iter().flat_map(|case| (0..50).map(move |seed| (case, seed))) {
            let (data, mut solver) = (
                case.sample(seed).take(n).collect::<Vec<_>>(),
                Solver::<6, 2>::new().gradient_tolerance(1e-4),
            );
            fits.extend(
                case.starts.map(|start| solver.solve(&Problem::new(Mixture, Mixture), &data, start).unwrap()),
            );
        }
        fits.sort_by(|a, b| a.passes().total_cmp(&b.passes()));
        let (converged, median) = (fits.iter().filter(|fit| fit.converged()).count(), fits[100].passes());
        println!("n = {n}: {converged} of 200 converged, median {median} passes");
        assert!(converged >= 198 && median <= limit);
    }
}

/// With c = 0 and the mean of one channel free, the gradient is small only because the units are large.
#[test]
fn the_papers_test_is_not_fooled_by_large_units() {
    let model = crate::bases::Channels {
        units: [1e9; 2],
        ..crate::bases::Channels::new(crate::bases::Style::Expected)
    };
    let fit = Solver::<2, 0>::new().gradient_tolerance(1e-4).solve(
        &Problem::new(model, Unconstrained),
        &crate::bases::A,
        [0.0; 2],
    );
    assert_solved(&fit.unwrap(), [1e9, 3e9], 1e10);
}
