//! The lines across which σ or its slope can step: where the diffusion or the normal drift jumps, and where a point source
//! sits. Every mesh has them as lines of its own.

use num_traits::Zero;

use super::coefficient::Coefficient;
use super::placement::Placement;
use crate::basis::{End, Face};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::problem::{Condition, Datum, Problem};
use crate::real::{Analytic, Key, Mpfr, Real};

#[derive(Clone)]
pub struct Interfaces {
    /// By axis, the mesh coordinates of the inner lines across it, in ascending order.
    lines: Vec<Vec<Mpfr>>,
    /// Those on which the drift may jump. The seam of a periodic axis is among them as both of its ends.
    of_drift: Vec<Vec<Mpfr>>,
    /// The flux that is continuous across those.
    pub continuous_flux: Condition,
    pub point_sources: Vec<PointSource>,
    hair: Mpfr,
}

#[derive(Clone)]
pub struct PointSource {
    /// In mesh coordinates.
    pub at: Mpfr,
    pub strength: Mpfr,
}

impl Interfaces {
    /// `beta` is the drift as it lies on the mesh.
    pub fn new(problem: &Problem, placement: &Placement<'_>, beta: &[&Coefficient]) -> Result<Self> {
        let (geometry, point_sources) = (placement.geometry, point_sources(problem, placement)?);
        let (mut lines, mut of_drift, hair) = (Vec::new(), Vec::new(), geometry.hair());
        for (axis, component) in beta.iter().enumerate() {
            // Without a comparison, a formula such as x/abs(x) shows its jump in its values alone.
            let mut drift =
                [switches(&problem.beta[axis], axis, placement)?, component.breaks(axis)].concat();
            refuse_other_jumps(problem, axis, placement, &drift)?;
            let sources = point_sources.iter().map(|source| source.at.clone());
            let mut all =
                [switches(&problem.diffusion, axis, placement)?, drift.clone(), sources.collect()].concat();
            if let Some(tensor) = &problem.tensor {
                let mixed = Datum { formula: tensor.mixed.clone(), label: problem.diffusion.label.clone() };
                all.extend(switches(&mixed, axis, placement)?);
            }
            all.sort_by_key(|at| Key(at.clone()));
            all.dedup_by(|later, earlier| later.exact_difference(earlier) < hair);
            lines.push(all);
            if problem.beta[axis].formula.may_jump_along(axis) {
                drift.extend(End::BOTH.map(|end| geometry.end(end)));
            }
            of_drift.push(drift);
        }
        let continuous_flux =
            if problem.conservative { Condition::TotalFlux } else { Condition::DiffusiveFlux };
        Ok(Self { lines, of_drift, continuous_flux, point_sources, hair })
    }

    pub fn lines(&self, axis: usize) -> &[Mpfr] {
        &self.lines[axis]
    }

    pub fn is_at(&self, axis: usize, at: &Mpfr) -> bool {
        self.lines[axis].iter().any(|line| self.coincide(line, at))
    }

    pub fn drift_jumps_at(&self, axis: usize, at: &Mpfr) -> bool {
        self.of_drift[axis].iter().any(|line| self.coincide(line, at))
    }

    /// A point on a face of an element, moved into the element if the drift may jump there.
    pub fn on_own_side(&self, point: &[Mpfr], Face { axis, end }: Face) -> Vec<Mpfr> {
        let mut point = point.to_vec();
        point[axis] = self.beside(axis, &point[axis], end);
        point
    }

    /// The same for its coordinate across the face, which lies at this end of the element.
    pub fn beside(&self, axis: usize, at: &Mpfr, end: End) -> Mpfr {
        /// A jump can lie a hair from its node.
        const HAIRS: i64 = 4;
        match self.drift_jumps_at(axis, at) {
            true => at.exact_difference(&(&self.hair * Mpfr::int(HAIRS * end.outward()))),
            false => at.clone(),
        }
    }

