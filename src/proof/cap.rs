//! An end at which the data are not integrable. A very short cap is cut off there, and stands for a relation.
//!
//! Let the diffusion go like sᵐ at the distance s from the end, with m = 0 unless it vanishes there. With τ = log s and
//! p = s¹⁻ᵐ σ taken inward, the equation is
//!
//! ```text
//! u′ = A p,    p′ = B p + C u - F    for τ > -∞,
//! ```
//!
//! where A = sᵐ/d, B = 1 - m + sβ/d, C = s²⁻ᵐc and F = s²⁻ᵐf are bounded.

use rug::Rational;

use super::domain::ROUGH_BITS;
use super::equation::{EndCondition, Equation};
use super::partition::DEEPEST;
use super::relation::{Pair, Relation};
use super::span::Span;
use super::unproved::Unproved;
use crate::ball::{Interval, Magnitude};
use crate::basis::{End, Face};
use crate::formula::{Approach, Formula, Germ};
use crate::problem::{MISMATCH_BITS, Side};
use crate::real::Mpfr;

pub struct Cap {
    pub span: Span,
    approach: Approach,
    /// m - 1, the power of s that takes p to σ.
    to_sigma: Rational,
    a: Interval,
    b: Interval,
    c: Germ,
    f: Germ,
    kind: Kind,
    /// The stated condition: its weights for u and σ, and its value.
    stated: [Interval; 3],
    side: Side,
}

enum Kind {
    /// p = z u + w. That leaves out the mode which is unbounded at the end, or has an unbounded σ.
    Regular { z: Germ, w: Germ },
    /// u = ζ p + w, where w tends to the given value of u.
    Value { zeta: Interval, w: Interval },
}

impl Cap {
    /// `None` if the data are integrable at this end.
    pub fn new(equation: &Equation, end: End, bits: u32) -> Result<Option<Self>, Unproved> {
        let level = equation.sliver_level(bits);
        let approach = approach(equation, end, level, ROUGH_BITS);
        let is_integrable = |datum: &Formula| approach.mass(&approach.germ(datum)).is_finite();
        if equation.data.all().into_iter().all(is_integrable) {
            return Ok(None);
        }
        let uncovered = || Unproved::SingularEnd { side: Side::at(Face { axis: 0, end }) };
        let condition = &equation.conditions.as_ref().ok_or_else(uncovered)?[end];
        let cap = Self::at_level(equation, condition, end, level, bits).ok_or_else(uncovered)?;
        // What the cap leaves open falls like this power of its length.
        let power = cap.slowest_power().max(1.0 / f64::from(DEEPEST - 1));
        let deeper = (f64::from(level) / power) as u32;
        Ok(Some(Self::at_level(equation, condition, end, deeper, bits).unwrap_or(cap)))
    }

    fn at_level(
        equation: &Equation,
        condition: &EndCondition,
        end: End,
        level: u32,
        bits: u32,
    ) -> Option<Self> {
        let (approach, data) = (approach(equation, end, level, bits), &equation.data);
        let resistance = approach.germ(&data.resistance);
        let m = (-resistance.power.clone()).max(Rational::new());
        let (a, to_sigma) = (approach.range(&resistance.times_distance(&m)), m - 1_u32);
        let drift = approach.germ(&data.beta).times_distance(-to_sigma.clone());
        let inflow = approach.range(&drift) * a.int(approach.direction) * &a;
        let b = &inflow - Interval::new(a.bits(), &to_sigma);
        let [c, f] = [&data.reaction, &data.source].map(|datum| match approach.germ(datum) {
            zero if zero.factor.is_zero() => zero.times_distance(2),
            germ => germ.times_distance(1_u32 - to_sigma.clone()),
        });
        let are_bounded =
            [&a, &b, &approach.range(&c), &approach.range(&f)].into_iter().all(Interval::is_finite);
        if !are_bounded || !a.is_positive() || c.power > 0 && f.power == 0 {
            return None;
        }
        let stated =
            [&condition.of_u, &condition.of_sigma, &condition.value].map(|f| equation.at_end(f, end, bits));
        // If σ tends to zero for every solution, a flux condition with u in it gives the value of u.
        let has_no_flux = to_sigma > -1
            && inflow.is_positive()
            && [&c, &f].iter().all(|germ| germ.times_distance(&to_sigma).power > 0);
        let gives_u = condition.of_sigma.is(0) || has_no_flux && stated[0].excludes_zero();
        let kind = if gives_u && b.is_positive() && c.power > 0 {
            let zeta = stable_root(&a, &b, &approach.range(&c))?;
            // w′ = ζ (F - C w).
            let given = &stated[2] / &stated[0];
            Kind::Value { w: drifted(&approach, &given, &zeta, &c, &f), zeta }
        } else {
            // z′ = C + B z - A z² and w′ = (B - A z) w - F, with the powers of s taken out.
            let power_of = |germ: &Germ| Interval::new(a.bits(), &germ.power);
            let quadratic = approach.range(&Germ { power: c.power.clone(), factor: a.clone() });
            let z = Germ {
                power: c.power.clone(),
                factor: stable_root(&c.factor, &(power_of(&c) - &b), &quadratic)?,
            };
            let decay = power_of(&f) - &b + &a * approach.range(&z);
            // The other mode must be singular for certain, or the stated condition could ask for some of it.
            let is_unbounded = b.high() <= Magnitude::two_to(-MISMATCH_BITS).float();
            let is_selected = match z.power == 0 {
                true => z.factor.is_positive(),
                false => is_unbounded || !condition.of_sigma.is(0) && inflow.is_negative(),
            };
            if !decay.is_positive() || !is_selected {
                return None;
            }
            Kind::Regular { w: Germ { power: f.power.clone(), factor: -&f.factor / decay }, z }
        };
        let (edge, length) = (Span::whole().ends[end].clone(), Mpfr::two_to(-i64::from(level)));
        let span = match end {
            End::Low => Span::new(&edge, &length),
            End::High => Span::new(&edge.exact_difference(&length), &edge),
        };
        Some(Self {
            span,
            approach,
            to_sigma,
            a,
            b,
            c,
            f,
            kind,
            stated,
            side: Side::at(Face { axis: 0, end }),
        })
    }

