//! A plain dense matrix, stored by columns.

use std::ops::{Index, IndexMut, Range};

use crate::real::{Real, dot};

#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T> {
    rows: usize,
    cols: usize,
    entries: Vec<T>,
}

impl<T> Matrix<T> {
    pub fn from_entries(rows: usize, cols: usize, entries: Vec<T>) -> Self {
        assert_eq!(entries.len(), rows * cols);
        Self { rows, cols, entries }
    }

    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows * cols);
        (0..cols).for_each(|j| entries.extend((0..rows).map(|i| entry(i, j))));
        Self { rows, cols, entries }
    }

    /// A single column.
    pub fn vector(entries: Vec<T>) -> Self {
        Self { rows: entries.len(), cols: 1, entries }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    pub fn entries_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    pub fn into_entries(self) -> Vec<T> {
        self.entries
    }

    pub fn col(&self, j: usize) -> &[T] {
        &self.entries[j * self.rows..(j + 1) * self.rows]
    }

    pub fn col_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.entries[j * self.rows..(j + 1) * self.rows]
    }

    pub fn map<U>(&self, f: impl FnMut(&T) -> U) -> Matrix<U> {
        Matrix { rows: self.rows, cols: self.cols, entries: self.entries.iter().map(f).collect() }
    }
}

impl<T: Real> Matrix<T> {
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, entries: vec![T::zero(); rows * cols] }
    }

    pub fn from_rows(rows: Vec<Vec<T>>) -> Self {
        Self::from_fn(rows.len(), rows.first().map_or(0, Vec::len), |i, j| rows[i][j].clone())
    }

    pub fn identity(n: usize) -> Self {
        Self::from_fn(n, n, |i, j| if i == j { T::one() } else { T::zero() })
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self[(j, i)].clone())
    }

    pub fn block(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        let mut entries = Vec::with_capacity(rows.len() * cols.len());
        cols.clone().for_each(|j| entries.extend_from_slice(&self.col(j)[rows.clone()]));
        Self { rows: rows.len(), cols: cols.len(), entries }
    }

    /// Adds `factor` times a matrix with `rows` rows, given by its entries, to the block at `(row, col)`.
    pub fn add_block(&mut self, (row, col): (usize, usize), factor: &T, rows: usize, entries: &[T]) {
        for (j, column) in entries.chunks_exact(rows).enumerate() {
            add_multiple(&mut self.col_mut(col + j)[row..], factor, column);
        }
    }

    pub fn is_finite(&self) -> bool {
        self.entries.iter().all(T::is_finite)
    }

    /// A x.
    pub fn apply(&self, x: &[T]) -> Vec<T> {
        let mut y = vec![T::zero(); self.rows];
        x.iter().enumerate().for_each(|(j, x)| add_multiple(&mut y, x, self.col(j)));
        y
    }

    /// Aᵀ x.
    pub fn apply_transposed(&self, x: &[T]) -> Vec<T> {
        (0..self.cols).map(|j| dot(self.col(j), x)).collect()
    }

    /// x ← L⁻¹ x, where L is the lower triangle.
    pub fn forward_substitute(&self, x: &mut [T]) {
        for j in 0..self.cols {
            x[j] = x[j].clone() / &self[(j, j)];
            let factor = -x[j].clone();
            add_multiple(&mut x[j + 1..], &factor, &self.col(j)[j + 1..]);
        }
    }

    /// x ← L⁻ᵀ x, where L is the lower triangle. Entries of x beyond the columns of L are given.
    pub fn back_substitute(&self, x: &mut [T]) {
        for j in (0..self.cols).rev() {
            x[j] = (x[j].clone() - dot(&self.col(j)[j + 1..], &x[j + 1..])) / &self[(j, j)];
        }
    }
}

/// y += factor · x.
pub(super) fn add_multiple<T: Real>(y: &mut [T], factor: &T, x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, x)| y.add_product(factor, x));
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;
    fn index(&self, (i, j): (usize, usize)) -> &T {
        debug_assert!(i < self.rows);
        &self.entries[i + j * self.rows]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        debug_assert!(i < self.rows);
        &mut self.entries[i + j * self.rows]
    }
}
