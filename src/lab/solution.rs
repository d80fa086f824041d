//! A DPG solution on one mesh, as a program sees it: values at points, on elements and on either side of facets.

use std::sync::Arc;

use crate::basis::End;
use crate::dpg::DpgSolution;
use crate::error::{Result, require};
use crate::field::{Evaluator, Fields, Spot};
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
    pub(crate) fields: Arc<Fields>,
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
    /// `fields` are those in the plane.
    pub(super) fn new(
        model: &Arc<Model>,
        solved: Arc<DpgSolution>,
        fields: &Arc<Fields>,
        skeleton: Arc<Skeleton>,
    ) -> Self {
        Self {
            evaluator: Evaluator::new(model, fields),
            fields: fields.clone(),
            model: model.clone(),
            solved,
            skeleton,
        }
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
        self.skeleton.facets.iter().enumerate().map(|(index, facet)| FacetView {
            solution: self,
            facet,
            index,
        })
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
        let (v, mut tau) = (&tested[0], tested[1..].to_vec());
        let (element, accuracy) = (self.element(spot.element), &self.model.accuracy);
        let on_mesh = accuracy.for_formulas(|| element.point(&spot.reference));
        if let Some(frame) = self.model.geometry.frame(element.patch, &on_mesh) {
            tau = self.with_layer_bits(|| frame.flux_in_the_plane(&tau).into());
        }
        Values {
            at: self.evaluator.coordinates(spot),
            u: self.evaluator.u(spot),
            sigma: self.evaluator.sigma(spot),
            v: accuracy.for_results(|| v.to()),
            tau: accuracy.for_results(|| tau.iter().map(Mpfr::to).collect()),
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

    /// The index of its patch, counted from 0. An interval or a rectangle is one patch.
    pub fn patch(&self) -> usize {
        self.solution.element(self.index).patch
    }

    /// Its extent along each axis. On a patch those are s and t.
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
    index: usize,
}

impl FacetView<'_> {
    /// The unit normal. It points along an axis, or down and to the right across a diagonal. On a patch it is that of
    /// the facet's middle.
    pub fn normal(&self) -> Vec<Mpfr> {
        let (model, owner) = (&self.solution.model, self.solution.element(self.facet.owner));
        model.accuracy.for_results(|| model.geometry.normal_in_the_plane(owner, self.facet))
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
            let side = |end: End| {
                let index = self.facet.elements[end]?;
                let contact = self.solution.skeleton.contact(index, self.index)?;
                let (t, [start, end]) =
                    (if contact.is_reversed { Mpfr::int(1) - t } else { t.clone() }, contact.portion.ends());
                let along = (Mpfr::int(start as i64) + t * Mpfr::int((end - start) as i64)).times_two_to(-1);
                let along = if self.solution.model.dimension() == 1 { Mpfr::int(0) } else { along };
                let reference = contact.normal.point(contact.end, along);
                Some(self.solution.values(&Spot { element: index, reference }))
            };
            [End::High, End::Low].map(side)
        }))
    }
}
