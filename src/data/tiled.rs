//! Formulas that are polynomials on the tiles of their domain. They are evaluated once, with all the bits that their layers
//! need, and then projected in the working precision. That suits any formula whose features follow the axes.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_traits::Zero;

use super::accuracy::Accuracy;
use super::integrand::Trouble;
use super::region::{Projection, Region};
use super::samples::{Samples, lattice_on};
use super::tile::{Scaled, Tile, analysis, sandwich};
use super::tiling::{Purpose, tiles};
use crate::basis::{Gauss, Legendre};
use crate::formula::{Interval, Program, Rectangle};
use crate::linalg::Matrix;
use crate::real::{Analytic, DoubleDouble, Key, Mpfr, Real, dot, larger, max_abs, max_exponent, smaller};

/// A value that is so many bits below the size of its tile has lost too many of its own, as a flow has beside a wall.
const FAINT_BITS: i64 = 16;

/// A tile is narrow in a region that is longer by this many doublings.
const NARROW: i64 = 3;

pub trait Tiled: Send + Sync {
    fn project(
        &self,
        region: &Region,
        degree: [usize; 2],
        measured: bool,
    ) -> Result<Vec<Projection>, Trouble>;

    /// The first function, on a grid that sees every tile.
    fn samples(&self, region: &Region, degree: [usize; 2]) -> Samples;

    fn has_narrow_features(&self, region: &Region) -> bool;

    /// The values at a point, unless the formulas must be asked.
    fn at(&self, point: &[Mpfr]) -> Option<Vec<Mpfr>>;
}

/// In the cheapest scalar that has the bits of the run.
pub fn tiled(
    program: &Arc<Program>,
    cells: usize,
    accuracy: Accuracy,
    purpose: Purpose,
) -> Result<Option<Box<dyn Tiled>>, Trouble> {
    let whole = [0, 1].map(|_| Interval::new(Mpfr::int(0), Mpfr::int(cells as i64)));
    accuracy.for_results(|| match accuracy.bits {
        bits if bits <= f64::bits() => Tiles::<f64>::boxed(program, whole, accuracy, purpose),
        bits if bits <= DoubleDouble::bits() => {
            Tiles::<DoubleDouble>::boxed(program, whole, accuracy, purpose)
        }
        _ => Tiles::<Mpfr>::boxed(program, whole, accuracy, purpose),
    })
}

struct Tiles<E> {
    program: Arc<Program>,
    accuracy: Accuracy,
    purpose: Purpose,
    tiles: Vec<Tile<E>>,
    legendre: Legendre<E>,
}

/// What a tile and a region have in common along one axis.
struct Overlap {
    ends: [Mpfr; 2],
    /// Its start and its length, as shares of the tile and of the region.
    in_tile: [Mpfr; 2],
    in_region: [Mpfr; 2],
}

/// A Gauss rule on an overlap, and the polynomials of the tile and of the region at its nodes.
struct Rule<E> {
    weights: Vec<E>,
    of_tile: Matrix<E>,
    of_region: Matrix<E>,
}

/// The functions at the nodes of what a tile and a region have in common.
struct Piece<E> {
    /// Its part of the region.
    share: Mpfr,
    rules: [Rule<E>; 2],
    values: Vec<Scaled<E>>,
}

impl<E: Real> Tiles<E> {
    fn new(
        program: &Arc<Program>,
        whole: Rectangle,
        accuracy: Accuracy,
        purpose: Purpose,
    ) -> Result<Option<Self>, Trouble> {
        Ok(tiles::<E>(program, whole, accuracy, purpose)?.map(|tiles| Self {
            legendre: Legendre::new(tiles.iter().flat_map(|tile| tile.points).max().unwrap_or(1) - 1),
            program: program.clone(),
            accuracy,
            purpose,
            tiles,
        }))
    }

    fn boxed(
        program: &Arc<Program>,
        whole: Rectangle,
        accuracy: Accuracy,
        purpose: Purpose,
    ) -> Result<Option<Box<dyn Tiled>>, Trouble> {
        Ok(Self::new(program, whole, accuracy, purpose)?.map(|tiles| Box::new(tiles) as Box<dyn Tiled>))
    }

    fn overlaps<'a>(&'a self, ends: &'a Rectangle) -> impl Iterator<Item = (&'a Tile<E>, [Overlap; 2])> {
        let meets = |tile: &&Tile<E>| {
            tile.ends.iter().zip(ends.iter()).all(|(a, b)| a.start < b.end && b.start < a.end)
        };
        self.tiles
            .iter()
            .filter(meets)
            .map(|tile| (tile, [0, 1].map(|axis| Overlap::new(&tile.ends[axis], &ends[axis]))))
    }

    fn projections(&self, ends: &Rectangle, degree: [usize; 2], measured: bool) -> Vec<Projection> {
        let pieces: Vec<Piece<E>> = self
            .overlaps(ends)
            .map(|(tile, overlaps)| Piece::new(tile, &overlaps, degree, measured))
            .collect();
        let projection = |function: usize| {
            let mut coefficients = vec![Mpfr::zero(); (degree[0] + 1) * (degree[1] + 1)];
            for piece in &pieces {
                piece.add_moments(function, &mut coefficients);
            }
            let mut remainder = Mpfr::zero();
            for piece in pieces.iter().filter(|_| measured) {
                remainder += &piece.missed(function, &coefficients);
            }
            Projection { coefficients, remainder }
        };
        (0..self.tiles[0].functions.len()).map(projection).collect()
    }
}

