//! The strategies, and the bounds within which they work.

use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::names::choice;
use crate::real::{Mpfr, Real};

choice! {
    /// How one mesh leads to the next.
    pub enum Adapt as "adaptivity" {
        None = "none": "Solve on the first mesh only",
        Uniform = "uniform": "Halve every element",
        P = "p": "Raise every degree, up to --max-degree",
        H = "h": "Halve, in every direction, where the indicator is at least a fifth of the largest",
        Greedy = "greedy": "Halve down to the size eps, then raise the degree; paper III",
        Hp = "hp": "Halve or raise the degree by the decay of the Legendre coefficients, down to --tolerance",
        Pointwise = "pointwise": "The same until the largest error of u is estimated below --tolerance times its range",
    }
}

impl Adapt {
    /// Whether the strategy refines some elements and not others.
    pub(crate) fn is_local(self) -> bool {
        matches!(self, Self::H | Self::Greedy | Self::Hp | Self::Pointwise)
    }
}

/// The bounds within which a mesh may be refined.
#[derive(Clone)]
pub struct Bounds {
    pub max_degree: usize,
    /// The largest ratio of an element's sides.
    pub max_aspect: Option<f64>,
    /// The energy error at which to stop, or for `pointwise` the largest error of u over its range.
    pub tolerance: Option<Mpfr>,
    /// The precision of the run, which limits the tolerance that `hp` sets itself.
    pub bits: u32,
}

impl Bounds {
    pub(super) fn pointwise_tolerance(&self) -> f64 {
        self.tolerance.as_ref().map_or(0.0, Real::to_f64)
    }
    /// A split along the given axes, and along the other too if the element would get too slender.
    pub(super) fn split(&self, model: &Model, element: &Element, axes: [bool; 2]) -> Change {
        let is_too_slender = |most: f64| {
            let halved = usize::from(axes[1]);
            let aspect = model.geometry.size(element, 1 - halved) / model.geometry.size(element, halved);
            aspect.log10() + 2_f64.log10() > most.log10()
        };
        let both = element.spans.len() == 2 && self.max_aspect.is_some_and(is_too_slender);
        Change { split: if both { [true; 2] } else { axes }, ..Change::default() }
    }

    /// One degree more along the given axes, as far as the highest degree allows.
    pub(super) fn raise(&self, element: &Element, axes: [bool; 2]) -> Change {
        let raise = [0, 1]
            .map(|axis| axes[axis] && axis < element.spans.len() && element.degree[axis] < self.max_degree);
        Change { raise, ..Change::default() }
    }
}

/// The changes, unless none of them changes anything.
pub(super) fn any_of(changes: Vec<Change>) -> Option<Vec<Change>> {
    changes.iter().any(|change| !change.is_none()).then_some(changes)
}
