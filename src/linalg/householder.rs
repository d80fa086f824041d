//! Householder QR with row pivoting, for rows that differ hugely in scale (Powell and Reid).

use super::kernels::Kernels;
use super::matrix::{BadPivot, Matrix};
use super::scalar::Scalar;
use crate::budget::checkpoint;
use crate::real::{Real, dot, scaling};

/// Columns are reduced in panels of this width, and each panel acts on the rest as one product.
const PANEL: usize = 24;

/// The orthogonal factor: a product of row swaps and reflections.
pub struct Reflectors<T>(Vec<Reflector<T>>);

/// Swaps rows `row` and `pivot`, then applies I - tau v vᵀ to the rows from `row` on. v₀ = 1.
struct Reflector<T> {
    row: usize,
    pivot: usize,
    v: Vec<T>,
    tau: T,
}

impl<T: Real> Reflector<T> {
    /// The reflector that zeroes `column` below `row`, unless the column is zero from there on.
    fn eliminating(column: &mut [T], row: usize) -> Option<Self> {
        let pivot =
            (row..column.len()).reduce(|best, i| if column[i].outweighs(&column[best]) { i } else { best });
        let pivot = pivot.filter(|&pivot| !column[pivot].is_zero())?;
        column.swap(row, pivot);
        let end = column.iter().rposition(|x| !x.is_zero()).unwrap_or(row) + 1;
        let mut v: Vec<T> = column[row..end].iter_mut().map(|x| std::mem::replace(x, T::zero())).collect();
        // Scaling by the largest entry first keeps the squares in range.
        let e = v[0].exponent().map_or(0, scaling);
        v.iter_mut().for_each(|v| v.scale(-e));
        let norm = if v[0] > T::zero() { dot(&v, &v).sqrt() } else { -dot(&v, &v).sqrt() };
        let head = std::mem::replace(&mut v[0], T::one()) + &norm;
        let (tau, shrink) = (head.clone() / &norm, T::one() / head);
        v[1..].iter_mut().for_each(|v| *v *= &shrink);
        column[row] = -norm.times_two_to(e);
        Some(Self { row, pivot, v, tau })
    }

    fn apply(&self, x: &mut [T]) {
        x.swap(self.row, self.pivot);
        let factor = -(dot(&self.v, &x[self.row..]) * &self.tau);
        if !factor.is_zero() {
            Real::add_multiple(&mut x[self.row..], &factor, &self.v);
        }
    }
}

impl<T: Scalar> Reflectors<T> {
    /// Overwrites the first `count` columns of A with R and the others with Qᵀ times them. The first
    /// `required` columns must be independent. A later one that is exactly dependent takes no row.
    pub fn triangularize(a: &mut Matrix<T>, required: usize, count: usize) -> Result<Self, BadPivot> {
        let mut reflectors: Vec<Reflector<T>> = Vec::with_capacity(count);
        let mut start = 0;
        while start < count {
            let end = if a.cols() - start <= 2 * PANEL { a.cols() } else { (start + PANEL).min(count) };
            let first = reflectors.len();
            for j in start..end.min(count) {
                checkpoint();
                match Reflector::eliminating(a.col_mut(j), reflectors.len()) {
                    Some(reflector) => {
                        (j + 1..end).for_each(|later| reflector.apply(a.col_mut(later)));
                        reflectors.push(reflector);
                    }
                    None if j < required => return Err(BadPivot(j)),
                    None => {}
                }
            }
            apply_panel(&reflectors[first..], a, end);
            start = end;
        }
        Ok(Self(reflectors))
    }

    /// The number of rows of R that are not zero.
    pub fn rank(&self) -> usize {
        self.0.len()
    }

    /// x ← Qᵀ x.
    pub fn apply(&self, x: &mut [T]) {
        self.0.iter().for_each(|reflector| reflector.apply(x));
    }
}

/// Applies consecutive reflectors to the columns of A from `from` on, as I - V T⁻¹ Vᵀ after their swaps.
fn apply_panel<T: Scalar>(panel: &[Reflector<T>], a: &mut Matrix<T>, from: usize) {
    let Some(top) = panel.first().map(|first| first.row).filter(|_| from < a.cols()) else { return };
    let bottom = panel.iter().map(|h| (h.row + h.v.len()).max(h.pivot + 1)).max().unwrap_or(top);
    let mut v = Matrix::zeros(bottom - top, panel.len());
    for (k, h) in panel.iter().enumerate() {
        (0..k).for_each(|earlier| v.col_mut(earlier).swap(k, h.pivot - top));
        v.col_mut(k)[k..k + h.v.len()].clone_from_slice(&h.v);
    }
    for j in from..a.cols() {
        panel.iter().for_each(|h| a.col_mut(j).swap(h.row, h.pivot));
    }
    let mut t = v.gram();
    panel.iter().enumerate().for_each(|(k, h)| t[(k, k)] = T::one() / &h.tau);

    let overlap = t.solve_lower(T::Kernels::transposed_product(&v, a, (top, from)));
    T::Kernels::subtract_product(a, (top, from), &v, &overlap);
}
