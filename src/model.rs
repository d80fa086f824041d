//! A problem at one eps, laid over the cells of a first mesh.

use std::slice;
use std::sync::Arc;

use num_traits::Zero;

use crate::basis::Face;
use crate::character::{Character, Layers, Survey};
use crate::data::{
    Accuracy, Boundary, Coefficient, Coefficients, Data, Geometry, Integration, Mass, Patch, Placement,
    Projection, Samples,
};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Element, Mesh, Skeleton};
use crate::problem::{Datum, Problem};
use crate::real::{Analytic, Key, Mpfr, larger, max_abs, parallel_map, smaller};

/// What a run asks of its data.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Needs {
    /// The number of cells of a uniform mesh along each axis, which mesh coordinates count.
    pub cells: usize,
    /// The precision of the run.
    pub bits: u32,
    /// The highest degree of any projection.
    pub degree: usize,
    /// See [`Accuracy::goal`].
    pub goal: Option<u32>,
    /// Whether to take an [offset](Model::offset) off u.
    pub centred: bool,
    /// Whether to find out where [layers](Character::layers) can be.
    pub layers: bool,
}

pub struct Model {
    pub accuracy: Accuracy,
    pub eps: Mpfr,
    pub eps_formula: Formula,
    pub geometry: Arc<Geometry>,
    /// An interval or a rectangle is one.
    pub patches: Vec<Patch>,
    pub mass: Option<Mass>,
    pub character: Character,
    /// Whether it is a nonlinear problem, linearised about an iterate.
    pub is_linearised: bool,
    /// The source and the boundary data are those of u less this constant. Where β varies, its flux is no
    /// polynomial, and would bring an error in proportion to the constant.
    pub offset: Mpfr,
}

impl Model {
    /// The survey is that of the problem, and has the eps.
    pub fn new(problem: &Problem, survey: &Survey, needs: Needs) -> Result<Self> {
        let (eps, layer) = (&survey.eps, survey.layer_depth(problem));
        let accuracy = Accuracy { bits: needs.bits, layer, degree: needs.degree, goal: needs.goal };
        let singular = &problem.singular_sides(eps)?;
        let geometry = Arc::new(Geometry::new(problem, eps, needs.cells, accuracy)?);
        let pieces = problem.pieces(eps)?;
        let problems = pieces.as_ref().map_or(slice::from_ref(problem), |pieces| &pieces.problems);
        accuracy.for_formulas(|| {
            // With no more bits than the run, what the offset leaves of a constant is zero or far above the noise.
            let offset = match needs.centred {
                true => Formula::near(&survey.bulk_value(problem), accuracy.bits),
                false => Formula::int(0),
            };
            let whole = Placement { eps, geometry: &geometry, accuracy, singular, chart: None };
            let patch =
                |k: usize| Patch::new(&problems[k], &whole.on(k), &offset, survey.largest_diffusion());
            let patches: Vec<Patch> =
                parallel_map(problems.len(), patch).into_iter().collect::<Result<_>>()?;
            let mass = Mass::new(problem, &whole, &patches[0].coefficients.interfaces)?;

            let offset = offset.at(&[]);
            let mut character = Character::new(survey, &whole, &patches);
            character.find_bounds(&whole, &patches, &offset);
            if needs.layers {
                character.find_layers(&whole, &patches);
            }
            Ok(Self {
                accuracy,
                eps: eps.at(&[]),
                eps_formula: eps.clone(),
                geometry,
                patches,
                mass,
                character,
                is_linearised: false,
                offset,
            })
        })
    }

    /// That of a linearised equation on the same interval or rectangle, which can have layers in these places.
    pub fn with_equation(&self, coefficients: Coefficients, boundary: Arc<Boundary>, layers: Layers) -> Self {
        let exact = self.rectangle().exact.clone();
        let patches = vec![Patch { coefficients, boundary, steps: Vec::new(), distortion: None, exact }];
        Self {
            accuracy: self.accuracy,
            eps: self.eps.clone(),
            eps_formula: self.eps_formula.clone(),
            character: self
                .accuracy
                .for_results(|| self.character.for_other(&self.geometry, &patches, layers)),
            geometry: self.geometry.clone(),
            patches,
            mass: None,
            is_linearised: true,
            offset: self.offset.clone(),
        }
    }

    pub fn dimension(&self) -> usize {
        self.geometry.dimension()
    }

    /// Those on an element's patch.
    pub fn coefficients(&self, element: &Element) -> &Coefficients {
        &self.patches[element.patch].coefficients
    }

    /// That of an element's patch.
    pub fn boundary(&self, element: &Element) -> &Boundary {
        &self.patches[element.patch].boundary
    }

    /// The one patch of an interval or a rectangle, for what takes no other domain.
    pub fn rectangle(&self) -> &Patch {
        &self.patches[0]
    }

    /// About the largest value of the diffusion.
    pub fn largest_diffusion(&self) -> Mpfr {
        max_abs(self.patches.iter().map(|patch| &patch.coefficients.diffusion.largest))
    }

    /// Whether β has a component along an axis. The layers of patches lie any way, so there any flow counts.
    pub fn flows_along(&self, axis: usize) -> bool {
        match self.geometry.atlas {
            Some(_) => {
                self.patches.iter().flat_map(|patch| &patch.coefficients.beta).any(|beta| !beta.is_zero())
            }
            None => !self.rectangle().coefficients.beta[axis].is_zero(),
        }
    }

    pub fn has_one_condition_per_side(&self) -> bool {
        self.patches.iter().all(|patch| patch.boundary.has_one_condition_per_side())
    }

