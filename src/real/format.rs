//! The rounding modes, and binary formats in the manner of IEEE 754 that fit in an `f64`.

use std::ops::RangeInclusive;

use crate::names::choice;

choice! {
    /// Which of its two neighbours takes the place of a result that a format cannot hold.
    pub enum Rounding as "rounding" {
        Nearest = "nearest": "To the nearer, and from a tie to the even one",
        Zero = "zero": "Toward zero",
        Up = "up": "Toward +∞",
        Down = "down": "Toward -∞",
        Stochastic = "stochastic": "To either at random, so that the mean is the exact result",
    }
}

/// The lengths of a format's fields, in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// With the hidden bit.
    pub significand: u32,
    pub exponent: u32,
}

impl Format {
    /// With one bit, no significand is even. With one bit of exponent, no number is normal.
    pub const SIGNIFICANDS: RangeInclusive<u32> = 2..=53;
    pub const EXPONENTS: RangeInclusive<u32> = 2..=11;

    pub const DOUBLE: Self = Self { significand: 53, exponent: 11 };

    /// The e of the largest power 2ᵉ that is finite. The least normal number is 2¹⁻ᵉ.
    const fn highest_power(self) -> i32 {
        (1 << (self.exponent - 1)) - 1
    }

    /// The e for which 2ᵉ is the least subnormal number.
    pub const fn lowest_power(self) -> i32 {
        2 - self.highest_power() - self.significand as i32
    }

    /// The distance from 1 to the next number.
    pub const fn epsilon(self) -> f64 {
        two_to(1 - self.significand as i32)
    }

    pub const fn least_normal(self) -> f64 {
        two_to(1 - self.highest_power())
    }

    pub const fn largest(self) -> f64 {
        (2.0 - self.epsilon()) * two_to(self.highest_power())
    }
}

/// For e from -1022 to 1023.
pub const fn two_to(e: i32) -> f64 {
    f64::from_bits(((e + 1023) as u64) << 52)
}
