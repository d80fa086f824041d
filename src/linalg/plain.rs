//! The kernels as plain loops, for the scalars that have no vector instructions. Each is made of updates
//! y += factor · x, which such a scalar can do without a temporary, and skips the factors that are zero.

use super::kernels::{Corner, Kernels};
use super::matrix::{BadPivot, Matrix};
use crate::budget::checkpoint;
use crate::real::Real;

pub struct Plain;

fn add_multiple<T: Real>(y: &mut [T], factor: &T, x: &[T]) {
    if !factor.is_zero() {
        T::add_multiple(y, factor, x);
    }
}

fn subtract_multiple<T: Real>(y: &mut [T], factor: &T, x: &[T]) {
    if !factor.is_zero() {
        T::add_multiple(y, &-factor.clone(), x);
    }
}

impl<T: Real> Kernels<T> for Plain {
    fn product(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
        let mut product = Matrix::zeros(a.rows(), b.cols());
        for j in 0..b.cols() {
            checkpoint();
            for k in 0..a.cols() {
                add_multiple(product.col_mut(j), &b[(k, j)], a.col(k));
            }
        }
        product
    }

    fn transposed_product(a: &Matrix<T>, b: &Matrix<T>, (top, left): Corner) -> Matrix<T> {
        if b.cols() == left + 1 {
            // For one column, transposing A would cost more than the product.
            return Matrix::vector(a.apply_transposed(&b.col(left)[top..top + a.rows()]));
        }
        Self::product(&a.transposed(), &b.block(top..top + a.rows(), left..b.cols()))
    }

    fn subtract_product(target: &mut Matrix<T>, (top, left): Corner, a: &Matrix<T>, b: &Matrix<T>) {
        for j in 0..b.cols() {
            checkpoint();
            for k in 0..a.cols() {
                subtract_multiple(&mut target.col_mut(left + j)[top..], &b[(k, j)], a.col(k));
            }
        }
    }

    fn lower_gram(a: &Matrix<T>) -> Matrix<T> {
        let (transposed, mut gram) = (a.transposed(), Matrix::zeros(a.cols(), a.cols()));
        for j in 0..a.cols() {
            checkpoint();
            for k in 0..a.rows() {
                add_multiple(&mut gram.col_mut(j)[j..], &a[(k, j)], &transposed.col(k)[j..]);
            }
        }
        gram
    }

    fn eliminate(first: &mut Matrix<T>, rest: &mut Matrix<T>) -> Result<(), BadPivot> {
        let (size, own) = (first.rows(), first.cols());
        for j in 0..own {
            checkpoint();
            let (finished, unfinished) = first.entries_mut().split_at_mut(j * size);
            let column = &mut unfinished[j..size];
            for earlier in finished.chunks_exact(size) {
                subtract_multiple(column, &earlier[j], &earlier[j..]);
            }
            if !column[0].is_finite() || column[0] <= T::zero() {
                return Err(BadPivot(j));
            }
            let root = column[0].clone().sqrt();
            for entry in column[1..].iter_mut().filter(|entry| !entry.is_zero()) {
                *entry = entry.clone() / &root;
            }
            column[0] = root;
        }
        for j in 0..rest.cols() {
            checkpoint();
            for k in 0..own {
                let below = &first.col(k)[own + j..];
                subtract_multiple(&mut rest.col_mut(j)[j..], &below[0], below);
            }
        }
        Ok(())
    }

    fn solve_lower(lower: &Matrix<T>, b: &mut Matrix<T>) {
        for j in 0..b.cols() {
            checkpoint();
            let x = b.col_mut(j);
            for k in 0..x.len() {
                let (solved, unsolved) = x.split_at_mut(k + 1);
                if !solved[k].is_zero() {
                    solved[k] = solved[k].clone() / &lower[(k, k)];
                    subtract_multiple(unsolved, &solved[k], &lower.col(k)[k + 1..]);
                }
            }
        }
    }
}
