//! What is left of the problem once the fields are condensed out and the boundary values put in.

use super::assembly::Assembly;
use super::condense::Condensed;
use super::scheme::Factorisation;
use crate::linalg::{Contribution, Fronts, Matrix, Scalar, Unknown};
use crate::real::{Mpfr, Real, larger, max_abs_scaled, parallel_map, scale, scaling};

/// The problem that remains for the free unknowns of the skeleton.
pub struct SkeletonSystem<'a, T> {
    assembly: &'a Assembly,
    factorisation: Factorisation,
    unknowns: Vec<Unknown<T>>,
    /// For each free unknown, the size of its column, as [`Condensed::sizes`].
    sizes: Vec<i64>,
}

/// A skeleton column of an element whose unknown is free.
struct FreeColumn {
    /// Its place among the element's skeleton columns.
    local: usize,
    unknown: usize,
    /// The power of two that takes it from the element's scale to the global one.
    shift: i64,
}

impl<'a, T: Scalar> SkeletonSystem<'a, T> {
    pub fn new(assembly: &'a Assembly, fixed: &[Option<Mpfr>], factorisation: Factorisation) -> Self {
        let (mut unknowns, mut sizes) = (Vec::with_capacity(fixed.len()), Vec::new());
        for value in fixed {
            match value {
                Some(value) => unknowns.push(Unknown::Fixed(value.to())),
                None => {
                    unknowns.push(Unknown::Free(sizes.len()));
                    sizes.push(i64::MIN);
                }
            }
        }
        // A column of the whole system is as large as its largest part.
        for (element, columns) in assembly.systems.iter().zip(&assembly.trial.unknowns) {
            for (&column, &size) in columns.iter().zip(element.operator.skeleton_sizes()) {
                if let Unknown::Free(free) = unknowns[column] {
                    sizes[free] = sizes[free].max(size);
                }
            }
        }
        Self { assembly, factorisation, unknowns, sizes }
    }

    /// The number of free unknowns.
    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    fn free_columns(&self, index: usize) -> Vec<FreeColumn> {
        let sizes = self.assembly.systems[index].operator.skeleton_sizes();
        let mut free = Vec::with_capacity(sizes.len());
        for (local, &column) in self.assembly.trial.unknowns[index].iter().enumerate() {
            if let Unknown::Free(unknown) = self.unknowns[column] {
                free.push(FreeColumn { local, unknown, shift: scaling(sizes[local] - self.sizes[unknown]) });
            }
        }
        free
    }

