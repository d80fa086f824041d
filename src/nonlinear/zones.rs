//! The layers and shocks of a solution, and how they shrink with the diffusion.
//!
//! The next mesh has its needles where they will be, and the next iterate is the last solution with each of them drawn together.
//! Once the layers are thin that is nearly the next solution, however much smaller the diffusion is.

use num_traits::Zero;

use super::equation::Equation;
use super::iterate::value;
use super::rules::Function;
use crate::basis::{End, Face};
use crate::character::{Layer, LayerKind, Layers, Width};
use crate::data::{lattice_on, midpoints};
use crate::field::Fields;
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Key, Mpfr, Real, extremes, larger, smaller};

/// In 2D a side is looked at in so many points.
const STATIONS: i64 = 5;

/// u is taken to have left a wall's layer at one over this of the domain.
const OUTSIDE: i64 = 16;

/// The equation is looked at for so many values of u across a layer.
const VALUES: i64 = 5;

/// A layer reaches so many widths at least, as the needles for one width do, and at most two to this power.
const LEAST_REACH: i64 = 14;
const MOST_DOUBLINGS: i64 = 20;

/// It reaches as far as u is so many times steeper than a straight line across the domain.
const STEEP: i64 = 8;

/// Where it changes by so many times the least that counts, it goes on, though its needles may end there and hide that.
const GOES_ON: f64 = 8.0;

/// A layer inside the domain is thin where u is so many times steeper than that line.
const VERY_STEEP: i64 = 24;

/// The needles for one width serve a layer that reaches so many. A longer one gets those for this multiple of it too.
const SERVED: i64 = 16;
const NEXT_WIDTH: i64 = 16;

/// A shock has at least this share of the range of u within so many widths, and so many of those fit in the domain.
const LEAST_SHOCK: f64 = 0.1;
const SHOCK_WIDTHS: i64 = 4;
const THIN: i64 = 12;

/// The terms of the equation across a layer, at their largest over its values of u.
#[derive(Clone)]
struct Balance {
    diffusion: Mpfr,
    /// The speed into the layer.
    speed: Mpfr,
    /// The rate of all else.
    rate: Mpfr,
}

impl Balance {
    /// The w with factor × diffusion/w² = speed/w + rate.
    fn width(&self, factor: &Mpfr) -> Mpfr {
        let d = &self.diffusion * factor;
        let root = (self.speed.clone().squared() + Mpfr::int(4) * &d * &self.rate).sqrt();
        d.times_two_to(1) / (root + &self.speed)
    }
}

/// A layer on a wall, or one half of a shock. Its place and its width are in mesh coordinates.
#[derive(Clone)]
struct Zone {
    axis: usize,
    at: Mpfr,
    direction: i64,
    balance: Balance,
    width: Mpfr,
    /// In widths.
    reach: Mpfr,
    /// How far a shock moves for each unit of the factor. A wall's layer has none.
    drift: Option<Mpfr>,
}

#[derive(Clone)]
pub struct Zones {
    zones: Vec<Zone>,
    /// That of the diffusion.
    factor: Mpfr,
}

impl Zones {
    /// The layers that a function may have at the walls.
    pub fn at_walls(equation: &Equation, u: Function<'_>, factor: &Mpfr) -> Self {
        let faces = Face::all(equation.model.dimension());
        Self {
            zones: faces.filter_map(|face| Zone::at_wall(equation, u, face, factor)).collect(),
            factor: factor.clone(),
        }
    }

    /// Those that a solution has, which was found on a mesh for these. Changes of u below `least` times its range do not count.
    pub fn found_in(&self, equation: &Equation, fields: &Fields, earlier: Option<&Self>, least: f64) -> Self {
        let u: Function<'_> = &|point| value(fields, point);
        let ([low, high], mut found) = (fields.range(), Self::at_walls(equation, u, &self.factor));
        let range = high - low;
        if equation.model.dimension() == 1 {
            found.zones.extend(shocks(equation, fields, u, &range, &self.factor));
        }
        if let Some(earlier) = earlier.filter(|earlier| earlier.shocks().count() == found.shocks().count()) {
            let now = found.zones.iter_mut().filter(|zone| zone.drift.is_some());
            for (zone, before) in now.zip(earlier.shocks()) {
                zone.drift = Some(zone.at.exact_difference(&before.at) / (&self.factor - &earlier.factor));
            }
        }
        for index in 0..found.zones.len() {
            let room = found.room(equation, &found.zones[index]);
            found.zones[index].measure(equation, u, &room, &range, least);
        }
        found
    }

