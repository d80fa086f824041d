//! Curves through measured values, none of which hides another.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::frame::{Frame, distance};
use super::parts::{Mark, Panel, Place, is_finite};
use super::pen::{Marker, Pen};
use crate::report::flaw::Flaw;
use crate::report::label::Label;

/// Markers nearer to each other than this share of the panel would overlap.
const TOUCHING: f64 = 0.018;

/// A curve with more points than this has its markers so far apart at least, or they would hide its dashes.
const FEW_POINTS: usize = 20;
const SPACING: f64 = 0.07;

/// How much larger a marker is, in pixels, if it must be seen behind another.
const RIM: f64 = 2.2;

pub struct Curve {
    pub pen: Pen,
    pub samples: Vec<Sample>,
}

#[derive(Clone, Copy)]
pub struct Sample {
    pub place: Place,
    pub flaw: Option<Flaw>,
}

impl Panel {
    /// Lines with filled markers at sound points, and a flaw's symbol at the others.
    pub fn of_curves(title: Label, axes: [Axis; 2], mut curves: Vec<Curve>) -> Self {
        for curve in &mut curves {
            curve.samples.retain(|sample| is_finite(&sample.place));
        }
        curves.retain(|curve| !curve.samples.is_empty());
        // Dashes can be seen on a solid line, but not under it.
        curves.sort_by_key(|curve| !curve.pen.dashes.is_empty());
        let line = |curve: &Curve| Mark::line(curve.pen, curve.samples.iter().map(|sample| sample.place));
        let mut panel = Self { title, axes, marks: curves.iter().map(line).collect() };
        let frame = panel.frame();
        panel.marks.extend(curves.iter().flat_map(|curve| curve.symbols(frame)));
        panel.marks.extend(markers(&curves, frame));
        panel
    }
}

impl Curve {
    fn symbols(&self, frame: Frame) -> Vec<Mark> {
        let mut by_flaw = BTreeMap::<Flaw, Vec<Place>>::new();
        for sample in &self.samples {
            if let Some(flaw) = sample.flaw {
                by_flaw.entry(flaw).or_default().push(sample.place);
            }
        }
        let mut marks = Vec::new();
        for (flaw, mut places) in by_flaw {
            // The steps of one long run share its flaw, so some of them are enough, with the last.
            if places.len() == self.samples.len() && places.len() > FEW_POINTS {
                places.reverse();
                places.dedup_by(|next, kept| {
                    distance(frame.fractions(*next), frame.fractions(*kept)) < 2.0 * SPACING
                });
            }
            marks.push(Mark::Markers { marker: Marker::of_flaw(flaw, self.pen.colour), places });
        }
        marks
    }

    fn sound_places(&self, frame: Frame) -> impl Iterator<Item = Place> {
        let sound = self.samples.iter().filter(|sample| sample.flaw.is_none());
        sound.map(|sample| sample.place).filter(move |&place| frame.shows(place))
    }
}

/// The curves take turns to mark their next free point, so that those which coincide alternate.
fn markers(curves: &[Curve], frame: Frame) -> Vec<Mark> {
    let are_within =
        |a: Place, b: Place, reach: f64| distance(frame.fractions(a), frame.fractions(b)) < reach;
    let mut waiting: Vec<_> = curves.iter().map(|curve| curve.sound_places(frame)).collect();
    let mut marked: Vec<Vec<Place>> = vec![Vec::new(); curves.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (index, curve) in curves.iter().enumerate() {
            let spacing = if curve.samples.len() > FEW_POINTS { SPACING } else { 0.0 };
            let is_free = |&place: &Place| {
                marked.iter().enumerate().all(|(other, places)| {
                    let reach = if other == index { spacing } else { TOUCHING };
                    !places.iter().any(|&taken| are_within(place, taken, reach))
                })
            };
            if let Some(place) = waiting[index].find(is_free) {
                marked[index].push(place);
                has_grown = true;
            }
        }
    }

    let (mut behind, mut in_front) = (Vec::<Mark>::new(), Vec::new());
    for (curve, places) in curves.iter().zip(marked) {
        let mut marker = curve.pen.marker();
        if !places.is_empty() {
            in_front.push(Mark::Markers { marker, places });
        } else if let Some(place) = curve.sound_places(frame).last() {
            let rims = behind.iter().filter(|mark| are_within(mark.places()[0], place, TOUCHING)).count();
            marker.radius += RIM * (1 + rims) as f64;
            behind.insert(0, Mark::Markers { marker, places: vec![place] });
        }
    }
    behind.extend(in_front);
    behind
}

#[cfg(test)]
mod tests {
    use super::{Curve, Label, Mark, Panel, Pen, Sample};

    #[test]
    fn curves_that_coincide_each_show_a_marker() {
        let samples = Vec::from([0.0, 1.0, 2.0].map(|x| Sample { place: [x, x], flaw: None }));
        let curves = (0..4).map(|k| Curve { pen: Pen::number(k), samples: samples.clone() }).collect();
        let mut seen = Vec::new();
        for mark in Panel::of_curves(Label::default(), Default::default(), curves).marks {
            if let Mark::Markers { marker, places } = mark {
                seen.push((marker.radius > Pen::INK.marker().radius, places));
            }
        }
        let at = |x: f64| vec![[x, x]];
        assert_eq!(seen, [(true, at(2.0)), (false, at(0.0)), (false, at(1.0)), (false, at(2.0))]);
    }
}
