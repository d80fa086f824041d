//! Problems: -eps Δu + β·∇u + c u = f on an interval or a rectangle, given by formulas.

mod builtin;
mod file;
mod lets;
mod nearby;
mod periodic;
mod probe;
mod singular;
mod statement;
mod tables;
mod uniqueness;
mod validate;
mod vanishing;

pub(crate) use builtin::BUILT_IN;
pub(crate) use probe::{MISMATCH_BITS, grid, not_finite};
pub(crate) use singular::SingularSide;
pub(crate) use statement::Datum;
pub use statement::{Condition, Problem, Side};
