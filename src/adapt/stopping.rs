//! Stopping: how far a strategy refines, and what it says when it has nothing left to mark.

use std::sync::Arc;

use super::estimate::Content;
use crate::field::Fields;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, larger, max_abs};

/// By default `hp` stops at an energy error of the size of u over this, in 1D and in 2D.
const HP_REDUCTION: [i64; 2] = [100_000_000, 4000];

/// It stays so many bits above round-off, or it would refine on noise.
const HP_SPARE_BITS: i64 = 12;

/// The error outside a layer is less than one over this of the defects inside.
const SLACK: f64 = 100.0;

/// The error in a weak layer is at most so many tolerances of its height, which is `--accept` by default.
const WEAK_LAYER_TOLERANCES: f64 = 10.0;

/// Refining all elements is taken to leave this share of the change that it made, as error. Against exact
/// solutions it left less than a tenth.
const REMAINING_SHARE: f64 = 0.2;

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

/// How a solution stands for `pointwise`. All sizes are over the range of u.
pub struct Standing {
    pub tolerance: f64,
    /// The largest defect.
    pub estimate: f64,
    /// The size of round-off.
    pub noise: f64,
    /// That of each layer. It matters only once the estimate is within the tolerance.
    pub contents: Vec<Content>,
}

/// What follows when no element is marked.
#[derive(Debug, PartialEq, Eq)]
pub enum Conclusion {
    Stop(Stop),
    /// Refine all elements, and see whether u stays where it is.
    Confirm,
    /// Start again without the needles of these layers.
    DropLayers(Vec<usize>),
}

impl Standing {
    pub fn is_within_tolerance(&self) -> bool {
        self.estimate <= self.tolerance
    }

    /// In 1D, where accuracy costs next to nothing, a run goes beyond its tolerance if small defects prove too
    /// little. `size` is the root mean square of u.
    pub fn goal_in_1d(&self, size: f64, amplifies: bool) -> f64 {
        let (tolerance, strictest) = (self.tolerance, self.tolerance.powi(3));
        if amplifies {
            return strictest;
        }
        // A u that is all layer is small in L2, and so must be the error outside the layer.
        let mut goal = tolerance * (SLACK * size).min(1.0);

        // σ is right in a weak layer only if the error is small beside that layer's own height.
        for content in self.contents.iter().filter(|content| content.share.sqrt() > tolerance) {
            goal = goal.min((WEAK_LAYER_TOLERANCES * tolerance * content.amplitude).max(strictest));
        }
        goal
    }

    pub fn conclusion(&self, is_confirmed: bool) -> Conclusion {
        if self.estimate > self.tolerance {
            return Conclusion::Stop(if self.estimate <= self.noise {
                Stop::RoundOff
            } else {
                Stop::Exhausted
            });
        }
        if !is_confirmed {
            return Conclusion::Confirm;
        }
        // The error that u brings to an outflow side is taken up by a layer, however small it is. Across the width
        // eps that is a large σ, so where u itself has no layer, needles spoil σ.
        let error = self.estimate.max(self.noise);
        let empty: Vec<usize> =
            (0..self.contents.len()).filter(|&k| self.contents[k].amplitude <= error).collect();
        let share_of_sigma = empty.iter().map(|&k| self.contents[k].share).sum::<f64>().sqrt();
        if share_of_sigma > self.tolerance {
            Conclusion::DropLayers(empty)
        } else {
            Conclusion::Stop(Stop::Tolerance)
        }
    }
}

/// In a vortex, or without a maximum principle, a wrong solution can be perfectly smooth. There the estimate must be
/// confirmed: all elements are refined, and u must stay where it was.
#[derive(Clone, Default)]
pub struct Confirmation {
    /// The solution before all elements were refined, until the next one comes.
    before: Option<Arc<Fields>>,
    /// The error that the last such refinement points to, over the range of u.
    pub error: f64,
}

impl Confirmation {
    pub fn begin(&mut self, fields: &Arc<Fields>) {
        self.before = Some(fields.clone());
    }

    /// Takes note of the next solution, and says whether it passes a test that was begun.
    pub fn is_passed_by(&mut self, model: &Model, fields: &Fields, tolerance: f64) -> bool {
        let Some(before) = self.before.take() else { return false };
        let change =
            before.largest_error_against(model, fields).map_or(0.0, |change| change.relative.to_f64());
        self.error = REMAINING_SHARE * change;
        self.error <= tolerance
    }
}
