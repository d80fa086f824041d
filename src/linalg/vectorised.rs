//! The kernels from faer, for the scalars that it has vector code for.

use std::mem::offset_of;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::traits::RealField;
use faer::traits::math_utils::one;
use faer::{Accum, MatMut, MatRef, Par, fx128};

use super::kernels::{Corner, Kernels};
use super::matrix::{BadPivot, Matrix};
use crate::real::{DoubleDouble, Real};

/// faer's double-double kernel for Aᵀ B panics if B has more columns than this.
const WIDEST_PRODUCT: usize = 2048;

pub struct Faer;

impl<T: Vectorised> Kernels<T> for Faer {
    fn product(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
        let mut product = Matrix::zeros(a.rows(), b.cols());
        matmul(view_mut(&mut product), Accum::Replace, view(a), view(b), one(), Par::Seq);
        product
    }

    fn transposed_product(a: &Matrix<T>, b: &Matrix<T>, (top, left): Corner) -> Matrix<T> {
        let b = view(b).submatrix(top, left, a.rows(), b.cols() - left);
        let mut product = Matrix::zeros(a.cols(), b.ncols());
        for start in (0..b.ncols()).step_by(WIDEST_PRODUCT) {
            let width = WIDEST_PRODUCT.min(b.ncols() - start);
            let slice = view_mut(&mut product).subcols_mut(start, width);
            matmul(slice, Accum::Replace, view(a).transpose(), b.subcols(start, width), one(), Par::Seq);
        }
        product
    }

    fn subtract_product(target: &mut Matrix<T>, (top, left): Corner, a: &Matrix<T>, b: &Matrix<T>) {
        let block = view_mut(target).submatrix_mut(top, left, a.rows(), b.cols());
        matmul(block, Accum::Add, view(a), view(b), -one::<T::Field>(), Par::Seq);
    }

    fn lower_gram(a: &Matrix<T>) -> Matrix<T> {
        if a.cols() > WIDEST_PRODUCT {
            return Self::transposed_product(a, a, (0, 0));
        }
        let mut gram = Matrix::zeros(a.cols(), a.cols());
        let (lower, a) = (view_mut(&mut gram), view(a));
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
        gram
    }

    fn eliminate(first: &mut Matrix<T>, rest: &mut Matrix<T>) -> Result<(), BadPivot> {
        let own = first.cols();
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<T::Field>(own, Par::Seq, Default::default()));
        let (mut top, mut below) = view_mut(first).split_at_row_mut(own);
        cholesky_in_place(
            top.rb_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        )
        .map_err(|LltError::NonPositivePivot { index }| BadPivot(index))?;
        solve_lower_triangular_in_place(top.rb(), below.rb_mut().transpose_mut(), Par::Seq);
        let (below, minus_one) = (below.rb(), -one::<T::Field>());
        triangular::matmul(
            view_mut(rest),
            TriangularLower,
            Accum::Add,
            below,
            Rectangular,
            below.transpose(),
            Rectangular,
            minus_one,
            Par::Seq,
        );
        Ok(())
    }

    fn solve_lower(lower: &Matrix<T>, b: &mut Matrix<T>) {
        solve_lower_triangular_in_place(view(lower), view_mut(b), Par::Seq);
    }
}

fn view<T: Vectorised>(matrix: &Matrix<T>) -> MatRef<'_, T::Field> {
    MatRef::from_column_major_slice(T::as_field(matrix.entries()), matrix.rows(), matrix.cols())
}

fn view_mut<T: Vectorised>(matrix: &mut Matrix<T>) -> MatMut<'_, T::Field> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    MatMut::from_column_major_slice_mut(T::as_field_mut(matrix.entries_mut()), rows, cols)
}

pub trait Vectorised: Real {
    /// faer's type with the same layout.
    type Field: RealField;

    fn as_field(entries: &[Self]) -> &[Self::Field];
    fn as_field_mut(entries: &mut [Self]) -> &mut [Self::Field];
}

macro_rules! native {
    ($($T:ty),*) => {$(
        impl Vectorised for $T {
            type Field = Self;

            fn as_field(entries: &[Self]) -> &[Self] {
                entries
            }

            fn as_field_mut(entries: &mut [Self]) -> &mut [Self] {
                entries
            }
        }
    )*};
}
native!(f32, f64);

impl Vectorised for DoubleDouble {
    type Field = fx128;

    fn as_field(entries: &[Self]) -> &[fx128] {
        // SAFETY: `DoubleDouble` is transparent over `TwoFloat`, which like `fx128` is a `repr(C)` pair of
        // `f64`, leading word first, as is asserted below. Every bit pattern is valid in either type, and
        // the result borrows the same memory for the same time.
        unsafe { std::slice::from_raw_parts(entries.as_ptr().cast(), entries.len()) }
    }

    fn as_field_mut(entries: &mut [Self]) -> &mut [fx128] {
        // SAFETY: as for `as_field`.
        unsafe { std::slice::from_raw_parts_mut(entries.as_mut_ptr().cast(), entries.len()) }
    }
}

const _: () = {
    assert!(
        size_of::<DoubleDouble>() == size_of::<[f64; 2]>() && size_of::<fx128>() == size_of::<[f64; 2]>()
    );
    assert!(align_of::<DoubleDouble>() == align_of::<fx128>());
    assert!(offset_of!(fx128, 0) == 0 && offset_of!(fx128, 1) == size_of::<f64>());
    // twofloat's words are private, so their order is read off one of its constants.
    // SAFETY: the sizes are equal, and any bits are a pair of `f64`.
    let words: [f64; 2] = unsafe { std::mem::transmute(twofloat::consts::PI) };
    assert!(words[0] == std::f64::consts::PI);
};
