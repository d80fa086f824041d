//! The DPG loop: a stepper solves, a marker says what follows, and the budget whether it may.

use std::sync::Arc;

use super::check::Check;
use super::halt::Halt;
use super::job::{Job, Measure, Outcome};
use super::judge::Judge;
use super::plan::Plan;
use super::run::{Ending, Last};
use super::setup;
use super::shadow::Shadows;
use super::step::Step;
use super::stepper::Stepper;
use crate::adapt::{Adapt, Estimate, Marker, Marking, Next, Stop};
use crate::budget::Budget;
use crate::dpg::DpgSolution;
use crate::error::Result;
use crate::formula::Formula;
use crate::model::Model;
use crate::real::{Mpfr, Real, larger};

/// An eased eps is a decimal of so many digits, since the problem's formulas take it as text.
const EASED_DIGITS: usize = 6;

pub fn run(job: &mut Job<'_>, model: &Arc<Model>, judge: &mut Judge<'_>) -> Result<Outcome, Halt> {
    let mut state = job.prepare(|| Loop::new(job, model))?;
    let ending = job.budget.try_spend(|| state.run(job, judge)).or_else(Ending::after)?;
    let outcome = Outcome { warnings: state.stepper.warnings().to_vec(), ..Outcome::new(ending) };
    let Some(solution) = state.last.take() else { return Ok(outcome) };
    // The solver's memory goes before the check takes its own.
    drop(state);
    conclude(job, judge, model, solution, outcome)
}

/// The outcome with its last solution, and with the errors and the check of that.
pub fn conclude(
    job: &mut Job<'_>,
    judge: &mut Judge<'_>,
    model: &Arc<Model>,
    solution: Arc<DpgSolution>,
    mut outcome: Outcome,
) -> Result<Outcome, Halt> {
    let Plan { problem, settings } = job.plan;
    outcome.check = match measure_last_step(job, judge, &solution) {
        Ok(()) => {
            let by_solving = || Check::new(job.budget, problem, settings, model, &solution, job.steps.last());
            judge.check(job, &outcome.ending, &solution.fields, by_solving)?
        }
        Err(Halt::Stopped(stopped)) => Some(Check::unmeasured(settings, stopped)),
        Err(halt) => return Err(halt),
    };
    let fields = Budget::UNLIMITED.govern(|| solution.fields.in_the_plane(model))?;
    outcome.last = Some(Last::new(model, fields, Some(solution), judge.truth()));
    Ok(outcome)
}

/// Unless every step has been measured already.
fn measure_last_step(job: &mut Job<'_>, judge: &mut Judge<'_>, solution: &DpgSolution) -> Result<(), Halt> {
    if job.measure != Measure::EveryStep {
        let last = job.steps.len() - 1;
        job.steps[last] =
            job.with_overtime(|| judge.measured_dpg(job, job.steps[last].clone(), &solution.fields))?;
    }
    Ok(())
}

struct Loop<'a> {
    model: &'a Arc<Model>,
    stepper: Stepper,
    marker: Marker,
    shadows: Shadows,
    /// The solution of the last step, if that was at the true eps.
    last: Option<Arc<DpgSolution>>,
}

/// A larger eps that is eased down to the true one while the mesh takes shape.
struct Continuation {
    factor: Mpfr,
    eps: Mpfr,
}

impl Continuation {
    /// eps ← (C × the energy error + eps)/2: Splines (2.20).
    fn follow(&mut self, energy_error: &Mpfr, true_eps: &Mpfr) {
        self.eps = larger((&self.factor * energy_error + &self.eps).times_two_to(-1), true_eps.clone());
    }
}

impl<'a> Loop<'a> {
    fn new(job: &Job<'_>, model: &'a Arc<Model>) -> Result<Self> {
        let settings = &job.plan.settings;
        let mut dpg = settings.dpg(model);
        if settings.adapt == Adapt::None {
            dpg = dpg.for_one_mesh();
        }
        // In 2D the representation tells along which axis to refine.
        if job.measure == Measure::Verdict && model.dimension() == 1 {
            dpg = dpg.with_indicators_only();
        }
        let (marker, shadows) = (settings.marker(model), Shadows::new(model, settings));
        let stepper = Stepper::start(job.plan, dpg, &marker.first_mesh, &shadows.schemes())?;
        Ok(Self { model, stepper, marker, shadows, last: None })
    }

