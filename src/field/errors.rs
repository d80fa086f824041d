//! L2 errors. With Π the projection onto an element's space, |u - uₕ|² = |u - Πu|² + |Πu - uₕ|², and only
//! the first term needs quadrature. It does not change while the element stays, and it never cancels.

use std::sync::Arc;

use num_traits::Zero;

use super::curve::Curve;
use super::fields::Fields;
use super::pointwise::{LargestError, Misfit, Range};
use super::truth::Truth;
use crate::data::Projection;
use crate::error::Result;
use crate::memo::Memo;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, dot, larger, parallel_map, sum};

/// The errors of u and σ in L2, absolute and relative, and that of u in two norms with its gradient. The gradient is σ
/// over the diffusion d, for which a d that varies has its mean on each element.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Errors {
    /// ‖u - uₕ‖.
    pub l2_u: Mpfr,
    /// ‖σ - σₕ‖.
    pub l2_sigma: Mpfr,
    /// `l2_u` over ‖u‖.
    pub rel_u: Mpfr,
    /// `l2_sigma` over ‖σ‖, or over eps ‖u‖ / diameter if u is constant.
    pub rel_sigma: Mpfr,
    /// The error e in the energy norm, whose square is d ‖∇e‖² + ‖e‖².
    pub energy_u: Mpfr,
    /// The same in the balanced norm, which has √d in place of d along each axis on which β has no component.
    pub balanced_u: Mpfr,
}

/// What limits the errors that can be measured against a curve.
pub struct Doubt {
    /// The largest of its own relative errors, in L2 and at any point.
    pub relative: Mpfr,
    /// By how much the rounding of u counts more, relative to its range.
    pub size_over_range: Mpfr,
}

/// The squared error and the squared norm of u and of σ, on one element.
pub struct Squares {
    pub errors: [Mpfr; 2],
    pub norms: [Mpfr; 2],
    /// The squared error of each component of σ.
    along_axes: Vec<Mpfr>,
    diffusion: Mpfr,
}

impl Squares {
    /// The squared error in the energy norm.
    pub fn energy_error(&self) -> Mpfr {
        &self.errors[1] / &self.diffusion + &self.errors[0]
    }

    /// The squared energy norm of the solution.
    pub fn energy_norm(&self) -> Mpfr {
        &self.norms[1] / &self.diffusion + &self.norms[0]
    }

    /// A layer has the width d across a flow and else √d. With that width for its weight, its gradient counts as 1.
    /// `flows` tells for each axis whether there is a flow along it.
    fn balanced_error(&self, flows: &[bool]) -> Mpfr {
        let (d, mut square) = (&self.diffusion, self.errors[0].clone());
        for (of_sigma, &flows) in self.along_axes.iter().zip(flows) {
            let width = if flows { d.clone() } else { d.clone().sqrt() };
            square += &(width * of_sigma / d / d);
        }
        square
    }
}

impl Errors {
    pub(crate) fn new(model: &Model, elements: &[Squares]) -> Self {
        let [l2_u, l2_sigma] = [0, 1].map(|k| sum(elements.iter().map(|element| &element.errors[k])).sqrt());
        let [u, sigma] = [0, 1].map(|k| sum(elements.iter().map(|element| &element.norms[k])).sqrt());
        let u = if u.is_zero() { Mpfr::int(1) } else { u };
        let natural = model.largest_diffusion() * &u / model.geometry.diameter();
        let flows = Vec::from_iter((0..model.dimension()).map(|axis| model.flows_along(axis)));
        let is_noise = sigma < natural.clone().times_two_to(-i64::from(model.accuracy.bits) * 3 / 4);
        Self {
            rel_u: &l2_u / u,
            rel_sigma: &l2_sigma / if is_noise { natural } else { sigma },
            l2_u,
            l2_sigma,
            energy_u: sum(&Vec::from_iter(elements.iter().map(Squares::energy_error))).sqrt(),
            balanced_u: sum(&Vec::from_iter(elements.iter().map(|element| element.balanced_error(&flows))))
                .sqrt(),
        }
    }

    /// Those of pure transport, which has no σ.
    pub(crate) fn without_diffusion(l2_u: Mpfr, rel_u: Mpfr) -> Self {
        let (energy_u, balanced_u) = (l2_u.clone(), l2_u.clone());
        Self { l2_u, rel_u, l2_sigma: Mpfr::zero(), rel_sigma: Mpfr::zero(), energy_u, balanced_u }
    }

