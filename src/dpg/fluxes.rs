//! The flux through a side of the domain, from the unknowns of the skeleton. Unlike σ there, they balance the source.

use num_traits::Zero;

use super::scheme::Scheme;
use super::solution::DpgSolution;
use super::trial::Trial;
use crate::basis::{Gauss, Shapes};
use crate::error::Result;
use crate::mesh::{PatchSide, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, dot};

/// β·n varies along a curved side, so its rule has so many points beyond those for û, and one more for every few bits.
const SPARE_POINTS: usize = 4;
const BITS_PER_POINT: usize = 4;

/// What leaves the domain through some of its sides.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flux {
    /// The integral of (βu - σ)·n, with n pointing outward.
    pub total: Mpfr,
    /// That of σ·n.
    pub diffusive: Mpfr,
}

pub fn flux(
    model: &Model,
    scheme: &Scheme,
    solution: &DpgSolution,
    is_wanted: impl Fn(PatchSide) -> bool,
) -> Result<Flux> {
    let mesh = &solution.fields.mesh;
    let skeleton = Skeleton::new(mesh);
    let trial = Trial::new(model, scheme, mesh, &skeleton)?;
    let mut flux = Flux { total: Mpfr::zero(), diffusive: Mpfr::zero() };
    for (index, element) in mesh.elements.iter().enumerate() {
        for (contact, side) in skeleton.contacts[index].iter().zip(&trial.layouts[index].sides) {
            let facet = &skeleton.facets[contact.facet];
            let Some(face) =
                facet.boundary().filter(|&face| is_wanted(PatchSide { patch: element.patch, face }))
            else {
                continue;
            };
            let x: Vec<Mpfr> =
                solution.unknowns[index].exactly().skip(solution.fields.coefficients[index].len()).collect();
            let trace: Vec<Mpfr> = side
                .space
                .trace_unknowns(side.vertices, side.first)
                .map(|column| x[column].clone())
                .collect();

            // The means of β·n and of β·n û, where û is that of u less the offset.
            let points = if model.dimension() == 1 {
                1
            } else {
                trace.len() + SPARE_POINTS + model.accuracy.bits as usize / BITS_PER_POINT
            };
            let (gauss, mut flow, mut carried) = (Gauss::new(points), Mpfr::zero(), Mpfr::zero());
            for (t, weight) in gauss.nodes.iter().zip(&gauss.weights) {
                let reference = face.point(t.clone());
                let beta_n = model.coefficients(element).beta[face.axis].at(&element.point(&reference))
                    * Mpfr::int(side.outward);
                flow.add_product(&beta_n, weight);
                let u = dot(
                    &trace,
                    &Shapes::at(&[Shapes::Trace(side.space.trace())], &[t.clone(), Mpfr::zero()]),
                );
                carried.add_product(&(beta_n * u), weight);
                if let Some(g) = model.coefficients(element).flux_source.get(face.axis) {
                    carried
                        .add_product(&(g.at(&element.point(&reference)) * Mpfr::int(side.outward)), weight);
                }
            }
            // The first function of the flux is 1.
            let own = &x[side.space.flux_unknowns(side.first).start] * Mpfr::int(side.outward);
            let diffusive = if side.space.diffusive { own } else { &carried - own };
            let length = model.geometry.facet_length(element, facet);
            flux.total.add_product(&(carried + flow * &model.offset - &diffusive), &length);
            flux.diffusive.add_product(&diffusive, &length);
        }
    }
    Ok(flux)
}
