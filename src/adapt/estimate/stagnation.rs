//! The point of an element at which the flow stops. The adjoint solution can have a peak there that no polynomial
//! follows, so a residual that is small in the mean proves nothing. The equation must hold at the point itself.

use num_traits::Zero;

use crate::data::{Region, Samples};
use crate::error::Result;
use crate::field::Fields;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Key, Mpfr, Real, larger, smaller, with_bits};

/// The search samples each axis at these quarters of its window. Of equally slow points it takes the first.
const QUARTERS: [f64; 5] = [2.0, 1.0, 3.0, 0.0, 4.0];

/// It halves its window so often. A polynomial of degree 15 is about level over what is left.
const ROUNDS: usize = 6;

/// It goes on only while it has found a flow slower than this share of the mean on the element.
const SLOW: f64 = 0.6;

/// The flow stops where it is slower than this share.
const STOPPED: f64 = 0.1;

/// From this Péclet number on, diffusion spreads the peak over less than the element.
const PEAKED_PECLET: i64 = 2;

/// The data are taken so many bits of the element's extent inside it, as they may jump on its side.
const INSET_BITS: i64 = 40;

/// DPG fits the flux βu. So where the flow is slow, u is off by more than its modes suggest: by about this factor.
const ERROR_IN_A_SLOW_SPOT: f64 = 2.0;

/// How the flow crosses an element.
pub enum Flow {
    /// At about one speed, or with diffusion in the lead.
    Even,
    /// A vortex counts as this throughout, since its norm favours the flux still more.
    Slows,
    Stops(Stagnation),
}

pub struct Stagnation {
    /// In the reference coordinates of the element.
    at: [Mpfr; 2],
    /// The Péclet number of the element along each axis on which the flow picks up again, and else zero.
    peclet: [Mpfr; 2],
}

impl Flow {
    pub fn on(model: &Model, element: &Element) -> Result<Self> {
        let coefficients = model.coefficients(element);
        if !coefficients.beta.iter().any(|beta| beta.varies()) {
            return Ok(Self::Even);
        }
        let (mut mean, mut peclet) = (Mpfr::zero(), [Mpfr::zero(), Mpfr::zero()]);
        for (axis, h) in model.geometry.sizes(element).iter().enumerate() {
            let speed = coefficients.speed_along(element, axis);
            mean += &(&speed / h);
            peclet[axis] = speed * h / coefficients.diffusion.across(element, axis);
        }
        if peclet.iter().all(|peclet| *peclet <= Mpfr::int(PEAKED_PECLET)) {
            return Ok(Self::Even);
        }
        let search = Search { model, element, mean };
        let slow: Vec<[Mpfr; 2]> =
            search.windows()?.into_iter().filter_map(|window| search.by_halving(window)).collect();
        let Some(at) = slow.iter().find(|at| search.pace(at) < STOPPED).cloned() else {
            return Ok(if slow.is_empty() && !model.character.has_vortex { Self::Even } else { Self::Slows });
        };
        for axis in 0..model.dimension() {
            let mut far = at.clone();
            far[axis] = Mpfr::int((at[axis] < Mpfr::ratio(1, 2)).into());
            if search.pace(&far) <= STOPPED {
                peclet[axis] = Mpfr::zero();
            }
        }
        let stagnation = Stagnation { at, peclet };
        let is_centre = model.character.has_vortex && search.spreading(&stagnation.point(element)) < STOPPED;
        Ok(if stagnation.axes() == [false; 2] || is_centre { Self::Slows } else { Self::Stops(stagnation) })
    }

    pub fn stagnation(&self) -> Option<&Stagnation> {
        if let Self::Stops(stagnation) = self { Some(stagnation) } else { None }
    }

    /// The error of u over the defect that shows it.
    pub fn error_per_defect(&self) -> f64 {
        if matches!(self, Self::Even) { 1.0 } else { ERROR_IN_A_SLOW_SPOT }
    }
}

impl Stagnation {
    /// The axes along which the peak is narrower than the element.
    pub fn axes(&self) -> [bool; 2] {
        self.peclet.each_ref().map(|peclet| *peclet > Mpfr::int(PEAKED_PECLET))
    }

    /// Whether it is narrower than the element's polynomials can follow, too.
    pub fn is_beyond(&self, element: &Element) -> bool {
        self.peclet.iter().zip(element.degree).any(|(peclet, p)| *peclet > Mpfr::int(p as i64 + 1).squared())
    }

    /// The point on the mesh.
    pub fn point(&self, element: &Element) -> Vec<Mpfr> {
        let inset = Mpfr::two_to(-INSET_BITS);
        element.point(&self.at.clone().map(|t| smaller(larger(t, inset.clone()), Mpfr::int(1) - &inset)))
    }

    /// -div σ + β·∇u + c u there, for the fields of an element less a constant.
    pub fn left_side(&self, model: &Model, fields: &Fields, index: usize, constant: &Mpfr) -> Mpfr {
        let element = &fields.mesh.elements[index];
        let point = self.point(element);
        let mut total =
            model.coefficients(element).reaction.at(&point) * (fields.value(index, 0, &self.at) - constant);
        for (axis, beta) in model.coefficients(element).beta.iter().enumerate() {
            total += &(beta.at(&point) * self.slope(model, element, axis, |at| fields.value(index, 0, at)));
            total -= &self.slope_of_flux(model, fields, index, axis);
        }
        total
    }

