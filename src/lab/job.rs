//! A run under way, as each method sees it.

use std::sync::Arc;
use std::time::Instant;

use super::check::Check;
use super::halt::Halt;
use super::models::Models;
use super::plan::Plan;
use super::run::{Ending, Integral, JudgedBy, Last, Point, Proof};
use super::samples::Samples;
use super::step::Step;
use crate::budget::{Budget, Stopped};
use crate::dpg::Flux;
use crate::error::Result;
use crate::model::Model;
use crate::settings::Settings;

/// Each method adds its steps.
pub struct Job<'a> {
    pub plan: &'a Plan,
    /// For all that the run does: its steps, its proof, its check and its samples.
    pub budget: Budget,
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
    pub fluxes: Vec<Flux>,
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
            fluxes: Vec::new(),
            samples: None,
            points: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl Ending {
    /// A breakdown or a spent budget ends a run with a result. An error stays an error.
    pub(super) fn after(halt: Halt) -> Result<Self> {
        Ok(match halt {
            Halt::Breakdown(breakdown) => Self::Breakdown(breakdown),
            Halt::Stopped(Stopped::Interrupt) => Self::Interrupted,
            Halt::Stopped(Stopped::Time) => Self::Budget("max-seconds"),
            Halt::Stopped(Stopped::Memory) => Self::Budget("memory"),
            Halt::Stopped(Stopped::Unknowns) => Self::Budget("max-dofs"),
            Halt::Stopped(Stopped::Steps) => Self::Budget("max-steps"),
            Halt::Error(error) => return Err(error),
        })
    }
}

impl<'a> Job<'a> {
    /// Its budget is a part of `whole`. `watch` is told of each step.
    pub fn new(plan: &'a Plan, whole: Budget, measure: Measure, watch: &'a mut dyn FnMut(&Step)) -> Self {
        let Settings { max_seconds, max_dofs, max_steps, .. } = plan.settings;
        let budget = whole.part(max_seconds).with_counts(max_dofs, max_steps);
        Self { plan, budget, start: Instant::now(), measure, models: None, steps: Vec::new(), watch }
    }

    pub fn record(&mut self, step: Step) {
        let step = Step { seconds: self.start.elapsed().as_secs_f64(), ..step };
        // The watcher may make runs of its own.
        Budget::UNLIMITED.govern(|| (self.watch)(&step));
        self.steps.push(step);
    }

    /// Whether the budget allows one more step with so many unknowns.
    pub fn allows_step(&self, dofs: usize) -> Result<(), Stopped> {
        self.budget.allows_step(self.steps.len(), dofs)
    }

    /// Does what must come before the steps.
    pub fn prepare<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T, Halt> {
        Ok(self.budget.spend(work)??)
    }

    /// Checks the input, or makes a result of the steps.
    pub fn with_overtime<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T, Halt> {
        Ok(self.budget.with_overtime().spend(work)??)
    }

    /// The problem's data at the eps of the run.
    pub fn model(&self) -> Result<Arc<Model>> {
        // In 2D the projections of every run of a search would fill the memory.
        match self.models.filter(|_| self.plan.problem.dimension() == 1) {
            Some(models) => models.get(self.plan),
            None => self.plan.model(&self.plan.settings.eps, self.plan.needs()),
        }
    }
}
