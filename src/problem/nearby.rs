//! The equation very near a side, where its coefficients go like powers of the distance s.

use num_traits::Zero;

use super::probe::{MISMATCH_BITS, Probe};
use super::statement::{Boundary, Problem};
use crate::basis::Face;
use crate::error::Result;
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real, max_abs, with_bits};

/// The order of a pole is measured between two distances, the second so many halvings below the first.
const HALVINGS: i64 = 32;

/// The first lies so many halvings below eps³, where any layer is over.
const SPARE_HALVINGS: i64 = 64;

/// A second derivative of a quotient cancels like a fourth power of the distance, and must keep some bits.
const BITS_PER_HALVING: i64 = 6;

/// A measured order is whole if it is so near to that. A logarithm has about this order.
const ORDER_SLACK: f64 = 0.02;

/// A function that goes like a multiple of s to the power -order.
pub struct Pole {
    order: f64,
    value: Mpfr,
    distance: Mpfr,
}

impl Pole {
    pub fn reaches(&self, order: i64) -> bool {
        self.order > order as f64 - ORDER_SLACK
    }

    pub fn exceeds(&self, order: i64) -> bool {
        self.order > order as f64 + ORDER_SLACK
    }

    /// The coefficient of s to the power -order, if no higher power is there.
    pub fn coefficient(&self, order: i64) -> Mpfr {
        if self.reaches(order) {
            self.distance.clone().pow(&Mpfr::int(order)) * &self.value
        } else {
            Mpfr::zero()
        }
    }
}

/// The equation beside one point of a side.
pub struct Nearby<'a> {
    probe: &'a Probe<'a>,
    /// Two points on the way to it, and the distance of the nearer.
    points: [Vec<Mpfr>; 2],
    pub distance: Mpfr,
}

impl Nearby<'_> {
    pub fn pole(&self, formula: &Formula) -> Pole {
        let [far, near] = self.points.each_ref().map(|point| self.probe.value_above_noise(formula, point));
        let order = (near.log10() - far.log10()) / (HALVINGS as f64 * std::f64::consts::LOG10_2);
        let order = if near.is_zero() || far.is_zero() { f64::NEG_INFINITY } else { order };
        Pole { order, value: near, distance: self.distance.clone() }
    }

    pub fn value(&self, formula: &Formula) -> Mpfr {
        self.probe.value_above_noise(formula, &self.points[1])
    }

    /// Whether two values there are the same, as far as that distance and typed digits allow.
    pub fn agree(&self, given: &Mpfr, needed: &Mpfr) -> bool {
        (given - needed).abs()
            <= max_abs([given, needed]).times_two_to(-MISMATCH_BITS) + self.distance.clone().sqrt()
    }
}

/// How many halvings of the domain lie between a side and the farther of the two points.
pub fn halvings(eps: &Formula) -> i64 {
    SPARE_HALVINGS + 3 * eps.at(&[]).exponent().unwrap_or(0).abs()
}

impl Problem {
    /// What `look` finds beside each of a few points of a side.
    pub(super) fn beside<R>(
        &self,
        face: Face,
        eps: &Formula,
        look: impl Fn(&Nearby<'_>) -> Result<R>,
    ) -> Result<Vec<R>> {
        let halvings = halvings(eps);
        with_bits((BITS_PER_HALVING * (halvings + HALVINGS)) as u32, || {
            let probe = Probe::new(self, eps)?;
            let shares = [halvings, halvings + HALVINGS].map(|halvings| Mpfr::two_to(-halvings));
            let [far, near] = shares.each_ref().map(|share| probe.stations(face, share));
            let distance = probe.length(face.axis) * &shares[1];
            let nearby = |(far, near)| {
                look(&Nearby { probe: &probe, points: [far, near], distance: distance.clone() })
            };
            far.into_iter().zip(near).map(nearby).collect()
        })
    }

    /// The condition that holds at a point of a side.
    pub(super) fn condition_beside(&self, face: Face, nearby: &Nearby<'_>) -> Option<Boundary> {
        self.conditions(face).into_iter().rfind(|entry| !nearby.value(&entry.region).is_zero())
    }
}

/// A number as it can be typed, with enough digits not to count as a mismatch.
pub fn short(x: &Mpfr) -> String {
    const DIGITS: usize = 12;
    let text = x.scientific(DIGITS);
    text.parse::<f64>().ok().filter(|x| x.is_normal()).map_or(text, |x| format!("{x:?}"))
}
