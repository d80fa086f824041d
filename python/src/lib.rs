//! `dpglab._core`, the compiled part of the Python package. It hands the package's calls to the library on
//! threads of its own, and lets a test norm call back.

#[path = "../../src/allocator.rs"]
mod allocator;
mod arrays;
mod call;
mod element;
mod expressions;
mod norm;
mod origin;
mod real;
mod run;
mod solution;
mod stepper;
mod workers;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

#[pyo3::pymodule(name = "_core", gil_used = true)]
mod core {
    use std::ffi::OsString;
    use std::sync::Once;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::call::{Call, dimension, file_text, write_files};
    #[pymodule_export]
    use crate::element::TestElement;
    #[pymodule_export]
    use crate::expressions::{Linear, Quadratic};
    #[pymodule_export]
    use crate::real::Real;
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::solution::Solution;
    #[pymodule_export]
    use crate::stepper::Stepper;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        static ONCE: Once = Once::new();
        // SAFETY: the GMP of this library is its own, and nothing can call it before the first import is done.
        ONCE.call_once(|| unsafe { crate::allocator::install() });
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    /// Runs the `dpglab` command, which takes over Ctrl-C, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| dpglab::cli_command(&arguments))
    }
}
