//! The parts of which a sparse system is the sum.

use super::matrix::Matrix;
use super::scalar::Scalar;

/// An unknown of a sparse system, which boundary data may have fixed.
pub enum Unknown<V> {
    /// With its number among the free ones.
    Free(usize),
    /// With its value.
    Fixed(V),
}

/// One term of a sparse sum: a dense matrix whose columns belong to the given unknowns, and its
/// right-hand side. It is a symmetric block of normal equations, or rows of a least-squares problem.
pub struct Contribution<T> {
    pub unknowns: Vec<usize>,
    pub matrix: Matrix<T>,
    pub rhs: Vec<T>,
}

impl<T: Scalar> Contribution<T> {
    /// The sum of one vector from each contribution, over `count` unknowns.
    pub fn assemble<'a>(count: usize, parts: &[Self], vector: impl Fn(usize) -> &'a [T]) -> Vec<T> {
        let mut total = vec![T::zero(); count];
        for (index, part) in parts.iter().enumerate() {
            part.unknowns.iter().zip(vector(index)).for_each(|(&u, value)| total[u] += value);
        }
        total
    }

    /// The first of the contributions that has an unknown.
    pub fn first_with(parts: &[Self], unknown: usize) -> usize {
        parts.iter().position(|part| part.unknowns.contains(&unknown)).unwrap_or(0)
    }

    /// The entries of a global vector that belong to this contribution.
    pub fn gather(&self, x: &[T]) -> Vec<T> {
        self.unknowns.iter().map(|&u| x[u].clone()).collect()
    }

    /// A x - b, for the x of its own unknowns.
    pub fn residual(&self, x: &[T]) -> Vec<T> {
        self.matrix.apply(x).into_iter().zip(&self.rhs).map(|(ax, b)| ax - b).collect()
    }
}
