//! The steps of a run, by whichever method.

use super::job::{Job, Outcome};
use super::{adaptive, comparison, setup};
use crate::error::{Result, bad_input};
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
        points.push(model.locate(point).ok_or_else(outside)?);
    }
    let mut outcome = match job.settings.method {
        Method::LSpline => comparison::l_spline(job, &model)?,
        _ => adaptive::run(job, &model)?,
    };
    if let Some(last) = &outcome.last {
        outcome.points = points.iter().filter_map(|point| last.at(point)).collect();
    }
    Ok(outcome)
}
