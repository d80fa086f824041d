//! Values and integrals to so many digits. Each attempt shows how many bits the next one needs.

use super::integral::Integrand;
use super::prover::Prover;
use super::solution::Solution;
use super::unproved::Unproved;
use crate::ball::{FARTHEST_EXPONENT, Interval, Magnitude};
use crate::formula::Formula;

/// An attempt has so many bits more than it seems to need, for what joining the panels loses.
const SPARE_BITS: f64 = 12.0;

/// An attempt has at most twice the bits of the one before and so many more. Then it takes far longer than all before
/// it together, and yet a budget that stops it leaves a good part of the digits.
const STRIDE_BITS: u32 = 400;

/// A value is past improving if an attempt gains fewer bits on it than this.
const LEAST_GAIN: i64 = 2;

/// More bits are cheap up to so many, over all the panels.
const CHEAP_BITS: f64 = 2000.0;

pub struct Question<'a> {
    pub points: &'a [Formula],
    pub integrands: &'a [Integrand],
    /// The radius of each value is to be below ten to the minus this, relative to the value.
    pub digits: usize,
}

/// The enclosures that were reached.
pub struct Values {
    /// u and σ at each point.
    pub points: Vec<[Interval; 2]>,
    pub integrals: Vec<Interval>,
    pub solution: Solution,
    /// Why some value lacks its digits, if one does.
    pub shortfall: Option<Unproved>,
}

/// One value of one attempt.
struct Wanted {
    name: String,
    value: Interval,
    /// That of u, to which its digits are relative if it cannot be told from zero.
    range: Magnitude,
    /// The size that it would have if nothing cancelled. Outside the layers σ is as small as the diffusion, and
    /// would pass for zero beside u. So it is sought well below this size, as long as that is cheap.
    natural: Magnitude,
    /// How many bits it lacks.
    deficit: f64,
    /// Whether it lacks some, and the last attempt gained nothing.
    is_stalled: bool,
}

impl Wanted {
    /// The relative error, or if that is large the error of the exponent. There is none if the value may be zero.
    fn relative_error(&self) -> Option<Magnitude> {
        let is_told_from_zero = self.value.reciprocal_size() < Magnitude::two_to(FARTHEST_EXPONENT);
        is_told_from_zero.then(|| self.value.abs().log().radius())
    }

    /// How many bits it lacks as a value that cannot be told from zero.
    fn deficit_as_zero(&self, digits: usize) -> f64 {
        (self.value.size() / &self.range).log2() + bits_of(digits)
    }

    fn bits_lacking(&self, digits: usize, panels: usize) -> f64 {
        if let Some(error) = self.relative_error() {
            return error.log2() + bits_of(digits);
        }
        let of_natural = (self.value.size() / &self.natural).log2() + SPARE_BITS;
        let is_cheap = of_natural * panels as f64 <= CHEAP_BITS;
        self.deficit_as_zero(digits).max(if is_cheap { of_natural } else { 0.0 })
    }

    /// What counts after another attempt. A value that passed for zero stays so, or each attempt could tell one more
    /// from zero and ask for its digits.
    fn followed_by(self, next: Self) -> Self {
        if self.deficit <= 0.0 && next.deficit > 0.0 {
            return self;
        }
        Self { is_stalled: next.deficit > 0.0 && !next.has_gained_on(&self), ..next }
    }

    fn has_gained_on(&self, before: &Self) -> bool {
        match self.relative_error().zip(before.relative_error()) {
            Some((now, then)) => now.times_two_to(LEAST_GAIN) < then,
            None => self.value.radius().times_two_to(LEAST_GAIN) < before.value.radius(),
        }
    }

    /// Such as [1e-8000, 1e-60], which has a sign by luck and not one digit.
    fn passes_for_zero(&self, digits: usize) -> bool {
        self.value.relative_radius() >= Magnitude::count(1) && self.deficit_as_zero(digits) <= 0.0
    }
}

/// With one for the rounding to decimal.
fn bits_of(digits: usize) -> f64 {
    digits as f64 * std::f64::consts::LOG2_10 + 1.0
}

impl Question<'_> {
    /// There are values as soon as one attempt has succeeded.
    pub fn answer(&self, prover: &mut Prover) -> Result<Values, Unproved> {
        let first = ((bits_of(self.digits) + SPARE_BITS) as u32).min(STRIDE_BITS);
        let mut solution = prover.solve(first)?;
        let mut wanted = prover.budget.try_spend(|| self.wanted(&solution))?;
        let shortfall = loop {
            let open = wanted.iter().filter(|value| !value.is_stalled);
            let deficit = open.map(|value| value.deficit).fold(0.0, f64::max);
            if deficit <= 0.0 {
                let is_short = |value: &&Wanted| value.is_stalled && !value.passes_for_zero(self.digits);
                break wanted
                    .iter()
                    .find(is_short)
                    .map(|value| Unproved::Stalled { what: value.name.clone() });
            }
            // An unbounded value says nothing of the bits that it needs.
            let more = if deficit.is_finite() { deficit + SPARE_BITS } else { f64::from(solution.bits()) };
            let bits = solution.next_bits((more as u32).min(solution.bits() + STRIDE_BITS));
            let attempt = prover.solve(bits);
            match attempt.and_then(|better| Ok((prover.budget.try_spend(|| self.wanted(&better))?, better))) {
                Ok((closer, better)) => {
                    wanted = wanted.into_iter().zip(closer).map(|(old, new)| old.followed_by(new)).collect();
                    solution = better;
                }
                Err(reason) => break Some(reason),
            }
        };
        let mut values: Vec<Interval> = wanted.into_iter().map(|wanted| wanted.value).collect();
        let integrals = values.split_off(2 * self.points.len());
        let points = values.chunks(2).map(|pair| [pair[0].clone(), pair[1].clone()]).collect();
        Ok(Values { points, integrals, solution, shortfall })
    }

    /// u and σ at each point, and then the integrals.
    fn wanted(&self, solution: &Solution) -> Result<Vec<Wanted>, Unproved> {
        let (range, mut wanted) = (solution.scale(), Vec::new());
        let mut want = |name: String, value: Interval, per_unit_of_u: Magnitude| {
            let natural = &range * per_unit_of_u;
            let new = Wanted { name, value, range: range.clone(), natural, deficit: 0.0, is_stalled: false };
            wanted.push(Wanted { deficit: new.bits_lacking(self.digits, solution.panels()), ..new });
        };
        for x in self.points {
            let [u, sigma] = solution.at(x);
            want(format!("u at {x}"), u, Magnitude::count(1));
            want(format!("σ at {x}, which may be unbounded or jump there"), sigma, solution.conductance(x));
        }
        if !self.integrands.is_empty() {
            let segments = solution.segments();
            for integrand in self.integrands {
                want(
                    "an integral".to_owned(),
                    solution.integral(integrand, &segments)?,
                    solution.length().size(),
                );
            }
        }
        Ok(wanted)
    }
}
