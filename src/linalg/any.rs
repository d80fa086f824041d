//! A matrix of whichever precision. Stages pass these, so that each is compiled once per scalar
//! and not once per combination of scalars.

use std::any::{Any, TypeId};
use std::borrow::Cow;

use super::matrix::Matrix;
use super::scalar::Scalar;
use crate::real::{DoubleDouble, Emulated, Mpfr, Real, scale};

pub struct AnyMatrix(Box<dyn Entries>);

/// What can be asked of a matrix whose scalar is not known.
trait Entries: Any + Send + Sync {
    fn shape(&self) -> [usize; 2];

    /// An entry, counted down the columns, without rounding.
    fn exactly(&self, index: usize) -> Mpfr;

    fn to_f64(&self) -> Matrix<f64>;
}

impl<T: Real> Entries for Matrix<T> {
    fn shape(&self) -> [usize; 2] {
        [self.rows(), self.cols()]
    }

    fn exactly(&self, index: usize) -> Mpfr {
        self.entries()[index].to_mpfr()
    }

    fn to_f64(&self) -> Matrix<f64> {
        self.map(T::to_f64)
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
        self.already::<T>().map_or_else(|| Cow::Owned(self.scaled_to(|_| 0)), Cow::Borrowed)
    }

    /// The same with each column times a power of two. That comes first, since `T` may have less range.
    pub fn scaled_to<T: Scalar>(&self, power: impl Fn(usize) -> i64) -> Matrix<T> {
        fn scaled<S: Real>(mut matrix: Matrix<S>, power: impl Fn(usize) -> i64) -> Matrix<S> {
            (0..matrix.cols()).for_each(|j| scale(matrix.col_mut(j), power(j)));
            matrix
        }
        let [rows, cols] = self.0.shape();
        if let Some(matrix) = self.already::<T>() {
            scaled(matrix.clone(), power)
        } else if self.can_pass_through_f64::<T>((0..cols).map(&power)) {
            scaled(self.0.to_f64(), power).map(|&x| T::from_f64(x))
        } else {
            Matrix::from_fn(rows, cols, |i, j| {
                T::from_mpfr(&self.0.exactly(i + j * rows).times_two_to(power(j)))
            })
        }
    }

    fn of<T: Real>(&self) -> Option<&Matrix<T>> {
        let any: &dyn Any = &*self.0;
        any.downcast_ref()
    }

    fn already<T: Scalar>(&self) -> Option<&Matrix<T>> {
        self.of::<T>().filter(|matrix| T::are_current(matrix.entries()))
    }

    /// That way is far quicker than the one through MPFR.
    fn can_pass_through_f64<T: Real>(&self, mut powers: impl Iterator<Item = i64>) -> bool {
        /// A column of such a size is far inside the range of `f64`.
        const MODERATE_POWER: i64 = 500;
        if self.of::<f32>().is_some() || self.of::<f64>().is_some() || self.of::<Emulated>().is_some() {
            true
        } else if self.of::<DoubleDouble>().is_some() {
            T::bits() <= f64::bits()
        } else {
            TypeId::of::<T>() == TypeId::of::<f64>() && powers.all(|power| power.abs() <= MODERATE_POWER)
        }
    }
}
