//! Weak layers on a line of the mesh, which show in the slope of u alone. The polynomials beside one stay smooth, and
//! meet each other or a flux condition in a kink.

use num_traits::Zero;

use super::view::View;
use crate::basis::{Direction, End, Face};
use crate::error::Result;
use crate::mesh::{Contact, Element};
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, larger, smaller};

/// If the slope of u steps by J across a layer of width w, a kink in its place is off by this times J w. At a side,
/// which leaves the layer one half, it is off by all of J w.
const ERROR_OF_A_KINK: f64 = 0.4;

/// The slopes are compared at these shares of a facet.
const ALONG: [f64; 3] = [0.125, 0.5, 0.875];

/// A slope is a difference over this share of the element, and right to about the square of it.
const STEP: f64 = 1e-5;

#[derive(Clone)]
pub struct Kink {
    /// The error that it points to, over the range of u.
    pub size: f64,
    /// The width of the layer that it may hide.
    pub width: Mpfr,
}

/// The slope of u on one side of a facet, times the width of the layer.
struct Slopes {
    values: Vec<f64>,
    /// What round-off can make of them.
    doubt: f64,
}

/// A facet as one of its elements sees it.
struct Beside {
    element: usize,
    contact: Contact,
    axis: usize,
    middle: Vec<Mpfr>,
    /// A width across the facet in its patch, over that with the same resistance in the owner's.
    stretch: Mpfr,
}

impl View<'_> {
    pub fn kink(&self, index: usize) -> Result<Option<Kink>> {
        let (model, facet) = (self.model, &self.skeleton.facets[index]);
        let Direction::Axis(axis) = facet.normal else { return Ok(None) };
        let middle = facet.point(self.element(facet.owner), Mpfr::ratio(1, 2));
        let sides: Vec<Beside> = facet
            .elements
            .into_iter()
            .flatten()
            .filter_map(|element| self.beside(element, index, &middle))
            .collect();
        let of_owner = |side: &Beside| {
            hidden_width(model, self.element(side.element), side.axis, &side.middle) / &side.stretch
        };
        let width = sides.iter().map(of_owner).fold(Mpfr::zero(), larger);
        let slopes: Vec<Slopes> =
            sides.iter().map(|side| self.slopes(side, index, &(&width * &side.stretch))).collect();

        let size = match (facet.boundary(), &slopes[..]) {
            (Some(face), [own]) => self.against_condition(index, face, &own.values, &width)?,
            // At an interface, u has a kink by right.
            (None, [first, second])
                if !is_interface(model, self.element(facet.owner), axis, &middle[axis]) =>
            {
                let steps = first.values.iter().zip(&second.values).map(|(a, b)| (a - b).abs());
                ERROR_OF_A_KINK * steps.fold(0.0, f64::max)
            }
            _ => 0.0,
        };
        let doubt: f64 = slopes.iter().map(|slopes| slopes.doubt).sum();
        Ok((size > doubt).then_some(Kink { size, width }))
    }

    fn along(&self) -> &'static [f64] {
        &ALONG[..if self.model.dimension() == 1 { 1 } else { ALONG.len() }]
    }

    /// A facet as one of its elements sees it. `middle` is in the coordinates of its owner.
    fn beside(&self, element: usize, facet: usize, middle: &[Mpfr]) -> Option<Beside> {
        let contact = *self.skeleton.contact(element, facet)?;
        let (Direction::Axis(axis), Direction::Axis(of_owner)) =
            (contact.normal, self.skeleton.facets[facet].normal)
        else {
            return None;
        };
        let mut beside = Beside { element, contact, axis, middle: middle.to_vec(), stretch: Mpfr::int(1) };
        if self.model.geometry.atlas.is_some() {
            let (own, owner) = (self.element(element), self.element(self.skeleton.facets[facet].owner));
            beside.middle = contact.point(own, 0.5);
            beside.stretch = self.model.coefficients(own).diffusion.along(axis, &beside.middle)
                / self.model.coefficients(owner).diffusion.along(of_owner, middle);
        }
        Some(beside)
    }

    /// Under a tensor it is the flux over Aᵢᵢ, which has a part of the slope along the facet.
    fn slopes(&self, side: &Beside, facet: usize, width: &Mpfr) -> Slopes {
        let (&Beside { element, axis, contact, .. }, geometry) = (side, &self.model.geometry);
        let mut share = (width / geometry.size(self.element(element), axis)).to_f64();
        let [before, after] = [-STEP, STEP].map(|shift| self.trace(element, facet, self.along(), shift));
        let mut values: Vec<f64> =
            before.iter().zip(after).map(|(before, after)| share * (after - before) / (2.0 * STEP)).collect();
        if let Some(tensor) = &self.model.coefficients(self.element(element)).diffusion.tensor {
            let per_length = width / geometry.size(self.element(element), 1 - axis);
            for (value, &along) in values.iter_mut().zip(self.along()) {
                let (ends, weight) = (
                    [along - STEP, along + STEP],
                    (tensor.shear[axis].at(&contact.point(self.element(element), along)) * &per_length)
                        .to_f64(),
                );
                let trace = self.trace(element, facet, &ends, 0.0);
                *value += weight * (trace[1] - trace[0])
                    / (contact.share_of_side(ends[1]) - contact.share_of_side(ends[0]));
                share = share.max(weight.abs());
            }
        }
        let direction = (contact.end.outward() * contact.place.outward()) as f64;
        let steepness = ((self.element(element).degree[axis] + 1) as f64).powi(2);
        let unsure = self.noise + self.scaled[element].resolution() / STEP;
        Slopes {
            values: values.iter().map(|value| value * direction).collect(),
            doubt: share * steepness * unsure,
        }
    }

    /// A layer that the flow leaves through a flux condition. Where it enters there can be none.
    fn against_condition(&self, index: usize, face: Face, slopes: &[f64], width: &Mpfr) -> Result<f64> {
        let (model, facet) = (self.model, &self.skeleton.facets[index]);
        let owner = self.element(facet.owner);
        let Some(part) = model.boundary(owner).part(owner, facet) else {
            return Ok(0.0);
        };
        let condition = part.condition()?;
        if condition == Condition::Value {
            return Ok(0.0);
        }
        // Toward an axis u levels off, but only a thin layer does so unseen.
        if model.character.singular.contains(&face) {
            return Ok(slopes.iter().map(|slope| slope.abs()).fold(0.0, f64::max));
        }
        let (outward, mut largest) = (Mpfr::int(face.end.outward()), 0.0_f64);
        let traces = self.trace(facet.owner, index, self.along(), 0.0);
        for ((&along, slope), trace) in self.along().iter().zip(slopes).zip(traces) {
            let point = facet.point(self.element(facet.owner), along.to_mpfr());
            let beta_n = model.coefficients(owner).beta[face.axis].at(&point) * &outward;
            let stated = part.side.slope_condition(condition, point.get(1 - face.axis), &beta_n);
            let u = &self.scaled[facet.owner].mean + trace.to_mpfr() - &model.offset / self.scale;
            let conductance = model.coefficients(owner).diffusion.along(face.axis, &point) / width;
            let wanted = stated.value / self.scale + &stated.factor_of_u * u;
            let miss = (&conductance * slope.to_mpfr() * &outward - wanted).abs()
                / (conductance + stated.factor_of_u.abs());
            if beta_n >= Mpfr::zero() && miss.is_finite() {
                largest = largest.max(miss.to_f64());
            }
        }
        Ok(largest)
    }
}

