//! One diffusion of the descent. A stage refines a mesh of its own, with Newton's method on every one.

use std::sync::Arc;

use crate::adapt::{Adapt, Marker, Next, Stop};
use crate::character::Layers;
use crate::data::Patch;
use crate::dpg::{DpgSolution, Failure, Norm, Weight};
use crate::field::Fields;
use crate::formula::Formula;
use crate::lab::adaptive::{advance, solved_step};
use crate::lab::halt::Halt;
use crate::lab::job::Job;
use crate::lab::judge::Judge;
use crate::lab::plan::Plan;
use crate::lab::run::Ending;
use crate::lab::shadow::Shadows;
use crate::lab::step::Step;
use crate::lab::stepper::Stepper;
use crate::mesh::{self, Grading, Mesh};
use crate::model::Model;
use crate::nonlinear::{Change, Equation, Newton, Stall, Zones, value};
use crate::real::{Analytic, Mpfr, Real};
use crate::settings::Settings;

/// The most iterations on a mesh: from the start or down to round-off, and from a solution nearby.
const COLD_ITERATIONS: usize = 40;
const WARM_ITERATIONS: usize = 12;

/// A stage is easy if no mesh takes more iterations than these, without a shock and with one.
const EASY_ITERATIONS: [usize; 2] = [5, 7];

/// A stage before the last ends at an estimate of one over this, in 1D and in 2D, and fails after so many meshes.
const LOOSE_REDUCTION: [i64; 2] = [100, 20];
const MOST_MESHES: usize = 25;

/// The least degree of the first mesh of a stage, in 1D and in 2D.
const LEAST_DEGREE: [usize; 2] = [7, 4];

/// After a stride of at most so many halvings, a stage starts on the mesh of the one before, unless a shock moves.
const SHORT_STRIDE: f64 = 1.0;

/// The iteration aims at this share of the tolerance, and has converged if its last step is within the second.
const GOAL_SHARE: f64 = 0.02;
const CONVERGED_SHARE: f64 = 0.5;

/// Without a tolerance for u, it aims at so many bits above round-off.
const NOISY_BITS: i32 = 12;

/// A change of u counts as a part of a layer from this share of the run's tolerance on.
const LAYER_SHARE: f64 = 0.125;

/// The bits that a run needs beyond those of its amplification, as docs/estimate.md measures them.
const SPARE_BITS: f64 = 14.0;

/// The most that the amplification times the error may be, where a mode can hide. It allows for a reaction that changes
/// by some tens of times its size over the range of u.
const KANTOROVICH: f64 = 0.02;

const FREE_LAYER: &str = "u has a thin layer inside the domain, whose place can hang on less than the estimate sees. Only \
    shocks in 1D are followed, so check that place with a far smaller --tolerance";

/// What the stages leave for the outcome of the run.
#[derive(Default)]
pub struct Findings {
    /// The linearised problem and the solution of the last step, if that had the true diffusion.
    pub last: Option<(Arc<Model>, Arc<DpgSolution>)>,
    pub warnings: Vec<String>,
}

/// The solution of a stage before the last.
pub struct Reached {
    pub easing: f64,
    fields: Arc<Fields>,
    zones: Zones,
    pub was_easy: bool,
    /// Whether exponentially small terms place a shock.
    pub is_delicate: bool,
}

pub enum StageEnd {
    Reached(Reached),
    Failed(Stall),
    OfTheRun(Ending),
}

pub struct Stage<'a> {
    equation: &'a Equation,
    before: Option<&'a Reached>,
    easing: f64,
    settings: Settings,
    /// Where its layers are expected.
    zones: Zones,
    layers: Layers,
    /// The equation with a larger eps, if it is eased by that and not by a factor of the diffusion alone.
    at_larger_eps: Option<Equation>,
}

/// A solution on one mesh.
struct Converged {
    model: Arc<Model>,
    solution: DpgSolution,
    step: Step,
    next: Next,
    /// The marker before it saw the solution.
    unmarked: Marker,
}

impl<'a> Stage<'a> {
    pub fn new(plan: &Plan, equation: &'a Equation, before: Option<&'a Reached>, easing: f64) -> Self {
        let (factor, settings) = (factor(easing), settings(plan, before, easing == 0.0));
        let zones = match before {
            Some(before) => before.zones.moved_to(equation, &factor),
            None => Zones::at_walls(equation, &|point| equation.start(point), &factor),
        };
        // A layer in the data must widen with the diffusion, or it would be a jump. Data that are unsound then stay as they are.
        let at = |eps: Formula| Equation::new(&plan.problem, &plan.model(&eps, plan.needs()).ok()?).ok();
        let at_larger_eps = equation.eased_eps(&factor).filter(|_| easing > 0.0).and_then(at);
        let layers = zones.layers(equation, settings.mesh.follows_layers());
        Self { equation, before, easing, settings, zones, layers, at_larger_eps }
    }

