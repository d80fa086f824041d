//! Where the equation allows a layer along an axis-parallel line, and how wide it can be.

use num_traits::Zero;

use super::jumps::Jump;
use crate::basis::{End, Face};
use crate::data::{Boundary, Coefficients, Geometry, Placement, SideData};
use crate::problem::{Condition, MISMATCH_BITS};
use crate::real::{Analytic, Key, Mpfr, Real, larger, max_abs, parallel_map, with_bits};

/// A width is found to this share of a halving, and keeps so many bits. The same problem in other units then
/// has the very same nodes.
const WIDTH_STEP: f64 = 1.0 / 1024.0;
const WIDTH_BITS: u32 = 16;

/// No layer is looked for within so many halvings of the finest element that the data allow.
const SPARE_HALVINGS: u32 = 24;

/// A layer is thin if so many of its widths fit in the domain. Plain refinement does for a wider one.
const THIN: i64 = 24;

pub struct Layers {
    /// Along the sides of the domain, and along the inner lines.
    pub places: Vec<Layer>,
    /// By axis, the inner coordinates at which the diffusion, the boundary data, the source or the reaction jump.
    pub inner_lines: Vec<Vec<Mpfr>>,
}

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

impl Layer {
    /// The mesh coordinate at a distance from the line.
    pub fn node(&self, distance: &Mpfr) -> Mpfr {
        self.at.exact_sum(&(distance * Mpfr::int(self.direction)))
    }
}

/// Whether a function differs between the two ends of an axis.
pub fn jumps_at_seam(geometry: &Geometry, axis: usize, f: impl Fn(&[Mpfr]) -> Mpfr) -> bool {
    let hair = geometry.hair();
    let on_line =
        |at: &Mpfr| geometry.points_on(axis, at).iter().map(|point| f(point)).collect::<Vec<Mpfr>>();
    let (low, high) = (on_line(&hair), on_line(&geometry.end(End::High).exact_difference(&hair)));
    let inside = on_line(&Mpfr::ratio(3 * geometry.cells as i64, 7));
    let size = max_abs(low.iter().chain(&high).chain(&inside));
    low.iter().zip(&high).any(|(low, high)| (low - high).abs() > size.clone().times_two_to(-MISMATCH_BITS))
}

/// What the search for layers goes by.
pub struct Search<'a> {
    pub placement: &'a Placement<'a>,
    pub coefficients: &'a Coefficients,
    pub boundary: &'a Boundary,
    pub jumps: &'a [Jump],
    pub has_interface_at_seam: [bool; 2],
}

