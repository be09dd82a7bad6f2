//! A calibration in progress: the accelerometer, the gyroscope's offset, a start for its matrix, and that matrix.

use super::accelerometer::{self, CROSS, CROSS_AXIS, Lengths, unpack};
use super::fitting::{Fitting, Outcome};
use super::gyroscope::{Offset, Rests, Sweeps, Turns};
use super::pose::{Cloud, Pose};
use super::recorder::Recorder;
use super::report::{Calibration, Refusal, Report, Triad};
use super::rotation::as_matrix;
use super::weighted::P;
use crate::linalg::{Square, dot, identity, larger, scaled, vector};
use crate::scalar::Float;

/// The board has moved if its poses spread by this many times the noise of a second at rest.
const MOVED: f64 = 100.0;
/// The error of an offset or a gain may be this many times that of one pose. Beyond that, the slight nonlinearity of a
/// real sensor would decide it.
const DILUTION: f64 = 30.0;
/// Fewer turns than this cannot check a matrix.
const LEAST_TURNS: usize = 4;

/// Calibrates an accelerometer, and any gyroscope beside it, from the poses of a [`Recorder`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Calibrator<T = f64> {
    gravity: Option<T>,
    max_error: Option<T>,
}

impl<T: Float> Default for Calibrator<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Float> Calibrator<T> {
    /// For standard gravity in m/s², and a largest error of 0.5%.
    pub const fn new() -> Self {
        Self { gravity: None, max_error: None }
    }

    /// The length of a corrected acceleration at rest: 9.80665 unless it is set. Give the local value, or 1 for units of g.
    pub const fn gravity(mut self, gravity: T) -> Self {
        self.gravity = Some(gravity);
        self
    }

    /// The largest standard error that is accepted in a gain, or in the accelerometer's offset as a share of gravity.
    /// It is 0.005 unless it is set.
    pub const fn max_error(mut self, share: T) -> Self {
        self.max_error = Some(share);
        self
    }

    /// Calibrates at once.
    pub fn calibrate<const N: usize>(&self, recorder: &Recorder<N, T>) -> Report<T> {
        let mut run = self.start(recorder);
        while run.step(usize::MAX) {}
        run.report()
    }

