//! A run under way, as each method sees it.

use std::sync::Arc;
use std::time::Instant;

use super::check::Check;
use super::models::Models;
use super::plan::Plan;
use super::run::{Ending, Integral, JudgedBy, Last, Point, Proof, Step};
use super::samples::Samples;
use crate::control::is_interrupted;
use crate::deadline::Deadline;
use crate::dpg::Failure;
use crate::error::Result;
use crate::model::Model;
use crate::settings::Settings;

/// Each method adds its steps.
pub struct Job<'a> {
    pub plan: &'a Plan,
    start: Instant,
    pub measure: Measure,
    /// What it shares with other runs.
    pub models: Option<&'a Models>,
    pub steps: Vec<Step>,
    watch: &'a mut dyn FnMut(&Step),
}

/// Which steps get their errors against the true solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    EveryStep,
    LastStep,
    /// The last, and no step needs its jump.
    Verdict,
}

/// How a method's steps ended.
pub struct Outcome {
    pub ending: Ending,
    pub last: Option<Last>,
    /// Unless it is by a proof, so far in L2 only.
    pub check: Option<Check>,
    /// What the errors of the steps were measured against.
    pub judged_by: Option<JudgedBy>,
    pub proof: Option<Proof>,
    pub integrals: Vec<Integral>,
    pub samples: Option<Samples>,
    pub points: Vec<Point>,
    pub warnings: Vec<String>,
}

impl Outcome {
    pub fn new(ending: Ending) -> Self {
        Self {
            ending,
            last: None,
            check: None,
            judged_by: None,
            proof: None,
            integrals: Vec::new(),
            samples: None,
            points: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl Ending {
    /// A breakdown or a lack of time ends a run with a result. An error stays an error.
    pub(super) fn after(failure: Failure) -> Result<Self> {
        match failure {
            Failure::Breakdown(breakdown) => Ok(Self::Breakdown(breakdown)),
            Failure::OutOfTime if is_interrupted() => Ok(Self::Interrupted),
            Failure::OutOfTime => Ok(Self::Budget("max-seconds")),
            Failure::Error(error) => Err(error),
        }
    }
}

impl<'a> Job<'a> {
    /// `watch` is told of each step.
    pub fn new(plan: &'a Plan, measure: Measure, watch: &'a mut dyn FnMut(&Step)) -> Self {
        Self { plan, start: Instant::now(), measure, models: None, steps: Vec::new(), watch }
    }

    pub fn deadline(&self) -> Deadline {
        Deadline::after(self.start, self.plan.settings.max_seconds)
    }

    pub fn record(&mut self, step: Step) {
        let step = Step { seconds: self.start.elapsed().as_secs_f64(), ..step };
        (self.watch)(&step);
        self.steps.push(step);
    }

    /// The limit that forbids one more step with so many unknowns, if any does.
    pub fn spent(&self, dofs: usize) -> Option<Ending> {
        if is_interrupted() {
            Some(Ending::Interrupted)
        } else if self.steps.len() >= self.plan.settings.max_steps {
            Some(Ending::Budget("max-steps"))
        } else if dofs > self.plan.settings.max_dofs {
            Some(Ending::Budget("max-dofs"))
        } else {
            self.deadline().check().err().map(|_| Ending::Budget("max-seconds"))
        }
    }

    /// The settings for the check. One that was asked for has `--max-seconds` to itself, and one that stands in for
    /// a proof has what the run has left.
    pub fn settings_for_check(&self) -> Settings {
        let spent = if self.plan.settings.check { 0.0 } else { self.start.elapsed().as_secs_f64() };
        let left = |seconds: f64| (seconds - spent).max(f64::MIN_POSITIVE);
        Settings { max_seconds: self.plan.settings.max_seconds.map(left), ..self.plan.settings.clone() }
    }

    /// The problem's data at the eps of the run.
    pub fn model(&self) -> Result<Arc<Model>> {
        // In 2D the integration of data can time out, and runs would set each other's alarm.
        match self.models.filter(|_| self.plan.problem.dimension() == 1) {
            Some(models) => models.get(self.plan),
            None => self.plan.model(&self.plan.settings.eps, self.plan.needs()),
        }
    }
}
