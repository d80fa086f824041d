//! A field along a line, and the stretches on which it is steep.

use super::component::Component;
use super::interval::{Interval, clusters};
use crate::basis::{End, Half, ReferenceCell};
use crate::data::Geometry;
use crate::real::Mpfr;

/// Slopes are counted in ranges of the field over lengths of the domain. A layer is this steep somewhere.
pub const STEEP: f64 = 10.0;

/// It ends where its slope has fallen by this factor, or to what a smooth field can have.
const FALL: f64 = 50.0;
const GENTLE: f64 = 3.0;

/// The least share of the range by which the field must change in it.
pub const LEAST_HEIGHT: f64 = 0.02;

/// A window is so many times as wide as its layer, to show what lies on either side.
const MARGIN: f64 = 1.75;

/// A window wider than this share of the domain shows nothing that the whole does not.
const WIDEST: f64 = 0.3;

/// The samples, in any order, with their values as fractions of the field's range.
#[derive(Default)]
pub struct Profile(pub Vec<(Mpfr, f64)>);

/// Where a line crosses a layer.
#[derive(Clone)]
pub struct Rise {
    /// The layer with its margins.
    pub window: Interval,
    /// The point at which half of the change is done.
    pub middle: Mpfr,
    /// The change, as a share of the range.
    pub height: f64,
}

/// The step from one sample to the next.
struct Segment {
    extent: Interval,
    change: f64,
    /// The decimal logarithm of the slope, which itself can be beyond `f64`.
    steepness: f64,
}

impl Profile {
    /// Along `axis`, through a mesh coordinate of the other axis.
    pub fn along(field: &Component<'_>, axis: usize, through: &Mpfr) -> Self {
        let mut samples = Vec::new();
        for (index, element) in field.mesh.elements.iter().enumerate() {
            let mut across = 0.0;
            if let Some(span) = element.spans.get(1 - axis) {
                // A line of the mesh counts for the elements before it, unless it is the first.
                let is_after_start = span.end(End::Low) < through || span.end(End::Low).0.is_zero();
                if !is_after_start || span.end(End::High) < through {
                    continue;
                }
                across = Interval::of_span(span).fraction(through);
            }
            let [from, to] = match (element.cell, axis) {
                (ReferenceCell::Box, _) => [0.0, 1.0],
                (ReferenceCell::Triangle(Half::Lower), 0) | (ReferenceCell::Triangle(Half::Upper), 1) => {
                    [across, 1.0]
                }
                (ReferenceCell::Triangle(_), _) => [0.0, across],
            };
            // No sample is on the element's edge, so a jump to the next has a slope like any other change.
            let count = 3 * element.degree[axis] + 4;
            let mut grid = [vec![across], vec![across]];
            grid[axis] = (0..count).map(|k| from + (to - from) * (k as f64 + 0.5) / count as f64).collect();
            let (span, values) = (Interval::of_span(&element.spans[axis]), field.fractions(index, &grid));
            samples.extend(grid[axis].iter().zip(values.entries()).map(|(&t, &value)| (span.at(t), value)));
        }
        Self(samples)
    }

    /// Each layer once. One that lies inside a far wider one is a layer of its own.
    pub fn rises(self, geometry: &Geometry) -> Vec<Rise> {
        let segments = self.segments(geometry);
        let mut seeds: Vec<usize> =
            (0..segments.len()).filter(|&k| segments[k].steepness >= STEEP.log10()).collect();
        seeds.sort_by(|&a, &b| segments[b].steepness.total_cmp(&segments[a].steepness));

        let (mut is_taken, mut rises) = (vec![false; segments.len()], Vec::new());
        for seed in seeds {
            if is_taken[seed] {
                continue;
            }
            let floor = (segments[seed].steepness - FALL.log10()).max(GENTLE.log10());
            let belongs = |k: &usize| segments[*k].steepness >= floor;
            let first = (0..=seed).rev().take_while(belongs).last().unwrap_or(seed);
            let last = (seed..segments.len()).take_while(belongs).last().unwrap_or(seed);
            let own: Vec<&Segment> = (first..=last).filter(|&k| !is_taken[k]).map(|k| &segments[k]).collect();
            is_taken[first..=last].fill(true);
            rises.extend(Rise::over(&own));
        }
        distinct(rises, geometry)
    }

    /// Halves the gaps across which the values take a large step, for a field that is known everywhere.
    pub fn fill_steps(&mut self, geometry: &Geometry, field: impl Fn(&Mpfr) -> f64) {
        /// A step is a share of the range above this. A field that oscillates gets only so many more samples.
        const STEP: f64 = 0.05;
        const MOST: usize = 1000;
        self.sort();
        let mut gaps: Vec<[usize; 2]> = (1..self.0.len()).map(|k| [k - 1, k]).collect();
        let (most, hair) = (self.0.len() + MOST, geometry.hair());
        while let Some([a, b]) = gaps.pop().filter(|_| self.0.len() < most) {
            let gap = Interval { start: self.0[a].0.clone(), end: self.0[b].0.clone() };
            if (self.0[b].1 - self.0[a].1).abs() > STEP && gap.length() > hair {
                gaps.extend([[a, self.0.len()], [self.0.len(), b]]);
                self.0.push((gap.at(0.5), field(&gap.at(0.5))));
            }
        }
    }

    fn sort(&mut self) {
        self.0.retain(|(_, value)| value.is_finite());
        self.0.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        self.0.dedup_by(|a, b| a.0 == b.0);
    }

    fn segments(mut self, geometry: &Geometry) -> Vec<Segment> {
        self.sort();
        let segment = |pair: &[(Mpfr, f64)]| {
            let extent = Interval { start: pair[0].0.clone(), end: pair[1].0.clone() };
            let change = (pair[1].1 - pair[0].1).abs();
            Segment { steepness: change.log10() - extent.log_share(geometry), change, extent }
        };
        self.0.windows(2).map(segment).collect()
    }
}

impl Rise {
    fn over(segments: &[&Segment]) -> Option<Self> {
        let height: f64 = segments.iter().map(|segment| segment.change).sum();
        let mut done = 0.0;
        let halfway = segments.iter().find(|segment| {
            done += segment.change;
            done >= height / 2.0
        })?;
        let layer = segments.first()?.extent.hull(&segments.last()?.extent);
        // One segment alone is a jump between two elements.
        (height >= LEAST_HEIGHT && segments.len() > 1).then(|| Self {
            window: layer.scaled(MARGIN),
            middle: halfway.extent.at(0.5),
            height,
        })
    }
}

/// Joins the rises that show one layer, such as the flanks of a spike, and drops those that need no zoom.
pub fn distinct(rises: Vec<Rise>, geometry: &Geometry) -> Vec<Rise> {
    let whole = Interval::whole(geometry);
    let join = |a: Rise, b: Rise| {
        let window = a.window.hull(&b.window);
        Rise { window, ..if a.height >= b.height { a } else { b } }
    };
    let mut layers = Vec::new();
    for cluster in clusters(rises, |a, b| a.window.is_like(&b.window)) {
        let Some(rise) = cluster.into_iter().reduce(join) else { continue };
        let window = rise.window.overlap(&whole).filter(|window| window.over(&whole) <= WIDEST);
        layers.extend(window.map(|window| Rise { window, ..rise }));
    }
    layers
}
