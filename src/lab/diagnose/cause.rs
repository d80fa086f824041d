//! Round-off, the method or the budget: which of them a failure is due to.

use std::time::Instant;

use super::attempt::Lab;
use super::{Cause, Diagnosis};
use crate::adapt::{Adapt, Next, Stop};
use crate::deadline::Deadline;
use crate::dpg::{Failure, Stage};
use crate::error::Result;
use crate::lab::check::{ample, higher};
use crate::lab::shadow::Shadows;
use crate::lab::solve::solve_briefly;
use crate::lab::{Check, Ending, Run, Verdict};
use crate::mesh::Skeleton;
use crate::names::Choice;
use crate::real::{Precision, Real, with_bits};
use crate::settings::Settings;

impl Lab<'_> {
    pub fn examine_last_mesh(&mut self, diagnosis: &mut Diagnosis) -> Result<()> {
        let Some((model, solution)) = diagnosis.run.dpg() else { return Ok(()) };
        (self.watch)("the last mesh in a higher precision");
        let deadline = Deadline::after(Instant::now(), Some(self.allowance));
        let mut shadows = Shadows::new(
            model,
            &Settings { conditioning: true, shadow: true, ..self.base.clone() },
            deadline,
        );
        let (mesh, skeleton) = (&solution.fields.mesh, Skeleton::new(&solution.fields.mesh));
        let outcome = with_bits(model.accuracy.result_bits(), || {
            diagnosis.shadow = shadows.shadow(
                solution,
                &skeleton,
                Settings { adapt: Adapt::None, ..self.base.clone() }.marker(model),
                &Next::Stop(Stop::Exhausted),
            )?;
            shadows.conditioning(mesh, &skeleton).map(|numbers| diagnosis.conditioning = numbers)
        });
        if let Err(Failure::Error(error)) = outcome { Err(error) } else { Ok(()) }
    }

    pub fn find_cause(&mut self, diagnosis: &mut Diagnosis) -> Result<()> {
        if diagnosis.run.ending == Ending::Budget("max-seconds") {
            diagnosis.cause = Cause::Budget;
            diagnosis.cure =
                self.cures("no limit of time", |s| s.max_seconds = None).or_else(|| self.cure_by_budget(1));
            return Ok(());
        }
        let (mut precision, mut rerun) = self.without_round_off(&diagnosis.run)?;
        if rerun.verdict == Verdict::Budget && diagnosis.run.verdict != Verdict::Budget {
            // The run itself never reached its budget, so it is the same run with a larger one.
            self.base = self.base.with_budgets(self.problem, 2);
            (precision, rerun) = self.without_round_off(&diagnosis.run)?;
        }
        diagnosis.higher = Some(precision);
        if rerun.verdict == Verdict::Solved {
            diagnosis.cause = Cause::RoundOff;
            return self.explain_round_off(diagnosis, precision);
        }
        let stopped = rerun.verdict == Verdict::Budget;
        if stopped
            && diagnosis.run.verdict == Verdict::Breakdown
            && rerun.steps.len() > diagnosis.run.steps.len()
        {
            (diagnosis.cause, diagnosis.cure) = (Cause::RoundOff, self.cure_by_norm());
            return Ok(());
        }

        // A budget below the usual one is to blame before the norm is, and the norm before the equation.
        let usual = if stopped { self.cure_by_budget(1) } else { None };
        diagnosis.cause = if usual.is_some() { Cause::Budget } else { Cause::Method };
        diagnosis.cure = usual.or_else(|| self.cure_by_norm());
        if diagnosis.cure.is_none() {
            let own_check = rerun.dpg().filter(|_| rerun.check.is_none());
            let check = own_check
                .map(|(model, last)| Check::new(self.problem, &rerun.settings, model, last))
                .transpose()?
                .or(rerun.check);
            diagnosis.ill_conditioned =
                check.filter(Check::blames_the_equation).and_then(|check| check.objection);
            let may_be_budget = stopped && diagnosis.ill_conditioned.is_none();
            let larger = if may_be_budget { self.cure_by_budget(4) } else { None };
            let other = if larger.is_none() { self.cure_by_resolution() } else { None };
            diagnosis.cause = if may_be_budget && other.is_none() { Cause::Budget } else { Cause::Method };
            diagnosis.cure = larger.or(other);
        }
        Ok(())
    }

    /// The run in a precision that is enough: raised until the error representation is continuous.
    fn without_round_off(&mut self, run: &Run) -> Result<(Precision, Run)> {
        let (finest, ample) = (self.base.finest(), ample(&self.base));
        let first =
            run.dpg().map(|(model, _)| higher(finest, model)).filter(|first| first.bits() < ample.bits());
        let mut rerun = |precision: Precision| {
            let settings = Settings { precision, promote: Default::default(), ..self.base.clone() };
            self.run(&format!("precision {precision}"), settings).map(|run| (precision, run))
        };
        let (precision, run) = rerun(first.unwrap_or(ample))?;
        let noisy = run.verdict == Verdict::Breakdown
            || run.steps.iter().any(|step| step.jump.as_ref().is_some_and(|jump| jump.to_f64() > 1e-6));
        if run.verdict != Verdict::Solved && noisy && precision != ample {
            rerun(ample)
        } else {
            Ok((precision, run))
        }
    }

    fn explain_round_off(&mut self, diagnosis: &mut Diagnosis, precision: Precision) -> Result<()> {
        use Stage::{Estimate, Global, Local};
        let sets: [&[Stage]; 6] =
            [&[Local], &[Global], &[Estimate], &[Local, Global], &[Global, Estimate], &[Local, Estimate]];
        let mut curing = sets.chunks(3).flat_map(|of_one_size| {
            of_one_size.iter().filter(|stages| self.promoted(stages, precision).is_some()).collect::<Vec<_>>()
        });
        diagnosis.stages = curing.next().map_or_else(|| Stage::all().collect(), |stages| stages.to_vec());

        let in_mpfr = |bits: u32| {
            move |s: &mut Settings| (s.precision, s.promote) = (Precision::Mpfr(bits), Default::default())
        };
        let lowest = self.base.scheme().precisions.iter().map(|stage| stage.bits()).min().unwrap_or(0);
        let (mut failed, mut solved) = (lowest, precision.bits());
        while solved > failed + 1 {
            let bits = failed.midpoint(solved);
            match self.attempt(&format!("precision mpfr:{bits}"), in_mpfr(bits)) {
                Some(attempt) if attempt.verdict == Verdict::Solved => solved = bits,
                Some(attempt) if attempt.ending != Ending::Budget("max-seconds") => failed = bits,
                _ => break,
            }
        }
        (diagnosis.bits_needed, diagnosis.bits_failed) = (Some(solved), Some(failed));

        diagnosis.cure = self.cure_round_off(&diagnosis.stages);

        if diagnosis.first_changed_marking.is_none() {
            (self.watch)("each step in a higher precision");
            let shadowed = Settings {
                shadow: true,
                check: false,
                max_seconds: Some(self.allowance),
                ..self.base.clone()
            };
            diagnosis.first_changed_marking = solve_briefly(self.problem, &shadowed)?.first_changed_marking();
        }
        Ok(())
    }
}
