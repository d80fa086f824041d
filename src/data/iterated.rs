//! Projections in 2D as one adaptive integral inside another, which follows curved layers too.

use std::sync::Arc;

use super::accuracy::Accuracy;
use super::breakpoints::breakpoints;
use super::columns::{Arithmetic, Columns};
use super::integrand::{Integrand, Trouble};
use super::region::{Projection, Region};
use super::resolve::Resolver;
use super::samples::{Samples, lattice_on};
use crate::basis::{GUARD_BITS, ReferenceCell};
use crate::formula::{Formula, Interval, Machine, Program, Roughness};
use crate::linalg::Matrix;
use crate::memo::Memo;
use crate::real::{Key, Mpfr, Real, with_bits};

#[derive(Clone, PartialEq, Eq, Hash)]
struct ProjectionKey {
    ends: Vec<Key>,
    cell: ReferenceCell,
    degree: usize,
}

pub struct Iterated {
    pub program: Arc<Program>,
    accuracy: Accuracy,
    known: Memo<ProjectionKey, Vec<Projection>>,
}

impl Iterated {
    /// A run with a goal raises its degrees one by one. Its projections are made to a multiple of this degree,
    /// twice it at least, and kept, so that most steps integrate nothing anew.
    const DEGREE_STEP: usize = 4;
    /// Jumps and singularities are located to this many bits.
    const LOCATION_BITS: i64 = 44;
    /// A rule has points for the degree, some to spare for the data, and more as the precision grows. A longer
    /// rule needs fewer panels, but in 2D its cost is squared.
    const LEAST_DEGREE: usize = 6;
    const SPARE_POINTS: usize = 4;
    const BITS_PER_POINT: usize = 6;

    pub fn new(formulas: &[Formula], accuracy: Accuracy) -> Self {
        Self { program: Arc::new(Program::new(formulas)), accuracy, known: Memo::default() }
    }

    pub fn at(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        self.accuracy.for_formulas(|| {
            let mut machine = Machine::<Mpfr>::new(&self.program);
            machine.move_to(point);
            machine.outputs_above_noise(self.accuracy.noise_bits())
        })
    }

    /// Gauss rules double the order, so an interpolant good to two thirds of the bits is enough.
    fn resolver<E: Real>(&self, degree: [usize; 2], most_bits: u32) -> Arc<Resolver<E>> {
        let (bits, degree) = match self.accuracy.goal {
            Some(bits) => (bits, degree[0].max(degree[1])),
            None => (self.accuracy.bits, self.accuracy.degree),
        };
        let points =
            degree.max(Self::LEAST_DEGREE) + Self::SPARE_POINTS + bits as usize / Self::BITS_PER_POINT;
        let tolerance = most_bits.min(2 * bits / 3);
        Resolver::shared(points, tolerance)
    }

