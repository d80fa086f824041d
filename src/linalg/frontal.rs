//! Sparse Cholesky and sparse least squares, both multifrontal: each node of a dissection tree factors one
//! dense front, and the subtrees run in parallel.

use std::sync::{Mutex, PoisonError};

use super::contribution::Contribution;
use super::dissection::Dissection;
use super::front::{Eliminated, Part, Step, eliminate, reflect};
use super::matrix::{BadPivot, Matrix};
use super::scalar::Scalar;
use crate::budget::checkpoint;
use crate::real::{join, parallel_map};

/// A subtree of up to so many elements is not worth a thread.
const SEQUENTIAL: usize = 32;

/// In 2D, the subtrees with one over this of the elements have about two thirds of the factor, and an eighth of
/// its operations.
const DROPPED_SUBTREES: usize = 64;

/// How much of the factor is kept for the back substitution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Whole,
    /// Small subtrees are factored a second time, which must give the same.
    Frugal,
}

/// The x that minimises Σ |A_K x - b_K|² over the contributions, one to each element of the tree.
pub fn least_squares<T: Scalar>(
    count: usize,
    rows: &[Contribution<T>],
    tree: &Dissection,
    storage: Storage,
) -> Result<Vec<T>, BadPivot> {
    Fronts::new(count, rows, tree, reflect).solve(storage)
}

/// The x with Σ A_K x = Σ b_K over the contributions, one to each element of the tree, by Cholesky.
pub fn solve_definite<T: Scalar>(
    count: usize,
    blocks: &[Contribution<T>],
    tree: &Dissection,
    storage: Storage,
) -> Result<Vec<T>, BadPivot> {
    Fronts::new(count, blocks, tree, eliminate).solve(storage)
}

pub struct SparseCholesky<T>(Factor<T>);

impl<T: Scalar> SparseCholesky<T> {
    /// Factors Σ A_K over the contributions, one to each element of the tree.
    pub fn new(count: usize, blocks: &[Contribution<T>], tree: &Dissection) -> Result<Self, BadPivot> {
        Ok(Self(Fronts::new(count, blocks, tree, eliminate).factor(tree.root(), 0)?.factor))
    }

    /// The same A from rows, as Rᵀ R of their QR factorisation.
    pub fn of_rows(count: usize, rows: &[Contribution<T>], tree: &Dissection) -> Result<Self, BadPivot> {
        Ok(Self(Fronts::new(count, rows, tree, reflect).factor(tree.root(), 0)?.factor))
    }

    /// The solution for the right-hand sides of the contributions.
    pub fn own_solution(&self, count: usize) -> Vec<T> {
        let mut x = vec![T::zero(); count];
        self.0.finish(&mut x);
        x
    }

    /// A⁻¹ b.
    pub fn solve(&self, mut b: Vec<T>) -> Vec<T> {
        self.0.forward_substitute(&mut b);
        self.0.back_substitute(&mut b);
        b
    }
}

/// The columns of the triangular factor that belong to one node, and those of its descendants.
struct Factor<T> {
    /// The node's own unknowns, one to each column, and then the others of its front.
    unknowns: Vec<usize>,
    lower: Matrix<T>,
    /// See [`Eliminated::rhs`].
    rhs: Vec<T>,
    children: Vec<Factor<T>>,
}

/// A subtree whose unknowns are eliminated.
struct Subtree<T> {
    factor: Factor<T>,
    /// What remains for its parent.
    rest: Contribution<T>,
}

struct Fronts<'a, T> {
    elements: &'a [Contribution<T>],
    tree: &'a Dissection,
    /// The node that eliminates each unknown.
    owners: Vec<usize>,
    step: Step<T>,
}

impl<'a, T: Scalar> Fronts<'a, T> {
    fn new(count: usize, elements: &'a [Contribution<T>], tree: &'a Dissection, step: Step<T>) -> Self {
        Self { elements, tree, owners: tree.owners(count, |element| &elements[element].unknowns), step }
    }

