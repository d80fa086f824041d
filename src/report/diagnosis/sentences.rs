//! A diagnosis in words. No sentence claims more than a run has shown.

use crate::dpg::{Conditioning, Stage};
use crate::lab::{Cause, Diagnosis, Digits, Ending, Shadow, Verdict};
use crate::names::Choice;
use crate::real::{Precision, Rounding};

impl Diagnosis {
    /// The verdict, its cause, and the cure, whose command is to follow.
    pub(super) fn sentences(&self) -> Vec<String> {
        let verdict = format!("The verdict is {}. {}", self.run.qualified_verdict(), self.run.reason());
        let interrupt =
            self.interrupted.then(|| "The diagnosis was interrupted, and is incomplete.".to_owned());
        let cause = format!("The cause is {}.", self.cause_clause());
        let findings = [self.stage_sentence(), self.bits_sentence(), interrupt, self.cure_sentence()];
        [verdict, cause].into_iter().chain(findings.into_iter().flatten()).collect()
    }

    fn cause_clause(&self) -> String {
        let rerun = self.rerun_clause();
        match (self.cause, &self.ill_conditioned) {
            (Cause::None, _) if self.run.pointwise.is_none() => "none in L2".to_owned(),
            (Cause::None, _) => "none: nothing needs curing".to_owned(),
            (Cause::RoundOff, _) => format!("round-off: {rerun}"),
            (_, Some(evidence)) => {
                format!("the equation itself, which is ill-conditioned: {rerun}, and {evidence}")
            }
            (Cause::Budget, _) if self.cure.is_some() => {
                "the budget: the run was stopped before it could succeed".to_owned()
            }
            (Cause::Budget, _) => "the budget, as far as the runs show: it ended this one".to_owned(),
            (Cause::Tolerance, _) => format!("the tolerance, which stops the run too early: {rerun}"),
            (Cause::Mesh, _) => format!("the mesh: {rerun}"),
            (Cause::Newton, _) => format!(
                "Newton's method, and not round-off: {rerun}. The problem may have no solution, or need a `guess`"
            ),
            (Cause::Method, _) => format!("the method, and not round-off: {rerun}"),
            (Cause::Unknown, _) if self.interrupted => "unknown".to_owned(),
            (Cause::Unknown, _) => format!("unknown, and may be round-off: {rerun}"),
        }
    }

    /// What became of the run in a higher precision.
    fn rerun_clause(&self) -> String {
        let Some(rerun) = &self.rerun else {
            return "the run could not be made in a higher precision".to_owned();
        };
        let goal = self.run.goal();
        let outcome = match rerun.verdict {
            Verdict::Solved if goal.tolerance && rerun.ending == Ending::Tolerance && rerun.meets(goal) => {
                "is solved, and meets its tolerance"
            }
            Verdict::Solved if goal.tolerance && !goal.pointwise && !rerun.meets(goal) => {
                "is short of its tolerance too"
            }
            Verdict::Solved if !goal.pointwise => "is solved",
            Verdict::Solved if rerun.pointwise == Some(true) => "is pointwise",
            _ if self.cause == Cause::RoundOff => "gets past that step, and goes on until its budget ends",
            _ if rerun.ending == Ending::Budget("max-seconds") => "ran out of time",
            _ if rerun.ending == Ending::Budget("memory") => "ran out of memory",
            _ if !rerun.is_conclusive() => "could not be judged within its budget",
            Verdict::Solved if rerun.pointwise.is_none() => "is not known to be pointwise",
            Verdict::Solved => "is not pointwise either",
            _ if matches!(rerun.ending, Ending::Budget(_)) => "fails too, at its budget",
            _ => "fails too",
        };
        format!("the same run in {} {outcome}", rerun.settings.precision)
    }

