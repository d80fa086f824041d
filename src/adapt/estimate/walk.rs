//! The adjoint equation in its roughest form: a walker that goes from element to element against the flow.
//!
//! u at a point is the mean of what such a walker gathers from the source, until a boundary or the reaction takes it.
//! So a residual does harm in proportion to the time that walkers spend on it. The rates are those of Scharfetter and
//! Gummel's finite volumes. They give that time to a small factor only, but over any range, and they hide no mode.
//! Least squares does hide one, and does so just where the adjoint solution is needed most.

use num_traits::Zero;

use crate::basis::{Direction, End, Face, Portion};
use crate::dpg::{anchor, anchor_exponent};
use crate::error::Result;
use crate::linalg::{Chain, FactoredChain};
use crate::mesh::{Contact, Element, Facet, Mesh, Skeleton};
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, dot, larger, parallel_map, smaller, with_bits};

/// Nothing cancels, so these few are enough.
const BITS: u32 = 48;

/// A larger Péclet number counts as this one, whose exponential no precision can carry either.
const MOST_PECLET: i64 = 1_000_000;

/// From this Péclet number on, the layer of the adjoint solution at an inflow is thin beside its element.
const THIN_PECLET: i64 = 2;

pub struct Walk {
    chain: FactoredChain,
    /// For each element, the rate at which a walker leaves it.
    exit_rates: Vec<Mpfr>,
    /// By element and axis, whether a side has an inflow under a flux condition. A walker sticks to such a side.
    sticky: Vec<[bool; 2]>,
    /// Whether the flow enters each element at less than half the speed that it has inside. A walker lingers there too.
    has_slow_inflow: Vec<bool>,
}

/// An element as the walker sees it.
struct Cell {
    measure: Mpfr,
    /// Along each axis.
    diffusion: Vec<Mpfr>,
    /// In its middle.
    beta: Vec<Mpfr>,
    reaction: Mpfr,
}

/// The way from the middle of an element to a point of a facet.
struct Leg {
    length: Mpfr,
    /// Its length over the diffusion.
    resistance: Mpfr,
    /// β·n in the middle of the element, for the facet's normal n.
    speed: Mpfr,
}

/// The flux of walkers through a facet where their density is 1: from the element at its low end, and from the other.
#[derive(Clone)]
struct Passage {
    from: [Mpfr; 2],
    is_sticky: bool,
    is_slow_inflow: bool,
}

impl Walk {
    /// The reaction must not be negative. There is none if a walker can stay for ever.
    pub fn new(model: &Model, mesh: &Mesh, skeleton: &Skeleton) -> Result<Option<Self>> {
        Self::in_flow(model, mesh, skeleton, true)
    }

    /// The same by diffusion alone.
    pub fn without_flow(model: &Model, mesh: &Mesh, skeleton: &Skeleton) -> Result<Option<Self>> {
        Self::in_flow(model, mesh, skeleton, false)
    }

    fn in_flow(model: &Model, mesh: &Mesh, skeleton: &Skeleton, flows: bool) -> Result<Option<Self>> {
        with_bits(BITS, || {
            let cells = parallel_map(mesh.elements.len(), |index| Cell::new(model, &mesh.elements[index]));
            let crossing = Crossing { model, elements: &mesh.elements, skeleton, cells: &cells, flows };
            let passages = parallel_map(skeleton.facets.len(), |index| crossing.passage(index));

            let (mut chain, mut sticky) = (Chain::new(cells.len()), vec![[false; 2]; cells.len()]);
            let mut has_slow_inflow = vec![false; cells.len()];
            for (index, cell) in cells.iter().enumerate() {
                chain.add_loss(index, &cell.reaction);
            }
            if let Some(anchor) = anchor(model, mesh, skeleton) {
                chain.add_loss(anchor, &Mpfr::two_to(anchor_exponent(model, &mesh.elements[anchor])));
            }
            for ((number, facet), passage) in skeleton.facets.iter().enumerate().zip(passages) {
                let passage = passage?;
                for side in 0..2 {
                    let Some(from) = facet.elements[side] else { continue };
                    let rate = &passage.from[side] / &cells[from].measure;
                    match facet.elements[1 - side] {
                        Some(to) => chain.add_rate(from, to, &rate),
                        None => chain.add_loss(from, &rate),
                    }
                }
                for index in facet.elements.into_iter().flatten().filter(|_| passage.is_sticky) {
                    if let Some(Direction::Axis(axis)) =
                        skeleton.contact(index, number).map(|contact| contact.normal)
                    {
                        sticky[index][axis] = true;
                    }
                }
                has_slow_inflow[facet.owner] |= passage.is_slow_inflow;
            }
            let exit_rates = chain.exit_rates();
            Ok(chain.factored().map(|chain| Self { chain, exit_rates, sticky, has_slow_inflow }))
        })
    }

    pub fn sticky_axes(&self, index: usize) -> [bool; 2] {
        self.sticky[index]
    }

