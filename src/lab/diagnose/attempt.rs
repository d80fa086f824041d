//! The runs that a diagnosis makes.

use std::time::Instant;

use crate::error::Result;
use crate::lab::solve::solve_briefly;
use crate::lab::{Ending, Run, Verdict};
use crate::problem::Problem;
use crate::settings::Settings;

/// One run made for a diagnosis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// What was changed, in words.
    pub change: String,
    /// The settings with that change.
    pub settings: Settings,
    /// The verdict.
    pub verdict: Verdict,
    /// Why the run stopped.
    pub ending: Ending,
    /// The number of unknowns of the last step.
    pub dofs: usize,
    /// The time it took.
    pub seconds: f64,
}

/// Runs variations of one run, and keeps the record of them.
pub(super) struct Lab<'a> {
    pub problem: &'a Problem,
    pub base: Settings,
    /// The most seconds for one attempt.
    pub allowance: f64,
    pub attempts: Vec<Attempt>,
    pub watch: &'a mut dyn FnMut(&str),
}

impl Lab<'_> {
    pub fn run(&mut self, change: &str, settings: Settings) -> Result<Run> {
        (self.watch)(change);
        let (start, limited) =
            (Instant::now(), Settings { max_seconds: Some(self.allowance), ..settings.clone() });
        let run = solve_briefly(self.problem, &limited)?;
        self.attempts.push(Attempt {
            change: change.to_owned(),
            settings: Settings { max_seconds: None, ..settings },
            verdict: run.verdict,
            ending: run.ending.clone(),
            dofs: run.steps.last().map_or(0, |step| step.dofs),
            seconds: start.elapsed().as_secs_f64(),
        });
        Ok(run)
    }

    /// Tries a change, unless it is none or cannot be made. A change that was tried is not run again.
    pub fn attempt(&mut self, change: &str, edit: impl FnOnce(&mut Settings)) -> Option<Attempt> {
        let mut settings = self.base.clone();
        edit(&mut settings);
        if settings.same_as(&self.base) {
            return None;
        }
        if let Some(known) = self.attempts.iter().find(|attempt| attempt.settings.same_as(&settings)) {
            return Some(known.clone());
        }
        self.run(change, settings).ok().and(self.attempts.last().cloned())
    }

    pub fn cures(&mut self, change: &str, edit: impl FnOnce(&mut Settings)) -> Option<Attempt> {
        self.attempt(change, edit).filter(|attempt| attempt.verdict == Verdict::Solved)
    }
}
