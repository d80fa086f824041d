//! The moment at which work gives up.

use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// The moment at which a solve gives up, if there is one.
#[derive(Clone, Copy, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub const NEVER: Self = Self(None);

    pub fn after(start: Instant, seconds: Option<f64>) -> Self {
        Self(seconds.map(|seconds| start + Duration::from_secs_f64(seconds)))
    }

    pub fn check(self) -> Result<()> {
        if self.0.is_some_and(|end| Instant::now() > end) { Err(Error::OutOfTime) } else { Ok(()) }
    }
}

/// A deadline that its clones share. A model's data serve one solver after another, each with its own time.
#[derive(Clone, Default)]
pub struct Alarm(Arc<RwLock<Deadline>>);

impl Alarm {
    pub fn set(&self, deadline: Deadline) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = deadline;
    }

    pub fn deadline(&self) -> Deadline {
        *self.0.read().unwrap_or_else(PoisonError::into_inner)
    }
}
