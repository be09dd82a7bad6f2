//! The tracker, as its user sees it.

use super::blocks::Blocks;
use super::knowledge::{Knowledge, Settings};
use super::outcome::Update;
use super::update::{Subject, Updater};
use crate::inference::{Covariance, InferenceError};
use crate::likelihood::Model;
use crate::linalg::column;
use crate::noise::Variance;
use crate::problem::priors::Prior;
use crate::problem::{Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Solver, Supervised, Supervision};
use nalgebra::SVector;

/// Follows `P` parameters under `M` constraints through an endless stream of readings of type `O`, in blocks of `N`.
///
/// Each block is fitted beside what is known so far, folded into that, and dropped. On a linear model that is recursive
/// least squares. Unlike that, it also iterates a nonlinear model, keeps to constraints and bounds, resists wild readings
/// with a [robust loss](crate::residuals), and estimates the noise if the model does not state it.
///
/// ```
/// use mlesol::residuals::Huber;
/// use mlesol::tracking::Tracker;
/// use mlesol::{Curve, Problem, Real, Regression, Solver, Unconstrained};
/// use std::sync::Mutex;
///
/// struct Line;
///
/// impl Curve<2> for Line {
///     fn curve<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
///         move |[x]| a + b * x
///     }
/// }
///
/// type LineTracker = Tracker<2, 0, 4, Regression<Line, Huber>, Unconstrained, (f32, f32), f32>;
/// const PROBLEM: Problem<2, Regression<Line, Huber>, Unconstrained, f32> =
///     Problem::new(Regression::new(Line, Huber), Unconstrained);
/// static TRACKER: Mutex<LineTracker> =
///     Mutex::new(Tracker::new(Solver::new(), PROBLEM, [0.0, 0.0], [10.0, 10.0]).forgetting(0.99));
///
/// let mut tracker = TRACKER.lock().unwrap();
/// for reading in [(0.0, 1.1), (1.0, 2.9), (2.0, 5.1), (3.0, 6.9)] {
///     tracker.push(reading);
/// }
/// assert!(tracker.update().succeeded());
/// assert!((tracker.estimate()[1] - 2.0).abs() < 2.0 * tracker.covariance().unwrap().standard_errors()[1]);
/// ```
#[derive(Debug)]
pub struct Tracker<
    const P: usize,
    const M: usize,
    const N: usize,
    L,
    C,
    O,
    T: Float = f64,
    S: Supervision = Supervised,
> {
    problem: Problem<P, L, C, T>,
    settings: Settings<P, T>,
    knowledge: Knowledge<P, T>,
    blocks: Blocks<O, N>,
    updater: Updater<P, M, T, S>,
    status: Update,
}

impl<const P: usize, const M: usize, const N: usize, L, C, O, T: Float, S: Supervision>
    Tracker<P, M, N, L, C, O, T, S>
{
    /// A tracker that forgets nothing. Its first prior says that each parameter is `start`, give or take its entry of
    /// `errors`. An error may be infinite if there is no [forgetting](Self::forgetting).
    ///
    /// The `problem` must have no prior of its own. Settings that cannot be used are reported with every block, and by
    /// [`covariance`](Self::covariance).
    #[must_use]
    pub const fn new(
        solver: Solver<P, M, T, S>,
        problem: Problem<P, L, C, T>,
        start: [T; P],
        errors: [T; P],
    ) -> Self {
        Self {
            problem,
            settings: Settings { errors, forgetting: T::ONE, drift: [T::ZERO; P], linear: false },
            knowledge: Knowledge::new(start),
            blocks: Blocks::new(),
            updater: Updater::new(solver),
            status: Update::Waiting,
        }
    }

    /// Multiplies the weight of the earlier readings by `factor` at each block, for a memory of about 1/(1 − `factor`)
    /// blocks.
    ///
    /// It forgets only as far as the first prior, so it does not wind up. In a direction that the readings no longer
    /// inform, the estimate stays where it is, and its error grows to that of the first prior.
    #[must_use]
    pub const fn forgetting(mut self, factor: T) -> Self {
        self.settings.forgetting = factor;
        self
    }

    /// Lets each parameter take a random step of this variance from one block to the next, as in a Kalman filter.
    #[must_use]
    pub const fn drift(mut self, variances: [T; P]) -> Self {
        self.settings.drift = variances;
        self
    }

    /// States that the curve is linear in the parameters, with normal noise. An update is then always one pass and one
    /// Newton step, however far the estimate moves. On any other model, that makes an extended Kalman filter.
    ///
    /// Constraints, a robust loss, or a step that would cross a bound still call the solver.
    #[must_use]
    pub const fn linear(mut self) -> Self {
        self.settings.linear = true;
        self
    }

    /// The parameters, after the last block that succeeded. A fit in progress does not show here.
    pub fn estimate(&self) -> SVector<T, P> {
        column(self.knowledge.readings.centre)
    }

    /// How the last block ended, or [`Update::Waiting`] before the first has.
    pub fn status(&self) -> Update {
        self.status
    }

    /// How many readings have been lost, because they came while a full block was waiting for its turn.
    pub fn lost(&self) -> u32 {
        self.blocks.lost
    }

    /// All that is known, as a prior for another fit.
    pub fn prior(&self) -> Prior<P, T> {
        self.knowledge.prior(&self.settings)
    }

    /// Replaces all that is known by `prior`, such as the [fold](Prior::from_fit) of a calibration. A flat one
    /// leaves only the first prior. An update in progress begins again.
    ///
    /// If the model estimates the size of its noise, the prior must come from a fit that did too, and otherwise it must
    /// not. Blocks are refused with [`NoiseMismatch`](Error::NoiseMismatch) if that is not so.
    pub fn set_prior(&mut self, prior: &Prior<P, T>) {
        let variance = prior.noise.variance(T::from_count(P)).filter(|_| prior.noise.kind.is_estimated());
        let variance = variance.map_or(T::ONE, |variance| variance.value);
        self.knowledge = match prior.is_flat() {
            true => Knowledge::new(self.knowledge.anchor),
            false => Knowledge {
                readings: *prior,
                reference: prior.centre,
                anchor: prior.centre,
                share: T::ZERO,
                variance,
            },
        };
        self.updater.reset();
    }

    /// How many [`numbers`](Self::numbers) a tracker has.
    pub const NUMBERS: usize = Prior::<P, T>::NUMBERS + 2 * P + 2;

    /// All that is known as [`NUMBERS`](Self::NUMBERS) plain numbers, to be kept through a reset. They leave out the
    /// settings, and the readings that wait.
    pub fn numbers(&self) -> impl Iterator<Item = T> + Clone {
        let Knowledge { readings, reference, anchor, share, variance } = &self.knowledge;
        readings.numbers().chain(*reference).chain(*anchor).chain([*share, *variance])
    }

    /// Puts back the [`numbers`](Self::numbers) of a tracker with the same settings. Later blocks then give the same bits
    /// as they would have there. An update in progress begins again.
    ///
    /// After [`BadNumbers`](Error::BadNumbers), nothing has changed.
    pub fn restore(&mut self, numbers: impl IntoIterator<Item = T>) -> Result<(), Error> {
        let mut numbers = numbers.into_iter();
        let readings = Prior::from_numbers(&mut numbers)?;
        let mut next = || numbers.next().unwrap_or(T::nan());
        let [reference, anchor] = [[(); P]; 2].map(|vector| vector.map(|()| next()));
        let knowledge = Knowledge { readings, reference, anchor, share: next(), variance: next() };
        if !knowledge.is_sound() {
            return Err(Error::BadNumbers);
        }
        self.knowledge = knowledge;
        self.updater.reset();
        Ok(())
    }
}

