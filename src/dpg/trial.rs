//! The trial space on a mesh: the unknowns of the skeleton, and how each element sees them.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::anchor::anchor;
use super::intrinsic::headroom;
use super::scheme::{Scheme, Trace};
use super::weight::Weighting;
use crate::basis::{Basis, Direction, End, Family, Portion, ReferenceCell, Shapes};
use crate::data::BoundaryPart;
use crate::error::Result;
use crate::mesh::{Contact, Element, Facet, Length, Mesh, PatchSide, Skeleton, Span};
use crate::model::Model;
use crate::problem::Condition;
use crate::real::parallel_map;

/// All that an element's matrices depend on, apart from coefficients that vary.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub patch: usize,
    pub lengths: [Option<Length>; 2],
    pub cell: ReferenceCell,
    pub degree: [usize; 2],
    pub test_degree: [usize; 2],
    pub weighting: Weighting,
    /// See [`Element::emphasis`].
    pub emphasis: u32,
    /// By axis, the doublings from the element's extent to the longest length that `intrinsic` may take there.
    pub headroom: [u32; 2],
    /// See [`anchor`].
    pub is_anchor: bool,
    pub sides: Vec<TraceSide>,
}

/// Stochastic rounding draws its numbers from this. So it leaves out what only `intrinsic` or a second patch sets, and a seed gives a released
/// norm its released numbers.
impl Hash for Layout {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.lengths, self.cell, self.degree, self.test_degree, self.weighting, self.sides.len())
            .hash(state);
        for TraceSide { normal, end, portion, space, robin, vertices, first, .. } in &self.sides {
            (normal, end, portion, space, robin, vertices, first).hash(state);
        }
        if self.patch > 0 {
            self.patch.hash(state);
        }
    }
}

impl TraceSide {
    /// The sign that takes one of the facet's Legendre polynomials, or of its bubbles, to the element's direction.
    pub fn parity(&self, degree: usize) -> i64 {
        if self.is_reversed && degree % 2 == 1 { -1 } else { 1 }
    }
}

impl Layout {
    /// Whether a boundary condition may have rows of its own.
    pub fn has_side_rows(&self) -> bool {
        self.sides.iter().any(|side| side.robin.is_some() || side.inflow.is_some())
    }

    pub fn skeleton_columns(&self) -> usize {
        self.sides.last().map_or(0, |side| side.space.flux_unknowns(side.first).end)
    }
}

/// The unknowns on one facet of an element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceSide {
    pub normal: Direction,
    pub end: End,
    pub portion: Portion,
    /// The sign of the facet's flux along the element's outward normal.
    pub outward: i64,
    /// Whether the facet's functions run against the element's axis.
    pub is_reversed: bool,
    pub space: FacetSpace,
    /// The kind of flux, if the side has a Robin condition.
    pub robin: Option<Condition>,
    /// The condition, if the side has [rows of its own](super::inflow) where the flow enters. At a jump of the drift it
    /// is that σ·n is the facet's.
    pub inflow: Option<Condition>,
    /// The columns of û's two vertices among the element's skeleton columns, if û is continuous.
    pub vertices: [usize; 2],
    /// The first column of the facet's own unknowns.
    pub first: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FacetSpace {
    /// The degree of the flux. A continuous û has one more.
    pub degree: usize,
    pub continuous: bool,
    /// Whether the flux is σ·n, and not the total (βu - σ)·n.
    pub diffusive: bool,
}

impl FacetSpace {
    pub fn trace(self) -> Family {
        if self.continuous { Family::Polynomial(Basis::Lobatto, self.degree + 1) } else { self.flux() }
    }

    pub fn flux(self) -> Family {
        Family::Orthonormal(self.degree)
    }

    /// The number of unknowns of û that belong to the facet alone.
    fn own_traces(self) -> usize {
        self.degree + usize::from(!self.continuous)
    }

    fn own_unknowns(self) -> usize {
        self.own_traces() + self.degree + 1
    }

    /// The unknowns of û in the order of [`Self::trace`], given those of the vertices and the first own one.
    pub fn trace_unknowns(self, vertices: [usize; 2], first: usize) -> impl Iterator<Item = usize> {
        vertices.into_iter().filter(move |_| self.continuous).chain(first..first + self.own_traces())
    }

