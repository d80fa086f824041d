//! An integral over a 2D region, as one along x of integrals along y.

use super::integrand::{Grouping, Integrand, Trouble, one_by_one};
use super::region::{Projection, Region};
use super::resolve::{Panel, Partition, Resolver};
use crate::basis::{Half, Legendre, ReferenceCell, triangle};
use crate::formula::{Batch, Interval, Machine, Program, Roughness};
use crate::linalg::Matrix;
use crate::real::{Real, dot};

/// The arithmetic for one region.
#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub bits: u32,
    /// No panel is narrower than two to this power.
    pub finest: i64,
    /// A value that lost more bits than this to cancellation counts as zero.
    pub noise_bits: Option<i64>,
}

/// The formulas along the line of one x.
pub struct Column<'a, E> {
    machine: Machine<'a, E>,
    /// The same at all the nodes of a panel, once one has been sampled on this line.
    batch: Option<Batch<'a, E>>,
    x: E,
    arithmetic: Arithmetic,
}

impl<E: Real> Column<'_, E> {
    pub fn move_to(&mut self, x: &E) {
        self.machine.set(0, x);
        self.x = x.clone();
        self.batch = None;
    }

    fn not_finite(&self, y: &E) -> Trouble {
        Trouble::NotFinite(vec![self.x.to_mpfr(), y.to_mpfr()])
    }
}

impl<E: Real> Integrand<E> for Column<'_, E> {
    fn values(&mut self, y: &E) -> Result<Vec<E>, Trouble> {
        self.machine.set(1, y);
        let values = self
            .arithmetic
            .noise_bits
            .map_or_else(|| self.machine.outputs(), |bits| self.machine.outputs_above_noise(bits));
        if values.iter().all(E::is_finite) { Ok(values) } else { Err(self.not_finite(y)) }
    }

    fn samples(&mut self, nodes: &[E]) -> Result<Matrix<E>, Trouble> {
        // Beside an operation of MPFR, finding it costs nothing.
        if self.arithmetic.noise_bits.is_some() {
            return one_by_one(self, nodes);
        }
        let batch = self.batch.get_or_insert_with(|| Batch::new(&self.machine, nodes.len()));
        batch.set(1, nodes);
        let values = batch.outputs();
        if let Some(place) = values.iter().position(|value| !value.is_finite()) {
            return Err(self.not_finite(&nodes[place % nodes.len()]));
        }
        Ok(Matrix::from_entries(nodes.len(), values.len() / nodes.len(), values))
    }

    fn roughness(&self, panel: &Interval<E>) -> Roughness {
        self.machine.roughness(panel, |part| [Interval::point(&self.x), part.clone()])
    }
}

/// The projections along y, as functions of x: for each formula its coefficients, then its remainder.
pub struct Columns<'a, E> {
    pub column: Column<'a, E>,
    resolver: &'a Resolver<E>,
    pub x: Interval<E>,
    pub y: Interval<E>,
    cell: ReferenceCell,
    /// The polynomials along y.
    legendre: Legendre<E>,
    /// The lines on which the integral could not be resolved.
    singular: Vec<E>,
}

impl<'a, E: Real> Columns<'a, E> {
    /// `degree` is that along y.
    pub fn new(
        program: &'a Program,
        resolver: &'a Resolver<E>,
        region: &Region,
        degree: usize,
        arithmetic: Arithmetic,
    ) -> Self {
        let [x, y] = region.intervals::<E>();
        let column = Column { machine: Machine::new(program), batch: None, x: x.start.clone(), arithmetic };
        Self {
            column,
            resolver,
            x,
            y,
            cell: region.cell,
            legendre: Legendre::new(degree),
            singular: Vec::new(),
        }
    }

    /// The projections of the formulas, with this degree along x.
    pub fn integrate(mut self, degree: usize) -> Result<Vec<Projection>, Trouble> {
        let panels = self.resolve()?;
        let (nodes, mut weights) = rule(self.resolver, &panels, &self.x, self.cell.is_turned());
        // The functions of x that go with each polynomial in y, node by node. On a box they are the same for all.
        let bases: Vec<Matrix<E>> = match self.cell {
            ReferenceCell::Box => vec![Legendre::new(degree).table(&nodes)],
            ReferenceCell::Triangle(_) => {
                // The line at s has the length s, and the triangle the area 1/2.
                for (weight, s) in weights.iter_mut().zip(&nodes) {
                    *weight *= &s.clone().times_two_to(1);
                }
                let radial = |i: usize| {
                    Matrix::from_rows(nodes.iter().map(|s| triangle::radial(degree, i, s)).collect())
                };
                (0..=degree).map(radial).collect()
            }
        };

        let mut projections = Vec::new();
        for first in (0..panels[0].samples.cols()).step_by(self.grouping().values) {
            let missed_along_y = samples(&panels, first + self.legendre.highest() + 1);
            let mut total =
                Projection { coefficients: Vec::new(), remainder: dot(&weights, &missed_along_y) };
            for i in 0..=self.legendre.highest() {
                let part = fit(&bases[i.min(bases.len() - 1)], &weights, samples(&panels, first + i));
                total.coefficients.extend(part.coefficients);
                total.remainder += &part.remainder;
            }
            projections.push(total.to_mpfr());
        }
        Ok(projections)
    }

