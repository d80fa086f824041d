//! Integrals over the domain of formulas that are linear in u.

use super::curve::Segment;
use super::partition::DEEPEST;
use super::pieces::{Piece, pieces};
use super::solution::Solution;
use super::span::Span;
use super::unproved::Unproved;
use crate::ball::{Interval, Magnitude, Order, Taylor};
use crate::formula::{Encloser, Formula};
use crate::real::{Analytic, parallel_map};

/// A weight may be halved into so many spans at a time at most.
const MOST_SPANS: usize = 100_000;

/// weight × u + rest.
pub struct Integrand {
    pub weight: Formula,
    pub rest: Formula,
}

impl Integrand {
    /// `None` if the formula is not of that form.
    pub fn new(formula: &Formula) -> Option<Self> {
        let weight = formula.derivative(Formula::U);
        let is_linear = !weight.depends_on(Formula::U) && !formula.may_jump_along(Formula::U);
        is_linear.then(|| Self { weight, rest: formula.with_u(&Formula::int(0)) })
    }
}

impl Solution {
    /// `segments` are those of this solution.
    pub fn integral(&self, integrand: &Integrand, segments: &[Segment]) -> Result<Interval, Unproved> {
        let order = self.tolerance.order;
        let one = Taylor::zero(order).int(1);
        let unit = [Segment { span: Span::whole(), fields: [one.clone(), one] }];
        let (weight, rest) = (self.equation.at_eps(&integrand.weight), self.equation.at_eps(&integrand.rest));
        Ok(self.weighted(&weight, segments, order)? + self.weighted(&rest, &unit, order)?)
    }

    /// ∫ weight × u. As for panels, a generation of spans shows what is negligible in the next.
    fn weighted(&self, weight: &Formula, segments: &[Segment], order: Order) -> Result<Interval, Unproved> {
        let (domain, bits) = (&self.equation.domain, self.tolerance.bits);
        let depth = self.equation.sliver_level(bits) + Encloser::new(weight).octaves();
        let whole = Piece { span: Span::whole(), formulas: vec![weight.clone()] };
        let branches: Vec<(Span, Encloser)> = pieces(domain, whole, depth)
            .into_iter()
            .map(|piece| (piece.span, Encloser::new(&piece.formulas[0])))
            .collect();
        let mut open: Vec<(&Encloser, &Segment, Span)> = Vec::new();
        for (span, branch) in &branches {
            open.extend(
                segments.iter().filter_map(|segment| Some((branch, segment, span.overlap(&segment.span)?))),
            );
        }

        let (mut sum, mut largest) = (Interval::new(order.bits, 0), Magnitude::zero());
        while !open.is_empty() {
            let shares = parallel_map(open.len(), |k| self.share_of(open[k].0, open[k].1, &open[k].2, order));
            let shares = shares.into_iter().collect::<Result<Vec<Share>, Unproved>>()?;
            largest = shares.iter().map(|share| share.absolute.clone()).fold(largest, Magnitude::max);
            let mut next = Vec::new();
            for ((branch, segment, span), share) in open.into_iter().zip(shares) {
                if self.tolerance.allows(&share.doubt, largest.clone()) {
                    sum = sum + share.total;
                } else if span.level() >= DEEPEST * depth || next.len() > MOST_SPANS {
                    return Err(Unproved::Rough { place: domain.place(&span) });
                } else {
                    next.extend(span.halves().map(|half| (branch, segment, half)));
                }
            }
            open = next;
        }
        Ok(sum)
    }

    fn share_of(
        &self,
        weight: &Encloser,
        segment: &Segment,
        span: &Span,
        order: Order,
    ) -> Result<Share, Unproved> {
        let domain = &self.equation.domain;
        let enclosed = domain.enclose(weight, span, order);
        if enclosed.range().is_undefined() {
            return Err(Unproved::Undefined { what: "the integrand".to_owned(), place: domain.place(span) });
        }
        let (model, u) = (
            enclosed.model().with_order(order),
            segment.span.restricted(&segment.fields[0].with_order(order), span),
        );
        let length = self.length() * span.half_length(order.bits).times_two_to(1);
        let in_the_middle = domain.in_the_middle(weight, span).abs();
        let absolute = match in_the_middle.is_positive() && u.is_bounded() {
            true => Magnitude::of(in_the_middle.low()) * u.size() * length.size(),
            false => Magnitude::zero(),
        };
        if !model.is_bounded() {
            let doubt = domain.mass(weight, span) * u.size();
            return Ok(Share { total: length.int(0).widened(&doubt), absolute, doubt });
        }
        let doubt = (&model * u.centre()).radius() * length.size();
        Ok(Share { total: (model * u).mean() * length, absolute, doubt })
    }
}

/// The integral over one span.
struct Share {
    total: Interval,
    /// Roughly that of the absolute value, by the midpoint rule.
    absolute: Magnitude,
    /// The part of the radius that halving would remove.
    doubt: Magnitude,
}
