//! Whether a formula that claims to be the solution is not.

use super::curve::Segment;
use super::solution::Solution;
use super::span::Span;
use crate::ball::{Interval, Magnitude};
use crate::budget::checkpoint;
use crate::formula::{Encloser, Formula};

/// The search takes so many enclosures at most for each segment, and for the domain besides.
const ENCLOSURES_PER_SEGMENT: usize = 4;
const MORE_ENCLOSURES: usize = 2000;

/// A place at which a formula is proved to differ from u, and the least that it does.
pub struct Contradiction {
    pub place: String,
    pub size: Magnitude,
}

impl Solution {
    /// Halves the spans on which the formula may be farther than `slack` from u, until it surely is in the middle of
    /// one. `segments` are those of this solution.
    pub fn contradiction(
        &self,
        claim: &Formula,
        segments: &[Segment],
        slack: &Magnitude,
    ) -> Option<Contradiction> {
        let (domain, order) = (&self.equation.domain, self.tolerance.order);
        let claim = Encloser::new(&self.equation.at_eps(claim));
        let mut open: Vec<(&Segment, Span)> =
            segments.iter().map(|segment| (segment, segment.span.clone())).collect();
        let mut enclosures_left = ENCLOSURES_PER_SEGMENT * segments.len() + MORE_ENCLOSURES;
        while !open.is_empty() {
            enclosures_left = enclosures_left.checked_sub(open.len())?;
            let (mut next, mut worst) = (Vec::new(), None::<Contradiction>);
            for (segment, span) in open {
                checkpoint();
                let u = segment.span.restricted(&segment.fields[0], &span);
                let difference = &u - domain.enclose(&claim, &span, order).model();
                if difference.size() <= slack + u.radius().times_two_to(1) {
                    continue;
                }
                let gap = (u.at(&Interval::new(order.bits, 0)) - domain.in_the_middle(&claim, &span)).abs();
                let bar = worst.as_ref().map_or(slack, |worst| &worst.size);
                if gap.low() > bar.float() {
                    worst =
                        Some(Contradiction { place: domain.place(&span), size: Magnitude::of(gap.low()) });
                }
                next.extend(span.halves().map(|half| (segment, half)));
            }
            if worst.is_some() {
                return worst;
            }
            open = next;
        }
        None
    }
}
