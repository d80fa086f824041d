//! The steps of the methods that the lab compares DPG with: Melenk and Schwab's, and those for pure transport.

use std::sync::Arc;
use std::time::Instant;

use super::check::Check;
use super::job::{Job, Outcome};
use super::judge::Judge;
use super::memory;
use super::precision::higher;
use super::proved::{Proved, error_bound, time_for_proof};
use super::run::{Ending, JudgedBy, Last, Point, Proof, Step};
use crate::adapt::Adapt;
use crate::deadline::Deadline;
use crate::dpg::Failure;
use crate::error::Result;
use crate::field::{Errors, Fields};
use crate::l_spline::{DenseErrors, LSpline};
use crate::mesh::Mesh;
use crate::model::Model;
use crate::proof::Unproved;
use crate::real::{Analytic, Mpfr, Real};
use crate::transport::{Solved, Transport};

/// One step for each degree under `--adapt p`, each on the mesh made for that degree.
pub fn l_spline(job: &mut Job<'_>, model: &Arc<Model>, judge: &mut Judge<'_>) -> Result<Outcome> {
    let method = LSpline::new(&job.plan.problem, model, job.plan.settings.upwinding_options())?;
    let mut last = None;
    let mut outcome =
        Outcome::new(l_spline_steps(job, model, &method, judge, &mut last).or_else(Ending::after)?);
    let Some(fields) = last else { return Ok(outcome) };
    let by_solving = || {
        let precision = higher(job.plan.settings.precision, model);
        let reference = method.with_accurate_quadrature().solve(
            &fields.mesh.raised(),
            precision.into(),
            Deadline::AtInterrupt,
        );
        let errors =
            reference.map(|reference| Errors::new(model, &fields.squares_against(model, &reference)));
        Check::of_agreement(precision, errors, &job.plan.settings.accept.at(&[]))
    };
    outcome.check = judge.check(job, &outcome.ending, &fields, by_solving)?;
    outcome.last =
        Some(Last { model: model.clone(), fields: Arc::new(fields), solution: None, truth: judge.truth() });
    Ok(outcome)
}

/// `last` keeps the last solution, also if a later step fails.
fn l_spline_steps(
    job: &mut Job<'_>,
    model: &Model,
    method: &LSpline<'_>,
    judge: &mut Judge<'_>,
    last: &mut Option<Fields>,
) -> Result<Ending, Failure> {
    let settings = &job.plan.settings;
    let dofs = |mesh: &Mesh| 1 + mesh.elements.iter().map(|element| element.degree[0]).sum::<usize>();
    let mut degree = settings.degree;
    let mut mesh = method.mesh(degree);
    loop {
        let fields =
            last.insert(method.solve(&mesh, settings.arithmetic(settings.precision), job.deadline())?);
        let mut step = judge.measured(job, Step::on(model, &mesh, dofs(&mesh)), fields)?;
        if let Some(largest) = &mut step.largest_error
            && let Some(truth) = judge.truth()
        {
            let DenseErrors { anywhere, nodal } = DenseErrors::new(model, &truth, fields);
            // This method's errors go down to round-off, and its own points sample them more densely.
            (largest.relative, largest.size) = (&anywhere / &largest.scale, anywhere.clone());
            (step.max_error, step.nodal_error) = (Some(anywhere), Some(nodal));
        }
        job.record(step);
        if settings.adapt == Adapt::None || degree >= settings.max_degree {
            return Ok(Ending::Finished);
        }
        degree += 1;
        mesh = method.mesh(degree);
        if let Some(budget) = job.spent(dofs(&mesh)) {
            return Ok(budget);
        }
    }
}

/// One step for each halving of h under `--adapt uniform`.
pub fn transport(job: &mut Job<'_>) -> Result<Outcome> {
    let mut method =
        Transport::new(&job.plan.problem, job.plan.settings.transport_options(), &job.plan.settings.at)?;
    let exact = job.plan.problem.exact.as_ref().filter(|_| !job.plan.settings.no_errors);
    let (mut proved, mut proof) = (None, None);
    if job.plan.problem.dimension() == 1 && exact.is_none() && !job.plan.settings.no_errors {
        let start = Instant::now();
        let outcome = Proved::of_transport(
            &job.plan.problem,
            Mpfr::bits(),
            job.deadline().or_sooner(start + time_for_proof(&job.plan.settings)),
        );
        let failure = outcome.as_ref().err().map(Unproved::to_string);
        (proved, proof) = (outcome.ok(), Some(Proof { failure, seconds: start.elapsed().as_secs_f64() }));
    }
    method.proved = proved.as_ref().map(|proved| proved.curve.clone());
    let mut values = Vec::new();
    let ending = transport_steps(job, &method, &mut values).or_else(Ending::after)?;
    let mut outcome = Outcome::new(ending);
    for ((at, typed), u) in method.points.iter().zip(&job.plan.settings.at).zip(values) {
        let of_exact = exact.map(|exact| (exact.formula.with_eps(&job.plan.settings.eps).at(at) - &u).abs());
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
) -> Result<Ending, Failure> {
    let settings = &job.plan.settings;
    let tolerance = settings.tolerance.as_ref().map(|tolerance| tolerance.at(&[]));
    let mut cells = settings.elements;
    loop {
        let Solved { elements, dofs, h, energy_error, errors, at_points } =
            method.solve(cells, job.deadline())?;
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
        } else if let Some(budget) = job.spent(next_dofs) {
            return Ok(budget);
        } else if !memory::admits_transport(settings, next_dofs as f64) {
            return Ok(Ending::Budget("memory"));
        }
        cells *= 2;
    }
}
