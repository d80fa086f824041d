//! Lays out a figure from top to bottom: the title, the panels, the colour bar, the legend and the notes.

use super::panel::Drawing;
use super::shapes::{Anchor, FONT, Pixel, cell, line, markers, sized_text, text};
use crate::report::escape::xml;
use crate::report::figure::colour::Colour;
use crate::report::figure::parts::{Figure, Key, Swatch};
use crate::report::figure::pen::Marker;
use crate::report::label::Label;

/// The distance between two lines of text, and the free edge of the page.
const LINE: f64 = 1.35 * FONT;
const EDGE: f64 = 12.0;

/// The room right of a plotting area, and that for the axis below it.
const RIGHT: f64 = 24.0;
const BELOW: f64 = 3.4 * FONT;

/// A title takes at most this share of the width, since a wide font puts it a little off the centre.
const TITLE_SHARE: f64 = 0.9;

/// The room for the sample of a line in the legend.
const SWATCH: f64 = 40.0;

struct Page {
    svg: String,
    width: f64,
    /// How far down it is filled.
    height: f64,
}

impl Figure {
    pub fn svg(&self) -> String {
        let drawings: Vec<Drawing<'_>> =
            self.panels.iter().map(|panel| Drawing::new(panel, self.size)).collect();
        let left = drawings.iter().map(Drawing::left).fold(0.0, f64::max);
        let (columns, pitch) = (self.columns_in_use(), left + self.size[0] + RIGHT);
        let mut page =
            Page { svg: String::new(), width: (EDGE + columns as f64 * pitch).ceil(), height: 6.0 };

        page.centred(&self.title, 16.0);
        page.centred(&self.subtitle, FONT);
        page.height += 4.0;
        for row in drawings.chunks(columns) {
            page.height += row.iter().map(Drawing::top).fold(0.0, f64::max);
            for (column, drawing) in row.iter().enumerate() {
                page.svg += &drawing.at([EDGE + left + column as f64 * pitch, page.height]);
            }
            page.height += self.size[1] + BELOW;
        }
        if let Some(bar) = &self.bar {
            page.svg +=
                &Drawing::new(bar, Self::BAR).at([(page.width - Self::BAR[0]) / 2.0, page.height + 6.0]);
            page.height += 6.0 + Self::BAR[1] + BELOW;
        }
        page.legend(&self.legend);
        for flaw in self.flaws() {
            page.svg +=
                &markers(Marker::of_flaw(flaw, Colour::INK), [[EDGE + 6.0, page.height + LINE - 4.5]]);
            page.paragraph(&Label::text(flaw.note()), EDGE + 18.0);
        }
        for remark in &self.remarks {
            page.paragraph(&Label::text(remark), EDGE);
        }

        let Page { svg, width, height } = page;
        let height = (height + EDGE).ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"'Times New Roman',Times,serif\" font-size=\"{FONT}\" fill=\"#222\" stroke-linejoin=\"round\" xml:space=\"preserve\" role=\"img\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{svg}</svg>\n",
            xml(&self.caption().plain())
        )
    }
}

impl Page {
    fn centred(&mut self, label: &Label, size: f64) {
        for line in label.lines(TITLE_SHARE * self.width / size) {
            self.height += LINE;
            self.svg += &sized_text([self.width / 2.0, self.height], size, Anchor::Middle, &line);
        }
    }

    fn paragraph(&mut self, label: &Label, x: f64) {
        for line in label.lines((self.width - x - EDGE) / FONT) {
            self.height += LINE;
            self.svg += &text([x, self.height], Anchor::Start, &line);
        }
    }

    /// In centred rows. A key that is longer than a row is broken into lines.
    fn legend(&mut self, keys: &[Key]) {
        let lead = |key: &Key| if matches!(key.swatch, Swatch::Fill(_)) { SWATCH / 2.0 } else { SWATCH };
        let length = |key: &Key| lead(key) + FONT * (key.label.most_width() + 1.2);
        let mut rest = keys;
        while !rest.is_empty() {
            let total = |count: usize| rest[..count].iter().map(length).sum::<f64>();
            let count =
                (2..=rest.len()).take_while(|&count| total(count) <= self.width - EDGE).last().unwrap_or(1);
            let (mut x, top) = (EDGE.max((self.width - total(count) + FONT) / 2.0), self.height);
            for key in &rest[..count] {
                self.height = top;
                self.svg += &swatch(key.swatch, [x, top + LINE - 4.5]);
                self.paragraph(&key.label, x + lead(key));
                x += length(key);
            }
            self.height = self.height.max(top + LINE);
            rest = &rest[count..];
        }
    }
}

/// With the middle of its left end at a pixel.
fn swatch(swatch: Swatch, [x, y]: Pixel) -> String {
    let ends = [[x, y], [x + SWATCH - 6.0, y]];
    match swatch {
        Swatch::Line(pen) => line(pen, ends),
        Swatch::MarkedLine(pen) => line(pen, ends) + &markers(pen.marker(), [[x + SWATCH / 2.0 - 3.0, y]]),
        Swatch::Fill(colour) => {
            cell(colour, Colour::INK, [[x, y - 6.0], [x + 14.0, y - 6.0], [x + 14.0, y + 6.0], [x, y + 6.0]])
        }
    }
}
