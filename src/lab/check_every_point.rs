//! The check at every point. One degree more on the same mesh would miss the same layers and corners, so the
//! reference is a run of its own, on a mesh that has a place for each of them.

use std::slice;

use super::check::{Check, Finding};
use super::halt::Halt;
use super::job::{Job, Measure};
use super::memory;
use super::methods::take_steps;
use super::plan::Plan;
use super::precision::higher;
use super::run::{Ending, Last};
use super::step::Step;
use crate::adapt::Adapt;
use crate::budget::Stopped;
use crate::dpg::Dpg;
use crate::error::Result;
use crate::field::{Fields, LargestError};
use crate::formula::Formula;
use crate::mesh::{Grading, Skeleton};
use crate::model::Model;
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Precision, Real, larger, smaller};
use crate::settings::{Request, Settings};

/// The reference refines to `--accept` over this, or further if the run did.
const STRICTER: i64 = 5;

/// In 2D, `f64` is enough for the reference while its tolerance is above this.
const REACH_OF_F64: f64 = 1e-7;

/// The reference may have so many unknowns for each of the fields of the run, or else the least budget, which
/// the standard problems stay within. Checking a small run must not take minutes.
const BUDGET_PER_UNKNOWN: usize = 5;
const LEAST_BUDGET: usize = 40_000;

/// The reference starts with the degree at which needles resolve a layer.
const FIRST_DEGREE: usize = 5;

/// The tolerance is passed on as a decimal with so many bits.
const TOLERANCE_BITS: u32 = 16;

/// A solution to measure against.
struct Reference {
    fields: Fields,
    /// How wrong it may be itself, over the range of u, if that is known.
    uncertainty: Option<Mpfr>,
}

/// Adds to a check its findings on the largest error of u, or else the reason for having none.
pub fn check_every_point(check: &mut Check, job: &Job<'_>, model: &Model, fields: &Fields) -> Result<()> {
    let accept = job.plan.settings.accept.at(&[]);
    let judge =
        || Ok(Reference::new(job, model, solution_size(fields))?.judge(fields, model, check, &accept));
    let judged = match job.budget.try_spend(judge) {
        Ok(judged) => judged,
        Err(Halt::Breakdown(breakdown)) => Judgement::Doubt(format!("its reference broke down: {breakdown}")),
        Err(Halt::Stopped(stopped)) => Judgement::Doubt(format!("its reference {stopped}")),
        Err(Halt::Error(error)) => return Err(error),
    };
    match judged {
        Judgement::Error(largest) => {
            check.pointwise = Some(largest.relative <= accept);
            check.largest_error = Some(largest);
        }
        Judgement::Doubt(reason) => check.doubt = Some(reason),
    }
    Ok(())
}

enum Judgement {
    Error(LargestError),
    Doubt(String),
}

impl Reference {
    fn judge(&self, fields: &Fields, model: &Model, check: &Check, accept: &Mpfr) -> Judgement {
        let Some(largest) = fields.largest_error_against(model, &self.fields) else {
            return Judgement::Doubt("every point is near a jump of the boundary data".to_owned());
        };
        let Some(uncertainty) = &self.uncertainty else {
            return Judgement::Doubt(
                "the mesh of its reference does not show how much the equation amplifies a residual"
                    .to_owned(),
            );
        };
        // A rough reference can still show that a solution is far off.
        let is_rough = *uncertainty > accept.clone().times_two_to(-1);
        if is_rough && largest.relative <= accept + uncertainty.clone().times_two_to(1) {
            return Judgement::Doubt(format!(
                "its reference may itself be off by {uncertainty:.1e} of the range of u"
            ));
        }
        let may_hide_an_error = match check.finding {
            Finding::Unstable => largest.relative <= *accept,
            Finding::IllConditioned(_) => true,
            _ => false,
        };
        if may_hide_an_error {
            return Judgement::Doubt("an error of u can hide behind a small residual".to_owned());
        }
        Judgement::Error(largest)
    }

    /// A default run from one cell, and then its last mesh one degree higher. `model` is that of the run to check.
    fn new(job: &Job<'_>, model: &Model, size: usize) -> Result<Self, Halt> {
        let Plan { problem, settings } = job.plan;
        let mut own = reference_settings(problem, settings, model)?;
        own.max_dofs = own.max_dofs.min(LEAST_BUDGET.max(BUDGET_PER_UNKNOWN * size));
        let mut estimate = None;
        // An estimate without a barrier says nothing.
        let mut watch =
            |step: &Step| estimate = step.estimated_rel_max.clone().filter(|_| step.amplification.is_some());
        let outcome =
            take_steps(&mut Job::new(&Plan::new(problem, &own)?, job.budget, Measure::LastStep, &mut watch))?;
        if let Ending::Breakdown(breakdown) = outcome.ending {
            return Err(Halt::Breakdown(breakdown));
        }
        // Only time or an interrupt leaves a run that did not break down without a solution.
        job.budget.check()?;
        let Last { model: own_model, fields: reached, .. } = &outcome.last.ok_or(Stopped::Time)?;
        let (raised, scheme) = (reached.mesh.raised(), own.scheme());
        memory::room_for_mesh(job.budget, problem, slice::from_ref(&scheme), &raised)?;
        let dpg = Dpg::new(own_model, &scheme).for_one_mesh();
        let better = dpg.solve(&raised, &Skeleton::new(&raised))?.fields;

        let moved = reached.largest_error_against(own_model, &better).map(|largest| largest.relative);
        let uncertainty = estimate.map(|estimate| moved.into_iter().fold(estimate, larger));
        let fields = Fields::new(better.mesh.stretched(model.geometry.cells), better.coefficients.clone());
        Ok(Self { fields, uncertainty })
    }
}

fn solution_size(fields: &Fields) -> usize {
    fields.coefficients.iter().map(Vec::len).sum()
}

fn reference_settings(problem: &Problem, settings: &Settings, model: &Model) -> Result<Settings> {
    let mut tolerance = settings.accept.at(&[]) / Mpfr::int(STRICTER);
    if settings.adapt == Adapt::Pointwise {
        tolerance = smaller(tolerance, settings.pointwise_tolerance().times_two_to(-1));
    }
    let in_range = model.eps.log10().abs() <= f64::from(Precision::F64.decades());
    let precision = match settings.finest() {
        _ if model.dimension() == 2 && in_range && tolerance.to_f64() > REACH_OF_F64 => Precision::F64,
        finest => Precision::Mpfr(higher(finest, model).bits().min(*Precision::MPFR_BITS.end())),
    };
    let request = Request {
        eps: Some(settings.eps.clone()),
        precision: Some(precision),
        elements: Some(1),
        mesh: Some(Grading::Layer),
        degree: Some(FIRST_DEGREE),
        tolerance: Some(Some(Formula::near(&tolerance, TOLERANCE_BITS))),
        accept: Some(settings.accept.clone()),
        no_errors: Some(true),
        ..Request::default()
    };
    let own = request.settings(problem)?;
    Ok(Settings { max_dofs: own.max_dofs.max(settings.max_dofs), ..own })
}
