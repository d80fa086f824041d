//! A [`Real`] from outside this crate, wrapped so that it can be given the plain kernels.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use num_traits::{One, Zero};

use crate::real::{Analytic, Function, Mpfr, Real};

/// Every operation is that of `T`.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Foreign<T>(T);

impl<T> Foreign<T> {
    fn slice(wrapped: &[Self]) -> &[T] {
        // SAFETY: `Foreign<T>` is transparent over `T`, and the result borrows the same memory for the same time.
        unsafe { std::slice::from_raw_parts(wrapped.as_ptr().cast(), wrapped.len()) }
    }

    fn slice_mut(wrapped: &mut [Self]) -> &mut [T] {
        // SAFETY: as for `slice`.
        unsafe { std::slice::from_raw_parts_mut(wrapped.as_mut_ptr().cast(), wrapped.len()) }
    }
}

macro_rules! operators {
    ($($Op:ident $op:ident),*) => {$(
        impl<T: Real> $Op for Foreign<T> {
            type Output = Self;
            fn $op(self, other: Self) -> Self {
                Self(self.0.$op(other.0))
            }
        }
        impl<T: Real> $Op<&Self> for Foreign<T> {
            type Output = Self;
            fn $op(self, other: &Self) -> Self {
                Self(self.0.$op(&other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

macro_rules! assignments {
    ($($Op:ident $op:ident),*) => {$(
        impl<T: Real> $Op<&Self> for Foreign<T> {
            fn $op(&mut self, other: &Self) {
                self.0.$op(&other.0);
            }
        }
    )*};
}
assignments!(AddAssign add_assign, SubAssign sub_assign, MulAssign mul_assign);

impl<T: Real> Neg for Foreign<T> {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<T: Real> Zero for Foreign<T> {
    fn zero() -> Self {
        Self(T::zero())
    }

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl<T: Real> One for Foreign<T> {
    fn one() -> Self {
        Self(T::one())
    }
}

impl<T: Real> Analytic for Foreign<T> {
    fn int(n: i64) -> Self {
        Self(T::int(n))
    }

    fn ratio(numerator: i64, denominator: i64) -> Self {
        Self(T::ratio(numerator, denominator))
    }

    fn pi() -> Self {
        Self(T::pi())
    }

    fn apply(self, function: Function) -> Self {
        Self(self.0.apply(function))
    }

    fn pow(self, exponent: &Self) -> Self {
        Self(self.0.pow(&exponent.0))
    }

    fn squared(self) -> Self {
        Self(self.0.squared())
    }

    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl<T: Real> Real for Foreign<T> {
    fn bits() -> u32 {
        T::bits()
    }

    fn from_mpfr(x: &Mpfr) -> Self {
        Self(T::from_mpfr(x))
    }

    fn to_mpfr(&self) -> Mpfr {
        self.0.to_mpfr()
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
        self.0.add_product(&a.0, &b.0);
    }

    fn dot(a: &[Self], b: &[Self]) -> Self {
        Self(T::dot(Self::slice(a), Self::slice(b)))
    }

    fn add_multiple(y: &mut [Self], factor: &Self, x: &[Self]) {
        T::add_multiple(Self::slice_mut(y), &factor.0, Self::slice(x));
    }
}
