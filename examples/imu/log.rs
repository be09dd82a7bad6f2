//! The samples, from a file or from a simulated board.

use crate::Random;
use crate::common::table::{self, Columns, Wanted};
use crate::simulation::{Board, any_attitude};
use std::path::Path;

/// A step of a regular clock is within this share of its usual step.
const JITTER: f64 = 0.4;

pub struct Sample {
    /// How many periods have passed since the last sample. It is more than 1 after a loss.
    pub periods: f64,
    pub acceleration: [f64; 3],
    /// Zero if there is no gyroscope.
    pub rate: [f64; 3],
}

pub struct Log {
    pub title: String,
    pub rate: f64,
    /// The board, if it is simulated.
    pub truth: Option<Board>,
    columns: Columns,
    periods: Vec<f32>,
}

impl Log {
    pub fn read(path: &Path, rate: f64, columns: Option<&str>, largest: f64) -> Result<Self, String> {
        let columns = table::read_as(Wanted::Imu, path, columns, largest)?;
        columns.notes.iter().for_each(|note| eprintln!("note: {note}"));
        let periods = by_the_clock(&columns).unwrap_or_else(|| {
            let mut periods = vec![1.0; columns.values.len() / columns.names.len() + 1];
            columns.lost.iter().for_each(|&row| periods[row] += 1.0);
            periods
        });
        let title = path.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
        Ok(Self { title, rate, truth: None, columns, periods })
    }

    /// 20 poses at random.
    pub fn simulate(rate: f64) -> Self {
        let (random, mut values) = (&mut Random::new(1), Vec::new());
        let (board, attitudes) = (Board::new(rate, random), [(); 20].map(|()| any_attitude(random)));
        board.play(&attitudes, random, &mut |acceleration, rate| {
            values.extend([acceleration, rate].as_flattened())
        });
        let periods = vec![1.0; values.len() / 6];
        let columns = Columns { values, names: vec![String::new(); 6], ..Columns::default() };
        Self { title: "a simulated log".into(), rate, truth: Some(board), columns, periods }
    }

    pub fn samples(&self) -> impl ExactSizeIterator<Item = Sample> {
        let rows = self.columns.values.chunks_exact(self.columns.names.len());
        rows.zip(&self.periods).map(|(row, &periods)| {
            let triples = row.as_chunks().0;
            Sample {
                periods: periods.into(),
                acceleration: triples[0],
                rate: triples.get(1).copied().unwrap_or_default(),
            }
        })
    }
}

/// The periods before each sample, if the log has a regular clock or a counter, in any unit.
///
/// The times at which a computer received the lines are too uneven to show a loss.
fn by_the_clock(columns: &Columns) -> Option<Vec<f32>> {
    let (width, name) = (columns.names.len(), columns.names.last().filter(|_| columns.has_clock)?);
    let times = || columns.values.iter().skip(width - 1).step_by(width);
    let steps: Vec<f32> =
        times().zip(times().skip(1)).map(|(earlier, later)| (later - earlier) as f32).collect();
    let mut sorted = steps.clone();
    sorted.sort_unstable_by(f32::total_cmp);
    let usual = *sorted.get(sorted.len() / 2)?;
    let is_usual = |step: &f32| f64::from(step / usual - 1.0).abs() < JITTER;
    if 10 * steps.iter().filter(|step| is_usual(step)).count() < 9 * steps.len() {
        return None;
    }
    // A late stamp is followed by an early one, and a counter that wraps runs back. Neither is a loss.
    let periods = |(k, step): (usize, &f32)| match steps.get(k + 1) {
        Some(next) if *next < usual && !is_usual(next) => 1.0,
        _ => (step / usual).round().max(1.0),
    };
    let periods: Vec<f32> = [1.0].into_iter().chain(steps.iter().enumerate().map(periods)).collect();
    let gaps = periods.iter().filter(|&&periods| periods > 1.0).count();
    if gaps > 0 {
        eprintln!("note: {name} shows {gaps} gaps in the samples");
    }
    Some(periods)
}
