//! Sparse Cholesky and sparse least squares, both multifrontal: each node of a dissection tree factors one
//! dense front, and the subtrees run in parallel.
//!
//! faer's own sparse QR pivots no rows and panics on rank deficiency, and its sparse Cholesky is sequential.

use super::contribution::Contribution;
use super::dissection::Dissection;
use super::householder::Reflectors;
use super::matrix::{BadPivot, Matrix};
use super::scalar::Scalar;
use crate::real::join;

/// The x that minimises Σ |A_K x - b_K|² over the contributions, one to each element of the tree.
pub fn least_squares<T: Scalar>(
    count: usize,
    rows: &[Contribution<T>],
    tree: &Dissection,
) -> Result<Vec<T>, BadPivot> {
    let (factor, mut x) = (Factor::new(count, rows, tree, reflect)?, vec![T::zero(); count]);
    factor.back_substitute(&mut x);
    Ok(x)
}

/// The x with Σ A_K x = Σ b_K over the contributions, one to each element of the tree, by Cholesky.
pub fn solve_definite<T: Scalar>(
    count: usize,
    blocks: &[Contribution<T>],
    tree: &Dissection,
) -> Result<Vec<T>, BadPivot> {
    let factor = SparseCholesky::new(count, blocks, tree)?;
    Ok(factor.solve(Contribution::assemble(count, blocks, |index| &blocks[index].rhs)))
}

pub struct SparseCholesky<T>(Factor<T>);

impl<T: Scalar> SparseCholesky<T> {
    /// Factors Σ A_K over the contributions, one to each element of the tree.
    pub fn new(count: usize, blocks: &[Contribution<T>], tree: &Dissection) -> Result<Self, BadPivot> {
        Factor::new(count, blocks, tree, eliminate).map(Self)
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
    /// For least squares, the entries of Qᵀb.
    rhs: Vec<T>,
    children: Vec<Factor<T>>,
}

/// What meets in a front: each part, with the front's column for each of its own.
type Parts<'a, T> = [(&'a Contribution<T>, Vec<usize>)];

/// Eliminates the first `own` of a front's unknowns. The result's `rest` is numbered by the caller.
type Step<T> = fn(parts: &Parts<'_, T>, size: usize, own: usize) -> Result<Eliminated<T>, BadPivot>;

struct Eliminated<T> {
    lower: Matrix<T>,
    rhs: Vec<T>,
    rest: (Matrix<T>, Vec<T>),
}

struct Fronts<'a, T> {
    elements: &'a [Contribution<T>],
    tree: &'a Dissection,
    owners: Vec<usize>,
    step: Step<T>,
}

impl<T: Scalar> Fronts<'_, T> {
    /// Eliminates the unknowns of a subtree, and returns what remains for its parent.
    fn factor(&self, node: usize) -> Result<(Factor<T>, Contribution<T>), BadPivot> {
        let Some([left, right]) = self.tree.nodes[node].children else {
            return self.front(node, self.tree.elements(node).iter().map(|&e| &self.elements[e]), Vec::new());
        };
        let (left, right) = if self.tree.elements(node).len() > 32 {
            join(|| self.factor(left), || self.factor(right))
        } else {
            (self.factor(left), self.factor(right))
        };
        let (left, right) = (left?, right?);
        self.front(node, [&left.1, &right.1].into_iter(), vec![left.0, right.0])
    }

    fn front<'p>(
        &self,
        node: usize,
        parts: impl Iterator<Item = &'p Contribution<T>> + Clone,
        children: Vec<Factor<T>>,
    ) -> Result<(Factor<T>, Contribution<T>), BadPivot> {
        // One order of the unknowns for all fronts keeps what a child leaves triangular in its parent.
        let order = |u: usize| (self.owners[u], u);
        let mut ordered: Vec<(usize, usize)> =
            parts.clone().flat_map(|part| &part.unknowns).map(|&u| order(u)).collect();
        ordered.sort_unstable();
        ordered.dedup();
        let columns = |part: &Contribution<T>| {
            part.unknowns.iter().map(|&u| ordered.partition_point(|&other| other < order(u))).collect()
        };
        let (parts, own): (Vec<_>, _) = (
            parts.map(|part| (part, columns(part))).collect(),
            ordered.partition_point(|entry| entry.0 == node),
        );

        let unknowns: Vec<usize> = ordered.iter().map(|entry| entry.1).collect();
        let Eliminated { lower, rhs, rest } =
            (self.step)(&parts, unknowns.len(), own).map_err(|BadPivot(j)| BadPivot(unknowns[j]))?;
        let rest = Contribution { unknowns: unknowns[own..].to_vec(), matrix: rest.0, rhs: rest.1 };
        Ok((Factor { unknowns, lower, rhs, children }, rest))
    }
}

