//! Projections in 2D as one adaptive integral inside another, which follows curved layers too.

use std::sync::{Arc, LazyLock};

use super::resolve::{Integrand, Panel, Partition, Resolver, Trouble};
use super::{Accuracy, Projection, Region};
use crate::basis::{Half, legendre, triangle};
use crate::deadline::Deadline;
use crate::formula::{Formula, Interval, Machine, Program, Roughness};
use crate::memo::Memo;
use crate::real::{Mpfr, Real, dot, with_bits};

/// By the number of points, the tolerance and the precision.
type Resolvers<E> = Memo<(usize, u32, u32), Resolver<E>>;

static NATIVE: LazyLock<Resolvers<f64>> = LazyLock::new(Memo::default);
static WIDE: LazyLock<Resolvers<Mpfr>> = LazyLock::new(Memo::default);

pub struct Iterated {
    program: Program,
    accuracy: Accuracy,
}

impl Iterated {
    /// Layers and elements down to this many halvings leave `f64` coordinates enough bits.
    const NATIVE_DEPTH: i64 = 24;
    /// Jumps and singularities are located to this many bits.
    const LOCATION_BITS: i64 = 44;

    pub fn new(formulas: &[Formula], accuracy: Accuracy) -> Self {
        Self { program: Program::new(formulas), accuracy }
    }

    pub fn at(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        with_bits(self.accuracy.evaluation_bits(), || {
            let mut machine = Machine::<Mpfr>::new(&self.program);
            machine.move_to(point);
            machine.outputs_above_noise(self.accuracy.noise_bits())
        })
    }

    /// Gauss rules double the order, so an interpolant good to two thirds of the bits is enough.
    fn resolver<E: Real>(
        &self,
        known: &Resolvers<E>,
        degree: [usize; 2],
        most_bits: u32,
    ) -> Arc<Resolver<E>> {
        let (bits, degree) = match self.accuracy.goal {
            Some(bits) => (bits, degree[0].max(degree[1])),
            None => (self.accuracy.bits, self.accuracy.degree),
        };
        let (points, tolerance) = (degree.max(6) + 4 + bits as usize / 6, most_bits.min(2 * bits / 3));
        known.get(&(points, tolerance, Mpfr::bits()), || Resolver::new(points, tolerance))
    }

    /// In `f64` where the run is no finer and the formulas lose nothing there, and in MPFR otherwise.
    pub fn project(
        &self,
        region: &Region,
        degree: [usize; 2],
        deadline: Deadline,
    ) -> Result<Vec<Projection>, Trouble> {
        with_bits(self.accuracy.evaluation_bits(), || {
            let exponent = |x: Mpfr| x.exponent().unwrap_or(0);
            let reach = region.extents.iter().map(|[_, end]| exponent(end.clone())).max().unwrap_or(0);
            let size = region.extents.iter().map(|[start, end]| exponent(end - start)).min().unwrap_or(0);
            let layer = i64::from(self.accuracy.layer);
            if self.accuracy.goal.unwrap_or(self.accuracy.bits) <= f64::bits()
                && layer.max(reach - size) <= Self::NATIVE_DEPTH
                && self.suits_f64(region)
            {
                let resolver = &self.resolver(&NATIVE, degree, 47 - self.accuracy.layer);
                if let Ok(projections) =
                    self.integrate(resolver, region, degree, reach - Self::LOCATION_BITS, None, deadline)
                {
                    return Ok(projections);
                }
            }
            let finest = (size.min(-layer) - Self::LOCATION_BITS).max(-i64::from(self.accuracy.depth()));
            let resolver = &self.resolver(&WIDE, degree, u32::MAX);
            self.integrate(resolver, region, degree, finest, Some(self.accuracy.noise_bits()), deadline)
        })
    }

    /// Whether `f64` gets the formulas right at a point of the region.
    fn suits_f64(&self, region: &Region) -> bool {
        let along = if region.half == Some(Half::Upper) { [0.39, 0.67] } else { [0.67, 0.39] };
        let point = region
            .extents
            .iter()
            .zip(along)
            .map(|([start, end], t)| start.to_f64() + t * (end - start).to_f64());
        let (point, mut machine): (Vec<f64>, _) = (point.collect(), Machine::<f64>::new(&self.program));
        machine.move_to(&point);
        let exact = self.at(&point.iter().map(f64::to_mpfr).collect::<Vec<Mpfr>>());
        let slack = 1.0.times_two_to(i64::from(self.accuracy.layer.max(8)) - 46);
        machine
            .outputs()
            .iter()
            .zip(exact)
            .all(|(value, exact)| (value - exact.to_f64()).abs() <= slack * value.abs())
    }

