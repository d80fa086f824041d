//! A run, and what can be asked of it afterwards.

use std::path::PathBuf;
use std::sync::Arc;

use dpglab::binding::{Coordinates, Numbers, Report, Resources, Solved};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::norm::Raised;

/// A report as JSON, as text and as HTML.
pub type Texts = (String, String, String);

pub fn texts(Report { json, text, html }: Report) -> Texts {
    (json, text, html)
}

/// Decimals, or else the bytes of floats and whether any was beyond their range.
#[derive(IntoPyObject)]
enum Packed {
    #[pyo3(transparent)]
    Decimals(Vec<String>),
    Floats(Vec<u8>, bool),
}

impl From<Numbers> for Packed {
    fn from(numbers: Numbers) -> Self {
        match numbers {
            Numbers::Decimals(decimals) => Self::Decimals(decimals),
            Numbers::Floats { floats, is_beyond_range } => {
                Self::Floats(floats.into_iter().flat_map(f64::to_ne_bytes).collect(), is_beyond_range)
            }
        }
    }
}

/// G, B, l and x, the unknowns on the skeleton, and the offset.
type Matrices = (Packed, Packed, Packed, Packed, Vec<usize>, String);

/// The places and the entries of W, the load, the solution, and what the columns are.
type System = (Vec<u8>, Packed, Packed, Packed, String);

#[pyclass(frozen, module = "dpglab._core")]
pub struct Run {
    pub run: Arc<Solved>,
    pub raised: Raised,
    pub resources: Resources,
}

impl Run {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&Solved) -> dpglab::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let run = self.run.clone();
        self.raised.work(py, self.resources, move || question(&run))
    }
}

#[pymethods]
impl Run {
    fn report(&self, py: Python<'_>) -> PyResult<Texts> {
        self.ask(py, |run| Ok(texts(run.report())))
    }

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
        self.ask(py, move |run| Ok(run.values(&axes, is_sigma, all_digits)?.into()))
    }

    fn mesh(&self, py: Python<'_>) -> PyResult<String> {
        self.ask(py, Solved::mesh)
    }

    fn matrices(&self, py: Python<'_>, element: String, all_digits: bool) -> PyResult<Matrices> {
        let of = self.ask(py, move |run| run.matrices(&element, all_digits))?;
        Ok((of.gram.into(), of.b.into(), of.load.into(), of.unknowns.into(), of.skeleton, of.offset))
    }

    fn least_squares(&self, py: Python<'_>, all_digits: bool) -> PyResult<System> {
        let of = self.ask(py, move |run| run.least_squares(all_digits))?;
        let places = of.places.iter().flatten().flat_map(|&index| (index as i64).to_ne_bytes()).collect();
        Ok((places, of.entries.into(), of.load.into(), of.solution.into(), of.columns))
    }

    fn figures(&self, py: Python<'_>) -> PyResult<Vec<(&'static str, String)>> {
        self.ask(py, |run| Ok(run.figures()))
    }

    fn write(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        self.ask(py, move |run| run.write(&folder))
    }
}
