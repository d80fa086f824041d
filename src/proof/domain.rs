//! The interval of a problem, and formulas enclosed on its spans.

use rug::Rational;

use super::span::Span;
use crate::ball::{Enclosure, Interval, Magnitude, Order, Taylor};
use crate::basis::End;
use crate::formula::{Approach, Encloser, Formula};
use crate::real::Mpfr;

/// A span is short enough to be taken as the neighbourhood of a singular point from this level on.
const NEAR_LEVEL: u32 = 24;

/// The bits for a rough value.
pub const ROUGH_BITS: u32 = 64;

/// The roundings of a Taylor model add up to at most so many bits more than those of one value.
const ROUNDING_BITS: i64 = 16;

pub struct Domain {
    ends: [Encloser; 2],
    length: Encloser,
}

impl Domain {
    pub fn new(ends: &[Formula; 2]) -> Self {
        Self {
            ends: ends.each_ref().map(Encloser::new),
            length: Encloser::new(&(ends[1].clone() - &ends[0])),
        }
    }

    pub fn end(&self, end: End) -> &Formula {
        self.ends[end].formula()
    }

    pub fn length(&self, bits: u32) -> Interval {
        self.length.value(bits).with_bits(bits)
    }

    pub fn octaves(&self) -> u32 {
        self.length.octaves()
    }

    /// The share of a point that is given by a constant formula.
    pub fn share(&self, x: &Formula, bits: u32) -> Interval {
        let share = (x.clone() - self.end(End::Low)) / self.length.formula();
        share.without_constant_branches().constant_value(bits)
    }

    /// The coordinates of some shares.
    pub fn coordinates(&self, shares: &Interval, bits: u32) -> Interval {
        let [start, end] = self.ends.each_ref().map(|end| end.value(bits).with_bits(bits));
        (&start + self.length(bits) * shares).intersection(&start.hull(&end)).with_bits(bits)
    }

    /// Where a span is, for a message.
    pub fn place(&self, span: &Span) -> String {
        const DIGITS: usize = 6;
        let x = self.coordinates(&span.interval(), ROUGH_BITS);
        if x.excludes_zero() { Mpfr(x.middle()).short(DIGITS) } else { "0".to_owned() }
    }

    /// The bits with which a formula keeps so many on a span, even if its terms cancel like the square of the span's
    /// length, or of its smallest number.
    fn ample_bits(&self, formula: &Encloser, span: &Span, bits: u32) -> u32 {
        formula.bits_for(bits + 2 * (span.level() + self.octaves()))
    }

    /// x as a function of the span's own coordinate.
    fn coordinate(&self, span: &Span, order: Order) -> Enclosure {
        let half = self.length(order.bits) * span.half_length(order.bits);
        let model = Taylor::linear(order, &self.middle(span, order.bits), &half);
        Enclosure::new(
            model,
            self.coordinates(&span.interval(), order.bits + span.level()).with_bits(order.bits),
        )
    }

    fn middle(&self, span: &Span, bits: u32) -> Interval {
        let long = bits + span.level();
        self.coordinates(&Interval::new(long, &span.middle().0), long).with_bits(bits)
    }

    /// A formula on a span. The model can have more bits than the order asks for.
    pub fn enclose(&self, formula: &Encloser, span: &Span, order: Order) -> Enclosure {
        // Most formulas need no more than the bits that tell the points of the span apart.
        let distance = self.middle(span, ROUGH_BITS).size() / self.length(ROUGH_BITS).size();
        let mut bits = order.bits + (distance.log2() + f64::from(span.level())).max(0.0) as u32;
        let ample = self.ample_bits(formula, span, order.bits);
        loop {
            let enclosed = formula.on(&self.coordinate(span, Order { bits, ..order }));
            let (radius, size) = (enclosed.model().radius(), enclosed.model().size());
            let is_close =
                size.is_finite() && radius.times_two_to(i64::from(order.bits) - ROUNDING_BITS) <= size;
            // A single value has no error but that of rounding.
            let rounding =
                || self.in_the_middle_with(formula, span, bits).radius().times_two_to(ROUNDING_BITS);
            if is_close || bits >= ample || rounding() < *radius {
                return enclosed;
            }
            bits = (2 * bits).min(ample);
        }
    }

    pub fn is_continuous(&self, formula: &Encloser, span: &Span) -> bool {
        let order = Order { bits: self.ample_bits(formula, span, ROUGH_BITS), degree: 0 };
        formula.continuous_on(&self.coordinate(span, order)).is_some()
    }

    /// A rough value of a formula in the middle of a span.
    pub fn in_the_middle(&self, formula: &Encloser, span: &Span) -> Interval {
        self.in_the_middle_with(formula, span, self.ample_bits(formula, span, ROUGH_BITS))
    }

    fn in_the_middle_with(&self, formula: &Encloser, span: &Span, bits: u32) -> Interval {
        let order = Order { bits, degree: 0 };
        formula.on(&Enclosure::of_range(order, self.middle(span, bits))).range().clone()
    }

    /// The points within a share of the length from an end.
    pub fn approach(&self, end: End, share: &Mpfr, bits: u32) -> Approach {
        let reach = self.length(bits) * Interval::new(bits, &share.0);
        Approach { point: self.end(end).clone(), direction: -end.outward(), reach }
    }

    /// A bound of ∫ |f| dx over a short span on which f seems unbounded. The point to blame is taken to be an end of
    /// the domain, or else the simplest fraction in the span. A wrong guess makes the bound infinite.
    pub fn mass(&self, formula: &Encloser, span: &Span) -> Magnitude {
        if span.level() < NEAR_LEVEL {
            return Magnitude::infinite();
        }
        let bits = self.ample_bits(formula, span, ROUGH_BITS);
        let mass = |approach: Approach| approach.mass(&approach.germ(formula.formula()));
        if let Some(end) = End::BOTH.into_iter().find(|&end| span.ends[end] == Span::whole().ends[end]) {
            return mass(self.approach(end, &span.length(), bits));
        }
        let x = self.coordinates(&span.interval(), bits);
        let Some((low, high)) = x.low().to_rational().zip(x.high().to_rational()) else {
            return Magnitude::infinite();
        };
        let (point, reach) =
            (Formula::from(&simplest_between(&low, &high)), Interval::new(bits, &(high - low)));
        let side = |direction: i64| mass(Approach { point: point.clone(), direction, reach: reach.clone() });
        side(-1) + side(1)
    }
}

/// The fraction with the smallest denominator from `low` to `high`, by their continued fractions.
fn simplest_between(low: &Rational, high: &Rational) -> Rational {
    if *low <= 0 && *high >= 0 {
        return Rational::new();
    }
    let (mut low, mut high, mut wholes) = (low.clone(), high.clone(), Vec::new());
    while low.clone().ceil() > high {
        let whole = low.clone().floor();
        (low, high) = ((high - &whole).recip(), (low - &whole).recip());
        wholes.push(whole);
    }
    wholes.into_iter().rev().fold(low.ceil(), |rest, whole| whole + rest.recip())
}
