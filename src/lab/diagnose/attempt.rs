//! The runs that a diagnosis makes.

use std::time::Instant;

use crate::budget::checkpoint;
use crate::error::Result;
use crate::field::{Errors, LargestError};
use crate::lab::models::Models;
use crate::lab::run::{Ending, Run, Verdict};
use crate::lab::solve::solve_briefly;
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
    /// As [`Run::pointwise`].
    pub pointwise: Option<bool>,
    /// As [`Run::errors`].
    pub errors: Option<Errors>,
    /// As [`Run::largest_error`].
    pub largest_error: Option<LargestError>,
    /// Why the run stopped.
    pub ending: Ending,
    /// The number of unknowns of the last step.
    pub dofs: usize,
    /// The time it took.
    pub seconds: f64,
}

/// A change that a diagnosis could not run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refusal {
    /// What was changed, in words.
    pub change: String,
    /// Why that could not run.
    pub error: String,
}

/// A variation of the run in question.
pub(super) struct Change {
    pub words: String,
    pub settings: Settings,
}

/// Runs variations of one run, and keeps the record of them. One that was interrupted is not recorded.
pub(super) struct Lab<'a> {
    pub problem: &'a Problem,
    pub base: Settings,
    pub goal: Goal,
    /// The most seconds for one attempt.
    pub allowance: f64,
    pub models: Models,
    pub attempts: Vec<Attempt>,
    pub refusals: Vec<Refusal>,
    pub watch: &'a mut dyn FnMut(&str),
}

/// What an attempt must do besides being solved, since the run itself fell short of that.
#[derive(Clone, Copy)]
pub struct Goal {
    pub pointwise: bool,
    /// Round-off ended the run, and no cure may get stuck short of its tolerance too.
    pub tolerance: bool,
}

impl Run {
    pub(crate) fn goal(&self) -> Goal {
        Goal { pointwise: self.is_solved_in_l2_only(), tolerance: self.bits_needed().is_some() }
    }
}

impl Attempt {
    pub(crate) fn meets(&self, goal: Goal) -> bool {
        let is_stuck = matches!(self.ending, Ending::RoundOff | Ending::Finished);
        self.verdict == Verdict::Solved
            && (!goal.pointwise || self.pointwise == Some(true))
            && !(goal.tolerance && is_stuck)
    }

    /// A run that the machine cut short, or its check, tells nothing of its settings.
    pub(crate) fn is_conclusive(&self) -> bool {
        match self.ending {
            Ending::Budget(limit) => !["max-seconds", "memory"].contains(&limit),
            _ => self.verdict != Verdict::Budget,
        }
    }
}

impl Lab<'_> {
    pub fn change(&self, words: &str, edit: impl FnOnce(&mut Settings)) -> Change {
        let mut settings = self.base.clone();
        edit(&mut settings);
        Change { words: words.to_owned(), settings }
    }

    pub fn succeeds(&self, attempt: &Attempt) -> bool {
        attempt.meets(self.goal)
    }

    /// Whether a failed attempt might have succeeded with a larger budget.
    pub fn was_stopped(&self, attempt: &Attempt) -> bool {
        attempt.verdict == Verdict::Budget
            || self.goal.pointwise && matches!(attempt.ending, Ending::Budget(_))
    }

    /// Runs a change and records it. There is no outcome if it is refused.
    pub fn run(&mut self, Change { words, settings }: Change) -> Result<Option<(Attempt, Run)>> {
        (self.watch)(&words);
        let start = Instant::now();
        let outcome = solve_briefly(
            self.problem,
            &Settings { max_seconds: Some(self.allowance), ..settings.clone() },
            &self.models,
        );
        checkpoint();
        let run = match outcome {
            Ok(run) => run,
            Err(error) => {
                self.refusals.push(Refusal { change: words, error: error.to_string() });
                return Ok(None);
            }
        };
        let attempt = Attempt {
            change: words,
            settings: Settings { max_seconds: None, ..settings },
            verdict: run.verdict,
            pointwise: run.pointwise,
            errors: run.errors().cloned(),
            largest_error: run.largest_error().cloned(),
            ending: run.ending.clone(),
            dofs: run.steps.last().map_or(0, |step| step.dofs),
            seconds: start.elapsed().as_secs_f64(),
        };
        self.attempts.push(attempt.clone());
        Ok(Some((attempt, run)))
    }

    /// Tries a change, unless it is none. One that was tried is not run again.
    pub fn attempt(&mut self, change: Change) -> Result<Option<Attempt>> {
        if change.settings.same_as(&self.base) {
            return Ok(None);
        }
        if let Some(known) = self.attempts.iter().find(|attempt| attempt.settings.same_as(&change.settings)) {
            return Ok(Some(known.clone()));
        }
        Ok(self.run(change)?.map(|(attempt, _)| attempt))
    }

    /// Tries changes in turn until one succeeds.
    pub fn first_cure(&mut self, changes: impl IntoIterator<Item = Change>) -> Result<Option<Attempt>> {
        for change in changes {
            if let Some(cure) = self.attempt(change)?.filter(|attempt| self.succeeds(attempt)) {
                return Ok(Some(cure));
            }
        }
        Ok(None)
    }
}
