//! Functions that are given by points: linear between them, and constant beyond them.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use rug::{Float, Rational};

use crate::ball::Interval;
use crate::real::Mpfr;

/// Segment k lies between the knots k - 1 and k. The first and the last have no end, and no slope.
#[derive(Debug)]
pub struct Table {
    pub name: String,
    knots: Vec<Rational>,
    segments: Vec<Segment>,
}

/// value + slope × (argument - start).
#[derive(Debug)]
pub(super) struct Segment {
    pub start: Rational,
    pub value: Rational,
    pub slope: Rational,
}

/// A point of a table, with its numbers exactly as they were written.
pub struct Point {
    pub x: Rational,
    pub y: Rational,
}

impl Table {
    /// There must be a point, and their x must ascend.
    pub fn new(name: &str, points: &[Point]) -> Self {
        let from = |point: &Point, slope: Rational| Segment {
            start: point.x.clone(),
            value: point.y.clone(),
            slope,
        };
        let mut segments = vec![from(&points[0], Rational::new())];
        for pair in points.windows(2) {
            let (rise, run) = (pair[1].y.clone() - &pair[0].y, pair[1].x.clone() - &pair[0].x);
            segments.push(from(&pair[0], rise / run));
        }
        segments.push(from(&points[points.len() - 1], Rational::new()));
        Self { name: name.to_owned(), knots: points.iter().map(|point| point.x.clone()).collect(), segments }
    }
}

/// A table or its derivative as an operation of a formula.
#[derive(Clone, Debug)]
pub(super) struct Lookup {
    pub table: Arc<Table>,
    pub is_slope: bool,
    /// The segments in which the argument is known to lie.
    pub within: Range<usize>,
}

impl Lookup {
    pub fn of(table: &Arc<Table>) -> Self {
        Self { table: table.clone(), is_slope: false, within: 0..table.segments.len() }
    }

    /// The knots between those segments.
    pub fn knots(&self) -> &[Rational] {
        &self.table.knots[self.within.start..self.within.end - 1]
    }

    /// The number of the segment that has an argument. At a knot it is the one that starts there.
    pub fn locate(&self, argument: &Float) -> usize {
        self.within.start + self.knots().partition_point(|knot| *knot <= *argument)
    }

    pub fn segment(&self, number: usize) -> &Segment {
        &self.table.segments[number]
    }

    pub fn at(&self, argument: &Mpfr) -> Mpfr {
        let Segment { start, value, slope } = self.segment(self.locate(&argument.0));
        match () {
            () if argument.0.is_nan() => argument.clone(),
            () if self.is_slope => Mpfr::new(slope),
            () if *slope == 0 => Mpfr::new(value),
            () => Mpfr(Mpfr::new(&argument.0 - start).0 * slope + value),
        }
    }

    /// An enclosure of all its values for some arguments.
    pub fn range(&self, arguments: &Interval) -> Interval {
        if arguments.is_undefined() {
            return arguments.clone();
        }
        let enclosed = |x: &Rational| Interval::new(arguments.bits(), x);
        let at_end = |end: &Float| {
            let Segment { start, value, slope } = self.segment(self.locate(end));
            match () {
                () if self.is_slope => enclosed(slope),
                () if *slope == 0 => enclosed(value),
                () => {
                    enclosed(value)
                        + enclosed(slope) * (Interval::new(arguments.bits(), end) - enclosed(start))
                }
            }
        };
        // The extremes lie at the ends, or where a segment starts between them.
        let begun = &self.table.segments[self.locate(arguments.low()) + 1..self.locate(arguments.high()) + 1];
        let starts =
            || begun.iter().map(|segment| if self.is_slope { &segment.slope } else { &segment.value });
        let extremes = starts().min().into_iter().chain(starts().max()).map(enclosed);
        extremes.fold(at_end(arguments.low()).hull(&at_end(arguments.high())), |all, one| all.hull(&one))
    }
}

impl PartialEq for Lookup {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.table, &other.table)
            && self.is_slope == other.is_slope
            && self.within == other.within
    }
}

impl Eq for Lookup {}

impl Hash for Lookup {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.table.name, self.is_slope, &self.within).hash(state);
    }
}
