//! A run, and what can be asked of it afterwards.

use std::path::PathBuf;
use std::sync::Arc;

use dpglab::binding::{Report, Solved};
use pyo3::prelude::*;

use crate::arrays::{Matrices, Packed};
use crate::origin::Origin;
use crate::solution::Solution;

/// A report as JSON, as text and as HTML.
pub type Texts = (String, String, String);

pub fn texts(Report { json, text, html }: Report) -> Texts {
    (json, text, html)
}

/// The places and the entries of W, the load, the solution, and what the columns are.
type System = (Vec<u8>, Packed, Packed, Packed, String);

#[pyclass(frozen, module = "dpglab._core")]
pub struct Run {
    pub run: Arc<Solved>,
    pub origin: Origin,
}

#[pymethods]
impl Run {
    fn report(&self, py: Python<'_>) -> PyResult<Texts> {
        self.origin.ask(py, &self.run, |run| Ok(texts(run.report())))
    }

    fn solution(&self, py: Python<'_>) -> PyResult<Solution> {
        Ok(Solution::new(self.origin.ask(py, &self.run, Solved::solution)?, self.origin.clone()))
    }

    fn matrices(&self, py: Python<'_>, element: String, all_digits: bool) -> PyResult<Matrices> {
        self.origin.ask(py, &self.run, move |run| run.matrices(&element, all_digits)).map(Matrices::from)
    }

    fn least_squares(&self, py: Python<'_>, all_digits: bool) -> PyResult<System> {
        let of = self.origin.ask(py, &self.run, move |run| run.least_squares(all_digits))?;
        let places = of.places.iter().flatten().flat_map(|&index| (index as i64).to_ne_bytes()).collect();
        Ok((places, of.entries.into(), of.load.into(), of.solution.into(), of.columns))
    }

    fn figures(&self, py: Python<'_>) -> PyResult<Vec<(&'static str, String)>> {
        self.origin.ask(py, &self.run, |run| Ok(run.figures()))
    }

    fn write(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        self.origin.ask(py, &self.run, move |run| run.write(&folder))
    }
}
