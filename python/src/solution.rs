//! The solution on one mesh. Its records go to Python as JSON.

use std::sync::Arc;

use dpglab::binding::{Coordinates, Shown};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::Packed;
use crate::origin::Origin;

#[pyclass(frozen, module = "dpglab._core")]
pub struct Solution {
    shown: Arc<Shown>,
    origin: Origin,
}

impl Solution {
    pub fn new(shown: Shown, origin: Origin) -> Self {
        Self { shown: Arc::new(shown), origin }
    }
}

#[pymethods]
impl Solution {
    /// Each axis is the bytes of floats, or a list of formulas.
    fn values(
        &self,
        py: Python<'_>,
        axes: Vec<Bound<'_, PyAny>>,
        is_sigma: bool,
        all_digits: bool,
    ) -> PyResult<Packed> {
        let coordinates = |axis: &Bound<'_, PyAny>| match axis.cast::<PyBytes>() {
            Ok(bytes) => Ok(Coordinates::Floats(
                bytes.as_bytes().as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect(),
            )),
            Err(_) => axis.extract().map(Coordinates::Formulas),
        };
        let axes = axes.iter().map(coordinates).collect::<PyResult<Vec<Coordinates>>>()?;
        self.origin.ask(py, &self.shown, move |shown| Ok(shown.values(&axes, is_sigma, all_digits)?.into()))
    }

    fn mesh(&self, py: Python<'_>) -> PyResult<String> {
        self.origin.ask(py, &self.shown, |shown| Ok(shown.mesh()))
    }

    fn totals(&self, py: Python<'_>) -> PyResult<String> {
        self.origin.ask(py, &self.shown, Shown::totals)
    }

    fn facets(&self, py: Python<'_>) -> PyResult<String> {
        self.origin.ask(py, &self.shown, Shown::facets)
    }

    fn at(&self, py: Python<'_>, point: Vec<String>) -> PyResult<String> {
        self.origin.ask(py, &self.shown, move |shown| shown.at(&point))
    }

    fn sides(&self, py: Python<'_>, facet: String, share: String) -> PyResult<String> {
        self.origin.ask(py, &self.shown, move |shown| shown.sides(&facet, &share))
    }

    fn unknowns(&self, py: Python<'_>, element: String, all_digits: bool) -> PyResult<Packed> {
        self.origin.ask(py, &self.shown, move |shown| shown.unknowns(&element, all_digits)).map(Packed::from)
    }
}
