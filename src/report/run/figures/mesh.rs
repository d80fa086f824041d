//! The hp mesh.

use std::collections::BTreeSet;

use super::cells::Colouring;
use super::scene::{Scene, Shot};
use crate::mesh::{Element, Mesh};
use crate::report::figure::{Axis, Colour, Figure, Key, Mark, Panel, Scale, Swatch};
use crate::report::label::Label;
use crate::report::zoom::Subject;

/// An element has room for its degree in figures if it fills this share of a panel along both axes.
const ROOM: f64 = 0.06;

/// In 1D, bars narrower than one part in so many of the panel are drawn as one.
const BARS: f64 = 400.0;

/// Degrees from this one up share a colour.
const LAST_COLOUR: usize = 253;

pub fn figure(scene: &Scene<'_>) -> Figure {
    let mesh = &scene.fields.mesh;
    let depth = |index: &usize| {
        let levels = || mesh.elements[*index].spans.iter().map(|span| span.level);
        (levels().max(), levels().sum::<u32>())
    };
    let thinnest = (0..mesh.elements.len()).max_by_key(depth).unwrap_or(0);
    let centre = mesh.elements[thinnest].middle();
    let scene = scene.with_element(Subject::ThinnestElement, thinnest, &centre);

    let count = mesh.elements.len();
    let title =
        Label::text(&format!("The last mesh, of {count} element{}", if count == 1 { "" } else { "s" }));
    if mesh.dimension() == 1 {
        let panels = scene.shots().iter().map(|shot| bars(mesh, shot)).collect();
        return Figure { columns: 1, size: [560.0, 100.0], ..Figure::new(title, panels) };
    }
    let colouring = Colouring {
        mesh,
        palette: (0..=LAST_COLOUR).map(Colour::of_degree).collect(),
        shades: mesh.elements.iter().map(|element| element.highest_degree().min(LAST_COLOUR) as u8).collect(),
        is_outlined: true,
    };
    let (shots, mut panels) = (scene.shots(), Vec::new());
    for (shot, mut marks) in shots.iter().zip(colouring.marks(&shots)) {
        marks.extend((0..count).filter_map(|index| numeral(mesh, index, shot)));
        panels.push(shot.over_xy(marks));
    }
    let mut figure = scene.plane_figure(title, panels);
    for p in mesh.elements.iter().map(Element::highest_degree).collect::<BTreeSet<usize>>() {
        figure.legend.push(Key {
            swatch: Swatch::Fill(Colour::of_degree(p)),
            label: Label::math(&format!("p = {p}")),
        });
    }
    if mesh.elements.iter().any(|element| element.degree[0] != element.degree[1]) {
        figure.remarks.push("An element shows the higher of its two degrees.".to_owned());
    }
    figure
}

/// Each element is a bar as high as its degree.
fn bars(mesh: &Mesh, shot: &Shot<'_>) -> Panel {
    let mut elements: Vec<&Element> = mesh.elements.iter().collect();
    elements.sort_by_key(|element| std::cmp::Reverse(element.highest_degree()));
    let (mut marks, mut drawn) = (Vec::new(), BTreeSet::new());
    for element in &elements {
        let Some([ends, _]) = shot.window.view(element).map(|view| view.fractions) else { continue };
        if drawn.insert(ends.map(|fraction| (BARS * fraction).round() as i32)) {
            let (p, x) = (element.highest_degree(), ends.map(|fraction| shot.rulers[0].at(fraction)));
            marks.push(Mark::rectangle(Colour::of_degree(p), Colour::INK, x, [-0.5, p as f64]));
        }
    }
    let axis = Axis::new(Label::latex("degree $p$", None), Scale::Whole);
    shot.over_x(axis.over([-0.5, 1.1 * elements[0].highest_degree() as f64 + 0.5]), marks)
}

fn numeral(mesh: &Mesh, index: usize, shot: &Shot<'_>) -> Option<Mark> {
    let (element, polygon) = (&mesh.elements[index], shot.polygon(mesh, index));
    if let Some(lens) = &shot.lens {
        let centre = lens.nets[index].as_ref()?.roomy_centre(ROOM)?;
        return Some(Mark::Text {
            label: Label::math(&element.highest_degree().to_string()),
            place: shot.place(centre),
            is_tag: false,
        });
    }
    // The largest square in a triangle has half its sides.
    let room = if element.cell.is_anisotropic() { ROOM } else { 2.0 * ROOM };
    let extent = |axis: usize| {
        let along = || polygon.iter().map(|corner| corner[axis]);
        along().fold(0.0, f64::max) - along().fold(1.0, f64::min)
    };
    let centre =
        [0, 1].map(|axis| polygon.iter().map(|corner| corner[axis]).sum::<f64>() / polygon.len() as f64);
    let label = Label::math(&element.highest_degree().to_string());
    (extent(0) >= room && extent(1) >= room).then(|| Mark::Text {
        label,
        place: shot.place(centre),
        is_tag: false,
    })
}
