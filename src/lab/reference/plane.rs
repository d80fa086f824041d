//! Values in 2D, with radii that are estimates. docs/reference.md explains the method.

use num_traits::Zero;

use super::query::{GUARD_DIGITS, Query};
use super::rung::{Rung, Sighting, arithmetics};
use super::track::Track;
use super::values::{Enclosed, Reference, ReferencePoint};
use crate::adapt::{Marking, Next, Stop};
use crate::budget::Budget;
use crate::error::Result;
use crate::formula::Formula;
use crate::lab::halt::Halt;
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::real::{Mpfr, Precision};

/// u, σ₁ and σ₂.
const VALUES_AT_A_POINT: usize = 3;

/// From so many unknowns on, u need not be right everywhere. A front far from the points could take any number.
const ENOUGH_UNKNOWNS: usize = 30_000;

/// Round-off is blamed if no radius has halved in so many steps in `f64`.
const IDLE_STEPS_IN_F64: usize = 3;

pub fn estimate(problem: &Problem, query: &Query, budget: Budget) -> Result<Reference> {
    let points = query.points(problem);
    let point_values = VALUES_AT_A_POINT * points.len();
    let is_sigma = |k: usize| k < point_values && !k.is_multiple_of(VALUES_AT_A_POINT);
    let mut search = Search {
        query,
        budget,
        mesh: None,
        is_trusted: false,
        steps: 0,
        tracks: (0..point_values + query.integral.len()).map(is_sigma).map(Track::new).collect(),
        last: None,
        warnings: Vec::new(),
    };
    let shortfall = match budget.try_spend(|| search.climb(problem)) {
        Ok(shortfall) => shortfall,
        Err(Halt::Stopped(stopped)) => format!("it {stopped}"),
        Err(Halt::Breakdown(breakdown)) => format!("a solve broke down {breakdown}"),
        Err(Halt::Error(error)) => return Err(error),
    };

    let range = search.last.as_ref().map_or(Mpfr::zero(), |last| last.range.clone());
    let digits_met = search.last.is_some()
        && search.tracks.iter().all(|track| track.target(query.digits, &range).is_none());
    let enclosed =
        |track: &Track| Enclosed::new(&track.interval(query.digits, &range)?, query.digits + GUARD_DIGITS);
    let (at_points, integrals) = search.tracks.split_at(point_values);
    let point = |(at, tracks): (Vec<Formula>, &[Track])| ReferencePoint {
        at,
        u: enclosed(&tracks[0]),
        sigma: tracks[1..].iter().map(enclosed).collect(),
    };
    Ok(Reference {
        problem: problem.name.clone(),
        query: query.clone(),
        proved: false,
        digits_met,
        reason: (!digits_met).then_some(shortfall),
        points: points.into_iter().zip(at_points.chunks(VALUES_AT_A_POINT)).map(point).collect(),
        integrals: integrals.iter().map(enclosed).collect(),
        bits: search.last.as_ref().map(|last| last.bits),
        panels: search.last.as_ref().map(|last| last.elements),
        seconds: 0.0,
        warnings: search.warnings,
    })
}

struct Search<'a> {
    query: &'a Query,
    budget: Budget,
    mesh: Option<Mesh>,
    /// Whether a mesh has shown how much the equation amplifies a residual. No bound means anything before.
    is_trusted: bool,
    steps: usize,
    tracks: Vec<Track>,
    last: Option<Last>,
    warnings: Vec<String>,
}

/// The last solve that gave values.
struct Last {
    bits: u32,
    elements: usize,
    /// That of u.
    range: Mpfr,
}

/// What follows a step.
enum Then {
    Mesh(Mesh),
    End(End),
}

/// Why the refinement in one arithmetic has ended.
enum End {
    /// Every value has its digits, or was given up.
    Done,
    RoundOff,
}

