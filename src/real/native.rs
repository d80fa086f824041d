//! The hardware's `f32` and `f64`.

use rug::Float;

use super::mpfr::Mpfr;
use super::scope::with_bits;
use super::traits::{Analytic, Function, Real};
use super::vector;

macro_rules! native {
    ($T:ident, $from_float:ident) => {
        impl Analytic for $T {
            fn int(n: i64) -> Self {
                n as $T
            }

            fn pi() -> Self {
                std::$T::consts::PI
            }

            #[inline]
            fn apply(self, function: Function) -> Self {
                match function {
                    Function::Exp => $T::exp(self),
                    Function::Expm1 => $T::exp_m1(self),
                    Function::Log => $T::ln(self),
                    Function::Sqrt => $T::sqrt(self),
                    Function::Sin => $T::sin(self),
                    Function::Cos => $T::cos(self),
                    Function::Tan => $T::tan(self),
                    Function::Sinh => $T::sinh(self),
                    Function::Cosh => $T::cosh(self),
                    Function::Tanh => $T::tanh(self),
                    Function::Atan => $T::atan(self),
                    Function::Erf => libm::erf(self.into()) as $T,
                    Function::Erfc => libm::erfc(self.into()) as $T,
                    Function::Abs => $T::abs(self),
                    Function::Log10 => $T::log10(self),
                    Function::Log1p => $T::ln_1p(self),
                    Function::Asin => $T::asin(self),
                    Function::Acos => $T::acos(self),
                    Function::Sech => 1.0 / $T::cosh(self),
                    Function::Coth => 1.0 / $T::tanh(self),
                    Function::Asinh => libm::asinh(self.into()) as $T,
                    Function::Atanh => libm::atanh(self.into()) as $T,
                    Function::Erfcx | Function::Ai | Function::AiPrime => {
                        with_bits($T::MANTISSA_DIGITS, || self.to_mpfr().apply(function)).to()
                    }
                }
            }

            fn pow(self, exponent: &Self) -> Self {
                if *exponent == 2.0 { self * self } else { self.powf(*exponent) }
            }
        }

        impl Real for $T {
            fn bits() -> u32 {
                $T::MANTISSA_DIGITS
            }

            fn from_mpfr(x: &Mpfr) -> Self {
                x.0.$from_float()
            }

            fn to_mpfr(&self) -> Mpfr {
                Mpfr(Float::with_val($T::MANTISSA_DIGITS, *self))
            }

            #[inline]
            fn dot(a: &[Self], b: &[Self]) -> Self {
                if a.len() < vector::LANES {
                    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
                } else {
                    vector::dot(a, b)
                }
            }

            #[inline]
            fn add_multiple(y: &mut [Self], factor: &Self, x: &[Self]) {
                if x.len() < vector::LANES {
                    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
                } else {
                    vector::add_multiple(y, factor, x);
                }
            }

            fn to_f64(&self) -> f64 {
                (*self).into()
            }

            fn is_finite(&self) -> bool {
                $T::is_finite(*self)
            }

            #[inline]
            fn exponent(&self) -> Option<i64> {
                match (f64::from(*self).to_bits() >> 52) & 0x7ff {
                    0 => (*self != 0.0).then(|| libm::frexp((*self).into()).1.into()),
                    0x7ff => None,
                    biased => Some(biased as i64 - 1022),
                }
            }

            #[inline]
            fn times_two_to(self, e: i64) -> Self {
                match e {
                    -1022..=1023 => (f64::from(self) * f64::from_bits(((e + 1023) as u64) << 52)) as $T,
                    _ => libm::scalbn(self.into(), e.clamp(-4096, 4096) as i32) as $T,
                }
            }
        }
    };
}

native!(f32, to_f32);
native!(f64, to_f64);
