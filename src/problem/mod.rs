//! Problems: -eps Δu + β·∇u + c u = f on an interval, a rectangle or some patches, given by formulas.

mod builtin;
mod file;
mod lets;
mod nearby;
mod nonlinear;
mod outlines;
mod patches;
mod periodic;
mod probe;
mod singular;
mod statement;
mod tables;
mod uniqueness;
mod validate;
mod vanishing;

pub(crate) use builtin::BUILT_IN;
pub use outlines::Patch;
pub(crate) use patches::on_chart;
pub(crate) use probe::{MISMATCH_BITS, grid, not_finite, with_bits_for};
pub(crate) use singular::SingularSide;
pub use statement::{Condition, Problem, Side};
pub(crate) use statement::{Datum, Nonlinear, Pieces, Tensor};
