//! Proved enclosures of the solution of a 1D problem, at any eps. This solver shares nothing with DPG but the
//! statement of the problem. `docs/proof.md` has the proof, in sections that follow these files.

mod cap;
mod contradiction;
mod curve;
mod domain;
mod equation;
mod integral;
mod join;
mod mass;
mod panel;
mod partition;
mod pieces;
mod prover;
mod relation;
mod solution;
mod span;
mod unproved;
mod values;

pub use contradiction::Contradiction;
pub use curve::Segment;
pub use equation::Equation;
pub use integral::Integrand;
pub use prover::Prover;
pub use solution::Solution;
pub use unproved::Unproved;
pub use values::Question;

#[cfg(test)]
mod tests;
