//! The higher precisions against which a run is held.

use crate::model::Model;
use crate::real::Precision;
use crate::settings::Settings;

/// Bits beyond what a precision must cover, in 1D where they cost little, and in 2D.
const SPARE_BITS: [u32; 2] = [32, 16];

/// The bits for the conditioning of a layer are at most so many times the run's own. A norm that needs more has
/// failed long before.
const MOST_LAYER_FACTOR: u32 = 4;

/// A precision in which round-off is negligible where it is not in `precision`. In 1D it also covers the h⁻² of
/// the worst norms.
pub fn higher(precision: Precision, model: &Model) -> Precision {
    let bits = precision.bits();
    if model.dimension() == 1 {
        let for_the_layer = (2 * model.accuracy.layer).min(MOST_LAYER_FACTOR * bits);
        return Precision::Mpfr(2 * bits + for_the_layer + SPARE_BITS[0]);
    }
    match precision {
        Precision::DoubleDouble | Precision::Mpfr(_) => Precision::Mpfr(2 * bits + SPARE_BITS[1]),
        _ => Precision::DoubleDouble,
    }
}

/// A precision that covers the h⁻² of the worst norms, whatever that costs.
pub fn ample(settings: &Settings) -> Precision {
    let bits = 2 * settings.finest().bits() + 2 * settings.eps.octaves() + SPARE_BITS[0];
    Precision::Mpfr(bits.min(*Precision::MPFR_BITS.end()))
}
