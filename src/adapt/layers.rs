//! Where the equation allows a layer along an axis-parallel line, and how wide it can be.

use num_traits::Zero;

use crate::basis::{End, Face};
use crate::data::{Coefficient, Model, SideData, midpoints};
use crate::problem::{Condition, MISMATCH_BITS};
use crate::real::{Analytic, Key, Mpfr, Real, larger, max_abs, parallel_map, with_bits};

/// The width is found at so many points along a line, if the coefficients vary.
const SAMPLES: i64 = 16;

/// A width is found to this share of a halving, and keeps so many bits. The same problem in other units then
/// has the very same nodes.
const WIDTH_STEP: f64 = 1.0 / 1024.0;
const WIDTH_BITS: u32 = 16;

/// No layer is looked for within so many halvings of the finest element that the data allow.
const SPARE_HALVINGS: u32 = 24;

/// A layer is thin if so many of its widths fit in the domain. Plain refinement does for a wider one.
const THIN: i64 = 24;

/// A place for a layer: one side of a line across an axis.
#[derive(Clone)]
pub struct Layer {
    pub axis: usize,
    /// The mesh coordinate of the line.
    pub at: Mpfr,
    /// 1 if the layer lies toward larger coordinates, and -1 if toward smaller ones.
    pub direction: i64,
    /// The thin widths along the line, in mesh coordinates and ascending.
    pub widths: Vec<Width>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Width {
    pub size: Key,
    /// Whether the flow runs along the layer, which then grows from nothing at its upstream end.
    pub parabolic: bool,
}

/// The layers along the sides of the domain, and along the lines on which its data jump.
pub fn possible_layers(model: &Model) -> Vec<Layer> {
    let mut layers = Vec::new();
    for axis in 0..model.dimension() {
        for end in End::BOTH {
            let may_have_one = match model.side(Face { axis, end }) {
                Some(side) => !is_insulated(model, side),
                None => seam_may_have_layers(model, axis),
            };
            layers.extend(may_have_one.then(|| Layer::new(model, axis, &model.end(end), -end.outward())));
        }
        // The flow carries a jump off any line that it crosses, but one of the diffusion acts on it like a wall.
        for at in inner_lines(model, axis) {
            if !is_crossed(model, axis, &at) || model.diffusion.has_interface_at(axis, &at) {
                layers.extend([-1, 1].map(|direction| Layer::new(model, axis, &at, direction)));
            }
        }
    }
    layers.retain(|layer| !layer.widths.is_empty());
    layers
}

fn is_crossed(model: &Model, axis: usize, at: &Mpfr) -> bool {
    points_on(model, axis, at).iter().any(|point| !model.beta[axis].at(point).is_zero())
}

/// The ends of a periodic axis are an inner line like any other, on which data that are not periodic jump.
fn seam_may_have_layers(model: &Model, axis: usize) -> bool {
    let start = model.end(End::Low);
    let data_jump = model.jumps.iter().any(|jump| jump.at[axis] == start)
        || [&model.source, &model.reaction]
            .iter()
            .any(|field| jumps_at_seam(model, axis, |point| field.at(point)));
    data_jump && !is_crossed(model, axis, &start)
        || jumps_at_seam(model, axis, |point| model.diffusion.at(point))
}

/// Whether a function differs between the two ends of an axis.
pub fn jumps_at_seam(model: &Model, axis: usize, f: impl Fn(&[Mpfr]) -> Mpfr) -> bool {
    let hair = model.accuracy.hair();
    let on_line = |at: &Mpfr| points_on(model, axis, at).iter().map(|point| f(point)).collect::<Vec<Mpfr>>();
    let (low, high) = (on_line(&hair), on_line(&model.end(End::High).exact_difference(&hair)));
    let inside = on_line(&Mpfr::ratio(3 * model.cells as i64, 7));
    let size = max_abs(low.iter().chain(&high).chain(&inside));
    low.iter().zip(&high).any(|(low, high)| (low - high).abs() > size.clone().times_two_to(-MISMATCH_BITS))
}

/// The inner coordinates along an axis at which the diffusion, the boundary data, the source or the reaction jump.
pub fn inner_lines(model: &Model, axis: usize) -> Vec<Mpfr> {
    let mut lines: Vec<Key> = model.jumps.iter().map(|jump| Key(jump.at[axis].clone())).collect();
    for field in [&model.tested.source, &model.tested.reaction] {
        if let Coefficient::Varying(data) = field {
            lines.extend(data.breaks(axis).into_iter().map(Key));
        }
    }
    let hair = model.accuracy.hair();
    let end = Mpfr::int(model.cells as i64).exact_difference(&hair);
    lines.retain(|Key(at)| hair < *at && *at < end);
    lines.sort();
    lines.dedup_by(|later, earlier| &later.0 - &earlier.0 < hair);
    let interfaces = &model.diffusion.interfaces[axis];
    lines.retain(|Key(at)| interfaces.iter().all(|interface| (interface - at).abs() >= hair));
    lines.extend(interfaces.iter().cloned().map(Key));
    lines.sort();
    lines.into_iter().map(|line| line.0).collect()
}

/// Whether σ·n = 0 all along a side. That leaves a layer in the slope of u only.
fn is_insulated(model: &Model, side: &SideData) -> bool {
    side.is_uniform()
        && side.factor_of_u(Condition::DiffusiveFlux).is_none()
        && stations(model).iter().all(|s| {
            let (condition, value) = side.at(s);
            condition == Condition::DiffusiveFlux && value.is_zero()
        })
}

fn stations(model: &Model) -> Vec<Mpfr> {
    let count = if model.dimension() == 1 { 1 } else { SAMPLES };
    midpoints(count, model.cells).collect()
}

/// Points spread along the line across an axis at a mesh coordinate.
fn points_on(model: &Model, axis: usize, at: &Mpfr) -> Vec<Vec<Mpfr>> {
    let point = |along: Mpfr| {
        let mut point = vec![along; model.dimension()];
        point[axis] = at.clone();
        point
    };
    stations(model).into_iter().map(point).collect()
}

impl Layer {
    fn new(model: &Model, axis: usize, at: &Mpfr, direction: i64) -> Self {
        let mut layer = Self { axis, at: at.clone(), direction, widths: Vec::new() };
        let mut points = points_on(model, axis, at);
        if !model.has_varying_coefficients() {
            points.truncate(1);
        }
        layer.widths =
            parallel_map(points.len(), |k| layer.width(model, &points[k])).into_iter().flatten().collect();
        layer.widths.sort();
        layer.widths.dedup();
        layer
    }