/// An axis that a region lacks is one on which nothing depends.
fn rectangle(region: &Region) -> Rectangle {
    [0, 1].map(|axis| match region.extents.get(axis) {
        Some([start, end]) => Interval::new(start.clone(), end.clone()),
        None => Interval::new(Mpfr::int(0), Mpfr::int(1)),
    })
}

/// Along an axis, a lattice between any two successive ends of the tiles in a region.
fn stations<E>(
    overlaps: &[(&Tile<E>, [Overlap; 2])],
    axis: usize,
    whole: &Interval<Mpfr>,
    degree: usize,
) -> Vec<Mpfr> {
    /// A lattice for one degree shows so many modes of a tile, whose later ones are slight.
    const MODES_PER_DEGREE: usize = 5;
    let breaks: BTreeSet<Key> =
        overlaps.iter().flat_map(|(_, overlap)| overlap[axis].ends.clone().map(Key)).collect();
    let (breaks, mut stations) = (Vec::from_iter(breaks.into_iter().map(|at| at.0)), Vec::new());
    for ends in breaks.array_windows::<2>() {
        let holders = overlaps
            .iter()
            .filter(|(tile, _)| tile.ends[axis].start < ends[1] && ends[0] < tile.ends[axis].end);
        let modes = holders.map(|(tile, _)| tile.points[axis]).max().unwrap_or(0);
        let is_narrow = &ends[1] - &ends[0] < whole.width().times_two_to(-NARROW);
        stations.extend(lattice_on(ends, (modes / MODES_PER_DEGREE).max(if is_narrow { 0 } else { degree })));
    }
    stations.dedup();
    stations
}

fn is_faint<E: Real>(value: &Mpfr, function: &Scaled<E>) -> bool {
    function.exponent.is_some_and(|size| value.exponent() < Some(size - FAINT_BITS))
}

impl<E: Real> Tiled for Tiles<E> {
    fn project(
        &self,
        region: &Region,
        degree: [usize; 2],
        measured: bool,
    ) -> Result<Vec<Projection>, Trouble> {
        self.accuracy.for_results(|| {
            let ends = rectangle(region);
            let projections = self.projections(&ends, degree, measured);
            let size = max_abs(&projections[0].coefficients);
            let holders: Vec<&Tile<E>> = self.overlaps(&ends).map(|(tile, _)| tile).collect();
            if self.purpose == Purpose::Equation
                && let [tile] = holders[..]
                && is_faint(&size, &tile.functions[0])
                && let Some(own) = Self::new(&self.program, ends.clone(), self.accuracy, self.purpose)?
            {
                return Ok(own.projections(&ends, degree, measured));
            }
            Ok(projections)
        })
    }

    fn samples(&self, region: &Region, degree: [usize; 2]) -> Samples {
        self.accuracy.for_results(|| {
            let ends = rectangle(region);
            let overlaps: Vec<_> = self.overlaps(&ends).collect();
            let lines = [0, 1].map(|axis| match axis < region.extents.len() {
                true => stations(&overlaps, axis, &ends[axis], degree[axis]),
                false => vec![Mpfr::zero()],
            });
            let mut values = Matrix::zeros(lines[0].len(), lines[1].len());
            for (tile, _) in overlaps {
                let [rows, columns] = [0, 1].map(|axis| {
                    let (line, Interval { start, end }) = (&lines[axis], &tile.ends[axis]);
                    line.partition_point(|at| at < start)..line.partition_point(|at| at <= end)
                });
                let table = |axis: usize, line: &[Mpfr]| {
                    let shares: Vec<E> = line.iter().map(|at| tile.share(axis, at)).collect();
                    Legendre::new(tile.points[axis] - 1).table(&shares)
                };
                let (first, along_x) = (&tile.functions[0], table(0, &lines[0][rows.clone()]));
                let own = sandwich(&along_x, &first.entries, &table(1, &lines[1][columns.clone()]));
                for (j, column) in columns.enumerate() {
                    for (i, row) in rows.clone().enumerate() {
                        values[(row, column)] = first.unscaled(&own[(i, j)]);
                    }
                }
            }
            Samples { lines, values }
        })
    }

    fn has_narrow_features(&self, region: &Region) -> bool {
        let ends = rectangle(region);
        let is_narrow = |tile: &Tile<E>| {
            (0..2).any(|axis| tile.ends[axis].width() < ends[axis].width().times_two_to(-NARROW))
        };
        self.tiles.len() > 1 && self.overlaps(&ends).any(|(tile, _)| is_narrow(tile))
    }

