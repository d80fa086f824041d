//! How many bits and halvings the data of a run need.

use crate::basis::GUARD_BITS;
use crate::real::{Mpfr, Real, with_bits};

/// How well the data must be known.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The precision of the run.
    pub bits: u32,
    /// How many halvings take the domain to the width eps.
    pub layer: u32,
    /// The highest degree of any projection.
    pub degree: usize,
    /// The bits that the run needs of data that do not separate, if they are fewer than its precision has.
    pub goal: Option<u32>,
}

impl Accuracy {
    /// However short the format of a run, its data and errors are found as for `f32`. With fewer bits a range of u
    /// would pass for a constant, and an error for the noise of its quadrature.
    pub const LEAST_BITS: u32 = 24;

    /// An interpolant in `f64` can be right to so many bits, less those that place a point in a layer.
    pub(super) const BITS_IN_F64: u32 = 47;

    /// The margin of each bound below, in bits or halvings, for the constants that it ignores.
    const MARGIN: u32 = 16;

    /// The most halvings of a panel or an element: past a layer of width eps², and then to round-off.
    pub fn depth(&self) -> u32 {
        self.bits + 2 * self.layer + Self::MARGIN
    }

    /// The precision at which formulas are evaluated: a full significand beyond the deepest panel.
    pub fn evaluation_bits(&self) -> u32 {
        self.depth() + self.bits + Self::MARGIN
    }

    /// The bits that the run needs of data that do not separate.
    pub(super) fn needed_bits(&self) -> u32 {
        self.goal.unwrap_or(self.bits)
    }

    /// The most halvings of a layer or an element that leave `f64` coordinates enough bits for such data, if `f64` has
    /// enough for their values.
    pub(super) fn depth_in_f64(&self) -> Option<i64> {
        const LEAST_DEPTH: i64 = 24;
        // A run with a goal can spare the coordinates the bits that its interpolants do not need.
        let spare = self.goal.map_or(0, |goal| i64::from(Self::BITS_IN_F64) - i64::from(2 * goal / 3));
        (self.needed_bits() <= f64::bits()).then_some(spare.max(LEAST_DEPTH))
    }

    /// The precision of projections.
    pub fn result_bits(&self) -> u32 {
        self.bits + GUARD_BITS
    }

    /// Runs `work` in the precision at which formulas are evaluated.
    pub fn for_formulas<R>(&self, work: impl FnOnce() -> R) -> R {
        with_bits(self.evaluation_bits(), work)
    }

    /// Runs `work` in the precision of projections, which is that of all that a run does outside its stages.
    pub fn for_results<R>(&self, work: impl FnOnce() -> R) -> R {
        with_bits(self.result_bits(), work)
    }

    /// A distance that is far below any layer's width, and yet above that to which a jump is located.
    pub fn hair(&self) -> Mpfr {
        Mpfr::two_to(i64::from(Self::MARGIN / 2) - i64::from(self.depth()))
    }

    /// The place of a jump without its last bits, which depend on how it was found. A round number comes out as that.
    pub(super) fn place_of_jump(&self, at: Mpfr) -> Mpfr {
        const UNSURE_BITS: i64 = 3;
        let grain = i64::from(self.depth()) - UNSURE_BITS;
        Mpfr(at.times_two_to(grain).0.round()).times_two_to(-grain)
    }

    /// Whether the data are still known well enough on the halves of a span that was halved so often.
    pub fn allows_halving(&self, level: u32) -> bool {
        level + Self::MARGIN < self.depth()
    }

    /// A value that lost more bits than this to cancellation counts as zero.
    pub(super) fn noise_bits(&self) -> i64 {
        (self.evaluation_bits() - self.layer - Self::MARGIN).into()
    }
}
