//! Colours, pens and markers as TikZ options.

use crate::report::figure::colour::Colour;
use crate::report::figure::pen::{Marker, Pen, Polygon, Shape};

/// What a pixel becomes, in points.
const POINTS: f64 = 0.55;

pub fn colour(colour: Colour) -> String {
    let [r, g, b] = colour.bytes();
    format!("{{rgb,255:red,{r};green,{g};blue,{b}}}")
}

pub fn pen(pen: Pen) -> String {
    let mut options = format!("color={}, line width=0.7pt, line join=round", colour(pen.colour));
    if !pen.dashes.is_empty() {
        let dash = |pair: &[f64]| format!("on {:.1}pt off {:.1}pt", POINTS * pair[0], POINTS * pair[1]);
        options +=
            &format!(", dash pattern={}", pen.dashes.chunks(2).map(dash).collect::<Vec<String>>().join(" "));
    }
    options
}

pub fn marker(marker: Marker) -> String {
    // TikZ sizes a square and a cross by their sides, and sets a square on one.
    let (name, turn, reach) = match marker.shape.polygon() {
        Some(Polygon { corners: 3, turn, reach }) => ("triangle*", turn, reach),
        Some(Polygon { corners: 4, turn, reach }) => ("square*", turn - 45.0, reach / 2_f64.sqrt()),
        Some(Polygon { turn, reach, .. }) => ("pentagon*", turn, reach),
        None if marker.shape == Shape::Cross => ("x", 0.0, 2_f64.sqrt()),
        None => ("*", 0.0, 1.0),
    };
    let own = colour(marker.colour);
    let paint = match marker.flaw {
        Some(_) => format!("draw={own}, fill=white, line width=0.6pt"),
        None => format!("draw=white, fill={own}, line width=0.2pt"),
    };
    let size = POINTS * reach * marker.radius;
    format!("only marks, mark={name}, mark size={size:.1}pt, mark options={{rotate={turn}, {paint}}}")
}
