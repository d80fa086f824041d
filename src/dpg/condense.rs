//! Static condensation: the fields of an element eliminated, by normal equations or by QR.

use std::borrow::Cow;
use std::sync::Arc;

use super::operator::{Block, ElementSystem, Group, Operator};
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
        let groups = ScaledGroup::all(operator);
        // Seeded runs depend on the order of the operations: all groups are scaled first, and both triangles are summed.
        let own_w =
            |scaled: &ScaledGroup| (!operator.unique || !scaled.block.0.is_shared).then(|| scaled.w());
        let own: Vec<Option<Matrix<T>>> = groups.iter().map(own_w).collect();
        let mut normal = Matrix::<T>::zeros(n, n);
        for (scaled, w) in groups.iter().zip(own) {
            let product = match w {
                Some(w) => Arc::new(w.gram()),
                None => products.get(scaled, || scaled.w().gram()),
            };
            let columns = &scaled.group().columns;
            for (j, &column) in columns.iter().enumerate() {
                let target = normal.col_mut(column);
                columns.iter().zip(product.col(j)).for_each(|(&row, entry)| target[row] += entry);
            }
        }
        let mut lower = normal.block(0..n, 0..fields);
        let mut skeleton = normal.block(fields..n, fields..n);
        lower.eliminate_from(&mut skeleton)?;
        Ok(Self { sizes: operator.sizes.clone(), lower, skeleton: skeleton.mirrored(), reflectors: None })
    }

    /// W = Q R, of which the rows of the fields come first.
    fn by_reflections(operator: &Operator) -> Result<Self, BadPivot> {
        let (n, fields) = (operator.columns, operator.field_columns);
        let mut stacked = Matrix::<T>::zeros(operator.blocks.iter().map(|block| block.rows.count()).sum(), n);
        for scaled in ScaledGroup::all(operator) {
            let (group, w) = (scaled.group(), scaled.w::<T>());
            for (j, &column) in group.columns.iter().enumerate() {
                let target = &mut stacked.col_mut(column)[scaled.top..];
                group.rows.iter().zip(w.col(j)).for_each(|(&i, entry)| target[i].clone_from(entry));
            }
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

    /// As [`Self::expand`], with the unknowns of the scaled columns.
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
    /// The first row of the block, among all the element's.
    top: usize,
    powers: Vec<i64>,
}

impl ScaledGroup {
    fn all(operator: &Operator) -> Vec<Self> {
        let (mut groups, mut top) = (Vec::new(), 0);
        for block in &operator.blocks {
            for (index, group) in block.groups.iter().enumerate() {
                let powers = group.columns.iter().map(|&column| -scaling(operator.sizes[column])).collect();
                groups.push(Self { block: ByAddress(block.clone()), index, top, powers });
            }
            top += block.rows.count();
        }
        groups
    }

    fn group(&self) -> &Group {
        &self.block.0.groups[self.index]
    }

    fn w<T: Scalar>(&self) -> Matrix<T> {
        self.group().w.scaled_to(|j| self.powers[j])
    }
}