    fn solve(&self, storage: Storage) -> Result<Vec<T>, BadPivot> {
        let dropped = if storage == Storage::Frugal { self.elements.len() / DROPPED_SUBTREES } else { 0 };
        let mut x = vec![T::zero(); self.owners.len()];
        self.factor(self.tree.root(), dropped)?.factor.finish(&mut x);

        let (nodes, x) = (self.tree.subtrees_of_at_most(dropped), Mutex::new(x));
        let finished = parallel_map(nodes.len(), |k| {
            let factor = self.factor(nodes[k], 0)?.factor;
            factor.finish(&mut x.lock().unwrap_or_else(PoisonError::into_inner));
            Ok(())
        });
        finished.into_iter().collect::<Result<(), BadPivot>>()?;
        Ok(x.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The factors of descendants with up to `dropped` elements are left out.
    fn factor(&self, node: usize, dropped: usize) -> Result<Subtree<T>, BadPivot> {
        let elements = self.tree.elements(node);
        let Some([left, right]) = self.tree.nodes[node].children else {
            return self
                .front(node, &Vec::from_iter(elements.iter().map(|&element| &self.elements[element])));
        };
        let (first, second) = if elements.len() > SEQUENTIAL {
            join(|| self.factor(left, dropped), || self.factor(right, dropped))
        } else {
            (self.factor(left, dropped), self.factor(right, dropped))
        };
        let (first, second) = (first?, second?);
        let mut subtree = self.front(node, &[&first.rest, &second.rest])?;
        subtree.factor.children.reserve_exact(2);
        for (child, factor) in [(left, first.factor), (right, second.factor)] {
            if self.tree.elements(child).len() > dropped {
                subtree.factor.children.push(factor);
            }
        }
        Ok(subtree)
    }

    fn front(&self, node: usize, terms: &[&Contribution<T>]) -> Result<Subtree<T>, BadPivot> {
        checkpoint();
        // One order of the unknowns for all fronts keeps what a child leaves triangular in its parent.
        let order = |&unknown: &usize| (self.owners[unknown], unknown);
        let mut ordered = Vec::with_capacity(terms.iter().map(|terms| terms.unknowns.len()).sum());
        terms.iter().for_each(|terms| ordered.extend(terms.unknowns.iter().map(order)));
        ordered.sort();
        ordered.dedup();
        let own = ordered.partition_point(|&(owner, _)| owner == node);
        let column = |unknown: &usize| ordered.binary_search(&order(unknown)).unwrap_or_else(|place| place);
        let unknowns: Vec<usize> = ordered.iter().map(|&(_, unknown)| unknown).collect();
        let parts: Vec<Part<'_, T>> = terms
            .iter()
            .map(|terms| Part { terms, columns: terms.unknowns.iter().map(column).collect() })
            .collect();

        let Eliminated { lower, rhs, rest, rest_rhs } =
            (self.step)(&parts, unknowns.len(), own).map_err(|BadPivot(j)| BadPivot(unknowns[j]))?;
        let rest = Contribution { unknowns: unknowns[own..].to_vec(), matrix: rest, rhs: rest_rhs };
        Ok(Subtree { factor: Factor { unknowns, lower, rhs, children: Vec::new() }, rest })
    }
}

impl<T: Scalar> Factor<T> {
    /// Solves for its own unknowns, with the right-hand side that it was made with. x has all the others.
    fn finish(&self, x: &mut [T]) {
        self.put_rhs(x);
        self.back_substitute(x);
    }

    fn put_rhs(&self, x: &mut [T]) {
        self.unknowns.iter().zip(&self.rhs).for_each(|(&u, value)| x[u].clone_from(value));
        self.children.iter().for_each(|child| child.put_rhs(x));
    }

    fn forward_substitute(&self, x: &mut [T]) {
        self.children.iter().for_each(|child| child.forward_substitute(x));
        let mut values: Vec<T> = self.unknowns.iter().map(|&u| x[u].clone()).collect();
        self.lower.forward_substitute(&mut values);
        self.unknowns.iter().zip(values).for_each(|(&u, value)| x[u] = value);
    }

    fn back_substitute(&self, x: &mut [T]) {
        let mut values: Vec<T> = self.unknowns.iter().map(|&u| x[u].clone()).collect();
        self.lower.back_substitute(&mut values);
        self.unknowns[..self.lower.cols()].iter().zip(values).for_each(|(&u, value)| x[u] = value);
        self.children.iter().for_each(|child| child.back_substitute(x));
    }
}
