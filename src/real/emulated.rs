//! A number of any format that fits in an `f64`, under any rounding mode.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_traits::{One, Zero};
use rug::Float;
use rug::float::Round;

use super::lanes::{self, Lane};
use super::mpfr::Mpfr;
use super::rounder::{Rounder, Unrounded};
use super::scope::{rounder, with_bits, with_random};
use super::traits::{Analytic, Function, Real, by_reference};
use super::vector::with_vector_code;

/// Each operation rounds its exact result to the format of the scope, in its mode. None is fused.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Emulated(f64);

/// Functions are rounded from so many bits. No inexact root is that close to a number of 54 bits.
const FUNCTION_BITS: u32 = 128;

#[inline(always)]
fn share(rounder: &Rounder) -> f64 {
    rounder.share().unwrap_or_else(|| with_random(|random| random.f64()))
}

/// Finite, and not zero.
fn is_regular(x: f64) -> bool {
    x.is_finite() && x != 0.0
}

impl Emulated {
    /// x · 2^power, rounded.
    fn scaled(x: Unrounded, power: i64) -> Self {
        let rounder = rounder();
        Self(rounder.scaled(x, power, share(&rounder)))
    }

    /// Rounds a result, unless it is not ordinary and must be found the long way.
    #[inline(always)]
    fn rounded(x: impl FnOnce() -> Unrounded, the_long_way: impl FnOnce() -> Self) -> Self {
        with_vector_code(
            #[inline(always)]
            || {
                let (rounder, x) = (rounder(), x());
                if rounder.is_ordinary(x.hi) {
                    Self(rounder.ordinary(x, share(&rounder)))
                } else {
                    the_long_way()
                }
            },
        )
    }

    fn extreme_sum(a: f64, b: f64) -> Self {
        let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
        let hi = a + b;
        if hi == 0.0 {
            Self(rounder().cancelled(a, b))
        } else if hi.is_finite() {
            // Dekker's sum, in which nothing overflows unless the result does.
            Self::scaled(Unrounded { hi, lo: small - (hi - large) }, 0)
        } else if a.is_finite() && b.is_finite() {
            Self::scaled(Unrounded::sum(a / 2.0, b / 2.0), 1)
        } else {
            Self(hi)
        }
    }

    fn extreme_product(a: f64, b: f64) -> Self {
        if !is_regular(a) || !is_regular(b) {
            return Self(a * b);
        }
        let ((a, of_a), (b, of_b)) = (libm::frexp(a), libm::frexp(b));
        Self::scaled(Unrounded::product(a, b), (of_a + of_b).into())
    }

    fn extreme_quotient(a: f64, b: f64) -> Self {
        if !is_regular(a) || !is_regular(b) {
            return Self(a / b);
        }
        let ((a, of_a), (b, of_b)) = (libm::frexp(a), libm::frexp(b));
        Self::scaled(Unrounded::quotient(a, b), (of_a - of_b).into())
    }

    pub fn from_f64(x: f64) -> Self {
        Self(x).times_two_to(0)
    }

    /// Whether the format of the scope has this number, which may have been made in another.
    pub fn is_current(&self) -> bool {
        !is_regular(self.0) || rounder().holds(self.0)
    }
}

impl Add for Emulated {
    type Output = Self;
    fn add(self, Self(b): Self) -> Self {
        Self::rounded(|| Unrounded::sum(self.0, b), || Self::extreme_sum(self.0, b))
    }
}

impl Sub for Emulated {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Emulated {
    type Output = Self;
    fn mul(self, Self(b): Self) -> Self {
        Self::rounded(|| Unrounded::product(self.0, b), || Self::extreme_product(self.0, b))
    }
}

impl Div for Emulated {
    type Output = Self;
    fn div(self, Self(b): Self) -> Self {
        // The remainder is far smaller than the dividend, and must not underflow either.
        if !rounder().is_ordinary(self.0) {
            return Self::extreme_quotient(self.0, b);
        }
        Self::rounded(|| Unrounded::quotient(self.0, b), || Self::extreme_quotient(self.0, b))
    }
}

by_reference!(Emulated);

impl Neg for Emulated {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Lane for Emulated {
    #[inline(always)]
    fn of_rounded(x: f64) -> Self {
        Self(x)
    }
}

impl Zero for Emulated {
    fn zero() -> Self {
        Self(0.0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl One for Emulated {
    fn one() -> Self {
        Self(1.0)
    }
}

impl Analytic for Emulated {
    fn int(n: i64) -> Self {
        Self::from_mpfr(&with_bits(i64::BITS, || Mpfr::int(n)))
    }

    fn pi() -> Self {
        Self::from_mpfr(&with_bits(FUNCTION_BITS, Mpfr::pi))
    }

    fn apply(self, function: Function) -> Self {
        match function {
            Function::Abs => Self(self.0.abs()),
            _ => Self::from_mpfr(&with_bits(FUNCTION_BITS, || self.to_mpfr().apply(function))),
        }
    }

    fn pow(self, exponent: &Self) -> Self {
        Self::from_mpfr(&with_bits(FUNCTION_BITS, || self.to_mpfr().pow(&exponent.to_mpfr())))
    }
}

impl Real for Emulated {
    fn bits() -> u32 {
        rounder().format().significand
    }

    fn from_mpfr(x: &Mpfr) -> Self {
        let Some(exponent) = x.exponent() else { return Self(x.to_f64()) };
        let mut rest = x.clone().times_two_to(-exponent).0;
        let hi = rest.to_f64();
        rest -= hi;
        // The error must pass neither for a tie nor for zero.
        let lo = match rest.cmp0() {
            Some(Ordering::Greater) => rest.to_f64_round(Round::Zero).max(f64::MIN_POSITIVE),
            Some(Ordering::Less) => rest.to_f64_round(Round::Zero).min(-f64::MIN_POSITIVE),
            _ => 0.0,
        };
        Self::scaled(Unrounded { hi, lo }, exponent)
    }

    fn to_mpfr(&self) -> Mpfr {
        Mpfr(Float::with_val(f64::MANTISSA_DIGITS, self.0))
    }

    #[inline(always)]
    fn to_f64(&self) -> f64 {
        self.0
    }

    fn is_finite(&self) -> bool {
        self.0.is_finite()
    }

    fn exponent(&self) -> Option<i64> {
        self.0.exponent()
    }

    fn times_two_to(self, e: i64) -> Self {
        if !is_regular(self.0) {
            return self;
        }
        let exactly = |hi: f64| Unrounded { hi, lo: 0.0 };
        Self::rounded(|| exactly(self.0.times_two_to(e)), || Self::scaled(exactly(self.0), e))
    }

    fn add_multiple(y: &mut [Self], factor: &Self, x: &[Self]) {
        lanes::add_multiple(y, *factor, x);
    }
}
