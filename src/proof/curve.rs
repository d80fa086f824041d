//! The solution as Taylor models on short segments, which follow it into its layers.

use super::panel::{Mode, Tolerance};
use super::relation::Pair;
use super::solution::{Amplitude, Part, Solution};
use super::span::Span;
use crate::ball::{Enclosure, Interval, Magnitude, Order, Taylor};
use crate::basis::End;
use crate::budget::checkpoint;
use crate::real::{Function, Mpfr, parallel_map};

/// u and σ on a span, in its own coordinate. σ is unbounded on the cap of some singular ends.
pub struct Segment {
    pub span: Span,
    pub fields: [Taylor; 2],
}

impl Segment {
    fn constant(span: &Span, values: &Pair, order: Order) -> Self {
        Self { span: span.clone(), fields: values.each_ref().map(|value| Taylor::constant(order, value)) }
    }
}

impl Span {
    /// A function on this span, in the coordinate of a part of it.
    pub(super) fn restricted(&self, function: &Taylor, part: &Self) -> Taylor {
        if part == self {
            return function.clone();
        }
        let [a, b] = self.offset_on(part, &self.middle(), function.order().bits);
        function.after_line(&a, &b)
    }
}

impl Solution {
    /// From left to right, over the whole domain. Each layer is as accurate beside its own height as the solution.
    pub fn segments(&self) -> Vec<Segment> {
        self.segments_above(Magnitude::zero())
    }

    /// The same with no more than a bound of the layers that are negligible beside u. That takes far fewer.
    pub fn coarse_segments(&self) -> Vec<Segment> {
        self.segments_above(self.size().times_two_to(-i64::from(self.bits())))
    }

    fn segments_above(&self, least_height: Magnitude) -> Vec<Segment> {
        let on_part = |k: usize| self.parts[k].segments(&self.tolerance, &least_height);
        let mut segments: Vec<Segment> =
            parallel_map(self.parts.len(), on_part).into_iter().flatten().collect();
        segments.extend(
            self.caps.iter().map(|(span, values)| Segment::constant(span, values, self.tolerance.order)),
        );
        segments.sort_by(|a, b| a.span.ends[End::Low].0.total_cmp(&b.span.ends[End::Low].0));
        segments
    }
}

/// A mode of the solution on one panel.
struct Term<'a> {
    panel: &'a Span,
    /// Of u and σ.
    shape: [Taylor; 2],
    amplitude: &'a Amplitude,
    /// All values of the amplitude's mean rate.
    rates: Interval,
    /// Whether it is too low or too badly known to be followed through its layer.
    is_faint: bool,
}

