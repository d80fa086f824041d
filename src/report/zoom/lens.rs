//! How the elements of patches lie in a window of the plane. Each is seen as a net of small straight quads.

use super::interval::Interval;
use super::window::Window;
use crate::data::Geometry;
use crate::linalg::Matrix;
use crate::mesh::{Element, Mesh};
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map, smaller};

/// A net has so many gaps across all that is seen of a patch, unless there are more patches than these few.
const GAPS: f64 = 48.0;
const FEW: f64 = 9.0;

/// In a window that is so many times smaller than a patch, the map is about linear.
const CLOSE_UP: i64 = 8;

/// What a linear map would show of a patch is widened by this factor.
const MARGIN: i64 = 2;

pub struct Lens {
    /// One for each element that may be seen.
    pub nets: Vec<Option<Net>>,
}

pub struct Net {
    /// The reference coordinates of its lines along each axis.
    reference: [Vec<f64>; 2],
    /// Its knots, in fractions of the window.
    knots: Matrix<[f64; 2]>,
}

/// The part of a patch that holds all that a window shows of it, in mesh coordinates.
struct Part {
    sides: [Interval; 2],
    is_close_up: bool,
}

impl Lens {
    pub fn new(geometry: &Geometry, mesh: &Mesh, window: &Window) -> Self {
        let count = geometry.joins.patches();
        let parts = parallel_map(count, |patch| Part::new(geometry, patch, window));
        let net = |index: usize| {
            let element = &mesh.elements[index];
            let part = parts[element.patch].as_ref()?;
            let gaps =
                if part.is_close_up { GAPS / 2.0 } else { GAPS * (FEW / count as f64).sqrt().min(1.0) };
            Net::new(geometry, element, part, gaps, window)
        };
        Self { nets: parallel_map(mesh.elements.len(), net) }
    }

    /// For each of so many pixels squared, row by row: its element and its reference coordinates there.
    pub fn pixels(&self, side: usize) -> Vec<Option<(usize, [f64; 2])>> {
        let mut pixels = vec![None; side * side];
        for (index, net) in
            self.nets.iter().enumerate().filter_map(|(index, net)| Some((index, net.as_ref()?)))
        {
            for j in 1..net.knots.cols() {
                for i in 1..net.knots.rows() {
                    for third in [(i, j - 1), (i - 1, j)] {
                        let corners = [(i - 1, j - 1), (i, j), third];
                        let reference = corners.map(|(i, j)| [net.reference[0][i], net.reference[1][j]]);
                        fill(corners.map(|corner| net.knots[corner]), side, |pixel, weights| {
                            let at = [0, 1].map(|axis| (0..3).map(|k| weights[k] * reference[k][axis]).sum());
                            pixels[pixel] = Some((index, at));
                        });
                    }
                }
            }
        }
        pixels
    }
}

impl Part {
    fn new(geometry: &Geometry, patch: usize, window: &Window) -> Option<Self> {
        let whole = Interval::whole(geometry);
        let size = max_abs(&[0, 1].map(|axis| window.sides[axis].length()));
        let [first, second] = [0, 1].map(|axis| geometry.in_the_plane(patch, axis, Mpfr::int(1)));
        if size * Mpfr::int(CLOSE_UP) > smaller(first, second) {
            return Some(Self { sides: [whole.clone(), whole], is_close_up: false });
        }
        let nearest = geometry.nearest_in(patch, &window.centre())?;
        let frame = geometry.frame(patch, &nearest)?;
        let mut sides =
            [0, 1].map(|axis| Interval { start: nearest[axis].clone(), end: nearest[axis].clone() });
        for [x, y] in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
            let step = frame.step_to(&[window.sides[0].at(x), window.sides[1].at(y)]);
            for (axis, side) in sides.iter_mut().enumerate() {
                let at = nearest[axis].exact_sum(&(&step[axis] * Mpfr::int(MARGIN) * &whole.end));
                *side = side.hull(&Interval { start: at.clone(), end: at });
            }
        }
        Some(Self { sides: [sides[0].overlap(&whole)?, sides[1].overlap(&whole)?], is_close_up: true })
    }
}

