//! A solution with the windows in which it is shown.

use crate::field::{Fields, Truth};
use crate::lab::Last;
use crate::mesh::Mesh;
use crate::model::Model;
use crate::real::Mpfr;
use crate::report::figure::{Axis, Figure, Mark, Panel, Place};
use crate::report::label::Label;
use crate::report::zoom::{
    Component, Lens, Ruler, Subject, Window, Zooms, windows_in_1d, windows_in_2d, windows_on_patches,
};

/// No figure has more windows, that of the whole domain included.
pub const MOST_PANELS: usize = 1 + Zooms::MOST;

/// How far a window's letter keeps from the edge of the whole and from other letters, as a share of the panel.
const TAG_EDGE: f64 = 0.045;
const TAG_SPACING: f64 = 0.085;

/// As a share of the window.
const MARGIN: f64 = 0.02;

#[derive(Clone)]
pub struct Scene<'a> {
    pub model: &'a Model,
    pub fields: &'a Fields,
    pub truth: Option<&'a Truth>,
    /// The first is the whole domain.
    pub windows: Vec<Window>,
    /// Whether the windows are the user's, so that no figure adds to them.
    is_fixed: bool,
}

/// One window as it is drawn.
pub struct Shot<'a> {
    pub window: &'a Window,
    pub rulers: Vec<Ruler>,
    /// The place of its letter in the alphabet. A window that is alone has none.
    pub letter: Option<usize>,
    /// There is none for an interval or a rectangle, whose elements are boxes in the window too.
    pub lens: Option<Lens>,
}

impl<'a> Scene<'a> {
    pub fn new(last: &'a Last, zooms: &Zooms) -> Self {
        let (model, fields, truth) = (&*last.model, &*last.fields, last.truth.as_ref());
        let asked = zooms.asked(&model.geometry, &fields.mesh);
        let is_fixed = asked.is_some();
        let mut windows = asked.unwrap_or_else(|| match model.dimension() {
            1 => windows_in_1d(model, fields, truth),
            _ if model.geometry.atlas.is_some() => windows_on_patches(model, &Component::new(fields, 0)),
            _ => windows_in_2d(&model.geometry, &Component::new(fields, 0)),
        });
        windows.insert(0, Window::whole(&model.geometry));
        Self { model, fields, truth, windows, is_fixed }
    }

    /// With a window around a point of an element, if none shows that element yet.
    pub fn with_element(&self, subject: Subject, index: usize, centre: &[Mpfr]) -> Self {
        let (mut scene, element) = (self.clone(), &self.fields.mesh.elements[index]);
        if !self.is_fixed
            && !self.windows.iter().any(|window| window.resolves(&self.model.geometry, element, centre))
        {
            scene.windows.push(Window::on_element(subject, &self.model.geometry, element, centre));
        }
        scene
    }

    pub fn shots(&self) -> Vec<Shot<'_>> {
        let mut shots = Vec::new();
        for (index, window) in self.windows.iter().enumerate() {
            let geometry = &self.model.geometry;
            let lens = geometry.atlas.as_ref().map(|_| Lens::new(geometry, &self.fields.mesh, window));
            shots.push(Shot {
                window,
                rulers: self.rulers(window),
                lens,
                letter: (self.windows.len() > 1).then_some(index),
            });
        }
        shots
    }

    fn rulers(&self, window: &Window) -> Vec<Ruler> {
        window
            .sides
            .iter()
            .enumerate()
            .map(|(axis, side)| Ruler::new(&self.model.geometry, axis, side))
            .collect()
    }

    /// Square panels in 2D, of which the first has the letter of each other where that lies.
    pub fn plane_figure(&self, title: Label, mut panels: Vec<Panel>) -> Figure {
        let (whole, rulers) = (&self.windows[0], self.rulers(&self.windows[0]));
        let mut taken: Vec<[f64; 2]> = Vec::new();
        for (index, window) in self.windows.iter().enumerate().skip(1) {
            let centre = window.centre();
            let mut at =
                [0, 1].map(|axis| whole.sides[axis].fraction(&centre[axis]).clamp(TAG_EDGE, 1.0 - TAG_EDGE));
            let step = TAG_SPACING.copysign(0.5 - at[0]);
            while taken.iter().any(|other| (other[0] - at[0]).hypot(other[1] - at[1]) < 0.99 * TAG_SPACING) {
                at[0] += step;
            }
            taken.push(at);
            let label = Label::text(&letter(index).to_string());
            panels[0].marks.push(Mark::Text {
                label,
                place: [0, 1].map(|axis| rulers[axis].at(at[axis])),
                is_tag: true,
            });
        }
        let columns = if [2, 4].contains(&panels.len()) { 2 } else { 3 };
        let side = match panels.len() {
            1 => 380.0,
            2 | 4 => 290.0,
            _ => 230.0,
        };
        Figure { columns, size: [side; 2], ..Figure::new(title, panels) }
    }
}

fn letter(index: usize) -> char {
    char::from(b'a' + index as u8)
}

impl Shot<'_> {
    fn title(&self) -> Label {
        let name = self
            .letter
            .map(|index| Label::text(&format!("({}) {}", letter(index), self.window.subject.name())));
        Label::join(name.into_iter().chain(self.rulers.iter().map(|ruler| ruler.note.clone())), ", ")
    }

    /// A panel in 1D. It has a margin, or its frame would hide a boundary layer.
    pub fn over_x(&self, vertical: Axis, marks: Vec<Mark>) -> Panel {
        let horizontal =
            self.rulers[0].axis().over([-MARGIN, 1.0 + MARGIN].map(|end| self.rulers[0].at(end)));
        Panel { title: self.title(), axes: [horizontal, vertical], marks }
    }

    /// A panel in 2D.
    pub fn over_xy(&self, marks: Vec<Mark>) -> Panel {
        Panel { title: self.title(), axes: [0, 1].map(|axis| self.rulers[axis].axis()), marks }
    }

    /// The corners of what is seen of an element, in fractions of the window.
    pub fn polygon(&self, mesh: &Mesh, index: usize) -> Vec<[f64; 2]> {
        match &self.lens {
            Some(lens) => lens.nets[index].as_ref().map_or(Vec::new(), |net| net.polygon()),
            None => self.window.view(&mesh.elements[index]).map_or(Vec::new(), |view| view.polygon()),
        }
    }

    pub fn place(&self, fractions: [f64; 2]) -> Place {
        [0, 1].map(|axis| self.rulers[axis].at(fractions[axis]))
    }
}
