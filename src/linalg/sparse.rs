//! faer's sparse Cholesky factorisation of a sum of dense blocks.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltError;
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Par, Side};

use super::{BadPivot, Contribution, Dissection, Matrix, Scalar};

pub struct SparseCholesky<T> {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<T>,
}

impl<T: Scalar> SparseCholesky<T> {
    /// Factors Σ A_K over the contributions, one to each element of the tree.
    pub fn new(count: usize, blocks: &[Contribution<T>], tree: &Dissection) -> Result<Self, BadPivot> {
        let owners = tree.owners(count, |element| &blocks[element].unknowns);
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&u| owners[u]);
        let mut place = owners;
        order.iter().enumerate().for_each(|(at, &u)| place[u] = at);

        let (starts, rows, entries) = lower_triangle(count, blocks);
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(count, count, &starts, None, &rows);
        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &place, count));
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Lower, ordering, Default::default())
            .expect("the size of the mesh was checked against the memory");
        let mut values = vec![T::zero(); symbolic.len_val()];
        let needed = symbolic.factorize_numeric_llt_scratch::<T::Kernel>(Par::Seq, Default::default());
        // faer counts the failing column from 1 in one of its two algorithms.
        let base = usize::from(matches!(symbolic.raw(), SymbolicCholeskyRaw::Simplicial(_)));
        symbolic
            .factorize_numeric_llt(
                T::kernel_mut(&mut values),
                SparseColMatRef::new(pattern, T::kernel(&entries)),
                Side::Lower,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(needed)),
                Default::default(),
            )
            .map_err(|LltError::NonPositivePivot { index }| BadPivot(order[index - base]))?;
        Ok(Self { symbolic, values })
    }

    /// A⁻¹ b.
    pub fn solve(&self, b: &[T]) -> Vec<T> {
        let mut x = Matrix::vector(b.to_vec());
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<T::Kernel>(1, Par::Seq));
        let factor = LltRef::new(&self.symbolic, T::kernel(&self.values));
        factor.solve_in_place_with_conj(Conj::No, x.view_mut(), Par::Seq, MemStack::new(&mut scratch));
        x.into_entries()
    }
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

    /// The entries of a global vector that belong to this contribution.
    pub fn gather(&self, x: &[T]) -> Vec<T> {
        self.unknowns.iter().map(|&u| x[u].clone()).collect()
    }
}

/// The lower triangle of the sum in compressed columns.
fn lower_triangle<T: Scalar>(count: usize, blocks: &[Contribution<T>]) -> (Vec<usize>, Vec<usize>, Vec<T>) {
    let mut members: Vec<(usize, usize, usize)> = Vec::new();
    for (k, block) in blocks.iter().enumerate() {
        members.extend(block.unknowns.iter().enumerate().map(|(j, &u)| (u, k, j)));
    }
    members.sort_unstable();
    let (mut starts, mut rows, mut entries) = (vec![0], Vec::new(), Vec::<T>::new());
    let (mut slot, mut members) = (vec![usize::MAX; count], members.into_iter().peekable());
    for column in 0..count {
        let start = rows.len();
        while let Some((_, k, j)) = members.next_if(|member| member.0 == column) {
            for (&row, entry) in blocks[k].unknowns.iter().zip(blocks[k].matrix.col(j)) {
                if row < column {
                    continue;
                }
                if (start..rows.len()).contains(&slot[row]) {
                    entries[slot[row]] += entry;
                } else {
                    slot[row] = rows.len();
                    rows.push(row);
                    entries.push(entry.clone());
                }
            }
        }
        starts.push(rows.len());
    }
    (starts, rows, entries)
}