    fn is_last(&self) -> bool {
        self.easing == 0.0
    }

    fn is_near(&self) -> bool {
        self.before.is_none_or(|before| before.easing - self.easing <= SHORT_STRIDE)
    }

    fn tolerance(&self) -> f64 {
        self.settings.pointwise_tolerance().to_f64()
    }

    /// The equation that it solves, and the factor of the diffusion in that.
    fn eased(&self) -> (&Equation, Mpfr) {
        self.at_larger_eps
            .as_ref()
            .map_or_else(|| (self.equation, factor(self.easing)), |eased| (eased, Mpfr::int(1)))
    }

    fn first_iterate(&self, mesh: &Mesh) -> Fields {
        let Some(Reached { fields, zones, .. }) = self.before else {
            return self.equation.projected(mesh, &|point| self.equation.start(point));
        };
        let stretch = self.zones.way_back(self.equation, zones);
        self.equation.projected(mesh, &|point| value(fields, &stretch.of(point)))
    }

    pub fn run(
        &self,
        job: &mut Job<'_>,
        judge: &mut Judge<'_>,
        findings: &mut Findings,
    ) -> Result<StageEnd, Halt> {
        let (for_meshes, settings) = (self.model_for_meshes(), &self.settings);
        let mut marker = settings.marker(&for_meshes);
        let mut stepper = self.first_stepper(job, &for_meshes, &marker)?;
        let (mut start, mut meshes, mut iterations) = (self.first_iterate(stepper.mesh()), 0, 0);
        loop {
            job.allows_step(0)?;
            let mut converged = match self.converge(start, &stepper, &mut marker)? {
                Ok(converged) => converged,
                Err(stall) => return Ok(StageEnd::Failed(stall)),
            };
            (meshes, iterations) = (meshes + 1, converged.step.newton_steps.len().max(iterations));
            let u = converged.solution.fields.clone();
            let zones = self.zones_of(&u, &job.plan.settings);
            let hold = match zones.has_shock() {
                _ if settings.adapt != Adapt::Pointwise => Hold::Free,
                true => self.hold_on_shocks(&zones, &mut converged),
                false => self.hold_on_modes(&mut converged),
            };
            let (is_pinned, next) = (hold == Hold::Pinned, converged.next.clone());
            if is_pinned && zones.has_shock() && !self.zones.has_shock() && !self.is_near() {
                return Ok(StageEnd::Failed(Stall::Unsettled));
            }
            let is_content = matches!(next, Next::Stop(Stop::Tolerance | Stop::Exhausted) | Next::Restart);

            if self.is_last() {
                let may_be_free = next == Next::Stop(Stop::Tolerance) && !is_pinned;
                let has_free_layer = may_be_free && zones.miss_a_layer(&converged.model, &u);
                findings.warnings = stepper.warnings().to_vec();
                findings.warnings.extend(has_free_layer.then(|| FREE_LAYER.to_owned()));
                findings.last = Some(self.record_true_step(job, judge, &stepper, converged)?);
            } else {
                *findings = Findings::default();
                if self.record_eased_step(job, converged) && !is_pinned {
                    return Ok(StageEnd::Reached(self.reached(u, zones, iterations, hold)));
                } else if meshes >= MOST_MESHES || is_content && !is_pinned {
                    return Ok(StageEnd::Failed(Stall::Unsettled));
                }
            }

            let can_raise = self.zones.has_shock() && stepper.mesh().highest_degree() < settings.max_degree;
            if is_pinned && (is_content || can_raise && matches!(next, Next::Refine(_))) {
                stepper.move_to(enriched(&stepper, &next, settings.max_degree), job.budget)?;
            } else if let Some(ending) = advance(job, &mut stepper, &for_meshes, &marker, next)? {
                return Ok(StageEnd::OfTheRun(ending));
            }
            start = self.equation.projected(stepper.mesh(), &|point| value(&u, point));
        }
    }

    /// The frozen problem, with the layers that are expected.
    fn model_for_meshes(&self) -> Arc<Model> {
        let frozen = &self.eased().0.model;
        let Patch { coefficients, boundary, .. } = frozen.rectangle();
        Arc::new(frozen.with_equation(coefficients.clone(), boundary.clone(), self.layers.clone()))
    }

