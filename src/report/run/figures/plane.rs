//! u in 2D.

use super::cells::{SHADES, gradient, paint, shade};
use super::scene::Scene;
use crate::real::parallel_map;
use crate::report::figure::{Axis, Colour, Figure, Mark, Panel, Picture, Scale};
use crate::report::label::Label;
use crate::report::zoom::{Component, in_units};

/// All windows have the same colours.
pub fn solution(scene: &Scene<'_>) -> Figure {
    let (u, shots) = (Component::new(scene.fields, 0), scene.shots());
    let panel = |k: usize| {
        let pixels = paint(u.mesh, &shots[k], SHADES, |index, grid| {
            u.fractions(index, grid).map(|&value| shade(value))
        });
        shots[k]
            .over_xy(vec![Mark::Picture(Picture::new(&[gradient(), vec![Colour::PAPER]].concat(), &pixels))])
    };
    let bar = Panel::colour_bar(Axis::new(in_units("u_h", u.decade), Scale::Linear).over(u.range));
    let title = Label::latex("The solution $u_h$", None);
    Figure { bar: Some(bar), ..scene.plane_figure(title, parallel_map(shots.len(), panel)) }
}
