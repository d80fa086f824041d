//! Finds the sides that coincide.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::chart::{Chart, Map, distance, length, place, side_name};
use crate::basis::Face;
use crate::error::{Result, require};
use crate::mesh::{Joins, PatchSide};
use crate::real::{Analytic, Mpfr, Real, parallel_map, smaller};

/// Two sides are compared at these tenths of the way along them, which lie symmetrically.
const TENTHS: [i64; 5] = [0, 2, 5, 8, 10];
const MIDDLE: usize = 2;

/// They coincide if they are so many bits closer than their patches are thick. That forgives constants typed with ten digits.
pub const CLOSE_BITS: i64 = 26;

/// The points of a side, and how close another must come to them.
struct Trace {
    side: PatchSide,
    points: [[Mpfr; 2]; 5],
    slack: Mpfr,
}

impl Trace {
    fn new(side: PatchSide, map: &Map) -> Self {
        let frames = TENTHS.map(|k| map.at(&side.face.point(Mpfr::ratio(k, 10))));
        let along = 1 - side.face.axis;
        let size = smaller(frames[MIDDLE].thickness(along), length(&frames[MIDDLE].tangents[along]));
        Self { side, slack: size.times_two_to(-CLOSE_BITS), points: frames.map(|frame| frame.point) }
    }

    fn middle(&self) -> [f64; 2] {
        self.points[MIDDLE].each_ref().map(Mpfr::to_f64)
    }

    /// If it coincides with another, whether that runs against it.
    fn reversal(&self, other: &Self) -> Option<bool> {
        let coincides = |&is_reversed: &bool| {
            let theirs = |k: usize| &other.points[if is_reversed { TENTHS.len() - 1 - k } else { k }];
            (0..TENTHS.len())
                .all(|k| distance(&self.points[k], theirs(k)) <= *smaller(&self.slack, &other.slack))
        };
        [false, true].into_iter().find(coincides)
    }
}

/// What messages call a side.
pub fn describe(charts: &[impl AsRef<Chart>], PatchSide { patch, face }: PatchSide) -> String {
    format!("side {} of {}", side_name(face), charts[patch].as_ref().outline.label)
}

pub fn joins(charts: &[impl AsRef<Chart>], maps: &[Map]) -> Result<Joins> {
    /// The middles of two sides that coincide differ by less than this share of their coordinates, once they are rounded.
    const ROUNDING: f64 = 1e-14;
    let traces = parallel_map(maps.len(), |patch| {
        Vec::from_iter(Face::all(2).map(|face| Trace::new(PatchSide { patch, face }, &maps[patch])))
    });
    let mut joins = Joins::new(positions(&traces));
    let traces: Vec<Trace> = traces.into_iter().flatten().collect();
    let middles = RTree::bulk_load(
        traces.iter().enumerate().map(|(k, trace)| GeomWithData::new(trace.middle(), k)).collect(),
    );
    for (index, trace) in traces.iter().enumerate() {
        let corner =
            |sign: f64| trace.middle().map(|x| x + sign * (trace.slack.to_f64() + ROUNDING * x.abs()));
        for other in middles
            .locate_in_envelope(AABB::from_corners(corner(-1.0), corner(1.0)))
            .filter(|other| other.data < index)
        {
            let other = &traces[other.data];
            let Some(is_reversed) = trace.reversal(other) else { continue };
            let sides = [other.side, trace.side];
            let [first, second] = sides.map(|side| charts[side.patch].as_ref().is_on_the_left(side.face));
            require!(
                (first == second) == is_reversed && sides.iter().all(|&side| joins.across(side).is_none()),
                "{} overlaps another patch near {}: it coincides with {}, and two patches lie on the same side of that line",
                describe(charts, trace.side),
                place(&trace.points[MIDDLE]),
                describe(charts, other.side)
            );
            joins.join(sides, is_reversed);
        }
    }
    Ok(joins)
}

/// The rank of each patch along x and along y.
fn positions(traces: &[Vec<Trace>]) -> Vec<[usize; 2]> {
    let [along_x, along_y] = [0, 1].map(|axis| {
        let centres: Vec<f64> =
            traces.iter().map(|sides| sides.iter().map(|side| side.middle()[axis]).sum()).collect();
        let mut order: Vec<usize> = (0..traces.len()).collect();
        order.sort_by(|&a, &b| centres[a].total_cmp(&centres[b]));
        let mut ranks = vec![0; traces.len()];
        for (rank, patch) in order.into_iter().enumerate() {
            ranks[patch] = rank;
        }
        ranks
    });
    along_x.into_iter().zip(along_y).map(<[usize; 2]>::from).collect()
}
