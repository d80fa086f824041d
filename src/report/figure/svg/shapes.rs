//! Text, lines and markers at given pixels.

use crate::report::escape::xml;
use crate::report::figure::colour::Colour;
use crate::report::figure::pen::{Marker, Pen, Polygon, Shape};
use crate::report::label::Label;
use crate::report::latex::Glyphs;

/// The size of the font, in pixels.
pub const FONT: f64 = 14.0;

/// The part of a text that lies at its pixel.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// A point in pixels, counted to the right and down.
pub type Pixel = [f64; 2];

pub fn text(pixel: Pixel, anchor: Anchor, label: &Label) -> String {
    sized_text(pixel, FONT, anchor, label)
}

/// The size of its font is in pixels.
pub fn sized_text([x, y]: Pixel, font: f64, anchor: Anchor, label: &Label) -> String {
    if label.is_empty() {
        return String::new();
    }
    let (mut spans, glyphs) = (Spans { font, svg: String::new(), depth: 0.0 }, label.glyphs());
    spans.write(&glyphs, 1.0, 0.0);
    // CairoSVG anchors each span by itself, so a text with several is placed by its start.
    let (x, anchored) = match (anchor, glyphs.len()) {
        (Anchor::Start, _) => (x, ""),
        (Anchor::Middle, 1) => (x, r#" text-anchor="middle""#),
        (Anchor::End, 1) => (x, r#" text-anchor="end""#),
        (Anchor::Middle, _) => (x - font * label.width() / 2.0, ""),
        (Anchor::End, _) => (x - font * label.most_width(), ""),
    };
    let size = if font == FONT { String::new() } else { format!(" font-size=\"{font}\"") };
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\"{anchored}{size}>{}</text>\n", spans.svg)
}

/// Not every browser has `baseline-shift`, so each span says how far it lies below the one before. And not every
/// converter reads a size in percent, so all are in pixels.
struct Spans {
    font: f64,
    svg: String,
    depth: f64,
}

impl Spans {
    /// `size` and `depth` are in units of the font's size.
    fn write(&mut self, runs: &[Glyphs], size: f64, depth: f64) {
        for run in runs {
            match run {
                Glyphs::Upright(text) => self.span(text, "", size, depth),
                Glyphs::Italic(text) => self.span(text, r#" font-style="italic""#, size, depth),
                Glyphs::Subscript(runs) => self.write(runs, size * Glyphs::SCRIPT, depth + 0.25 * size),
                Glyphs::Superscript(runs) => self.write(runs, size * Glyphs::SCRIPT, depth - 0.4 * size),
            }
        }
    }

    fn span(&mut self, text: &str, style: &str, size: f64, depth: f64) {
        let mut attributes = style.to_owned();
        if size != 1.0 {
            attributes += &format!(" font-size=\"{:.1}\"", self.font * size);
        }
        if depth != self.depth {
            attributes += &format!(" dy=\"{:.1}\"", self.font * (depth - self.depth));
        }
        self.depth = depth;
        let text = xml(text);
        self.svg += &if attributes.is_empty() { text } else { format!("<tspan{attributes}>{text}</tspan>") };
    }
}

fn path(pixels: impl IntoIterator<Item = Pixel>) -> String {
    let mut points: Vec<String> = pixels.into_iter().map(|[x, y]| format!("{x:.2} {y:.2}")).collect();
    points.dedup();
    format!("M{}", points.join(" "))
}

pub fn line(pen: Pen, pixels: impl IntoIterator<Item = Pixel>) -> String {
    let lengths: Vec<String> = pen.dashes.iter().map(f64::to_string).collect();
    let dashes = if lengths.is_empty() {
        String::new()
    } else {
        format!(" stroke-dasharray=\"{}\"", lengths.join(" "))
    };
    format!(
        "<path d=\"{}\" fill=\"none\" stroke=\"#{}\" stroke-width=\"1.5\"{dashes}/>\n",
        path(pixels),
        pen.colour
    )
}

pub fn cell(fill: Colour, outline: Colour, corners: impl IntoIterator<Item = Pixel>) -> String {
    let width = if outline == fill { 1.0 } else { 0.5 };
    format!(
        "<path d=\"{}Z\" fill=\"#{fill}\" stroke=\"#{outline}\" stroke-width=\"{width}\"/>\n",
        path(corners)
    )
}

pub fn markers(marker: Marker, pixels: impl IntoIterator<Item = Pixel>) -> String {
    let paths: String = pixels.into_iter().map(|pixel| outline(marker, pixel)).collect();
    let colour = marker.colour;
    match marker.flaw {
        _ if paths.is_empty() => paths,
        Some(_) => format!("<path d=\"{paths}\" fill=\"#fff\" stroke=\"#{colour}\" stroke-width=\"1.3\"/>\n"),
        None => format!("<path d=\"{paths}\" fill=\"#{colour}\" stroke=\"#fff\" stroke-width=\"0.5\"/>\n"),
    }
}

fn outline(marker: Marker, [x, y]: Pixel) -> String {
    let (r, d) = (marker.radius, 2.0 * marker.radius);
    match marker.shape.polygon() {
        Some(Polygon { corners, turn, reach }) => {
            let corner = |k: usize| {
                let (sin, cos) = (turn + 360.0 * k as f64 / corners as f64).to_radians().sin_cos();
                [x - reach * r * sin, y - reach * r * cos]
            };
            path((0..corners).map(corner)) + "Z"
        }
        None if marker.shape == Shape::Cross => format!("M{:.2} {:.2}l{d} {d}m-{d} 0l{d} -{d}", x - r, y - r),
        None => format!("M{:.2} {y:.2}a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0 -{d} 0", x - r),
    }
}
