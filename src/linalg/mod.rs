//! Dense and sparse linear algebra in every precision. The only place that names faer.

mod any;
mod dense;
mod dissection;
mod frontal;
mod householder;
mod matrix;
mod mpfr_field;
mod scalar;
mod sparse;
mod spectrum;

pub use any::AnyMatrix;
pub use dissection::Dissection;
pub use frontal::least_squares;
pub use householder::Reflectors;
pub use matrix::Matrix;
pub use scalar::Scalar;
pub use sparse::SparseCholesky;
pub use spectrum::{largest_eigenvalue, symmetric_eigenvectors};

/// A factorisation met a pivot that is not positive (Cholesky) or is zero (QR), in this column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadPivot(pub usize);

/// One term of a sparse sum: a dense matrix whose columns belong to the given unknowns, and its
/// right-hand side. It is a symmetric block of normal equations, or rows of a least-squares problem.
pub struct Contribution<T> {
    pub unknowns: Vec<usize>,
    pub matrix: Matrix<T>,
    pub rhs: Vec<T>,
}
