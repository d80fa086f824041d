//! Marking by the estimate of the largest error of u.

use std::sync::Arc;

use super::confirmation::Confirmation;
use super::defect::{Defect, Defects, GAP_PER_TAIL};
use super::empty_layers::Content;
use super::first_mesh::FirstMesh;
use super::strategy::{Bounds, Marking, Next, Stop, any_of};
use super::waves::splits_for_waves;
use crate::error::Result;
use crate::field::Fields;
use crate::mesh::{Change, Element, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real};

/// Below this degree the modes are too few to show a decay, so all elements are first raised to it.
const FIRST_DEGREE: usize = 4;

/// An element is refined if its defect is at least this share of the largest. A smaller one is often
/// pollution from there, and goes by itself.
const MARKED_SHARE: f64 = 0.3;

/// Where the equation amplifies errors, a far smaller defect can do as much harm.
const AMPLIFIED_SHARE: f64 = 0.01;

/// It is refined along each axis that has at least this share of its larger defect.
const AXIS_SHARE: f64 = 0.5;

/// If the modes shrink faster than by this factor a degree, a higher degree gains more than a split.
const SMOOTH_DECAY: f64 = 0.5;

#[derive(Clone, Default)]
pub struct Pointwise {
    confirmation: Confirmation,
}

impl Pointwise {
    /// Layers that turn out to be empty are taken out of `first_mesh`.
    pub fn mark(
        &mut self,
        model: &Model,
        fields: &Arc<Fields>,
        skeleton: &Skeleton,
        bounds: &Bounds,
        first_mesh: &mut FirstMesh,
    ) -> Result<Marking> {
        let defects = Defects::new(model, fields, skeleton, bounds.bits)?;
        let estimate = defects.largest();
        let tolerance = bounds.tolerance.as_ref().map_or(0.0, Mpfr::to_f64);
        let elements = &fields.mesh.elements;
        let amplifies = model.character.lacks_maximum_principle(&model.coefficients, elements);
        let (mut goal, mut contents) = (tolerance, Vec::new());
        if estimate <= tolerance {
            contents = first_mesh.contents(model, fields, &defects.scale);
            if model.dimension() == 1 {
                goal = if amplifies {
                    strictest(tolerance)
                } else {
                    goal_in_1d(model, fields, &defects, &contents, tolerance)
                };
            }
        }
        let for_waves = if amplifies { splits_for_waves(model, elements) } else { None };
        let share = if amplifies { AMPLIFIED_SHARE } else { MARKED_SHARE };
        let changes = for_waves
            .or_else(|| changes_toward(goal.max(defects.noise), share, model, elements, &defects, bounds));
        let was_tested = self.confirmation.ends_with(model, fields);
        let is_confirmed =
            !(model.character.has_vortex || amplifies) || was_tested && self.confirmation.error <= tolerance;

        let next = if let Some(changes) = changes {
            Next::Refine(changes)
        } else if estimate > tolerance {
            Next::Stop(if estimate <= defects.noise { Stop::RoundOff } else { Stop::Exhausted })
        } else if !is_confirmed {
            Next::Refine(self.confirmation.begin(model, fields, bounds))
        } else if first_mesh.drop_empty_layers(&contents, estimate.max(defects.noise), tolerance) {
            Next::Restart
        } else {
            Next::Stop(Stop::Tolerance)
        };
        Ok(Marking { next, estimate: Some(estimate.max(self.confirmation.error)) })
    }
}

fn changes_toward(
    goal: f64,
    marked_share: f64,
    model: &Model,
    elements: &[Element],
    defects: &Defects,
    bounds: &Bounds,
) -> Option<Vec<Change>> {
    let raise_to_first = |element: &Element| bounds.raise(element, element.degree.map(|p| p < FIRST_DEGREE));
    if let Some(changes) = any_of(elements.iter().map(raise_to_first).collect()) {
        return Some(changes);
    }

    let mut changes = vec![Change::default(); elements.len()];
    let mut largest: f64 = 0.0;
    for index in (0..elements.len()).filter(|&index| defects.of(index) > goal) {
        changes[index] = remedy(model, &elements[index], &defects.elements[index], bounds);
        if !changes[index].is_none() {
            largest = largest.max(defects.of(index));
        }
    }
    for index in (0..elements.len()).filter(|&index| defects.of(index) < marked_share * largest) {
        changes[index] = Change::default();
    }
    any_of(changes)
}

/// Along each axis that has a good part of the defect: a higher degree if the modes decay, and else a split.
fn remedy(model: &Model, element: &Element, defects: &[Defect; 2], bounds: &Bounds) -> Change {
    let jump = model.character.jumps.iter().find(|jump| jump.touches(element));
    // At a jump nothing decays. The element must shrink into the neighbourhood, its longer side first.
    let needs = match jump {
        Some(jump) => jump.reach_of(element),
        None => defects.map(|defect| defect.tail.max(defect.hidden).max(defect.gap / GAP_PER_TAIL)),
    };
    let (mut split, mut raise) = ([false; 2], [false; 2]);
    for axis in (0..element.spans.len()).filter(|&axis| needs[axis] >= AXIS_SHARE * needs[0].max(needs[1])) {
        let Defect { tail, decay, .. } = defects[axis];
        let smooth = jump.is_none() && tail >= needs[axis] && decay < SMOOTH_DECAY;
        let can_split = model.geometry.can_split(element, axis);
        raise[axis] = element.degree[axis] < bounds.max_degree && (smooth || !can_split);
        split[axis] = can_split && !raise[axis];
    }
    if split != [false; 2] {
        split = bounds.split(model, element, split).split;
    }
    Change { split, raise }
}

/// How far a 1D run goes where small defects prove nothing.
fn strictest(tolerance: f64) -> f64 {
    tolerance.powi(3)
}

/// In 1D, where accuracy costs next to nothing, a run goes beyond its tolerance if small defects prove too little.
fn goal_in_1d(
    model: &Model,
    fields: &Fields,
    defects: &Defects,
    contents: &[Content],
    tolerance: f64,
) -> f64 {
    /// The error outside a layer is less than one over this of the defects inside.
    const SLACK: f64 = 100.0;
    /// The error in a weak layer is at most so many tolerances of its height, which is `--accept` by default.
    const WEAK_LAYER_TOLERANCES: f64 = 10.0;

    // A u that is all layer is small in L2, and so must be the error outside the layer.
    let size = ((fields.total_square(model, 0) / model.geometry.diameter()).sqrt() / &defects.scale).to_f64();
    let mut goal = tolerance * (SLACK * size).min(1.0);

    // σ is right in a weak layer only if the error is small beside that layer's own height.
    for content in contents.iter().filter(|content| content.share.sqrt() > tolerance) {
        goal = goal.min((WEAK_LAYER_TOLERANCES * tolerance * content.amplitude).max(strictest(tolerance)));
    }
    goal
}
