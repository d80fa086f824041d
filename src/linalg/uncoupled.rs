//! A symmetric matrix whose rows fall into groups that it does not couple. Each group can be factored by itself.

use super::matrix::Matrix;
use super::scalar::Scalar;

/// From so many rows on it pays to look for groups.
const LEAST_ROWS: usize = 96;

impl<T: Scalar> Matrix<T> {
    /// The rows of each group, in ascending order. It does not look for them in a small matrix, nor for plain kernels, which skip
    /// the zeros by themselves.
    pub fn uncoupled_groups(&self) -> Option<Vec<Vec<usize>>> {
        if self.rows() < LEAST_ROWS || !T::MAY_REORDER {
            return None;
        }
        let (mut groups, mut left) = (Vec::new(), Vec::from_iter(0..self.rows()));
        while !left.is_empty() {
            let (mut rows, mut seen) = (vec![left.remove(0)], 0);
            while let Some(column) = rows.get(seen).map(|&row| self.col(row)) {
                rows.extend(left.extract_if(.., |&mut row| !column[row].is_zero()));
                seen += 1;
            }
            rows.sort_unstable();
            groups.push(rows);
        }
        Some(groups)
    }

    /// The matrix of some columns, on some ascending rows.
    pub fn gathered<'a>(columns: impl ExactSizeIterator<Item = &'a [T]>, rows: &[usize]) -> Self {
        let count = columns.len();
        let mut entries = Vec::with_capacity(rows.len() * count);
        for column in columns {
            match column.len() == rows.len() {
                true => entries.extend_from_slice(column),
                false => entries.extend(rows.iter().map(|&i| column[i].clone())),
            }
        }
        Self::from_entries(rows.len(), count, entries)
    }
}
