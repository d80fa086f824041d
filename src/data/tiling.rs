//! Cuts a box into tiles on which some formulas are polynomials, but for a tolerance.

use num_traits::Zero;

use super::accuracy::Accuracy;
use super::integrand::Trouble;
use super::tile::{Sampler, Tile};
use crate::formula::{Calls, Finding, Interval, Program, Rectangle, Scout};
use crate::real::{Mpfr, Real, larger, parallel_map, smaller};

/// Enough for layers on all four sides, or for a singular corner.
const MOST_TILES: usize = 2048;

/// A singularity is followed for so many halvings below the width of a layer.
const LOCATION_BITS: i64 = 44;

/// The numbers of points that are tried along an axis. A tile is halved once they pass a bound that grows with the bits.
/// They are even, so that none lies on a centre of symmetry, where a formula may be 0/0.
const RULES: [usize; 9] = [4, 10, 16, 22, 32, 46, 66, 96, 140];
const LEAST_LONGEST_RULE: usize = 14;
const BITS_PER_POINT: usize = 2;

/// The last modes, which must be negligible. One alone can vanish by symmetry.
const TAIL: usize = 2;

/// Sums in the scalar of the tiles lose so many bits.
const LOST_BITS: u32 = 6;

/// The errors of a run are measured against the tiles too, so those have so many bits beyond its goal.
const SPARE_BITS: u32 = 8;

/// What the functions are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A thin part of the domain can decide u, so each part must be right in proportion to its own values.
    Equation,
    /// They must be right in proportion to their largest value, and to their integral.
    Errors,
}

/// There are none if a jump or a front runs across the axes, or if there would be too many.
pub fn tiles<E: Real>(
    program: &Program,
    whole: Rectangle,
    accuracy: Accuracy,
    purpose: Purpose,
) -> Result<Option<Vec<Tile<E>>>, Trouble> {
    let finest = (-i64::from(accuracy.layer) - LOCATION_BITS).max(-i64::from(accuracy.depth()));
    let whole_area = area(&whole);
    let Some(boxes) = accuracy.for_formulas(|| smooth_boxes(program, whole, accuracy, finest)) else {
        return Ok(None);
    };
    // A formula without a layer may be a coefficient. Its errors would act as a reaction, and must be round-off.
    let wanted = if boxes.len() == 1 { accuracy.bits } else { accuracy.needed_bits() + SPARE_BITS };
    let (bits, calls) = (wanted.min(E::bits() - LOST_BITS), Calls::default());
    let sampler = || Sampler::<E>::new(program, accuracy, bits, &calls);
    let first = parallel_map(boxes.len(), |k| sampler().tile(boxes[k].clone(), RULES[0]));
    let first: Vec<Tile<E>> = first.into_iter().collect::<Result<_, _>>()?;

    let functions = first[0].functions.len();
    let (mut largest, mut integrals) = (vec![Mpfr::zero(); functions], vec![Mpfr::zero(); functions]);
    for tile in &first {
        for (k, function) in tile.functions.iter().enumerate() {
            largest[k] = larger(largest[k].clone(), function.size());
            integrals[k] += &(function.size() * area(&tile.ends));
        }
    }
    let refine = |tile: &Tile<E>| {
        let scale = |k: usize| match purpose {
            Purpose::Equation => &integrals[k] / &whole_area,
            Purpose::Errors => smaller(largest[k].clone(), &integrals[k] / area(&tile.ends)),
        };
        let scales = (0..functions).map(scale).collect();
        Refiner { sampler: sampler(), scales, bits, finest, faded: Mpfr::two_to(-i64::from(faded(accuracy))) }
            .resolved(tile.clone())
    };
    let mut tiles = Vec::new();
    for parts in parallel_map(first.len(), |k| refine(&first[k])) {
        let Some(parts) = parts? else { return Ok(None) };
        tiles.extend(parts);
    }
    Ok(Some(tiles))
}

