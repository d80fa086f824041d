//! MPFR under the rounding mode of the scope.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use num_traits::{One, Zero};
use rug::Float;
use rug::float::Round;
use rug::ops::{AddAssignRound, AssignRound};

use super::format::Rounding;
use super::mpfr::Mpfr;
use super::scope::{bits, rounder, with_bits, with_random};
use super::traits::{Analytic, Function, Real};

/// Its precision is that of [`Mpfr`], which itself always rounds to nearest.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub struct RoundedMpfr(Mpfr);

/// A result is known to so many bits more before it is rounded at random.
const SPARE_BITS: u32 = 64;

impl RoundedMpfr {
    fn new<V>(value: V) -> Self
    where
        Float: AssignRound<V, Round = Round, Ordering = Ordering>,
    {
        let round = match rounder().mode() {
            Rounding::Nearest => Round::Nearest,
            Rounding::Zero => Round::Zero,
            Rounding::Up => Round::Up,
            Rounding::Down => Round::Down,
            Rounding::Stochastic => {
                return Self::at_random(Mpfr(
                    Float::with_val_round(bits() + SPARE_BITS, value, Round::Nearest).0,
                ));
            }
        };
        Self(Mpfr(Float::with_val_round(bits(), value, round).0))
    }

    /// Adds a random share of one unit in the last place, and truncates.
    fn at_random(mut x: Mpfr) -> Self {
        if let Some(exponent) = x.exponent() {
            let share = with_random(|random| random.f64());
            let share = if x.0.is_sign_negative() { -share } else { share };
            x.0.add_assign_round(share.to_mpfr().times_two_to(exponent - i64::from(bits())).0, Round::Zero);
        }
        x.0.set_prec_round(bits(), Round::Zero);
        Self(x)
    }

    /// No inexact root is as close to a number of the precision as twice its bits can tell.
    fn through_more_bits(work: impl FnOnce() -> Mpfr) -> Self {
        Self::from_mpfr(&with_bits(2 * bits() + SPARE_BITS, work))
    }

    pub fn is_current(&self) -> bool {
        self.0.0.prec() == bits()
    }
}

macro_rules! operators {
    ($($Op:ident $op:ident $(, $Assign:ident $assign:ident)?;)*) => {$(
        impl $Op<&Self> for RoundedMpfr {
            type Output = Self;
            fn $op(self, other: &Self) -> Self {
                Self::new((&self.0.0).$op(&other.0.0))
            }
        }
        impl $Op for RoundedMpfr {
            type Output = Self;
            fn $op(self, other: Self) -> Self {
                self.$op(&other)
            }
        }
        $(impl $Assign<&Self> for RoundedMpfr {
            fn $assign(&mut self, other: &Self) {
                *self = Self::new((&self.0.0).$op(&other.0.0));
            }
        })?
    )*};
}
operators!(Add add, AddAssign add_assign; Sub sub, SubAssign sub_assign; Mul mul, MulAssign mul_assign; Div div;);

impl Neg for RoundedMpfr {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Zero for RoundedMpfr {
    fn zero() -> Self {
        Self(Mpfr::zero())
    }

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl One for RoundedMpfr {
    fn one() -> Self {
        Self(Mpfr::one())
    }
}

impl Analytic for RoundedMpfr {
    fn int(n: i64) -> Self {
        Self::new(n)
    }

    fn pi() -> Self {
        Self::through_more_bits(Mpfr::pi)
    }

    fn apply(self, function: Function) -> Self {
        match function {
            Function::Abs => Self(self.0.abs()),
            _ => Self::through_more_bits(|| self.0.apply(function)),
        }
    }

    fn pow(self, exponent: &Self) -> Self {
        Self::through_more_bits(|| self.0.pow(&exponent.0))
    }
}

impl Real for RoundedMpfr {
    fn bits() -> u32 {
        bits()
    }

    fn from_mpfr(x: &Mpfr) -> Self {
        Self::new(&x.0)
    }

    fn to_mpfr(&self) -> Mpfr {
        self.0.clone()
    }

    fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }

    fn is_finite(&self) -> bool {
        self.0.is_finite()
    }

    fn exponent(&self) -> Option<i64> {
        self.0.exponent()
    }

    fn times_two_to(self, e: i64) -> Self {
        Self(self.0.times_two_to(e))
    }

    fn scale(&mut self, e: i64) {
        self.0.scale(e);
    }

    fn outweighs(&self, other: &Self) -> bool {
        self.0.outweighs(&other.0)
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += &Self::new(&a.0.0 * &b.0.0);
    }
}
