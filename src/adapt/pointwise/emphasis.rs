//! Weights for the residuals of the elements, from the adjoint solution.
//!
//! Least squares counts a residual by the flux through its element. Where the flow starts, or in a well, that flux is
//! small and the effect on u is large. Least squares would then give up u for a smaller residual elsewhere. So such an
//! element gets the weight at which its residual moves the mean of u by no more than a few times its cost.

use crate::adapt::estimate::Walk;
use crate::adapt::stopping::Carrier;
use crate::dpg::own_rate;
use crate::mesh::Mesh;
use crate::model::Model;
use crate::real::{Mpfr, max_abs, parallel_map, sum};

/// A residual may move u by two to this power times its cost before its element gets a weight. That leaves the
/// standard problems without any.
const FREE_BITS: f64 = 3.0;

/// Weights go in steps of so many bits, so that few change from one mesh to the next.
const STEP_BITS: u32 = 2;

/// The mesh with its [emphases](crate::mesh::Element::emphasis). It gets none if the solver cannot carry the
/// amplification, since they would only break the solver down.
pub fn emphasised(model: &Model, mesh: &Mesh, walk: &Walk, carrier: Carrier) -> Mesh {
    let elements = &mesh.elements;
    let rates = parallel_map(elements.len(), |index| own_rate(model, &elements[index]));
    let is_carried = carrier.carries(max_abs(&walk.response(rates.clone())).log2());
    let fluxes: Vec<Mpfr> =
        rates.iter().zip(elements).map(|(rate, element)| rate * model.geometry.measure(element)).collect();
    let total = sum(&fluxes);
    let shares: Vec<Mpfr> = fluxes.iter().map(|flux| flux / &total).collect();
    let stays = walk.stays(shares.clone());

    let mut emphasised = mesh.clone();
    for (index, element) in emphasised.elements.iter_mut().enumerate() {
        // A residual of size 1 moves u by about 1 where it is. If it moves the mean by less, it counts in between.
        let on_the_mean = (&rates[index] * &stays[index]).log2();
        let effect =
            on_the_mean.max(on_the_mean / 2.0) + walk.steepness(index, element, &rates[index]).log2();
        let cost = shares[index].log2() / 2.0;
        let bits = if is_carried { (effect - cost - FREE_BITS).max(0.0) as u32 } else { 0 };
        element.emphasis = bits / STEP_BITS * STEP_BITS;
    }
    emphasised
}
