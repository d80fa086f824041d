//! Where the equation allows a layer along an axis-parallel line, and how wide it can be.

use num_traits::Zero;

use super::jumps::Jump;
use super::zeros::{dips, vanishes, zeros};
use crate::basis::{End, Face};
use crate::data::{Boundary, Coefficients, Geometry, Patch, Placement, SideData};
use crate::mesh::PatchSide;
use crate::problem::{Condition, MISMATCH_BITS};
use crate::real::{Analytic, Key, Mpfr, Real, larger, max_abs, parallel_map, smaller, with_bits};

/// A width is found to this share of a halving, and keeps so many bits. The same problem in other units then
/// has the very same nodes.
const WIDTH_STEP: f64 = 1.0 / 1024.0;
const WIDTH_BITS: u32 = 16;

/// No layer is looked for within so many halvings of the finest element that the data allow.
const SPARE_HALVINGS: u32 = 24;

/// A layer is looked for at up to so many halvings below that, until the flow is found to make one.
const TURNING_HALVINGS: f64 = 12.0;

/// A layer is thin if so many of its widths fit in the domain. Plain refinement does for a wider one.
const THIN: i64 = 24;

/// The coefficients on a line are taken beside it, as they may jump there: so many doublings of the finest element away.
const BESIDE_DOUBLINGS: u32 = 8;

/// The terms of the equation add up to a width that is at most so many times below that of the largest alone.
const TERMS: i64 = 4;

/// A patch's thickness is taken to change by at most so many times itself over its length.
const SKEWED: i64 = 4;

#[derive(Clone, Default)]
pub struct Layers {
    /// Along the sides of the domain, and along the inner lines.
    pub places: Vec<Layer>,
    /// By patch and axis, the interfaces, and the inner coordinates at which the boundary data, the source or the reaction jump.
    pub inner_lines: Vec<Vec<Vec<Mpfr>>>,
    /// Those that u itself can have, be they thin or not.
    pub scales: Vec<Scale>,
}

/// A layer of u as the analysis of a Shishkin mesh has it, with one width for its whole line.
#[derive(Clone)]
pub struct Scale {
    pub patch: usize,
    pub axis: usize,
    /// As in a [`Layer`].
    pub at: Mpfr,
    pub direction: i64,
    /// The largest along the line, in mesh coordinates.
    pub width: Mpfr,
}

/// A place for a layer: one side of a line across an axis.
#[derive(Clone)]
pub struct Layer {
    pub patch: usize,
    pub axis: usize,
    /// The mesh coordinate of the line.
    pub at: Mpfr,
    /// 1 if the layer lies toward larger coordinates, and -1 if toward smaller ones.
    pub direction: i64,
    /// The thin widths along the line, in mesh coordinates and ascending.
    pub widths: Vec<Width>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A layer of u, which dies out within some widths.
    Plain,
    /// The flow along the line stops on it, so u changes at every distance from it.
    Shear,
    /// The flow starts or ends on the line, where the adjoint solution or u has a peak with a tail at every distance.
    Stagnation,
    /// The flow enters under a flux condition or starts at a jump, where the adjoint solution has a layer.
    FluxInflow,
    /// The diffusion all but vanishes on the line.
    Thinning,
    /// The flow touches a wall on the line and leaves it, so the layers change their widths at every distance from it.
    Glancing,
}