    /// The panels along x.
    fn resolve(&mut self) -> Result<Vec<Panel<E>>, Trouble> {
        /// A singular point spoils the few lines next to it. They do not matter in a panel that is within so
        /// many doublings of the narrowest.
        const THIN_DOUBLINGS: i64 = 20;
        let finest = self.column.arithmetic.finest;
        let Partition { panels, complete, .. } = self.resolver.resolve(self, self.x.clone(), finest)?;
        let is_thin = |panel: &&Panel<E>| panel.ends.width().exponent() <= Some(finest + THIN_DOUBLINGS);
        let is_negligible =
            |x: &E| panels.iter().filter(is_thin).any(|panel| panel.ends.start <= *x && *x <= panel.ends.end);
        if complete && self.singular.iter().all(is_negligible) {
            Ok(panels)
        } else {
            Err(Trouble::Unresolved)
        }
    }

    /// Where the lower and the upper edge of the region lie over a range of x.
    fn edges(&self, x: &Interval<E>) -> [Interval<E>; 2] {
        let diagonal = || {
            let slope = self.y.width() / self.x.width();
            let height = |x: &E| (x.clone() - &self.x.start) * &slope + &self.y.start;
            Interval::new(height(&x.start), height(&x.end))
        };
        match self.cell {
            ReferenceCell::Box => [Interval::point(&self.y.start), Interval::point(&self.y.end)],
            ReferenceCell::Triangle(Half::Lower) => [Interval::point(&self.y.start), diagonal()],
            ReferenceCell::Triangle(Half::Upper) => [diagonal(), Interval::point(&self.y.end)],
        }
    }
}

impl<E: Real> Integrand<E> for Columns<'_, E> {
    fn values(&mut self, x: &E) -> Result<Vec<E>, Trouble> {
        self.column.move_to(x);
        let finest = self.column.arithmetic.finest;
        let [lower, upper] = self.edges(&Interval::point(x));
        let line = Interval::new(lower.start, upper.end);
        if line.start == line.end {
            // The apex of a triangle: only ever probed, and it has no line to integrate along.
            return Err(Trouble::Unresolved);
        }
        let Partition { panels, complete, .. } =
            self.resolver.resolve(&mut self.column, line.clone(), finest)?;
        if !complete {
            self.singular.push(x.clone());
        }
        let (nodes, weights) = rule(self.resolver, &panels, &line, self.cell.is_turned());
        let basis = self.legendre.table(&nodes);
        let fits = (0..panels[0].samples.cols()).map(|k| fit(&basis, &weights, samples(&panels, k)));
        Ok(fits.flat_map(|fit| fit.coefficients.into_iter().chain([fit.remainder])).collect())
    }

    /// The inner integral is rough where a layer crosses an edge of the region, or first enters it.
    fn roughness(&self, panel: &Interval<E>) -> Roughness {
        let machine = &self.column.machine;
        let along = |edge: usize| machine.roughness(panel, |x| [x.clone(), self.edges(x)[edge].clone()]);
        let across = machine.roughness(panel, |x| {
            let [lower, upper] = self.edges(x);
            [x.clone(), Interval::new(lower.start, upper.end)]
        });
        across.max(along(0)).max(along(1))
    }

    /// The coefficients must be resolved, and the remainder need not be.
    fn grouping(&self) -> Grouping {
        Grouping { values: self.legendre.highest() + 2, resolved: self.legendre.highest() + 1 }
    }
}

/// The nodes and weights of the panels on [0, 1], counted from the far end if `reversed`.
fn rule<E: Real>(
    resolver: &Resolver<E>,
    panels: &[Panel<E>],
    whole: &Interval<E>,
    reversed: bool,
) -> (Vec<E>, Vec<E>) {
    let length = whole.width();
    let (mut nodes, mut weights) = (Vec::new(), Vec::new());
    for panel in panels {
        let (offset, width) =
            ((panel.ends.start.clone() - &whole.start) / &length, panel.ends.width() / &length);
        let along = resolver.nodes.iter().map(|t| width.clone() * t + &offset);
        nodes.extend(along.map(|t| if reversed { E::one() - t } else { t }));
        weights.extend(resolver.weights.iter().map(|weight| width.clone() * weight));
    }
    (nodes, weights)
}

fn samples<E: Real>(panels: &[Panel<E>], column: usize) -> Vec<E> {
    let of_each: Vec<&[E]> = panels.iter().map(|panel| panel.samples.col(column)).collect();
    of_each.concat()
}

/// The projection of sampled values onto an orthonormal basis, which has a row for each node.
fn fit<E: Real>(basis: &Matrix<E>, weights: &[E], values: Vec<E>) -> Projection<E> {
    let weighted =
        |values: &[E]| -> Vec<E> { weights.iter().zip(values).map(|(w, f)| w.clone() * f).collect() };
    let weighted_values = weighted(&values);
    let (mut coefficients, mut missed) = (Vec::new(), values);
    for mode in 0..basis.cols() {
        let coefficient = dot(basis.col(mode), &weighted_values);
        E::add_multiple(&mut missed, &-coefficient.clone(), basis.col(mode));
        coefficients.push(coefficient);
    }
    Projection { coefficients, remainder: dot(&weighted(&missed), &missed) }
}
