//! The steps of a run, by whichever method.

use std::sync::Arc;

use super::halt::Halt;
use super::integrals::Functional;
use super::job::{Job, Outcome};
use super::judge::Judge;
use super::plan::Plan;
use super::run::Ending;
use super::{adaptive, baseline, comparison, nonlinear};
use crate::budget::Budget;
use crate::dpg::flux;
use crate::error::{Result, bad_input, require};
use crate::mesh::PatchSide;
use crate::model::Model;
use crate::proof::Integrand;
use crate::settings::Kind;

pub fn take_steps(job: &mut Job<'_>) -> Result<Outcome> {
    let (plan, budget, mut warnings) = (job.plan, job.budget, Vec::new());
    let by_its_method = || {
        warnings = job.with_overtime(|| plan.admit(budget))?;
        plan.for_results(|| match plan.settings.kind() {
            Kind::Dpg if plan.problem.is_nonlinear() => with_diffusion(job, nonlinear::run),
            Kind::Dpg => with_diffusion(job, adaptive::run),
            Kind::LSpline => with_diffusion(job, comparison::l_spline),
            Kind::Galerkin => with_diffusion(job, baseline::run),
            Kind::Transport => comparison::transport(job),
        })
    };
    let mut outcome = budget.govern(by_its_method).or_else(|halt| Ending::after(halt).map(Outcome::new))?;
    outcome.warnings.splice(..0, warnings);
    Ok(outcome)
}

/// It halts only before its first step. Later it has an outcome.
type Steps = fn(&mut Job<'_>, &Arc<Model>, &mut Judge<'_>) -> Result<Outcome, Halt>;

fn with_diffusion(job: &mut Job<'_>, steps: Steps) -> Result<Outcome, Halt> {
    let (Plan { problem, settings }, model) = (job.plan, job.prepare(|| job.model())?);
    // A point outside the domain is refused before any work is done.
    let mut points = Vec::new();
    for point in &settings.at {
        let domain = if problem.outlines.is_some() {
            "of the patches".to_owned()
        } else {
            format!("{:?}", problem.domain)
        };
        let outside = || bad_input!("--at: the point {point:?} lies outside the domain {domain}");
        points.push(model.geometry.locate(point).ok_or_else(outside)?);
    }
    let mut functionals = Vec::new();
    for integrand in settings.integral.iter().filter_map(Integrand::new) {
        functionals.push(job.prepare(|| Functional::new(problem, &model, integrand, !settings.no_errors))?);
    }
    let mut sides = Vec::new();
    for name in &settings.flux {
        sides.push(job.prepare(|| {
            outer_sides(job.plan, &model, name).map_err(|error| bad_input!("--flux: {error}"))
        })?);
    }
    let mut judge = Judge::new(job, &model);
    let mut outcome = steps(job, &model, &mut judge)?;
    if let Some(last) = &outcome.last {
        for (on_mesh, typed) in points.iter().zip(&settings.at) {
            outcome.points.extend(last.at(on_mesh).map(|point| judge.at_point(point, typed, on_mesh)));
        }
        if let Some(solution) = &last.solution {
            let through = |sides: &Vec<PatchSide>| {
                flux(&last.model, &settings.scheme(), solution, |side| sides.contains(&side))
            };
            outcome.fluxes = Budget::UNLIMITED.govern(|| sides.iter().map(through).collect::<Result<_>>())?;
        }
        for functional in &functionals {
            match job.budget.with_overtime().spend(|| functional.of(&model, &last.fields)) {
                Ok(values) => {
                    let (value, of_stated) = values?;
                    outcome.integrals.push(judge.integral(job, value, of_stated, &functional.integrand));
                }
                Err(stopped) => {
                    outcome.warnings.push(format!("the integration {stopped}, so an integral is left out"));
                    break;
                }
            }
        }
    }
    (outcome.judged_by, outcome.proof) = (judge.judged_by(), judge.proof());
    outcome.warnings.append(&mut judge.warnings);
    Ok(outcome)
}

fn outer_sides(Plan { problem, settings }: &Plan, model: &Model, name: &str) -> Result<Vec<PatchSide>> {
    let sides = problem.sides_named(name, &settings.eps)?;
    let name = name.escape_debug();
    require!(!sides.is_empty(), "no part of the boundary is called `{name}`");
    require!(
        sides.iter().all(|side| !model.character.singular.contains(&side.face)),
        "the coefficients are singular on `{name}`, which has no flux; name another side"
    );
    Ok(sides)
}
