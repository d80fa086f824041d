//! From a method's steps to a run with its verdict.

use super::check::{Check, Finding};
use super::job::{Job, Outcome};
use super::run::{Ending, JudgedBy, Last, Run, Verdict};
use super::step::Step;
use crate::real::{Analytic, Mpfr, larger};

pub fn conclude(job: Job<'_>, outcome: Outcome) -> Run {
    let Outcome { ending, last, check, judged_by, proof, integrals, fluxes, samples, points, warnings } =
        outcome;
    let accept = job.plan.settings.accept.at(&[]);
    // A step of the continuation solves another problem.
    let final_step = job.steps.last().filter(|step| step.eps.is_none() && ending != Ending::NoConvergence);
    let verdict = verdict(&ending, final_step, check.as_ref(), &accept);
    let pointwise = match final_step.and_then(|step| step.largest_error.as_ref()) {
        Some(largest) => Some(verdict != Verdict::Breakdown && largest.relative <= accept),
        None => check.as_ref().and_then(|check| check.pointwise),
    };
    let by_check =
        check.as_ref().map(|check| if check.is_by_proof() { JudgedBy::Proof } else { JudgedBy::Check });
    let judged_by = judged_by.filter(|_| final_step.is_some_and(|step| step.errors.is_some())).or(by_check);
    let mut run = Run {
        judged_by,
        proof,
        integrals,
        fluxes,
        problem: job.plan.problem.name.clone(),
        settings: job.plan.settings.clone(),
        verdict,
        pointwise,
        ending,
        steps: job.steps,
        check,
        samples,
        points,
        range: None,
        overshoot: None,
        symmetry_defect: None,
        warnings,
        last,
    };
    if let Some(Last { model, fields, .. }) = &run.last {
        let range = run.range.insert(fields.range());
        run.overshoot = model.character.bounds.as_ref().map(|bounds| overshoot(range, bounds));
        run.symmetry_defect = job.plan.problem.symmetric.then(|| fields.symmetry_defect());
    }
    let gave_up = matches!(run.ending, Ending::Finished | Ending::RoundOff);
    if gave_up && run.tolerance_met() == Some(false) && verdict == Verdict::Unchecked {
        run.warnings.push("the refinement stopped short of its tolerance, so u may be wrong".to_owned());
    }
    run
}

/// The true errors and the check must both pass, as far as they are there.
fn verdict(ending: &Ending, final_step: Option<&Step>, check: Option<&Check>, accept: &Mpfr) -> Verdict {
    if matches!(ending, Ending::Breakdown(_)) {
        return Verdict::Breakdown;
    }
    let errors = final_step.and_then(|step| step.errors.as_ref());
    let is_judged = errors.is_some() || check.is_some();
    if is_judged
        && errors.is_none_or(|errors| errors.within(accept))
        && check.is_none_or(|check| check.passed)
    {
        return Verdict::Solved;
    }
    if !is_judged && final_step.is_some() {
        return Verdict::Unchecked;
    }
    let was_stopped = matches!(ending, Ending::Budget(_) | Ending::Interrupted);
    if was_stopped || check.is_some_and(|check| check.finding == Finding::Stopped) {
        Verdict::Budget
    } else {
        Verdict::Inaccurate
    }
}

/// How far a range reaches beyond its bounds.
fn overshoot([low, high]: &[Mpfr; 2], [least, most]: &[Mpfr; 2]) -> Mpfr {
    larger(larger(least - low, high - most), Mpfr::int(0))
}
