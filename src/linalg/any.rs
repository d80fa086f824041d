//! A matrix of whichever precision. Stages pass these, so that each is compiled once per scalar
//! and not once per combination of scalars.

use std::borrow::Cow;

use super::{Matrix, Scalar};
use crate::real::{DoubleDouble, Mpfr, Real};

#[derive(Clone, Debug)]
pub enum AnyMatrix {
    F32(Matrix<f32>),
    F64(Matrix<f64>),
    DoubleDouble(Matrix<DoubleDouble>),
    Mpfr(Matrix<Mpfr>),
}

macro_rules! each {
    ($any:expr, $matrix:ident => $body:expr) => {
        match $any {
            AnyMatrix::F32($matrix) => $body,
            AnyMatrix::F64($matrix) => $body,
            AnyMatrix::DoubleDouble($matrix) => $body,
            AnyMatrix::Mpfr($matrix) => $body,
        }
    };
}

impl AnyMatrix {
    pub fn vector<T: Scalar>(entries: Vec<T>) -> Self {
        T::erase(Matrix::vector(entries))
    }

    /// The first `count` entries, without rounding.
    pub fn exactly(&self, count: usize) -> Vec<Mpfr> {
        each!(self, matrix => matrix.entries()[..count].iter().map(Real::to_mpfr).collect())
    }

    /// The matrix rounded to `T`; no copy is made if it is in `T` already.
    pub fn to<T: Scalar>(&self) -> Cow<'_, Matrix<T>> {
        T::recover(self)
            .map_or_else(|| Cow::Owned(each!(self, matrix => matrix.map(Real::to))), Cow::Borrowed)
    }
}
