//! A test norm that is a Python function.

use std::sync::{Arc, Mutex, PoisonError};

use dpglab::CustomNorm;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::element::TestElement;
use crate::expressions::Quadratic;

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

    pub fn take(&self) -> Option<PyErr> {
        self.slot().take()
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
