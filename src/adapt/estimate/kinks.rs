//! Weak layers on a line of the mesh, which show in the slope of u alone. The polynomials beside one stay smooth, and
//! meet each other or a flux condition in a kink.

use num_traits::Zero;

use super::view::View;
use crate::basis::{Direction, End, Face};
use crate::error::Result;
use crate::mesh::{Element, Facet};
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

impl View<'_> {
    pub fn kink(&self, index: usize) -> Result<Option<Kink>> {
        let (model, facet) = (self.model, &self.skeleton.facets[index]);
        let Direction::Axis(axis) = facet.normal else { return Ok(None) };
        let middle = self.point(facet, axis, 0.5);
        let neighbours = || facet.elements.into_iter().flatten();
        let widths = neighbours().map(|element| hidden_width(model, self.element(element), axis, &middle));
        let width = widths.fold(Mpfr::zero(), larger);
        let slopes: Vec<Slopes> =
            neighbours().map(|element| self.slopes(element, index, axis, &width)).collect();

        let size = match (facet.boundary(), &slopes[..]) {
            (Some(face), [own]) => self.against_condition(index, face, &own.values, &width)?,
            // At an interface, u has a kink by right.
            (None, [first, second]) if !is_interface(model, axis, &middle[axis]) => {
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

    fn point(&self, facet: &Facet, axis: usize, along: f64) -> Vec<Mpfr> {
        let mut reference = [along.to_mpfr(), along.to_mpfr()];
        reference[axis] = Mpfr::int(facet.end_of_owner().coordinate());
        self.element(facet.owner).point(&reference)
    }

    fn slopes(&self, element: usize, facet: usize, axis: usize, width: &Mpfr) -> Slopes {
        let share = (width / self.model.geometry.size(self.element(element), axis)).to_f64();
        let [before, after] = [-STEP, STEP].map(|shift| self.trace(element, facet, self.along(), shift));
        let values = before.iter().zip(after).map(|(before, after)| share * (after - before) / (2.0 * STEP));
        let steepness = ((self.element(element).degree[axis] + 1) as f64).powi(2);
        let unsure = self.noise + self.scaled[element].resolution() / STEP;
        Slopes { values: values.collect(), doubt: share * steepness * unsure }
    }

    /// A layer that the flow leaves through a flux condition. Where it enters there can be none.
    fn against_condition(&self, index: usize, face: Face, slopes: &[f64], width: &Mpfr) -> Result<f64> {
        let (model, facet) = (self.model, &self.skeleton.facets[index]);
        let Some(part) = model.boundary.part(self.element(facet.owner), facet) else { return Ok(0.0) };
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
            let point = self.point(facet, face.axis, along);
            let beta_n = model.coefficients.beta[face.axis].at(&point) * &outward;
            let stated = part.side.slope_condition(condition, point.get(1 - face.axis), &beta_n);
            let u = &self.scaled[facet.owner].mean + trace.to_mpfr() - &model.offset / self.scale;
            let conductance = model.coefficients.diffusion.at(&point) / width;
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

fn is_interface(model: &Model, axis: usize, at: &Mpfr) -> bool {
    let is_seam = End::BOTH.iter().any(|&end| *at == model.geometry.end(end));
    model.coefficients.interfaces.is_at(axis, at) || is_seam && model.character.has_interface_at_seam[axis]
}

/// The widest layer across an axis that the equation allows at a point on an element's side, and that would escape it.
fn hidden_width(model: &Model, element: &Element, axis: usize, point: &[Mpfr]) -> Mpfr {
    let (coefficients, h) = (&model.coefficients, model.geometry.size(element, axis));
    let diffusion = coefficients.diffusion.at(point);
    // Where β vanishes at the point, it grows by about its typical size over the element.
    let mut rate = coefficients.speed_along(element, axis) / &h + coefficients.reaction_size(element);
    if model.dimension() == 2 {
        rate += &(coefficients.speed_along(element, 1 - axis) / model.geometry.extent(1 - axis));
    }
    let is_singular = |face: &Face| face.axis == axis && point[axis] == model.geometry.end(face.end);
    if model.character.singular.iter().any(is_singular) {
        let width = (coefficients.diffusion.on(element) / rate).sqrt();
        return if width.clone().times_two_to(2) < h { width } else { Mpfr::zero() };
    }
    let resolved = h / Mpfr::int(element.degree[axis] as i64 + 1).squared();
    let convective = &diffusion / coefficients.beta[axis].at(point).abs();
    [(diffusion / rate).sqrt(), convective].into_iter().filter(Mpfr::is_finite).fold(resolved, smaller)
}
