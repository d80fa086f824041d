//! What the local stage hands on: L, W and w of each element.

use std::borrow::Cow;
use std::sync::Arc;

use super::test_space::{TestRows, TestSpaces};
use crate::linalg::{AnyMatrix, Scalar};

/// How much of the work on a mesh is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Whole,
    /// Nothing for a later mesh, and some of the global stage is done twice, which must give the same.
    Frugal,
}

impl Storage {
    /// Whether it keeps a result, which may serve one element alone.
    pub fn keeps(self, is_unique: bool) -> bool {
        self == Self::Whole || !is_unique
    }
}

/// The rows of an element's system that the norm couples: those of v, those of τ, or all. Or else those
/// of its [conditions on sides](super::side_rows).
pub struct Block {
    pub rows: TestRows,
    pub groups: Vec<Group>,
    /// The skeleton columns of B.
    pub traces: Arc<AnyMatrix>,
    /// The w of those conditions, or that of τ in a linearised equation.
    pub own_load: Option<AnyMatrix>,
    /// Whether other operators may have it too.
    pub is_shared: bool,
}

/// Some rows of a block, which G does not couple with its others.
pub struct Group {
    /// Their places in the block, ascending.
    pub rows: Arc<Vec<usize>>,
    /// L, packed.
    pub lower: AnyMatrix,
    /// The columns of B that are not zero in these rows, and W on them.
    pub columns: Arc<Vec<usize>>,
    pub w: AnyMatrix,
    /// The exponent of the largest entry in each of those, or `i64::MIN` if it underflowed.
    pub sizes: Vec<i64>,
}

impl Group {
    /// Its entries of a vector on the rows of the block.
    pub fn of<'a, T: Scalar>(&self, x: &'a [T]) -> Cow<'a, [T]> {
        if x.len() == self.rows.len() { x.into() } else { self.rows.iter().map(|&i| x[i].clone()).collect() }
    }
}

impl Block {
    /// A vector on its rows, from one for each group.
    fn joined<T: Scalar>(&self, of_group: impl Fn(&Group) -> Vec<T>) -> Vec<T> {
        if let [only] = &self.groups[..] {
            return of_group(only);
        }
        let mut x = vec![T::zero(); self.rows.count()];
        for group in &self.groups {
            group.rows.iter().zip(of_group(group)).for_each(|(&i, entry)| x[i] = entry);
        }
        x
    }

    /// L⁻¹ l.
    pub fn reduced<T: Scalar>(&self, l: &[T]) -> Vec<T> {
        self.joined(|group| {
            let mut w = group.of(l).into_owned();
            group.lower.to::<T>().forward_substitute_packed(&mut w);
            w
        })
    }

    /// L⁻ᵀ r.
    pub fn represented<T: Scalar>(&self, r: &[T]) -> Vec<T> {
        self.joined(|group| {
            let mut e = group.of(r).into_owned();
            group.lower.to::<T>().back_substitute_packed(&mut e);
            e
        })
    }

    /// -W x, for the x of all the element's columns.
    pub fn minus_times<T: Scalar>(&self, x: &[T]) -> Vec<T> {
        if x.iter().all(T::is_zero) {
            return vec![T::zero(); self.rows.count()];
        }
        self.joined(|group| {
            let (w, mut y) = (group.w.to::<T>(), vec![T::zero(); group.rows.len()]);
            for (k, &j) in group.columns.iter().enumerate() {
                T::add_multiple(&mut y, &-x[j].clone(), w.col(k));
            }
            y
        })
    }

    /// The terms of Wᵀ w, each with its column.
    pub fn transposed_times<T: Scalar>(&self, w: &[T]) -> impl Iterator<Item = (usize, T)> {
        self.groups.iter().flat_map(|group| {
            group.columns.iter().copied().zip(group.w.to::<T>().apply_transposed(&group.of(w)))
        })
    }
}

/// What an element's system is without its load. The columns are u, the components of σ, and the skeleton.
pub struct Operator {
    pub test: Arc<TestSpaces>,
    pub blocks: Vec<Arc<Block>>,
    pub scaling: ColumnScaling,
    pub field_columns: usize,
    pub columns: usize,
    /// For each column of W, the exponent of its largest entry.
    pub sizes: Arc<[i64]>,
    /// Whether the operator belongs to one element alone, as when a coefficient or the weight varies.
    pub unique: bool,
}

impl Operator {
    pub fn skeleton_sizes(&self) -> &[i64] {
        &self.sizes[self.field_columns..]
    }

    pub fn column_sizes(blocks: &[Arc<Block>], columns: usize) -> Arc<[i64]> {
        let mut largest = vec![i64::MIN; columns];
        for group in blocks.iter().flat_map(|block| &block.groups) {
            for (&column, &size) in group.columns.iter().zip(&group.sizes) {
                largest[column] = largest[column].max(size);
            }
        }
        largest.into_iter().map(|size| if size == i64::MIN { 0 } else { size }).collect()
    }
}

/// Each column of B is multiplied by a power of two, which takes the factor h/eps out of those of σ.
#[derive(Clone, Copy)]
pub struct ColumnScaling {
    /// The powers for u and for the components of σ. Any beyond those are zero.
    pub of_field: [i64; 3],
    pub columns_per_field: usize,
}

impl ColumnScaling {
    pub fn exponent(&self, column: usize) -> i64 {
        self.of_field.get(column / self.columns_per_field).copied().unwrap_or(0)
    }
}

pub struct ElementSystem {
    pub operator: Arc<Operator>,
    /// The w of the source, on the rows of the first block. There is none if f is zero.
    pub load: Option<Arc<AnyMatrix>>,
}

impl ElementSystem {
    /// w on the rows of one block, unless it is zero there.
    pub fn load_of(&self, block: usize) -> Option<&AnyMatrix> {
        if block == 0 { self.load.as_deref() } else { self.operator.blocks[block].own_load.as_ref() }
    }

    /// r = w - W x, on the rows of one block.
    pub fn residual<T: Scalar>(&self, block: usize, x: &[T]) -> Vec<T> {
        let mut r = self.operator.blocks[block].minus_times(x);
        if let Some(w) = self.load_of(block) {
            for (r, w) in r.iter_mut().zip(w.to::<T>().entries()) {
                *r += w;
            }
        }
        r
    }
}
