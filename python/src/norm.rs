//! A test norm that is a Python function.

use std::sync::{Arc, Mutex, PoisonError};

use dpglab::CustomNorm;
use dpglab::binding::Resources;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::element::TestElement;
use crate::expressions::Quadratic;
use crate::workers::work;

/// The first exception that the function has raised in the work at hand.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    /// The workers call the function, so its arithmetic has the precision that a norm in Rust has.
    pub fn norm(&self, name: &str, function: Py<PyAny>) -> CustomNorm {
        let raised = self.clone();
        CustomNorm::new(name, move |k| {
            let element = TestElement::from(k);
            match Python::try_attach(|py| call(function.bind(py), element)) {
                Some(Ok(squared)) => return squared,
                Some(Err(error)) => drop(raised.slot().get_or_insert(error)),
                None => {}
            }
            // The worker catches this, and the exception takes the place of what it then reports.
            std::panic::resume_unwind(Box::new("the norm could not be evaluated"))
        })
    }

    fn slot(&self) -> std::sync::MutexGuard<'_, Option<PyErr>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does work that may call the function. An exception of the function's takes the place of the result.
    pub fn work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        resources: Resources,
        job: impl FnOnce() -> dpglab::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let outcome = work(py, resources, job);
        let raised = self.slot().take();
        raised.map_or(outcome, Err)
    }
}

fn call(function: &Bound<'_, PyAny>, element: TestElement) -> PyResult<dpglab::Quadratic> {
    let dimension = element.dimension();
    let returned = function.call1((element,))?;
    let Ok(squared) = returned.cast::<Quadratic>() else {
        return Err(PyValueError::new_err(format!(
            "a norm returns a sum of squares, such as k.v().squared() + k.tau().squared(), and not a {}",
            returned.get_type().name()?
        )));
    };
    squared.get().on(dimension)
}