impl Kind {
    /// Whether it is felt at every distance from its line.
    pub fn has_tail(self) -> bool {
        matches!(self, Self::Shear | Self::Stagnation | Self::Thinning | Self::Glancing)
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Width {
    pub size: Key,
    /// Whether the flow runs along the layer, which then grows from nothing at its upstream end.
    pub parabolic: bool,
}

impl Width {
    pub fn rounded(size: Mpfr) -> Mpfr {
        with_bits(WIDTH_BITS, || Mpfr::from_mpfr(&size))
    }
}

impl Layer {
    /// The mesh coordinate at a distance from the line.
    pub fn node(&self, distance: &Mpfr) -> Mpfr {
        self.at.exact_sum(&(distance * Mpfr::int(self.direction)))
    }
}

/// The end of a layer on a wall, where the flow glances off that.
pub struct Swelling {
    /// Those on the way there and beyond.
    pub widths: Vec<Width>,
    /// How far from the end it stops being an outflow layer, in mesh coordinates.
    pub distance: Mpfr,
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

/// What the search for layers on one patch goes by.
pub struct Search<'a> {
    placement: &'a Placement<'a>,
    pub patch: usize,
    pub coefficients: &'a Coefficients,
    pub boundary: &'a Boundary,
    steps: &'a [Face],
    /// Those of all patches.
    pub jumps: &'a [Jump],
    has_interface_at_seam: [bool; 2],
}

impl<'a> Search<'a> {
    pub fn new(
        placement: &'a Placement<'a>,
        patch: usize,
        Patch { coefficients, boundary, steps, .. }: &'a Patch,
        jumps: &'a [Jump],
        has_interface_at_seam: [bool; 2],
    ) -> Self {
        Self { placement, patch, coefficients, boundary, steps, jumps, has_interface_at_seam }
    }

    pub fn geometry(&self) -> &Geometry {
        self.placement.geometry
    }

    /// The side along which a layer of u lies, if any.
    pub fn side_of(&self, layer: &Layer) -> Option<PatchSide> {
        let end = End::BOTH
            .into_iter()
            .find(|&end| layer.kind == Kind::Plain && layer.at == self.geometry().end(end))?;
        Some(PatchSide { patch: self.patch, face: Face { axis: layer.axis, end } })
    }

    /// The thin layer along a side, if the flow follows that from one of its ends.
    pub fn front(&self, Face { axis, end }: Face, start: End) -> Option<Layer> {
        let (geometry, beta) = (self.geometry(), &self.coefficients.beta);
        let at = geometry.end(end);
        let layer = Some(self.layer(Kind::Plain, axis, &at, -end.outward(), &geometry.stations()));
        let follows = |layer: &Layer| {
            let Some(width) =
                layer.widths.last().filter(|_| layer.widths.iter().all(|width| width.parabolic))
            else {
                return false;
            };
            geometry.points_on(axis, &at).iter().all(|point| {
                let onward = beta[1 - axis].at(point) * Mpfr::int(-start.outward());
                // Along the whole side it strays by less than that width.
                beta[axis].at(point).abs() * geometry.end(End::High) < onward * &width.size.0
            })
        };
        layer.filter(follows)
    }

    /// That of a layer on a side, by one of its ends.
    pub fn width_by(&self, Face { axis, end }: Face, along: End) -> Option<Width> {
        let at = self.geometry().end(end);
        let layer = Layer {
            patch: self.patch,
            axis,
            at,
            direction: -end.outward(),
            widths: Vec::new(),
            kind: Kind::Plain,
        };
        self.width(&layer, &self.corner(Face { axis, end }, along))
    }

    /// The point by one end of a side.
    pub fn corner(&self, Face { axis, end }: Face, along: End) -> Vec<Mpfr> {
        let inside = |end: End| {
            self.geometry().end(end).exact_sum(&(self.geometry().hair() * Mpfr::int(-end.outward())))
        };
        let mut point = vec![inside(along); 2];
        point[axis] = inside(end);
        point
    }

    /// How the layer on a side swells toward one of its ends, if the flow turns to run along the side there. At the
    /// distance d it is eps/d wide, until the flow passes that distance before diffusion crosses that width.
    pub fn swelling(&self, layer: &Layer, end: End) -> Option<Swelling> {
        let length = self.geometry().end(End::High);
        let (mut widths, mut distance) = (Vec::<Width>::new(), length.clone());
        let mut downstream = Mpfr::zero();
        loop {
            let nearer = distance.clone().times_two_to(-2);
            let point = vec![self.geometry().end(end).exact_sum(&(&nearer * Mpfr::int(-end.outward()))); 2];
            let has_doubled = |width: &Width| {
                widths.last().is_none_or(|last| width.size.0 > last.size.0.clone().times_two_to(1))
            };
            let Some(width) = self.width(layer, &point).filter(has_doubled) else { break };
            let Rates { diffusion, toward, along, .. } = self.rates(layer, &point, &width.size.0);
            downstream = &width.size.0 * (diffusion / &along).sqrt();
            widths.push(width);
            distance = nearer;
            if along * &length > toward * &distance {
                break;
            }
        }
        if widths.len() < 2 || !downstream.is_finite() {
            return None;
        }
        // It goes on swelling once it has left the wall.
        while let Some(last) = widths.last().filter(|last| last.size.0 < downstream) {
            widths.push(Width { size: Key(last.size.0.clone().times_two_to(2)), parabolic: true });
        }
        Some(Swelling { widths, distance })
    }

    pub fn layers(&self) -> Layers {
        let dimension = self.geometry().dimension();
        let still: Vec<Layer> =
            (0..dimension).flat_map(|axis| self.where_a_coefficient_vanishes(axis)).collect();
        let (mut places, mut inner_lines) = (Vec::new(), Vec::new());
        for axis in 0..dimension {
            // A layer that meets a line of shear changes its width all the way to that.
            let stations =
                self.stations(still.iter().filter(|line| line.kind == Kind::Shear && line.axis != axis));
            let plain = |at: &Mpfr, direction: i64| self.layer(Kind::Plain, axis, at, direction, &stations);
            for end in End::BOTH {
                let (face, at) = (Face { axis, end }, self.geometry().end(end));
                let side = self.boundary.side(face);
                if side.map_or_else(|| self.seam_may_have_layers(face), |side| !self.is_insulated(side)) {
                    places.push(plain(&at, -end.outward()));
                }
                if side.is_some_and(SideData::binds_slope) {
                    places.push(self.layer(Kind::FluxInflow, axis, &at, -end.outward(), &stations));
                }
            }
            // The flow carries a jump off any line that it crosses, but an interface acts on it like a wall.
            let mut lines = self.inner_lines(axis);
            for at in &lines {
                if !self.is_crossed(axis, at) || self.coefficients.interfaces.is_at(axis, at) {
                    places.extend([-1, 1].map(|direction| plain(at, direction)));
                }
            }
            let seam = End::BOTH
                .map(|end| self.geometry().end(end))
                .into_iter()
                .filter(|_| self.geometry().periodic[axis]);
            for at in lines
                .iter()
                .cloned()
                .chain(seam)
                .filter(|at| self.coefficients.interfaces.drift_jumps_at(axis, at))
            {
                for end in End::BOTH.into_iter().filter(|&end| at != self.geometry().end(end)) {
                    places.push(self.layer(Kind::FluxInflow, axis, &at, end.outward(), &stations));
                }
            }
            for layer in still.iter().filter(|layer| layer.axis == axis) {
                let sides = End::BOTH.map(|end| self.geometry().end(end));
                let is_near = |line: &&Mpfr| line.exact_difference(&layer.at).abs() < layer.widths[0].size.0;
                let known = sides.iter().chain(&lines).find(is_near).cloned();
                if known.is_none() {
                    lines.push(layer.at.clone());
                }
                places.push(Layer { at: known.unwrap_or(layer.at.clone()), ..layer.clone() });
            }
            lines.sort_by_key(|line| Key(line.clone()));
            inner_lines.push(lines);
        }
        places.retain(|layer| {
            layer.at != self.geometry().end(if layer.direction > 0 { End::High } else { End::Low })
        });
        let scales = places.iter().filter_map(|layer| self.scale(layer)).collect();
        places.retain(|layer| !layer.widths.is_empty());
        Layers { places, inner_lines: vec![inner_lines], scales }
    }

    /// It has the textbook's width wherever the coefficients on the line give one, and else the width that was found.
    fn scale(&self, layer: &Layer) -> Option<Scale> {
        let found = layer.widths.last().map(|width| width.size.0.clone());
        let width = match layer.kind {
            Kind::FluxInflow | Kind::Glancing => return None,
            Kind::Shear | Kind::Stagnation | Kind::Thinning => found?,
            Kind::Plain => {
                let points = self.points(&self.geometry().stations());
                let textbook =
                    points.iter().filter_map(|point| self.textbook_width(layer, point)).reduce(larger);
                let length = self.geometry().end(End::High);
                let fits = |width: &Mpfr| match &found {
                    Some(found) => width * Mpfr::int(TERMS) > *found && *width < found * Mpfr::int(TERMS),
                    None => width * Mpfr::int(TERMS) > &length / Mpfr::int(THIN) && *width < length,
                };
                textbook.filter(fits).or(found)?
            }
        };
        Some(Scale {
            patch: self.patch,
            axis: layer.axis,
            at: layer.at.clone(),
            direction: layer.direction,
            width,
        })
    }

    /// The least of eps/|β·n|, √(eps/c) and √(eps L/|β|) at a point of the line. There is none where the flow enters.
    fn textbook_width(&self, layer: &Layer, point: &[Mpfr]) -> Option<Mpfr> {
        let beside = Mpfr::two_to(-i64::from(self.placement.accuracy.depth() - BESIDE_DOUBLINGS));
        let Rates { diffusion, toward, along, reaction } = self.rates(layer, point, &beside);
        let ratios =
            [&diffusion / toward.clone().abs(), (&diffusion / reaction).sqrt(), (&diffusion / along).sqrt()];
        let least = ratios.iter().filter(|ratio| ratio.is_finite()).reduce(smaller)?;
        let enters = toward < Mpfr::zero() && *least == ratios[0];
        (!enters).then(|| least * beside)
    }

    /// The thin layers on the lines across an axis on which the flow starts, ends or stands still, or the diffusion dips.
    fn where_a_coefficient_vanishes(&self, axis: usize) -> Vec<Layer> {
        let (geometry, beta) = (self.geometry(), &self.coefficients.beta);
        // A drift such as sign(x) is zero at its jump, but does not slow down toward it.
        let stops = |at: &Mpfr| {
            let beside = End::BOTH.map(|end| self.coefficients.interfaces.beside(axis, at, end));
            let is_inside = |at: &&Mpfr| geometry.end(End::Low) <= **at && **at <= geometry.end(End::High);
            beside.iter().filter(is_inside).any(|at| vanishes(geometry, &beta[axis], axis, at))
        };
        let mut lines: Vec<(Kind, Mpfr)> = zeros(geometry, &beta[axis], axis)
            .into_iter()
            .filter(stops)
            .map(|at| (Kind::Stagnation, at))
            .collect();
        if geometry.dimension() == 2 {
            let is_still =
                |at: &Mpfr| !self.is_crossed(axis, at) || vanishes(geometry, &beta[axis], axis, at);
            lines.extend(
                zeros(geometry, &beta[1 - axis], axis)
                    .into_iter()
                    .filter(is_still)
                    .map(|at| (Kind::Shear, at)),
            );
        }
        lines.extend(dips(geometry, self.coefficients, axis).into_iter().map(|at| (Kind::Thinning, at)));
        let mut layers = Vec::new();
        for (kind, at) in lines {
            for end in End::BOTH.into_iter().filter(|&end| at != geometry.end(end)) {
                layers.push(self.layer(kind, axis, &at, end.outward(), &geometry.stations()));
            }
        }
        layers.retain(|layer| !layer.widths.is_empty());
        layers
    }

    /// The usual ones, and more toward each of some lines.
    fn stations<'b>(&self, lines: impl Iterator<Item = &'b Layer>) -> Vec<Mpfr> {
        let mut stations = self.geometry().stations();
        for line in lines {
            let mut distance = line.widths[0].size.0.clone();
            while distance < Mpfr::ratio(self.geometry().cells as i64, THIN) {
                stations.push(line.node(&distance));
                distance = distance.times_two_to(2);
            }
        }
        stations.retain(|s| self.geometry().end(End::Low) < *s && *s < self.geometry().end(End::High));
        stations
    }

    fn is_crossed(&self, axis: usize, at: &Mpfr) -> bool {
        let beta = &self.coefficients.beta[axis];
        self.geometry().points_on(axis, at).iter().any(|point| !beta.at(point).is_zero())
    }

    /// A join may have layers if the data step across it. The ends of a periodic axis are an inner line like any other, on which data that are not periodic jump.
    fn seam_may_have_layers(&self, face @ Face { axis, .. }: Face) -> bool {
        if !self.geometry().periodic[axis] {
            return self.steps.contains(&face);
        }
        let (start, Coefficients { source, reaction, .. }) =
            (self.geometry().end(End::Low), self.coefficients);
        let data_jump = self.jumps.iter().any(|jump| jump.at[axis] == start)
            || [source, reaction]
                .iter()
                .any(|term| jumps_at_seam(self.geometry(), axis, |point| term.at(point)));
        data_jump && !self.is_crossed(axis, &start) || self.has_interface_at_seam[axis]
    }

    fn inner_lines(&self, axis: usize) -> Vec<Mpfr> {
        let Coefficients { source, reaction, interfaces, .. } = self.coefficients;
        let mut lines: Vec<Key> = self
            .jumps
            .iter()
            .filter(|jump| jump.patch == self.patch)
            .map(|jump| Key(jump.at[axis].clone()))
            .collect();
        for term in [source, reaction] {
            lines.extend(term.tested.breaks(axis).into_iter().map(Key));
        }
        let hair = self.geometry().hair();
        let end = self.geometry().end(End::High).exact_difference(&hair);
        lines.retain(|Key(at)| hair < *at && *at < end);
        lines.sort();
        lines.dedup_by(|later, earlier| &later.0 - &earlier.0 < hair);
        let interfaces = interfaces.lines(axis);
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

    fn layer(&self, kind: Kind, axis: usize, at: &Mpfr, direction: i64, stations: &[Mpfr]) -> Layer {
        let mut layer =
            Layer { patch: self.patch, axis, at: at.clone(), direction, widths: Vec::new(), kind };
        let points = self.points(stations);
        layer.widths =
            parallel_map(points.len(), |k| self.width(&layer, &points[k])).into_iter().flatten().collect();
        layer.widths.sort();
        layer.widths.dedup();
        layer
    }

    /// Those of a line at some stations, but for their coordinate across it. One does if no coefficient varies.
    fn points(&self, stations: &[Mpfr]) -> Vec<Vec<Mpfr>> {
        let count = if self.coefficients.vary() { stations.len() } else { 1 };
        stations.iter().take(count).map(|along| vec![along.clone(); self.geometry().dimension()]).collect()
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
        // The flow may turn within the first distance tried.
        while rates(wide).diffusion_leads() {
            wide += 2.0;
            if wide > TURNING_HALVINGS.min(narrow) {
                return None;
            }
        }
        // Toward an axis, a β like 1/distance keeps its lead at every distance. So can any term over a vanishing diffusion.
        let mut faces =
            singular.iter().map(|side| &side.face).chain(&self.coefficients.diffusion.vanishes_on);
        let is_singular = faces.any(|face| face.axis == layer.axis && geometry.end(face.end) == layer.at);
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
            along = beta[1 - axis].at(&point).abs() / geometry.fetch(self.patch, 1 - axis);
        }
        let mut rates = Rates {
            diffusion: diffusion.along(axis, &point) / &w / &w,
            toward: beta[axis].at(&point) * Mpfr::int(-layer.direction) / w,
            along,
            reaction: larger(reaction.at(&point), Mpfr::zero()),
        };
        // The lines of a patch close in on a side or leave it, and a flow that follows the side seems to cross them.
        if geometry.atlas.is_some()
            && rates.toward.clone().abs() < beta[1 - axis].at(&point).abs() * Mpfr::int(SKEWED)
        {
            rates.toward = Mpfr::zero();
        }
        if matches!(layer.kind, Kind::Stagnation | Kind::FluxInflow) {
            // The adjoint's flow runs the other way. Each halving of the distance gives the reaction, and the flow
            // along the line, as long again to take it up.
            let escape = if geometry.periodic[1 - axis] { Mpfr::zero() } else { rates.along.clone() };
            let halvings = (geometry.end(End::High) / distance).log();
            let taken_up = (&rates.reaction + escape) * halvings;
            rates = Rates {
                diffusion: rates.diffusion + taken_up,
                toward: if layer.kind == Kind::Stagnation { rates.toward.abs() } else { -rates.toward },
                along: Mpfr::zero(),
                reaction: Mpfr::zero(),
            };
        }
        // A dip is as wide as the diffusion stays within this factor of its least.
        if layer.kind == Kind::Thinning {
            let here = diffusion.at(&point);
            point[axis] = layer.at.clone();
            rates = Rates {
                diffusion: diffusion.at(&point).times_two_to(4),
                toward: here,
                along: Mpfr::zero(),
                reaction: Mpfr::zero(),
            };
        }
        rates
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
