//! Boundary conditions that are rows of the least-squares problem. They need no Gram matrix.

use crate::real::Mpfr;

pub struct SideRows {
    /// The element's column at which the rows begin. They are on those of u and of the skeleton, which are not scaled,
    /// and a short row is zero on the rest.
    pub first_column: usize,
    pub rows: Vec<Vec<Mpfr>>,
    pub load: Vec<Mpfr>,
}

impl SideRows {
    pub fn from_column(first_column: usize) -> Self {
        Self { first_column, rows: Vec::new(), load: Vec::new() }
    }

    pub fn push(&mut self, row: Vec<Mpfr>, load: Mpfr) {
        self.rows.push(row);
        self.load.push(load);
    }
}
