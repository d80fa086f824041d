//! Looks at a problem's formulas before there is a mesh.

use std::sync::Arc;

use super::statement::{NO_INFINITE_END, OnPatch, Problem};
use crate::basis::Face;
use crate::error::{Result, bad_input, require};
use crate::formula::{Calls, Formula, Interval, Machine, Program, Support};
use crate::real::{Analytic, Mpfr, Real, max_abs, with_bits};

/// A mismatch counts from this relative size, which forgives constants typed with ten digits.
pub const MISMATCH_BITS: i64 = 26;

/// So many of the last bits of a formula's value may be rounding errors.
const NOISY_BITS: i64 = 32;

/// Values are looked at to so many bits, which is plenty for a mismatch.
const SEEN_BITS: u32 = 64;

/// Runs `work` in the precision in which a problem's formulas are looked at. Terms such as u/eps² can cancel in it, and one of
/// the size eps² does not pass for noise.
pub fn with_bits_for<R>(eps: &Formula, work: impl FnOnce() -> R) -> R {
    const SPARE_BITS: u32 = 192;
    with_bits(SPARE_BITS + 3 * eps.octaves(), work)
}

pub fn describe(point: &[Mpfr]) -> String {
    let coordinates: Vec<String> =
        ["x", "y"].iter().zip(point).map(|(name, x)| format!("{name} = {x:.5e}")).collect();
    coordinates.join(", ")
}

/// All points with a coordinate from each line.
pub fn grid(lines: &[Vec<Mpfr>]) -> Vec<Vec<Mpfr>> {
    let mut points = vec![Vec::new()];
    for line in lines {
        let extended = |point: &Vec<Mpfr>, x: &Mpfr| [&point[..], std::slice::from_ref(x)].concat();
        points = points.iter().flat_map(|point| line.iter().map(|x| extended(point, x))).collect();
    }
    points
}

/// What rounding may leave of a sum of these values that should be zero.
fn noise_of<'a>(values: impl IntoIterator<Item = &'a Mpfr>) -> Mpfr {
    max_abs(values).times_two_to(NOISY_BITS - i64::from(Mpfr::bits()))
}

impl OnPatch {
    /// By how much its samples along an axis are thinned out. Many patches share the points that a few would have each.
    pub(crate) fn crowd(&self) -> usize {
        self.count.isqrt().div_ceil(2)
    }
}

/// Evaluates formulas at points spread over the domain and in its boundary layers.
pub struct Probe<'a> {
    eps: &'a Formula,
    domain: Vec<[Mpfr; 2]>,
    calls: Calls,
    patch: Option<Arc<OnPatch>>,
}

impl<'a> Probe<'a> {
    pub fn new(problem: &Problem, eps: &'a Formula) -> Result<Self> {
        let mut domain = Vec::new();
        for (ends, label) in problem.domain.iter().zip(&problem.axis_labels) {
            require!(
                ends.iter().all(Formula::is_constant),
                "{label}: the ends of an interval cannot depend on x or y"
            );
            let [start, end] = ends.clone().map(|end| end.with_eps(eps).at(&[]));
            require!(
                start.is_finite() && end.is_finite(),
                "{label}: the ends of an interval must be finite numbers: {NO_INFINITE_END}"
            );
            require!(
                start < end,
                "{label}: the interval [{}, {}] is reversed or empty; put the smaller end first",
                ends[0],
                ends[1]
            );
            domain.push([start, end]);
        }
        Ok(Self { eps, domain, calls: Calls::default(), patch: problem.patch.clone() })
    }

    /// Points inside the domain, or on one side. Their offsets are irrational, to miss removable singularities.
    pub fn points(&self, side: Option<Face>) -> Vec<Vec<Mpfr>> {
        let count = if side.is_some() || self.domain.len() == 1 { 97 } else { 11 };
        let crowd = self.patch.as_deref().map_or(1, OnPatch::crowd) as i64;
        let (count, eps) = ((count / crowd).max(1), self.eps.at(&[]));
        let mut lines = Vec::new();
        for (axis, [start, end]) in self.domain.iter().enumerate() {
            let offset = Mpfr::int(2 + axis as i64).sqrt() - Mpfr::int(1);
            let even =
                (0..count).map(|i| start + (end - start) * (Mpfr::int(i) + &offset) / Mpfr::int(count));
            let layers = [start + &eps * &offset, end - &eps * &offset]
                .into_iter()
                .filter(|x| start < x && x < end && count > 1);
            let line: Vec<Mpfr> = match side {
                Some(face) if face.axis == axis => vec![[start, end][face.end].clone()],
                _ => even.chain(layers).collect(),
            };
            lines.push(line);
        }
        grid(&lines)
    }

    /// One of its points, as it lies in the plane.
    pub fn physical(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        self.patch
            .as_ref()
            .map_or(point.to_vec(), |patch| patch.chart.outline.map.iter().map(|x| x.at(point)).collect())
    }

