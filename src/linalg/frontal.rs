//! Sparse Cholesky and sparse least squares, both multifrontal: each node of a dissection tree factors one
//! dense front, and the subtrees run in parallel.

use super::contribution::Contribution;
use super::dissection::Dissection;
use super::front::{Eliminated, Part, Shape, Step, eliminate, reflect};
use super::matrix::{BadPivot, Matrix};
use super::scalar::Scalar;
use crate::budget::checkpoint;
use crate::real::join;

/// A subtree of up to so many elements is not worth a thread.
pub(super) const SEQUENTIAL: usize = 32;

/// The x that minimises Σ |A_K x - b_K|² over the contributions, one to each element of the tree.
pub fn least_squares<T: Scalar>(
    count: usize,
    rows: &[Contribution<T>],
    tree: &Dissection,
) -> Result<Vec<T>, BadPivot> {
    Ok(SparseCholesky::of_rows(count, rows, tree)?.own_solution(count))
}

/// The x with Σ A_K x = Σ b_K over the contributions, one to each element of the tree, by Cholesky.
pub fn solve_definite<T: Scalar>(
    count: usize,
    blocks: &[Contribution<T>],
    tree: &Dissection,
) -> Result<Vec<T>, BadPivot> {
    Ok(SparseCholesky::new(count, blocks, tree)?.own_solution(count))
}

pub struct SparseCholesky<T>(Factor<T>);

impl<T: Scalar> SparseCholesky<T> {
    /// Factors Σ A_K over the contributions, one to each element of the tree.
    pub fn new(count: usize, blocks: &[Contribution<T>], tree: &Dissection) -> Result<Self, BadPivot> {
        Fronts::of_blocks(count, tree, &|element| &blocks[element].unknowns).factor_all(blocks)
    }

    /// The same A from rows, as Rᵀ R of their QR factorisation.
    pub fn of_rows(count: usize, rows: &[Contribution<T>], tree: &Dissection) -> Result<Self, BadPivot> {
        Fronts::of_rows(count, tree, &|element| &rows[element].unknowns).factor_all(rows)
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
pub(super) struct Factor<T> {
    /// The node's own unknowns, one to each column, and then the others of its front.
    unknowns: Vec<usize>,
    lower: Matrix<T>,
    /// See [`Eliminated::rhs`].
    rhs: Vec<T>,
    children: Vec<Factor<T>>,
}

/// A subtree whose unknowns are eliminated.
pub(super) struct Subtree<T> {
    pub factor: Factor<T>,
    /// What remains for its parent.
    pub rest: Contribution<T>,
}

/// The unknowns of each element's contribution.
type UnknownsOf<'a, 'b> = &'a dyn Fn(usize) -> &'b [usize];

/// The order of an elimination, and its kind.
pub struct Fronts<'a, T> {
    pub(super) tree: &'a Dissection,
    /// The node that eliminates each unknown.
    owners: Vec<usize>,
    step: Step<T>,
}

impl<'a, T: Scalar> Fronts<'a, T> {
    /// For symmetric blocks, by Cholesky.
    pub fn of_blocks(count: usize, tree: &'a Dissection, unknowns: UnknownsOf<'_, '_>) -> Self {
        Self { tree, owners: tree.owners(count, unknowns), step: eliminate }
    }

    /// For rows, by QR.
    pub fn of_rows(count: usize, tree: &'a Dissection, unknowns: UnknownsOf<'_, '_>) -> Self {
        Self { tree, owners: tree.owners(count, unknowns), step: reflect }
    }

    /// The number of unknowns.
    pub(super) fn count(&self) -> usize {
        self.owners.len()
    }

    fn factor_all(&self, parts: &[Contribution<T>]) -> Result<SparseCholesky<T>, BadPivot> {
        let root = self.tree.root();
        let in_order: Vec<&Contribution<T>> =
            self.tree.elements(root).iter().map(|&element| &parts[element]).collect();
        Ok(SparseCholesky(self.factor(root, &in_order, root)?.factor))
    }

    /// `parts` are those of the node's elements, in their order. The elimination will go no further than the node `last`.
    pub(super) fn factor(
        &self,
        node: usize,
        parts: &[&Contribution<T>],
        last: usize,
    ) -> Result<Subtree<T>, BadPivot> {
        let Some([left, right]) = self.tree.nodes[node].children else {
            return self.front(node, parts, last);
        };
        let (of_left, of_right) = parts.split_at(self.tree.elements(left).len());
        let (first, second) = if parts.len() > SEQUENTIAL {
            join(|| self.factor(left, of_left, last), || self.factor(right, of_right, last))
        } else {
            (self.factor(left, of_left, last), self.factor(right, of_right, last))
        };
        self.parent(node, [first?, second?], last)
    }

    pub(super) fn parent(
        &self,
        node: usize,
        [first, second]: [Subtree<T>; 2],
        last: usize,
    ) -> Result<Subtree<T>, BadPivot> {
        let mut subtree = self.front(node, &[&first.rest, &second.rest], last)?;
        subtree.factor.children = vec![first.factor, second.factor];
        Ok(subtree)
    }

    fn front(&self, node: usize, terms: &[&Contribution<T>], last: usize) -> Result<Subtree<T>, BadPivot> {
        checkpoint();
        // One order of the unknowns for all fronts keeps what a child leaves triangular in its parent.
        let order = |&unknown: &usize| (self.owners[unknown], unknown);
        let mut ordered = Vec::with_capacity(terms.iter().map(|terms| terms.unknowns.len()).sum());
        terms.iter().for_each(|terms| ordered.extend(terms.unknowns.iter().map(order)));
        ordered.sort();
        ordered.dedup();
        let own = ordered.partition_point(|&(owner, _)| owner == node);
        let wanted = ordered.partition_point(|&(owner, _)| owner <= last);
        let column = |unknown: &usize| ordered.binary_search(&order(unknown)).unwrap_or_else(|place| place);
        let unknowns: Vec<usize> = ordered.iter().map(|&(_, unknown)| unknown).collect();
        let parts: Vec<Part<'_, T>> = terms
            .iter()
            .map(|terms| Part { terms, columns: terms.unknowns.iter().map(column).collect() })
            .collect();

        let Eliminated { lower, rhs, rest, rest_rhs } =
            (self.step)(&parts, Shape { size: unknowns.len(), own, wanted })
                .map_err(|BadPivot(j)| BadPivot(unknowns[j]))?;
        let rest = Contribution { unknowns: unknowns[own..].to_vec(), matrix: rest, rhs: rest_rhs };
        Ok(Subtree { factor: Factor { unknowns, lower, rhs, children: Vec::new() }, rest })
    }
}

impl<T: Scalar> Factor<T> {
    /// It solves for nothing.
    pub fn empty() -> Self {
        Self { unknowns: Vec::new(), lower: Matrix::zeros(0, 0), rhs: Vec::new(), children: Vec::new() }
    }

    /// Solves for its own unknowns, with the right-hand side that it was made with. x has all the others.
    pub fn finish(&self, x: &mut [T]) {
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
