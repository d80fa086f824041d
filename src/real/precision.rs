//! The precisions by name.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::decimal::decimal_digits;
use super::double_double::DoubleDouble;
use super::format::Format;
use super::mpfr::Mpfr;
use super::traits::Real;
use crate::error::{Error, Result, bad_input, require};
use crate::names::unknown;

/// A scalar type by name: `f16`, `bf16`, `tf32`, `f32`, `f64`, `float:P:E`, `dd` or `mpfr:BITS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// IEEE single precision, 24 bits.
    F32,
    /// IEEE double precision, 53 bits.
    F64,
    /// Double-double, 106 bits.
    DoubleDouble,
    /// MPFR with this many bits, and an exponent range that no run exhausts.
    Mpfr(u32),
    /// IEEE half precision, emulated: `float:11:5`.
    F16,
    /// bfloat16, emulated: `float:8:8`.
    Bf16,
    /// TensorFloat-32, emulated: `float:11:8`.
    Tf32,
    /// An emulated format with the subnormal numbers and the overflow of IEEE 754.
    Float {
        /// The bits of the significand, the hidden one included: 2 to 53.
        significand: u32,
        /// The bits of the exponent: 2 to 11.
        exponent: u32,
    },
}

impl Precision {
    pub(crate) const CATALOGUE: [(&str, &str); 8] = [
        ("f32", "IEEE single precision, 24 bits"),
        ("f64", "IEEE double precision, 53 bits"),
        ("dd", "Double-double, 106 bits, with the range of f64"),
        ("mpfr:BITS", "MPFR with 8 to 4096 bits, and no limit of range that matters"),
        ("f16", "IEEE half precision, emulated: float:11:5"),
        ("bf16", "bfloat16, emulated: float:8:8"),
        ("tf32", "TensorFloat-32, emulated: float:11:8"),
        (
            "float:P:E",
            "Emulated, with 2 to 53 bits of significand, the hidden one included, and 2 to 11 of exponent",
        ),
    ];
    pub(crate) const MPFR_BITS: RangeInclusive<u32> = 8..=4096;

    /// The length of the significand.
    pub fn bits(self) -> u32 {
        match self {
            Self::Mpfr(bits) => bits,
            _ => self.format().map_or(DoubleDouble::bits(), |format| format.significand),
        }
    }

    /// The format, if it is one in the manner of IEEE 754.
    pub(crate) fn format(self) -> Option<Format> {
        let (significand, exponent) = match self {
            Self::F16 => (11, 5),
            Self::Bf16 => (8, 8),
            Self::Tf32 => (11, 8),
            Self::F32 => (24, 8),
            Self::F64 => (53, 11),
            Self::Float { significand, exponent } => (significand, exponent),
            Self::DoubleDouble | Self::Mpfr(_) => return None,
        };
        Some(Format { significand, exponent })
    }

    /// The format, if it is always emulated.
    pub(crate) fn emulated(self) -> Option<Format> {
        self.format().filter(|_| !matches!(self, Self::F32 | Self::F64))
    }

    /// `x` as a decimal with all the digits of this precision.
    pub(crate) fn print(self, x: &Mpfr) -> String {
        x.scientific(decimal_digits(self.bits().max(*Self::MPFR_BITS.start())))
    }

    /// The largest k for which 10ᵏ and 10⁻ᵏ are normal numbers.
    /// For MPFR it is the limit that dpglab sets.
    pub(crate) fn decades(self) -> u32 {
        match self {
            Self::Mpfr(_) => 5000,
            _ => -self.format().unwrap_or(Format::DOUBLE).least_normal().log10() as u32,
        }
    }

    pub(crate) fn validate(self) -> Result<Self> {
        let (fewest, most) = Self::MPFR_BITS.into_inner();
        if let Self::Mpfr(bits) = self {
            require!(
                Self::MPFR_BITS.contains(&bits),
                "precision `{self}` is out of range: MPFR takes {fewest} to {most} bits, as in mpfr:256"
            );
        }
        if let Self::Float { significand, exponent } = self {
            require!(
                Format::SIGNIFICANDS.contains(&significand) && Format::EXPONENTS.contains(&exponent),
                "precision `{self}` is out of range: {}; for more, use dd or mpfr:{}",
                float_syntax(),
                significand.clamp(fewest, most)
            );
        }
        Ok(self)
    }
}

fn float_syntax() -> String {
    let (p, e) = (Format::SIGNIFICANDS, Format::EXPONENTS);
    format!(
        "float:P:E takes {} to {} bits of significand and {} to {} of exponent, as in float:24:8",
        p.start(),
        p.end(),
        e.start(),
        e.end()
    )
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::F16 => f.pad("f16"),
            Self::Bf16 => f.pad("bf16"),
            Self::Tf32 => f.pad("tf32"),
            Self::F32 => f.pad("f32"),
            Self::F64 => f.pad("f64"),
            Self::DoubleDouble => f.pad("dd"),
            Self::Mpfr(bits) => f.pad(&format!("mpfr:{bits}")),
            Self::Float { significand, exponent } => f.pad(&format!("float:{significand}:{exponent}")),
        }
    }
}

impl FromStr for Precision {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "f16" => Ok(Self::F16),
            "bf16" => Ok(Self::Bf16),
            "tf32" => Ok(Self::Tf32),
            "f32" => Ok(Self::F32),
            "f64" => Ok(Self::F64),
            "dd" => Ok(Self::DoubleDouble),
            name if name.starts_with("mpfr") => {
                let (fewest, most) = Self::MPFR_BITS.into_inner();
                let bits = name.strip_prefix("mpfr:").and_then(|bits| bits.parse().ok());
                let unreadable =
                    || bad_input!("precision `{text}` needs {fewest} to {most} bits, as in mpfr:256");
                Self::Mpfr(bits.ok_or_else(unreadable)?).validate()
            }
            name if name.starts_with("float") => {
                let (p, e) =
                    name.strip_prefix("float:").and_then(|both| both.split_once(':')).unwrap_or_default();
                match (p.parse(), e.parse()) {
                    (Ok(significand), Ok(exponent)) => Self::Float { significand, exponent }.validate(),
                    _ => Err(bad_input!(
                        "precision `{}` cannot be read: {}; the hardware's formats are f32 and f64",
                        text.escape_debug(),
                        float_syntax()
                    )),
                }
            }
            _ => Err(Error::Input(unknown("precision", text, &Self::CATALOGUE.map(|entry| entry.0)))),
        }
    }
}
