//! Conditions under which the equation has no solution or many. A solver would return one of the size 1/ulp.

use super::probe::Probe;
use super::statement::{Condition, Problem};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr};

impl Problem {
    /// The operator is singular if it takes u = 1 to zero, or if its adjoint does that with v = 1.
    pub(super) fn refuse_a_free_constant(&self, probe: &Probe<'_>) -> Result<()> {
        let zero = Mpfr::int(0);
        if !self.vanishes_under(Condition::Value, |_| Formula::int(1), probe, &zero) {
            return Ok(());
        }
        let beta: Vec<Formula> = self.beta.iter().map(|component| component.formula.clone()).collect();
        let no_flow_under = |condition: Condition| {
            self.vanishes_under(condition, |axis| beta[axis].clone(), probe, &probe.noise(&beta))
        };
        let (name, c) = (&self.name, &self.reaction.formula);
        let cure = if self.sides().count() == 0 {
            "add a reaction"
        } else {
            "prescribe u on some part of the boundary"
        };
        let way_out = format!("There is then no solution, or no single one; {cure}");
        let they = if self.periodic.contains(&true) { "they are periodic or give" } else { "they give" };

        // u = 1 has the source c and the total flux β·n.
        require!(
            !(probe.vanishes(c, None, &zero) && no_flow_under(Condition::TotalFlux)),
            "{name}: the conditions leave a constant free: {they} only fluxes, and with no reaction any \
             constant can be added to u. {way_out}"
        );

        // v = 1 gives the balance ∫ (c - div β) u + ∮ (βu - σ)·n = ∫ f.
        let mut terms: Vec<Formula> = beta.iter().enumerate().map(|(axis, b)| -b.derivative(axis)).collect();
        terms.push(c.clone());
        let net_reaction = terms.iter().fold(Formula::int(0), |sum, term| sum + term);
        require!(
            !(probe.vanishes(&net_reaction, None, &probe.noise(&terms))
                && no_flow_under(Condition::DiffusiveFlux)),
            "{name}: the conditions leave a constant free: {they} the total flux through the whole boundary, \
             and with reaction = div beta nothing fixes the amount of u inside. {way_out}"
        );
        Ok(())
    }

    /// Whether a formula, which may differ with the axis of the normal, vanishes wherever a condition holds.
    fn vanishes_under(
        &self,
        condition: Condition,
        formula: impl Fn(usize) -> Formula,
        probe: &Probe<'_>,
        noise: &Mpfr,
    ) -> bool {
        self.sides().all(|face| {
            let mut on_side = Formula::int(0);
            for entry in self.conditions(face) {
                let value = if entry.condition == condition { formula(face.axis) } else { Formula::int(0) };
                on_side = entry.region.choose(value, on_side);
            }
            probe.vanishes(&on_side, Some(face), noise)
        })
    }
}