    /// The order and the kind of its elimination.
    pub fn fronts(&self) -> Fronts<'a, T> {
        let of_element =
            |index: usize| self.free_columns(index).iter().map(|column| column.unknown).collect();
        let unknowns: Vec<Vec<usize>> = parallel_map(self.assembly.systems.len(), of_element);
        let (tree, unknowns) = (&self.assembly.tree, |index: usize| &unknowns[index][..]);
        match self.factorisation {
            Factorisation::Cholesky => Fronts::of_blocks(self.count(), tree, &unknowns),
            Factorisation::Qr => Fronts::of_rows(self.count(), tree, &unknowns),
        }
    }

    /// The first element that has a free unknown.
    pub fn first_with(&self, unknown: usize) -> usize {
        let has_it = |&index: &usize| self.free_columns(index).iter().any(|column| column.unknown == unknown);
        (0..self.assembly.systems.len()).find(has_it).unwrap_or(0)
    }

    /// An element's share, with the fixed unknowns moved to the right and the others in their global scale.
    /// The load has been carried through the elimination of the fields.
    pub fn part(&self, index: usize, operator: &Condensed<T>, load: &[T]) -> Contribution<T> {
        let whole = &operator.skeleton;
        let mut rhs = load[operator.fields()..].to_vec();
        for (j, &column) in self.assembly.trial.unknowns[index].iter().enumerate() {
            if let Unknown::Fixed(value) = &self.unknowns[column] {
                let scaled = value.clone().times_two_to(scaling(operator.skeleton_sizes()[j]));
                T::add_multiple(&mut rhs, &-scaled, whole.col(j));
            }
        }

        let free = self.free_columns(index);
        let mut matrix = match self.factorisation {
            Factorisation::Qr => {
                Matrix::from_fn(whole.rows(), free.len(), |i, j| whole[(i, free[j].local)].clone())
            }
            // In the normal equations the rows belong to unknowns too.
            Factorisation::Cholesky => {
                rhs = free.iter().map(|row| rhs[row.local].clone().times_two_to(row.shift)).collect();
                let entry = |i: usize, j: usize| {
                    whole[(free[i].local, free[j].local)].clone().times_two_to(free[i].shift)
                };
                Matrix::from_fn(free.len(), free.len(), entry)
            }
        };
        for (j, column) in free.iter().enumerate() {
            scale(matrix.col_mut(j), column.shift);
        }
        Contribution { unknowns: free.iter().map(|column| column.unknown).collect(), matrix, rhs }
    }

    /// What a reduced right-hand side of an element's normal equations adds to that of its part.
    pub fn share_of(&self, index: usize, reduced: &[T]) -> Vec<T> {
        let on_skeleton = &reduced[self.assembly.systems[index].operator.field_columns..];
        self.free_columns(index)
            .iter()
            .map(|row| on_skeleton[row.local].clone().times_two_to(row.shift))
            .collect()
    }

    /// The values of an element's skeleton columns, given the solution for the unknowns of its part.
    pub fn values_on(&self, index: usize, x: &[T]) -> impl Iterator<Item = T> {
        let mut taken = 0;
        self.assembly.trial.unknowns[index].iter().map(move |&column| match &self.unknowns[column] {
            Unknown::Free(free) => {
                taken += 1;
                x[taken - 1].clone().times_two_to(-scaling(self.sizes[*free]))
            }
            Unknown::Fixed(value) => value.clone(),
        })
    }

    /// Those of its scaled columns, given the whole solution, with zero for a fixed unknown.
    pub fn scaled_values_on(&self, index: usize, x: &[T]) -> Vec<T> {
        let mut values = vec![T::zero(); self.assembly.trial.unknowns[index].len()];
        for FreeColumn { local, unknown, shift } in self.free_columns(index) {
            values[local] = x[unknown].clone().times_two_to(shift);
        }
        values
    }

    /// Each free unknown's number on the whole skeleton, and then in this system.
    pub fn free_unknowns(&self) -> impl Iterator<Item = (usize, usize)> {
        let is_free = |&column: &usize| matches!(self.unknowns[column], Unknown::Free(_));
        (0..self.unknowns.len()).filter(is_free).zip(0..)
    }

    /// A part's residual in the normal equations, over two to a power. `x` has the solution for the part's unknowns.
    pub fn residual(&self, part: &Contribution<T>, x: &[T], exponent: i64) -> Vec<T> {
        let mut r = part.residual(x);
        scale(&mut r, -exponent);
        match self.factorisation {
            Factorisation::Cholesky => r,
            Factorisation::Qr => part.matrix.apply_transposed(&r),
        }
    }

    /// The largest residual of the normal equations, relative to the solution and the right-hand side, once the
    /// columns are of order one. `residual` gives that of a part over two to a power, and no part's matrix is read.
    pub fn backward_error(
        &self,
        x: &[T],
        parts: &[Contribution<T>],
        residual: &(dyn Fn(usize, i64) -> Vec<T> + Sync),
    ) -> Mpfr {
        // What is left of a column's size if the scalings are off.
        let excess = |unknown: usize| self.sizes[unknown] - scaling(self.sizes[unknown]);
        let of_row = |part: &Contribution<T>, row: usize| match self.factorisation {
            Factorisation::Cholesky => -excess(part.unknowns[row]),
            Factorisation::Qr => 0,
        };
        let of_solution = max_abs_scaled(x.iter().enumerate().map(|(j, x)| (x, excess(j))));
        let rhs =
            parts.iter().flat_map(|part| part.rhs.iter().enumerate().map(move |(i, b)| (b, of_row(part, i))));
        let size = larger(of_solution, max_abs_scaled(rhs));
        let Some(exponent) = size.exponent() else { return size };

        let residuals = parallel_map(parts.len(), |index| residual(index, exponent));
        let residual = Contribution::assemble(x.len(), parts, |index| &residuals[index]);
        max_abs_scaled(residual.iter().enumerate().map(|(j, r)| (r, exponent - excess(j)))) / size
    }
}
