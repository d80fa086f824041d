//! A DPG solution on one mesh, as a program sees it: values at points, on elements and on either side of facets.

use std::sync::Arc;

use crate::basis::{Direction, End};
use crate::dpg::DpgSolution;
use crate::error::{Result, require};
use crate::field::{Evaluator, Spot};
use crate::formula::Formula;
use crate::mesh::{Element, Facet, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, with_bits};

/// The fields u and σ on one mesh, with the error representation e = (v, τ): the test function that stands for
/// the residual. Its numbers are those of the solve, evaluated with guard bits.
///
/// ```
/// use dpglab::{Problem, Real, Settings};
///
/// let problem = Problem::open("layer-1d")?;
/// let run = dpglab::solve(&problem, &Settings::builder(&problem).eps(1e-30).build()?)?;
/// let solution = run.solution().expect("a DPG run has one");
///
/// // One width inside the layer, u is 1 - 1/e.
/// let u = solution.at(&["1 - eps".parse()?])?.u;
/// assert!((u.to_f64() - 0.63212).abs() < 1e-3);
/// for element in solution.elements() {
///     println!("{:.1e} {:?} {:.1e}", element.size()[0], element.degree(), element.indicator());
/// }
/// # Ok::<(), dpglab::Error>(())
/// ```
pub struct Solution {
    pub(crate) model: Arc<Model>,
    pub(crate) solved: Arc<DpgSolution>,
    skeleton: Arc<Skeleton>,
    evaluator: Evaluator,
}

/// The solution and its error representation at a point of one element.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Values {
    /// The coordinates.
    pub at: Vec<Mpfr>,
    /// The value of u.
    pub u: Mpfr,
    /// The components of σ = diffusion ∇u.
    pub sigma: Vec<Mpfr>,
    /// The part of the error representation that tests the conservation law.
    pub v: Mpfr,
    /// The components of the part that tests σ = diffusion ∇u.
    pub tau: Vec<Mpfr>,
}

impl Solution {
    pub(super) fn new(model: &Arc<Model>, solved: Arc<DpgSolution>, skeleton: Arc<Skeleton>) -> Self {
        Self { evaluator: Evaluator::new(model, &solved.fields), model: model.clone(), solved, skeleton }
    }

    /// The values at a point, whose coordinates may mention eps. On a facet they are those of the first element
    /// there.
    pub fn at(&self, point: &[Formula]) -> Result<Values> {
        Ok(self.values(&self.evaluator.spot(point)?))
    }

    /// The elements, in the order that their indices count.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = ElementView<'_>> {
        (0..self.solved.indicators.len()).map(|index| ElementView { solution: self, index })
    }

    /// The nodes in 1D, and the edges in 2D. Where a side faces two elements, each half is a facet.
    pub fn facets(&self) -> impl ExactSizeIterator<Item = FacetView<'_>> {
        self.skeleton.facets.iter().map(|facet| FacetView { solution: self, facet })
    }

    /// The test norm of the error representation: the root of the sum of the indicators.
    pub fn energy_error(&self) -> Mpfr {
        self.model.accuracy.for_results(|| self.solved.energy_error())
    }

    /// The number of trial unknowns, those fixed by boundary data included.
    pub fn dofs(&self) -> usize {
        self.solved.dofs
    }

    fn element(&self, index: usize) -> &Element {
        &self.solved.fields.mesh.elements[index]
    }

    /// With the bits of the layer besides, which tell a point from a spline's knot at 1 - eps.
    fn with_layer_bits<R>(&self, work: impl FnOnce() -> R) -> R {
        with_bits(self.model.accuracy.result_bits() + self.model.accuracy.layer, work)
    }

    fn values(&self, spot: &Spot) -> Values {
        let tested = self.with_layer_bits(|| self.solved.representations[spot.element].at(&spot.reference));
        let mut tested: Vec<Mpfr> = self.model.accuracy.for_results(|| tested.iter().map(Mpfr::to).collect());
        Values {
            at: self.evaluator.coordinates(spot),
            u: self.evaluator.u(spot),
            sigma: self.evaluator.sigma(spot),
            v: tested.remove(0),
            tau: tested,
        }
    }
}

