//! Why a run failed and what cures it, found by running it again with one thing changed at a time.

mod attempt;
mod cause;
mod cure;

pub use attempt::Attempt;

use attempt::Lab;

use super::{Run, Shadow, Verdict, solve};
use crate::dpg::{Conditioning, Stage};
use crate::error::{Result, require};
use crate::names::choice;
use crate::problem::Problem;
use crate::real::Precision;
use crate::settings::{Method, Settings};

choice! {
    /// What is to blame for a run's verdict.
    pub enum Cause as "cause" {
        None = "none": "The run is solved",
        RoundOff = "round-off": "The same run is solved in a higher precision",
        Method = "method": "The run fails in a higher precision too: the method or the equation is to blame",
        Budget = "budget": "The run was stopped too early",
    }
}

/// What [`diagnose`] returns.
#[non_exhaustive]
pub struct Diagnosis {
    /// The run in question, checked if there is no exact solution.
    pub run: Run,
    /// What is to blame.
    pub cause: Cause,
    /// The higher precision in which the run was repeated.
    pub higher: Option<Precision>,
    /// The evidence that the equation itself amplifies errors too much, if it does.
    pub ill_conditioned: Option<String>,
    /// After round-off, a smallest set of stages whose promotion cures the run.
    pub stages: Vec<Stage>,
    /// After round-off, the bits with which MPFR solves it, by bisection.
    pub bits_needed: Option<u32>,
    /// The most bits seen to fail. It is one less than `bits_needed` unless the bisection ran out of time.
    pub bits_failed: Option<u32>,
    /// The cheapest change that was run and solved the problem.
    pub cure: Option<Attempt>,
    /// The condition numbers on the last mesh.
    pub conditioning: Option<Conditioning>,
    /// The last step against a higher precision.
    pub shadow: Option<Shadow>,
    /// After round-off, the first step at which it changed the marking.
    pub first_changed_marking: Option<usize>,
    /// Every other run that was made, in order.
    pub attempts: Vec<Attempt>,
}

/// Runs a problem and, if it is not solved, finds the cause and a cure. `watch` is told of each attempt.
pub fn diagnose(problem: &Problem, settings: &Settings, watch: &mut dyn FnMut(&str)) -> Result<Diagnosis> {
    let settings = Settings {
        check: settings.check || problem.exact.is_none(),
        no_errors: false,
        ..settings.resolved()
    };
    let covered = settings.method == Method::Dpg && !settings.is_transport(problem);
    require!(
        covered,
        "diagnose is for the DPG method with diffusion; for the others, compare runs of `solve` at two precisions"
    );
    watch("the run itself");
    let run = solve(problem, &settings)?;
    // Extended precision is slow in 2D, so no attempt may take without end.
    let seconds = run.steps.last().map_or(0.0, |step| step.seconds);
    let base = Settings { conditioning: false, shadow: false, ..settings };
    let mut lab = Lab { problem, allowance: (100.0 * seconds).max(60.0), base, attempts: Vec::new(), watch };
    let mut diagnosis = Diagnosis {
        first_changed_marking: run.first_changed_marking(),
        run,
        cause: Cause::None,
        higher: None,
        ill_conditioned: None,
        stages: Vec::new(),
        bits_needed: None,
        bits_failed: None,
        cure: None,
        conditioning: None,
        shadow: None,
        attempts: Vec::new(),
    };
    lab.examine_last_mesh(&mut diagnosis)?;
    if diagnosis.run.verdict != Verdict::Solved {
        lab.find_cause(&mut diagnosis)?;
    }
    Ok(Diagnosis { attempts: lab.attempts, ..diagnosis })
}