    fn shocks(&self) -> impl Iterator<Item = &Zone> {
        self.zones.iter().filter(|zone| zone.drift.is_some())
    }

    pub fn has_shock(&self) -> bool {
        self.shocks().next().is_some()
    }

    /// About the least amplification that its shocks can have. A residual moves one until the reaction makes up for that, and
    /// so changes u by that distance over its width.
    pub fn least_amplification(&self, equation: &Equation) -> Mpfr {
        let of_shock = |Zone { balance, .. }: &Zone| {
            let distance = smaller(&balance.speed / &balance.rate, equation.model.geometry.extent(0));
            (distance / balance.width(&self.factor)).times_two_to(-1)
        };
        self.shocks().map(of_shock).filter(Mpfr::is_finite).fold(Mpfr::zero(), larger)
    }

    /// Whether a solution has a thin layer far from the walls that is none of these, and may be free to move. `linearised` is
    /// the model about it.
    pub fn miss_a_layer(&self, linearised: &Model, fields: &Fields) -> bool {
        let ([low, high], length) = (fields.range(), linearised.geometry.end(End::High));
        let margin = &length / Mpfr::int(OUTSIDE);
        let is_steep = |index: usize| {
            let element = &fields.mesh.elements[index];
            let middle = element.middle();
            let is_inside = middle.iter().all(|x| *x > margin && *x < &length - &margin);
            let is_known = self.shocks().any(|shock| shock.at.exact_difference(&middle[0]).abs() < margin);
            let rise = |axis: usize| {
                let at = |t: i64| {
                    let mut reference = [Mpfr::ratio(1, 2), Mpfr::ratio(1, 2)];
                    reference[axis] = Mpfr::int(t);
                    fields.value(index, 0, &reference)
                };
                (at(1) - at(0)).abs() * &length / element.spans[axis].times(Mpfr::int(VERY_STEEP))
            };
            is_inside
                && !is_known
                && (0..element.spans.len()).any(|axis| rise(axis) > &high - &low)
                && linearised.coefficients(element).has_negative_reaction(element)
        };
        (0..fields.mesh.elements.len()).any(is_steep)
    }

    /// The same for another factor. A shock goes on as it has moved, but not more than halfway to anything else.
    pub fn moved_to(&self, equation: &Equation, factor: &Mpfr) -> Self {
        let moved = |zone: &Zone| {
            let shift = zone.drift.as_ref().map_or(Mpfr::zero(), |drift| drift * (factor - &self.factor));
            let ahead = Zone { direction: if shift < Mpfr::zero() { -1 } else { 1 }, ..zone.clone() };
            let shift = smaller(shift.abs(), self.room(equation, &ahead)) * Mpfr::int(ahead.direction);
            let width = zone.balance.width(factor) / equation.model.geometry.length(zone.axis, &Mpfr::int(1));
            Zone { at: zone.at.exact_sum(&shift), width, ..zone.clone() }
        };
        Self { zones: self.zones.iter().map(moved).collect(), factor: factor.clone() }
    }

    /// A third of the way to the next shock or wall.
    fn room(&self, equation: &Equation, zone: &Zone) -> Mpfr {
        let ends = End::BOTH.map(|end| equation.model.geometry.end(end));
        let places = self.shocks().map(|shock| &shock.at).chain(&ends);
        let gaps = places.map(|at| at.exact_difference(&zone.at) * Mpfr::int(zone.direction));
        gaps.filter(|gap| *gap > Mpfr::zero()).fold(ends[End::High].clone(), smaller) / Mpfr::int(3)
    }

