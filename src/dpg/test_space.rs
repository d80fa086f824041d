//! The enriched test space of an element.

use std::ops::Range;

use super::scheme::{Scheme, TestSpace, Trace};
use super::terms::TestElement;
use super::trial::Layout;
use super::weight::Weighting;
use crate::basis::{Cuts, Family, ReferenceCell, Shapes};
use crate::mesh::Element;
use crate::real::{Analytic, Key, Mpfr, smaller};

/// The test space of an element: a space for v, and one for each component of τ.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TestSpaces {
    pub components: Vec<Vec<Shapes>>,
    pub cuts: Cuts,
}

impl TestSpaces {
    pub fn new(scheme: &Scheme, element: &Element, layout: &Layout, k: &TestElement<'_>) -> Self {
        let (dimension, r) = (element.spans.len(), layout.test_degree);
        let shishkin = match scheme.test_space {
            TestSpace::Polynomial => None,
            TestSpace::Bspline => shishkin_knot(r, k),
        };
        let line = |degree: usize| {
            let family = match &shishkin {
                Some(zeta) => Family::Spline(degree, zeta.clone()),
                None => Family::Polynomial(scheme.basis, degree),
            };
            Shapes::Line { family, derivative: false }
        };
        // With a continuous trace, τᵢ has one degree less along the other axis, as in H(div).
        let is_lowered = |component: usize, axis: usize| {
            scheme.trace == Trace::Continuous && component != 0 && component != 1 + axis
        };
        let mut components = Vec::new();
        for component in 0..=dimension {
            components.push(match element.cell {
                ReferenceCell::Box => (0..dimension)
                    .map(|axis| line(r[axis] - usize::from(is_lowered(component, axis))))
                    .collect(),
                ReferenceCell::Triangle(_) => element.polynomials(r),
            });
        }
        Self { components, cuts: Cuts { quarters: layout.weighting == Weighting::Stepped, shishkin } }
    }

    /// Where each of some consecutive components starts among their rows, and where the last ends.
    pub fn offsets(&self, components: &Range<usize>) -> Vec<usize> {
        let before = |end: usize| {
            self.components[components.start..end].iter().map(|space| Shapes::dimension(space)).sum()
        };
        (components.start..=components.end).map(before).collect()
    }
}

/// ζ = min(1/4, r eps/h). The Splines paper has square elements; on others the longer side decides, whose layer
/// is thinner.
fn shishkin_knot(r: [usize; 2], k: &TestElement<'_>) -> Option<Key> {
    let zeta = |(h, r): (&Mpfr, usize)| Key(smaller(Mpfr::ratio(1, 4), Mpfr::int(r as i64) * &k.eps / h));
    k.h.iter().zip(r).map(zeta).min()
}

/// Some consecutive components of the test space, each scaled by a power of two.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TestRows {
    pub components: Range<usize>,
    pub offsets: Vec<usize>,
    pub exponents: Vec<i64>,
}

impl TestRows {
    /// Rows that test a boundary condition, and belong to no component.
    pub fn on_the_boundary(count: usize) -> Self {
        Self { components: 0..0, offsets: vec![count], exponents: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.offsets[self.components.len()]
    }

    pub fn start(&self, component: usize) -> usize {
        self.offsets[component - self.components.start]
    }

    pub fn of(&self, component: usize) -> Range<usize> {
        self.start(component)..self.start(component + 1)
    }

    /// The exponent of each row.
    pub fn exponent_of_each(&self) -> Vec<i64> {
        let of_component = |component: usize| vec![self.exponent(component); self.of(component).len()];
        self.components.clone().flat_map(of_component).collect()
    }

    pub fn exponent(&self, component: usize) -> i64 {
        self.exponents[component - self.components.start]
    }
}
