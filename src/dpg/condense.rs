//! Static condensation: the fields of an element eliminated, by normal equations or by QR.

use std::borrow::Cow;
use std::sync::Arc;

use super::operator::{Block, ElementSystem, Operator};
use super::scheme::Factorisation;
use crate::linalg::{AnyMatrix, BadPivot, Matrix, Reflectors, Scalar};
use crate::memo::{ByAddress, Memo};
use crate::real::scaling;

/// An operator with each column of W divided by a power of two near its size, so that no square overflows.
pub struct Condensed<T> {
    /// The exponent of each column's largest entry. It is the power that was taken out, unless the scalings are off.
    pub sizes: Arc<[i64]>,
    /// The rows of the fields in the triangular factor, transposed.
    lower: Matrix<T>,
    /// What remains on the skeleton: the Schur complement, or the rows of R.
    pub skeleton: Matrix<T>,
    reflectors: Option<Reflectors<T>>,
}

/// WᵀW of the groups that several operators have, with each of the scalings that those give to the columns.
pub type SharedProducts<T> = Memo<ScaledGroup, Matrix<T>>;

impl<T: Scalar> Condensed<T> {
    pub fn new(
        operator: &Operator,
        factorisation: Factorisation,
        products: &SharedProducts<T>,
    ) -> Result<Self, BadPivot> {
        match factorisation {
            Factorisation::Cholesky => Self::by_normal_equations(operator, products),
            Factorisation::Qr => Self::by_reflections(operator),
        }
    }

    /// Cholesky on the fields' columns of WᵀW.
    fn by_normal_equations(operator: &Operator, products: &SharedProducts<T>) -> Result<Self, BadPivot> {
        let (n, fields) = (operator.columns, operator.field_columns);
        let (mut lower, mut skeleton) =
            (Matrix::<T>::zeros(n, fields), Matrix::zeros(n - fields, n - fields));
        for block in &operator.blocks {
            for (index, group) in block.groups.iter().enumerate() {
                let scaled = ScaledGroup::new(operator, block, index);
                let make = || scaled.w::<T>().lower_gram();
                let product = if operator.unique && block.is_shared {
                    products.get(&scaled, make)
                } else {
                    Arc::new(make())
                };
                for (j, &column) in group.columns.iter().enumerate() {
                    let (target, top) = match column.checked_sub(fields) {
                        None => (lower.col_mut(column), 0),
                        Some(column) => (skeleton.col_mut(column), fields),
                    };
                    for (&row, entry) in group.columns[j..].iter().zip(&product.col(j)[j..]) {
                        target[row - top] += entry;
                    }
                }
            }
        }
        lower.eliminate_from(&mut skeleton)?;
        Ok(Self { sizes: operator.sizes.clone(), lower, skeleton: skeleton.mirrored(), reflectors: None })
    }

    /// W = Q R, of which the rows of the fields come first.
    fn by_reflections(operator: &Operator) -> Result<Self, BadPivot> {
        let (n, fields) = (operator.columns, operator.field_columns);
        let mut stacked = Matrix::<T>::zeros(operator.blocks.iter().map(|block| block.rows.count()).sum(), n);
        let mut top = 0;
        for block in &operator.blocks {
            for (index, group) in block.groups.iter().enumerate() {
                let w = ScaledGroup::new(operator, block, index).w::<T>();
                for (j, &column) in group.columns.iter().enumerate() {
                    let target = &mut stacked.col_mut(column)[top..];
                    group.rows.iter().zip(w.col(j)).for_each(|(&i, entry)| target[i].clone_from(entry));
                }
            }
            top += block.rows.count();
        }
        let reflectors = Reflectors::triangularize(&mut stacked, fields, n)?;
        let lower = Matrix::from_fn(n, fields, |i, j| stacked[(j, i)].clone());
        let skeleton = stacked.block(fields..reflectors.rank(), fields..n);
        Ok(Self { sizes: operator.sizes.clone(), lower, skeleton, reflectors: Some(reflectors) })
    }

