//! The layers and corners of a solution in 2D, from where lines along the axes cross them.

use super::component::Component;
use super::interval::{Interval, clusters};
use super::profile::{LEAST_HEIGHT, Profile, Rise, STEEP};
use super::window::{Subject, Window};
use crate::data::Geometry;
use crate::real::{Mpfr, Real, parallel_map};

/// The domain is cut into so many bands along each axis. A line runs through each, and one along each side.
const BANDS: usize = 48;

/// Where a line lies in its band. It is no simple fraction, and so rarely on a line of the mesh or of the data.
const OFFSET: f64 = 0.4641;

/// Crossings within so many bands of each other may be of one front, whatever its direction.
const NEAR: f64 = 2.2;

/// A layer is met by so many lines at least.
const LAYER_LINES: usize = 4;

/// It follows an axis if it strays by no more than so many of its widths, and is so many times as long as wide.
const STRIP_STRAY: f64 = 2.0;
const STRIP_ASPECT: f64 = 2.5;

/// So many steep elements that no layer accounts for are looked at.
const SPOTS: usize = 16;

/// What is wider than this share of the domain along both axes needs no window.
const PLAIN_TO_SEE: f64 = 0.18;

/// A figure has so many windows at most.
const MOST: usize = 8;

/// Where a line along `axis`, through a coordinate of the other axis, crosses a layer.
struct Crossing {
    axis: usize,
    through: Mpfr,
    rise: Rise,
    /// Its middle, in fractions of the domain.
    place: [f64; 2],
}

struct Scanner<'a> {
    geometry: &'a Geometry,
    u: &'a Component<'a>,
    whole: Interval,
}

/// The layers along an axis, the others, the corners in which they meet, and lone spots. Of each the highest first.
pub fn windows(geometry: &Geometry, u: &Component<'_>) -> Vec<Window> {
    let scanner = Scanner { geometry, u, whole: Interval::whole(geometry) };
    let (mut windows, mut corners, mut oblique) = (Vec::new(), Vec::new(), Vec::new());
    let overlap = |a: &Crossing, b: &Crossing| {
        a.axis == b.axis && a.is_near(b) && a.rise.window.is_like(&b.rise.window)
    };
    for track in highest_first(clusters(scanner.crossings(), overlap)) {
        match scanner.strip(&track) {
            Some(strip) => {
                join_strip(&mut windows, track[0].axis, strip);
                corners.extend(scanner.corners(&track));
            }
            None => oblique.extend(track),
        }
    }
    // What a line meets inside a strip, or a strip's own end, is one of its corners.
    oblique.retain(|crossing| !windows.iter().chain(&corners).any(|window| scanner.shows(window, crossing)));
    let places: Vec<[f64; 2]> = oblique.iter().map(|crossing| crossing.place).collect();
    let continues = |a: &Crossing, b: &Crossing| a.is_near(b) && a.rise.window.has_scale_of(&b.rise.window);
    // What few lines have met has no length.
    let (fronts, spots): (Vec<_>, Vec<_>) =
        highest_first(clusters(oblique, continues)).into_iter().partition(|track| track.len() >= LAYER_LINES);
    windows.extend(fronts.iter().map(|front| scanner.square(Subject::Layer, front)));
    for corner in corners {
        if !windows.iter().any(|window| window.is_like(&corner)) {
            windows.push(corner);
        }
    }
    for spot in spots.iter().map(|spot| scanner.square(Subject::Spot, spot)) {
        if !windows.iter().any(|window| window.subject != Subject::Layer && window.contains(&spot.centre())) {
            windows.push(spot);
        }
    }
    scanner.add_spots(&mut windows, &places);
    windows.retain(|window| window.sides.iter().any(|side| side.over(&scanner.whole) <= PLAIN_TO_SEE));
    windows.truncate(MOST);
    windows
}

/// A layer that fades where its height changes sign is still one layer.
fn join_strip(strips: &mut Vec<Window>, axis: usize, strip: Window) {
    match strips.iter_mut().find(|known| known.sides[axis].is_like(&strip.sides[axis])) {
        Some(known) => known.sides = known.sides.iter().zip(&strip.sides).map(|(a, b)| a.hull(b)).collect(),
        None => strips.push(strip),
    }
}

fn highest_first(mut tracks: Vec<Vec<Crossing>>) -> Vec<Vec<Crossing>> {
    let height = |track: &[Crossing]| track.iter().map(|crossing| crossing.rise.height).sum::<f64>();
    tracks.sort_by(|a, b| height(b).total_cmp(&height(a)));
    tracks
}

fn are_near(a: [f64; 2], b: [f64; 2]) -> bool {
    (0..2).all(|axis| (a[axis] - b[axis]).abs() <= NEAR / BANDS as f64)
}

/// The sides of a window, of which `own` lies along `axis`.
fn sides(axis: usize, own: Interval, other: Interval) -> Vec<Interval> {
    if axis == 0 { vec![own, other] } else { vec![other, own] }
}

impl Crossing {
    fn is_near(&self, other: &Self) -> bool {
        are_near(self.place, other.place)
    }
}

