//! The steps of the methods that the lab compares DPG with: Melenk and Schwab's, and those for pure transport.

use std::sync::Arc;
use std::time::Instant;

use super::halt::Halt;
use super::job::{Job, Outcome};
use super::judge::Judge;
use super::memory;
use super::plan::Plan;
use super::proved::{Proved, error_bound, seconds_for_proof};
use super::run::{Ending, JudgedBy, Point, Proof};
use super::step::Step;
use crate::adapt::Adapt;
use crate::error::Result;
use crate::field::Fields;
use crate::l_spline::{DenseErrors, LSpline};
use crate::mesh::Mesh;
use crate::model::Model;
use crate::proof::Unproved;
use crate::real::{Analytic, Mpfr, Real};
use crate::transport::{Solved, Transport};

/// One step for each degree under `--adapt p`, each on the mesh made for that degree.
pub fn l_spline(job: &mut Job<'_>, model: &Arc<Model>, judge: &mut Judge<'_>) -> Result<Outcome, Halt> {
    let method = LSpline::new(&job.plan.problem, model, job.plan.settings.upwinding_options())?;
    let mut last = None;
    let ending = job.budget.try_spend(|| l_spline_steps(job, model, &method, judge, &mut last));
    let outcome = Outcome::new(ending.or_else(Ending::after)?);
    let Some(fields) = last else { return Ok(outcome) };
    judge.conclude_by_agreement(job, model, fields, outcome, |mesh, arithmetic| {
        Ok(method.with_accurate_quadrature().solve(mesh, arithmetic)?)
    })
}

/// `last` keeps the last solution, also if a later step fails.
fn l_spline_steps(
    job: &mut Job<'_>,
    model: &Model,
    method: &LSpline<'_>,
    judge: &mut Judge<'_>,
    last: &mut Option<Fields>,
) -> Result<Ending, Halt> {
    let settings = &job.plan.settings;
    let dofs = |mesh: &Mesh| 1 + mesh.elements.iter().map(|element| element.degree[0]).sum::<usize>();
    let mut degree = settings.degree;
    let mut mesh = method.mesh(degree);
    loop {
        let fields = method.solve(&mesh, settings.arithmetic(settings.precision))?;
        let mut step = judge.measured(job, Step::on(model, &mesh, dofs(&mesh)), &fields)?;
        if let Some(largest) = &mut step.largest_error
            && let Some(truth) = judge.truth()
        {
            let DenseErrors { anywhere, nodal } = DenseErrors::new(model, &truth, &fields);
            // This method's errors go down to round-off, and its own points sample them more densely.
            (largest.relative, largest.size) = (&anywhere / &largest.scale, anywhere.clone());
            (step.max_error, step.nodal_error) = (Some(anywhere), Some(nodal));
        }
        job.record(step);
        *last = Some(fields);
        if settings.adapt == Adapt::None || degree >= settings.max_degree {
            return Ok(Ending::Finished);
        }
        degree += 1;
        mesh = method.mesh(degree);
        job.allows_step(dofs(&mesh))?;
    }
}

/// One step for each halving of h under `--adapt uniform`.
pub fn transport(job: &mut Job<'_>) -> Result<Outcome, Halt> {
    let Plan { problem, settings } = job.plan;
    let mut method = job.prepare(|| Transport::new(problem, settings.transport_options(), &settings.at))?;
    let exact = problem.exact.as_ref().filter(|_| !settings.no_errors);
    let (mut proved, mut proof) = (None, None);
    if problem.dimension() == 1 && exact.is_none() && !settings.no_errors {
        let start = Instant::now();
        let budget = job.budget.part(Some(seconds_for_proof(settings)));
        let outcome = budget.try_spend(|| Proved::of_transport(problem, Mpfr::bits(), budget));
        let failure = outcome.as_ref().err().map(Unproved::to_string);
        (proved, proof) = (outcome.ok(), Some(Proof { failure, seconds: start.elapsed().as_secs_f64() }));
    }
    method.proved = proved.as_ref().map(|proved| proved.curve.clone());
    let mut values = Vec::new();
    let ending =
        job.budget.try_spend(|| transport_steps(job, &method, &mut values)).or_else(Ending::after)?;
    let mut outcome = Outcome::new(ending);
    for ((at, typed), u) in method.points.iter().zip(&settings.at).zip(values) {
        let of_exact = exact.map(|exact| (exact.formula.with_eps(&settings.eps).at(at) - &u).abs());
        let u_error = of_exact.or_else(|| error_bound(&u, &proved.as_ref()?.solution.at(&typed[0])[0]));
        outcome.points.push(Point {
            u_error: u_error.filter(Mpfr::is_finite),
            ..Point::new(at.clone(), u, Vec::new())
        });
    }
    let failure = proof.as_ref().and_then(|proof| proof.failure.as_ref());
    outcome.warnings.extend(
        failure.map(|reason| format!("the solution is not proved, so no error is measured: {reason}")),
    );
    outcome.judged_by = exact.map(|_| JudgedBy::Exact).or(proved.map(|_| JudgedBy::Proof));
    Ok(Outcome { proof, ..outcome })
}

/// `values` keeps the last solution at the method's points, also if a later step fails.
fn transport_steps(
    job: &mut Job<'_>,
    method: &Transport<'_>,
    values: &mut Vec<Mpfr>,
) -> Result<Ending, Halt> {
    let settings = &job.plan.settings;
    let tolerance = settings.tolerance.as_ref().map(|tolerance| tolerance.at(&[]));
    let mut cells = settings.elements;
    loop {
        let Solved { elements, dofs, h, energy_error, errors, at_points } = method.solve(cells)?;
        let is_reached =
            energy_error.as_ref().zip(tolerance.as_ref()).is_some_and(|(error, goal)| error <= goal);
        let step = Step::new(elements, dofs, h, settings.degree);
        job.record(Step { energy_error, errors, tolerance: tolerance.clone(), ..step });
        *values = at_points;

        let next_dofs = dofs << job.plan.problem.dimension();
        if is_reached {
            return Ok(Ending::Tolerance);
        } else if settings.adapt == Adapt::None {
            return Ok(Ending::Finished);
        }
        job.allows_step(next_dofs)?;
        memory::room_for_transport(job.budget, settings, next_dofs)?;
        cells *= 2;
    }
}
