//! The DPG loop: solve, estimate, mark and refine, until something says stop.

use std::sync::Arc;

use super::check::Check;
use super::halt::Halt;
use super::job::{Job, Measure, Outcome};
use super::judge::Judge;
use super::plan::Plan;
use super::run::{Ending, Last, Step};
use super::shadow::Shadows;
use super::{memory, setup};
use crate::adapt::{Adapt, Marker, Marking, Next, Stop};
use crate::budget::Stopped;
use crate::dpg::{Dpg, DpgSolution, Failure, Scheme, Trial};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Mesh, Skeleton};
use crate::model::Model;
use crate::real::{Mpfr, Real, larger};

/// An eased eps is a decimal of so many digits, since the problem's formulas take it as text.
const EASED_DIGITS: usize = 6;

pub fn run(job: &mut Job<'_>, model: &Arc<Model>, judge: &mut Judge<'_>) -> Result<Outcome, Halt> {
    let Plan { problem, settings } = job.plan;
    let mut state = job.with_overtime(|| Loop::new(job, model))?;
    let warnings = job.with_overtime(|| setup::warnings(settings, model, &state.mesh))?;
    let ending = job.budget.try_spend(|| state.run(job, judge)).or_else(Ending::after)?;
    let last = state.last.take();
    // The solver's memory goes before the check takes its own.
    drop(state);

    let mut outcome = Outcome { warnings, ..Outcome::new(ending) };
    if let Some(solution) = last {
        outcome.check = match measure_last_step(job, judge, &solution)? {
            Ok(()) => {
                let by_solving = || Check::new(job.budget, problem, settings, model, &solution);
                judge.check(job, &outcome.ending, &solution.fields, by_solving)?
            }
            Err(stopped) => Some(Check::unmeasured(settings, stopped)),
        };
        outcome.last = Some(Last {
            model: model.clone(),
            fields: solution.fields.clone(),
            solution: Some(Arc::new(solution)),
            truth: judge.truth(),
        });
    }
    Ok(outcome)
}

/// Unless every step has been measured already.
fn measure_last_step(
    job: &mut Job<'_>,
    judge: &mut Judge<'_>,
    solution: &DpgSolution,
) -> Result<Result<(), Stopped>> {
    let Some(step) = job.steps.last().filter(|_| job.measure != Measure::EveryStep).cloned() else {
        return Ok(Ok(()));
    };
    match job.budget.with_overtime().spend(|| judge.measured(job, step, &solution.fields)) {
        Ok(measured) => {
            job.steps.pop();
            job.steps.push(measured?);
            Ok(Ok(()))
        }
        Err(stopped) => Ok(Err(stopped)),
    }
}

struct Loop<'a> {
    model: &'a Arc<Model>,
    dpg: Dpg,
    marker: Marker,
    shadows: Shadows,
    /// Those of all solvers that are held at once.
    schemes: Vec<Scheme>,
    mesh: Mesh,
    skeleton: Skeleton,
    /// The solution of the last step, if that was at the true eps.
    last: Option<DpgSolution>,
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

enum Progress {
    NextMesh,
    Ended(Ending),
}

impl<'a> Loop<'a> {
    fn new(job: &Job<'_>, model: &'a Arc<Model>) -> Result<Self> {
        let settings = &job.plan.settings;
        let marker = settings.marker(model);
        let mesh = setup::first_mesh(settings, model, &marker)?;
        let shadows = Shadows::new(model, settings);
        let schemes = [vec![settings.scheme()], shadows.schemes()].concat();
        memory::admit_mesh(job.budget, &job.plan.problem, settings, &schemes, &mesh)?;
        let mut dpg = settings.dpg(model);
        if settings.adapt == Adapt::None {
            dpg = dpg.for_one_mesh();
        }
        // In 2D the representation tells along which axis to refine.
        if job.measure == Measure::Verdict && model.dimension() == 1 {
            dpg = dpg.with_indicators_only();
        }
        let skeleton = Skeleton::new(&mesh);
        Ok(Self { model, dpg, marker, shadows, schemes, mesh, skeleton, last: None })
    }

