//! Double-double numbers: twofloat's `+ - *` and `sqrt`, with all the rest mended or sent through MPFR.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_traits::{One, Zero};
use pulp::Scalar;
use rug::Float;
use twofloat::TwoFloat;

use super::mpfr::Mpfr;
use super::scope::with_bits;
use super::traits::{Analytic, Function, Real, by_reference};
use super::vector::with_vector_code;
use super::words::{TERMS_PER_FOLD, plus_product, two_sum};

/// The sum of two `f64`: 106 bits of significand, with the exponent range of `f64`.
/// Below 1e-292 the second word underflows and digits are lost.
#[derive(Clone, Copy, Debug)]
pub struct DoubleDouble(TwoFloat);

impl DoubleDouble {
    pub(crate) fn exactly(x: f64) -> Self {
        Self(x.into())
    }

    #[inline(always)]
    pub(super) fn words(self) -> [f64; 2] {
        [self.0.hi(), self.0.lo()]
    }

    /// a + b, without rounding.
    #[inline]
    pub(super) fn of_sum(a: f64, b: f64) -> Self {
        Self::mended(TwoFloat::new_add(a, b), || a)
    }

    /// twofloat turns overflow and infinite operands into NaN. The leading words know better.
    #[inline]
    fn mended(result: TwoFloat, leading: impl FnOnce() -> f64) -> Self {
        Self(if result.hi().is_finite() { result } else { leading().into() })
    }

    fn through_mpfr(work: impl FnOnce() -> Mpfr) -> Self {
        Self::from_mpfr(&with_bits(128, work))
    }
}

macro_rules! sound_operators {
    ($($Op:ident $op:ident),*) => {$(
        impl $Op for DoubleDouble {
            type Output = Self;
            #[inline]
            fn $op(self, other: Self) -> Self {
                Self::mended(self.0.$op(other.0), || self.0.hi().$op(other.0.hi()))
            }
        }
    )*};
}
sound_operators!(Add add, Sub sub, Mul mul);

impl Div for DoubleDouble {
    type Output = Self;

    /// Long division with three digits of one `f64` each; twofloat's own is good to 1e-16 only.
    fn div(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        with_vector_code(
            #[inline(always)]
            || {
                let first = a.hi() / b.hi();
                let remainder = a - b * first;
                let second = remainder.hi() / b.hi();
                let third = (remainder - b * second).hi() / b.hi();
                Self::mended(TwoFloat::new_add(first, second) + third, || first)
            },
        )
    }
}

by_reference!(DoubleDouble);

impl Neg for DoubleDouble {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl PartialEq for DoubleDouble {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for DoubleDouble {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.0.hi(), self.0.lo()).partial_cmp(&(other.0.hi(), other.0.lo()))
    }
}

impl Zero for DoubleDouble {
    fn zero() -> Self {
        Self(0.0.into())
    }

    fn is_zero(&self) -> bool {
        self.0.hi() == 0.0
    }
}

impl One for DoubleDouble {
    fn one() -> Self {
        Self(1.0.into())
    }
}

impl Analytic for DoubleDouble {
    fn int(n: i64) -> Self {
        let hi = n as f64;
        Self(TwoFloat::new_add(hi, (i128::from(n) - hi as i128) as f64))
    }

    fn pi() -> Self {
        Self::through_mpfr(Mpfr::pi)
    }

    #[inline]
    fn apply(self, function: Function) -> Self {
        match function {
            Function::Abs if self.0.hi() < 0.0 => -self,
            Function::Abs => self,
            Function::Sqrt => Self::mended(self.0.sqrt(), || self.0.hi().sqrt()),
            _ => Self::through_mpfr(|| self.to_mpfr().apply(function)),
        }
    }

    fn pow(self, exponent: &Self) -> Self {
        Self::through_mpfr(|| self.to_mpfr().pow(&exponent.to_mpfr()))
    }
}

impl Real for DoubleDouble {
    fn bits() -> u32 {
        106
    }

    fn from_mpfr(x: &Mpfr) -> Self {
        let hi = x.0.to_f64();
        let lo = if hi.is_finite() { Float::with_val(53, &x.0 - hi).to_f64() } else { 0.0 };
        Self::of_sum(hi, lo)
    }

    fn to_mpfr(&self) -> Mpfr {
        let (hi, lo) = (self.0.hi(), self.0.lo());
        let gap = hi.exponent().zip(lo.exponent()).map_or(0, |(hi, lo)| hi.abs_diff(lo) as u32);
        Mpfr(Float::with_val(gap.max(53) + 54, hi) + lo)
    }

    #[inline]
    fn dot(a: &[Self], b: &[Self]) -> Self {
        with_vector_code(
            #[inline(always)]
            || {
                let mut sum = [0.0; 2];
                for k in 0..a.len().min(b.len()) {
                    if k > 0 && k % TERMS_PER_FOLD == 0 {
                        sum = two_sum(Scalar, sum);
                    }
                    sum = plus_product(Scalar, sum, a[k].words(), b[k].words());
                }
                Self::of_sum(sum[0], sum[1])
            },
        )
    }

    #[inline]
    fn add_multiple(y: &mut [Self], factor: &Self, x: &[Self]) {
        with_vector_code(
            #[inline(always)]
            || {
                for k in 0..y.len().min(x.len()) {
                    let [hi, lo] = plus_product(Scalar, y[k].words(), x[k].words(), factor.words());
                    y[k] = Self::of_sum(hi, lo);
                }
            },
        );
    }

    fn to_f64(&self) -> f64 {
        self.0.hi()
    }

    fn is_finite(&self) -> bool {
        self.0.hi().is_finite()
    }

    #[inline]
    fn exponent(&self) -> Option<i64> {
        let (hi, lo) = (self.0.hi(), self.0.lo());
        let is_power_of_two = hi.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
        let just_below_a_power = is_power_of_two && hi * lo.signum() < 0.0 && lo != 0.0;
        hi.exponent().map(|e| e - i64::from(just_below_a_power))
    }

    #[inline]
    fn outweighs(&self, other: &Self) -> bool {
        let (own, others) = (self.0.hi().abs(), other.0.hi().abs());
        if own == others {
            self.abs().partial_cmp(&other.abs()).is_none_or(Ordering::is_gt)
        } else {
            own.outweighs(&others)
        }
    }

    #[inline]
    fn times_two_to(self, e: i64) -> Self {
        Self::of_sum(self.0.hi().times_two_to(e), self.0.lo().times_two_to(e))
    }
}