    /// Whether div β, as a part of the reaction, has a point mass.
    pub fn have_point_reaction(&self) -> bool {
        self.continuous_flux == Condition::TotalFlux && self.of_drift.iter().any(|lines| !lines.is_empty())
    }

    /// The strength of all point sources at a node, if there are any.
    pub fn source_at(&self, at: &Mpfr) -> Option<Mpfr> {
        let there = self.point_sources.iter().filter(|source| self.coincide(&source.at, at));
        there.map(|source| source.strength.clone()).reduce(|sum, strength| sum + strength)
    }

    /// A node of the problem's own mesh stands for a line that is so near.
    fn coincide(&self, line: &Mpfr, node: &Mpfr) -> bool {
        line.exact_difference(node).abs() <= self.hair
    }
}

/// The mesh coordinates at which a comparison in a datum changes its outcome along an axis.
fn switches(Datum { formula, label }: &Datum, axis: usize, placement: &Placement<'_>) -> Result<Vec<Mpfr>> {
    let mut switches = Vec::new();
    for comparison in formula.comparisons_along(axis) {
        switches.extend(placement.inside(label, &[comparison])?.breaks(axis));
    }
    Ok(switches)
}

/// A jump of the drift that is on none of the `known` lines would be missing from div β, and u would be wrong.
fn refuse_other_jumps(
    problem: &Problem,
    axis: usize,
    placement: &Placement<'_>,
    known: &[Mpfr],
) -> Result<()> {
    /// They are sought on so many lines with so many gaps, of which many patches get fewer.
    const LINES: usize = 5;
    const GAPS: usize = 32;
    /// The stations next to the sides lie two to this power inside, and so near must a jump be to a known line.
    const NEAR: i64 = -30;

    let (Datum { formula, label }, geometry) = (&problem.beta[axis], placement.geometry);
    if !formula.depends_on(axis) || !formula.may_hide_a_jump() {
        return Ok(());
    }
    let on_mesh = formula.with_eps(placement.eps).with_coordinates(&geometry.map());
    let crowd = problem.patch.as_ref().map_or(1, |patch| patch.crowd());
    let (end, near) = (geometry.end(End::High), Mpfr::two_to(NEAR));
    // The offsets are irrational, to miss the zeros themselves.
    let spread = |count: usize| {
        let offset = Mpfr::int(2).sqrt() - Mpfr::int(1);
        Vec::from_iter((0..count as i64).map(|k| &end * (Mpfr::int(k) + &offset) / Mpfr::int(count as i64)))
    };
    let is_known = |at: &Mpfr| known.iter().any(|line| (line - at).abs() < near);
    let has_other = placement.accuracy.for_formulas(|| {
        let stations = [vec![near.clone()], spread(GAPS / crowd), vec![&end - &near]].concat();
        let lines = spread(if formula.depends_on(1 - axis) { LINES.div_ceil(crowd) } else { 1 });
        lines.iter().any(|across| {
            !on_mesh.hidden_jumps(axis, &stations, across, &geometry.hair()).iter().all(is_known)
        })
    });
    require!(
        !has_other,
        "{label} jumps inside {}, where no comparison shows it. Write the jump with `sign` or `if`, or smooth it with tanh",
        placement.chart.map_or("the domain", |chart| &chart.outline.label)
    );
    Ok(())
}

fn point_sources(problem: &Problem, placement: &Placement<'_>) -> Result<Vec<PointSource>> {
    let (geometry, mut sources) = (placement.geometry, Vec::new());
    let value = |formula: &Formula| formula.with_eps(placement.eps).at(&[]);
    for [at, strength] in &problem.point_sources {
        let source = PointSource { at: geometry.on_mesh(0, &value(at)), strength: value(strength) };
        let room = [source.at.clone(), geometry.end(End::High) - &source.at];
        require!(
            room.iter().all(|room| *room > geometry.hair()) && source.strength.is_finite(),
            "{}: a point source needs a place inside the interval and a finite strength. At an end, give it as a flux",
            problem.name()
        );
        sources.extend((!source.strength.is_zero()).then_some(source));
    }
    Ok(sources)
}
