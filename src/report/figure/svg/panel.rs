//! One panel, with the top left corner of its plotting area at the origin.

use std::collections::HashSet;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::shapes::{Anchor, FONT, Pixel, cell, line, markers, sized_text, text};
use crate::report::figure::axis::Tick;
use crate::report::figure::colour::Colour;
use crate::report::figure::frame::Frame;
use crate::report::figure::parts::{Mark, Panel, Place};

/// The length of a tick, and its distance from its label.
const TICK: f64 = 4.0;
const GAP: f64 = 3.0;

/// The room for the label of the vertical axis with its subscripts, in units of the font's size.
const LABEL_ROOM: f64 = 2.0;

/// The size of the font within a plotting area.
const SMALL_FONT: f64 = 12.0;

pub struct Drawing<'a> {
    panel: &'a Panel,
    size: [f64; 2],
    frame: Frame,
    ticks: [Vec<Tick>; 2],
}

impl<'a> Drawing<'a> {
    pub fn new(panel: &'a Panel, size: [f64; 2]) -> Self {
        let frame = panel.frame();
        Self { panel, size, frame, ticks: panel.ticks(frame, size.map(|pixels| pixels / FONT)) }
    }

    /// The room that the vertical axis takes, left of the plotting area.
    pub fn left(&self) -> f64 {
        let widest = self.ticks[1].iter().map(|tick| tick.label.most_width()).fold(0.0, f64::max);
        TICK + GAP + FONT * (widest + LABEL_ROOM)
    }

    fn pixel(&self, place: Place) -> Pixel {
        let [x, y] = self.frame.fractions(place);
        [self.size[0] * x, self.size[1] * (1.0 - y)]
    }

    pub fn at(&self, [x, y]: Pixel) -> String {
        let [width, height] = self.size;
        let mut svg = format!("<g transform=\"translate({x:.1} {y:.1})\">\n{}", self.axes());
        // An inner viewport clips the marks, and needs no identifier that could clash on a page.
        svg += &format!("<svg width=\"{width}\" height=\"{height}\">\n");
        let (on_top, clipped): (Vec<&Mark>, Vec<&Mark>) = self
            .panel
            .marks
            .iter()
            .partition(|mark| matches!(mark, Mark::Markers { .. } | Mark::Text { .. }));
        let mut drawn = HashSet::new();
        svg.extend(clipped.iter().map(|mark| self.mark(mark)).filter(|shape| drawn.insert(shape.clone())));
        svg +=
            &format!("</svg>\n<rect width=\"{width}\" height=\"{height}\" fill=\"none\" stroke=\"#222\"/>\n");
        svg.extend(on_top.iter().map(|mark| self.mark(mark)));
        svg + "</g>\n"
    }

    fn axes(&self) -> String {
        let ([width, height], [across, up]) = (self.size, &self.panel.axes);
        let x = |at: f64| width * self.frame.fraction(0, at);
        let y = |at: f64| height * (1.0 - self.frame.fraction(1, at));
        let (mut grid, mut ticks, mut labels) = (String::new(), String::new(), String::new());
        for Tick { at, label } in &self.ticks[0] {
            grid += &format!("M{:.1} 0V{height}", x(*at));
            ticks += &format!("M{:.1} {height}v{TICK}", x(*at));
            labels += &text([x(*at), height + TICK + FONT + 1.0], Anchor::Middle, label);
        }
        for Tick { at, label } in &self.ticks[1] {
            grid += &format!("M0 {:.1}H{width}", y(*at));
            ticks += &format!("M0 {:.1}h-{TICK}", y(*at));
            labels += &text([-TICK - GAP, y(*at) + 0.33 * FONT], Anchor::End, label);
        }
        for at in across.minor_ticks(self.frame.0[0]) {
            ticks += &format!("M{:.1} {height}v{}", x(at), TICK / 2.0);
        }
        for at in up.minor_ticks(self.frame.0[1]) {
            ticks += &format!("M0 {:.1}h-{}", y(at), TICK / 2.0);
        }
        let lines = self.panel.title.lines(width / FONT + 2.0);
        for (above, line) in lines.iter().rev().enumerate() {
            labels += &text([width / 2.0, -FONT * (0.6 + 1.2 * above as f64)], Anchor::Middle, line);
        }
        labels += &text([width / 2.0, height + TICK + 2.5 * FONT], Anchor::Middle, &across.label);
        let turned = text([-height / 2.0, FONT - self.left()], Anchor::Middle, &up.label);
        labels += &format!("<g transform=\"rotate(-90)\">{turned}</g>\n");
        format!(
            "<path d=\"{grid}\" stroke=\"#{}\"/>\n<path d=\"{ticks}\" stroke=\"#222\"/>\n{labels}",
            Colour::GRID
        )
    }

    /// The room that the title takes, above the plotting area.
    pub fn top(&self) -> f64 {
        FONT * (0.8 + 1.2 * self.panel.title.lines(self.size[0] / FONT + 2.0).len() as f64)
    }

    fn mark(&self, mark: &Mark) -> String {
        let pixel = |&place: &Place| self.pixel(place);
        match mark {
            Mark::Line { pen, places } => {
                self.frame.pieces(places).iter().map(|piece| line(*pen, piece.iter().map(pixel))).collect()
            }
            Mark::Markers { marker, places } => {
                markers(*marker, places.iter().filter(|&&place| self.frame.shows(place)).map(pixel))
            }
            Mark::Cell { fill, outline, corners } => cell(*fill, *outline, corners.iter().map(pixel)),
            Mark::Text { label, place, is_tag } => {
                let [x, y] = pixel(place);
                let ground = format!(
                    "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"7.5\" fill=\"#fff\" stroke=\"#222\" stroke-width=\"0.5\"/>"
                );
                format!(
                    "{}{}",
                    if *is_tag { &ground } else { "" },
                    sized_text([x, y + 3.8], SMALL_FONT, Anchor::Middle, label)
                )
            }
            Mark::Picture(picture) => format!(
                "<image width=\"{}\" height=\"{}\" preserveAspectRatio=\"none\" href=\"data:image/png;base64,{}\"/>\n",
                self.size[0],
                self.size[1],
                BASE64_STANDARD.encode(&picture.png)
            ),
        }
    }
}
