//! The result of a run.

use std::fmt;
use std::sync::Arc;

use super::check::Check;
use super::samples::Samples;
use super::solution::Solution;
use super::step::Step;
use crate::dpg::{Breakdown, DpgSolution, Flux};
use crate::error::{Result, bad_input};
use crate::field::{Errors, Evaluator, Fields, LargestError, Truth};
use crate::formula::Formula;
use crate::mesh::{MeshPoint, Skeleton};
use crate::model::Model;
use crate::names::choice;
use crate::real::{Mpfr, with_bits};
use crate::settings::Settings;

choice! {
    /// Whether a run's last solution is right.
    pub enum Verdict as "verdict" {
        Solved = "solved": "The relative L2 errors of u and σ are both within --accept",
        Inaccurate = "inaccurate": "The run ended by itself and misses that",
        Budget = "budget": "The run misses that and ran out of unknowns, steps, time or memory, or was interrupted",
        Breakdown = "breakdown": "A factorisation failed, or a number is not finite",
        Unchecked = "unchecked": "No error was measured, and no check was asked for",
    }
}

choice! {
    /// What the errors and the verdict of a run rest on.
    pub enum JudgedBy as "judge" {
        Exact = "exact": "The solution that the problem states",
        Proof = "proof": "A proved enclosure of the solution",
        Check = "check": "Other solves by the same method, which are evidence and no proof",
    }
}

/// How the proof for a 1D run went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// Why there is none.
    pub failure: Option<String>,
    /// The time that it took.
    pub seconds: f64,
}

/// The integral of a formula of [`Settings::integral`], for the last solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Integral {
    /// Its value.
    pub value: Mpfr,
    /// Its absolute error, if the true solution is known. Against a proof it is an upper bound.
    pub error: Option<Mpfr>,
}

/// Why a run took no further step.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The strategy had nothing left to refine.
    Finished,
    /// The energy error, or for `pointwise` the estimate of the largest error, reached the tolerance.
    Tolerance,
    /// `pointwise` is short of its tolerance, and what remains is round-off as the equation amplifies it.
    RoundOff,
    /// The run reached this limit: `max-dofs`, `max-steps`, `max-seconds` or `memory`.
    Budget(&'static str),
    /// The next solve failed.
    Breakdown(Breakdown),
    /// Newton's method found no solution. A warning says how far it got.
    NoConvergence,
    /// Ctrl-C was pressed.
    Interrupted,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Finished => "finished",
            Self::Tolerance => "tolerance",
            Self::RoundOff => "round-off",
            Self::Budget(limit) => limit,
            Self::Breakdown(_) => "breakdown",
            Self::NoConvergence => "no-convergence",
            Self::Interrupted => "interrupted",
        })
    }
}

/// The solution at a point. On a line of the mesh it is that of the first element there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// The coordinates.
    pub at: Vec<Mpfr>,
    /// The value of u.
    pub u: Mpfr,
    /// The components of σ = diffusion ∇u.
    pub sigma: Vec<Mpfr>,
    /// The absolute error of u, at a point of [`Run::points`] where the true solution is known. Against a proof it is
    /// an upper bound.
    pub u_error: Option<Mpfr>,
    /// The same for the components of σ.
    pub sigma_error: Option<Vec<Mpfr>>,
}

impl Point {
    pub(super) fn new(at: Vec<Mpfr>, u: Mpfr, sigma: Vec<Mpfr>) -> Self {
        Self { at, u, sigma, u_error: None, sigma_error: None }
    }
}

/// What [`solve`](crate::solve) returns.
#[non_exhaustive]
pub struct Run {
    /// The name of the problem.
    pub problem: String,
    /// The settings of the run.
    pub settings: Settings,
    /// Whether the last solution is right.
    pub verdict: Verdict,
    /// Whether the largest error of u is within `--accept` of its range, if that was measured or checked.
    pub pointwise: Option<bool>,
    /// What the errors and the verdict rest on, if anything.
    pub judged_by: Option<JudgedBy>,
    /// The proof of the true solution, if the run needed one.
    pub proof: Option<Proof>,
    /// Why there was no further step.
    pub ending: Ending,
    /// Every solve that succeeded, in order.
    pub steps: Vec<Step>,
    /// The check of the last step, if one was asked for or the proof failed.
    pub check: Option<Check>,
    /// The significant digits of the last solution, if samples were asked for and could be made.
    pub samples: Option<Samples>,
    /// The last solution at the points of [`Settings::at`].
    pub points: Vec<Point>,
    /// The integrals of [`Settings::integral`].
    pub integrals: Vec<Integral>,
    /// One for each name in [`Settings::flux`].
    pub fluxes: Vec<Flux>,
    /// The smallest and largest u of the last solution.
    pub range: Option<[Mpfr; 2]>,
    /// How far u leaves the range of its boundary values, where the maximum principle forbids that.
    pub overshoot: Option<Mpfr>,
    /// The largest |u(x, y) - u(y, x)|, for a problem whose solution is symmetric.
    pub symmetry_defect: Option<Mpfr>,
    /// What looks wrong with the problem, though it could be solved.
    pub warnings: Vec<String>,
    pub(crate) last: Option<Last>,
}

