//! A part of the domain, and how the elements lie in it.

use super::interval::Interval;
use crate::basis::{Half, ReferenceCell};
use crate::data::Geometry;
use crate::mesh::Element;
use crate::real::{Mpfr, Real, smaller};

/// A window on an element is so many times as wide.
const ELEMENTS: f64 = 16.0;

/// An element narrower than this share of a window cannot be made out in it.
const VISIBLE: f64 = 1.0 / 150.0;

/// What a window is there to show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Whole,
    Layer,
    Corner,
    /// A steep place that has no length, such as a peak or a jump of the boundary data.
    Spot,
    ThinnestElement,
    LargestError,
    /// Whatever the user asked for.
    Request,
}

#[derive(Clone)]
pub struct Window {
    pub subject: Subject,
    /// In mesh coordinates, but on patches in x and y.
    pub sides: Vec<Interval>,
}

/// The part of an element's box that lies in a window. Along an axis that they lack, it is all of both.
pub struct View {
    cell: ReferenceCell,
    /// Its ends along each axis, in fractions of the window and in the element's reference coordinates.
    pub fractions: [[f64; 2]; 2],
    pub reference: [[f64; 2]; 2],
}

impl Subject {
    pub fn name(self) -> &'static str {
        match self {
            Self::Whole => "whole domain",
            Self::Layer => "layer",
            Self::Corner => "corner",
            Self::Spot => "steep spot",
            Self::ThinnestElement => "thinnest element",
            Self::LargestError => "largest error",
            Self::Request => "zoom",
        }
    }
}

impl Window {
    pub fn whole(geometry: &Geometry) -> Self {
        /// A curved side may bulge beyond the samples of it.
        const MARGIN: f64 = 1.02;
        if let Some(atlas) = &geometry.atlas {
            let centre = atlas.bounds().each_ref().map(|[least, most]| (least + most).times_two_to(-1));
            return Self::square(Subject::Whole, &centre, &(atlas.width() * MARGIN.to_mpfr()));
        }
        Self { subject: Subject::Whole, sides: vec![Interval::whole(geometry); geometry.dimension()] }
    }

    /// One in the plane, in which a circle stays round.
    pub fn square(subject: Subject, centre: &[Mpfr], size: &Mpfr) -> Self {
        Self { subject, sides: centre.iter().map(|x| Interval::around(x, size)).collect() }
    }

    /// Around a point of an element, and wide enough for some of its neighbours.
    pub fn on_element(subject: Subject, geometry: &Geometry, element: &Element, centre: &[Mpfr]) -> Self {
        if let Some(frame) = geometry.frame(element.patch, centre) {
            let size =
                smaller(geometry.least_thickness(element, &frame) * ELEMENTS.to_mpfr(), geometry.diameter());
            return Self::square(subject, &frame.point, &size);
        }
        let side = |(axis, centre): (usize, &Mpfr)| {
            let length = element.spans[axis].times(ELEMENTS.to_mpfr());
            Interval::around(centre, &length).within(&Interval::whole(geometry))
        };
        Self { subject, sides: centre.iter().enumerate().map(side).collect() }
    }

    pub fn centre(&self) -> Vec<Mpfr> {
        self.sides.iter().map(|side| side.at(0.5)).collect()
    }

    pub fn contains(&self, point: &[Mpfr]) -> bool {
        self.sides.iter().zip(point).all(|(side, s)| side.contains(s))
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.sides.iter().zip(&other.sides).all(|(own, other)| own.is_like(other))
    }

    /// Whether an element lies in the window, and is wide enough to be seen.
    pub fn resolves(&self, geometry: &Geometry, element: &Element, centre: &[Mpfr]) -> bool {
        if let Some(frame) = geometry.frame(element.patch, centre) {
            return self.contains(&frame.point)
                && (geometry.least_thickness(element, &frame) / self.sides[0].length()).to_f64() >= VISIBLE;
        }
        self.view(element).is_some_and(|view| view.fractions.iter().all(|[from, to]| to - from >= VISIBLE))
    }

    pub fn view(&self, element: &Element) -> Option<View> {
        let mut view = View { cell: element.cell, fractions: [[0.0, 1.0]; 2], reference: [[0.0, 1.0]; 2] };
        for (axis, side) in self.sides.iter().enumerate() {
            let span = Interval::of_span(&element.spans[axis]);
            let Interval { start, end } = span.overlap(side)?;
            view.fractions[axis] = [side.fraction(&start), side.fraction(&end)];
            view.reference[axis] = [span.fraction(&start), span.fraction(&end)];
        }
        Some(view)
    }
}

impl View {
    /// The corners of what is seen of the element, in fractions of the window.
    pub fn polygon(&self) -> Vec<[f64; 2]> {
        const AROUND: [[usize; 2]; 5] = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]];
        let place = |[i, j]: [usize; 2]| [self.fractions[0][i], self.fractions[1][j]];
        // Positive inside the element, and linear.
        let depth = |[i, j]: [usize; 2]| match self.cell {
            ReferenceCell::Box => 1.0,
            ReferenceCell::Triangle(Half::Lower) => self.reference[0][i] - self.reference[1][j],
            ReferenceCell::Triangle(Half::Upper) => self.reference[1][j] - self.reference[0][i],
        };
        let mut corners = Vec::new();
        for edge in AROUND.windows(2) {
            let ([a, b], [depth_a, depth_b]) =
                ([place(edge[0]), place(edge[1])], [depth(edge[0]), depth(edge[1])]);
            if depth_a >= 0.0 {
                corners.push(a);
            }
            if depth_a * depth_b < 0.0 {
                let t = depth_a / (depth_a - depth_b);
                corners.push([0, 1].map(|axis| a[axis] + t * (b[axis] - a[axis])));
            }
        }
        corners
    }

    /// Of `count` equal pixels along an axis of the window, those whose centres are in the view, and the
    /// reference coordinates of those centres.
    pub fn pixels(&self, axis: usize, count: usize) -> (std::ops::Range<usize>, Vec<f64>) {
        let ([from, to], [start, end]) = (self.fractions[axis], self.reference[axis]);
        let [first, beyond] = [from, to].map(|fraction| (fraction * count as f64).round() as usize);
        let reference =
            |k: usize| start + (end - start) * ((k as f64 + 0.5) / count as f64 - from) / (to - from);
        (first..beyond, (first..beyond).map(reference).collect())
    }
}
