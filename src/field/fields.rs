//! The coefficients of u and σ on a mesh, and their values.

use std::sync::OnceLock;

use super::polynomial::on_grid_by;
use crate::basis::{Legendre, Reference, Rule};
use crate::linalg::Matrix;
use crate::mesh::{Locator, Mesh, MeshPoint};
use crate::real::{Analytic, Mpfr, Real, larger, max_exponent, parallel_map, smaller};

pub struct Fields {
    pub mesh: Mesh,
    /// For each element, u and then each component of σ, in the orthonormal basis of its degrees.
    pub coefficients: Vec<Vec<Mpfr>>,
    /// Made when a point is first asked for.
    locator: OnceLock<Locator>,
}

impl Fields {
    pub fn new(mesh: Mesh, coefficients: Vec<Vec<Mpfr>>) -> Self {
        Self { mesh, coefficients, locator: OnceLock::new() }
    }

    /// The first element that holds a point of the mesh, and the point's reference coordinates there.
    pub fn locate(&self, on_mesh: &MeshPoint) -> Option<(usize, [Mpfr; 2])> {
        self.locator.get_or_init(|| Locator::new(&self.mesh)).locate(&self.mesh, on_mesh)
    }

    /// u at a point of the mesh, in the first element there.
    pub fn u_at(&self, on_mesh: &MeshPoint) -> Option<Mpfr> {
        let (index, reference) = self.locate(on_mesh)?;
        Some(self.value(index, 0, &reference))
    }

    /// The coefficients of u and of each component of σ on an element.
    pub fn on(&self, index: usize) -> std::slice::ChunksExact<'_, Mpfr> {
        self.coefficients[index].chunks_exact(self.coefficients[index].len() / (1 + self.mesh.dimension()))
    }

    /// The coefficients of u on an element.
    pub fn u(&self, index: usize) -> &[Mpfr] {
        self.on(index).next().unwrap_or_default()
    }

    /// u and σ at a point of an element, in its reference coordinates.
    pub fn at(&self, index: usize, point: &[Mpfr; 2]) -> Vec<Mpfr> {
        let legendre = Legendre::new(self.mesh.elements[index].highest_degree());
        (0..=self.mesh.dimension()).map(|field| self.value_by(&legendre, index, field, point)).collect()
    }

    /// One of them: u for 0, and else a component of σ.
    pub fn value(&self, index: usize, field: usize, point: &[Mpfr; 2]) -> Mpfr {
        self.value_by(&Legendre::new(self.mesh.elements[index].highest_degree()), index, field, point)
    }

    /// The same by a recurrence that serves many calls.
    pub fn value_by(&self, legendre: &Legendre<Mpfr>, index: usize, field: usize, point: &[Mpfr; 2]) -> Mpfr {
        let (coefficients, grid) =
            (self.on(index).nth(field).unwrap_or_default(), point.clone().map(|t| vec![t]));
        on_grid_by(legendre, &self.mesh.elements[index], coefficients, &grid).into_entries().swap_remove(0)
    }

    /// One field at the nodes of a rule, as a power of two and values good to `f64`.
    pub fn sample(
        &self,
        reference: &Reference<f64>,
        index: usize,
        field: usize,
        rules: &[Rule],
    ) -> (i64, Matrix<f64>) {
        let coefficients = self.on(index).nth(field).unwrap_or_default();
        let e = max_exponent(coefficients).unwrap_or(0);
        let scaled = coefficients.iter().map(|c| c.clone().times_two_to(-e).to_f64()).collect();
        (e, reference.values(&self.mesh.elements[index].fields(), rules, scaled))
    }

    /// The smallest and the largest u on a fine lattice in each element, corners included.
    pub fn range(&self) -> [Mpfr; 2] {
        self.range_of(0)
    }

    /// The same for any field: u, and then each component of σ.
    pub fn range_of(&self, field: usize) -> [Mpfr; 2] {
        let reference = Reference::new(96);
        let ranges = parallel_map(self.mesh.elements.len(), |index| {
            let element = &self.mesh.elements[index];
            let rules = element.lattice(element.degree.map(|p| 4 * p + 2));
            let (e, values) = self.sample(&reference, index, field, &rules);
            [f64::min, f64::max].map(|extreme| {
                values.entries().iter().copied().fold(values[(0, 0)], extreme).to_mpfr().times_two_to(e)
            })
        });
        let first = ranges[0].clone();
        ranges.into_iter().fold(first, |[low, high], [a, b]| [smaller(low, a), larger(high, b)])
    }

    /// The largest |u(x, y) - u(y, x)| over one point inside each element.
    pub fn symmetry_defect(&self) -> Mpfr {
        let elements = &self.mesh.elements;
        let mirrors: foldhash::HashMap<_, usize> =
            elements.iter().enumerate().map(|(i, e)| ((&e.spans[1], &e.spans[0], e.cell), i)).collect();
        let defects = parallel_map(elements.len(), |index| {
            let element = &elements[index];
            let (near, far) = (Mpfr::ratio(2, 7), Mpfr::ratio(5, 7));
            let inside = element.cell.point_inside(near, far);
            let image = [1, 0].map(|axis| element.spans[axis].at(&inside[axis]));
            let twin = mirrors.get(&(&element.spans[0], &element.spans[1], element.cell.mirrored()));
            let found = twin
                .and_then(|&twin| Some((twin, elements[twin].locate(&image)?)))
                .or_else(|| self.locate(&MeshPoint { patch: element.patch, at: image.to_vec() }));
            found.map_or(Mpfr::int(0), |(other, point)| {
                (self.value(index, 0, &inside) - self.value(other, 0, &point)).abs()
            })
        });
        defects.into_iter().fold(Mpfr::int(0), larger)
    }
}
