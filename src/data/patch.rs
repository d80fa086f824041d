//! All the data of one patch. An interval or a rectangle is one.

use std::sync::Arc;

use super::boundary::Boundary;
use super::coefficients::Coefficients;
use super::formulas::Data;
use super::frame::Distortion;
use super::placement::Placement;
use crate::basis::Face;
use crate::error::Result;
use crate::formula::Formula;
use crate::problem::{Datum, Problem};
use crate::real::Mpfr;

pub struct Patch {
    pub coefficients: Coefficients,
    pub boundary: Arc<Boundary>,
    /// The joined sides across which a coefficient or the source jumps.
    pub steps: Vec<Face>,
    pub distortion: Option<Distortion>,
    /// u, then the components of σ in the plane.
    pub exact: Option<Arc<Data>>,
}

impl Patch {
    /// The source and the boundary data are those of u less `offset`.
    pub fn new(
        problem: &Problem,
        placement: &Placement<'_>,
        offset: &Formula,
        largest_diffusion: &Mpfr,
    ) -> Result<Self> {
        let lowered = problem.less_constant(offset);
        let coefficients = Coefficients::new(&lowered, placement, largest_diffusion)?;
        let mut exact = None;
        if let Some(Datum { formula: u, label }) = &problem.exact {
            let fields =
                problem.patch.as_ref().map_or_else(|| problem.with_sigma(u), |patch| patch.exact.clone());
            exact = Some(Arc::new(placement.inside(label, &fields)?));
        }
        Ok(Self {
            coefficients,
            boundary: Arc::new(Boundary::new(&lowered, placement)?),
            steps: Face::all(2)
                .filter(|&face| problem.seam_at(face).is_some_and(|seam| seam.has_step))
                .collect(),
            distortion: Distortion::new(problem),
            exact,
        })
    }
}
