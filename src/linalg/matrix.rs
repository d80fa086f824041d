//! A plain dense matrix, stored by columns.

use std::ops::{Index, IndexMut, Range};

use crate::real::{Real, dot, max_exponent};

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
        Self::of_columns(rows.len(), cols.map(|j| &self.col(j)[rows.clone()]))
    }

    pub fn of_columns<'a>(rows: usize, columns: impl ExactSizeIterator<Item = &'a [T]>) -> Self {
        let cols = columns.len();
        let mut entries = Vec::with_capacity(rows * cols);
        columns.for_each(|column| entries.extend_from_slice(column));
        Self::from_entries(rows, cols, entries)
    }

    /// Adds `factor` times a matrix with `rows` rows, given by its entries, to the block at `(row, col)`.
    pub fn add_block(&mut self, (row, col): (usize, usize), factor: &T, rows: usize, entries: &[T]) {
        for (j, column) in entries.chunks_exact(rows).enumerate() {
            Real::add_multiple(&mut self.col_mut(col + j)[row..], factor, column);
        }
    }

    pub fn is_finite(&self) -> bool {
        self.entries.iter().all(T::is_finite)
    }

    /// For each column the exponent of its largest entry, or `i64::MIN` if it is zero.
    pub fn column_sizes(&self) -> Vec<i64> {
        (0..self.cols).map(|j| max_exponent(self.col(j)).unwrap_or(i64::MIN)).collect()
    }

    /// A x.
    pub fn apply(&self, x: &[T]) -> Vec<T> {
        let mut y: Vec<T> = (0..self.rows).map(|_| T::zero()).collect();
        x.iter().enumerate().for_each(|(j, x)| Real::add_multiple(&mut y, x, self.col(j)));
        y
    }

    /// Aᵀ x.
    pub fn apply_transposed(&self, x: &[T]) -> Vec<T> {
        (0..self.cols).map(|j| dot(self.col(j), x)).collect()
    }

    /// x ← L⁻¹ x, where L is the lower triangle. Entries of x beyond its columns are updated too.
    pub fn forward_substitute(&self, x: &mut [T]) {
        (0..self.cols).for_each(|j| forward_step(&self.col(j)[j..], &mut x[j..]));
    }

    /// x ← L⁻ᵀ x, where L is the lower triangle. Entries of x beyond its columns are given.
    pub fn back_substitute(&self, x: &mut [T]) {
        (0..self.cols).rev().for_each(|j| back_step(&self.col(j)[j..], &mut x[j..]));
    }

    /// The lower triangle of a square matrix, column after column, in half the memory.
    pub fn packed(&self) -> Self {
        Self::vector((0..self.cols).map(|j| &self.col(j)[j..]).collect::<Vec<&[T]>>().concat())
    }

    /// Column j of a packed triangle of size n, from the diagonal down.
    fn packed_col(&self, n: usize, j: usize) -> &[T] {
        &self.entries[j * (2 * n + 1 - j) / 2..][..n - j]
    }

    pub fn forward_substitute_packed(&self, x: &mut [T]) {
        (0..x.len()).for_each(|j| forward_step(self.packed_col(x.len(), j), &mut x[j..]));
    }

    pub fn back_substitute_packed(&self, x: &mut [T]) {
        (0..x.len()).rev().for_each(|j| back_step(self.packed_col(x.len(), j), &mut x[j..]));
    }
}

fn forward_step<T: Real>(column: &[T], x: &mut [T]) {
    x[0] = x[0].clone() / &column[0];
    let factor = -x[0].clone();
    T::add_multiple(&mut x[1..], &factor, &column[1..]);
}

fn back_step<T: Real>(column: &[T], x: &mut [T]) {
    x[0] = -(dot(&column[1..], &x[1..]) - &x[0]) / &column[0];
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

/// A block of a matrix.
pub struct Target<'a, T> {
    pub matrix: &'a mut Matrix<T>,
    /// The row and the column at which the block starts.
    pub corner: (usize, usize),
    /// Whether only the matrix's lower triangle will be read.
    pub is_lower: bool,
}

impl<'a, T> Target<'a, T> {
    pub fn at(matrix: &'a mut Matrix<T>, corner: (usize, usize)) -> Self {
        Self { matrix, corner, is_lower: false }
    }
}

/// A factorisation met a pivot that is not positive (Cholesky) or is zero (QR), in this column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadPivot(pub usize);
