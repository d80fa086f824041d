//! One solve on a mesh of so many cells, with its errors.

use super::mesh::Simplices;
use super::method::{Transport, without_diffusion};
use super::options::Variant;
use super::system::Unknowns;
use crate::basis::{Half, legendre, triangle};
use crate::data::{Projection, on_simplex};
use crate::dpg::Failure;
use crate::error::Result;
use crate::field::Errors;
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, dispatch, dot, parallel_map, with_stream};

pub struct Solved {
    pub elements: usize,
    pub dofs: usize,
    pub h: Mpfr,
    pub energy_error: Option<Mpfr>,
    /// Without diffusion there is no σ, and its errors are zero.
    pub errors: Option<Errors>,
    /// u at the method's points.
    pub at_points: Vec<Mpfr>,
}

impl Transport<'_> {
    pub fn solve(&self, cells: usize) -> Result<Solved, Failure> {
        let mesh =
            Simplices::new(self.problem, &self.beta, self.options.grading, cells, self.options.degree)?;
        let alpha = |index: usize| self.options.mass_scale.at(&[]) * mesh.measure(index);
        let Unknowns { fields, traces, residual } = dispatch!(self.options.arithmetic, T => with_stream(&cells, || self.unknowns::<T>(&mesh, &alpha)))?;
        Ok(Solved {
            elements: mesh.cells.len(),
            dofs: fields.iter().chain(&traces).map(Vec::len).sum(),
            h: mesh.h.clone(),
            energy_error: matches!(self.options.variant, Variant::Approximate | Variant::Exact)
                .then_some(residual),
            errors: self.errors(&mesh, &fields)?,
            at_points: self.points.iter().map(|point| self.value(&mesh, &fields, point)).collect(),
        })
    }

    fn value(&self, mesh: &Simplices, fields: &[Vec<Mpfr>], point: &[Mpfr]) -> Mpfr {
        let (index, at) = mesh.locate(point);
        let basis = match &at[..] {
            [t] => legendre::<Mpfr>(self.options.degree)(t),
            _ => triangle::evaluate(Half::Lower, self.options.degree, None, &[at[0].clone(), at[1].clone()]),
        };
        dot(&fields[index], &basis)
    }

    /// The true u projected onto a cell, if it is known and errors are wanted.
    fn truth_on(&self, corners: &[Vec<Formula>]) -> Option<Result<Projection>> {
        if let Some(exact) = self.problem.exact.clone().filter(|_| self.options.errors) {
            return Some(on_simplex(&without_diffusion(exact), corners, self.options.degree, self.accuracy));
        }
        let [start, end] = &self.problem.domain_at(&Formula::int(0))[0];
        let share = |k: usize| ((corners[k][0].clone() - start) / (end.clone() - start)).at(&[]);
        Some(Ok(self.proved.as_ref()?.project(&[share(0), share(1)], self.options.degree).swap_remove(0)))
    }

    /// |u - uₕ|² = |u - Πu|² + |Πu - uₕ|², with the projection Π of each element.
    fn errors(&self, mesh: &Simplices, fields: &[Vec<Mpfr>]) -> Result<Option<Errors>> {
        let projections =
            parallel_map(fields.len(), |index| self.truth_on(&mesh.corners(&mesh.cells[index])));
        let Some(projections) = projections.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        let (mut error, mut norm) = (Mpfr::int(0), Mpfr::int(0));
        for (index, projection) in projections.into_iter().enumerate() {
            let (Projection { coefficients, remainder }, measure) = (projection?, mesh.measure(index));
            let difference: Vec<Mpfr> = coefficients.iter().zip(&fields[index]).map(|(a, b)| a - b).collect();
            error += &((dot(&difference, &difference) + &remainder) * &measure);
            norm += &((dot(&coefficients, &coefficients) + &remainder) * &measure);
        }
        let (l2_u, norm) = (error.sqrt(), norm.sqrt());
        let rel_u = if norm > Mpfr::int(0) { &l2_u / norm } else { l2_u.clone() };
        Ok(Some(Errors::without_diffusion(l2_u, rel_u)))
    }
}
