//! One run: solve, estimate, refine, until something says stop; then the verdict.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::shadow::Shadows;
use super::{Check, Ending, Point, Run, Step, Verdict, memory};
use crate::adapt::{Adapt, Marker, fit_to_boundary};
use crate::data::Model;
use crate::dpg::{Dpg, Failure, Solution, Trial};
use crate::error::{Result, require};
use crate::field::{Errors, Exact, Fields};
use crate::formula::Formula;
use crate::mesh::{Change, Mesh, Skeleton};
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Real, larger, smaller, with_bits};
use crate::settings::Settings;

/// Solves a problem. A breakdown or a wrong answer is a [`Run`] with that verdict; only bad input is an error.
///
/// ```
/// use dpglab::{Problem, Settings, Verdict};
///
/// let problem = Problem::open("layer-1d")?;
/// let run = dpglab::solve(&problem, &Settings::new(&problem, &[("eps", "1e-20")])?)?;
/// assert_eq!(run.verdict, Verdict::Solved);
/// # Ok::<(), dpglab::Error>(())
/// ```
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Run> {
    solve_watched(problem, settings, &mut |_| {})
}

/// [`solve`], with `watch` called after each step.
pub fn solve_watched(problem: &Problem, settings: &Settings, watch: &mut dyn FnMut(&Step)) -> Result<Run> {
    Runner::new(problem, settings)?.run(true, watch)
}

pub(super) struct Runner<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    model: Arc<Model>,
    /// The points to report, in mesh coordinates.
    points: Vec<Vec<Mpfr>>,
    warnings: Vec<String>,
    start: Instant,
}

