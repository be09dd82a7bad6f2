//! What became of a block.

use crate::{Error, Status};

/// How a [`Tracker`](super::Tracker) stands with a block of readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Update {
    /// No block is full yet. Push more readings.
    Waiting,
    /// A block is being fitted. Step again.
    Running,
    /// The block is now part of the knowledge.
    Done,
    /// The same, but a robust loss found its readings wild as a whole, and gave them little weight or none. If that goes
    /// on, the sensor has failed or the parameters have jumped.
    Wild,
    /// The fit of the block ended with this status. The block is dropped, and the knowledge is as it was.
    Failed(Status),
    /// The block or the settings cannot be used. The block is dropped, and the knowledge is as it was.
    Refused(Error),
}

impl Update {
    /// Whether it is [`Done`](Self::Done) or [`Wild`](Self::Wild).
    pub fn succeeded(self) -> bool {
        matches!(self, Self::Done | Self::Wild)
    }
}

impl core::fmt::Display for Update {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Waiting => f.write_str("waiting"),
            Self::Running => f.write_str("running"),
            Self::Done => f.write_str("done"),
            Self::Wild => f.write_str("done, but the block was wild"),
            Self::Failed(status) => write!(f, "failed: {status}"),
            Self::Refused(error) => write!(f, "refused: {error}"),
        }
    }
}

impl From<Error> for Update {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}
