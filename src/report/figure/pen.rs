//! How a curve is told from others without colour: by its dashes and its markers.

use super::colour::Colour;
use crate::report::flaw::Flaw;

#[derive(Clone, Copy, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    /// The lengths that are drawn and left out in turn, in pixels. A solid line has none.
    pub dashes: &'static [f64],
    pub shape: Shape,
}

/// There are 13 colours, 5 dashes and 8 shapes, so no two of 520 pens are alike, nor two of 40 in grey.
const DASHES: [&[f64]; 5] = [&[], &[7.0, 4.0], &[1.5, 3.0], &[8.0, 3.0, 1.5, 3.0], &[3.5, 3.0]];
const SHAPES: [Shape; 8] = {
    use Shape::{Circle, Diamond, Down, Left, Pentagon, Right, Square, Up};
    [Circle, Square, Up, Diamond, Down, Pentagon, Left, Right]
};

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Circle,
    Square,
    Diamond,
    Pentagon,
    /// A triangle that points this way.
    Up,
    Down,
    Left,
    Right,
    Cross,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Marker {
    pub shape: Shape,
    pub colour: Colour,
    /// In pixels.
    pub radius: f64,
    /// A sound value has a filled marker. A hollow one is the symbol of this flaw.
    pub flaw: Option<Flaw>,
}

impl Pen {
    pub const INK: Self = Self { colour: Colour::INK, dashes: &[], shape: Shape::Circle };

    pub fn number(index: usize) -> Self {
        Self {
            colour: Colour::of_series(index),
            dashes: DASHES[index % DASHES.len()],
            shape: SHAPES[index % SHAPES.len()],
        }
    }

    pub fn marker(self) -> Marker {
        Marker { shape: self.shape, colour: self.colour, radius: 3.2, flaw: None }
    }
}

impl Marker {
    pub fn of_flaw(flaw: Flaw, colour: Colour) -> Self {
        let shape = match flaw {
            Flaw::Breakdown => Shape::Cross,
            Flaw::Inaccurate => Shape::Circle,
            Flaw::Budget => Shape::Up,
            Flaw::Short => Shape::Square,
            Flaw::NotPointwise => Shape::Diamond,
            Flaw::Bound => Shape::Down,
        };
        Self { shape, colour, radius: 4.5, flaw: Some(flaw) }
    }
}

/// A regular polygon with a corner at the top, and then turned counterclockwise by so many degrees.
pub struct Polygon {
    pub corners: usize,
    pub turn: f64,
    /// The distance of the corners over the marker's radius, so that all shapes look equally large.
    pub reach: f64,
}

impl Shape {
    pub fn polygon(self) -> Option<Polygon> {
        let triangle = |turn: f64| Polygon { corners: 3, turn, reach: 1.35 };
        let square = |turn: f64| Polygon { corners: 4, turn, reach: 1.22 };
        Some(match self {
            Self::Circle | Self::Cross => return None,
            Self::Square => square(45.0),
            Self::Diamond => square(0.0),
            Self::Pentagon => Polygon { corners: 5, turn: 0.0, reach: 1.15 },
            Self::Up => triangle(0.0),
            Self::Left => triangle(90.0),
            Self::Down => triangle(180.0),
            Self::Right => triangle(270.0),
        })
    }
}