    /// By how much more than its size a residual counts on an element, whose ρ is `rate`. A walker on a sticky side
    /// meets a polynomial's residual where that is largest, by up to the square of the degree. One that the flow takes
    /// along the side meets both of its signs, which saves one power.
    pub fn steepness(&self, index: usize, element: &Element, rate: &Mpfr) -> f64 {
        let modes = (element.highest_degree() + 1) as f64;
        match self.sticky[index] {
            [false, false] if self.has_slow_inflow[index] => modes * modes,
            [false, false] => 1.0,
            _ => modes * (rate / &self.exit_rates[index]).to_f64().clamp(1.0, modes),
        }
    }

    /// About the u on each element for a source that is constant on each, with zero for all boundary data.
    pub fn response(&self, sources: Vec<Mpfr>) -> Vec<Mpfr> {
        with_bits(BITS, || self.chain.solve(sources))
    }

    /// The mean time on each element of a walker that starts on them with these chances.
    pub fn stays(&self, chances: Vec<Mpfr>) -> Vec<Mpfr> {
        with_bits(BITS, || self.chain.solve_transposed(chances))
    }
}

fn or_zero(value: Mpfr) -> Mpfr {
    if value.is_finite() { value } else { Mpfr::zero() }
}

impl Cell {
    fn new(model: &Model, element: &Element) -> Self {
        let coefficients = model.coefficients(element);
        let middle = element.middle();
        let mut reaction = Mpfr::zero();
        for point in element.spread_points() {
            reaction += &larger(or_zero(coefficients.reaction.at(&point)), Mpfr::zero());
        }
        Self {
            measure: model.geometry.measure(element),
            diffusion: coefficients.diffusion.by_axis(element),
            beta: coefficients.beta.iter().map(|beta| or_zero(beta.at(&middle))).collect(),
            reaction: reaction / Mpfr::int(4),
        }
    }
}

struct Crossing<'a> {
    model: &'a Model,
    elements: &'a [Element],
    skeleton: &'a Skeleton,
    cells: &'a [Cell],
    flows: bool,
}

