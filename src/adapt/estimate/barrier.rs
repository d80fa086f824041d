//! What the equation makes of a residual.
//!
//! The barrier w solves the equation for a residual of size 1 on every element, in the [units of u](crate::dpg::Probe).
//! Under a maximum principle no smaller residual leaves a larger error, so its height is the amplification. But a mesh
//! that hides a mode of the equation hides it from the barrier too. So the barrier counts only if the mesh solves it.

use std::sync::Arc;

use num_traits::Zero;

use super::stagnation::Flow;
use super::walk::Walk;
use crate::dpg::{Probe, Response};
use crate::field::Fields;
use crate::linalg::weyl;
use crate::mesh::{Element, Skeleton};
use crate::model::Model;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, larger, max_abs, parallel_map};

/// An element may leave this share of the barrier's source in its residual. The standard problems leave under 0.02,
/// and a hidden mode about all of it.
const MOST_UNBALANCED: f64 = 0.1;

/// Among waves a hidden mode can swing within the elements, and then leaves only a little of a level source. But with
/// diffusion in the lead, a mesh that hides none leaves less than this.
const MOST_UNBALANCED_IN_WAVES: f64 = 1e-3;

/// Where the flow stops, the equation must take up this share of the source.
const LEAST_MET: f64 = 0.5;

/// The barrier must reach the walk's to this power, and a share of that. The walk is rough, the more so the higher it is.
const WALK_POWER: f64 = 0.8;
const WALK_SHARE: f64 = 0.5;

/// The walk is not asked about a barrier that it finds lower than this.
const LEAST_WALK: f64 = 16.0;

/// An imbalance does not matter if it can add no more than this share to the height. Beside a high barrier the mesh
/// leaves many such.
const NEGLIGIBLE_SHARE: f64 = 0.01;

/// Without a maximum principle, so many sources of mixed signs are tried.
const MIXED_TRIES: usize = 5;

pub struct Barrier {
    pub fields: Fields,
    /// The amplification, if the barrier is solved.
    pub height: Mpfr,
    /// The height of the walk's, which no precision limits.
    by_walk: Option<Mpfr>,
    /// What it lacks on each element.
    pub flaws: Vec<Flaw>,
    /// Without a maximum principle, the sign on each element of the mode that is amplified most.
    signs: Option<Vec<f64>>,
    /// The share of its source that each element leaves in the residual.
    pub imbalances: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flaw {
    #[default]
    None,
    /// Too much of the source stays in the residual, or the walk finds the barrier far higher.
    Unsolved,
    /// The flow stops in the element, and the peak of the adjoint solution is too narrow along these axes.
    HiddenPeak([bool; 2]),
}

/// What is known of the equation on a mesh before it is solved.
pub struct Setting<'a> {
    pub model: &'a Model,
    pub elements: &'a [Element],
    pub skeleton: &'a Skeleton,
    /// The precision of the run.
    pub bits: u32,
    pub flows: &'a [Arc<Flow>],
    /// There is none if the reaction is negative somewhere, or a walker can stay for ever.
    pub walk: Option<&'a Walk>,
    /// In a vortex, the walk by diffusion alone.
    pub still_walk: Option<Walk>,
}

impl Barrier {
    pub fn new(setting: &Setting<'_>, probe: &Probe<'_>) -> Self {
        let count = setting.flows.len();
        let response = probe.response(setting.where_free(vec![1.0; count]));
        let flaws = parallel_map(count, |index| setting.peak(probe, &response.fields, index));
        let walk = setting.guide();
        let mut barrier = Self {
            height: max_abs(&means(&response.fields)),
            imbalances: imbalances(probe, &response),
            fields: response.fields,
            by_walk: None,
            flaws,
            signs: None,
        };
        match walk {
            Some(walk) => barrier.hold_against(walk, setting, probe),
            None => barrier.try_mixed_signs(setting, probe),
        }
        barrier
    }

    pub fn is_solved(&self) -> bool {
        self.height.is_finite() && self.flaws.iter().all(|&flaw| flaw == Flaw::None)
    }

    pub fn hides_a_peak(&self) -> bool {
        self.flaws.iter().any(|flaw| matches!(flaw, Flaw::HiddenPeak(_)))
    }

    /// The amplification as well as it is known.
    pub fn best_height(&self) -> &Mpfr {
        self.by_walk.as_ref().filter(|_| !self.is_solved()).unwrap_or(&self.height)
    }

    fn flag(&mut self, index: usize) {
        if self.flaws[index] == Flaw::None {
            self.flaws[index] = Flaw::Unsolved;
        }
    }

    /// The walk smears its barrier across the flow, so only its summits are held against this one. It also tells what an
    /// imbalance would add to the height. A barrier may well take up more than its source, so only one sign counts.
    fn hold_against(&mut self, walk: &Walk, setting: &Setting<'_>, probe: &Probe<'_>) {
        let (count, skeleton) = (self.flaws.len(), setting.skeleton);
        let rough = walk.response((0..count).map(|index| probe.rate(index).clone()).collect());
        let height = max_abs(&rough);
        let is_high: Vec<bool> = rough.iter().map(|own| own.clone().times_two_to(1) >= height).collect();
        let high = is_high.iter().filter(|&&is_high| is_high).count() as i64;
        let stays =
            walk.stays(is_high.iter().map(|&is_high| Mpfr::ratio(is_high.into(), high.max(1))).collect());

        for (index, own) in means(&self.fields).into_iter().enumerate() {
            let mut neighbours =
                skeleton.contacts[index].iter().filter_map(|contact| skeleton.neighbour(contact));
            let is_summit = neighbours.all(|other| rough[other] <= rough[index]);
            let least = rough[index].clone().pow(&WALK_POWER.to_mpfr()) * WALK_SHARE.to_mpfr();
            let is_too_low = is_summit && rough[index] > LEAST_WALK.to_mpfr() && own < least;

            let left = self.imbalances[index];
            let added = larger(probe.rate(index) * &stays[index], Mpfr::int(1)) * left.to_mpfr();
            let matters = left > MOST_UNBALANCED && added > &height * NEGLIGIBLE_SHARE.to_mpfr();
            if is_too_low || matters && setting.still_walk.is_none() {
                self.flag(index);
            }
        }
        self.by_walk = Some(height);
    }

