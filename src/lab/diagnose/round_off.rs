//! Once round-off is to blame: in which stages it strikes, and how many bits it takes.

use super::attempt::{Lab, Refusal};
use super::finding::Diagnosis;
use crate::dpg::Stage;
use crate::error::Result;
use crate::lab::solve::solve_briefly;
use crate::names::Choice;
use crate::real::Precision;
use crate::settings::Settings;

impl Lab<'_> {
    /// The run succeeds in the precision `enough`.
    pub fn explain_round_off(&mut self, diagnosis: &mut Diagnosis, enough: Precision) -> Result<()> {
        diagnosis.stages = self.guilty_stages(enough)?;
        self.bisect_bits(diagnosis, enough)?;
        if diagnosis.stages.contains(&Stage::Global) {
            // Even if a cheaper cure comes first, this one tells whether the factor is still of use.
            self.attempt(self.refinement())?;
        }
        diagnosis.cure = self.first_cure(self.against_round_off(&diagnosis.stages))?.or_else(|| {
            let successes = self.attempts.iter().filter(|attempt| self.succeeds(attempt));
            successes.min_by_key(|attempt| attempt.settings.finest().bits()).cloned()
        });
        if diagnosis.first_changed_marking.is_none() {
            let change = "each step in a higher precision";
            (self.watch)(change);
            let shadowed = Settings {
                shadow: true,
                check: false,
                max_seconds: Some(self.allowance),
                ..self.base.clone()
            };
            match solve_briefly(self.problem, &shadowed, &self.models) {
                Ok(run) => diagnosis.first_changed_marking = run.first_changed_marking(),
                Err(error) => {
                    self.refusals.push(Refusal { change: change.to_owned(), error: error.to_string() })
                }
            }
        }
        Ok(())
    }

    /// The first of the smallest sets whose promotion cures the run. Its rivals are run too, as evidence.
    fn guilty_stages(&mut self, enough: Precision) -> Result<Vec<Stage>> {
        use Stage::{Estimate, Global, Local};
        let singles: [&[Stage]; 3] = [&[Local], &[Global], &[Estimate]];
        let pairs: [&[Stage]; 3] = [&[Local, Global], &[Global, Estimate], &[Local, Estimate]];
        for sets in [singles, pairs] {
            let mut curing = Vec::new();
            for stages in sets {
                if self.first_cure([self.promotion(stages, enough)])?.is_some() {
                    curing.push(stages);
                }
            }
            if let Some(stages) = curing.first() {
                return Ok(stages.to_vec());
            }
        }
        Ok(Stage::all().collect())
    }

    /// Both ends of the bracket are runs in MPFR. That f64 fails does not show that mpfr:53 does.
    fn bisect_bits(&mut self, diagnosis: &mut Diagnosis, enough: Precision) -> Result<()> {
        let stages = self.base.scheme().arithmetics.map(|stage| stage.precision.bits());
        let fewest = *Precision::MPFR_BITS.start();
        let own = stages.into_iter().fold(self.base.factor().bits(), u32::min).max(fewest - 1);
        let is_mpfr = |precision: Precision| matches!(precision, Precision::Mpfr(_));
        let ran_in_mpfr = self.base.same_as(&self.base.in_precision(Precision::Mpfr(own)));
        diagnosis.bits_failed = ran_in_mpfr.then_some(own);
        diagnosis.bits_needed = is_mpfr(enough).then_some(enough.bits());
        while let Some(bits) = next_bits(diagnosis, own, enough.bits()) {
            match self.attempt(self.in_precision(Precision::Mpfr(bits)))? {
                Some(attempt) if self.succeeds(&attempt) => diagnosis.bits_needed = Some(bits),
                Some(attempt) if attempt.is_conclusive() => diagnosis.bits_failed = Some(bits),
                _ => break,
            }
        }
        Ok(())
    }
}

/// The bits to try next. The run's `own` are expected to fail and `enough` to succeed, until runs say so.
fn next_bits(diagnosis: &Diagnosis, own: u32, enough: u32) -> Option<u32> {
    let (low, high) = (diagnosis.bits_failed.unwrap_or(own), diagnosis.bits_needed.unwrap_or(enough));
    let fewest = *Precision::MPFR_BITS.start();
    match (diagnosis.bits_failed, diagnosis.bits_needed) {
        _ if high > low + 1 => Some(low.midpoint(high)),
        (failed, None) => (failed != Some(enough)).then_some(enough),
        (None, Some(needed)) => {
            // The steps below the run's own bits double.
            let step = own.saturating_sub(needed) + 1;
            (needed > fewest).then(|| needed.saturating_sub(step).max(fewest))
        }
        (Some(_), Some(_)) => None,
    }
}
