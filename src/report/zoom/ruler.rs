//! The physical coordinates along one side of a window, in few digits.

use num_traits::Zero;

use super::component::unit_decade;
use super::interval::Interval;
use crate::data::Geometry;
use crate::real::{Analytic, Mpfr, Real, max_abs, with_bits};
use crate::report::figure::{Axis, Scale};
use crate::report::label::Label;

/// A window narrower than this share of its distance from 0 is measured from a point inside it.
const NARROW: f64 = 0.02;

/// That point is written out if it has so many digits at most.
const DIGITS: usize = 6;

pub struct Ruler {
    label: Label,
    /// The coordinates of the window's ends.
    range: [f64; 2],
    /// What the label's x₀ stands for, if it has one.
    pub note: Label,
}

/// A quantity in LaTeX over a power of ten, unless that is 1.
pub fn in_units(quantity: &str, decade: i64) -> Label {
    Label::math(&if decade == 0 { quantity.to_owned() } else { format!("{quantity} / 10^{{{decade}}}") })
}

impl Ruler {
    pub fn new(geometry: &Geometry, axis: usize, side: &Interval) -> Self {
        if geometry.atlas.is_some() {
            return Self::between(
                axis,
                [side.start.clone(), side.end.clone()],
                side.length(),
                side.at(0.5),
                false,
            );
        }
        let whole = Interval::whole(geometry);
        let boundary = [&whole.start, &whole.end].into_iter().find(|end| side.contains(end));
        let focus = geometry.physical(axis, &boundary.cloned().unwrap_or_else(|| side.at(0.5)));
        let ends = [&side.start, &side.end].map(|s| geometry.physical(axis, s));
        Self::between(axis, ends, geometry.length(axis, &side.length()), focus, boundary.is_some())
    }

    /// A narrow one is measured from about its `focus`.
    fn between(axis: usize, ends: [Mpfr; 2], width: Mpfr, focus: Mpfr, is_on_a_side: bool) -> Self {
        let (x, size) = (["x", "y"][axis], max_abs(&ends));
        let measured = |quantity: &str, offsets: [Mpfr; 2], decade: i64, note: Label| {
            let unit = Mpfr::ten_to(decade);
            Self { label: in_units(quantity, decade), range: offsets.map(|x| (x / &unit).to_f64()), note }
        };
        if (&width / &size).to_f64() >= NARROW {
            return measured(x, ends, unit_decade(&size), Label::default());
        }

        let rounded = |digits: usize| with_bits(focus.0.prec(), || Mpfr::parse(&focus.scientific(digits)));
        // A side of the domain is not moved, unless by the rounding of its own coordinate.
        let slack = &width * (if is_on_a_side { 1e-6 } else { 0.5 }).to_mpfr();
        let round = (1..=DIGITS).filter_map(rounded).find(|origin| (origin - &focus).abs() <= slack);
        let (quantity, note) = match &round {
            Some(origin) if *origin < Mpfr::zero() => {
                (format!("({x} + {})", decimal(&-origin.clone())), Label::default())
            }
            Some(origin) => (format!("({x} - {})", decimal(origin)), Label::default()),
            None => (format!("({x} - {x}_0)"), Label::math(&format!(r"{x}_0 \approx {}", decimal(&focus)))),
        };
        let origin = round.unwrap_or(focus);
        let decade = width.log10().floor() as i64;
        measured(&quantity, ends.map(|end| end - &origin), decade, note)
    }

    pub fn axis(&self) -> Axis {
        Axis::new(self.label.clone(), Scale::Linear).over(self.range)
    }

    /// The coordinate at a fraction of the window.
    pub fn at(&self, fraction: f64) -> f64 {
        self.range[0] + fraction * (self.range[1] - self.range[0])
    }
}

/// For math mode.
fn decimal(x: &Mpfr) -> String {
    Label::number(&x.short(DIGITS)).to_latex().replace('$', "")
}
