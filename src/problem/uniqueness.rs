//! Conditions under which the equation has no solution or many. A solver would return one of the size 1/ulp, unless
//! a mass singles one out.

use super::probe::Probe;
use super::statement::{Boundary, Condition, Datum, Problem};
use crate::basis::Face;
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr};

/// How the operator is singular, if it is in one of the two ways that can be seen in the formulas.
#[derive(Clone, Copy, Default)]
pub struct Freedom {
    /// It takes u = 1 to zero, so any constant can be added to u.
    pub of_level: bool,
    /// Its adjoint takes v = 1 to zero. Then u is conserved, and any multiple of a density can be added to it.
    pub of_amount: bool,
}

impl Freedom {
    /// What all the pieces of a problem on patches leave.
    pub(super) fn of_all(pieces: &[Problem], eps: &Formula) -> Self {
        let gives_u = |piece: &&Problem| {
            piece.sides().any(|face| {
                piece.conditions(face).last().is_some_and(|entry| entry.condition == Condition::Value)
            })
        };
        let mut all = Self { of_level: true, of_amount: true };
        // The first of those is likely to end the search.
        for piece in pieces.iter().filter(gives_u).chain(pieces) {
            let Self { of_level, of_amount } = piece.freedom(eps);
            all = Self { of_level: all.of_level && of_level, of_amount: all.of_amount && of_amount };
            if !all.of_level && !all.of_amount {
                break;
            }
        }
        all
    }
}

impl Problem {
    pub(super) fn refuse_freedom(&self, Freedom { of_level, of_amount }: Freedom) -> Result<()> {
        let name = &self.name;
        if let Some(Datum { label, .. }) = &self.mass {
            require!(
                of_level || of_amount,
                "{label} has no say, as the conditions leave no solution free. Remove it, or for a density give \
                 conservative = true, no reaction, and total_flux on every side"
            );
            require!(
                of_amount || self.dimension() == 1 || self.exact.is_some(),
                "{label} needs an equation that conserves u in 2D, as it cannot be told otherwise whether there is a \
                 solution. Prescribe u on some part of the boundary"
            );
            return Ok(());
        }
        let cure = if self.sides().count() == 0 {
            "add a reaction"
        } else {
            "prescribe u on some part of the boundary"
        };
        let or_mass = if self.outlines.is_none() { ", or give the integral of u as `mass`" } else { "" };
        let way_out = format!("There is then no solution, or no single one; {cure}{or_mass}");
        let they = if self.periodic.contains(&true) { "they are periodic or give" } else { "they give" };
        require!(
            !of_level,
            "{name}: the conditions leave a constant free: {they} only fluxes, and with no reaction any \
             constant can be added to u. {way_out}"
        );
        require!(
            !of_amount,
            "{name}: the conditions leave a constant free: {they} the total flux through the whole boundary, \
             and with reaction = div beta nothing fixes the amount of u inside. {way_out}"
        );
        Ok(())
    }

    /// That of a problem which has passed its validation.
    pub(crate) fn freedom(&self, eps: &Formula) -> Freedom {
        Probe::new(self, eps).map_or(Freedom::default(), |probe| self.freedom_in(&probe))
    }

    pub(super) fn freedom_in(&self, probe: &Probe<'_>) -> Freedom {
        let zero = Mpfr::int(0);
        if !self.vanishes_on_the_boundary(
            |entry, _| Formula::int((entry.condition == Condition::Value).into()),
            probe,
            &zero,
        ) {
            return Freedom::default();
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

        // u = 1 has the source c and the total flux β·n.
        let c = &self.reaction.formula;
        let of_level = !self.has_point_reaction()
            && probe.vanishes(c, None, &zero)
            && no_flow_under(Condition::TotalFlux);

        // v = 1 gives the balance ∫ (c - div β) u + ∮ (βu - σ)·n = ∫ f. At a jump of β, only a conservative c has div β.
        let mut terms: Vec<Formula> = beta.iter().enumerate().map(|(axis, b)| -b.derivative(axis)).collect();
        terms.push(c.clone());
        let net_reaction = self.adjoint_reaction().formula;
        let of_amount = (self.conservative || !self.drift_may_jump())
            && probe.vanishes(&net_reaction, None, &probe.noise(&terms))
            && no_flow_under(Condition::DiffusiveFlux);
        Freedom { of_level, of_amount }
    }

    /// (βu - σ)·n on a side, if u is conserved.
    pub(crate) fn outflow(&self, face: Face) -> Formula {
        self.on_side(face, |entry, _| {
            let given = entry.value_for(&Formula::int(0)).unwrap_or_default();
            if entry.condition == Condition::TotalFlux { given } else { -given }
        })
    }

    /// At each point of a side, the formula of the condition that holds there.
    fn on_side(&self, face: Face, formula: impl Fn(&Boundary, Face) -> Formula) -> Formula {
        let overridden =
            |earlier: Formula, entry: &Boundary| entry.region.clone().choose(formula(entry, face), earlier);
        self.conditions(face).iter().fold(Formula::int(0), overridden)
    }

    /// Whether each condition's formula vanishes wherever that condition holds.
    fn vanishes_on_the_boundary(
        &self,
        formula: impl Fn(&Boundary, Face) -> Formula,
        probe: &Probe<'_>,
        noise: &Mpfr,
    ) -> bool {
        self.sides().all(|face| probe.vanishes(&self.on_side(face, &formula), Some(face), noise))
    }
}
