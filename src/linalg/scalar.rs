//! A [`Real`] with its dense kernels, and those as methods of a matrix.

use super::foreign::Foreign;
use super::kernels::Kernels;
use super::matrix::{BadPivot, Matrix};
use super::paired::Paired;
use super::plain::Plain;
use super::vectorised::Vectorised;
use crate::real::{DoubleDouble, Emulated, Mpfr, Real, RoundedMpfr};

pub trait Scalar: Real {
    type Kernels: Kernels<Self>;

    /// Whether work may be done in another order if that is quicker. Every other scalar promises the same roundings in
    /// each release.
    const MAY_REORDER: bool = false;

    /// Whether numbers that were made together have the precision that this type has now. That of MPFR and of
    /// the emulated formats changes with the scope.
    fn are_current(_numbers: &[Self]) -> bool {
        true
    }

    fn from_f64(x: f64) -> Self {
        x.to()
    }
}

impl Scalar for f32 {
    type Kernels = Vectorised;
    const MAY_REORDER: bool = true;

    fn from_f64(x: f64) -> Self {
        x as Self
    }
}

impl Scalar for f64 {
    type Kernels = Vectorised;
    const MAY_REORDER: bool = true;

    fn from_f64(x: f64) -> Self {
        x
    }
}

impl Scalar for DoubleDouble {
    type Kernels = Paired;
    const MAY_REORDER: bool = true;

    fn from_f64(x: f64) -> Self {
        Self::exactly(x)
    }
}

impl Scalar for Mpfr {
    type Kernels = Plain;

    fn are_current(numbers: &[Self]) -> bool {
        numbers.first().is_none_or(|first| first.0.prec() == Self::bits())
    }
}

impl Scalar for RoundedMpfr {
    type Kernels = Plain;

    fn are_current(numbers: &[Self]) -> bool {
        numbers.first().is_none_or(Self::is_current)
    }
}

impl Scalar for Emulated {
    type Kernels = Plain;

    fn are_current(numbers: &[Self]) -> bool {
        numbers.iter().all(Self::is_current)
    }

    fn from_f64(x: f64) -> Self {
        Self::from_f64(x)
    }
}

impl<T: Real> Scalar for Foreign<T> {
    type Kernels = Plain;
}

impl<T: Scalar> Matrix<T> {
    /// A B.
    pub fn times(&self, other: &Self) -> Self {
        T::Kernels::product(self, other)
    }

    /// Aᵀ B.
    pub fn transposed_times(&self, other: &Self) -> Self {
        T::Kernels::transposed_product(self, other, (0, 0))
    }

    /// Aᵀ A.
    pub fn gram(&self) -> Self {
        T::Kernels::lower_gram(self).mirrored()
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
        self.eliminate_from(&mut Self::zeros(0, 0))?;
        (0..self.cols()).for_each(|j| self.col_mut(j)[..j].fill(T::zero()));
        Ok(self)
    }

    /// See [`Kernels::eliminate`].
    pub fn eliminate_from(&mut self, rest: &mut Self) -> Result<(), BadPivot> {
        T::Kernels::eliminate(self, rest)
    }

    /// L⁻¹ B, where L is the lower triangle.
    pub fn solve_lower(&self, mut b: Self) -> Self {
        T::Kernels::solve_lower(self, &mut b);
        b
    }
}
