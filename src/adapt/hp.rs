//! h or p by smoothness, judged by the decay of the Legendre coefficients.

use super::anisotropy::Anisotropy;
use super::strategy::{Bounds, MARKED_RATIO};
use crate::dpg::DpgSolution;
use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map, smaller, sum};

/// In 2D, no side gets shorter than the layer width over two to this power. Where boundary data jump,
/// σ is not square integrable, and the indicator there would never fall.
const SINGULAR_LEVELS: i64 = 6;

/// An element whose sides differ by so many halvings is taken to lie in a layer.
const SLENDER_LEVELS: u32 = 3;

/// Along a smooth axis, the modes fall by so many bits over two degrees: they at least halve with each.
const SMOOTH_BITS: i64 = 2;

/// A smooth axis has nothing more to give once its last modes are so many bits below the other's.
const EXHAUSTED_BITS: i64 = 4;

/// The modes of h ∇u count so many bits less than those of u, since differentiating magnifies the high ones.
const SLOPE_BITS: i64 = 3;

/// Marks where the indicator is large, among the elements that can still change. It is done when those are
/// within the tolerance.
pub fn mark(
    model: &Model,
    solution: &DpgSolution,
    bounds: &Bounds,
    anisotropy: &Anisotropy,
    tolerance: Mpfr,
) -> Vec<Change> {
    let (mut open, squared_tolerance) = (solution.indicators.clone(), tolerance.squared());
    while sum(&open) > squared_tolerance {
        let threshold = max_abs(&open) / Mpfr::int(MARKED_RATIO);
        let changes = parallel_map(open.len(), |index| {
            (open[index] > threshold).then(|| by_smoothness(model, solution, index, bounds, anisotropy))
        });
        let is_spent = |&index: &usize| changes[index].is_some_and(|change| change.is_none());
        let spent: Vec<usize> = (0..open.len()).filter(is_spent).collect();
        if spent.is_empty() {
            return changes.into_iter().map(Option::unwrap_or_default).collect();
        }
        for index in spent {
            open[index] = Mpfr::int(0);
        }
    }
    Vec::new()
}

/// An axis's claim to be refined, the weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    /// The flag points here, but it has done so in vain.
    ExhaustedAndFlagged,
    Exhausted,
    Open,
    OpenAndFlagged,
}

/// Refines an element along the axis with the best claim, or along both if they tie.
fn by_smoothness(
    model: &Model,
    solution: &DpgSolution,
    index: usize,
    bounds: &Bounds,
    anisotropy: &Anisotropy,
) -> Change {
    let element = &solution.fields.mesh.elements[index];
    let count = if element.cell.is_anisotropic() { element.spans.len() } else { 1 };
    let width = model.layer_width(element);
    let state = |axis: usize| {
        AxisState::new(model, element, axis, &width, tails(model, solution, index, axis), bounds)
    };
    let axes: Vec<AxisState> = (0..count).map(state).collect();

    // An unresolved layer pollutes the coefficients along it too. So a slender element is refined across,
    // and another asks the error representation, until that direction has nothing to give.
    let flag = match &element.spans[..] {
        [x, y] if x.level.abs_diff(y.level) >= SLENDER_LEVELS => [x.level > y.level, y.level > x.level],
        _ => anisotropy.flag(model, solution, index),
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
        mut tails: Vec<Mpfr>,
        bounds: &Bounds,
    ) -> Self {
        let last = tails.pop().unwrap_or(Mpfr::int(0));
        let two_before = tails.iter().nth_back(1);
        let is_smooth = two_before.is_none_or(|before| last.clone().times_two_to(SMOOTH_BITS) < *before);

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

/// For each degree along an axis, the size of all modes from that degree on. The modes are those of u less its
/// mean, and those of h ∇u for the shortest side h, which σ gives: a layer that u ignores still shows in σ.
fn tails(model: &Model, solution: &DpgSolution, index: usize, axis: usize) -> Vec<Mpfr> {
    let element = &solution.fields.mesh.elements[index];
    let h = (0..element.spans.len())
        .map(|axis| model.geometry.size(element, axis))
        .fold(model.geometry.diameter(), smaller);
    let diffusion = model.coefficients.diffusion.on(element);
    let mut squares = vec![Mpfr::int(0); element.degree[axis] + 1];
    for (field, coefficients) in solution.fields.on(index).enumerate() {
        let is_u = field == 0;
        let scale = if is_u { Mpfr::int(1) } else { (&h / &diffusion).times_two_to(-SLOPE_BITS) };
        for (mode, coefficient) in element.modes().zip(coefficients) {
            let degree = element.cell.degree_along(axis, mode);
            if is_u && degree == 0 {
                continue;
            }
            let square = (coefficient * &scale).squared();
            for tail in &mut squares[..=degree] {
                *tail += &square;
            }
        }
    }
    squares.into_iter().map(Mpfr::sqrt).collect()
}
