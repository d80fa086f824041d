//! How many digits round-off has left.

use crate::real::{Analytic, Mpfr};

/// Correct decimal digits, from 0 to those of the higher precision.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Digits {
    /// Of u, in L2.
    pub u: f64,
    /// Of σ, in L2.
    pub sigma: f64,
    /// Of the energy error.
    pub energy: f64,
}

/// -log₁₀(error/size), from 0 to `most`.
pub fn correct_digits(error: Mpfr, size: Mpfr, most: f64) -> f64 {
    let digits = if error == Mpfr::int(0) { most } else { -(error / size).log10() };
    // Clamping leaves -0 as it is.
    digits.clamp(0.0, most).abs()
}
