//! Correct rounding to a [`Format`], in the arithmetic of `f64`.
//!
//! An operation gives its result as the nearest `f64` and the error of that. Since the error is looked at, nothing
//! is rounded twice. The common case has no branch, so that a loop over it can become vector code.

use super::format::{Format, Rounding, two_to};

/// The number hi + lo, of which hi is the nearest `f64`.
#[derive(Clone, Copy)]
pub struct Unrounded {
    pub hi: f64,
    pub lo: f64,
}

impl Unrounded {
    /// Knuth's two-sum.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        let share_of_b = hi - a;
        Self { hi, lo: (a - (hi - share_of_b)) + (b - share_of_b) }
    }

    #[inline(always)]
    pub fn product(a: f64, b: f64) -> Self {
        let hi = a * b;
        Self { hi, lo: a.mul_add(b, -hi) }
    }

    /// No quotient lies halfway between two `f64`, but its rounded error could say so, and is shrunk a little.
    #[inline(always)]
    pub fn quotient(a: f64, b: f64) -> Self {
        let hi = a / b;
        Self { hi, lo: (-hi).mul_add(b, a) / b * (1.0 - 4.0 * f64::EPSILON) }
    }
}

/// Unless it is rounded to nearest, a result goes away from zero if it has covered more than a certain share of the
/// way to the next number. The mode sets that share, or it is random.
#[derive(Clone, Copy)]
pub struct Rounder {
    format: Format,
    mode: Rounding,
    epsilon: f64,
    /// The spacing of the subnormal numbers, unless that is too fine to matter in the ordinary range.
    least_spacing: f64,
    /// Where the ordinary range ends.
    top: f64,
    /// What the mode adds to the share for a positive result, and takes from it for a negative one.
    tilt: f64,
}

/// Between 2 to the minus this and 2 to this, neither an operation's error nor a spacing leaves the range of `f64`.
const ORDINARY: i32 = 900;

/// A result so many bits below the least subnormal number rounds as all smaller ones do.
const NEGLIGIBLE: i64 = 128;

impl Rounder {
    pub const fn new(format: Format, mode: Rounding) -> Self {
        let least_power = format.lowest_power();
        Self {
            format,
            mode,
            epsilon: format.epsilon(),
            least_spacing: two_to(if least_power < -1000 { -1000 } else { least_power }),
            top: format.largest().min(two_to(ORDINARY)),
            tilt: match mode {
                Rounding::Up => -0.5,
                Rounding::Down => 0.5,
                _ => 0.0,
            },
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    pub fn mode(&self) -> Rounding {
        self.mode
    }

    /// The share before its tilt. A stochastic mode has none, and takes a random one from [0, 1) each time.
    #[inline(always)]
    pub fn share(&self) -> Option<f64> {
        match self.mode {
            Rounding::Nearest | Rounding::Up | Rounding::Down => Some(0.5),
            Rounding::Zero => Some(1.0),
            Rounding::Stochastic => None,
        }
    }

    /// Whether a result cannot overflow, and is neither zero nor near the ends of the range of `f64`.
    #[inline(always)]
    pub fn is_ordinary(&self, x: f64) -> bool {
        (x.abs() >= two_to(-ORDINARY)) & (x.abs() < self.top)
    }

    /// For a result that is ordinary, or exactly zero.
    #[inline(always)]
    pub fn ordinary(&self, x: Unrounded, share: f64) -> f64 {
        if self.mode == Rounding::Nearest { self.to_nearest(x) } else { self.by_share(x, share) }
    }

    #[inline(always)]
    pub fn to_nearest(self, Unrounded { hi, lo }: Unrounded) -> f64 {
        let spacing = self.spacing(hi);
        let nearest = (hi / spacing).round_ties_even() * spacing;
        let rest = hi - nearest;
        // What is a tie for hi alone is decided by lo.
        let is_past_a_tie = (2.0 * rest.abs() == spacing) & (lo * 1.0_f64.copysign(rest) > 0.0);
        if is_past_a_tie { hi + rest } else { nearest }
    }

    #[inline(always)]
    pub fn by_share(&self, Unrounded { hi, lo }: Unrounded, share: f64) -> f64 {
        let sign = 1.0_f64.copysign(hi);
        let (size, excess) = (hi * sign, lo * sign);
        let truncated = f64::from_bits(size.to_bits().wrapping_sub(u64::from(excess < 0.0)));
        let spacing = self.spacing(truncated);
        let inner = (truncated / spacing).floor() * spacing;
        let lacking = (share + sign * self.tilt) * spacing - (size - inner);
        sign * (inner + if excess > lacking { spacing } else { 0.0 })
    }

    /// The distance between the format's numbers around x.
    #[inline(always)]
    fn spacing(&self, x: f64) -> f64 {
        const EXPONENT_FIELD: u64 = 0x7ff << 52;
        let if_normal = f64::from_bits(x.to_bits() & EXPONENT_FIELD) * self.epsilon;
        if if_normal > self.least_spacing { if_normal } else { self.least_spacing }
    }

    /// For x · 2^power, with any power and any finite x but zero.
    pub fn scaled(&self, x: Unrounded, power: i64, share: f64) -> f64 {
        let (hi, exponent) = libm::frexp(x.hi);
        // An error that underflows keeps its sign, which is all that counts of it.
        let lo = libm::scalbn(x.lo, -exponent);
        let lo = if lo == 0.0 && x.lo != 0.0 { f64::MIN_POSITIVE.copysign(x.lo) } else { lo };

        let lowest = i64::from(self.format.lowest_power());
        let power =
            power.saturating_add(exponent.into()).clamp(lowest - NEGLIGIBLE, 2 * i64::from(f64::MAX_EXP));
        let shifted = Self { least_spacing: two_to((lowest - power).max(-NEGLIGIBLE) as i32), ..*self };
        let rounded = libm::scalbn(shifted.ordinary(Unrounded { hi, lo }, share), power as i32);
        if rounded.abs() <= self.format.largest() {
            return rounded;
        }
        let never_goes_out = share + hi.signum() * self.tilt == 1.0;
        if never_goes_out { self.format.largest() } else { f64::INFINITY }.copysign(hi)
    }

    /// Whether the format has a finite number other than zero.
    pub fn holds(&self, x: f64) -> bool {
        if self.is_ordinary(x) {
            let steps = x / self.spacing(x);
            return steps == (steps as i64) as f64;
        }
        let exponent = libm::frexp(x).1;
        let last_bit = (exponent - self.format.significand as i32).max(self.format.lowest_power());
        let steps = libm::scalbn(x.abs(), -last_bit);
        x.abs() <= self.format.largest() && steps >= 1.0 && steps == (steps as u64) as f64
    }

    /// The zero that a + b is, if it is one. Terms of opposite signs give -0 only when rounding down.
    #[inline(always)]
    pub fn cancelled(&self, a: f64, b: f64) -> f64 {
        if self.mode == Rounding::Down { -(-a - b) } else { a + b }
    }
}
