//! The largest error of u. It is taken over points that the true solution chooses, and not the mesh, so
//! that a layer or a corner which the mesh has missed is still seen.

use num_traits::Zero;

use super::fields::Fields;
use super::polynomial::on_grid;
use crate::basis::End;
use crate::data::{Samples, lattice_on};
use crate::linalg::Matrix;
use crate::mesh::{Element, Mesh};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, larger, max_abs, max_exponent, parallel_map, smaller};

/// The largest error of u, outside the neighbourhoods of any jumps in the boundary data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LargestError {
    /// max |u - uₕ|.
    pub size: Mpfr,
    /// `size` over the range of u, or over |u| if that is constant.
    pub relative: Mpfr,
    /// Where it was found.
    pub at: Vec<Mpfr>,
    /// The same in the mesh coordinates of its patch.
    pub(crate) on_mesh: Vec<Mpfr>,
    /// What `size` was divided by.
    pub(crate) scale: Mpfr,
    /// The decimal logarithm of the largest error in each element, unless none of its points counts.
    pub(crate) by_element: Vec<Option<f32>>,
}

/// The least and the greatest of some values.
#[derive(Clone, Default)]
pub struct Range(Option<[Mpfr; 2]>);

impl Range {
    pub fn include(&mut self, value: &Mpfr) {
        match &mut self.0 {
            None => self.0 = Some([value.clone(), value.clone()]),
            Some([low, _]) if value < low => low.clone_from(value),
            Some([_, high]) if value > high => high.clone_from(value),
            Some(_) => {}
        }
    }

    fn join(&mut self, other: &Self) {
        other.0.iter().flatten().for_each(|value| self.include(value));
    }

    /// What errors are relative to: the range, or the size of values that agree to so many bits, or else 1.
    pub fn scale(&self, bits: u32) -> Mpfr {
        let Some([low, high]) = &self.0 else { return Mpfr::int(1) };
        let (range, size) = (high - low, max_abs([low, high]));
        if size.is_zero() {
            Mpfr::int(1)
        } else if range < size.clone().times_two_to(-i64::from(bits)) {
            size
        } else {
            range
        }
    }
}

/// A sampled function less a polynomial of an element.
pub struct Misfit {
    grids: Vec<Grid>,
    /// The differences are kept over two to this power.
    exponent: Option<i64>,
    /// The range of the function itself.
    range: Range,
}

struct Grid {
    /// The reference coordinates along each axis.
    along: [Vec<f64>; 2],
    /// `None` at a point that does not count.
    differences: Matrix<Option<f64>>,
}

/// The largest error on one element, and the grid, row and column of its point.
pub struct Worst {
    pub size: Mpfr,
    point: [usize; 3],
}

impl Misfit {
    pub fn new(model: &Model, element: &Element, samples: &[Samples], polynomial: &[Mpfr]) -> Self {
        let (mut exact, mut range) = (Vec::new(), Range::default());
        for Samples { lines, values } in samples {
            let along = element.locate_grid(lines);
            let fitted = on_grid(element, polynomial, &along);
            let differences = Matrix::from_fn(values.rows(), values.cols(), |i, j| {
                let value = &values[(i, j)];
                if !value.is_finite() || !element.cell.holds(&along[0][i], &along[1][j]) {
                    return None;
                }
                // A reference overshoots at a jump, so such a point must not widen the range either.
                if model
                    .character
                    .jumps
                    .iter()
                    .any(|jump| jump.covers(element.patch, [&lines[0][i], &lines[1][j]]))
                {
                    return None;
                }
                range.include(value);
                Some(value - &fitted[(i, j)])
            });
            exact.push((along, differences));
        }
        let exponent = max_exponent(exact.iter().flat_map(|(_, grid)| grid.entries()).flatten());
        let rounded = |difference: &Mpfr| difference.clone().times_two_to(-exponent.unwrap_or(0)).to_f64();
        let grids = exact.into_iter().map(|(along, differences)| Grid {
            along: along.map(|line| line.iter().map(Mpfr::to_f64).collect()),
            differences: differences.map(|difference| difference.as_ref().map(rounded)),
        });
        Self { grids: grids.collect(), exponent, range }
    }