impl<const P: usize, const M: usize, const N: usize, L, C, O, T: Float, S: Supervision>
    Tracker<P, M, N, L, C, O, T, S>
where
    L: Model<P, O, T>,
    C: Linearize<P, M, T>,
    O: Clone,
{
    /// Adds a reading to the block that is filling, in a few instructions. Another block may be in the middle of its fit.
    ///
    /// If both are full, the reading is [lost](Self::lost), and the result is `false`.
    pub fn push(&mut self, reading: O) -> bool {
        self.blocks.push(reading)
    }

    /// Makes a block of the readings that wait, though they are fewer than `N`. It does nothing while a block is due.
    pub fn flush(&mut self) {
        self.blocks.hand_over(1);
    }

    /// Reads at most `budget` readings or does a bounded piece of algebra, never both. A budget of 0 counts as 1.
    ///
    /// It gives [`Running`](Update::Running) until the block ends, then how it ended, once, and then
    /// [`Waiting`](Update::Waiting) until another is full. The results have the same bits however the work is sliced.
    pub fn step(&mut self, budget: usize) -> Update {
        if !self.blocks.is_due() {
            return Update::Waiting;
        }
        let subject =
            Subject { problem: &self.problem, settings: &self.settings, knowledge: &mut self.knowledge };
        let Err(end) = self.updater.step(subject, self.blocks.reader(), budget.max(1)) else {
            return Update::Running;
        };
        self.updater.reset();
        self.blocks.release();
        self.status = end;
        end
    }

    /// Fits the block that is due to its end, if one is.
    pub fn update(&mut self) -> Update {
        loop {
            // The solver bounds its own work, and the update its rounds.
            match self.step(usize::MAX) {
                Update::Running => {}
                end => return end,
            }
        }
    }

    /// The covariance of the [estimate](Self::estimate), along the equalities. Bounds and inequalities do not narrow it.
    ///
    /// If the noise is estimated, it is refused with [`NoResiduals`](InferenceError::NoResiduals) until there are more
    /// readings than parameters, and while they fit exactly.
    pub fn covariance(&self) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        self.settings.check()?;
        let (knowledge, domain) = (&self.knowledge, self.problem.domain());
        let noise = &knowledge.readings.noise;
        let known = (!noise.kind.is_unscaled()).then_some(Variance::UNIT);
        let freedom = noise.variance(self.free()).or(known).ok_or(InferenceError::NoResiduals)?.freedom;
        let variance = Variance { value: knowledge.unit(), freedom };
        Covariance::from_squares(
            &knowledge.total(&self.settings),
            variance,
            &knowledge.readings.centre,
            domain,
        )
    }

    /// The σ of the noise and the degrees of freedom behind it, as [`Prior::noise`] gives them.
    pub fn noise(&self) -> Option<(T, T)> {
        self.knowledge.readings.noise_after(self.free())
    }

    fn free(&self) -> T {
        let (domain, centre) = (self.problem.domain(), self.knowledge.readings.centre);
        T::from_count(domain.freedom(&domain.bounds.project(centre)).into())
    }
}