    pub fn project(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Projection>, Trouble> {
        if self.accuracy.goal.is_none() {
            return self.project_anew(region, degree);
        }
        let ample = degree[0].max(degree[1]).next_multiple_of(Self::DEGREE_STEP).max(2 * Self::DEGREE_STEP);
        let ends = region.extents.iter().flatten().cloned().map(Key).collect();
        let key = ProjectionKey { ends, cell: region.cell, degree: ample };
        let known = self.known.try_get(&key, || self.project_anew(region, [ample; 2]))?;
        Ok(known.iter().map(|projection| truncated(projection, ample, degree, region.cell)).collect())
    }

    /// In `f64` where the run is no finer and the formulas lose nothing there, and in MPFR otherwise.
    fn project_anew(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Projection>, Trouble> {
        if let Some(native) = self.native(region) {
            let resolver = self.resolver::<f64>(degree, Accuracy::BITS_IN_F64 - self.accuracy.layer);
            if let Ok(projections) = self.integrate(&resolver, region, degree, native) {
                return Ok(projections);
            }
        }
        let wide = self.wide(region);
        with_bits(wide.bits, || {
            self.integrate(&self.resolver::<Mpfr>(degree, u32::MAX), region, degree, wide)
        })
    }

    /// The first formula along lines of one x each. They pass through its features, and so do their points.
    pub fn samples(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Samples>, Trouble> {
        // An error can be as small as round-off, however roughly the run needs its integrals.
        match self.native(region).filter(|_| self.accuracy.bits <= f64::bits()) {
            Some(native) => self.sample::<f64>(region, degree, native),
            None => {
                let wide = self.wide(region);
                with_bits(wide.bits, || self.sample::<Mpfr>(region, degree, wide))
            }
        }
    }

    /// Whether a layer or a jump may hide in the region.
    pub fn is_rough(&self, region: &Region) -> bool {
        self.accuracy.for_formulas(|| {
            let machine = Machine::<Mpfr>::new(&self.program);
            let [x, y] = region.intervals::<Mpfr>();
            let middle = Interval::point(&(&x.start + &x.end).times_two_to(-1));
            let along_x = machine.roughness(&x, |part| [part.clone(), y.clone()]);
            let along_y = machine.roughness(&y, |part| [middle.clone(), part.clone()]);
            along_x.max(along_y) != Roughness::Smooth
        })
    }

    /// How to work in `f64`, if that is enough.
    fn native(&self, region: &Region) -> Option<Arithmetic> {
        let reach = region.extents.iter().filter_map(|[_, end]| end.exponent()).max().unwrap_or(0);
        let depth = i64::from(self.accuracy.layer).max(reach - size_exponent(region));
        let enough = Some(depth) <= self.accuracy.depth_in_f64() && self.suits_f64(region);
        let finest = reach - Self::LOCATION_BITS;
        enough.then_some(Arithmetic { bits: f64::bits(), finest, noise_bits: None })
    }

    /// How to work in MPFR.
    fn wide(&self, region: &Region) -> Arithmetic {
        let Accuracy { layer, bits, goal, .. } = self.accuracy;
        let deepest = size_exponent(region).min(-i64::from(layer));
        let finest = (deepest - Self::LOCATION_BITS).max(-i64::from(self.accuracy.depth()));
        // A significand and guard bits beyond the finest panel do for a run that needs no last digits. The terms of a
        // layer cancel by its width, which must not pass for noise.
        let enough = goal.map_or(u32::MAX, |_| finest.unsigned_abs() as u32 + layer + bits + GUARD_BITS);
        let bits = self.accuracy.evaluation_bits().min(enough);
        let spared = i64::from(self.accuracy.evaluation_bits() - bits);
        Arithmetic { bits, finest, noise_bits: Some(self.accuracy.noise_bits() - spared) }
    }

    /// Whether `f64` gets the formulas right at a point of the region.
    fn suits_f64(&self, region: &Region) -> bool {
        /// A sound formula is right to so many bits, less those that place a point in a layer. Even without a
        /// layer it may lose some.
        const SOUND_BITS: i64 = 46;
        const LEAST_LOST_BITS: u32 = 8;
        // Off the round numbers, at which a formula may be exact by luck.
        let shares = region.cell.point_inside(0.39, 0.67);
        let mut point = Vec::new();
        for ([start, end], share) in region.extents.iter().zip(shares) {
            point.push(start.to_f64() + share * (end - start).to_f64());
        }
        let mut machine = Machine::<f64>::new(&self.program);
        machine.move_to(&point);
        let exact = self.at(&point.iter().map(f64::to_mpfr).collect::<Vec<Mpfr>>());
        let slack = 1.0.times_two_to(i64::from(self.accuracy.layer.max(LEAST_LOST_BITS)) - SOUND_BITS);
        machine
            .outputs()
            .iter()
            .zip(exact)
            .all(|(value, exact)| (value - exact.to_f64()).abs() <= slack * value.abs())
    }

    fn sample<E: Real>(
        &self,
        region: &Region,
        degree: [usize; 2],
        arithmetic: Arithmetic,
    ) -> Result<Vec<Samples>, Trouble> {
        let whole_box = Region { extents: region.extents.clone(), cell: ReferenceCell::Box };
        // The columns only say where they are rough. Nothing is integrated, so any rule will do.
        let any_rule = Resolver::shared(2, 0);
        let mut columns = Columns::<E>::new(&self.program, &any_rule, &whole_box, 0, arithmetic);
        let mut samples = Vec::new();
        for x in stations(&columns, &columns.x, degree[0], arithmetic.finest)? {
            columns.column.move_to(&x);
            let along_y = stations(&columns.column, &columns.y, degree[1], arithmetic.finest)?;
            let (mut heights, mut values) = (Vec::new(), Vec::new());
            for y in along_y {
                if let Ok(outputs) = columns.column.values(&y) {
                    heights.push(y.to_mpfr());
                    values.push(outputs[0].to_mpfr());
                }
            }
            let values = Matrix::from_entries(1, values.len(), values);
            samples.push(Samples { lines: [vec![x.to_mpfr()], heights], values });
        }
        Ok(samples)
    }

    fn integrate<E: Real>(
        &self,
        resolver: &Resolver<E>,
        region: &Region,
        degree: [usize; 2],
        arithmetic: Arithmetic,
    ) -> Result<Vec<Projection>, Trouble> {
        Columns::new(&self.program, resolver, region, degree[1], arithmetic).integrate(degree[0])
    }
}

/// A projection of one degree along both axes, cut down to lower ones.
fn truncated(projection: &Projection, from: usize, to: [usize; 2], cell: ReferenceCell) -> Projection {
    let mut lower = Projection { coefficients: Vec::new(), remainder: projection.remainder.clone() };
    for (mode, c) in cell.modes([from; 2]).zip(&projection.coefficients) {
        if cell.has_mode(to, mode) {
            lower.coefficients.push(c.clone());
        } else {
            lower.remainder.add_product(c, c);
        }
    }
    lower
}

/// The exponent of a region's shorter side.
fn size_exponent(region: &Region) -> i64 {
    region.extents.iter().filter_map(|[start, end]| (end - start).exponent()).min().unwrap_or(0)
}

/// A lattice on an interval, and more points between those at which an integrand asks for a break.
fn stations<E: Real>(
    f: &impl Integrand<E>,
    whole: &Interval<E>,
    degree: usize,
    finest: i64,
) -> Result<Vec<E>, Trouble> {
    /// An argument changes eightfold at most between two breaks, so this many parts see its transition.
    const PARTS: i64 = 4;
    let ends = [whole.start.to_mpfr(), whole.end.to_mpfr()];
    let mut points: Vec<E> = lattice_on(&ends, degree).iter().map(E::from_mpfr).collect();
    let breaks = breakpoints(f, whole.clone(), finest)?;
    for pair in breaks.windows(2).filter(|_| breaks.len() > 2) {
        let width = pair[1].clone() - &pair[0];
        points.extend((0..PARTS).map(|k| width.clone() * E::ratio(k, PARTS) + &pair[0]));
    }
    points.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    points.dedup();
    Ok(points)
}
