//! Boxes that cover the patches, by which a point of the plane finds its patch.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::chart::Map;
use crate::real::{Analytic, Key, Mpfr, Real, extremes};

/// A curved part can bulge beyond its corners and its middle, by this share of its size at most.
const BULGE: f64 = 0.25;

/// A box is wider by this share of its coordinates too, for their rounding.
const ROUNDING: f64 = 1e-14;

#[derive(Debug)]
pub struct Cover {
    parts: RTree<GeomWithData<Rectangle<[f64; 2]>, Part>>,
    /// About the least and the largest x, and the same for y.
    pub bounds: [[Mpfr; 2]; 2],
}

/// A square of s and t in a patch.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub patch: usize,
    pub middle: [f64; 2],
}

impl Cover {
    /// With so many parts along each axis of each patch.
    pub fn new(maps: &[Map], count: usize) -> Self {
        let (mut parts, mut all) = (Vec::new(), [Vec::new(), Vec::new()]);
        let (row, share) = (2 * count + 1, |k: usize| Mpfr::ratio(k as i64, 2 * count as i64));
        for (patch, map) in maps.iter().enumerate() {
            let points: Vec<[Mpfr; 2]> =
                (0..row * row).map(|k| map.at(&[share(k % row), share(k / row)]).point).collect();
            for [i, j] in (0..count * count).map(|k| [2 * (k % count), 2 * (k / count)]) {
                let own = (0..9).map(|k| points[i + k % 3 + row * (j + k / 3)].each_ref().map(Mpfr::to_f64));
                let tight = AABB::from_points(&own.collect::<Vec<[f64; 2]>>());
                let (low, high) = (tight.lower(), tight.upper());
                let size = (high[0] - low[0]).max(high[1] - low[1]);
                let margin = |axis: usize| BULGE * size + ROUNDING * high[axis].abs();
                let wide = Rectangle::from_corners(
                    [0, 1].map(|k| low[k] - margin(k)),
                    [0, 1].map(|k| high[k] + margin(k)),
                );
                parts.push(GeomWithData::new(
                    wide,
                    Part { patch, middle: [i, j].map(|k| share(k + 1).to_f64()) },
                ));
            }
            for (axis, all) in all.iter_mut().enumerate() {
                all.extend(
                    extremes(&Vec::from_iter(points.iter().map(|point| point[axis].clone())))
                        .into_iter()
                        .flatten(),
                );
            }
        }
        Self {
            parts: RTree::bulk_load(parts),
            bounds: all.map(|all| extremes(&all).unwrap_or([0, 1].map(Mpfr::int))),
        }
    }

    /// The parts that may hold a point, the nearest first.
    pub fn near(&self, point: &[Mpfr; 2]) -> Vec<Part> {
        let point = point.each_ref().map(Mpfr::to_f64);
        if !point.iter().all(|x| x.is_finite()) {
            return Vec::new();
        }
        let mut found: Vec<_> = self.parts.locate_all_at_point(point).collect();
        found.sort_by_cached_key(|part| {
            let [dx, dy] = [0, 1].map(|k| (part.geom().lower()[k] + part.geom().upper()[k]) / 2.0 - point[k]);
            (Key(dx.hypot(dy).to_mpfr()), part.data.patch)
        });
        found.into_iter().map(|part| part.data).collect()
    }
}