impl Term<'_> {
    /// The distances in t from the anchor, on a part of the panel.
    fn offsets(&self, part: &Span) -> Interval {
        let (bits, anchor) = (self.rates.bits(), &self.panel.ends[self.amplitude.anchor]);
        let [low, high] =
            part.ends.each_ref().map(|end| Interval::new(bits, &end.exact_difference(anchor).0));
        low.hull(&high) / self.panel.half_length(bits)
    }

    /// The same as a function on that part.
    fn offset(&self, part: &Span) -> Enclosure {
        let (order, anchor) = (self.shape[0].order(), &self.panel.ends[self.amplitude.anchor]);
        let [a, b] = self.panel.offset_on(part, anchor, order.bits);
        Enclosure::new(Taylor::linear(order, &a, &b), self.offsets(part))
    }

    /// Whether only a bound of the term is worth having on a part: if its integral there is negligible beside that
    /// over its layer, or if it is faint.
    fn is_negligible(&self, part: &Span, tolerance: &Tolerance) -> bool {
        if self.is_faint {
            return true;
        }
        let offsets = self.offsets(part);
        let widths = (offsets.radius() * self.rates.size()).max(Magnitude::count(1));
        let integral = (offsets * &self.rates).exp().size() * widths;
        integral <= Magnitude::two_to(-i64::from(tolerance.bits))
    }

    /// Whether its exponential has a good model on a part.
    fn is_resolved(&self, part: &Span, tolerance: &Tolerance) -> bool {
        self.offsets(part).radius() * self.rates.size() <= tolerance.most_stiffness()
    }

    fn on(&self, part: &Span) -> [Taylor; 2] {
        if self.amplitude.mean_rate.is_zero() {
            return self
                .shape
                .each_ref()
                .map(|shape| self.panel.restricted(shape, part).times(&self.amplitude.size));
        }
        let mean_rate =
            Enclosure::new(self.panel.restricted(&self.amplitude.mean_rate, part), self.rates.clone());
        let factor = (self.offset(part) * mean_rate).apply(Function::Exp).model().times(&self.amplitude.size);
        self.shape.each_ref().map(|shape| self.panel.restricted(shape, part) * &factor)
    }

    fn bound_on(&self, part: &Span) -> [Taylor; 2] {
        let factor = ((self.offsets(part) * &self.rates).exp() * &self.amplitude.size).size();
        self.shape.each_ref().map(|shape| Taylor::around_zero(shape.order(), shape.size() * &factor))
    }

    /// The place beyond which the term is negligible, if that is in the anchor's half of the panel. Halving would
    /// take a thousand steps to find it.
    fn edge_of_layer(&self, tolerance: &Tolerance) -> Option<Mpfr> {
        let decay = Magnitude::count((f64::from(tolerance.bits + 1) + self.rates.size().log2()) as usize);
        let octaves = (decay * self.rates.reciprocal_size()).log2().ceil();
        let anchor = self.amplitude.anchor;
        let width = Mpfr(self.panel.length().0 * anchor.outward()).0 >> (1.0 - octaves.min(0.0)) as isize;
        (octaves < 0.0).then(|| self.panel.ends[anchor].exact_difference(&Mpfr(width)))
    }
}

impl Part {
    fn segments(&self, tolerance: &Tolerance, least_height: &Magnitude) -> Vec<Segment> {
        let panel = &self.panel;
        if panel.is_stretched {
            return vec![Segment::constant(&panel.span, &self.at(&panel.span.interval()), tolerance.order)];
        }
        let with_sigma = |[u, flux]: &[Taylor; 2]| [u.clone(), flux + &panel.drift * u];
        let (mut smooth, mut layers) = (with_sigma(&panel.particular), Vec::new());
        for (Mode { shape, .. }, amplitude) in panel.modes.iter().zip(&self.amplitudes) {
            let rates = amplitude.mean_rate.close_range();
            let is_faint =
                !amplitude.size.excludes_zero() || amplitude.size.size() * shape[0].size() < *least_height;
            let term = Term { is_faint, panel: &panel.span, shape: with_sigma(shape), amplitude, rates };
            match term.is_resolved(&panel.span, tolerance) {
                true => smooth = sum(smooth, term.on(&panel.span)),
                false => layers.push(term),
            }
        }

        let mut cuts: Vec<Mpfr> = layers.iter().filter_map(|layer| layer.edge_of_layer(tolerance)).collect();
        cuts.extend(panel.span.ends.clone());
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts.dedup();
        let mut open: Vec<Span> = cuts.windows(2).map(|ends| Span::new(&ends[0], &ends[1])).collect();
        let mut segments = Vec::new();
        while let Some(span) = open.pop() {
            let (faint, strong): (Vec<&Term<'_>>, Vec<&Term<'_>>) =
                layers.iter().partition(|layer| layer.is_negligible(&span, tolerance));
            checkpoint();
            if !strong.iter().all(|layer| layer.is_resolved(&span, tolerance)) {
                open.extend(span.halves());
                continue;
            }
            let terms = faint
                .iter()
                .map(|layer| layer.bound_on(&span))
                .chain(strong.iter().map(|layer| layer.on(&span)));
            let fields = terms.fold(smooth.each_ref().map(|field| panel.span.restricted(field, &span)), sum);
            segments.push(Segment { span, fields });
        }
        segments
    }
}

fn sum([u, sigma]: [Taylor; 2], [more_u, more_sigma]: [Taylor; 2]) -> [Taylor; 2] {
    [u + more_u, sigma + more_sigma]
}
