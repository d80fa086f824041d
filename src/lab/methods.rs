//! The steps of a run, by whichever method.

use super::integrals::Functional;
use super::job::{Job, Outcome};
use super::judge::Judge;
use super::{adaptive, comparison, setup};
use crate::deadline::Deadline;
use crate::error::{Result, bad_input};
use crate::proof::Integrand;
use crate::real::with_bits;
use crate::settings::Method;

pub fn take_steps(job: &mut Job<'_>) -> Result<Outcome> {
    let warnings = setup::validate(job.problem, job.settings)?;
    let mut outcome = with_bits(setup::guarded_bits(job.settings), || {
        if job.settings.is_transport(job.problem) { comparison::transport(job) } else { with_diffusion(job) }
    })?;
    outcome.warnings.splice(..0, warnings);
    Ok(outcome)
}

fn with_diffusion(job: &mut Job<'_>) -> Result<Outcome> {
    let model = job.model()?;
    // A point outside the domain is refused before any work is done.
    let mut points = Vec::new();
    for point in &job.settings.at {
        let outside =
            || bad_input!("--at: the point {point:?} lies outside the domain {:?}", job.problem.domain);
        points.push(model.geometry.locate(point).ok_or_else(outside)?);
    }
    let mut functionals = Vec::new();
    for integrand in job.settings.integral.iter().filter_map(Integrand::new) {
        functionals.push(Functional::new(job.problem, &model, integrand, !job.settings.no_errors)?);
    }
    let mut judge = Judge::new(job, &model);
    let mut outcome = match job.settings.method {
        Method::LSpline => comparison::l_spline(job, &model, &mut judge)?,
        _ => adaptive::run(job, &model, &mut judge)?,
    };
    if let Some(last) = &outcome.last {
        for (on_mesh, typed) in points.iter().zip(&job.settings.at) {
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