    pub fn fields(&self) -> usize {
        self.lower.cols()
    }

    pub fn skeleton_sizes(&self) -> &[i64] {
        &self.sizes[self.fields()..]
    }

    /// The load w carried through the elimination: its part for the fields, then that for the skeleton.
    pub fn reduce(&self, system: &ElementSystem) -> Vec<T> {
        let blocks = system.operator.blocks.iter().enumerate();
        let loads: Vec<(&Block, Option<Cow<'_, Matrix<T>>>)> =
            blocks.map(|(k, block)| (&**block, system.load_of(k).map(AnyMatrix::to::<T>))).collect();
        if loads.iter().all(|(_, w)| w.is_none()) {
            return self.no_load();
        }
        let Some(reflectors) = &self.reflectors else {
            // Wᵀw.
            let mut entries = Vec::new();
            for (block, w) in &loads {
                entries.extend(w.iter().flat_map(|w| block.transposed_times(w.entries())));
            }
            return self.reduce_normal(entries.into_iter());
        };
        // The first rows of Qᵀw. The others are residual whatever x is.
        let mut stacked = Vec::new();
        for (block, w) in loads {
            stacked.extend(w.map_or_else(|| vec![T::zero(); block.rows.count()], |w| w.entries().to_vec()));
        }
        reflectors.apply(&mut stacked);
        stacked.truncate(self.fields() + self.skeleton.rows());
        stacked
    }

    pub fn no_load(&self) -> Vec<T> {
        vec![T::zero(); self.fields() + self.skeleton.rows()]
    }

    /// The same for a right-hand side of the normal equations, given as columns with their entries.
    pub fn reduce_normal(&self, entries: impl Iterator<Item = (usize, T)>) -> Vec<T> {
        let mut reduced = vec![T::zero(); self.sizes.len()];
        for (column, entry) in entries {
            reduced[column] += &entry.times_two_to(-scaling(self.sizes[column]));
        }
        self.lower.forward_substitute(&mut reduced);
        reduced
    }

    /// The same for a right-hand side on the scaled columns of the fields.
    pub fn reduce_scaled(&self, fields: &[T]) -> Vec<T> {
        let mut reduced = fields.to_vec();
        reduced.resize(self.sizes.len(), T::zero());
        self.lower.forward_substitute(&mut reduced);
        reduced
    }

    /// All of the element's unknowns, from the reduced load and the values on its skeleton.
    pub fn expand(&self, reduced: &[T], skeleton: impl Iterator<Item = T>) -> Vec<T> {
        let scaled = skeleton.zip(self.skeleton_sizes()).map(|(x, &size)| x.times_two_to(scaling(size)));
        self.unscaled(self.expand_scaled(reduced, scaled))
    }

    /// The element's unknowns, from those of the scaled columns.
    pub fn unscaled(&self, x: Vec<T>) -> Vec<T> {
        x.into_iter().zip(self.sizes.iter()).map(|(x, &size)| x.times_two_to(-scaling(size))).collect()
    }

    /// The same with the unknowns of the scaled columns.
    pub fn expand_scaled(&self, reduced: &[T], skeleton: impl Iterator<Item = T>) -> Vec<T> {
        let mut x: Vec<T> = reduced[..self.fields()].iter().cloned().chain(skeleton).collect();
        self.lower.back_substitute(&mut x);
        x
    }
}

/// A group of a block, with a power of two for each of its columns.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ScaledGroup {
    block: ByAddress<Block>,
    index: usize,
    powers: Vec<i64>,
}

impl ScaledGroup {
    fn new(operator: &Operator, block: &Arc<Block>, index: usize) -> Self {
        let powers =
            block.groups[index].columns.iter().map(|&column| -scaling(operator.sizes[column])).collect();
        Self { block: ByAddress(block.clone()), index, powers }
    }

    fn w<T: Scalar>(&self) -> Matrix<T> {
        self.block.0.groups[self.index].w.scaled_to(|j| self.powers[j])
    }
}
