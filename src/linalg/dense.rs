//! Dense products, Cholesky factors and triangular solves.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::traits::math_utils::one;
use faer::{Accum, Par};

use super::{BadPivot, Matrix, Scalar};

impl<T: Scalar> Matrix<T> {
    /// A B.
    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows(), other.cols());
        matmul(product.view_mut(), Accum::Replace, self.view(), other.view(), one(), Par::Seq);
        product
    }

    /// Aᵀ B.
    pub fn transposed_times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.cols(), other.cols());
        matmul(product.view_mut(), Accum::Replace, self.view().transpose(), other.view(), one(), Par::Seq);
        product
    }

    /// Aᵀ A.
    pub fn gram(&self) -> Self {
        let (a, mut product) = (self.view(), Self::zeros(self.cols(), self.cols()));
        let lower = product.view_mut();
        triangular::matmul(
            lower,
            TriangularLower,
            Accum::Replace,
            a.transpose(),
            Rectangular,
            a,
            Rectangular,
            one(),
            Par::Seq,
        );
        product.mirrored()
    }

    /// The symmetric matrix with this lower triangle.
    pub fn mirrored(mut self) -> Self {
        for j in 0..self.cols() {
            (0..j).for_each(|i| self[(i, j)] = self[(j, i)].clone());
        }
        self
    }

    /// The lower triangular L with A = L Lᵀ. Only the lower triangle of A is read.
    pub fn cholesky(mut self) -> Result<Self, BadPivot> {
        let needed = cholesky_in_place_scratch::<T::Kernel>(self.rows(), Par::Seq, Default::default());
        let mut scratch = MemBuffer::new(needed);
        let stack = MemStack::new(&mut scratch);
        cholesky_in_place(self.view_mut(), Default::default(), Par::Seq, stack, Default::default())
            .map_err(|LltError::NonPositivePivot { index }| BadPivot(index))?;
        (0..self.cols()).for_each(|j| self.col_mut(j)[..j].fill(T::zero()));
        Ok(self)
    }

    /// L⁻¹ B, where L is the lower triangle.
    pub fn solve_lower(&self, mut b: Self) -> Self {
        solve_lower_triangular_in_place(self.view(), b.view_mut(), Par::Seq);
        b
    }
}