    pub fn has_vanishing_diffusion(&self) -> bool {
        self.to_sigma > -1
    }

    fn slowest_power(&self) -> f64 {
        let of_mode = match &self.kind {
            Kind::Value { .. } => self.b.low().to_f64(),
            Kind::Regular { z, .. } if z.power == 0 => (&self.a * &z.factor).low().to_f64(),
            Kind::Regular { .. } => 1.0,
        };
        let of_data =
            [&self.c, &self.f].into_iter().map(|germ| germ.power.to_f64()).filter(|&power| power > 0.0);
        of_data.fold(of_mode.min(1.0), f64::min)
    }

    /// p/σ at the inner end.
    fn lever(&self) -> Interval {
        self.approach
            .outermost(&Germ { power: -self.to_sigma.clone(), factor: self.a.int(self.approach.direction) })
    }

    /// For u and σ at the inner end.
    pub fn relation(&self) -> Relation {
        match &self.kind {
            Kind::Regular { z, w } => {
                Relation::new(&[-self.approach.outermost(z), self.lever()], &self.approach.outermost(w))
            }
            Kind::Value { zeta, w } => Relation::new(&[w.int(1), -(zeta * self.lever())], w),
        }
    }

    /// All values of u and σ on the cap, from those at its inner end. σ may be unbounded. There are none if they are
    /// proved to miss the stated condition, which the relation of a regular solution never read.
    pub fn values(&self, inner: &Pair) -> Result<Pair, Unproved> {
        let ([u, sigma], [of_u, of_sigma, value]) = (self.ranges(inner), &self.stated);
        let terms = [of_u * &u, of_sigma * &sigma, -value];
        // Twice what the checks of a problem forgive.
        let slack = terms
            .iter()
            .map(Interval::size)
            .fold(Magnitude::zero(), Magnitude::max)
            .times_two_to(1 - MISMATCH_BITS);
        match (&terms[0] + &terms[1] + &terms[2]).widened(&slack).excludes_zero() {
            true => Err(Unproved::Unmet { side: self.side }),
            false => Ok([u, sigma]),
        }
    }

    fn ranges(&self, [u, sigma]: &Pair) -> Pair {
        let (approach, zero) = (&self.approach, u.int(0));
        let as_sigma = |germ: &Germ| approach.range(&germ.times_distance(&self.to_sigma));
        match &self.kind {
            Kind::Regular { z, w } => {
                // u′ = A (z u + w). If z stays positive, u is drawn to -w/z on its way to the end.
                let u = match z.power == Rational::new() {
                    true => u.hull(&(-approach.range(w) / &z.factor)),
                    false => drifted(approach, u, &self.a, z, w),
                };
                let sigma = (as_sigma(z) * &u + as_sigma(w)) * u.int(approach.direction);
                [u, sigma]
            }
            Kind::Value { zeta, w } => {
                // p′ = (B + C ζ) p + C w - F, and σ has a rate that is more by m - 1.
                let rate = &self.b + approach.range(&self.c) * zeta;
                let bound = |start: Interval, rate: Interval, force: Interval| match rate.is_positive() {
                    true => zero.widened(&(start.size() + force.size() * rate.reciprocal_size())),
                    false => zero.widened(&Magnitude::infinite()),
                };
                let force = approach.range(&self.c) * w - approach.range(&self.f);
                let p = bound(sigma * self.lever(), rate.clone(), force);
                [
                    w + zeta * p,
                    bound(
                        sigma.clone(),
                        rate + Interval::new(u.bits(), &self.to_sigma),
                        as_sigma(&self.c) * w - as_sigma(&self.f),
                    ),
                ]
            }
        }
    }
}

fn approach(equation: &Equation, end: End, level: u32, bits: u32) -> Approach {
    equation.domain.approach(end, &Mpfr::two_to(-i64::from(level)), bits + 2 * level + ROUGH_BITS)
}

/// An interval that y′ = constant - linear y - quadratic y² never leaves: the stable roots of all its right sides.
fn stable_root(constant: &Interval, linear: &Interval, quadratic: &Interval) -> Option<Interval> {
    let discriminant = linear.squared() + quadratic * constant * constant.int(4);
    let denominator = linear + discriminant.sqrt();
    let roots = constant * constant.int(2) / &denominator;
    let attracts = (linear + quadratic * &roots * constant.int(2)).is_positive();
    (discriminant.is_positive() && denominator.is_positive() && attracts).then_some(roots)
}

/// All values on a cap of a y with |y′| ≤ |weight| (|rate| |y| + |force|), from one of them. This is Gronwall's bound,
/// where an integral over τ is one over s of the function divided by s.
fn drifted(approach: &Approach, y: &Interval, weight: &Interval, rate: &Germ, force: &Germ) -> Interval {
    let [rate, force] = [rate, force].map(|germ| weight.size() * approach.mass(&germ.times_distance(-1)));
    y.widened(&((&rate * y.size() + force) * rate.exp()))
}