/// One element of a [`Solution`].
#[derive(Clone, Copy)]
pub struct ElementView<'a> {
    solution: &'a Solution,
    index: usize,
}

impl ElementView<'_> {
    /// Its place among the elements, counted from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The two ends of an interval, or the corners of a quad or a triangle, anticlockwise from the lower left.
    pub fn vertices(&self) -> Vec<Vec<Mpfr>> {
        self.solution.model.geometry.vertices(self.solution.element(self.index))
    }

    /// Its extent along each axis.
    pub fn size(&self) -> Vec<Mpfr> {
        let (model, element) = (&self.solution.model, self.solution.element(self.index));
        model.accuracy.for_results(|| model.geometry.sizes(element))
    }

    /// The degree of the fields along each axis. A triangle has its total degree in both entries.
    pub fn degree(&self) -> Vec<usize> {
        let element = self.solution.element(self.index);
        element.degree[..element.spans.len()].to_vec()
    }

    /// Its share of the squared energy error: rᵀG⁻¹r, with r = l - B x.
    pub fn indicator(&self) -> Mpfr {
        self.solution.solved.indicators[self.index].clone()
    }

    /// Its unknowns x, one to each column of [`ElementMatrices::b`](crate::ElementMatrices::b).
    pub fn unknowns(&self) -> Vec<Mpfr> {
        self.solution.solved.unknowns[self.index].exactly().collect()
    }
}

/// One facet of a [`Solution`].
#[derive(Clone, Copy)]
pub struct FacetView<'a> {
    solution: &'a Solution,
    facet: &'a Facet,
}

impl FacetView<'_> {
    /// The unit normal. It points along an axis, or down and to the right across a diagonal.
    pub fn normal(&self) -> Vec<Mpfr> {
        let (model, owner) = (&self.solution.model, self.solution.element(self.facet.owner));
        model.accuracy.for_results(|| model.geometry.normal(owner, self.facet))
    }

    /// The index of the element that the normal points out of, and of the one that it points into. On the
    /// boundary one is missing.
    pub fn elements(&self) -> [Option<usize>; 2] {
        [self.facet.elements[End::High], self.facet.elements[End::Low]]
    }

    /// The highest degree that either element has along the facet. In 1D it is 0.
    pub fn degree(&self) -> usize {
        self.facet.degree
    }

    /// The one-sided values in each of [`Self::elements`], at the share `t` of the way along the facet, from its
    /// left or lower end. In 1D `t` has no effect.
    pub fn sides(&self, t: &Mpfr) -> Result<[Option<Values>; 2]> {
        require!(
            Mpfr::int(0) <= *t && *t <= Mpfr::int(1),
            "a place on a facet lies from 0 to 1, not at {t:.3e}"
        );
        Ok(self.solution.with_layer_bits(|| {
            let across = Mpfr::int((self.facet.elements[End::High] == Some(self.facet.owner)).into());
            let in_owner = match self.facet.normal {
                Direction::Axis(0) => [across, t.clone()],
                Direction::Axis(_) => [t.clone(), across],
                Direction::Diagonal => [t.clone(), t.clone()],
            };
            let on_mesh = self.solution.element(self.facet.owner).point(&in_owner);
            let side = |end: End| {
                let index = self.facet.elements[end]?;
                let mut reference = self.solution.element(index).reference_point(&on_mesh);
                // The two sides of a periodic facet lie at the two ends of the domain.
                if let Direction::Axis(axis) = self.facet.normal {
                    reference[axis] = Mpfr::int(end.coordinate());
                }
                Some(self.solution.values(&Spot { element: index, reference }))
            };
            [End::High, End::Low].map(side)
        }))
    }
}
