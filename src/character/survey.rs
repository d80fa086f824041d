//! What a few samples of a problem's formulas say, before any of them is resolved.

use std::sync::Arc;

use num_traits::Zero;

use super::streamlines::go_round;
use super::vortex::has_vortex;
use crate::basis::Face;
use crate::formula::{Formula, Interval};
use crate::problem::{Condition, MISMATCH_BITS, Pieces, Problem, grid};
use crate::real::{Analytic, Key, Mpfr, Real, extremes, max_abs, smaller, with_bits};

/// The samples along each axis. They lie symmetrically, and off the centre and the ends.
const SAMPLES: i64 = 6;

/// The accuracy of the data has this many halvings to spare below the width that it is given.
const SPARE_HALVINGS: i64 = 16;

/// No layer is followed through more halvings.
const MOST_HALVINGS: i64 = 1 << 15;

/// A reaction sets u inside the domain if it is so many times faster than diffusion across it.
const DOMINANT: i64 = 150;

/// A bulk value so many bits below the largest of u is zero. Taken off data that cancel, it would leave
/// a constant that drowns in their noise.
const NEGLIGIBLE_BITS: i64 = 32;

/// A survey has so many bits, and those of eps besides, which tell the ends of a domain of that width apart.
const BITS: u32 = 128;

/// From a contrast of so many decades on, the normal equations in f64 keep under half of their digits.
const HIGH_CONTRAST_DECADES: f64 = 4.0;

/// A flow is loose if it is so many times faster than the reaction and the diffusion.
const LOOSE: i64 = 300;

/// It counts only down to so many halvings of eps. Beyond, `qr` loses more in the corners of layers than it gains.
const DEEPEST_FOR_QR: u32 = 80;

/// A problem's formulas at one eps. The problem need not be sound, as the defaults ask before it is checked.
pub struct Survey {
    pub eps: Formula,
    /// Whether the flow has closed streamlines.
    pub has_vortex: bool,
    /// Whether the flow enters under a flux condition, or nowhere, and the reaction is too weak to hold u.
    pub is_loose: bool,
    has_mass: bool,
    /// About the least and the largest diffusion.
    diffusion: [Mpfr; 2],
    pieces: Option<Arc<Pieces>>,
}

impl Survey {
    pub fn new(problem: &Problem, eps: &Formula) -> Self {
        // Patches that do not fit are refused later.
        let pieces = problem.pieces(eps).unwrap_or(None);
        let parts = parts(problem, pieces.as_deref());
        with_bits(BITS + eps.octaves().min(MOST_HALVINGS as u32), || {
            let ranges: Vec<[Mpfr; 2]> =
                parts.iter().map(|part| range_of(&part.diffusion.formula, part, eps)).collect();
            Self {
                eps: eps.clone(),
                has_vortex: pieces.as_deref().map_or_else(|| has_vortex(problem, eps), go_round),
                has_mass: problem.mass.is_some(),
                is_loose: is_loose(&parts, eps),
                diffusion: extremes(&ranges.concat()).unwrap_or([1, 1].map(Mpfr::int)),
                pieces: pieces.clone(),
            }
        })
    }

    pub fn largest_diffusion(&self) -> &Mpfr {
        &self.diffusion[1]
    }

    /// About the largest diffusion over the least, if that is enough to matter.
    pub fn high_contrast(&self) -> Option<Mpfr> {
        let [least, most] = &self.diffusion;
        Some(with_bits(BITS, || most / least)).filter(|contrast| contrast.log10() >= HIGH_CONTRAST_DECADES)
    }

    /// Whether the condition number grows like 1/eps, as it can with a mass, or with the contrast, which the normal equations would square.
    pub fn is_ill_conditioned(&self) -> bool {
        self.has_vortex || self.has_mass || self.high_contrast().is_some()
    }