    fn at(&self, point: &[Mpfr]) -> Option<Vec<Mpfr>> {
        // In MPFR a polynomial costs more than its formula.
        if self.purpose != Purpose::Equation || self.accuracy.bits > DoubleDouble::bits() {
            return None;
        }
        let holds =
            |tile: &&Tile<E>| tile.ends.iter().zip(point).all(|(ends, x)| ends.start <= *x && *x <= ends.end);
        let tile = self.tiles.iter().find(holds)?;
        self.accuracy.for_results(|| {
            let [along_x, along_y] = [0, 1].map(|axis| {
                self.legendre
                    .at(tile.points[axis] - 1, &point.get(axis).map_or(E::zero(), |x| tile.share(axis, x)))
            });
            let value = |function: &Scaled<E>| {
                let value = function.unscaled(&dot(&function.entries.apply_transposed(&along_x), &along_y));
                (!is_faint(&value, function)).then_some(value)
            };
            tile.functions.iter().map(value).collect()
        })
    }
}

impl Overlap {
    fn new(tile: &Interval<Mpfr>, region: &Interval<Mpfr>) -> Self {
        let (start, end) = (larger(&tile.start, &region.start), smaller(&tile.end, &region.end));
        let within =
            |whole: &Interval<Mpfr>| [start - &whole.start, end - start].map(|length| length / whole.width());
        Self { in_tile: within(tile), in_region: within(region), ends: [start.clone(), end.clone()] }
    }
}

/// Shares of a part as shares of the whole, in which the part has a start and a length.
fn placed<E: Real>(shares: &[E], part: &[Mpfr; 2]) -> Vec<E> {
    let [start, length] = part.each_ref().map(E::from_mpfr);
    shares.iter().map(|share| share.clone() * &length + &start).collect()
}

impl<E: Real> Piece<E> {
    /// The rule is exact for the moments, and if it is `measured` for what they miss too.
    fn new(tile: &Tile<E>, overlaps: &[Overlap; 2], degree: [usize; 2], measured: bool) -> Self {
        let rules = [0, 1].map(|axis| {
            let (modes, overlap) = ([tile.points[axis], degree[axis] + 1], &overlaps[axis]);
            let Gauss { nodes, weights } =
                Gauss::new(if measured { modes[0].max(modes[1]) } else { (modes[0] + modes[1]) / 2 });
            let nodes: Vec<E> = nodes.iter().map(E::from_mpfr).collect();
            Rule {
                weights: weights.iter().map(E::from_mpfr).collect(),
                of_tile: Legendre::new(modes[0] - 1).table(&placed(&nodes, &overlap.in_tile)),
                of_region: Legendre::new(modes[1] - 1).table(&placed(&nodes, &overlap.in_region)),
            }
        });
        let at_nodes = |function: &Scaled<E>| Scaled {
            exponent: function.exponent,
            entries: sandwich(&rules[0].of_tile, &function.entries, &rules[1].of_tile),
        };
        let values = tile.functions.iter().map(at_nodes).collect();
        Self { share: &overlaps[0].in_region[1] * &overlaps[1].in_region[1], rules, values }
    }

    fn add_moments(&self, function: usize, coefficients: &mut [Mpfr]) {
        let values = &self.values[function];
        let [along_x, along_y] = self.rules.each_ref().map(|rule| analysis(&rule.of_region, &rule.weights));
        let factor = values.size() * &self.share;
        for (coefficient, moment) in
            coefficients.iter_mut().zip(sandwich(&along_x, &values.entries, &along_y).entries())
        {
            coefficient.add_product(&moment.to_mpfr(), &factor);
        }
    }

    /// Its part of the mean square of a function less a polynomial of the region.
    fn missed(&self, function: usize, coefficients: &[Mpfr]) -> Mpfr {
        let (values, [along_x, along_y]) = (&self.values[function], &self.rules);
        let Some(exponent) = values.exponent.max(max_exponent(coefficients)) else { return Mpfr::zero() };
        let scaled = coefficients.iter().map(|c| E::from_mpfr(&c.clone().times_two_to(-exponent))).collect();
        let polynomial = Matrix::from_entries(along_x.of_region.cols(), along_y.of_region.cols(), scaled);
        let fitted = sandwich(&along_x.of_region, &polynomial, &along_y.of_region);
        let factor = E::from_mpfr(&values.size().times_two_to(-exponent));
        let squares = Matrix::from_fn(fitted.rows(), fitted.cols(), |i, j| {
            (values.entries[(i, j)].clone() * &factor - &fitted[(i, j)]).squared()
        });
        let mean = dot(&squares.apply_transposed(&along_x.weights), &along_y.weights);
        (mean.to_mpfr() * &self.share).times_two_to(2 * exponent)
    }
}
