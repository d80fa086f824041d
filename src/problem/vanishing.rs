//! Sides on which the diffusion vanishes, and which conditions they admit.
//!
//! With the distance s from such a side and τ = log s, the equation is u_ττ = B u_τ + C (u - f/c). Here B = 1 + s (b - d′)/d
//! for the inward drift b, and C = s² c/d. Its modes go like sʳ, where r² - B r - C = 0.

use num_traits::Zero;

use super::nearby::{Nearby, halvings, short};
use super::probe::{MISMATCH_BITS, Probe};
use super::statement::{Boundary, Condition, Problem, Side};
use crate::basis::Face;
use crate::error::{Result, bad_input};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real, with_bits};

/// What the bounded solutions do on the side.
enum Behaviour {
    /// They take any value of u. The flux σ is zero for them all, unless 1/d is integrable.
    Free { has_flux: bool },
    /// They all have this value, and no σ.
    Pinned(Mpfr),
    /// Being bounded is a condition already, and it makes σ zero.
    Natural,
}

impl Problem {
    /// Refuses a condition that such a side does not admit.
    pub(crate) fn vanishing_sides(&self, eps: &Formula) -> Result<Vec<Face>> {
        let mut sides = Vec::new();
        for face in
            self.sides().filter(|face| self.tensor.is_none() && self.diffusion.formula.depends_on(face.axis))
        {
            if self.diffusion_vanishes_on(face, eps)? {
                self.beside(face, eps, |nearby| self.validate_vanishing(face, nearby))?;
                sides.push(face);
            }
        }
        Ok(sides)
    }

    /// A value such as sin(π) is all rounding, and so does not last when the bits are doubled.
    fn diffusion_vanishes_on(&self, face: Face, eps: &Formula) -> Result<bool> {
        let d = self.diffusion.formula.with_eps(eps);
        let on_side = || {
            Ok(Vec::from_iter(
                Probe::new(self, eps)?.stations(face, &Mpfr::zero()).iter().map(|point| d.at(point)),
            ))
        };
        let bits = 2 * halvings(eps) as u32;
        let values: [Result<Vec<Mpfr>>; 2] = [bits, 2 * bits].map(|bits| with_bits(bits, on_side));
        let [rough, fine] = values;
        let lasts = |(rough, fine): (Mpfr, Mpfr)| (rough - &fine).abs() < fine.abs().times_two_to(-1);
        if rough?.into_iter().zip(fine?).any(lasts) {
            return Ok(false);
        }
        let falls = |nearby: &Nearby<'_>| {
            Ok(nearby.value(&d) > Mpfr::zero() && nearby.pole(&d.reciprocal()).exceeds(0))
        };
        Ok(!self.beside(face, eps, falls)?.contains(&false))
    }

    fn validate_vanishing(&self, face: Face, nearby: &Nearby<'_>) -> Result<()> {
        let side = Side::at(face);
        let Some(behaviour) = self.behaviour(face, nearby) else {
            return Err(bad_input!(
                "{} vanishes on side `{side}`, and the reaction or the source then leaves no single bounded solution",
                self.diffusion.label
            ));
        };
        let cure = match &behaviour {
            Behaviour::Free { .. } => "give u".to_owned(),
            Behaviour::Pinned(value) => format!("they all have u = {} there; give that", short(value)),
            Behaviour::Natural => "being bounded is a condition already; give diffusive_flux = 0".to_owned(),
        };
        let Some(entry) = self.condition_beside(face, nearby) else {
            return Err(bad_input!(
                "{}: side `{side}` has no condition. The diffusion vanishes there, and bounds the choice: {cure}",
                self.axis_labels[face.axis]
            ));
        };
        match self.admits(&behaviour, &entry, face, nearby) {
            true => Ok(()),
            false => Err(bad_input!(
                "{} is on side `{side}`, where the diffusion vanishes, and it singles out none of the bounded solutions: {cure}",
                entry.label
            )),
        }
    }

    fn behaviour(&self, face: Face, nearby: &Nearby<'_>) -> Option<Behaviour> {
        let (d, s, inward) = (&self.diffusion.formula, &nearby.distance, Formula::int(-face.end.outward()));
        let over_d = |formula: Formula| nearby.value(&formula) / nearby.value(d);
        let of_drift = s * over_d(inward.clone() * &self.beta[face.axis].formula);
        let b = Mpfr::int(1) + &of_drift - s * over_d(inward * d.derivative(face.axis));
        let [c, f] = [self.reaction.formula.clone(), self.load().formula].map(|term| s * s * over_d(term));

        // The larger root in size has no cancellation, and their product is -C.
        let root = (&b * &b + c.clone().times_two_to(2)).sqrt();
        let large = (if b < Mpfr::zero() { &b - root } else { &b + root }).times_two_to(-1);
        let slack = Mpfr::two_to(-MISMATCH_BITS);
        let counts = |x: &Mpfr| x.clone().abs() > slack;
        let over_large = |x: &Mpfr| if counts(&large) { x / &large } else { x.clone() };
        match counts(&over_large(&c)) {
            true => (c > Mpfr::zero() && (&f / &c).abs() * s.clone().sqrt() < Mpfr::int(1))
                .then(|| Behaviour::Pinned(f / c)),
            false if counts(&over_large(&f)) => None,
            false if b > slack => Some(Behaviour::Free { has_flux: !counts(&of_drift) }),
            false => Some(Behaviour::Natural),
        }
    }

    /// Where σ is zero, any condition reads a u = g.
    fn admits(&self, behaviour: &Behaviour, entry: &Boundary, face: Face, nearby: &Nearby<'_>) -> bool {
        let (zero, g) = (Mpfr::zero(), nearby.value(&entry.value_for(&Formula::int(0)).unwrap_or_default()));
        let flow = self.beta[face.axis].formula.clone() * Formula::int(face.end.outward());
        let a = nearby.value(&match entry.condition {
            Condition::Value => Formula::int(1),
            Condition::TotalFlux => flow - entry.factor_of_u(),
            Condition::DiffusiveFlux => -entry.factor_of_u(),
        });
        // An exact solution shows that the condition can be met, and a mismatch with it gets a warning.
        let has_exact = self.exact.is_some();
        match behaviour {
            Behaviour::Free { has_flux } => *has_flux || !nearby.agree(&a, &zero),
            Behaviour::Pinned(value) => has_exact || nearby.agree(&(a * value), &g),
            Behaviour::Natural => has_exact || nearby.agree(&a, &zero) && nearby.agree(&g, &zero),
        }
    }
}