    /// How far a curve can be from the solution, for all that is proved.
    pub(crate) fn doubt_of(model: &Model, curve: &Curve) -> Doubt {
        /// The size of a piece is judged by its values at the ends of so many equal parts.
        const PARTS: i64 = 3;
        let (mut squares, mut range, mut largest) = (Vec::new(), Range::default(), Mpfr::zero());
        for piece in curve.pieces() {
            let measure = model.geometry.length(0, &piece.length);
            let values = [0, 1]
                .map(|field| Vec::from_iter((0..=PARTS).map(|k| piece.value(field, &Mpfr::ratio(k, PARTS)))));
            values[0].iter().for_each(|u| range.include(u));
            largest = larger(largest, piece.radii[0].clone());
            // Where σ has no bound, on a cap that is far shorter than any element, it is left out.
            let square =
                |radius: &Mpfr| if radius.is_finite() { radius * radius * &measure } else { Mpfr::zero() };
            let norms = values.map(|values| dot(&values, &values) / Mpfr::int(PARTS + 1) * &measure);
            let errors = piece.radii.each_ref().map(square);
            let (along_axes, diffusion) =
                (vec![errors[1].clone()], model.rectangle().coefficients.diffusion.largest.clone());
            squares.push(Squares { errors, norms, along_axes, diffusion });
        }
        let in_l2 = Self::new(model, &squares);
        let relative =
            larger(larger(in_l2.rel_u, in_l2.rel_sigma), largest / range.scale(model.accuracy.bits));
        // The size or the range, whichever is larger, over the range however small.
        Doubt { relative, size_over_range: range.scale(0) / range.scale(u32::MAX) }
    }

    /// Whether both relative errors are at most `bound`.
    pub fn within(&self, bound: &Mpfr) -> bool {
        self.rel_u <= *bound && self.rel_sigma <= *bound
    }
}

/// The true solution's projections, kept from one mesh to the next.
pub struct Exact<'a> {
    model: &'a Model,
    truth: Truth,
    known: Memo<Element, Known>,
}

/// The exact solution on one element.
struct Known {
    target: Target,
    /// u - Πu.
    misfit: Misfit,
    /// On a patch, u and σ projected onto higher degrees.
    richer: Option<Vec<Projection>>,
}

/// What one element's fields are compared with.
struct Target {
    projections: Vec<Projection>,
    measure: Mpfr,
    diffusion: Mpfr,
    norms: [Mpfr; 2],
}

impl Target {
    fn new(model: &Model, element: &Element, projections: Vec<Projection>) -> Self {
        let measure = model.geometry.area(element);
        let norms = u_and_sigma(
            projections.iter().map(|p| dot(&p.coefficients, &p.coefficients) + &p.remainder),
            &measure,
        );
        Self { projections, measure, diffusion: model.coefficients(element).diffusion.on(element), norms }
    }

    fn compare(&self, fields: &Fields, index: usize) -> Squares {
        let mean_square = |(target, field): (&Projection, &[Mpfr])| {
            let mut total = target.remainder.clone();
            for difference in target.coefficients.iter().zip(field).map(|(a, b)| a - b) {
                total.add_product(&difference, &difference);
            }
            total
        };
        self.squares(self.projections.iter().zip(fields.on(index)).map(mean_square).collect())
    }

    /// From the mean square of the error of u, and of each component of σ.
    fn squares(&self, means: Vec<Mpfr>) -> Squares {
        Squares {
            along_axes: means[1..].iter().map(|mean| mean * &self.measure).collect(),
            errors: u_and_sigma(means.into_iter(), &self.measure),
            norms: self.norms.clone(),
            diffusion: self.diffusion.clone(),
        }
    }
}

fn richer_degree(element: &Element) -> [usize; 2] {
    /// Once the element resolves u, so many more degrees hold nearly all of its error.
    const MORE: usize = 4;
    element.degree.map(|degree| degree + MORE)
}

/// There the integrals have the weight |J|. What the `richer` projections miss is slight, and gets its mean.
fn on_a_patch(
    model: &Model,
    target: &Target,
    richer: &[Projection],
    fields: &Fields,
    index: usize,
) -> Result<Squares> {
    let element = &fields.mesh.elements[index];
    let Some(distortion) = &model.patches[element.patch].distortion else {
        return Ok(target.compare(fields, index));
    };
    let (degree, mut polynomials) = (richer_degree(element), Vec::new());
    for (projection, field) in richer.iter().zip(fields.on(index)) {
        let mut error = projection.coefficients.clone();
        for ([i, j], coefficient) in element.modes().zip(field) {
            error[i + (degree[0] + 1) * j] -= coefficient;
        }
        polynomials.push(error);
    }
    polynomials.extend(richer.iter().map(|projection| projection.coefficients.clone()));
    let (area, squares) =
        distortion.weighted_squares(&model.placement(element.patch), element, degree, &polynomials)?;
    let with_remainder = |(square, projection): (&Mpfr, &Projection)| square + &area * &projection.remainder;
    let mut means: Vec<Mpfr> = squares.iter().zip(richer.iter().cycle()).map(with_remainder).collect();
    let measure = model.geometry.measure(element);
    let norms = u_and_sigma(means.split_off(richer.len()).into_iter(), &measure);
    Ok(Target { projections: Vec::new(), measure, diffusion: target.diffusion.clone(), norms }.squares(means))
}

