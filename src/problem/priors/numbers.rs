//! A prior as a list of plain numbers.

use super::normal::Prior;
use crate::Error;
use crate::linalg::all_finite;
use crate::noise::NoiseKind::{self, Estimated, Known, Robust, RobustGiven, Unstated};
use crate::scalar::Float;

/// The first number is the place of the noise's kind here, plus one. So erased or zeroed memory is no prior.
const KINDS: [NoiseKind; 5] = [Unstated, Known, Estimated, Robust, RobustGiven];

impl<const P: usize, T: Float> Prior<P, T> {
    /// How many [`numbers`](Self::numbers) a prior has.
    pub const NUMBERS: usize = 8 + 3 * P + P * P.saturating_sub(1) / 2;

    /// All of the prior as [`NUMBERS`](Self::NUMBERS) plain numbers, to be stored or sent.
    pub fn numbers(&self) -> impl Iterator<Item = T> + Clone {
        let (noise, shape) = (&self.noise, &self.shape);
        let kind =
            KINDS.iter().position(|&kind| kind == noise.kind).map_or(0, |place| place.saturating_add(1));
        let noise = [noise.count, noise.squares, noise.curvature, noise.scale, noise.votes, noise.wild_run];
        let rows = shape.rows.iter().zip(0..P).flat_map(|(row, k)| row.iter().skip(k.saturating_add(1)));
        let vectors = self.centre.iter().chain(&shape.weights).chain(&shape.slopes).chain(rows).copied();
        [T::from_count(kind), self.value].into_iter().chain(noise).chain(vectors)
    }

    /// The prior that gave these [`numbers`](Self::numbers), to the last bit. Any further numbers are left unread.
    ///
    /// Too few, or any that no prior could have given, are a [`BadNumbers`](Error::BadNumbers). That is no checksum.
    pub fn from_numbers(numbers: impl IntoIterator<Item = T>) -> Result<Self, Error> {
        let (mut prior, mut numbers) = (Self::flat(), numbers.into_iter());
        let mut next = || numbers.next().unwrap_or(T::nan());
        let (code, value) = (next(), next());
        let kind = KINDS.iter().zip(1..=KINDS.len()).find(|&(_, number)| T::from_count(number) == code);
        let (noise, shape, mut sound) = (&mut prior.noise, &mut prior.shape, value.is_finite());
        (noise.kind, prior.value) = (*kind.ok_or(Error::BadNumbers)?.0, value);
        let sums = [&mut noise.count, &mut noise.squares, &mut noise.curvature];
        for number in sums.into_iter().chain([&mut noise.scale, &mut noise.votes, &mut noise.wild_run]) {
            *number = next();
            sound &= *number >= T::ZERO && number.is_finite();
        }
        for vector in [&mut prior.centre, &mut shape.weights, &mut shape.slopes] {
            vector.fill_with(&mut next);
        }
        for k in 0..P {
            for j in k + 1..P {
                shape.rows[k][j] = next();
            }
        }
        if sound && all_finite(&prior.centre) && shape.is_sound() {
            Ok(prior)
        } else {
            Err(Error::BadNumbers)
        }
    }
}