impl Crossing<'_> {
    fn passage(&self, index: usize) -> Result<Passage> {
        let (model, facet) = (self.model, &self.skeleton.facets[index]);
        let owner = &self.elements[facet.owner];
        let mut total =
            Passage { from: [Mpfr::zero(), Mpfr::zero()], is_sticky: false, is_slow_inflow: false };
        if facet.boundary().is_some_and(|face| model.character.singular.contains(&face)) {
            return self.through_singular_side(index, total);
        }
        let normal = model.geometry.normal(owner, facet);
        let legs = facet.elements.map(|element| Some(self.leg(element?, index, &normal)));
        let along: &[i64] = if model.dimension() == 1 { &[2] } else { &[1, 3] };
        let length = model.geometry.facet_length(owner, facet) / Mpfr::int(along.len() as i64);
        for &quarter in along {
            let point = facet.point(&self.elements[facet.owner], Mpfr::ratio(quarter, 4));
            let components = model
                .coefficients(owner)
                .beta
                .iter()
                .zip(&normal)
                .filter(|(_, n)| self.flows && !n.is_zero());
            let speed = components.fold(Mpfr::zero(), |sum, (beta, n)| sum + or_zero(beta.at(&point)) * n);
            let passage = match facet.boundary() {
                Some(face) => {
                    self.to_boundary(facet, face, &point, &speed, &legs, Passage::new(&speed, &legs))?
                }
                None => {
                    self.through_a_jump(facet, &point, &legs).unwrap_or_else(|| Passage::new(&speed, &legs))
                }
            };
            total.is_sticky |= passage.is_sticky;
            total.is_slow_inflow |= passage.is_slow_inflow;
            for (sum, flux) in total.from.iter_mut().zip(passage.from) {
                *sum += &(flux * &length);
            }
        }
        Ok(total)
    }

    /// The passage with the mean of the two speeds, if the drift jumps at a point. A walker sticks to a jump at which
    /// a flow starts that no other feeds.
    fn through_a_jump(&self, facet: &Facet, point: &[Mpfr], legs: &[Option<Leg>; 2]) -> Option<Passage> {
        let (Direction::Axis(axis), coefficients) =
            (facet.normal, self.model.coefficients(&self.elements[facet.owner]))
        else {
            return None;
        };
        if !self.flows || !coefficients.interfaces.drift_jumps_at(axis, &point[axis]) {
            return None;
        }
        let (mut mean, mut peclets) = (Mpfr::zero(), Vec::new());
        for ((element, leg), end) in facet.elements.iter().flatten().zip(legs.iter().flatten()).zip(End::BOTH)
        {
            // The two sides of a seam have different coordinates.
            let mut own = point.to_vec();
            own[axis] = self.elements[*element].spans[axis].end(end).clone();
            let speed = or_zero(
                coefficients.beta[axis].at(&coefficients.interfaces.on_own_side(&own, Face { axis, end })),
            );
            peclets.push(&speed * &leg.resistance * Mpfr::int(-end.outward()));
            mean += &speed.times_two_to(-1);
        }
        let thin = Mpfr::int(THIN_PECLET);
        let is_sticky =
            peclets.iter().any(|away| *away > thin) && peclets.iter().all(|away| *away > -thin.clone());
        Some(Passage { is_sticky, ..Passage::new(&mean, legs) })
    }

    /// A walker reaches such a side only if u may be given there, and then by diffusion.
    fn through_singular_side(&self, index: usize, mut passage: Passage) -> Result<Passage> {
        let facet = &self.skeleton.facets[index];
        let owner = &self.elements[facet.owner];
        if let Some(part) = self.model.boundary(owner).part(owner, facet)
            && part.condition()? == Condition::Value
        {
            let leg = self.leg(facet.owner, index, &self.model.geometry.normal(owner, facet));
            passage.from.fill(self.model.geometry.facet_length(owner, facet) / leg.resistance);
        }
        Ok(passage)
    }

    fn leg(&self, element: usize, index: usize, normal: &[Mpfr]) -> Leg {
        let (facet, cell) = (&self.skeleton.facets[index], &self.cells[element]);
        let contact = self.skeleton.contact(element, index);
        let is_half = contact.is_some_and(|contact| contact.portion != Portion::Whole);
        let side =
            self.model.geometry.facet_length(&self.elements[facet.owner], facet).times_two_to(is_half.into());
        let length = (&cell.measure / side).times_two_to(-1);
        // Across a join, the element may see the facet's normal along another axis, or backward.
        let (speed, diffusion) = match contact {
            Some(&Contact { normal: Direction::Axis(axis), end, place, .. }) => {
                (&cell.beta[axis] * Mpfr::int(end.outward() * place.outward()), &cell.diffusion[axis])
            }
            _ => (dot(&cell.beta, normal), &cell.diffusion[0]),
        };
        Leg { resistance: &length / diffusion, length, speed: if self.flows { speed } else { Mpfr::zero() } }
    }

    /// What remains of the passage to a point of the boundary, of which only u's own value takes every walker.
    fn to_boundary(
        &self,
        facet: &Facet,
        face: Face,
        point: &[Mpfr],
        speed: &Mpfr,
        legs: &[Option<Leg>; 2],
        mut passage: Passage,
    ) -> Result<Passage> {
        let (inside, owner) = (usize::from(face.end == End::High), &self.elements[facet.owner]);
        let (Some(part), Some(leg)) = (self.model.boundary(owner).part(owner, facet), &legs[inside]) else {
            return Ok(passage);
        };
        let outward = Mpfr::int(face.end.outward());
        let condition = part.condition()?;
        // Half the speed at which the flow leaves the side behind, in the middle of the element.
        let (beta_n, sweep) = (speed * &outward, -(&leg.speed * &outward).times_two_to(-1));
        let is_convective = &sweep * &leg.resistance > Mpfr::int(THIN_PECLET);
        passage.is_slow_inflow = is_convective && beta_n < Mpfr::zero() && beta_n.clone().abs() < sweep;
        if condition == Condition::Value {
            // Where the flow starts from rest on the side, it still sweeps the walker there.
            if beta_n <= Mpfr::zero() {
                passage.from[inside] = larger(passage.from[inside].clone(), sweep);
            }
            return Ok(passage);
        }
        let slope = part.side.slope_condition(condition, point.get(1 - face.axis), &beta_n);
        let taken = larger(-or_zero(slope.factor_of_u), Mpfr::zero());
        // A walker at an inflow stays within a layer, and there a weak condition competes with the slowest of rates.
        let conductance = self.model.coefficients(owner).diffusion.along(face.axis, point) / &leg.length;
        let returning =
            if beta_n < Mpfr::zero() { conductance.clone() } else { passage.from[1 - inside].clone() };
        passage.from[inside] *= &or_zero(&taken / (&taken + returning));
        passage.is_sticky = -beta_n > (conductance + taken) * Mpfr::int(THIN_PECLET);
        Ok(passage)
    }
}

impl Passage {
    /// `speed` is β·n on the facet, and n points into the element at whose low end it lies.
    fn new(speed: &Mpfr, legs: &[Option<Leg>; 2]) -> Self {
        let (mut resistance, mut peclet) = (Mpfr::zero(), Mpfr::zero());
        for leg in legs.iter().flatten() {
            // The trapezoidal rule gets the depth of a well right, as long as the flow keeps its direction.
            let keeps_direction = &leg.speed * speed > Mpfr::zero();
            let mean = if keeps_direction { (&leg.speed + speed).times_two_to(-1) } else { speed.clone() };
            peclet += &(mean.abs() * &leg.resistance);
            resistance += &leg.resistance;
        }
        let fitted = speed.clone().abs()
            / -(-smaller(speed.clone().abs() * &resistance, Mpfr::int(MOST_PECLET))).expm1();
        let upstream = if speed.is_zero() { Mpfr::int(1) / resistance } else { fitted };
        let downstream = &upstream * (-smaller(peclet, Mpfr::int(MOST_PECLET))).exp();
        Self {
            from: if *speed > Mpfr::zero() { [upstream, downstream] } else { [downstream, upstream] },
            is_sticky: false,
            is_slow_inflow: false,
        }
    }
}
