//! One dense front of a sparse factorisation: its parts are put together, and its own unknowns eliminated.

use std::ops::Range;

use super::contribution::Contribution;
use super::householder::Reflectors;
use super::matrix::{BadPivot, Matrix};
use super::scalar::Scalar;

/// What meets in a front, with the front's column for each of its own.
pub struct Part<'a, T> {
    pub terms: &'a Contribution<T>,
    pub columns: Vec<usize>,
}

/// The unknowns of a front.
pub struct Shape {
    pub size: usize,
    /// So many come first, and are eliminated here.
    pub own: usize,
    /// So many of the first are eliminated here or later. Cholesky makes no columns for the others.
    pub wanted: usize,
}

pub type Step<T> = fn(parts: &[Part<'_, T>], shape: Shape) -> Result<Eliminated<T>, BadPivot>;

pub struct Eliminated<T> {
    /// The front's own columns of the triangular factor.
    pub lower: Matrix<T>,
    /// Their entries of L⁻¹b, or of Qᵀb.
    pub rhs: Vec<T>,
    /// What remains for the other unknowns.
    pub rest: Matrix<T>,
    pub rest_rhs: Vec<T>,
}

/// A step of Cholesky. Only lower triangles are read and written.
pub fn eliminate<T: Scalar>(
    parts: &[Part<'_, T>],
    Shape { size, own, wanted }: Shape,
) -> Result<Eliminated<T>, BadPivot> {
    let (mut lower, mut rest) = (Matrix::<T>::zeros(size, own), Matrix::zeros(size - own, wanted - own));
    let mut rhs = vec![T::zero(); size];
    for Part { terms, columns } in parts {
        // What a child leaves is in the order of its parent, and its unknowns come in long runs.
        let runs = columns.is_sorted().then(|| runs(columns));
        for (j, &column) in columns.iter().enumerate().filter(|&(_, &column)| column < wanted) {
            let (target, top) =
                if column < own { (lower.col_mut(column), 0) } else { (rest.col_mut(column - own), own) };
            let source = terms.matrix.col(j);
            match &runs {
                Some(runs) => {
                    for run in runs.iter().filter(|run| run.end > j) {
                        let first = run.start.max(j);
                        let sums = target[columns[first] - top..].iter_mut();
                        sums.zip(&source[first..run.end]).for_each(|(sum, entry)| *sum += entry);
                    }
                }
                None => {
                    for (&row, entry) in columns.iter().zip(source).filter(|&(&row, _)| row >= column) {
                        target[row - top] += entry;
                    }
                }
            }
            rhs[column] += &terms.rhs[j];
        }
    }
    lower.eliminate_from(&mut rest)?;
    lower.forward_substitute(&mut rhs);
    Ok(Eliminated { lower, rhs: rhs.drain(..own).collect(), rest, rest_rhs: rhs })
}

/// The places of the numbers that follow one another.
fn runs(numbers: &[usize]) -> Vec<Range<usize>> {
    let mut start = 0;
    let places = |run: &[usize]| {
        start += run.len();
        start - run.len()..start
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(places).collect()
}

/// A step of QR.
pub fn reflect<T: Scalar>(
    parts: &[Part<'_, T>],
    Shape { size, own, .. }: Shape,
) -> Result<Eliminated<T>, BadPivot> {
    let mut front = stack(parts, size);
    let rank = Reflectors::triangularize(&mut front, own, size)?.rank();
    Ok(Eliminated {
        lower: Matrix::from_fn(size, own, |i, j| front[(j, i)].clone()),
        rhs: front.col(size)[..own].to_vec(),
        rest: front.block(own..rank, own..size),
        rest_rhs: front.col(size)[own..rank].to_vec(),
    })
}

/// The parts' rows with the right-hand side as the last column, sorted by their first entry so that the
/// reflectors stay short.
fn stack<T: Scalar>(parts: &[Part<'_, T>], size: usize) -> Matrix<T> {
    let mut first: Vec<usize> = Vec::new();
    for Part { terms, columns } in parts {
        let offset = first.len();
        first.resize(offset + terms.rhs.len(), size);
        for (j, &column) in columns.iter().enumerate() {
            let rows = first[offset..].iter_mut().zip(terms.matrix.col(j));
            rows.filter(|(_, x)| !x.is_zero()).for_each(|(first, _)| *first = column.min(*first));
        }
    }
    let mut sorted: Vec<usize> = (0..first.len()).collect();
    sorted.sort_by_key(|&row| first[row]);
    let mut place = first;
    sorted.iter().enumerate().for_each(|(at, &row)| place[row] = at);

    let (mut front, mut offset) = (Matrix::<T>::zeros(place.len(), size + 1), 0);
    for Part { terms, columns } in parts {
        let sources = columns.iter().enumerate().map(|(j, &column)| (column, terms.matrix.col(j)));
        for (column, source) in sources.chain([(size, terms.rhs.as_slice())]) {
            let target = front.col_mut(column);
            place[offset..].iter().zip(source).for_each(|(&at, x)| target[at].clone_from(x));
        }
        offset += terms.rhs.len();
    }
    front
}
