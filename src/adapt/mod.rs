//! Marking: from a solution and its error estimate to the changes that make the next mesh.

mod greedy;
mod hp;

use crate::basis::Reference;
use crate::data::Model;
use crate::dpg::Solution;
use crate::error::Result;
use crate::mesh::{Change, Element, Mesh, Skeleton};
use crate::names::choice;
use crate::real::{Analytic, Mpfr, larger, max_abs};

choice! {
    /// How one mesh leads to the next.
    pub enum Adapt as "adaptivity" {
        None = "none": "Solve on the first mesh only",
        Uniform = "uniform": "Halve every element",
        P = "p": "Raise every degree, up to --max-degree",
        H = "h": "Halve, in every direction, where the indicator is at least a fifth of the largest",
        Greedy = "greedy": "Halve down to the size eps, then raise the degree; paper III",
        Hp = "hp": "Halve or raise the degree by the decay of the Legendre coefficients, down to --tolerance",
    }
}

/// The bounds within which a mesh may be refined.
#[derive(Clone)]
pub struct Bounds {
    pub max_degree: usize,
    /// The largest ratio of an element's sides.
    pub max_aspect: Option<f64>,
    /// The energy error at which to stop.
    pub tolerance: Option<Mpfr>,
    /// The precision of the run, which limits the tolerance that `hp` sets itself.
    pub bits: u32,
}

pub struct Marker {
    adapt: Adapt,
    bounds: Bounds,
    /// Greedy's δ is two to the minus this.
    halvings: i64,
    reference: Reference<f64>,
}

impl Marker {
    pub fn new(adapt: Adapt, bounds: Bounds, model: &Model) -> Self {
        Self { adapt, bounds, halvings: 1, reference: Reference::new(96 + model.accuracy.layer.min(256)) }
    }

    /// A marker in the same state, to see what another solution would have marked.
    pub fn twin(&self) -> Self {
        Self { reference: Reference::new(self.reference.bits()), bounds: self.bounds.clone(), ..*self }
    }

    /// The energy error at which to stop. `hp` has no end of its own, so by default it takes a share of u.
    pub fn tolerance(&self, solution: &Solution) -> Option<Mpfr> {
        let relative = || {
            let share =
                Mpfr::ratio(1, if solution.fields.mesh.dimension() == 1 { 100_000_000 } else { 4000 });
            let size = max_abs(solution.fields.coefficients.iter().map(|element| &element[0]));
            size * larger(share, Mpfr::two_to(12 - i64::from(self.bounds.bits)))
        };
        self.bounds.tolerance.clone().or_else(|| (self.adapt == Adapt::Hp).then(relative))
    }

    /// A change for each element, or `None` when the strategy has nothing left to do.
    pub fn mark(&mut self, model: &Model, solution: &Solution) -> Option<Vec<Change>> {
        let (elements, indicators) = (&solution.fields.mesh.elements, &solution.indicators);
        let split = |element: &Element| {
            if (0..element.spans.len()).all(|axis| model.can_split(element, axis)) {
                Change::SPLIT
            } else {
                Change::default()
            }
        };
        let changes: Vec<Change> = match self.adapt {
            Adapt::None => return None,
            Adapt::Uniform => elements.iter().map(split).collect(),
            Adapt::P => {
                let raise = |k: &Element| {
                    [0, 1].map(|axis| axis < k.spans.len() && k.degree[axis] < self.bounds.max_degree)
                };
                elements.iter().map(|k| Change { raise: raise(k), ..Change::default() }).collect()
            }
            Adapt::H => {
                let threshold = max_abs(indicators) / Mpfr::int(5);
                let marked = |e: &Mpfr| *e >= threshold && *e > Mpfr::int(0);
                elements
                    .iter()
                    .zip(indicators)
                    .map(|(k, e)| if marked(e) { split(k) } else { Change::default() })
                    .collect()
            }
            Adapt::Greedy => return self.greedy(model, solution),
            Adapt::Hp => self.hp(model, solution),
        };
        changes.iter().any(|change| !change.is_none()).then_some(changes)
    }

    /// A split along the given axes, and along the other too if the element would get too slender.
    fn split(&self, model: &Model, element: &Element, axes: [bool; 2]) -> Change {
        let too_slender = |cap: f64| {
            let thin = usize::from(axes[1]);
            element.spans.len() == 2
                && (model.size(element, 1 - thin) / model.size(element, thin)).log10() + 2_f64.log10()
                    > cap.log10()
        };
        Change {
            split: if self.bounds.max_aspect.is_some_and(too_slender) { [true; 2] } else { axes },
            raise: [false; 2],
        }
    }
}

/// The first mesh, refined where one kind of boundary condition gives way to another inside a facet.
/// A facet takes one kind, and the error estimate cannot see what that leaves out.
pub fn fit_to_boundary(model: &Model, mut mesh: Mesh) -> Result<Mesh> {
    const LEVELS: usize = 16;
    for _ in 0..LEVELS {
        let skeleton = Skeleton::new(&mesh);
        let straddling = model.straddling(&mesh, &skeleton)?;
        if straddling.is_empty() {
            break;
        }
        let mut changes = vec![Change::default(); mesh.elements.len()];
        straddling.into_iter().for_each(|element| changes[element] = Change::SPLIT);
        mesh = mesh.refined(&skeleton, &changes);
    }
    Ok(mesh)
}
