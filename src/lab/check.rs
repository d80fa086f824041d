//! The verdict without an exact solution or a proof: the last mesh again, one degree higher and in a higher precision.

use std::slice;
use std::sync::Arc;

use super::halt::Halt;
use super::memory;
use super::precision::higher;
use super::step::Step;
use crate::budget::{Budget, Stopped};
use crate::dpg::{Dpg, DpgSolution, Failure, Scheme, Solver};
use crate::error::Result;
use crate::field::{Errors, LargestError};
use crate::mesh::{Mesh, Skeleton};
use crate::model::Model;
use crate::problem::Problem;
use crate::proof::Unproved;
use crate::real::{Analytic, Mpfr, Precision, sum};
use crate::settings::Settings;

/// An amplification of some hundreds can come from the mesh. One of over so many decades cannot.
const ILL_CONDITIONED_DECADES: f64 = 5.0;

/// A richer mesh has revealed a new amplification if that is over so many times the mesh's own.
const NEW_AMPLIFICATION: i64 = 2;

/// The residual has stalled if one degree more leaves over so many percent of it.
const STALLED_PERCENT: i64 = 95;

/// The outcome of `--check`. In 1D its reference is the proved solution, unless the proof fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The precision of the reference solve.
    pub precision: Precision,
    /// The errors with the reference in the exact solution's place, unless that solve failed.
    pub errors: Option<Errors>,
    /// Under `pointwise` that of the run, and else the largest ratio of an error of u in L2 to its energy norm, on a richer
    /// mesh. From a proof it is the most by which a point source raises u, over what the coefficients at its place would suggest.
    pub amplification: Option<Mpfr>,
    /// Whether the check by itself says `solved`.
    pub passed: bool,
    /// Why the check could not pass, if its errors do not say.
    pub objection: Option<String>,
    /// The largest error of u against a reference on a mesh of its own, unless there is none to trust.
    pub largest_error: Option<LargestError>,
    /// Whether the check by itself says `pointwise`, or `None` if it cannot tell.
    pub pointwise: Option<bool>,
    /// Why it cannot tell.
    pub doubt: Option<String>,
    pub(crate) finding: Finding,
}

/// What a check has come to in L2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    /// Its reference is the proved solution, which may show that the equation is ill-conditioned.
    Proved { blame: Option<String> },
    /// Its reference is a solve, and nothing is held against the equation. The errors and the objection say the rest.
    Compared,
    /// The amplification is too large, and beyond what the run's own mesh shows.
    Unstable,
    /// The equation itself is to blame, with the evidence.
    IllConditioned(String),
    /// The budget ended first.
    Stopped,
}

/// How a solution stands against the same mesh one degree higher.
struct Comparison {
    agrees: bool,
    /// The energy error of that reference, and its u in L2.
    energy: Mpfr,
    norm: Mpfr,
}

impl Check {
    /// How far the degree is raised in all to find the amplification, in 1D and in 2D.
    pub(super) const EXTRA_DEGREES: [usize; 2] = [8, 1];

    /// With the proved solution as the reference.
    pub(super) fn by_proof(
        precision: Precision,
        errors: Errors,
        largest_error: Option<LargestError>,
        amplification: Option<Mpfr>,
        accept: &Mpfr,
    ) -> Self {
        let blame = amplification
            .as_ref()
            .filter(|factor| factor.log10() > ILL_CONDITIONED_DECADES)
            .map(|factor| format!("the equation amplifies a residual about {factor:.1e} times"));
        Self {
            passed: errors.within(accept),
            objection: blame.clone().filter(|_| !errors.within(accept)),
            errors: Some(errors),
            pointwise: largest_error.as_ref().map(|largest| largest.relative <= *accept),
            largest_error,
            amplification,
            finding: Finding::Proved { blame },
            ..Self::pending(precision)
        }
    }

    /// No agreement of two solves counts if the equation itself stood in the way of a proof.
    pub(super) fn after(self, failure: Option<&Unproved>) -> Self {
        let Some(blame) = failure.filter(|failure| failure.blames_the_equation()).map(Unproved::to_string)
        else {
            return self;
        };
        Self {
            passed: false,
            objection: Some(blame.clone()),
            finding: Finding::IllConditioned(blame),
            ..self
        }
    }

    /// In the place of errors that could not be measured in time, so that the verdict is `budget`.
    pub(super) fn unmeasured(settings: &Settings, stopped: Stopped) -> Self {
        let objection = Some(format!("the measurement of the errors {stopped}"));
        Self { objection, finding: Finding::Stopped, ..Self::pending(settings.finest()) }
    }

    pub(crate) fn is_by_proof(&self) -> bool {
        matches!(self.finding, Finding::Proved { .. })
    }

    /// The evidence that the equation itself is ill-conditioned, if there is any.
    pub(super) fn blame(self) -> Option<String> {
        match self.finding {
            Finding::Proved { blame } => blame,
            Finding::IllConditioned(blame) => Some(blame),
            Finding::Compared | Finding::Unstable | Finding::Stopped => None,
        }
    }

