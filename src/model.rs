//! A problem at one eps, laid over the cells of a first mesh.

use num_traits::Zero;

use crate::basis::Face;
use crate::character::{Character, Survey};
use crate::data::{
    Accuracy, Boundary, Coefficient, Coefficients, Data, Geometry, Integration, Mass, Placement, Projection,
    Samples,
};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::Element;
use crate::problem::{Datum, Problem};
use crate::real::{Analytic, Key, Mpfr, smaller};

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
    pub geometry: Geometry,
    pub coefficients: Coefficients,
    pub boundary: Boundary,
    pub mass: Option<Mass>,
    pub character: Character,
    /// The source and the boundary data are those of u less this constant. Where β varies, its flux is no
    /// polynomial, and would bring an error in proportion to the constant.
    pub offset: Mpfr,
    /// u, then the components of σ.
    exact: Option<Data>,
}

impl Model {
    /// The survey is that of the problem, and has the eps.
    pub fn new(problem: &Problem, survey: &Survey, needs: Needs) -> Result<Self> {
        let (eps, layer) = (&survey.eps, survey.layer_depth(problem));
        let accuracy = Accuracy { bits: needs.bits, layer, degree: needs.degree, goal: needs.goal };
        let singular = &problem.singular_sides(eps)?;
        let geometry = Geometry::new(problem, eps, needs.cells, accuracy)?;
        accuracy.for_formulas(|| {
            // With no more bits than the run, what the offset leaves of a constant is zero or far above the noise.
            let offset = match needs.centred {
                true => Formula::near(&survey.bulk_value(problem), accuracy.bits),
                false => Formula::int(0),
            };
            let lowered = problem.less_constant(&offset);
            let placement = Placement { eps, geometry: &geometry, accuracy, singular };
            let coefficients = Coefficients::new(&lowered, &placement, survey.largest_diffusion())?;
            let mut exact = None;
            if let Some(Datum { formula: u, label }) = &problem.exact {
                exact = Some(placement.inside(label, &[vec![u.clone()], problem.sigma(u)].concat())?);
            }
            let boundary = Boundary::new(&lowered, &placement)?;
            let mass = Mass::new(problem, &placement, &coefficients.interfaces)?;

            let offset = offset.at(&[]);
            let mut character = Character::new(survey, &placement, &coefficients, &boundary);
            character.find_bounds(&placement, &coefficients, &boundary, &offset);
            if needs.layers {
                character.find_layers(&placement, &coefficients, &boundary);
            }
            Ok(Self {
                accuracy,
                eps: eps.at(&[]),
                eps_formula: eps.clone(),
                geometry,
                coefficients,
                boundary,
                mass,
                character,
                offset,
                exact,
            })
        })
    }

    pub fn dimension(&self) -> usize {
        self.geometry.dimension()
    }

    /// The length below which diffusion dominates at an element.
    pub fn layer_width(&self, element: &Element) -> Mpfr {
        let Self { coefficients, geometry, .. } = self;
        let diffusion = coefficients.diffusion.on(element);
        let convective = &diffusion / coefficients.speed(element);
        let reactive = (&diffusion / coefficients.reaction_size(element)).sqrt();
        [convective, reactive].into_iter().fold(geometry.diameter(), smaller)
    }

    /// The k with k² = -c/d - |β|²/4d², or zero. It is the median over some points, so that no spike misleads it.
    pub fn wave_number(&self, element: &Element) -> Mpfr {
        let Coefficients { diffusion, beta, reaction, .. } = &self.coefficients;
        let square = |point: &Vec<Mpfr>| {
            let d = diffusion.at(point);
            let drift = beta.iter().fold(Mpfr::zero(), |sum, beta| sum + (beta.at(point) / &d).squared());
            Key(-(reaction.at(point) / &d) - drift / Mpfr::int(4))
        };
        let mut squares = element.spread_points().each_ref().map(square);
        squares.sort();
        let [_, Key(lower_median), _, _] = squares;
        if lower_median > Mpfr::zero() { lower_median.sqrt() } else { Mpfr::zero() }
    }

    /// The lines across an axis that a mesh must have. Unless it provides for layers, those are the interfaces.
    pub fn inner_lines(&self, axis: usize) -> &[Mpfr] {
        match &self.character.layers {
            Some(layers) => &layers.inner_lines[axis],
            None => self.coefficients.interfaces.lines(axis),
        }
    }

    fn placement(&self) -> Placement<'_> {
        Placement { eps: &self.eps_formula, geometry: &self.geometry, accuracy: self.accuracy, singular: &[] }
    }

    /// Further formulas on the domain.
    pub fn data(&self, label: &str, formulas: &[Formula]) -> Result<Data> {
        self.placement().inside(label, formulas)
    }

    /// The same on one of its sides.
    pub fn data_on_side(&self, face: Face, label: &str, formulas: &[Formula]) -> Result<Data> {
        self.placement().on_side(face, label, formulas)
    }

    /// A further coefficient.
    pub fn coefficient(&self, datum: &Datum) -> Result<Coefficient> {
        self.placement().coefficient(datum, Integration::ByFactors)
    }

    pub fn has_exact(&self) -> bool {
        self.exact.is_some()
    }

    /// u and σ projected onto an element's own space, with their remainders; nothing if u is unknown.
    pub fn exact(&self, element: &Element) -> Result<Vec<Projection>> {
        self.exact
            .as_ref()
            .map_or(Ok(Vec::new()), |exact| exact.project_with_remainders(&element.into(), element.degree))
    }

    /// The exact u at points of an element that see all its layers; nothing if u is unknown.
    pub fn exact_samples(&self, element: &Element) -> Result<Vec<Samples>> {
        self.exact.as_ref().map_or(Ok(Vec::new()), |exact| exact.samples(&element.into(), element.degree))
    }

    /// The exact u and σ at a point of the mesh; nothing if u is unknown.
    pub fn exact_at(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        self.exact.as_ref().map_or(Vec::new(), |exact| exact.at(point))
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
