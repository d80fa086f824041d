//! The runs under stochastic rounding that `--samples` asks for.

use std::ops::RangeInclusive;

use super::record::Settings;
use crate::real::Rounding;

impl Settings {
    /// One sample has no spread, and a thousand give its digits to within 0.02.
    pub(super) const SAMPLES: RangeInclusive<usize> = 2..=1000;

    /// Whether any part of the run rounds at random.
    pub(crate) fn is_random(&self) -> bool {
        self.rounding == Rounding::Stochastic || self.samples.is_some()
    }

    /// Different seeds have different samples.
    pub(crate) fn sample_seeds(&self) -> impl Iterator<Item = u64> {
        let first = self.seed.wrapping_mul(*Self::SAMPLES.end() as u64);
        (1..=self.samples.unwrap_or(0)).map(move |k| first.wrapping_add(k as u64))
    }

    pub(crate) fn sample(&self, seed: u64) -> Self {
        Self { rounding: Rounding::Stochastic, seed, samples: None, ..self.clone() }
    }
}