    /// What a first mesh needs, with needles or without.
    pub fn layers(&self, equation: &Equation, has_needles: bool) -> Layers {
        let model = &equation.model;
        let mut lines: Vec<Vec<Mpfr>> =
            (0..model.dimension()).map(|axis| model.inner_lines(0, axis).to_vec()).collect();
        let mut places = Vec::new();
        for zone in self.zones.iter().filter(|_| has_needles) {
            let mut multiples = vec![1];
            // In 1D needles cost little, and an algebraic tail can grow far longer from one stage to the next.
            let is_cheap = model.dimension() == 1 && zone.drift.is_none();
            let reach = if is_cheap { Mpfr::two_to(MOST_DOUBLINGS) } else { zone.reach.clone() };
            while Mpfr::int(SERVED * multiples[multiples.len() - 1]) < reach {
                multiples.push(NEXT_WIDTH * multiples[multiples.len() - 1]);
            }
            if zone.drift.is_some() {
                lines[zone.axis].push(zone.at.clone());
                // Its place hangs on the far end of its tail.
                multiples.push(SHOCK_WIDTHS);
                multiples.sort_unstable();
            }
            let width =
                |k: i64| Width { size: Key(Width::rounded(&zone.width * Mpfr::int(k))), parabolic: false };
            let (widths, Zone { axis, at, direction, .. }) =
                (multiples.into_iter().map(width).collect(), zone.clone());
            places.push(Layer { patch: 0, axis, at, direction, widths, kind: LayerKind::Plain });
        }
        Layers { places, inner_lines: vec![lines], scales: Vec::new() }
    }

    /// For these zones, which were moved from `old`: the point that had the same place in its layer.
    pub fn way_back(&self, equation: &Equation, old: &Self) -> Stretch {
        let ends = End::BOTH.map(|end| equation.model.geometry.end(end));
        let mut knots = vec![
            Vec::from_iter(ends.iter().map(|end| [end.clone(), end.clone()]));
            equation.model.dimension()
        ];
        for (new, before) in self.zones.iter().zip(&old.zones) {
            let room = smaller(self.room(equation, new), old.room(equation, before));
            let extent = smaller(&before.width * &before.reach, room.times_two_to(-1));
            let shrunk = &extent * &new.width / &before.width;
            let beyond = extent.clone().times_two_to(1);
            for [to, from] in [[Mpfr::zero(), Mpfr::zero()], [shrunk, extent], [beyond.clone(), beyond]] {
                knots[new.axis].push([new.point(&to), before.point(&from)]);
            }
        }
        for knots in &mut knots {
            knots.sort_by_key(|[new, _]| Key(new.clone()));
            knots.dedup_by(|later, earlier| later[0] == earlier[0]);
        }
        Stretch { knots }
    }
}

/// A map of the mesh coordinates that is linear between some knots along each axis.
pub struct Stretch {
    /// Each with its image.
    knots: Vec<Vec<[Mpfr; 2]>>,
}

impl Stretch {
    pub fn of(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        let along = |(knots, x): (&Vec<[Mpfr; 2]>, &Mpfr)| {
            let next = knots.partition_point(|[knot, _]| knot < x).clamp(1, knots.len() - 1);
            let ([start, from], [end, to]) = (&knots[next - 1], &knots[next]);
            from.exact_sum(
                &(x.exact_difference(start) / end.exact_difference(start) * to.exact_difference(from)),
            )
        };
        self.knots.iter().zip(point).map(along).collect()
    }
}

impl Zone {
    fn new(
        equation: &Equation,
        axis: usize,
        at: Mpfr,
        direction: i64,
        balance: Balance,
        factor: &Mpfr,
    ) -> Option<Self> {
        let width = balance.width(factor) / equation.model.geometry.length(axis, &Mpfr::int(1));
        let is_sound =
            width.is_finite() && width > equation.model.geometry.hair().times_two_to(MOST_DOUBLINGS);
        is_sound.then(|| Self {
            axis,
            at,
            direction,
            balance,
            width,
            reach: Mpfr::int(LEAST_REACH),
            drift: None,
        })
    }