    fn run(&mut self, job: &mut Job<'_>, judge: &mut Judge<'_>) -> Result<Ending, Halt> {
        let true_eps = &self.model.eps;
        let start = |factor: &Formula| Continuation { factor: factor.at(&[]), eps: true_eps.clone() };
        let mut continuation = job.plan.settings.continuation.as_ref().map(start);
        loop {
            // The last step that the budget allows is always at the true eps.
            let has_room = job.steps.len() + 1 < job.plan.settings.max_steps;
            let eased =
                continuation.as_ref().map(|state| state.eps.clone()).filter(|eps| eps > true_eps && has_room);
            let next = match &eased {
                Some(eps) => self.eased_step(job, eps)?,
                None => self.true_step(job, judge)?,
            };
            match self.advance(job, next)? {
                Progress::NextMesh => {}
                Progress::Ended(_) if eased.is_some() => continuation = None,
                Progress::Ended(ending) => return Ok(ending),
            }
            if let Some(continuation) = &mut continuation
                && let Some(energy_error) = job.steps.last().and_then(|step| step.energy_error.as_ref())
            {
                continuation.follow(energy_error, true_eps);
            }
        }
    }

    /// Records a step, and says what follows.
    fn true_step(&mut self, job: &mut Job<'_>, judge: &mut Judge<'_>) -> Result<Next, Failure> {
        let solution = self.dpg.solve(&self.mesh, &self.skeleton)?;
        let unmarked = self.marker.clone();
        let Marking { next, estimate } = self.marker.mark(self.model, &solution, &self.skeleton)?;
        let mut step = step(self.model, &solution);
        step.estimated_rel_max = estimate.map(|estimate| estimate.to_mpfr());
        step.tolerance = self.marker.tolerance(&solution);
        if job.measure == Measure::EveryStep {
            step = judge.measured(job, step, &solution.fields)?;
        }
        step.conditioning = self.shadows.conditioning(&self.mesh, &self.skeleton)?;
        step.shadow = self.shadows.shadow(&solution, &self.skeleton, unmarked, &next)?;
        job.record(step);
        let solution = self.last.insert(solution);
        Ok(if self.marker.is_satisfied(solution) { Next::Stop(Stop::Tolerance) } else { next })
    }

    /// A step of the continuation, which serves only to shape the mesh.
    fn eased_step(&mut self, job: &mut Job<'_>, eps: &Mpfr) -> Result<Next, Failure> {
        let model = job.plan.model(&eps.scientific(EASED_DIGITS).parse()?, job.plan.needs())?;
        let solution = job.plan.settings.dpg(&model).solve(&self.mesh, &self.skeleton)?;
        self.last = None;
        job.record(Step { eps: Some(model.eps.clone()), ..step(&model, &solution) });
        Ok(match self.marker.clone().mark(&model, &solution, &self.skeleton)?.next {
            Next::Restart => Next::Stop(Stop::Tolerance),
            next => next,
        })
    }

    /// Moves on to the next mesh, or says why there is none.
    fn advance(&mut self, job: &Job<'_>, next: Next) -> Result<Progress> {
        let mesh = match (next, job.allows_step(0)) {
            (Next::Stop(Stop::Tolerance), _) => return Ok(Progress::Ended(Ending::Tolerance)),
            (Next::Stop(Stop::Exhausted), _) => return Ok(Progress::Ended(Ending::Finished)),
            (Next::Stop(Stop::RoundOff), _) => return Ok(Progress::Ended(Ending::RoundOff)),
            (_, Err(stopped)) => return Ending::after(stopped.into()).map(Progress::Ended),
            (Next::Refine(changes), Ok(())) => self.mesh.refined(&self.skeleton, &changes),
            (Next::Restart, Ok(())) => setup::first_mesh(&job.plan.settings, self.model, &self.marker)?,
        };
        let skeleton = Skeleton::new(&mesh);
        let allowed = job.allows_step(Trial::dofs(job.plan.settings.trace, &mesh, &skeleton));
        if let Err(stopped) =
            allowed.and_then(|()| memory::room_for_mesh(job.budget, &job.plan.problem, &self.schemes, &mesh))
        {
            return Ending::after(stopped.into()).map(Progress::Ended);
        }
        (self.mesh, self.skeleton) = (mesh, skeleton);
        Ok(Progress::NextMesh)
    }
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