    /// The terms of that which a polynomial cannot feign: a reaction that damps, and the diffusion along an axis without a peak.
    pub fn sure_terms(&self, model: &Model, fields: &Fields, index: usize) -> Mpfr {
        let element = &fields.mesh.elements[index];
        let point = self.point(element);
        let damping = larger(model.coefficients(element).reaction.at(&point), Mpfr::zero());
        let mut total = damping * fields.value(index, 0, &self.at);
        for axis in (0..model.dimension()).filter(|&axis| !self.axes()[axis]) {
            total -= &self.slope_of_flux(model, fields, index, axis);
        }
        total
    }

    /// ∂ᵢσᵢ, where a tensor's flux has a part of the other field.
    fn slope_of_flux(&self, model: &Model, fields: &Fields, index: usize, axis: usize) -> Mpfr {
        let element = &fields.mesh.elements[index];
        let own = self.slope(model, element, axis, |at| fields.value(index, 1 + axis, at));
        let Some(tensor) = &model.coefficients(element).diffusion.tensor else { return own };
        own + self.slope(model, element, axis, |at| fields.value(index, 2 - axis, at))
            * tensor.shear[1 - axis].at(&self.point(element))
    }

    /// That of a field along an axis, by a central difference.
    fn slope(
        &self,
        model: &Model,
        element: &Element,
        axis: usize,
        field: impl Fn(&[Mpfr; 2]) -> Mpfr,
    ) -> Mpfr {
        with_bits(2 * Mpfr::bits(), || {
            let step = Mpfr::two_to(-i64::from(Mpfr::bits() / 3));
            let (mut before, mut after) = (self.at.clone(), self.at.clone());
            (before[axis], after[axis]) = (&self.at[axis] - &step, &self.at[axis] + &step);
            let rise = field(&after) - field(&before);
            rise / step.times_two_to(1) / model.geometry.size(element, axis)
        })
    }
}

/// The ends along each axis of a part of an element, in its reference coordinates.
type Window = [[f64; 2]; 2];

struct Search<'a> {
    model: &'a Model,
    element: &'a Element,
    /// The mean of Σ |βᵢ|/hᵢ, the rate at which the flow crosses the element.
    mean: Mpfr,
}

impl Search<'_> {
    /// That rate at a point in reference coordinates, over its mean.
    fn pace(&self, reference: &[Mpfr; 2]) -> f64 {
        let point = self.model.off_singular_sides(&self.element.point(reference));
        let mut rate = Mpfr::zero();
        for (axis, beta) in self.model.coefficients(self.element).beta.iter().enumerate() {
            rate += &(beta.at(&point).abs() / self.model.geometry.size(self.element, axis));
        }
        if rate.is_finite() { (rate / &self.mean).to_f64() } else { f64::INFINITY }
    }

    /// |div β| at a point of the mesh, over the same mean. In the centre of a vortex it is small, and there is no peak.
    fn spreading(&self, point: &[Mpfr]) -> f64 {
        let coefficients = self.model.coefficients(self.element);
        ((coefficients.reaction.at(point) - coefficients.adjoint_reaction.at(point)).abs() / &self.mean)
            .to_f64()
    }

    /// The slowest point of a window, if the flow is slow there.
    fn by_halving(&self, mut window: Window) -> Option<[Mpfr; 2]> {
        let (mut slowest, mut least) = ([0.0; 2], f64::INFINITY);
        for _ in 0..ROUNDS {
            let [along_x, along_y] = window.map(samples);
            for point in along_x.iter().flat_map(|&s| along_y.iter().map(move |&t| [s, t])) {
                if least > 0.0 && self.element.cell.holds(&point[0], &point[1]) {
                    let pace = self.pace(&point.map(|t| t.to_mpfr()));
                    if pace < least {
                        (slowest, least) = (point, pace);
                    }
                }
            }
            if least >= SLOW {
                return None;
            }
            for (ends, middle) in window.iter_mut().zip(slowest) {
                let gap = (ends[1] - ends[0]) / 4.0;
                *ends = [(middle - gap).max(ends[0]), (middle + gap).min(ends[1])];
            }
        }
        Some(slowest.map(|t| t.to_mpfr()))
    }

    /// The whole element, and around the smallest sample of each component of β. Those see its narrow features too.
    fn windows(&self) -> Result<Vec<Window>> {
        let element = self.element;
        let mut windows = vec![[[0.0, 1.0], [0.0, (self.model.dimension() - 1) as f64]]];
        for beta in &self.model.coefficients(self.element).beta {
            for Samples { lines, values } in beta.tested.samples(&Region::from(element), [0; 2])? {
                let places = (0..values.rows()).flat_map(|i| (0..values.cols()).map(move |j| (i, j)));
                let finite = places.filter(|&place| values[place].is_finite());
                let Some((i, j)) = finite.min_by_key(|&place| Key(values[place].clone().abs())) else {
                    continue;
                };
                let around = |line: &[Mpfr], k: usize| {
                    [k.saturating_sub(1), (k + 1).min(line.len() - 1)].map(|k| line[k].to_f64())
                };
                let [along_x, along_y] = element.locate_grid(&lines);
                windows.push([around(&along_x, i), around(&along_y, j)]);
            }
        }
        Ok(windows)
    }
}

fn samples([start, end]: [f64; 2]) -> Vec<f64> {
    let count = if start == end { 1 } else { QUARTERS.len() };
    QUARTERS[..count].iter().map(|quarter| start + (end - start) * quarter / 4.0).collect()
}
