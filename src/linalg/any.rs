//! A matrix of whichever precision. Stages pass these, so that each is compiled once per scalar
//! and not once per combination of scalars.

use std::any::Any;
use std::borrow::Cow;

use super::matrix::Matrix;
use super::scalar::Scalar;
use crate::real::{Mpfr, Real};

pub struct AnyMatrix(Box<dyn Entries>);

/// What can be asked of a matrix whose scalar is not known.
trait Entries: Any + Send + Sync {
    fn shape(&self) -> [usize; 2];

    /// An entry, counted down the columns, without rounding.
    fn exactly(&self, index: usize) -> Mpfr;
}

impl<T: Real> Entries for Matrix<T> {
    fn shape(&self) -> [usize; 2] {
        [self.rows(), self.cols()]
    }

    fn exactly(&self, index: usize) -> Mpfr {
        self.entries()[index].to_mpfr()
    }
}

impl AnyMatrix {
    pub fn new<T: Real>(matrix: Matrix<T>) -> Self {
        Self(Box::new(matrix))
    }

    pub fn vector<T: Real>(entries: Vec<T>) -> Self {
        Self::new(Matrix::vector(entries))
    }

    /// The entries, column after column, without rounding.
    pub fn exactly(&self) -> impl Iterator<Item = Mpfr> {
        let [rows, cols] = self.0.shape();
        (0..rows * cols).map(|index| self.0.exactly(index))
    }

    /// The matrix rounded to `T`; no copy is made if it is in `T` already.
    pub fn to<T: Scalar>(&self) -> Cow<'_, Matrix<T>> {
        let any: &dyn Any = &*self.0;
        match any.downcast_ref::<Matrix<T>>() {
            Some(matrix) if T::are_current(matrix.entries()) => Cow::Borrowed(matrix),
            _ => {
                let [rows, cols] = self.0.shape();
                Cow::Owned(Matrix::from_entries(
                    rows,
                    cols,
                    self.exactly().map(|x| T::from_mpfr(&x)).collect(),
                ))
            }
        }
    }
}
