//! The factored normal equations: their inverse, their condition number, and how much they amplify a residual.

use std::ops::Range;
use std::sync::Arc;

use super::assembly::Numbering;
use super::condense::Condensed;
use super::conditioning::{largest_scaled, reciprocals};
use super::skeleton_system::SkeletonSystem;
use crate::linalg::{AnyMatrix, Contribution, Scalar, SparseCholesky};
use crate::real::{Analytic, Mpfr, larger, parallel_map};

/// Lanczos stops at these relative changes. Three digits of the condition number are printed, and the top of the
/// spectrum is so dense that it is approached slowly. The amplification serves as an order of magnitude.
const TOP_TOLERANCE: f64 = 1e-5;
const BOTTOM_TOLERANCE: f64 = 1e-8;
const AMPLIFICATION_TOLERANCE: f64 = 1e-2;

/// The normal equations on one mesh, with zero for every fixed unknown.
pub struct Factored<'a, T> {
    pub system: SkeletonSystem<'a, T>,
    /// Each element's share of that.
    pub parts: Vec<Contribution<T>>,
    /// The fields' part of the factor, element by element, and the skeleton's.
    pub operators: Vec<Arc<Condensed<T>>>,
    pub factor: SparseCholesky<T>,
    pub numbering: Numbering<'a>,
}

/// What [`Factored`] can do, whatever its scalar. It must be asked in the arithmetic in which it was made.
pub trait NormalFactor: Sync {
    /// The condition number after scaling to a unit diagonal.
    fn condition_number(&self) -> Mpfr;

    /// The largest ratio of ‖u‖ in L2 to the energy norm, over the trial functions that vanish on the boundary.
    fn amplification(&self, spaces: &[SpaceOfU]) -> Mpfr;

    /// The size of each column of the [`Numbering`].
    fn sizes(&self) -> Vec<i64>;

    /// (WᵀW)⁻¹ b, with an entry for each column of the [`Numbering`], and those columns scaled by their sizes.
    fn solve(&self, b: &AnyMatrix) -> AnyMatrix;

    /// (WᵀW)⁻¹ of the sum of one load from each element, as the unknowns of each.
    fn solve_for(&self, loads: &[ElementLoad]) -> Vec<AnyMatrix>;
}

/// An element's share of a right-hand side of the normal equations. It comes as a product, which can be out of range.
pub enum ElementLoad {
    Given { normal: Arc<AnyMatrix>, factor: Mpfr },
    OnMeanOfU { entry: Mpfr, factor: Mpfr },
}

/// The space of u on one element.
pub struct SpaceOfU {
    pub measure: Mpfr,
    pub modes: usize,
}

impl<T: Scalar> Factored<'_, T> {
    /// The sum of one vector from each part.
    fn assemble(&self, vector: impl Fn(usize) -> Vec<T> + Sync) -> Vec<T> {
        let vectors = parallel_map(self.parts.len(), vector);
        Contribution::assemble(self.system.count(), &self.parts, |index| &vectors[index])
    }

    /// The u of A⁻¹ load, for a load on the coefficients of u. Each element has a range of those.
    fn response(&self, load: &[T], ranges: &[Range<usize>]) -> Vec<T> {
        let operator = |k: usize| &self.operators[k];
        let reduced = parallel_map(ranges.len(), |k| {
            operator(k).reduce_normal(load[ranges[k].clone()].iter().cloned().enumerate())
        });
        let x = self.factor.solve(self.assemble(|k| self.system.share_of(k, &reduced[k])));
        let u = |k: usize| {
            let x = self.parts[k].gather(&x);
            operator(k).expand(&reduced[k], self.system.values_on(k, &x))[..ranges[k].len()].to_vec()
        };
        parallel_map(ranges.len(), u).concat()
    }
}

impl<T: Scalar> NormalFactor for Factored<'_, T> {
    fn condition_number(&self) -> Mpfr {
        let parts = &self.parts;
        let diagonal_of =
            |k: usize| (0..parts[k].unknowns.len()).map(|i| parts[k].matrix[(i, i)].clone()).collect();
        let roots: Vec<Mpfr> = self.assemble(diagonal_of).iter().map(|d| d.to_mpfr().sqrt()).collect();
        let times_matrix = |x: Vec<T>| self.assemble(|k| parts[k].matrix.apply(&parts[k].gather(&x)));
        let of_matrix = largest_scaled(&reciprocals(&roots), TOP_TOLERANCE, times_matrix);
        let of_inverse = largest_scaled(&roots, BOTTOM_TOLERANCE, |x: Vec<T>| self.factor.solve(x));
        larger(of_matrix * of_inverse, Mpfr::int(1))
    }

    /// Its square is the largest eigenvalue of √M A⁻¹ √M, with the normal matrix A and the mass matrix M of u.
    fn amplification(&self, spaces: &[SpaceOfU]) -> Mpfr {
        let (mut root_mass, mut ranges) = (Vec::new(), Vec::new());
        for SpaceOfU { measure, modes } in spaces {
            ranges.push(root_mass.len()..root_mass.len() + modes);
            root_mass.extend(vec![measure.clone().sqrt(); *modes]);
        }
        largest_scaled(&root_mass, AMPLIFICATION_TOLERANCE, |load: Vec<T>| self.response(&load, &ranges))
            .sqrt()
    }

    fn solve_for(&self, loads: &[ElementLoad]) -> Vec<AnyMatrix> {
        let reduced = parallel_map(loads.len(), |k| {
            let (entries, factor) = match &loads[k] {
                ElementLoad::Given { normal, factor } => (normal.to::<T>().entries().to_vec(), factor),
                ElementLoad::OnMeanOfU { entry, factor } => (vec![T::from_mpfr(entry)], factor),
            };
            let (mut reduced, factor) =
                (self.operators[k].reduce_normal(entries.into_iter().enumerate()), T::from_mpfr(factor));
            reduced.iter_mut().for_each(|entry| *entry *= &factor);
            reduced
        });
        let x = self.factor.solve(self.assemble(|k| self.system.share_of(k, &reduced[k])));
        parallel_map(loads.len(), |k| {
            let scaled =
                self.operators[k].expand_scaled(&reduced[k], self.system.scaled_values_on(k, &x).into_iter());
            AnyMatrix::vector(self.operators[k].unscaled(scaled))
        })
    }

    fn sizes(&self) -> Vec<i64> {
        self.numbering.sizes()
    }

    fn solve(&self, b: &AnyMatrix) -> AnyMatrix {
        let (b, operators) = (b.to::<T>(), &self.operators);
        let (b, skeleton) = (b.entries(), self.numbering.skeleton());
        let reduced =
            parallel_map(operators.len(), |k| operators[k].reduce_scaled(&b[self.numbering.fields_of(k)]));
        let mut rhs = self.assemble(|k| self.system.share_of(k, &reduced[k]));
        for (column, free) in self.system.free_unknowns() {
            rhs[free] += &b[skeleton.start + column];
        }

        let on_skeleton = self.factor.solve(rhs);
        let fields = parallel_map(operators.len(), |k| {
            let operator = &operators[k];
            let mut x = operator
                .expand_scaled(&reduced[k], self.system.scaled_values_on(k, &on_skeleton).into_iter());
            x.truncate(operator.fields());
            x
        });
        let mut x = fields.concat();
        x.resize(skeleton.end, T::zero());
        for (column, free) in self.system.free_unknowns() {
            x[skeleton.start + column] = on_skeleton[free].clone();
        }
        AnyMatrix::vector(x)
    }
}