    fn first_stepper(&self, job: &Job<'_>, model: &Arc<Model>, marker: &Marker) -> Result<Stepper, Halt> {
        let settings = &self.settings;
        let beside = if self.is_last() { Shadows::new(model, settings).schemes() } else { Vec::new() };
        let mut stepper = Stepper::start(job.plan, settings.dpg(model), &marker.first_mesh, &beside)?;
        let keeps_mesh = self.is_near() && !self.zones.has_shock() && settings.adapt == Adapt::Pointwise;
        if let Some(before) = self.before.filter(|_| keeps_mesh) {
            stepper.move_to(before.fields.mesh.clone(), job.budget)?;
        }
        Ok(stepper)
    }

    /// Those that a solution has, as far as they count in a run with these settings.
    fn zones_of(&self, u: &Fields, of_the_run: &Settings) -> Zones {
        let least = LAYER_SHARE * of_the_run.pointwise_tolerance().to_f64();
        self.zones.found_in(self.equation, u, self.before.map(|before| &before.zones), least)
    }

    /// Records a step of a stage before the last, and says whether it is within the stage's tolerance.
    fn record_eased_step(&self, job: &mut Job<'_>, Converged { model, step, .. }: Converged) -> bool {
        let is_within = step.estimated_rel_max.as_ref().is_some_and(|e| e.to_f64() <= self.tolerance());
        job.record(Step { eps: Some(&model.eps * self.eased().1), ..step });
        is_within
    }

    /// `iterations` are the most that one of its meshes took.
    fn reached(&self, fields: Arc<Fields>, zones: Zones, iterations: usize, hold: Hold) -> Reached {
        let was_easy = iterations <= EASY_ITERATIONS[usize::from(zones.has_shock())];
        Reached { easing: self.easing, fields, zones, was_easy, is_delicate: hold == Hold::Delicate }
    }

    /// Records a step with the true diffusion, with all that the run is to measure of it.
    fn record_true_step(
        &self,
        job: &mut Job<'_>,
        judge: &mut Judge<'_>,
        stepper: &Stepper,
        Converged { model, solution, step, next, unmarked }: Converged,
    ) -> Result<(Arc<Model>, Arc<DpgSolution>), Halt> {
        let mut step = judge.measured_step(job, step, &solution.fields)?;
        let mut shadows = Shadows::new(&model, &self.settings);
        step.conditioning = shadows.conditioning(&solution.fields.mesh, stepper.skeleton())?;
        step.shadow = shadows.shadow(&solution, stepper.skeleton(), unmarked, &next)?;
        job.record(step);
        Ok((model, Arc::new(solution)))
    }

    /// Newton's method on the stepper's mesh. Its last iteration gives the estimate too.
    fn converge(
        &self,
        start: Fields,
        stepper: &Stepper,
        marker: &mut Marker,
    ) -> Result<Result<Converged, Stall>, Halt> {
        let (settings, (equation, factor)) = (&self.settings, self.eased());
        let round_off = 2.0_f64.powi(NOISY_BITS - settings.precision.bits() as i32);
        let has_tolerance = settings.adapt == Adapt::Pointwise;
        let goal = if has_tolerance { round_off.max(GOAL_SHARE * self.tolerance()) } else { round_off };
        let most = if has_tolerance && self.before.is_some() { WARM_ITERATIONS } else { COLD_ITERATIONS };
        let newton = Newton {
            equation,
            factor: &factor,
            layers: &self.layers,
            solver: &|model| settings.dpg(model),
            goal,
        };
        let (mut u, mut steps) = (Arc::new(start), Vec::new());
        loop {
            u = match newton.converge(u, stepper.skeleton(), &mut steps, most)? {
                Ok(converged) => converged,
                Err(stall) => return Ok(Err(stall)),
            };
            let linearised = equation.linearised(&u, &factor, &self.layers)?;
            marker.forget_equation();
            let unmarked = marker.clone();
            let (solution, marking) =
                match stepper.solve_and_mark(Some(&settings.dpg(&linearised.model)), marker) {
                    Err(Failure::Breakdown(breakdown)) => return Ok(Err(Stall::Breakdown(breakdown))),
                    solved => solved?,
                };
            let last_step = Change::new(&u, &solution.fields).size();
            steps.push(last_step);
            let next =
                if marker.is_satisfied(&solution) { Next::Stop(Stop::Tolerance) } else { marking.next };
            let is_final = matches!(next, Next::Stop(Stop::Tolerance | Stop::Exhausted));
            // This also turns down a solution for which a coefficient gave way outside its domain.
            if !is_final || last_step <= CONVERGED_SHARE * self.tolerance() {
                let step =
                    solved_step(&linearised.model, &solution, marking.estimate, marker.tolerance(&solution));
                let step = Step { newton_steps: steps, ..step };
                return Ok(Ok(Converged { model: linearised.model, solution, step, next, unmarked }));
            }
            u = solution.fields;
        }
    }