    /// The largest difference once `correction` is added to the function. Both are small where the error is,
    /// so `f64` has enough digits for them in any precision.
    pub fn worst(&self, element: &Element, correction: &[Mpfr]) -> Option<Worst> {
        let exponent = self.exponent.max(max_exponent(correction)).unwrap_or(0);
        let correction: Vec<f64> =
            correction.iter().map(|c| c.clone().times_two_to(-exponent).to_f64()).collect();
        let factor = self.exponent.map_or(0.0, |own| 1.0.times_two_to(own - exponent));
        let (mut largest, mut point) = (-1.0, None);
        for (index, grid) in self.grids.iter().enumerate() {
            let corrections = on_grid(element, &correction, &grid.along);
            for j in 0..corrections.cols() {
                for i in 0..corrections.rows() {
                    let Some(difference) = grid.differences[(i, j)] else { continue };
                    let error = (factor * difference + corrections[(i, j)]).abs();
                    if error > largest {
                        (largest, point) = (error, Some([index, i, j]));
                    }
                }
            }
        }
        point.map(|point| Worst { size: largest.to_mpfr().times_two_to(exponent), point })
    }
}

impl LargestError {
    /// The largest of the elements' errors. `samples` gives again those from which an element's misfit was made,
    /// and the function counts as constant if its values agree to `bits` bits.
    pub(super) fn among<'a, E>(
        model: &Model,
        mesh: &Mesh,
        elements: impl Iterator<Item = (&'a Misfit, Option<Worst>)>,
        bits: u32,
        samples: impl FnOnce(usize) -> Result<Vec<Samples>, E>,
    ) -> Result<Option<Self>, E> {
        let (mut range, mut largest) = (Range::default(), None::<(usize, Worst)>);
        let mut by_element = Vec::new();
        for (index, (misfit, worst)) in elements.enumerate() {
            by_element.push(worst.as_ref().map(|worst| worst.size.log10() as f32));
            range.join(&misfit.range);
            if let Some(worst) =
                worst.filter(|worst| largest.as_ref().is_none_or(|(_, most)| worst.size > most.size))
            {
                largest = Some((index, worst));
            }
        }
        let Some((index, Worst { size, point: [grid, i, j] })) = largest else { return Ok(None) };
        let Samples { lines, .. } = samples(index)?.swap_remove(grid);
        let on_mesh: Vec<Mpfr> =
            (0..model.dimension()).map(|axis| lines[axis][[i, j][axis]].clone()).collect();
        let at = model.geometry.point(mesh.elements[index].patch, &on_mesh);
        let scale = range.scale(bits);
        Ok(Some(Self { relative: &size / &scale, size, at, on_mesh, scale, by_element }))
    }
}

impl Fields {
    /// The largest error with `reference`, on any mesh, in the exact solution's place.
    pub fn largest_error_against(&self, model: &Model, reference: &Self) -> Option<LargestError> {
        let compared = parallel_map(self.mesh.elements.len(), |index| {
            let (element, u) = (&self.mesh.elements[index], self.u(index));
            let misfit = Misfit::new(model, element, &reference.samples_in(element), u);
            let worst = misfit.worst(element, &vec![Mpfr::zero(); u.len()]);
            (Misfit { grids: Vec::new(), ..misfit }, worst)
        });
        let (misfits, worst): (Vec<Misfit>, Vec<Option<Worst>>) = compared.into_iter().unzip();
        let samples = |index: usize| {
            Ok::<_, std::convert::Infallible>(reference.samples_in(&self.mesh.elements[index]))
        };
        let Ok(largest) =
            LargestError::among(model, &self.mesh, misfits.iter().zip(worst), model.accuracy.bits, samples);
        largest
    }

    /// u on a lattice in each part that an element of another mesh has in common with one of this mesh.
    fn samples_in(&self, other: &Element) -> Vec<Samples> {
        let mut samples = Vec::new();
        for (index, element) in self.mesh.elements.iter().enumerate() {
            let overlap = |axis: usize| {
                let (a, b) = (&element.spans[axis], &other.spans[axis]);
                [larger(a.end(End::Low), b.end(End::Low)), smaller(a.end(End::High), b.end(End::High))]
            };
            if element.patch != other.patch
                || (0..element.spans.len()).map(overlap).any(|[start, end]| start >= end)
            {
                continue;
            }
            let lines = [0, 1].map(|axis| match axis < element.spans.len() {
                true => {
                    lattice_on(&overlap(axis).map(Mpfr::clone), element.degree[axis].max(other.degree[axis]))
                }
                false => vec![Mpfr::zero()],
            });
            let along = element.locate_grid(&lines);
            let u = on_grid(element, self.u(index), &along);
            let values = Matrix::from_fn(u.rows(), u.cols(), |i, j| {
                match element.cell.holds(&along[0][i], &along[1][j]) {
                    true => u[(i, j)].clone(),
                    false => f64::NAN.to_mpfr(),
                }
            });
            samples.push(Samples { lines, values });
        }
        samples
    }
}