    /// There is none where the flow enters, or no flux passes.
    fn at_wall(
        equation: &Equation,
        u: Function<'_>,
        face @ Face { axis, end }: Face,
        factor: &Mpfr,
    ) -> Option<Self> {
        let (model, geometry) = (&equation.model, &equation.model.geometry);
        let side = model.rectangle().boundary.side(face)?;
        let is_insulated = |s: &Mpfr| side.at(s) == (Condition::DiffusiveFlux, Mpfr::zero());
        if side.factor_of_u(Condition::DiffusiveFlux).is_none()
            && geometry.stations().iter().all(is_insulated)
        {
            return None;
        }
        let at = geometry.end(end);
        let outside = &at - geometry.end(End::High) / Mpfr::int(OUTSIDE * end.outward());
        let mut samples = Vec::new();
        for (on_wall, inside) in
            stations(equation, axis, &at).into_iter().zip(stations(equation, axis, &outside))
        {
            samples.extend(values_between(&u(&on_wall), &u(&inside)).map(|value| (on_wall.clone(), value)));
        }
        let outflows = samples
            .iter()
            .map(|(point, u)| equation.beta[axis].whole.at(model, point, u) * Mpfr::int(end.outward()));
        let outflows: Vec<Mpfr> = outflows.filter(Mpfr::is_finite).collect();
        let [least, most] = extremes(&outflows)?;
        // A flow that is far slower out than in may be the error of u.
        let enters = least < Mpfr::zero() && most < -least / Mpfr::int(OUTSIDE);
        let balance = Balance { speed: larger(most, Mpfr::zero()), ..balance(equation, axis, &samples)? };
        Self::new(equation, axis, at, -end.outward(), balance, factor).filter(|_| !enters)
    }

    fn point(&self, distance: &Mpfr) -> Mpfr {
        self.at.exact_sum(&(distance * Mpfr::int(self.direction)))
    }

    /// Finds its reach, which an algebraic tail can make thousands of widths.
    fn measure(&mut self, equation: &Equation, u: Function<'_>, room: &Mpfr, range: &Mpfr, least: f64) {
        let length = equation.model.geometry.end(End::High);
        let values = |distance: &Mpfr| {
            Vec::from_iter(stations(equation, self.axis, &self.point(distance)).iter().map(|point| u(point)))
        };
        let mut reach = self.reach.clone();
        for doublings in 0..MOST_DOUBLINGS {
            let distance = self.width.clone().times_two_to(doublings);
            if distance > *room {
                break;
            }
            let steps = values(&distance)
                .into_iter()
                .zip(values(&distance.clone().times_two_to(1)))
                .map(|(a, b)| (a - b).abs());
            let share = steps.fold(Mpfr::zero(), larger) / range;
            if share.to_f64() > least && &share * &length > distance * Mpfr::int(STEEP) {
                reach = larger(
                    reach,
                    Mpfr::two_to(doublings + if share.to_f64() > GOES_ON * least { 2 } else { 1 }),
                );
            }
        }
        self.reach = reach;
    }
}

fn stations(equation: &Equation, axis: usize, at: &Mpfr) -> Vec<Vec<Mpfr>> {
    equation.model.geometry.some_points_on(axis, at, STATIONS)
}

fn values_between(a: &Mpfr, b: &Mpfr) -> impl Iterator<Item = Mpfr> + use<> {
    let (a, step) = (a.clone(), (b - a) / Mpfr::int(VALUES - 1));
    (0..VALUES).map(move |k| &a + &step * Mpfr::int(k))
}

/// Over some points with values of u, leaving out those at which the equation is undefined.
fn balance(equation: &Equation, axis: usize, samples: &[(Vec<Mpfr>, Mpfr)]) -> Option<Balance> {
    let model = &equation.model;
    let at = |(point, u): &(Vec<Mpfr>, Mpfr)| {
        let mut rate = equation.adjoint_reaction.whole.at(model, point, u).abs();
        if let Some(along) = equation.beta.get(1 - axis) {
            rate += &(along.whole.at(model, point, u).abs() / model.geometry.extent(1 - axis));
        }
        let balance = Balance {
            diffusion: equation.diffusion.at(model, point, u),
            speed: equation.beta[axis].whole.at(model, point, u).abs(),
            rate,
        };
        let is_defined = [&balance.diffusion, &balance.speed, &balance.rate].into_iter().all(Mpfr::is_finite);
        (is_defined && balance.diffusion > Mpfr::zero()).then_some(balance)
    };
    samples.iter().filter_map(at).reduce(|a, b| Balance {
        diffusion: smaller(a.diffusion, b.diffusion),
        speed: larger(a.speed, b.speed),
        rate: larger(a.rate, b.rate),
    })
}