/// The last solution of a run on a mesh, with its error estimate if the method is DPG.
pub(crate) struct Last {
    pub model: Arc<Model>,
    pub fields: Arc<Fields>,
    pub solution: Option<Arc<DpgSolution>>,
    pub truth: Option<Truth>,
    pub evaluator: Evaluator,
}

impl Last {
    pub fn new(
        model: &Arc<Model>,
        fields: Arc<Fields>,
        solution: Option<Arc<DpgSolution>>,
        truth: Option<Truth>,
    ) -> Self {
        Self { evaluator: Evaluator::new(model, &fields), model: model.clone(), fields, solution, truth }
    }

    /// The solution at a point of the mesh.
    pub fn at(&self, on_mesh: &MeshPoint) -> Option<Point> {
        let spot = self.evaluator.spot_on_mesh(on_mesh)?;
        Some(Point::new(
            self.model.geometry.point(on_mesh.patch, &on_mesh.at),
            self.evaluator.u(&spot),
            self.evaluator.sigma(&spot),
        ))
    }
}

impl Run {
    /// Runs `work` with all the digits of this run, whatever bits the caller has set.
    pub(crate) fn for_reports<R>(&self, work: impl FnOnce() -> R) -> R {
        /// Enough for the positions in a figure's window.
        const LEAST_BITS: u32 = 128;
        let own = self.last.as_ref().map_or(0, |last| last.model.accuracy.result_bits());
        with_bits(own.max(LEAST_BITS), work)
    }

    /// The last solution of a DPG run with diffusion, unless no step succeeded at the true eps. After a
    /// breakdown it is that of the step before, so look at the [`verdict`](Self::verdict) too.
    pub fn solution(&self) -> Option<Solution> {
        let last = self.last.as_ref()?;
        let solved = last.solution.clone()?;
        Some(Solution::new(&last.model, solved, &last.fields, Arc::new(Skeleton::new(&last.fields.mesh))))
    }

    /// u and σ of the last solution at a point, whose coordinates may mention eps. This works for every method with
    /// diffusion, but pure transport keeps only its [`points`](Self::points).
    pub fn at(&self, point: &[Formula]) -> Result<Point> {
        let Last { evaluator, .. } =
            self.last.as_ref().ok_or_else(|| bad_input!("this run has kept no solution"))?;
        let spot = evaluator.spot(point)?;
        Ok(Point::new(evaluator.coordinates(&spot), evaluator.u(&spot), evaluator.sigma(&spot)))
    }

    /// The last solution of a DPG run, with its data.
    pub(crate) fn dpg(&self) -> Option<(&Arc<Model>, &DpgSolution)> {
        self.last.as_ref().and_then(|last| Some((&last.model, last.solution.as_deref()?)))
    }

    pub(crate) fn is_solved_in_l2_only(&self) -> bool {
        self.verdict == Verdict::Solved && self.pointwise == Some(false)
    }

    /// Whether the refinement reached its tolerance, if it had one.
    pub fn tolerance_met(&self) -> Option<bool> {
        self.steps.last()?.tolerance.as_ref().map(|_| self.ending == Ending::Tolerance)
    }

    /// The [`Step::amplification`] of the last step.
    pub fn amplification(&self) -> Option<&Mpfr> {
        self.steps.last().filter(|step| step.eps.is_none())?.amplification.as_ref()
    }

    /// The [`Step::bits_needed`] of the last step.
    pub fn bits_needed(&self) -> Option<u32> {
        self.steps.last()?.bits_needed
    }

    /// The first step, counted from 1, after which a higher precision would have refined differently.
    pub fn first_changed_marking(&self) -> Option<usize> {
        self.steps
            .iter()
            .position(|step| step.shadow.as_ref().is_some_and(|shadow| !shadow.same_marking))
            .map(|index| index + 1)
    }

    /// The largest error on which `pointwise` rests: the true one if it is known, or else the check's.
    pub fn largest_error(&self) -> Option<&LargestError> {
        self.steps.last()?.largest_error.as_ref().or_else(|| self.check.as_ref()?.largest_error.as_ref())
    }

    /// The errors on which the verdict rests: the true ones if they are known, or else the check's.
    pub fn errors(&self) -> Option<&Errors> {
        self.steps.last()?.errors.as_ref().or_else(|| self.check.as_ref()?.errors.as_ref())
    }
}
