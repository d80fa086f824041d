//! The error that each element may have. The tolerance is on the largest error of u, but the verdict is on u and σ in
//! L2. Those ask for more of an element if u is all layer, or if σ lives in a layer that is weak.

use num_traits::Zero;

use super::barrier::means;
use super::defects::Defects;
use crate::field::Fields;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, dot, larger};

/// An element may add so many tolerances to the relative errors of u and of σ in L2. By default `--accept` is ten. An error
/// of u can be on all elements at once, and that of σ is on a few.
const L2_TOLERANCES: [f64; 2] = [1.0, 3.0];

/// A layer that is weaker than the tolerance to this power is not followed, as it cannot be told from none.
const WEAKEST_LAYER: i32 = 3;

/// Over the range of u. In 2D the tolerance is all: there more would cost much, and σ need not be in L2. So it is for a nonlinear
/// problem that has no verdict in L2.
pub fn targets(model: &Model, fields: &Fields, defects: &Defects, tolerance: f64) -> Vec<f64> {
    let elements = &fields.mesh.elements;
    if model.dimension() == 2 || model.is_linearised && !model.has_exact() {
        return vec![tolerance; elements.len()];
    }
    let allowed = |field: usize| {
        fields.total_square(model, field).sqrt() / &defects.scale
            * (L2_TOLERANCES[field] * tolerance).to_mpfr()
    };
    let (in_u, in_sigma) = (allowed(0), allowed(1));
    // Under a constant diffusion, σ is judged against no less than that of a straight line through the range.
    let straight = &model.rectangle().coefficients.diffusion.largest / model.geometry.diameter().sqrt()
        * (L2_TOLERANCES[1] * tolerance).to_mpfr();
    let in_sigma =
        if model.rectangle().coefficients.diffusion.varies() { in_sigma } else { larger(in_sigma, straight) };

    let mut targets = Vec::new();
    for (element, kink) in elements.iter().zip(&defects.kinks) {
        let h = model.geometry.size(element, 0);
        // An error e across a length ℓ is one of d e/ℓ in σ. A kink has the width of its layer, and the rest the element's.
        let across = |length: Mpfr| {
            (&in_sigma * length.sqrt() / model.rectangle().coefficients.diffusion.on(element)).to_f64()
        };
        let mut for_sigma = across(larger(h.clone(), model.layer_width(element)));
        if let Some(kink) = kink.as_ref().filter(|kink| kink.size > across(kink.width.clone())) {
            for_sigma = across(kink.width.clone());
        }
        let for_sigma = for_sigma.max(tolerance.powi(WEAKEST_LAYER)).max(defects.noise);
        let for_u = (&in_u / h.sqrt()).to_f64();
        targets.push(for_sigma.min(for_u.max(f64::MIN_POSITIVE)).min(tolerance));
    }
    targets
}

/// For each element, by how much more than its size an error there changes u. A density is scaled to its mass, so a slight
/// error in a wide tail changes the height of a narrow peak. `scale` is the range of u.
pub fn leverages(model: &Model, fields: &Fields, scale: &Mpfr) -> Vec<f64> {
    let elements = &fields.mesh.elements;
    if !model.mass.as_ref().is_some_and(|mass| mass.is_of_a_density) {
        return vec![1.0; elements.len()];
    }
    let measures: Vec<Mpfr> = elements.iter().map(|element| model.geometry.measure(element)).collect();
    let sizes: Vec<Mpfr> = means(fields).into_iter().map(Mpfr::abs).collect();
    let amount = dot(&measures, &sizes);
    let leverage = |measure: &Mpfr| {
        if amount.is_zero() { 1.0 } else { (measure * scale / &amount).to_f64().clamp(1.0, f64::MAX) }
    };
    measures.iter().map(leverage).collect()
}