    /// Takes from a step the trust in a barrier that is too low for its shocks, and ends a run that lacks the bits for them.
    fn hold_on_shocks(&self, zones: &Zones, Converged { step, next, .. }: &mut Converged) -> Hold {
        let least = zones.least_amplification(self.equation);
        let bits = (least.log2() + SPARE_BITS).ceil();
        step.amplification.take_if(|amplification| *amplification < least);
        if let Some(amplification) = &step.amplification {
            return if amplification.log2() > bits { Hold::Delicate } else { Hold::Free };
        }
        if bits > f64::from(self.settings.precision.bits()) {
            (*next, step.bits_needed) = (Next::Stop(Stop::RoundOff), step.bits_needed.max(Some(bits as u32)));
        }
        Hold::Pinned
    }

    /// The same where a reaction can bind a mode, as it does in a front. The error of u changes the linearised equation, and
    /// so hides any amplification beyond its own reciprocal. That is Kantorovich's condition.
    fn hold_on_modes(&self, Converged { model, solution, step, next, .. }: &mut Converged) -> Hold {
        let (Some(amplification), Some(estimate)) = (step.amplification.clone(), &step.estimated_rel_max)
        else {
            return Hold::Free;
        };
        // The equation was linearised about the iterate before the last step.
        let error = estimate.to_f64() + step.newton_steps.last().unwrap_or(&0.0);
        let is_sure = amplification.to_f64() * error <= KANTOROVICH;
        let has_waves = || solution.fields.mesh.elements.iter().any(|element| model.may_have_waves(element));
        if !self.is_last() || *next != Next::Stop(Stop::Tolerance) || is_sure || !has_waves() {
            return Hold::Free;
        }
        step.amplification = None;
        let bits = (2.0 * amplification.log2() + SPARE_BITS).ceil();
        if bits > f64::from(self.settings.precision.bits()) {
            (*next, step.bits_needed) = (Next::Stop(Stop::RoundOff), Some(bits as u32));
        }
        Hold::Pinned
    }
}

/// What decides the place of the shocks and fronts of a solution.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Hold {
    /// The equation does, or there are none.
    Free,
    /// The equation does, by exponentially small terms.
    Delicate,
    /// The mesh does. It cannot show what moving one would do, and so keeps it where it is, right or wrong.
    Pinned,
}

/// Those of a stage. All but the last are by the default norm and strategy.
fn settings(plan: &Plan, before: Option<&Reached>, is_last: bool) -> Settings {
    let (own, axes) = (plan.settings.clone(), plan.problem.dimension() - 1);
    // A shock needs the degree again that it needed before.
    let of_shock =
        before.filter(|before| before.zones.has_shock()).map(|before| before.fields.mesh.highest_degree());
    let degree = LEAST_DEGREE[axes].max(of_shock.unwrap_or(0));
    match is_last {
        true if own.adapt == Adapt::Pointwise => {
            Settings { degree: own.degree.max(degree.min(own.max_degree)), ..own }
        }
        true => own,
        false => Settings {
            norm: Norm::Intrinsic,
            custom_norm: None,
            weight: Weight::None,
            mesh: Grading::Layer,
            adapt: Adapt::Pointwise,
            tolerance: Some(Formula::ratio(1, LOOSE_REDUCTION[axes])),
            degree,
            max_degree: plan.highest_degree(),
            ..own
        },
    }
}

/// The marked splits, and far higher degrees. It takes many digits to free a shock, which one degree at a time would be slow to gain.
fn enriched(stepper: &Stepper, next: &Next, max_degree: usize) -> Mesh {
    let only_split = |change: &mesh::Change| mesh::Change { raise: [false; 2], ..*change };
    let mesh = match next {
        Next::Refine(changes) => stepper.refined(&Vec::from_iter(changes.iter().map(only_split))),
        Next::Restart | Next::Stop(_) => stepper.mesh().clone(),
    };
    let degree = mesh.highest_degree();
    match (degree + degree.div_ceil(3).max(1)).min(max_degree) {
        higher if higher > degree => (degree..higher).fold(mesh, |mesh, _| mesh.raised()),
        _ => mesh.halved(),
    }
}

/// Two to the power of an easing.
pub fn factor(easing: f64) -> Mpfr {
    easing.fract().exp2().to_mpfr().times_two_to(easing as i64)
}
