//! The steps of Galerkin's method and of SUPG.

use std::sync::Arc;

use super::halt::Halt;
use super::job::{Job, Measure, Outcome};
use super::judge::Judge;
use super::plan::Plan;
use super::precision::higher;
use super::run::Ending;
use super::shadow::Shadow;
use super::step::Step;
use super::{memory, setup};
use crate::adapt::Adapt;
use crate::dpg::unless_broken;
use crate::field::Fields;
use crate::galerkin::{Galerkin, unknowns};
use crate::mesh::Mesh;
use crate::model::Model;
use crate::settings::Method;

pub fn run(job: &mut Job<'_>, model: &Arc<Model>, judge: &mut Judge<'_>) -> Result<Outcome, Halt> {
    let Plan { problem, settings } = job.plan;
    let method = job.prepare(|| Galerkin::new(problem, model, settings.method == Method::Supg))?;
    let mesh = job.prepare(|| setup::first_mesh(settings, model, &settings.first_mesh(model)))?;
    memory::admit_mesh(job.budget, problem, settings, &[], &mesh)?;
    let warnings = job.prepare(|| setup::warnings(settings, model, &mesh))?;

    let mut steps = Steps { model, method, last: None };
    let ending = job.budget.try_spend(|| steps.take(job, judge, mesh)).or_else(Ending::after)?;
    let outcome = Outcome { warnings, ..Outcome::new(ending) };
    let Some(fields) = steps.last else { return Ok(outcome) };
    judge.conclude_by_agreement(job, model, fields, outcome, |mesh, arithmetic| {
        memory::room_for_galerkin(job.budget, arithmetic, mesh)?;
        Ok(steps.method.solve(mesh, arithmetic)?)
    })
}

struct Steps<'a> {
    model: &'a Model,
    method: Galerkin<'a>,
    /// It stays if a later step fails.
    last: Option<Fields>,
}

impl Steps<'_> {
    fn take(&mut self, job: &mut Job<'_>, judge: &mut Judge<'_>, mut mesh: Mesh) -> Result<Ending, Halt> {
        let (model, settings) = (self.model, &job.plan.settings);
        let arithmetic = settings.arithmetic(settings.precision);
        loop {
            let fields = self.method.solve(&mesh, arithmetic)?;
            let mut step = judge.measured(job, Step::on(model, &mesh, unknowns(&mesh)), &fields)?;
            if step.errors.is_some() && job.measure == Measure::EveryStep {
                step.nodal_error = judge.truth().and_then(|truth| fields.nodal_error(model, &truth));
            }
            if settings.shadow {
                step.shadow = self.shadow(job, &fields)?;
            }
            job.record(step);
            self.last = Some(fields);

            mesh = match settings.adapt {
                Adapt::Uniform => mesh.halved(),
                Adapt::P if mesh.highest_degree() < settings.max_degree => mesh.raised(),
                _ => return Ok(Ending::Finished),
            };
            job.allows_step(unknowns(&mesh))?;
            memory::room_for_galerkin(job.budget, arithmetic, &mesh)?;
        }
    }

    /// If even the higher precision breaks down, there is nothing to compare with.
    fn shadow(&self, job: &Job<'_>, fields: &Fields) -> Result<Option<Shadow>, Halt> {
        let settings = &job.plan.settings;
        let precision = higher(settings.precision, self.model);
        memory::room_for_galerkin(job.budget, precision.into(), &fields.mesh)?;
        let reference = unless_broken(self.method.solve(&fields.mesh, precision.into()))?;
        Ok(reference
            .map(|reference| Shadow::of_fields(self.model, &settings.at, fields, &reference, precision)))
    }
}
