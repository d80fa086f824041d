//! An estimate of the largest error of u on each element, axis by axis, in the units of u.
//!
//! The energy indicator cannot serve: that of a parabolic layer, or of a corner, vanishes with eps.

use super::hidden_data::hidden_effect;
use super::kinks::kinks;
use crate::adapt::smoothness::Decay;
use crate::basis::{Direction, Portion};
use crate::data::{Samples, lattice};
use crate::error::Result;
use crate::field::{Fields, Range, on_grid};
use crate::mesh::{Element, Facet, Skeleton};
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map};

/// A tail can open a gap of so many times its size.
pub const GAP_PER_TAIL: f64 = 4.0;

/// Of two neighbours, one whose tail is so many times the other's is to blame for the gap between them.
const CLEARLY_LARGER: f64 = 2.0;

/// Round-off can spoil so many of the last bits of u.
const NOISY_BITS: u32 = 10;

/// What is wrong on an element along one axis, over the range of u.
#[derive(Clone, Copy, Default)]
pub struct Defect {
    pub decay: Decay,
    /// How far u is from its neighbours and its boundary values across the sides normal to the axis.
    pub gap: f64,
    /// What data too narrow for the element would do to u.
    pub hidden: f64,
}

impl Defect {
    pub fn size(&self) -> f64 {
        self.decay.tail.max(self.gap).max(self.hidden)
    }
}

pub struct Defects {
    /// By element and axis.
    pub elements: Vec<[Defect; 2]>,
    /// For each element, the share of its defects that counts. It is below 1 near a jump of the data.
    weights: Vec<f64>,
    /// The size of round-off, over the range of u.
    pub noise: f64,
    /// The range of u, or its size if it is constant.
    pub scale: Mpfr,
}

/// The fields of one element over the range of u, which puts them within the reach of `f64`.
struct Scaled {
    /// u less its mean, and that mean, which has all its digits.
    u: Vec<f64>,
    mean: Mpfr,
    /// Along each axis, the defect as far as the element alone shows it.
    own: [Defect; 2],
}

impl Defects {
    /// `bits` is the precision in which the fields were computed.
    pub fn new(model: &Model, fields: &Fields, skeleton: &Skeleton, bits: u32) -> Result<Self> {
        let elements = &fields.mesh.elements;
        let (mut range, extremes) = (Range::default(), fields.range());
        for value in &extremes {
            range.include(value);
        }
        let trusted_bits = bits.saturating_sub(NOISY_BITS).max(bits / 2);
        let scale = range.scale(trusted_bits);
        let size = max_abs(&extremes.map(|value| value - &model.offset));
        let noise = (size / &scale).times_two_to(-i64::from(trusted_bits)).to_f64();

        let scaled = parallel_map(elements.len(), |index| Scaled::new(fields, index, &scale));
        let view = View { model, elements, skeleton, scaled: &scaled, scale: &scale };
        let gaps = parallel_map(skeleton.facets.len(), |index| view.gap(index));
        let gaps = gaps.into_iter().collect::<Result<Vec<f64>>>()?;
        let defects = parallel_map(elements.len(), |index| view.defects(index, &gaps));
        let mut defects = defects.into_iter().collect::<Result<Vec<[Defect; 2]>>>()?;
        if model.dimension() == 1 {
            for (node, kink) in kinks(model, fields, &scale).into_iter().enumerate() {
                for index in [node, (node + 1) % elements.len()] {
                    defects[index][0].gap = defects[index][0].gap.max(kink);
                }
            }
        }
        Ok(Self {
            elements: defects,
            weights: elements.iter().map(|element| weight(model, element)).collect(),
            noise,
            scale,
        })
    }

    /// For each element, the part of its larger defect that counts.
    pub fn sizes(&self) -> Vec<f64> {
        self.elements
            .iter()
            .zip(&self.weights)
            .map(|([x, y], weight)| weight * x.size().max(y.size()))
            .collect()
    }
}

/// Inside the neighbourhood of a jump no error is measured. Yet an error there spreads, the less the smaller
/// the part of the neighbourhood that it fills.
fn weight(model: &Model, element: &Element) -> f64 {
    let reaches = model.character.jumps.iter().map(|jump| jump.reach_of(element));
    reaches.map(|[x, y]| x.max(y)).fold(1.0, f64::min)
}

impl Scaled {
    fn new(fields: &Fields, index: usize, scale: &Mpfr) -> Self {
        let (element, coefficients) = (&fields.mesh.elements[index], fields.u(index));
        let mut u: Vec<f64> = coefficients.iter().map(|c| (c / scale).to_f64()).collect();
        u[0] = 0.0;
        let mut own = [Defect::default(); 2];
        for (axis, defect) in own.iter_mut().enumerate().take(element.spans.len()) {
            defect.decay = Decay::along(element, &u, axis);
        }
        Self { u, mean: &coefficients[0] / scale, own }
    }

