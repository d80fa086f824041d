//! Conditions under which the equation has no solution or many. A solver would return one of the size 1/ulp.

use super::probe::Probe;
use super::statement::{Boundary, Condition, Problem};
use crate::basis::Face;
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr};

impl Problem {
    /// The operator is singular if it takes u = 1 to zero, or if its adjoint does that with v = 1.
    pub(super) fn refuse_a_free_constant(&self, probe: &Probe<'_>) -> Result<()> {
        let zero = Mpfr::int(0);
        if !self.vanishes_on_the_boundary(
            |entry, _| Formula::int((entry.condition == Condition::Value).into()),
            probe,
            &zero,
        ) {
            return Ok(());
        }
        let beta: Vec<Formula> = self.beta.iter().map(|component| component.formula.clone()).collect();
        // With a flux g + a u, what u = 1 or v = 1 leaves of it: a, less β·n for the one kind of flux that has that.
        let no_flow_under = |condition: Condition| {
            let leak = |entry: &Boundary, face: Face| {
                let flow = beta[face.axis].clone() * Formula::int(face.end.outward());
                entry.factor_of_u() - if entry.condition == condition { flow } else { Formula::int(0) }
            };
            self.vanishes_on_the_boundary(leak, probe, &probe.noise(&beta))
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
            self.has_point_reaction()
                || !(probe.vanishes(c, None, &zero) && no_flow_under(Condition::TotalFlux)),
            "{name}: the conditions leave a constant free: {they} only fluxes, and with no reaction any \
             constant can be added to u. {way_out}"
        );

        // v = 1 gives the balance ∫ (c - div β) u + ∮ (βu - σ)·n = ∫ f.
        let mut terms: Vec<Formula> = beta.iter().enumerate().map(|(axis, b)| -b.derivative(axis)).collect();
        terms.push(c.clone());
        let net_reaction = terms.iter().fold(Formula::int(0), |sum, term| sum + term);
        require!(
            self.drift_may_jump() && !self.conservative
                || !(probe.vanishes(&net_reaction, None, &probe.noise(&terms))
                    && no_flow_under(Condition::DiffusiveFlux)),
            "{name}: the conditions leave a constant free: {they} the total flux through the whole boundary, \
             and with reaction = div beta nothing fixes the amount of u inside. {way_out}"
        );
        Ok(())
    }

    /// Whether each condition's formula vanishes wherever that condition holds.
    fn vanishes_on_the_boundary(
        &self,
        formula: impl Fn(&Boundary, Face) -> Formula,
        probe: &Probe<'_>,
        noise: &Mpfr,
    ) -> bool {
        self.sides().all(|face| {
            let mut on_side = Formula::int(0);
            for entry in self.conditions(face) {
                on_side = entry.region.clone().choose(formula(&entry, face), on_side);
            }
            probe.vanishes(&on_side, Some(face), noise)
        })
    }
}