impl Search<'_> {
    /// Refines in one arithmetic after another. It returns why the digits are not met, if they are not.
    fn climb(&mut self, problem: &Problem) -> Result<String, Halt> {
        let (mut shortfall, mut too_few_bits) = (String::new(), 0);
        for arithmetic in arithmetics(self.query.digits, &self.query.eps) {
            if arithmetic.precision.bits() <= too_few_bits {
                continue;
            }
            let plan = arithmetic.plan(problem, self.query)?;
            if self.mesh.is_none() {
                self.warnings = plan.admit(self.budget)?;
            }
            let end = plan.clone().for_results(|| self.refine(arithmetic.rung(plan, self.query)?));
            shortfall = match end {
                Ok(End::Done) => {
                    return Ok("a value has ceased to gain digits, as it does where u is singular".to_owned());
                }
                Ok(End::RoundOff) => {
                    too_few_bits = arithmetic.precision.bits();
                    format!("round-off in {} leaves no more digits", arithmetic.precision)
                }
                Err(Halt::Breakdown(breakdown)) => {
                    format!("a solve in {} broke down {breakdown}", arithmetic.precision)
                }
                Err(halt) => return Err(halt),
            };
        }
        Ok(shortfall)
    }

    fn refine(&mut self, mut rung: Rung) -> Result<End, Halt> {
        let mut mesh = match self.mesh.take() {
            Some(mesh) => mesh,
            None => rung.first_mesh()?,
        };
        self.tracks.iter_mut().for_each(|track| track.idle_steps = 0);
        loop {
            self.budget.allows_step(self.steps, 0)?;
            let current = self.mesh.insert(mesh).clone();
            let next = if self.is_trusted {
                self.step_for_values(&rung, &current)?
            } else {
                self.step_for_u(&mut rung, current)?
            };
            self.steps += 1;
            mesh = match next {
                Then::Mesh(mesh) => mesh,
                Then::End(end) => return Ok(end),
            };
        }
    }

    /// A step of `pointwise`.
    fn step_for_u(&mut self, rung: &mut Rung, mesh: Mesh) -> Result<Then, Halt> {
        let skeleton = rung.admit(&mesh, self.budget)?;
        let (solution, Marking { next, estimate }) =
            rung.marker.solve_and_mark(&rung.dpg, &mesh, &skeleton)?;
        let has_barrier = estimate.is_some_and(|estimate| estimate.amplification.is_some());
        Ok(match next {
            Next::Refine(changes) if !has_barrier || solution.dofs < ENOUGH_UNKNOWNS => {
                Then::Mesh(mesh.refined(&skeleton, &changes))
            }
            Next::Stop(Stop::RoundOff) => Then::End(End::RoundOff),
            _ if !has_barrier => Then::End(End::RoundOff),
            _ => {
                self.is_trusted = true;
                Then::Mesh(mesh)
            }
        })
    }

    fn step_for_values(&mut self, rung: &Rung, mesh: &Mesh) -> Result<Then, Halt> {
        let Sighting { fields, values, influences } = rung.sight(mesh, &rung.admit(mesh, self.budget)?)?;
        let (settings, range) = (&rung.plan.settings, influences.range());
        self.last = Some(Last {
            bits: settings.precision.bits(),
            elements: mesh.elements.len(),
            range: range.clone(),
        });
        let (mut targets, mut least_idle) = (Vec::new(), usize::MAX);
        for (index, (track, value)) in self.tracks.iter_mut().zip(values).enumerate() {
            track.record(value, influences.bound(index));
            let target = track.target(self.query.digits, range).filter(|_| !track.is_given_up());
            least_idle = if target.is_some() { least_idle.min(track.idle_steps) } else { least_idle };
            targets.push(target);
        }
        Ok(if targets.iter().all(Option::is_none) {
            Then::End(End::Done)
        } else if settings.precision == Precision::F64 && least_idle >= IDLE_STEPS_IN_F64 {
            Then::End(End::RoundOff)
        } else {
            let refined = influences.refined(&rung.model, &fields, &targets, &settings.bounds());
            refined.map_or(Then::End(End::RoundOff), Then::Mesh)
        })
    }
}