    /// A source of one sign can miss a mode that changes its sign. One without a pattern does not, but may have little
    /// of it. What it leaves in the residual has more, and is tried next.
    fn try_mixed_signs(&mut self, setting: &Setting<'_>, probe: &Probe<'_>) {
        let elements = &self.fields.mesh.elements;
        let has_waves =
            parallel_map(elements.len(), |index| !setting.model.wave_number(&elements[index]).is_zero());
        let mut heights: Vec<f64> = (0..self.flaws.len()).map(|index| (weyl(index) - 0.5).signum()).collect();
        for tried in 0..MIXED_TRIES {
            let response = probe.response(setting.where_free(heights));
            let left = imbalances(probe, &response);
            for (index, share) in left.iter().enumerate() {
                let most =
                    if tried > 0 && has_waves[index] { MOST_UNBALANCED_IN_WAVES } else { MOST_UNBALANCED };
                if share.abs() > most || self.imbalances[index].abs() > MOST_UNBALANCED {
                    self.flag(index);
                }
            }
            let most_left = left.iter().map(|left| left.abs()).fold(f64::MIN_POSITIVE, f64::max);
            heights = left.iter().map(|left| left / most_left).collect();

            let means = means(&response.fields);
            if self.signs.is_none() || max_abs(&means) > self.height {
                self.signs =
                    Some(means.iter().map(|mean| if *mean < Mpfr::zero() { -1.0 } else { 1.0 }).collect());
            }
            if max_abs(&means) > self.height {
                (self.height, self.fields) = (max_abs(&means), response.fields);
            }
        }
    }

    /// The most that residuals of these sizes add to u, on each element.
    pub fn response_to(&self, probe: &Probe<'_>, sizes: &[f64]) -> Vec<f64> {
        let largest = sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let heights: Vec<f64> = sizes.iter().map(|size| size / largest).collect();
        let mut carried = vec![Mpfr::zero(); sizes.len()];
        for heights in [self.signed(&heights), Some(heights)].into_iter().flatten() {
            for (most, mean) in carried.iter_mut().zip(means(&probe.response(heights).fields)) {
                *most = if mean.is_finite() { larger(most.clone(), mean.abs()) } else { f64::MAX.to_mpfr() };
            }
        }
        carried.iter().map(|height| (height * largest.to_mpfr()).to_f64().min(f64::MAX)).collect()
    }

    /// The adjoint solution for the mean of u on some elements, given by shares of 0 or 1.
    pub fn adjoint(&self, probe: &Probe<'_>, shares: Vec<f64>) -> Response {
        probe.adjoint(&self.signed(&shares).unwrap_or(shares))
    }

    fn signed(&self, values: &[f64]) -> Option<Vec<f64>> {
        Some(self.signs.as_ref()?.iter().zip(values).map(|(sign, value)| sign * value).collect())
    }
}

impl Setting<'_> {
    /// The walk, if the equation has a maximum principle.
    pub fn guide(&self) -> Option<&Walk> {
        self.walk.filter(|_| self.model.character.feeding.is_empty())
    }

    /// Whether an element lies on a side where u is given and the diffusion vanishes. The equation itself can fix u
    /// there, and no mesh would reconcile a source with the value 0.
    fn is_held(&self, index: usize) -> bool {
        let (model, element) = (self.model, &self.elements[index]);
        let side = model.coefficients(element).diffusion.vanishing_side_of(&model.geometry, element);
        side.and_then(|face| model.boundary(element).side(face)?.data_of(Condition::Value)).is_some()
    }

    /// A source without its part on those.
    fn where_free(&self, heights: Vec<f64>) -> Vec<f64> {
        heights
            .into_iter()
            .enumerate()
            .map(|(index, height)| if self.is_held(index) { 0.0 } else { height })
            .collect()
    }

    fn peak(&self, probe: &Probe<'_>, barrier: &Fields, index: usize) -> Flaw {
        let Some(stagnation) = self.flows[index].stagnation().filter(|_| !self.is_held(index)) else {
            return Flaw::None;
        };
        let met = stagnation.sure_terms(self.model, barrier, index) / probe.rate(index);
        if met.to_f64() >= LEAST_MET { Flaw::None } else { Flaw::HiddenPeak(stagnation.axes()) }
    }
}

/// One that is not finite counts as all of the source.
fn imbalances(probe: &Probe<'_>, response: &Response) -> Vec<f64> {
    let left = probe.residuals_of(response).into_iter().map(|residual| residual.imbalance.to_f64());
    left.map(|left| if left.is_finite() { left } else { 1.0 }).collect()
}

/// The mean of u on each element.
pub fn means(fields: &Fields) -> Vec<Mpfr> {
    (0..fields.mesh.elements.len()).map(|index| fields.u(index)[0].clone()).collect()
}

/// The size of each over the largest, with zero for one that is not finite.
pub fn relative(values: &[Mpfr]) -> Vec<f64> {
    let largest = max_abs(values.iter().filter(|value| value.is_finite()));
    let shares = values.iter().map(|value| (value / &largest).to_f64().abs());
    shares.map(|share| if share.is_finite() { share } else { 0.0 }).collect()
}