    pub fn flux_unknowns(self, first: usize) -> Range<usize> {
        first + self.own_traces()..first + self.own_unknowns()
    }
}

pub struct FacetUnknowns {
    pub space: FacetSpace,
    pub first: usize,
    pub condition: Option<Condition>,
    /// Whether the condition has u in it, and so fixes no unknown.
    pub is_robin: bool,
    /// See [`TraceSide::inflow`].
    pub inflow: Option<Condition>,
    /// Whether the facet lies on a singular side. Its flux then has no part in the form.
    pub is_singular: bool,
}

pub struct Trial {
    pub facets: Vec<FacetUnknowns>,
    pub layouts: Vec<Layout>,
    /// The skeleton unknown of each of an element's skeleton columns.
    pub unknowns: Vec<Vec<usize>>,
    /// The number of skeleton unknowns. Those of the vertices come first.
    pub count: usize,
    /// The number of all unknowns, those of the fields and those fixed by boundary data included.
    pub dofs: usize,
}

impl Trial {
    pub fn new(model: &Model, scheme: &Scheme, mesh: &Mesh, skeleton: &Skeleton) -> Result<Self> {
        let mut facets = Vec::with_capacity(skeleton.facets.len());
        let mut count = vertex_unknowns(scheme.trace, mesh, skeleton);
        for facet in &skeleton.facets {
            let owner = &mesh.elements[facet.owner];
            let part = model.boundary(owner).part(owner, facet);
            let condition = part.as_ref().map(BoundaryPart::condition).transpose()?;
            let is_singular = facet.boundary().is_some_and(|face| model.character.singular.contains(&face));
            let is_robin = !is_singular
                && part
                    .zip(condition)
                    .is_some_and(|(part, condition)| part.side.factor_of_u(condition).is_some());
            // There the total flux is infinite, but w β û is not. A diagonal meets the pole of β at a slant.
            let is_slanted = facet.normal == Direction::Diagonal && !model.character.singular.is_empty();
            let kind_of_flux = match is_singular || is_slanted {
                true => Some(Condition::DiffusiveFlux),
                false => condition.or_else(|| flux_through_a_jump(model, mesh, facet)),
            };
            let space = facet_space(scheme.trace, mesh, facet, kind_of_flux);
            let may_enter = facet
                .boundary()
                .is_some_and(|face| model.character.inflow.contains(&PatchSide { patch: owner.patch, face }));
            // A total flux that is given outright binds u itself, and a polynomial feels that.
            let binds_slope = !is_singular && (is_robin || condition == Some(Condition::DiffusiveFlux));
            let at_a_jump = kind_of_flux.filter(|&flux| {
                flux == Condition::DiffusiveFlux && !is_slanted && facet.boundary().is_none()
            });
            let inflow = condition
                .filter(|_| may_enter && binds_slope)
                .or(at_a_jump)
                .filter(|_| scheme.norm.is_intrinsic);
            facets.push(FacetUnknowns { space, first: count, condition, is_robin, inflow, is_singular });
            count += space.own_unknowns();
        }
        let anchor = anchor(model, mesh, skeleton);
        let seen_by_elements = parallel_map(mesh.elements.len(), |index| {
            let element = &mesh.elements[index];
            let (sides, unknowns) = sides_and_unknowns(&facets, skeleton, index);
            let layout = Layout {
                patch: element.patch,
                lengths: [0, 1].map(|axis| element.spans.get(axis).map(Span::length)),
                cell: element.cell,
                degree: element.degree,
                test_degree: test_degree(element, skeleton, index, scheme.enrichment),
                weighting: scheme.weight.on(model, element),
                emphasis: element.emphasis,
                headroom: if scheme.norm.is_intrinsic { headroom(model, element) } else { [0; 2] },
                is_anchor: anchor == Some(index),
                sides,
            };
            (layout, unknowns)
        });
        let (layouts, unknowns) = seen_by_elements.into_iter().unzip();
        Ok(Self { facets, layouts, unknowns, count, dofs: Self::dofs(scheme.trace, mesh, skeleton) })
    }

    /// The number of all unknowns on a mesh.
    pub fn dofs(trace: Trace, mesh: &Mesh, skeleton: &Skeleton) -> usize {
        let fields: usize = mesh.elements.iter().map(|element| Shapes::dimension(&element.fields())).sum();
        let facets: usize =
            skeleton.facets.iter().map(|facet| facet_space(trace, mesh, facet, None).own_unknowns()).sum();
        (1 + mesh.dimension()) * fields + facets + vertex_unknowns(trace, mesh, skeleton)
    }
}