    fn integrate<E: Real>(
        &self,
        resolver: &Resolver<E>,
        region: &Region,
        degree: [usize; 2],
        finest: i64,
        noise_bits: Option<i64>,
        deadline: Deadline,
    ) -> Result<Vec<Projection>, Trouble> {
        let [x, y] =
            [0, 1].map(|axis| Interval(region.extents[axis][0].to::<E>(), region.extents[axis][1].to::<E>()));
        let inner_degree = if region.half.is_some() { degree[0] } else { degree[1] };
        let column = Column { machine: Machine::new(&self.program), x: x.0.clone(), noise_bits, deadline };
        let mut columns = Columns {
            column,
            resolver,
            x: x.clone(),
            y,
            half: region.half,
            degree: inner_degree,
            finest,
            singular: Vec::new(),
        };
        let Partition { panels, complete, .. } = resolver.resolve(&mut columns, x.clone(), finest)?;
        // A singular point spoils the few lines next to it, and those lie in panels too thin to matter.
        let thin = |panel: &&Panel<E>| panel.width().exponent() <= Some(finest + 20);
        let is_negligible =
            |x: &E| panels.iter().filter(thin).any(|panel| panel.ends.0 <= *x && *x <= panel.ends.1);
        if !complete || !columns.singular.iter().all(is_negligible) {
            return Err(Trouble::Unresolved);
        }

        // The weights along x, and the functions of x that go with each polynomial in y.
        let (nodes, mut weights) = rule(resolver, &panels, &x, region.half == Some(Half::Upper));
        let across = legendre::<E>(degree[0]);
        let bases: Vec<Vec<Vec<E>>> = match region.half {
            None => vec![nodes.iter().map(across).collect()],
            Some(_) => (0..=degree[0])
                .map(|i| nodes.iter().map(|s| triangle::radial(degree[0], i, s)).collect())
                .collect(),
        };
        if region.half.is_some() {
            weights.iter_mut().zip(&nodes).for_each(|(weight, s)| *weight *= &s.clone().times_two_to(1));
        }
        let function = |first: usize| {
            let missed: Vec<E> = samples(&panels, first + inner_degree + 1).cloned().collect();
            let mut total = Projection { coefficients: Vec::new(), remainder: dot(&weights, &missed) };
            for i in 0..=inner_degree {
                let part = fit(&bases[i.min(bases.len() - 1)], &weights, || samples(&panels, first + i));
                total.coefficients.extend(part.coefficients);
                total.remainder += &part.remainder;
            }
            total.to_mpfr()
        };
        Ok((0..panels[0].samples.cols()).step_by(inner_degree + 2).map(function).collect())
    }
}

/// The nodes and weights of the panels on [0, 1], counted from the far end if `reversed`.
fn rule<E: Real>(
    resolver: &Resolver<E>,
    panels: &[Panel<E>],
    whole: &Interval<E>,
    reversed: bool,
) -> (Vec<E>, Vec<E>) {
    let length = whole.1.clone() - &whole.0;
    let (mut nodes, mut weights) = (Vec::new(), Vec::new());
    for panel in panels {
        let (offset, width) = ((panel.ends.0.clone() - &whole.0) / &length, panel.width() / &length);
        let along = resolver.nodes.iter().map(|t| width.clone() * t + &offset);
        nodes.extend(along.map(|t| if reversed { E::one() - t } else { t }));
        weights.extend(resolver.weights.iter().map(|weight| width.clone() * weight));
    }
    (nodes, weights)
}

fn samples<E: Real>(panels: &[Panel<E>], column: usize) -> impl Iterator<Item = &E> {
    panels.iter().flat_map(move |panel| panel.samples.col(column))
}

