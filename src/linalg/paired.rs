//! The kernels of double-double, on several rows at once.

use super::kernels::{Corner, Kernels};
use super::matrix::{BadPivot, Matrix};
use crate::budget::checkpoint;
use crate::real::{Analytic, DoubleDouble, Pairs, Real};

type Block = Matrix<DoubleDouble>;

pub struct Paired;

/// The first of each group of rows that share the lanes.
fn groups(rows: usize) -> impl Iterator<Item = usize> {
    (0..rows).step_by(Pairs::LANES)
}

/// The group of rows from `top` on, column by column.
fn panel(a: &Block, top: usize) -> Vec<Pairs> {
    (0..a.cols()).map(|k| Pairs::load(&a.col(k)[top..])).collect()
}

/// y += Σ panelₖ factorsₖ, on the first lanes of y.
fn update(y: &mut [DoubleDouble], panel: &[Pairs], factors: &[DoubleDouble]) {
    Pairs::load(y).plus_products(panel, factors).store(y);
}

impl Kernels<DoubleDouble> for Paired {
    fn product(a: &Block, b: &Block) -> Block {
        let mut product = Matrix::zeros(a.rows(), b.cols());
        for top in groups(a.rows()) {
            checkpoint();
            let panel = panel(a, top);
            for j in 0..b.cols() {
                update(&mut product.col_mut(j)[top..], &panel, b.col(j));
            }
        }
        product
    }

    fn transposed_product(a: &Block, b: &Block, (top, left): Corner) -> Block {
        Self::product(&a.transposed(), &b.block(top..top + a.rows(), left..b.cols()))
    }

    fn subtract_product(target: &mut Block, (top, left): Corner, a: &Block, b: &Block) {
        let minus_b = b.map(|&x| -x);
        for row in groups(a.rows()) {
            checkpoint();
            let panel = panel(a, row);
            for j in 0..b.cols() {
                update(&mut target.col_mut(left + j)[top + row..top + a.rows()], &panel, minus_b.col(j));
            }
        }
    }

    fn lower_gram(a: &Block) -> Block {
        let (transposed, mut gram) = (a.transposed(), Matrix::zeros(a.cols(), a.cols()));
        for top in groups(a.cols()) {
            checkpoint();
            let panel = panel(&transposed, top);
            for j in 0..a.cols().min(top + Pairs::LANES) {
                update(&mut gram.col_mut(j)[top..], &panel, a.col(j));
            }
        }
        gram
    }

    /// Group after group of rows: Lᵢⱼ = (Aᵢⱼ - Σₖ Lᵢₖ Lⱼₖ)/Lⱼⱼ.
    fn eliminate(first: &mut Block, rest: &mut Block) -> Result<(), BadPivot> {
        let (size, own) = (first.rows(), first.cols());
        // Row j of L is column j here, so that it is read in order.
        let mut minus_rows = Matrix::zeros(own, size);
        let mut inverse_roots = Vec::with_capacity(own);
        for top in groups(size) {
            checkpoint();
            let (bottom, mut panel) = (size.min(top + Pairs::LANES), Vec::with_capacity(own));
            for j in 0..own.min(bottom) {
                let entries = &mut first.col_mut(j)[top..bottom];
                let remaining = Pairs::load(entries).plus_products(&panel, minus_rows.col(j));
                let mut root = None;
                if j >= top {
                    let pivot = remaining.lane(j - top);
                    if !pivot.is_finite() || pivot <= DoubleDouble::int(0) {
                        return Err(BadPivot(j));
                    }
                    inverse_roots.push(DoubleDouble::int(1) / *root.insert(pivot.sqrt()));
                }
                remaining.times(inverse_roots[j]).store(entries);
                if let Some(root) = root {
                    entries[..j - top].fill(DoubleDouble::int(0));
                    entries[j - top] = root;
                }
                panel.push(Pairs::load(entries));
                for (i, &entry) in (top..).zip(&*entries) {
                    minus_rows[(j, i)] = -entry;
                }
            }
        }
        for top in groups(size - own) {
            checkpoint();
            let panel = panel(first, own + top);
            for j in 0..rest.cols().min(top + Pairs::LANES) {
                update(&mut rest.col_mut(j)[top..], &panel, minus_rows.col(own + j));
            }
        }
        Ok(())
    }

    /// The columns of B share the lanes.
    fn solve_lower(lower: &Block, b: &mut Block) {
        let n = b.rows();
        let minus_rows = Matrix::from_fn(n, n, |k, i| -lower[(i, k)]);
        let inverses: Vec<DoubleDouble> = (0..n).map(|i| DoubleDouble::int(1) / lower[(i, i)]).collect();
        let mut x = b.transposed();
        for top in groups(x.rows()) {
            checkpoint();
            let mut solved = Vec::with_capacity(n);
            for (i, &inverse) in inverses.iter().enumerate() {
                let entries = &mut x.col_mut(i)[top..];
                solved.push(Pairs::load(entries).plus_products(&solved, minus_rows.col(i)).times(inverse));
                solved[i].store(entries);
            }
        }
        *b = x.transposed();
    }
}