fn is_interface(model: &Model, owner: &Element, axis: usize, at: &Mpfr) -> bool {
    let is_seam = End::BOTH.iter().any(|&end| *at == model.geometry.end(end));
    model.coefficients(owner).interfaces.is_at(axis, at)
        || is_seam && model.character.has_interface_at_seam[axis]
}

/// The widest layer across an axis that the equation allows at a point on an element's side, and that would escape it.
fn hidden_width(model: &Model, element: &Element, axis: usize, point: &[Mpfr]) -> Mpfr {
    let (coefficients, h) = (model.coefficients(element), model.geometry.size(element, axis));
    let diffusion = coefficients.diffusion.along(axis, point);
    // Where β vanishes at the point, it grows by about its typical size over the element.
    let mut rate = coefficients.speed_along(element, axis) / &h + coefficients.reaction_size(element);
    if model.dimension() == 2 {
        rate +=
            &(coefficients.speed_along(element, 1 - axis) / model.geometry.fetch(element.patch, 1 - axis));
    }
    let is_singular = |face: &Face| face.axis == axis && point[axis] == model.geometry.end(face.end);
    if model.character.singular.iter().any(is_singular) {
        let width = (coefficients.diffusion.on(element) / rate).sqrt();
        return if width.clone().times_two_to(2) < h { width } else { Mpfr::zero() };
    }
    let finest = |axis: usize| {
        model.geometry.size(element, axis) / Mpfr::int(element.degree[axis] as i64 + 1).squared()
    };
    let mut resolved = finest(axis);
    // Under a tensor the layer leans along the side, and one that leans further than that is seen there.
    if let Some(tensor) = &coefficients.diffusion.tensor {
        let leaning = finest(1 - axis) / tensor.shear[axis].at(point).abs();
        resolved = if leaning < resolved { leaning } else { resolved };
    }
    let convective = &diffusion / coefficients.beta[axis].at(point).abs();
    [(diffusion / rate).sqrt(), convective].into_iter().filter(Mpfr::is_finite).fold(resolved, smaller)
}
