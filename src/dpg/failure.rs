//! Why a solve can end without a solution.

use std::fmt;

use super::scheme::Stage;
use crate::error::Error;

/// A factorisation that failed or a number that is not finite: a result, and no error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breakdown {
    /// The stage in which it happened.
    pub stage: Stage,
    /// The element, counted from 0 in the mesh that failed, unless none is to blame.
    pub element: Option<usize>,
    /// What happened.
    pub cause: String,
}

impl Breakdown {
    pub(crate) fn failure(stage: Stage, cause: &str) -> Failure {
        Failure::Breakdown(Self { stage, element: None, cause: cause.to_owned() })
    }
}

impl fmt::Display for Breakdown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "in the {} stage, {}", self.stage, self.cause)?;
        self.element.map_or(Ok(()), |element| write!(f, " at element {element}"))
    }
}

/// Why a [`Stepper`](crate::Stepper) has no solution to give.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The arithmetic broke down.
    #[error("breakdown {0}")]
    Breakdown(Breakdown),
    /// The problem or the request is at fault.
    #[error(transparent)]
    Error(#[from] Error),
}

impl Failure {
    pub(crate) fn on_element(self, index: usize) -> Self {
        match self {
            Self::Breakdown(breakdown) => Self::Breakdown(Breakdown { element: Some(index), ..breakdown }),
            other => other,
        }
    }
}

/// For a solve whose breakdown only leaves nothing to compare with.
pub fn unless_broken<T>(outcome: Result<T, Failure>) -> Result<Option<T>, Error> {
    match outcome {
        Ok(result) => Ok(Some(result)),
        Err(Failure::Breakdown(_)) => Ok(None),
        Err(Failure::Error(error)) => Err(error),
    }
}
