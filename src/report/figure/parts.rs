//! What a figure is made of.

use std::collections::BTreeSet;

use super::axis::{Axis, Scale};
use super::colour::Colour;
use super::pen::{Marker, Pen};
use crate::report::flaw::Flaw;
use crate::report::label::Label;

/// A point in the coordinates of a panel's axes.
pub type Place = [f64; 2];

pub struct Figure {
    pub title: Label,
    /// Which run is shown.
    pub subtitle: Label,
    pub panels: Vec<Panel>,
    /// How many panels may stand side by side, and the size of each one's plotting area in pixels.
    pub columns: usize,
    pub size: [f64; 2],
    /// The scale of the colours, as a flat panel under the others.
    pub bar: Option<Panel>,
    pub legend: Vec<Key>,
    /// What stands under the legend, after the meaning of each symbol.
    pub remarks: Vec<String>,
}

#[derive(Default)]
pub struct Panel {
    pub title: Label,
    pub axes: [Axis; 2],
    /// Each is drawn over those before it.
    pub marks: Vec<Mark>,
}

pub enum Mark {
    Line {
        pen: Pen,
        places: Vec<Place>,
    },
    Markers {
        marker: Marker,
        places: Vec<Place>,
    },
    /// A polygon. With an outline in its own colour it meets its neighbours without a seam.
    Cell {
        fill: Colour,
        outline: Colour,
        corners: Vec<Place>,
    },
    /// Centred on its place. A tag has a white ground.
    Text {
        label: Label,
        place: Place,
        is_tag: bool,
    },
    /// It fills the panel.
    Picture(Picture),
}

/// An entry of the legend.
pub struct Key {
    pub swatch: Swatch,
    pub label: Label,
}

#[derive(Clone, Copy)]
pub enum Swatch {
    Line(Pen),
    MarkedLine(Pen),
    Fill(Colour),
}

impl Mark {
    pub fn rectangle(fill: Colour, outline: Colour, [x0, x1]: [f64; 2], [y0, y1]: [f64; 2]) -> Self {
        Self::Cell { fill, outline, corners: vec![[x0, y0], [x1, y0], [x1, y1], [x0, y1]] }
    }

    /// A line through those of the places that are finite.
    pub fn line(pen: Pen, places: impl IntoIterator<Item = Place>) -> Self {
        Self::Line { pen, places: places.into_iter().filter(is_finite).collect() }
    }

    pub fn places(&self) -> &[Place] {
        match self {
            Self::Line { places, .. } | Self::Markers { places, .. } => places,
            Self::Cell { corners, .. } => corners,
            Self::Text { .. } | Self::Picture(_) => &[],
        }
    }
}

pub fn is_finite(place: &Place) -> bool {
    place.iter().all(|x| x.is_finite())
}

impl Panel {
    /// The colours of [`Colour::of_fraction`] along an axis, which must have a range.
    pub fn colour_bar(axis: Axis) -> Self {
        const SHADES: usize = 128;
        let [low, high] = axis.range.unwrap_or([0.0, 1.0]);
        let mut marks = Vec::new();
        for shade in 0..SHADES {
            let [from, to] = [shade, shade + 1].map(|k| low + (high - low) * k as f64 / SHADES as f64);
            let colour = Colour::of_fraction(shade as f64 / (SHADES - 1) as f64);
            marks.push(Mark::rectangle(colour, colour, [from, to], [0.0, 1.0]));
        }
        let across = Axis::new(Label::default(), Scale::Hidden).over([0.0, 1.0]);
        Self { title: Label::default(), axes: [axis, across], marks }
    }
}

impl Figure {
    /// The size of a colour bar, in pixels.
    pub(super) const BAR: [f64; 2] = [300.0, 12.0];

    /// One large panel, or smaller ones in two columns.
    pub fn new(title: Label, panels: Vec<Panel>) -> Self {
        Self {
            title,
            subtitle: Label::default(),
            size: if panels.len() > 1 { [310.0, 230.0] } else { [520.0, 330.0] },
            panels,
            columns: 2,
            bar: None,
            legend: Vec::new(),
            remarks: Vec::new(),
        }
    }

    pub(super) fn caption(&self) -> Label {
        Label::join([self.title.clone(), self.subtitle.clone()], ": ")
    }

    pub(super) fn columns_in_use(&self) -> usize {
        self.columns.min(self.panels.len()).max(1)
    }

    pub(super) fn flaws(&self) -> BTreeSet<Flaw> {
        let flaw = |mark: &Mark| if let Mark::Markers { marker, .. } = mark { marker.flaw } else { None };
        self.panels.iter().flat_map(|panel| &panel.marks).filter_map(flaw).collect()
    }
}

/// A square of pixels, for what has too many shapes to be drawn one by one.
pub struct Picture {
    /// As a PNG file.
    pub(super) png: Vec<u8>,
}

impl Picture {
    /// The pixels along each side: 300 to the inch on a panel of 7 cm.
    pub const SIDE: usize = 840;

    /// Each pixel is an index into the palette. The rows run from the bottom up.
    pub fn new(palette: &[Colour], pixels: &[u8]) -> Self {
        let from_the_top: Vec<u8> = pixels.chunks(Self::SIDE).rev().flatten().copied().collect();
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, Self::SIDE as u32, Self::SIDE as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.iter().flat_map(|colour| colour.bytes()).collect::<Vec<u8>>());
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&from_the_top));
        written.expect("a full square of pixels is written to memory");
        Self { png }
    }
}
