//! What a run's errors are measured against: the exact solution that its problem states, or in 1D a proved one. The
//! run never sees either.

use std::sync::Arc;
use std::time::Instant;

use super::check::Check;
use super::halt::Halt;
use super::job::{Job, Measure, Outcome};
use super::on_mesh::solve_on;
use super::plan::Plan;
use super::precision::higher;
use super::proved::{Proved, error_bound, seconds_for_proof};
use super::run::{Ending, Integral, JudgedBy, Last, Point, Proof};
use super::setup::exact_warning;
use super::step::Step;
use crate::budget::{Budget, Stopped};
use crate::error::Result;
use crate::field::{DoubleMesh, Errors, Exact, Fields, LargestError, Truth};
use crate::formula::Formula;
use crate::mesh::{Mesh, MeshPoint};
use crate::model::Model;
use crate::proof::{Integrand, Unproved};
use crate::real::{Analytic, Arithmetic, Mpfr, Precision, Real, smaller};
use crate::settings::Kind;

/// The first proof is good to so many bits. That is enough for the errors of most runs, and its numbers fill one word.
const FIRST_BITS: u32 = 28;

/// Later ones have a multiple of so many, so that runs can share them.
const BITS_GRAIN: u32 = 14;

/// An error is measured against a solution that is proved to be so many bits closer, so it has three digits.
const MARGIN_BITS: f64 = 10.0;

/// A proof that only looks for a mistake in `[exact]` may take this part of the usual time.
const SHARE_FOR_EXACT: f64 = 5.0;

/// The errors of one solution.
struct Measured {
    errors: Errors,
    largest: Option<LargestError>,
}

impl Measured {
    fn new(exact: &Exact<'_>, model: &Model, fields: &Fields) -> Result<Self> {
        Ok(Self {
            errors: Errors::new(model, &exact.squares(fields)?),
            largest: exact.largest_error(fields)?,
        })
    }

    /// The bits to which the smallest of them says that the solution is right.
    fn bits(&self) -> f64 {
        let in_l2 = smaller(&self.errors.rel_u, &self.errors.rel_sigma);
        let least = self.largest.iter().map(|largest| &largest.relative).fold(in_l2, smaller);
        -least.log2()
    }
}

/// A proved solution, with its projections.
struct Witness<'a> {
    proved: Arc<Proved>,
    exact: Exact<'a>,
    /// Whether a closer one was sought in vain.
    is_final: bool,
}

pub struct Judge<'a> {
    model: &'a Arc<Model>,
    /// Unless the problem has no `[exact]`, or no errors are wanted.
    stated: Option<Exact<'a>>,
    /// There is none if no proof was needed.
    witness: Option<Result<Witness<'a>, Unproved>>,
    /// Whether the steps' errors are to come from the proof.
    needs_proof: bool,
    /// The time for proofs, and how much of it they have taken.
    allowed_seconds: f64,
    seconds: f64,
    pub warnings: Vec<String>,
}

impl<'a> Judge<'a> {
    pub fn new(job: &Job<'_>, model: &'a Arc<Model>) -> Self {
        let (problem, settings) = (&job.plan.problem, &job.plan.settings);
        let stated = Truth::stated(model).filter(|_| !settings.no_errors);
        let is_provable = model.dimension() == 1 && !problem.is_nonlinear();
        let mut judge = Self {
            model,
            needs_proof: is_provable && !settings.no_errors && stated.is_none(),
            stated: stated.map(|truth| Exact::new(model, truth)),
            witness: None,
            allowed_seconds: seconds_for_proof(settings),
            seconds: 0.0,
            warnings: Vec::new(),
        };
        let is_needed = judge.needs_proof || is_provable && settings.check;
        // The tests hold the built-in problems to theirs, and a search need not do so at every decade.
        let doubts_exact =
            is_provable && judge.stated.is_some() && !problem.built_in && job.measure == Measure::EveryStep;
        if !is_needed && doubts_exact {
            judge.allowed_seconds /= SHARE_FOR_EXACT;
        }
        let witness = (is_needed || doubts_exact).then(|| judge.prove(job, FIRST_BITS));
        match &witness {
            Some(Ok(Witness { proved, .. })) if doubts_exact => {
                let search = || exact_warning(problem, &proved.solution, &proved.segments);
                judge.warnings.extend(judge.part_of(job.budget).spend(search).unwrap_or(None));
            }
            Some(Err(reason)) if is_needed && *reason != Unproved::Stopped(Stopped::Interrupt) => {
                judge.warnings.push(format!(
                    "the solution is not proved, so the check takes the proof's place: {reason}"
                ));
            }
            _ => {}
        }
        Self { witness: witness.filter(|_| is_needed), ..judge }
    }

    /// What is left for proofs.
    fn part_of(&self, budget: Budget) -> Budget {
        budget.part(Some((self.allowed_seconds - self.seconds).max(0.0)))
    }

