//! Corner layers in 1D. One that sits on a node is missed by the polynomials on both sides, which stay smooth
//! and meet in a kink.

use num_traits::Zero;

use crate::basis::End;
use crate::field::Fields;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, larger, smaller};

/// If the slope of u steps by J across a layer of width w, a kink in its place is off by this times J w in u,
/// and by this times J √w in the L2 norm of the slope.
const ERROR_OF_A_KINK: f64 = 0.4;

/// σ need not be as accurate as u by this factor. It is judged by `--accept` alone, and u has a margin.
const SLACK_FOR_SIGMA: f64 = 4.0;

/// For the node after each element, unless it is on the boundary, the relative error of u or of σ that its kink points to. `scale` is the range of u.
pub fn kinks(model: &Model, fields: &Fields, scale: &Mpfr) -> Vec<f64> {
    let elements = &fields.mesh.elements;
    let sigma_norm = fields.total_square(model, 1).sqrt();

    let kink = |left: usize| {
        let (right, node) = ((left + 1) % elements.len(), elements[left].spans[0].end(End::High));
        // Where the diffusion jumps, u has a kink by right.
        if model.coefficients.diffusion.has_interface_at(0, node)
            || right == 0 && model.character.has_interface_at_seam[0]
        {
            return 0.0;
        }
        let diffusion = model.coefficients.diffusion.at(std::slice::from_ref(node));
        let slope_norm = larger(&sigma_norm / &diffusion, scale / model.geometry.diameter().sqrt());
        let step = (slope(model, fields, left, End::High) - slope(model, fields, right, End::Low)).abs();
        let width = hidden_width(model, [&elements[left], &elements[right]], &diffusion);
        let in_u = &step * &width / scale;
        let in_sigma = step * width.sqrt() / &slope_norm;
        ERROR_OF_A_KINK * in_u.to_f64().max(in_sigma.to_f64() / SLACK_FOR_SIGMA)
    };
    (0..elements.len() - usize::from(!model.geometry.periodic[0])).map(kink).collect()
}

/// u' at an end of an element.
fn slope(model: &Model, fields: &Fields, index: usize, end: End) -> Mpfr {
    // On [0, 1], the orthonormal Legendre polynomial of degree n has the slope (±1)ⁿ⁺¹ n (n + 1) √(2n + 1).
    let mut total = Mpfr::zero();
    for (c, n) in fields.u(index).iter().zip(0_i64..) {
        let sign = if n % 2 == 0 { end.outward() } else { 1 };
        total += &(c * Mpfr::int(sign * n * (n + 1)) * Mpfr::int(2 * n + 1).sqrt());
    }
    total / model.geometry.size(&fields.mesh.elements[index], 0)
}

/// The widest layer that the equation allows between two elements, and that would escape both.
fn hidden_width(model: &Model, pair: [&Element; 2], diffusion: &Mpfr) -> Mpfr {
    let node = [pair[0].spans[0].end(End::High).clone()];
    let mut width = model.geometry.diameter();
    for element in pair {
        let resolved = model.geometry.size(element, 0) / Mpfr::int(element.degree[0] as i64 + 1).squared();
        // Where β vanishes at the node, it grows by about its typical size over the element.
        let shear = model.coefficients.speed_along(element, 0) / model.geometry.size(element, 0);
        let rate = shear + model.coefficients.reaction_size(element);
        width = smaller(smaller(width, resolved), (diffusion / rate).sqrt());
    }
    let convective = diffusion / model.coefficients.beta[0].at(&node).abs();
    if convective.is_finite() { smaller(width, convective) } else { width }
}
