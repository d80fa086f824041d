//! The patches of a domain at one eps, and how they fit together.

use std::sync::Arc;

use num_traits::Zero;

use super::chart::{Chart, Map, Outline, length};
use super::cover::Cover;
use super::flaws::Inspection;
use super::seams;
use super::vertices::{PatchCorner, Vertex, vertices};
use crate::basis::{Face, Gauss};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::mesh::{Joins, PatchSide};
use crate::real::{Analytic, Mpfr, Real, larger, parallel_map, smaller, with_bits};

/// The patches are fitted with so many bits, and twice those of eps if their maps mention it.
const BITS: u32 = 128;

/// Up to so many patches, each is looked at on a fine lattice. More are the cells of a mesh, which bend little.
const FEW: usize = 64;
const GAPS: [i64; 2] = [16, 2];

/// So many gaps of that lattice make one part of the cover.
const GAPS_PER_PART: i64 = 2;

#[derive(Debug)]
pub struct Atlas {
    pub charts: Vec<Arc<Chart>>,
    pub joins: Arc<Joins>,
    pub vertices: Vec<Vertex>,
    /// By the number of each corner.
    vertex_numbers: Vec<usize>,
    cover: Cover,
    /// The longer side of the rectangle that has the same second moments. Unlike a box around the domain, it turns with that.
    pub diameter: Mpfr,
}

impl Atlas {
    /// Refuses patches that do not make one domain.
    pub fn new(outlines: &[Outline], eps: &Formula) -> Result<Self> {
        let moves = outlines.iter().flat_map(|outline| &outline.map).any(Formula::mentions_eps);
        with_bits(BITS + if moves { 2 * eps.octaves() } else { 0 }, || {
            let gaps = GAPS[usize::from(outlines.len() > FEW)];
            let charts =
                parallel_map(outlines.len(), |patch| Chart::new(&outlines[patch], eps, gaps).map(Arc::new));
            let charts: Vec<Arc<Chart>> = charts.into_iter().collect::<Result<_>>()?;
            for chart in &charts {
                let is_in_range = chart.lengths.iter().all(|length| length.to_f64().is_normal());
                require!(is_in_range, "{} must have a size from 1e-300 to 1e300", chart.outline.label);
            }
            let maps = parallel_map(charts.len(), |patch| charts[patch].compiled());
            let joins = seams::joins(&charts, &maps)?;
            let cover = Cover::new(&maps, (gaps / GAPS_PER_PART) as usize);
            Inspection { charts: &charts, maps: &maps, joins: &joins, cover: &cover, gaps }.run()?;
            let (vertices, vertex_numbers) = vertices(&joins, &maps);
            let diameter = diameter(&maps, gaps as usize);
            Ok(Self { charts, joins: Arc::new(joins), vertices, vertex_numbers, cover, diameter })
        })
    }

    /// The index of a corner's vertex.
    pub fn vertex_at(&self, corner: PatchCorner) -> usize {
        self.vertex_numbers[corner.number()]
    }

    /// What messages call a side.
    pub fn describe(&self, side: PatchSide) -> String {
        seams::describe(&self.charts, side)
    }

    /// About the least and the largest x, and the same for y.
    pub fn bounds(&self) -> &[[Mpfr; 2]; 2] {
        &self.cover.bounds
    }

    /// The longer side of the box around the domain.
    pub fn width(&self) -> Mpfr {
        let [width, height] = self.bounds().each_ref().map(|[least, most]| most - least);
        larger(width, height)
    }

    /// How many times a patch's length along one of its axes goes into the diameter.
    pub fn reach(&self, patch: usize, axis: usize) -> Mpfr {
        larger(&self.diameter / &self.charts[patch].lengths[axis], Mpfr::int(1))
    }

    /// The s and t of a patch that come nearest to a point, to so many bits, if it is near at all.
    pub fn nearest_in(&self, patch: usize, point: &[Mpfr; 2], map: &Map, bits: i64) -> Option<[Mpfr; 2]> {
        let part = self.cover.near(point).into_iter().find(|part| part.patch == patch)?;
        Some(
            map.inverse(point, part.middle.map(|s| s.to_mpfr()), bits)?
                .map(|s| smaller(larger(s, Mpfr::int(0)), Mpfr::int(1))),
        )
    }

    /// The patch that holds a point, and its s and t there to so many bits. A point that is outside by less than `slack`
    /// in those is moved onto the boundary.
    pub fn locate<'a>(
        &self,
        point: &[Mpfr; 2],
        maps: impl Fn(usize) -> &'a Map,
        bits: i64,
        slack: &Mpfr,
    ) -> Option<(usize, [Mpfr; 2])> {
        // Two sides that were joined may leave a sliver between them.
        let (mut beside, across_a_join) = (None, Mpfr::two_to(1 - seams::CLOSE_BITS));
        for part in self.cover.near(point) {
            let Some(mut found) = maps(part.patch).inverse(point, part.middle.map(|s| s.to_mpfr()), bits)
            else {
                continue;
            };
            let (mut is_inside, mut is_beside) = (true, true);
            for face in Face::all(2) {
                let end = Mpfr::int(face.end.coordinate());
                let beyond = (&found[face.axis] - &end) * Mpfr::int(face.end.outward());
                if beyond > Mpfr::int(0) {
                    let is_joined = self.joins.across(PatchSide { patch: part.patch, face }).is_some();
                    is_inside &= beyond.exponent() < Some(-bits);
                    is_beside &= beyond <= *if is_joined { &across_a_join } else { slack };
                    found[face.axis] = end;
                }
            }
            if is_inside {
                return Some((part.patch, found));
            }
            beside = beside.or(is_beside.then_some((part.patch, found)));
        }
        beside
    }
}

/// By a Gauss rule with so many points along each axis of each patch.
fn diameter(maps: &[Map], points: usize) -> Mpfr {
    let (Gauss { nodes, weights }, origin) =
        (Gauss::new(points), maps[0].at(&[Mpfr::zero(), Mpfr::zero()]).point);
    let of_patch = |patch: usize| {
        let mut moments = vec![Mpfr::zero(); 6];
        for (i, j) in (0..points).flat_map(|i| (0..points).map(move |j| (i, j))) {
            let frame = maps[patch].at(&[nodes[i].clone(), nodes[j].clone()]);
            let [x, y] = [0, 1].map(|axis| &frame.point[axis] - &origin[axis]);
            let area = frame.determinant().abs() * &weights[i] * &weights[j];
            Mpfr::add_multiple(&mut moments, &area, &[Mpfr::int(1), &x * &x, &x * &y, &y * &y, x, y]);
        }
        moments
    };
    let moments = parallel_map(maps.len(), of_patch);
    let total = |k: usize| moments.iter().fold(Mpfr::zero(), |sum, of_patch| sum + &of_patch[k]);
    let [xx, xy, yy, x, y] = [1, 2, 3, 4, 5].map(|k| total(k) / total(0));
    let (xx, xy, yy) = (xx - &x * &x, xy - &x * &y, yy - &y * &y);
    let largest_variance = (&xx + &yy + length(&[xx - yy, xy.times_two_to(1)])).times_two_to(-1);
    (largest_variance * Mpfr::int(12)).sqrt()
}