/// The integrals for u and for σ, from the means for u and each component of σ.
fn u_and_sigma(mut means: impl Iterator<Item = Mpfr>, measure: &Mpfr) -> [Mpfr; 2] {
    [means.next(), means.reduce(|a, b| a + b)].map(|mean| mean.unwrap_or_else(Mpfr::zero) * measure)
}

impl<'a> Exact<'a> {
    pub fn new(model: &'a Model, truth: Truth) -> Self {
        Self { model, truth, known: Memo::default() }
    }

    pub fn squares(&self, fields: &Fields) -> Result<Vec<Squares>> {
        let known = self.on_each_element(fields)?;
        let squares = |index: usize| match &known[index].richer {
            Some(richer) => on_a_patch(self.model, &known[index].target, richer, fields, index),
            None => Ok(known[index].target.compare(fields, index)),
        };
        parallel_map(known.len(), squares).into_iter().collect()
    }

    /// `None` if no point counts.
    pub fn largest_error(&self, fields: &Fields) -> Result<Option<LargestError>> {
        let (known, elements) = (self.on_each_element(fields)?, &fields.mesh.elements);
        // u - uₕ = (u - Πu) + (Πu - uₕ)
        let worst = parallel_map(known.len(), |index| {
            let projection = &known[index].target.projections[0].coefficients;
            let gap: Vec<Mpfr> = projection.iter().zip(fields.u(index)).map(|(a, b)| a - b).collect();
            known[index].misfit.worst(&elements[index], &gap)
        });
        let compared = known.iter().map(|known| &known.misfit).zip(worst);
        let samples = |index: usize| self.truth.samples(&elements[index]);
        LargestError::among(self.model, &fields.mesh, compared, self.model.accuracy.bits, samples)
    }

    fn on_each_element(&self, fields: &Fields) -> Result<Vec<Arc<Known>>> {
        let (model, elements) = (self.model, &fields.mesh.elements);
        let compute = |element: &Element| -> Result<Known> {
            let projections = self.truth.projections(element)?;
            let misfit =
                Misfit::new(model, element, &self.truth.samples(element)?, &projections[0].coefficients);
            let richer = model
                .geometry
                .atlas
                .as_ref()
                .map(|_| model.exact(element, richer_degree(element)))
                .transpose()?;
            Ok(Known { target: Target::new(model, element, projections), misfit, richer })
        };
        let known = parallel_map(elements.len(), |index| {
            self.known.try_get(&elements[index], || compute(&elements[index]))
        });
        self.known.forget_unused();
        known.into_iter().collect()
    }
}

impl Fields {
    /// The solver's fields, with σ in the place of its q.
    pub fn in_the_plane(self: &Arc<Self>, model: &Model) -> Result<Arc<Self>> {
        if model.patches.iter().all(|patch| patch.distortion.is_none()) {
            return Ok(self.clone());
        }
        let on = |index: usize| {
            let (element, own) = (&self.mesh.elements[index], Vec::from_iter(self.on(index)));
            let Some(distortion) = &model.patches[element.patch].distortion else { return Ok(own.concat()) };
            Ok([own[0], &distortion.sigma(&model.placement(element.patch), element, [own[1], own[2]])?]
                .concat())
        };
        let coefficients = model.accuracy.for_results(|| parallel_map(self.mesh.elements.len(), on));
        Ok(Arc::new(Self::new(self.mesh.clone(), coefficients.into_iter().collect::<Result<_>>()?)))
    }

    /// The square in L2, on one element, of u for `field` 0 and of σᵢ for 1 + i.
    pub fn square(&self, model: &Model, index: usize, field: usize) -> Mpfr {
        let coefficients = self.on(index).nth(field).unwrap_or_default();
        dot(coefficients, coefficients) * model.geometry.measure(&self.mesh.elements[index])
    }

    /// The same over the whole domain.
    pub fn total_square(&self, model: &Model, field: usize) -> Mpfr {
        (0..self.mesh.elements.len())
            .fold(Mpfr::zero(), |total, index| total + self.square(model, index, field))
    }

    /// The squares with `reference`, on the same elements with no lower degrees, in the exact solution's place.
    pub fn squares_against(&self, model: &Model, reference: &Self) -> Vec<Squares> {
        parallel_map(self.mesh.elements.len(), |index| {
            let (element, richer) = (&self.mesh.elements[index], &reference.mesh.elements[index]);
            let is_shared: Vec<bool> =
                richer.modes().map(|mode| element.cell.has_mode(element.degree, mode)).collect();
            let split = |field: &[Mpfr]| {
                let part = |shared: bool| {
                    field.iter().zip(&is_shared).filter(move |(_, s)| **s == shared).map(|(c, _)| c.clone())
                };
                let rest: Vec<Mpfr> = part(false).collect();
                Projection { coefficients: part(true).collect(), remainder: dot(&rest, &rest) }
            };
            Target::new(model, element, reference.on(index).map(split).collect()).compare(self, index)
        })
    }
}
