//! The DPG method one step at a time.

use std::sync::{Arc, Mutex, TryLockError};

use dpglab::binding::Stepping;
use dpglab::{Change, Error, Failure};
use pyo3::prelude::*;

use crate::arrays::Matrices;
use crate::origin::Origin;
use crate::solution::Solution;

#[pyclass(frozen, module = "dpglab._core")]
pub struct Stepper {
    stepping: Arc<Mutex<Stepping>>,
    origin: Origin,
}

impl Stepper {
    pub fn new(stepping: Stepping, origin: Origin) -> Self {
        Self { stepping: Arc::new(Mutex::new(stepping)), origin }
    }

    /// It does not wait for another call, which may be the one whose norm is asking.
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&mut Stepping) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let stepping = self.stepping.clone();
        self.origin.work(py, move || match stepping.try_lock() {
            Ok(mut stepping) => question(&mut stepping),
            // A call that was cut short leaves the mesh as it was.
            Err(TryLockError::Poisoned(poisoned)) => question(&mut poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => {
                Err(Error::Input("the stepper is busy with another call".to_owned()).into())
            }
        })
    }
}

#[pymethods]
impl Stepper {
    fn elements(&self, py: Python<'_>) -> PyResult<usize> {
        self.ask(py, |stepping| Ok(stepping.elements()))
    }

    fn solve(&self, py: Python<'_>) -> PyResult<Solution> {
        Ok(Solution::new(self.ask(py, |stepping| stepping.solve())?, self.origin.clone()))
    }

    /// Each change is its splits and its raises, by axis.
    fn refine(&self, py: Python<'_>, changes: Vec<([bool; 2], [bool; 2])>) -> PyResult<()> {
        let changes: Vec<Change> =
            changes.into_iter().map(|(split, raise)| Change { split, raise }).collect();
        self.ask(py, move |stepping| Ok(stepping.refine(&changes)?))
    }

    fn matrices(&self, py: Python<'_>, element: String, all_digits: bool) -> PyResult<Matrices> {
        self.ask(py, move |stepping| Ok(stepping.matrices(&element, all_digits)?.into()))
    }

    fn conditioning(&self, py: Python<'_>) -> PyResult<String> {
        self.ask(py, |stepping| stepping.conditioning())
    }
}
