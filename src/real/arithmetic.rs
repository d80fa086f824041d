//! The choice of scalar at run time.

use super::format::{Format, Rounding};
use super::precision::Precision;
use super::rounder::Rounder;
use super::scope::{Rules, with_bits, with_rules};

/// All that decides the result of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arithmetic {
    pub precision: Precision,
    pub rounding: Rounding,
    /// For stochastic rounding.
    pub seed: u64,
    /// Whether numbers are brought to order one by powers of two.
    pub has_scalings: bool,
}

impl From<Precision> for Arithmetic {
    fn from(precision: Precision) -> Self {
        Self { precision, rounding: Rounding::Nearest, seed: 0, has_scalings: true }
    }
}

impl Arithmetic {
    /// Runs `work` in the scope that this arithmetic's scalar needs.
    pub fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        let rounder = Rounder::new(self.precision.format().unwrap_or(Format::DOUBLE), self.rounding);
        with_rules(Rules { rounder, seed: self.seed, has_scalings: self.has_scalings }, || {
            match self.precision {
                Precision::Mpfr(bits) => with_bits(bits, work),
                _ => work(),
            }
        })
    }

    pub fn is_stochastic(self) -> bool {
        self.rounding == Rounding::Stochastic
    }
}

/// Evaluates `$body` with `$T` bound to the scalar of an [`Arithmetic`], and in its scope. The only dispatch on
/// precision. Double-double has no rounding modes, and the settings refuse them.
macro_rules! dispatch {
    ($arithmetic:expr, $T:ident => $body:expr) => {{
        use $crate::real::{Arithmetic, Precision, Rounding};
        let arithmetic: Arithmetic = $arithmetic;
        arithmetic.enter(|| match (arithmetic.precision, arithmetic.rounding) {
            (Precision::F32, Rounding::Nearest) => {
                type $T = f32;
                $body
            }
            (Precision::F64, Rounding::Nearest) => {
                type $T = f64;
                $body
            }
            (Precision::DoubleDouble, _) => {
                type $T = $crate::real::DoubleDouble;
                $body
            }
            (Precision::Mpfr(_), Rounding::Nearest) => {
                type $T = $crate::real::Mpfr;
                $body
            }
            (Precision::Mpfr(_), _) => {
                type $T = $crate::real::RoundedMpfr;
                $body
            }
            _ => {
                type $T = $crate::real::Emulated;
                $body
            }
        })
    }};
}
pub(crate) use dispatch;