    /// How many halvings take the domain, or its distance from the origin if that is more, to the width of a
    /// layer. The width is the least diffusion, unless the speed or the reaction is large in the problem's units,
    /// or the problem's own mesh is finer.
    pub fn layer_depth(&self, problem: &Problem) -> u32 {
        parts(problem, self.pieces.as_deref()).into_iter().map(|part| self.depth_of(part)).max().unwrap_or(0)
    }

    fn depth_of(&self, problem: &Problem) -> u32 {
        let (eps, domain) = (&self.eps, &problem.domain_at(&self.eps));
        let [Some(mut diffusion), Some(most)] = self.diffusion.each_ref().map(Mpfr::exponent) else {
            return 0;
        };
        for entry in problem.tensor.iter().flat_map(|tensor| &tensor.diagonal) {
            diffusion =
                range_of(entry, problem, eps)[0].exponent().map_or(diffusion, |least| least.min(diffusion));
        }
        let reach = domain.iter().flatten().filter_map(|end| end.at(&[]).exponent()).max().unwrap_or(0);
        let inside = points(domain, None);
        let largest = |formula: &Formula| {
            let formula = formula.with_eps(eps);
            let count = if formula.is_constant() { 1 } else { inside.len() };
            let values: Vec<Mpfr> = inside[..count].iter().map(|point| formula.at(point)).collect();
            max_abs(values.iter().filter(|value| value.is_finite())).exponent()
        };
        // The widths are eps/|β| and √(eps/|c|).
        let convective =
            problem.beta.iter().filter_map(|beta| largest(&beta.formula)).map(|speed| speed - diffusion);
        let reactive = largest(&problem.reaction.formula).map(|c| (c - diffusion) / 2);
        let depths = convective.chain(reactive).map(|inverse_width| reach + inverse_width - SPARE_HALVINGS);
        let depths = depths.chain(least_gap(problem, eps).map(|gap| reach - gap - SPARE_HALVINGS));
        // A jump must be placed so well that the sliver beside it is negligible in the better conductor too.
        let contrast = most - diffusion;
        depths.fold(contrast.max(reach.max(1) - diffusion), i64::max).clamp(0, MOST_HALVINGS) as u32
    }

    /// A value that u has over much of the domain: the median of those that the flow brings in and those that a
    /// dominant reaction sets, or else of all boundary values, or else its level between insulated sides, or else zero.
    pub fn bulk_value(&self, problem: &Problem) -> Mpfr {
        // Taking a constant off u would leave a point source at a jump, and drown the tails of a density.
        if problem.has_point_reaction() || problem.mass.is_some() {
            return Mpfr::zero();
        }
        let (eps, domain) = (&self.eps, &problem.domain_at(&self.eps));
        let parts = parts(problem, self.pieces.as_deref());
        let at = |formula: &Formula, point: &[Mpfr]| formula.with_eps(eps).at(point);
        let (mut bulk, mut boundary) = (Vec::new(), Vec::new());
        for (part, face) in sides_of(&parts) {
            let entries = part.conditions(face);
            for point in points(domain, Some(face)) {
                let holding = entries.iter().rfind(|entry| !at(&entry.region, &point).is_zero());
                let Some(entry) = holding.filter(|entry| entry.condition == Condition::Value) else {
                    continue;
                };
                let enters =
                    at(&part.beta[face.axis].formula, &point) * Mpfr::int(face.end.outward()) < Mpfr::zero();
                let values = if enters { &mut bulk } else { &mut boundary };
                values.extend(entry.value.iter().map(|value| at(value, &point)));
            }
        }
        if bulk.is_empty() {
            for part in &parts {
                let length = (0..domain.len()).map(|axis| fetch(part, domain, axis)).reduce(smaller);
                let diffusion = self.largest_diffusion() / length.unwrap_or(Mpfr::int(1)).squared();
                let source = part.load().formula;
                for point in points(domain, None) {
                    let c = at(&part.reaction.formula, &point);
                    if c > &diffusion * Mpfr::int(DOMINANT) {
                        bulk.push(at(&source, &point) / c);
                    }
                }
            }
        }
        let mut all = [&bulk[..], &boundary].concat();
        for u in parts.iter().flat_map(|part| &part.exact) {
            all.extend(points(domain, None).iter().map(|point| at(&u.formula, point)));
        }
        let least = max_abs(all.iter().filter(|value| value.is_finite())).times_two_to(-NEGLIGIBLE_BITS);
        let value =
            median(bulk).or_else(|| median(boundary)).or_else(|| insulated_level(&parts, domain, eps));
        value.filter(|value| value.clone().abs() > least).unwrap_or_else(Mpfr::zero)
    }
}