    pub fn describe(&self, point: &[Mpfr]) -> String {
        describe(&self.physical(point))
    }

    pub fn length(&self, axis: usize) -> Mpfr {
        &self.domain[axis][1] - &self.domain[axis][0]
    }

    /// A few points along a side, at a share of the domain's length from it.
    pub fn stations(&self, face: Face, share: &Mpfr) -> Vec<Vec<Mpfr>> {
        let along: &[i64] = if self.domain.len() == 1 { &[0] } else { &[2, 7, 11] };
        let point = |&thirteenths: &i64| {
            let coordinate = |(axis, ends): (usize, &[Mpfr; 2])| match axis == face.axis {
                true => &ends[face.end] - self.length(axis) * share * Mpfr::int(face.end.outward()),
                false => &ends[0] + self.length(axis) * Mpfr::ratio(thirteenths, 13),
            };
            self.domain.iter().enumerate().map(coordinate).collect()
        };
        along.iter().map(point).collect()
    }

    /// The same domain without a sliver along one side, on which a formula may be 0/0.
    pub fn off(mut self, face: Face) -> Self {
        let sliver = self.length(face.axis).times_two_to(-i64::from(Mpfr::bits()) / 3);
        self.domain[face.axis][face.end] -= &(sliver * Mpfr::int(face.end.outward()));
        self
    }

    /// Zero if the value is all cancellation.
    pub fn value_above_noise(&self, formula: &Formula, point: &[Mpfr]) -> Mpfr {
        let program = Program::new(&[formula.with_eps(self.eps)]);
        let mut machine = Machine::<Mpfr>::new(&program);
        machine.move_to(point);
        machine.outputs_above_noise(i64::from(Mpfr::bits()) - NOISY_BITS).swap_remove(0)
    }

    pub fn values(&self, formula: &Formula, points: &[Vec<Mpfr>]) -> Vec<Mpfr> {
        let program = Program::new(&[formula.with_eps(self.eps)]);
        let mut machine = Machine::<Mpfr>::new(&program);
        let value = |point: &Vec<Mpfr>| {
            machine.move_roughly_to(point, SEEN_BITS, Some(&self.calls));
            machine.outputs().swap_remove(0)
        };
        points.iter().map(value).collect()
    }

    pub fn finite(&self, formula: &Formula, label: &str, points: &[Vec<Mpfr>]) -> Result<Vec<Mpfr>> {
        let values = self.values(formula, points);
        values
            .iter()
            .position(|value| !value.is_finite())
            .map_or(Ok(values), |i| Err(not_finite(label, &self.physical(&points[i]))))
    }

    /// Whether a formula is within `noise` of zero all over the domain, or all over one side.
    pub fn vanishes(&self, formula: &Formula, side: Option<Face>, noise: &Mpfr) -> bool {
        formula.with_eps(self.eps).vanishes_on(self.region(side), noise)
    }

    /// Whether a point is found at which a formula is not zero.
    pub fn holds_somewhere(&self, formula: &Formula) -> bool {
        formula.with_eps(self.eps).support_on(self.region(None), &Mpfr::int(0)) == Support::Found
    }

    fn region(&self, side: Option<Face>) -> [Interval<Mpfr>; 2] {
        let mut region = [0, 1].map(|_| Interval::point(&Mpfr::int(0)));
        for (axis, ends) in self.domain.iter().enumerate() {
            region[axis] = match side {
                Some(face) if face.axis == axis => Interval::point(&ends[face.end]),
                _ => Interval::new(ends[0].clone(), ends[1].clone()),
            };
        }
        region
    }

    /// What rounding may leave of sums of these formulas that should be zero.
    pub fn noise(&self, formulas: &[Formula]) -> Mpfr {
        let points = self.points(None);
        let values: Vec<Mpfr> = formulas.iter().flat_map(|formula| self.values(formula, &points)).collect();
        noise_of(&values)
    }

    /// A point at which terms that should cancel do not.
    pub fn imbalance(&self, terms: &[Formula], points: &[Vec<Mpfr>]) -> Option<String> {
        let values: Vec<Vec<Mpfr>> = terms.iter().map(|term| self.values(term, points)).collect();
        // Far in the tail of a layer, a term can be all cancellation.
        let noise = noise_of(values.iter().flatten());
        let unbalanced = |&i: &usize| {
            let terms = || values.iter().map(|term| &term[i]);
            crate::real::sum(terms()).abs() > max_abs(terms()).times_two_to(-MISMATCH_BITS) + &noise
        };
        (0..points.len()).find(unbalanced).map(|i| self.describe(&points[i]))
    }
}

/// The error for a formula that is NaN or infinite at a point.
pub(crate) fn not_finite(label: &str, point: &[Mpfr]) -> crate::error::Error {
    bad_input!(
        "{label} is not a finite number (NaN or overflow) at {}; keep the arguments of sqrt, log and ^ in range, \
         and write a layer as exp((x - 1)/eps), which cannot overflow",
        describe(point)
    )
}