impl Net {
    fn new(geometry: &Geometry, element: &Element, part: &Part, gaps: f64, window: &Window) -> Option<Self> {
        let spans = [0, 1].map(|axis| Interval::of_span(&element.spans[axis]));
        let seen = [spans[0].overlap(&part.sides[0])?, spans[1].overlap(&part.sides[1])?];
        let lines = [0, 1].map(|axis| {
            let count = (gaps * seen[axis].over(&part.sides[axis])).ceil().max(1.0) as usize;
            Vec::from_iter((0..=count).map(|k| seen[axis].at(k as f64 / count as f64)))
        });
        let mut knots = Vec::new();
        for on_mesh in lines[1].iter().flat_map(|t| lines[0].iter().map(|s| [s.clone(), t.clone()])) {
            let point = match part.is_close_up {
                true => geometry.frame(element.patch, &on_mesh)?.point,
                false => geometry.rough_point(element.patch, &on_mesh)?.map(|x| x.to_mpfr()),
            };
            knots.push([0, 1].map(|axis| window.sides[axis].fraction(&point[axis])));
        }
        let reference = [0, 1].map(|axis| lines[axis].iter().map(|s| spans[axis].fraction(s)).collect());
        Some(Self { reference, knots: Matrix::from_entries(lines[0].len(), lines[1].len(), knots) })
    }

    /// Its middle knot, if that is seen and has a circle of this diameter to itself.
    pub fn roomy_centre(&self, room: f64) -> Option<[f64; 2]> {
        let centre = self.knots[(self.knots.rows() / 2, self.knots.cols() / 2)];
        let corners = self.polygon();
        let is_clear = corners.iter().zip(corners.iter().cycle().skip(1)).all(|(a, b)| {
            let (edge, off) = ([b[0] - a[0], b[1] - a[1]], [centre[0] - a[0], centre[1] - a[1]]);
            let along =
                ((edge[0] * off[0] + edge[1] * off[1]) / (edge[0].powi(2) + edge[1].powi(2))).clamp(0.0, 1.0);
            (off[0] - along * edge[0]).hypot(off[1] - along * edge[1]) >= room / 2.0
        });
        (is_clear && centre.iter().all(|fraction| (0.0..=1.0).contains(fraction))).then_some(centre)
    }

    /// The outline of what is seen of the element, in fractions of the window.
    pub fn polygon(&self) -> Vec<[f64; 2]> {
        let (right, top) = (self.knots.rows() - 1, self.knots.cols() - 1);
        let around = (0..right).map(|i| (i, 0)).chain((0..top).map(|j| (right, j)));
        let around = around.chain((1..=right).rev().map(|i| (i, top))).chain((1..=top).rev().map(|j| (0, j)));
        let mut corners: Vec<[f64; 2]> = around.map(|knot| self.knots[knot]).collect();
        for axis in 0..2 {
            corners = clipped(&clipped(&corners, |corner| corner[axis]), |corner| 1.0 - corner[axis]);
        }
        straightened(corners)
    }
}

/// The part of a polygon on which a linear function is not negative.
fn clipped(corners: &[[f64; 2]], depth: impl Fn(&[f64; 2]) -> f64) -> Vec<[f64; 2]> {
    let mut kept = Vec::new();
    for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        kept.extend((depth(a) >= 0.0).then_some(*a));
        if depth(a) * depth(b) < 0.0 {
            let t = depth(a) / (depth(a) - depth(b));
            kept.push([0, 1].map(|axis| a[axis] + t * (b[axis] - a[axis])));
        }
    }
    kept
}

/// Without the corners that lie on the way between their neighbours, since TeX has little room.
fn straightened(corners: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    /// The sine of an angle that cannot be seen.
    const STRAIGHT: f64 = 2e-3;
    let mut kept: Vec<[f64; 2]> = Vec::new();
    for (corner, next) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let goes_on = kept.last().is_some_and(|last| {
            let (a, b) =
                ([corner[0] - last[0], corner[1] - last[1]], [next[0] - corner[0], next[1] - corner[1]]);
            (a[0] * b[1] - a[1] * b[0]).abs() < STRAIGHT * (a[0] * b[0] + a[1] * b[1])
        });
        kept.extend((!goes_on).then_some(*corner));
    }
    kept
}

/// Visits each pixel whose centre is in a triangle, with the weights of the corners there.
fn fill(corners: [[f64; 2]; 3], side: usize, mut visit: impl FnMut(usize, [f64; 3])) {
    /// A centre on an edge belongs to the triangles on both sides, whatever the rounding.
    const SLACK: f64 = 1e-9;
    let area =
        |a: [f64; 2], b: [f64; 2], c: [f64; 2]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    let [a, b, c] = corners.map(|corner| corner.map(|fraction| fraction * side as f64 - 0.5));
    let range = |axis: usize| {
        let (least, most) = (a[axis].min(b[axis]).min(c[axis]), a[axis].max(b[axis]).max(c[axis]));
        least.ceil().max(0.0) as usize..((most.floor() + 1.0).max(0.0) as usize).min(side)
    };
    for row in range(1) {
        for column in range(0) {
            let centre = [column as f64, row as f64];
            let weights =
                [area(centre, b, c), area(a, centre, c), area(a, b, centre)].map(|part| part / area(a, b, c));
            if weights.iter().all(|&weight| weight >= -SLACK) {
                visit(row * side + column, weights);
            }
        }
    }
}