    fn prove(&mut self, job: &Job<'_>, bits: u32) -> Result<Witness<'a>, Unproved> {
        let (start, budget) = (Instant::now(), self.part_of(job.budget));
        let prove = || budget.try_spend(|| Proved::new(&job.plan.problem, self.model, bits, budget));
        let proved = match job.models {
            Some(models) => models.proved(&job.plan.settings, self.model, bits, prove),
            None => prove().map(Arc::new),
        };
        self.seconds += start.elapsed().as_secs_f64();
        let exact = Exact::new(self.model, Truth::Proved(proved.clone()?.curve.clone()));
        Ok(Witness { proved: proved?, exact, is_final: false })
    }

    fn witness(&self) -> Option<&Witness<'a>> {
        self.witness.as_ref()?.as_ref().ok()
    }

    /// Against a proved solution that is closer than the errors, unless they are below the run's round-off.
    fn against_proof(&mut self, job: &Job<'_>, fields: &Fields) -> Result<Option<Measured>> {
        // A verdict needs only to tell them from --accept.
        let of_accept = -job.plan.settings.accept.at(&[]).log2();
        let of_interest = if job.measure == Measure::Verdict { of_accept } else { f64::INFINITY };
        let most = of_interest.min(self.model.accuracy.bits.into()).ceil() + MARGIN_BITS;
        loop {
            let Some(witness) = self.witness() else { return Ok(None) };
            let measured = Measured::new(&witness.exact, self.model, fields)?;
            let (reached, needed) = (witness.proved.bits, (measured.bits() + MARGIN_BITS).min(most));
            if reached >= needed || witness.is_final {
                return Ok(Some(measured));
            }
            // An error that is not yet told from the doubt can be far smaller than it seems.
            let wanted = if measured.bits() + 2.0 > reached { needed.max(2.0 * reached) } else { needed };
            match self.prove(job, (wanted.ceil() as u32).next_multiple_of(BITS_GRAIN).min(most as u32)) {
                Ok(closer) => self.witness = Some(Ok(closer)),
                Err(reason) => {
                    let doubt = Mpfr::two_to(-(reached as i64));
                    self.warnings.push(format!("the relative errors are known only to within {doubt:.0e}, as a closer proof failed: {reason}"));
                    self.witness.iter_mut().flatten().for_each(|witness| witness.is_final = true);
                }
            }
        }
    }

    /// [`Self::measured_dpg`], if the run measures every step.
    pub fn measured_step(&mut self, job: &Job<'_>, step: Step, fields: &Arc<Fields>) -> Result<Step> {
        if job.measure == Measure::EveryStep { self.measured_dpg(job, step, fields) } else { Ok(step) }
    }

    /// [`Self::measured`] for the fields of DPG, whose σ is found only if it is wanted.
    pub fn measured_dpg(&mut self, job: &Job<'_>, step: Step, fields: &Arc<Fields>) -> Result<Step> {
        let wants_sigma = job.plan.settings.double_mesh || self.stated.is_some();
        self.measured(
            job,
            step,
            &*if wants_sigma { fields.in_the_plane(self.model)? } else { fields.clone() },
        )
    }

    /// The step with its errors, if they are wanted and can be known.
    pub fn measured(&mut self, job: &Job<'_>, mut step: Step, fields: &Fields) -> Result<Step> {
        if job.plan.settings.double_mesh && job.measure == Measure::EveryStep {
            step.double_mesh = self.double_mesh(job, fields)?;
        }
        let measured = match &self.stated {
            Some(exact) => Some(Measured::new(exact, self.model, fields)?),
            None if self.needs_proof => self.against_proof(job, fields)?,
            None => None,
        };
        let Some(Measured { errors, largest }) = measured else { return Ok(step) };
        let max_error = largest.as_ref().map(|largest| largest.size.clone());
        Ok(Step { errors: Some(errors), max_error, largest_error: largest, ..step })
    }

    /// The step stands even if the solve on its halved mesh fails.
    fn double_mesh(&mut self, job: &Job<'_>, fields: &Fields) -> Result<Option<DoubleMesh>> {
        let Plan { problem, settings } = job.plan;
        let difference = job.budget.try_spend(|| {
            let fine = solve_on(problem, settings, job.budget, self.model, &fields.mesh.halved())?.fields;
            Ok(DoubleMesh::new(self.model, fields, &fine, settings.kind() == Kind::Galerkin))
        });
        let reason = match difference {
            Ok(difference) => return Ok(Some(difference)),
            Err(Halt::Breakdown(breakdown)) => format!("broke down {breakdown}"),
            Err(Halt::Stopped(stopped)) => stopped.to_string(),
            Err(Halt::Error(error)) => return Err(error),
        };
        let step = job.steps.len() + 1;
        self.warnings.push(format!("step {step} has no double-mesh difference, as the finer solve {reason}"));
        Ok(None)
    }

