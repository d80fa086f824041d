//! What data that are too narrow for an element can do to u, which its polynomials cannot show.

use num_traits::Zero;

use super::view::View;
use crate::basis::{End, ReferenceCell};
use crate::data::{Coefficient, Region, Samples};
use crate::error::Result;
use crate::field::{on_grid, slope as slope_of};
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, extremes, larger, max_abs, smaller};

/// A feature is about so many gaps between its samples wide.
const GAPS: i64 = 4;

/// A feature of β is sought within so many widths of an element. It counts as narrow in the element itself only until that is
/// about a hundred times as wide, and it does harm until that is a few times.
const SURROUNDINGS: i64 = 32;

/// Up to this Péclet number of an element, σ tells the slope of u.
const MOST_PECLET: i64 = 64;

/// The term of the equation that a coefficient is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Term {
    /// The source, or a reaction that damps.
    Plain,
    /// A negative reaction. It can bind a mode in which the computed u has no part, so it counts whatever its width.
    Binding,
    /// Along this axis.
    Convection(usize),
    /// β along this axis again, where the flow crosses its feature. The solver can escape that by a slight bend of u, which
    /// leaves no slope just there. So the feature's integral, times that bend, counts as a source that is missing.
    Crossing(usize),
    /// The coefficient is 1/diffusion.
    Diffusion,
}

impl Term {
    /// Whether its coefficient may have a feature that counts on an element.
    fn is_suspect(self, model: &Model, element: &Element, coefficient: &Coefficient) -> bool {
        match self {
            Self::Binding => true,
            Self::Crossing(axis) => {
                coefficient.varies() && coefficient.has_narrow_features(&surroundings(model, element, axis))
            }
            Self::Plain | Self::Convection(_) | Self::Diffusion => {
                coefficient.has_narrow_features(&element.into())
            }
        }
    }
}

/// What carries off a feature in one term on an element, beside the rates of the feature's own [`Extent`].
enum Outlets {
    Near {
        term: Term,
        reaction: Mpfr,
    },
    /// Diffusion must carry it across the domain along an axis, unless the flow or the reaction around takes it.
    Far {
        axis: usize,
        diameter: Mpfr,
        conductance: Mpfr,
    },
}

impl Outlets {
    fn new(model: &Model, element: &Element, term: Term) -> Self {
        match term {
            Term::Crossing(axis) => Self::Far {
                axis,
                diameter: model.geometry.diameter_along(element.patch, axis),
                conductance: conductance_around(model, element, axis),
            },
            _ => Self::Near { term, reaction: model.coefficients(element).reaction_size(element) },
        }
    }

    /// What it adds to u that the polynomials miss the coefficient by so much, where that has some value.
    fn effect(&self, missed: Mpfr, value: &Mpfr, extents: [&Extent; 2], narrower: usize) -> Mpfr {
        match self {
            Self::Far { axis, .. } if *axis != narrower => Mpfr::zero(),
            Self::Far { axis, diameter, conductance } => {
                let Extent { width, diffusion, .. } = extents[*axis];
                // A short feature has a way around it.
                let way = smaller(diameter, &extents[1 - axis].width);
                missed / (diffusion * width / way + conductance / width)
            }
            Self::Near { term, reaction } => {
                let mut convection = extents.map(|extent| extent.convection.clone());
                if let Term::Convection(axis) = *term {
                    // Where the feature slows the flow, it is carried off that much more slowly.
                    convection[axis] =
                        smaller(convection[axis].clone(), value.clone().abs() / &extents[axis].width);
                }
                // The diffusion stands under a derivative.
                let missed =
                    if *term == Term::Diffusion { missed / &extents[narrower].width } else { missed };
                missed
                    / (reaction
                        + &extents[0].diffusion
                        + &extents[1].diffusion
                        + &convection[0]
                        + &convection[1])
            }
        }
    }
}

/// The feature around one sample, along one axis.
struct Extent {
    width: Mpfr,
    /// That over the element's.
    share: Mpfr,
    /// eps/w² and |βᵢ|/w, the rates at which it is carried off along the axis.
    diffusion: Mpfr,
    convection: Mpfr,
}

impl Extent {
    /// That of a feature which goes on beyond the element.
    fn endless() -> Self {
        let (far, zero) = (f64::MAX.to_mpfr(), Mpfr::zero());
        Self { width: far.clone(), share: far, diffusion: zero.clone(), convection: zero }
    }
}

