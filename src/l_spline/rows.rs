//! An element's equations, and the elimination of its bubbles.

use crate::basis::End;
use crate::dpg::{Breakdown, Failure, Stage};
use crate::linalg::{Matrix, Reflectors, Scalar};

/// A row for each test function: the two nodal ones, then the internal ones. A column for each trial function:
/// the two hats, then the bubbles.
pub struct SplineRows<T> {
    pub form: Matrix<T>,
    pub load: Vec<T>,
}

/// The hats and the nodal tests come first.
pub const NODAL: usize = 2;

/// An element without its bubbles.
pub struct Condensed<T> {
    /// The nodal tests against the two hats and the load.
    nodal: Matrix<T>,
    /// The bubbles in terms of those three.
    bubbles: Matrix<T>,
}

impl<T: Scalar> SplineRows<T> {
    pub fn condensed(&self) -> Result<Condensed<T>, Failure> {
        let (size, bubbles) = (self.load.len(), self.load.len() - NODAL);
        // The hats, and then the load.
        let kept =
            |i: usize, j: usize| if j < NODAL { self.form[(i, j)].clone() } else { self.load[i].clone() };
        let internal = Matrix::from_fn(bubbles, size + 1, |i, j| {
            if j < bubbles { self.form[(NODAL + i, NODAL + j)].clone() } else { kept(NODAL + i, j - bubbles) }
        });
        let bubbles = solve_columns(internal, bubbles)?;
        let mut nodal = Matrix::from_fn(NODAL, NODAL + 1, kept);
        let through_bubbles = self.form.block(0..NODAL, NODAL..size).times(&bubbles);
        nodal.add_block((0, 0), &-T::one(), NODAL, through_bubbles.entries());
        Ok(Condensed { nodal, bubbles })
    }
}

impl<T: Scalar> Condensed<T> {
    pub fn form(&self, test: End, hat: End) -> T {
        self.nodal[(test as usize, hat as usize)].clone()
    }

    pub fn load(&self, test: End) -> T {
        self.nodal[(test as usize, NODAL)].clone()
    }

    /// All coefficients in the Lobatto basis, given the values at the ends.
    pub fn expand(&self, left: &T, right: &T) -> Vec<T> {
        let bubbles = self.bubbles.apply(&[-left.clone(), -right.clone(), T::one()]);
        [vec![left.clone(), right.clone()], bubbles].concat()
    }
}

/// The least-squares solution X of A X = B, given [A B] and the number of columns of A.
pub fn solve_columns<T: Scalar>(mut system: Matrix<T>, n: usize) -> Result<Matrix<T>, Failure> {
    Reflectors::triangularize(&mut system, n, n)
        .map_err(|_| Breakdown::failure(Stage::Local, "an element's system has a zero pivot"))?;
    let (lower, mut solution) = (system.block(0..n, 0..n).transposed(), system.block(0..n, n..system.cols()));
    for j in 0..solution.cols() {
        lower.back_substitute(solution.col_mut(j));
    }
    Ok(solution)
}
