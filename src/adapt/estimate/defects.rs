//! An estimate of the largest error of u on each element, axis by axis, in the units of u.
//!
//! The energy indicator cannot serve: that of a parabolic layer, or of a corner, vanishes with eps.

use super::kinks::Kink;
use super::view::{NOISY_BITS, Scaled, View};
use crate::adapt::smoothness::Decay;
use crate::basis::Direction;
use crate::data::{Samples, lattice};
use crate::error::Result;
use crate::field::{Fields, Range};
use crate::mesh::{Element, Facet, Skeleton};
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map};

/// A tail can open a gap of so many times its size.
pub const GAP_PER_TAIL: f64 = 4.0;

/// Of two neighbours, one whose tail is so many times the other's is to blame for the gap between them.
const CLEARLY_LARGER: f64 = 2.0;

/// So is one that is so many halvings wider across the facet, as only it can hide a layer there.
const CLEARLY_WIDER: i64 = 3;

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

    /// How much it asks for a change along its axis. A gap counts as the tail that would explain it.
    pub fn need(self) -> f64 {
        self.decay.tail.max(self.hidden).max(self.gap / GAP_PER_TAIL)
    }

    /// The size of the larger of an element's two.
    pub fn larger([x, y]: &[Self; 2]) -> f64 {
        x.size().max(y.size())
    }

    /// Those that the tails of any fields show, by element and axis, over a scale.
    pub fn of_tails(fields: &Fields, scale: &Mpfr) -> Vec<[Self; 2]> {
        parallel_map(fields.mesh.elements.len(), |index| Self::own(&Scaled::new(fields, index, scale)))
    }

    fn own(scaled: &Scaled) -> [Self; 2] {
        scaled.decays.map(|decay| Self { decay, ..Self::default() })
    }
}

pub struct Defects {
    /// By element and axis.
    pub elements: Vec<[Defect; 2]>,
    /// For each element, whether its error counts. Within the neighbourhood of a jump it does only as it is carried out.
    pub is_measured: Vec<bool>,
    /// For each element, the largest kink that it is to blame for.
    pub kinks: Vec<Option<Kink>>,
    /// The size of round-off, over the range of u.
    pub noise: f64,
    /// The range of u, or its size if it is constant.
    pub scale: Mpfr,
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
        let view = View { model, fields, skeleton, scaled: &scaled, scale: &scale, noise };
        let gaps = parallel_map(skeleton.facets.len(), |index| view.gap(index));
        let gaps = gaps.into_iter().collect::<Result<Vec<f64>>>()?;
        let defects = parallel_map(elements.len(), |index| view.defects(index, &gaps));
        let mut defects = defects.into_iter().collect::<Result<Vec<[Defect; 2]>>>()?;

        let mut kinks: Vec<Option<Kink>> = vec![None; elements.len()];
        for ((number, facet), kink) in skeleton
            .facets
            .iter()
            .enumerate()
            .zip(parallel_map(skeleton.facets.len(), |index| view.kink(index)))
        {
            let (Some(kink), Direction::Axis(axis)) = (kink?, facet.normal) else { continue };
            for index in facet.elements.into_iter().flatten().filter(|&index| !view.is_thinner(index, number))
            {
                defects[index][axis].gap = defects[index][axis].gap.max(kink.size);
                if kinks[index].as_ref().is_none_or(|other| other.size < kink.size) {
                    kinks[index] = Some(kink.clone());
                }
            }
        }
        Ok(Self {
            kinks,
            elements: defects,
            is_measured: elements.iter().map(|element| is_measured(model, element)).collect(),
            noise,
            scale,
        })
    }

    /// For each element its larger defect, if that counts.
    pub fn sizes(&self) -> Vec<f64> {
        let size = |(defects, &is_measured)| if is_measured { Defect::larger(defects) } else { 0.0 };
        self.elements.iter().zip(&self.is_measured).map(size).collect()
    }
}

fn is_measured(model: &Model, element: &Element) -> bool {
    model
        .character
        .jumps
        .iter()
        .filter(|jump| jump.patch == element.patch)
        .all(|jump| jump.reach_of(element).iter().any(|&reach| reach > 1.0))
}

impl View<'_> {
    fn defects(&self, index: usize, gaps: &[f64]) -> Result<[Defect; 2]> {
        let scaled = &self.scaled[index];
        let mut defects = Defect::own(scaled);
        for contact in &self.skeleton.contacts[index] {
            let (gap, neighbour) = (gaps[contact.facet], self.skeleton.neighbour(contact));
            let axis = if let Direction::Axis(axis) = contact.normal { axis } else { 0 };
            let theirs = neighbour.map_or(0.0, |other| self.scaled[other].tail());
            let resolution =
                scaled.resolution() + neighbour.map_or(0.0, |other| self.scaled[other].resolution());
            // A gap is the neighbour's to close if its tail explains it better, or if no tail does and it is the wider.
            let is_theirs = if GAP_PER_TAIL * theirs.max(scaled.tail()) > gap {
                theirs > CLEARLY_LARGER * scaled.tail()
            } else {
                self.is_thinner(index, contact.facet)
            };
            if gap > resolution && !is_theirs {
                defects[axis].gap = defects[axis].gap.max(gap);
            }
        }
        for (defect, effect) in defects.iter_mut().zip(self.hidden_effects(index)?) {
            defect.hidden = effect;
        }
        Ok(defects)
    }

    /// Whether an element is clearly thinner across one of its facets than its neighbour there.
    fn is_thinner(&self, index: usize, facet: usize) -> bool {
        let level = |index: usize| {
            let element = self.element(index);
            let Some(Direction::Axis(axis)) =
                self.skeleton.contact(index, facet).map(|contact| contact.normal)
            else {
                return i64::from(element.spans[0].level);
            };
            let of_patch = self.model.geometry.in_the_plane(element.patch, axis, Mpfr::int(1));
            i64::from(element.spans[axis].level) - of_patch.exponent().unwrap_or(0)
        };
        self.skeleton.facets[facet]
            .elements
            .into_iter()
            .flatten()
            .any(|other| level(index) >= level(other) + CLEARLY_WIDER)
    }

    /// The largest step of u across a facet, or from the facet to the boundary value.
    fn gap(&self, index: usize) -> Result<f64> {
        let facet = &self.skeleton.facets[index];
        let [Some(first), Some(second)] = facet.elements else {
            return self.gap_to_boundary(index, facet);
        };
        let along = if self.model.dimension() == 1 { vec![0.0] } else { lattice(facet.degree) };
        let step = (&self.scaled[first].mean - &self.scaled[second].mean).to_f64();
        let (a, b) = (self.trace(first, index, &along, 0.0), self.trace(second, index, &along, 0.0));
        Ok(a.iter().zip(b).map(|(a, b)| (step + a - b).abs()).fold(0.0, f64::max))
    }

    fn gap_to_boundary(&self, index: usize, facet: &Facet) -> Result<f64> {
        let owner = self.element(facet.owner);
        let Some(part) = self.model.boundary(owner).part(owner, facet) else { return Ok(0.0) };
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
            let trace = self.trace(facet.owner, index, &along, 0.0);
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
}