    /// The outcome of a method that has no residual. Its check is to `solve` again with one degree more, in a higher precision.
    pub fn conclude_by_agreement(
        &mut self,
        job: &Job<'_>,
        model: &Arc<Model>,
        fields: Fields,
        mut outcome: Outcome,
        solve: impl FnOnce(&Mesh, Arithmetic) -> Result<Fields, Halt>,
    ) -> Result<Outcome, Halt> {
        let by_solving = || {
            let precision = higher(job.plan.settings.precision, model);
            let errors = job.budget.try_spend(|| {
                let reference = solve(&fields.mesh.raised(), precision.into())?;
                Ok(Errors::new(model, &fields.squares_against(model, &reference)))
            });
            Check::of_agreement(precision, errors, &job.plan.settings.accept.at(&[]))
        };
        outcome.check = self.check(job, &outcome.ending, &fields, by_solving)?;
        outcome.last = Some(Last::new(model, Arc::new(fields), None, self.truth()));
        Ok(outcome)
    }

    /// The check of a run's last fields, if it is asked for or has to stand in for the proof. Only without a proof
    /// is it `by_solving`.
    pub fn check(
        &mut self,
        job: &Job<'_>,
        ending: &Ending,
        fields: &Fields,
        by_solving: impl FnOnce() -> Result<Check>,
    ) -> Result<Option<Check>> {
        let failure = self.witness.as_ref().and_then(|witness| witness.as_ref().err()).cloned();
        if !job.plan.settings.check && failure.is_none()
            || matches!(ending, Ending::Breakdown(_) | Ending::Interrupted)
        {
            return Ok(None);
        }
        let measured = match job.budget.with_overtime().spend(|| self.against_proof(job, fields)) {
            Ok(measured) => measured?,
            Err(stopped) => return Ok(Some(Check::unmeasured(&job.plan.settings, stopped))),
        };
        let Some((Measured { errors, largest }, witness)) = measured.zip(self.witness()) else {
            return Ok(Some(by_solving()?.after(failure.as_ref())));
        };
        let (solution, accept) = (&witness.proved.solution, job.plan.settings.accept.at(&[]));
        let precision = Precision::Mpfr(solution.coefficient_bits());
        Ok(Some(Check::by_proof(precision, errors, largest, solution.amplification(), &accept)))
    }

    /// What the steps' errors were measured against.
    pub fn judged_by(&self) -> Option<JudgedBy> {
        self.stated.as_ref().map(|_| JudgedBy::Exact).or(self.witness().map(|_| JudgedBy::Proof))
    }

    /// The true solution for the figures. They show an `[exact]` even if no errors are wanted.
    pub fn truth(&self) -> Option<Truth> {
        Truth::stated(self.model).or_else(|| Some(Truth::Proved(self.witness()?.proved.curve.clone())))
    }

    pub fn proof(&self) -> Option<Proof> {
        let failure = self.witness.as_ref()?.as_ref().err().map(Unproved::to_string);
        Some(Proof { failure, seconds: self.seconds })
    }

    /// A value of the run at a point, with its errors. `typed` is the point as it was asked for.
    pub fn at_point(&self, point: Point, typed: &[Formula], on_mesh: &MeshPoint) -> Point {
        let computed = [&point.u].into_iter().chain(&point.sigma);
        let errors: Vec<Option<Mpfr>> = match (&self.stated, self.witness()) {
            (Some(_), _) => {
                let exact = Truth::Stated(self.model.clone()).at(on_mesh.patch, &on_mesh.at);
                computed
                    .zip(exact)
                    .map(|(value, exact)| Some((value - exact).abs()).filter(Mpfr::is_finite))
                    .collect()
            }
            (None, Some(witness)) => computed
                .zip(&witness.proved.solution.at(&typed[0]))
                .map(|(value, enclosed)| error_bound(value, enclosed))
                .collect(),
            (None, None) => vec![None; computed.count()],
        };
        Point { u_error: errors[0].clone(), sigma_error: errors[1..].iter().cloned().collect(), ..point }
    }

    /// The same for an integral, given that of the stated solution.
    pub fn integral(
        &self,
        job: &Job<'_>,
        value: Mpfr,
        of_stated: Option<Mpfr>,
        integrand: &Integrand,
    ) -> Integral {
        let by_proof = || {
            let Proved { solution, segments, .. } = &*self.witness()?.proved;
            let budget = self.part_of(job.budget).with_overtime();
            error_bound(&value, &budget.try_spend(|| solution.integral(integrand, segments)).ok()?)
        };
        let error = match &self.stated {
            Some(_) => of_stated.map(|exact| (&value - exact).abs()),
            None => by_proof(),
        };
        Integral { value, error }
    }
}
