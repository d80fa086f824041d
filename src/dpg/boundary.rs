//! The values of the unknowns that boundary data fix, by L2 projection.

use foldhash::HashMap;

use super::failure::{Breakdown, Failure};
use super::scheme::Stage;
use super::trial::{FacetUnknowns, Trial};
use crate::basis::{GUARD_BITS, Reference};
use crate::linalg::{Contribution, Dissection, solve_definite};
use crate::mesh::{Mesh, Skeleton};
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real};

/// The value of each skeleton unknown, if the boundary fixes it.
pub fn fixed_values(
    model: &Model,
    mesh: &Mesh,
    skeleton: &Skeleton,
    trial: &Trial,
) -> Result<Vec<Option<Mpfr>>, Failure> {
    model.accuracy.for_results(|| {
        let mut fixed = vec![None; trial.count];
        let mut continuous_edges = Vec::new();
        for (facet, &FacetUnknowns { space, first, condition, is_robin, is_singular, .. }) in
            skeleton.facets.iter().zip(&trial.facets)
        {
            if is_singular {
                fixed[space.flux_unknowns(first)].fill(Some(Mpfr::int(0)));
            }
            let owner = &mesh.elements[facet.owner];
            let (Some(condition), Some(part), false) =
                (condition, model.boundary(owner).part(owner, facet), is_robin)
            else {
                continue;
            };
            let traces = space.trace_unknowns(facet.vertices, first);
            // A facet's own basis is orthonormal, so a projection's coefficients are its unknowns.
            match condition {
                Condition::Value if space.continuous => continuous_edges.push(Edge {
                    unknowns: traces.collect(),
                    length: model.geometry.length_in_the_plane(owner, facet),
                    data: part.project(condition, space.degree + 1)?,
                }),
                Condition::Value => {
                    for (unknown, value) in traces.zip(part.project(condition, space.degree)?) {
                        fixed[unknown] = Some(value);
                    }
                }
                _ if is_singular => {}
                Condition::TotalFlux | Condition::DiffusiveFlux => {
                    // The data are along the outward normal, and the unknown along the axis.
                    let sign = Mpfr::int(facet.boundary().map_or(1, |face| face.end.outward()));
                    for (unknown, value) in
                        space.flux_unknowns(first).zip(part.project(condition, space.degree)?)
                    {
                        fixed[unknown] = Some(value * &sign);
                    }
                }
            }
        }
        project_continuously(&continuous_edges, model.geometry.atlas.is_none(), &mut fixed)?;
        Ok(fixed)
    })
}

struct Edge {
    unknowns: Vec<usize>,
    length: Mpfr,
    /// The Legendre coefficients of the boundary value.
    data: Vec<Mpfr>,
}

/// Fixes the unknowns of the continuous piecewise polynomial that is nearest to the data on all these edges.
fn project_continuously(
    edges: &[Edge],
    is_rectangle: bool,
    fixed: &mut [Option<Mpfr>],
) -> Result<(), Failure> {
    if edges.iter().flat_map(|edge| &edge.data).all(|value| value.exponent().is_none()) {
        for &unknown in edges.iter().flat_map(|edge| &edge.unknowns) {
            fixed[unknown] = Some(Mpfr::int(0));
        }
        return Ok(());
    }
    let mut numbers: HashMap<usize, usize> = HashMap::default();
    for &unknown in edges.iter().flat_map(|edge| &edge.unknowns) {
        let next = numbers.len();
        numbers.entry(unknown).or_insert(next);
    }

    // With the Legendre coefficients A of an edge's functions, it adds length × |A x - data|².
    let reference = Reference::<Mpfr>::new(Mpfr::bits() + GUARD_BITS);
    let mut normal_equations = Vec::new();
    for edge in edges {
        let a = reference.lobatto_in_legendre(edge.data.len() - 1, false);
        normal_equations.push(Contribution {
            unknowns: edge.unknowns.iter().map(|unknown| numbers[unknown]).collect(),
            matrix: a.gram().map(|mean| mean * &edge.length),
            rhs: a.apply_transposed(&edge.data).iter().map(|mean| mean * &edge.length).collect(),
        });
    }

    // On a rectangle the facets come side by side and in order along each.
    let order = if is_rectangle { (0..edges.len()).collect() } else { along_the_boundary(edges) };
    let positions: Vec<[usize; 2]> = order.into_iter().map(|i| [i, 0]).collect();
    let chain = Dissection::new(&positions, 1, &vec![Vec::new(); edges.len()]);
    let values = solve_definite(numbers.len(), &normal_equations, &chain).map_err(|_| {
        Breakdown::failure(Stage::Global, "the projection of the boundary data has a non-positive pivot")
    })?;
    for (unknown, number) in numbers {
        fixed[unknown] = Some(values[number].clone());
    }
    Ok(())
}

/// The place of each edge in a walk from vertex to vertex. Its first two unknowns are those of its vertices.
fn along_the_boundary(edges: &[Edge]) -> Vec<usize> {
    let mut at_vertex: HashMap<usize, Vec<usize>> = HashMap::default();
    for (index, edge) in edges.iter().enumerate() {
        edge.unknowns[..2].iter().for_each(|&vertex| at_vertex.entry(vertex).or_default().push(index));
    }
    let (mut places, mut count) = (vec![None; edges.len()], 0);
    let mut open: Vec<usize> = (0..edges.len()).collect();
    while let Some(index) = open.pop() {
        if places[index].is_none() {
            (places[index], count) = (Some(count), count + 1);
            open.extend(edges[index].unknowns[..2].iter().flat_map(|vertex| &at_vertex[vertex]));
        }
    }
    places.into_iter().flatten().collect()
}
