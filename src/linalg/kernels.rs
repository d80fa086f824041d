//! The dense operations that take nearly all of the time.

use super::matrix::{BadPivot, Matrix};

/// A row and a column, at which a block of a matrix starts.
pub type Corner = (usize, usize);

/// One way to do them for the scalar `T`.
pub trait Kernels<T> {
    /// A B.
    fn product(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T>;

    /// Aᵀ times the block of B that has as many rows as A, and reaches from a corner to the last column.
    fn transposed_product(a: &Matrix<T>, b: &Matrix<T>, corner: Corner) -> Matrix<T>;

    /// Subtracts A B from the block of `target` that starts at a corner.
    fn subtract_product(target: &mut Matrix<T>, corner: Corner, a: &Matrix<T>, b: &Matrix<T>);

    /// A matrix with the lower triangle of Aᵀ A.
    fn lower_gram(a: &Matrix<T>) -> Matrix<T>;

    /// Cholesky on the `first` columns of a symmetric matrix. They become those of L, and the lower triangle of
    /// `rest`, the matrix without them, becomes that of the Schur complement. Its last columns may be left out.
    fn eliminate(first: &mut Matrix<T>, rest: &mut Matrix<T>) -> Result<(), BadPivot>;

    /// B ← L⁻¹ B, where L is the lower triangle.
    fn solve_lower(lower: &Matrix<T>, b: &mut Matrix<T>);
}