impl Scanner<'_> {
    fn cross(&self, axis: usize, through: &Mpfr) -> Vec<Crossing> {
        let crossing = |rise: Rise| {
            let mut place = [self.whole.fraction(through); 2];
            place[axis] = self.whole.fraction(&rise.middle);
            Crossing { axis, through: through.clone(), rise, place }
        };
        Profile::along(self.u, axis, through).rises(self.geometry).into_iter().map(crossing).collect()
    }

    fn crossings(&self) -> Vec<Crossing> {
        let fractions = (0..BANDS).map(|band| (band as f64 + OFFSET) / BANDS as f64).chain([0.0, 1.0]);
        let lines: Vec<Mpfr> = fractions.map(|fraction| self.whole.at(fraction)).collect();
        let found = parallel_map(2 * lines.len(), |k| self.cross(k / lines.len(), &lines[k % lines.len()]));
        found.into_iter().flatten().collect()
    }

    /// A window as long as a layer that follows an axis.
    fn strip(&self, track: &[Crossing]) -> Option<Window> {
        let band = self.whole.length() * (2.0 / BANDS as f64).to_mpfr();
        let across = track.iter().map(|crossing| crossing.rise.window.clone()).reduce(|a, b| a.hull(&b))?;
        let along = track
            .iter()
            .map(|crossing| Interval::around(&crossing.through, &band))
            .reduce(|a, b| a.hull(&b))?;
        let is_straight = track.iter().any(|crossing| across.over(&crossing.rise.window) <= STRIP_STRAY);
        let is_strip = track.len() >= LAYER_LINES && is_straight && along.over(&across) >= STRIP_ASPECT;
        let sides = sides(track[0].axis, across, along.overlap(&self.whole)?);
        is_strip.then_some(Window { subject: Subject::Layer, sides })
    }

    /// The layers that a line meets which runs inside a strip.
    fn corners(&self, track: &[Crossing]) -> Vec<Window> {
        let mut corners = Vec::new();
        for met in self.cross(1 - track[0].axis, &central(track).rise.middle) {
            let near = track.iter().filter(|own| own.is_near(&met)).map(|own| own.rise.window.clone());
            if let Some(across) = near.reduce(|a, b| a.hull(&b)) {
                corners.push(Window {
                    subject: Subject::Corner,
                    sides: sides(met.axis, met.rise.window, across),
                });
            }
        }
        corners
    }

    /// A square window on the middle of a track.
    fn square(&self, subject: Subject, track: &[Crossing]) -> Window {
        let Crossing { axis, through, rise, .. } = central(track);
        let other = Interval::around(through, &rise.window.length()).within(&self.whole);
        Window { subject, sides: sides(*axis, rise.window.clone(), other) }
    }

    /// Whether a crossing lies in a window, and is wide enough to be seen there.
    fn shows(&self, window: &Window, crossing: &Crossing) -> bool {
        let (own, other) = (&window.sides[crossing.axis], &window.sides[1 - crossing.axis]);
        other.contains(&crossing.through) && own.is_like(&crossing.rise.window)
    }

    /// Adds what lies between the lines, by crossing the steepest elements that are in no window and on no front.
    fn add_spots(&self, windows: &mut Vec<Window>, fronts: &[[f64; 2]]) {
        let mut known = fronts.to_vec();
        for centre in self.steep_centres() {
            let place = centre.each_ref().map(|s| self.whole.fraction(s));
            if known.iter().any(|&other| are_near(other, place))
                || windows.iter().any(|window| window.contains(&centre))
            {
                continue;
            } else if known.len() == fronts.len() + SPOTS {
                return;
            }
            known.push(place);
            let [x, y] = [0, 1].map(|axis| {
                let crossings = self.cross(axis, &centre[1 - axis]).into_iter();
                crossings.map(|crossing| crossing.rise.window).find(|window| window.contains(&centre[axis]))
            });
            windows.extend(x.zip(y).map(|(x, y)| Window { subject: Subject::Spot, sides: vec![x, y] }));
        }
    }

    /// The centres of the elements in which u changes as in a layer, from the steepest down.
    fn steep_centres(&self) -> Vec<[Mpfr; 2]> {
        let mut steep = Vec::new();
        for (index, element) in self.u.mesh.elements.iter().enumerate() {
            let lattice = [0.0, 0.25, 0.5, 0.75, 1.0];
            let values = self.u.fractions(index, &[lattice.to_vec(), lattice.to_vec()]);
            let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
            for (i, s) in lattice.iter().enumerate() {
                for (j, _) in lattice.iter().enumerate().filter(|(_, t)| element.cell.holds(s, t)) {
                    (low, high) = (low.min(values[(i, j)]), high.max(values[(i, j)]));
                }
            }
            let spans = [0, 1].map(|axis| Interval::of_span(&element.spans[axis]));
            let steepness = (high - low).log10()
                - spans[0].log_share(self.geometry).max(spans[1].log_share(self.geometry));
            if high - low >= LEAST_HEIGHT && steepness >= STEEP.log10() {
                steep.push((steepness, spans.map(|span| span.at(0.5))));
            }
        }
        steep.sort_by(|a, b| b.0.total_cmp(&a.0));
        steep.into_iter().map(|(_, centre)| centre).collect()
    }
}

/// The crossing nearest to the centre of mass of a track, which must not be empty.
fn central(track: &[Crossing]) -> &Crossing {
    let mass: f64 = track.iter().map(|crossing| crossing.rise.height).sum();
    let moment =
        |axis: usize| track.iter().map(|crossing| crossing.rise.height * crossing.place[axis]).sum::<f64>();
    let centre = [moment(0) / mass, moment(1) / mass];
    let distance = |crossing: &Crossing| (crossing.place[0] - centre[0]).hypot(crossing.place[1] - centre[1]);
    track.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(&track[0])
}
