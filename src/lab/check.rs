//! The verdict without an exact solution or a proof: the last mesh again, one degree higher and in a higher precision.

use std::slice;
use std::sync::Arc;
use std::time::Instant;

use super::memory;
use super::precision::higher;
use crate::deadline::Deadline;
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
    /// The largest ratio of an error of u in L2 to its energy norm, on a richer mesh. From a proof it is the most by
    /// which a point source raises u, over what the coefficients at its place would suggest.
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
    /// Whether the amplification is too large, and beyond what the run's own mesh shows.
    pub(crate) unstable: bool,
    pub(crate) out_of_budget: bool,
    pub(crate) is_by_proof: bool,
    /// The evidence that the equation itself is ill-conditioned, if there is any.
    pub(crate) blame: Option<String>,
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
            is_by_proof: true,
            blame,
            ..Self::pending(precision)
        }
    }

    /// No agreement of two solves counts if the equation itself stood in the way of a proof.
    pub(super) fn after(self, failure: Option<&Unproved>) -> Self {
        let Some(blame) = failure.filter(|failure| failure.blames_the_equation()).map(Unproved::to_string)
        else {
            return self;
        };
        Self { passed: false, objection: Some(blame.clone()), blame: Some(blame), ..self }
    }

    pub(super) fn new(
        problem: &Problem,
        settings: &Settings,
        model: &Arc<Model>,
        solution: &DpgSolution,
    ) -> Result<Self> {
        let precision = higher(settings.finest(), model);
        let scheme = Scheme { solver: Solver::Cholesky, ..settings.scheme().in_precision(precision) };
        let mut check = Self::pending(precision);
        let deadline = Deadline::after(Instant::now(), settings.max_seconds);
        let outcome = match memory::admits(problem, slice::from_ref(&scheme), &solution.fields.mesh.raised())
        {
            true => check.compare(&Dpg::new(model, &scheme, deadline), model, solution, settings),
            false => Err(Failure::OutOfTime),
        };
        check.settle(outcome)
    }

    /// A check by agreement alone, for a method without a residual.
    pub(super) fn of_agreement(
        precision: Precision,
        errors: Result<Errors, Failure>,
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
            unstable: false,
            out_of_budget: false,
            is_by_proof: false,
            blame: None,
        }
    }

    fn settle(self, outcome: Result<(), Failure>) -> Result<Self> {
        let (objection, out_of_budget) = match outcome {
            Ok(()) => return Ok(self),
            Err(Failure::Breakdown(breakdown)) => {
                (format!("the reference solve broke down: {breakdown}"), false)
            }
            Err(Failure::OutOfTime) => ("the reference solve ran out of time or memory".to_owned(), true),
            Err(Failure::Error(error)) => return Err(error),
        };
        Ok(Self { objection: Some(objection), out_of_budget, ..self })
    }

    /// Two solutions can agree and both be wrong, if the equation has a mode that it barely constrains
    /// and that the mesh cannot represent well. So agreement counts only if the higher degree lowered the
    /// residual, and a richer space reveals no new amplification large enough to matter.
    fn compare(
        &mut self,
        dpg: &Dpg,
        model: &Arc<Model>,
        solution: &DpgSolution,
        settings: &Settings,
    ) -> Result<(), Failure> {
        let accept = &settings.accept.at(&[]);
        let (mesh, raised) = (&solution.fields.mesh, solution.fields.mesh.raised());
        let reference = dpg.solve(&raised, &Skeleton::new(&raised))?;
        let squares = solution.fields.squares_against(model, &reference.fields);
        let agrees = self.errors.insert(Errors::new(model, &squares)).within(accept);

        let amplification = |mesh: &Mesh| dpg.amplification(mesh, &Skeleton::new(mesh));
        let energy = reference.energy_error();
        let norm = sum(squares.iter().map(|element| &element.norms[0])).sqrt();
        let rich = (0..Self::EXTRA_DEGREES[mesh.dimension() - 1]).fold(mesh.clone(), |mesh, _| mesh.raised());
        let largest = amplification(&rich)?;
        let reason = if &largest * &energy > norm * accept {
            let own = amplification(mesh)?;
            self.unstable = largest > &own * Mpfr::int(NEW_AMPLIFICATION);
            let stalled = energy > solution.energy_error() * Mpfr::ratio(STALLED_PERCENT, 100);
            let hidden = self.unstable.then(|| format!("this mesh shows only {own:.1e} of that"));
            hidden.or(stalled.then(|| "the higher degree left the residual as it was".to_owned()))
        } else {
            None
        };
        self.objection = reason.map(|reason| {
            format!("an error of u can be {largest:.1e} times the residual of {energy:.1e}, and {reason}")
        });
        self.blame =
            self.objection.clone().filter(|_| self.unstable && largest.log10() > ILL_CONDITIONED_DECADES);
        self.amplification = Some(largest);
        self.passed = agrees && self.objection.is_none();
        Ok(())
    }
}
