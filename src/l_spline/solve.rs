//! The internal unknowns are condensed out, which leaves a tridiagonal system for the nodes.

use super::method::{LSpline, Upwinding};
use super::rows::{Condensed, SplineRows};
use super::{exact, least_squares};
use crate::basis::{End, GUARD_BITS, Reference};
use crate::dpg::{Breakdown, Failure, Stage};
use crate::field::Fields;
use crate::linalg::Scalar;
use crate::mesh::{Element, Mesh};
use crate::real::{Arithmetic, Mpfr, Real, dispatch, parallel_map, with_stream};

/// A nodal value after forward elimination: offset + slope × the next one.
struct Link<T> {
    offset: T,
    slope: T,
}

impl LSpline<'_> {
    pub fn solve(&self, mesh: &Mesh, arithmetic: Arithmetic) -> Result<Fields, Failure> {
        let in_lobatto = dispatch!(arithmetic, T => with_stream(&(), || self.coefficients::<T>(mesh)))?;
        let reference = Reference::<Mpfr>::new(Mpfr::bits() + GUARD_BITS);
        let mut coefficients = Vec::new();
        for (element, lobatto) in mesh.elements.iter().zip(in_lobatto) {
            let mut fields = reference.lobatto_in_legendre(element.degree[0], false).apply(&lobatto);
            // σ = eps u'.
            let scale = &self.model.eps / self.model.geometry.size(element, 0);
            let slope = reference.lobatto_in_legendre(element.degree[0], true).apply(&lobatto);
            fields.extend(slope.into_iter().map(|c| c * &scale));
            coefficients.push(fields);
        }
        Ok(Fields::new(mesh.clone(), coefficients))
    }

    fn rows<T: Scalar>(&self, element: &Element) -> Result<SplineRows<T>, Failure> {
        match self.options.upwinding {
            Upwinding::Exact => {
                let SplineRows { form, load } =
                    exact::rows(self.model, element, self.options.quadrature, T::bits())?;
                Ok(SplineRows { form: form.map(T::from_mpfr), load: load.iter().map(T::from_mpfr).collect() })
            }
            Upwinding::LeastSquares => least_squares::rows(self, element),
        }
    }

    /// The solution on each element in the Lobatto basis.
    fn coefficients<T: Scalar>(&self, mesh: &Mesh) -> Result<Vec<Vec<Mpfr>>, Failure> {
        let elements = parallel_map(mesh.elements.len(), |index| {
            let condensed = self.rows::<T>(&mesh.elements[index]).and_then(|rows| rows.condensed());
            condensed.map_err(|failure| failure.on_element(index))
        });
        let elements = elements.into_iter().collect::<Result<Vec<Condensed<T>>, Failure>>()?;
        let nodal = self.nodal_values(mesh, &elements);
        let mut coefficients = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            let all = element.expand(&nodal[index], &nodal[index + 1]);
            if !all.iter().all(T::is_finite) {
                return Err(Breakdown::failure(Stage::Global, "the solution is not finite").on_element(index));
            }
            coefficients.push(all.iter().map(T::to_mpfr).collect());
        }
        Ok(coefficients)
    }

    /// Thomas's algorithm.
    fn nodal_values<T: Scalar>(&self, mesh: &Mesh, elements: &[Condensed<T>]) -> Vec<T> {
        use End::{High, Low};
        let mut chain = vec![Link { offset: self.boundary[Low].to::<T>(), slope: T::zero() }];
        for node in 1..elements.len() {
            let (before, after) = (&elements[node - 1], &elements[node]);
            let mut load = before.load(High) + after.load(Low);
            for source in
                self.sources.iter().filter(|source| source.at == *mesh.elements[node].spans[0].end(Low))
            {
                load += &source.strength.to::<T>();
            }
            let (previous, coupling) = (&chain[node - 1], before.form(High, Low));
            let pivot = before.form(High, High) + after.form(Low, Low) + coupling.clone() * &previous.slope;
            let offset = (load - coupling * &previous.offset) / &pivot;
            chain.push(Link { offset, slope: -after.form(Low, High) / pivot });
        }
        let mut values = vec![self.boundary[High].to::<T>()];
        for Link { offset, slope } in chain.into_iter().rev() {
            values.push(offset + slope * &values[values.len() - 1]);
        }
        values.reverse();
        values
    }
}
