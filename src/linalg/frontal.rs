//! Sparse least squares by multifrontal QR. faer's sparse QR pivots no rows and panics on rank deficiency.

use super::{BadPivot, Contribution, Dissection, Matrix, Reflectors, Scalar};
use crate::real::join;

/// The x that minimises Σ |A_K x - b_K|² over the contributions, one to each element of the tree.
pub fn least_squares<T: Scalar>(
    count: usize,
    rows: &[Contribution<T>],
    tree: &Dissection,
) -> Result<Vec<T>, BadPivot> {
    let owners = tree.owners(count, |element| &rows[element].unknowns);
    let (factor, _) = Fronts { rows, tree, owners }.factor(tree.nodes.len() - 1)?;
    let mut x = vec![T::zero(); count];
    factor.substitute(&mut x);
    Ok(x)
}

struct Fronts<'a, T> {
    rows: &'a [Contribution<T>],
    tree: &'a Dissection,
    owners: Vec<usize>,
}

/// The rows of R that belong to one node, transposed, and those of its descendants.
struct Factor<T> {
    unknowns: Vec<usize>,
    lower: Matrix<T>,
    rhs: Vec<T>,
    children: Vec<Factor<T>>,
}

impl<T: Scalar> Fronts<'_, T> {
    /// Eliminates the unknowns of a subtree, and returns the rows that remain for its parent.
    fn factor(&self, node: usize) -> Result<(Factor<T>, Contribution<T>), BadPivot> {
        let Some([left, right]) = self.tree.nodes[node].children else {
            let parts: Vec<_> = self.tree.elements(node).iter().map(|&e| &self.rows[e]).collect();
            return self.eliminate(node, &parts, Vec::new());
        };
        let (left, right) = if self.tree.elements(node).len() > 64 {
            join(|| self.factor(left), || self.factor(right))
        } else {
            (self.factor(left), self.factor(right))
        };
        let (left, right) = (left?, right?);
        self.eliminate(node, &[&left.1, &right.1], vec![left.0, right.0])
    }

    fn eliminate(
        &self,
        node: usize,
        parts: &[&Contribution<T>],
        children: Vec<Factor<T>>,
    ) -> Result<(Factor<T>, Contribution<T>), BadPivot> {
        // One global order of the columns keeps each child's rows triangular in its parent.
        let order = |u: &usize| (self.owners[*u], *u);
        let mut unknowns: Vec<usize> = parts.iter().flat_map(|part| part.unknowns.iter().copied()).collect();
        unknowns.sort_unstable_by_key(order);
        unknowns.dedup();
        let (n, own) = (unknowns.len(), unknowns.partition_point(|&u| self.owners[u] == node));

        let mut front = stack(parts, n, |u| unknowns.partition_point(|other| order(other) < order(&u)));
        let rank = Reflectors::triangularize(&mut front, own, n)
            .map_err(|BadPivot(j)| BadPivot(unknowns[j]))?
            .rank();
        let rest = Contribution {
            unknowns: unknowns[own..].to_vec(),
            matrix: front.block(own..rank, own..n),
            rhs: front.col(n)[own..rank].to_vec(),
        };
        let lower = Matrix::from_fn(n, own, |i, j| front[(j, i)].clone());
        Ok((Factor { unknowns, lower, rhs: front.col(n)[..own].to_vec(), children }, rest))
    }
}

/// The parts' rows with the right-hand side as column `n`, sorted by their first entry so that the
/// reflectors stay short.
fn stack<T: Scalar>(parts: &[&Contribution<T>], n: usize, column: impl Fn(usize) -> usize) -> Matrix<T> {
    let columns: Vec<Vec<usize>> =
        parts.iter().map(|part| part.unknowns.iter().map(|&u| column(u)).collect()).collect();
    let mut first: Vec<usize> = Vec::new();
    for (part, columns) in parts.iter().zip(&columns) {
        let offset = first.len();
        first.resize(offset + part.rhs.len(), n);
        for (j, &column) in columns.iter().enumerate() {
            let rows = first[offset..].iter_mut().zip(part.matrix.col(j));
            rows.filter(|(_, x)| !x.is_zero()).for_each(|(first, _)| *first = column.min(*first));
        }
    }
    let mut sorted: Vec<usize> = (0..first.len()).collect();
    sorted.sort_by_key(|&row| first[row]);
    let mut place = first;
    sorted.iter().enumerate().for_each(|(at, &row)| place[row] = at);

    let (mut front, mut offset) = (Matrix::zeros(place.len(), n + 1), 0);
    for (part, columns) in parts.iter().zip(&columns) {
        let sources = columns.iter().enumerate().map(|(j, &column)| (column, part.matrix.col(j)));
        for (column, source) in sources.chain([(n, part.rhs.as_slice())]) {
            let target = front.col_mut(column);
            place[offset..].iter().zip(source).for_each(|(&at, x)| target[at] = x.clone());
        }
        offset += part.rhs.len();
    }
    front
}

impl<T: Scalar> Factor<T> {
    fn substitute(self, x: &mut [T]) {
        let own = self.rhs.len();
        let mut values = self.rhs;
        values.extend(self.unknowns[own..].iter().map(|&u| x[u].clone()));
        self.lower.back_substitute(&mut values);
        self.unknowns[..own].iter().zip(values).for_each(|(&u, value)| x[u] = value);
        self.children.into_iter().for_each(|child| child.substitute(x));
    }
}