impl<'a> Runner<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings) -> Result<Self> {
        let start = Instant::now();
        settings.validate(problem)?;
        memory::admit_first_mesh(problem, settings)?;
        let (model, warnings) = model(problem, settings)?;
        let on_mesh = |point: &Vec<Formula>| {
            let coordinates = with_bits(model.accuracy.evaluation_bits(), || {
                point.iter().map(|x| x.with_eps(&settings.eps).at(&[])).collect::<Vec<Mpfr>>()
            });
            let mapped: Vec<Mpfr> =
                coordinates.iter().enumerate().map(|(axis, x)| model.on_mesh(axis, x)).collect();
            let inside = mapped.iter().all(|s| *s >= Mpfr::int(0) && *s <= Mpfr::int(model.cells as i64));
            require!(inside, "--at: the point {point:?} lies outside the domain {:?}", problem.domain);
            Ok(mapped)
        };
        let points = settings.at.iter().map(on_mesh).collect::<Result<_>>()?;
        Ok(Self { problem, settings, model: Arc::new(model), points, warnings, start })
    }

    /// Unless `every_step`, the L2 errors are found for the last step alone.
    pub fn run(mut self, every_step: bool, watch: &mut dyn FnMut(&Step)) -> Result<Run> {
        with_bits(self.model.accuracy.result_bits(), || {
            let mesh = self.first_mesh()?;
            let (mut steps, last, ending) = self.adapt(mesh, every_step, watch)?;
            if let Some((step, solution)) = steps.last_mut().zip(last.as_ref()).filter(|_| !every_step) {
                step.errors = self.errors(&Exact::new(&self.model), &solution.fields)?;
            }
            self.conclude(steps, last, ending)
        })
    }

    fn first_mesh(&mut self) -> Result<Mesh> {
        let Settings { elements, cell, degree, adapt, .. } = *self.settings;
        let mesh = Mesh::uniform(self.problem.dimension(), elements, cell, degree);
        if self.model.has_one_condition_per_side() {
            return Ok(mesh);
        } else if !matches!(adapt, Adapt::None | Adapt::Uniform) {
            return fit_to_boundary(&self.model, mesh);
        }
        if !self.model.straddling(&mesh, &Skeleton::new(&mesh))?.is_empty() {
            let advice = "choose --elements to put a vertex there, or an adaptive strategy";
            self.warnings.push(format!(
                "the kind of boundary condition changes inside an edge, which takes one kind only; {advice}"
            ));
        }
        Ok(mesh)
    }

    fn adapt(
        &self,
        mut mesh: Mesh,
        every_step: bool,
        watch: &mut dyn FnMut(&Step),
    ) -> Result<(Vec<Step>, Option<Solution>, Ending)> {
        let (settings, model, scheme) = (self.settings, &*self.model, self.settings.scheme());
        let deadline = settings.max_seconds.map(|seconds| self.start + Duration::from_secs_f64(seconds));
        let (dpg, exact) = (Dpg::new(model, &scheme, deadline), Exact::new(model));
        let mut marker = Marker::new(settings.adapt, settings.bounds(), model);
        let mut shadows = Shadows::new(model, settings, deadline);
        let (mut steps, mut last, mut skeleton) = (Vec::new(), None, Skeleton::new(&mesh));
        let ending = loop {
            let mut advance = || -> Result<(Step, Solution, Option<Vec<Change>>), Failure> {
                let solution = dpg.solve(&mesh, &skeleton)?;
                let (unmarked, changes) = (marker.twin(), marker.mark(model, &solution));
                let step = Step {
                    errors: if every_step { self.errors(&exact, &solution.fields)? } else { None },
                    conditioning: shadows.conditioning(&mesh, &skeleton)?,
                    shadow: shadows.shadow(&solution, &skeleton, unmarked, changes.as_deref())?,
                    ..self.step(&solution)
                };
                Ok((step, solution, changes))
            };
            let (step, solution, changes) = match advance() {
                Ok(advanced) => advanced,
                Err(Failure::Breakdown(breakdown)) => break Ending::Breakdown(breakdown),
                Err(Failure::OutOfTime) => break Ending::Budget("max-seconds"),
                Err(Failure::Error(error)) => return Err(error),
            };
            watch(&step);
            steps.push(step);
            let solution = last.insert(solution);
            if marker.tolerance(solution).is_some_and(|tolerance| solution.energy_error() <= tolerance) {
                break Ending::Tolerance;
            }
            let Some(changes) = changes else { break Ending::Finished };
            if steps.len() >= settings.max_steps {
                break Ending::Budget("max-steps");
            }
            mesh = mesh.refined(&skeleton, &changes);
            skeleton = Skeleton::new(&mesh);
            if Trial::dofs(settings.trace, &mesh, &skeleton) > settings.max_dofs {
                break Ending::Budget("max-dofs");
            } else if !memory::admits(self.problem, &scheme, &mesh) {
                break Ending::Budget("memory");
            }
        };
        Ok((steps, last, ending))
    }

    fn errors(&self, exact: &Exact<'_>, fields: &Fields) -> Result<Option<Errors>> {
        let wanted = self.model.has_exact() && !self.settings.no_errors;
        wanted.then(|| Ok(Errors::new(&self.model, &exact.squares(fields)?))).transpose()
    }

    fn step(&self, solution: &Solution) -> Step {
        let elements = &solution.fields.mesh.elements;
        let thinnest = |axis: usize| {
            elements.iter().max_by_key(|element| element.spans[axis].level).map(|k| self.model.size(k, axis))
        };
        Step {
            elements: elements.len(),
            dofs: solution.dofs,
            min_h: (0..self.problem.dimension()).filter_map(thinnest).fold(self.model.diameter(), smaller),
            max_degree: elements.iter().flat_map(|element| element.degree).max().unwrap_or(0),
            energy_error: Some(solution.energy_error()),
            errors: None,
            conditioning: None,
            shadow: None,
            jump: Some(solution.jump.clone()),
            residual: Some(solution.residual.clone()),
            seconds: self.start.elapsed().as_secs_f64(),
        }
    }

    fn conclude(self, steps: Vec<Step>, last: Option<Solution>, ending: Ending) -> Result<Run> {
        let (settings, model, fields) =
            (self.settings, &self.model, last.as_ref().map(|solution| &solution.fields));
        let checked = last.as_ref().filter(|_| settings.check && !matches!(ending, Ending::Breakdown(_)));
        let check =
            checked.map(|solution| Check::new(self.problem, settings, model, solution)).transpose()?;
        let true_errors = steps.last().and_then(|step| step.errors.as_ref());
        let passes = [
            true_errors.map(|errors| errors.within(&settings.accept.at(&[]))),
            check.as_ref().map(|check| check.passed),
        ];
        let out_of_budget =
            matches!(ending, Ending::Budget(_)) || check.as_ref().is_some_and(|check| check.out_of_budget);
        let verdict = match passes.into_iter().flatten().reduce(|a, b| a && b) {
            _ if matches!(ending, Ending::Breakdown(_)) => Verdict::Breakdown,
            Some(true) => Verdict::Solved,
            None if !steps.is_empty() => Verdict::Unchecked,
            _ if out_of_budget => Verdict::Budget,
            _ => Verdict::Inaccurate,
        };
        let point = |on_mesh: &Vec<Mpfr>| {
            let (index, reference) = fields?.mesh.locate(on_mesh)?;
            let mut values = fields?.at(index, &reference);
            let at = on_mesh.iter().enumerate().map(|(axis, s)| model.physical(axis, s)).collect();
            Some(Point { at, u: values.remove(0), sigma: values })
        };
        let range = fields.map(Fields::range);
        let overshoot = range
            .as_ref()
            .zip(model.maximum_principle())
            .map(|([low, high], [least, most])| larger(larger(least - low, high - most), Mpfr::int(0)));
        Ok(Run {
            problem: self.problem.name.clone(),
            settings: settings.clone(),
            verdict,
            ending,
            steps,
            check,
            points: self.points.iter().filter_map(point).collect(),
            range,
            overshoot,
            symmetry_defect: fields.filter(|_| self.problem.symmetric).map(Fields::symmetry_defect),
            warnings: self.warnings,
            last: last.map(|solution| (self.model, solution)),
        })
    }
}

/// The problem's data for a run, and the warnings about them.
fn model(problem: &Problem, settings: &Settings) -> Result<(Model, Vec<String>)> {
    let bits = settings.finest().bits();
    let layer = settings.eps.at(&[]).exponent().unwrap_or(0).unsigned_abs() as u32;
    let warnings = with_bits(192 + 3 * layer, || problem.validate(&settings.eps))?;
    // A check raises the degree, a split side doubles it in the test space, and a varying coefficient is
    // projected to the degree p + r.
    let highest = Check::EXTRA_DEGREES[problem.dimension() - 1]
        + if matches!(settings.adapt, Adapt::Greedy | Adapt::Hp) {
            settings.max_degree.max(settings.degree)
        } else {
            settings.degree
        };
    let degree = settings.enrichment
        + highest * (problem.dimension() + usize::from(problem.has_varying_coefficients()));
    Ok((Model::new(problem, &settings.eps, settings.elements, bits, degree)?, warnings))
}
