//! The choices of the papers' strategies, and the direction in which they refine.

use std::sync::Arc;

use crate::adapt::estimate::Defect;
use crate::adapt::strategy::Bounds;
use crate::basis::Reference;
use crate::character::Jump;
use crate::dpg::{DpgSolution, rates_across, rough_reference};
use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real};

/// An axis is refined alone if its part is at least so many times the other's.
const DOMINANCE: i64 = 10;

/// The direction in which to refine, as the error representation shows it: III (4.67) and (4.68).
#[derive(Clone)]
pub struct Anisotropy(Arc<Reference<f64>>);

impl Anisotropy {
    pub fn new(model: &Model) -> Self {
        Self(Arc::new(rough_reference(model)))
    }

    /// Whether to refine an element along each axis.
    pub fn flag(&self, model: &Model, solution: &DpgSolution, index: usize) -> [bool; 2] {
        let element = &solution.fields.mesh.elements[index];
        if model.dimension() == 1 || !element.cell.is_anisotropic() {
            return [true, model.dimension() == 2];
        }
        let [along_x, along_y] = solution.representations[index].by_direction(model, element, &self.0);
        [along_y < &along_x * Mpfr::int(DOMINANCE), along_x < &along_y * Mpfr::int(DOMINANCE)]
    }
}

/// An element is refined along each axis that has at least this share of its larger defect.
const AXIS_SHARE: f64 = 0.5;

/// A gap of so many times the tail has nothing to do with it.
const BARE_GAP: f64 = 64.0;

/// An element is a needle for the equation if its rate along one axis is more than so many times that along the other.
/// One halving changes a rate of diffusion by as much.
const NEEDLE_RATES: i64 = 4;

/// Below this degree the modes are too few to show a decay.
const FIRST_DEGREE: usize = 4;

/// A split in every direction, if the data allow it.
pub fn halving(model: &Model, element: &Element) -> Change {
    let is_possible = (0..element.spans.len()).all(|axis| model.geometry.can_split(element, axis));
    if is_possible { Change::SPLIT } else { Change::default() }
}

/// A higher degree along each axis on which no decay can show yet.
pub fn toward_first_degree(element: &Element, bounds: &Bounds) -> Change {
    bounds.raise(element, element.degree.map(|degree| degree < FIRST_DEGREE))
}

/// A split while the halves are no shorter than the diffusion, and then a higher degree: paper III, §3 and §4.
pub fn h_before_p(model: &Model, element: &Element, axes: [bool; 2], bounds: &Bounds) -> Change {
    let mut flagged = (0..element.spans.len()).filter(|&axis| axes[axis]);
    if flagged.all(|axis| {
        model.geometry.size(element, axis).times_two_to(-1)
            >= model.coefficients(element).diffusion.on(element)
    }) {
        bounds.split(model, element, axes)
    } else {
        bounds.raise(element, axes)
    }
}

/// Along each axis that has a good part of the defect: a higher degree if the modes decay, and else a split.
pub fn by_defects(model: &Model, element: &Element, defects: &[Defect; 2], bounds: &Bounds) -> Change {
    let jump = model.character.jump_at(element);
    let needs = match jump {
        Some(jump) => axes_at_a_jump(model, element, jump).map(|is_long| f64::from(u8::from(is_long))),
        None => defects.map(Defect::need),
    };
    let (mut split, mut raise) = ([false; 2], [false; 2]);
    for axis in (0..element.spans.len()).filter(|&axis| needs[axis] >= AXIS_SHARE * needs[0].max(needs[1])) {
        let decay = defects[axis].decay;
        let smooth = jump.is_none() && decay.tail >= needs[axis] && decay.is_smooth();
        // No layer can hide in an element that is thinner than any, so a bare gap there has come from elsewhere.
        let is_bare_gap = defects[axis].gap > BARE_GAP * decay.tail.max(defects[axis].hidden);
        if jump.is_none()
            && is_bare_gap
            && model.geometry.size(element, axis).times_two_to(2) < model.layer_width(element)
        {
            continue;
        }
        let can_split = model.geometry.can_split(element, axis);
        raise[axis] = element.degree[axis] < bounds.max_degree && (smooth || !can_split);
        split[axis] = can_split && !raise[axis];
    }
    if split != [false; 2] {
        split = bounds.split(model, element, split).split;
    }
    Change { split, raise }
}

/// At a jump nothing decays, and the element must shrink. It does so along an axis on which it leaves the jump's
/// neighbourhood, or is long for the equation. A thinner needle would only pass on more of its error.
fn axes_at_a_jump(model: &Model, element: &Element, jump: &Jump) -> [bool; 2] {
    let (rates, reach) = (rates_across(model, element), jump.reach_of(element));
    [0, 1].map(|axis| reach[axis] > 1.0 || rates[axis] <= &rates[1 - axis] * Mpfr::int(NEEDLE_RATES))
}
