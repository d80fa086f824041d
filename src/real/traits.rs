//! What a scalar must be able to do.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use num_traits::{One, Zero};

use super::mpfr::Mpfr;
use super::scope::with_bits;
use crate::names::choice;

choice! {
    /// A function of one variable that every scalar provides.
    pub enum Function as "function" {
        Exp = "exp": "The exponential",
        Expm1 = "expm1": "exp(x) - 1, accurate near 0",
        Log = "log": "The natural logarithm",
        Sqrt = "sqrt": "The square root",
        Sin = "sin": "The sine",
        Cos = "cos": "The cosine",
        Tan = "tan": "The tangent",
        Sinh = "sinh": "The hyperbolic sine",
        Cosh = "cosh": "The hyperbolic cosine",
        Tanh = "tanh": "The hyperbolic tangent",
        Atan = "atan": "The inverse tangent",
        Erf = "erf": "The error function",
        Erfc = "erfc": "1 - erf(x), accurate for large x",
        Abs = "abs": "The absolute value",
        Log10 = "log10": "The logarithm to base 10",
        Log1p = "log1p": "log(1 + x), accurate near 0",
        Asin = "asin": "The inverse sine",
        Acos = "acos": "The inverse cosine",
        Sech = "sech": "1/cosh(x)",
        Coth = "coth": "1/tanh(x)",
        Asinh = "asinh": "The inverse hyperbolic sine",
        Atanh = "atanh": "The inverse hyperbolic tangent",
        Erfcx = "erfcx": "exp(x²) erfc(x), which does not underflow",
        Ai = "ai": "The Airy function Ai",
        AiPrime = "aiprime": "Its derivative",
    }
}

macro_rules! named_functions {
    ($($name:ident $Variant:ident),*) => {$(
        #[doc = concat!("[`Function::", stringify!($Variant), "`] of this value.")]
        fn $name(self) -> Self {
            self.apply(Function::$Variant)
        }
    )*};
}

/// Arithmetic and the elementary functions: the part of [`Real`] that a [`Formula`](crate::Formula)
/// has too. A function generic in this trait can be evaluated in any precision, or traced into a formula.
pub trait Analytic:
    Clone
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
{
    /// An integer.
    fn int(n: i64) -> Self;

    /// A fraction. `ratio(1, 10)` is one tenth at this precision, which the literal `0.1` is not.
    fn ratio(numerator: i64, denominator: i64) -> Self {
        Self::int(numerator) / Self::int(denominator)
    }

    /// π.
    fn pi() -> Self;

    /// `function(self)`. A scalar may leave the rarer ones to [`Mpfr`].
    fn apply(self, function: Function) -> Self;

    /// `self` to the power `exponent`.
    fn pow(self, exponent: &Self) -> Self;

    /// `self * self`.
    fn squared(self) -> Self {
        self.clone() * self
    }

    named_functions!(
        exp Exp, expm1 Expm1, log Log, sqrt Sqrt, sin Sin, cos Cos, tan Tan, sinh Sinh, cosh Cosh,
        tanh Tanh, atan Atan, erf Erf, erfc Erfc, abs Abs
    );
}

/// A binary floating-point number. [`Mpfr`] is the yardstick: every other type converts to it exactly,
/// and parses, prints and converts through it.
pub trait Real:
    Analytic
    + Zero
    + One
    + PartialOrd
    + Debug
    + Send
    + Sync
    + 'static
    + for<'a> AddAssign<&'a Self>
    + for<'a> SubAssign<&'a Self>
    + for<'a> MulAssign<&'a Self>
{
    /// The length of the significand.
    fn bits() -> u32;

    /// The number of this type nearest to `x`.
    fn from_mpfr(x: &Mpfr) -> Self;

    /// This number, exactly.
    fn to_mpfr(&self) -> Mpfr;

    /// The nearest `f64`.
    fn to_f64(&self) -> f64;

    /// Neither infinite nor NaN.
    fn is_finite(&self) -> bool;

    /// The e with 2ᵉ⁻¹ ≤ |self| < 2ᵉ, or `None` for zero and non-finite values.
    fn exponent(&self) -> Option<i64>;

    /// `self` · 2ᵉ, which adds no rounding within the type's range.
    fn times_two_to(self, e: i64) -> Self;

    /// [`Self::times_two_to`] in place.
    fn scale(&mut self, e: i64) {
        *self = self.clone().times_two_to(e);
    }

    /// Whether |self| > |other|, or either is NaN.
    fn outweighs(&self, other: &Self) -> bool {
        self.clone().abs().partial_cmp(&other.clone().abs()).is_none_or(Ordering::is_gt)
    }

    /// `self += a * b`, without a temporary where that would cost an allocation.
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += &(a.clone() * b);
    }

    /// Σ aᵢ bᵢ.
    fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut sum = Self::zero();
        a.iter().zip(b).for_each(|(a, b)| sum.add_product(a, b));
        sum
    }

    /// y += factor · x.
    fn add_multiple(y: &mut [Self], factor: &Self, x: &[Self]) {
        y.iter_mut().zip(x).for_each(|(y, x)| y.add_product(factor, x));
    }

    /// The number nearest to a decimal such as `0.1` or `1e-400`.
    fn parse(decimal: &str) -> Option<Self> {
        with_bits(Self::bits() + 64, || Mpfr::from_decimal(decimal)).map(|x| Self::from_mpfr(&x))
    }

    /// This number rounded to another type.
    fn to<T: Real>(&self) -> T {
        T::from_mpfr(&self.to_mpfr())
    }
}

/// The operators that [`Real`] asks for, from those by value, for a scalar that is `Copy`.
macro_rules! by_reference {
    ($T:ty) => {
        by_reference!($T: Add add, AddAssign add_assign; Sub sub, SubAssign sub_assign);
        by_reference!($T: Mul mul, MulAssign mul_assign; Div div);
    };
    ($T:ty: $($Op:ident $op:ident $(, $Assign:ident $assign:ident)?);*) => {$(
        impl std::ops::$Op<&Self> for $T {
            type Output = Self;
            #[inline]
            fn $op(self, other: &Self) -> Self {
                self.$op(*other)
            }
        }
        $(impl std::ops::$Assign<&Self> for $T {
            #[inline]
            fn $assign(&mut self, other: &Self) {
                *self = (*self).$op(*other);
            }
        })?
    )*};
}
pub(super) use by_reference;
