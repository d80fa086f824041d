//! The choice of `hp`: along which axis an element has most to gain, and whether it is smooth there.

use crate::adapt::smoothness::JointDecay;
use crate::adapt::strategy::Bounds;
use crate::field::Fields;
use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::real::{Mpfr, Real, max_abs};

/// In 2D, no side gets shorter than the layer width over two to this power. Where boundary data jump,
/// σ is not square integrable, and the indicator there would never fall.
const SINGULAR_LEVELS: i64 = 6;

/// An element whose sides differ by so many halvings is taken to lie in a layer.
const SLENDER_LEVELS: u32 = 3;

/// A smooth axis has nothing more to give once its last modes are so many bits below the other's.
const EXHAUSTED_BITS: i64 = 4;

/// An axis's claim to be refined, the weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    /// The flag points here, but it has done so in vain.
    ExhaustedAndFlagged,
    Exhausted,
    Open,
    OpenAndFlagged,
}

/// Refines an element along the axis with the best claim, or along both if they tie. `flag` gives the axes that the
/// error representation points to.
pub fn by_smoothness(
    model: &Model,
    fields: &Fields,
    index: usize,
    bounds: &Bounds,
    flag: impl FnOnce() -> [bool; 2],
) -> Change {
    let element = &fields.mesh.elements[index];
    let count = if element.cell.is_anisotropic() { element.spans.len() } else { 1 };
    let width = model.layer_width(element);
    let state = |axis: usize| {
        AxisState::new(model, element, axis, &width, JointDecay::along(model, fields, index, axis), bounds)
    };
    let axes: Vec<AxisState> = (0..count).map(state).collect();

    // An unresolved layer pollutes the coefficients along it too. So a slender element is refined across,
    // and another asks the error representation, until that direction has nothing to give.
    let flag = match &element.spans[..] {
        [x, y] if x.level.abs_diff(y.level) >= SLENDER_LEVELS => [x.level > y.level, y.level > x.level],
        _ => flag(),
    };
    let largest_last = max_abs(axes.iter().map(|state| &state.last));
    let merits: Vec<Option<Merit>> =
        (0..count).map(|axis| axes[axis].merit(flag[axis], &largest_last)).collect();
    let Some(&best) = merits.iter().flatten().max() else { return Change::default() };

    let mut change = Change::default();
    for axis in (0..count).filter(|&axis| merits[axis] == Some(best)) {
        if axes[axis].would_raise {
            change.raise[axis] = true;
        } else {
            let split = bounds.split(model, element, [axis == 0, axis == 1]).split;
            change.split = [0, 1].map(|axis| change.split[axis] || split[axis]);
        }
    }
    change
}

/// How an element stands along one axis.
struct AxisState {
    /// The size of the modes of the highest degree.
    last: Mpfr,
    is_smooth: bool,
    /// The side is under half a layer's width, and shorter than the other side: what remains is no layer.
    is_overshot: bool,
    can_split: bool,
    /// A higher degree is possible, and better than a split.
    would_raise: bool,
}

impl AxisState {
    /// `width` is that of a layer at the element.
    fn new(
        model: &Model,
        element: &Element,
        axis: usize,
        width: &Mpfr,
        JointDecay { last, is_smooth }: JointDecay,
        bounds: &Bounds,
    ) -> Self {
        let h = model.geometry.size(element, axis);
        let is_resolved = h < width.clone().times_two_to(1) && *width < model.geometry.diameter();
        let is_shorter_side = element.spans.iter().any(|other| other.level < element.spans[axis].level);
        let is_overshot = h < width.clone().times_two_to(-1) && is_shorter_side;
        let is_singular = element.spans.len() == 2 && h < width.clone().times_two_to(-SINGULAR_LEVELS);

        let can_split = model.geometry.can_split(element, axis) && !is_singular;
        let would_raise =
            element.degree[axis] < bounds.max_degree && (is_smooth || is_resolved || !can_split);
        Self { last, is_smooth, is_overshot, can_split, would_raise }
    }

    /// There is none if nothing can be done along the axis.
    fn merit(&self, is_flagged: bool, largest_last: &Mpfr) -> Option<Merit> {
        if !self.would_raise && !self.can_split {
            return None;
        }
        let has_converged = self.is_smooth && self.last.clone().times_two_to(EXHAUSTED_BITS) < *largest_last;
        let is_exhausted = has_converged || self.is_overshot && !self.would_raise;
        Some(match (is_exhausted, is_flagged) {
            (true, true) => Merit::ExhaustedAndFlagged,
            (true, false) => Merit::Exhausted,
            (false, false) => Merit::Open,
            (false, true) => Merit::OpenAndFlagged,
        })
    }
}