    /// The mesh coordinate at a distance from the line.
    pub fn node(&self, distance: &Mpfr) -> Mpfr {
        self.at.exact_sum(&(distance * Mpfr::int(self.direction)))
    }

    /// The distance from a point of the line at which diffusion loses its lead, if that is thin. It is eps/|β·n|
    /// at an outflow, √(eps/c) under reaction, √(eps L/|β|) along a wall, and like ∛eps where the flow sticks to it.
    fn width(&self, model: &Model, point: &[Mpfr]) -> Option<Width> {
        let distance = |halvings: f64| {
            let fraction = (-halvings.fract()).exp2().to_mpfr();
            with_bits(WIDTH_BITS, || fraction * Mpfr::ratio(model.cells as i64, THIN))
                .times_two_to(-(halvings as i64))
        };
        // The distances tried lie on one grid for all units, and off the round numbers where rounding would decide.
        let (mut wide, mut narrow) =
            (WIDTH_STEP / 3.0, WIDTH_STEP / 3.0 + f64::from(model.accuracy.depth() - SPARE_HALVINGS));
        if self.rates(model, point, &distance(wide)).diffusion_leads() {
            return None;
        }
        // Toward an axis, a β like 1/distance keeps its lead at every distance.
        let is_singular =
            model.singular.iter().any(|face| face.axis == self.axis && model.end(face.end) == self.at);
        if is_singular && !self.rates(model, point, &distance(narrow)).diffusion_leads() {
            return None;
        }
        while narrow - wide > 1.5 * WIDTH_STEP {
            let middle = wide + ((narrow - wide) / WIDTH_STEP / 2.0).round() * WIDTH_STEP;
            match self.rates(model, point, &distance(middle)).diffusion_leads() {
                true => narrow = middle,
                false => wide = middle,
            }
        }
        let Rates { toward, along, reaction, .. } = self.rates(model, point, &distance(wide));
        Some(Width { size: Key(distance(wide)), parabolic: along > reaction && along > toward.abs() })
    }

    fn rates(&self, model: &Model, point: &[Mpfr], distance: &Mpfr) -> Rates {
        let (axis, mut point) = (self.axis, point.to_vec());
        point[axis] = self.node(distance);
        let w = distance * &model.cell_size[axis];
        let mut along = Mpfr::zero();
        if model.dimension() == 2 {
            let length = &model.cell_size[1 - axis] * Mpfr::int(model.cells as i64);
            along = model.beta[1 - axis].at(&point).abs() / length;
        }
        Rates {
            diffusion: model.diffusion.at(&point) / &w / &w,
            toward: model.beta[axis].at(&point) * Mpfr::int(-self.direction) / w,
            along,
            reaction: larger(model.reaction.at(&point), Mpfr::zero()),
        }
    }
}

/// The terms of the equation for u = exp(-d/w), where d is the distance from a line of length L, at d = w.
struct Rates {
    /// eps/w².
    diffusion: Mpfr,
    /// The speed toward the line, over w.
    toward: Mpfr,
    /// The speed along it, over L.
    along: Mpfr,
    reaction: Mpfr,
}

impl Rates {
    fn diffusion_leads(&self) -> bool {
        self.diffusion > &self.toward + &self.along + &self.reaction
    }
}