    /// The least gap that `f64` can tell on this element.
    fn resolution(&self) -> f64 {
        f64::EPSILON * f64::from(1 << NOISY_BITS) * self.u.iter().map(|c| c.abs()).sum::<f64>()
    }

    fn tail(&self) -> f64 {
        self.own[0].decay.tail.max(self.own[1].decay.tail)
    }
}

/// A solution as the estimate sees it.
struct View<'a> {
    model: &'a Model,
    elements: &'a [Element],
    skeleton: &'a Skeleton,
    scaled: &'a [Scaled],
    scale: &'a Mpfr,
}

impl View<'_> {
    fn defects(&self, index: usize, gaps: &[f64]) -> Result<[Defect; 2]> {
        let (element, scaled) = (&self.elements[index], &self.scaled[index]);
        let mut defects = scaled.own;
        for contact in &self.skeleton.contacts[index] {
            let gap = gaps[contact.facet];
            let neighbour = self.skeleton.neighbour(contact);
            let theirs = neighbour.map_or(0.0, |other| self.scaled[other].tail());
            // A gap that the neighbour's tail explains better is the neighbour's to close.
            let resolution =
                scaled.resolution() + neighbour.map_or(0.0, |other| self.scaled[other].resolution());
            if gap > resolution && !(theirs > CLEARLY_LARGER * scaled.tail() && GAP_PER_TAIL * theirs > gap) {
                let axis = if let Direction::Axis(axis) = contact.normal { axis } else { 0 };
                defects[axis].gap = defects[axis].gap.max(gap);
            }
        }
        let coefficients = &self.model.coefficients;
        let scale = self.scale * coefficients.multiplier_on(element);
        let size_of_u = (&scaled.mean * self.scale - &self.model.offset).abs() + self.scale;
        for (term, factor) in [(&coefficients.source, Mpfr::int(1)), (&coefficients.reaction, size_of_u)] {
            for (defect, effect) in defects.iter_mut().zip(hidden_effect(self.model, element, &term.tested)?)
            {
                defect.hidden = defect.hidden.max((effect * &factor / &scale).to_f64());
            }
        }
        Ok(defects)
    }

    /// The largest step of u across a facet, or from the facet to the boundary value.
    fn gap(&self, index: usize) -> Result<f64> {
        let facet = &self.skeleton.facets[index];
        let [Some(first), Some(second)] = facet.elements else {
            return self.gap_to_boundary(index, facet);
        };
        let along = if self.model.dimension() == 1 { vec![0.0] } else { lattice(facet.degree) };
        let step = (&self.scaled[first].mean - &self.scaled[second].mean).to_f64();
        let (a, b) = (self.trace(first, index, &along), self.trace(second, index, &along));
        Ok(a.iter().zip(b).map(|(a, b)| (step + a - b).abs()).fold(0.0, f64::max))
    }

    fn gap_to_boundary(&self, index: usize, facet: &Facet) -> Result<f64> {
        let owner = &self.elements[facet.owner];
        let Some(part) = self.model.boundary.part(owner, facet) else { return Ok(0.0) };
        let (Some(data), Condition::Value) = (part.side.data_of(Condition::Value), part.condition()?) else {
            return Ok(0.0);
        };
        let region = part.region;
        let mean = &self.scaled[facet.owner].mean;
        let mut largest: f64 = 0.0;
        for Samples { lines, values } in data.samples(&region, [facet.degree, 0])? {
            let locate = |s: &Mpfr| {
                owner.tangent(facet.normal).map_or(0.0, |axis| owner.spans[axis].locate(s).to_f64())
            };
            let along: Vec<f64> = lines[0].iter().map(locate).collect();
            let trace = self.trace(facet.owner, index, &along);
            for (k, g) in values.entries().iter().enumerate() {
                // The value at a jump belongs to either side of it.
                let is_end = !region.extents.is_empty() && (k == 0 || k + 1 == along.len());
                if !is_end {
                    largest = largest
                        .max((((g + &self.model.offset) / self.scale - mean).to_f64() - trace[k]).abs());
                }
            }
        }
        Ok(largest)
    }

    /// u less its mean on an element, at points along one of its facets.
    fn trace(&self, index: usize, facet: usize, along: &[f64]) -> Vec<f64> {
        let (element, u) = (&self.elements[index], &self.scaled[index].u);
        let mut contacts = self.skeleton.contacts[index].iter();
        let Some(contact) = contacts.find(|contact| contact.facet == facet) else { return Vec::new() };
        let [start, end] = Portion::ends(contact.portion).map(|halves| halves as f64 / 2.0);
        let along: Vec<f64> = along.iter().map(|t| start + (end - start) * t).collect();
        let across = vec![contact.end.coordinate() as f64];
        match contact.normal {
            Direction::Axis(0) => on_grid(element, u, &[across, along]).into_entries(),
            Direction::Axis(_) => on_grid(element, u, &[along, across]).into_entries(),
            Direction::Diagonal => {
                along.iter().map(|&t| on_grid(element, u, &[vec![t], vec![t]])[(0, 0)]).collect()
            }
        }
    }
}
