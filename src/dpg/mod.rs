//! The ultraweak DPG method, written once for every cell and every precision.
//!
//! On each element, with G = L Lᵀ the Gram matrix of the test norm, W = L⁻¹B and w = L⁻¹l, and the method
//! minimises Σ |W x - w|². It runs in three stages, each in a precision of its own: [`local`] makes W and w,
//! [`global`] finds x, and [`estimate`] measures the residual.

mod anchor;
mod assembly;
mod boundary;
mod condense;
mod conditioning;
mod context;
mod estimate;
mod factored;
mod failure;
mod fluxes;
mod form;
mod global;
mod inflow;
mod integrals;
mod intrinsic;
mod least_squares;
mod load;
mod local;
mod matrices;
mod norm;
mod operator;
mod probe;
mod refine;
mod representation;
mod robin;
mod sampled;
mod scheme;
mod side_rows;
mod skeleton_system;
mod solution;
mod solver;
mod stages;
mod terms;
mod test_space;
mod traces;
mod trial;
mod weight;

pub use anchor::{anchor, anchor_exponent};
pub use conditioning::Conditioning;
pub use failure::{Breakdown, Failure, unless_broken};
pub use fluxes::{Flux, flux};
pub use intrinsic::{own_rate, rates_across, size_in_layers};
pub use least_squares::{Column, Entry, LeastSquares};
pub use matrices::ElementMatrices;
pub use norm::{CustomNorm, Norm};

pub use probe::{Probe, Response};
pub use representation::rough_reference;
pub use scheme::{Factorisation, Scheme, Solver, Stage, TestSpace, Trace};
pub use solution::DpgSolution;
pub use solver::Dpg;
pub use stages::{CustomScalar, Stages};
pub use terms::{Linear, Quadratic, TestElement};
pub use trial::Trial;
pub use weight::Weight;

#[cfg(test)]
mod tests;