/// The factor of the diffusion at which a function would have no layer anywhere.
pub fn factor_without_layers(equation: &Equation, u: Function<'_>, range: &[Mpfr; 2]) -> Mpfr {
    /// Diffusion leads over this share of the domain.
    const SHARE: f64 = 0.25;
    let (geometry, mut factor) = (&equation.model.geometry, Mpfr::int(1));
    for axis in 0..geometry.dimension() {
        let mut samples = Vec::new();
        for point in midpoints(STATIONS, geometry.cells).flat_map(|at| stations(equation, axis, &at)) {
            samples.extend(
                values_between(&range[0], &range[1]).chain([u(&point)]).map(|value| (point.clone(), value)),
            );
        }
        if let Some(Balance { diffusion, speed, rate }) = balance(equation, axis, &samples) {
            let width = geometry.extent(axis) * SHARE.to_mpfr();
            factor = larger(factor, (speed + rate * &width) * width / diffusion);
        }
    }
    factor
}

/// In 1D, the two halves of each place where the flow meets itself and u changes steeply.
fn shocks(equation: &Equation, fields: &Fields, u: Function<'_>, range: &Mpfr, factor: &Mpfr) -> Vec<Zone> {
    let (model, length) = (&equation.model, equation.model.geometry.end(End::High));
    let speed =
        |x: &Mpfr| equation.beta[0].whole.at(model, std::slice::from_ref(x), &u(std::slice::from_ref(x)));
    let mut points: Vec<Mpfr> =
        fields.mesh.elements.iter().flat_map(|element| lattice_on(&element.spans[0].ends(), 0)).collect();
    points.sort_by_key(|x| Key(x.clone()));
    points.dedup();
    let speeds: Vec<Mpfr> = points.iter().map(speed).collect();

    let mut zones = Vec::new();
    for k in (1..points.len()).filter(|&k| speeds[k - 1] > Mpfr::zero() && speeds[k] <= Mpfr::zero()) {
        let (mut before, mut after) = (points[k - 1].clone(), points[k].clone());
        let closing =
            (&speeds[k - 1] - &speeds[k]) / model.geometry.length(0, &after.exact_difference(&before));
        for _ in 0..model.accuracy.bits {
            let middle = before.exact_sum(&after).times_two_to(-1);
            if speed(&middle) > Mpfr::zero() { before = middle } else { after = middle }
        }
        let centre = vec![after.clone()];
        let spread = (equation.diffusion.at(model, &centre, &u(&centre)) * factor / closing).sqrt();
        let extent = spread * Mpfr::int(SHOCK_WIDTHS) / model.geometry.length(0, &Mpfr::int(1));
        let [start, end] = [after.exact_difference(&extent), after.exact_sum(&extent)];
        if !(start > Mpfr::zero()
            && end < length
            && &extent * Mpfr::int(THIN) < &length * Mpfr::int(SHOCK_WIDTHS))
        {
            continue;
        }
        let [left, right] = [start, end].map(|x| u(&[x]));
        let samples: Vec<_> = values_between(&left, &right).map(|value| (centre.clone(), value)).collect();
        let Some(balance) =
            balance(equation, 0, &samples).filter(|_| ((left - right).abs() / range).to_f64() > LEAST_SHOCK)
        else {
            continue;
        };
        let half = |direction: i64| Zone::new(equation, 0, after.clone(), direction, balance.clone(), factor);
        zones.extend(
            [-1, 1].into_iter().filter_map(half).map(|zone| Zone { drift: Some(Mpfr::zero()), ..zone }),
        );
    }
    zones
}