/// A step of Cholesky. Only lower triangles are read and written.
fn eliminate<T: Scalar>(parts: &Parts<'_, T>, size: usize, own: usize) -> Result<Eliminated<T>, BadPivot> {
    let (mut lower, mut rest) = (Matrix::<T>::zeros(size, own), Matrix::zeros(size - own, size - own));
    for (part, columns) in parts {
        for (j, &column) in columns.iter().enumerate() {
            let (target, top) =
                if column < own { (lower.col_mut(column), 0) } else { (rest.col_mut(column - own), own) };
            let entries = columns.iter().zip(part.matrix.col(j)).filter(|(row, _)| **row >= column);
            entries.for_each(|(row, entry)| target[row - top] += entry);
        }
    }
    lower.eliminate_from(&mut rest)?;
    Ok(Eliminated { lower, rhs: Vec::new(), rest: (rest, Vec::new()) })
}

/// A step of QR.
fn reflect<T: Scalar>(parts: &Parts<'_, T>, size: usize, own: usize) -> Result<Eliminated<T>, BadPivot> {
    let mut front = stack(parts, size);
    let rank = Reflectors::triangularize(&mut front, own, size)?.rank();
    Ok(Eliminated {
        lower: Matrix::from_fn(size, own, |i, j| front[(j, i)].clone()),
        rhs: front.col(size)[..own].to_vec(),
        rest: (front.block(own..rank, own..size), front.col(size)[own..rank].to_vec()),
    })
}

/// The parts' rows with the right-hand side as the last column, sorted by their first entry so that the
/// reflectors stay short.
fn stack<T: Scalar>(parts: &Parts<'_, T>, size: usize) -> Matrix<T> {
    let mut first: Vec<usize> = Vec::new();
    for (part, columns) in parts {
        let offset = first.len();
        first.resize(offset + part.rhs.len(), size);
        for (j, &column) in columns.iter().enumerate() {
            let rows = first[offset..].iter_mut().zip(part.matrix.col(j));
            rows.filter(|(_, x)| !x.is_zero()).for_each(|(first, _)| *first = column.min(*first));
        }
    }
    let mut sorted: Vec<usize> = (0..first.len()).collect();
    sorted.sort_by_key(|&row| first[row]);
    let mut place = first;
    sorted.iter().enumerate().for_each(|(at, &row)| place[row] = at);

    let (mut front, mut offset) = (Matrix::<T>::zeros(place.len(), size + 1), 0);
    for (part, columns) in parts {
        let sources = columns.iter().enumerate().map(|(j, &column)| (column, part.matrix.col(j)));
        for (column, source) in sources.chain([(size, part.rhs.as_slice())]) {
            let target = front.col_mut(column);
            place[offset..].iter().zip(source).for_each(|(&at, x)| target[at].clone_from(x));
        }
        offset += part.rhs.len();
    }
    front
}

impl<T: Scalar> Factor<T> {
    fn new(
        count: usize,
        elements: &[Contribution<T>],
        tree: &Dissection,
        step: Step<T>,
    ) -> Result<Self, BadPivot> {
        let owners = tree.owners(count, |element| &elements[element].unknowns);
        Ok(Fronts { elements, tree, owners, step }.factor(tree.nodes.len() - 1)?.0)
    }

    fn forward_substitute(&self, x: &mut [T]) {
        self.children.iter().for_each(|child| child.forward_substitute(x));
        let mut values: Vec<T> = self.unknowns.iter().map(|&u| x[u].clone()).collect();
        self.lower.forward_substitute(&mut values);
        self.unknowns.iter().zip(values).for_each(|(&u, value)| x[u] = value);
    }

    fn back_substitute(&self, x: &mut [T]) {
        let mut values = self.rhs.clone();
        values.extend(self.unknowns[self.rhs.len()..].iter().map(|&u| x[u].clone()));
        self.lower.back_substitute(&mut values);
        self.unknowns[..self.lower.cols()].iter().zip(values).for_each(|(&u, value)| x[u] = value);
        self.children.iter().for_each(|child| child.back_substitute(x));
    }
}