    fn run(&mut self, job: &mut Job<'_>, judge: &mut Judge<'_>) -> Result<Ending, Halt> {
        let (settings, true_eps) = (&job.plan.settings, &self.model.eps);
        let start = |factor: &Formula| Continuation { factor: factor.at(&[]), eps: true_eps.clone() };
        let mut continuation = settings.continuation.as_ref().map(start);
        loop {
            // The last step that the budget allows is always at the true eps.
            let has_room = job.steps.len() + 1 < settings.max_steps;
            let eased =
                continuation.as_ref().map(|state| state.eps.clone()).filter(|eps| eps > true_eps && has_room);
            if let Some(eps) = eased {
                let next = self.eased_step(job, &eps)?;
                match advance(job, &mut self.stepper, self.model, &self.marker, next) {
                    Ok(None) => {}
                    Ok(Some(_)) | Err(Halt::Stopped(_)) => continuation = None,
                    Err(halt) => return Err(halt),
                }
            } else {
                let next = self.true_step(job, judge)?;
                if let Some(ending) = advance(job, &mut self.stepper, self.model, &self.marker, next)? {
                    return Ok(ending);
                }
            }
            if let Some(continuation) = &mut continuation
                && let Some(energy_error) = job.steps.last().and_then(|step| step.energy_error.as_ref())
            {
                continuation.follow(energy_error, true_eps);
            }
        }
    }

    /// Records a step, and says what follows.
    fn true_step(&mut self, job: &mut Job<'_>, judge: &mut Judge<'_>) -> Result<Next, Halt> {
        let (unmarked, skeleton) = (self.marker.clone(), self.stepper.skeleton());
        let (solution, Marking { next, estimate }) = self.stepper.solve_and_mark(None, &mut self.marker)?;
        let step = solved_step(self.model, &solution, estimate, self.marker.tolerance(&solution));
        let mut step = judge.measured_step(job, step, &solution.fields)?;
        step.conditioning = self.shadows.conditioning(&solution.fields.mesh, skeleton)?;
        step.shadow = self.shadows.shadow(&solution, skeleton, unmarked, &next)?;
        job.record(step);
        let solution = self.last.insert(Arc::new(solution));
        Ok(if self.marker.is_satisfied(solution) { Next::Stop(Stop::Tolerance) } else { next })
    }

    /// A step of the continuation, which serves only to shape the mesh.
    fn eased_step(&mut self, job: &mut Job<'_>, eps: &Mpfr) -> Result<Next, Halt> {
        let model = job.plan.model(&eps.scientific(EASED_DIGITS).parse()?, job.plan.needs())?;
        let dpg = job.plan.settings.dpg(&model);
        let (solution, marking) = self.stepper.solve_and_mark(Some(&dpg), &mut self.marker.clone())?;
        self.last = None;
        job.record(Step { eps: Some(model.eps.clone()), ..step(&model, &solution) });
        Ok(match marking.next {
            Next::Restart => Next::Stop(Stop::Tolerance),
            next => next,
        })
    }
}

/// Moves on to the next mesh, unless the strategy has come to its end.
pub fn advance(
    job: &Job<'_>,
    stepper: &mut Stepper,
    model: &Model,
    marker: &Marker,
    next: Next,
) -> Result<Option<Ending>, Halt> {
    let mesh = match (next, job.allows_step(0)) {
        (Next::Stop(Stop::Tolerance), _) => return Ok(Some(Ending::Tolerance)),
        (Next::Stop(Stop::Exhausted), _) => return Ok(Some(Ending::Finished)),
        (Next::Stop(Stop::RoundOff), _) => return Ok(Some(Ending::RoundOff)),
        (_, Err(stopped)) => return Err(stopped.into()),
        (Next::Refine(changes), Ok(())) => stepper.refined(&changes),
        (Next::Restart, Ok(())) => setup::first_mesh(&job.plan.settings, model, &marker.first_mesh)?,
    };
    stepper.move_to(mesh, job.budget)?;
    Ok(None)
}

/// A step with what its strategy made of it.
pub fn solved_step(
    model: &Model,
    solution: &DpgSolution,
    estimate: Option<Estimate>,
    tolerance: Option<Mpfr>,
) -> Step {
    let mut step = Step { tolerance, ..step(model, solution) };
    if let Some(estimate) = estimate {
        step.estimated_rel_max = Some(estimate.rel_max.to_mpfr());
        (step.amplification, step.bits_needed) = (estimate.amplification, estimate.bits_needed);
    }
    step
}

fn step(model: &Model, solution: &DpgSolution) -> Step {
    Step {
        energy_error: Some(solution.energy_error()),
        jump: solution.jump.clone(),
        stage_seconds: solution.seconds,
        residual: Some(solution.residual.clone()),
        iterations: solution.iterations,
        ..Step::on(model, &solution.fields.mesh, solution.dofs)
    }
}
