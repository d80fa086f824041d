//! The one solution that meets the conditions at both ends.

use std::sync::Arc;

use super::cap::Cap;
use super::domain::ROUGH_BITS;
use super::equation::{EndCondition, Equation, Flux};
use super::join::{Node, join, join_at_level, join_periodic};
use super::panel::{Panel, Tolerance};
use super::partition::{Partition, Room};
use super::relation::{Crossing, Pair, Relation, Trouble};
use super::span::Span;
use super::unproved::Unproved;
use crate::ball::{FARTHEST_EXPONENT, Interval, Magnitude, Taylor};
use crate::basis::{End, Face};
use crate::formula::{Encloser, Formula};
use crate::problem::Side;
use crate::real::{Mpfr, parallel_map};

/// Why one attempt gave no solution.
pub enum Setback {
    /// The two conditions could not be told to fix one solution. More bits may. `well_bits` is how many the flow's
    /// deepest well can cost.
    Undetermined {
        well_bits: Magnitude,
    },
    Final(Unproved),
}

impl From<Unproved> for Setback {
    fn from(reason: Unproved) -> Self {
        Self::Final(reason)
    }
}

/// How much of a mode the solution has, at the end of the panel where the mode is largest.
pub(super) struct Amplitude {
    pub size: Interval,
    pub anchor: End,
    /// The mean of the mode's rate between t and that end.
    pub mean_rate: Taylor,
}

/// The solution on a panel.
pub(super) struct Part {
    pub panel: Panel,
    pub amplitudes: [Amplitude; 2],
    /// u and the flux at its ends.
    at_ends: [Pair; 2],
}

/// A proof that the problem has exactly one solution, and enclosures of it.
pub struct Solution {
    pub(super) equation: Arc<Equation>,
    pub(super) tolerance: Tolerance,
    pub(super) parts: Vec<Part>,
    /// The cap at each singular end, with all values of u and σ on it.
    pub(super) caps: Vec<(Span, Pair)>,
    amplification: Option<Magnitude>,
}

/// All solutions on each part of the domain, before they are joined.
#[derive(Clone)]
pub(super) struct Cover {
    equation: Arc<Equation>,
    pub tolerance: Tolerance,
    caps: Arc<[Option<Cap>; 2]>,
    /// At the inner ends of the caps. A ring has none.
    conditions: Vec<Relation>,
    pub panels: Vec<Panel>,
    crossings: Vec<Crossing>,
}

impl Cover {
    pub fn new(
        equation: &Arc<Equation>,
        flux: Flux,
        tolerance: Tolerance,
        room: Room,
    ) -> Result<Self, Setback> {
        let caps =
            [Cap::new(equation, End::Low, tolerance.bits)?, Cap::new(equation, End::High, tolerance.bits)?];
        if let Some(end) = End::BOTH.into_iter().find(|&end| flux != Flux::Diffusive && caps[end].is_some()) {
            return Err(Unproved::SingularEnd { side: Side::at(Face { axis: 0, end }) }.into());
        }
        let mut inner = Span::whole();
        let (mut conditions, mut tolerance) = (Vec::new(), tolerance);
        let impedance = equation.typical_impedance();
        for (end, stated) in End::BOTH.into_iter().zip(equation.conditions.iter().flatten()) {
            let relation = match &caps[end] {
                Some(cap) => {
                    if cap.has_vanishing_diffusion() {
                        tolerance.least_impedance = impedance.clone();
                    }
                    inner.ends[end] = cap.span.ends[end.other()].clone();
                    cap.relation()
                }
                None => relation(equation, stated, end, flux, tolerance.order.bits)?,
            };
            tolerance.size_of_u = tolerance.size_of_u.max(relation.size_of_u(&impedance));
            conditions.push(relation);
        }
        let panels = Partition { equation, flux, tolerance: tolerance.clone(), room }.panels(&inner)?;

        let crossings = parallel_map(panels.len(), |k| Crossing::of(&panels[k]));
        Ok(Self {
            equation: equation.clone(),
            tolerance,
            caps: Arc::new(caps),
            conditions,
            panels,
            crossings,
        })
    }

    pub fn solution(self) -> Result<Solution, Setback> {
        let joined = match &self.conditions[..] {
            [left, right] => join(&self.crossings, [left, right], true),
            _ => {
                let impedance = self.equation.typical_impedance();
                join_periodic(&self.crossings, &Interval::new(self.tolerance.order.bits, impedance.float()))
            }
        };
        self.with_nodes(joined)
    }

    /// The solution that has a value of u at one node.
    pub fn solution_at_level(self, pin: usize, level: &Interval) -> Result<Solution, Setback> {
        let joined = join_at_level(&self.crossings, &self.conditions, pin, level);
        self.with_nodes(joined)
    }

