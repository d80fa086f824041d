//! Sides at which the coefficients are singular, as on the axis of a cylinder, and which conditions they admit.
//!
//! At the distance s from such a side the equation is -d u″ + (b/s) u′ + (c₂/s² + c₁/s) u = f₂/s² + f₁/s + …. Its
//! solutions without a source go like sʳ, where r² - (1 + b/d) r - c₂/d = 0.

use num_traits::Zero;

use super::nearby::{Nearby, Pole, halvings, short};
use super::probe::{MISMATCH_BITS, Probe};
use super::statement::{Boundary, Condition, Datum, Problem, Side};
use crate::basis::Face;
use crate::error::{Result, bad_input};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real, with_bits};

/// On a singular side, a value is infinite, or within so many bits of one over the rounding error of its place.
const HUGE_BITS: i64 = 40;

pub struct SingularSide {
    pub face: Face,
    /// The power of the distance that makes all coefficients integrable.
    pub order: i64,
}

impl Problem {
    /// Refuses a singularity that leaves no bounded solution, or no single one.
    pub(crate) fn singular_sides(&self, eps: &Formula) -> Result<Vec<SingularSide>> {
        let mut sides = Vec::new();
        for face in self.sides().filter(|_| self.tensor.is_none()) {
            if with_bits((halvings(eps) + 2 * HUGE_BITS) as u32, || self.is_infinite_on(face, eps))? {
                let order = self
                    .beside(face, eps, |nearby| self.order_at(face, nearby))?
                    .into_iter()
                    .fold(0, i64::max);
                sides.extend((order > 0).then_some(SingularSide { face, order }));
            }
        }
        Ok(sides)
    }

    /// A quick look, which a removable singularity passes too.
    fn is_infinite_on(&self, face: Face, eps: &Formula) -> Result<bool> {
        let probe = Probe::new(self, eps)?;
        let points = probe.stations(face, &Mpfr::zero());
        let is_huge = |x: &Mpfr| !x.is_finite() || x.exponent() > Some(i64::from(Mpfr::bits()) - HUGE_BITS);
        let data = [&self.beta[..], &[self.reaction.clone(), self.load()]].concat();
        let mut varying = data.iter().filter(|datum| datum.formula.depends_on(face.axis));
        Ok(varying.any(|datum| probe.values(&datum.formula, &points).iter().any(is_huge)))
    }

    /// Zero if the side is not singular after all.
    fn order_at(&self, face: Face, nearby: &Nearby<'_>) -> Result<i64> {
        let (side, source, normal) = (Side::at(face), self.load(), &self.beta[face.axis]);
        let beta = nearby.pole(&(normal.formula.clone() * Formula::int(-face.end.outward())));
        let (c, f) = (nearby.pole(&self.reaction.formula), nearby.pole(&source.formula));
        let unsupported = |Datum { label, .. }: &Datum, how: &str| {
            Err(bad_input!("{label} is singular on side `{side}` {how}, which is not supported"))
        };
        if let Some(along) =
            self.beta.get(1 - face.axis).filter(|along| nearby.pole(&along.formula).exceeds(0))
        {
            return unsupported(along, "in its component along that side");
        } else if beta.exceeds(1) {
            return unsupported(normal, "by more than 1/distance");
        } else if c.exceeds(2) {
            return unsupported(&self.reaction, "by more than 1/distance²");
        } else if f.exceeds(2) || f.reaches(2) && !c.reaches(2) {
            return Err(bad_input!(
                "{} grows like 1/distance² or faster toward side `{side}`, so there is no bounded solution",
                source.label
            ));
        }
        let has_divergence = nearby.pole(&normal.formula.derivative(face.axis)).reaches(1);
        let order = (1..=2).filter(|&k| c.reaches(k) || f.reaches(k)).max().unwrap_or(has_divergence.into());
        if order > 0 {
            if nearby.pole(&self.diffusion.formula.reciprocal()).exceeds(0) {
                return unsupported(&self.diffusion, "as it vanishes there, and so is another coefficient");
            }
            let entry = &self.condition_beside(face, nearby).ok_or_else(|| {
                bad_input!(
                    "{}: side `{side}` has no condition; on an axis of symmetry give it diffusive_flux = 0",
                    self.axis_labels[face.axis]
                )
            })?;
            let d = nearby.value(&self.diffusion.formula);
            let refusal = self.refusal(entry, nearby, &Frobenius { b: beta.coefficient(1), d, c, f });
            refusal.map_or(Ok(()), |reason| {
                Err(bad_input!(
                    "{} is on side `{side}`, where the equation is singular: {reason}",
                    entry.label
                ))
            })?;
        }
        Ok(order)
    }

    /// Why a condition cannot stand on a singular side, if so.
    fn refusal(
        &self,
        entry: &Boundary,
        nearby: &Nearby<'_>,
        Frobenius { d, b, c, f }: &Frobenius,
    ) -> Option<String> {
        let (zero, c2) = (Mpfr::zero(), c.coefficient(2));
        let slack = Mpfr::two_to(-MISMATCH_BITS);
        let sum_of_roots = Mpfr::int(1) + b / d;
        let g = nearby.value(&entry.value_for(&Formula::int(0)).unwrap_or_default());
        let a = nearby.value(&entry.factor_of_u());
        // An exact solution shows that the condition can be met, and a mismatch with it gets a warning.
        let is = |given: &Mpfr, needed: &Mpfr| self.exact.is_some() || nearby.agree(given, needed);
        let is_value = entry.condition == Condition::Value;
        let reason = if c2 < zero && sum_of_roots > slack {
            "every solution vanishes there, so no condition there can single one out".to_owned()
        } else if c2 < zero {
            "the reaction leaves no bounded solution".to_owned()
        } else if entry.condition == Condition::TotalFlux && !b.is_zero() {
            "βu is infinite there; give diffusive_flux = 0, or u".to_owned()
        } else if c2 > zero {
            let value = f.coefficient(2) / &c2;
            let is_met = if is_value { is(&g, &value) } else { is(&g, &zero) && is(&a, &zero) };
            if is_met {
                return None;
            }
            format!("no bounded solution meets it, as they all have u = {} there; give that", short(&value))
        } else if sum_of_roots <= slack {
            // b u′ + c₁ u = f₁ there, and σ·n = -d u′.
            let (own_g, own_a) = (-(d * f.coefficient(1) / b), d * c.coefficient(1) / b);
            let is_met = if is_value { self.exact.is_some() } else { is(&g, &own_g) && is(&a, &own_a) };
            if is_met {
                return None;
            }
            let factor = if own_a.is_zero() { String::new() } else { format!(" + {}*u", short(&own_a)) };
            format!(
                "no bounded solution meets it, as being bounded is a condition already; give diffusive_flux = \"{}{factor}\"",
                short(&own_g)
            )
        } else if is_value {
            return None;
        } else if c.reaches(1) || f.reaches(1) {
            "σ is not bounded there; give u".to_owned()
        } else if *b < zero && is(&g, &zero) && is(&a, &zero) {
            return None;
        } else {
            "a flux there does not single out a bounded solution; give u".to_owned()
        };
        Some(reason)
    }
}

/// The leading terms of the equation at a singular side.
struct Frobenius {
    d: Mpfr,
    b: Mpfr,
    c: Pole,
    f: Pole,
}
