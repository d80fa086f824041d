//! The steps of a run, by whichever method.

use std::sync::Arc;

use super::integrals::Functional;
use super::job::{Job, Outcome};
use super::judge::Judge;
use super::{adaptive, comparison};
use crate::deadline::Deadline;
use crate::error::{Result, bad_input};
use crate::model::Model;
use crate::proof::Integrand;
use crate::settings::Kind;

pub fn take_steps(job: &mut Job<'_>) -> Result<Outcome> {
    let (plan, warnings) = (job.plan, job.plan.admit()?);
    let mut outcome = plan.for_results(|| match plan.settings.kind() {
        Kind::Dpg => with_diffusion(job, adaptive::run),
        Kind::LSpline => with_diffusion(job, comparison::l_spline),
        Kind::Transport => comparison::transport(job),
    })?;
    outcome.warnings.splice(..0, warnings);
    Ok(outcome)
}

type Steps = fn(&mut Job<'_>, &Arc<Model>, &mut Judge<'_>) -> Result<Outcome>;

fn with_diffusion(job: &mut Job<'_>, steps: Steps) -> Result<Outcome> {
    let model = job.model()?;
    // A point outside the domain is refused before any work is done.
    let mut points = Vec::new();
    for point in &job.plan.settings.at {
        let outside =
            || bad_input!("--at: the point {point:?} lies outside the domain {:?}", job.plan.problem.domain);
        points.push(model.geometry.locate(point).ok_or_else(outside)?);
    }
    let mut functionals = Vec::new();
    for integrand in job.plan.settings.integral.iter().filter_map(Integrand::new) {
        functionals.push(Functional::new(
            &job.plan.problem,
            &model,
            integrand,
            !job.plan.settings.no_errors,
        )?);
    }
    let mut judge = Judge::new(job, &model);
    let mut outcome = steps(job, &model, &mut judge)?;
    if let Some(last) = &outcome.last {
        for (on_mesh, typed) in points.iter().zip(&job.plan.settings.at) {
            outcome.points.extend(last.at(on_mesh).map(|point| judge.at_point(point, typed, on_mesh)));
        }
        model.alarm.set(Deadline::Never);
        for functional in &functionals {
            let (value, of_stated) = functional.of(&model, &last.fields)?;
            outcome.integrals.push(judge.integral(value, of_stated, &functional.integrand));
        }
    }
    (outcome.judged_by, outcome.proof) = (judge.judged_by(), judge.proof());
    outcome.warnings.append(&mut judge.warnings);
    Ok(outcome)
}
