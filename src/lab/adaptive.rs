//! The DPG loop: solve, estimate, mark and refine, until something says stop.

use std::sync::Arc;

use super::run::Last;
use super::shadow::Shadows;
use super::solve::{Job, Outcome};
use super::{Check, Ending, Step, memory};
use crate::adapt::{Adapt, Marker, fit_to_boundary};
use crate::data::Model;
use crate::deadline::Deadline;
use crate::dpg::{Dpg, Failure, Solution, TestSpace, Trial};
use crate::error::Result;
use crate::field::Exact;
use crate::mesh::{Change, Mesh, Skeleton};
use crate::real::{Mpfr, Real, larger};
use crate::settings::Settings;

pub fn run(job: &mut Job<'_>, model: &Arc<Model>) -> Result<Outcome> {
    let (settings, mut warnings) = (job.settings, Vec::new());
    let mesh = first_mesh(settings, model, &mut warnings)?;
    if settings.enrichment < 2 && settings.test_space == TestSpace::Polynomial {
        let risk = "so the energy error can vanish while u is wrong, or the system be singular";
        warnings.push(format!("enrichment 1 leaves about as many test functions as unknowns, {risk}"));
    }
    let dpg = Dpg::new(model, &settings.scheme(), job.deadline());
    let mut state = Loop {
        model,
        dpg: if settings.adapt == Adapt::None { dpg.for_one_mesh() } else { dpg },
        exact: Exact::new(model),
        marker: Marker::new(settings.adapt, settings.bounds(), model),
        shadows: Shadows::new(model, settings, job.deadline()),
        skeleton: Skeleton::new(&mesh),
        mesh,
        last: None,
    };
    let ending = state.run(job).or_else(Ending::after)?;
    if let Some(solution) = state.last.as_ref().filter(|_| !job.every_step) {
        model.alarm.set(Deadline::NEVER);
        let errors = job.errors(&state.exact, model, &solution.fields)?;
        job.steps.last_mut().into_iter().for_each(|step| step.errors.clone_from(&errors));
    }
    let last = state.last.take();
    // The solver's memory goes before the check takes its own.
    drop(state);
    let checked = last.as_ref().filter(|_| job.wants_check(&ending));
    let check = checked.map(|solution| Check::new(job.problem, settings, model, solution)).transpose()?;
    let last = last.map(|solution| Last {
        model: model.clone(),
        fields: solution.fields.clone(),
        solution: Some(solution),
    });
    Ok(Outcome { ending, last, check, points: Vec::new(), warnings })
}

fn first_mesh(settings: &Settings, model: &Model, warnings: &mut Vec<String>) -> Result<Mesh> {
    let mesh = Mesh::uniform(model.dimension(), settings.elements, settings.cell, settings.degree);
    if model.has_one_condition_per_side() {
        return Ok(mesh);
    } else if matches!(settings.adapt, Adapt::H | Adapt::Greedy | Adapt::Hp) {
        return fit_to_boundary(model, mesh);
    }
    if !model.straddling(&mesh, &Skeleton::new(&mesh))?.is_empty() {
        let advice = "choose --elements to put a vertex there, or an adaptive strategy";
        warnings.push(format!(
            "the kind of boundary condition changes inside an edge, which takes one kind only; {advice}"
        ));
    }
    Ok(mesh)
}

struct Loop<'a> {
    model: &'a Model,
    dpg: Dpg<'a>,
    exact: Exact<'a>,
    marker: Marker,
    shadows: Shadows<'a>,
    mesh: Mesh,
    skeleton: Skeleton,
    /// The solution of the last step, if that was at the true eps.
    last: Option<Solution>,
}

impl Loop<'_> {
    fn run(&mut self, job: &mut Job<'_>) -> Result<Ending, Failure> {
        let mut continuation =
            job.settings.continuation.as_ref().map(|c| (c.at(&[]), self.model.eps.clone()));
        loop {
            // The last step that the budget allows is always at the true eps.
            let eased = continuation
                .as_ref()
                .filter(|(_, eps)| *eps > self.model.eps && job.steps.len() + 1 < job.settings.max_steps);
            let is_eased = eased.is_some();
            let next = match eased {
                Some((_, eps)) => self.eased_step(job, eps)?,
                None => self.true_step(job)?,
            };
            match next.and_then(|changes| self.refine(job, &changes)) {
                Ok(()) => {}
                Err(_) if is_eased => continuation = None,
                Err(ending) => return Ok(ending),
            }
            // Splines (2.20).
            if let Some(((c, eps), residual)) =
                continuation.as_mut().zip(job.steps.last().and_then(|step| step.energy_error.as_ref()))
            {
                *eps = larger((&*c * residual + &*eps).times_two_to(-1), self.model.eps.clone());
            }
        }
    }

    /// Records a step, and returns the changes for the next one or the reason there are none.
    fn true_step(&mut self, job: &mut Job<'_>) -> Result<Result<Vec<Change>, Ending>, Failure> {
        let solution = self.dpg.solve(&self.mesh, &self.skeleton)?;
        let (unmarked, changes) = (self.marker.twin(), self.marker.mark(self.model, &solution));
        job.record(Step {
            errors: if job.every_step {
                job.errors(&self.exact, self.model, &solution.fields)?
            } else {
                None
            },
            conditioning: self.shadows.conditioning(&self.mesh, &self.skeleton)?,
            shadow: self.shadows.shadow(&solution, &self.skeleton, unmarked, changes.as_deref())?,
            ..step(self.model, &solution)
        });
        let solution = self.last.insert(solution);
        let reached =
            self.marker.tolerance(solution).is_some_and(|tolerance| solution.energy_error() <= tolerance);
        Ok(if reached { Err(Ending::Tolerance) } else { changes.ok_or(Ending::Finished) })
    }

    /// A step of the continuation, which serves only to shape the mesh.
    fn eased_step(&mut self, job: &mut Job<'_>, eps: &Mpfr) -> Result<Result<Vec<Change>, Ending>, Failure> {
        let model = job.model(&eps.scientific(6).parse()?)?;
        let solution =
            Dpg::new(&model, self.dpg.scheme(), job.deadline()).solve(&self.mesh, &self.skeleton)?;
        self.last = None;
        job.record(Step { eps: Some(model.eps.clone()), ..step(&model, &solution) });
        Ok(self.marker.twin().mark(&model, &solution).ok_or(Ending::Finished))
    }

    fn refine(&mut self, job: &Job<'_>, changes: &[Change]) -> Result<(), Ending> {
        job.spent(0).map_or(Ok(()), Err)?;
        let mesh = self.mesh.refined(&self.skeleton, changes);
        let skeleton = Skeleton::new(&mesh);
        job.spent(Trial::dofs(job.settings.trace, &mesh, &skeleton)).map_or(Ok(()), Err)?;
        if !memory::admits(job.problem, self.dpg.scheme(), &mesh) {
            return Err(Ending::Budget("memory"));
        }
        (self.mesh, self.skeleton) = (mesh, skeleton);
        Ok(())
    }
}

fn step(model: &Model, solution: &Solution) -> Step {
    Step {
        energy_error: Some(solution.energy_error()),
        jump: Some(solution.jump.clone()),
        stage_seconds: solution.seconds,
        residual: Some(solution.residual.clone()),
        ..Step::on(model, &solution.fields.mesh, solution.dofs)
    }
}