/// An exponential with this argument is negligible even over eps².
fn faded(accuracy: Accuracy) -> u32 {
    accuracy.bits + 2 * accuracy.layer
}

fn area(ends: &Rectangle) -> Mpfr {
    ends[0].width() * ends[1].width()
}

/// Boxes in which no feature hides from a Gauss rule.
fn smooth_boxes(
    program: &Program,
    whole: Rectangle,
    accuracy: Accuracy,
    finest: i64,
) -> Option<Vec<Rectangle>> {
    let mut scout = Scout::new(program, faded(accuracy), finest);
    let (mut open, mut smooth) = (vec![whole], Vec::new());
    while let Some(ends) = open.pop() {
        match scout.look(&ends) {
            Finding::Smooth => smooth.push(ends),
            Finding::Cut { axis, at } if open.len() + smooth.len() < MOST_TILES => {
                open.extend(parts(&ends, axis, at))
            }
            Finding::Cut { .. } | Finding::Oblique => return None,
        }
    }
    Some(smooth)
}

fn parts(ends: &Rectangle, axis: usize, at: Mpfr) -> [Rectangle; 2] {
    let Interval { start, end } = ends[axis].clone();
    [Interval::new(start, at.clone()), Interval::new(at, end)].map(|part| {
        let mut ends = ends.clone();
        ends[axis] = part;
        ends
    })
}

/// Takes longer rules and smaller parts of one smooth box, until they resolve the functions.
struct Refiner<'a, E> {
    sampler: Sampler<'a, E>,
    /// For each function, the size to which its error is relative. It grows to the largest value that is met.
    scales: Vec<Mpfr>,
    bits: u32,
    finest: i64,
    /// A function that stays below this is likely the far tail of a layer elsewhere, and no reason to halve a tile.
    faded: Mpfr,
}

impl<E: Real> Refiner<'_, E> {
    fn resolved(mut self, first: Tile<E>) -> Result<Option<Vec<Tile<E>>>, Trouble> {
        /// A smooth box needs no more, unless the functions oscillate.
        const MOST_PARTS: usize = 256;
        let longest = LEAST_LONGEST_RULE + self.bits as usize / BITS_PER_POINT;
        let next_rule = |points: usize| RULES.into_iter().find(|&rule| points < rule && rule <= longest);
        let (mut open, mut done) = (vec![first], Vec::new());
        while let Some(tile) = open.pop() {
            for (scale, function) in self.scales.iter_mut().zip(&tile.functions) {
                *scale = larger(scale.clone(), function.size());
            }
            let is_sliver = tile.ends.iter().any(|ends| ends.width().exponent() <= Some(self.finest + 1));
            let lacks = [0, 1].map(|axis| !is_sliver && !self.resolves(&tile, axis));
            if lacks == [false; 2] {
                done.push(tile);
            } else if open.len() + done.len() >= MOST_PARTS {
                return Ok(None);
            } else if let Some(axis) =
                (0..2).find(|&axis| lacks[axis] && next_rule(tile.points[axis]).is_none())
            {
                let Interval { start, end } = &tile.ends[axis];
                for part in parts(&tile.ends, axis, start.exact_sum(end).times_two_to(-1)) {
                    open.push(self.sampler.tile(part, RULES[1])?);
                }
            } else {
                let points = [0, 1].map(|axis| {
                    next_rule(tile.points[axis]).filter(|_| lacks[axis]).unwrap_or(tile.points[axis])
                });
                open.push(self.sampler.again(tile, points)?);
            }
        }
        Ok(Some(done))
    }

    fn resolves(&self, tile: &Tile<E>, axis: usize) -> bool {
        let Some(from) = tile.points[axis].checked_sub(TAIL) else { return true };
        let mut functions = tile.functions.iter().zip(&self.scales);
        functions.all(|(function, scale)| {
            let is_a_tail = *scale < self.faded && tile.points[axis] >= RULES[3];
            is_a_tail || function.tail(axis, from) <= scale.clone().times_two_to(-i64::from(self.bits))
        })
    }
}