impl Search<'_> {
    fn geometry(&self) -> &Geometry {
        self.placement.geometry
    }

    pub fn layers(&self) -> Layers {
        let (mut places, mut inner_lines) = (Vec::new(), Vec::new());
        for axis in 0..self.geometry().dimension() {
            for end in End::BOTH {
                let may_have_one = match self.boundary.side(Face { axis, end }) {
                    Some(side) => !self.is_insulated(side),
                    None => self.seam_may_have_layers(axis),
                };
                places.extend(
                    may_have_one.then(|| self.layer(axis, &self.geometry().end(end), -end.outward())),
                );
            }
            // The flow carries a jump off any line that it crosses, but one of the diffusion acts on it like a wall.
            let lines = self.inner_lines(axis);
            for at in &lines {
                if !self.is_crossed(axis, at) || self.coefficients.diffusion.has_interface_at(axis, at) {
                    places.extend([-1, 1].map(|direction| self.layer(axis, at, direction)));
                }
            }
            inner_lines.push(lines);
        }
        places.retain(|layer| !layer.widths.is_empty());
        Layers { places, inner_lines }
    }

    fn is_crossed(&self, axis: usize, at: &Mpfr) -> bool {
        let beta = &self.coefficients.beta[axis];
        self.geometry().points_on(axis, at).iter().any(|point| !beta.at(point).is_zero())
    }

    /// The ends of a periodic axis are an inner line like any other, on which data that are not periodic jump.
    fn seam_may_have_layers(&self, axis: usize) -> bool {
        let (start, Coefficients { source, reaction, .. }) =
            (self.geometry().end(End::Low), self.coefficients);
        let data_jump = self.jumps.iter().any(|jump| jump.at[axis] == start)
            || [source, reaction]
                .iter()
                .any(|term| jumps_at_seam(self.geometry(), axis, |point| term.at(point)));
        data_jump && !self.is_crossed(axis, &start) || self.has_interface_at_seam[axis]
    }

    fn inner_lines(&self, axis: usize) -> Vec<Mpfr> {
        let Coefficients { source, reaction, diffusion, .. } = self.coefficients;
        let mut lines: Vec<Key> = self.jumps.iter().map(|jump| Key(jump.at[axis].clone())).collect();
        for term in [source, reaction] {
            lines.extend(term.tested.breaks(axis).into_iter().map(Key));
        }
        let hair = self.geometry().hair();
        let end = self.geometry().end(End::High).exact_difference(&hair);
        lines.retain(|Key(at)| hair < *at && *at < end);
        lines.sort();
        lines.dedup_by(|later, earlier| &later.0 - &earlier.0 < hair);
        let interfaces = &diffusion.interfaces[axis];
        lines.retain(|Key(at)| interfaces.iter().all(|interface| (interface - at).abs() >= hair));
        lines.extend(interfaces.iter().cloned().map(Key));
        lines.sort();
        lines.into_iter().map(|line| line.0).collect()
    }

    /// Whether σ·n = 0 all along a side. That leaves a layer in the slope of u only.
    fn is_insulated(&self, side: &SideData) -> bool {
        side.is_uniform()
            && side.factor_of_u(Condition::DiffusiveFlux).is_none()
            && self.geometry().stations().iter().all(|s| {
                let (condition, value) = side.at(s);
                condition == Condition::DiffusiveFlux && value.is_zero()
            })
    }

    fn layer(&self, axis: usize, at: &Mpfr, direction: i64) -> Layer {
        let mut layer = Layer { axis, at: at.clone(), direction, widths: Vec::new() };
        let mut points = self.geometry().points_on(axis, at);
        if !self.coefficients.vary() {
            points.truncate(1);
        }
        layer.widths =
            parallel_map(points.len(), |k| self.width(&layer, &points[k])).into_iter().flatten().collect();
        layer.widths.sort();
        layer.widths.dedup();
        layer
    }

    /// The distance from a point of the line at which diffusion loses its lead, if that is thin. It is eps/|β·n|
    /// at an outflow, √(eps/c) under reaction, √(eps L/|β|) along a wall, and like ∛eps where the flow sticks to it.
    fn width(&self, layer: &Layer, point: &[Mpfr]) -> Option<Width> {
        let Placement { geometry, accuracy, singular, .. } = self.placement;
        let distance = |halvings: f64| {
            let fraction = (-halvings.fract()).exp2().to_mpfr();
            with_bits(WIDTH_BITS, || fraction * Mpfr::ratio(geometry.cells as i64, THIN))
                .times_two_to(-(halvings as i64))
        };
        let rates = |halvings: f64| self.rates(layer, point, &distance(halvings));
        // The distances tried lie on one grid for all units, and off the round numbers where rounding would decide.
        let (mut wide, mut narrow) =
            (WIDTH_STEP / 3.0, WIDTH_STEP / 3.0 + f64::from(accuracy.depth() - SPARE_HALVINGS));
        if rates(wide).diffusion_leads() {
            return None;
        }
        // Toward an axis, a β like 1/distance keeps its lead at every distance.
        let is_singular = singular
            .iter()
            .any(|side| side.face.axis == layer.axis && geometry.end(side.face.end) == layer.at);
        if is_singular && !rates(narrow).diffusion_leads() {
            return None;
        }
        while narrow - wide > 1.5 * WIDTH_STEP {
            let middle = wide + ((narrow - wide) / WIDTH_STEP / 2.0).round() * WIDTH_STEP;
            match rates(middle).diffusion_leads() {
                true => narrow = middle,
                false => wide = middle,
            }
        }
        let Rates { toward, along, reaction, .. } = rates(wide);
        Some(Width { size: Key(distance(wide)), parabolic: along > reaction && along > toward.abs() })
    }

    fn rates(&self, layer: &Layer, point: &[Mpfr], distance: &Mpfr) -> Rates {
        let (geometry, Coefficients { diffusion, beta, reaction, .. }) = (self.geometry(), self.coefficients);
        let (axis, mut point) = (layer.axis, point.to_vec());
        point[axis] = layer.node(distance);
        let w = geometry.length(axis, distance);
        let mut along = Mpfr::zero();
        if geometry.dimension() == 2 {
            along = beta[1 - axis].at(&point).abs() / geometry.length(1 - axis, &geometry.end(End::High));
        }
        Rates {
            diffusion: diffusion.at(&point) / &w / &w,
            toward: beta[axis].at(&point) * Mpfr::int(-layer.direction) / w,
            along,
            reaction: larger(reaction.at(&point), Mpfr::zero()),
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
