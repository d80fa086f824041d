//! Stopping: how far a strategy refines, and what it says when it has nothing left to mark.

use super::estimate::Content;
use crate::dpg::{Factorisation, Scheme};
use crate::field::Fields;
use crate::real::{Analytic, Mpfr, larger, max_abs};

/// By default `hp` stops at an energy error of the size of u over this, in 1D and in 2D.
const HP_REDUCTION: [i64; 2] = [100_000_000, 4000];

/// It stays so many bits above round-off, or it would refine on noise.
const HP_SPARE_BITS: i64 = 12;

/// A solver must keep so many bits beyond the amplification, for its barrier to have a digit.
const CARRIER_SPARE_BITS: f64 = 4.0;

/// To count as solved, a barrier may need so many bits more.
const BITS_TO_SOLVE_BARRIER: f64 = 10.0;

/// Any mesh has a barrier of up to so many bits, as it adds 1 for each element along the flow. A short format copes.
const ORDINARY_BITS: f64 = 7.0;

/// Refinement has stalled if the mesh has grown so many times over, and the estimate has not halved.
const STALLED_GROWTH: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Tolerance,
    /// Nothing that is marked can change.
    Exhausted,
    /// What remains is no larger than round-off.
    RoundOff,
}

/// The energy error at which `hp` stops if it is given none. `bits` is the precision of the run.
pub fn usual_hp_tolerance(fields: &Fields, bits: u32) -> Mpfr {
    let largest_mean = max_abs(fields.coefficients.iter().map(|element| &element[0]));
    let share = Mpfr::ratio(1, HP_REDUCTION[fields.mesh.dimension() - 1]);
    let round_off = Mpfr::two_to(HP_SPARE_BITS - i64::from(bits));
    largest_mean * larger(share, round_off)
}

/// What a solver can make of an amplification.
#[derive(Clone, Copy)]
pub struct Carrier {
    /// Those of its factor.
    pub bits: u32,
    /// The power of the amplification that it meets. The normal equations square it.
    pub power: f64,
}

impl Carrier {
    pub fn of(scheme: &Scheme) -> Self {
        let power = if scheme.solver.factorisation() == Factorisation::Qr { 1.0 } else { 2.0 };
        Self { bits: scheme.factor.precision.bits(), power }
    }

    /// The precision with which it just carries an amplification of so many bits.
    fn bits_for(self, amplification_bits: f64) -> f64 {
        self.power * (amplification_bits + CARRIER_SPARE_BITS)
    }

    pub fn carries(self, amplification_bits: f64) -> bool {
        amplification_bits <= ORDINARY_BITS || self.bits_for(amplification_bits) <= f64::from(self.bits)
    }
}

/// How a solution stands for `pointwise`. All sizes are over the range of u.
pub struct Standing {
    pub tolerance: f64,
    pub estimate: f64,
    /// The size of round-off, before the equation amplifies it.
    pub noise: f64,
    /// The logarithm of the barrier's height, as well as that is known.
    pub amplification_bits: f64,
    pub is_barrier_solved: bool,
    pub carrier: Carrier,
}

/// What follows when no element is marked.
#[derive(Debug, PartialEq, Eq)]
pub enum Conclusion {
    Stop(Stop),
    /// Start again without the needles of these layers.
    DropLayers(Vec<usize>),
}

impl Standing {
    /// Whether no mesh could help. Round-off would then solve for the barrier in the equation's place.
    pub fn is_beyond_precision(&self) -> bool {
        !self.carrier.carries(self.amplification_bits)
    }

    /// Whether the estimate is above the tolerance, and round-off could be all of it.
    fn may_be_noise(&self) -> bool {
        self.estimate > self.tolerance && self.estimate.log2() <= self.noise.log2() + self.amplification_bits
    }

    /// Whether the barrier is not solved, and round-off could be why.
    fn barrier_may_be_noise(&self) -> bool {
        !self.is_barrier_solved
            && self.amplification_bits > ORDINARY_BITS
            && !self.carrier.carries(self.amplification_bits + BITS_TO_SOLVE_BARRIER)
    }

    /// About the precision in which the tolerance can be met, for a run in so many `bits`.
    pub fn bits_needed(&self, bits: u32) -> u32 {
        let lacking = self.noise.log2() + self.amplification_bits - self.tolerance.log2();
        let mut needed = (f64::from(bits) + lacking)
            .max(self.carrier.bits_for(self.amplification_bits) + CARRIER_SPARE_BITS);
        if self.barrier_may_be_noise() && !self.is_beyond_precision() {
            needed = needed.max(self.carrier.bits_for(self.amplification_bits + BITS_TO_SOLVE_BARRIER));
        }
        (needed.ceil() as u32).max(bits + 1)
    }

    /// `contents` are those of the layers of the first mesh.
    pub fn conclusion(&self, contents: &[Content]) -> Conclusion {
        if self.is_beyond_precision() || self.may_be_noise() || self.barrier_may_be_noise() {
            return Conclusion::Stop(Stop::RoundOff);
        }
        if self.estimate > self.tolerance || !self.is_barrier_solved {
            return Conclusion::Stop(Stop::Exhausted);
        }
        // The error that u brings to an outflow side is taken up by a layer, however small it is. Across the width
        // eps that is a large σ, so where u itself has no layer, needles spoil σ.
        let error = self.estimate.max(self.noise);
        let empty: Vec<usize> = (0..contents.len()).filter(|&k| contents[k].amplitude <= error).collect();
        let share_of_sigma = empty.iter().map(|&k| contents[k].share).sum::<f64>().sqrt();
        if share_of_sigma > self.tolerance {
            Conclusion::DropLayers(empty)
        } else {
            Conclusion::Stop(Stop::Tolerance)
        }
    }
}

/// Watches a refinement that may be chasing amplified round-off. Each element that it adds would then make more.
#[derive(Clone, Default)]
pub struct Progress(Option<Milestone>);

/// The last mesh on which the estimate halved.
#[derive(Clone, Copy)]
struct Milestone {
    estimate: f64,
    elements: usize,
}

impl Progress {
    /// Takes in one more step, on a mesh of so many elements.
    pub fn has_stalled(&mut self, standing: &Standing, elements: usize) -> bool {
        let is_suspect = standing.may_be_noise() && standing.amplification_bits > ORDINARY_BITS;
        match self.0 {
            Some(last) if is_suspect && standing.estimate > last.estimate / 2.0 => {
                elements >= STALLED_GROWTH * last.elements
            }
            _ => {
                self.0 = Some(Milestone { estimate: standing.estimate, elements });
                false
            }
        }
    }
}
