//! Triangles that show a reference slope.

use super::frame::{Frame, distance};
use super::parts::{Mark, Panel};
use super::pen::Pen;
use crate::report::label::Label;

/// The sides of a triangle are at most these shares of the panel's.
const LARGEST: [f64; 2] = [0.18, 0.25];

/// The room that a triangle keeps from the curves, and that from a side to the middle of its label.
const CLEARANCE: f64 = 0.03;
const LABEL_ROOM: f64 = 0.045;

/// So many positions are tried along each axis, and so many points stand for a line across the panel.
const TRIED: usize = 30;
const DOTS: f64 = 60.0;

pub struct Slope {
    /// In the coordinates of the axes, so that between logarithms it is an order of convergence.
    pub value: f64,
    pub label: Label,
}

/// A point of a curve, in fractions of the panel, with the angle of the curve there.
struct Dot {
    at: [f64; 2],
    angle: f64,
}

/// In fractions of the panel. The hypotenuse runs from `tip` to `top`, above the right angle.
struct Triangle {
    tip: [f64; 2],
    top: [f64; 2],
}

impl Panel {
    /// Draws each triangle where there is room, under the part of a curve that is most nearly parallel to it.
    pub fn add_slopes(&mut self, slopes: &[Slope]) {
        let frame = self.frame();
        for (axis, range) in self.axes.iter_mut().zip(frame.0) {
            axis.range = Some(range);
        }
        let curves = dots(&self.marks, frame);
        let mut obstacles: Vec<[f64; 2]> = curves.iter().map(|dot| dot.at).collect();
        for slope in slopes {
            let [[left, right], [bottom, top]] = frame.0;
            let steepness = slope.value * (right - left) / (top - bottom);
            let triangle = best_triangle(steepness, &curves, &obstacles);
            obstacles.extend(triangle.outline());
            let corners = [triangle.tip, triangle.right_angle(), triangle.top, triangle.tip];
            self.marks.push(Mark::line(Pen::INK, corners.map(|corner| frame.place(corner))));
            for (label, at) in [Label::math("1"), slope.label.clone()].into_iter().zip(triangle.labels()) {
                self.marks.push(Mark::Text { label, place: frame.place(at), is_tag: false });
            }
        }
    }
}

fn dots(marks: &[Mark], frame: Frame) -> Vec<Dot> {
    let mut dots = Vec::new();
    for mark in marks {
        let Mark::Line { places, .. } = mark else { continue };
        for pair in frame.pieces(places).iter().flat_map(|piece| piece.windows(2)) {
            let [a, b] = [pair[0], pair[1]].map(|place| frame.fractions(place));
            let angle = ((b[1] - a[1]) / (b[0] - a[0])).atan();
            dots.extend(along(a, b).map(|at| Dot { at, angle }));
        }
    }
    dots
}

fn along(a: [f64; 2], b: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    let count = (DOTS * distance(a, b)).ceil();
    (0..count as usize).map(move |k| [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * k as f64 / count))
}

fn best_triangle(steepness: f64, curves: &[Dot], obstacles: &[[f64; 2]]) -> Triangle {
    let width = LARGEST[0].min(LARGEST[1] / steepness.abs());
    let (run, rise) = (width.copysign(steepness), width * steepness.abs());
    let cost = |triangle: &Triangle| {
        let middle = [0, 1].map(|axis| (triangle.tip[axis] + triangle.top[axis]) / 2.0);
        let misfit = |dot: &Dot| distance(dot.at, middle) + 2.0 * (dot.angle - steepness.atan()).abs();
        let is_blocked = |&at: &[f64; 2]| {
            at.iter().any(|fraction| !(CLEARANCE..1.0 - CLEARANCE).contains(fraction))
                || obstacles.iter().any(|&obstacle| distance(at, obstacle) < CLEARANCE)
        };
        let blocked = triangle.outline().filter(is_blocked).count();
        blocked as f64 + curves.iter().map(misfit).fold(10.0, f64::min)
    };
    let at = |i: usize, j: usize| {
        let tip = [i, j].map(|k| k as f64 / TRIED as f64);
        Triangle { tip, top: [tip[0] + run, tip[1] + rise] }
    };
    let (mut best, mut least) = (at(TRIED / 2, TRIED / 2), f64::INFINITY);
    for triangle in (0..TRIED).flat_map(|i| (0..TRIED).map(move |j| at(i, j))) {
        let cost = cost(&triangle);
        if cost < least {
            (best, least) = (triangle, cost);
        }
    }
    best
}

impl Triangle {
    fn right_angle(&self) -> [f64; 2] {
        [self.top[0], self.tip[1]]
    }

    /// Where the labels of the run and of the rise stand.
    fn labels(&self) -> [[f64; 2]; 2] {
        let ([x0, y0], [x1, y1]) = (self.tip, self.top);
        [[(x0 + x1) / 2.0, y0 - LABEL_ROOM], [x1 + LABEL_ROOM.copysign(x1 - x0), (y0 + y1) / 2.0]]
    }

    fn outline(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let corner = self.right_angle();
        let sides = along(self.tip, corner).chain(along(corner, self.top)).chain(along(self.top, self.tip));
        sides.chain(self.labels())
    }
}
