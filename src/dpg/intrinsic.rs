//! The norm `intrinsic`. It is much like `invariant` on an element that is no smaller than a layer. On a smaller one, that
//! takes the element's size for the length over which u can change. A smooth imbalance of the flux then costs less and
//! less as the mesh is refined, and low degrees do not converge. Here that length stops at the equation's own.

use super::terms::{Quadratic, TestElement};
use crate::basis::Face;
use crate::mesh::Element;
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, larger, smaller};

/// The error in a vortex falls as this grows, and so do the digits left in the Gram matrix.
pub const STREAMLINE_WEIGHT: i64 = 30;

/// A length is at most two to this power times the element's. The normal equations lose twice as many bits by it.
const MOST_HEADROOM: i64 = 14;

/// Beside a side on which u is given, it is at most two to this power times the distance from that side. Degree 0 keeps its
/// rate until the elements are twice as many halvings below the layer's width.
const HEADROOM_AT_A_SIDE: i64 = 7;

/// The sizes of the equation's terms on an element.
struct Scales {
    /// |c|.
    reaction: Mpfr,
    axes: Vec<AxisScales>,
}

struct AxisScales {
    h: Mpfr,
    /// d = eps + |β| h + |c| h², the diffusion that the element can feel along the axis.
    d: Mpfr,
    /// δ, the width of a layer across it.
    layer: Mpfr,
    eps: Mpfr,
}

impl AxisScales {
    /// g = max(d, eps h/δ), so that g/h is no less than the conductance of a layer. An element then holds the trace beside
    /// it as firmly as the needles of a layer along the flow do. Their outer end would otherwise be free to stray.
    fn holding_diffusion(&self) -> Mpfr {
        larger(self.d.clone(), &self.eps * &self.h / &self.layer)
    }
}

impl Scales {
    fn new(model: &Model, element: &Element) -> Self {
        let (coefficients, geometry) = (model.coefficients(element), &model.geometry);
        let (diffusions, c) = (coefficients.diffusion.by_axis(element), coefficients.reaction_size(element));
        let speeds: Vec<Mpfr> =
            (0..model.dimension()).map(|axis| coefficients.speed_along(element, axis)).collect();

        let mut axes = Vec::new();
        for (axis, (h, eps)) in geometry.sizes(element).into_iter().zip(diffusions).enumerate() {
            let mut widths = vec![&eps / &speeds[axis], (&eps / &c).sqrt()];
            if let Some(along) = speeds.get(1 - axis) {
                widths.push((&eps * geometry.fetch(element.patch, 1 - axis) / along).sqrt());
            }
            let d = &eps + &speeds[axis] * &h + &c * &h * &h;
            axes.push(AxisScales {
                h,
                d,
                layer: widths.into_iter().fold(geometry.diameter_along(element.patch, axis), smaller),
                eps,
            });
        }
        Self { reaction: c, axes }
    }

    /// ℓᵢ = max(hᵢ, δᵢ), but no more than so many doublings of hᵢ.
    fn lengths(&self, headroom: [u32; 2]) -> Vec<Mpfr> {
        let length = |(axis, doublings): (&AxisScales, u32)| {
            larger(axis.h.clone(), smaller(axis.layer.clone(), axis.h.clone().times_two_to(doublings.into())))
        };
        self.axes.iter().zip(headroom).map(length).collect()
    }

    /// |c| + Σ dᵢ/ℓᵢ², the rate at which the equation sheds a change of u over the lengths ℓᵢ.
    fn rate(&self, d: &[Mpfr], lengths: &[Mpfr]) -> Mpfr {
        d.iter().zip(lengths).fold(self.reaction.clone(), |sum, (d, length)| sum + d / length / length)
    }

    fn diffusions(&self) -> Vec<Mpfr> {
        self.axes.iter().map(|axis| axis.d.clone()).collect()
    }
}

