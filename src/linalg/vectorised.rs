//! The kernels of the hardware's scalars.
//!
//! Most matrices here have a few dozen rows. On those a general library spends more on its calls than on the arithmetic.

use super::kernels::{Corner, Kernels};
use super::lanes::Hardware;
use super::matrix::{BadPivot, Matrix, Target};
use super::panels::Panels;
use super::plain::Plain;

/// Up to this size, as in the fronts of 1D, making panels costs more than plain loops do.
const TINY: usize = 8;

/// So many columns are eliminated at once. Their panels then stay in the cache while they update the others.
const DEPTH: usize = 96;

pub struct Vectorised;

impl<T: Hardware> Kernels<T> for Vectorised {
    fn product(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
        times_transposed(&panels(a), &transposed(b), false)
    }

    fn transposed_product(a: &Matrix<T>, b: &Matrix<T>, (top, left): Corner) -> Matrix<T> {
        times_transposed(
            &transposed(a),
            &Panels::of_transposed(b, top..top + a.rows(), left..b.cols()),
            false,
        )
    }

    fn subtract_product(matrix: &mut Matrix<T>, corner: Corner, a: &Matrix<T>, b: &Matrix<T>) {
        panels(a).add_product(&transposed(b), -T::one(), Target { matrix, corner, is_lower: false });
    }

    fn lower_gram(a: &Matrix<T>) -> Matrix<T> {
        let rows = transposed(a);
        times_transposed(&rows, &rows, true)
    }

    fn eliminate(first: &mut Matrix<T>, rest: &mut Matrix<T>) -> Result<(), BadPivot> {
        let (size, own, minus) = (first.rows(), first.cols(), -T::one());
        if size <= TINY {
            return Plain::eliminate(first, rest);
        }
        for start in (0..own).step_by(DEPTH) {
            let end = own.min(start + DEPTH);
            let mut lower = Panels::of(first, start..end, start..end);
            lower.factor().map_err(|BadPivot(j)| BadPivot(start + j))?;
            lower.store(first, (start, start));

            // The rows of the own unknowns that are still to come, and those of the others.
            let [later, others] = [end..own, own..size].map(|rows| {
                let mut below = Panels::of(first, rows.clone(), start..end);
                below.solve(&lower);
                below.store(first, (rows.start, start));
                below
            });
            later.add_product(&later, minus, Target { matrix: first, corner: (end, end), is_lower: true });
            others.add_product(&later, minus, Target { matrix: first, corner: (own, end), is_lower: false });
            others.add_product(&others, minus, Target { matrix: rest, corner: (0, 0), is_lower: true });
        }
        Ok(())
    }

    fn solve_lower(lower: &Matrix<T>, b: &mut Matrix<T>) {
        let mut rows = transposed(b);
        rows.solve(&panels(lower));
        rows.store_transposed(b);
    }
}

fn panels<T: Hardware>(a: &Matrix<T>) -> Panels<T> {
    Panels::of(a, 0..a.rows(), 0..a.cols())
}

fn transposed<T: Hardware>(a: &Matrix<T>) -> Panels<T> {
    Panels::of_transposed(a, 0..a.rows(), 0..a.cols())
}

/// A Bᵀ, or its lower triangle.
fn times_transposed<T: Hardware>(a: &Panels<T>, b: &Panels<T>, is_lower: bool) -> Matrix<T> {
    let mut product = Matrix::zeros(a.rows(), b.rows());
    a.add_product(b, T::one(), Target { matrix: &mut product, corner: (0, 0), is_lower });
    product
}