impl View<'_> {
    /// The most that a narrow feature of any coefficient adds to u on an element, over the range of u, by the axis
    /// along which it is narrower.
    pub fn hidden_effects(&self, index: usize) -> Result<[f64; 2]> {
        let (model, element, scaled) = (self.model, self.element(index), &self.scaled[index]);
        let coefficients = model.coefficients(element);
        let mut effects = [0.0_f64; 2];
        // `factor` is about what multiplies the coefficient in the equation.
        let mut add = |coefficient: &Coefficient, term: Term, factor: &dyn Fn() -> Mpfr| -> Result<()> {
            let Some(of_coefficient) = hidden_effect(model, element, coefficient, term)? else {
                return Ok(());
            };
            for (most, effect) in effects.iter_mut().zip(of_coefficient) {
                *most = most.max((effect * factor()).to_f64());
            }
            Ok(())
        };
        let untested = |factor: Mpfr| factor / coefficients.multiplier_on(element);
        let size_of_u = || (&scaled.mean - &model.offset / self.scale).abs() + Mpfr::int(1);
        let slope = |axis: usize| {
            let sigma = self.fields.on(index).nth(1 + axis).unwrap_or_default();
            max_abs(sigma) / coefficients.diffusion.across(element, axis) / self.scale
        };
        add(&coefficients.source.tested, Term::Plain, &|| untested(Mpfr::int(1) / self.scale))?;
        let binds = coefficients.reaction.varies() && coefficients.has_negative_reaction(element);
        add(&coefficients.reaction.tested, if binds { Term::Binding } else { Term::Plain }, &|| {
            untested(size_of_u())
        })?;
        for (axis, beta) in coefficients.beta.iter().enumerate() {
            add(&beta.tested, Term::Convection(axis), &|| untested(slope(axis)))?;
            add(&beta.tested, Term::Crossing(axis), &|| untested(self.bend(index, axis, slope(axis))))?;
        }
        let mut of_inverse = None;
        for (axis, most) in effects.iter_mut().enumerate().take(model.dimension()) {
            // Only a tensor has another along the second axis.
            if let Some(inverse) = coefficients.diffusion.inverse_along(axis)
                && (axis == 0 || coefficients.diffusion.tensor.is_some())
            {
                of_inverse = hidden_effect(model, element, inverse, Term::Diffusion)?;
            }
            let Some(effect) = of_inverse.as_ref().map(|effects| &effects[axis]) else { continue };
            // A feature can at most take away all the diffusion in the element.
            let (d, h) = (coefficients.diffusion.across(element, axis), model.geometry.size(element, axis));
            let all = &d / (&d + coefficients.speed_along(element, axis) * &h);
            let share = smaller(effect * &d * &d / &h, all);
            // Toward a side where it vanishes, 1/d is narrow at every scale, and only the change of u that way can shrink.
            let change = match coefficients.diffusion.vanishing_side_of(&model.geometry, element) {
                Some(_) => (slope(axis) * &h).to_f64().min(scaled.variation()),
                None => scaled.variation(),
            };
            *most = most.max(share.to_f64() * change);
        }
        Ok(effects)
    }

    /// How far the slope of u is from that which σ gives, which is about `by_sigma`. Where convection leads and σ may be
    /// noise, it is no more than the slope of u.
    fn bend(&self, index: usize, axis: usize, by_sigma: Mpfr) -> Mpfr {
        let (element, coefficients) = (self.element(index), self.model.coefficients(self.element(index)));
        let (h, d) = (self.model.geometry.size(element, axis), coefficients.diffusion.across(element, axis));
        if coefficients.speed_along(element, axis) * &h > &d * Mpfr::int(MOST_PECLET) {
            return smaller(by_sigma, self.scaled[index].variation().to_mpfr() / h);
        } else if element.cell != ReferenceCell::Box {
            return by_sigma;
        }
        let (of_u, sigma) =
            (slope_of(element, self.fields.u(index), axis, &h), self.fields.on(index).nth(1 + axis));
        let mut difference = Mpfr::zero();
        for (of_u, sigma) in of_u.iter().zip(sigma.unwrap_or_default()) {
            difference += &(sigma / &d - of_u).abs();
        }
        smaller(by_sigma, difference / self.scale)
    }
}