    fn stage_sentence(&self) -> Option<String> {
        let names: Vec<String> = self.stages.iter().map(Stage::to_string).collect();
        match &names[..] {
            [] => None,
            [stage] => Some(format!(
                "It strikes in the {stage} stage: promoting that stage alone cures the run.{}",
                self.other_stages()
            )),
            _ => Some(format!(
                "Promoting {} cures the run, and promoting fewer stages did not.",
                names.join(" and ")
            )),
        }
    }

    /// Names the further stages whose promotion alone cured the run.
    fn other_stages(&self) -> String {
        let mut sentences = String::new();
        for stage in Stage::all().filter(|stage| !self.stages.contains(stage)) {
            let change = self.higher.map(|higher| format!("{stage} in {higher}"));
            let attempt = self.attempts.iter().find(|attempt| Some(&attempt.change) == change.as_ref());
            if attempt.is_some_and(|attempt| attempt.meets(self.run.goal())) {
                sentences += &format!(" So does promoting the {stage} stage.");
            }
        }
        sentences
    }

    fn bits_sentence(&self) -> Option<String> {
        let bracket = match (self.bits_failed, self.bits_needed) {
            (Some(failed), Some(needed)) if needed == failed + 1 => {
                format!("It needs about {needed} bits: mpfr:{failed} fails, and mpfr:{needed} succeeds.")
            }
            (Some(failed), Some(needed)) => {
                format!("mpfr:{failed} fails and mpfr:{needed} succeeds; the bisection got no further.")
            }
            (None, Some(needed)) => format!("mpfr:{needed} succeeds, and no run in MPFR was seen to fail."),
            (Some(failed), None) => format!("mpfr:{failed} fails, and no run in MPFR was seen to succeed."),
            (None, None) => return None,
        };
        let (settings, own) = (&self.run.settings, self.run.settings.precision);
        let is_plain =
            settings.promote.is_empty() && settings.factor() == own && !matches!(own, Precision::Mpfr(_));
        if is_plain && self.bits_needed.is_some_and(|needed| needed <= own.bits()) {
            let is_hardware = own.emulated().is_none() && settings.rounding == Rounding::Nearest;
            let order = if is_hardware { "rounds in another order, and " } else { "" };
            return Some(format!(
                "{bracket} {own} has {} bits and fails all the same: it {order}has a narrower range.",
                own.bits()
            ));
        }
        Some(bracket)
    }

    fn cure_sentence(&self) -> Option<String> {
        let Some(cure) = &self.cure else {
            let was_sought = self.cause != Cause::None && !self.interrupted;
            return was_sought.then(|| "None of the changes that were tried cured it.".to_owned());
        };
        let caveat = if cure.pointwise == Some(true) { "" } else { ", in L2 only," };
        Some(format!("The cheapest cure that was run and worked{caveat} is {}:", cure.change))
    }

    pub(super) fn evidence(&self) -> Vec<String> {
        let conditioning = self.conditioning.iter().map(|Conditioning { gram, gram_scaled, global }| {
            format!(
                "On the last mesh the condition numbers are {gram:.1e} for the worst Gram matrix, \
                 {gram_scaled:.1e} for it scaled, and {global:.1e} for the skeleton."
            )
        });
        let digits = self.shadow.iter().map(|Shadow { precision, digits, .. }| {
            let Digits { u, sigma, energy } = digits;
            format!(
                "Against {precision} on that mesh, u has {u:.1} correct digits, σ has {sigma:.1}, \
                 and the energy error {energy:.1}."
            )
        });
        let marking = self.first_changed_marking.iter().map(|step| {
            format!("Round-off first changed the marking at step {step} of {}.", self.run.steps.len())
        });
        let amplification = self
            .amplification
            .iter()
            .map(|factor| format!("The equation amplifies a residual by {factor:.1e}."));
        amplification.chain(conditioning).chain(digits).chain(marking).collect()
    }

    /// What goes under the table of attempts.
    pub(super) fn remarks(&self) -> Vec<String> {
        self.refusals
            .iter()
            .map(|refusal| format!("Not run, with {}: {}.", refusal.change, refusal.error))
            .collect()
    }
}
