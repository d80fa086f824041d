//! G, B and l of one element, for a program to look at.

use num_traits::Zero;

use super::context::Context;
use super::inflow::inflow_rows;
use super::integrals::{Integrals, NormBlock};
use super::load::{load, load_of_tau};
use super::robin::robin_rows;
use super::traces::skeleton_columns;
use super::trial::Trial;
use crate::error::Result;
use crate::linalg::Scalar;
use crate::mesh::Element;
use crate::real::{Analytic, Mpfr, Real};

/// The matrices of one element, as lists of rows. Their entries are those that the local stage computes in its
/// precision, less its scalings by powers of two.
///
/// The rows are the test basis: that of v, then that of each component of τ. An element with a Robin
/// condition has more rows for that, on which G is the identity, and so has one with a flux condition at an inflow
/// under the norm `intrinsic`. The columns of B are the
/// coefficients of u and of each component of σ, in the polynomials that are orthonormal for the mean over the
/// element, and then the element's unknowns on the skeleton. In a problem with a mass, the solver adds a term to one element that
/// fixes the level of u, and that is left out here.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ElementMatrices {
    /// The Gram matrix G of the test norm.
    pub gram: Vec<Vec<Mpfr>>,
    /// The matrix B of the ultraweak form.
    pub b: Vec<Vec<Mpfr>>,
    /// The load l.
    pub load: Vec<Mpfr>,
    /// For each of the last columns of B, the number of its unknown on the whole skeleton.
    pub skeleton: Vec<usize>,
    /// The load and the unknowns are those of u less this constant. It is zero unless the norm is `intrinsic` or `invariant`.
    pub offset: Mpfr,
}

impl ElementMatrices {
    /// Those of the element with this index in the trial space. With guard bits.
    pub(super) fn new<T: Scalar>(
        context: &Context<T>,
        element: &Element,
        trial: &Trial,
        index: usize,
    ) -> Result<Self> {
        let layout = &trial.layouts[index];
        let integrals = Integrals::new(context, element, layout)?;
        let blocks = integrals.norm_blocks();
        let scaling = integrals.column_scaling();
        let sides = [robin_rows(&integrals)?, inflow_rows(&integrals)?];
        let tests: usize = blocks.iter().map(|block| block.rows.count()).sum();
        let count = tests + sides.iter().map(|side| side.rows.len()).sum::<usize>();

        let (mut gram, mut b) = (Vec::new(), Vec::new());
        for block in &blocks {
            let of_block = integrals.unscaled_gram(block);
            let fields = integrals.field_columns(&block.rows, &scaling);
            let skeleton = skeleton_columns(&integrals, &block.rows);
            let first = gram.len();
            for (i, exponent) in block.rows.exponent_of_each().into_iter().enumerate() {
                // G is zero outside its diagonal blocks.
                let mut row = vec![Mpfr::zero(); count];
                row[first..first + of_block.rows()].clone_from_slice(of_block.col(i));
                gram.push(row);

                let mut row = Vec::new();
                for j in 0..fields.cols() {
                    row.push(fields[(i, j)].to_mpfr().times_two_to(-exponent - scaling.exponent(j)));
                }
                for j in 0..skeleton.cols() {
                    row.push(skeleton[(i, j)].to_mpfr().times_two_to(-exponent));
                }
                b.push(row);
            }
        }

        let mut l = Vec::new();
        for NormBlock { rows, .. } in &blocks {
            let scaled = context.in_stage(|| match rows.components.contains(&0) {
                true => load(context, element, layout, &integrals.test, rows).map(Some),
                false => load_of_tau(context, element, layout, &integrals.test, rows),
            })?;
            let scaled = scaled.unwrap_or_else(|| vec![T::zero(); rows.count()]);
            l.extend(
                scaled.iter().zip(rows.exponent_of_each()).map(|(entry, e)| entry.to_mpfr().times_two_to(-e)),
            );
        }

        let rounded = |x: &Mpfr| context.in_stage(|| T::from_mpfr(x).to_mpfr());
        for side in &sides {
            for (entries, g) in side.rows.iter().zip(&side.load) {
                gram.push((0..count).map(|j| Mpfr::int((j == l.len()).into())).collect());
                let mut row = vec![Mpfr::zero(); b[0].len()];
                for (entry, target) in entries.iter().zip(&mut row[side.first_column..]) {
                    *target = rounded(entry);
                }
                b.push(row);
                l.push(rounded(g));
            }
        }
        Ok(Self {
            gram,
            b,
            load: l,
            skeleton: trial.unknowns[index].clone(),
            offset: context.model.offset.clone(),
        })
    }
}
