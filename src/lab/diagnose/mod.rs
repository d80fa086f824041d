//! Why a run failed and what cures it, found by running it again with one thing changed at a time.

mod attempt;
mod cause;
mod cure;
mod finding;
mod round_off;

pub use attempt::{Attempt, Refusal};
pub use finding::{Cause, Diagnosis};

use attempt::Lab;

use super::models::Models;
use super::run::Verdict;
use super::solve::solve;
use crate::budget::Budget;
use crate::error::{Result, require};
use crate::problem::Problem;
use crate::settings::{Kind, Settings};

/// Extended precision is slow in 2D, so an attempt may take so many times as long as the run, or the least time.
const SLOWDOWN: f64 = 100.0;
const LEAST_SECONDS: f64 = 60.0;

/// Runs a problem and, if it is not solved, not pointwise or ended by round-off, finds the cause and a cure. `watch` is
/// told of each attempt.
pub fn diagnose(problem: &Problem, settings: &Settings, watch: &mut dyn FnMut(&str)) -> Result<Diagnosis> {
    let problem = &*problem.with_names(&settings.set)?;
    let settings = Settings {
        check: settings.check || problem.exact.is_none(),
        no_errors: false,
        ..settings.as_meant()
    };
    require!(
        settings.kind() == Kind::Dpg,
        "diagnose is for the DPG method with diffusion; for the others, compare runs of `solve` at two precisions"
    );
    watch("the run itself");
    let run = solve(problem, &settings)?;
    let seconds = run.steps.last().map_or(0.0, |step| step.seconds);
    let mut lab = Lab {
        problem,
        base: Settings { conditioning: false, shadow: false, samples: None, ..settings },
        goal: run.goal(),
        allowance: (SLOWDOWN * seconds).max(LEAST_SECONDS),
        models: Models::default(),
        attempts: Vec::new(),
        refusals: Vec::new(),
        watch,
    };
    let has_failed = run.verdict != Verdict::Solved || lab.goal.pointwise || lab.goal.tolerance;
    let mut diagnosis = Diagnosis {
        first_changed_marking: run.first_changed_marking(),
        amplification: run.amplification().cloned(),
        run,
        cause: if has_failed { Cause::Unknown } else { Cause::None },
        higher: None,
        rerun: None,
        ill_conditioned: None,
        stages: Vec::new(),
        bits_needed: None,
        bits_failed: None,
        cure: None,
        conditioning: None,
        shadow: None,
        attempts: Vec::new(),
        refusals: Vec::new(),
        interrupted: false,
    };
    let investigate = || {
        lab.examine_last_mesh(&mut diagnosis)?;
        if has_failed { lab.find_cause(&mut diagnosis) } else { Ok(()) }
    };
    // An interrupt leaves what the runs so far have shown.
    Budget::current().spend(investigate).unwrap_or(Ok(()))?;
    Ok(Diagnosis {
        attempts: lab.attempts,
        refusals: lab.refusals,
        interrupted: Budget::current().is_interrupted(),
        ..diagnosis
    })
}
