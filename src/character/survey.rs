//! What a few samples of a problem's formulas say, before any of them is resolved.

use num_traits::Zero;

use super::vortex::has_vortex;
use crate::basis::Face;
use crate::formula::{Formula, Interval};
use crate::problem::{Condition, MISMATCH_BITS, Problem, grid};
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
}

impl Survey {
    pub fn new(problem: &Problem, eps: &Formula) -> Self {
        // A domain of three axes is refused later.
        let domain: Vec<[Formula; 2]> = problem.domain_at(eps).into_iter().take(2).collect();
        with_bits(BITS + eps.octaves().min(MOST_HALVINGS as u32), || Self {
            eps: eps.clone(),
            has_vortex: has_vortex(problem, eps),
            has_mass: problem.mass.is_some(),
            is_loose: is_loose(problem, &domain, eps),
            diffusion: diffusion_range(problem, &domain, eps),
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
        let (eps, domain) = (&self.eps, &problem.domain_at(&self.eps));
        let [Some(diffusion), Some(most)] = self.diffusion.each_ref().map(Mpfr::exponent) else {
            return 0;
        };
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
        let at = |formula: &Formula, point: &[Mpfr]| formula.with_eps(eps).at(point);
        let (mut bulk, mut boundary) = (Vec::new(), Vec::new());
        for face in problem.sides() {
            let entries = problem.conditions(face);
            for point in points(domain, Some(face)) {
                let holding = entries.iter().rfind(|entry| !at(&entry.region, &point).is_zero());
                let Some(entry) = holding.filter(|entry| entry.condition == Condition::Value) else {
                    continue;
                };
                let enters = at(&problem.beta[face.axis].formula, &point) * Mpfr::int(face.end.outward())
                    < Mpfr::zero();
                let values = if enters { &mut bulk } else { &mut boundary };
                values.extend(entry.value.iter().map(|value| at(value, &point)));
            }
        }
        if bulk.is_empty() {
            let length = domain.iter().map(|[start, end]| end.at(&[]) - start.at(&[])).reduce(smaller);
            let diffusion = self.largest_diffusion() / length.unwrap_or(Mpfr::int(1)).squared();
            let source = problem.load().formula;
            for point in points(domain, None) {
                let c = at(&problem.reaction.formula, &point);
                if c > &diffusion * Mpfr::int(DOMINANT) {
                    bulk.push(at(&source, &point) / c);
                }
            }
        }
        let mut all = [&bulk[..], &boundary].concat();
        if let Some(u) = &problem.exact {
            all.extend(points(domain, None).iter().map(|point| at(&u.formula, point)));
        }
        let least = max_abs(all.iter().filter(|value| value.is_finite())).times_two_to(-NEGLIGIBLE_BITS);
        let value =
            median(bulk).or_else(|| median(boundary)).or_else(|| insulated_level(problem, domain, eps));
        value.filter(|value| value.clone().abs() > least).unwrap_or_else(Mpfr::zero)
    }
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
fn insulated_level(problem: &Problem, domain: &[[Formula; 2]], eps: &Formula) -> Option<Mpfr> {
    for face in problem.sides() {
        for entry in problem.conditions(face) {
            if entry.condition != Condition::DiffusiveFlux
                || !entry.value.as_ref().is_some_and(Formula::is_exactly_zero)
            {
                return None;
            }
        }
    }
    let level = (problem.load().formula / &problem.reaction.formula).with_eps(eps);
    let levels: Vec<Mpfr> =
        points(domain, None).iter().map(|point| level.at(point)).filter(Mpfr::is_finite).collect();
    let [least, most] = extremes(&levels)?;
    (&most - &least <= most.clone().abs().times_two_to(-MISMATCH_BITS)).then_some(most)
}

fn is_loose(problem: &Problem, domain: &[[Formula; 2]], eps: &Formula) -> bool {
    if problem.beta.len() != domain.len() || eps.octaves() > DEEPEST_FOR_QR {
        return false;
    }
    let at = |formula: &Formula, point: &[Mpfr]| formula.with_eps(eps).at(point);
    // The rate at which the flow along an axis crosses the domain, if that is far above what holds u at the point.
    let loose_rate = |axis: usize, point: &[Mpfr]| {
        let [start, end] = domain[axis].each_ref().map(|end| end.at(&[]));
        let length = end - start;
        let rate = at(&problem.beta[axis].formula, point) / &length;
        let holding = at(&problem.diffusion.formula, point) / length.squared()
            + at(&problem.reaction.formula, point).abs();
        Some(rate).filter(|rate| rate.is_finite() && rate.clone().abs() > holding * Mpfr::int(LOOSE))
    };
    let (mut is_fed, mut enters_loosely) = (false, false);
    for face in problem.sides() {
        let entries = problem.conditions(face);
        for point in points(domain, Some(face)) {
            let entry = entries.iter().rfind(|entry| !at(&entry.region, &point).is_zero());
            let enters = loose_rate(face.axis, &point)
                .is_some_and(|rate| rate * Mpfr::int(face.end.outward()) < Mpfr::zero());
            let is_flux = entry.is_some_and(|entry| entry.condition == Condition::DiffusiveFlux);
            enters_loosely |= enters && is_flux;
            is_fed |= enters && !is_flux;
        }
    }
    let is_fast = |point: &Vec<Mpfr>| (0..domain.len()).any(|axis| loose_rate(axis, point).is_some());
    enters_loosely || !is_fed && points(domain, None).iter().any(is_fast)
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

/// About the least and the largest diffusion.
fn diffusion_range(problem: &Problem, domain: &[[Formula; 2]], eps: &Formula) -> [Mpfr; 2] {
    let diffusion = problem.diffusion.formula.with_eps(eps);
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
    values.extend([enclosure.start, enclosure.end]);
    values.retain(|value| value.is_finite() && *value > Mpfr::zero());
    extremes(&values).unwrap_or([1, 1].map(Mpfr::int))
}

fn median(values: Vec<Mpfr>) -> Option<Mpfr> {
    let mut values: Vec<Key> = values.into_iter().filter(Mpfr::is_finite).map(Key).collect();
    values.sort();
    let last = values.len().checked_sub(1)?;
    Some((&values[last / 2].0 + &values[last.div_ceil(2)].0).times_two_to(-1))
}
