//! Why a part of a run has no result.

use crate::budget::Stopped;
use crate::dpg::{Breakdown, Failure};
use crate::error::Error;

pub enum Halt {
    Breakdown(Breakdown),
    Stopped(Stopped),
    /// The only one that is no result of the run.
    Error(Error),
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Breakdown(breakdown) => Self::Breakdown(breakdown),
            Failure::Error(error) => Self::Error(error),
        }
    }
}

impl From<Stopped> for Halt {
    fn from(stopped: Stopped) -> Self {
        Self::Stopped(stopped)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}
