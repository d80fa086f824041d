//! The choices that define one of the methods.

use crate::basis::triangle;
use crate::dpg::Solver;
use crate::formula::Formula;
use crate::mesh::Grading;
use crate::real::Arithmetic;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// Optimal test functions approximated by polynomials.
    Approximate,
    /// The method of the first paper, whose test functions are constant along streamlines.
    First,
    /// Exactly optimal test functions for the norm (3.35).
    Exact,
    Upwind,
}

#[derive(Clone)]
pub struct Options {
    pub variant: Variant,
    pub grading: Grading,
    pub degree: usize,
    pub enrichment: usize,
    /// The factor on the mass term of the test norm: in 1D, α over h.
    pub mass_scale: Formula,
    /// The power of h on the outflow term of DPG-X.
    pub h_power: Formula,
    pub arithmetic: Arithmetic,
    pub solver: Solver,
    pub errors: bool,
}

impl Options {
    pub(super) fn trace_degree(&self, dimension: usize) -> usize {
        if dimension == 1 { 0 } else { self.degree + usize::from(self.variant != Variant::Upwind) }
    }

    /// The number of coefficients of u on an element.
    pub(super) fn field_unknowns(&self, dimension: usize) -> usize {
        if dimension == 1 { self.degree + 1 } else { triangle::count(self.degree) }
    }

    /// The source is replaced by its projection of this degree.
    pub(super) fn source_degree(&self) -> usize {
        /// The methods without polynomial test functions need so many degrees more for their rates.
        const LEAST_EXCESS: usize = 3;
        self.degree + self.enrichment.max(LEAST_EXCESS)
    }
}
