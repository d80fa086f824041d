//! One strategy as it goes from mesh to mesh: its estimate, its marking, its choice of h or p, and its end.

use std::sync::Arc;

use super::choice::{self, Anisotropy};
use super::estimate::{Content, Defects};
use super::first_mesh::FirstMesh;
use super::marking::{self, Greedy};
use super::stopping::{Conclusion, Confirmation, Standing, Stop, usual_hp_tolerance};
use super::strategy::{Adapt, Bounds, any_of};
use crate::dpg::DpgSolution;
use crate::error::Result;
use crate::field::Fields;
use crate::mesh::{Change, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real};

/// What a strategy makes of a solution.
pub struct Marking {
    pub next: Next,
    /// The estimate of the largest error of u over its range, if the strategy goes by that.
    pub estimate: Option<f64>,
}

#[derive(PartialEq, Eq)]
pub enum Next {
    /// With a change for each element.
    Refine(Vec<Change>),
    /// From [`Marker::first_mesh`], which has changed.
    Restart,
    Stop(Stop),
}

/// A clone shows what another solution would have marked.
#[derive(Clone)]
pub struct Marker {
    adapt: Adapt,
    bounds: Bounds,
    pub first_mesh: FirstMesh,
    anisotropy: Anisotropy,
    greedy: Greedy,
    confirmation: Confirmation,
}

impl Marker {
    pub fn new(adapt: Adapt, bounds: Bounds, first_mesh: FirstMesh, model: &Model) -> Self {
        Self {
            adapt,
            bounds,
            first_mesh,
            anisotropy: Anisotropy::new(model),
            greedy: Greedy::default(),
            confirmation: Confirmation::default(),
        }
    }

    pub fn mark(&mut self, model: &Model, solution: &DpgSolution, skeleton: &Skeleton) -> Result<Marking> {
        let DpgSolution { fields, indicators, .. } = solution;
        let (elements, bounds) = (&fields.mesh.elements, &self.bounds);
        let flag = |index: usize| self.anisotropy.flag(model, solution, index);
        let changes = match self.adapt {
            Adapt::None => None,
            Adapt::Uniform => {
                any_of(elements.iter().map(|element| choice::halving(model, element)).collect())
            }
            Adapt::P => any_of(elements.iter().map(|element| bounds.raise(element, [true; 2])).collect()),
            Adapt::H => marking::largest_indicators(indicators, &|k| choice::halving(model, &elements[k])),
            Adapt::Greedy => {
                self.greedy.mark(indicators, &|k| choice::h_before_p(model, &elements[k], flag(k), bounds))
            }
            Adapt::Hp => {
                let tolerance = self.tolerance(solution).unwrap_or(Mpfr::int(0));
                let choose = |k: usize| choice::by_smoothness(model, fields, k, bounds, || flag(k));
                marking::largest_open_indicators(indicators, tolerance, &choose)
            }
            Adapt::Pointwise => return self.mark_pointwise(model, fields, skeleton),
        };
        Ok(Marking { next: changes.map_or(Next::Stop(Stop::Exhausted), Next::Refine), estimate: None })
    }

    fn mark_pointwise(
        &mut self,
        model: &Model,
        fields: &Arc<Fields>,
        skeleton: &Skeleton,
    ) -> Result<Marking> {
        let (elements, bounds) = (&fields.mesh.elements, &self.bounds);
        let amplifies =
            !model.character.feeding.is_empty() || model.coefficients.has_negative_reaction(elements);
        let tolerance = bounds.tolerance.as_ref().map_or(0.0, Mpfr::to_f64);

        // Estimate.
        let defects = Defects::new(model, fields, skeleton, bounds.bits)?;
        let sizes = defects.sizes();
        let estimate = sizes.iter().copied().fold(0.0, f64::max);
        let mut standing = Standing { tolerance, estimate, noise: defects.noise, contents: Vec::new() };
        let mut goal = tolerance;
        if standing.is_within_tolerance() {
            standing.contents = Content::of_layers(&self.first_mesh, model, fields, &defects.scale);
            if model.dimension() == 1 {
                let root_mean_square = (fields.total_square(model, 0) / model.geometry.diameter()).sqrt();
                goal = standing.goal_in_1d((root_mean_square / &defects.scale).to_f64(), amplifies);
            }
        }

        // Mark and choose. The defects are no guide until the elements can follow the waves and show a decay.
        let choose = |k: usize| choice::by_defects(model, &elements[k], &defects.elements[k], bounds);
        let for_waves = if amplifies { choice::splits_for_waves(model, elements) } else { None };
        let changes = for_waves
            .or_else(|| any_of(elements.iter().map(|k| choice::toward_first_degree(k, bounds)).collect()))
            .or_else(|| marking::largest_defects(&sizes, goal.max(defects.noise), amplifies, &choose));

        // Stop.
        let has_passed = self.confirmation.is_passed_by(model, fields, tolerance);
        let is_confirmed = has_passed || !(model.character.has_vortex || amplifies);
        let next = match (changes, standing.conclusion(is_confirmed)) {
            (Some(changes), _) => Next::Refine(changes),
            (None, Conclusion::Stop(stop)) => Next::Stop(stop),
            (None, Conclusion::Confirm) => {
                self.confirmation.begin(fields);
                Next::Refine(
                    elements.iter().map(|element| choice::p_before_h(model, element, bounds)).collect(),
                )
            }
            (None, Conclusion::DropLayers(empty)) => {
                self.first_mesh.drop_layers(&empty);
                Next::Restart
            }
        };
        Ok(Marking { next, estimate: Some(estimate.max(self.confirmation.error)) })
    }

    /// Whether the energy error is down to the tolerance, for the strategies that go by it.
    pub fn is_satisfied(&self, solution: &DpgSolution) -> bool {
        self.adapt != Adapt::Pointwise
            && self.tolerance(solution).is_some_and(|tolerance| solution.energy_error() <= tolerance)
    }

    /// The error at which to stop. `hp` has no end of its own, so by default it takes a share of u.
    pub fn tolerance(&self, solution: &DpgSolution) -> Option<Mpfr> {
        let usual =
            || (self.adapt == Adapt::Hp).then(|| usual_hp_tolerance(&solution.fields, self.bounds.bits));
        self.bounds.tolerance.clone().or_else(usual)
    }
}
