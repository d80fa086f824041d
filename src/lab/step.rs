//! The record of one solve.

use super::shadow::Shadow;
use crate::dpg::Conditioning;
use crate::field::{DoubleMesh, Errors, LargestError};
use crate::mesh::Mesh;
use crate::model::Model;
use crate::real::Mpfr;

/// One solve on one mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The number of elements.
    pub elements: usize,
    /// The number of trial unknowns, those fixed by boundary data included.
    pub dofs: usize,
    /// The shortest side of any element.
    pub min_h: Mpfr,
    /// The highest degree of any element.
    pub max_degree: usize,
    /// The eps of a step of the continuation. A step at the true eps has none.
    pub eps: Option<Mpfr>,
    /// The norm of the residual, for the methods that minimise one.
    pub energy_error: Option<Mpfr>,
    /// The L2 errors, if there is an exact or a proved solution and they were asked for.
    pub errors: Option<Errors>,
    /// The size of `largest_error`.
    pub max_error: Option<Mpfr>,
    /// The largest error of u anywhere, if there is an exact or a proved solution and it was asked for.
    pub largest_error: Option<LargestError>,
    /// What `--adapt pointwise` takes the largest error of u to be, over its range.
    pub estimated_rel_max: Option<Mpfr>,
    /// Under `pointwise`, by how much the equation magnifies a residual. There is none if the mesh could not solve for
    /// it, and then the estimate is not to be trusted.
    pub amplification: Option<Mpfr>,
    /// If round-off ends the run at this step, about the bits of precision that it needs.
    pub bits_needed: Option<u32>,
    /// What the refinement is to reach: in `estimated_rel_max` under `pointwise`, and else in the energy error.
    pub tolerance: Option<Mpfr>,
    /// For the methods with a continuous u, its largest error at a node.
    pub nodal_error: Option<Mpfr>,
    /// The difference from the solution on the halved mesh, if it was asked for and could be computed.
    pub double_mesh: Option<DoubleMesh>,
    /// The largest jump of the error representation over its largest value. It is zero in exact arithmetic.
    pub jump: Option<Mpfr>,
    /// The backward error of the sparse solve.
    pub residual: Option<Mpfr>,
    /// Under `--solver refine`, the corrections after the first solve.
    pub iterations: Option<usize>,
    /// For a nonlinear problem, the largest change of u in each iteration of Newton's method on this mesh, over the range of u.
    pub newton_steps: Vec<f64>,
    /// The condition numbers, if they were asked for.
    pub conditioning: Option<Conditioning>,
    /// The comparison with a higher precision, if it was asked for.
    pub shadow: Option<Shadow>,
    /// The time from the start of the run to the end of this step.
    pub seconds: f64,
    pub(crate) stage_seconds: [f64; 3],
}

impl Step {
    pub(super) fn new(elements: usize, dofs: usize, min_h: Mpfr, max_degree: usize) -> Self {
        Self {
            elements,
            dofs,
            min_h,
            max_degree,
            eps: None,
            energy_error: None,
            errors: None,
            max_error: None,
            largest_error: None,
            estimated_rel_max: None,
            amplification: None,
            bits_needed: None,
            tolerance: None,
            nodal_error: None,
            double_mesh: None,
            jump: None,
            residual: None,
            iterations: None,
            newton_steps: Vec::new(),
            conditioning: None,
            shadow: None,
            seconds: 0.0,
            stage_seconds: [0.0; 3],
        }
    }

    pub(super) fn on(model: &Model, mesh: &Mesh, dofs: usize) -> Self {
        Self::new(mesh.elements.len(), dofs, model.geometry.shortest_side(mesh), mesh.highest_degree())
    }
}