    /// Sets up [`calibrate`](Self::calibrate), to be done in slices. No pose is looked at yet.
    pub fn start<'a, const N: usize>(&self, recorder: &'a Recorder<N, T>) -> Calibrating<'a, N, T> {
        Calibrating {
            recorder,
            gravity: self.gravity.unwrap_or(T::of(9.80665)),
            max_error: self.max_error.unwrap_or(T::of(0.005)),
            job: Job::Survey,
            fitting: Fitting::NEW,
            report: Report { estimate: None, refusal: Some(Refusal::Unfinished) },
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Job<'a, T> {
    Survey,
    Accelerometer(Lengths<'a, T>),
    /// With the accelerometer's parameters.
    Offset(Rests<'a, T>, Lengths<'a, T>, [T; P]),
    Start(Turns<'a, T>),
    Matrix(Turns<'a, T>),
    Done,
}

/// A calibration in progress, which does a bounded amount of work at each [`step`](Self::step).
#[derive(Debug)]
#[must_use = "a calibration does nothing until it is stepped"]
pub struct Calibrating<'a, const N: usize, T: Float = f64> {
    recorder: &'a Recorder<N, T>,
    gravity: T,
    max_error: T,
    job: Job<'a, T>,
    fitting: Fitting<N, T>,
    report: Report<T>,
}

impl<'a, const N: usize, T: Float> Calibrating<'a, N, T> {
    /// Looks at `budget` poses at most, or does one piece of algebra, and says whether there is more to do.
    /// A budget of 0 counts as 1.
    pub fn step(&mut self, budget: usize) -> bool {
        let (fitting, poses) = (&mut self.fitting, self.recorder.poses());
        let outcome = match &self.job {
            Job::Done => return false,
            Job::Survey => return self.proceed(None),
            Job::Accelerometer(lengths) => fitting.step(lengths, poses, budget),
            Job::Offset(rests, ..) => fitting.step(rests, poses, budget),
            Job::Start(turns) => fitting.step(&Sweeps(turns), poses, budget),
            Job::Matrix(turns) => fitting.step(turns, poses, budget),
        };
        outcome.is_none() || self.proceed(outcome.as_ref())
    }

    /// The outcome. Before the end its verdict is [`Refusal::Unfinished`].
    pub fn report(&self) -> Report<T> {
        self.report
    }

    /// Takes up the job after the survey or after this `outcome`, and says whether there is one.
    ///
    /// It is not inlined, so that its frame does not lie under those of the fits.
    #[inline(never)]
    fn proceed(&mut self, outcome: Option<&Outcome<T>>) -> bool {
        let next = match outcome {
            Some(outcome) => self.conclude(outcome),
            None => self.survey(),
        };
        match next {
            Ok((Job::Done, _)) | Err(_) => (self.job, self.report.refusal) = (Job::Done, next.err()),
            Ok((job, start)) => {
                self.job = job;
                self.fitting.start(start);
            }
        }
        !matches!(self.job, Job::Done)
    }

    /// Refuses what is not worth a fit, or else finds the sphere that the fit starts from.
    fn survey(&self) -> Result<(Job<'a, T>, [T; P]), Refusal> {
        let poses = self.recorder.recorded();
        if ![self.recorder.rate(), self.gravity, self.max_error].iter().all(|x| *x > T::ZERO && x.is_finite())
        {
            return Err(Refusal::BadSetting);
        }
        let density = |Pose { rest, .. }: &Pose<T>| rest.gravity.variance * rest.seconds;
        let noise = poses.iter().map(density).reduce(T::min).ok_or(Refusal::NeverStill)?.quick_root();
        let cloud = Cloud::of(poses);
        if !(cloud.size > T::of(MOVED) * noise) {
            return Err(Refusal::NeverMoved);
        }
        // Any three poses are in one plane.
        let flat = if poses.len() > 3 { Refusal::OneAxis } else { Refusal::TooFewPoses };
        let (centre, radius) = cloud.sphere.ok_or(flat)?;
        let mut lengths = Lengths { poses, centre, radius, held: [false; 3] };
        lengths.held = [!lengths.has_tilted_pose(); 3];
        Ok((Job::Accelerometer(lengths), accelerometer::perfect()))
    }

    /// Records and judges the outcome of a job, and gives the next one with its start.
    fn conclude(&mut self, outcome: &Outcome<T>) -> Result<(Job<'a, T>, [T; P]), Refusal> {
        let zeros = [T::ZERO; P];
        match self.job {
            Job::Accelerometer(lengths) => {
                // A cross-axis term is kept if the poses determine it, with one to spare that checks them.
                let is_loose = |error: T| !(error <= self.max_error && outcome.freedom >= T::of(0.5));
                let [.., xy, xz, yz] = outcome.errors;
                let held = [xy, xz, yz].map(is_loose);
                if lengths.is_full() && held.contains(&true) {
                    return Ok((Job::Accelerometer(Lengths { held, ..lengths }), accelerometer::perfect()));
                }
                self.judge_accelerometer(&lengths, outcome)?;
                let offset = Job::Offset(Rests::new(lengths.poses), lengths, outcome.estimate);
                Ok((if self.recorder.has_gyroscope() { offset } else { Job::Done }, zeros))
            }
            Job::Offset(rests, lengths, accelerometer) => {
                let offset = rests.offset(outcome);
                self.record_offset(&offset);
                if lengths.poses.iter().filter(|pose| pose.turn.is_some()).nth(LEAST_TURNS - 1).is_none() {
                    return Err(Refusal::TooFewTurns);
                }
                Ok((Job::Start(Turns::new(lengths, accelerometer, offset)), zeros))
            }
            Job::Start(_) if !outcome.converged => Err(Refusal::TurnsDisagree),
            Job::Start(mut turns) => {
                let start = turns.adopt(outcome);
                Ok((Job::Matrix(turns), start))
            }
            Job::Matrix(turns) => self.judge_gyroscope(&turns, outcome).map(|()| (Job::Done, zeros)),
            Job::Survey | Job::Done => Err(Refusal::Unfinished),
        }
    }

    fn judge_accelerometer(&mut self, lengths: &Lengths<T>, outcome: &Outcome<T>) -> Result<(), Refusal> {
        let ((offset, matrix), (offset_errors, matrix_errors)) =
            (lengths.unpack(&outcome.estimate), unpack(&outcome.errors));
        let (Lengths { centre, radius, .. }, scale) = (*lengths, self.gravity / lengths.radius);
        let accelerometer = Triad {
            offset: vector(|i| centre[i] + radius * offset[i]),
            matrix: times(scale, &matrix),
            offset_errors: scaled(radius, &offset_errors),
            matrix_errors: times(scale, &matrix_errors),
            cross_axis: lengths.is_full(),
            residual: outcome.noise,
            used: outcome.used,
            outliers: outcome.dropped,
        };
        self.report.estimate = Some(Calibration { accelerometer, gyroscope: None });

        let error = largest(&outcome.errors[..CROSS]);
        if outcome.converged && error <= self.max_error && error <= T::of(DILUTION) * outcome.noise {
            Ok(())
        } else if outcome.excess.quick_root() > self.max_error {
            Err(Refusal::PosesDisagree)
        } else {
            Err(Refusal::TooFewPoses)
        }
    }

    fn record_offset(&mut self, offset: &Offset<T>) {
        if let Some(estimate) = &mut self.report.estimate {
            let (offset_errors, matrix_errors) = ([offset.error; 3], [[T::INFINITY; 3]; 3]);
            estimate.gyroscope =
                Some(Triad { offset_errors, matrix_errors, ..Triad::new(offset.mean, identity()) });
        }
    }

    fn judge_gyroscope(&mut self, turns: &Turns<T>, outcome: &Outcome<T>) -> Result<(), Refusal> {
        let Some(Calibration { accelerometer, gyroscope: Some(gyroscope) }) = &mut self.report.estimate
        else {
            return Err(Refusal::Unfinished);
        };
        // The accelerometer's errors bend every direction of gravity alike, so more turns do not average them away.
        // About half of their variance is in the turns' own residuals already.
        let inherited = T::of(0.5) * relative_variance(accelerometer);
        let errors: [T; P] = vector(|i| (outcome.errors[i] * outcome.errors[i] + inherited).quick_root());
        let [[xx, ..], [_, yy, _], [.., zz]] = as_matrix(&errors);
        let (whole, gains) = (largest(&errors), largest(&[xx, yy, zz]));
        *gyroscope = Triad {
            matrix: times(turns.scale, &as_matrix(&outcome.estimate)),
            matrix_errors: times(turns.scale, &as_matrix(&errors)),
            cross_axis: accelerometer.cross_axis && whole <= self.max_error,
            residual: outcome.noise,
            used: outcome.used,
            outliers: outcome.dropped,
            ..*gyroscope
        };

        // Six faces leave the angles between the poses in doubt, and the gains can be no better than those.
        let limit = self.max_error + if accelerometer.cross_axis { T::ZERO } else { T::of(1.5 * CROSS_AXIS) };
        let error = if turns.aligned { gains } else { whole };
        if outcome.converged && error <= limit && outcome.freedom >= T::of(0.5) {
            Ok(())
        } else if outcome.excess.quick_root() > limit {
            Err(Refusal::TurnsDisagree)
        } else {
            Err(Refusal::TooFewTurns)
        }
    }
}

/// The mean variance of an entry of the matrix, over the square of a gain.
fn relative_variance<T: Float>(triad: &Triad<T>) -> T {
    let squares = |matrix: &Square<T, 3>| matrix.iter().map(|row| dot(row, row)).sum::<T>();
    squares(&triad.matrix_errors) / (T::of(3.0) * squares(&triad.matrix))
}

/// The largest of some errors, or NaN if one is.
fn largest<T: Float>(errors: &[T]) -> T {
    errors.iter().fold(T::ZERO, |most, &error| larger(error, most) + T::ZERO * most)
}

fn times<T: Float>(factor: T, [x, y, z]: &Square<T, 3>) -> Square<T, 3> {
    [scaled(factor, x), scaled(factor, y), scaled(factor, z)]
}