/// Σ dᵢ (∂ᵢv)² + ρ v² + Σ (τᵢ² + hᵢ² (∂ᵢτᵢ)²)/gᵢ + (1/ρ - 1/ρₕ) (div τ)², where ρ is the rate over the lengths ℓᵢ, and
/// ρₕ that over the hᵢ.
pub fn intrinsic(k: &TestElement<'_>) -> Quadratic {
    let scales = Scales::new(k.model, k.element);
    let (d, lengths) = (scales.diffusions(), scales.lengths(k.headroom));
    let (rho, one) = (scales.rate(&d, &lengths), Mpfr::int(1));
    let roots = |d: &[Mpfr]| d.iter().map(|d| d.clone().sqrt()).collect::<Vec<Mpfr>>();
    let inverse_root_g: Vec<Mpfr> =
        scales.axes.iter().map(|axis| &one / axis.holding_diffusion().sqrt()).collect();
    let tau = k.tau_slopes().each_times(&k.h).each_times(&inverse_root_g).squared()
        + k.tau().each_times(&inverse_root_g).squared() * &k.mass_scale
        + k.div_tau().squared() * &(&one / &rho - &one / scales.rate(&d, &k.h));

    if k.model.character.has_vortex && k.h.len() == 2 {
        // As in `invariant`, the residual may flow along the streamlines only.
        let across: Vec<Mpfr> =
            k.h.iter().zip(&k.diffusions).map(|(h, eps)| eps + &scales.reaction * h * h).collect();
        return tau
            + k.grad_v().each_times(&roots(&across)).squared()
            + k.v().squared() * &scales.rate(&across, &lengths) * &k.mass_scale
            + k.beta_grad_v().squared() * &(Mpfr::int(STREAMLINE_WEIGHT) / rho);
    }
    tau + k.grad_v().each_times(&roots(&d)).squared() + k.v().squared() * &rho * &k.mass_scale
}

/// ρ on an element, with the equation's own lengths however small the element is.
pub fn own_rate(model: &Model, element: &Element) -> Mpfr {
    let scales = Scales::new(model, element);
    let lengths: Vec<Mpfr> = scales.axes.iter().map(|axis| larger(&axis.h, &axis.layer).clone()).collect();
    scales.rate(&scales.diffusions(), &lengths)
}

/// By axis, hᵢ/δᵢ.
pub fn size_in_layers(model: &Model, element: &Element) -> Vec<Mpfr> {
    Scales::new(model, element).axes.iter().map(|axis| &axis.h / &axis.layer).collect()
}

/// By axis, dᵢ/hᵢ²: the rate at which the equation sheds a change of u across the element.
pub fn rates_across(model: &Model, element: &Element) -> Vec<Mpfr> {
    Scales::new(model, element).axes.iter().map(|axis| &axis.d / &axis.h / &axis.h).collect()
}

/// By axis, how many doublings of the element's extent ℓ may have.
///
/// The longer ℓ is beside the element, the looser is the norm's hold on u there. That would let a needle stray where it
/// crosses a far wider layer. The needles are at the sides, and where u is given, the adjoint solution is small enough
/// for a shorter ℓ to do. Near a jump of the boundary data, u changes by its whole range over the distance from that.
pub fn headroom(model: &Model, element: &Element) -> [u32; 2] {
    let mut headroom = [MOST_HEADROOM; 2];
    for (Face { axis, end }, side) in model.boundary(element).sides() {
        if side.data_of(Condition::Value).is_some() {
            let span = &element.spans[axis];
            let distance = span.end(end.other()).exact_difference(&model.geometry.end(end));
            let doublings = (distance / span.times(Mpfr::int(1))).exponent().map_or(0, |e| e - 1);
            headroom[axis] = headroom[axis].min(doublings.max(0) + HEADROOM_AT_A_SIDE);
        }
    }
    for jump in model.character.jumps.iter().filter(|jump| jump.patch == element.patch) {
        let distance = jump.distance_of(&model.geometry, element);
        for (doublings, h) in headroom.iter_mut().zip(model.geometry.sizes(element)) {
            let most = (&distance / h).exponent().map_or(0, |e| e - 1);
            *doublings = (*doublings).min(most.max(0));
        }
    }
    headroom.map(|doublings| doublings as u32)
}
