//! Reciprocals, roots and whole powers of Taylor models.

use std::cmp::Ordering;

use super::guess;
use super::interval::Interval;
use super::magnitude::Magnitude;
use super::taylor::{Order, Taylor};

/// A bound of 1/|f| needs few digits, which this order gives.
const ROUGH_BITS: u32 = 53;
const ROUGH_DEGREE: usize = 24;

/// The plain range is good enough for that bound if it gives at most so many times 1/|f(0)|.
const LOOSENESS: usize = 4;

impl Taylor {
    /// If ρ ≤ 1/2 bounds 1 - f q, then 1/f = q/(f q) lies within 2ρ|q| of q.
    pub fn reciprocal(&self) -> Self {
        let q = guess::reciprocal(self);
        let miss = (self.int(1) - self * &q).size();
        if miss > Magnitude::two_to(-1) {
            return Self::unbounded(self.order());
        }
        let radius = miss.times_two_to(1) * q.size();
        q.widened(&radius)
    }

    /// A bound of 1/|f|. If it is finite, all members have one sign throughout.
    pub fn reciprocal_size(&self) -> Magnitude {
        let plain = self.range().reciprocal_size();
        if plain <= Magnitude::count(LOOSENESS) * Magnitude::of_reciprocal(&self.constant_term()) {
            return plain;
        }
        let rough = Order { bits: ROUGH_BITS, degree: ROUGH_DEGREE };
        plain.min(self.with_order(rough).reciprocal().size())
    }

    /// The range, kept away from zero if the members are.
    pub fn close_range(&self) -> Interval {
        let bits = self.order().bits;
        let least = Interval::new(bits, self.reciprocal_size().float()).reciprocal();
        let beyond = least.hull(&Interval::new(bits, f64::INFINITY));
        match self.constant_term().cmp0() {
            _ if !least.is_positive() => self.range(),
            Some(Ordering::Less) => self.range().intersection(&-beyond),
            _ => self.range().intersection(&beyond),
        }
    }

    /// For s > 0, √f - s = (f - s²)/(√f + s). And f ≥ 0 as long as |f - s²| ≤ s².
    pub fn sqrt(&self) -> Self {
        let s = guess::square_root(self);
        let over_s = s.reciprocal_size();
        let radius = (self - &s * &s).size() * &over_s;
        if !over_s.is_finite() || &radius * over_s > Magnitude::count(1) {
            return Self::unbounded(self.order());
        }
        s.widened(&radius)
    }

    pub fn power(&self, n: u32) -> Self {
        match n {
            0 => self.int(1),
            1 => self.clone(),
            _ => {
                let half = self.power(n / 2);
                if n.is_multiple_of(2) { &half * &half } else { &half * &half * self }
            }
        }
    }
}