/// Where the drift jumps, only one kind of flux has a single value.
fn flux_through_a_jump(model: &Model, mesh: &Mesh, facet: &Facet) -> Option<Condition> {
    let (Direction::Axis(axis), interfaces) =
        (facet.normal, &model.coefficients(&mesh.elements[facet.owner]).interfaces)
    else {
        return None;
    };
    let at = mesh.elements[facet.owner].spans[axis].end(facet.end_of_owner());
    interfaces.drift_jumps_at(axis, at).then_some(interfaces.continuous_flux)
}

/// An element's facets, and the skeleton unknown of each of its skeleton columns.
fn sides_and_unknowns(
    facets: &[FacetUnknowns],
    skeleton: &Skeleton,
    element: usize,
) -> (Vec<TraceSide>, Vec<usize>) {
    let contacts = &skeleton.contacts[element];
    let (mut sides, mut unknowns) = (Vec::with_capacity(contacts.len()), Vec::new());
    for contact in contacts {
        let FacetUnknowns { space, first, condition, is_robin, inflow, .. } = facets[contact.facet];
        let mut vertices = [0; 2];
        if space.continuous {
            // Two facets share a vertex, which gets its column from the first.
            for (column, vertex) in vertices.iter_mut().zip(skeleton.facets[contact.facet].vertices) {
                *column = unknowns.iter().position(|&known| known == vertex).unwrap_or(unknowns.len());
                if *column == unknowns.len() {
                    unknowns.push(vertex);
                }
            }
        }
        let Contact { normal, end, portion, place, is_reversed, .. } = *contact;
        if is_reversed {
            vertices.reverse();
        }
        let robin = condition.filter(|_| is_robin);
        sides.push(TraceSide {
            normal,
            end,
            portion,
            outward: place.outward(),
            is_reversed,
            space,
            robin,
            inflow,
            vertices,
            first: unknowns.len(),
        });
        unknowns.extend(first..first + space.own_unknowns());
    }
    (sides, unknowns)
}

/// The test space must see a neighbour's higher degree, and both halves of a split side. Traces that it misses
/// are left to the small elements, where they grow into large wiggles.
fn test_degree(element: &Element, skeleton: &Skeleton, index: usize, enrichment: usize) -> [usize; 2] {
    /// So much enrichment sees all the traces on two halves of a side, and more is not needed for them.
    const FULL_ENRICHMENT: usize = 3;
    let mut degree = element.degree.map(|p| p + enrichment);
    for contact in &skeleton.contacts[index] {
        let Some(axis) = element.tangent(contact.normal) else { continue };
        let p = skeleton.facets[contact.facet].degree;
        degree[axis] = degree[axis].max(p + enrichment);
        if contact.portion != Portion::Whole {
            degree[axis] = degree[axis].max((2 * p + enrichment.min(FULL_ENRICHMENT)).saturating_sub(2));
        }
    }
    if element.cell.is_anisotropic() { degree } else { [degree[0].max(degree[1]); 2] }
}

fn is_continuous(trace: Trace, mesh: &Mesh) -> bool {
    trace == Trace::Continuous && mesh.dimension() == 2
}

fn vertex_unknowns(trace: Trace, mesh: &Mesh, skeleton: &Skeleton) -> usize {
    if is_continuous(trace, mesh) { skeleton.vertices } else { 0 }
}

fn facet_space(trace: Trace, mesh: &Mesh, facet: &Facet, condition: Option<Condition>) -> FacetSpace {
    // III (4.61)-(4.63): broken traces have one degree more on triangles.
    let raised = match mesh.elements[facet.owner].cell {
        ReferenceCell::Box => false,
        ReferenceCell::Triangle(_) => trace == Trace::Broken,
    };
    let diffusive = match condition {
        Some(Condition::TotalFlux) => false,
        Some(Condition::DiffusiveFlux) => true,
        _ => trace == Trace::Broken,
    };
    FacetSpace {
        degree: facet.degree + usize::from(raised),
        continuous: is_continuous(trace, mesh),
        diffusive,
    }
}