    fn with_nodes(self, joined: Result<Vec<Node>, Trouble>) -> Result<Solution, Setback> {
        let Self { equation, tolerance, caps, panels, crossings, .. } = self;
        let nodes = joined.map_err(|trouble| match trouble {
            Trouble::OutOfRange => Setback::Final(Unproved::OutOfRange),
            Trouble::Unbalanced => Setback::Final(Unproved::Unbalanced),
            Trouble::TooWide => Setback::Undetermined { well_bits: well_bits(&panels) },
        })?;

        let responses = panels
            .iter()
            .zip(nodes.windows(2))
            .map(|(panel, ends)| &panel.impedance * ends[0].response.clone().max(ends[1].response.clone()));
        let amplification =
            equation.conditions.as_ref().map(|_| responses.fold(Magnitude::zero(), Magnitude::max));
        let outermost = [&nodes[0].y, &nodes[panels.len()].y];
        let mut on_caps = Vec::new();
        for (cap, y) in caps.iter().zip(outermost) {
            if let Some(cap) = cap {
                on_caps.push((cap.span.clone(), cap.values(y)?));
            }
        }
        let mut parts = Vec::new();
        for ((panel, crossing), ends) in panels.into_iter().zip(&crossings).zip(nodes.windows(2)) {
            parts.push(Part::new(panel, crossing, [ends[0].y.clone(), ends[1].y.clone()]));
        }
        Ok(Solution { equation, tolerance, parts, caps: on_caps, amplification })
    }
}

impl Solution {
    /// The bits to which the panels were enclosed. The values can have fewer.
    pub fn bits(&self) -> u32 {
        self.tolerance.bits
    }

    /// The bits of the arithmetic.
    pub fn coefficient_bits(&self) -> u32 {
        self.tolerance.order.bits
    }

    /// The bits for an attempt that is to gain so many. A panel can happen to be as good as its coefficients, and a
    /// step that stays below their bits then gains nothing.
    pub fn next_bits(&self, gain: u32) -> u32 {
        const LEAST_GAIN: u32 = 8;
        (self.bits() + gain).max(self.coefficient_bits() + LEAST_GAIN)
    }

    pub fn panels(&self) -> usize {
        self.parts.len()
    }

    /// Roughly the most by which a point source raises u, over what the coefficients at its place would suggest. It
    /// is about 1 for a well-conditioned equation, and is not known for a periodic one.
    pub fn amplification(&self) -> Option<Mpfr> {
        self.amplification
            .clone()
            .map(|factor| Mpfr(factor.min(Magnitude::two_to(FARTHEST_EXPONENT)).float().clone()))
    }

    /// u and σ at a point of the domain, which may mention eps.
    pub fn at(&self, x: &Formula) -> Pair {
        // A layer needs the distance from its end of the panel to as many bits as its values.
        let octaves = |part: &Part| {
            let steepest = part.panel.modes.iter().map(|mode| mode.rate.size().log2()).fold(0.0, f64::max);
            part.panel.span.level() + steepest as u32
        };
        let bits = self.tolerance.order.bits + self.parts.iter().map(octaves).max().unwrap_or(0);
        self.at_shares(&self.equation.domain.share(&self.equation.at_eps(x), bits))
    }

    fn at_shares(&self, shares: &Interval) -> Pair {
        let meets =
            |span: &Span| span.ends[End::Low].0 <= *shares.high() && *shares.low() <= span.ends[End::High].0;
        let first = self.parts.partition_point(|part| part.panel.span.ends[End::High].0 < *shares.low());
        let on_parts =
            self.parts[first..].iter().take_while(|part| meets(&part.panel.span)).map(|part| part.at(shares));
        let on_caps = self.caps.iter().filter(|cap| meets(&cap.0)).map(|cap| cap.1.clone());
        let hull = |a: Pair, b: Pair| [a[0].hull(&b[0]), a[1].hull(&b[1])];
        on_parts.chain(on_caps).reduce(hull).unwrap_or([0, 1].map(|_| Interval::whole_line(shares.bits())))
    }

    /// u at the ends and the quarters of each panel.
    fn samples(&self) -> Vec<Interval> {
        let mut values = Vec::new();
        for part in &self.parts {
            let inside = part.panel.span.halves().map(|half| half.middle());
            values.extend(
                inside.map(|share| part.at(&Interval::new(part.bits_of_places(), &share.0))[0].clone()),
            );
            values.extend(part.at_ends.iter().map(|y| y[0].clone()));
        }
        values
    }

    /// Roughly the largest |u|.
    pub fn size(&self) -> Magnitude {
        /// With more panels than this, their ends show it.
        const FEW_PANELS: usize = 8;
        let at_ends = self.parts.iter().flat_map(|part| &part.at_ends).map(|y| y[0].clone());
        let values = if self.parts.len() > FEW_PANELS { at_ends.collect() } else { self.samples() };
        values.iter().map(Interval::size).fold(Magnitude::zero(), Magnitude::max)
    }

