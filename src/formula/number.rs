//! Numbers as formulas.

use rug::Rational;

use super::tree::{Formula, Kind};
use crate::real::{Analytic, Mpfr, Real};

impl From<i32> for Formula {
    fn from(n: i32) -> Self {
        Self::int(n.into())
    }
}

/// The decimal that was typed, so that `0.1` is one tenth at every precision.
impl From<f64> for Formula {
    fn from(x: f64) -> Self {
        /// Up to here every whole number is an `f64`.
        const EXACT_INTEGERS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        if !x.is_finite() || (x.fract() == 0.0 && x.abs() <= EXACT_INTEGERS) {
            return Self::from(&x.to_mpfr());
        }
        // Rust prints the shortest decimal that reads back as the same `f64`.
        let size = Self::new(Kind::Decimal(format!("{:?}", x.abs())), Vec::new());
        if x < 0.0 { -size } else { size }
    }
}

/// The number with all its bits. One that is not finite becomes 0/0, which is refused wherever it is used.
impl From<&Mpfr> for Formula {
    fn from(x: &Mpfr) -> Self {
        let Some(magnitude) = x.exponent() else {
            return if x.is_finite() { Self::int(0) } else { Self::int(0) / Self::int(0) };
        };
        // |x| = odd · 2^exponent.
        let (whole, shift) = x.clone().times_two_to(-magnitude).0.to_integer_exp().unwrap_or_default();
        let zeros = whole.find_one(0).unwrap_or(0);
        let (odd, exponent) = (whole.abs() >> zeros, magnitude + i64::from(shift) + i64::from(zeros));
        let size = match u32::try_from(exponent) {
            Ok(exponent) if magnitude < i64::from(i64::BITS) => digits(&(odd << exponent)),
            _ => digits(&odd) * Self::int(2).pow(&Self::int(exponent)),
        };
        if *x < Mpfr::int(0) { -size } else { size }
    }
}

impl From<&Rational> for Formula {
    fn from(fraction: &Rational) -> Self {
        let size = digits(&fraction.numer().as_abs()) / digits(fraction.denom());
        if *fraction < 0 { -size } else { size }
    }
}

fn digits(whole: &rug::Integer) -> Formula {
    whole.to_i64().map_or_else(|| Formula::new(Kind::Decimal(whole.to_string()), Vec::new()), Formula::int)
}