/// The problem itself, or else that on some of its patches: some of all, and some of those on the boundary.
fn parts<'a>(problem: &'a Problem, pieces: Option<&'a Pieces>) -> Vec<&'a Problem> {
    /// Of each kind.
    const MOST: usize = 24;
    let Some(Pieces { problems, .. }) = pieces else { return vec![problem] };
    let (outer, inner): (Vec<&Problem>, Vec<&Problem>) =
        problems.iter().partition(|piece| piece.sides().next().is_some());
    [outer, inner]
        .iter()
        .flat_map(|all| all.iter().step_by(all.len().div_ceil(MOST).max(1)))
        .copied()
        .collect()
}

fn sides_of<'a>(parts: &[&'a Problem]) -> impl Iterator<Item = (&'a Problem, Face)> {
    parts.iter().flat_map(|&part| part.sides().map(move |face| (part, face)))
}

/// The length of the domain along an axis, in the units of a part.
fn fetch(part: &Problem, domain: &[[Formula; 2]], axis: usize) -> Mpfr {
    let [start, end] = &domain[axis];
    part.patch.as_ref().map_or_else(|| end.at(&[]) - start.at(&[]), |patch| patch.reach[axis].clone())
}

/// The exponent of the least distance between two nodes of the problem's own mesh. One that is all rounding does not count.
fn least_gap(problem: &Problem, eps: &Formula) -> Option<i64> {
    /// Enough to tell 1 from 1 - 1e-2000.
    const GAP_BITS: u32 = 8192;
    let mut exponents = Vec::new();
    for nodes in problem.nodes.iter().flatten() {
        let constants = nodes.iter().filter(|node| node.formula.is_constant());
        let places: Vec<Mpfr> =
            constants.map(|node| with_bits(GAP_BITS, || node.formula.with_eps(eps).at(&[]))).collect();
        for pair in places.windows(2) {
            let (gap, noise) =
                (&pair[1] - &pair[0], max_abs(pair).times_two_to(i64::from(BITS) - i64::from(GAP_BITS)));
            exponents.extend(gap.exponent().filter(|_| gap > noise));
        }
    }
    exponents.into_iter().min()
}

/// f/c, if that is one constant and all sides are insulated. It is then the solution, however weak the reaction is.
fn insulated_level(parts: &[&Problem], domain: &[[Formula; 2]], eps: &Formula) -> Option<Mpfr> {
    for (part, face) in sides_of(parts) {
        for entry in part.conditions(face) {
            if entry.condition != Condition::DiffusiveFlux
                || !entry.value.as_ref().is_some_and(Formula::is_exactly_zero)
            {
                return None;
            }
        }
    }
    let mut levels = Vec::new();
    for part in parts {
        let level = (part.load().formula / &part.reaction.formula).with_eps(eps);
        levels.extend(points(domain, None).iter().map(|point| level.at(point)).filter(Mpfr::is_finite));
    }
    let [least, most] = extremes(&levels)?;
    (&most - &least <= most.clone().abs().times_two_to(-MISMATCH_BITS)).then_some(most)
}

/// Its first two axes, as a domain of three is refused later.
fn plane_domain(problem: &Problem, eps: &Formula) -> Vec<[Formula; 2]> {
    problem.domain_at(eps).into_iter().take(2).collect()
}

