//! A condition on u fixes unknowns, and one on a flux adds to the form.

use num_traits::Zero;

use super::element::Mean;
use super::form::VALUE;
use super::space::{HATS, Space, on_face};
use crate::basis::{Cuts, Domain, End, Face, Reference, Rule};
use crate::data::{BoundaryPart, Data};
use crate::error::Result;
use crate::mesh::{Element, Mesh};
use crate::model::Model;
use crate::problem::{Condition, Problem};
use crate::real::{Analytic, Mpfr, Real, dot, sum};

/// The faces of an element that have a boundary condition.
fn parts<'a>(model: &'a Model, element: &Element) -> Vec<(Face, BoundaryPart<'a>)> {
    let is_outer = |&face: &Face| model.geometry.touches(element, face);
    let part = |face: Face| Some((face, model.rectangle().boundary.part_along(element, face)?));
    Face::all(model.dimension()).filter(is_outer).filter_map(part).collect()
}

/// The value of each unknown that the boundary fixes. A vertex has the value of the data, or the mean of their values
/// if they jump there. Along an edge u also has their moments up to the degree p - 2.
pub fn fixed_values(model: &Model, mesh: &Mesh, space: &Space) -> Result<Vec<Option<Mpfr>>> {
    let mut edges = Vec::new();
    let mut at_vertices = vec![Vec::new(); space.count];
    for (element, unknowns) in mesh.elements.iter().zip(&space.unknowns) {
        for (face, part) in parts(model, element) {
            if part.condition()? == Condition::Value {
                let unknowns: Vec<usize> = on_face(element, face).iter().map(|&k| unknowns[k]).collect();
                for (&unknown, value) in unknowns.iter().zip(end_values(model, &part)) {
                    at_vertices[unknown].push(value);
                }
                edges.push((unknowns, part));
            }
        }
    }
    let mean = |values: &Vec<Mpfr>| sum(values) / Mpfr::int(values.len() as i64);
    let mut fixed: Vec<Option<Mpfr>> =
        at_vertices.iter().map(|values| (!values.is_empty()).then(|| mean(values))).collect();

    let degree = mesh.highest_degree();
    let in_legendre = Reference::new(Mpfr::bits()).lobatto_in_legendre(degree, false).transposed();
    for (unknowns, part) in edges.iter().filter(|(unknowns, _)| unknowns.len() > HATS) {
        let mut values: Vec<Mpfr> = unknowns[..HATS].iter().filter_map(|&k| fixed[k].clone()).collect();
        // The last function with a part in the Legendre polynomial k is the function k + 2.
        for (k, moment) in part.project(Condition::Value, degree - HATS)?.iter().enumerate() {
            let (known, next) = in_legendre.col(k).split_at(k + HATS);
            values.push((moment - dot(known, &values)) / &next[0]);
        }
        for (&unknown, value) in unknowns.iter().zip(values) {
            fixed[unknown] = Some(value);
        }
    }
    Ok(fixed)
}

/// The limits of the value of u toward the two ends of an edge. In 1D there is one value.
fn end_values(model: &Model, part: &BoundaryPart<'_>) -> Vec<Mpfr> {
    let hair = model.geometry.hair();
    let places = match part.region.extents.first() {
        Some([start, end]) => vec![start.exact_sum(&hair), end.exact_difference(&hair)],
        None => vec![Mpfr::zero()],
    };
    let data = part.side.data_of(Condition::Value);
    places.into_iter().filter_map(|s| Some(data?.at(&[s]).swap_remove(0))).collect()
}

/// The term <σ·n, v>. A diffusive flux says that σ·n = g + a u, and a total flux that σ·n = β·n u - (g + a u).
pub struct Fluxes {
    /// β·n, on each side that has a total flux.
    outflow: Vec<(Face, Data)>,
}

impl Fluxes {
    pub fn new(problem: &Problem, model: &Model) -> Result<Self> {
        let mut outflow = Vec::new();
        for (face, side) in model.rectangle().boundary.sides() {
            if side.data_of(Condition::TotalFlux).is_some() {
                let beta = &problem.beta[face.axis];
                let beta_n = if face.end == End::High { beta.formula.clone() } else { -beta.formula.clone() };
                outflow.push((face, model.data_on_side(face, &beta.label, &[beta_n])?));
            }
        }
        Ok(Self { outflow })
    }

    /// Its parts on an element's faces. Those with u have gone to the left side.
    pub fn means(&self, model: &Model, element: &Element) -> Result<Vec<Mean>> {
        let mut means = Vec::new();
        for (face, part) in parts(model, element) {
            let condition = part.condition()?;
            let beta_n = self.outflow.iter().find(|(side, _)| *side == face).map(|(_, beta_n)| beta_n);
            let (g, a) = (part.side.data_of(condition), part.side.factor_of_u(condition));
            let signed = match condition {
                Condition::Value => continue,
                Condition::DiffusiveFlux => vec![(1, g, false), (-1, a, true)],
                Condition::TotalFlux => vec![(-1, g, false), (1, a, true), (-1, beta_n, true)],
            };
            let length =
                element.spans.get(1 - face.axis).map(|_| model.geometry.size(element, 1 - face.axis));
            for (sign, data, has_u) in signed {
                let Some(data) = data else { continue };
                let mut degree = Mean::degree_of_product(element, has_u);
                degree[face.axis] = 0;
                let mut rules = element.gauss(degree.map(|q| q + 1), &Cuts::default());
                rules[face.axis] = Rule::gauss(Domain::Point(face.end), 1, Cuts::default());
                let factor = Mpfr::int(sign) * length.as_ref().unwrap_or(&Mpfr::int(1));
                let projection = data.project(&part.region, [degree[1 - face.axis], 0])?.swap_remove(0);
                let coefficients = projection.coefficients.iter().map(|c| c * &factor).collect();
                means.push(Mean { coefficients, degree, rules, of_u: has_u.then_some(VALUE), of_v: VALUE });
            }
        }
        Ok(means)
    }
}