/// An element and what lies around it along an axis.
fn surroundings(model: &Model, element: &Element, axis: usize) -> Region {
    let mut region = Region::from(element);
    let [start, end] = &region.extents[axis];
    let margin = end.exact_difference(start) * Mpfr::int(SURROUNDINGS);
    let [low, high] = End::BOTH.map(|end| model.geometry.end(end));
    region.extents[axis] =
        [larger(start.exact_difference(&margin), low), smaller(end.exact_sum(&margin), high)];
    region
}

/// The flux that carries off a change of u by 1 in those surroundings, by the flow and by the reaction.
fn conductance_around(model: &Model, element: &Element, axis: usize) -> Mpfr {
    let (coefficients, mut point) = (model.coefficients(element), element.middle());
    let (d, mut most) = (coefficients.diffusion.across(element, axis), Mpfr::zero());
    for end in &surroundings(model, element, axis).extents[axis] {
        point[axis] = end.clone();
        let there =
            coefficients.beta[axis].at(&point).abs() + (coefficients.reaction.at(&point).abs() * &d).sqrt();
        most = if there.is_finite() { larger(most, there) } else { most };
    }
    most
}

/// What the narrow features of one coefficient add to u, if it has any. One that the element's polynomials miss by δ, with the
/// extents wᵢ, adds about δ/(|c| + Σ |βᵢ|/wᵢ + eps/wᵢ²).
fn hidden_effect(
    model: &Model,
    element: &Element,
    coefficient: &Coefficient,
    term: Term,
) -> Result<Option<[Mpfr; 2]>> {
    let (region, mut effects) = (Region::from(element), [Mpfr::zero(), Mpfr::zero()]);
    if !term.is_suspect(model, element, coefficient) {
        return Ok(None);
    }
    let (outlets, ridge) = (Outlets::new(model, element, term), Extent::endless());
    let projection = coefficient.project(&region, element.degree)?;
    for Samples { lines, values } in coefficient.samples(&region, element.degree)? {
        let fitted = on_grid(element, &projection, &element.locate_grid(&lines));
        let miss = |i: usize, j: usize| &values[(i, j)] - &fitted[(i, j)];
        let [along_x, along_y] = [0, 1].map(|axis| extents(model, element, axis, &lines[axis]));
        let swings_in_x: Vec<Mpfr> =
            (0..along_y.len()).map(|j| swing((0..along_x.len()).map(|i| miss(i, j)))).collect();
        let swings_in_y: Vec<Mpfr> =
            (0..along_x.len()).map(|i| swing((0..along_y.len()).map(|j| miss(i, j)))).collect();
        for (i, x) in along_x.iter().enumerate() {
            for (j, y) in along_y.iter().enumerate() {
                let missed = miss(i, j).abs();
                // A miss that is level along an axis is a ridge, and nothing is carried off that way.
                let is_level = |swing: &Mpfr| swing.clone().times_two_to(1) < missed;
                let x = if is_level(&swings_in_x[j]) { &ridge } else { x };
                let y = if is_level(&swings_in_y[i]) { &ridge } else { y };
                let narrower = usize::from(y.share < x.share);
                let effect = outlets.effect(missed, &values[(i, j)], [x, y], narrower);
                if effect.is_finite() {
                    effects[narrower] = larger(effects[narrower].clone(), effect);
                }
            }
        }
    }
    Ok(Some(effects))
}

/// The largest of some values less the least.
fn swing(values: impl Iterator<Item = Mpfr>) -> Mpfr {
    let finite: Vec<Mpfr> = values.filter(Mpfr::is_finite).collect();
    extremes(&finite).map_or(Mpfr::zero(), |[least, most]| most - least)
}

/// One for each sample of a line. The samples crowd where a feature is narrow.
fn extents(model: &Model, element: &Element, axis: usize, line: &[Mpfr]) -> Vec<Extent> {
    if axis >= model.dimension() {
        return vec![Extent::endless()];
    }
    let (h, speed) =
        (model.geometry.size(element, axis), model.coefficients(element).speed_along(element, axis));
    let (diffusion, mut extents) = (model.coefficients(element).diffusion.across(element, axis), Vec::new());
    for k in 0..line.len() {
        let mut w = h.clone();
        for pair in line[k.saturating_sub(1)..(k + 2).min(line.len())].windows(2) {
            w = smaller(w, model.geometry.length(axis, &((&pair[1] - &pair[0]) * Mpfr::int(GAPS))));
        }
        extents.push(Extent {
            share: &w / &h,
            diffusion: &diffusion / &w / &w,
            convection: &speed / &w,
            width: w,
        });
    }
    extents
}
