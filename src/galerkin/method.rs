//! The method on one problem: from a mesh to the fields u and σ.

use super::boundary::{Fluxes, fixed_values};
use super::element::{ElementSystem, Mean};
use super::form::{SLOPE, Term, VALUE, terms};
use super::space::{Space, shapes};
use super::system::System;
use crate::basis::{Cuts, GUARD_BITS, Reference};
use crate::data::Coefficient;
use crate::dpg::{Breakdown, Failure, Stage};
use crate::error::{Result, require};
use crate::field::Fields;
use crate::linalg::Scalar;
use crate::mesh::{Element, Mesh, Skeleton};
use crate::model::Model;
use crate::problem::Problem;
use crate::real::{Arithmetic, Mpfr, Real, dispatch, parallel_map, with_stream};

pub struct Galerkin<'a> {
    model: &'a Model,
    terms: Vec<Term>,
    fluxes: Fluxes,
    diffusion: Coefficient,
}

impl<'a> Galerkin<'a> {
    /// The stabilised method is SUPG.
    pub fn new(problem: &Problem, model: &'a Model, is_stabilised: bool) -> Result<Self> {
        require!(
            model.character.singular.is_empty(),
            "{} has singular coefficients, which only --method dpg covers",
            problem.name
        );
        model.accuracy.for_formulas(|| {
            Ok(Self {
                model,
                terms: terms(problem, model, is_stabilised)?,
                fluxes: Fluxes::new(problem, model)?,
                diffusion: model.coefficient(&problem.diffusion)?,
            })
        })
    }

    pub fn solve(&self, mesh: &Mesh, arithmetic: Arithmetic) -> Result<Fields, Failure> {
        self.model.accuracy.for_results(|| {
            let space = Space::new(mesh);
            let fixed = fixed_values(self.model, mesh, &space)?;
            let u =
                dispatch!(arithmetic, T => with_stream(&(), || self.solve_in::<T>(mesh, &space, &fixed)))?;
            let reference = Reference::new(Mpfr::bits() + GUARD_BITS);
            let fields =
                parallel_map(u.len(), |index| self.fields(&reference, &mesh.elements[index], &u[index]));
            Ok(Fields::new(mesh.clone(), fields.into_iter().collect::<Result<_>>()?))
        })
    }

    /// The coefficients of each element's functions.
    fn solve_in<T: Scalar>(
        &self,
        mesh: &Mesh,
        space: &Space,
        fixed: &[Option<Mpfr>],
    ) -> Result<Vec<Vec<Mpfr>>, Failure> {
        let reference = Reference::<T>::new(T::bits().max(self.model.accuracy.bits) + GUARD_BITS);
        let elements = parallel_map(mesh.elements.len(), |index| {
            let element = &mesh.elements[index];
            let system = ElementSystem::new(&reference, element, &self.means(element)?);
            match system.matrix.is_finite() {
                true => Ok(system),
                false => Err(Breakdown::failure(Stage::Local, "an integral is not finite").on_element(index)),
            }
        });
        let system = System::new(space, elements.into_iter().collect::<Result<_, Failure>>()?, fixed);
        let u = system.solve(&Skeleton::new(mesh).dissection(mesh.dimension()))?;
        Ok(u.iter().map(|on_element| on_element.iter().map(T::to_mpfr).collect()).collect())
    }

    fn means(&self, element: &Element) -> Result<Vec<Mean>> {
        self.model.accuracy.for_results(|| {
            let mut means = Mean::inside(self.model, element, &self.terms)?;
            means.extend(self.fluxes.means(self.model, element)?);
            Ok(means)
        })
    }

    /// u and σ = d ∇u in the orthonormal basis. Where d varies, σ is projected.
    fn fields(&self, reference: &Reference<Mpfr>, element: &Element, u: &[Mpfr]) -> Result<Vec<Mpfr>> {
        let degree = Mean::degree_of_product(element, self.diffusion.varies());
        let (rules, basis) = (element.gauss(degree.map(|q| q + 1), &Cuts::default()), element.fields());
        let d = self.diffusion.project(&element.into(), degree)?;
        let space_of_d = element.polynomials(if self.diffusion.varies() { degree } else { [0, 0] });
        let d = reference.values(&space_of_d, &rules, d);

        let values = reference.values(&shapes(element, VALUE), &rules, u.to_vec());
        let mut fields = reference.moments(&basis, &rules, &values);
        for (axis, h) in self.model.geometry.sizes(element).iter().enumerate() {
            let mut flux = reference.values(&shapes(element, SLOPE[axis]), &rules, u.to_vec());
            for (flux, d) in flux.entries_mut().iter_mut().zip(d.entries()) {
                *flux *= d;
            }
            fields.extend(reference.moments(&basis, &rules, &flux).into_iter().map(|moment| moment / h));
        }
        Ok(fields)
    }
}
