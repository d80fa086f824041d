//! What a failure is due to. Each suspect is tried by a run, and blamed only on its outcome.

use super::attempt::{Attempt, Lab};
use super::finding::{Cause, Diagnosis};
use crate::adapt::{Adapt, Next, Stop};
use crate::budget::Budget;
use crate::error::Result;
use crate::lab::check::Check;
use crate::lab::halt::Halt;
use crate::lab::memory;
use crate::lab::precision::{ample, higher};
use crate::lab::run::{Ending, Run, Verdict};
use crate::lab::shadow::Shadows;
use crate::lab::solve::solve_briefly;
use crate::lab::step::Step;
use crate::mesh::Skeleton;
use crate::real::{Precision, Real};
use crate::settings::Settings;

/// A `jump` above this shows that a precision has not got rid of round-off.
const NOISY_JUMP: f64 = 1e-6;

/// MPFR takes as long for any part of a word of so many bits.
const BITS_GRAIN: u32 = 64;

impl Diagnosis {
    /// Blames a cause if there is a cure for it, and says whether there was.
    fn settle(&mut self, cause: Cause, cure: Option<Attempt>) -> bool {
        if cure.is_some() {
            (self.cause, self.cure) = (cause, cure);
        }
        self.cure.is_some()
    }
}

impl Lab<'_> {
    pub fn examine_last_mesh(&mut self, diagnosis: &mut Diagnosis) -> Result<()> {
        let Some((model, solution)) = diagnosis.run.dpg() else { return Ok(()) };
        (self.watch)("the last mesh in a higher precision");
        let budget = Budget::current().part(Some(self.allowance));
        let mut shadows =
            Shadows::new(model, &Settings { conditioning: true, shadow: true, ..self.base.clone() });
        let (mesh, skeleton) = (&solution.fields.mesh, Skeleton::new(&solution.fields.mesh));
        let examine = || {
            memory::room_for_mesh(budget, self.problem, &shadows.schemes(), mesh)?;
            diagnosis.shadow = shadows.shadow(
                solution,
                &skeleton,
                Settings { adapt: Adapt::None, ..self.base.clone() }.marker(model),
                &Next::Stop(Stop::Exhausted),
            )?;
            diagnosis.conditioning = shadows.conditioning(mesh, &skeleton)?;
            Ok(())
        };
        match model.accuracy.for_results(|| budget.try_spend(examine)) {
            Err(Halt::Error(error)) => Err(error),
            _ => Ok(()),
        }
    }

    pub fn find_cause(&mut self, diagnosis: &mut Diagnosis) -> Result<()> {
        if diagnosis.run.ending == Ending::Budget("max-seconds") {
            diagnosis.cause = Cause::Budget;
            diagnosis.cure = self.first_cure([
                self.change("no limit of time", |s| s.max_seconds = None),
                self.larger_budget(1),
            ])?;
            return Ok(());
        }
        let mut precise = self.without_round_off(&diagnosis.run)?;
        let ended_by_itself = !matches!(diagnosis.run.ending, Ending::Budget(_));
        if ended_by_itself && precise.as_ref().is_some_and(|(attempt, _)| self.is_out_of_room(attempt)) {
            // The run itself never reached its budget, so it is the same run with a larger one.
            self.base = self.base.with_budgets(self.problem, 2);
            precise = self.without_round_off(&diagnosis.run)?;
        }
        let Some((attempt, rerun)) = precise else { return self.blame_another(diagnosis, None) };
        diagnosis.higher = Some(attempt.settings.precision);
        diagnosis.rerun = Some(attempt.clone());
        diagnosis.amplification = rerun.amplification().cloned().or(diagnosis.amplification.take());
        if self.succeeds(&attempt) {
            diagnosis.cause = Cause::RoundOff;
            return self.explain_round_off(diagnosis, attempt.settings.precision);
        }
        if attempt.ending == Ending::NoConvergence {
            diagnosis.cause = Cause::Newton;
            return Ok(());
        }
        let got_further =
            diagnosis.run.verdict == Verdict::Breakdown && rerun.steps.len() > diagnosis.run.steps.len();
        if got_further && self.was_stopped(&attempt) {
            diagnosis.cause = Cause::RoundOff;
            diagnosis.cure = self.first_cure(self.other_norms())?;
            return Ok(());
        }
        self.blame_another(diagnosis, Some((attempt, rerun)).filter(|(attempt, _)| attempt.is_conclusive()))
    }

    /// Whether an attempt failed for want of unknowns or steps.
    fn is_out_of_room(&self, attempt: &Attempt) -> bool {
        !self.succeeds(attempt) && self.was_stopped(attempt) && attempt.is_conclusive()
    }

    /// The run in a precision that is enough. One that round-off ends says what it needs, or needs at the least. With
    /// that much it may see more of the amplification, and ask again or break down.
    fn without_round_off(&mut self, run: &Run) -> Result<Option<(Attempt, Run)>> {
        let (mut precise, mut needed) = (None, run.bits_needed());
        if needed.is_none_or(|bits| !Precision::MPFR_BITS.contains(&bits)) {
            precise = self.without_noise(run)?;
            needed = precise.as_ref().and_then(|(_, rerun)| rerun.bits_needed());
        }
        while let Some(bits) = needed.filter(|bits| Precision::MPFR_BITS.contains(bits)) {
            let bits = (bits + bits / 2).next_multiple_of(BITS_GRAIN).min(*Precision::MPFR_BITS.end());
            precise = self.run(self.in_precision(Precision::Mpfr(bits)))?;
            let Some((_, rerun)) = &precise else { break };
            needed = if rerun.verdict == Verdict::Breakdown { Some(bits + 1) } else { rerun.bits_needed() };
        }
        Ok(precise)
    }

    /// The run in a precision that is raised until the error representation is continuous.
    fn without_noise(&mut self, run: &Run) -> Result<Option<(Attempt, Run)>> {
        let ample = ample(&self.base);
        let modest = run.dpg().map(|(model, _)| higher(self.base.finest(), model));
        if let Some(precision) = modest.filter(|modest| modest.bits() < ample.bits()) {
            let Some((attempt, rerun)) = self.run(self.in_precision(precision))? else { return Ok(None) };
            let is_noisy = |step: &Step| step.jump.as_ref().is_some_and(|jump| jump.to_f64() > NOISY_JUMP);
            let is_clear = rerun.verdict != Verdict::Breakdown && !rerun.steps.iter().any(is_noisy);
            if is_clear || self.succeeds(&attempt) {
                return Ok(Some((attempt, rerun)));
            }
        }
        self.run(self.in_precision(ample))
    }

    /// The suspects besides round-off, the most innocent first. `precise` is the run in a higher precision, if
    /// that came to an end. Without it round-off is not ruled out, and the method cannot be blamed.
    fn blame_another(&mut self, diagnosis: &mut Diagnosis, precise: Option<(Attempt, Run)>) -> Result<()> {
        let is_stopped = match &precise {
            Some((attempt, _)) => self.was_stopped(attempt),
            None => matches!(diagnosis.run.ending, Ending::Budget(_)),
        };
        let method = if precise.is_some() { Cause::Method } else { Cause::Unknown };
        if is_stopped && diagnosis.settle(Cause::Budget, self.first_cure([self.larger_budget(1)])?) {
            return Ok(());
        }
        // A strategy that spends its whole budget on finding a layer fails as a method, though needles would help.
        let had_its_chance = is_stopped && self.base.adapt.is_local();
        if diagnosis.settle(Cause::Tolerance, self.tighten(&diagnosis.run)?)
            || (!had_its_chance && diagnosis.settle(Cause::Mesh, self.first_cure(self.other_meshes())?))
        {
            // Enough accuracy overcomes an ill-conditioned equation too, which is then the thing to know.
            diagnosis.ill_conditioned = self.evidence_against_the_equation(precise)?;
            if diagnosis.ill_conditioned.is_some() {
                diagnosis.cause = Cause::Method;
            }
            return Ok(());
        }
        if diagnosis.settle(method, self.first_cure(self.other_norms())?) {
            return Ok(());
        }
        diagnosis.ill_conditioned = self.evidence_against_the_equation(precise)?;
        let may_be_budget = is_stopped && diagnosis.ill_conditioned.is_none();
        if may_be_budget && diagnosis.settle(Cause::Budget, self.first_cure([self.larger_budget(4)])?) {
            return Ok(());
        }
        if !diagnosis.settle(method, self.first_cure(self.last_resorts())?) {
            diagnosis.cause = if may_be_budget { Cause::Budget } else { method };
        }
        Ok(())
    }

    /// Tightens the tolerance for as long as it is what stops the run.
    fn tighten(&mut self, run: &Run) -> Result<Option<Attempt>> {
        let Some(last) = run.steps.last().filter(|_| run.ending == Ending::Tolerance) else {
            return Ok(None);
        };
        for change in self.tighter_tolerances(last) {
            match self.attempt(change)? {
                Some(attempt) if self.succeeds(&attempt) => return Ok(Some(attempt)),
                Some(attempt) if attempt.ending == Ending::Tolerance => {}
                _ => break,
            }
        }
        Ok(None)
    }

    fn evidence_against_the_equation(&self, precise: Option<(Attempt, Run)>) -> Result<Option<String>> {
        let Some((_, precise)) = precise else { return Ok(None) };
        let budget = Budget::current().part(Some(self.allowance));
        let check = match (&precise.check, precise.dpg()) {
            (None, Some(_)) if self.problem.dimension() == 1 => {
                // One step is enough for the proof to see the equation.
                let settings = Settings { check: true, max_steps: 1, ..precise.settings };
                solve_briefly(self.problem, &settings, &self.models)?.check
            }
            (None, Some((model, last))) => {
                Some(Check::new(budget, self.problem, &precise.settings, model, last, precise.steps.last())?)
            }
            _ => precise.check,
        };
        Ok(check.and_then(Check::blame))
    }
}
