//! What a call hands down to the objects that it returns: its threads, its words, and its norm's exceptions.

use std::sync::Arc;

use dpglab::binding::{Resources, Wording};
use dpglab::{Error, Failure};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::norm::Raised;
use crate::workers::work;

pyo3::import_exception!(dpglab._breakdown, Breakdown);

#[derive(Clone, Default)]
pub struct Origin {
    pub resources: Resources,
    pub wording: Wording,
    pub raised: Raised,
}

impl Origin {
    /// Does work that may call the norm. An exception of the norm's takes the place of the result.
    pub fn work<T: Send + 'static, E: Into<Failure> + Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce() -> Result<T, E> + Send + 'static,
    ) -> PyResult<T> {
        let outcome = work(py, self.resources, job);
        self.raised.take().map_or(outcome, Err)?.map_err(|failure| self.exception(failure.into()))
    }

    /// The same for a question to something that the caller keeps.
    pub fn ask<S: Send + Sync + 'static, T: Send + 'static>(
        &self,
        py: Python<'_>,
        kept: &Arc<S>,
        question: impl FnOnce(&S) -> dpglab::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let kept = kept.clone();
        self.work(py, move || question(&kept))
    }

    pub fn exception(&self, failure: Failure) -> PyErr {
        let message = failure.to_string();
        match failure {
            Failure::Error(Error::Input(_)) => PyValueError::new_err(self.wording.of(&message)),
            Failure::Error(Error::Io { source, .. }) => std::io::Error::new(source.kind(), message).into(),
            Failure::Breakdown(at) => {
                Breakdown::new_err((message, at.stage.to_string(), at.element, at.cause))
            }
            _ => PyRuntimeError::new_err(message),
        }
    }
}
