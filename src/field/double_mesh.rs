//! The difference between the solutions on a mesh and on its halves.

use super::errors::Errors;
use super::fields::Fields;
use crate::basis::{Cuts, GUARD_BITS, Legendre, Reference};
use crate::model::Model;
use crate::real::{Mpfr, Real, max_abs, parallel_map};

/// How far a solution is from that on the same mesh with every element halved. It is no error: a method of order r has an
/// error that is about 1/(1 - 2⁻ʳ) times as large, and two meshes that miss the same layer agree.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DoubleMesh {
    /// The difference of u in L2.
    pub l2_u: Mpfr,
    /// That in the norm of [`Errors::energy_u`].
    pub energy_u: Mpfr,
    /// That in the norm of [`Errors::balanced_u`].
    pub balanced_u: Mpfr,
    /// The largest at any point.
    pub max_u: Mpfr,
    /// If u is continuous, the largest at a vertex of the coarser mesh.
    pub nodal_u: Option<Mpfr>,
}

impl DoubleMesh {
    /// `fine` is on the [halved](crate::mesh::Mesh::halved) mesh of `coarse`.
    pub(crate) fn new(model: &Model, coarse: &Fields, fine: &Fields, is_continuous: bool) -> Self {
        let children = fine.mesh.elements.len() / coarse.mesh.elements.len();
        let mut difference = coarse.on_children(fine, children);
        let Errors { l2_u, energy_u, balanced_u, .. } =
            Errors::new(model, &difference.squares_against(model, fine));
        for (own, other) in
            difference.coefficients.iter_mut().flatten().zip(fine.coefficients.iter().flatten())
        {
            *own -= other;
        }
        let in_a_child = |parent: usize, vertex: &[Mpfr]| {
            (children * parent..children * (parent + 1))
                .find_map(|child| Some(fine.value(child, 0, &fine.mesh.elements[child].locate(vertex)?)))
        };
        let nodal_u = if is_continuous { coarse.nodal_distance(model, in_a_child) } else { None };
        Self { l2_u, energy_u, balanced_u, max_u: max_abs(&difference.range()), nodal_u }
    }
}

impl Fields {
    /// The same functions on the mesh of `fine`, in which each element has so many children.
    fn on_children(&self, fine: &Self, children: usize) -> Self {
        let reference = Reference::<Mpfr>::new(Mpfr::bits() + GUARD_BITS);
        let legendre = Legendre::new(self.mesh.highest_degree());
        let coefficients = parallel_map(fine.mesh.elements.len(), |index| {
            let (child, parent) = (&fine.mesh.elements[index], index / children);
            let rules = child.gauss(child.degree.map(|p| p + 1), &Cuts::default());
            let in_parent = |node: &[Mpfr; 2]| self.mesh.elements[parent].reference_point(&child.point(node));
            let nodes = reference.points(&rules).map(in_parent);
            let mut coefficients = Vec::new();
            for field in 0..=self.mesh.dimension() {
                let values = nodes.map(|node| self.value_by(&legendre, parent, field, node));
                coefficients.extend(reference.moments(&child.fields(), &rules, &values));
            }
            coefficients
        });
        Self::new(fine.mesh.clone(), coefficients)
    }
}
