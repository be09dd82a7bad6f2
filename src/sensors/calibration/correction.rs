//! The models of a distortion.

use super::ellipsoid::PARAMETERS;
use core::fmt;

/// What a calibration corrects. The first three run from the simplest model to the richest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Correction {
    /// An offset alone (hard iron). The matrix is a multiple of the identity, or of an earlier matrix.
    Offset,
    /// An offset, and a gain for each axis.
    Diagonal,
    /// An offset and a symmetric matrix (soft iron, and cross-axis sensitivity).
    Full,
    /// An offset and a symmetric matrix for x and y alone, from a turn about z: a compass that stays level. It leaves
    /// z as it is, and is fitted only if it is chosen.
    Level,
}

impl Correction {
    /// Which of the ellipsoid's parameters it fits.
    pub(super) fn free(self) -> &'static [bool; PARAMETERS] {
        match self {
            Self::Offset => &[true, true, true, true, false, false, false, false, false],
            Self::Diagonal => &[true, true, true, true, true, true, false, false, false],
            Self::Full => &[true; PARAMETERS],
            Self::Level => &[true, true, false, true, true, false, true, false, false],
        }
    }
}

/// How many parameters are `free`.
pub(super) fn count(free: &[bool; PARAMETERS]) -> usize {
    free.iter().fold(0, |count: usize, &free| count.wrapping_add(free.into()))
}

impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Offset => "offset",
            Self::Diagonal => "diagonal",
            Self::Full => "full",
            Self::Level => "level",
        })
    }
}