    /// A lower bound of the range of u, or of |u| if u may be constant. It is 1 if u may be zero.
    pub(super) fn scale(&self) -> Magnitude {
        let values = self.samples();
        let highest = values.iter().max_by(|a, b| a.low().total_cmp(b.low()));
        let lowest = values.iter().min_by(|a, b| a.high().total_cmp(b.high()));
        let candidates = highest.zip(lowest).map(|(high, low)| [high - low, high.abs(), low.abs()]);
        let known = candidates.into_iter().flatten().find(Interval::is_positive);
        known.map_or(Magnitude::count(1), |scale| Magnitude::of(scale.low()))
    }

    /// Roughly d/length at a point, the σ that goes with a unit of u that varies over the whole domain.
    pub fn conductance(&self, x: &Formula) -> Magnitude {
        let there = self.equation.data.resistance.with_coordinates(&[self.equation.at_eps(x)]);
        (Encloser::new(&there).value(ROUGH_BITS) * self.length()).reciprocal_size()
    }

    /// The length of the domain.
    pub fn length(&self) -> Interval {
        self.equation.domain.length(self.tolerance.order.bits)
    }
}

impl Part {
    fn new(panel: Panel, crossing: &Crossing, at_ends: [Pair; 2]) -> Self {
        let [left, right] = End::BOTH.map(|end| crossing.edges[end].amplitudes(&at_ends[end]));
        let amplitude = |i: usize| {
            let growth = &crossing.growth[i];
            // Either end gives an enclosure.
            let (anchor, size) = match growth.middle() > 0 {
                true => (End::High, right[i].intersection(&(&left[i] * growth.exp()))),
                false => (End::Low, left[i].intersection(&(&right[i] * (-growth).exp()))),
            };
            Amplitude { size, anchor, mean_rate: panel.modes[i].rate.mean_from(anchor.outward() as i32) }
        };
        Self { amplitudes: [amplitude(0), amplitude(1)], panel, at_ends }
    }

    fn bits_of_places(&self) -> u32 {
        self.panel.drift.order().bits + self.panel.span.interval().bits()
    }

    /// u and σ at some shares, as far as they lie in the panel.
    pub fn at(&self, shares: &Interval) -> Pair {
        let Panel { span, modes, particular, drift, is_stretched, .. } = &self.panel;
        let shares = if *is_stretched { span.interval() } else { shares.intersection(&span.interval()) };
        let shares = shares.with_bits(shares.bits().max(self.bits_of_places()));
        let t = span.offset(&shares, &span.middle());
        let mut y = particular.each_ref().map(|part| part.at(&t));
        for (mode, Amplitude { size, anchor, mean_rate }) in modes.iter().zip(&self.amplitudes) {
            let exponent =
                (span.offset(&shares, &span.ends[*anchor]) * mean_rate.at(&t)).with_bits(drift.order().bits);
            let amplitude = size * exponent.exp();
            y = [0, 1].map(|i| &y[i] + &amplitude * mode.shape[i].at(&t));
        }
        // A given boundary value stays exact.
        if let Some(end) = End::BOTH.into_iter().find(|&end| span.offset(&shares, &span.ends[end]).is_zero())
        {
            y = [0, 1].map(|i| y[i].intersection(&self.at_ends[end][i]));
        }
        let [u, flux] = y;
        let sigma = flux + drift.at(&t) * &u;
        [u, sigma]
    }
}

/// A stated condition, for u and the flux.
fn relation(
    equation: &Equation,
    stated: &EndCondition,
    end: End,
    flux: Flux,
    bits: u32,
) -> Result<Relation, Unproved> {
    let of_u = match flux {
        Flux::Diffusive | Flux::Absent => stated.of_u.clone(),
        Flux::Total => stated.of_u.clone() + stated.of_sigma.clone() * equation.beta_beside(end),
    };
    let [of_u, of_flux, value] = [&of_u, &stated.of_sigma, &stated.value]
        .map(|formula| equation.at_end(formula, end, bits).with_bits(bits));
    if !(of_u.is_finite() && value.is_finite()) {
        return Err(Unproved::Condition { side: Side::at(Face { axis: 0, end }) });
    }
    Ok(Relation::new(&[of_u, of_flux], &value))
}

/// The depth of the deepest well of the potential ∫ β/d, in bits.
fn well_bits(panels: &[Panel]) -> Magnitude {
    let mut potentials = vec![Interval::new(ROUGH_BITS, 0).middle()];
    for (k, panel) in panels.iter().enumerate() {
        potentials.push(panel.potential.middle() + &potentials[k]);
    }
    let mut rims_to_the_right = potentials.clone();
    for k in (0..panels.len()).rev() {
        rims_to_the_right[k] = potentials[k].clone().max(&rims_to_the_right[k + 1]);
    }
    let (mut rim_to_the_left, mut deepest) = (potentials[0].clone(), Magnitude::zero());
    for (potential, rim_to_the_right) in potentials.iter().zip(rims_to_the_right) {
        rim_to_the_left.max_mut(potential);
        let depth = rim_to_the_right.min(&rim_to_the_left) - potential;
        deepest = deepest.max(Magnitude::of(&(depth * std::f64::consts::LOG2_E)));
    }
    deepest
}