fn is_loose(parts: &[&Problem], eps: &Formula) -> bool {
    let domain = &plane_domain(parts[0], eps);
    if parts[0].beta.len() != domain.len() || eps.octaves() > DEEPEST_FOR_QR {
        return false;
    }
    let at = |formula: &Formula, point: &[Mpfr]| formula.with_eps(eps).at(point);
    // The rate at which the flow along an axis crosses the domain, if that is far above what holds u at the point.
    let loose_rate = |part: &Problem, axis: usize, point: &[Mpfr]| {
        let length = fetch(part, domain, axis);
        let rate = at(&part.beta[axis].formula, point) / &length;
        let diffusion = part.tensor.as_ref().map_or(&part.diffusion.formula, |tensor| &tensor.diagonal[axis]);
        let holding = at(diffusion, point) / length.squared() + at(&part.reaction.formula, point).abs();
        Some(rate).filter(|rate| rate.is_finite() && rate.clone().abs() > holding * Mpfr::int(LOOSE))
    };
    let (mut is_fed, mut enters_loosely) = (false, false);
    for (part, face) in sides_of(parts) {
        let entries = part.conditions(face);
        for point in points(domain, Some(face)) {
            let entry = entries.iter().rfind(|entry| !at(&entry.region, &point).is_zero());
            let enters = loose_rate(part, face.axis, &point)
                .is_some_and(|rate| rate * Mpfr::int(face.end.outward()) < Mpfr::zero());
            let is_flux = entry.is_some_and(|entry| entry.condition == Condition::DiffusiveFlux);
            enters_loosely |= enters && is_flux;
            is_fed |= enters && !is_flux;
        }
    }
    let is_fast = |part: &&Problem| {
        points(domain, None)
            .iter()
            .any(|point| (0..domain.len()).any(|axis| loose_rate(part, axis, point).is_some()))
    };
    enters_loosely || !is_fed && parts.iter().any(is_fast)
}

/// The points of a lattice in the domain, or on one side.
fn points(domain: &[[Formula; 2]], side: Option<Face>) -> Vec<Vec<Mpfr>> {
    let mut lines = Vec::new();
    for (axis, ends) in domain.iter().enumerate() {
        let [start, end] = ends.each_ref().map(|end| end.at(&[]));
        let line: Vec<Mpfr> = match side {
            Some(face) if face.axis == axis => vec![ends[face.end].at(&[])],
            _ => (1..=SAMPLES).map(|k| &start + (&end - &start) * Mpfr::ratio(k, SAMPLES + 1)).collect(),
        };
        lines.push(line);
    }
    grid(&lines)
}

/// About the least and the largest value of a diffusion.
fn range_of(diffusion: &Formula, problem: &Problem, eps: &Formula) -> [Mpfr; 2] {
    let (diffusion, domain) = (diffusion.with_eps(eps), &plane_domain(problem, eps));
    if diffusion.is_constant() {
        return [diffusion.at(&[]), diffusion.at(&[])];
    }
    let places =
        [None].into_iter().chain(Face::all(domain.len()).map(Some)).flat_map(|side| points(domain, side));
    let mut values: Vec<Mpfr> = places.map(|point| diffusion.at(&point)).collect();
    // Interval arithmetic sees every branch of a choice, however small its part of the domain.
    let ends = |axis: usize| {
        domain.get(axis).map_or([0, 0].map(Mpfr::int), |ends| ends.each_ref().map(|end| end.at(&[])))
    };
    let enclosure = diffusion.enclosure(&[0, 1].map(ends).map(|[start, end]| Interval::new(start, end)));
    // Through a map it is far too wide for anything else.
    if problem.patch.is_none() || diffusion.first_switch().is_some() {
        values.extend([enclosure.start, enclosure.end]);
    }
    values.retain(|value| value.is_finite() && *value > Mpfr::zero());
    extremes(&values).unwrap_or([1, 1].map(Mpfr::int))
}

fn median(values: Vec<Mpfr>) -> Option<Mpfr> {
    let mut values: Vec<Key> = values.into_iter().filter(Mpfr::is_finite).map(Key).collect();
    values.sort();
    let last = values.len().checked_sub(1)?;
    Some((&values[last / 2].0 + &values[last.div_ceil(2)].0).times_two_to(-1))
}