    /// The elements with a boundary facet on which the kind of condition changes.
    pub fn straddling(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Vec<usize>> {
        let mut elements = Vec::new();
        for facet in &skeleton.facets {
            let owner = &mesh.elements[facet.owner];
            if let Some(part) = self.boundary(owner).part(owner, facet)
                && !part.has_one_condition()?
            {
                elements.push(facet.owner);
            }
        }
        Ok(elements)
    }

    /// Whether the reaction is negative in one of these elements. They serve as samples since they crowd into a narrow
    /// well, which a fixed lattice would miss.
    pub fn has_negative_reaction(&self, elements: &[Element]) -> bool {
        elements.iter().any(|element| self.coefficients(element).has_negative_reaction(element))
    }

    /// The length below which diffusion dominates at an element.
    pub fn layer_width(&self, element: &Element) -> Mpfr {
        let coefficients = self.coefficients(element);
        let diffusion =
            coefficients.diffusion.by_axis(element).into_iter().reduce(smaller).unwrap_or_else(Mpfr::zero);
        let convective = &diffusion / coefficients.speed(element);
        let reactive = (&diffusion / coefficients.reaction_size(element)).sqrt();
        [convective, reactive].into_iter().fold(self.geometry.diameter_along(element.patch, 0), smaller)
    }

    /// The k with k² = -c/d - |β|²/4d², or zero. It is the median over some points, so that no spike misleads it.
    pub fn wave_number(&self, element: &Element) -> Mpfr {
        let mut squares = element.spread_points().map(|point| Key(self.squared_wave_number(element, &point)));
        squares.sort();
        let [_, Key(lower_median), _, _] = squares;
        if lower_median > Mpfr::zero() { lower_median.sqrt() } else { Mpfr::zero() }
    }

    /// Whether k² is positive at any of some points. Such a place can bind a mode.
    pub fn may_have_waves(&self, element: &Element) -> bool {
        element.middle_and_corners().any(|point| self.squared_wave_number(element, &point) > Mpfr::zero())
    }

    fn squared_wave_number(&self, element: &Element, point: &[Mpfr]) -> Mpfr {
        let Coefficients { diffusion, beta, reaction, adjoint_reaction, .. } = self.coefficients(element);
        // A layer of a nonlinear flow has a very negative c, but its adjoint has none, and so it has no waves.
        let c = match self.is_linearised {
            true => larger(reaction.at(point), adjoint_reaction.at(point)),
            false => reaction.at(point),
        };
        let d: Vec<Mpfr> = (0..beta.len()).map(|axis| diffusion.along(axis, point)).collect();
        let drift =
            beta.iter().zip(&d).fold(Mpfr::zero(), |sum, (beta, d)| sum + (beta.at(point) / d).squared());
        -(c / smaller(&d[0], &d[d.len() - 1])) - drift / Mpfr::int(4)
    }

    /// The lines across an axis of a patch that a mesh must have. Unless it provides for layers, those are the interfaces.
    pub fn inner_lines(&self, patch: usize, axis: usize) -> &[Mpfr] {
        match &self.character.layers {
            Some(layers) => &layers.inner_lines[patch][axis],
            None => self.patches[patch].coefficients.interfaces.lines(axis),
        }
    }

    pub fn placement(&self, patch: usize) -> Placement<'_> {
        let Self { eps_formula: eps, geometry, accuracy, .. } = self;
        Placement { eps, geometry, accuracy: *accuracy, singular: &[], chart: None }.on(patch)
    }

    /// Further formulas on a patch, in its coordinates.
    pub fn data(&self, patch: usize, label: &str, formulas: &[Formula]) -> Result<Data> {
        self.placement(patch).inside(label, formulas)
    }

    /// The same on a side of a rectangle.
    pub fn data_on_side(&self, face: Face, label: &str, formulas: &[Formula]) -> Result<Data> {
        self.placement(0).on_side(face, label, formulas)
    }

    /// A further coefficient on a rectangle.
    pub fn coefficient(&self, datum: &Datum) -> Result<Coefficient> {
        self.placement(0).coefficient(datum, Integration::ByFactors)
    }

    pub fn has_exact(&self) -> bool {
        self.patches[0].exact.is_some()
    }

    /// u and σ projected onto an element's polynomials of these degrees, with their remainders; nothing if u is unknown.
    pub fn exact(&self, element: &Element, degree: [usize; 2]) -> Result<Vec<Projection>> {
        let exact = self.patches[element.patch].exact.as_ref();
        exact.map_or(Ok(Vec::new()), |exact| exact.project_with_remainders(&element.into(), degree))
    }

    /// The exact u at points of an element that see all its layers; nothing if u is unknown.
    pub fn exact_samples(&self, element: &Element) -> Result<Vec<Samples>> {
        let exact = self.patches[element.patch].exact.as_ref();
        exact.map_or(Ok(Vec::new()), |exact| exact.samples(&element.into(), element.degree))
    }

    /// The exact u and σ at a point of a patch; nothing if u is unknown.
    pub fn exact_at(&self, patch: usize, point: &[Mpfr]) -> Vec<Mpfr> {
        self.patches[patch].exact.as_ref().map_or(Vec::new(), |exact| exact.at(point))
    }

    /// A point of the mesh, moved a hair inward if it is on a singular side.
    pub fn off_singular_sides(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        let mut point = point.to_vec();
        for &Face { axis, end } in &self.character.singular {
            if point[axis] == self.geometry.end(end) {
                point[axis] =
                    point[axis].exact_difference(&(self.geometry.hair() * Mpfr::int(end.outward())));
            }
        }
        point
    }
}
