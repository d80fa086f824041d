//! One run, by whichever method, and its verdict.

use super::check_every_point::check_every_point;
use super::halt::Halt;
use super::job::{Job, Measure, Outcome};
use super::methods::take_steps;
use super::models::Models;
use super::on_mesh::Solved;
use super::plan::Plan;
use super::run::Run;
use super::samples::Samples;
use super::step::Step;
use super::verdict::conclude;
use crate::budget::Budget;
use crate::error::Result;
use crate::problem::Problem;
use crate::settings::Settings;

/// Solves a problem. A breakdown or a wrong answer is a [`Run`] with that verdict; only bad input is an error.
///
/// ```
/// use dpglab::{Problem, Settings, Verdict};
///
/// let problem = Problem::open("layer-1d")?;
/// let run = dpglab::solve(&problem, &Settings::new(&problem, &[("eps", "1e-20")])?)?;
/// assert_eq!(run.verdict, Verdict::Solved);
/// # Ok::<(), dpglab::Error>(())
/// ```
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Run> {
    solve_watched(problem, settings, &mut |_| {})
}

/// [`solve`], with `watch` called after each step.
pub fn solve_watched(problem: &Problem, settings: &Settings, watch: &mut dyn FnMut(&Step)) -> Result<Run> {
    run(Job::new(&Plan::new(problem, settings)?, Budget::current(), Measure::EveryStep, watch))
}

/// [`solve`], with the errors of the last step alone, and without samples.
pub(super) fn solve_briefly(problem: &Problem, settings: &Settings, models: &Models) -> Result<Run> {
    run_without_samples(problem, settings, Measure::LastStep, models)
}

/// The same for a caller that looks at no step but the last.
pub(super) fn solve_for_verdict(problem: &Problem, settings: &Settings, models: &Models) -> Result<Run> {
    run_without_samples(problem, settings, Measure::Verdict, models)
}

fn run_without_samples(
    problem: &Problem,
    settings: &Settings,
    measure: Measure,
    models: &Models,
) -> Result<Run> {
    let plan = Plan::new(problem, &Settings { samples: None, ..settings.clone() })?;
    let mut unwatched = |_: &Step| {};
    let mut job = Job::new(&plan, Budget::current(), measure, &mut unwatched);
    job.models = Some(models);
    run(job)
}

fn run(mut job: Job<'_>) -> Result<Run> {
    let plan @ Plan { settings, .. } = job.plan;
    let mut outcome = take_steps(&mut job)?;
    plan.for_results(|| {
        if let (Some(check), Some(last)) = (&mut outcome.check, &outcome.last)
            && !check.is_by_proof()
        {
            check_every_point(check, &job, &last.model, &last.fields)?;
        }
        if (settings.check || outcome.check.is_some()) && job.budget.is_interrupted() {
            outcome.check = None;
            outcome.warnings.push("the check was interrupted, and has no part in the verdict".to_owned());
        }
        take_samples(&job, &mut outcome)?;
        Ok(job.budget.govern(|| conclude(job, outcome)))
    })
}

fn take_samples(job: &Job<'_>, outcome: &mut Outcome) -> Result<()> {
    let Some(last) = outcome.last.as_ref().filter(|_| job.plan.settings.samples.is_some()) else {
        return Ok(());
    };
    let energy_error = last.solution.as_ref().map(|solution| solution.energy_error());
    let own = Solved { fields: last.fields.clone(), energy_error };
    match job.budget.try_spend(|| Samples::new(job.plan, job.budget, &last.model, &own)) {
        Ok(samples) => outcome.samples = Some(samples),
        Err(Halt::Stopped(stopped)) => {
            outcome.warnings.push(format!("the sampling {stopped}, so no digits are given"))
        }
        Err(Halt::Error(error)) => return Err(error),
        // The samples count their breakdowns themselves.
        Err(Halt::Breakdown(_)) => {}
    }
    Ok(())
}