    pub(super) fn new(
        budget: Budget,
        problem: &Problem,
        settings: &Settings,
        model: &Arc<Model>,
        solution: &DpgSolution,
        step: Option<&Step>,
    ) -> Result<Self> {
        let precision = higher(settings.finest(), model);
        let scheme = Scheme { solver: Solver::Cholesky, ..settings.scheme().in_precision(precision) };
        let mut check = Self::pending(precision);
        let outcome = budget.try_spend(|| {
            memory::room_for_mesh(budget, problem, slice::from_ref(&scheme), &solution.fields.mesh.raised())?;
            let (dpg, accept) = (Dpg::new(model, &scheme), settings.accept.at(&[]));
            let comparison = check.compare(&dpg, solution, &accept)?;
            match step.filter(|step| step.estimated_rel_max.is_some()) {
                Some(step) => check.take_barrier(step),
                None => check.seek_hidden_error(&dpg, solution, &comparison, &accept)?,
            }
            check.passed = comparison.agrees && check.objection.is_none();
            Ok(())
        });
        check.settle(outcome)
    }

    /// A check by agreement alone, for a method without a residual.
    pub(super) fn of_agreement(
        precision: Precision,
        errors: Result<Errors, Halt>,
        accept: &Mpfr,
    ) -> Result<Self> {
        let mut check = Self::pending(precision);
        let outcome = errors.map(|errors| check.passed = check.errors.insert(errors).within(accept));
        check.settle(outcome)
    }

    fn pending(precision: Precision) -> Self {
        Self {
            precision,
            errors: None,
            amplification: None,
            passed: false,
            objection: None,
            largest_error: None,
            pointwise: None,
            doubt: None,
            finding: Finding::Compared,
        }
    }

    fn settle(self, outcome: Result<(), Halt>) -> Result<Self> {
        let (objection, finding) = match outcome {
            Ok(()) => return Ok(self),
            Err(Halt::Breakdown(breakdown)) => {
                (format!("the reference solve broke down: {breakdown}"), Finding::Compared)
            }
            Err(Halt::Stopped(stopped)) => (format!("the reference solve {stopped}"), Finding::Stopped),
            Err(Halt::Error(error)) => return Err(error),
        };
        Ok(Self { objection: Some(objection), finding, ..self })
    }

    fn compare(&mut self, dpg: &Dpg, solution: &DpgSolution, accept: &Mpfr) -> Result<Comparison, Failure> {
        let raised = solution.fields.mesh.raised();
        let reference = dpg.solve(&raised, &Skeleton::new(&raised))?;
        let [own, richer] = [solution, &reference].map(|solution| solution.fields.in_the_plane(dpg.model()));
        let squares = own?.squares_against(dpg.model(), &*richer?);
        Ok(Comparison {
            agrees: self.errors.insert(Errors::new(dpg.model(), &squares)).within(accept),
            energy: reference.energy_error(),
            norm: sum(squares.iter().map(|element| &element.norms[0])).sqrt(),
        })
    }

    /// Two solutions can agree and both be wrong, if the equation has a mode that it barely constrains and that the mesh
    /// cannot represent well. Under `pointwise` the barrier of the run's last step tells that.
    fn take_barrier(&mut self, step: &Step) {
        self.amplification.clone_from(&step.amplification);
        if step.amplification.is_none() {
            self.objection =
                Some("the mesh does not show how much the equation amplifies a residual".to_owned());
            self.finding = Finding::Unstable;
        }
    }

    /// The other strategies have no barrier. There agreement counts only if the higher degree lowered the residual,
    /// and a richer space reveals no new amplification large enough to matter.
    fn seek_hidden_error(
        &mut self,
        dpg: &Dpg,
        solution: &DpgSolution,
        Comparison { energy, norm, .. }: &Comparison,
        accept: &Mpfr,
    ) -> Result<(), Failure> {
        let mesh = &solution.fields.mesh;
        let amplification = |mesh: &Mesh| dpg.amplification(mesh, &Skeleton::new(mesh));
        let rich = (0..Self::EXTRA_DEGREES[mesh.dimension() - 1]).fold(mesh.clone(), |mesh, _| mesh.raised());
        let largest = amplification(&rich)?;
        let mut is_unstable = false;
        let reason = if &largest * energy > norm * accept {
            let own = amplification(mesh)?;
            is_unstable = largest > &own * Mpfr::int(NEW_AMPLIFICATION);
            let stalled = *energy > solution.energy_error() * Mpfr::ratio(STALLED_PERCENT, 100);
            let hidden = is_unstable.then(|| format!("this mesh shows only {own:.1e} of that"));
            hidden.or(stalled.then(|| "the higher degree left the residual as it was".to_owned()))
        } else {
            None
        };
        self.objection = reason.map(|reason| {
            format!("an error of u can be {largest:.1e} times the residual of {energy:.1e}, and {reason}")
        });
        self.finding = match self.objection.clone().filter(|_| is_unstable) {
            Some(objection) if largest.log10() > ILL_CONDITIONED_DECADES => {
                Finding::IllConditioned(objection)
            }
            Some(_) => Finding::Unstable,
            None => Finding::Compared,
        };
        self.amplification = Some(largest);

        Ok(())
    }
}