/// The projection of sampled values onto an orthonormal basis, given node by node.
fn fit<'a, E: Real, I: Iterator<Item = &'a E>>(
    basis: &[Vec<E>],
    weights: &[E],
    values: impl Fn() -> I,
) -> Projection<E> {
    let (mut coefficients, mut remainder) = (vec![E::zero(); basis[0].len()], E::zero());
    for ((row, weight), value) in basis.iter().zip(weights).zip(values()) {
        let weighted = weight.clone() * value;
        coefficients.iter_mut().zip(row).for_each(|(coefficient, p)| coefficient.add_product(p, &weighted));
    }
    for ((row, weight), value) in basis.iter().zip(weights).zip(values()) {
        remainder.add_product(weight, &(dot(row, &coefficients) - value).squared());
    }
    Projection { coefficients, remainder }
}

/// The formulas along the line of one x.
struct Column<'a, E> {
    machine: Machine<'a, E>,
    x: E,
    noise_bits: Option<i64>,
    deadline: Deadline,
}

impl<E: Real> Integrand<E> for Column<'_, E> {
    fn values(&mut self, y: &E) -> Result<Vec<E>, Trouble> {
        self.machine.set(1, y);
        let values = self
            .noise_bits
            .map_or_else(|| self.machine.outputs(), |bits| self.machine.outputs_above_noise(bits));
        if values.iter().all(E::is_finite) {
            Ok(values)
        } else {
            Err(Trouble::NotFinite(vec![self.x.to_mpfr(), y.to_mpfr()]))
        }
    }

    fn roughness(&self, panel: &Interval<E>) -> Roughness {
        self.machine.roughness(panel, |part| [Interval::point(&self.x), part.clone()])
    }
}

/// The projections along y, as functions of x: for each formula its coefficients, then its remainder.
struct Columns<'a, E> {
    column: Column<'a, E>,
    resolver: &'a Resolver<E>,
    x: Interval<E>,
    y: Interval<E>,
    half: Option<Half>,
    degree: usize,
    finest: i64,
    /// The lines on which the integral could not be resolved.
    singular: Vec<E>,
}

impl<E: Real> Columns<'_, E> {
    /// Where the lower and the upper edge of the region lie over a range of x.
    fn edges(&self, x: &Interval<E>) -> [Interval<E>; 2] {
        let diagonal = || {
            let slope = (self.y.1.clone() - &self.y.0) / (self.x.1.clone() - &self.x.0);
            let height = |x: &E| (x.clone() - &self.x.0) * &slope + &self.y.0;
            Interval(height(&x.0), height(&x.1))
        };
        match self.half {
            None => [Interval::point(&self.y.0), Interval::point(&self.y.1)],
            Some(Half::Lower) => [Interval::point(&self.y.0), diagonal()],
            Some(Half::Upper) => [diagonal(), Interval::point(&self.y.1)],
        }
    }
}

impl<E: Real> Integrand<E> for Columns<'_, E> {
    fn values(&mut self, x: &E) -> Result<Vec<E>, Trouble> {
        self.column.deadline.check().map_err(|_| Trouble::OutOfTime)?;
        self.column.machine.set(0, x);
        self.column.x = x.clone();
        let [lower, upper] = self.edges(&Interval::point(x));
        let line = Interval(lower.0, upper.1);
        if line.0 == line.1 {
            // The apex of a triangle: only ever probed, and it has no line to integrate along.
            return Err(Trouble::Unresolved);
        }
        let Partition { panels, complete, .. } =
            self.resolver.resolve(&mut self.column, line.clone(), self.finest)?;
        self.singular.extend((!complete).then(|| x.clone()));
        let (nodes, weights) = rule(self.resolver, &panels, &line, self.half == Some(Half::Upper));
        let basis: Vec<Vec<E>> = nodes.iter().map(legendre(self.degree)).collect();
        let fits = (0..panels[0].samples.cols()).map(|k| fit(&basis, &weights, || samples(&panels, k)));
        Ok(fits.flat_map(|fit| fit.coefficients.into_iter().chain([fit.remainder])).collect())
    }

    /// The inner integral is rough where a layer crosses an edge of the region, or first enters it.
    fn roughness(&self, panel: &Interval<E>) -> Roughness {
        let machine = &self.column.machine;
        let along = |edge: usize| machine.roughness(panel, |x| [x.clone(), self.edges(x)[edge].clone()]);
        let across = machine.roughness(panel, |x| {
            let [lower, upper] = self.edges(x);
            [x.clone(), Interval(lower.0, upper.1)]
        });
        across.max(along(0)).max(along(1))
    }

    fn group(&self) -> (usize, usize) {
        (self.degree + 2, self.degree + 1)
    }
}
