//! Dense and sparse linear algebra in every precision.

mod any;
mod chain;
mod contribution;
mod dissection;
mod foreign;
mod front;
mod frontal;
mod householder;
mod kernels;
mod lanes;
mod matrix;
mod paired;
mod panels;
mod plain;
mod regions;
mod scalar;
mod spectrum;
mod uncoupled;
mod vectorised;

pub use any::AnyMatrix;
pub use chain::{Chain, FactoredChain};
pub use contribution::{Contribution, Unknown};
pub use dissection::Dissection;
pub use foreign::Foreign;
pub use frontal::{Fronts, SparseCholesky, least_squares, solve_definite};
pub use householder::Reflectors;
pub use matrix::{BadPivot, Matrix, Target};
pub use regions::Elements;
pub use scalar::Scalar;
pub use spectrum::{largest_eigenvalue, symmetric_eigenvectors, weyl};

#[cfg(test)]
mod tests;
