//! The scalars: `f32`, `f64`, emulated formats, double-double and MPFR behind one trait.

mod arithmetic;
mod decimal;
mod double_double;
mod emulated;
mod format;
mod key;
mod lanes;
mod mpfr;
mod mpfr_real;
mod native;
mod pairs;
mod parallel;
mod precision;
mod rounded_mpfr;
mod rounder;
mod scope;
mod special;
mod terms;
mod traits;
mod vector;
mod words;

pub(crate) use arithmetic::{Arithmetic, dispatch};
pub(crate) use decimal::decimal_digits;
pub use double_double::DoubleDouble;
pub(crate) use emulated::Emulated;
pub use format::Rounding;
pub(crate) use key::Key;
pub use mpfr::Mpfr;
pub(crate) use mpfr_real::exponent_of;
pub(crate) use pairs::Pairs;
pub(crate) use parallel::{join, parallel_map, parallel_queue};
pub use precision::Precision;
pub(crate) use rounded_mpfr::RoundedMpfr;
pub use scope::with_bits;
pub(crate) use scope::{scaling, with_stream};
pub(crate) use special::{Bessel, is_near_root_of_three};
pub(crate) use terms::{dot, extremes, larger, max_abs, max_abs_scaled, max_exponent, scale, smaller, sum};
pub use traits::{Analytic, Function, Real};

#[cfg(test)]
mod tests;
